"""Removing the triangles that are thin as drawn, although they are not among all coordinates.

The projection squeezes them where it folds over, at a cusp edge or at the tip of an umbrella. Vertices are merged
towards that fold, and so the edge stays where it is.
"""

import math
from typing import Any

from genbif_core.arrays import Floats
from genbif_core.jit import compiled, in_place, inlined_in_place
from genbif_core.surfaces.front import EDGES, Front, after, are_joined
from genbif_core.surfaces.jets import POINT, REACH, SIZES, Space, distance, normal
from genbif_core.surfaces.polish import flip, join, quality_of, strays

# The quality of a needle with an angle of about 15°.
_THIN = 0.45
_ROUNDS = 20


@compiled
def tidy(space_: Any, front_: Any) -> None:
    """Flip and merge. A triangle that is removed gets the corners -1. Then note each vertex's longest edge."""
    space, front = Space(*space_), Front(*front_)
    jets, corners = front.jets, front.corners
    for _ in range(_ROUNDS):
        changes = 0
        for first in range(0, front.counts[EDGES], 3):
            if corners[first] < 0 or not _fault(
                jets[corners[first]], jets[corners[first + 1]], jets[corners[first + 2]]
            ):
                continue
            for edge in range(first, first + 3):
                twin = front.twins[edge]
                if twin >= 0 and (
                    _flip(space, front, edge) or _merge(space, front, edge) or _merge(space, front, twin)
                ):
                    changes += 1
                    break
        if not changes:
            break
    for edge in range(front.counts[EDGES]):
        if corners[edge] >= 0:
            a, b = jets[corners[edge]], jets[corners[after(edge)]]
            for jet in (a, b):
                jet[SIZES, REACH] = max(jet[SIZES, REACH], distance(a, b))


@in_place
def _fault(a: Floats, b: Floats, c: Floats) -> float:
    """Zero unless the triangle is thin in the three drawn coordinates."""
    first = second = both = 0.0
    for k in range(3):
        p, q = b[POINT, k] - a[POINT, k], c[POINT, k] - a[POINT, k]
        first, second, both = first + p * p, second + q * q, both + p * q
    quality = math.sqrt(3 * max(first * second - both * both, 0.0)) / (first + second - both + 1e-300)
    return max(_THIN - quality, 0.0) ** 2


@in_place
def _cost(space: Space, a: Floats, b: Floats, c: Floats) -> float:
    """The fault of a new triangle, which must not be folded over or stray from the surface."""
    fits = quality_of(a, b, c) > 0.02 and not strays(space, a, b, c)
    return float(_fault(a, b, c)) if fits else math.inf


@inlined_in_place
def _squeeze(jet: Floats) -> float:
    x, y, z = normal(jet)
    return math.sqrt(x * x + y * y + z * z)


@in_place
def _flip(space: Space, front: Front, edge: int) -> bool:
    jets, corners, other = front.jets, front.corners, front.twins[edge]
    apex = corners[after(after(other))]
    a, b, c, d = jets[corners[edge]], jets[corners[other]], jets[corners[after(after(edge))]], jets[apex]
    gains = _cost(space, a, d, c) + _cost(space, b, c, d) < 0.98 * (_fault(a, b, c) + _fault(b, a, d))
    if not gains or are_joined(front, after(after(edge)), apex):
        return False
    flip(front, edge)
    return True


@in_place
def _merge(space: Space, front: Front, edge: int) -> bool:
    """Merge the edge's tail into its head, if the tail is an inner vertex."""
    jets, corners, twins, other = front.jets, front.corners, front.twins, front.twins[edge]
    head, left, right = corners[other], corners[after(after(edge))], corners[after(after(other))]
    old, new = jets[corners[edge]], jets[head]
    if _squeeze(new) > _squeeze(old) + 0.02 and _squeeze(old) < 0.2:
        return False
    spoke, gain, count = edge, 0.0, 0
    while count == 0 or spoke != edge:
        p, q = corners[after(spoke)], corners[after(after(spoke))]
        gain, count = gain + _fault(old, jets[p], jets[q]), count + 1
        if head not in (p, q):
            gain -= _cost(space, new, jets[p], jets[q])
            # The topology is kept if the two have no common neighbours but those of their shared triangles.
            if gain < -1 or (q != right and are_joined(front, other, q)):
                return False
        spoke = twins[after(after(spoke))]
        if spoke < 0:
            return False
    if gain <= 1e-4 or left == right or count < 3:
        return False
    for _ in range(count):
        corners[spoke], spoke = head, twins[after(after(spoke))]
    join(twins, twins[after(after(edge))], twins[after(edge)])
    join(twins, twins[after(other)], twins[after(after(other))])
    for gone in (edge, other):
        for side in range(gone - gone % 3, gone - gone % 3 + 3):
            corners[side], twins[side] = -1, side
    return True
