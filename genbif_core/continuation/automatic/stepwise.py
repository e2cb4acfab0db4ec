"""The steps of the automatic diagram, one at a time, from any point of a diagram or from a simulation."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Point, Rejected
from genbif_core.continuation.automatic.atlas import Atlas
from genbif_core.continuation.automatic.connections import cycles_beside, end_cycles
from genbif_core.continuation.automatic.equilibria import branches_through
from genbif_core.continuation.automatic.simulations import Simulations
from genbif_core.continuation.automatic.table import ONE_PARAMETER, TWO_PARAMETERS
from genbif_core.continuation.automatic.to_cycles import Effort, ToCycleSearch
from genbif_core.continuation.automatic.workspace import Origin, Workspace
from genbif_core.continuation.connections.stretches import holding, saddle_cycles, saddle_points
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.continuation.equilibria.search import find_equilibria
from genbif_core.continuation.tracing import Seed
from genbif_core.continuation.window import Window
from genbif_core.diagrams.diagram import Diagram, SpecialPoint
from genbif_core.diagrams.kinds import TO_CYCLE_KINDS, kind_named, words_for
from genbif_core.diagrams.scope import Scope
from genbif_core.dynamics.attractors.recurrence import settled_cycle
from genbif_core.errors import ComputationError, InputError
from genbif_core.inputs.schema import Name, Range, Schema, validate
from genbif_core.inputs.source import NO_SOURCE
from genbif_core.model.specific import Model
from genbif_core.systems.field import VectorField
from genbif_core.systems.jumps import refuse_jumps

Ranges = dict[str, tuple[float, float]]

# A simulated orbit gets so many turns to settle, and up to the second number to close if it comes in bursts.
_TURNS, _MOST_TURNS = 1000, 16_000
# A chaotic orbit all but closes whenever it passes an unstable cycle. A cycle with log|μ| above this is one.
_UNSTABLE = 0.1


class _Settings(Schema):
    vary: dict[Name, Range]


def follow(diagram: Diagram, point: SpecialPoint, vary: Mapping[str, Any] | None) -> Diagram:
    if not isinstance(point, SpecialPoint) or list(point.state) != list(diagram.model.variables):
        raise InputError("follow takes one of this diagram's points, or one from its methods 'at' and 'point'")
    model = diagram.model_at(point)
    base = diagram if vary is None else Diagram(model, validate(_Settings, {"vary": vary}, NO_SOURCE).vary, [], [])
    _check_ranges(model, base.vary)
    kind, is_listed = kind_named(point.kind), len(diagram.vary) == 2 and point in diagram.points
    point = replace(point, parameters={name: model.parameters[name] for name in base.vary})
    # A zero says nothing of a variable's size, so the first guess stands in for it.
    work = _workspace(base, model.with_values({x: diagram.model.variables[x] for x, v in point.state.items() if not v}))
    atlas = work.atlas
    try:
        if work.is_plane:
            if kind.codimension == 0:
                raise InputError(
                    f"a plain {point.kind} is followed in one parameter; a curve in two needs a bifurcation"
                )
            if not kind.curves:
                raise InputError(f"a {kind.words} has no curve in two parameters; follow its branch in one")
            work.start_at(point, is_on_curve=kind.codimension == 2 or is_listed)
            work.pipeline.run()
        elif point.orbit or point.connection or (vary is None and "cycle" in kind.starts):
            _cycles(work, point, vary is None)
        else:
            u, switches = _values(point.state | point.parameters), vary is None and "equilibrium" in kind.starts
            atlas.include(branches_through(work.spaces.field, atlas.window, u, switches))
    except Rejected:
        raise ComputationError(f"nothing could be started from {atlas.name(point)}; it may be degenerate") from None
    result = atlas.diagram()
    if not result.branches:
        raise ComputationError(" ".join([f"nothing could be followed from {atlas.name(point)}.", *result.notes]))
    return result


def connect(diagram: Diagram, source: SpecialPoint, target: SpecialPoint) -> Diagram:
    if len(diagram.vary) != 1 or not (isinstance(source, SpecialPoint) and isinstance(target, SpecialPoint)):
        raise InputError("connect takes two points of a diagram in one parameter, from its methods 'at' and 'point'")
    refuse_jumps(diagram.model, diagram.vary)
    work, cycles = _workspace(diagram, diagram.model), saddle_cycles(diagram)
    atlas, window = work.atlas, work.atlas.window
    if (arriving := holding(cycles, target, window)) is None:
        raise InputError("the target must be a cycle of this diagram with exactly one unstable multiplier")
    if (leaving := holding([*cycles, *saddle_points(diagram)], source, window)) is None:
        raise InputError(
            "the source must be an equilibrium of this diagram with one or two unstable eigenvalues, "
            "or a cycle with one unstable multiplier"
        )
    ToCycleSearch(work, Effort(stops=list(target.parameters.values()))).queue(leaving, arriving)
    work.pipeline.run()
    if not atlas.traces and len(atlas.points) == len(diagram.points):
        raise ComputationError("no new connection was found: no other orbit that was tried tends to this cycle")
    return atlas.diagram()


def follow_simulation(model: Model, vary: Ranges) -> Diagram:
    if len(vary) != 1:
        raise InputError(f"a simulated orbit is followed in one parameter, not {len(vary)}")
    _check_ranges(model, vary)
    work = _workspace(Diagram(model, vary, [], []), model)
    atlas, spaces = work.atlas, work.spaces
    value = np.array([model.parameters[name] for name in vary])
    flow = Simulations(spaces.field, atlas.window).flow
    orbit = settled_cycle(flow, flow.start, _TURNS, _MOST_TURNS)
    try:
        if orbit is None:
            raise Rejected
        problem, seed = starts.from_orbit(spaces, orbit, value)
        if seed.local.findings.within[0].real > _UNSTABLE:
            raise Rejected
        _through(work, problem, seed)
        end_cycles(work)
    except Rejected:
        raise ComputationError(
            f"the orbit of {model.name} at {atlas.place(value)} does not settle on a cycle; "
            "look at it with simulate, and set another starting state or parameter value"
        ) from None
    return atlas.diagram()


def _cycles(work: Workspace, point: SpecialPoint, is_origin: bool) -> None:
    """Follow the cycles that start at the point, or else pass through it, and find the connections that they end on."""
    if point.kind == "heteroclinic":
        raise InputError("a heteroclinic orbit is followed in two parameters; no cycle is born from it alone")
    if point.kind in TO_CYCLE_KINDS:
        raise InputError(f"a {words_for(point.kind)} is followed in two parameters; give both ranges")
    if point.connection:
        work.pipeline.add(cycles_beside(work, Origin(point, ["cycle"])))
    elif is_origin and kind_named(point.kind).starts:
        work.start_at(point)
    elif point.orbit:
        _through(work, *starts.through(work.spaces, point.orbit, _values(point.parameters)))
    work.pipeline.run()
    if any(source.origin is point for source in work.pipeline.failed):
        raise Rejected
    end_cycles(work)


def _through(work: Workspace, problem: CycleProblem, point: Point) -> None:
    """Follow this one branch, and not those that it ends on."""
    if branch := work.atlas.trace(Seed(problem, point)):
        work.atlas.merge(branch)


def _values(named: Mapping[str, float]) -> Floats:
    return np.array(list(named.values()))


def _check_ranges(model: Model, vary: Ranges) -> None:
    if len(vary) not in (1, 2):
        raise InputError(f"vary takes 1 or 2 parameters, not {len(vary)}")
    for name, (low, high) in vary.items():
        model.check_parameter(name)
        if not low <= model.parameters[name] <= high:
            raise InputError(f"the start is at {name} = {model.parameters[name]:g}, outside the range {low:g}:{high:g}")


def _workspace(base: Diagram, model: Model) -> Workspace:
    windows = [find_equilibria(VectorField(model, [name]), *ends)[1] for name, ends in base.vary.items()]
    window = Window.joining(windows, tuple(base.vary.values()))
    rules = TWO_PARAMETERS if len(base.vary) == 2 else ONE_PARAMETER
    spaces = Spaces(VectorField(model, list(base.vary)), window)
    return Workspace(Atlas(base, window), spaces, rules, Scope(), goes_on=False)
