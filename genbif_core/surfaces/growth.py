"""Growing a sheet from one triangle, by an advancing front (Löhner and Parikh 1988; Karkanis and Stewart 2001)."""

import math
from typing import Any

from genbif_core.arrays import Floats
from genbif_core.jit import compiled, in_place, inlined_in_place
from genbif_core.surfaces.front import (
    EDGES,
    FINEST,
    IN_QUEUE,
    NEAR,
    OPEN,
    RIM,
    SPECK,
    SPECKS,
    VERTICES,
    WALL,
    Front,
    add_triangle,
    after,
    are_joined,
    enqueue,
    open_edge,
)
from genbif_core.surfaces.jets import (
    BEND,
    FRAME,
    FREE,
    GRADING,
    LENGTH,
    POINT,
    QUICKLY,
    SIZES,
    T1,
    T2,
    TURN,
    Space,
    chart,
    distance,
    margin,
    measure,
    on_one_sheet,
    predict,
    settle,
)
from genbif_core.surfaces.neighbours import distance_to, gather, is_free, is_open, is_taken, shares_sheet
from genbif_core.surfaces.walls import ACROSS, ALONG, course, halve, is_inside, land, leaves


@compiled
def start(space_: Any, front_: Any, seed: Floats) -> bool:
    """Make a first triangle beside the seed, as large as fits between the walls."""
    space, front = Space(*space_), Front(*front_)
    jets, length = front.jets, seed[SIZES, LENGTH]
    for attempt in range(12 * 12):
        built, heading = 0, 0.1 + attempt * math.pi / 6
        for v in range(3):
            angle, jet = heading + v * 2 * math.pi / 3, jets[v]
            away = 2.0 * (attempt > 0)
            x, y = (
                away * math.cos(heading) + 0.577 * math.cos(angle),
                away * math.sin(heading) + 0.577 * math.sin(angle),
            )
            for k in range(jet.shape[1]):
                jet[POINT, k] = seed[POINT, k] + length * (x * seed[T1, k] + y * seed[T2, k])
            predict(seed, seed, 0.0, jet)
            if not (settle(space, jet, FREE, FREE, 0.3 * length, QUICKLY) and is_inside(space, jet)):
                break
            fits = measure(space, jet, length) and jet[SIZES, LENGTH] > 0.7 * length
            built += fits and on_one_sheet(seed, jet, -space.tolerance / 4)
            front.corners[v], jet[SIZES, LENGTH] = v, min(jet[SIZES, LENGTH], 1.3 * length)
        if built == 3:
            front.counts[VERTICES], front.counts[EDGES] = 3, 3
            for edge in range(3):
                open_edge(front, edge)
            return True
        length /= 2 if attempt % 12 == 11 else 1
    return False


@compiled
def grow(space_: Any, front_: Any, specks: int) -> bool:
    """Advance until no edge is open. False if the arrays are full first, or there are this many specks."""
    space, front = Space(*space_), Front(*front_)
    counts, queues = front.counts, front.queues
    while counts[FINEST] >= 0:
        if counts[VERTICES] == len(front.jets) or counts[EDGES] + 3 > len(front.corners) or counts[SPECKS] > specks:
            return False
        edge = queues[counts[FINEST], 0]
        if edge < 0:
            counts[FINEST] -= 1
            continue
        queues[counts[FINEST], 0] = front.links[edge, IN_QUEUE]
        if front.twins[edge] == OPEN:
            _advance(space, front, edge)
    return True


@in_place
def _advance(space: Space, front: Front, edge: int) -> None:
    """Build a triangle on the edge: to a new vertex, to one of the front, or to the edge's own middle."""
    a, b = front.jets[front.corners[edge]], front.jets[front.corners[after(edge)]]
    new, base = front.counts[VERTICES], distance(a, b)
    kind, wall = course(space, a, b)
    if kind == ALONG or (kind == ACROSS and base < space.least):
        front.twins[edge] = WALL
        return
    side = max(0.65 * base, min(1.6 * base, max((a[SIZES, LENGTH] + b[SIZES, LENGTH]) / 2, 0.6 * space.least)))
    apex, is_clear = -1, gather(space, front, edge, base, 1.9 * max(base, side))
    if is_clear and _halve_neighbour(space, front, edge, max(base, side, space.least)):
        enqueue(front, edge)
        return
    if is_clear and not _is_long(space, a, b, base):
        apex = new if _build(space, front, edge, base, side, 1.0) else _best_vertex(space, front, edge, base, side)
        if apex < 0 and not _is_long(space, a, b, base) and _build(space, front, edge, base, side, 0.55):
            apex = new
    # Halving adds a flat triangle, which a flip removes later.
    if apex < 0 and base > space.least and halve(space, a, b, wall, front.jets[new]):
        apex = new
        for jet in (a, b, front.jets[new]):
            jet[SIZES, LENGTH] = min(jet[SIZES, LENGTH], 0.6 * base)
    if apex < 0:
        front.twins[edge] = WALL if kind == ACROSS else RIM
    else:
        add_triangle(space, front, edge, apex)


@in_place
def _halve_neighbour(space: Space, front: Front, edge: int, side: float) -> bool:
    """Halve a much longer edge that is in the way, as small triangles could not join it."""
    plane = front.plane
    for row in range(front.counts[NEAR]):
        other = front.near[row, 0]
        a, b = front.jets[front.corners[other]], front.jets[front.corners[after(other)]]
        is_long = (plane[row, 0] - plane[row, 2]) ** 2 + (plane[row, 1] - plane[row, 3]) ** 2 > (2.5 * side) ** 2
        if not (is_long and distance_to(front, row, 0.0, 0.0) < 2 * side and shares_sheet(space, front, edge, row)):
            continue
        jet = front.jets[front.counts[VERTICES]]
        if halve(space, a, b, course(space, a, b)[1], jet):
            for end in (a, b, jet):
                end[SIZES, LENGTH] = min(end[SIZES, LENGTH], side + GRADING * distance(end, space.spare[FRAME]))
            add_triangle(space, front, other, front.counts[VERTICES])
            return True
    return False


@inlined_in_place
def _is_long(space: Space, a: Floats, b: Floats, base: float) -> bool:
    return bool(base > max(0.8 * (a[SIZES, LENGTH] + b[SIZES, LENGTH]), space.least))


@in_place
def _build(space: Space, front: Front, edge: int, base: float, side: float, part: float) -> bool:
    """Try a new vertex ahead of the edge, at a part of the height that its sides ask for."""
    jets, new, frame = front.jets, front.counts[VERTICES], space.spare[FRAME]
    a, b, jet = jets[front.corners[edge]], jets[front.corners[after(edge)]], jets[new]
    height, room = part * math.sqrt(side * side - base * base / 4), part * part * 0.5 * side
    if side < 0.3 * space.least or not is_free(space, front, edge, base, new, 0.0, height, room):
        return False
    for k in range(jet.shape[1]):
        jet[POINT, k] = frame[POINT, k] + height * frame[T2, k]
    predict(a, b, 0.5, jet)
    if not land(space, jet, part * side):
        return False
    x, y = chart(frame, jet)
    if abs(x) + abs(y - height) > 0.02 * side:
        # It has gone to a wall. A corner must be taken however thin its triangle is.
        walls = 0
        for wall in range(2 * jet.shape[1]):
            walls += margin(space, jet, wall) == 0
        is_forced = walls > 1 or part < 1
        if y < (1e-3 if is_forced else 0.2) * base or x * x + y * y > (1.8 * side) ** 2:
            return False
        if not is_free(space, front, edge, base, new, x, y, (0.02 if is_forced else 0.7) * room):
            return False
    if not measure(space, jet, side) or jet[SIZES, BEND] * space.least > 2 * TURN:
        return False
    for end in (a, b):
        if not on_one_sheet(end, jet, -space.tolerance / 2) or leaves(space, end, jet):
            return False
    if side < SPECK * space.least and is_taken(front, jet, 0.4 * min(distance(a, jet), distance(b, jet))):
        return False
    fits = jet[SIZES, LENGTH] > 0.55 * min(distance(a, jet), distance(b, jet))
    for end in (a, b):
        gap = GRADING * distance(end, jet)
        end[SIZES, LENGTH] = min(end[SIZES, LENGTH], jet[SIZES, LENGTH] + gap)
        jet[SIZES, LENGTH] = min(jet[SIZES, LENGTH], end[SIZES, LENGTH] + gap)
    return bool(fits)


@in_place
def _best_vertex(space: Space, front: Front, edge: int, base: float, side: float) -> int:
    """The vertex of the front that sees the edge under the widest angle, as in a Delaunay triangulation, or -1."""
    corners, best, least = front.corners, -1, 0.97
    first, second = corners[edge], corners[after(edge)]
    a, b = front.jets[first], front.jets[second]
    for row in range(front.counts[NEAR]):
        v, x, y = corners[front.near[row, 0]], front.plane[row, 0], front.plane[row, 1]
        if v in (first, second) or y <= 0 or x * x + y * y > (1.9 * max(base, side)) ** 2:
            continue
        c = front.jets[v]
        to_a, to_b = distance(a, c), distance(b, c)
        cosine = (to_a * to_a + to_b * to_b - base * base) / (2 * to_a * to_b)
        # An edge that exists must be open, and face this triangle.
        closes_a, closes_b = is_open(front, v, first), is_open(front, second, v)
        if closes_a and closes_b and v != corners[after(after(edge))]:
            return int(v)
        if cosine >= least or max(to_a, to_b) > 1.9 * max(base, side) or y < 0.03 * max(to_a, to_b):
            continue
        fits = is_free(space, front, edge, base, v, x, y, 0.0)
        for end, spoke, closes in ((a, edge, closes_a), (b, after(edge), closes_b)):
            if fits and not closes:
                is_new = not (are_joined(front, spoke, v) or are_joined(front, front.near[row, 0], corners[spoke]))
                fits = is_new and on_one_sheet(end, c, 2 * space.tolerance) and not leaves(space, end, c)
        if fits:
            best, least = v, cosine
    return best
