"""Equilibria of any `System` in one parameter, as a problem for the path follower. The unknown is u = (state, p).

For a map they are its fixed points. Nothing here knows how the Jacobian is stored.
"""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.continuation.arclength.corrector import CONVERGED, MAX_ITERATIONS, STAGNATED
from genbif_core.continuation.arclength.follower import StepControl
from genbif_core.continuation.arclength.path import WALL_NOISE, Arc, Event, Point, Problem, Rejected, norm, normalized
from genbif_core.continuation.by_kind import monitors_along
from genbif_core.continuation.equilibria.branch_points import BLUR, branching_directions
from genbif_core.continuation.equilibria.place_errors import TERM_ROUNDING, bracketed_error
from genbif_core.continuation.window import Window
from genbif_core.jit import compiled
from genbif_core.systems.expansion import Expansion
from genbif_core.systems.linearization import ROUNDING, Linearization, noise_at
from genbif_core.systems.spectrum import Crossing, Spectrum
from genbif_core.systems.system import System

# A model is often degenerate all along the end of a range, as where a rate is zero. No point counts within this part
# of the range from there, and no branch point on a wall within the second.
_AT_END_OF_RANGE, _WALL_AT_END_OF_RANGE = 1e-9, 1e-7
# A variable below this part of its typical size may be an absent species.
_ABSENT = 1e-11
# How far Newton's method may move a seed, which the search has already solved for.
_SEED_REACH = 1e-3
# The arclength adds up all variables' moves. In a model with more than so many, the steps may be longer for that.
_MANY_VARIABLES = 50
# At a located zero, an eigenvalue or a component of the tangent is zero if it is below this part of its usual size.
_LOCATED = 1e-6
# A branch point counts as lying on a wall within this distance, and this part of the step.
_ON_WALL, _ON_WALL_PER_STEP = 1e-6, 1e-3
# The tangent is this many times as sensitive to Newton's error as the point is.
_TANGENT_SENSITIVITY = 1e3
# The step of the second differences that say in which directions branches leave a branch point: about ε^¼.
_DIFFERENCE = 1e-4


class Linearized(NamedTuple):
    """What a point of the branch keeps as its `local`."""

    linearization: Linearization
    spectrum: Spectrum


@dataclass(frozen=True)
class Layout:
    """Where each test function stands. The walls come first: both ends of the range, the domain, the switches."""

    domain: slice
    switches: slice
    fold: int
    branch: int
    modes: int

    @classmethod
    def of(cls, system: System) -> "Layout":
        first_switch = 2 + system.margins
        walls = first_switch + len(system.free_sides)
        return cls(slice(2, first_switch), slice(first_switch, walls), walls, walls + 1, walls + 2)


class EquilibriumProblem(Problem):
    """One smooth piece of a branch. The switches are held on `sides`, and the `absent` species stay exactly zero.

    The test functions are the tangent's parameter component (folds), the bordered determinant (branch points), and the
    growth of each mode in order. Unlike a product such as the bialternate determinant, the last cannot vanish at a
    neutral saddle, and they do change sign at a multiple eigenvalue.
    """

    kind = "equilibrium"
    ends_of_range = (0, 1)

    def __init__(self, system: System, window: Window, sides: Floats, absent: Bools, populations: Bools) -> None:
        self.system, self.window, self.sides, self.absent = system, window, sides, absent
        self.present = np.flatnonzero(~absent)
        self._range = float(window.low), float(window.high)
        self.layout, self.edge_signs = Layout.of(system), system.edge_signs(sides)
        self.walls, self.monitors = self.layout.fold, monitors_along(self.kind, self.expansion_at)

    @classmethod
    def starting_at(cls, system: System, window: Window, u: Floats, sides: Floats | None = None) -> tuple[Self, Point]:
        """Return the problem for the piece through u, and its point there. Raise `Rejected` if there is none."""
        sides = system.sides_at(u) if sides is None else sides
        u, absent = system.on_boundary(u, _ABSENT * window.typical, sides)
        problem = cls(system, window, sides, absent, system.populations(u, absent, sides))
        return problem, problem.correct(u, problem.direction_at(u), 0.0, _SEED_REACH)

    @property
    def control(self) -> StepControl:
        return StepControl(largest=StepControl.largest * max(1, self.system.n / _MANY_VARIABLES))

    def longest_step(self, point: Point) -> float:
        """No single component moves farther than it would in a small model."""
        if self.system.n <= _MANY_VARIABLES:
            return math.inf
        return float(StepControl.largest / np.abs(point.tangent / point.scale).max())

    def linearize(self, u: Floats, scale: Floats) -> Linearization:
        linear = self.system.linearize(u, self.sides, scale)
        if not math.isfinite(linear.rate + linear.residual.sum()):
            raise Rejected(undefined=True)
        return linear

    def direction_at(self, u: Floats) -> Floats:
        """Return a direction along the branch. A random border is almost surely not orthogonal to that."""
        scale = self.window.scale(u)
        border = np.random.default_rng(0).normal(size=len(u)) / scale
        return self._solve(self.linearize(u, scale), border, np.append(np.zeros(self.system.n), 1))

    def _solve(self, linear: Linearization, border: Floats, right: Floats) -> Floats:
        solution: Floats = linear.solve(right, linear.parameter_column(), border)
        if not np.isfinite(solution).all():
            raise Rejected
        return np.where(np.append(self.absent, False), 0.0, solution)

    def correct(self, guess: Floats, direction: Floats, s: float, reach: float) -> Point:
        u, scale, previous = guess, self.window.scale(guess), math.inf
        border = direction / scale**2
        for _ in range(MAX_ITERATIONS):
            linear = self.linearize(u, scale)
            change = self._solve(linear, border, np.append(-linear.residual, 0))
            size = norm(change / scale)
            if size < CONVERGED or previous / 4 < size < STAGNATED:
                tangent = self._solve(linear, border, np.append(np.zeros(self.system.n), 1))
                return self._point(u, normalized(tangent, scale), linear, s, size)
            if size > previous or norm((u + change - guess) / scale) > reach + STAGNATED:
                break
            u, previous = u + change, size
        raise Rejected

    def point_at(self, u: Floats, tangent: Floats, s: float, error: float = 0.0) -> Point:
        scale = self.window.scale(u)
        return self._point(u, normalized(tangent, scale), self.linearize(u, scale), s, error)

    def _point(self, u: Floats, tangent: Floats, linear: Linearization, s: float, error: float) -> Point:
        blur, scale = error if math.isfinite(error) else 0.0, linear.scale
        spectrum = linear.spectrum(self.window.rates, blur)
        own = linear.determinant(tangent, self.present), linear.rate * noise_at(blur), *spectrum.test_functions()
        tests, noise = _laid_out(u, tangent, scale, *self._range, self.walls, blur, *own)
        if self.walls > 2:
            self.measure_edges(u, scale, tests[2:])
        return Point(u, tangent, scale, s, error, tests, noise, Linearized(linear, spectrum))

    def measure_edges(self, u: Floats, scale: Floats, out: Floats) -> None:
        """Write the distances from the system's edges to the start of `out`. An edge with no effect has 1."""
        distances = self.window.distances(*self.system.edges(u[None], self.sides), scale[None])[0]
        out[: len(distances)] = np.where(self.edge_signs, self.edge_signs * distances, 1.0)

    def expansion_at(self, point: Point) -> Expansion:
        return Expansion(self.system, point.u, self.sides, point.scale, point.local.spectrum.exponents)

    def resolution(self, arc: Arc) -> float:
        # An eigenvalue touches zero at a pitchfork, and tangents are too noisy to creep up on it.
        return 10 * BLUR if arc.crosses(self.layout.branch) else 0.0

    def identify(self, test: int, zero: Point, arc: Arc) -> Event | None:
        layout, (linear, spectrum) = self.layout, zero.local
        if test < self.walls:
            return self._at_wall(test, zero, arc)
        if zero.tests[:2].min() < _AT_END_OF_RANGE:
            return None
        is_simple_turn = arc.crosses(layout.fold) and not arc.crosses(layout.branch)
        is_singular = np.abs(spectrum.exponents).min() <= _LOCATED * linear.rate
        if test == layout.fold and is_simple_turn and is_singular and arc.vanishes(test, zero):
            return Event("fold", zero)
        if test >= layout.modes:
            mode = self._critical_mode(test, zero, arc)
            crossing, frequency = spectrum.crossing(mode), spectrum.exponents[mode].imag
            if crossing is not Crossing.REAL and arc.vanishes(test, zero):
                # Both members of a pair have a test function, and the one with a positive frequency reports it.
                is_first = frequency > 0 or crossing is Crossing.FLIP
                return Event(crossing.value, zero) if is_first and self.is_resolved(zero) else None
            if is_simple_turn and abs(zero.tests[layout.fold]) < _LOCATED:
                return None
        if event := self._branch_point(zero, arc, BLUR):
            return event
        # On a regular arc of boundary equilibria, a zero eigenvalue is an absent species' growth rate. That is a branch
        # point even where a term such as x^1.3 makes the other branch tangent, and Moore's system singular.
        is_regular = self.absent.any() and not (arc.crosses(layout.fold) or arc.crosses(layout.branch))
        if test >= layout.modes and is_regular and not frequency and arc.vanishes(test, zero):
            return Event("branch_point", zero)
        raise Rejected

    def _critical_mode(self, test: int, zero: Point, arc: Arc) -> int:
        """A pair that passes an eigenvalue which is always zero may have any place in the order as it does so."""
        first, exponents = self.layout.modes, zero.local.spectrum.exponents
        if not (arc.start.signs[first:].all() or arc.end.signs[first:].all()):
            change = abs(arc.end.tests[test] - arc.start.tests[test])
            for pair in np.flatnonzero((exponents.imag > 0) & (np.abs(exponents.real) < _LOCATED * change)):
                return int(pair)
        return test - first

    def _at_wall(self, wall: int, zero: Point, arc: Arc) -> Event | None:
        """A branch that leaves the domain often does so at a branch point, where a species dies out."""
        is_in_range = zero.tests[:2].min() > _WALL_AT_END_OF_RANGE
        event = self._branch_point(zero, arc, _ON_WALL + _ON_WALL_PER_STEP * arc.length) if is_in_range else None
        if event is None and not arc.vanishes(wall, zero):
            raise Rejected
        return event

    def _branch_point(self, near: Point, arc: Arc, reach: float) -> Event | None:
        if (u := self.branch_point_near(near, arc, reach)) is None:
            return None
        u = self.system.on_boundary(u, _ABSENT * self.window.typical, self.sides)[0]
        direction = arc.interpolate((near.s - arc.start.s) / arc.length)[1]
        return Event("branch_point", self.point_at(u, direction, near.s))

    def branch_point_near(self, near: Point, arc: Arc | None, reach: float) -> Floats | None:
        """Return the branch point within `reach` of a point on this arc, or None. It is the determinant's zero."""
        if arc is None or not arc.crosses(self.layout.branch):
            return None
        u = arc.zero_of(self.layout.branch).u
        return u if norm((u - near.u) / near.scale) <= reach else None

    def departures(self, u: Floats) -> list[Floats]:
        """Return the directions in which branches leave the simple branch point u, each of length 1 in its scale."""
        scale = self.window.scale(u)
        linear = self.linearize(u, scale)
        q, p = (vector.real for vector in linear.eigenvectors(0))
        along = linear.solve(np.append(-linear.parameter_column(), 0), p * scale[:-1] ** 2, np.append(q, 0))
        null = np.linalg.qr((np.array([np.append(q, 0), np.append(along[:-1], 1)]) / scale).T)[0].T
        curvature = np.zeros((2, 2))
        for i, j, a, b in itertools.product((0, 1), (0, 1), (1, -1), (1, -1)):
            beside = u + _DIFFERENCE * scale * (a * null[i] + b * null[j])
            curvature[i, j] += a * b * p @ self.system.rates(beside, self.sides)
        return [scale * direction for direction in branching_directions(null, curvature)]

    def place_error(self, point: Point, kind: str) -> float | None:
        """Return an estimate of the error in the parameter of a special point, if there is one."""
        error = bracketed_error(self, point, self.rounding_error(point), self.system.n)
        return None if error is None else float(error[-1])

    def rounding_error(self, point: Point) -> Floats:
        """Return how far rounding may have moved each component of a solution."""
        return TERM_ROUNDING * np.abs(point.u)

    def is_resolved(self, point: Point) -> bool:
        """Whether the Jacobian at the point can be trusted."""
        return True

    def degeneracy(self, point: Point) -> float:
        """Return how far the Jacobian is from having a second null vector, as a rate."""
        sizes = np.sort(np.abs(point.local.spectrum.exponents))
        return float(sizes[1]) if len(sizes) > 1 else math.inf


@compiled
def _laid_out(
    u: Floats, tangent: Floats, scale: Floats, low: float, high: float, walls: int, error: float,
    determinant: float, determinant_noise: float, growth: Floats, errors: Floats,
) -> tuple[Floats, Floats]:  # fmt: skip
    """Return the test functions and their noise in the order of `Layout`. The edges' values are left to the caller."""
    tests, noise = np.empty(walls + 2 + len(growth)), np.full(walls + 2 + len(growth), WALL_NOISE + 4 * error)
    tests[0], tests[1] = (u[-1] - low) / (high - low), (high - u[-1]) / (high - low)
    tests[walls], noise[walls] = tangent[-1] / scale[-1], ROUNDING + _TANGENT_SENSITIVITY * error
    tests[walls + 1], noise[walls + 1] = determinant, determinant_noise
    for k in range(len(growth)):
        tests[walls + 2 + k], noise[walls + 2 + k] = growth[k], errors[k]
    return tests, noise
