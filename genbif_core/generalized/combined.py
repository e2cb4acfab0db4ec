"""The combined bifurcation diagram: mapped branches, and the surfaces that they pass through."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np

from genbif_core.continuation.diagram import Diagram
from genbif_core.errors import ComputationError
from genbif_core.generalized.axes import Axes, choose_box
from genbif_core.generalized.conditions import residual
from genbif_core.generalized.mapping import SURFACE_KINDS, Curve, MappedDiagram, map_diagram, typical_norm
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.generalized.slicing import slice_through
from genbif_core.generalized.surface_set import SurfaceSet
from genbif_core.generalized.surfaces import bifurcation_surfaces
from genbif_core.store.files import Row, labelled, to_csv, to_npz
from genbif_core.store.result import Result

MAX_RESIDUAL = 1e-8
MAX_DISTANCE = 0.01

_ARRAYS = ("u", "values", "unstable")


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
        return [
            labelled(
                {key: point[key] for key in ("model", "kind", "period") if key in point},
                _joined(point["parameters"] | point["state"], point.get("generalized", {})),
            )
            for point in self.points()
        ]

    def overview(self) -> list[Row]:
        hidden = set(self.mapped[0].names) - set(self.surfaces.vary) | ({"model"} if len(self.mapped) == 1 else set())
        return [{key: value for key, value in row.items() if key not in hidden} for row in self.table()]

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
            arrays |= {
                f"{k}_{name}_{i}": getattr(curve, name) for i, curve in enumerate(one.curves) for name in _ARRAYS
            }
        tables = {"points.csv": to_csv(self.table()), "branches.csv": to_csv(self.curve_rows())}
        entries = self.summary() | {"warnings": self.warnings, "mapped": parts, "slice": surfaces}
        return entries, files | tables | {"branches.npz": to_npz(arrays)}

    @classmethod
    def restore(cls, manifest: Mapping[str, Any], folder: Path) -> Self:
        mapped = []
        with np.load(folder / "branches.npz") as arrays:
            for k, part in enumerate(manifest["mapped"]):
                curves = [
                    Curve(
                        entry["branch"],
                        **{name: arrays[f"{k}_{name}_{i}"] for name in _ARRAYS},
                        marks=dict(entry["marks"]),
                    )
                    for i, entry in enumerate(part["curves"])
                ]
                diagram = Diagram.from_entries(part["diagram"], arrays, f"{k}_")
                mapped.append(MappedDiagram(diagram, part["names"], curves, part["mismatch"], part["notes"]))
        return cls(
            mapped,
            SurfaceSet.restore(manifest["slice"], folder),
            manifest["statements"],
            manifest["warnings"],
            manifest["notes"],
        )


def _joined(own: Mapping[str, float], generalized: Mapping[str, float]) -> dict[str, float]:
    """A model may use a name of its class, such as r, for something else."""
    return {f"{name} (specific)" if name in generalized else name: x for name, x in own.items()} | dict(generalized)


def combine(
    diagrams: Sequence[Diagram], general: GeneralizedModel, axes: Axes, is_derived: bool = False
) -> CombinedDiagram:
    """Map the diagrams into the class, and compute the surfaces through their bifurcation points.

    For a class that `is_derived` from the models, the axes are proposed.
    """
    mapped = [map_diagram(diagram, general) for diagram in diagrams]
    box = choose_box(general, mapped, axes, is_derived)
    piece = slice_through(general, mapped, box)
    surfaces = bifurcation_surfaces(piece.model, box)
    notes = [note for one in mapped for note in one.diagram.notes + one.notes] + surfaces.notes
    combined = CombinedDiagram(mapped, surfaces, piece.statements, piece.notes, notes)
    for point in combined.points():
        where = ", ".join(f"{name} = {value:.6g}" for name, value in point["parameters"].items())
        which = f"{point['kind']} point of {point['model']} at {where}"
        if point.get("residual", 0) > MAX_RESIDUAL:
            raise ComputationError(f"the {which} misses the class's test function by {point['residual']:.1g}", combined)
        if point.get("distance", 0) > MAX_DISTANCE:
            combined.warnings.append(
                f"The {which} is not on the surface as drawn; choose axes and ranges that hold it."
            )
    combined.warnings += _curves_off_the_surfaces(combined)
    combined.notes += combined.warnings
    return combined


def _curves_off_the_surfaces(combined: CombinedDiagram) -> list[str]:
    """A whole curve lies on a surface only if the parameters off the axes are tied to them as in the model."""
    box, warnings = combined.surfaces.vary, []
    low, high = np.array(list(box.values())).T
    for one in combined.mapped:
        for curve in (curve for curve in one.curves if one.kind_of(curve) in SURFACE_KINDS):
            kind, places = one.kind_of(curve), curve.values[:, [one.names.index(name) for name in box]]
            places, mesh = places[((low <= places) & (places <= high)).all(axis=1)], combined.surfaces.meshes.get(kind)
            if any(not mesh or mesh.distance(x, high - low) > MAX_DISTANCE for x in places[:: 1 + len(places) // 12]):
                warnings.append(
                    f"The {kind} curve of {one.diagram.model.name} leaves the surface as drawn, as the parameters off "
                    "the axes change along it."
                )
    return list(dict.fromkeys(warnings))
