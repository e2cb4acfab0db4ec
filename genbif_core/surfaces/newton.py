"""The equations and walls of a surface as the compiled loops take them, and Newton's method onto that surface."""

import math
from typing import Any, NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.jit import evaluate, in_place, inlined_in_place
from genbif_core.linalg import padded, substitute_back, triangulate
from genbif_core.surfaces.jets import POINT, SIGN, T1, T2, dot, normalize, orthonormalize

# The spare jets of a `Space`, and their number.
STEP, PROBE, GUESS, FRAME, SPARES = range(5)
# Stands for no wall. A plain -1 would have Numba compile each function again for that value.
FREE: Any = np.int64(-1)
# The factors by which Newton's steps must shrink. They shrink slowly onto a wall that the surface meets at a tangent.
FAST, SLOW = 0.25, 0.85
_CONVERGED, _MAX_ITERATIONS = 1e-12, 60  # The step at which Newton's method ends, and a bound on its work.
NOISE = 1e-9  # A step below this may be rounding error, and so need not shrink.
_ON_WALL = 1e-15  # A point that is this near a wall is on it.
_TOUCHING = 1e-6  # With less slope than this the surface only touches a wall, and a gap of `_CONVERGED` must do.
CORRECTION = 0.3  # In edges, how far Newton's method may move a predicted vertex before it risks another sheet.


class Space(NamedTuple):
    """The equations, the walls `low` ≤ u ≤ `high`, work arrays, and the limits on the length of edges.

    A row of `foci`, shape (k, 5), has a place, a radius and a factor. A row of `hints`, shape (h, m + 1), has a point
    and the length of edges that is wanted there.
    """

    address: int
    constants: Floats
    low: Floats
    high: Floats
    values: Floats
    matrix: Floats
    spare: Floats
    tolerance: float
    min_edge: float
    max_edge: float
    foci: Floats
    hints: Floats


@inlined_in_place
def margin(space: Space, jet: Floats, wall: int) -> float:
    """Return how far inside a wall the point is. Walls 2k and 2k + 1 are the low and high ends of the coordinate k."""
    k = wall >> 1
    return float(space.high[k] - jet[POINT, k] if wall & 1 else jet[POINT, k] - space.low[k])


@inlined_in_place
def slope(jet: Floats, wall: int) -> tuple[float, float]:
    """Return the gradient of a wall's margin in the tangent plane."""
    sign = -1.0 if wall & 1 else 1.0
    return sign * jet[T1, wall >> 1], sign * jet[T2, wall >> 1]


@in_place
def linearize(space: Space, jet: Floats) -> bool:
    """Solve the linearized equations, bordered by the jet's basis, and return whether they are regular.

    Three columns of `space.matrix`, from `padded(m)` on, get Newton's step at right angles to the basis, and the two
    tangents that are dual to it.
    """
    m, values, matrix = jet.shape[1], space.values, space.matrix
    right = padded(m)
    evaluate(space.address, jet[POINT], space.constants, values, 1)
    for i in range(m - 2):
        size = 0.0
        for k in range(m):
            size += abs(values[m - 2 + i * m + k])
        if not (0 < size < math.inf and abs(values[i]) < math.inf):
            return False
        factor = 1 / size
        for k in range(m):
            matrix[i, k] = factor * values[m - 2 + i * m + k]
        matrix[i, right], matrix[i, right + 1], matrix[i, right + 2] = -factor * values[i], 0.0, 0.0
    for i in range(2):
        for k in range(m):
            matrix[m - 2 + i, k] = jet[T1 + i, k]
        matrix[m - 2 + i, right], matrix[m - 2 + i, right + 1], matrix[m - 2 + i, right + 2] = 0.0, 1.0 - i, 0.0 + i
    jet[SIGN, 0] = triangulate(matrix, m)
    substitute_back(matrix, m)
    return bool(jet[SIGN, 0])


@in_place
def newton_step(space: Space, jet: Floats, first: int, second: int) -> float:
    """Renew the jet's basis, and find the shortest step onto the surface and onto the walls `first` and `second`.

    The step goes into the spare jet `STEP`. Return its length, which is NaN if the equations are singular.
    """
    if not linearize(space, jet):
        return math.nan
    m, step = jet.shape[1], space.spare[STEP, POINT]
    right = padded(m)
    for k in range(m):
        step[k], jet[T1, k], jet[T2, k] = space.matrix[k, right], space.matrix[k, right + 1], space.matrix[k, right + 2]
    normalize(jet[T1])
    orthonormalize(jet[T2], jet[T1])
    x, y = dot(step, jet[T1]), dot(step, jet[T2])
    for k in range(m):
        step[k] -= x * jet[T1, k] + y * jet[T2, k]
    x = y = 0.0
    for wall in (first, second):
        if wall != FREE:
            gx, gy = slope(jet, wall)
            gap = margin(space, jet, wall) + (-1.0 if wall & 1 else 1.0) * step[wall >> 1] + gx * x + gy * y
            # The second wall is approached along the first.
            dy, dx = (gy, gx) if wall == first else (slope(jet, first)[0], -slope(jet, first)[1])
            if abs(gap) > (_ON_WALL if abs(gx) + abs(gy) > _TOUCHING else _CONVERGED):
                x, y = x - gap * dx / (gx * dx + gy * dy), y - gap * dy / (gx * dx + gy * dy)
    for k in range(m):
        step[k] += x * jet[T1, k] + y * jet[T2, k]
    return math.sqrt(dot(step, step))


@in_place
def project(space: Space, jet: Floats, first: int, second: int, reach: float, rate: float) -> bool:
    """Move the jet onto the surface and onto up to two walls by Newton's method, and return whether that converged.

    The first step is at most `reach`, and each must shrink by the factor `rate`, so the jet stays with the nearest
    sheet.
    """
    bound, step = reach, space.spare[STEP, POINT]
    for _ in range(_MAX_ITERATIONS):
        size = newton_step(space, jet, first, second)
        if not (size <= bound or size < NOISE):
            return False
        for k in range(len(step)):
            jet[POINT, k] += step[k]
        if size < _CONVERGED or size > bound:
            for k in range(len(step)):
                for end in (space.low[k], space.high[k]):
                    # Snap to a wall, so that its margin is exactly zero.
                    if abs(jet[POINT, k] - end) < (NOISE if k in (first >> 1, second >> 1) else _CONVERGED / 10):
                        jet[POINT, k] = end
            return True
        bound = size * rate
    return False
