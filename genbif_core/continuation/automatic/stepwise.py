"""The steps of the automatic diagram, one at a time, from any point of a diagram or from a simulation."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.automatic.atlas import Atlas
from genbif_core.continuation.automatic.connections import ConnectionExplorer
from genbif_core.continuation.automatic.curves import PlaneExplorer
from genbif_core.continuation.automatic.cycles import ORIGINS, CycleExplorer
from genbif_core.continuation.automatic.equilibria import branches_through
from genbif_core.continuation.automatic.to_cycles import Effort, ToCycleExplorer
from genbif_core.continuation.connections.to_cycles.stretches import holding, saddle_cycles, saddle_points
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.simulated import settled_orbit
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.continuation.equilibria.curves.plane import Plane
from genbif_core.continuation.equilibria.search import find_equilibria
from genbif_core.continuation.window import Window
from genbif_core.diagrams.branches import TO_CYCLE_KINDS, words_for
from genbif_core.diagrams.diagram import Diagram, SpecialPoint
from genbif_core.errors import ComputationError, InputError
from genbif_core.inputs.schema import Name, Range, Schema, validate
from genbif_core.inputs.source import NO_SOURCE
from genbif_core.model.specific import Model
from genbif_core.systems.field import VectorField

Ranges = dict[str, tuple[float, float]]

_CODIMENSION_TWO = ("cusp", "bogdanov_takens", "bautin", "zero_hopf", "double_hopf")


class _Settings(Schema):
    vary: dict[Name, Range]


def follow(diagram: Diagram, point: SpecialPoint, vary: Mapping[str, Any] | None) -> Diagram:
    if not isinstance(point, SpecialPoint) or list(point.state) != list(diagram.model.variables):
        raise InputError("follow takes one of this diagram's points, or one from its methods 'at' and 'point'")
    model = diagram.model_at(point)
    base = diagram if vary is None else Diagram(model, validate(_Settings, {"vary": vary}, NO_SOURCE).vary, [], [])
    _check_ranges(model, base.vary)
    is_codimension_two = point.kind in _CODIMENSION_TWO or (len(diagram.vary) == 2 and point in diagram.points)
    point = replace(point, parameters={name: model.parameters[name] for name in base.vary})
    field, window = VectorField(model, list(base.vary)), _window(model, base.vary)
    atlas = Atlas(base, window)
    try:
        if len(base.vary) == 2:
            _in_plane(atlas, field, point, is_codimension_two)
        elif point.orbit or point.connection or (vary is None and point.kind in ORIGINS):
            _cycles(CycleExplorer(atlas, Spaces(field, window), 0), point, vary is None)
        else:
            u = _values(point.state | point.parameters)
            atlas.include(branches_through(field, window, u, vary is None and point.kind == "branch_point"))
    except Rejected:
        raise ComputationError(f"nothing could be started from {atlas.name(point)}; it may be degenerate") from None
    result = atlas.diagram()
    if not result.branches:
        raise ComputationError(" ".join([f"nothing could be followed from {atlas.name(point)}.", *result.notes]))
    return result


def connect(diagram: Diagram, source: SpecialPoint, target: SpecialPoint) -> Diagram:
    if len(diagram.vary) != 1 or not (isinstance(source, SpecialPoint) and isinstance(target, SpecialPoint)):
        raise InputError("connect takes two points of a diagram in one parameter, from its methods 'at' and 'point'")
    window, cycles = _window(diagram.model, diagram.vary), saddle_cycles(diagram)
    if (arriving := holding(cycles, target, window)) is None:
        raise InputError("the target must be a cycle of this diagram with exactly one unstable multiplier")
    if (leaving := holding([*cycles, *saddle_points(diagram)], source, window)) is None:
        raise InputError(
            "the source must be an equilibrium of this diagram with one or two unstable eigenvalues, "
            "or a cycle with one unstable multiplier"
        )
    atlas, spaces = Atlas(diagram, window), Spaces(VectorField(diagram.model, list(diagram.vary)), window)
    with contextlib.suppress(Rejected):
        ToCycleExplorer(atlas, spaces, Effort(stops=list(target.parameters.values()))).connect(leaving, arriving)
    if not atlas.traces and len(atlas.points) == len(diagram.points):
        raise ComputationError("no new connection was found: no other orbit that was tried tends to this cycle")
    return atlas.diagram()


def follow_simulation(model: Model, vary: Ranges) -> Diagram:
    if len(vary) != 1:
        raise InputError(f"a simulated orbit is followed in one parameter, not {len(vary)}")
    _check_ranges(model, vary)
    spaces = Spaces(VectorField(model, list(vary)), _window(model, vary))
    atlas = Atlas(Diagram(model, vary, [], []), spaces.window)
    value = np.array([model.parameters[name] for name in vary])
    orbit = settled_orbit(spaces, _values(model.variables), value, steps=20_000, rounds=10)
    try:
        if orbit is None:
            raise Rejected
        problem, seed = starts.from_orbit(spaces, orbit, value)
        # A chaotic orbit all but closes, too, whenever it passes an unstable cycle.
        if seed.local.findings.within[0].real > 0.1:
            raise Rejected
        atlas.follow(problem, seed)
        ConnectionExplorer(CycleExplorer(atlas, spaces, 0)).end_cycles()
    except Rejected:
        raise ComputationError(
            f"the orbit of {model.name} at {atlas.place(value)} does not settle on a cycle; "
            "look at it with simulate, and set another starting state or parameter value"
        ) from None
    return atlas.diagram()


def _cycles(cycles: CycleExplorer, point: SpecialPoint, is_origin: bool) -> None:
    """The branch of cycles that starts at the point, or else passes through it; and the connections that it ends on."""
    connections = ConnectionExplorer(cycles)
    if point.kind == "heteroclinic":
        raise InputError("a heteroclinic orbit is followed in two parameters; no cycle is born from it alone")
    if point.kind in TO_CYCLE_KINDS:
        raise InputError(f"a {words_for(point.kind)} is followed in two parameters; give both ranges")
    if point.connection:
        connections.start_at(point)
    elif is_origin and point.kind in ORIGINS:
        cycles.start_at(point)
    elif point.orbit:
        cycles.atlas.follow(*starts.through(cycles.spaces, point.orbit, _values(point.parameters)))
    connections.end_cycles()


def _values(named: Mapping[str, float]) -> Floats:
    return np.array(list(named.values()))


def _check_ranges(model: Model, vary: Ranges) -> None:
    if len(vary) not in (1, 2):
        raise InputError(f"vary takes 1 or 2 parameters, not {len(vary)}")
    for name, (low, high) in vary.items():
        model.check_parameter(name)
        if not low <= model.parameters[name] <= high:
            raise InputError(f"the start is at {name} = {model.parameters[name]:g}, outside the range {low:g}:{high:g}")


def _window(model: Model, vary: Ranges) -> Window:
    windows = [find_equilibria(VectorField(model, [name]), *ends)[1] for name, ends in vary.items()]
    return Window.joining(windows, tuple(vary.values()))


def _in_plane(atlas: Atlas, field: VectorField, point: SpecialPoint, is_codimension_two: bool) -> None:
    if point.kind in ("equilibrium", "cycle"):
        raise InputError(f"a plain {point.kind} is followed in one parameter; a curve in two needs a bifurcation")
    explorer = PlaneExplorer(atlas, Plane(field, atlas.window), cycles=True)
    explorer.start_at(point, is_codimension_two)
    explorer.finish()
