"""The path follower: pseudo-arclength continuation (Keller 1977), with steps chosen so that no zero hides."""

import contextlib
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.monitors import RESOLUTION, Monitors
from genbif_core.continuation.arclength.path import Arc, Event, Point, Problem, Rejected, angle
from genbif_core.jit import compiled

NATIVE = "native"
# A step grows by at most this factor. After a rejection it shrinks, and the growth recovers by a factor with each step.
_GROWTH, _SHRINKAGE, _RECOVERY = 4.0, 0.4, 1.5
# A step aims at this part of the greatest turn, so that few are rejected.
_SAFETY = 0.6
# The last step's bend predicts a step of up to this many times its length.
_EXTRAPOLATION = 3
# Where steps fail below the first length, the others are tried across the corner, with this greatest turn.
_STUCK, _LEAPS, _CORNER = 1e-4, (1e-3, 4e-3), 1.3
# A curve that steps easily must come this much nearer to the end of the range than `touch` before it stops there.
_ASYMPTOTE = 100
# A test function that stays within this many times its noise has no zero to hide.
_FLAT = 4


@dataclass(frozen=True)
class StepControl:
    """Step lengths in the problem's scale, and the greatest turn of the tangent in one step, in radians."""

    first: float = 1e-6
    largest: float = 0.02
    smallest: float = 1e-11
    turn: float = 0.15
    # Zeros of a test function that are closer than this may hide each other.
    resolution: float = 1e-7
    # How near to a singular wall counts as having reached it.
    touch: float = 1e-7


# By default a follower stops within `touch` of a wall, so a point within this distance lies on the wall.
ON_WALL = 2 * StepControl.touch


@dataclass
class Step:
    """An arc with the special points confirmed on it, and `doubts`, sign changes that were not confirmed."""

    arc: Arc
    events: list[Event] = field(default_factory=list)
    doubts: list[Point] = field(default_factory=list)
    wall: int | None = None


class Follower:
    """An iterator over the steps from `start` along its tangent.

    The last step has a `wall`. If no step succeeds, however short, it raises `Rejected`.
    """

    def __init__(self, problem: Problem, start: Point, control: StepControl) -> None:
        self.problem, self.control = problem, control
        self.recent = deque([start], maxlen=3)
        # A sign counts only above the noise, so a zero may be confirmed some steps after it was crossed.
        # The walls' signs are those that they should have, so that a start outside one is noticed.
        self.signs = np.where(np.arange(len(start.signs)) < problem.walls, np.abs(start.signs), start.signs)
        self.crossed: dict[int, Arc] = {}
        self.last: Arc | None = None
        self.leapt: Point | None = None
        self.monitors = Monitors(problem.monitors, start) if problem.monitors else None

    def __iter__(self) -> Iterator[Step]:
        length, growth = self.control.first, _GROWTH
        while True:
            length = min(length, self.problem.longest_step(self.recent[-1]))
            try:
                step, turn, length = self._attempt_or_leap(length)
            except Rejected:
                if (wall := self._wall_touched(self.control.touch)) is not None:
                    yield self._stop(wall)
                    return
                length, growth = _SHRINKAGE * length, 1.0
                if length < self.control.smallest:
                    raise
                continue
            if self.monitors:
                events, doubts = self.monitors.events_on(step.arc)
                step.events, step.doubts = step.events + events, step.doubts + doubts
            yield step
            if step.wall is not None:
                return
            self._remember(step.arc)
            # A curve may also near a wall for ever, as p = x·exp(-x) does p = 0.
            if self._wall_touched(self.control.touch / _ASYMPTOTE) in self.problem.ends_of_range:
                yield self._stop(self._wall_touched(self.control.touch))
                return
            length = min(self.control.largest, length * min(growth, _SAFETY * self.control.turn / (turn + 1e-9)))
            growth = min(_GROWTH, _RECOVERY * growth)

    def _attempt_or_leap(self, length: float) -> tuple[Step, float, float]:
        """Return the step, and the turn and the length by which to size the next one.

        Where an orbit grazes a switch, the curve bends too sharply for any short step. A longer one cuts the corner.
        """
        try:
            return *self._attempt(length), length
        except Rejected:
            if not (self.problem.is_rediscretized and length < _STUCK and self.leapt is not self.recent[-1]):
                raise
            self.leapt = self.recent[-1]
            for leap in _LEAPS:
                with contextlib.suppress(Rejected):
                    return self._attempt(leap, is_leap=True)[0], 0.0, leap
            raise

    def advance(self, length: float, turn: float) -> Point:
        """Predict and correct the next point, about this far on and within this turn. Or raise `Rejected`."""
        start = self.recent[-1]
        last = self.last if self.problem.is_extrapolated else None
        if last and last.end is start and length < _EXTRAPOLATION * last.length:
            guess = _bent(start.u, start.tangent, last.start.tangent, length, last.length)
        else:
            guess = start.u + length * start.tangent
        return self.problem.correct(guess, start.tangent, start.s + length, turn * length)

    def _attempt(self, length: float, is_leap: bool = False) -> tuple[Step, float]:
        start, greatest_turn = self.recent[-1], _CORNER if is_leap else self.control.turn
        end = self.advance(length, greatest_turn)
        turn = angle(start.tangent, end.tangent, start.scale)
        arc = Arc(self.problem, start, end)
        self.problem.check(arc)
        resolved = is_leap or length < max(self.control.resolution, self.problem.resolution(arc))
        if turn > greatest_turn or not (resolved or (self._shows_every_zero(end) and self.problem.is_smooth(arc))):
            raise Rejected
        if end.signs.tobytes() == self.signs.tobytes():
            return Step(arc), turn
        step = self._up_to_wall(arc)
        self._find_events(step, can_shrink=length > self.control.resolution)
        return step, turn

    def _shows_every_zero(self, end: Point) -> bool:
        if len(self.recent) < 2:
            return True
        first, second, third = self.recent[0], self.recent[-2], self.recent[-1]
        steps = second.s - first.s, third.s - second.s, end.s - third.s
        if self.monitors and steps[-1] > RESOLUTION:
            values = map(self.monitors.at, (first, second, third, end))
            if not _is_resolved(*values, self.monitors.noise, *steps, 0):
                return False
        noise = np.maximum(third.noise, end.noise)
        return _is_resolved(first.tests, second.tests, third.tests, end.tests, noise, *steps, self.problem.steep)

    def _up_to_wall(self, arc: Arc) -> Step:
        """Return the step, cut at the first wall that it crosses."""
        outside = np.flatnonzero(arc.end.signs[: self.problem.walls] < 0).tolist()
        for wall in outside:
            if arc.start.signs[wall] <= 0:
                if arc.length > 2 * self.control.first:
                    raise Rejected
                return self._stop(wall)
        if not outside:
            return Step(arc)
        zero, wall = min(((arc.zero_of(wall), wall) for wall in outside), key=lambda pair: pair[0].s)
        event = self.problem.identify(wall, zero, arc)
        if event is None:
            return Step(Arc(self.problem, arc.start, zero), wall=wall)
        return Step(Arc(self.problem, arc.start, event.point), [event], wall=wall)

    def _find_events(self, step: Step, can_shrink: bool) -> None:
        arc = step.arc
        for test in np.flatnonzero(arc.end.signs * self.signs < 0).tolist():
            bracket = arc if arc.crosses(test) else self.crossed.get(test)
            if test < self.problem.walls or bracket is None or not self.problem.is_worth_locating(test, bracket):
                continue
            try:
                event = self.problem.identify(test, bracket.zero_of(test), bracket)
            except Rejected:
                if can_shrink and bracket is arc:
                    raise
                step.doubts.append(bracket.end)
            else:
                step.events += [event] if event else []

    def _remember(self, arc: Arc) -> None:
        self.recent.append(self.problem.adapted(arc.end))
        self.last, signs = arc, arc.end.signs
        if signs.tobytes() == self.signs.tobytes():
            return
        for test in np.flatnonzero(signs == 0).tolist():
            if arc.crosses(test):
                self.crossed[test] = arc
        self.signs = np.where(signs == 0, self.signs, signs)

    def _stop(self, wall: int | None) -> Step:
        return Step(Arc(self.problem, self.recent[-1], self.recent[-1]), wall=wall)

    def _wall_touched(self, distance: float) -> int | None:
        """Return a wall that the curve has all but reached. Models are often singular exactly there, as at K = 0."""
        if len(self.recent) < 2:
            return None
        before, now = self.recent[-2], self.recent[-1]
        for wall, test in enumerate(now.tests[: self.problem.walls].tolist()):
            if test < distance and test < before.tests[wall] and before.signs[wall] > 0:
                return wall
        return None


class Stepper:
    """The maker of the followers for one branch. An external backend's subclass gives followers that ask its package.

    `backend` names who took the steps, and `handovers` says where and why that changed.
    """

    def __init__(self, backend: str = NATIVE) -> None:
        self.backend, self.handovers = backend, list[str]()

    def follower(self, problem: Problem, start: Point, control: StepControl) -> Follower:
        return Follower(problem, start, control)


@compiled
def _bent(u: Floats, tangent: Floats, before: Floats, length: float, last_length: float) -> Floats:
    """Predict a step along the parabola that had the tangent `before` one step ago."""
    guess, bend = np.empty(len(u)), length**2 / (2 * last_length)
    for k in range(len(u)):
        guess[k] = u[k] + length * tangent[k] + bend * (tangent[k] - before[k])
    return guess


@compiled
def _is_resolved(
    first: Floats, second: Floats, a: Floats, b: Floats, noise: Floats, h1: float, h2: float, h: float, steep: int
) -> bool:
    """Whether each test function stays clear of zero from a to b, or crosses or leaves it monotonically.

    `first`, `second`, `a` and `b` are the test functions at four points in a row, and h1, h2 and h the steps between
    those. Their differences give `bend`, a generous estimate of how far a function can be from straight. So a pair of
    close zeros draws the steps down to its own width.
    """
    for k in range(len(b) - steep):
        before, slope = (a[k] - second[k]) / h2, (b[k] - a[k]) / h
        curvature = 2 * abs(slope - before) / (h + h2)
        if h1 > 0:
            curvature = max(curvature, 2 * abs(before - (second[k] - first[k]) / h1) / (h1 + h2))
        bend, rise = max(abs(slope - before), curvature * h) * h, abs(b[k] - a[k])
        is_leaving = np.sign(before) == np.sign(slope) == np.sign(b[k])
        room = rise / 2 if np.sign(a[k]) != np.sign(b[k]) else max(min(abs(a[k]), abs(b[k])), is_leaving * rise)
        if not (room > bend or max(abs(a[k]), abs(b[k])) < _FLAT * noise[k]):
            return False
    return True
