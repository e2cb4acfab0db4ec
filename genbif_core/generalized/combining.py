"""Making a combined diagram: map the branches, choose a box and a slice, and compute the surfaces there."""

from collections.abc import Sequence

import numpy as np

from genbif_core.diagrams.diagram import Diagram
from genbif_core.errors import ComputationError
from genbif_core.generalized.axes import Axes, choose_box
from genbif_core.generalized.combined import SURFACE_KINDS, CombinedDiagram
from genbif_core.generalized.mapping import map_diagram
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.generalized.slicing import slice_through
from genbif_core.generalized.surface_set import SurfaceSet
from genbif_core.generalized.surfaces import bifurcation_surfaces
from genbif_core.unfinished import keep, nested

_MAX_RESIDUAL = 1e-8  # A bifurcation point is solved far more closely, so a greater residual shows a fault.
_MAX_DISTANCE = 0.01  # A point that is farther from the mesh than this part of the box is seen to be off it.
_CHECKED_ROWS = 12  # So many rows of a curve are enough to see whether it leaves its surface.


def combine(
    diagrams: Sequence[Diagram], general: GeneralizedModel, axes: Axes, is_derived: bool = False
) -> CombinedDiagram:
    """Map the diagrams into the class, and compute the surfaces through their bifurcation points.

    For a class that `is_derived` from the models, the axes are proposed.
    """
    mapped = [map_diagram(diagram, general) for diagram in diagrams]
    box = choose_box(general, mapped, axes, is_derived)
    piece = slice_through(general, mapped, box)
    notes = [note for one in mapped for note in one.diagram.notes + one.notes]

    def among(surfaces: SurfaceSet) -> CombinedDiagram:
        return CombinedDiagram(mapped, surfaces, piece.statements, piece.notes, notes + surfaces.notes)

    with nested(among):
        combined = among(bifurcation_surfaces(piece.model, box))
    keep(lambda: combined)
    for point in combined.points():
        where = ", ".join(f"{name} = {value:.6g}" for name, value in point["parameters"].items())
        which = f"{point['kind']} point of {point['model']} at {where}"
        if point.get("residual", 0) > _MAX_RESIDUAL:
            raise ComputationError(f"the {which} misses the class's test function by {point['residual']:.1g}", combined)
        if point.get("distance", 0) > _MAX_DISTANCE:
            combined.warnings += [f"The {which} is not on the surface as drawn; choose axes and ranges that hold it."]
    combined.warnings += _curves_off_the_surfaces(combined)
    combined.notes += combined.warnings
    return combined


def _curves_off_the_surfaces(combined: CombinedDiagram) -> list[str]:
    """Return a warning for each curve that leaves its surface, as the parameters off the axes change along it."""
    box, warnings = combined.surfaces.vary, []
    low, high = np.array(list(box.values())).T
    for one in combined.mapped:
        for curve in (curve for curve in one.curves if one.kind_of(curve) in SURFACE_KINDS):
            kind, places = one.kind_of(curve), curve.values[:, [one.names.index(name) for name in box]]
            places, mesh = places[((low <= places) & (places <= high)).all(axis=1)], combined.surfaces.meshes.get(kind)
            checked = places[:: 1 + len(places) // _CHECKED_ROWS]
            if any(not mesh or mesh.distance(x, high - low) > _MAX_DISTANCE for x in checked):
                warnings.append(
                    f"The {kind} curve of {one.diagram.model.name} leaves the surface as drawn, as the parameters off "
                    "the axes change along it."
                )
    return list(dict.fromkeys(warnings))
