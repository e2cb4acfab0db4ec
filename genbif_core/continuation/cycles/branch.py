"""Cycles in one parameter, and their bifurcations."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from genbif_core.arrays import TINY, Complexes, Floats
from genbif_core.continuation.arclength.path import Arc, Event, Point, Rejected
from genbif_core.continuation.collocation.level_curve import ratio_from_logs
from genbif_core.continuation.collocation.mesh import let_mesh_move
from genbif_core.continuation.collocation.problem import Accuracy
from genbif_core.continuation.collocation.system import NewtonResult
from genbif_core.continuation.cycles.family import CONFIRMED, CycleFamily, Findings
from genbif_core.continuation.cycles.floquet import log_determinant
from genbif_core.continuation.cycles.refinement import refined
from genbif_core.continuation.cycles.relaxation import FAR, OUT_OF_REACH, PACE_ROWS, creeping_work, node_units
from genbif_core.continuation.cycles.space import Space
from genbif_core.continuation.family import Row
from genbif_core.diagrams.ends import End
from genbif_core.jit import compiled
from genbif_core.metering import with_effort
from genbif_core.piecewise import slopes_of
from genbif_core.systems.spectrum import MARGIN, Crossing

# A slope of the parameter below this may be the mesh's error alone.
# Where the multipliers are rough, so may a slope up to the second number.
_STILL, _NEARLY_STILL = 1e-6, 1e-4
# The parameter also counts as turning where its slope at one end is below this part of the change over the step.
_ALMOST_TURNED = 0.1
# Below this speed of the parameter along the branch, a cycle is in a canard explosion, or is adding a spike.
_MOVING = 1e-3
# A test function's noise has a margin. Below this part of it, the function is well within its error.
_MERE_NOISE = 0.1 / MARGIN


class CycleProblem(CycleFamily):
    """The test functions are the multipliers' sizes in order, and the signs of det(M - 1) and det(M + 1).

    The sizes cannot vanish at a neutral saddle. The determinants show a multiplier that passes from far above 1
    to far below -1 within one step. None depends on the tangent, whose parameter component is mere noise in a
    canard explosion and beside a homoclinic orbit.
    """

    kind = "cycle"
    steep = 2

    def __init__(self, space: Space, accuracy: Accuracy | None = None) -> None:
        super().__init__(space, accuracy)
        self.plus_one = self.walls + space.field.n - 1
        # The row at which the branch was seen to creep, and whether the mesh has moved by `node_units` since.
        self._creeps_from, self._has_node_units = math.inf, False

    def measure(self, solved: NewtonResult, widths: Floats, units: Floats) -> tuple[Floats, Floats, Findings]:
        found = self.findings(solved, widths, units)
        tests, noise = self.range_tests(solved.u, len(found.logarithms) + 2)
        _multiplier_tests(found.logarithms, found.errors, tests[self.walls :], noise[self.walls :])
        return tests, noise, found

    def is_attracting(self, point: Point) -> bool:
        return bool((point.signs[self.walls : self.plus_one] < 0).all())

    def is_rewarding(self, point: Point) -> bool:
        return self.is_attracting(point) and self._parameter_speed(point) > _MOVING

    def move_mesh(self, tangent: Floats, u: Floats, widths: Floats, units: Floats) -> None:
        if not self._has_node_units:
            super().move_mesh(tangent, u, widths, units)
            return
        nodes, speeds = self.system.split(u)[0], self.system.split(tangent)[0]
        local = node_units(nodes, self.space.signs, units[: self.size])
        speeds /= local
        let_mesh_move(tangent, slopes_of(nodes, widths) / local, widths, np.ones(self.size), self.is_periodic)
        speeds *= local

    def ending(self, points: Sequence[Point], rows: Sequence[Row]) -> End | None:
        work = creeping_work(rows, *self.window.ranges[0])
        if work > FAR:
            self._creeps_from = min(self._creeps_from, len(rows))
        is_in_vain = work > with_effort(OUT_OF_REACH) and len(rows) > self._creeps_from + PACE_ROWS
        return super().ending(points, rows) or (End.BUDGET if is_in_vain else None)

    def adapted(self, point: Point) -> Point:
        """Once the branch creeps, the mesh moves by `node_units`. They would hinder a variable from passing zero."""
        if math.isfinite(self._creeps_from) and not (self._has_node_units or self.is_rediscretized):
            self._has_node_units = True
            try:
                moved = self.correct(point.u, point.tangent, point.s, self.control.first)
                point = replace(moved, tests=point.tests, noise=point.noise)
            except Rejected:
                self._has_node_units = False
        return super().adapted(point)

    def reversed(self, point: Point) -> Point:
        self._creeps_from, self._has_node_units = math.inf, False
        return super().reversed(point)

    def is_worth_locating(self, test: int, arc: Arc) -> bool:
        if test >= self.plus_one:
            return True
        angles = [point.local.findings.logarithms[test - self.walls].imag for point in (arc.start, arc.end)]
        if max(angles) < 0:
            return False
        is_real = all(angle in (0, math.pi) for angle in angles)
        return not (is_real and (arc.crosses(self.plus_one) or arc.crosses(self.plus_one + 1)))

    def locator(self, test: int, arc: Arc) -> Callable[[Point], float]:
        """A multiplier that changes its sign does so linearly, however large it is at both ends."""
        if test < self.walls:
            return super().locator(test, arc)
        if test < self.plus_one or not (arc.crosses(self.plus_one) and arc.crosses(self.plus_one + 1)):
            return lambda point: _above_noise(point, test)
        target = 1 - 2 * (test - self.plus_one)
        offset = log_determinant(arc.start.local.findings.logarithms, target)
        return lambda point: ratio_from_logs(offset, log_determinant(point.local.findings.logarithms, target))

    def identify(self, test: int, zero: Point, arc: Arc) -> Event | None:
        if test < self.walls:
            return None
        found = zero.local.findings
        mode = self._critical_mode(test, found)
        critical = found.logarithms[mode]
        # In a canard explosion the multiplier is sure to cross, and the parameter is known wherever it does so.
        is_canard = critical.imag == 0 and self._stands_still(arc)
        # Only next to a branch point is Newton's method expected to fail.
        if not abs(critical.real) - is_canard * found.errors[mode] < CONFIRMED or (
            math.isinf(zero.error) and self._turns(arc)
        ):
            raise Rejected
        # Where an absent species invades, the cycle without it is regular.
        is_singular = self._kind_at(found, mode, arc) == "cycle_branch_point" and critical not in found.transverse
        zero = replace(refined(self, test, zero, arc, is_singular), s=zero.s)
        found = zero.local.findings
        mode = self._critical_mode(test, found)
        if not (is_canard or abs(found.logarithms[mode].real) + found.errors[mode] < CONFIRMED):
            raise Rejected
        return Event(self._kind_at(found, mode, arc), zero)

    def _critical_mode(self, test: int, found: Findings) -> int:
        if test < self.plus_one:
            return test - self.walls
        angles = np.abs(found.logarithms.imag) - math.pi * (test - self.plus_one)
        return int(np.hypot(found.logarithms.real, angles).argmin())

    def _kind_at(self, found: Findings, mode: int, arc: Arc) -> str:
        if (crossing := found.spectrum.crossing(mode)) is not Crossing.REAL:
            return crossing.value
        return "cycle_fold" if self._turns(arc) else "cycle_branch_point"

    def _slopes(self, arc: Arc) -> list[float]:
        """Return the slopes of the parameter at both ends."""
        return [self.system.split(point.tangent / point.scale)[1][1] for point in (arc.start, arc.end)]

    def _stands_still(self, arc: Arc) -> bool:
        """Whether the parameter moves by no more than noise. The tangents may show a slope that the step has not."""
        (a, b), unit = self._slopes(arc), self.parameter_units(arc.start.local.units)[0]
        chord = (self.parameters(arc.end.u) - self.parameters(arc.start.u))[0] / (unit * arc.length)
        return bool((abs(chord) if a * b > 0 else max(abs(a), abs(b))) < _slope_noise(arc))

    def _turns(self, arc: Arc) -> bool:
        """Whether the parameter turns back on the arc, or stands still."""
        a, b = self._slopes(arc)
        is_level = min(abs(a), abs(b)) < max(_slope_noise(arc), _ALMOST_TURNED * abs(a - b))
        return bool(a * b <= 0 or is_level) or self._stands_still(arc)


def _above_noise(point: Point, test: int) -> float:
    """Return a test function, or 0 where it is mere noise. The search for its zero then stops."""
    value = float(point.tests[test])
    return value if abs(value) > _MERE_NOISE * point.noise[test] else 0.0


def _slope_noise(arc: Arc) -> float:
    return max(_STILL, min(float(arc.end.local.findings.error), _NEARLY_STILL))


@compiled
def _multiplier_tests(logarithms: Complexes, errors: Floats, tests: Floats, noise: Floats) -> None:
    """Fill in the test functions and their noise. Each is bounded, and near its zero it is ½·log|μ|."""
    count = len(logarithms)
    for which in range(2):
        sign, least, doubt, target = 1.0, 1.0, 0.0, np.pi * which
        for k in range(count):
            size, angle = np.tanh(logarithms[k].real / 2), abs(logarithms[k].imag)
            tests[k], noise[k] = size, np.tanh(MARGIN * errors[k] / 2)
            # The tests of a huge logarithm and of its far smaller error would both round to 1.
            if abs(logarithms[k].real) > MARGIN * errors[k]:
                noise[k] = min(noise[k], abs(size * MARGIN * errors[k] / logarithms[k].real))
            # |μ ∓ 1| / (|μ| + 1)
            gap = np.sqrt(size**2 + (1 - size**2) * np.sin((angle - target) / 2) ** 2) + TINY
            least, doubt = min(least, gap), max(doubt, noise[k] / gap)
            sign = -sign if angle == target and size > 0 else sign
        tests[count + which], noise[count + which] = sign * least, doubt * least
