"""Following one branch of cycles or connections, or one curve in two parameters, until it ends or meets a known one."""

import contextlib
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Bools, Complexes, Floats
from genbif_core.continuation.arclength.follower import Step, StepControl, Stepper
from genbif_core.continuation.arclength.path import Arc, Event, Point, Problem, Rejected, distance
from genbif_core.continuation.by_kind import monitors_along, normal_form_at
from genbif_core.continuation.signatures import SAME, duration_in, signature, signature_scale
from genbif_core.continuation.window import Window, exceeds
from genbif_core.diagrams.branches import Limit
from genbif_core.diagrams.connection import Connection
from genbif_core.diagrams.ends import End
from genbif_core.diagrams.orbit import Orbit
from genbif_core.jit import compiled
from genbif_core.systems.expansion import Expansion
from genbif_core.unfinished import keep

# Ordinary branches take some hundred steps. One that takes more winds or creeps without end.
MAX_STEPS = 2000
# Two special points of one kind are one within the first distance. A plain row is dropped within the second of one.
_SAME_POINT, _SAME_ROW = 1e-6, 1e-11
# A branch can come back to its seed only after it has gone this far.
_LEFT_SEED = 100 * SAME
# A branch that is a known one meets a row of that within so many of its spacings.
_SPACINGS_TO_MEET = 4
# The place of that row on a step is located to this part of the step.
_MEETING_PRECISION = 1e-7
# A row may lie on a step if it is within this many lengths of its start, and this much bent away from the chord.
_STEP_REACH, _BEND = 1.1, 0.6


@dataclass(slots=True)
class Row:
    """One row of a branch. `extremes` has the shape (2, n).

    `kind` and `remark` are those of a special point, whose normal form is in `details`. Its `place_error` estimates
    the absolute error of each of the `parameters`, in their own units.
    """

    parameters: Floats
    state: Floats
    extremes: Floats
    eigenvalues: Complexes
    coefficients: dict[str, float]
    orbit: Orbit | None = None
    error: float = 0.0
    kind: str = ""
    remark: str = ""
    details: dict[str, float] | None = None
    connection: Connection | None = None
    place_error: Floats | None = None

    @property
    def signature(self) -> Floats:
        return signature(self.extremes[0], self.extremes[1], self.parameters, duration_in(self.coefficients))


def before_growth(
    rows: Sequence[Row], scales: Floats, stationary: float, growth: float, duration: Callable[[Row], float]
) -> Row | None:
    """Return the latest row since which the `duration` has grown by this factor, or None.

    The parameters must have stood still meanwhile, to within `stationary` in their `scales`.
    """
    for row in islice(reversed(rows), 1, None):
        if distance(row.parameters, rows[-1].parameters, scales) > stationary:
            return None
        if growth * duration(row) < duration(rows[-1]):
            return row
    return None


class Family(Problem):
    """A problem whose solutions are the rows of a branch of this `kind`. The `absent` variables are zero on it."""

    kind: str
    absent: Bools
    window: Window
    control: StepControl
    max_steps = MAX_STEPS

    @abstractmethod
    def row(self, point: Point, kind: str = "") -> Row:
        """Return the point as plain data. With a `kind`, it is that special point."""

    def expansion_at(self, point: Point) -> Expansion:
        """Return what the test function of a kind sees of the point. Equilibria and cycles offer that."""
        raise NotImplementedError

    def ending(self, points: Sequence[Point], rows: Sequence[Row]) -> End | None:
        """Return why the branch ends after these steps, if it does. Only the last two points are sure to be there."""
        return End.UNBOUNDED if exceeds(rows[-1].extremes[0], rows[-1].extremes[1], self.window.bound) else None

    def ending_in_doubt(self, point: Point, rows: Sequence[Row]) -> End | None:
        """Return why the branch ends, if it does, where no step succeeds or a special point cannot be confirmed."""
        return None

    def at_wall(self, step: Step) -> "End | tuple[Family, Point]":
        """Return why the branch ends at this wall, or the family and the point with which it goes on."""
        return End.RANGE

    def reversed(self, point: Point) -> Point:
        return Point(point.u, -point.tangent, point.scale, point.s, point.error, point.tests, point.noise, point.local)

    def is_inside(self, point: Point) -> bool:
        return bool((point.signs[: self.walls] > 0).all())

    def neighbour(self, point: Point, lengths: Iterable[float], leeway: float = 1.0) -> Point:
        """Return the first solution at one of these lengths along the tangent that is inside the walls, or raise.

        It is the seed for a branch through a special point, since a zero at the seed would be seen from neither side.
        """
        for length in lengths:
            with contextlib.suppress(Rejected):
                seed = self.correct(point.u + length * point.tangent, point.tangent, 0.0, leeway * abs(length))
                if self.is_inside(seed):
                    return seed
        raise Rejected


@dataclass
class Known:
    """The signatures of rows that were already computed, and how far each is from its neighbours on its branch.

    That spacing is 0 for a loose end, where a branch was cut short.
    """

    signatures: Floats
    spacings: Floats


@dataclass
class Trace:
    """A branch as it was followed. Near its `doubts` a test function changed sign, but no point was confirmed."""

    kind: str
    absent: Bools
    rows: list[Row]
    ends: tuple[End, End]
    doubts: list[Row] = field(default_factory=list)
    limits: list[Limit] = field(default_factory=lambda: [Limit(), Limit()])
    stepper: Stepper = field(default_factory=Stepper)

    @property
    def tips(self) -> list[tuple[Row, End]]:
        """The first and the last row, each with why the branch ends there."""
        return [(self.rows[0], self.ends[0]), (self.rows[-1], self.ends[1])]


class Seed(NamedTuple):
    """A point of a family from which to follow a branch.

    With an `origin`, the branch begins at a special point of that kind just behind the seed, and is followed along the
    tangent only. `depth` counts the period doublings that have led to it.
    """

    family: Family
    point: Point
    origin: End | None = None
    depth: int = 0


def trace(seed: Seed, known: Known, steps: int = MAX_STEPS, stepper: Stepper | None = None) -> Trace | None:
    """Follow the branch through the seed, or return None if it is a `known` one. No diagram is read or changed."""
    (family, point, origin, _), stepper = seed, stepper or Stepper()
    forward = _HalfBranch(family, point, known, steps, stepper)
    keep(lambda: _one_way(family, origin or End.INTERRUPTED, forward))
    forward.run()
    if forward.is_known:
        return None
    if origin is not None or forward.end is End.CLOSED:
        return _one_way(family, origin or End.CLOSED, forward)
    backward = _HalfBranch(family, family.reversed(point), known, steps, stepper)
    keep(lambda: _both_ways(family, backward, forward))
    backward.run()
    return _both_ways(family, backward, forward)


def _one_way(family: Family, origin: End, half: "_HalfBranch") -> Trace:
    return Trace(family.kind, family.absent, list(half.rows), (origin, half.end), half.doubts, stepper=half.stepper)


def _both_ways(family: Family, backward: "_HalfBranch", forward: "_HalfBranch") -> Trace | None:
    halves = [half for half in (backward, forward) if len(half.rows) > 1]
    if backward.is_known or not halves:
        return None
    at_seed = next((half.rows[0] for half in halves if half.rows[0].kind), forward.rows[0])
    behind, ahead = (half.rows[1:] * (half in halves) for half in (backward, forward))
    rows, ends = [*behind[::-1], at_seed, *ahead], (backward.end, forward.end)
    doubts = [row for half in halves for row in half.doubts]
    return Trace(family.kind, family.absent, rows, ends, doubts, stepper=forward.stepper)


class _HalfBranch:
    """The branch from its seed in one direction. `is_known` says that the seed turned out to lie on a known one."""

    def __init__(self, family: Family, seed: Point, known: Known, steps: int, stepper: Stepper) -> None:
        self.rows, self.doubts, self.is_known, self.stepper = [family.row(seed)], list[Row](), False, stepper
        self.seed = self.last = self.rows[0].signature
        self.scale, self.farthest, self.steps_left = signature_scale(family.window, self.seed), 0.0, steps
        apart = np.linalg.norm((known.signatures - self.seed) / self.scale, axis=1) > SAME
        self.known = Known(np.vstack([known.signatures[apart], self.seed]), np.append(known.spacings[apart], 0))
        self.start, self.end = (family, seed), End.INTERRUPTED

    def run(self) -> None:
        outcome: End | tuple[Family, Point] = self.start
        while not isinstance(outcome, End):
            outcome = self._follow(*outcome)
        self.end = outcome

    def _follow(self, family: Family, start: Point) -> "End | tuple[Family, Point]":
        points, family.monitors = [start], monitors_along(family.kind, family.expansion_at)
        try:
            for step in self.stepper.follower(family, start, family.control):
                self.steps_left -= 1
                stop, row, end = self._up_to_known(family, step.arc)
                for event in sorted(step.events, key=lambda event: event.point.s):
                    if event.point.s <= stop.s:
                        self._add(_special_row(family, event))
                self._add(row)
                points = [points[-1], stop]
                if step.doubts and (end := end or family.ending_in_doubt(stop, self.rows)):
                    return end
                self.doubts += [family.row(point) for point in step.doubts]
                if end or (step.wall is None and (end := family.ending(points, self.rows))):
                    return end
                if self.steps_left <= 0:
                    return End.BUDGET
        except Rejected as rejection:
            return End.DOMAIN if rejection.undefined else family.ending_in_doubt(points[-1], self.rows) or End.STALLED
        return family.at_wall(step)

    def _add(self, row: Row) -> None:
        """A special point may be found by several tests, and may coincide with the end of a step."""
        last = self.rows[-1]
        if last.kind or row.kind:
            radius = _SAME_POINT if last.kind == row.kind else 0 if last.kind and row.kind else _SAME_ROW
            if distance(last.signature, row.signature, self.scale) < radius:
                self.rows[-1] = last if last.kind else row
                return
        elif row.parameters.tobytes() == last.parameters.tobytes() and row.state.tobytes() == last.state.tobytes():
            return
        self.rows.append(row)

    def _up_to_known(self, family: Family, arc: Arc) -> tuple[Point, Row, End | None]:
        """Return the point at which the step ends, its row, and whether it has met a known branch or its seed there."""
        row = family.row(arc.end)
        start, self.last = self.last, row.signature
        # The seed is the last of the known rows, and counts once the walk has left it.
        count = len(self.known.spacings) - (self.farthest < _LEFT_SEED)
        self.farthest = max(self.farthest, distance(start, self.seed, self.scale))
        index = _nearest_between(self.known.signatures[:count], start, self.last, self.scale)
        if index < 0:
            return arc.end, row, None
        target, spacing = self.known.signatures[index], self.known.spacings[index]
        # Branches do not merge, so a known one is met at once or never. Later, a like signature is a coincidence,
        # as between long cycles beside one homoclinic orbit.
        if 0 < _SPACINGS_TO_MEET * spacing < self.farthest:
            return arc.end, row, None
        scale = signature_scale(family.window, target)
        chord = (self.last - start) / scale**2
        try:
            point = arc.root(lambda point: float((family.row(point).signature - target) @ chord), _MEETING_PRECISION)
        except Rejected:
            return arc.end, row, None
        there = family.row(point)
        if distance(there.signature, target, scale) > SAME:
            return arc.end, row, None
        self.is_known = bool(spacing > 0)
        return point, there, End.CLOSED if index == len(self.known.spacings) - 1 else End.JOINED


def _special_row(family: Family, event: Event) -> Row:
    """A family describes the points of its own test functions, and the table of kinds those of its monitors."""
    if all(monitor.kind != event.kind for monitor in family.monitors):
        return family.row(event.point, event.kind)
    row, (details, remark) = family.row(event.point), normal_form_at(event.kind, family.expansion_at(event.point))
    return replace(row, kind=event.kind, remark=remark, details=details | row.coefficients)


@compiled
def _nearest_between(signatures: Floats, start: Floats, end: Floats, scale: Floats) -> int:
    """Return the row between `start` and `end` that is nearest to their chord, or -1 if none is near it."""
    size, best, nearest = distance(start, end, scale), np.inf, -1
    for index in range(len(signatures)):
        a = distance(signatures[index], start, scale)
        if a < _STEP_REACH * size:
            b = distance(signatures[index], end, scale)
            along = (a * a - b * b + size * size) / (2 * size)
            aside = np.sqrt(max(0.0, a * a - along * along))
            # A curve is farthest from its chord in the middle.
            limit = _BEND * along * (size - along) / size + SAME
            if 0 < along <= size and aside < limit and aside / limit < best:
                best, nearest = aside / limit, index
    return nearest
