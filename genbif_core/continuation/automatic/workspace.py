"""What the sources of one diagram share: its atlas, its queue and budgets, and the compiled forms of the model."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from enum import IntEnum, auto
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.automatic.atlas import MAX_BRANCHES, MAX_TOTAL_STEPS, Atlas
from genbif_core.continuation.automatic.pipeline import Budget, Pipeline, Source
from genbif_core.continuation.connections.bvp import ConnectionBVPs
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.continuation.equilibria.curves.plane import Plane
from genbif_core.continuation.tracing import Seed, Trace
from genbif_core.diagrams.branches import SpecialPoint
from genbif_core.diagrams.kinds import Solutions, kind_named
from genbif_core.diagrams.scope import Scope

# Beside a saddle-focus there are infinitely many period doublings at every depth, and infinitely many curves of
# connections and of cycles. So many of each are followed, those of the shortest orbits first.
DOUBLINGS_PER_DEPTH, MAX_CONNECTION_CURVES, MAX_CYCLE_CURVES = 3, 10, 12
_WHOLE_BUDGET = f"{MAX_BRANCHES} branches or {MAX_TOTAL_STEPS} steps"


class Priority(IntEnum):
    """The order of the work, which is the first number of a source's rank. What is cheap and sure comes early."""

    # In one parameter.
    CYCLES_FROM_CONNECTIONS = auto()
    CYCLES_FROM_POINTS = auto()
    SIMULATION = auto()
    UNSTABLE_CYCLES = auto()
    SHOOTING = auto()
    SPIRALS = auto()
    CONNECTIONS_TO_CYCLES = auto()
    # In two.
    EQUILIBRIUM_CURVES = auto()
    CONNECTION_CURVES = auto()
    CYCLE_CURVES = auto()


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
    """

    def __init__(self, atlas: Atlas, spaces: Spaces, rules: Rules, scope: Scope, goes_on: bool = True) -> None:
        self.atlas, self.spaces, self.rules, self.scope, self.goes_on = atlas, spaces, rules, scope, goes_on
        self.pipeline, self.is_plane = Pipeline(atlas, self._successors), len(atlas.base.vary) == 2
        # A subclass of this problem may be put here, to end the branches of cycles sooner.
        self.cycle_problem = CycleProblem
        self.cycles = Budget(self._cycles_left_out, DOUBLINGS_PER_DEPTH * scope.doublings, counts_tries=True)
        self.curves = Budget(partial(self._curves_left_out, MAX_CYCLE_CURVES, "cycles"), MAX_CYCLE_CURVES)
        note = partial(self._curves_left_out, MAX_CONNECTION_CURVES, "connections")
        self.connection_curves = Budget(note, MAX_CONNECTION_CURVES)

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
        self.pipeline.add([Source((priority,), lambda: seeds() or ())])

    def _successors(self, seed: Seed, branch: Trace) -> Iterable[Source[Seed]]:
        for point in self.atlas.newest:
            kind = kind_named(point.kind)
            is_on_curve_of_orbits = self.is_plane and kind.of != "equilibrium"
            # Such a curve passes through its own points, unless it goes on there as one of another kind.
            starts_more = len(kind.curves) > 1 if is_on_curve_of_orbits else self.goes_on
            if starts_more:
                self.start_at(point, seed.depth, self.is_plane)
        return self.rules.at_ends(self, seed, branch)

    def _cycles_left_out(self, origins: Iterator[SpecialPoint]) -> str:
        if not (places := self.atlas.places(list(origins))):
            return ""
        if self.atlas.is_full:
            return (
                f"The budget of {_WHOLE_BUDGET} ran out, and the cycles that start at {places} were left out. "
                "Narrow the range, or ask for fewer doublings."
            )
        return (
            f"The budget is {self.scope.doublings} period doublings in a row, and {self.cycles.limit} in all. "
            f"The doubled cycles that start at {places} were left out; ask for more doublings to go on."
        )

    def _curves_left_out(self, most: int, orbits: str, origins: Iterator[SpecialPoint]) -> str:
        if not (places := self.atlas.places([point for point in origins if not self.atlas.is_passed(point)])):
            return ""
        budget = _WHOLE_BUDGET if self.atlas.is_full else f"{most} curves of {orbits}"
        return (
            f"The budget of {budget} ran out, and the curves through {places} were left out. "
            "Narrow the ranges, or follow those points one by one."
        )
