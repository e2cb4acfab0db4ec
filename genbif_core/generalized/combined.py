"""The combined bifurcation diagram: mapped branches, and the surfaces that they pass through."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np

from genbif_core.arrays import Bools, Floats, Ints
from genbif_core.diagrams.diagram import Diagram
from genbif_core.generalized.conditions import residual
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.generalized.surface_set import SurfaceSet
from genbif_core.model.derivatives import flat
from genbif_core.model.kernel import Kernel
from genbif_core.store.cells import sure_values
from genbif_core.store.files import Row, labelled, to_csv, to_npz
from genbif_core.store.result import Result

SURFACE_KINDS = ("hopf", "fold")
_ARRAYS = ("u", "values", "unstable")


@dataclass(frozen=True, eq=False)
class Curve:
    """A positive, smooth piece of the branch numbered `branch`, in k rows.

    `u`, shape (k, n + varied), has the state and the varied parameters, and `values`, shape (k, names), the generalized
    parameters. At a boundary equilibrium those are limits, and NaN if they diverge. `unstable`, shape (k,), counts the
    eigenvalues with no negative real part. `marks` maps a row to its index in the diagram's points.
    """

    branch: int
    u: Floats
    values: Floats
    unstable: Ints
    marks: dict[int, int]

    @property
    def stable_segments(self) -> Bools:
        """A real part is zero at a bifurcation, so a segment is stable if either of its ends is."""
        return np.minimum(self.unstable[1:], self.unstable[:-1]) == 0


@dataclass(frozen=True, eq=False)
class MappedDiagram:
    """A diagram's branches in a class. `mismatch` is the largest relative gap between the two models' eigenvalues."""

    diagram: Diagram
    names: list[str]
    curves: list[Curve]
    mismatch: float
    notes: list[str] = field(default_factory=list)

    def bifurcations(self) -> list[tuple[str, Floats]]:
        """Return the kind and the generalized parameters of each point that lies on a surface."""
        return [
            (kind, curve.values[row])
            for curve in self.curves
            for row, point in curve.marks.items()
            if (kind := self.diagram.points[point].kind) in SURFACE_KINDS and np.isfinite(curve.values[row]).all()
        ]

    def kind_of(self, curve: Curve) -> str:
        """Return `equilibrium`, or the kind of a curve in a plane."""
        return self.diagram.branches[curve.branch].kind

    def values_at(self, point: int) -> list[dict[str, float]]:
        """Return the generalized parameters at a special point: none unless it is positive, two sets at a switch."""
        return [
            dict(zip(self.names, curve.values[row].tolist(), strict=True))
            for curve in self.curves
            for row, index in curve.marks.items()
            if index == point
        ]


def class_jacobians(general: GeneralizedModel, names: Sequence[str], rows: Floats) -> Floats:
    """Return the class's Jacobians, shape (k, n, n), at k rows of the generalized parameters with these names."""
    plain, n = general.notation.plain(), len(general.entries)
    values = rows[:, [names.index(name) for name in plain.values()]]
    return Kernel(flat(general.entries), list(plain)).many(values).reshape(-1, n, n)


def typical_norm(general: GeneralizedModel, mapped: Sequence[MappedDiagram]) -> float:
    """Return the median size of the class's Jacobian along the branches."""
    rows = np.vstack([curve.values for one in mapped for curve in one.curves])
    return float(np.nanmedian(np.abs(class_jacobians(general, mapped[0].names, rows)).max(axis=(1, 2))))


@dataclass(eq=False, repr=False)
class CombinedDiagram(Result):
    """One or more specific models in the parameter space of their class.

    `statements` say how each parameter off the axes was held or tied. `surfaces.held` has the formulas.
    `warnings` are those of the `notes` that a reader of the figure needs.
    """

    kind = "combined"

    mapped: list[MappedDiagram]
    surfaces: SurfaceSet
    statements: list[str]
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        names = ", ".join(one.diagram.model.name for one in self.mapped)
        return f"<CombinedDiagram of {names} in {self.surfaces.model.name}>"

    @property
    def general(self) -> GeneralizedModel:
        """The class, with the parameters off the axes held or tied."""
        assert isinstance(self.surfaces.model, GeneralizedModel)
        return self.surfaces.model

    @property
    def diagrams(self) -> list[Diagram]:
        """The specific models' own diagrams."""
        return [one.diagram for one in self.mapped]

    def points(self) -> list[dict[str, Any]]:
        """Every special point as plain data, with its `generalized` parameters where it has any.

        A Hopf or fold point also has the `residual` of its test function, with every parameter at its own
        value, and its `distance` from the mesh, as a part of the box.
        """
        points, size = [], typical_norm(self.general, self.mapped)
        for one in self.mapped:
            for index, point in enumerate(one.diagram.points):
                entry: dict[str, Any] = one.diagram.summary_of(point) | {"model": one.diagram.model.name}
                entry |= zip(("generalized", "generalized_beyond"), one.values_at(index), strict=False)
                if point.kind in SURFACE_KINDS and "generalized" in entry:
                    entry |= self._checks(point.kind, entry["generalized"], size)
                points.append(entry)
        return points

    def _checks(self, kind: str, values: Mapping[str, float], size: float) -> dict[str, float]:
        general, box = self.general, self.surfaces.vary
        plain = {name: values[name] for name in general.notation.plain().values()}
        if not np.isfinite([*plain.values(), *(values[name] for name in box)]).all():
            return {}
        low, high = np.array(list(box.values())).T
        mesh = self.surfaces.meshes.get(kind)
        distance = mesh.distance(np.array([values[name] for name in box]), high - low) if mesh else np.inf
        return {"residual": residual(kind, general.jacobian(**plain), size), "distance": distance}

    def table(self) -> list[Row]:
        return self._rows_of(self.points())

    def _rows_of(self, points: Sequence[Mapping[str, Any]]) -> list[Row]:
        return [
            labelled(
                {key: point[key] for key in ("model", "kind", "period") if key in point},
                _joined(point["parameters"] | point["state"], point.get("generalized", {})),
            )
            for point in points
        ]

    def overview(self) -> list[Row]:
        hidden = set(self.mapped[0].names) - set(self.surfaces.vary) | ({"model"} if len(self.mapped) == 1 else set())
        points = self.points()
        for point in points:
            point["parameters"] = sure_values(point["parameters"], point.get("error", {}))
        return [{key: value for key, value in row.items() if key not in hidden} for row in self._rows_of(points)]

    def curve_rows(self) -> list[Row]:
        rows: list[Row] = []
        for one in self.mapped:
            diagram = one.diagram
            for index, curve in enumerate(one.curves):
                for k, (u, values) in enumerate(zip(curve.u.tolist(), curve.values.tolist(), strict=True)):
                    labels = {"model": diagram.model.name, "curve": index, "stable": not curve.unstable[k]}
                    labels["point"] = diagram.points[curve.marks[k]].kind if k in curve.marks else ""
                    own = dict(zip([*diagram.model.variables, *diagram.vary], u, strict=True))
                    rows.append(labelled(labels, _joined(own, dict(zip(one.names, values, strict=True)))))
        return rows

    def numbers(self) -> list[Row]:
        return self.curve_rows() + self.surfaces.numbers()

    def summary(self, folder: Path | None = None) -> dict[str, Any]:
        return {
            "points": self.points(),
            "branches": [branch.summary() for diagram in self.diagrams for branch in diagram.branches],
            "axes": self.surfaces.vary,
            **{key: x for key, x in self.surfaces.summary(folder).items() if key in ("surfaces", "lines", "regions")},
            "held": self.surfaces.held,
            "meanings": {row["parameter"]: row["meaning"] for row in self.general.table()},
            "statements": self.statements,
            "eigenvalue_mismatch": max(one.mismatch for one in self.mapped),
            "notes": self.notes,
        }

    def dump(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        surfaces, files = self.surfaces.dump()
        parts = []
        arrays: dict[str, Any] = {}
        for k, one in enumerate(self.mapped):
            curves = [{"branch": curve.branch, "marks": list(curve.marks.items())} for curve in one.curves]
            own = {"names": one.names, "curves": curves, "mismatch": one.mismatch, "notes": one.notes}
            parts.append({"diagram": one.diagram.entries(), **own})
            arrays |= one.diagram.arrays(f"{k}_")
            for i, curve in enumerate(one.curves):
                arrays |= {f"{k}_{name}_{i}": getattr(curve, name) for name in _ARRAYS}
        tables = {"points.csv": to_csv(self.table()), "branches.csv": to_csv(self.curve_rows())}
        entries = self.summary() | {"warnings": self.warnings, "mapped": parts, "slice": surfaces}
        return entries, files | tables | {"branches.npz": to_npz(arrays)}

    @classmethod
    def restore(cls, manifest: Mapping[str, Any], folder: Path) -> Self:
        mapped = []
        with np.load(folder / "branches.npz") as arrays:
            for k, part in enumerate(manifest["mapped"]):
                curves = []
                for i, entry in enumerate(part["curves"]):
                    own = {name: arrays[f"{k}_{name}_{i}"] for name in _ARRAYS}
                    curves.append(Curve(entry["branch"], marks=dict(entry["marks"]), **own))
                diagram = Diagram.from_entries(part["diagram"], arrays, f"{k}_")
                mapped.append(MappedDiagram(diagram, part["names"], curves, part["mismatch"], part["notes"]))
        surfaces = SurfaceSet.restore(manifest["slice"], folder)
        return cls(mapped, surfaces, manifest["statements"], manifest["warnings"], manifest["notes"])


def parts_of(result: SurfaceSet | CombinedDiagram) -> tuple[SurfaceSet, list[MappedDiagram]]:
    return (result, []) if isinstance(result, SurfaceSet) else (result.surfaces, result.mapped)


def _joined(own: Mapping[str, float], generalized: Mapping[str, float]) -> dict[str, float]:
    """Merge the two. A name that the model uses for something else than its class does is marked as specific."""
    return {f"{name} (specific)" if name in generalized else name: x for name, x in own.items()} | dict(generalized)
