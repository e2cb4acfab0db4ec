"""What branches of cycles and curves of their bifurcations share: units, multipliers, and the ways they end."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from genbif_core import costs
from genbif_core.arrays import TINY, Complexes, Floats
from genbif_core.continuation.arclength.follower import StepControl
from genbif_core.continuation.arclength.path import WALL_NOISE, Arc, Point, Rejected, norm
from genbif_core.continuation.collocation.problem import Accuracy
from genbif_core.continuation.collocation.system import NO_MATRICES, NewtonResult
from genbif_core.continuation.cycles.floquet import exponents_along, flow_factors
from genbif_core.continuation.cycles.orbit_problem import OrbitProblem
from genbif_core.continuation.cycles.periodic_schur import log_eigenvalues
from genbif_core.continuation.cycles.space import Space
from genbif_core.continuation.family import Family, Row, before_growth
from genbif_core.diagrams.ends import End
from genbif_core.diagrams.orbit import Orbit
from genbif_core.jit import compiled
from genbif_core.metering import charge
from genbif_core.piecewise import STRIDE, extremes_between, values_at
from genbif_core.systems.expansion import Expansion
from genbif_core.systems.spectrum import MARGIN, Spectrum, Time

# How near a branch comes to where it is singular: to a Hopf point, to a cycle of half the period, or to a boundary.
NEAR_SINGULAR = 1e-3
# A multiplier at a special point must be this near to the unit circle, and be known as well.
CONFIRMED = 1e-2
# A population whose peak is below this part of its typical size is dying out,
TRACE_POPULATION = 1e-6
# if the parameters move slower than this along the branch, and a step changes the period by less than this part.
_SLOW_PARAMETERS, _STEADY_PERIOD = 1e-3, 1e-4
# A spike takes 30 to 60 intervals, so this resolves bursts of about a hundred. A cycle that needs more than the second
# number times as many is given up, since steps on too coarse a mesh only crawl.
_ACCURACY, _MAX_OVERLOAD = Accuracy(intervals=(16, 4000)), 1.1
# The multipliers' error is at least this many times Newton's, and never below the second number.
_ERROR_PER_NEWTON, _LEAST_ERROR = 3, 1e-10
# One step may shrink the asymmetry to this part. A cycle is a point if its span is below so many times its asymmetry.
_LEAST_ASYMMETRY, _SPAN_PER_ASYMMETRY = 0.3, 10

# A cycle tends to a connection if its period grows by this factor while the parameters, in their scale, change by less
# than the first number. Where special points crowd or the steps crawl, the second is enough.
_GROWTH, _STATIONARY, _NEARLY_STATIONARY = 1.25, 1e-7, 1e-5
# Where a step or a point fails, these are enough.
_GROWTH_IN_DOUBT, _STATIONARY_IN_DOUBT = 1.1, 1e-3
# A period that has grown by this factor is unbounded, whatever the parameters do.
_MAX_PERIOD_GROWTH = 1e5
# A branch of more than so many rows crawls if its last so many have changed the period by less than this part.
_CRAWL_AFTER, _CRAWL_ROWS, _CRAWL_CHANGE = 50, 30, 2e-3
# Meanwhile the cycle's extremes may change by this part of its span, at most.
_STEADY_SIZE = 0.01
# A cycle rests where it is slower than this many spans in a period, or this near to its slowest state. It is mostly at
# rest if it does so for this part of its period.
_RESTING_SPEED, _NEAR_REST, _RESTING_PART = 0.1, 0.02, 0.3


class Findings(NamedTuple):
    """What is measured on one cycle.

    `logarithms` are those of the multipliers but the `trivial` one, by falling size, and `errors` has one for each.
    `asymmetry` is x(t) − x(t + ½) at the mesh points, weighted so that its length is an integral. It vanishes both
    where a cycle shrinks to a point and where it meets one of half the period.
    """

    logarithms: Complexes
    trivial: float
    errors: Floats
    asymmetry: Floats
    # The multipliers of the variables that are present, and those of the absent ones.
    within: Complexes
    transverse: Complexes
    # At a special point, the estimated error of each free parameter.
    place_error: Floats | None = None

    @property
    def error(self) -> float:
        """The error of the multiplier that decides the stability: the first that surely grows, or else the largest."""
        for growth, error in zip(self.logarithms.real.tolist(), self.errors.tolist(), strict=True):
            if growth > MARGIN * error:
                return float(error)
        return float(self.errors[0])

    @property
    def error_near_circle(self) -> float:
        """The error of the multiplier that is nearest to the unit circle."""
        return float(self.errors[np.abs(self.logarithms.real).argmin()])

    @property
    def spectrum(self) -> Spectrum:
        return Spectrum(self.logarithms, MARGIN * self.errors, Time.DISCRETE)


class CycleFamily(OrbitProblem, Family):
    """Periodic solutions in the coordinates of a `space`."""

    is_periodic = True
    control = StepControl(first=2e-4, largest=0.04, smallest=1e-8, turn=0.25, resolution=2e-5, touch=1e-6)
    near_singular = NEAR_SINGULAR
    # The steps of the linearized flow are so many times shorter than usual.
    fineness = 1.0
    overload = _MAX_OVERLOAD

    def __init__(self, space: Space, accuracy: Accuracy | None = None) -> None:
        super().__init__(space, space.system, accuracy or _ACCURACY)
        self.walls = 2 * self.free
        self.ends_of_range = tuple(range(self.walls))
        self._is_on_boundary = bool(space.absent.any())

    def findings(self, solved: NewtonResult, widths: Floats, units: Floats) -> Findings:
        nodes, parameters, _ = self.system.split(solved.u)
        constants, own = self.system.constants(parameters), units[: self.size]
        flow = solved.values, nodes, widths, own, solved.transfers, solved.saltations, self.fineness
        logarithms, trivial, errors, counts = exponents_along(self.system.rates.address, constants, *flow)
        charge(costs.floquet(self.size, *counts))
        within, transverse = logarithms, logarithms[:0]
        if self._is_on_boundary:
            transverse = self._transverse(nodes, constants, widths)
            logarithms = np.concatenate([within, transverse])
            order = np.lexsort((-logarithms.imag, -logarithms.real))
            logarithms, errors = logarithms[order], np.append(errors, np.full(len(transverse), abs(trivial)))[order]
        if not math.isfinite(trivial + sum(logarithms.real.tolist())):
            raise Rejected
        errors += _ERROR_PER_NEWTON * solved.error + _LEAST_ERROR
        return Findings(logarithms, trivial, errors, _asymmetry(nodes, widths, own), within, transverse)

    def _transverse(self, nodes: Floats, constants: Floats, widths: Floats) -> Complexes:
        kernel, units = self.space.transverse_kernel, self.window.typical[self.absent]
        flow = kernel.many(nodes, constants), (0, len(units)), nodes, widths, units, NO_MATRICES, self.fineness
        return log_eigenvalues(flow_factors(kernel.address, constants, *flow)[0])

    def range_tests(self, u: Floats, count: int) -> tuple[Floats, Floats]:
        """Return the walls followed by room for `count` more tests, and their noise."""
        tests = np.empty(self.walls + count)
        tests[: 2 * self.free] = self.window.range_distances(self.system.split(u)[1])
        return tests, np.array([WALL_NOISE] * len(tests))

    def check(self, arc: Arc) -> None:
        before, after = arc.start.local.findings.asymmetry, arc.end.local.findings.asymmetry
        # Past a zero of the asymmetry, the branch would run back over itself, half a period out of phase.
        if before.dot(after) < _LEAST_ASYMMETRY * before.dot(before):
            raise Rejected
        super().check(arc)

    def row(self, point: Point, kind: str = "") -> Row:
        (nodes, parameters, _), found, signs = self.system.split(point.u), point.local.findings, self.space.all_signs
        if self._is_on_boundary:
            nodes = self.space.widen(nodes)
        period = math.exp(parameters[0])
        state, extremes, exponents = _outline(nodes, signs, found.logarithms, found.trivial, period)
        orbit, free = Orbit(period, point.local.widths, nodes, signs), parameters[1:]
        coefficients = {"period": period}
        return Row(
            free, state, extremes, exponents, coefficients, orbit, found.error, kind, place_error=found.place_error
        )

    def expansion_at(self, point: Point) -> Expansion:
        row, field = self.row(point), self.space.field
        u = np.append(row.state, row.parameters)
        return Expansion(field, u, field.free_sides, self.window.scale(u), row.eigenvalues, _period(row))

    def ending(self, points: Sequence[Point], rows: Sequence[Row]) -> End | None:
        before, point = points[-2:]
        was, now = (norm(one.local.findings.asymmetry) for one in (before, point))
        if now < 2 * self.near_singular and now * (point.s - before.s) < self.near_singular * (was - now):
            return self.singular_end(point, rows[-1])
        speed = self._parameter_speed(point)
        if speed < _SLOW_PARAMETERS and self._is_dying_out(rows):
            return End.CYCLE_BRANCH_POINT
        has_grown = _period(rows[-1]) > _MAX_PERIOD_GROWTH * _period(rows[0])
        if has_grown or (speed < _NEARLY_STATIONARY and self.is_connecting(rows, _STATIONARY)):
            return End.PERIOD
        # Beside a saddle-focus special points never end, and an orbit that passes a saddle twice is ill-conditioned.
        is_crawling = len(rows) > _CRAWL_AFTER and _period_change(rows[-_CRAWL_ROWS], rows[-1]) < _CRAWL_CHANGE
        if (is_crawling or any(row.kind for row in rows[-3:])) and self.is_connecting(rows, _NEARLY_STATIONARY):
            return End.PERIOD
        return super().ending(points, rows) if self.is_resolved(point) else End.UNRESOLVED

    def ending_in_doubt(self, point: Point, rows: Sequence[Row]) -> End | None:
        """Beside a saddle-focus, folds and doublings come in ever closer pairs."""
        return End.PERIOD if self.is_connecting(rows, _STATIONARY_IN_DOUBT, _GROWTH_IN_DOUBT) else None

    def ending_when_stalled(self, point: Point) -> End:
        """A cycle that touches a jump goes on sliding along it, or not at all."""
        (nodes, parameters, _), jumps = self.system.split(point.u), self.system.jumps
        return End.SWITCH if jumps and jumps.is_touched(nodes, self.system.constants(parameters)) else End.STALLED

    def singular_end(self, point: Point, row: Row) -> End:
        """Say what the branch meets where its asymmetry vanishes."""
        spans = np.ptp(row.extremes, axis=0) / (np.abs(row.state) + self.window.typical)
        is_small = spans.max() < _SPAN_PER_ASYMMETRY * norm(point.local.findings.asymmetry)
        return self.shrinks_onto(point) if is_small else End.PERIOD_DOUBLING

    def shrinks_onto(self, point: Point) -> End:
        return End.HOPF

    def _is_dying_out(self, rows: Sequence[Row]) -> bool:
        """Whether a population's peak is tiny and falls, while the period stays."""
        was, now = (np.abs(row.extremes).max(axis=0) for row in rows[-2:])
        is_falling = (now < TRACE_POPULATION * self.window.typical) & (now < was) & (self.space.all_signs != 0)
        return bool(is_falling.any()) and _period_change(rows[-2], rows[-1]) < _STEADY_PERIOD

    def _parameter_speed(self, point: Point) -> float:
        first = len(point.u) - len(point.local.widths) - self.system.q + 1
        return norm((point.tangent[first : first + self.free]) / point.scale[first : first + self.free])

    def before_growth(self, rows: Sequence[Row], stationary: float, growth: float) -> Row | None:
        scales = np.array(self.window.parameter_scales(rows[-1].parameters))
        return before_growth(rows, scales, stationary, growth, _period)

    def is_connecting(self, rows: Sequence[Row], stationary: float, growth: float = _GROWTH) -> bool:
        """Whether the cycle tends to a connection.

        The parameters stand still in a canard explosion, too, but there the cycle changes its size.
        """
        if (before := self.before_growth(rows, stationary, growth)) is None:
            return False
        now, limit = rows[-1].extremes, min(_STEADY_SIZE, 3 * math.sqrt(stationary))
        is_steady = bool((np.abs(now - before.extremes) <= limit * np.ptp(now, axis=0)).all())
        return is_steady and is_mostly_at_rest(rows[-1])


def is_mostly_at_rest(row: Row) -> bool:
    """Whether the cycle spends much of its time all but at rest."""
    orbit = row.orbit
    assert orbit
    states = orbit.states[::STRIDE] / (np.ptp(row.extremes, axis=0) + TINY)
    speeds = np.abs(np.diff(states, axis=0)).max(axis=1) / orbit.widths
    # A spiral into a saddle-focus is still brisk where it is already small.
    is_near = np.abs(states[1:] - states[speeds.argmin()]).max(axis=1) < _NEAR_REST
    return bool(orbit.widths[(speeds < _RESTING_SPEED) | is_near].sum() > _RESTING_PART)


def _period(row: Row) -> float:
    return row.coefficients["period"]


def _period_change(before: Row, after: Row) -> float:
    return abs(math.log(_period(after) / _period(before)))


@compiled
def _asymmetry(nodes: Floats, widths: Floats, units: Floats) -> Floats:
    times, time = np.empty(len(widths)), 0.5
    for j in range(len(widths)):
        times[j], time = time % 1, time + widths[j]
    later, gaps = values_at(nodes, widths, times), np.empty(len(widths) * len(units))
    for j in range(len(widths)):
        weight = np.sqrt((widths[j] + widths[j - 1]) / 2)
        for i in range(len(units)):
            gaps[j * len(units) + i] = weight * (nodes[STRIDE * j, i] - later[j, i]) / units[i]
    return gaps


@compiled
def _outline(
    nodes: Floats, signs: Floats, logarithms: Complexes, trivial: float, period: float
) -> tuple[Floats, Floats, Complexes]:
    """Return the first node and the extremes in the model's variables, and the Floquet exponents."""
    state, exponents = np.empty(len(signs)), np.empty(len(signs), np.complex128)
    for i in range(len(signs)):
        state[i] = signs[i] * np.exp(nodes[0, i]) if signs[i] else nodes[0, i]
        logarithm = logarithms[i] if i < len(logarithms) else complex(trivial)
        exponents[i] = complex(logarithm.real / period, logarithm.imag / period)
    return state, extremes_between(nodes, signs, state, state), exponents
