"""Removing slivers: triangles that are thin in the three drawn coordinates, although they are not in all m.

The projection squeezes them where it folds over, at a cusp edge or at the tip of a Whitney umbrella. Edges are
collapsed towards that fold, so that it stays where it is.
"""

import math
from typing import Any

from genbif_core.arrays import TINY, Floats
from genbif_core.jit import compiled, in_place
from genbif_core.surfaces.front import EDGES, Front, after, are_joined, before
from genbif_core.surfaces.jets import POINT, REACH, SIZES, area_factor, distance
from genbif_core.surfaces.newton import Space
from genbif_core.surfaces.polish import flip, join, quality_of
from genbif_core.surfaces.sizing import exceeds_tolerance

# The quality of a needle with an angle of about 15°, and that below which a new triangle is as good as folded over.
_THIN, _FLAT = 0.45, 0.02
# Changes must gain clearly, or they would go round in circles: a flip by a factor, and a collapse by an amount.
_FLIP_FACTOR, _COLLAPSE_GAIN, _MAX_SWEEPS = 0.98, 1e-4, 20
_ON_FOLD = 0.2  # A vertex whose area factor is below this is on a fold of the projection.
_OFF_FOLD = 0.02  # It may not move to where that factor is larger by this.


@compiled
def remove_slivers(space_: Any, front_: Any) -> None:
    """Flip and collapse edges, and then note each vertex's longest edge. A removed triangle gets the corners -1."""
    space, front = Space(*space_), Front(*front_)
    jets, corners = front.jets, front.corners
    for _ in range(_MAX_SWEEPS):
        changes = 0
        for first in range(0, front.counts[EDGES], 3):
            u, v, w = corners[first], corners[first + 1], corners[first + 2]
            if u < 0 or not _thinness(jets[u], jets[v], jets[w]):
                continue
            for edge in range(first, first + 3):
                twin = front.twins[edge]
                if twin < 0:
                    continue
                if _flip(space, front, edge) or _collapse(space, front, edge) or _collapse(space, front, twin):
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
def _thinness(a: Floats, b: Floats, c: Floats) -> float:
    """Return a penalty that is zero unless the triangle is thin in the three drawn coordinates."""
    first = second = both = 0.0
    for k in range(3):
        p, q = b[POINT, k] - a[POINT, k], c[POINT, k] - a[POINT, k]
        first, second, both = first + p * p, second + q * q, both + p * q
    quality = math.sqrt(3 * max(first * second - both * both, 0.0)) / (first + second - both + TINY)
    return max(_THIN - quality, 0.0) ** 2


@in_place
def _cost(space: Space, a: Floats, b: Floats, c: Floats) -> float:
    """Return the thinness of a new triangle, or infinity if it is folded over or exceeds the tolerance."""
    fits = quality_of(a, b, c) > _FLAT and not exceeds_tolerance(space, a, b, c)
    return float(_thinness(a, b, c)) if fits else math.inf


@in_place
def _flip(space: Space, front: Front, edge: int) -> bool:
    jets, corners, other = front.jets, front.corners, front.twins[edge]
    apex = corners[before(other)]
    a, b, c, d = jets[corners[edge]], jets[corners[other]], jets[corners[before(edge)]], jets[apex]
    gains = _cost(space, a, d, c) + _cost(space, b, c, d) < _FLIP_FACTOR * (_thinness(a, b, c) + _thinness(b, a, d))
    if not gains or are_joined(front, before(edge), apex):
        return False
    flip(front, edge)
    return True


@in_place
def _collapse(space: Space, front: Front, edge: int) -> bool:
    """Merge the edge's tail into its head, if the tail is an inner vertex and that gains. Return whether it did."""
    jets, corners, twins, other = front.jets, front.corners, front.twins, front.twins[edge]
    head, left, right = corners[other], corners[before(edge)], corners[before(other)]
    old, new = jets[corners[edge]], jets[head]
    if area_factor(new) > area_factor(old) + _OFF_FOLD and area_factor(old) < _ON_FOLD:
        return False
    spoke, gain, count = edge, 0.0, 0
    while count == 0 or spoke != edge:
        p, q = corners[after(spoke)], corners[before(spoke)]
        gain, count = gain + _thinness(old, jets[p], jets[q]), count + 1
        if head not in (p, q):
            gain -= _cost(space, new, jets[p], jets[q])
            # The topology is kept if the two have no common neighbours but those of their shared triangles.
            if gain < -1 or (q != right and are_joined(front, other, q)):
                return False
        spoke = twins[before(spoke)]
        if spoke < 0:
            return False
    if gain <= _COLLAPSE_GAIN or left == right or count < 3:
        return False
    for _ in range(count):
        corners[spoke], spoke = head, twins[before(spoke)]
    join(twins, twins[before(edge)], twins[after(edge)])
    join(twins, twins[after(other)], twins[before(other)])
    for gone in (edge, other):
        for side in range(gone - gone % 3, gone - gone % 3 + 3):
            corners[side], twins[side] = -1, side
    return True
