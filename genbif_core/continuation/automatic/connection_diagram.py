"""A diagram of the connections to saddle cycles, in one parameter or two, with what they start and end on."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from genbif_core.continuation.automatic.atlas import Atlas
from genbif_core.continuation.automatic.cycles import ShortCycles, by_closing_loops
from genbif_core.continuation.automatic.diagram import plane_of, workspace_of_plane
from genbif_core.continuation.automatic.equilibria import equilibrium_diagram
from genbif_core.continuation.automatic.scan import Scan
from genbif_core.continuation.automatic.table import ONE_PARAMETER
from genbif_core.continuation.automatic.to_cycles import Effort, ToCycleSearch
from genbif_core.continuation.automatic.workspace import Priority, Workspace
from genbif_core.continuation.connections.stretches import saddle_cycles
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.diagrams.branches import SpecialPoint
from genbif_core.diagrams.diagram import Diagram
from genbif_core.diagrams.kinds import TO_CYCLE_KINDS
from genbif_core.diagrams.scope import Scope
from genbif_core.model.specific import Model
from genbif_core.systems.field import VectorField
from genbif_core.unfinished import keep

# So many branches of cycles are followed from rough loops, the shortest first.
_LOOP_BRANCHES = 6


def connection_diagram(model: Model, vary: Mapping[str, tuple[float, float]], effort: Effort) -> Diagram:
    keep(lambda: Diagram(model, dict(vary), [], []))
    if len(vary) == 1:
        return _scan(model, *next(iter(vary.items())), effort).diagram
    atlas, origins = plane_of(model, vary, partial(_scan, effort=effort))
    own = [point for point in origins if point.kind in TO_CYCLE_KINDS]
    bounds = [point for scan in atlas.base.scans for point in _bounds(scan, effort)]
    ends = [point for point in origins if any(point.state is bound.state for bound in bounds)]
    workspace_of_plane(own + ends, atlas, VectorField(model, list(vary)), Scope(), goes_on=False).pipeline.run()
    if not own:
        atlas.notes.append("Neither scan across the plane met a tangency or an isolated connection. Set other values.")
    return atlas.diagram()


def _scan(model: Model, name: str, ends: tuple[float, float], effort: Effort) -> Scan:
    field = VectorField(model, [name])
    diagram, window = equilibrium_diagram(field, *ends)
    atlas, spaces = Atlas(diagram, window), Spaces(field, window)
    keep(atlas.diagram)
    # A saddle cycle need not be born within the range, and attracts no orbit. So rough loops are tried, too.
    work = Workspace(atlas, spaces, ONE_PARAMETER, Scope(doublings=0))
    work.cycle_problem = ShortCycles
    work.cycles.note = work.doublings.note = lambda _: ""
    for point in diagram.points:
        work.start_at(point)
    work.pipeline.run()
    work.goes_on = False
    work.search(Priority.UNSTABLE_CYCLES, partial(by_closing_loops, work, _LOOP_BRANCHES))
    work.pipeline.run()
    diagram, own = atlas.diagram(), model.parameters[name]
    stops = [value for value in dict.fromkeys([*effort.stops, own]) if ends[0] < value < ends[1]]
    atlas = Atlas(diagram, window)
    keep(atlas.diagram)
    work = Workspace(atlas, spaces, ONE_PARAMETER, Scope())
    ToCycleSearch(work, replace(effort, stops=stops)).queue_all()
    work.pipeline.run()
    if not saddle_cycles(diagram):
        atlas.notes.append("No cycle with exactly one unstable multiplier was found in this range.")
    elif not atlas.traces and len(atlas.points) == len(diagram.points):
        atlas.notes.append("No orbit that was tried tends to a saddle cycle.")
    diagram = atlas.diagram()
    return Scan(diagram, diagram, window)


def _bounds(scan: Diagram, effort: Effort) -> list[SpecialPoint]:
    """Return the bifurcations at which the saddle cycles that were tried begin and end."""
    return [
        scan.points[stretch.branch.marks[row]]
        for stretch in saddle_cycles(scan)[: effort.cycles]
        for row in (stretch.rows[0] - 1, stretch.rows[-1] + 1)
        if row in stretch.branch.marks
    ]
