"""Branches of connections to a cycle, and the tangencies at which they turn."""

import contextlib
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from genbif_core.arrays import TINY, Floats
from genbif_core.continuation.arclength.follower import Step, StepControl
from genbif_core.continuation.arclength.path import WALL_NOISE, Arc, Event, Point, Rejected, normalized
from genbif_core.continuation.collocation.level_curve import LevelCurve
from genbif_core.continuation.collocation.mesh import scale_of
from genbif_core.continuation.collocation.problem import MeshSolution
from genbif_core.continuation.collocation.system import NewtonResult
from genbif_core.continuation.connections.problem import MIN_ERROR, SAME_ORBIT
from genbif_core.continuation.connections.saddle import ARRIVING, LEAVING
from genbif_core.continuation.connections.to_cycles.limit_set import LimitSet, LimitSetFamily
from genbif_core.continuation.connections.to_cycles.problem import ROUGH, Findings, ToCycleProblem, nearness
from genbif_core.continuation.connections.to_cycles.saddle_cycle import SaddleCycle
from genbif_core.continuation.family import Family, Row
from genbif_core.continuation.signatures import signature_scale
from genbif_core.diagrams.connection import Connection
from genbif_core.diagrams.ends import End
from genbif_core.piecewise import STRIDE, WEIGHTS

# A point is located in rounds, each with a smaller error of truncation and a smaller tolerance for the mesh.
_ROUNDS = ((1e-10, 1e-7), (1e-13, 1e-8), (1e-16, 2e-9))
# Changes of the parameter in its scale: one that ends the rounds, and the largest that still confirms a point.
_STILL, _CONFIRMED = 1e-9, 1e-6
# The secant method starts beside a tangency, and ends once the parameter would change by less than _LAST_CHANGE.
_MAX_SECANTS, _FIRST_SECANT, _LAST_CHANGE = 8, 1e-4, 1e-13
# A slope of the parameter below _FLAT may be the error of truncation alone. A gap to a stop has rounding error.
_FLAT, _STOP_NOISE = 1e-5, 1e-12
# How far an orbit may move, in its scale, when its ends are changed, and when its parameter is set to a stop.
_TRUNCATION_REACH, _STOP_REACH = 0.03, 1e-2
# A step may wind an end off its cycle only if it is shorter than this, so that the conditions keep their meaning.
_UNWINDING = 1e-3
# A cycle whose period has grown by this factor may be on its way to a homoclinic orbit.
_LONGER = 3.0
# A curve is hidden once so many rows in a row are.
_BESIDE = 6
# An orbit that slows to _AT_REST of the cycle's least speed is splitting at an equilibrium. Once the steps fail, _SLOW
# is enough, and a `hyperbolicity` below _NEARLY_CRITICAL is taken for the cause.
_AT_REST, _SLOW, _NEARLY_CRITICAL = 3e-3, 0.03, 0.02
# A branch is closed if one of its last rows agrees with the seed in the parameter, the extremes and the transit time.
_LAST_ROWS, _SAME_VALUE, _SAME_EXTREMES, _SAME_TRANSIT = 4, 1e-9, 1e-4, 5e-3


def located(problem: ToCycleProblem, point: Point) -> Point:
    """Solve for an isolated connection or a tangency on longer and finer meshes, until its parameter stops moving."""
    for error, tolerance in _ROUNDS:
        exact, before = problem.finer(point.u, tolerance), problem.parameters(point.u)[0]
        point = exact.fit_truncation(exact.solve_adaptively(point.u, point.tangent, SAME_ORBIT), error, SAME_ORBIT)
        point = point if exact.is_isolated else _turning_point(exact, point)
        scale = point.local.units[-1]
        if (change := abs(exact.parameters(point.u)[0] - before) / scale) < _STILL:
            break
    if not (change < _CONFIRMED and problem.is_in_domain(point.u)):
        raise Rejected
    found = point.local.findings._replace(parameter_error=float(max(change, MIN_ERROR) * scale))
    return replace(point, local=point.local._replace(findings=found))


def _turning_point(problem: ToCycleProblem, point: Point) -> Point:
    """Return the nearby zero of the parameter's slope along the branch, by the secant method."""
    step = _FIRST_SECANT
    for _ in range(_MAX_SECANTS):
        other = problem.correct(point.u + step * point.tangent, point.tangent, 0.0, abs(step))
        before, after = (problem.parameters(one.tangent)[0] for one in (point, other))
        point, step = other, step * after / (before - after)
        if not abs(step) < SAME_ORBIT:
            break
        # What is left changes the parameter by half the step times the slope.
        if abs(step * after) < _LAST_CHANGE * point.local.units[-1]:
            return point
    raise Rejected


class ToCycleFamily(ToCycleProblem, Family):
    """A family of connections to a cycle. Its last wall is where a limit set is no longer hyperbolic."""

    control = StepControl(first=2e-3, largest=0.06, smallest=1e-6, turn=0.35, resolution=1e-3, touch=1e-6)
    precision = 1e-4
    max_steps = 400

    def __init__(self, source: LimitSetFamily[Any], target: SaddleCycle) -> None:
        super().__init__(source, target)
        self.ends_of_range, self.walls = tuple(range(2 * self.free)), 2 * self.free + 1
        # Whether a known curve hides the one through a connection at these parameters.
        self.is_drawn: Callable[[Floats, Connection], bool] = lambda *_: False

    def measure(self, solved: NewtonResult, widths: Floats, units: Floats) -> tuple[Floats, Floats, Findings]:
        found = self.findings(solved, widths, units)
        room = min(found.limit_sets[0].hyperbolicity(LEAVING), found.limit_sets[1].hyperbolicity(ARRIVING))
        tests = np.array([*self.window.range_distances(self.parameters(solved.u)), room])
        return tests, np.full(len(tests), WALL_NOISE), found

    def check(self, arc: Arc) -> None:
        if min(arc.end.local.findings.stays) < 0 <= min(arc.start.local.findings.stays) and arc.length > _UNWINDING:
            raise Rejected
        super().check(arc)

    def adapted(self, point: Point) -> Point:
        with contextlib.suppress(Rejected):
            if (fitted := self.fit_truncation(point, ROUGH, _TRUNCATION_REACH)) is not point:
                return replace(fitted, s=point.s, tests=point.tests, noise=point.noise)
        return super().adapted(point)

    def at_wall(self, step: Step) -> End:
        return End.RANGE if step.wall in self.ends_of_range else End.NONHYPERBOLIC

    def ending(self, points: Sequence[Point], rows: Sequence[Row]) -> End | None:
        # An end that could not be lengthened gets another try at the next step, while it is within twice `near`.
        (source, target), stays = points[-1].local.findings[:2]
        if not self.is_resolved(points[-1]) or min(stays[0] * source.growth, stays[1] * target.decay) < -math.log(2):
            return End.UNRESOLVED
        are_drawn = (one.connection and self.is_drawn(one.parameters, one.connection) for one in rows[-_BESIDE:])
        if len(rows) > _BESIDE and all(are_drawn):
            return End.HIDDEN
        first, last = (row.coefficients["cycle_period"] for row in (rows[0], rows[-1]))
        if last > _LONGER * first:
            return End.LONG
        return End.LINGERS if self._lingers(points[-1], _AT_REST) else super().ending(points, rows)

    def ending_in_doubt(self, point: Point, rows: Sequence[Row]) -> End | None:
        if point.tests[self.walls - 1] < _NEARLY_CRITICAL:
            return End.NONHYPERBOLIC
        return End.LINGERS if self._lingers(point, _SLOW) else None

    def _lingers(self, point: Point, part: float) -> bool:
        """Return whether the orbit, once it has left its source, slows to this part of the target's least speed."""
        (nodes, parameters, _), cycle = self.system.split(point.u), point.local.findings.limit_sets[1]
        rates = self.system.rates.many(nodes[::STRIDE], self.system.constants(parameters))
        speeds = np.linalg.norm(rates[:, : self.size] / cycle.metric, axis=1) / math.exp(parameters[0])
        least = np.linalg.norm(cycle.solution.solved.values[:, : self.size] / cycle.metric, axis=1).min() / cycle.period
        return bool(speeds[(speeds > 0.5 * least).argmax() :].min() < part * least)


class PersistentFamily(ToCycleFamily):
    """A branch in one parameter. It tests the parameter's slope, and its gaps to the `stops`, which each get a row."""

    def __init__(self, source: LimitSetFamily[Any], target: SaddleCycle, stops: Sequence[float] = ()) -> None:
        super().__init__(source, target)
        self.stops = np.array(stops, dtype=float)

    def row(self, point: Point, kind: str = "") -> Row:
        row, (nodes, parameters, _) = super().row(point, kind), self.system.split(point.u)
        transit = _transit(point.local.findings.limit_sets, nodes, point.local.widths * math.exp(parameters[0]))
        return replace(row, coefficients=row.coefficients | {"transit": transit})

    def ending(self, points: Sequence[Point], rows: Sequence[Row]) -> End | None:
        """Look for a return to the seed's stop, since the transit time is too rough for the general test of that."""
        seed, heading = rows[0], rows[1].parameters[0] - rows[0].parameters[0]
        for before, row in itertools.pairwise(rows[max(1, len(rows) - _LAST_ROWS) :]):
            is_level = abs(row.parameters[0] - seed.parameters[0]) < _SAME_VALUE * points[-1].local.units[-1]
            if is_level and (row.parameters[0] - before.parameters[0]) * heading > 0:
                gaps = np.abs(row.signature - seed.signature) / signature_scale(self.window, seed.signature)
                if gaps[:-1].max() < _SAME_EXTREMES and gaps[-1] < _SAME_TRANSIT:
                    return End.CLOSED
        return super().ending(points, rows)

    def measure(self, solved: NewtonResult, widths: Floats, units: Floats) -> tuple[Floats, Floats, Findings]:
        tests, noise, found = super().measure(solved, widths, units)
        slope = self.parameters(normalized(solved.tangent, scale_of(widths, units, self.size)))[0]
        more = np.append(slope, self.parameters(solved.u) - self.stops) / units[-1]
        return np.append(tests, more), np.concatenate([noise, [_FLAT], np.full(len(self.stops), _STOP_NOISE)]), found

    def reversed(self, point: Point) -> Point:
        tests = np.where(np.arange(len(point.tests)) == self.walls, -point.tests, point.tests)
        return replace(super().reversed(point), tests=tests)

    def identify(self, test: int, zero: Point, arc: Arc) -> Event | None:
        if test < self.walls:
            return None
        if test == self.walls:
            return Event(self.kind, replace(located(self, zero), s=zero.s))
        return Event("", self.at_value(zero, self.stops[test - self.walls - 1]))

    def at_value(self, point: Point, value: float) -> Point:
        """Return the connection beside this one that has exactly this value of the parameter."""
        guess = point.u.copy()
        self.parameters(guess)[0] = value
        return self.correct(guess, self.along(guess, 1), point.s, _STOP_REACH)


def _transit(limit_sets: Sequence[LimitSet], nodes: Floats, widths: Floats) -> float:
    """Return the time spent away from both ends, plus one period. It tells apart orbits with the same extremes."""
    weights = (widths[:, None] * WEIGHTS).ravel()
    for limit_set in dict.fromkeys(limit_sets):
        distances = limit_set.distances(nodes[:-1])
        part = (distances / nearness(limit_set, distances) - 1).clip(0, 1)
        # A smooth step, so that the result is smooth along a branch.
        weights = weights * part**3 * (10 - 15 * part + 6 * part**2)
    return float(weights.sum()) + limit_sets[1].period


class TangencyCurve(LevelCurve, ToCycleFamily):
    """In two parameters the connections form a surface, and at a tangency that folds over the parameters' plane."""

    control = replace(ToCycleFamily.control, first=5e-3)
    max_steps = 250
    # The parameters are off by only the square of the distance from the curve.
    curve_tolerance = 1e-6

    def noise_length(self, solution: MeshSolution) -> float:
        return _FLAT

    def log_defining_function(self, solution: MeshSolution, across: Floats, along: Floats) -> complex:
        """The function is the signed area that a unit patch of the surface has in the plane of the parameters."""
        u, widths, scale = solution.solved.u, solution.widths, solution.scale
        tangents = [
            self.system.linearize(u, widths, solution.units, self.rows(u, towards, widths, scale, held)).tangent
            for towards, held in ((across, along), (along, across))
        ]
        (a, b), (c, d) = (self.parameters(normalized(one, scale)) / solution.units[-2:] for one in tangents)
        return complex(np.log(a * d - b * c + TINY + 0j))
