"""The diagram in one parameter: simulate, follow what attracts and then the rest, and audit the result."""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from genbif_core.continuation.automatic import table
from genbif_core.continuation.automatic.atlas import Atlas
from genbif_core.continuation.automatic.audit import Audit
from genbif_core.continuation.automatic.checkpoints import Checkpoints
from genbif_core.continuation.automatic.checks import DOUBLED, OTHER_BACKEND, checks_of, notes_on
from genbif_core.continuation.automatic.equilibria import Equilibria
from genbif_core.continuation.automatic.section import window_of
from genbif_core.continuation.automatic.simulations import Simulations
from genbif_core.continuation.automatic.solver import Solver
from genbif_core.continuation.automatic.workspace import Workspace
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.continuation.equilibria.search import with_attractors
from genbif_core.continuation.window import Window
from genbif_core.diagrams.audit import Outcome
from genbif_core.diagrams.diagram import Diagram
from genbif_core.diagrams.scope import Scope
from genbif_core.metering import own_budget, spent
from genbif_core.model.specific import Model
from genbif_core.systems.field import VectorField
from genbif_core.unfinished import keep, side_computation


class Sampling(NamedTuple):
    """The first simulations are at so many `values` of the parameter, from the own start and so many `random` ones."""

    values: int
    random: int


THOROUGH, LIGHT = Sampling(16, 3), Sampling(6, 1)
# The first simulations get this part of the budget of work, and the search for tangencies at most the second.
_SIMULATIONS_WORK, _TANGENCIES_WORK = 0.14, 0.5
_OWN_PART = 0.7  # Of the first, the model's own start may take this part.
# The audit of another package's diagram gets this part for its simulations, and as much for second looks.
_AUDIT_ALONE = 0.25
# Saddles among the equilibria are followed until this part is spent, or the second if no cycles are to come.
_SADDLES, _SADDLES_ALONE = 0.35, 0.9

_log = logging.getLogger("genbif")


class Scan(NamedTuple):
    """A diagram in one parameter. Curves start from genbif's own points, and `credited` has the backend's values."""

    diagram: Diagram
    credited: Diagram
    window: Window


def scan(
    model: Model, name: str, ends: tuple[float, float], scope: Scope, solver: Solver, is_sketch: bool = False
) -> Scan:
    """Return the audited diagram. A sketch has only the attractors and what bounds them."""
    field, solver = VectorField(model, [name]), solver.fresh()
    scope = replace(scope, cycles=scope.cycles and field.n > 1)
    equilibria = Equilibria(field, *ends, solver, 0 if is_sketch else _SADDLES if scope.cycles else _SADDLES_ALONE)
    simulations = _first_simulations(equilibria, THOROUGH if scope.cycles and not is_sketch else LIGHT)
    resting = simulations.equilibria()
    equilibria.follow([*equilibria.roots, *resting])

    window = equilibria.window
    atlas = Atlas(equilibria.diagram(), window, solver)
    keep(atlas.diagram)
    work = Workspace(atlas, Spaces(field, window), table.ONE_PARAMETER, scope, is_sketch=is_sketch)
    for point in list(atlas.points):
        work.start_at(point)
    table.queue_searches(work)
    Audit(work, equilibria, simulations).queue()
    work.pipeline.run()
    if field.n == 3 and scope.cycles and scope.connect and not is_sketch:
        from genbif_core.continuation.automatic.to_cycles import add_tangencies

        with side_computation(), own_budget(min(_TANGENCIES_WORK, max(_TANGENCIES_WORK / 10, 1 - spent()))):
            add_tangencies(work)
    diagram = _with_checks(atlas.diagram(), window, simulations, scope.cycles, work.doublings.has_noted)
    equilibria.check(diagram)
    return Scan(diagram, solver.credited(diagram, window), window)


def _first_simulations(equilibria: Equilibria, sampling: Sampling) -> Simulations:
    """Simulate across the range. What the model's own start reaches sizes the window, and so the random starts."""
    _log.info("simulating, to find what attracts")
    field, began = equilibria.field, spent()
    simulations = Simulations(field, equilibria.window)
    values = simulations.across(sampling.values)
    simulations.run(map(simulations.own_start, values), _OWN_PART * _SIMULATIONS_WORK)
    if boxes := [one.limit.box for one in simulations.sightings if one.is_attractor]:
        equilibria.fit_window(with_attractors(field, equilibria.window, np.array(boxes), len(equilibria.roots) > 0))
        simulations.window, simulations.flow.sizes = equilibria.window, equilibria.window.typical
    simulations.run(map(simulations.random_start, values * sampling.random), began + _SIMULATIONS_WORK - spent())
    return simulations


def audited(diagram: Diagram, has_cycles: bool) -> Diagram:
    """Return a finished diagram in one parameter, from any backend, with an audit. Nothing is added to its branches."""
    (name,) = diagram.vary
    window = window_of(field := VectorField(diagram.model, [name]), diagram)
    simulations = Simulations(field, window)
    values = simulations.across(THOROUGH.values)
    starts = [*map(simulations.own_start, values), *map(simulations.random_start, values * THOROUGH.random)]
    simulations.run([*starts, *Checkpoints(simulations).starts(diagram.branches, diagram.points)], _AUDIT_ALONE)
    if has_cycles:
        simulations.look_again(_AUDIT_ALONE)
    for sighting in simulations.sightings:
        sighting.remark = OTHER_BACKEND if sighting.kind in (Outcome.EQUILIBRIUM, Outcome.CYCLE) else sighting.remark
    return _with_checks(diagram, window, simulations, has_cycles)


def _with_checks(
    diagram: Diagram, window: Window, simulations: Simulations, has_cycles: bool, notes_doublings: bool = False
) -> Diagram:
    checks = checks_of(diagram, window, simulations.sightings, has_cycles)
    notes = notes_on(checks, ignored=[DOUBLED] * notes_doublings)
    return replace(diagram, audit=checks, notes=diagram.notes + notes)
