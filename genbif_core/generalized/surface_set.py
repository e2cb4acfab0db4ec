"""The result of a surface computation."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

import numpy as np

from genbif_core.diagrams.branches import SpecialPoint
from genbif_core.generalized.file import is_generalized
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.generalized.strata.findings import Line, Region, Sides
from genbif_core.model.specific import Model
from genbif_core.store.files import Row, labelled, to_csv, to_npz
from genbif_core.store.result import Result
from genbif_core.surfaces.mesh import Mesh

Box = Mapping[str, tuple[float, float]]

# How far a triangle may lie from its surface, as a part of the box. The triangles grow in number as its inverse.
DEFAULT_TOLERANCE = 4e-4
_SIDES = "sides.npz"


@dataclass(eq=False, repr=False)
class SurfaceSet(Result):
    """A mesh for each kind of bifurcation that occurs in the box `vary`, in the parameters' own values.

    `lines` and `points` are the bifurcations of codimension two and three, and `regions` the parts of the box between
    the surfaces. `sides` has the stability at each mesh's vertices. `slide` is a fourth parameter's range, for a page.
    """

    kind = "surfaces"

    model: GeneralizedModel | Model
    vary: dict[str, tuple[float, float]]
    tolerance: float
    meshes: dict[str, Mesh]
    notes: list[str] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    points: list[SpecialPoint] = field(default_factory=list)
    regions: list[Region] = field(default_factory=list)
    sides: dict[str, Sides] = field(default_factory=dict)
    focus: list[dict[str, Any]] = field(default_factory=list)
    slide: dict[str, tuple[float, float]] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<SurfaceSet of {self.model.name}: {', '.join(self.meshes) or 'empty'}>"

    @property
    def held(self) -> dict[str, str]:
        """The value or tie of each parameter that is not on an axis."""
        if isinstance(self.model, GeneralizedModel):
            return self.model.held(list(self.vary))
        return {name: f"{value:.12g}" for name, value in self.model.parameters.items() if name not in self.vary}

    def table(self) -> list[Row]:
        return [
            {"kind": kind, "vertices": len(mesh.vertices), "triangles": len(mesh.triangles)}
            for kind, mesh in self.meshes.items()
        ]

    def further_tables(self) -> list[list[Row]]:
        """Return the lines, the points and the regions, as a terminal shows them."""
        lines: list[Row] = [{"line": x.kind, "ends": ", ".join(x.ends), "implies": x.implies} for x in self.lines]
        regions = [
            labelled({"unstable eigenvalues": ", ".join(map(str, region.counts)) or "none", "share": region.share}, {})
            | {"as at": ", ".join(f"{name} = {value:.4g}" for name, value in region.at.items())}
            for region in self.regions
        ]
        return [rows for rows in (lines, self._point_rows(), list[Row](regions)) if rows]

    def _point_rows(self) -> list[Row]:
        return [labelled({"point": one.kind, **one.coefficients}, one.parameters | one.state) for one in self.points]

    def _line_rows(self) -> list[Row]:
        names, rows = [*self.vary, *getattr(self.model, "variables", ())], list[Row]()
        for index, line in enumerate(self.lines):
            for row, omegas in zip(np.hstack([line.vertices, line.states]), line.frequencies.tolist(), strict=True):
                labels = {"line": line.kind, "number": index, **dict(zip(("omega", "omega_2"), omegas, strict=False))}
                rows.append(labelled(labels, dict(zip(names, row.tolist(), strict=True))))
        return rows

    def numbers(self) -> list[Row]:
        rows: list[Row] = []
        for kind, mesh in self.meshes.items():
            counts = self.sides[kind].unstable.tolist() if self.sides else [None] * len(mesh.vertices)
            rows += [
                labelled({"surface": kind, "unstable": count}, dict(zip(self.vary, vertex, strict=True)))
                for vertex, count in zip(mesh.vertices.tolist(), counts, strict=True)
            ]
        return rows + self._line_rows() + self._point_rows()

    def summary(self, folder: Path | None = None) -> dict[str, Any]:
        surfaces = [
            {**row, "mesh": str((folder or Path()) / f"{row['kind']}.ply")} | self._stable_fraction(row["kind"])
            for row in self.table()
        ]
        found = {name: [one.summary() for one in getattr(self, name)] for name in ("lines", "points", "regions")}
        found["points"] = [point | {"state": point.get("state", {})} for point in found["points"]]
        return {"surfaces": surfaces, **found, "held": self.held, "notes": self.notes}

    def _stable_fraction(self, kind: str) -> dict[str, float]:
        if kind not in self.sides:
            return {}
        mesh = self.meshes[kind]
        areas = Mesh(mesh.vertices / np.ptp(list(self.vary.values()), axis=1), mesh.triangles).areas()
        share = areas @ (self.sides[kind].unstable == 0)[mesh.triangles].mean(axis=1) / areas.sum()
        return {"bounds_stable": round(float(share), 3)}

    def dump(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        settings = {"vary": self.vary, "tolerance": self.tolerance, "focus": self.focus, "slide": self.slide}
        files = {f"{kind}.ply": mesh.to_ply() for kind, mesh in self.meshes.items()}
        if self.sides:
            files[_SIDES] = to_npz({f"{k}_{name}": x for k, one in self.sides.items() for name, x in vars(one).items()})
        if self.lines:
            files["lines.csv"] = to_csv(self._line_rows())
        return {"model": self.model.document, "settings": settings} | self.summary(), files

    @classmethod
    def restore(cls, manifest: Mapping[str, Any], folder: Path) -> Self:
        settings, document = manifest["settings"], manifest["model"]
        vary, slide = ({name: (a, b) for name, (a, b) in settings.get(key, {}).items()} for key in ("vary", "slide"))
        meshes = {
            entry["kind"]: Mesh.from_ply((folder / Path(entry["mesh"]).name).read_bytes())
            for entry in manifest["surfaces"]
        }
        sides = {}
        if any("bounds_stable" in entry for entry in manifest["surfaces"]):
            with np.load(folder / _SIDES) as arrays:
                sides = {kind: Sides(*(arrays[f"{kind}_{one.name}"] for one in fields(Sides))) for kind in meshes}
        return cls(
            (GeneralizedModel if is_generalized(document) else Model)(**document),
            vary,
            settings["tolerance"],
            meshes,
            list(manifest["notes"]),
            [Line.from_summary(entry) for entry in manifest["lines"]],
            [SpecialPoint(**entry) for entry in manifest["points"]],
            [Region(tuple(entry["counts"]), entry["share"], entry["at"]) for entry in manifest.get("regions", [])],
            sides,
            settings.get("focus", []),
            slide,
        )
