"""Walking along one branch of cycles, or one curve in two parameters, until it ends or meets a known one."""

import contextlib
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from genbif_core.arrays import Bools, Complexes, Floats
from genbif_core.continuation.arclength.follower import Step, StepControl
from genbif_core.continuation.arclength.path import Arc, Point, Problem, Rejected, distance
from genbif_core.continuation.arclength.stepper import Stepper
from genbif_core.continuation.signatures import SAME, duration_in, signature, signature_scale
from genbif_core.continuation.window import Window
from genbif_core.diagrams.branches import Limit
from genbif_core.diagrams.connection import Connection
from genbif_core.diagrams.ends import End
from genbif_core.diagrams.orbit import Orbit
from genbif_core.jit import compiled
from genbif_core.unfinished import keep

MAX_STEPS = 2000


@dataclass(slots=True)
class Row:
    """One row of a branch. `extremes` has the shape (2, n).

    `kind` and `remark` are those of a special point, whose normal form is in `details`.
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

    @property
    def signature(self) -> Floats:
        return signature(self.extremes[0], self.extremes[1], self.parameters, duration_in(self.coefficients))


class Family(Problem):
    """A problem whose solutions are the rows of a branch of this `kind`. The `absent` variables are zero on it."""

    kind: str
    absent: Bools
    window: Window
    control: StepControl
    max_steps = MAX_STEPS

    @abstractmethod
    def row(self, point: Point, kind: str = "") -> Row:
        """The point as plain data; with a `kind`, as that special point."""

    def ending(self, points: Sequence[Point], rows: Sequence[Row]) -> End | None:
        """Why the walk stops after these steps, if it does. Only the last two points are sure to be there."""
        return End.UNBOUNDED if _exceeds(rows[-1].extremes, self.window.bound) else None

    def ending_in_doubt(self, point: Point, rows: Sequence[Row]) -> End | None:
        """The same, where no step succeeds or a special point cannot be confirmed."""
        return None

    def at_wall(self, step: Step) -> "End | tuple[Family, Point]":
        """Why the walk ends here, or how it goes on."""
        return End.RANGE

    def reversed(self, point: Point) -> Point:
        return Point(point.u, -point.tangent, point.scale, point.s, point.error, point.tests, point.noise, point.local)

    def is_inside(self, point: Point) -> bool:
        return bool((point.signs[: self.walls] > 0).all())

    def neighbour(self, point: Point, lengths: Iterable[float], leeway: float = 1.0) -> Point:
        """The first solution, one of these lengths along the tangent, that is inside the walls. Or raises `Rejected`.

        It is the seed for a walk through a special point, since a zero at the seed would be seen from neither side.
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

    That spacing is 0 for a loose end, where a walk was cut short.
    """

    signatures: Floats
    spacings: Floats


@dataclass
class Trace:
    """`doubts` are rows near which a test function changed its sign, but no special point was confirmed."""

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


def trace(
    family: Family,
    seed: Point,
    known: Known,
    origin: End | None = None,
    steps: int = MAX_STEPS,
    stepper: Stepper | None = None,
) -> Trace | None:
    """The branch through the seed, or None if it is a known one. From an `origin`, only along the seed's tangent."""
    stepper = stepper or Stepper()
    forward = _Walk(family, seed, known, steps, stepper)
    keep(lambda: _one_way(family, origin or End.INTERRUPTED, forward))
    forward.run()
    if forward.is_known:
        return None
    if origin is not None or forward.end is End.CLOSED:
        return _one_way(family, origin or End.CLOSED, forward)
    backward = _Walk(family, family.reversed(seed), known, steps, stepper)
    keep(lambda: _both_ways(family, backward, forward))
    backward.run()
    return _both_ways(family, backward, forward)


def _one_way(family: Family, origin: End, walk: "_Walk") -> Trace:
    return Trace(family.kind, family.absent, list(walk.rows), (origin, walk.end), walk.doubts, stepper=walk.stepper)


def _both_ways(family: Family, backward: "_Walk", forward: "_Walk") -> Trace | None:
    walks = [walk for walk in (backward, forward) if len(walk.rows) > 1]
    if backward.is_known or not walks:
        return None
    at_seed = next((walk.rows[0] for walk in walks if walk.rows[0].kind), forward.rows[0])
    behind, ahead = (walk.rows[1:] * (walk in walks) for walk in (backward, forward))
    rows, ends = [*behind[::-1], at_seed, *ahead], (backward.end, forward.end)
    doubts = [row for walk in walks for row in walk.doubts]
    return Trace(family.kind, family.absent, rows, ends, doubts, stepper=forward.stepper)


class _Walk:
    """The walk in one direction. `is_known` says that its seed turned out to lie on a known branch."""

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
        points = [start]
        try:
            for step in self.stepper.follower(family, start, family.control):
                self.steps_left -= 1
                stop, row, end = self._up_to_known(family, step.arc)
                for event in sorted(step.events, key=lambda event: event.point.s):
                    if event.point.s <= stop.s:
                        self._add(family.row(event.point, event.kind))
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
            is_echo = last.kind == row.kind and distance(last.signature, row.signature, self.scale) < 1e-6
            if is_echo or (
                not (last.kind and row.kind) and distance(last.signature, row.signature, self.scale) < 1e-11
            ):
                self.rows[-1] = last if last.kind else row
                return
        elif row.parameters.tobytes() == last.parameters.tobytes() and row.state.tobytes() == last.state.tobytes():
            return
        self.rows.append(row)

    def _up_to_known(self, family: Family, arc: Arc) -> tuple[Point, Row, End | None]:
        """The arc's end, or the first place on it that is a known row or the seed."""
        row = family.row(arc.end)
        start, self.last = self.last, row.signature
        # The seed is the last of the known rows, and counts once the walk has left it.
        count = len(self.known.spacings) - (self.farthest < 100 * SAME)
        self.farthest = max(self.farthest, distance(start, self.seed, self.scale))
        index = _nearest_between(self.known.signatures[:count], start, self.last, self.scale)
        if index < 0:
            return arc.end, row, None
        target, spacing = self.known.signatures[index], self.known.spacings[index]
        # Branches do not merge, so a known one is met at once or never. Later, a like signature is a coincidence,
        # as between long cycles beside one homoclinic orbit.
        if 0 < 4 * spacing < self.farthest:
            return arc.end, row, None
        scale = signature_scale(family.window, target)
        chord = (self.last - start) / scale**2
        try:
            point = arc.root(lambda point: float((family.row(point).signature - target) @ chord), 1e-7)
        except Rejected:
            return arc.end, row, None
        there = family.row(point)
        if distance(there.signature, target, scale) > SAME:
            return arc.end, row, None
        self.is_known = bool(spacing > 0)
        return point, there, End.CLOSED if index == len(self.known.spacings) - 1 else End.JOINED


@compiled
def _exceeds(extremes: Floats, bound: Floats) -> bool:
    exceeds = False
    for i in range(len(bound)):
        exceeds |= max(-extremes[0, i], extremes[1, i]) > bound[i]
    return exceeds


@compiled
def _nearest_between(signatures: Floats, start: Floats, end: Floats, scale: Floats) -> int:
    """Of the rows that lie between the two, the one nearest to their chord; -1 if none is near it."""
    size, best, nearest = distance(start, end, scale), np.inf, -1
    for index in range(len(signatures)):
        a = distance(signatures[index], start, scale)
        if a < 1.1 * size:
            b = distance(signatures[index], end, scale)
            along = (a * a - b * b + size * size) / (2 * size)
            aside = np.sqrt(max(0.0, a * a - along * along))
            # A curve is farthest from its chord in the middle.
            limit = 0.6 * along * (size - along) / size + SAME
            if 0 < along <= size and aside < limit and aside / limit < best:
                best, nearest = aside / limit, index
    return nearest
