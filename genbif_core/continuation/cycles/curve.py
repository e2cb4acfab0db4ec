"""Curves of cycle folds, period doublings, torus points and invasions of a cycle, in two parameters.

The cycles form a surface, and the curve is where a function of their multipliers vanishes on it. A system extended by
an eigenfunction would be up to 27 times as costly to solve, and its right-hand side would jump at a switch.
"""

import contextlib
import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from genbif_core.arrays import TINY, Complexes, Floats
from genbif_core.continuation.arclength.follower import Follower, Step, StepControl
from genbif_core.continuation.arclength.path import Point, Rejected, distance, norm
from genbif_core.continuation.collocation.level_curve import LevelCurve
from genbif_core.continuation.collocation.problem import Accuracy, MeshSolution
from genbif_core.continuation.collocation.system import NewtonResult
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.family import CONFIRMED, CycleFamily, Findings
from genbif_core.continuation.cycles.floquet import log_determinant
from genbif_core.continuation.cycles.space import Space, Spaces
from genbif_core.continuation.family import Row
from genbif_core.diagrams.ends import End
from genbif_core.diagrams.orbit import Orbit
from genbif_core.metering import with_effort

# The budget of steps times intervals, in one direction.
_MAX_WORK = 50_000
# The multipliers of a cycle of the size r place it to about _NOISE/r² on the surface, within these bounds.
_NOISE, _MIN_NOISE, _MAX_NOISE = 2e-9, 1e-6, 5e-5
# The resonance test sin²θ has no sign below its noise. The pair's log ratio is cut, to keep the test bounded.
_RESONANCE_NOISE, _MAX_LOG_RATIO = 1e-9, 9
# Each point of a curve is solved for its multiplier, so it must be nearer to the unit circle than one on a branch.
_ON_CURVE = CONFIRMED / 10
# Where their error is above the first, the tolerance of the mesh falls, down to about the second.
_ROUGH, _FINEST = _ON_CURVE / 30, 2e-8
# The angle of a torus curve's multipliers tends to 0 at a zero-Hopf point. Above this, the end is a double Hopf point.
_ZERO_HOPF_ANGLE = 0.3
# Within so many times `near_singular` of a singular end, rounding error may stop the curve.
_FLAT = 5
# Steps are dear at long periods, so a curve ends once the rest would be too short to see. That is when its parameters
# move by less than _STATIONARY towards a connection, or by less than _SLOW in a doubling of a _LONG-fold period.
_STATIONARY, _SLOW, _LONG = 1e-4, 1e-2, 50
# A located bifurcation is on the curve, so a solution that is farther from it than this belongs to another.
_REACH = 1e-3
# The sizes of the first cycle beside a Hopf point, as multiples of `near_singular`, in the order of trial.
# The last ones are for a thin wedge between the curve and the Hopf curve, in which all cycles are small.
_FIRST_SIZES = np.array([0.7, 0.2, 2.0, 4.0, 0.05, 0.01])
# How far that cycle may be from its guess, and for how many steps the curve is tried. A curve of folds is tangent to
# the Hopf curve, so it starts nearer to that than the others, and stays flat for longer.
_FOLD_TRIAL, _OTHER_TRIAL = (0.02, 40), (1.0, 4)
_SHRINKS_ONTO = {"cycle_fold": End.BAUTIN, "cycle_branch_point": End.ZERO_HOPF}


class CycleCurve(LevelCurve, CycleFamily):
    """A curve of one `kind`. For tori the last wall is sin²θ, which turns negative beyond a strong resonance."""

    control = StepControl(first=2e-3, largest=0.04, smallest=1e-6, turn=0.25, resolution=1e-3, touch=1e-5)
    precision = 1e-8
    max_steps = 500
    # The multipliers of a cycle of the size r differ from those of the Hopf point by r² or even r⁴.
    near_singular = 1e-2

    def __init__(self, space: Space, kind: str) -> None:
        super().__init__(space)
        self.kind, self.walls = kind, self.walls + 1
        if kind == "cycle_branch_point" and not self.absent.any():
            raise Rejected

    def _critical(self, found: Findings) -> Complexes:
        """Return the logarithms of the multipliers that may be critical; for a torus, those of the critical pair."""
        if self.kind == "cycle_fold":
            return found.within
        if self.kind != "torus":
            return found.transverse if self.kind == "cycle_branch_point" else found.logarithms
        if len(found.logarithms) < 2:
            raise Rejected
        first, second = np.triu_indices(len(found.logarithms), 1)
        sums = found.logarithms[first] + found.logarithms[second]
        best = np.hypot(sums.real, np.sin(sums.imag / 2)).argmin()
        return found.logarithms[[first[best], second[best]]]

    def log_defining_function(self, solution: MeshSolution, across: Floats, along: Floats) -> complex:
        """The function is det(M ∓ 1), or for a torus the logarithm of the critical pair's product."""
        critical = self._critical(self.findings(solution.solved, solution.widths, solution.units))
        if self.kind == "torus":
            return complex(np.log(critical.real.sum() + TINY + 0j))
        return log_determinant(critical, -1 if self.kind == "period_doubling" else 1)

    def noise_length(self, solution: MeshSolution) -> float:
        size = float(self.extents(solution.solved.u, solution.units).max())
        return min(_MAX_NOISE, max(_MIN_NOISE, _NOISE / (size**2 + TINY)))

    def measured_noise(self, solution: MeshSolution, probe: MeshSolution, length: float) -> float:
        """The multipliers of a small cycle may be far from those of the Hopf point, as in a slow-fast model."""
        if self.noise_length(solution) == _MIN_NOISE:
            return _MIN_NOISE
        here, there = (self._excess(self.findings(one.solved, one.widths, one.units)) for one in (solution, probe))
        return max(_MIN_NOISE, _NOISE * length / (abs(there - here) + TINY))

    def _excess(self, found: Findings) -> float:
        """Return log |μ| of the critical multiplier."""
        return float(min(self._critical(found).real, key=abs))

    def measure(self, solved: NewtonResult, widths: Floats, units: Floats) -> tuple[Floats, Floats, Findings]:
        found = self.findings(solved, widths, units)
        tests, noise = self.range_tests(solved.u, 0)
        tests[-1] = 1.0
        if self.kind == "torus":
            a, b = self._critical(found)
            log_ratio = complex(np.clip((a - b).real, -_MAX_LOG_RATIO, _MAX_LOG_RATIO), (a - b).imag)
            tests[-1], noise[-1] = -(np.sinh(log_ratio / 2) ** 2).real, _RESONANCE_NOISE
        return tests, noise, found

    def adapted(self, point: Point) -> Point:
        """Among canards the multipliers need a finer mesh than the orbit, so refine it before they are lost."""
        if point.local.findings.error > _ROUGH and self.accuracy.tolerance > _FINEST:
            self.accuracy = replace(self.accuracy, tolerance=self.accuracy.tolerance / 10)
        return super().adapted(point)

    def reversed(self, point: Point) -> Point:
        self.accuracy = Accuracy()
        return super().reversed(point)

    def refined(self, point: Point) -> Point:
        guess, direction = self.system.on_mesh(np.repeat(point.local.widths / 2, 2), point.u, point.tangent)
        return self.correct(guess, direction, point.s, _REACH)

    def at_wall(self, step: Step) -> End:
        return End.RANGE if step.wall in self.ends_of_range else End.RESONANCE

    def is_confirmed(self, point: Point) -> bool:
        found = point.local.findings
        return abs(self._excess(found)) + found.error < _ON_CURVE

    def shrinks_onto(self, point: Point) -> End:
        if self.kind == "torus" and abs(self._critical(point.local.findings)[0].imag) < _ZERO_HOPF_ANGLE:
            return End.ZERO_HOPF
        return _SHRINKS_ONTO.get(self.kind, End.DOUBLE_HOPF)

    def ending_in_doubt(self, point: Point, rows: Sequence[Row]) -> End | None:
        if self.is_flat(point):
            # Cycles may also stay small all along a curve, and the point that they would shrink onto is then far away.
            size, growth = (self.extents(u, point.local.units).max() for u in (point.u, point.tangent))
            end = self.singular_end(point, rows[-1])
            if end is End.PERIOD_DOUBLING or size < _FLAT * self.near_singular * growth:
                return end
        return super().ending_in_doubt(point, rows)

    def is_flat(self, point: Point) -> bool:
        return norm(point.local.findings.asymmetry) < _FLAT * self.near_singular

    def ending(self, points: Sequence[Point], rows: Sequence[Row]) -> End | None:
        is_long = rows[-1].coefficients["period"] > _LONG * rows[0].coefficients["period"]
        if self.is_connecting(rows, _STATIONARY) or (is_long and self.before_growth(rows, _SLOW, 2)):
            return End.PERIOD
        if sum(len(row.orbit.widths) for row in rows if row.orbit) > with_effort(_MAX_WORK):
            return End.BUDGET
        if self.is_confirmed(points[-1]):
            return super().ending(points, rows)
        return self.ending_in_doubt(points[-1], rows) or End.UNCERTAIN


def through(spaces: Spaces, kind: str, orbit: Orbit, parameters: Floats) -> tuple[CycleCurve, Point]:
    """Start the curve through a bifurcation of a cycle. Each parameter is held in turn, and the nearer result kept."""
    problem, u = starts.stored(spaces, orbit, parameters)
    curve, found = CycleCurve(problem.space, kind), list[Point]()
    for index in (1, 2):
        with contextlib.suppress(Rejected):
            found.append(curve.correct(u, curve.along(u, index), 0.0, _REACH))
    if not found:
        raise Rejected
    nearest = min(found, key=lambda point: distance(point.u, u, point.scale))
    return curve, curve.solve_adaptively(nearest.u, nearest.tangent, _REACH)


def beside_hopf(spaces: Spaces, kind: str, z: Floats, omega: float) -> tuple[CycleCurve, Point]:
    """Start the curve that is born near the Hopf point z. A small cycle keeps its size, and both parameters move."""
    space, centre, wave = starts.small_cycle(spaces, z, omega)
    curve = CycleCurve(space, kind)
    direction = starts.unit_direction(curve, centre, wave)
    reach, steps = _FOLD_TRIAL if kind == "cycle_fold" else _OTHER_TRIAL
    for size in curve.near_singular * _FIRST_SIZES:
        with contextlib.suppress(Rejected):
            seed = curve.solve_adaptively(centre + size * direction, direction, reach)
            if (seed.signs > 0).all() and curve.is_in_domain(seed.u):
                # Where the curve is too flat to be followed, it must start from a larger cycle.
                for step in itertools.islice(Follower(curve, seed, curve.control), steps):
                    if not curve.is_flat(step.arc.end) or step.arc.end.s > _FLAT * curve.near_singular:
                        break
                return curve, seed
    raise Rejected
