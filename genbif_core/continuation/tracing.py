"""Following one branch of cycles or connections, or one curve in two parameters, until it ends or meets a known one."""

import copy
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.continuation.arclength.follower import Stepper
from genbif_core.continuation.arclength.path import Arc, Event, Point, Rejected, distance
from genbif_core.continuation.by_kind import monitors_along, normal_form_at
from genbif_core.continuation.family import Family, Row
from genbif_core.continuation.place_errors import DIFFERENCE, place_error, way_to_zero
from genbif_core.continuation.signatures import SAME, signature_scale
from genbif_core.diagrams.branches import Limit
from genbif_core.diagrams.ends import End
from genbif_core.jit import compiled
from genbif_core.metering import Exhausted, at_most, spent, whole, with_effort
from genbif_core.unfinished import keep

# A single step may use this part of the diagram's budget of work.
_STEP_WORK = 0.08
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


@dataclass
class Known:
    """The signatures of rows that were already computed, and how far each is from its neighbours on its branch.

    That spacing is 0 for a loose end, where a branch was cut short.
    """

    signatures: Floats
    spacings: Floats


@dataclass
class Trace:
    """A branch as it was followed. Near its `doubts` a test function changed sign, but no point was confirmed.

    If it `is_paused`, its `tracer` can go on.
    """

    kind: str
    absent: Bools
    rows: list[Row]
    ends: tuple[End, End]
    doubts: list[Row] = field(default_factory=list)
    limits: list[Limit] = field(default_factory=lambda: [Limit(), Limit()])
    stepper: Stepper = field(default_factory=Stepper)
    tracer: "Tracer | None" = None
    is_paused: bool = False

    @property
    def tips(self) -> list[tuple[Row, End]]:
        """The first and the last row, each with why the branch ends there."""
        return [(self.rows[0], self.ends[0]), (self.rows[-1], self.ends[1])]


class Seed(NamedTuple):
    """A point of a family from which to follow a branch.

    With an `origin`, the branch begins at a special point of that kind just behind the seed, and is followed along the
    tangent only. `depth` counts the period doublings that have led to it. With a `tracer`, a paused branch goes
    on.
    """

    family: Family
    point: Point
    origin: End | None = None
    depth: int = 0
    tracer: "Tracer | None" = None


class Turn(NamedTuple):
    """The parts of the budget after which half a branch pauses: in all, and since it was last rewarding."""

    work: float = np.inf
    unrewarded: float = np.inf


class Tracer:
    """Follows one branch in turns, so that a costly one cannot starve the others. Pauses do not change its steps."""

    def __init__(self, seed: Seed, steps: int, stepper: Stepper) -> None:
        self.family, self.point, self.origin = seed.family, seed.point, seed.origin
        self.steps, self.stepper, self.turns = with_effort(steps), stepper, 0
        self.halves = [_HalfBranch(self.family, self.point, self.steps, stepper)]

    @property
    def paused(self) -> list["_HalfBranch"]:
        return [half for half in self.halves if half.is_paused]

    @property
    def is_rewarding(self) -> bool:
        """Whether it has paused where it adds attractors."""
        return any(half.is_rewarding for half in self.paused)

    def advance(self, known: Known, turn: Turn) -> Trace | None:
        """Take one turn, and return the branch so far. Return None if it is one of the `known` ones."""
        keep(self._so_far)
        forward, self.turns = self.halves[0], self.turns + 1
        # While one half adds attractors, the other waits.
        for half in [half for half in self.paused if half.is_rewarding] or self.paused:
            self._run(half, known, turn)
        if self.turns == 1 and self.origin is None and not forward.is_known and forward.end is not End.CLOSED:
            # A family may adapt itself on the way, and a half that has paused needs its own as it left it.
            family = copy.copy(self.family) if forward.is_paused else self.family
            self.halves.append(_HalfBranch(family, family.reversed(self.point), self.steps, self.stepper))
            self._run(self.halves[1], known, turn)
        return None if any(half.is_known for half in self.halves) else self._so_far()

    def _run(self, half: "_HalfBranch", known: Known, turn: Turn) -> None:
        """On a closed branch, one half runs into the end of the other, if that has paused."""
        others = [other for other in self.paused if other is not half and other.farthest > _LEFT_SEED]
        for other in others:
            known = Known(np.vstack([known.signatures, other.last]), np.append(known.spacings, 0))
        if half.is_paused:
            half.run(known, turn)
        for other in others:
            if half.end is End.JOINED and distance(half.rows[-1].signature, other.last, other.scale) < SAME:
                half.end = other.end = End.CLOSED
                other.is_paused = False

    def _so_far(self) -> Trace | None:
        forward, family = self.halves[0], self.family
        if len(self.halves) == 1:
            origin = self.origin or (End.CLOSED if forward.end is End.CLOSED else End.INTERRUPTED)
            rows, ends, doubts = list(forward.rows), (origin, forward.end), list(forward.doubts)
        else:
            backward = self.halves[1]
            if not (halves := [half for half in (backward, forward) if len(half.rows) > 1]):
                return None
            at_seed = next((half.rows[0] for half in halves if half.rows[0].kind), forward.rows[0])
            rows, ends = [*backward.rows[:0:-1], at_seed, *forward.rows[1:]], (backward.end, forward.end)
            doubts = [row for half in halves for row in half.doubts]
        return Trace(
            family.kind, family.absent, rows, ends, doubts, [Limit(), Limit()], self.stepper, self, bool(self.paused)
        )


class _HalfBranch:
    """The branch from its seed in one direction. `is_known` says that the seed turned out to lie on a known one."""

    def __init__(self, family: Family, seed: Point, steps: int, stepper: Stepper) -> None:
        self.rows, self.doubts, self.is_known, self.stepper = [family.row(seed)], list[Row](), False, stepper
        self.seed = self.last = self.rows[0].signature
        self.scale, self.farthest, self.steps_left = signature_scale(family.window, self.seed), 0.0, steps
        self.end, self.is_paused, self.is_rewarding = End.INTERRUPTED, True, family.is_rewarding(seed)
        self.is_new, self._steps = family.is_new, self._walk(family, seed)

    def run(self, known: Known, turn: Turn) -> None:
        """Go on until the branch ends or the turn is over."""
        gaps = np.linalg.norm((known.signatures - self.last) / self.scale, axis=1)
        if self.end is End.BUDGET and (gaps[known.spacings == 0] < SAME).any():
            # Another branch has come up to here in the meantime.
            self.end, self.is_paused = End.JOINED, False
            return
        apart = np.linalg.norm((known.signatures - self.seed) / self.scale, axis=1) > SAME
        # A branch that is sure to be new can still meet the loose end of another piece of itself.
        apart &= (known.spacings == 0) | (not self.is_new)
        self.known = Known(np.vstack([known.signatures[apart], self.seed]), np.append(known.spacings[apart], 0))
        self.end, self.loose_ends = End.INTERRUPTED, np.flatnonzero(self.known.spacings[:-1] == 0)
        began = rewarded = spent()
        while spent() - began < turn.work and spent() - rewarded < turn.unrewarded:
            try:
                with at_most(_STEP_WORK * whole()):
                    end = next(self._steps)
            except Exhausted:
                end = End.BUDGET
            if end:
                self.end, self.is_paused = end, False
                return
            rewarded = spent() if self.is_rewarding else rewarded
        self.end = End.BUDGET

    def _walk(self, family: Family, seed: Point) -> Iterator[End | None]:
        """Yield None after each step, and at last why the branch ends."""
        outcome: End | tuple[Family, Point] = family, seed
        while not isinstance(outcome, End):
            outcome = yield from self._follow(*outcome)
        yield outcome

    def _follow(self, family: Family, start: Point) -> "Generator[None, None, End | tuple[Family, Point]]":
        points, family.monitors = [start], monitors_along(family.kind, family.expansion_at)
        try:
            for step in self.stepper.follower(family, start, family.control):
                self.steps_left -= 1
                stop, row, end = self._up_to_known(family, step.arc)
                for event in sorted(step.events, key=lambda event: event.point.s):
                    if event.point.s <= stop.s:
                        self._add(_special_row(family, event))
                self._add(row)
                points, self.is_rewarding = [points[-1], stop], family.is_rewarding(stop)
                if step.doubts and (end := end or family.ending_in_doubt(stop, self.rows)):
                    return end
                self.doubts += [family.row(point) for point in step.doubts]
                if end or (step.wall is None and (end := family.ending(points, self.rows))):
                    return end
                if self.steps_left <= 0:
                    return End.BUDGET
                if step.wall is None:
                    yield
        except Rejected as rejection:
            if rejection.undefined:
                return End.DOMAIN
            return family.ending_in_doubt(points[-1], self.rows) or family.ending_when_stalled(points[-1])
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

    def _first_loose_end(self, start: Floats) -> int:
        """Return the first loose end that the last step may have passed, or -1. A short piece fits into one step."""
        rows, first, stop = self.loose_ends, -1, self.last
        while len(rows) and (k := _nearest_between(self.known.signatures[rows], start, stop, self.scale)) >= 0:
            first, stop, rows = int(rows[k]), self.known.signatures[rows[k]], np.delete(rows, k)
        return first

    def _up_to_known(self, family: Family, arc: Arc) -> tuple[Point, Row, End | None]:
        """Return the point at which the step ends, its row, and whether it has met a known branch or its seed there."""
        row = family.row(arc.end)
        start, self.last = self.last, row.signature
        # The seed is the last of the known rows, and counts once the walk has left it.
        count = len(self.known.spacings) - (self.farthest < _LEFT_SEED)
        self.farthest = max(self.farthest, distance(start, self.seed, self.scale))
        if (index := self._first_loose_end(start)) < 0:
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
    if len(row.parameters) == 2:
        row = replace(row, place_error=_error_on_curve(family, event))
    return replace(row, kind=event.kind, remark=remark, details=details | row.coefficients)


def _error_on_curve(family: Family, event: Event) -> Floats | None:
    """Return the error of a monitor's zero: that of the curve, and the way to the zero along a more exact curve."""
    function = next(monitor.function for monitor in family.monitors if monitor.kind == event.kind)
    try:
        exact = family.refined(event.point)
        ahead = family.correct(exact.u + DIFFERENCE * exact.tangent, exact.tangent, 0.0, DIFFERENCE)
    except Rejected:
        return None
    own = family.row(event.point).parameters
    scales = np.array(family.window.parameter_scales(own))
    way = way_to_zero(function, lambda point: family.row(point).parameters, exact, ahead, abs(function(exact)))
    error = place_error(own, scales, np.abs(family.row(exact).parameters - own) + way + family.precision * scales)
    return error if np.isfinite(error).all() else None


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
