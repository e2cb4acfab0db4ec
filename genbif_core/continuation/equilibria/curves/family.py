"""What all curves of bifurcations of equilibria share. The unknown is u = (state, both parameters, eigenvectors).

Each curve is a fully extended system (Govaerts 2000, Numerical Methods for Bifurcations of Dynamical Equilibria),
whose derivatives are exact. The eigenvectors are carried along, and do not count in lengths.
"""

import contextlib
import copy
import math
from abc import abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Bools, Complexes, Floats
from genbif_core.continuation.arclength.corrector import Corrector
from genbif_core.continuation.arclength.follower import ON_WALL, Step, StepControl
from genbif_core.continuation.arclength.path import WALL_NOISE, Arc, Event, Point, Rejected, normalized
from genbif_core.continuation.equilibria.curves.plane import Plane
from genbif_core.continuation.equilibria.step_checks import is_smooth, wall_distances
from genbif_core.continuation.family import Family, Row
from genbif_core.continuation.place_errors import place_error, way_to_zero
from genbif_core.diagrams.ends import End
from genbif_core.linalg import sort_falling
from genbif_core.model.cancellation import without_cancellation
from genbif_core.model.derivatives import jacobian
from genbif_core.model.expression import ZERO, Expr, symbol
from genbif_core.model.kernel import Kernel
from genbif_core.systems.expansion import Expansion
from genbif_core.systems.linearization import noise_at
from genbif_core.systems.spectrum import Crossing, Spectrum

# The first walls are both ends of both ranges.
_RANGES = 4
# A normal-form coefficient is a sum of many terms, and so is this many times as noisy as an eigenvalue.
_COEFFICIENT_NOISE = 100
# An eigenvalue has vanished where it has shrunk by this factor within one step.
_VANISHED = 1e-7
# The test functions may be singular on a wall, and are taken this part of the way there.
_BEFORE_WALL = 0.999
# How far Newton's method may move a special point onto a curve through it.
_START_REACH = 1e-4


class Examined(NamedTuple):
    """The eigenvalues that define the curve, and the `others`. `rate` is the size of the Jacobian."""

    critical: Complexes
    others: Complexes
    rate: float
    coefficients: dict[str, float]


class Curve(Family):
    """One smooth piece: the switches are held on `sides`, and the `absent` variables stay zero.

    A population's equation is taken per capita, so that the curve is regular where it dies out. The walls are the
    ranges, the field's edges and `own_walls`. The tests go on with the coefficient that vanishes at a point of the
    kind `degenerate`, and the real parts of the other eigenvalues.
    """

    control = StepControl(first=1e-5)
    ends_of_range = tuple(range(_RANGES))
    precision = 1e-13
    own_walls = 0
    degenerate = ""

    def __init__(self, plane: Plane, z: Floats, sides: Floats, absent: Bools) -> None:
        field = plane.field
        self.plane, self.field, self.window, self.absent = plane, field, plane.window, absent
        self.present, self.m = np.flatnonzero(~absent), field.m
        self.populations = field.populations(z, absent, sides)
        self.names = [*field.names, *self.unknowns()]
        self._columns = np.append(self.present, np.arange(field.n, len(self.names)))
        self._errors: dict[Point, Floats] = {}
        self.hold(sides)

    def identity(self) -> tuple[object, ...]:
        """Return all that the equations depend on, so that curves can share their compiled form."""
        return type(self), self.absent.tobytes(), self.populations.tobytes(), *self.names

    def hold(self, sides: Floats) -> None:
        """Set the curve up for these sides of the switches."""
        kernel = self.plane.kernel(self.identity(), self._compile)
        rows = np.arange(len(kernel.outputs) // (len(self.names) + 1))
        speeds = np.full(len(rows), np.inf)
        speeds[: len(self.present)] = np.where(self.populations, self.window.rates, self.window.speeds)[self.present]
        self.sides, self.edge_signs = sides, self.field.edge_signs(sides)
        self.corrector = Corrector(kernel, self.field.constants(sides), speeds, rows, self._columns, rows[:0])
        self.walls = _RANGES + len(self.edge_signs) + self.own_walls

    def _compile(self) -> Kernel:
        field = self.field
        rates = [field.equations[k] / (symbol(field.names[k]) if self.populations[k] else 1) for k in self.present]
        equations = self.equations(without_cancellation(rates))
        entries = [[ZERO] * len(self.names) for _ in equations]
        for row, gradient in zip(entries, jacobian(equations, [self.names[k] for k in self._columns]), strict=True):
            for column, entry in zip(self._columns, gradient, strict=True):
                row[column] = entry
        return self.kernel([*equations, *(entry for row in entries for entry in row)])

    def kernel(self, formulas: list[Expr]) -> Kernel:
        return Kernel(formulas, self.names, self.field.linear_kernel.constants)

    @abstractmethod
    def unknowns(self) -> list[str]:
        """Return the names of the unknowns that follow z = (state, both parameters) in u."""

    @abstractmethod
    def equations(self, balances: list[Expr]) -> list[Expr]:
        """Return all the equations. They begin with the `balances`, the rates of the variables that are present."""

    @abstractmethod
    def completed(self, z: Floats) -> Floats:
        """Return a guess for all of u, from a point z near the curve."""

    @abstractmethod
    def frame(self, u: Floats, scale: Floats) -> tuple[Floats, Floats]:
        """Return the gauges and the units for `Corrector.correct`. `scale` is that of z."""

    @abstractmethod
    def examine(self, u: Floats, scale: Floats, values: Floats) -> tuple[Examined, list[float], float]:
        """Return the eigenvalues, the own walls followed by the coefficient, and the size of its terms."""

    @abstractmethod
    def kind_where(self, crossing: Crossing, z: Floats) -> str:
        """Return the kind of point at which another eigenvalue crosses the imaginary axis in this way."""

    def kind_at_wall(self, wall: int, zero: Point) -> str:
        return "switch" if self._switch_of(wall) >= 0 else ""

    def is_inside(self, point: Point) -> bool:
        return bool((point.signs[: self.walls] >= 0).all() and point.signs[:_RANGES].all())

    def start(self, z: Floats, direction: Floats | None = None, reach: float = _START_REACH) -> Point:
        """Return the curve's point near z. With a `direction` of z, it lies in the plane across that."""
        u = self.completed(z)
        if direction is None:
            return self.correct(u, self.corrector.null_vector(u, *self.frame(u, self.window.scale(z))), 0.0, reach)
        return self.correct(u, np.append(direction, np.zeros(len(u) - len(z))), 0.0, reach)

    def correct(self, guess: Floats, direction: Floats, s: float, reach: float) -> Point:
        scale = self.window.point_scale(guess)
        gauges, units = self.frame(guess, scale[: self.m])
        u, tangent, values, error = self.corrector.correct(guess, direction, gauges, units, scale, reach)
        return self._point(u, tangent, scale, values, s, error)

    def point_at(self, u: Floats, tangent: Floats, s: float, error: float = 0.0) -> Point:
        scale = self.window.point_scale(u)
        return self._point(u, normalized(tangent, scale), scale, self.corrector.values_at(u), s, error)

    def _point(self, u: Floats, tangent: Floats, scale: Floats, values: Floats, s: float, error: float) -> Point:
        spectrum, own, size = self.examine(u, scale[: self.m], values)
        blur, others = noise_at(error if math.isfinite(error) else 0.0), spectrum.others.real.tolist()
        tests = np.array([*self.window.range_distances(u[: self.m]), *[0.0] * len(self.edge_signs), *own, *others])
        edges = self.field.edge_kernel.address, self.corrector.constants, self.edge_signs
        wall_distances(*edges, u, scale[: self.m], tests[_RANGES:])
        of_eigenvalues = [blur * spectrum.rate] * len(others)
        noise = np.array([WALL_NOISE + blur] * self.walls + [_COEFFICIENT_NOISE * blur * size] + of_eigenvalues)
        if not math.isfinite(own[-1] + size):
            tests[self.walls], noise[self.walls] = 0.0, math.inf
        if not math.isfinite(spectrum.rate):
            raise Rejected(undefined=True)
        return Point(u, tangent, scale, s, error, tests, noise, spectrum)

    def is_smooth(self, arc: Arc) -> bool:
        address, scale = self.field.linear_kernel.address, arc.start.scale[: self.m]
        return is_smooth(address, self.corrector.constants, arc.cubic(), scale, self.window.speeds, arc.length)

    def identify(self, test: int, zero: Point, arc: Arc) -> Event | None:
        if event := self._event(test, zero, arc):
            own, scales = self._parameters(zero), zero.scale[self.m - 2 : self.m]
            # A wall's noise has a margin that is no error.
            blur = noise_at(zero.error)
            residual = abs(zero.tests[test]) + (blur if test < self.walls else zero.noise[test])
            way = way_to_zero(lambda point: point.tests[test], self._parameters, arc.start, arc.end, residual)
            self._errors[event.point] = place_error(own, scales, way + zero.error * scales)
        return event

    def _parameters(self, point: Point) -> Floats:
        return point.u[self.m - 2 : self.m]

    def _event(self, test: int, zero: Point, arc: Arc) -> Event | None:
        # Models are often degenerate on the edge of a range, as where a rate is zero.
        if zero.tests[:_RANGES].min() < ON_WALL:
            return None
        if test < self.walls:
            return self._at_wall(test, zero, arc)
        others = zero.local.others
        # The coefficient is multiplied by the eigenvalue that gives it a pole, and so may vanish with that.
        is_at_pole = len(others) and np.abs(others).min() < _VANISHED * np.abs(arc.start.local.others).min()
        if test == self.walls and is_at_pole:
            return None
        if not arc.vanishes(test, zero):
            raise Rejected
        if test == self.walls:
            return Event(self.degenerate, zero)
        mode = test - self.walls - 1
        crossing = Spectrum(others, zero.noise[self.walls + 1 :]).crossing(mode)
        # Both members of a pair have a test function, and the one with a positive frequency reports it.
        if crossing is Crossing.HOPF and others[mode].imag < 0:
            return None
        return Event(self.kind_where(crossing, zero.u[: self.m]), zero)

    def _at_wall(self, wall: int, zero: Point, arc: Arc) -> Event | None:
        if wall < _RANGES or not arc.vanishes(wall, zero):
            return None
        if not (kind := self.kind_at_wall(wall, zero)):
            return None
        # An eigenvalue that vanishes on the wall belongs to this same point, and must not make a second one.
        inside = arc.at(_BEFORE_WALL * (zero.s - arc.start.s) / arc.length)
        is_wall = np.arange(len(zero.tests)) < self.walls
        tests, noise = (np.where(is_wall, a, b) for a, b in ((zero.tests, inside.tests), (zero.noise, inside.noise)))
        return Event(kind, replace(zero, tests=tests, noise=noise))

    def dies_out(self, zero: Point) -> bool:
        """Whether a variable that is present along the curve is absent here."""
        return bool((self.plane.on_boundary(zero.u[: self.m], self.sides)[1] & ~self.absent).any())

    def _switch_of(self, wall: int) -> int:
        switch = wall - _RANGES - self.field.margins
        return switch if switch < len(self.sides) else -1

    def at_wall(self, step: Step) -> "End | tuple[Family, Point]":
        corner, wall = step.arc.end, step.wall
        assert wall is not None
        if wall < _RANGES or corner.tests[:_RANGES].min() < ON_WALL:
            return End.RANGE
        if (switch := self._switch_of(wall)) < 0:
            return End.DOMAIN
        # The curve goes on only if the jump of the Jacobian leaves its critical eigenvalues alone.
        other = copy.copy(self)
        other.hold(np.where(np.arange(len(self.sides)) == switch, -self.sides, self.sides))
        with contextlib.suppress(Rejected):
            start = other.start(corner.u[: self.m], reach=10 * ON_WALL)
            gradient = self.field.edges(start.u[None, : self.m], other.sides)[1][0, wall - _RANGES]
            is_inward = other.sides[switch] * (gradient @ start.tangent[: self.m]) > 0
            return other, start if is_inward else other.reversed(start)
        return End.SWITCH

    def expansion_at(self, point: Point) -> Expansion:
        return Expansion(self.field, point.u[: self.m], self.sides, point.scale[: self.m], self.row(point).eigenvalues)

    def row(self, point: Point, kind: str = "") -> Row:
        spectrum, z = point.local, point.u[: self.m]
        eigenvalues = np.concatenate([spectrum.critical, spectrum.others])[: self.field.n]
        sort_falling(eigenvalues)
        if not kind:
            return Row(z[-2:], z[:-2], np.array([z[:-2], z[:-2]]), eigenvalues, spectrum.coefficients)
        z = self.window.rounded(self.plane.on_boundary(z, self.sides)[0])
        details, remark = self.plane.describe(kind, z, self.sides, np.append(spectrum.critical, spectrum.others))
        extremes = np.array([z[:-2], z[:-2]])
        row = Row(z[-2:], z[:-2], extremes, eigenvalues, spectrum.coefficients, None, 0.0, kind, remark, details)
        return replace(row, place_error=self._errors.get(point))
