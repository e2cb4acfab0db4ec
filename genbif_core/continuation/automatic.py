"""The automatic diagram: everything that can be found, and everything that starts from it."""

import contextlib
import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.atlas import Atlas
from genbif_core.continuation.crew import OWN_CREW, Crew
from genbif_core.continuation.diagram import Branch, Diagram, End, SpecialPoint
from genbif_core.continuation.explore import equilibrium_diagram
from genbif_core.continuation.scope import Scope
from genbif_core.continuation.window import Window
from genbif_core.errors import ComputationError
from genbif_core.model.field import VectorField
from genbif_core.model.jumps import jump_in
from genbif_core.model.specific import Model
from genbif_core.unfinished import keep, nested, side_computation

Ranges = Mapping[str, tuple[float, float]]

_NEAR_EDGES = (0.0317, 0.9683)
_MAX_SIZE_FOR_MORE_SCANS = 20

_log = logging.getLogger("genbif")


class Scan(NamedTuple):
    """Curves start from the points of `diagram`, which are our own. `credited` has the backend's values for them."""

    diagram: Diagram
    credited: Diagram
    window: Window


Scanner = Callable[[Model, str, tuple[float, float]], Scan]


def automatic_diagram(model: Model, vary: Ranges, scope: Scope, crew: Crew) -> Diagram:
    keep(lambda: Diagram(model, dict(vary), [], []))
    place = jump_in(model, vary)
    diagram = _diagram(model, vary, replace(scope, cycles=False) if place else scope, crew)
    if place:
        diagram.notes.append(
            f"The rates jump at the {place}. Only the equilibria on either side are followed: no cycles, and no "
            "states that slide along the jump. Smooth the step, as with tanh, to get those."
        )
    return diagram


def _diagram(model: Model, vary: Ranges, scope: Scope, crew: Crew) -> Diagram:
    if len(vary) == 1:
        return _scan(model, *next(iter(vary.items())), scope, crew).credited
    from genbif_core.continuation.curves.plane import Plane
    from genbif_core.continuation.two_parameters.explore import PlaneExplorer

    atlas, origins = plane_of(model, vary, partial(_scan, scope=scope, crew=crew), crew)
    if len(model.variables) <= _MAX_SIZE_FOR_MORE_SCANS:
        with side_computation():
            origins += _more_origins(model, vary)
    PlaneExplorer(atlas, Plane(VectorField(model, list(vary)), atlas.window), scope.cycles).run(origins)
    if not origins:
        atlas.notes.append("No scan across the plane met a bifurcation. Set the parameters nearer to one.")
    return crew.credited(atlas.diagram(), atlas.window)


def plane_of(model: Model, vary: Ranges, scanner: Scanner, crew: Crew = OWN_CREW) -> tuple[Atlas, list[SpecialPoint]]:
    """An atlas with a scan in each parameter, and the points of those scans."""
    held, notes = _held_values(model, vary)
    scans: list[Scan] = []

    def unfinished(scan: Diagram | None) -> Diagram:
        return Diagram(model, dict(vary), [], [], notes, [one.credited for one in scans] + ([scan] if scan else []))

    with nested(unfinished):
        scans.extend(_scans(model.with_values(held), vary, scanner, notes))
    window = Window.joining([scan.window for scan in scans], tuple(vary.values()))
    atlas = Atlas(unfinished(None), window, crew)
    keep(atlas.diagram)
    return atlas, [_with_both(point, scan.diagram, vary) for scan in scans for point in scan.diagram.points]


def _held_values(model: Model, vary: Ranges) -> tuple[dict[str, float], list[str]]:
    """The value of each parameter while the other is scanned, and notes where that is not the set one."""
    held, notes = {name: model.parameters[name] for name in vary}, []
    for name, (low, high) in vary.items():
        if not low <= held[name] <= high:
            held[name] = (low + high) / 2
            notes.append(f"The set value of {name} is outside its range, so the scan is at {name} = {held[name]:g}.")
    return held, notes


def _scans(model: Model, vary: Ranges, scanner: Scanner, notes: list[str]) -> Iterator[Scan]:
    """One may fail, as on an edge of the plane where the model is degenerate."""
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
        stalls = [f"Branch {k} is incomplete." for k, branch in enumerate(scan.branches) if _has_stalled(branch)]
        notes += [f"{title}: {note}" for note in (*stalls, *scan.notes)]
    if len(failures) == len(vary):
        raise ComputationError(" ".join(failures))
    notes += failures


def _has_stalled(branch: Branch) -> bool:
    return branch.kind == "equilibrium" and End.STALLED in branch.ends


def _more_origins(model: Model, vary: Ranges) -> list[SpecialPoint]:
    """The bifurcations of equilibria along the plane's edges, since most curves that miss both scans leave by one."""
    origins = []
    for name, other in zip(vary, reversed(list(vary)), strict=True):
        for value in np.interp(_NEAR_EDGES, (0, 1), vary[other]):
            with contextlib.suppress(ComputationError):
                scan = _scan(model.with_values({other: value}), name, vary[name], Scope(cycles=False), OWN_CREW).diagram
                origins += [_with_both(point, scan, vary) for point in scan.points]
    return origins


def _with_both(point: SpecialPoint, scan: Diagram, vary: Ranges) -> SpecialPoint:
    return replace(point, parameters={name: (scan.model.parameters | point.parameters)[name] for name in vary})


def _scan(model: Model, name: str, ends: tuple[float, float], scope: Scope, crew: Crew) -> Scan:
    field, missed = VectorField(model, [name]), list[Floats]()
    for _ in range(2):
        crew = crew.fresh()
        diagram, window = equilibrium_diagram(field, *ends, crew, missed)
        if not scope.cycles or field.n < 2:
            return Scan(diagram, crew.credited(diagram, window), window)
        from genbif_core.continuation.connections.explore import ConnectionExplorer
        from genbif_core.continuation.cycles.explore import CycleExplorer
        from genbif_core.continuation.cycles.space import Spaces

        atlas = Atlas(diagram, window, crew)
        keep(atlas.diagram)
        cycles = CycleExplorer(atlas, Spaces(field, window), scope.doublings)
        cycles.run()
        ConnectionExplorer(cycles).run()
        cycles.note_left_out()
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
        from genbif_core.continuation.to_cycles.explore import add_tangencies

        with side_computation():
            add_tangencies(atlas, cycles.spaces)
    diagram = atlas.diagram()
    return Scan(diagram, crew.credited(diagram, window), window)
