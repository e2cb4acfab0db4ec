"""Where a surface ends: vertices that come near a wall are solved onto it, and onto the corner of two."""

import math

from genbif_core.arrays import Floats
from genbif_core.jit import in_place, inlined_in_place
from genbif_core.surfaces.jets import (
    B11,
    FREE,
    GUESS,
    LENGTH,
    POINT,
    QUICKLY,
    SIZES,
    SLOWLY,
    Space,
    chart,
    copy,
    distance,
    margin,
    measure,
    on_one_sheet,
    predict,
    settle,
    slope,
)

# An edge lies `ALONG` a wall if it follows its curve, and `ACROSS` if it cuts off a bend of it.
INNER, ACROSS, ALONG = range(3)
# A surface with less slope than this hugs a wall, and does not end there.
_FLAT = 1e-9


@inlined_in_place
def is_inside(space: Space, jet: Floats) -> bool:
    outside = 0
    for wall in range(2 * jet.shape[1]):
        outside += not margin(space, jet, wall) >= 0
    return not outside


@in_place
def _next_wall(space: Space, jet: Floats, within: float, passed: float, along: int) -> tuple[int, float]:
    """The nearest wall whose rank is above `passed`, and that rank. Distances are on the surface, or `along` a wall."""
    nearest, least = FREE, math.inf
    for wall in range(2 * jet.shape[1]):
        (x, y), room = slope(jet, wall), margin(space, jet, wall)
        steepness = math.sqrt(x * x + y * y)
        if along != FREE:
            p, q = slope(jet, along)
            steepness = abs(x * q - y * p) / math.sqrt(p * p + q * q)
        if room < within * steepness * (steepness > _FLAT):
            away = max(room / (steepness + 1e-300), -1e3 * within)
            # A root ends on a face that its surface only touches. The root's own wall is the regular one.
            rank = (
                away - 1e4 * within * (wall >= 6 and away < 0) - 0.85 * abs(away) * (wall >= 6) + 1e-9 * within * wall
            )
            if passed < rank < least:
                nearest, least = wall, rank
    return nearest, least


@in_place
def land(space: Space, jet: Floats, length: float) -> bool:
    """Solve a predicted jet onto the surface, within the walls, and on them if they are near beside `length`."""
    guess = space.spare[GUESS]
    copy(jet, guess, B11)
    if _pin(space, jet, length, QUICKLY):
        return True
    copy(guess, jet, B11)
    if settle(space, jet, FREE, FREE, 0.3 * length, QUICKLY):
        if is_inside(space, jet):
            return True
        copy(jet, guess, B11)
    return bool(not is_inside(space, guess) and _pin(space, jet, length, SLOWLY))


@in_place
def _pin(space: Space, jet: Floats, length: float, rate: float) -> bool:
    guess, rank = space.spare[GUESS], -math.inf
    for _ in range(4):
        wall, rank = _next_wall(space, guess, 0.55 * length, rank, FREE)
        copy(guess, jet, B11)
        if wall == FREE:
            break
        if not settle(space, jet, wall, FREE, 2 * length, rate):
            continue
        if margin(space, guess, wall) > 0 and distance(guess, jet) > 0.7 * length:
            continue
        other = _next_wall(space, jet, 0.45 * length, -math.inf, wall)[0]
        if other != FREE:
            if settle(space, jet, wall, other, 2 * length, SLOWLY) and is_inside(space, jet):
                return True
            copy(guess, jet, B11)
            settle(space, jet, wall, FREE, 2 * length, rate)
        if is_inside(space, jet):
            return True
    return False


@in_place
def course(space: Space, a: Floats, b: Floats) -> tuple[int, int]:
    """How the edge from a to b, with the mesh on its left, lies to a wall that holds both ends; and that wall."""
    best, which = INNER, FREE
    for wall in range(2 * a.shape[1]):
        if margin(space, a, wall) == 0 and margin(space, b, wall) == 0:
            (xa, ya), (xb, yb), (pa, qa), (pb, qb) = chart(a, b), chart(b, a), slope(a, wall), slope(b, wall)
            # The sines of the angles from the edge to the wall's gradient.
            first = (xa * qa - ya * pa) / (math.sqrt((xa * xa + ya * ya) * (pa * pa + qa * qa)) + 1e-300)
            second = (yb * pb - xb * qb) / (math.sqrt((xb * xb + yb * yb) * (pb * pb + qb * qb)) + 1e-300)
            is_flat = max(abs(pa) + abs(qa), abs(pb) + abs(qb)) < _FLAT
            # At a saddle point on the wall, one end has no gradient.
            if min(abs(pa) + abs(qa), abs(pb) + abs(qb)) < 1e-6 * max(abs(pa) + abs(qa), abs(pb) + abs(qb)):
                first = second = first if abs(pa) + abs(qa) > abs(pb) + abs(qb) else second
            kind = ALONG if min(first, second) > 0.95 else ACROSS if first + second > 0.5 else INNER
            if kind > best and not is_flat:
                best, which = kind, wall
    return best, which


@in_place
def leaves(space: Space, a: Floats, b: Floats) -> bool:
    """Whether an edge sets out through a wall that one of its ends is on, and comes back elsewhere."""
    for wall in range(2 * a.shape[1]):
        for end, other in ((a, b), (b, a)):
            if margin(space, end, wall) == 0:
                (x, y), (p, q) = chart(end, other), slope(end, wall)
                if x * p + y * q < -math.sqrt(x * x + y * y) * (0.45 * math.sqrt(p * p + q * q) + 1e-7):
                    return True
    return False


@in_place
def halve(space: Space, a: Floats, b: Floats, wall: int, jet: Floats) -> bool:
    """Solve a jet between two others, on the wall if there is one. The very middle may lie on another sheet too."""
    length = distance(a, b)
    for part in (0.5, 0.41, 0.62):
        for k in range(jet.shape[1]):
            jet[POINT, k] = a[POINT, k] + part * (b[POINT, k] - a[POINT, k])
        predict(a, b, part, jet)
        if not settle(space, jet, wall, FREE, 0.4 * length, QUICKLY if wall == FREE else SLOWLY):
            continue
        if not is_inside(space, jet) and not (wall == FREE and land(space, jet, 0.1 * length)):
            continue
        if measure(space, jet, length) and max(distance(a, jet), distance(b, jet)) < 0.85 * length:
            leeway = -2 * space.tolerance
            if on_one_sheet(a, jet, leeway) and on_one_sheet(b, jet, leeway):
                jet[SIZES, LENGTH] = min(jet[SIZES, LENGTH], (a[SIZES, LENGTH] + b[SIZES, LENGTH]) / 2)
                return True
    return False
