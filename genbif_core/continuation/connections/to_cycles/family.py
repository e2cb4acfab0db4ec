"""Branches of connections to a cycle, and the tangencies at which they turn."""

import contextlib
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.follower import Step, StepControl
from genbif_core.continuation.arclength.path import Arc, Event, Point, Rejected, normalized
from genbif_core.continuation.collocation.level_curve import LevelCurve
from genbif_core.continuation.collocation.mesh import scale_of
from genbif_core.continuation.collocation.problem import MeshSolution
from genbif_core.continuation.collocation.system import NewtonResult
from genbif_core.continuation.connections.saddle import ARRIVING, LEAVING
from genbif_core.continuation.connections.to_cycles.limit_set import LimitSet, LimitSetFamily
from genbif_core.continuation.connections.to_cycles.problem import ROUGH, Findings, ToCycleProblem, nearness
from genbif_core.continuation.connections.to_cycles.saddle_cycle import SaddleCycle
from genbif_core.continuation.equilibria.test_functions import WALL_NOISE
from genbif_core.continuation.signatures import signature_scale
from genbif_core.continuation.tracing import Family, Row
from genbif_core.diagrams.connection import Connection
from genbif_core.diagrams.ends import End
from genbif_core.piecewise import STRIDE, WEIGHTS

# Each is a smaller error of the cut, and a finer mesh.
_ROUNDS = ((1e-10, 1e-7), (1e-13, 1e-8), (1e-16, 2e-9))
# Changes of the parameter in its scale: one that ends the rounds, and the largest that still confirms a point.
_STILL, _CONFIRMED = 1e-9, 1e-6
# A slope of the parameter below this may be the error of the cut alone.
_FLAT = 1e-5
# A cycle whose period has grown by this factor may be on its way to a homoclinic orbit.
_LONGER = 3.0
# A curve is hidden once so many rows in a row are.
_BESIDE = 6


def located(problem: ToCycleProblem, point: Point) -> Point:
    """An isolated connection or a tangency, on longer and finer meshes until its parameter stops moving."""
    for error, tolerance in _ROUNDS:
        exact, before = problem.finer(point.u, tolerance), problem.parameters(point.u)[0]
        point = exact.fit_truncation(exact.solve_adaptively(point.u, point.tangent, 0.02), error, 0.02)
        point = point if exact.is_isolated else _turning_point(exact, point)
        scale = point.local.units[-1]
        if (change := abs(exact.parameters(point.u)[0] - before) / scale) < _STILL:
            break
    if not (change < _CONFIRMED and problem.is_in_domain(point.u)):
        raise Rejected
    found = point.local.findings._replace(parameter_error=float(max(change, 1e-14) * scale))
    return replace(point, local=point.local._replace(findings=found))


def _turning_point(problem: ToCycleProblem, point: Point) -> Point:
    """By the secant method on the parameter's slope."""
    step = 1e-4
    for _ in range(8):
        other = problem.correct(point.u + step * point.tangent, point.tangent, 0.0, abs(step))
        before, after = (problem.parameters(one.tangent)[0] for one in (point, other))
        point, step = other, step * after / (before - after)
        if not abs(step) < 0.02:
            break
        # What is left changes the parameter by half the step times the slope.
        if abs(step * after) < 1e-13 * point.local.units[-1]:
            return point
    raise Rejected


class ToCycleFamily(ToCycleProblem, Family):
    """The last wall is where an end is no longer hyperbolic."""

    control = StepControl(first=2e-3, largest=0.06, smallest=1e-6, turn=0.35, resolution=1e-3, touch=1e-6)
    precision = 1e-4
    max_steps = 400

    def __init__(self, source: LimitSetFamily[Any], target: SaddleCycle) -> None:
        super().__init__(source, target)
        self.ends_of_range, self.walls = tuple(range(2 * self.free)), 2 * self.free + 1
        # Whether a known curve hides the one through a connection at these parameters.
        self.is_drawn: Callable[[Floats, Connection], bool] = lambda *_: False

    def measure(self, solved: NewtonResult, widths: Floats, units: Floats) -> tuple[Floats, Floats, Findings]:
        found = self.findings(solved.u, widths)
        room = min(found.frames[0].hyperbolicity(LEAVING), found.frames[1].hyperbolicity(ARRIVING))
        tests = np.array([*self.window.range_distances(self.parameters(solved.u)), room])
        return tests, np.full(len(tests), WALL_NOISE), found

    def check(self, arc: Arc) -> None:
        super().check(arc)
        # A step may wind an end off its cycle, but not so far that the conditions lose their meaning.
        if min(arc.end.local.findings.stays) < 0 <= min(arc.start.local.findings.stays) and arc.length > 1e-3:
            raise Rejected
        if not self.is_in_domain(arc.end.u):
            raise Rejected(undefined=True)

    def adapted(self, point: Point) -> Point:
        with contextlib.suppress(Rejected):
            if (fitted := self.fit_truncation(point, ROUGH, 0.03)) is not point:
                return replace(fitted, s=point.s, tests=point.tests, noise=point.noise)
        return super().adapted(point)

    def at_wall(self, step: Step) -> End:
        return End.RANGE if step.wall in self.ends_of_range else End.NONHYPERBOLIC

    def ending(self, points: Sequence[Point], rows: Sequence[Row]) -> End | None:
        # An end that could not be lengthened may yet be at the next step, as long as it is within twice the distance.
        (source, target), stays = points[-1].local.findings[:2]
        if not self.is_resolved(points[-1]) or min(stays[0] * source.growth, stays[1] * target.decay) < -math.log(2):
            return End.UNRESOLVED
        if len(rows) > _BESIDE and all(
            one.connection and self.is_drawn(one.parameters, one.connection) for one in rows[-_BESIDE:]
        ):
            return End.HIDDEN
        first, last = (row.coefficients["cycle_period"] for row in (rows[0], rows[-1]))
        if last > _LONGER * first:
            return End.LONG
        return End.LINGERS if self._lingers(points[-1], 3e-3) else super().ending(points, rows)

    def ending_in_doubt(self, point: Point, rows: Sequence[Row]) -> End | None:
        if point.tests[self.walls - 1] < 0.02:
            return End.NONHYPERBOLIC
        return End.LINGERS if self._lingers(point, 0.03) else None

    def _lingers(self, point: Point, part: float) -> bool:
        """Whether the orbit, once it has got away, comes all but to rest: to this part of its speed on the cycle."""
        (nodes, parameters, _), frame = self.system.split(point.u), point.local.findings.frames[1]
        speeds, usual = (
            np.linalg.norm(rates[:, : self.size] / frame.metric, axis=1) / time
            for rates, time in (
                (self.system.rates.many(nodes[::STRIDE], self.system.constants(parameters)), math.exp(parameters[0])),
                (frame.placed.solved.values, frame.period),
            )
        )
        return bool(speeds[(speeds > 0.5 * usual.min()).argmax() :].min() < part * usual.min())


class PersistentFamily(ToCycleFamily):
    """In one parameter. Its tests are the parameter's slope, and its gaps to the `stops`, which get a row each."""

    def __init__(self, source: LimitSetFamily[Any], target: SaddleCycle, stops: Sequence[float] = ()) -> None:
        super().__init__(source, target)
        self.stops = np.array(stops, dtype=float)

    def row(self, point: Point, kind: str = "") -> Row:
        row, (nodes, parameters, _) = super().row(point, kind), self.system.split(point.u)
        transit = _transit(point.local.findings.frames, nodes, point.local.widths * math.exp(parameters[0]))
        return replace(row, coefficients=row.coefficients | {"transit": transit})

    def ending(self, points: Sequence[Point], rows: Sequence[Row]) -> End | None:
        """The transit time is too rough for the walk's own test, so a return to the seed's stop is looked for here."""
        seed, heading = rows[0], rows[1].parameters[0] - rows[0].parameters[0]
        for before, row in itertools.pairwise(rows[max(1, len(rows) - 4) :]):
            is_level = abs(row.parameters[0] - seed.parameters[0]) < 1e-9 * points[-1].local.units[-1]
            if is_level and (row.parameters[0] - before.parameters[0]) * heading > 0:
                gaps = np.abs(row.signature - seed.signature) / signature_scale(self.window, seed.signature)
                if gaps[:-1].max() < 1e-4 and gaps[-1] < 5e-3:
                    return End.CLOSED
        return super().ending(points, rows)

    def measure(self, solved: NewtonResult, widths: Floats, units: Floats) -> tuple[Floats, Floats, Findings]:
        tests, noise, found = super().measure(solved, widths, units)
        slope = self.parameters(normalized(solved.tangent, scale_of(widths, units, self.size)))[0]
        more = np.append(slope, self.parameters(solved.u) - self.stops) / units[-1]
        return np.append(tests, more), np.concatenate([noise, [_FLAT], np.full(len(self.stops), 1e-12)]), found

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
        """The connection beside this one that has exactly this value of the parameter."""
        guess = point.u.copy()
        self.parameters(guess)[0] = value
        return self.correct(guess, self.along(guess, 1), point.s, 1e-2)


def _transit(frames: Sequence[LimitSet], nodes: Floats, widths: Floats) -> float:
    """One period more than the orbit is away from both ends. It tells apart orbits that have the same extremes."""
    weights = (widths[:, None] * WEIGHTS).ravel()
    for frame in dict.fromkeys(frames):
        distances = frame.distances(nodes[:-1])
        part = (distances / nearness(frame, distances) - 1).clip(0, 1)
        weights = weights * part**3 * (10 - 15 * part + 6 * part**2)
    return float(weights.sum()) + frames[1].period


class TangencyCurve(LevelCurve, ToCycleFamily):
    """In two parameters the connections form a surface, and at a tangency that folds over the parameters' plane."""

    control = replace(ToCycleFamily.control, first=5e-3)
    max_steps = 250

    @property
    def closeness(self) -> float:
        """The parameters are off by its square."""
        return 1e-6

    def blur(self, placed: MeshSolution) -> float:
        return 1e-5

    def level(self, placed: MeshSolution, across: Floats, along: Floats) -> complex:
        """The area that a patch of the surface has in the plane."""
        u, widths, scale = placed.solved.u, placed.widths, placed.scale
        tangents = [
            self.system.linearize(u, widths, placed.units, self.rows(u, towards, widths, scale, held)).tangent
            for towards, held in ((across, along), (along, across))
        ]
        (a, b), (c, d) = (self.parameters(normalized(one, scale)) / placed.units[-2:] for one in tangents)
        return complex(np.log(a * d - b * c + 1e-300 + 0j))
