"""Points and arcs of a curve F(u) = 0, where F has one component fewer than u.

Lengths are measured in u/scale, with a scale that the problem gives at each point. A component whose scale
is infinite is carried along, and does not count.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.jit import compiled

# A test function is zero, and has not just jumped, where it is below this part of its size at an arc's ends,
VANISHED = 1e-6
# or below this many times its noise.
_NOISE_MARGIN = 100
# A wall's distance has no sign below this. It leaves room for Newton's error in a point that lies on the wall.
WALL_NOISE = 1e-10
# How far Newton's method may move a guess within an arc, as a part of the arc: from the cubic, and from the tangent.
_REACH_FROM_CUBIC, _REACH_FROM_TANGENT = 0.05, 0.3
# A solution whose tangent is turned from the cubic's by more than this angle lies on another branch.
_STRAY_ANGLE = 0.1
# The cubic is off the curve by less than this part of the arc, and the arc is at most this much longer than its chord.
_CUBIC_ERROR, _DETOUR = 0.02, 1.2
# Two points that are closer than this, in their scale, are one.
SAME_POINT = 1e-7
# Bisection alone reaches the precision of a double in fewer iterations than this.
_ROOT_ITERATIONS = 60
# The first guess of a zero keeps this part of the arc away from its ends, in case the function is far from linear.
_FIRST_GUESS_MARGIN = 0.01


class Rejected(Exception):
    """A step was too long. `undefined` says that it reached where the formulas have no value."""

    def __init__(self, undefined: bool = False) -> None:
        self.undefined = undefined


class Monitor(NamedTuple):
    """A further test function, whose zeros are special points of this kind."""

    kind: str
    function: "Callable[[Point], float]"


class Problem(ABC):
    """What the path follower needs to know of a curve.

    Each point has a vector of test functions. The first ones are *walls*: distances from where the curve must stop,
    positive inside. A zero of any other one may be a special point.

    Attributes:
        walls: How many of the test functions are walls.
        ends_of_range: The walls that bound the parameters.
        steep: How many test functions, at the end, may change as abruptly as they like. Only their signs are watched.
        monitors: Further test functions, of which the problem itself knows nothing.
        precision: How closely a zero is located, as a part of the step.
        is_rediscretized: Whether the mesh may change from step to step. The components at the two ends of a step then
            do not correspond, and cannot be interpolated.
        is_extrapolated: Whether the predictor follows the last step's bend. That pays where Newton's method is dear.
    """

    walls: int
    ends_of_range: tuple[int, ...]
    steep = 0
    monitors: Sequence[Monitor] = ()
    precision = 1e-14
    is_rediscretized = False
    is_extrapolated = False

    @abstractmethod
    def correct(self, guess: Floats, direction: Floats, s: float, reach: float) -> "Point":
        """Return the curve's point in the plane through `guess` across `direction`, and give it the arclength `s`.

        Raise `Rejected` if Newton's method fails, or moves farther than `reach`.
        """

    @abstractmethod
    def point_at(self, u: Floats, tangent: Floats, s: float, error: float = 0.0) -> "Point":
        """Make a point whose position and tangent are known. Raise `Rejected` where F is not defined."""

    def identify(self, test: int, zero: "Point", arc: "Arc") -> "Event | None":
        """Return the special point at a test function's zero, or None. Raise `Rejected` if that is in doubt."""
        return None

    def adapted(self, point: "Point") -> "Point":
        """Return the point in the form from which to take the next step, as on a better mesh."""
        return point

    def longest_step(self, point: "Point") -> float:
        return math.inf

    def resolution(self, arc: "Arc") -> float:
        """Return a length below which this arc should not be searched for hidden zeros, or 0."""
        return 0.0

    def check(self, arc: "Arc") -> None:  # noqa: B027
        """Raise `Rejected` if the arc cannot stand, however short it is."""

    def is_smooth(self, arc: "Arc") -> bool:
        """Return False if F has a feature between the arc's ends that is too narrow to show at them."""
        return True

    def stray_angle(self, point: "Point", direction: Floats) -> float:
        """Return the angle between the point's tangent and the direction of a cubic that passes near it."""
        return float(angle(point.tangent, direction, point.scale))

    def locator(self, test: int, arc: "Arc") -> "Callable[[Point], float]":
        """Return a function with the test's sign, as nearly linear on the arc as can be."""
        return lambda point: point.tests[test]

    def is_worth_locating(self, test: int, arc: "Arc") -> bool:
        """Return False if this sign change is known to be that of another test, or of no special point."""
        return True


@dataclass(eq=False, slots=True)
class Point:
    """A point at arclength `s`. `error` is its distance from the curve; infinite if it is only a guess.

    Below its `noise`, a test function has the sign 0. `local` is whatever else the problem knows here.
    """

    u: Floats
    tangent: Floats
    scale: Floats
    s: float
    error: float
    tests: Floats
    noise: Floats
    local: Any
    signs: Floats = field(init=False)
    monitored: Floats | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.signs = _signs(self.tests, self.noise)


@compiled
def _signs(tests: Floats, noise: Floats) -> Floats:
    signs = np.zeros(len(tests))
    for k in range(len(tests)):
        if abs(tests[k]) > noise[k]:
            signs[k] = 1 if tests[k] > 0 else -1
    return signs


@dataclass(frozen=True)
class Event:
    kind: str
    point: Point


def norm(vector: Floats) -> float:
    return math.sqrt(vector.dot(vector))


@compiled
def normalized(vector: Floats, scale: Floats) -> Floats:
    """Return the vector with length 1 in the scale."""
    squares, unit = 0.0, np.empty(len(vector))
    for k in range(len(vector)):
        squares += (vector[k] / scale[k]) ** 2
    factor = 1 / np.sqrt(squares)
    for k in range(len(vector)):
        unit[k] = factor * vector[k]
    return unit


@compiled
def angle(a: Floats, b: Floats, scale: Floats) -> float:
    ab = aa = bb = 0.0
    for k in range(len(a)):
        weight = 1 / scale[k] ** 2
        ab, aa, bb = ab + weight * a[k] * b[k], aa + weight * a[k] ** 2, bb + weight * b[k] ** 2
    return math.acos(max(-1.0, min(1.0, ab / math.sqrt(aa * bb))))


@compiled
def hermite(start: Floats, end: Floats, leaving: Floats, arriving: Floats, scale: Floats) -> Floats:
    """Return the coefficients of 1, t, t² and t³ of the cubic with these ends and tangents, shape (4, len(start))."""
    size = speed = 0.0
    for k in range(len(start)):
        size += ((end[k] - start[k]) / scale[k]) ** 2
        speed += (arriving[k] / scale[k]) ** 2
    size, speed, cubic = math.sqrt(size), math.sqrt(speed), np.empty((4, len(start)))
    for k in range(len(start)):
        chord, first, last = end[k] - start[k], size * leaving[k], size * arriving[k] / speed
        cubic[0, k], cubic[1, k] = start[k], first
        cubic[2, k], cubic[3, k] = 3 * chord - 2 * first - last, first + last - 2 * chord
    return cubic


@dataclass(eq=False, slots=True)
class Arc:
    """The curve between two neighbouring points."""

    problem: Problem
    start: Point
    end: Point

    @property
    def length(self) -> float:
        return self.end.s - self.start.s

    def crosses(self, test: int) -> bool:
        a, b = float(self.start.tests[test]), float(self.end.tests[test])
        return (a > 0) != (b > 0) or (a < 0) != (b < 0)

    def cubic(self) -> Floats:
        return hermite(self.start.u, self.end.u, self.start.tangent, self.end.tangent, self.start.scale)

    def interpolate(self, t: float) -> tuple[Floats, Floats]:
        """Return the position and the velocity of the cubic Hermite interpolant at t in 0…1."""
        cubic = self.cubic()
        return cubic[0] + np.dot((t, t * t, t**3), cubic[1:]), np.dot((1, 2 * t, 3 * t * t), cubic[1:])

    def at(self, t: float) -> Point:
        """Return the point at t in 0…1. Next to a branch point Newton's method fails, and the cubic's stands in."""
        if t in (0, 1):
            return self.end if t else self.start
        start, s = self.start, self.start.s + t * self.length
        if self.problem.is_rediscretized:
            guess = start.u + t * self.length * start.tangent
            return self.problem.correct(guess, start.tangent, s, _REACH_FROM_TANGENT * self.length)
        guess, direction = self.interpolate(t)
        try:
            point = self.problem.correct(guess, direction, s, _REACH_FROM_CUBIC * self.length)
            if self.problem.stray_angle(point, direction) < _STRAY_ANGLE:
                return point
        except Rejected:
            pass
        return self.problem.point_at(guess, direction, s, math.inf)

    def zero_of(self, test: int) -> Point:
        """Locate the zero of a test function that changes sign on the arc."""
        return self.root(self.problem.locator(test, self), self.problem.precision)

    def root(self, function: Callable[[Point], float], precision: float) -> Point:
        """Locate where a function of the point changes sign, to `precision` in t, by Chandrupatla's method (1997).

        SciPy's root finders take longer to import than a diagram takes to compute.
        """
        points = {0.0: self.start, 1.0: self.end}
        a, b, fa, fb, part = 1.0, 0.0, float(function(self.end)), float(function(self.start)), 0.5
        if fa != fb:
            part = min(1 - _FIRST_GUESS_MARGIN, max(_FIRST_GUESS_MARGIN, fa / (fa - fb)))
        for _ in range(_ROOT_ITERATIONS):
            if fa == 0 or fb == 0 or abs(b - a) <= 2 * precision:
                break
            t = a + part * (b - a)
            points[t] = self.at(t)
            ft = float(function(points[t]))
            c, fc, b, fb = (a, fa, b, fb) if (ft > 0) == (fa > 0) else (b, fb, a, fa)
            a, fa, part = t, ft, 0.5
            xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
            if phi * phi < xi and (1 - phi) ** 2 < 1 - xi:
                part = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
                if abs(part * (b - a)) < precision:
                    return points[a]
            least = min(0.5, precision / abs(b - a))
            part = min(1 - least, max(least, part))
        return points[a if abs(fa) <= abs(fb) else b]

    def vanishes(self, test: int, point: Point) -> bool:
        """Whether the test function is zero at the point, and does not just jump there."""
        ends = max(abs(self.start.tests[test]), abs(self.end.tests[test]))
        limit = VANISHED * ends + _NOISE_MARGIN * point.noise[test]
        return math.isfinite(point.error) and abs(point.tests[test]) <= limit

    def passes(self, u: Floats, tolerance: float = SAME_POINT) -> float | None:
        """Return the t at which the arc goes through u, or None if it does not."""
        scale = self.start.scale
        if _is_far(self.start.u, self.end.u, u, scale, tolerance):
            return None
        chord, offset = (self.end.u - self.start.u) / scale, (u - self.start.u) / scale
        size = norm(chord)
        t = float(offset @ chord) / size**2
        for _ in range(2):
            guess, direction = self.interpolate(t)
            t += float(((u - guess) / scale) @ (direction / scale)) / norm(direction / scale) ** 2
        guess, direction = self.interpolate(t)
        if abs(t - 0.5) > 0.5 + tolerance / size or norm((u - guess) / scale) > _CUBIC_ERROR * size + tolerance:
            return None
        if norm((u - guess) / scale) > tolerance:
            # Another branch may run closer than the interpolant's error.
            try:
                point = self.problem.correct(guess, direction, 0.0, _REACH_FROM_CUBIC * size)
            except Rejected:
                return None
            gap, along = (u - point.u) / point.scale, point.tangent / point.scale
            if norm(gap - (gap @ along) * along) > tolerance:
                return None
        return min(1.0, max(0.0, t))


@compiled
def distance(a: Floats, b: Floats, scale: Floats) -> float:
    squares = 0.0
    for k in range(len(a)):
        squares += ((a[k] - b[k]) / scale[k]) ** 2
    return math.sqrt(squares)


def _is_far(start: Floats, end: Floats, u: Floats, scale: Floats, tolerance: float) -> bool:
    size = distance(start, end, scale)
    return size == 0 or distance(start, u, scale) + distance(end, u, scale) > _DETOUR * size + 2 * tolerance
