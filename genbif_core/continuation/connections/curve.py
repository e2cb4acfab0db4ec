"""Curves of connections in two parameters, with their neutral saddles, changes to a focus, and non-central points."""

import contextlib
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum
from operator import attrgetter

import numpy as np

from genbif_core.arrays import TINY, Floats
from genbif_core.continuation.arclength.follower import Step, StepControl
from genbif_core.continuation.arclength.path import WALL_NOISE, Arc, Event, Point, Rejected, distance, norm
from genbif_core.continuation.collocation.problem import Accuracy
from genbif_core.continuation.collocation.system import NewtonResult
from genbif_core.continuation.connections.bvp import ConnectionBVP, ConnectionBVPs, OrbitType
from genbif_core.continuation.connections.problem import SAME_ORBIT, ConnectionProblem
from genbif_core.continuation.connections.saddle import realness, saddle_quantity
from genbif_core.continuation.connections.truncation import Tail, Truncation
from genbif_core.continuation.family import Family, Row, before_growth
from genbif_core.continuation.place_errors import place_error
from genbif_core.diagrams.ends import End
from genbif_core.jit import compiled
from genbif_core.metering import with_effort

# The ends are cut to the first goal, and anew when they miss the second or are far too long. No step misses the third.
_AIMED, _KEPT, _ALLOWED = Truncation(3e-11, 8e-3), Truncation(1e-9, 2e-2), Truncation(3e-8, 5e-2)
# The size of an orbit, in its units, below which it counts as a point.
SMALL = 1e-3
# An orbit must not be stepped through the size zero. Below _SHRINKING, a step changes its size by at most this part.
_SHRINKING, _MAX_SIZE_CHANGE = 0.2, 0.3
# The budget of steps times intervals, in one direction.
_MAX_WORK = 200_000
# A spiral that shrinks by less than this in a radian is not followed to its focus.
_WEAK_FOCUS = 0.01
# Every so many steps the parameters' error is measured, and it must be below this part of their scale.
_AUDITS, _ACCURATE = 5, 1e-7
# Above the first error it is measured at every step, and below the second the mesh may be halved again.
_WATCHED, _WASTEFUL = _ACCURATE / 10, _ACCURATE / 1000
# If it cannot be measured, the mesh gets this many times the intervals that its own estimate asks for.
_BLIND_REFINEMENT = 3
# These keep the limit on a step, and the error, finite where the size or the parameters stand still.
_MIN_GROWTH, _MIN_SPEED = 1e-9, 1e-6
# Newton's method assumes this multiple of the measured nonlinearity, at least the second, and more as that ages.
_NONLINEARITY_MARGIN, _MIN_NONLINEARITY, _AGEING = 10, 100.0, 1.5
# So many steps in a row that together are shorter than so many times the resolution are as good as a failure.
_CRAWL, _CRAWL_LENGTH = 30, 50
# The orbit is splitting at another equilibrium if its transit time grows by _LONGER while the parameters move by less
# than _STATIONARY. Once the steps fail, _NEARLY_STATIONARY is enough.
_LONGER, _STATIONARY, _NEARLY_STATIONARY = 1.5, 1e-7, 1e-4
# Failing steps are put down to a switch, a loss of hyperbolicity or a second pass if that is within _NEARBY, and to
# shrinking if the orbit is within _NEARLY times SMALL. A small orbit is at a switch within _NEARLY times its size.
_NEARBY, _NEARLY = 1e-3, 10
# A non-central point is solved for by its own system, and must come out this near to the curve's end, in the scale.
_SAME_POINT = 1e-4
# A seed is within _SEED_REACH of the given orbit, and is then moved off it by the first of the _OFFSETS that works.
_SEED_REACH, _OFFSETS = 0.05, (1e-3, -1e-3, 1e-4, -1e-4, 1e-5, -1e-5)
# These lengths of the curve are searched in turn for the true zero of a test.
_WAYS = np.geomspace(1e-13, 1e-3, 34)
# Tests of eigenvalues have rounding error as their noise, except that a neutral saddle has the parameters' error.
_NOISE = np.array([WALL_NOISE] * 4 + [1e-12] * 4 + [_ACCURATE, 1e-12, 1e-12])

Start = tuple["ConnectionCurve", Point]


class Test(IntEnum):
    """The test functions after the four ends of the range. The first four are walls: the eigenvalues next to the axis.

    At a fold, the target's two are replaced by the ends' places on the centre manifold, zero at a non-central point.
    """

    SOURCE_UNSTABLE, SOURCE_STABLE, TARGET_UNSTABLE, TARGET_STABLE = 4, 5, 6, 7
    NEUTRAL_SADDLE, UNSTABLE_FOCUS, STABLE_FOCUS = 8, 9, 10


class ConnectionCurve(ConnectionProblem, Family):
    """A curve of connections. No step stretches the orbit, so its duration follows the model's own time scale."""

    control = StepControl(first=1e-3, largest=0.04, smallest=1e-7, turn=0.25, resolution=1e-4, touch=1e-5)
    precision = 1e-9
    max_steps = 1000
    walls, ends_of_range = Test.NEUTRAL_SADDLE.value, (0, 1, 2, 3)
    pins_stretch = True

    def __init__(self, bvps: ConnectionBVPs, bvp: ConnectionBVP, accuracy: Accuracy | None = None) -> None:
        super().__init__(bvp, accuracy)
        self.bvps = bvps
        self._special: dict[Point, Row] = {}
        # The logarithm of a population that vanishes at an end has no extent, so its height counts.
        self._rare_sizes = np.any(bvp.orbit_type.vanishing, axis=0) * self.space.typical
        self._lengths = deque[float](maxlen=_CRAWL)
        self._least, self._steps, self._error = self.accuracy.intervals[0], 0, 0.0

    def measure(self, solved: NewtonResult, widths: Floats, units: Floats) -> tuple[Floats, Floats, tuple[Tail, Tail]]:
        measured = max(_MIN_NONLINEARITY, _NONLINEARITY_MARGIN * solved.nonlinearity)
        self.nonlinearity = _AGEING * self.nonlinearity if math.isinf(solved.nonlinearity) else measured
        tails, orbit_type = self.findings(solved, widths, units), self.bvp.orbit_type
        source, target = tails[0].saddle.rates, tails[1].saddle.rates
        tests, own = self.window.range_distances(self.parameters(solved.u)), [1.0] * 3
        if orbit_type.is_fold:
            tests += _gaps(source, orbit_type.leaving - 2, orbit_type.leaving)
            tests += self.centre_coordinates(solved.u, tails)
        else:
            tests += _gaps(source, orbit_type.leaving - 1, orbit_type.leaving)
            tests += _gaps(target, self.size - orbit_type.arriving - 1, self.size - orbit_type.arriving)
        if self.kind == "homoclinic":
            own = self._saddle_tests(source)
        return np.array(tests + own), _NOISE, tails

    def _saddle_tests(self, rates: list[complex]) -> list[float]:
        up, down = rates[: self.bvp.orbit_type.leaving][::-1], rates[self.bvp.orbit_type.leaving :]
        return [saddle_quantity(up[0], down[0]) / (abs(up[0]) + abs(down[0])), realness(up), realness(down)]

    def size_of(self, point: Point) -> float:
        """Return the orbit's greatest extent in a variable, in that variable's units."""
        return float(_size(self.system.split(point.u)[0], point.local.units, self._rare_sizes))

    def longest_step(self, point: Point) -> float:
        longest = super().longest_step(point)
        if (size := self.size_of(point)) > _SHRINKING:
            return longest
        growth = self.extents(point.tangent, point.local.units)[self._rare_sizes == 0].max(initial=0)
        return min(longest, _MAX_SIZE_CHANGE * size / (growth + _MIN_GROWTH))

    def check(self, arc: Arc) -> None:
        departure, arrival = arc.end.local.findings
        if not (departure.meets(_ALLOWED) and arrival.meets(_ALLOWED)):
            raise Rejected
        super().check(arc)

    def adapted(self, point: Point) -> Point:
        self._steps += 1
        if self._steps % _AUDITS == 0 or self._error > _WATCHED:
            self._audit(point)
        tails = point.local.findings
        if all(tail.meets(_KEPT) and not tail.is_too_long(_AIMED) for tail in tails):
            return super().adapted(point)
        try:
            moved = replace(self.fit_truncation(point.u, point.tangent, _AIMED, SAME_ORBIT), s=point.s)
        except Rejected:
            return super().adapted(point)
        # The test functions must keep the signs that the follower has seen.
        return moved if np.array_equal(moved.signs, point.signs) else replace(moved, tests=point.tests)

    def _audit(self, point: Point) -> None:
        """Measure the parameters' error on a mesh twice as fine, and ask for more intervals if it is large.

        The mesh's own estimate is blind where an orbit creeps along a slow manifold, exponentially near to it.
        """
        (least, most), widths = self.accuracy.intervals, point.local.widths
        if self._least == most:
            return
        guess, direction = self.system.on_mesh(np.repeat(widths / 2, 2), point.u, point.tangent)
        try:
            finer = self.solve_on_mesh(guess, direction, SAME_ORBIT).solved.u
        except Rejected:
            least = min(most, max(least, round(_BLIND_REFINEMENT * point.local.needed)))
            self.accuracy = replace(self.accuracy, intervals=(least, most))
            return
        gaps = self.parameters(finer) - self.parameters(point.u)
        slopes, units = self.parameters(point.tangent), self.parameter_units(point.local.units)
        # Only the part across the curve is an error.
        area = abs(gaps[0] * slopes[1] - gaps[1] * slopes[0]) / units.prod()
        self._error = area / (norm(slopes / units) + _MIN_SPEED)
        if self._error > _ACCURATE:
            least = min(most, 2 * len(widths))
        elif self._error < _WASTEFUL:
            least = max(self._least, least // 2)
        self.accuracy = replace(self.accuracy, intervals=(least, most))

    def identify(self, test: int, zero: Point, arc: Arc) -> Event | None:
        if test in self.ends_of_range or not arc.vanishes(test, zero):
            return None
        if test >= self.walls:
            self._special[zero] = self._change_of_saddle(Test(test), zero)
            return Event(self._special[zero].kind, zero)
        if (orbit_type := self._noncentral(test, zero)) is not None:
            with contextlib.suppress(Rejected):
                row = ConnectionProblem(self.bvps.of(self.space, orbit_type)).located(zero.u)
                gaps = (row.parameters - self.parameters(zero.u)) / self.window.parameter_scales(row.parameters)
                if norm(gaps) < _SAME_POINT:
                    self._special[zero] = replace(row, coefficients=self.plain_row(zero).coefficients)
                    return Event(row.kind, zero)
        return None

    def _change_of_saddle(self, test: Test, zero: Point) -> Row:
        """Return the row of a neutral saddle, or of the point where a leading eigenvalue turns complex."""
        row, (exact, change) = self.plain_row(zero), self.converged(zero.u, zero.tangent)
        scales = self.parameter_units(zero.local.units)
        shift = np.abs(self.parameters(exact.u) - row.parameters) + self._way_to_zero(test, exact) + change * scales
        quantity = row.coefficients["saddle_quantity"]
        if test is Test.NEUTRAL_SADDLE:
            kind, details, remark = "neutral_saddle", {"saddle_quantity": 0.0}, row.remark.partition(";")[0]
        else:
            holds = (quantity > 0) == (test is Test.STABLE_FOCUS)
            kind, details = "saddle_to_focus", {"saddle_quantity": quantity, "shilnikov": float(holds)}
            remark = f"as a saddle-focus, Shil'nikov's condition {'holds' if holds else 'fails'}"
        details["parameter_error"] = float(shift.max())
        error = place_error(row.parameters, scales, shift)
        return replace(row, kind=kind, remark=remark, details=details, place_error=error)

    def _way_to_zero(self, test: Test, point: Point) -> Floats:
        """Return within how much of the point's parameters a test of the saddle changes its sign along the curve.

        A slope would not tell, since the test is flat where a complex pair overtakes a real eigenvalue.
        """
        for length in _WAYS:
            saddles = (self.bvp.saddles(point.u + side * length * point.tangent)[0] for side in (-1, 1))
            before, after = (self._saddle_tests(saddle.rates)[test - self.walls] for saddle in saddles)
            if before * after <= 0:
                break
        return np.abs(length * self.parameters(point.tangent))

    def _noncentral(self, wall: int, zero: Point) -> OrbitType | None:
        """Return the type of the orbit at this wall, if it may be a non-central point."""
        own = self.bvp.orbit_type
        if own.is_fold and wall == Test.TARGET_UNSTABLE:
            return own._replace(leaving=own.leaving - 1)
        if own.is_fold and wall == Test.TARGET_STABLE:
            return own._replace(arriving=own.arriving - 1)
        rates, is_stable = zero.local.findings[0].saddle.rates, wall in (Test.SOURCE_STABLE, Test.TARGET_STABLE)
        is_fold = self.kind == "homoclinic" and not rates[own.leaving - 1 + is_stable].imag
        return own._replace(is_fold=True) if is_fold else None

    def row(self, point: Point, kind: str = "") -> Row:
        return self._special[point] if kind else self.plain_row(point)

    def at_wall(self, step: Step) -> End:
        if step.wall in self.ends_of_range:
            return End.RANGE
        if any(event.kind == "noncentral_homoclinic" for event in step.events):
            return End.NONCENTRAL_HOMOCLINIC
        return End.SWITCH if self._is_at_switch(step.arc.end, _NEARBY) else End.NONHYPERBOLIC

    def ending(self, points: Sequence[Point], rows: Sequence[Row]) -> End | None:
        before, point = points[-2:]
        if (size := self.size_of(point)) < SMALL and size < self.size_of(before):
            return self._shrunk(point)
        # The curve may approach a curve of branch points asymptotically, and so never reach its wall.
        if self._hyperbolicity(point) < self.control.touch and self._hyperbolicity(before) < self.control.touch:
            return End.NONHYPERBOLIC
        if any(abs(t.leading.real) < _WEAK_FOCUS * abs(t.leading.imag) for t in point.local.findings):
            return End.NONHYPERBOLIC
        if self._lingers(rows, point, _STATIONARY):
            return End.LINGERS
        self._lengths.append(point.s - before.s)
        is_short = sum(self._lengths) < _CRAWL_LENGTH * self.control.resolution
        if is_short and len(rows) > len(self._lengths) == _CRAWL and (end := self.ending_in_doubt(point, rows)):
            return end
        if len(rows) * len(point.local.widths) > with_effort(_MAX_WORK):
            return End.BUDGET
        is_lost = self._error > _ACCURATE and len(point.local.widths) == self.accuracy.intervals[1]
        return super().ending(points, rows) if self.is_resolved(point) and not is_lost else End.UNRESOLVED

    def ending_in_doubt(self, point: Point, rows: Sequence[Row]) -> End | None:
        if self.size_of(point) < _NEARLY * SMALL:
            return self._shrunk(point)
        if self._is_at_switch(point, _NEARBY):
            return End.SWITCH
        if self._hyperbolicity(point) < _NEARBY:
            return End.NONHYPERBOLIC
        is_split = min(tail.nearest_pass for tail in point.local.findings) < _NEARBY
        return End.LINGERS if is_split or self._lingers(rows, point, _NEARLY_STATIONARY) else None

    def _hyperbolicity(self, point: Point) -> float:
        """Return how far the equilibria are from changing their type."""
        return float(min(point.tests.tolist()[Test.SOURCE_UNSTABLE : self.walls]))

    def _shrunk(self, point: Point) -> End:
        return End.SWITCH if self._is_at_switch(point, _NEARLY * self.size_of(point)) else End.SHRUNK

    def _is_at_switch(self, point: Point, reach: float) -> bool:
        field = self.space.field
        z = np.array([np.append(tail.saddle.state, tail.saddle.parameters) for tail in point.local.findings])
        distances = self.window.distances(*field.edges(z, field.free_sides), self.window.scale(z))
        return bool((np.abs(distances[:, len(field.model.margins) :]) < reach).any())

    def _lingers(self, rows: Sequence[Row], point: Point, stationary: float) -> bool:
        """Return whether the parameters have stood still while the time between the equilibria grew."""
        scales = self.parameter_units(point.local.units)
        return bool(before_growth(rows, scales, stationary, _LONGER, attrgetter("connection.transit")))

    def seed(self, u: Floats, direction: Floats, reach: float = math.inf) -> Point:
        return self.fit_truncation(u, direction, _AIMED, reach)

    def beside(self, u: Floats) -> Start:
        """Start the curve through a solution. Each parameter is held in turn, and the nearer result is tried first."""
        found = list[Point]()
        for index in (1, 2):
            with contextlib.suppress(Rejected):
                # The whole tangent is needed: at a non-central point the equilibrium moves, and the parameters may not.
                self.bvp.set_subspaces(*self.bvp.saddles(u))
                found.append(self.seed(u, self.linearized(u, self.along(u, index)).solved.tangent, _SEED_REACH))
        scales = np.array(self.window.parameter_scales(self.parameters(u)))
        found.sort(key=lambda point: distance(self.parameters(point.u), self.parameters(u), scales))
        for point in found:
            with contextlib.suppress(Rejected):
                return self, self.adapted(self.neighbour(point, _OFFSETS))
        raise Rejected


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
    """Return how far two eigenvalues lie right and left of the axis, relative to the largest; 1 for a missing one."""
    size = max(abs(rates[0]), abs(rates[-1])) + TINY
    return [rates[right].real / size if right >= 0 else 1.0, -rates[left].real / size if left < len(rates) else 1.0]


def orbit_types_through(bvp: ConnectionBVP, u: Floats) -> list[OrbitType]:
    """Return the types of the curves through a connection. At a non-central point, two curves end."""
    orbit_type = bvp.orbit_type
    if orbit_type.codimension == 1:
        return [orbit_type]
    return [orbit_type._replace(is_fold=False), OrbitType.at_fold(bvp.saddles(u)[0])]
