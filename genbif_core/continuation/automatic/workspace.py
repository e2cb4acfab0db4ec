"""What the sources of one diagram share: its atlas, its queue and budgets, and the compiled forms of the model."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from enum import IntEnum, auto
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.automatic.atlas import Atlas, can_pause
from genbif_core.continuation.automatic.pipeline import Budget, Pipeline, Source
from genbif_core.continuation.connections.bvp import ConnectionBVPs
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.continuation.equilibria.curves.plane import Plane
from genbif_core.continuation.tracing import Seed, Trace
from genbif_core.diagrams.branches import SpecialPoint
from genbif_core.diagrams.kinds import Solutions, kind_named
from genbif_core.diagrams.scope import Scope
from genbif_core.metering import with_effort

# Beside a saddle-focus there are infinitely many period doublings at every depth, and infinitely many curves of
# connections and of cycles. So many of each are followed, those of the shortest orbits first.
DOUBLINGS_PER_DEPTH, MAX_CONNECTION_CURVES, MAX_CYCLE_CURVES = 3, 10, 12
# The parts of the budget of work after which attractors, saddles and the last searches get no more.
_ATTRACTORS, _SADDLES, _SEARCHES = 0.9, 0.7, 1.0
# No curve is begun after this part, so that the rest can finish those that were.
_NEW_CURVES = 0.7
# After so many turns, a curve of cycles ranks with those of twice its period.
_TURNS_PER_DOUBLING = 4
MORE_EFFORT = "Raise --effort to go on, as with --effort 3."


class Priority(IntEnum):
    """The order of the work, which is the first number of a source's rank. What attracts comes first."""

    # In one parameter.
    ATTRACTING_CYCLES = auto()
    SIMULATION = auto()
    MORE_OF_ATTRACTING_CYCLES = auto()
    CASCADES = auto()
    AUDIT = auto()
    CYCLES_FROM_CONNECTIONS = auto()
    SADDLE_CYCLES = auto()
    UNSTABLE_CYCLES = auto()
    MORE_OF_SADDLE_CYCLES = auto()
    ENDS_OF_CYCLES = auto()
    SHOOTING = auto()
    SPIRALS = auto()
    LAST_AUDIT = auto()
    CONNECTIONS_TO_CYCLES = auto()
    # In two.
    EQUILIBRIUM_CURVES = auto()
    CONNECTION_CURVES = auto()
    CYCLE_CURVES = auto()
    AUDIT_OF_PLANE = auto()


class Origin(NamedTuple):
    """A special point at which branches of these `kinds` start.

    `depth` counts the period doublings that lead to it. `is_on_curve` says that the point was found on a curve in two
    parameters, and so has codimension two, whatever its kind.
    """

    point: SpecialPoint
    kinds: list[str]
    depth: int = 0
    is_on_curve: bool = False

    @property
    def parameters(self) -> Floats:
        return np.array(list(self.point.parameters.values()))

    @property
    def u(self) -> Floats:
        return np.append(list(self.point.state.values()), self.parameters)


Rule = Callable[["Workspace", Origin], Iterable[Source[Seed]]]


class Rules(NamedTuple):
    """`at_points` has a rule for each type of point and type of branch that starts there. `at_ends` gives the sources
    that the ends of a new branch point to."""

    at_points: Mapping[tuple[Solutions, Solutions], Rule]
    at_ends: Callable[["Workspace", Seed, Trace], Iterable[Source[Seed]]] = lambda *_: ()


class Workspace:
    """The state of one diagram's computation.

    With `goes_on`, the points on new branches start further ones. Without it, only what the caller queues is followed.
    A sketch leaves out the saddles.
    """

    def __init__(
        self, atlas: Atlas, spaces: Spaces, rules: Rules, scope: Scope, goes_on: bool = True, is_sketch: bool = False
    ) -> None:
        self.is_sketch = is_sketch
        self.atlas, self.spaces, self.rules, self.scope, self.goes_on = atlas, spaces, rules, scope, goes_on
        self.pipeline, self.is_plane = Pipeline(atlas, self._successors), len(atlas.base.vary) == 2
        # A subclass of this problem may be put here, to end the branches of cycles sooner.
        self.cycle_problem = CycleProblem
        self.attractors = Budget(self._cycles_left_out, ceiling=_ATTRACTORS, is_for_attractors=True)
        self.cycles = Budget(self._cycles_left_out, ceiling=0 if is_sketch else _SADDLES)
        self.doublings = Budget(self._doublings_left_out, DOUBLINGS_PER_DEPTH * scope.doublings, counts_tries=True)
        self.doublings.work_from = self.attractors
        self.searches = Budget(self._searches_left_out, ceiling=_SEARCHES, is_for_attractors=True)
        self.curves = Budget(partial(self._curves_left_out, "cycles"), with_effort(MAX_CYCLE_CURVES))
        self.curves.ceiling = _NEW_CURVES
        note = partial(self._curves_left_out, "connections")
        self.connection_curves = Budget(note, with_effort(MAX_CONNECTION_CURVES))

    @cached_property
    def bvps(self) -> ConnectionBVPs:
        return ConnectionBVPs(self.spaces)

    @cached_property
    def plane(self) -> Plane:
        return Plane(self.spaces.field, self.atlas.window)

    def start_at(self, point: SpecialPoint, depth: int = 0, is_on_curve: bool = False) -> None:
        """Queue all that the table of kinds says to start at the point."""
        kind, groups = kind_named(point.kind), dict[Solutions, list[str]]()
        for name in kind.curves if self.is_plane else kind.starts:
            groups.setdefault(kind_named(name).of, []).append(name)
        for branches, names in groups.items():
            # A diagram without cycles has no connections either.
            is_wanted = self.scope.cycles or branches == kind.of
            if is_wanted and (rule := self.rules.at_points.get((kind.of, branches))):
                self.pipeline.add(rule(self, Origin(point, names, depth, is_on_curve)))

    def search(self, priority: Priority, seeds: Callable[[], Iterable[Seed] | None]) -> None:
        """Queue a search. It may yield seeds, or only add points and sources."""
        self.pipeline.add([Source((priority,), lambda: seeds() or (), self.searches, origin=priority)])

    def bounds_attractor(self, point: SpecialPoint) -> bool:
        """Whether a branch is stable on one side of the point."""
        indices = (index for branch in self.atlas.branches for index in branch.bounds_of_stability)
        return any(self.atlas.points[index] is point for index in indices)

    def _successors(self, seed: Seed, branch: Trace) -> Iterable[Source[Seed]]:
        for point in self.atlas.newest:
            kind = kind_named(point.kind)
            is_on_curve_of_orbits = self.is_plane and kind.of != "equilibrium"
            # Such a curve passes through its own points, unless it goes on there as one of another kind.
            starts_more = len(kind.curves) > 1 if is_on_curve_of_orbits else self.goes_on
            if starts_more:
                self.start_at(point, seed.depth, self.is_plane)
        return [*self._rest_of(seed, branch), *self.rules.at_ends(self, seed, branch)]

    def _rest_of(self, seed: Seed, branch: Trace) -> Iterator[Source[Seed]]:
        """A branch that has paused queues for another turn. Its own end tells the user if it never gets one."""
        if not (branch.is_paused and (tracer := branch.tracer) and can_pause(branch.kind)):
            return
        if self.is_plane:
            priority, ceiling = Priority.EQUILIBRIUM_CURVES, _SEARCHES
        elif tracer.is_rewarding:
            priority, ceiling = Priority.MORE_OF_ATTRACTING_CYCLES if seed.depth < 2 else Priority.CASCADES, _ATTRACTORS
        else:
            priority, ceiling = Priority.MORE_OF_SADDLE_CYCLES, self.cycles.ceiling
        budget = Budget(lambda _: "", ceiling=ceiling, is_for_attractors=tracer.is_rewarding)
        rank: tuple[float, float] = priority, tracer.turns
        if self.is_plane and (orbit := branch.rows[0].orbit):
            # Curves of short cycles matter most, but a costly one falls behind with each turn.
            rank = Priority.CYCLE_CURVES, orbit.period * (1 + tracer.turns / _TURNS_PER_DOUBLING)
        yield Source(rank, lambda: [seed._replace(tracer=tracer)], budget)

    def _doublings_left_out(self, origins: Iterator[SpecialPoint]) -> str:
        if not (places := self.atlas.places(list(origins))):
            return ""
        return (
            f"The budget is {self.scope.doublings} period doublings in a row, and {self.doublings.limit} in all. "
            f"The doubled cycles that start at {places} were left out; ask for more doublings to go on."
        )

    def _cycles_left_out(self, origins: Iterator[SpecialPoint]) -> str:
        if not (places := self.atlas.places(list(origins))):
            return ""
        return f"The budget ran out, and the cycles that start at {places} were left out. {MORE_EFFORT}"

    def _searches_left_out(self, origins: Iterator[Priority]) -> str:
        if not (sought := " and ".join(dict.fromkeys(_SOUGHT[one] for one in origins if one in _SOUGHT))):
            return ""
        return f"The budget ran out in the search for {sought}, so some may be missing. {MORE_EFFORT}"

    def _curves_left_out(self, orbits: str, origins: Iterator[SpecialPoint]) -> str:
        if not (places := self.atlas.places([point for point in origins if not self.atlas.is_passed(point)])):
            return ""
        return f"The budget for curves of {orbits} ran out, and those through {places} were left out. {MORE_EFFORT}"


_SOUGHT = {
    Priority.UNSTABLE_CYCLES: "unstable cycles",
    **dict.fromkeys([Priority.ENDS_OF_CYCLES, Priority.SHOOTING, Priority.SPIRALS], "connections between saddles"),
    Priority.CONNECTIONS_TO_CYCLES: "connections to saddle cycles",
}
