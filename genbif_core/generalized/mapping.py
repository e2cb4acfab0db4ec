"""A specific model's branches of equilibria in the coordinates of its class (Stiefs et al. 2010)."""

from dataclasses import dataclass, replace

import numpy as np

from genbif_core.arrays import TINY, Complexes, Floats, Ints, runs_of
from genbif_core.continuation.equilibria.dense import equilibrium_between
from genbif_core.diagrams.diagram import Branch, Diagram
from genbif_core.errors import ComputationError
from genbif_core.generalized.binding import Binding, bind, idle_note
from genbif_core.generalized.combined import SURFACE_KINDS, Curve, MappedDiagram
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.model.specific import starting_sizes

EIGENVALUE_TOLERANCE = 1e-6  # The class's eigenvalues must match the model's. A double one is only good to √ε.
# A step is halved, up to so many times, while a generalized parameter moves by more than this on an arctangent scale.
_MAX_HALVINGS, _SMOOTH = 6, 0.02
_ROUNDING = 1e-9  # A variable, a real part or a limit is zero below this part of the others of its kind.
# A variable is absent below these parts of its values in the neighbouring rows, and of its starting value.
_ABSENT_BESIDE_NEIGHBOURS, _ABSENT_BESIDE_START = 1e-7, 1e-14
_DETOUR = 1.02  # A step passes through an equilibrium if the way through it is longer by less than this factor.
_LEAST_UNIT = 1e-3  # In that test, this part of a variable's range is added to its size, which may be zero.
# A limit is extrapolated from these parts of the last step. It exists if the changes shrink by about half each time.
_APPROACH, _CONVERGING = [0.5**k for k in range(4, 9)], 0.6


def map_diagram(diagram: Diagram, general: GeneralizedModel) -> MappedDiagram:
    """Return the branches of equilibria, or a plane's Hopf and fold curves, in the parameters of the class."""
    mapper = _Mapper(bind(diagram.model, general, diagram.vary))
    curves = [
        curve
        for index, branch in enumerate(diagram.branches)
        if branch.kind in ("equilibrium", *SURFACE_KINDS)
        for curve in mapper.curves(index, mapper.with_saddles(branch, diagram) if len(diagram.vary) == 1 else branch)
    ]
    name = diagram.model.name
    if not curves and mapper.failures:
        raise ComputationError(
            f"the positive equilibria of {name} cannot be mapped: there the normalization of {general.name} is "
            "singular, or its eigenvalues differ from the model's",
            diagram,
        )
    if not curves:
        what = "equilibrium" if len(diagram.vary) == 1 else "Hopf or fold curve"
        raise ComputationError(
            f"{name} has no {what} in this range with every variable positive, and only those can be mapped",
            diagram,
        )
    notes = [idle_note(name, mapper.idle)] if mapper.idle else []
    if mapper.failures:
        notes.append(
            f"{mapper.failures} positive equilibria of {name} are left out: there the normalization is singular, "
            f"or its eigenvalues differ from the model's by more than {EIGENVALUE_TOLERANCE:g}."
        )
    for point in (x for x in diagram.points if x.kind in SURFACE_KINDS and len(diagram.vary) == 1):
        values = np.array(list(point.state.values()))
        if values.min() < -_ROUNDING * np.abs(values).max():
            ((parameter, value),), negative = point.parameters.items(), list(point.state)[values.argmin()]
            notes.append(
                f"The {point.kind} point of {name} at {parameter} = {value:.6g} has a negative {negative}, and so no "
                "generalized parameters. Shift that variable to map it."
            )
    return MappedDiagram(diagram, mapper.binding.names, curves, mapper.mismatch, notes)


@dataclass(frozen=True)
class _Row:
    u: Floats
    values: Floats
    unstable: int
    mark: int | None = None


class _Mapper:
    def __init__(self, binding: Binding) -> None:
        self.binding, self.field = binding, binding.field
        self.mismatch, self.failures, self.idle = 0.0, 0, dict[str, None]()

    def with_saddles(self, branch: Branch, diagram: Diagram) -> Branch:
        """Return the branch with a marked row at each saddle of a connection, which is its place in the class."""
        for index, point in enumerate(diagram.points):
            orbit = point.connection
            ends = [orbit.source, orbit.target] if orbit and not orbit.source_cycle else []
            for state in ends[: 1 + (point.kind == "heteroclinic")]:
                u = np.append(state, list(point.parameters.values()))
                if (row := self._row_after(branch, u)) is not None:
                    eigenvalues = np.linalg.eigvals(self.field.rates_and_jacobian(u, self.field.sides_at(u))[1][:, :-1])
                    eigenvalues.real[np.abs(eigenvalues.real) < _ROUNDING * np.abs(eigenvalues).max()] = 0
                    branch = replace(
                        branch,
                        parameters=np.insert(branch.parameters, row, u[-1], axis=0),
                        states=np.insert(branch.states, row, state, axis=0),
                        eigenvalues=np.insert(branch.eigenvalues, row, eigenvalues, axis=0),
                        marks={k + (k >= row): mark for k, mark in branch.marks.items()} | {row: index},
                    )
        return branch

    def _row_after(self, branch: Branch, u: Floats) -> int | None:
        """Return the index of the row that follows the equilibrium u, or None unless the branch passes through u."""
        rows = np.hstack([branch.states, branch.parameters])
        if len(rows) < 2:
            return None
        offsets = (rows - u) / (np.abs(u) + _LEAST_UNIT * np.ptp(rows, axis=0) + TINY)
        distances, steps = np.linalg.norm(offsets, axis=1), np.linalg.norm(np.diff(offsets, axis=0), axis=1)
        detours = (distances[1:] + distances[:-1]) / (steps + TINY)
        return int(detours.argmin()) + 1 if detours.min() < _DETOUR else None

    def curves(self, index: int, branch: Branch) -> list[Curve]:
        u, curves = np.hstack([branch.states, branch.parameters]), []
        # The two rows of a switch belong to different pieces.
        repeated = [k for k in range(1, len(u)) if branch.marks.get(k, -1) == branch.marks.get(k - 1)]
        for piece in np.split(np.arange(len(u)), repeated):
            if len(piece) < 2:
                continue
            middle = (len(piece) - 1) // 2
            inner = u[piece[middle]] if middle else u[piece].mean(axis=0)
            for rows in self._runs(branch, u, piece, self.field.sides_at(inner)):
                marks = {k: row.mark for k, row in enumerate(rows) if row.mark is not None}
                columns = (np.array([getattr(row, name) for row in rows]) for name in ("u", "values", "unstable"))
                curves.append(Curve(index, next(columns), next(columns), next(columns), marks))
        return curves

    def _runs(self, branch: Branch, u: Floats, piece: Ints, sides: Floats) -> list[list[_Row]]:
        """Return each stretch of the piece that can be mapped, with its limits where it ends at boundary equilibria."""
        states = np.pad(branch.states[piece], ((1, 1), (0, 0)), mode="edge")
        floor = _ABSENT_BESIDE_START * starting_sizes(self.field.model)
        rounding = np.maximum(_ABSENT_BESIDE_NEIGHBOURS * np.maximum(np.abs(states[:-2]), np.abs(states[2:])), floor)
        positive = piece[(states[1:-1] > rounding).all(axis=1)]
        on_face = set(piece[(states[1:-1] >= -rounding).all(axis=1)].tolist()) - set(positive.tolist())
        if not len(positive):
            return []
        self.binding.check(u[positive])
        values, jacobians = self.binding.evaluate(u[positive], sides)
        mismatch = _distances(jacobians, branch.eigenvalues[positive])
        agree = mismatch <= EIGENVALUE_TOLERANCE
        self.mismatch = max(self.mismatch, mismatch[agree].max(initial=0))
        # At the edge of a domain a process may vanish, and its elasticities with it.
        self.failures += int(np.count_nonzero(~agree & (positive > 0) & (positive < len(u) - 1)))

        self.idle |= dict.fromkeys(self.binding.idle_names(u[positive[agree]][1:-1], sides))

        unstable = (branch.eigenvalues.real >= 0).sum(axis=1).tolist()
        mapped = {
            k: _Row(u[k], row, unstable[k], branch.marks.get(k))
            for k, row in zip(positive[agree].tolist(), values[agree], strict=True)
        }
        runs = []
        for run in runs_of(np.isin(np.arange(len(u)), list(mapped))):
            inside = run.tolist()
            rows = [mapped[k] for k in inside]
            if branch.kind != "equilibrium":
                runs += [rows] if len(rows) > 1 else []
                continue
            for end, beyond in ((0, inside[0] - 1), (-1, inside[-1] + 1)):
                if beyond in on_face and (limit := self._limit(u[beyond], rows[end].u, sides)) is not None:
                    row = _Row(u[beyond], limit, unstable[beyond], branch.marks.get(beyond))
                    rows.insert(len(rows) if end else 0, row)
            filled = rows[:1]
            for row in rows[1:]:
                filled += [*self._between(filled[-1], row, sides, _MAX_HALVINGS), row]
            runs += [filled] if len(filled) > 1 else []
        return runs

    def _between(self, a: _Row, b: _Row, sides: Floats, halvings: int) -> list[_Row]:
        if not halvings or not np.any(np.abs(np.arctan(a.values) - np.arctan(b.values)) > _SMOOTH):
            return []
        u = equilibrium_between(self.field, a.u, b.u, 0.5, sides)
        if u is None or np.any(u[:-1] <= 0):
            return []
        (values,), _ = self.binding.evaluate(u[None], sides)
        # A count is raised by the zero real parts at a bifurcation, so the lesser one holds in between.
        middle = _Row(u, values, min(a.unstable, b.unstable))
        return [*self._between(a, middle, sides, halvings - 1), middle, *self._between(middle, b, sides, halvings - 1)]

    def _limit(self, face: Floats, inner: Floats, sides: Floats) -> Floats | None:
        """Return the limits of the generalized parameters at a boundary equilibrium, by Richardson extrapolation."""
        near = [equilibrium_between(self.field, face, inner, part, sides) for part in _APPROACH]
        if any(u is None for u in near):
            return None
        values, _ = self.binding.evaluate(np.array(near), sides)
        with np.errstate(invalid="ignore"):
            steps = np.abs(np.diff(values, axis=0))
            converges = steps[-1] <= _CONVERGING * steps[-2] + _ROUNDING * (1 + np.abs(values[-1]))
            for order in range(1, len(values)):
                values = values[1:] + np.diff(values, axis=0) / (2**order - 1)
        return np.where(converges, np.where(np.abs(values[0]) < _ROUNDING * steps[0], 0.0, values[0]), np.nan)


def _distances(jacobians: Floats, eigenvalues: Complexes) -> Floats:
    """Return for each matrix how far its eigenvalues are from the given ones, shape (k, n), relative to its norm."""
    finite = np.asarray(np.isfinite(jacobians).all(axis=(1, 2)))
    jacobians = np.where(finite[:, None, None], jacobians, 0)
    gaps = np.abs(np.linalg.eigvals(jacobians)[:, :, None] - eigenvalues[:, None, :])
    distance = np.maximum(gaps.min(axis=1).max(axis=1), gaps.min(axis=2).max(axis=1))
    sizes = np.linalg.norm(jacobians, axis=(1, 2))
    # A fold of one variable has the zero matrix, so the branch's typical rate counts too.
    return np.where(finite, distance / np.maximum(sizes, np.median(sizes) or 1), np.inf)
