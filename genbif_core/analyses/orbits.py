"""The analyses that follow the orbits of a specific model. A number of `threads` that is None stands for all cores."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from genbif_core.analyses.diagrams import Box, diagram_of
from genbif_core.cores import available_cores
from genbif_core.diagrams.branches import TO_CYCLE_KINDS, SpecialPoint
from genbif_core.diagrams.diagram import Diagram
from genbif_core.diagrams.scope import Scope
from genbif_core.dynamics.attractors.maps import Basins, RegimeMap
from genbif_core.dynamics.attractors.orbit_diagram import OrbitDiagram
from genbif_core.dynamics.attractors.return_map import ReturnMap
from genbif_core.dynamics.attractors.spectrum import LyapunovSpectrum
from genbif_core.dynamics.flow import Flow
from genbif_core.dynamics.portrait import LimitSet, Line, Portrait
from genbif_core.errors import ComputationError, InputError
from genbif_core.model.expression import names_in
from genbif_core.model.parser import parse, symbols
from genbif_core.model.reduction import conserved_totals
from genbif_core.model.specific import Model
from genbif_core.registry import backend_named

# Points closer than this part of the varied range are one event, as the two connections of a symmetric model are.
_SAME_PARAMETER = 1e-8
# A connection's parameter is exact only to rounding, so a cycle may remain beside it. No picture tells the two apart if
# their extremes differ by less than this part of the connection's extent.
_SAME_EXTENT = 0.01

_log = logging.getLogger("genbif")


def portrait_of(flow: Flow, axes: Mapping[str, Any], settings: Any) -> Portrait:
    """Return the phase portrait, for the `starts`, `time`, `vary` and `at` of the settings."""
    from genbif_core.continuation.automatic.limit_sets import limit_sets
    from genbif_core.dynamics import phase_space

    known, connections, remarks = list[SpecialPoint](), list[Line](), list[str]()
    for name in settings.vary:
        scope = Scope(connect=settings.at in TO_CYCLE_KINDS)
        diagram = diagram_of(backend_named(None), flow.model, settings.vary, scope)
        if settings.at:
            there = _points_at(diagram, settings.at, remarks)
            flow = Flow(flow.model.with_values(there[0].parameters))
            connections = [Line(point.kind, point.connection.path) for point in there if point.connection]
        known = diagram.at(flow.model.parameters[name])
    own = np.array(list(flow.model.variables.values()))
    starts = [np.array(list((flow.model.variables | start).values())) for start in settings.starts]
    _log.info("searching for equilibria and cycles of %s", flow.model.name)
    found, notes = limit_sets(flow, [own, *starts], known)
    found = [one for one in found if not any(_is_beside(one, line) for line in connections)]
    portrait = phase_space.portrait_of(flow, found, axes, starts, settings.time, connections)
    portrait.notes[:0] = remarks + notes
    return portrait


def _points_at(diagram: Diagram, kind: str, notes: list[str]) -> list[SpecialPoint]:
    """Return the first point of this kind, and all others at the same value of the parameter."""
    ((name, (low, high)),), own = diagram.vary.items(), [point for point in diagram.points if point.kind == kind]
    if not own:
        kinds = ", ".join(dict.fromkeys(point.kind for point in diagram.points)) or "none"
        raise ComputationError(f"the diagram over {name} = {low:g}:{high:g} has no {kind} point; its kinds: {kinds}")
    value = own[0].parameters[name]
    there = [point for point in diagram.points if abs(point.parameters[name] - value) < _SAME_PARAMETER * (high - low)]
    if any(point not in there for point in own):
        notes.append(f"This is the first {kind} point, at {name} = {value:.7g}; narrow the range for another.")
    return [own[0], *(point for point in there if point is not own[0])]


def _is_beside(cycle: LimitSet, connection: Line) -> bool:
    a, b = (np.array([one.states.min(axis=0), one.states.max(axis=0)]) for one in (cycle, connection))
    return bool((np.abs(a - b) <= _SAME_EXTENT * (b[1] - b[0])).all())


def spectrum_of(model: Model, time: float | None, transient: float, count: int, tolerance: float) -> LyapunovSpectrum:
    """Return the `count` greatest Lyapunov exponents of the attractor that the starting state leads to."""
    from genbif_core.dynamics.attractors.exponents import lyapunov_spectrum

    spectrum = lyapunov_spectrum(model, tolerance, time, transient, count)
    for name, text in conserved_totals(model).items():
        remedy = f"; with {name} set, it is left out" * (name not in model.variables)
        spectrum.notes.append(f"{text} is conserved, so one exponent is zero for that alone{remedy}.")
    return spectrum


def orbit_diagram_of(model: Model, variable: str, settings: Any, threads: int) -> OrbitDiagram:
    """Return the orbit diagram, for the `vary`, `values`, `turns`, `branches`, `doublings` and `effort` settings."""
    from genbif_core.dynamics.attractors.sweeps import Sweeper

    diagram, notes = None, []
    if settings.branches:
        try:
            scope = Scope(doublings=settings.doublings, connect=False, effort=getattr(settings, "effort", 1.0))
            diagram = diagram_of(backend_named(None), model, settings.vary, scope)
        except (ComputationError, InputError) as error:
            notes.append(f"No branches are drawn: {error}")
    sweeper = Sweeper(model, settings.vary, variable, settings.values, settings.turns)
    result = sweeper.run(diagram, min(threads, available_cores()))
    result.notes += notes
    return result


class PoincareSection:
    """A checked section. For the `kind` `section`, `text` is an equation; for `maxima` and `minima`, a variable."""

    def __init__(self, model: Model, kind: str, text: str) -> None:
        self.model, variables = model, list(model.variables)
        self.name = text if kind == "section" else kind
        self.variable = None if kind == "section" else text
        # The section is crossed where the formula `probe` falls through zero.
        if self.variable:
            self.probe = model.equations[variables.index(text)] * (-1 if kind == "minima" else 1)
            return
        if len(sides := text.split("=")) != 2:
            raise InputError(f"expected an equation such as {variables[0]} = 1, not '{text}'")
        scope = symbols([*variables, *model.parameters]) | model.definitions
        self.probe = parse(sides[1], scope) - parse(sides[0], scope)
        if not set(names_in(self.probe)) & set(variables):
            raise InputError(f"'{text}' has no variable in it")

    def return_map(self, count: int) -> ReturnMap:
        """Return so many successive crossings, on the attractor that the starting state leads to."""
        from genbif_core.dynamics.attractors.crossings import return_map

        return return_map(self.model, self.probe, self.name, self.variable, count)


def basins_of(model: Model, axes: Box, grid: Sequence[int], turns: int) -> Basins:
    """Return the attractor that each starting state leads to. `grid` has the cells along each of the two axes."""
    from genbif_core.dynamics.attractors.grids import BasinFinder

    return BasinFinder(model, turns).run(axes, (grid[1], grid[0]))


def regimes_of(model: Model, vary: Box, grid: Sequence[int], turns: int, rows: slice, threads: int | None) -> RegimeMap:
    """Return the regime in each cell of these `rows` of a plane. `grid` has the cells along each of the two axes."""
    from genbif_core.dynamics.attractors.grids import regime_map

    return regime_map(model, vary, (grid[1], grid[0]), turns, rows, threads or available_cores())
