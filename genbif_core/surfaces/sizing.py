"""Curvature: the length of edges that it allows, and how far a triangle lies from the surface."""

import math

from genbif_core.arrays import TINY, Floats
from genbif_core.jit import in_place, inlined_in_place
from genbif_core.linalg import padded
from genbif_core.surfaces.jets import (
    B11,
    B12,
    B22,
    CURVATURE,
    LENGTH,
    POINT,
    REACH,
    SIZES,
    T1,
    T2,
    area_factor,
    chart,
    copy,
    normal,
)
from genbif_core.surfaces.newton import NOISE, PROBE, Space, linearize, margin

# Radians that the tangent plane may turn along an edge, and how fast the wanted length may change with the distance.
TURN, GRADING = 0.3, 0.3
# Edges come out longer and shorter than wanted. This factor gives the fewest triangles once the long ones are split.
_SAFETY = 0.92
# The step of the differences, as a part of an edge. Its bounds keep rounding and truncation errors small.
_DIFFERENCE, _MIN_DIFFERENCE, _MAX_DIFFERENCE = 1e-3, 1e-8, 1e-5
_NEAR_FOLD = 0.4  # Below this area factor the projection is near a fold, where the drawn normal means little.
_MIN_STEEPNESS = 0.2  # The least slope assumed towards a face, as a surface that hugs one would get ever shorter edges.
_PARALLEL = 0.01  # If a triangle's unit normals differ by less than this, squared, one of them serves for all.
_FOLDED = 1  # If they differ by more than this, an edge may cross a fold of the projection.
_TIP = 0.8  # Such an edge is taken to miss the fold's tip by this part of the overshoot.
# The estimate of a triangle's distance is raised by this factor, and by up to this more as its normals differ.
_DISTANCE_SAFETY, _MAX_TURN_SAFETY = 1.03, 0.5
_CUBIC_PEAK = 0.05  # The greatest value of t(1 - t)(½ - t) between 0 and 1, rounded up.


@in_place
def measure(space: Space, jet: Floats, length: float) -> bool:
    """Fill in the jet's second fundamental form and sizes, and return whether they are finite.

    The form comes from differences of tangents, over a step that is far below the expected edge `length`.
    """
    m, probe = jet.shape[1], space.spare[PROBE]
    right = padded(m)
    copy(jet, probe, B11)
    for i in range(2):
        delta = max(_MIN_DIFFERENCE, min(_MAX_DIFFERENCE, _DIFFERENCE * length))
        for attempt in range(3):
            if attempt == 2:
                return False
            delta = -delta
            for k in range(m):
                probe[POINT, k] = jet[POINT, k] + delta * jet[T1 + i, k]
            if linearize(space, probe):
                break
        for k in range(m):
            for j in range(i, 2):
                jet[B11 + i + j, k] = (space.matrix[k, right + 1 + j] - jet[T1 + j, k]) / delta
    jet[SIZES, CURVATURE], jet[SIZES, REACH] = _curvatures(jet, 0, m)[1], 0.0
    jet[SIZES, LENGTH] = _wanted_length(space, jet)
    return bool(jet[SIZES, CURVATURE] < math.inf)


@inlined_in_place
def _curvatures(jet: Floats, start: int, stop: int) -> tuple[float, float]:
    """Return the mean and the greatest curvature within the coordinates from `start` to before `stop`."""
    mean = spread = 0.0
    for k in range(start, stop):
        mean += (jet[B11, k] + jet[B22, k]) ** 2 / 4
        spread += (jet[B11, k] - jet[B22, k]) ** 2 / 4 + jet[B12, k] ** 2
    return math.sqrt(mean), math.sqrt(mean) + math.sqrt(spread)


@inlined_in_place
def _wanted_length(space: Space, jet: Floats) -> float:
    (x, y, z), area = normal(jet), area_factor(jet)
    # Where the projection folds over, a chord also misses the surface along its tangent plane.
    mean, greatest = _curvatures(jet, 0, 3)
    if area > _NEAR_FOLD:
        a = (x * jet[B11, 0] + y * jet[B11, 1] + z * jet[B11, 2]) / area
        b = (x * jet[B12, 0] + y * jet[B12, 1] + z * jet[B12, 2]) / area
        c = (x * jet[B22, 0] + y * jet[B22, 1] + z * jet[B22, 2]) / area
        mean = abs(a + c) / 2
        greatest = mean + math.sqrt((a - c) ** 2 / 4 + b * b)
    # The gap is greatest on an edge of an equilateral triangle, or at its centre.
    length = _SAFETY * math.sqrt(space.tolerance / max(greatest / 8, mean / 6, TINY))
    length = min(length, space.max_edge, TURN / max(jet[SIZES, CURVATURE], TINY))
    for k in range(jet.shape[1]):
        # No wall may hide between two vertices, and a rim must follow its wall.
        room = min(margin(space, jet, 2 * k), margin(space, jet, 2 * k + 1))
        steepness = max(math.sqrt(jet[T1, k] ** 2 + jet[T2, k] ** 2), _MIN_STEEPNESS * (k < 3))
        sag = max(room / 4, space.tolerance * steepness, NOISE * (steepness < NOISE))
        length = min(length, max(math.sqrt(8 * sag / max(_curvatures(jet, k, k + 1)[1], TINY)), 2 * space.min_edge))
    factor = 1.0
    for focus in space.foci:
        squares = (jet[POINT, 0] - focus[0]) ** 2 + (jet[POINT, 1] - focus[1]) ** 2 + (jet[POINT, 2] - focus[2]) ** 2
        factor = min(factor, focus[4] + (1 - focus[4]) * math.sqrt(squares) / focus[3])  # Stiefs's thesis, Eq. 2.15.
    length *= factor
    for hint in space.hints:
        squares = 0.0
        for k in range(jet.shape[1]):
            squares += (jet[POINT, k] - hint[k]) ** 2
        if GRADING**2 * squares < length**2:
            length = min(length, hint[jet.shape[1]] + GRADING * math.sqrt(squares))
    return length


@in_place
def exceeds_tolerance(space: Space, a: Floats, b: Floats, c: Floats) -> bool:
    """Return whether the triangle may be farther from the surface than the tolerance, in the drawn coordinates."""
    gap, turn, (x, y, z) = 0.0, 0.0, _unit_normal(a)
    for jet in (b, c):
        p, q, r = _unit_normal(jet)
        turn = max(turn, (p - x) ** 2 + (q - y) ** 2 + (r - z) ** 2)
    # Over a sharp ridge each corner sees another height, and the estimate itself is rougher.
    for jet in (a, b, c):
        x, y, z = _unit_normal(jet)
        (p, dp), (q, dq), (r, dr) = _sag(a, b, x, y, z), _sag(b, c, x, y, z), _sag(c, a, x, y, z)
        gap = max(gap, abs(p) + dp / 2, abs(q) + dq / 2, abs(r) + dr / 2)
        if min(p * (q + r - p), q * (r + p - q), r * (p + q - r)) > 0:
            peak = abs(4 * p * q * r / (2 * (p * q + q * r + r * p) - p * p - q * q - r * r))
            gap = max(gap, peak + max(dp, dq, dr) / 2)
        if turn < _PARALLEL:
            break
    # An edge over a fold of the projection cuts off its tip, along the surface.
    for tail, head in ((a, b), (b, c), (c, a)):
        (x, y, z), (p, q, r) = _unit_normal(tail), _unit_normal(head)
        if turn > _FOLDED and x * p + y * q + z * r < 0:
            gap = max(gap, _TIP * _overshoot(tail, head))
    return bool(gap * (_DISTANCE_SAFETY + min(turn, _MAX_TURN_SAFETY)) > space.tolerance)


@inlined_in_place
def _sag(a: Floats, b: Floats, x: float, y: float, z: float) -> tuple[float, float]:
    """Return the surface's height over an edge's middle along (x, y, z), and what a cubic term may add elsewhere."""
    (xa, ya), (xb, yb) = chart(a, b), chart(b, a)
    chord = leaving = arriving = 0.0
    for k, weight in enumerate((x, y, z)):
        chord += weight * (b[POINT, k] - a[POINT, k])
        leaving += weight * (xa * a[T1, k] + ya * a[T2, k])
        arriving -= weight * (xb * b[T1, k] + yb * b[T2, k])
    return (leaving - arriving) / 8, _CUBIC_PEAK * abs(leaving + arriving - 2 * chord)


@in_place
def _overshoot(a: Floats, b: Floats) -> float:
    """Return how far the surface along an edge runs out beyond both ends before it turns back."""
    (xa, ya), (xb, yb) = chart(a, b), chart(b, a)
    first = second = bend = 0.0
    for k in range(3):
        leaving, arriving = xa * a[T1, k] + ya * a[T2, k], -xb * b[T1, k] - yb * b[T2, k]
        change = leaving - arriving
        first, second, bend = first + leaving * change, second - arriving * change, bend + change * change
    return float(max(min(first, second), 0.0) ** 2 / (2 * bend * math.sqrt(bend) + TINY))


@inlined_in_place
def _unit_normal(jet: Floats) -> tuple[float, float, float]:
    (x, y, z), factor = normal(jet), 1 / (area_factor(jet) + TINY)
    return factor * x, factor * y, factor * z
