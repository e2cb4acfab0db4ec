"""Curves of cycle folds, period doublings, torus points and invasions of a cycle, in two parameters.

The cycles form a surface, and the curve is where a function of their multipliers vanishes on it. A system extended by
an eigenfunction would be up to 27 times as costly to solve, and its right-hand side would jump at a switch.
"""

import contextlib
import itertools
from collections.abc import Sequence

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.continuation.arclength.follower import Follower, Step, StepControl
from genbif_core.continuation.arclength.path import Arc, Event, Point, Rejected, distance, norm
from genbif_core.continuation.collocation.level_curve import LevelCurve
from genbif_core.continuation.collocation.problem import MeshSolution
from genbif_core.continuation.collocation.system import NewtonResult
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.family import CONFIRMED, CycleFamily, Findings
from genbif_core.continuation.cycles.floquet import log_determinant
from genbif_core.continuation.cycles.space import Space, Spaces
from genbif_core.continuation.tracing import Row
from genbif_core.diagrams.ends import End
from genbif_core.diagrams.orbit import Orbit

# Steps times intervals, in one direction.
_MAX_WORK = 50_000
_SHRINKS_ONTO = {"cycle_fold": End.BAUTIN, "cycle_branch_point": End.ZERO_HOPF}


class CycleCurve(LevelCurve, CycleFamily):
    """A torus curve has one more wall, sin²θ, which is negative for the neutral saddles beyond a strong resonance."""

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
        """The logarithms of the multipliers that may be the critical ones; for a torus, of the critical pair."""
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

    def level(self, placed: MeshSolution, across: Floats, along: Floats) -> complex:
        """The logarithm of the function that vanishes: of det(M ∓ 1), or of the logarithm of the pair's product."""
        critical = self._critical(self.findings(placed.solved, placed.widths, placed.units))
        if self.kind == "torus":
            return complex(np.log(critical.real.sum() + 1e-300 + 0j))
        return log_determinant(critical, -1 if self.kind == "period_doubling" else 1)

    def blur(self, placed: MeshSolution) -> float:
        """The smaller the cycle, the less its multipliers say about where it is."""
        nodes = self.system.split(placed.solved.u)[0]
        size = float((np.ptp(nodes, axis=0) / placed.units[: self.size]).max())
        return min(5e-5, max(1e-6, 2e-9 / (size**2 + 1e-300)))

    def measure(self, solved: NewtonResult, widths: Floats, units: Floats) -> tuple[Floats, Floats, Findings]:
        found = self.findings(solved, widths, units)
        tests, noise = self.range_tests(solved.u, 0)
        tests[-1] = 1.0
        if self.kind == "torus":
            a, b = self._critical(found)
            tests[-1], noise[-1] = -(np.sinh(complex(np.clip((a - b).real, -9, 9), (a - b).imag) / 2) ** 2).real, 1e-9
        return tests, noise, found

    def identify(self, test: int, zero: Point, arc: Arc) -> Event | None:
        return None

    def at_wall(self, step: Step) -> End:
        return End.RANGE if step.wall in self.ends_of_range else End.RESONANCE

    def is_confirmed(self, point: Point) -> bool:
        found = point.local.findings
        return bool(np.abs(self._critical(found).real).min() + found.error < CONFIRMED / 10)

    def shrinks_onto(self, point: Point) -> End:
        if self.kind == "torus" and abs(self._critical(point.local.findings)[0].imag) < 0.3:
            return End.ZERO_HOPF
        return _SHRINKS_ONTO.get(self.kind, End.DOUBLE_HOPF)

    def ending_in_doubt(self, point: Point, rows: Sequence[Row]) -> End | None:
        return self.singular_end(point, rows[-1]) if self.is_flat(point) else super().ending_in_doubt(point, rows)

    def is_flat(self, point: Point) -> bool:
        """Whether the curve is so near a singular end that rounding error may stop it."""
        return norm(point.local.findings.asymmetry) < 5 * self.near_singular

    def _has_all_but_stopped(self, rows: Sequence[Row]) -> bool:
        """Steps are dear here, and what is left of the curve is too short to be seen."""
        is_long = rows[-1].coefficients["period"] > 50 * rows[0].coefficients["period"]
        return self.is_connecting(rows, 1e-4) or (is_long and self.stands_still(rows, 1e-2, 2))

    def ending(self, points: Sequence[Point], rows: Sequence[Row]) -> End | None:
        if self._has_all_but_stopped(rows):
            return End.PERIOD
        if sum(len(row.orbit.widths) for row in rows if row.orbit) > _MAX_WORK:
            return End.BUDGET
        if self.is_confirmed(points[-1]):
            return super().ending(points, rows)
        return self.ending_in_doubt(points[-1], rows) or End.UNCERTAIN


def through(spaces: Spaces, kind: str, orbit: Orbit, parameters: Floats) -> tuple[CycleCurve, Point]:
    """The curve through a bifurcation of a cycle. It is started across whichever parameter it changes more."""
    problem, u = starts.stored(spaces, orbit, parameters)
    curve, found = CycleCurve(problem.space, kind), list[Point]()
    for which in range(2):
        with contextlib.suppress(Rejected):
            found.append(curve.correct(u, starts.along_parameter(curve, u, which), 0.0, 1e-3))
    if not found:
        raise Rejected
    nearest = min(found, key=lambda point: distance(point.u, u, point.scale))
    return curve, curve.solve_adaptively(nearest.u, nearest.tangent, 1e-3)


def beside_hopf(spaces: Spaces, kind: str, z: Floats, omega: float) -> tuple[CycleCurve, Point]:
    """The curve that is born near this Hopf point. A small cycle keeps its size, and slides along the Hopf curve."""
    space, centre, wave = starts.small_cycle(spaces, z, omega)
    curve = CycleCurve(space, kind)
    direction = starts.unit(curve, centre, wave)
    for size in curve.near_singular * np.array([0.7, 0.2, 2.0, 4.0]):
        with contextlib.suppress(Rejected):
            seed = curve.solve_adaptively(centre + size * direction, direction, 0.02 if kind == "cycle_fold" else 1.0)
            if (seed.signs > 0).all() and curve.is_in_domain(seed.u):
                # Where the curve is too flat to be followed, it must start from a larger cycle.
                for step in itertools.islice(Follower(curve, seed, curve.control), 40 if kind == "cycle_fold" else 4):
                    if not curve.is_flat(step.arc.end):
                        break
                return curve, seed
    raise Rejected
