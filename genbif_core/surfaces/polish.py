"""Improving a grown sheet: flip edges, move vertices out of thin triangles, and split what is too far from the surface.

The operations are those of isotropic remeshing (Botsch and Kobbelt 2004). Every new vertex is on the surface.
"""

import math
from typing import Any

import numpy as np

from genbif_core.arrays import TINY, Floats, Ints
from genbif_core.jit import compiled, in_place, inlined_in_place
from genbif_core.surfaces.front import EDGES, VERTICES, Border, Front, after, are_joined, before
from genbif_core.surfaces.jets import LENGTH, POINT, ROWS, SIZES, T1, T2, chart, copy, distance, on_one_sheet, predict
from genbif_core.surfaces.newton import FAST, FREE, Space, project
from genbif_core.surfaces.sizing import GRADING, exceeds_tolerance, measure
from genbif_core.surfaces.walls import course, is_inside, split_edge

# Qualities run from 0 for a flat triangle to 1 for an equilateral one. Flips end at `_GOOD`, and moves at `_FAIR`.
_GOOD, _FAIR = 0.85, 0.7
# A change must improve the quality clearly, or changes would go round in circles. A flip gains a factor and an amount.
_FLIP_FACTOR, _FLIP_GAIN, _MOVE_GAIN, _MAX_SWEEPS = 1.02, 1e-5, 0.02, 40
# As parts of a vertex's longest edge: the least move that is worth making, and how far it may then be corrected.
_MIN_MOVE, _MOVE_CORRECTION = 0.03, 0.1
_LONG = 0.95  # An edge that is longer than this part of its ends' two wanted lengths is split.


@compiled
def polish(space_: Any, front_: Any) -> bool:
    """Improve the mesh in sweeps until no edge is split. Return False if the arrays are full before that."""
    space, front = Space(*space_), Front(*front_)
    jets, corners, counts = front.jets, front.corners, front.counts
    # The last sweep in which each triangle was changed.
    changed, quality = np.zeros(len(corners) // 3, np.int64), np.empty(len(corners) // 3)
    for triangle in range(counts[EDGES] // 3):
        _renew(front, quality, changed, triangle, 0)
    for sweep in range(1, _MAX_SWEEPS):
        _flip_all(front, quality, changed, sweep)
        if counts[VERTICES] == len(jets):
            return False
        for edge in range(counts[EDGES] if sweep < _MAX_SWEEPS // 2 else 0):
            if quality[edge // 3] < _FAIR and changed[edge // 3] >= sweep - 1:
                _relax(space, front, quality, changed, edge, sweep)
        _flip_all(front, quality, changed, sweep)
        count = counts[EDGES]
        for triangle in range(count // 3):
            if counts[VERTICES] == len(jets) or counts[EDGES] + 6 > len(corners):
                return False
            if changed[triangle] >= sweep - 1:
                _refine(space, front, quality, changed, triangle, sweep)
        if counts[EDGES] == count:
            break
    return True


@in_place
def quality_of(a: Floats, b: Floats, c: Floats) -> float:
    """Return 4√3 times the area over the sum of the squared sides. It is negative if the triangle is folded over."""
    (x, y), (p, q) = chart(a, b), chart(a, c)
    return 2 * math.sqrt(3) * (x * q - y * p) / (x * x + y * y + p * p + q * q + (x - p) ** 2 + (y - q) ** 2 + TINY)


@in_place
def _renew(front: Front, quality: Floats, changed: Ints, triangle: int, sweep: int) -> None:
    a, b, c = front.corners[3 * triangle], front.corners[3 * triangle + 1], front.corners[3 * triangle + 2]
    quality[triangle], changed[triangle] = quality_of(front.jets[a], front.jets[b], front.jets[c]), sweep


@inlined_in_place
def join(twins: Ints, edge: int, twin: int) -> None:
    twins[edge] = twin
    if twin >= 0:
        twins[twin] = edge


@in_place
def flip(front: Front, edge: int) -> None:
    """Put the other diagonal of the two triangles in the edge's place."""
    corners, twins, other = front.corners, front.twins, front.twins[edge]
    onward, back = after(edge), after(other)
    corners[onward], corners[back] = corners[after(back)], corners[after(onward)]
    first, second = twins[back], twins[onward]
    join(twins, edge, first)
    join(twins, other, second)
    join(twins, onward, back)


@in_place
def _flip_all(front: Front, quality: Floats, changed: Ints, sweep: int) -> None:
    """Flip each edge whose worse triangle is then better, until there is none."""
    jets, corners, twins = front.jets, front.corners, front.twins
    for _ in range(_MAX_SWEEPS):
        flips = 0
        for edge in range(front.counts[EDGES]):
            other = twins[edge]
            if other < edge or max(changed[edge // 3], changed[other // 3]) < sweep - 1:
                continue
            worst = min(quality[edge // 3], quality[other // 3])
            if worst > _GOOD:
                continue
            onward, back = after(edge), after(other)
            a, b, c, d = corners[edge], corners[other], corners[after(onward)], corners[after(back)]
            better = min(quality_of(jets[a], jets[d], jets[c]), quality_of(jets[b], jets[c], jets[d]))
            if better < max(_FLIP_FACTOR * worst, 0.0) + _FLIP_GAIN or are_joined(front, after(onward), d):
                continue
            flip(front, edge)
            for triangle in (edge // 3, other // 3):
                _renew(front, quality, changed, triangle, sweep)
            flips += 1
        if not flips:
            return


@in_place
def _relax(space: Space, front: Front, quality: Floats, changed: Ints, edge: int, sweep: int) -> None:
    """Move the edge's tail to the middle of its neighbours, if it is an inner vertex and its worst triangle gains."""
    jets, corners = front.jets, front.corners
    old, jet = jets[corners[edge]], jets[front.counts[VERTICES]]
    spoke, count, x, y, worst, reach = edge, 0, 0.0, 0.0, 1.0, 0.0
    while count == 0 or spoke != edge:
        p, q = chart(old, jets[corners[after(spoke)]])
        count, x, y, worst = count + 1, x + p, y + q, min(worst, quality[spoke // 3])
        reach = max(reach, abs(p) + abs(q))
        spoke = front.twins[before(spoke)]
        if spoke < 0:
            return
    if abs(x) + abs(y) < _MIN_MOVE * count * reach:
        return
    for k in range(jet.shape[1]):
        jet[POINT, k] = old[POINT, k] + (x * old[T1, k] + y * old[T2, k]) / count
    predict(old, old, 0.0, jet)
    for _ in range(count):
        if quality_of(jet, jets[corners[after(spoke)]], jets[corners[before(spoke)]]) < worst + _MOVE_GAIN:
            return
        spoke = front.twins[before(spoke)]
    is_found = project(space, jet, FREE, FREE, _MOVE_CORRECTION * reach, FAST) and is_inside(space, jet)
    if is_found and measure(space, jet, reach) and on_one_sheet(old, jet, -space.tolerance / 4):
        jet[SIZES, LENGTH] = old[SIZES, LENGTH]
        copy(jet, old, ROWS)
        for _ in range(count):
            _renew(front, quality, changed, spoke // 3, sweep)
            spoke = front.twins[before(spoke)]


@in_place
def _refine(space: Space, front: Front, quality: Floats, changed: Ints, triangle: int, sweep: int) -> None:
    """Split the longest edge of a triangle that exceeds the tolerance, or is much larger than its neighbours."""
    jets, corners, twins = front.jets, front.corners, front.twins
    edge, longest = 0, 0.0
    for side in range(3 * triangle, 3 * triangle + 3):
        a, b = jets[corners[side]], jets[corners[after(side)]]
        length = distance(a, b)
        a[SIZES, LENGTH] = min(a[SIZES, LENGTH], b[SIZES, LENGTH] + GRADING * length)
        b[SIZES, LENGTH] = min(b[SIZES, LENGTH], a[SIZES, LENGTH] + GRADING * length)
        if length > longest:
            edge, longest = side, length
    a, b, c = jets[corners[edge]], jets[corners[after(edge)]], jets[corners[before(edge)]]
    is_long = longest > max(_LONG * (a[SIZES, LENGTH] + b[SIZES, LENGTH]), 2 * space.min_edge)
    if not (is_long or (longest > space.min_edge and exceeds_tolerance(space, a, b, c))):
        return
    new, other = front.counts[VERTICES], twins[edge]
    if not split_edge(space, a, b, course(space, a, b)[1] if other == Border.WALL else FREE, jets[new]):
        return
    front.counts[VERTICES] += 1
    first = front.counts[EDGES]
    for side in (edge, other):
        if side >= 0:
            added, onward = front.counts[EDGES], after(side)
            corners[added], corners[added + 1], corners[added + 2] = new, corners[onward], corners[after(onward)]
            corners[onward], twins[added] = new, other
            join(twins, added + 1, twins[onward])
            join(twins, added + 2, onward)
            front.counts[EDGES] += 3
            _renew(front, quality, changed, side // 3, sweep)
            _renew(front, quality, changed, added // 3, sweep)
    if other >= 0:
        join(twins, edge, first + 3)
        join(twins, other, first)
