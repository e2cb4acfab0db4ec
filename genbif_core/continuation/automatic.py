"""The automatic diagram: everything that can be found, and everything that starts from it."""

import contextlib
import logging
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.atlas import Atlas
from genbif_core.continuation.diagram import Branch, Diagram, End, SpecialPoint
from genbif_core.continuation.explore import equilibrium_diagram
from genbif_core.continuation.scope import Scope
from genbif_core.continuation.window import Window
from genbif_core.errors import ComputationError
from genbif_core.model.field import VectorField
from genbif_core.model.specific import Model

Ranges = Mapping[str, tuple[float, float]]

_NEAR_EDGES = (0.0317, 0.9683)
_MAX_SIZE_FOR_MORE_SCANS = 20

_log = logging.getLogger("genbif")


def automatic_diagram(model: Model, vary: Ranges, scope: Scope, backend: str) -> Diagram:
    """`backend` is the name to record on each branch."""
    if len(vary) == 1:
        return _scan(model, *next(iter(vary.items())), scope, backend)[0]
    from genbif_core.continuation.curves.explore import PlaneExplorer
    from genbif_core.continuation.curves.plane import Plane

    held, notes = _held_values(model, vary)
    scans, windows = _scans(model.with_values(held), vary, scope, backend, notes)
    origins = [_with_both(point, scan, vary) for scan in scans for point in scan.points]
    if len(model.variables) <= _MAX_SIZE_FOR_MORE_SCANS:
        origins += _more_origins(model, vary, backend)
    window = Window.joining(windows, tuple(vary.values()))
    atlas = Atlas(Diagram(model, dict(vary), [], [], notes, scans), window, backend)
    PlaneExplorer(atlas, Plane(VectorField(model, list(vary)), window), scope.cycles).run(origins)
    if not origins:
        atlas.notes.append("No scan across the plane met a bifurcation. Set the parameters nearer to one.")
    return atlas.diagram()


def _held_values(model: Model, vary: Ranges) -> tuple[dict[str, float], list[str]]:
    """The value of each parameter while the other is scanned, and notes where that is not the set one."""
    held, notes = {name: model.parameters[name] for name in vary}, []
    for name, (low, high) in vary.items():
        if not low <= held[name] <= high:
            held[name] = (low + high) / 2
            notes.append(f"The set value of {name} is outside its range, so the scan is at {name} = {held[name]:g}.")
    return held, notes


def _scans(
    model: Model, vary: Ranges, scope: Scope, backend: str, notes: list[str]
) -> tuple[list[Diagram], list[Window]]:
    """One may fail, as on an edge of the plane where the model is degenerate."""
    scans, windows, failures = [], [], []
    for name, other in zip(vary, reversed(list(vary)), strict=True):
        title = f"The scan of {name} at {other} = {model.parameters[other]:g}"
        _log.info("%s", title[4:])
        try:
            scan, window = _scan(model, name, vary[name], scope, backend)
        except ComputationError as error:
            failures.append(f"{title} failed: {error}")
            continue
        scans.append(scan)
        windows.append(window)
        stalls = [f"Branch {k} is incomplete." for k, branch in enumerate(scan.branches) if _has_stalled(branch)]
        notes += [f"{title}: {note}" for note in (*stalls, *scan.notes)]
    if not scans:
        raise ComputationError(" ".join(failures))
    notes += failures
    return scans, windows


def _has_stalled(branch: Branch) -> bool:
    return branch.kind == "equilibrium" and End.STALLED in branch.ends


def _more_origins(model: Model, vary: Ranges, backend: str) -> list[SpecialPoint]:
    """The bifurcations of equilibria along the plane's edges, since most curves that miss both scans leave by one."""
    origins = []
    for name, other in zip(vary, reversed(list(vary)), strict=True):
        for value in np.interp(_NEAR_EDGES, (0, 1), vary[other]):
            with contextlib.suppress(ComputationError):
                scan = _scan(model.with_values({other: value}), name, vary[name], Scope(cycles=False), backend)[0]
                origins += [_with_both(point, scan, vary) for point in scan.points]
    return origins


def _with_both(point: SpecialPoint, scan: Diagram, vary: Ranges) -> SpecialPoint:
    return replace(point, parameters={name: (scan.model.parameters | point.parameters)[name] for name in vary})


def _scan(model: Model, name: str, ends: tuple[float, float], scope: Scope, backend: str) -> tuple[Diagram, Window]:
    field, missed = VectorField(model, [name]), list[Floats]()
    for _ in range(2):
        diagram, window = equilibrium_diagram(field, *ends, backend, missed)
        if not scope.cycles or field.n < 2:
            return diagram, window
        from genbif_core.continuation.connections.explore import ConnectionExplorer
        from genbif_core.continuation.cycles.explore import CycleExplorer
        from genbif_core.continuation.cycles.space import Spaces

        atlas = Atlas(diagram, window, backend)
        cycles = CycleExplorer(atlas, Spaces(field, window), scope.doublings)
        cycles.run()
        ConnectionExplorer(cycles).run()
        cycles.note_left_out()
        # A cycle may shrink onto equilibria that the search has missed.
        missed = [
            np.append(row.extremes.mean(axis=0), row.parameters)
            for found, _ in atlas.traces
            for row, end in zip((found.rows[0], found.rows[-1]), found.ends, strict=True)
            if end is End.HOPF and atlas.point_beyond(row, end) is None
        ]
        if not missed:
            break
    return atlas.diagram(), window
