"""Where a surface ends: vertices that come near a wall are solved onto it, and onto the corner of two."""

import math
from enum import IntEnum

from genbif_core.arrays import TINY, Floats
from genbif_core.jit import in_place, inlined_in_place
from genbif_core.surfaces.jets import B11, LENGTH, POINT, SIZES, chart, copy, distance, on_one_sheet, predict
from genbif_core.surfaces.newton import CORRECTION, FAST, FREE, GUESS, SLOW, Space, margin, project, slope
from genbif_core.surfaces.sizing import measure

_FLAT = 1e-9  # A surface with less slope than this hugs a wall, and does not end there.
_SADDLE = 1e-6  # An end of an edge with less than this part of the other end's slope is a saddle point on the wall.
_DIRECTION_NOISE = 1e-7  # A slope along an edge that is below this may be rounding error.
# In edges, how near a wall or a corner draws a vertex onto it. Less would leave slivers along the walls.
_SNAP, _SNAP_TO_CORNER = 0.55, 0.45
_MAX_SNAP, _MAX_WALLS_TRIED = 0.7, 4  # If that would move an inner vertex by more edges, the next wall is tried.
# The wall of a root is regular where the surface only touches a face of the box, so it ranks first: by a discount on
# its distance, and outright once it is crossed. `_FARTHEST` bounds a distance, and `_TIE` makes all ranks differ.
_ROOT_DISCOUNT, _ROOT_FIRST, _FARTHEST, _TIE = 0.85, 1e4, 1e3, 1e-9
# Sines of an edge's angle to a wall's gradient: along the wall, across it (both ends together), and out through it.
_ALONG, _ACROSS, _OUTWARDS = 0.95, 0.5, 0.45
# Where an edge is split, as its very middle may lie on another sheet too. Then, as parts of the edge: how far the new
# vertex may be corrected, how near a wall draws it, and how long each half may be.
_SPLITS, _SPLIT_CORRECTION, _SPLIT_SNAP, _LONGEST_HALF = (0.5, 0.41, 0.62), 0.4, 0.1, 0.85


class Course(IntEnum):
    """How an edge lies to a wall that holds both of its ends."""

    INNER = 0  # The mesh goes on beyond it.
    ACROSS = 1  # It cuts off a bend of the curve in which the surface meets the wall.
    ALONG = 2  # It follows that curve.


@inlined_in_place
def is_inside(space: Space, jet: Floats) -> bool:
    outside = 0
    for wall in range(2 * jet.shape[1]):
        outside += not margin(space, jet, wall) >= 0
    return not outside


@in_place
def _next_wall(space: Space, jet: Floats, within: float, passed: float, along: int) -> tuple[int, float]:
    """Return the nearest wall whose rank exceeds `passed`, and that rank, which is about its distance.

    Only walls `within` that distance count. It is measured on the surface, or along the wall `along`.
    """
    nearest, least = FREE, math.inf
    for wall in range(2 * jet.shape[1]):
        (x, y), room = slope(jet, wall), margin(space, jet, wall)
        steepness = math.sqrt(x * x + y * y)
        if along != FREE:
            p, q = slope(jet, along)
            steepness = abs(x * q - y * p) / math.sqrt(p * p + q * q)
        if room < within * steepness * (steepness > _FLAT):
            away, is_root = max(room / (steepness + TINY), -_FARTHEST * within), wall >= 6
            rank = away - _ROOT_FIRST * within * (is_root and away < 0) - _ROOT_DISCOUNT * abs(away) * is_root
            rank += _TIE * within * wall
            if passed < rank < least:
                nearest, least = wall, rank
    return nearest, least


@in_place
def project_inside(space: Space, jet: Floats, length: float) -> bool:
    """Project a predicted jet onto the surface inside the walls, and onto those that are near for edges of `length`."""
    guess = space.spare[GUESS]
    copy(jet, guess, B11)
    if _project_onto_wall(space, jet, length, FAST):
        return True
    copy(guess, jet, B11)
    if project(space, jet, FREE, FREE, CORRECTION * length, FAST):
        if is_inside(space, jet):
            return True
        copy(jet, guess, B11)
    return bool(not is_inside(space, guess) and _project_onto_wall(space, jet, length, SLOW))


@in_place
def _project_onto_wall(space: Space, jet: Floats, length: float, rate: float) -> bool:
    guess, rank = space.spare[GUESS], -math.inf
    for _ in range(_MAX_WALLS_TRIED):
        wall, rank = _next_wall(space, guess, _SNAP * length, rank, FREE)
        copy(guess, jet, B11)
        if wall == FREE:
            break
        if not project(space, jet, wall, FREE, 2 * length, rate):
            continue
        if margin(space, guess, wall) > 0 and distance(guess, jet) > _MAX_SNAP * length:
            continue
        other = _next_wall(space, jet, _SNAP_TO_CORNER * length, -math.inf, wall)[0]
        if other != FREE:
            if project(space, jet, wall, other, 2 * length, SLOW) and is_inside(space, jet):
                return True
            copy(guess, jet, B11)
            project(space, jet, wall, FREE, 2 * length, rate)
        if is_inside(space, jet):
            return True
    return False


@in_place
def course(space: Space, a: Floats, b: Floats) -> tuple[Course, int]:
    """Return how the edge from a to b, with the mesh on its left, lies to a wall with both ends; and that wall."""
    best, which = Course.INNER, FREE
    for wall in range(2 * a.shape[1]):
        if margin(space, a, wall) == 0 and margin(space, b, wall) == 0:
            (xa, ya), (xb, yb), (pa, qa), (pb, qb) = chart(a, b), chart(b, a), slope(a, wall), slope(b, wall)
            # The sines of the angles from the edge to the wall's gradient.
            first = (xa * qa - ya * pa) / (math.sqrt((xa * xa + ya * ya) * (pa * pa + qa * qa)) + TINY)
            second = (yb * pb - xb * qb) / (math.sqrt((xb * xb + yb * yb) * (pb * pb + qb * qb)) + TINY)
            at_a, at_b = abs(pa) + abs(qa), abs(pb) + abs(qb)
            if min(at_a, at_b) < _SADDLE * max(at_a, at_b):
                first = second = first if at_a > at_b else second
            kind = Course.ACROSS if first + second > _ACROSS else Course.INNER
            kind = Course.ALONG if min(first, second) > _ALONG else kind
            if kind > best and max(at_a, at_b) >= _FLAT:
                best, which = kind, wall
    return best, which


@in_place
def crosses_wall(space: Space, a: Floats, b: Floats) -> bool:
    """Return whether an edge sets out through a wall that one of its ends is on, and comes back elsewhere."""
    for wall in range(2 * a.shape[1]):
        for end, other in ((a, b), (b, a)):
            if margin(space, end, wall) == 0:
                (x, y), (p, q) = chart(end, other), slope(end, wall)
                outwards = _OUTWARDS * math.sqrt(p * p + q * q) + _DIRECTION_NOISE
                if x * p + y * q < -math.sqrt(x * x + y * y) * outwards:
                    return True
    return False


@in_place
def split_edge(space: Space, a: Floats, b: Floats, wall: int, jet: Floats) -> bool:
    """Make `jet` a vertex between a and b, on the wall unless that is `FREE`. Return whether one was found."""
    length = distance(a, b)
    for part in _SPLITS:
        for k in range(jet.shape[1]):
            jet[POINT, k] = a[POINT, k] + part * (b[POINT, k] - a[POINT, k])
        predict(a, b, part, jet)
        if not project(space, jet, wall, FREE, _SPLIT_CORRECTION * length, FAST if wall == FREE else SLOW):
            continue
        if not is_inside(space, jet) and not (wall == FREE and project_inside(space, jet, _SPLIT_SNAP * length)):
            continue
        if measure(space, jet, length) and max(distance(a, jet), distance(b, jet)) < _LONGEST_HALF * length:
            leeway = -2 * space.tolerance
            if on_one_sheet(a, jet, leeway) and on_one_sheet(b, jet, leeway):
                jet[SIZES, LENGTH] = min(jet[SIZES, LENGTH], (a[SIZES, LENGTH] + b[SIZES, LENGTH]) / 2)
                return True
    return False
