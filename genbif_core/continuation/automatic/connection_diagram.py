"""A diagram of the connections to saddle cycles, in one parameter or two, with what they start and end on."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from genbif_core.continuation.automatic.atlas import Atlas
from genbif_core.continuation.automatic.curves import PlaneExplorer
from genbif_core.continuation.automatic.diagram import Scan, plane_of
from genbif_core.continuation.automatic.equilibria import equilibrium_diagram
from genbif_core.continuation.automatic.short_cycles import CycleSearch
from genbif_core.continuation.automatic.to_cycles import Effort, ToCycleExplorer
from genbif_core.continuation.connections.to_cycles.stretches import saddle_cycles
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.continuation.equilibria.curves.plane import Plane
from genbif_core.diagrams.branches import TO_CYCLE_KINDS, SpecialPoint
from genbif_core.diagrams.diagram import Diagram
from genbif_core.model.specific import Model
from genbif_core.systems.field import VectorField
from genbif_core.unfinished import keep


def connection_diagram(model: Model, vary: Mapping[str, tuple[float, float]], effort: Effort) -> Diagram:
    keep(lambda: Diagram(model, dict(vary), [], []))
    if len(vary) == 1:
        return _scan(model, *next(iter(vary.items())), effort).diagram
    atlas, origins = plane_of(model, vary, partial(_scan, effort=effort))
    own = [point for point in origins if point.kind in TO_CYCLE_KINDS]
    explorer = PlaneExplorer(atlas, Plane(VectorField(model, list(vary)), atlas.window), cycles=True)
    bounds = [point for scan in atlas.base.scans for point in _bounds(scan, effort)]
    for point in own + [point for point in origins if any(point.state is bound.state for bound in bounds)]:
        explorer.start_at(point, is_codimension_two=False)
    explorer.finish()
    if not own:
        atlas.notes.append("Neither scan across the plane met a tangency or an isolated connection. Set other values.")
    return atlas.diagram()


def _scan(model: Model, name: str, ends: tuple[float, float], effort: Effort) -> Scan:
    field = VectorField(model, [name])
    diagram, window = equilibrium_diagram(field, *ends)
    atlas, spaces = Atlas(diagram, window), Spaces(field, window)
    keep(atlas.diagram)
    CycleSearch(atlas, spaces, 0).run()
    diagram, own = atlas.diagram(), model.parameters[name]
    stops = [value for value in dict.fromkeys([*effort.stops, own]) if ends[0] < value < ends[1]]
    atlas = Atlas(diagram, window)
    keep(atlas.diagram)
    ToCycleExplorer(atlas, spaces, replace(effort, stops=stops)).run()
    if not saddle_cycles(diagram):
        atlas.notes.append("No cycle with exactly one unstable multiplier was found in this range.")
    elif not atlas.traces and len(atlas.points) == len(diagram.points):
        atlas.notes.append("No orbit that was tried tends to a saddle cycle.")
    diagram = atlas.diagram()
    return Scan(diagram, diagram, window)


def _bounds(scan: Diagram, effort: Effort) -> list[SpecialPoint]:
    """The bifurcations at which the saddle cycles that were tried begin and end."""
    return [
        scan.points[stretch.branch.marks[row]]
        for stretch in saddle_cycles(scan)[: effort.cycles]
        for row in (stretch.rows[0] - 1, stretch.rows[-1] + 1)
        if row in stretch.branch.marks
    ]
