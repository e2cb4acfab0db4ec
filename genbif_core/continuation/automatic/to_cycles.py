"""The connections to the saddle cycles of a diagram in one parameter, and their tangencies."""

import contextlib
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Point, Rejected
from genbif_core.continuation.automatic.atlas import Atlas
from genbif_core.continuation.automatic.workspace import Priority, Workspace
from genbif_core.continuation.connections.saddle import ARRIVING, LEAVING
from genbif_core.continuation.connections.stretches import Stretch, saddle_cycles, saddle_points
from genbif_core.continuation.connections.to_cycles.family import PersistentFamily, located
from genbif_core.continuation.connections.to_cycles.limit_set import LimitSet, LimitSetFamily
from genbif_core.continuation.connections.to_cycles.problem import ROUGH, ToCycleProblem
from genbif_core.continuation.connections.to_cycles.saddle_cycle import CycleLimitSet, SaddleCycle
from genbif_core.continuation.connections.to_cycles.saddle_point import SaddlePoint
from genbif_core.continuation.connections.to_cycles.scan import brackets, guess_within
from genbif_core.continuation.cycles.initial_guess import Guess
from genbif_core.continuation.cycles.space import Space
from genbif_core.continuation.tracing import Seed
from genbif_core.diagrams.branches import CycleBranch
from genbif_core.diagrams.kinds import TO_CYCLE_KINDS, words_for

# A manifold is tried at values of the parameter that keep this part of the cycle's range away from its ends.
_MARGIN = 0.01
# It is also tried this part of that range beside a known tangency, and this part of the whole range beyond a branch.
_BESIDE, _BEYOND = 0.02, 2e-3
# At one value, so many pairs of orbits are refined before it is given up.
_BRACKETS = 4
# How far Newton's method may move a guess from shooting.
_REACH = 0.05
# Orbits with more loops crowd round a direct one. They are left out from this many times its duration on.
_LOOPED = 1.5
# A modest search leaves out the cycles of this many times the shortest period.
_LONG_CYCLE = 2
# In the automatic diagram, one pair of saddles may take this part of the search's budget of work.
_ONE_PAIR = 0.5

_log = logging.getLogger("genbif")


@dataclass(frozen=True)
class Effort:
    """How hard the search tries.

    Attributes:
        kinds: The kinds of connection to look for.
        cycles: How many saddle cycles are tried.
        values: At how many values of the parameter.
        orbits: How many orbits are started on a manifold.
        turns: For how many turns of the cycle each is followed, or `repeller_turns` if it leaves a repeller.
        branches: How many branches are followed from each half of a manifold.
        is_thorough: Whether to try long cycles, those with a negative multiplier, and pairs of cycles.
        stops: Values of the parameter at which each branch gets a row.
    """

    kinds: Sequence[str] = TO_CYCLE_KINDS
    cycles: int = 2
    values: int = 9
    orbits: int = 48
    turns: int = 30
    repeller_turns: int = 2
    branches: int = 3
    is_thorough: bool = True
    stops: Sequence[float] = ()


AUTOMATIC = Effort(cycles=2, values=6, orbits=24, turns=20, repeller_turns=0, branches=2, is_thorough=False)


class ToCycleSearch:
    """A search in a workspace whose atlas has the equilibria and the cycles as its base.

    A chaotic set has infinitely many connections. For each value of the parameter one is enough, and the quickest is
    taken. So the tangencies that are found are those of these orbits, among them the ones at which the last is lost.
    """

    def __init__(self, work: Workspace, effort: Effort) -> None:
        self.work, self.atlas, self.spaces, self.effort = work, work.atlas, work.spaces, effort

    def queue_all(self) -> None:
        base, effort = self.atlas.base, self.effort
        targets = saddle_cycles(base)[: effort.cycles]
        if not effort.is_thorough:
            targets = [one for one in targets if one.bounds_basins and one.period < _LONG_CYCLE * targets[0].period]
        for target in targets:
            sources = saddle_points(base) * ("point_to_cycle" in effort.kinds)
            sources += (targets if effort.is_thorough else [target]) * ("cycle_to_cycle" in effort.kinds)
            for source in sources:
                self.queue(source, target)

    def queue(self, source: Stretch, target: Stretch) -> None:
        self.work.search(Priority.CONNECTIONS_TO_CYCLES, partial(self._seeds, source, target))

    def _seeds(self, source: Stretch, target: Stretch) -> Iterator[Seed]:
        """Raise `Rejected` if no orbit can join the two."""
        low, high = max(source.values[0], target.values[0]), min(source.values[-1], target.values[-1])
        space = self._space_of(target)
        if not low < high or (isinstance(source.branch, CycleBranch) and self._space_of(source) is not space):
            raise Rejected
        leaving = _limit_set_family(source, space, (low + high) / 2)
        arriving = leaving if source is target else _limit_set_family(target, space, (low + high) / 2)
        assert isinstance(arriving, SaddleCycle)
        _log.info("trying orbits from %s to the saddle cycle of period %.4g", _name(leaving), arriving.last.period)
        for half in leaving.last.halves:
            if leaving.last.dimension == 1:
                self._isolated(leaving, arriving, half, low, high)
            else:
                yield from self._persistent(leaving, arriving, half, low, high)

    def _space_of(self, stretch: Stretch) -> Space:
        assert isinstance(stretch.branch, CycleBranch)
        return self.spaces.named(~np.any(stretch.branch.extremes, axis=(0, 1)), stretch.branch.orbits[0].signs)

    def _isolated(self, source: LimitSetFamily[Any], target: SaddleCycle, half: int, low: float, high: float) -> None:
        """Add the connections along a manifold that is one orbit. They are points, since they need one exact value."""

        @cache
        def launch(place: float) -> tuple[LimitSet, CycleLimitSet, Floats]:
            parameters = np.array([low + place * (high - low)])
            frame = source.reach(parameters)
            return frame, target.reach(parameters), frame.start(half, 0)

        problem, found = ToCycleProblem(source, target), 0
        # The fastest orbit of a repeller bounds nothing, so only a direct connection is of interest.
        turns = self.effort.turns if source.last.decay > 0 else self.effort.repeller_turns
        for bracket in brackets(launch, self.effort.orbits, turns)[: self.effort.branches + 1] if turns else ():
            if found and bracket.first > _LOOPED * found:
                break
            with contextlib.suppress(Rejected):
                point = located(problem, _solved(problem, guess_within(launch, bracket)))
                row = problem.row(point, problem.kind)
                if min(self.atlas.window.range_distances(row.parameters)) > 0:
                    self.atlas.index_of(self.atlas.point_of(row))
                    _log.info("%s at %s", words_for(row.kind), self.atlas.place(row.parameters))
                found = found or bracket.first

    def _persistent(
        self, source: LimitSetFamily[Any], target: SaddleCycle, half: int, low: float, high: float
    ) -> Iterator[Seed]:
        """Yield seeds on a manifold of two dimensions, at values of the parameter that no branch covers yet."""
        effort, window, covered = self.effort, self.atlas.window, list[tuple[float, float]]()
        parts = sorted(np.linspace(_MARGIN, 1 - _MARGIN, effort.values).tolist(), key=lambda part: abs(part - 0.5))
        # The tangencies of one cycle tend to lie close together.
        known = [x for point in self.atlas.points if point.kind in TO_CYCLE_KINDS for x in point.parameters.values()]
        beside = [value + side * _BESIDE * (high - low) for value in known[:2] for side in (-1, 1)]
        values = [x for x in (*effort.stops, *beside, *(low + part * (high - low) for part in parts)) if low < x < high]
        while values and len(covered) < effort.branches and not self.atlas.is_full:
            value = values.pop(0)
            if any(first <= value <= last for first, last in covered):
                continue
            family = PersistentFamily(source, target, list(dict.fromkeys([*effort.stops, value])))
            if (seed := self._seed(family, half, value)) is None:
                continue
            count = len(self.atlas.traces)
            yield Seed(family, seed)
            if len(self.atlas.traces) == count:
                covered.append((value, value))
                continue
            own = [row.parameters[0] for row in self.atlas.traces[-1][0].rows]
            covered.append((min(own), max(own)))
            beyond = np.add(covered[-1], _BEYOND * (window.high - window.low) * np.array([-1, 1])).tolist()
            values[:0] = [value for value in beyond if low < value < high]

    def _seed(self, family: PersistentFamily, half: int, value: float) -> Point | None:
        try:
            source, target = (end.reach(np.array([value])) for end in (family.source, family.target))
        except Rejected:
            return None
        if min(source.hyperbolicity(LEAVING), target.hyperbolicity(ARRIVING)) <= 0:
            return None

        def launch(place: float) -> tuple[LimitSet, CycleLimitSet, Floats]:
            return source, target, source.start(half, place)

        for bracket in brackets(launch, self.effort.orbits, self.effort.turns)[:_BRACKETS]:
            with contextlib.suppress(Rejected):
                point = family.at_value(_solved(family, guess_within(launch, bracket)), value)
                if family.is_in_domain(point.u) and family.is_inside(point):
                    return point
        return None


def _limit_set_family(stretch: Stretch, space: Space, value: float) -> LimitSetFamily[Any]:
    """Return a stretch as the end of a connection, near this value. Raise `Rejected` if no orbit can come near it."""
    branch = stretch.branch
    row = stretch.rows[np.abs(branch.parameters[stretch.rows, 0] - value).argmin()]
    if isinstance(branch, CycleBranch):
        return SaddleCycle.of(space, branch.orbits[row], branch.parameters[row])
    return SaddlePoint(space, branch.states[row], branch.parameters[row])


def _solved(problem: ToCycleProblem, guess: Guess) -> Point:
    u = problem.system.join(guess.nodes, [np.log(guess.duration), *guess.parameters], guess.widths)
    return problem.fit_truncation(problem.solve_adaptively(u, problem.along(u, 1), _REACH), ROUGH, _REACH)


def _name(end: LimitSetFamily[Any]) -> str:
    frame = end.last
    if frame.period:
        return f"the saddle cycle of period {frame.period:.4g}"
    return f"the equilibrium near ({', '.join(f'{x:.3g}' for x in frame.saddle.state[:6])})"


def add_tangencies(work: Workspace) -> None:
    """Add the points that a modest search finds, and not the branches that lead to them."""
    atlas = Atlas(work.atlas.diagram(), work.atlas.window)
    aside = Workspace(atlas, work.spaces, work.rules, work.scope)
    aside.searches.share = _ONE_PAIR
    ToCycleSearch(aside, AUTOMATIC).queue_all()
    aside.pipeline.run()
    # The search is never complete. That it was cut short is worth a note only in a model that has such connections.
    work.atlas.notes += atlas.notes if atlas.traces or len(atlas.points) > len(atlas.base.points) else []
    for point in atlas.points[len(atlas.base.points) :]:
        work.atlas.add_point(point)
