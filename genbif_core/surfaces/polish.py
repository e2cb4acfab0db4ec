"""Improving a grown sheet: flip edges, move vertices out of thin triangles, and split what strays from the surface.

The operations are those of isotropic remeshing (Botsch and Kobbelt 2004). Every new position is solved.
"""

import math
from typing import Any

import numpy as np

from genbif_core.arrays import Floats, Ints
from genbif_core.jit import compiled, in_place, inlined_in_place
from genbif_core.surfaces.front import EDGES, VERTICES, WALL, Front, after, are_joined
from genbif_core.surfaces.jets import (
    FREE,
    GRADING,
    LENGTH,
    POINT,
    QUICKLY,
    ROWS,
    SIZES,
    T1,
    T2,
    Space,
    chart,
    copy,
    distance,
    measure,
    normal,
    on_one_sheet,
    predict,
    settle,
)
from genbif_core.surfaces.walls import course, halve, is_inside

# Qualities, from 0 for a flat triangle to 1 for an equilateral one.
_GOOD, _FAIR = 0.85, 0.7
_ROUNDS = 40


@compiled
def polish(space_: Any, front_: Any) -> bool:
    """False if the arrays are full before it is done."""
    space, front = Space(*space_), Front(*front_)
    jets, corners, counts = front.jets, front.corners, front.counts
    # The last round in which each triangle was changed.
    changed, quality = np.zeros(len(corners) // 3, np.int64), np.empty(len(corners) // 3)
    for triangle in range(counts[EDGES] // 3):
        _renew(front, quality, changed, triangle, 0)
    for turn in range(1, _ROUNDS):
        _flip_all(front, quality, changed, turn)
        if counts[VERTICES] == len(jets):
            return False
        for edge in range(counts[EDGES] if turn < _ROUNDS // 2 else 0):
            if quality[edge // 3] < _FAIR and changed[edge // 3] >= turn - 1:
                _relax(space, front, quality, changed, edge, turn)
        _flip_all(front, quality, changed, turn)
        before = counts[EDGES]
        for triangle in range(before // 3):
            if counts[VERTICES] == len(jets) or counts[EDGES] + 6 > len(corners):
                return False
            if changed[triangle] >= turn - 1:
                _refine(space, front, quality, changed, triangle, turn)
        if counts[EDGES] == before:
            break
    return True


@in_place
def quality_of(a: Floats, b: Floats, c: Floats) -> float:
    """Negative if the triangle is folded over."""
    (x, y), (p, q) = chart(a, b), chart(a, c)
    return 2 * math.sqrt(3) * (x * q - y * p) / (x * x + y * y + p * p + q * q + (x - p) ** 2 + (y - q) ** 2 + 1e-300)


@in_place
def _renew(front: Front, quality: Floats, changed: Ints, triangle: int, turn: int) -> None:
    a, b, c = front.corners[3 * triangle], front.corners[3 * triangle + 1], front.corners[3 * triangle + 2]
    quality[triangle], changed[triangle] = quality_of(front.jets[a], front.jets[b], front.jets[c]), turn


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
def _flip_all(front: Front, quality: Floats, changed: Ints, turn: int) -> None:
    """Flip each edge whose worse triangle is then better, until there is none."""
    jets, corners, twins = front.jets, front.corners, front.twins
    for _ in range(_ROUNDS):
        flips = 0
        for edge in range(front.counts[EDGES]):
            other = twins[edge]
            if other < edge or max(changed[edge // 3], changed[other // 3]) < turn - 1:
                continue
            worst = min(quality[edge // 3], quality[other // 3])
            if worst > _GOOD:
                continue
            onward, back = after(edge), after(other)
            a, b, c, d = corners[edge], corners[other], corners[after(onward)], corners[after(back)]
            better = min(quality_of(jets[a], jets[d], jets[c]), quality_of(jets[b], jets[c], jets[d]))
            if better < max(1.02 * worst, 0.0) + 1e-5 or are_joined(front, after(onward), d):
                continue
            flip(front, edge)
            for triangle in (edge // 3, other // 3):
                _renew(front, quality, changed, triangle, turn)
            flips += 1
        if not flips:
            return


@in_place
def _relax(space: Space, front: Front, quality: Floats, changed: Ints, edge: int, turn: int) -> None:
    """Move the edge's tail to the middle of its neighbours, if it is an inner vertex and its worst triangle gains."""
    jets, corners = front.jets, front.corners
    old, jet = jets[corners[edge]], jets[front.counts[VERTICES]]
    spoke, count, x, y, worst, reach = edge, 0, 0.0, 0.0, 1.0, 0.0
    while count == 0 or spoke != edge:
        p, q = chart(old, jets[corners[after(spoke)]])
        count, x, y, worst = count + 1, x + p, y + q, min(worst, quality[spoke // 3])
        reach = max(reach, abs(p) + abs(q))
        spoke = front.twins[after(after(spoke))]
        if spoke < 0:
            return
    if abs(x) + abs(y) < 0.03 * count * reach:
        return
    for k in range(jet.shape[1]):
        jet[POINT, k] = old[POINT, k] + (x * old[T1, k] + y * old[T2, k]) / count
    predict(old, old, 0.0, jet)
    for _ in range(count):
        if quality_of(jet, jets[corners[after(spoke)]], jets[corners[after(after(spoke))]]) < worst + 0.02:
            return
        spoke = front.twins[after(after(spoke))]
    if not (
        settle(space, jet, FREE, FREE, 0.1 * reach, QUICKLY) and is_inside(space, jet) and measure(space, jet, reach)
    ):
        return
    if on_one_sheet(old, jet, -space.tolerance / 4):
        jet[SIZES, LENGTH] = old[SIZES, LENGTH]
        copy(jet, old, ROWS)
        for _ in range(count):
            _renew(front, quality, changed, spoke // 3, turn)
            spoke = front.twins[after(after(spoke))]


@inlined_in_place
def _sag(a: Floats, b: Floats, x: float, y: float, z: float) -> tuple[float, float]:
    """The surface's height over the middle of an edge along (x, y, z), and what a cubic term may add elsewhere."""
    (xa, ya), (xb, yb) = chart(a, b), chart(b, a)
    chord = leaving = arriving = 0.0
    for k, weight in enumerate((x, y, z)):
        chord += weight * (b[POINT, k] - a[POINT, k])
        leaving += weight * (xa * a[T1, k] + ya * a[T2, k])
        arriving -= weight * (xb * b[T1, k] + yb * b[T2, k])
    return (leaving - arriving) / 8, 0.05 * abs(leaving + arriving - 2 * chord)


@in_place
def strays(space: Space, a: Floats, b: Floats, c: Floats) -> bool:
    """Whether the triangle may be farther from the surface than the tolerance, in the three drawn coordinates."""
    gap, turn, (x, y, z) = 0.0, 0.0, _direction(a)
    for jet in (b, c):
        p, q, r = _direction(jet)
        turn = max(turn, (p - x) ** 2 + (q - y) ** 2 + (r - z) ** 2)
    # Over a sharp ridge each corner sees another height, and the estimate itself is rougher.
    for jet in (a, b, c):
        x, y, z = _direction(jet)
        (p, dp), (q, dq), (r, dr) = _sag(a, b, x, y, z), _sag(b, c, x, y, z), _sag(c, a, x, y, z)
        gap = max(gap, abs(p) + dp / 2, abs(q) + dq / 2, abs(r) + dr / 2)
        if min(p * (q + r - p), q * (r + p - q), r * (p + q - r)) > 0:
            peak = abs(4 * p * q * r / (2 * (p * q + q * r + r * p) - p * p - q * q - r * r))
            gap = max(gap, peak + max(dp, dq, dr) / 2)
        if turn < 0.01:
            break
    # An edge over a fold of the projection cuts off its tip, along the surface.
    for tail, head in ((a, b), (b, c), (c, a)):
        (x, y, z), (p, q, r) = _direction(tail), _direction(head)
        if turn > 1 and x * p + y * q + z * r < 0:
            gap = max(gap, 0.8 * _overshoot(tail, head))
    return bool(gap * (1.03 + min(turn, 0.5)) > space.tolerance)


@in_place
def _overshoot(a: Floats, b: Floats) -> float:
    """How far the surface along an edge runs out beyond both ends before it turns back."""
    (xa, ya), (xb, yb) = chart(a, b), chart(b, a)
    first = second = bend = 0.0
    for k in range(3):
        leaving, arriving = xa * a[T1, k] + ya * a[T2, k], -xb * b[T1, k] - yb * b[T2, k]
        change = leaving - arriving
        first, second, bend = first + leaving * change, second - arriving * change, bend + change * change
    return float(max(min(first, second), 0.0) ** 2 / (2 * bend * math.sqrt(bend) + 1e-300))


@inlined_in_place
def _direction(jet: Floats) -> tuple[float, float, float]:
    x, y, z = normal(jet)
    factor = 1 / (math.sqrt(x * x + y * y + z * z) + 1e-300)
    return factor * x, factor * y, factor * z


@in_place
def _refine(space: Space, front: Front, quality: Floats, changed: Ints, triangle: int, turn: int) -> None:
    """Halve the triangle's longest edge if it strays, or is much larger than its neighbours."""
    jets, corners, twins = front.jets, front.corners, front.twins
    edge, longest = 0, 0.0
    for side in range(3 * triangle, 3 * triangle + 3):
        a, b = jets[corners[side]], jets[corners[after(side)]]
        length = distance(a, b)
        a[SIZES, LENGTH] = min(a[SIZES, LENGTH], b[SIZES, LENGTH] + GRADING * length)
        b[SIZES, LENGTH] = min(b[SIZES, LENGTH], a[SIZES, LENGTH] + GRADING * length)
        if length > longest:
            edge, longest = side, length
    a, b, c = jets[corners[edge]], jets[corners[after(edge)]], jets[corners[after(after(edge))]]
    is_long = longest > max(0.95 * (a[SIZES, LENGTH] + b[SIZES, LENGTH]), 2 * space.least)
    if not (is_long or (longest > space.least and strays(space, a, b, c))):
        return
    new, other = front.counts[VERTICES], twins[edge]
    if not halve(space, a, b, course(space, a, b)[1] if other == WALL else FREE, jets[new]):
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
            _renew(front, quality, changed, side // 3, turn)
            _renew(front, quality, changed, added // 3, turn)
    if other >= 0:
        join(twins, edge, first + 3)
        join(twins, other, first)
