"""A point of a surface with its first and second derivatives there: a jet.

The surface is the zero set of m - 2 equations in m coordinates, of which the first three are drawn. A jet has the shape
(ROWS, m): the point, an orthonormal tangent basis, the second fundamental form in that basis, and a row of sizes.
The basis is handed on from point to point, and with it the orientation, so a sheet may run through another one.
"""

import math

from genbif_core.arrays import Floats
from genbif_core.jit import in_place, inlined_in_place

# The rows of a jet. `SIGN` starts with the sign of the equations' determinant, which changes where two sheets cross.
POINT, T1, T2, B11, B12, B22, SIZES, SIGN, ROWS = range(9)
# In the row `SIZES`: the wanted length of edges, the greatest curvature, and the longest edge that ends here.
LENGTH, CURVATURE, REACH = range(3)

# The tests of `on_one_sheet` are empirical: looser ones bridge sheets that lie close together, and tighter ones leave
# holes. The tangent plane may turn by some radians plus a multiple of curvature × distance, down to a least cosine.
_TURN_OFFSET, _TURN_FACTOR, _MIN_COSINE = 0.1, 3, 0.3
# A quadratic fit may miss the other point by a part of its height, plus the leeway up to a part of the distance.
_HEIGHT_PART, _MAX_LEEWAY = 0.5, 0.2
# Across a change of sign the miss is held to parts of the fits' difference, their height and the distance; and that
# difference to parts of the height and the distance.
_STRICT_MISS, _STRICT_CHANGE = (0.5, 0.1, 1e-6), (0.7, 1e-3)


@inlined_in_place
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@inlined_in_place
def distance(a: Floats, b: Floats) -> float:
    """Return the distance between the points of two jets."""
    total = 0.0
    for k in range(a.shape[1]):
        total += (a[POINT, k] - b[POINT, k]) ** 2
    return math.sqrt(total)


@inlined_in_place
def chart(origin: Floats, jet: Floats) -> tuple[float, float]:
    """Return the coordinates of a jet's point in the tangent plane of the jet `origin`."""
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
def height(jet: Floats, x: float, y: float, k: int) -> float:
    """Return the coordinate k of the quadratic fit's offset from the place (x, y) of the tangent plane."""
    return (x * x * jet[B11, k] + y * y * jet[B22, k]) / 2 + x * y * jet[B12, k]


@inlined_in_place
def normal(jet: Floats) -> tuple[float, float, float]:
    """Return the normal T1 × T2 in the three drawn coordinates."""
    a, b = jet[T1], jet[T2]
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined_in_place
def area_factor(jet: Floats) -> float:
    """Return the factor by which the projection onto the three drawn coordinates shrinks areas."""
    x, y, z = normal(jet)
    return math.sqrt(x * x + y * y + z * z)


@in_place
def predict(a: Floats, b: Floats, part: float, jet: Floats) -> None:
    """Move the jet's point onto a blend of the quadratic fits at a and b, with the weight `part` on b.

    The jet gets the tangent basis of a.
    """
    (xa, ya), (xb, yb) = chart(a, jet), chart(b, jet)
    for k in range(jet.shape[1]):
        first = a[POINT, k] + xa * a[T1, k] + ya * a[T2, k] + height(a, xa, ya, k)
        second = b[POINT, k] + xb * b[T1, k] + yb * b[T2, k] + height(b, xb, yb, k)
        jet[POINT, k], jet[T1, k], jet[T2, k] = first + part * (second - first), a[T1, k], a[T2, k]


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


@in_place
def on_one_sheet(a: Floats, b: Floats, leeway: float) -> bool:
    """Return whether each jet lies near the other's quadratic fit, up to third-order terms and `leeway`.

    A negative leeway marks a new vertex. If the determinant's sign has changed, that vertex may have slipped onto a
    sheet close by, and must then fit more closely.
    """
    p, q, r, s = dot(a[T1], b[T1]), dot(a[T1], b[T2]), dot(a[T2], b[T1]), dot(a[T2], b[T2])
    cosine, gap = p * s - q * r, distance(a, b)
    turn = _TURN_OFFSET + _TURN_FACTOR * gap * max(a[SIZES, CURVATURE], b[SIZES, CURVATURE])
    if cosine < max(_MIN_COSINE, 1 - turn * turn / 2):
        return False
    (xa, ya), (xb, yb) = chart(a, b), chart(b, a)
    missed = change = rise = 0.0
    for k in range(a.shape[1]):
        chord, from_a, from_b = b[POINT, k] - a[POINT, k], height(a, xa, ya, k), height(b, xb, yb, k)
        missed += (chord - xa * a[T1, k] - ya * a[T2, k] - from_a) ** 2
        missed += (chord + xb * b[T1, k] + yb * b[T2, k] + from_b) ** 2
        change += (from_a - from_b) ** 2
        rise += from_a**2 + from_b**2
    missed, change, rise = math.sqrt(missed), math.sqrt(change), math.sqrt(rise)
    if leeway < 0 and a[SIGN, 0] != b[SIGN, 0]:
        is_close = missed <= _STRICT_MISS[0] * change + _STRICT_MISS[1] * rise + _STRICT_MISS[2] * gap
        return bool(is_close and change <= _STRICT_CHANGE[0] * rise + _STRICT_CHANGE[1] * gap)
    return bool(missed <= change + _HEIGHT_PART * rise + min(abs(leeway), _MAX_LEEWAY * gap))
