"""Equilibria in one parameter, as a problem for the path follower. The unknown is u = (state, parameter)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Bools, Complexes, Floats
from genbif_core.continuation.arclength.corrector import System
from genbif_core.continuation.arclength.path import Arc, Event, Point, Problem, Rejected, normalized
from genbif_core.continuation.equilibria.branch_points import BLUR, refine_branch_point
from genbif_core.continuation.equilibria.test_functions import ROUNDING, is_smooth, measure, wall_distances
from genbif_core.continuation.window import Window
from genbif_core.systems.field import VectorField
from genbif_core.systems.stiff import is_stiff, stiff_spectrum

_ON_EDGE = 1e-9
_NO_GAUGES = np.zeros((0, 0))


class Linearized(NamedTuple):
    """The Jacobian with the state and the parameter in units of their scales, and its largest entry, `rate`."""

    jacobian: Floats
    eigenvalues: Complexes
    rate: float


@dataclass(frozen=True)
class Layout:
    """Where each test function stands. The walls come first: range, domain, switches."""

    domain: slice
    switches: slice
    fold: int
    branch: int
    real_parts: int

    @classmethod
    def of(cls, field: VectorField) -> "Layout":
        first_switch = 2 + len(field.model.margins)
        walls = first_switch + len(field.switches)
        return cls(slice(2, first_switch), slice(first_switch, walls), walls, walls + 1, walls + 2)


class EquilibriumProblem(Problem):
    """One smooth piece of a branch: the switches are held on `sides`, and `absent` species stay exactly zero.

    For `present` species Newton's method solves fᵢ/xᵢ = 0, and so cannot slip onto the face xᵢ = 0.

    The test functions are the tangent's parameter component (folds), the bordered determinant (branch
    points), and the eigenvalues' real parts in order. Unlike a product such as the bialternate determinant,
    the last cannot vanish at a neutral saddle, and they do change sign at a multiple eigenvalue.
    """

    ends_of_range = (0, 1)

    def __init__(self, field: VectorField, window: Window, sides: Floats, absent: Bools, present: Bools) -> None:
        self.field, self.window, self.sides, self.absent = field, window, sides, absent
        self.layout = Layout.of(field)
        self.walls = self.layout.fold
        rows, per_capita = np.flatnonzero(~absent), np.flatnonzero(present[~absent])
        self.system = System(
            field.linear_kernel, field.constants(sides), window.speeds, rows, np.append(rows, field.n), per_capita
        )
        self.edge_signs = field.edge_signs(sides)

    @classmethod
    def starting_at(
        cls, field: VectorField, window: Window, u: Floats, sides: Floats | None = None
    ) -> tuple["EquilibriumProblem", Point]:
        """The problem for the piece through u, and its point there. Raises `Rejected` if there is none."""
        sides = field.sides_at(u) if sides is None else sides
        u, absent = snap_to_face(field, window, u, sides)
        problem = cls(field, window, sides, absent, field.populations(u, absent, sides))
        return problem, problem.correct(u, problem.system.null_vector(u, _NO_GAUGES, window.scale(u)), 0.0, 1e-3)

    def correct(self, guess: Floats, direction: Floats, s: float, reach: float) -> Point:
        scale = self.window.scale(guess)
        u, tangent, values, error = self.system.correct(guess, direction, _NO_GAUGES, scale, scale, reach)
        return self._point(u, tangent, scale, values, s, error)

    def point_at(self, u: Floats, tangent: Floats, s: float, error: float = 0.0) -> Point:
        scale = self.window.scale(u)
        return self._point(u, normalized(tangent, scale), scale, self.system.values_at(u), s, error)

    def _point(self, u: Floats, tangent: Floats, scale: Floats, values: Floats, s: float, error: float) -> Point:
        blur, window = error if math.isfinite(error) else 0.0, self.window
        jacobian, row_rates, eigenvalues, rate, tests, noise = measure(
            values, tangent, scale, self.system.rows, window.rates, blur, self.walls
        )
        tests[0], tests[1] = window.range_distances(u)
        wall_distances(self.field.edge_kernel.address, self.system.constants, self.edge_signs, u, scale, tests[2:])
        if is_stiff(row_rates):
            eigenvalues, rates = stiff_spectrum(jacobian[:, :-1], eigenvalues, row_rates)
            tests[self.layout.real_parts :] = eigenvalues.real
            noise[self.layout.real_parts :] = rates * (ROUNDING + 4 * blur)
        return Point(u, tangent, scale, s, error, tests, noise, Linearized(jacobian, eigenvalues, rate))

    def resolution(self, arc: Arc) -> float:
        # An eigenvalue touches zero at a pitchfork, and tangents are too noisy to creep up on it.
        return 10 * BLUR if arc.crosses(self.layout.branch) else 0.0

    def is_smooth(self, arc: Arc) -> bool:
        system = self.system
        return is_smooth(
            system.kernel.address, system.constants, arc.cubic(), arc.start.scale, system.speeds, arc.length
        )

    def identify(self, test: int, zero: Point, arc: Arc) -> Event | None:
        layout = self.layout
        if test < self.walls:
            return self._at_wall(test, zero, arc)
        # A model is often degenerate all along the edge of a range, as where a rate is zero.
        if zero.tests[:2].min() < _ON_EDGE:
            return None
        simple_turn = arc.crosses(layout.fold) and not arc.crosses(layout.branch)
        if test == layout.fold and simple_turn and arc.vanishes(test, zero):
            smallest = np.abs(zero.local.eigenvalues).min()
            if smallest <= 1e-6 * zero.local.rate:
                return Event("fold", zero)
        if test >= layout.real_parts:
            eigenvalue = self._crossing_eigenvalue(test, zero, arc)
            # Rounding alone splits a double zero eigenvalue into a pair of size √ε.
            is_pair = abs(eigenvalue.imag) > max(1e4 * abs(eigenvalue.real), 1e6 * zero.noise[test])
            if is_pair and arc.vanishes(test, zero):
                return Event("hopf", zero) if eigenvalue.imag > 0 and self.is_resolved(zero) else None
            if simple_turn and abs(zero.tests[layout.fold]) < 1e-6:
                return None
        event = self._branch_point(zero, arc, BLUR)
        if event is not None:
            return event
        # On a regular arc of a face, a zero eigenvalue is an absent species' growth rate. That is a branch point
        # even where a term such as x^1.3 makes the other branch tangent, and Moore's system singular.
        is_on_face = len(self.system.rows) < self.field.n
        is_regular = is_on_face and not (arc.crosses(layout.fold) or arc.crosses(layout.branch))
        if test >= layout.real_parts and is_regular and not eigenvalue.imag and arc.vanishes(test, zero):
            return Event("branch_point", zero)
        raise Rejected

    def is_resolved(self, point: Point) -> bool:
        """Whether another Newton step leaves the Jacobian as it is. Beside a 0/0 such as N/(N + P), it may not."""
        rates, scale = self.field.rates_and_jacobian(point.u, self.sides)[0], point.scale
        step = np.linalg.lstsq(np.nan_to_num(point.local.jacobian, posinf=0, neginf=0), rates / scale[:-1])[0] * scale
        moved = (
            self.field.rates_and_jacobian(np.where(point.u, point.u - step, 0), self.sides)[1]
            * scale
            / scale[:-1, None]
        )
        return not np.abs(moved - point.local.jacobian).max() > 1e-3 * point.local.rate

    def _crossing_eigenvalue(self, test: int, zero: Point, arc: Arc) -> complex:
        """A pair that passes an eigenvalue which is always zero may have any place in the order as it does so."""
        first, eigenvalues = self.layout.real_parts, zero.local.eigenvalues
        if not (arc.start.signs[first:].all() or arc.end.signs[first:].all()):
            change = abs(arc.end.tests[test] - arc.start.tests[test])
            for pair in eigenvalues[(eigenvalues.imag > 0) & (np.abs(eigenvalues.real) < 1e-6 * change)]:
                return complex(pair)
        return complex(eigenvalues[test - first])

    def _at_wall(self, wall: int, zero: Point, arc: Arc) -> Event | None:
        """A branch that leaves the domain often does so at a branch point, where a species dies out."""
        in_range = zero.tests[:2].min() > 1e-7
        event = self._branch_point(zero, arc, 1e-6 + 1e-3 * arc.length) if in_range else None
        if event is None and not arc.vanishes(wall, zero):
            raise Rejected
        return event

    def _branch_point(self, near: Point, arc: Arc, reach: float) -> Event | None:
        u = refine_branch_point(self.field, self.sides, near.u, near.scale, reach)
        if u is None:
            return None
        u = snap_to_face(self.field, self.window, u, self.sides)[0]
        direction = arc.interpolate((near.s - arc.start.s) / arc.length)[1]
        return Event("branch_point", self.point_at(u, direction, near.s))


def snap_to_face(field: VectorField, window: Window, u: Floats, sides: Floats) -> tuple[Floats, Bools]:
    absent = field.invariant_zeros(u, np.abs(u[:-1]) < 1e-11 * window.typical, sides)
    return np.where(np.append(absent, False), 0.0, u), absent
