"""The automatic diagram: everything that can be found within the budget, and everything that starts from it."""

import contextlib
import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from genbif_core.continuation.automatic import table
from genbif_core.continuation.automatic.atlas import Atlas
from genbif_core.continuation.automatic.checks import DOUBLED, OUT_OF_WORK, notes_on
from genbif_core.continuation.automatic.equilibria import equilibrium_diagram
from genbif_core.continuation.automatic.scan import Scan, audited, scan
from genbif_core.continuation.automatic.solver import NATIVE_SOLVER, Solver
from genbif_core.continuation.automatic.workspace import Priority, Workspace
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.continuation.window import Window
from genbif_core.diagrams.audit import Check
from genbif_core.diagrams.diagram import Diagram, SpecialPoint
from genbif_core.diagrams.scope import Scope
from genbif_core.errors import ComputationError
from genbif_core.metering import metered, own_budget, spent
from genbif_core.model.specific import Model
from genbif_core.systems.field import VectorField
from genbif_core.systems.jumps import ROUNDED, jump_in
from genbif_core.unfinished import keep, nested, side_computation

Ranges = Mapping[str, tuple[float, float]]
Scanner = Callable[[Model, str, tuple[float, float]], Scan]

# The budget of work, which is about so many microseconds. From this many variables on it grows as the cost of a step.
WORK, _LARGE_MODEL = 15e6, 50
# Of a plane's budget, each scan gets the first part, each scan along an edge the second, and the sketches the third.
_SCAN_WORK, _EDGE_WORK, _SKETCHES_WORK = 0.27, 0.02, 0.2
# The curves get the rest, and at least this part.
_CURVES_WORK = 0.45
# More scans of equilibria run this near to the plane's edges, at parts that are not round.
_NEAR_EDGES = (0.0317, 0.9683)
# A model with more variables goes without them, as each costs as much as a whole diagram.
_MAX_SIZE_FOR_MORE_SCANS = 20
# A plane is audited along lines at these parts of each range.
_AUDITED_LINES = (0.2371, 0.7629)

_log = logging.getLogger("genbif")


def budget_for(model: Model, scope: Scope) -> contextlib.AbstractContextManager[None]:
    return metered(WORK * max(1, len(model.variables) / _LARGE_MODEL) ** 3, scope.effort)


def with_audit(diagram: Diagram, scope: Scope) -> Diagram:
    """Audit a diagram that another package has made by itself. In two parameters, its scans are audited."""
    with budget_for(diagram.model, scope):
        if len(diagram.vary) == 1:
            return audited(diagram, scope.cycles)
        scans = [audited(line, scope.cycles) for line in diagram.scans]
    checks = [_in_plane(check, line, diagram.vary) for line in scans for check in line.audit]
    return replace(diagram, scans=scans, audit=checks, notes=diagram.notes + notes_on(checks))


def automatic_diagram(model: Model, vary: Ranges, scope: Scope, solver: Solver) -> Diagram:
    keep(lambda: Diagram(model, dict(vary), [], []))
    has_jump = bool(jump_in(model, vary))
    with budget_for(model, scope):
        diagram = _diagram(model, vary, replace(scope, connect=False) if has_jump else scope, solver)
    if has_jump and (place := jump_in(model, vary, ROUNDED)):
        diagram.notes.append(
            f"The rates jump at the {place}. Equilibria and cycles that slide along the jump are not followed, and "
            "no connections to cycles are sought. Smooth the step, as with tanh, to get those."
        )
    return diagram


def _diagram(model: Model, vary: Ranges, scope: Scope, solver: Solver) -> Diagram:
    if len(vary) == 1:
        return scan(model, *next(iter(vary.items())), scope, solver).credited
    atlas, origins = plane_of(model, vary, partial(scan, scope=scope, solver=solver), solver)
    with side_computation():
        if len(model.variables) <= _MAX_SIZE_FOR_MORE_SCANS:
            origins += _more_origins(model, vary)
        sketches = _sketches(model, vary, scope)
    bounds = [_with_both(point, sketch, vary) for sketch in sketches for point in _bounds_of_attractors(sketch)]
    work = workspace_of_plane(origins, atlas, VectorField(model, list(vary)), scope)
    for point in bounds:
        work.search(Priority.AUDIT_OF_PLANE, partial(_start_if_on_no_curve, work, point))
    with own_budget(max(_CURVES_WORK, 1 - spent())):
        work.pipeline.run()
    if not (origins or bounds):
        atlas.notes.append("No scan across the plane met a bifurcation. Set the parameters nearer to one.")
    checks = [_in_plane(check, line, vary) for line in (*atlas.base.scans, *sketches) for check in line.audit]
    # A plane has no branches of cycles, so one that has doubled often is no loss. A sketch is short of work by design.
    scanned = sum(len(line.audit) for line in atlas.base.scans)
    noted = checks[:scanned] + [check for check in checks[scanned:] if check.remark != OUT_OF_WORK]
    notes, diagram = notes_on(noted, ignored=[DOUBLED]), atlas.diagram()
    return solver.credited(replace(diagram, audit=checks, notes=diagram.notes + notes), atlas.window)


def workspace_of_plane(
    points: list[SpecialPoint], atlas: Atlas, field: VectorField, scope: Scope, goes_on: bool = True
) -> Workspace:
    """Return a workspace that has the curves through the points in its queue."""
    work = Workspace(atlas, Spaces(field, atlas.window), table.TWO_PARAMETERS, scope, goes_on)
    for point in points:
        work.start_at(point)
    return work


def plane_of(
    model: Model, vary: Ranges, scanner: Scanner, solver: Solver = NATIVE_SOLVER
) -> tuple[Atlas, list[SpecialPoint]]:
    """Return an atlas with a scan in each parameter, and the points of those scans."""
    held, notes = _held_values(model, vary)
    scans: list[Scan] = []

    def unfinished(last: Diagram | None) -> Diagram:
        return Diagram(model, dict(vary), [], [], notes, [one.credited for one in scans] + ([last] if last else []))

    with nested(unfinished):
        scans.extend(_scans(model.with_values(held), vary, scanner, notes))
    window = Window.joining([one.window for one in scans], tuple(vary.values()))
    atlas = Atlas(unfinished(None), window, solver)
    keep(atlas.diagram)
    return atlas, [_with_both(point, one.diagram, vary) for one in scans for point in one.diagram.points]


def _held_values(model: Model, vary: Ranges) -> tuple[dict[str, float], list[str]]:
    """Return the value of each parameter while the other is scanned, and notes where that is not the set one."""
    held, notes = {name: model.parameters[name] for name in vary}, []
    for name, (low, high) in vary.items():
        if not low <= held[name] <= high:
            held[name] = (low + high) / 2
            notes.append(f"The set value of {name} is outside its range, so the scan is at {name} = {held[name]:g}.")
    return held, notes


def _scans(model: Model, vary: Ranges, scanner: Scanner, notes: list[str]) -> Iterator[Scan]:
    """Yield the scan in each parameter. One may fail, as on an edge of the plane where the model is degenerate."""
    failures = []
    for name, other in zip(vary, reversed(list(vary)), strict=True):
        title = f"The scan of {name} at {other} = {model.parameters[other]:g}"
        _log.info("%s", title[4:])
        try:
            with nested(lambda part: part), own_budget(_SCAN_WORK):
                whole = scanner(model, name, vary[name])
        except ComputationError as error:
            failures.append(f"{title} failed: {error}")
            continue
        yield whole
        line = whole.credited
        # The plane's own audit has what the scan's simulations found.
        audited_notes = notes_on(line.audit)
        notes += [f"{title}: {note}" for note in line.notes if note not in audited_notes]
    if len(failures) == len(vary):
        raise ComputationError(" ".join(failures))
    notes += failures


def _lines(model: Model, vary: Ranges, parts: tuple[float, ...]) -> Iterator[tuple[Model, str]]:
    """Yield the model with one parameter held at each of these parts of its range, and the name of the other."""
    for name, other in zip(vary, reversed(list(vary)), strict=True):
        for value in np.interp(parts, (0, 1), vary[other]):
            yield model.with_values({other: value}), name


def _more_origins(model: Model, vary: Ranges) -> list[SpecialPoint]:
    """Find the bifurcations of equilibria along the plane's edges. Most curves that miss both scans leave by one."""
    origins = []
    for held, name in _lines(model, vary, _NEAR_EDGES):
        with contextlib.suppress(ComputationError), own_budget(_EDGE_WORK):
            line = equilibrium_diagram(VectorField(held, [name]), *vary[name])[0]
            origins += [_with_both(point, line, vary) for point in line.points]
    return origins


def _sketches(model: Model, vary: Ranges, scope: Scope) -> list[Diagram]:
    """Return the attractors along lines across the plane. Wherever one of them is lost, a curve must pass."""
    lines, found = list(_lines(model, vary, _AUDITED_LINES)), []
    for held, name in lines:
        _log.info("checking the plane along a line in %s", name)
        with contextlib.suppress(ComputationError), own_budget(_SKETCHES_WORK / len(lines)):
            found.append(scan(held, name, vary[name], replace(scope, doublings=0), NATIVE_SOLVER, is_sketch=True))
    return [one.diagram for one in found]


def _bounds_of_attractors(line: Diagram) -> list[SpecialPoint]:
    indices = {index for branch in line.branches for index in branch.bounds_of_stability}
    return [line.points[index] for index in sorted(indices)]


def _start_if_on_no_curve(work: Workspace, point: SpecialPoint) -> None:
    if not work.atlas.is_passed(point):
        work.start_at(point)


def _with_both(point: SpecialPoint, line: Diagram, vary: Ranges) -> SpecialPoint:
    return replace(point, parameters={name: (line.model.parameters | point.parameters)[name] for name in vary})


def _in_plane(check: Check, line: Diagram, vary: Ranges) -> Check:
    parameters = {name: float((line.model.parameters | check.parameters)[name]) for name in vary}
    return replace(check, parameters=parameters, branch=None)
