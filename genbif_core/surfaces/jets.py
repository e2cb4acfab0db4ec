"""A point of a surface with its first and second derivatives there: a jet.

The surface is the zero set of m - 2 equations in m coordinates, of which the first three are drawn. A jet has the shape
(ROWS, m): the point, an orthonormal tangent basis, the second fundamental form in that basis, and a row of sizes.
The basis is handed on from point to point, and with it the orientation, so a sheet may run through another one.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.jit import evaluate, in_place, inlined_in_place
from genbif_core.linalg import padded, substitute_back, triangulate

POINT, T1, T2, B11, B12, B22, SIZES, SIGN, ROWS = range(9)
# In the row of sizes: the wanted length of edges, the greatest curvature, and the longest edge that ends here.
# The row `SIGN` starts with that of the equations' determinant. It changes wherever another sheet passes through.
LENGTH, BEND, REACH = range(3)
# The spare jets of a `Space`.
STEP, PROBE, GUESS, FRAME, SPARES = range(5)
# No wall. A plain -1 would have Numba compile each function again for that value.
FREE: Any = np.int64(-1)

# Radians that the tangent plane may turn along an edge, and how fast the wanted length may change with the distance.
TURN, GRADING = 0.3, 0.3
# Edges come out longer and shorter than wanted. This gives the fewest triangles once the long ones are split.
_SAFETY = 0.92
# Rates for Newton's method. It converges slowly onto a wall that the surface crosses at a tangent.
QUICKLY, SLOWLY = 0.25, 0.85
_CONVERGED, _NOISE = 1e-12, 1e-9


class Space(NamedTuple):
    """The equations, the walls `low` ≤ u ≤ `high`, room to work in, and what limits the length of edges.

    A row of `foci` is a place in three coordinates, a radius and a factor. One of `hints` is a point and a length.
    """

    address: int
    constants: Floats
    low: Floats
    high: Floats
    values: Floats
    matrix: Floats
    spare: Floats
    tolerance: float
    least: float
    longest: float
    foci: Floats
    hints: Floats


@inlined_in_place
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@inlined_in_place
def distance(a: Floats, b: Floats) -> float:
    """Between two jets."""
    total = 0.0
    for k in range(a.shape[1]):
        total += (a[POINT, k] - b[POINT, k]) ** 2
    return math.sqrt(total)


@inlined_in_place
def chart(origin: Floats, jet: Floats) -> tuple[float, float]:
    """The coordinates of a jet's point in the tangent plane of another."""
    x = y = 0.0
    for k in range(jet.shape[1]):
        offset = jet[POINT, k] - origin[POINT, k]
        x, y = x + offset * origin[T1, k], y + offset * origin[T2, k]
    return x, y


@inlined_in_place
def copy(source: Floats, target: Floats, rows: int) -> None:
    for row in range(rows):
        for k in range(source.shape[1]):
            target[row, k] = source[row, k]


@inlined_in_place
def bent(jet: Floats, x: float, y: float, k: int) -> float:
    """How far the surface has left the tangent plane at (x, y), in the coordinate k."""
    return (x * x * jet[B11, k] + y * y * jet[B22, k]) / 2 + x * y * jet[B12, k]


@inlined_in_place
def normal(jet: Floats) -> tuple[float, float, float]:
    """In the three drawn coordinates. Its length is the factor by which the projection shrinks areas."""
    a, b = jet[T1], jet[T2]
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@in_place
def predict(a: Floats, b: Floats, part: float, jet: Floats) -> None:
    """Lift the jet's point onto the quadratic models at a and b, blended by `part`, and give it a's basis."""
    (xa, ya), (xb, yb) = chart(a, jet), chart(b, jet)
    for k in range(jet.shape[1]):
        first = a[POINT, k] + xa * a[T1, k] + ya * a[T2, k] + bent(a, xa, ya, k)
        second = b[POINT, k] + xb * b[T1, k] + yb * b[T2, k] + bent(b, xb, yb, k)
        jet[POINT, k], jet[T1, k], jet[T2, k] = first + part * (second - first), a[T1, k], a[T2, k]


@in_place
def _solve(space: Space, jet: Floats) -> bool:
    """Leaves in the matrix Newton's step across the jet's basis, and the tangents that are dual to that basis."""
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


@inlined_in_place
def orthonormalize(vector: Floats, other: Floats) -> None:
    """Make the vector a unit vector at right angles to the other, which is one already."""
    overlap = dot(vector, other)
    for k in range(len(vector)):
        vector[k] -= overlap * other[k]
    normalize(vector)


@inlined_in_place
def normalize(vector: Floats) -> None:
    factor = 1 / math.sqrt(dot(vector, vector))
    for k in range(len(vector)):
        vector[k] *= factor


@inlined_in_place
def margin(space: Space, jet: Floats, wall: int) -> float:
    """How far inside a wall the point is. The walls 2k and 2k + 1 are the low and high ends of the coordinate k."""
    k = wall >> 1
    return float(space.high[k] - jet[POINT, k] if wall & 1 else jet[POINT, k] - space.low[k])


@inlined_in_place
def slope(jet: Floats, wall: int) -> tuple[float, float]:
    """The margin's gradient in the tangent plane."""
    sign = -1.0 if wall & 1 else 1.0
    return sign * jet[T1, wall >> 1], sign * jet[T2, wall >> 1]


@in_place
def newton_step(space: Space, jet: Floats, first: int, second: int) -> float:
    """Renew the basis, and put the least step onto the surface and onto these walls into the spare jet `STEP`.

    Returns its length, which is NaN if there is none.
    """
    if not _solve(space, jet):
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
            # A surface that only touches a wall has no slope there.
            if abs(gap) > (1e-15 if abs(gx) + abs(gy) > 1e-6 else 1e-12):
                x, y = x - gap * dx / (gx * dx + gy * dy), y - gap * dy / (gx * dx + gy * dy)
    for k in range(m):
        step[k] += x * jet[T1, k] + y * jet[T2, k]
    return math.sqrt(dot(step, step))


@in_place
def settle(space: Space, jet: Floats, first: int, second: int, reach: float, rate: float) -> bool:
    """Newton's method. Each step must shrink by the `rate`, so that it stays with the nearest sheet."""
    bound, step = reach, space.spare[STEP, POINT]
    for _ in range(60):
        size = newton_step(space, jet, first, second)
        if not (size <= bound or size < _NOISE):
            return False
        for k in range(len(step)):
            jet[POINT, k] += step[k]
        if size < _CONVERGED or size > bound:
            for k in range(len(step)):
                for end in (space.low[k], space.high[k]):
                    if abs(jet[POINT, k] - end) < _CONVERGED / 10 or (
                        k in (first >> 1, second >> 1) and abs(jet[POINT, k] - end) < _NOISE
                    ):
                        jet[POINT, k] = end
            return True
        bound = size * rate
    return False


@in_place
def measure(space: Space, jet: Floats, length: float) -> bool:
    """Find the second fundamental form, by differences of tangents well within `length`, and then the sizes."""
    m, probe = jet.shape[1], space.spare[PROBE]
    right = padded(m)
    copy(jet, probe, B11)
    for i in range(2):
        delta = max(1e-8, min(1e-5, 1e-3 * length))
        for attempt in range(3):
            if attempt == 2:
                return False
            delta = -delta
            for k in range(m):
                probe[POINT, k] = jet[POINT, k] + delta * jet[T1 + i, k]
            if _solve(space, probe):
                break
        for k in range(m):
            for j in range(i, 2):
                jet[B11 + i + j, k] = (space.matrix[k, right + 1 + j] - jet[T1 + j, k]) / delta
    jet[SIZES, BEND], jet[SIZES, REACH] = _curvatures(jet, 0, m)[1], 0.0
    jet[SIZES, LENGTH] = _wanted_length(space, jet)
    return bool(jet[SIZES, BEND] < math.inf)


@inlined_in_place
def _curvatures(jet: Floats, start: int, stop: int) -> tuple[float, float]:
    """The mean and the greatest curvature within these coordinates."""
    mean = spread = 0.0
    for k in range(start, stop):
        mean += (jet[B11, k] + jet[B22, k]) ** 2 / 4
        spread += (jet[B11, k] - jet[B22, k]) ** 2 / 4 + jet[B12, k] ** 2
    return math.sqrt(mean), math.sqrt(mean) + math.sqrt(spread)


@inlined_in_place
def _wanted_length(space: Space, jet: Floats) -> float:
    x, y, z = normal(jet)
    area = math.sqrt(x * x + y * y + z * z)
    # Where the projection folds over, a chord also misses the surface along its tangent plane.
    mean, greatest = _curvatures(jet, 0, 3)
    if area > 0.4:
        a = (x * jet[B11, 0] + y * jet[B11, 1] + z * jet[B11, 2]) / area
        b = (x * jet[B12, 0] + y * jet[B12, 1] + z * jet[B12, 2]) / area
        c = (x * jet[B22, 0] + y * jet[B22, 1] + z * jet[B22, 2]) / area
        mean = abs(a + c) / 2
        greatest = mean + math.sqrt((a - c) ** 2 / 4 + b * b)
    # The gap is greatest on an edge of an equilateral triangle, or at its centre.
    length = _SAFETY * math.sqrt(space.tolerance / max(greatest / 8, mean / 6, 1e-300))
    length = min(length, space.longest, TURN / max(jet[SIZES, BEND], 1e-300))
    for k in range(jet.shape[1]):
        # No wall may hide between two vertices, and a rim must follow its wall.
        room = min(margin(space, jet, 2 * k), margin(space, jet, 2 * k + 1))
        steepness = max(math.sqrt(jet[T1, k] ** 2 + jet[T2, k] ** 2), 0.2 * (k < 3))
        allowed = (
            8
            * max(room / 4, space.tolerance * steepness, _NOISE * (steepness < _NOISE))
            / max(_curvatures(jet, k, k + 1)[1], 1e-300)
        )
        length = min(length, max(math.sqrt(allowed), 2 * space.least))
    factor = 1.0
    for focus in space.foci:
        away = math.sqrt(
            (jet[POINT, 0] - focus[0]) ** 2 + (jet[POINT, 1] - focus[1]) ** 2 + (jet[POINT, 2] - focus[2]) ** 2
        )
        # Stiefs's thesis, Eq. 2.15.
        factor = min(factor, focus[4] + (1 - focus[4]) * away / focus[3])
    length *= factor
    for hint in space.hints:
        squares = 0.0
        for k in range(jet.shape[1]):
            squares += (jet[POINT, k] - hint[k]) ** 2
        if GRADING**2 * squares < length**2:
            length = min(length, hint[jet.shape[1]] + GRADING * math.sqrt(squares))
    return length


@in_place
def on_one_sheet(a: Floats, b: Floats, leeway: float) -> bool:
    """Whether each jet's quadratic model foretells the other jet, up to third-order terms and `leeway`.

    A negative leeway is for a new vertex. If the sign has changed, it may have slipped onto a sheet close by, and
    must then fit closely.
    """
    p, q, r, s = dot(a[T1], b[T1]), dot(a[T1], b[T2]), dot(a[T2], b[T1]), dot(a[T2], b[T2])
    cosine, gap = p * s - q * r, distance(a, b)
    turn = 0.1 + 3 * gap * max(a[SIZES, BEND], b[SIZES, BEND])
    if cosine < max(0.3, 1 - turn * turn / 2):
        return False
    (xa, ya), (xb, yb) = chart(a, b), chart(b, a)
    missed = change = rise = 0.0
    for k in range(a.shape[1]):
        chord, from_a, from_b = b[POINT, k] - a[POINT, k], bent(a, xa, ya, k), bent(b, xb, yb, k)
        missed += (chord - xa * a[T1, k] - ya * a[T2, k] - from_a) ** 2
        missed += (chord + xb * b[T1, k] + yb * b[T2, k] + from_b) ** 2
        change += (from_a - from_b) ** 2
        rise += from_a**2 + from_b**2
    missed, change, rise = math.sqrt(missed), math.sqrt(change), math.sqrt(rise)
    if leeway < 0 and a[SIGN, 0] != b[SIGN, 0]:
        return bool(missed <= 0.5 * change + 0.1 * rise + 1e-6 * gap and change <= 0.7 * rise + 1e-3 * gap)
    return bool(missed <= change + 0.5 * rise + min(abs(leeway), 0.2 * gap))
