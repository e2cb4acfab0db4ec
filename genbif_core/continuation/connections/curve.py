"""Curves of connections in two parameters, with their neutral saddles, changes to a focus, and non-central points."""

import contextlib
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.follower import Step, StepControl
from genbif_core.continuation.arclength.path import Arc, Event, Point, Rejected, distance, norm
from genbif_core.continuation.collocation.problem import Accuracy
from genbif_core.continuation.collocation.system import NewtonResult
from genbif_core.continuation.connections.bvp import ConnectionBVP, ConnectionBVPs, OrbitType
from genbif_core.continuation.connections.problem import ConnectionProblem
from genbif_core.continuation.connections.saddle import realness, saddle_quantity
from genbif_core.continuation.connections.truncation import Goal, Tail
from genbif_core.continuation.equilibria.test_functions import WALL_NOISE
from genbif_core.continuation.tracing import Family, Row
from genbif_core.diagrams.ends import End
from genbif_core.jit import compiled
from genbif_core.piecewise import slopes_of, time_weighted

# The ends are cut to the first goal, and anew when they miss the second or are far too long. No step misses the third.
_AIMED, _KEPT, _ALLOWED = Goal(3e-11, 8e-3), Goal(1e-9, 2e-2), Goal(3e-8, 5e-2)
# The size of an orbit, in its units, below which it counts as a point.
SMALL = 1e-3
# Steps times intervals, in one direction.
_MAX_WORK = 200_000
# A spiral that shrinks by less than this in a radian is not followed to its focus.
_WEAK_FOCUS = 0.01
# Every so many steps the parameters' error is measured, and it must be below this part of their scale.
_AUDITS, _ACCURATE = 5, 1e-7
# So many tiny steps in a row are as good as a failure.
_CRAWL = 30
_OFFSETS = (1e-3, -1e-3, 1e-4, -1e-4, 1e-5, -1e-5)

Start = tuple["ConnectionCurve", Point]


class ConnectionCurve(ConnectionProblem, Family):
    """After the range, the walls are the four eigenvalues next to the axis: two at the source, two at the target.

    At a fold the last two are the ends' places on the centre manifold, which are zero at a non-central point.
    """

    control = StepControl(first=1e-3, largest=0.04, smallest=1e-7, turn=0.25, resolution=1e-4, touch=1e-5)
    precision = 1e-9
    max_steps = 1000
    walls, ends_of_range = 8, (0, 1, 2, 3)

    def __init__(self, bvps: ConnectionBVPs, bvp: ConnectionBVP, accuracy: Accuracy | None = None) -> None:
        super().__init__(bvp, accuracy)
        self.bvps = bvps
        self._noise = np.array([WALL_NOISE] * 4 + [1e-12] * 4 + [_ACCURATE, 1e-12, 1e-12])
        self._special: dict[Point, Row] = {}
        # The logarithm of a population that vanishes at an end has no extent, so its height counts.
        self._rare_sizes = np.any(bvp.orbit_type.vanishing, axis=0) * self.space.typical
        self._lengths = deque[float](maxlen=_CRAWL)
        self._least, self._steps, self._error = self.accuracy.intervals[0], 0, 0.0

    def phase_conditions(self, u: Floats, widths: Floats) -> list[Floats]:
        """No step stretches the orbit in time either, so the duration follows the model's own time scale."""
        slopes = slopes_of(self.system.split(u)[0], widths)
        return [slopes, time_weighted(slopes, widths)]

    def measure(self, solved: NewtonResult, widths: Floats, units: Floats) -> tuple[Floats, Floats, tuple[Tail, Tail]]:
        # With a margin, which grows until it is measured again.
        self.nonlinearity = (
            1.5 * self.nonlinearity if math.isinf(solved.nonlinearity) else max(100.0, 10 * solved.nonlinearity)
        )
        tails, shape = self.tails(solved.u, widths), self.bvp.orbit_type
        source, target = tails[0].saddle.rates, tails[1].saddle.rates
        tests, own = self.window.range_distances(self.parameters(solved.u)), [1.0] * 3
        if shape.is_fold:
            tests += _gaps(source, shape.leaving - 2, shape.leaving) + self.sides(solved.u, tails)
        else:
            tests += _gaps(source, shape.leaving - 1, shape.leaving)
            tests += _gaps(target, self.size - shape.arriving - 1, self.size - shape.arriving)
        if self.kind == "homoclinic":
            up, down = source[: shape.leaving][::-1], source[shape.leaving :]
            own = [saddle_quantity(up[0], down[0]) / (abs(up[0]) + abs(down[0])), realness(up), realness(down)]
        return np.array(tests + own), self._noise, tails

    def size_of(self, point: Point) -> float:
        """The orbit's greatest extent in a variable, in that variable's units."""
        return float(_size(self.system.split(point.u)[0], point.local.units, self._rare_sizes))

    def longest_step(self, point: Point) -> float:
        """An orbit that shrinks must not be stepped through zero."""
        longest = super().longest_step(point)
        if (size := self.size_of(point)) > 0.2:
            return longest
        growth = np.ptp(self.system.split(point.tangent)[0], axis=0) / point.local.units[: self.size]
        return min(longest, 0.3 * size / (growth[~np.any(self.bvp.orbit_type.vanishing, axis=0)].max(initial=0) + 1e-9))

    def check(self, arc: Arc) -> None:
        super().check(arc)
        departure, arrival = arc.end.local.findings
        if not (departure.meets(_ALLOWED) and arrival.meets(_ALLOWED)):
            raise Rejected
        if not self.is_in_domain(arc.end.u):
            raise Rejected(undefined=True)

    def adapted(self, point: Point) -> Point:
        self._steps += 1
        if self._steps % _AUDITS == 0 or self._error > _ACCURATE / 10:
            self._audit(point)
        tails = point.local.findings
        if all(tail.meets(_KEPT) and not tail.is_too_long(_AIMED) for tail in tails):
            return super().adapted(point)
        try:
            moved = replace(self.fit_truncation(point.u, point.tangent, _AIMED, 0.02), s=point.s)
        except Rejected:
            return super().adapted(point)
        # The signs must stay as the follower has seen them.
        return moved if np.array_equal(moved.signs, point.signs) else replace(moved, tests=point.tests)

    def _audit(self, point: Point) -> None:
        """Measure the parameters' error on a mesh twice as fine, and ask for more intervals if it is large.

        The mesh's own estimate is blind where an orbit creeps along a slow manifold, exponentially near to it.
        """
        (least, most), widths = self.accuracy.intervals, point.local.widths
        if self._least == most:
            return
        try:
            finer = self.solve_on_mesh(
                *self.system.on_mesh(np.repeat(widths / 2, 2), point.u, point.tangent), 0.02
            ).solved.u
        except Rejected:
            self.accuracy = replace(
                self.accuracy, intervals=(min(most, max(least, round(3 * point.local.needed))), most)
            )
            return
        gaps = self.parameters(finer) - self.parameters(point.u)
        slopes, units = self.parameters(point.tangent), self.parameter_units(point.local.units)
        # Only the part across the curve is an error.
        self._error = abs(gaps[0] * slopes[1] - gaps[1] * slopes[0]) / units.prod() / (norm(slopes / units) + 1e-6)
        if self._error > _ACCURATE:
            least = min(most, 2 * len(widths))
        elif self._error < _ACCURATE / 1000:
            least = max(self._least, least // 2)
        self.accuracy = replace(self.accuracy, intervals=(least, most))

    def identify(self, test: int, zero: Point, arc: Arc) -> Event | None:
        if test in self.ends_of_range or not arc.vanishes(test, zero):
            return None
        if test >= self.walls:
            self._special[zero] = self._change_of_saddle(test - self.walls, zero)
            return Event(self._special[zero].kind, zero)
        if (shape := self._noncentral(test, zero)) is not None:
            with contextlib.suppress(Rejected):
                row = ConnectionProblem(self.bvps.of(self.space, shape)).located(zero.u)
                gaps = (row.parameters - self.parameters(zero.u)) / self.window.parameter_scales(row.parameters)
                if norm(gaps) < 1e-4:
                    self._special[zero] = replace(row, coefficients=self.plain_row(zero).coefficients)
                    return Event(row.kind, zero)
        return None

    def _change_of_saddle(self, which: int, zero: Point) -> Row:
        """A neutral saddle (0), or where the leading unstable (1) or stable (2) eigenvalue turns complex."""
        row, error = self.plain_row(zero), (self.located(zero.u, zero.tangent).details or {})["parameter_error"]
        quantity = row.coefficients["saddle_quantity"]
        if which == 0:
            details, remark = {"saddle_quantity": 0.0}, row.remark.partition(";")[0]
        else:
            holds = (quantity > 0) == (which == 2)
            details = {"saddle_quantity": quantity, "shilnikov": float(holds)}
            remark = f"as a saddle-focus, Shil'nikov's condition {'holds' if holds else 'fails'}"
        kind = "saddle_to_focus" if which else "neutral_saddle"
        return replace(row, kind=kind, remark=remark, details=details | {"parameter_error": error})

    def _noncentral(self, wall: int, zero: Point) -> OrbitType | None:
        """The shape of the orbit at this wall, if it may be a non-central point."""
        shape = self.bvp.orbit_type
        if shape.is_fold and wall >= 6:
            return shape._replace(leaving=shape.leaving - (wall == 6), arriving=shape.arriving - (wall == 7))
        saddle = zero.local.findings[0].saddle
        is_real = not saddle.rates[shape.leaving - 1 + wall % 2].imag if self.kind == "homoclinic" else False
        return shape._replace(is_fold=True) if is_real else None

    def row(self, point: Point, kind: str = "") -> Row:
        return self._special[point] if kind else self.plain_row(point)

    def at_wall(self, step: Step) -> End:
        if step.wall in self.ends_of_range:
            return End.RANGE
        if any(event.kind == "noncentral_homoclinic" for event in step.events):
            return End.NONCENTRAL_HOMOCLINIC
        return End.SWITCH if self._is_at_switch(step.arc.end, 1e-3) else End.NONHYPERBOLIC

    def ending(self, points: Sequence[Point], rows: Sequence[Row]) -> End | None:
        before, point = points[-2:]
        if (size := self.size_of(point)) < SMALL and size < self.size_of(before):
            return self._shrunk(point)
        # A saddle may near a face for ever, as the curve does one of branch points.
        if self._room(point) < self.control.touch and self._room(before) < self.control.touch:
            return End.NONHYPERBOLIC
        if any(abs(t.leading.real) < _WEAK_FOCUS * abs(t.leading.imag) for t in point.local.findings):
            return End.NONHYPERBOLIC
        if self._lingers(rows, point, 1e-7):
            return End.LINGERS
        self._lengths.append(point.s - before.s)
        crawls = len(rows) > len(self._lengths) == _CRAWL and sum(self._lengths) < 50 * self.control.resolution
        if crawls and (end := self.ending_in_doubt(point, rows)):
            return end
        if len(rows) * len(point.local.widths) > _MAX_WORK:
            return End.BUDGET
        is_lost = self._error > _ACCURATE and len(point.local.widths) == self.accuracy.intervals[1]
        return super().ending(points, rows) if self.is_resolved(point) and not is_lost else End.UNRESOLVED

    def ending_in_doubt(self, point: Point, rows: Sequence[Row]) -> End | None:
        if self.size_of(point) < 10 * SMALL:
            return self._shrunk(point)
        if self._is_at_switch(point, 1e-3):
            return End.SWITCH
        if self._room(point) < 1e-3:
            return End.NONHYPERBOLIC
        is_split = min(tail.nearest_pass for tail in point.local.findings) < 1e-3
        return End.LINGERS if is_split or self._lingers(rows, point, 1e-4) else None

    def _room(self, point: Point) -> float:
        """How far the equilibria are from losing their type."""
        return float(min(point.tests.tolist()[4 : self.walls]))

    def _shrunk(self, point: Point) -> End:
        return End.SWITCH if self._is_at_switch(point, 10 * self.size_of(point)) else End.SHRUNK

    def _is_at_switch(self, point: Point, reach: float) -> bool:
        field = self.space.field
        z = np.array([np.append(tail.saddle.state, tail.saddle.parameters) for tail in point.local.findings])
        distances = self.window.distances(*field.edges(z, field.free_sides), self.window.scale(z))
        return bool((np.abs(distances[:, len(field.model.margins) :]) < reach).any())

    def _lingers(self, rows: Sequence[Row], point: Point, stationary: float) -> bool:
        """Whether the parameters have stood still while the time between the equilibria grew by half."""
        last, scales = rows[-1], self.parameter_units(point.local.units)
        for row in islice(reversed(rows), 1, None):
            if distance(row.parameters, last.parameters, scales) > stationary:
                return False
            if row.connection and last.connection and 1.5 * row.connection.transit < last.connection.transit:
                return True
        return False

    def seed(self, u: Floats, direction: Floats, reach: float = math.inf) -> Point:
        return self.fit_truncation(u, direction, _AIMED, reach)

    def beside(self, u: Floats) -> Start:
        """A seed for the curve through a solution."""
        found = list[Point]()
        for index in (1, 2):
            with contextlib.suppress(Rejected):
                # At a non-central point the equilibrium moves, while the parameters may not.
                tangent = self._tangent(u, self.along(u, index))
                found.append(self.seed(u, tangent, 0.05))
        for point in sorted(
            found, key=lambda point: distance(self.parameters(point.u), self.parameters(u), np.ones(2))
        ):
            with contextlib.suppress(Rejected):
                return self, self.adapted(self.neighbour(point, _OFFSETS))
        raise Rejected

    def _tangent(self, u: Floats, towards: Floats) -> Floats:
        self.bvp.aim(*self.bvp.saddles(u))
        return self.linearized(u, towards).solved.tangent


@compiled
def _size(nodes: Floats, units: Floats, rare_sizes: Floats) -> float:
    size = 0.0
    for i in range(nodes.shape[1]):
        low = high = nodes[0, i]
        for row in range(len(nodes)):
            low, high = min(low, nodes[row, i]), max(high, nodes[row, i])
        size = max(size, np.exp(high) / rare_sizes[i] if rare_sizes[i] else (high - low) / units[i])
    return size


def _gaps(rates: list[complex], right: int, left: int) -> list[float]:
    """How far two eigenvalues are right and left of the axis, as parts of the largest one; 1 where there is none."""
    size = max(abs(rates[0]), abs(rates[-1])) + 1e-300
    return [rates[right].real / size if right >= 0 else 1.0, -rates[left].real / size if left < len(rates) else 1.0]


def orbit_types_through(bvp: ConnectionBVP, u: Floats) -> list[OrbitType]:
    """The curves that pass through a connection. At a non-central point one of each kind ends."""
    shape = bvp.orbit_type
    if shape.codimension == 1:
        return [shape]
    return [shape._replace(is_fold=False), OrbitType.at_fold(bvp.saddles(u)[0])]
