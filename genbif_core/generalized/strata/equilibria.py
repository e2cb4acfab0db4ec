"""A specific model's equilibria over the cube, as smooth families.

There is one family for each set of absent variables, and each choice of the switches' sides.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from genbif_core.arrays import Bools, Floats, eigenvalues_of, finite
from genbif_core.continuation.equilibria.search import find_equilibria
from genbif_core.generalized.strata.cube import Cube
from genbif_core.generalized.strata.family import Coordinate, Family, block, blocks_of
from genbif_core.model.derivatives import jacobian
from genbif_core.model.expression import ZERO, Expr, names_in, substitute, symbol
from genbif_core.model.fractions import without_removable_poles
from genbif_core.model.specific import Model, starting_sizes
from genbif_core.systems.field import VectorField

# Where the lines along each axis, on which equilibria are searched for, cross the plane of the other two.
_LINES = np.array([[-0.83, 0.41], [-0.37, -0.89], [0.07, -0.13], [0.43, 0.87], [0.91, -0.47]]) * np.sqrt([0.99, 0.98])
_MAX_SAMPLES = 1500  # Each sample is a start for the mesher, so more would only cost time.
_ABSENT, _ON_EDGE = 1e-12, 1e-10  # Relative sizes below which a variable, or a margin of the domain, is rounding error.
_STRETCH = 1e-8  # The search needs a range, so at one point it gets this part of the box.
_SAME_STATE, _SMALL_STATE = 1e-4, 1e-5  # States are one within this part of their size, plus this part of the start.


class Equilibria:
    """The equilibria of a model in a box. A point is u = (state, the three parameters), as the `field` takes it."""

    def __init__(self, model: Model, cube: Cube) -> None:
        self.model, self.cube, self.field = model, cube, VectorField(model, cube.names)
        self._sizes = starting_sizes(model)

    def families(self) -> list[Family]:
        points = np.vstack([self._along(axis, np.insert(line, axis, 0)) for axis in range(3) for line in _LINES])
        field, groups = self.field, dict[tuple[bytes, bytes], list[Floats]]()
        for u in points:
            sides = field.sides_at(u)
            sides[field.edge_signs(sides)[len(self.model.margins) :] == 0] = 1
            absent = field.invariant_zeros(u, u[: field.n] == 0, sides)
            groups.setdefault((absent.tobytes(), sides.tobytes()), []).append(u)
        samples = {key: np.array(rows[:: 1 + len(rows) // _MAX_SAMPLES]) for key, rows in groups.items()}
        return [self._family(samples[a, s], np.frombuffer(a, bool), np.frombuffer(s)) for a, s in sorted(groups)]

    def _along(self, axis: int, point: Floats, ends: Sequence[float] = ()) -> Floats:
        """Return the equilibria, shape (k, n + 3), on the line along an axis through the point, or between `ends`."""
        values, name = self.cube.parameters(point), self.cube.names[axis]
        model = self.model.with_values(dict(zip(self.cube.names, values.tolist(), strict=True)))
        field = VectorField(model, [name])
        found, window = find_equilibria(field, *(ends or self.cube.ends[axis]))
        roots = np.where(np.abs(found) < _ABSENT * np.append(self._sizes, 0), 0.0, found)
        # Beside a pole, a root at -1e-20 may be none at 0.
        roots = roots[window.at_rest(roots, *field.rates_and_jacobians(roots)).all(axis=1)]
        return np.column_stack([roots[:, :-1], np.where(np.arange(3) == axis, roots[:, -1:], values)])

    def unstable_at(self, point: Floats) -> tuple[int, ...]:
        """Return the number of unstable eigenvalues of each equilibrium at a point of the cube, in rising order."""
        value, width = self.cube.parameters(point)[0], _STRETCH * np.ptp(self.cube.ends[0])
        points = self._along(0, point, (value - width, value + width))
        states = points[:, : self.field.n]
        gaps = (np.abs(states[:, None] - states) / (np.abs(states) + _SMALL_STATE * self._sizes)).max(axis=2, initial=0)
        points = points[~np.triu(gaps < _SAME_STATE, 1).any(axis=0)]
        jacobians = [self.field.rates_and_jacobian(u, self.field.sides_at(u))[1][:, : self.field.n] for u in points]
        values = eigenvalues_of(np.reshape(jacobians, (-1, self.field.n, self.field.n)))
        return tuple(sorted((values.real > 0).sum(axis=1)[np.isfinite(values).all(axis=1)].tolist()))

    def _family(self, points: Floats, absent: Bools, sides: Floats) -> Family:
        field, variables = self.field, list(self.model.variables)
        fixed = {name: value for name, value in self.model.parameters.items() if name not in self.cube.names}
        fixed |= {switch.side: side for switch, side in zip(field.switches, sides.tolist(), strict=True)}
        # Interval bounds and exact factors are those of the formulas as they were written.
        written = without_removable_poles(field.sided(self.model.equations))
        rates, present = substitute(written, fixed), np.flatnonzero(~absent).tolist()
        zeros = {name: ZERO for name, is_absent in zip(variables, absent, strict=True) if is_absent}
        # Per capita, a population's equation stays regular where the population reaches zero.
        is_population = field.populations(points[0], absent, sides)
        on_face = zip(present, substitute([rates[k] for k in present], zeros), strict=True)
        balances = without_removable_poles([x / symbol(variables[k]) if is_population[k] else x for k, x in on_face])
        sizes = [_typical(column) for column in points.T[: field.n]]
        further = [Coordinate(f"state {k}", sizes[k], symbol(variables[k]) in self.model.margins) for k in present]
        states = zeros | {variables[k]: coordinate.quantity for k, coordinate in zip(present, further, strict=True)}
        values, constraints, columns = states | self.cube.formulas(), list(balances), list(points.T[present])
        for formula, column in self._walls(points, sides, fixed, zeros):
            further.append(Coordinate(f"wall {len(further)}", 2 * _typical(column), is_positive=True))
            constraints.append(further[-1].quantity - formula)
            columns.append(column)

        def similar(rows: Sequence[Sequence[Expr]], which: Sequence[int]) -> list[list[Expr]]:
            """Return the Jacobian in the family's coordinates, with each variable measured in its typical size."""
            scaled = [
                [x * (sizes[j] / sizes[i]) for j, x in zip(which, row, strict=True)]
                for i, row in zip(which, rows, strict=True)
            ]
            return [substitute(row, values) for row in scaled]

        entries = similar(jacobian(rates, variables), range(field.n))
        inner = similar(jacobian(balances, [variables[k] for k in present]), present)
        across = block(entries, np.flatnonzero(absent).tolist())
        matrices = [(kind, matrix) for kind, matrix in (("fold", inner), ("branch_point", across)) if matrix]
        tests = [(kind, block(matrix, indices)) for kind, matrix in matrices for indices in blocks_of(matrix)]
        lifted = [coordinate.of(column) for coordinate, column in zip(further, columns, strict=True)]
        samples = np.column_stack([self.cube.coordinates(points[:, field.n :]), *lifted])
        in_order = {name: states[name] for name in variables}
        return Family(self.cube, further, substitute(constraints, values), entries, samples, tests, in_order)

    def _walls(
        self, points: Floats, sides: Floats, fixed: dict[str, float], zeros: dict[str, Expr]
    ) -> Iterator[tuple[Expr, Floats]]:
        """Yield each formula that must not be negative, other than a variable, with its values at the points."""
        field, variables = self.field, [symbol(name) for name in self.model.variables]
        formulas = without_removable_poles([*field.sided(self.model.margins), *(one.test for one in field.switches)])
        values, gradients = (finite(x) for x in field.edges(points, sides))
        sizes = np.vecdot(np.abs(gradients), np.abs(points)[:, None])
        # A family may lie in an edge of the domain.
        columns = np.where(np.abs(values) > _ON_EDGE * sizes, values, 0).T
        for formula, sign, column in zip(formulas, field.edge_signs(sides).tolist(), columns, strict=True):
            (wall,) = substitute([sign * formula], fixed | zeros)
            if formula not in variables and names_in(wall) and column.any():
                yield wall, sign * column


def _typical(values: Floats) -> float:
    """Return the upper quartile of the sizes, rounded so that formulas stay short."""
    return float(f"{np.quantile(np.abs(values), 0.75):.2g}") or 1.0
