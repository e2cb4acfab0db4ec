"""The automatic diagram: everything that can be found, and everything that starts from it."""

import contextlib
import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.automatic.atlas import Atlas
from genbif_core.continuation.automatic.equilibria import equilibrium_diagram
from genbif_core.continuation.automatic.solver import NATIVE_SOLVER, Solver
from genbif_core.continuation.window import Window
from genbif_core.diagrams.diagram import Diagram, End, SpecialPoint
from genbif_core.diagrams.scope import Scope
from genbif_core.errors import ComputationError
from genbif_core.model.specific import Model
from genbif_core.systems.field import VectorField
from genbif_core.systems.jumps import ROUNDED, jump_in
from genbif_core.unfinished import keep, nested, side_computation

if TYPE_CHECKING:
    from genbif_core.continuation.automatic.workspace import Workspace

Ranges = Mapping[str, tuple[float, float]]

# More scans of equilibria run this near to the plane's edges, at parts that are not round.
_NEAR_EDGES = (0.0317, 0.9683)
# A model with more variables goes without them, as each costs as much as a whole diagram.
_MAX_SIZE_FOR_MORE_SCANS = 20

_log = logging.getLogger("genbif")


class Scan(NamedTuple):
    """A diagram in one parameter. Curves start from genbif's own points, and `credited` has the backend's values."""

    diagram: Diagram
    credited: Diagram
    window: Window


Scanner = Callable[[Model, str, tuple[float, float]], Scan]


def automatic_diagram(model: Model, vary: Ranges, scope: Scope, solver: Solver) -> Diagram:
    keep(lambda: Diagram(model, dict(vary), [], []))
    has_jump = bool(jump_in(model, vary))
    diagram = _diagram(model, vary, replace(scope, connect=False) if has_jump else scope, solver)
    if has_jump and (place := jump_in(model, vary, ROUNDED)):
        diagram.notes.append(
            f"The rates jump at the {place}. Equilibria and cycles that slide along the jump are not followed, and "
            "no connections to cycles are sought. Smooth the step, as with tanh, to get those."
        )
    return diagram


def _diagram(model: Model, vary: Ranges, scope: Scope, solver: Solver) -> Diagram:
    if len(vary) == 1:
        return _scan(model, *next(iter(vary.items())), scope, solver).credited
    atlas, origins = plane_of(model, vary, partial(_scan, scope=scope, solver=solver), solver)
    if len(model.variables) <= _MAX_SIZE_FOR_MORE_SCANS:
        with side_computation():
            origins += _more_origins(model, vary)
    follow_from(origins, atlas, VectorField(model, list(vary)), scope)
    if not origins:
        atlas.notes.append("No scan across the plane met a bifurcation. Set the parameters nearer to one.")
    return solver.credited(atlas.diagram(), atlas.window)


def follow_from(
    points: list[SpecialPoint], atlas: Atlas, field: VectorField, scope: Scope, goes_on: bool = True
) -> "Workspace":
    """Follow the orbits or curves that start at the points. In one parameter, search for others too."""
    # A diagram of equilibria alone need not wait for these imports.
    from genbif_core.continuation.automatic import table
    from genbif_core.continuation.automatic.workspace import Workspace
    from genbif_core.continuation.cycles.space import Spaces

    rules = table.TWO_PARAMETERS if len(atlas.base.vary) == 2 else table.ONE_PARAMETER
    work = Workspace(atlas, Spaces(field, atlas.window), rules, scope, goes_on)
    for point in points:
        work.start_at(point)
    if goes_on and not work.is_plane:
        table.queue_searches(work)
    work.pipeline.run()
    return work


def plane_of(
    model: Model, vary: Ranges, scanner: Scanner, solver: Solver = NATIVE_SOLVER
) -> tuple[Atlas, list[SpecialPoint]]:
    """Return an atlas with a scan in each parameter, and the points of those scans."""
    held, notes = _held_values(model, vary)
    scans: list[Scan] = []

    def unfinished(scan: Diagram | None) -> Diagram:
        return Diagram(model, dict(vary), [], [], notes, [one.credited for one in scans] + ([scan] if scan else []))

    with nested(unfinished):
        scans.extend(_scans(model.with_values(held), vary, scanner, notes))
    window = Window.joining([scan.window for scan in scans], tuple(vary.values()))
    atlas = Atlas(unfinished(None), window, solver)
    keep(atlas.diagram)
    return atlas, [_with_both(point, scan.diagram, vary) for scan in scans for point in scan.diagram.points]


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
            with nested(lambda scan: scan):
                whole = scanner(model, name, vary[name])
        except ComputationError as error:
            failures.append(f"{title} failed: {error}")
            continue
        yield whole
        scan = whole.credited
        stalled = (k for k, one in enumerate(scan.branches) if one.kind == "equilibrium" and End.STALLED in one.ends)
        notes += [f"{title}: Branch {k} is incomplete." for k in stalled] + [f"{title}: {note}" for note in scan.notes]
    if len(failures) == len(vary):
        raise ComputationError(" ".join(failures))
    notes += failures


def _more_origins(model: Model, vary: Ranges) -> list[SpecialPoint]:
    """Find the bifurcations of equilibria along the plane's edges. Most curves that miss both scans leave by one."""
    origins = []
    for name, other in zip(vary, reversed(list(vary)), strict=True):
        for value in np.interp(_NEAR_EDGES, (0, 1), vary[other]):
            with contextlib.suppress(ComputationError):
                held = model.with_values({other: value})
                scan = _scan(held, name, vary[name], Scope(cycles=False), NATIVE_SOLVER).diagram
                origins += [_with_both(point, scan, vary) for point in scan.points]
    return origins


def _with_both(point: SpecialPoint, scan: Diagram, vary: Ranges) -> SpecialPoint:
    return replace(point, parameters={name: (scan.model.parameters | point.parameters)[name] for name in vary})


def _scan(model: Model, name: str, ends: tuple[float, float], scope: Scope, solver: Solver) -> Scan:
    field, missed = VectorField(model, [name]), list[Floats]()
    for _ in range(2):
        solver = solver.fresh()
        diagram, window = equilibrium_diagram(field, *ends, solver, missed)
        if not scope.cycles or field.n < 2:
            return Scan(diagram, solver.credited(diagram, window), window)
        atlas = Atlas(diagram, window, solver)
        keep(atlas.diagram)
        work = follow_from(diagram.points, atlas, field, scope)
        # A cycle may shrink onto equilibria that the search has missed.
        missed = [
            np.append(row.extremes.mean(axis=0), row.parameters)
            for found, _ in atlas.traces
            for row, end in found.tips
            if end is End.HOPF and atlas.point_beyond(row, end) is None
        ]
        if not missed:
            break
    if field.n == 3 and scope.connect:
        from genbif_core.continuation.automatic.to_cycles import add_tangencies

        with side_computation():
            add_tangencies(work)
    diagram = atlas.diagram()
    return Scan(diagram, solver.credited(diagram, window), window)
