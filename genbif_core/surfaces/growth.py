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
    SINGULAR,
    SMALL,
    VERTICES,
    Border,
    Front,
    add_triangle,
    after,
    are_joined,
    before,
    enqueue,
    open_edge,
)
from genbif_core.surfaces.jets import CURVATURE, LENGTH, POINT, SIZES, T1, T2, chart, distance, on_one_sheet, predict
from genbif_core.surfaces.neighbours import distance_to, gather, is_free, is_open, is_taken, shares_sheet
from genbif_core.surfaces.newton import CORRECTION, FAST, FRAME, FREE, Space, margin, project
from genbif_core.surfaces.sizing import GRADING, TURN, measure
from genbif_core.surfaces.walls import Course, course, crosses_wall, is_inside, project_inside, split_edge

# These factors are empirical. They trade the shape of triangles against the number of attempts that fail.
_HEADINGS, _HALVINGS = 12, 12  # The first triangle is tried in so many directions, at each of so many sizes.
_FIRST_SIZES = 0.7, 1.3  # The length that its vertices want must exceed the one multiple, and is cut to the other.
_SIDES = 0.65, 1.6  # A new triangle's sides lie between these multiples of its base.
_SHORTEST_SIDE, _HOPELESS_SIDE = 0.6, 0.3  # In `min_edge`: the least side to aim for, and the least to build.
_SEARCH = 1.9  # A vertex of the front is a candidate for the apex within this many sides.
_LONG_NEIGHBOUR = 2.5  # A neighbouring edge of this many sides is split first.
_LONG = 0.8  # An edge is split if it is longer than this part of the sum of its ends' wanted lengths.
_AFTER_SPLIT = 0.6  # Its ends then want at most this part of its length.
_LOWER = 0.55  # The second try at a new vertex has this part of the first's height.
_MIN_WANTED = 0.55  # A new vertex is refused if it wants less than this part of the length of its edges.
_DUPLICATE = 0.4  # It is also refused if another vertex is within this part of that length.
_MOVED, _MAX_MOVE = 0.02, 1.8  # In sides: the move that shows that a vertex went to a wall, and its greatest distance.
# Such a vertex needs this part of the base as its height, and of the usual clearance. A forced one needs far less.
_AT_WALL, _FORCED = (0.2, 0.7), (1e-3, 0.02)
# A triangle to a vertex of the front is too thin past this cosine at its apex, or this ratio of height to side.
_MAX_COSINE, _MIN_HEIGHT = 0.97, 0.03


@compiled
def start(space_: Any, front_: Any, seed: Floats) -> bool:
    """Make a first triangle beside the seed, as large as fits between the walls. Return whether one was made."""
    space, front = Space(*space_), Front(*front_)
    jets, length = front.jets, seed[SIZES, LENGTH]
    for attempt in range(_HEADINGS * _HALVINGS):
        built, heading = 0, 0.1 + attempt * math.pi / (_HEADINGS / 2)  # The offset avoids the axes' directions.
        for v in range(3):
            angle, jet = heading + v * 2 * math.pi / 3, jets[v]
            away, radius = 2.0 * (attempt > 0), 0.577  # About 1/√3, so that the sides are 1.
            x = away * math.cos(heading) + radius * math.cos(angle)
            y = away * math.sin(heading) + radius * math.sin(angle)
            for k in range(jet.shape[1]):
                jet[POINT, k] = seed[POINT, k] + length * (x * seed[T1, k] + y * seed[T2, k])
            predict(seed, seed, 0.0, jet)
            if not (project(space, jet, FREE, FREE, CORRECTION * length, FAST) and is_inside(space, jet)):
                break
            fits = measure(space, jet, length) and jet[SIZES, LENGTH] > _FIRST_SIZES[0] * length
            built += fits and on_one_sheet(seed, jet, -space.tolerance / 4)
            front.corners[v], jet[SIZES, LENGTH] = v, min(jet[SIZES, LENGTH], _FIRST_SIZES[1] * length)
        if built == 3:
            front.counts[VERTICES], front.counts[EDGES] = 3, 3
            for edge in range(3):
                open_edge(front, edge)
            return True
        length /= 2 if (attempt + 1) % _HEADINGS == 0 else 1
    return False


@compiled
def grow(space_: Any, front_: Any, max_singular: int) -> bool:
    """Advance until no edge is open. Return False if the arrays are full first, or `max_singular` is exceeded."""
    space, front = Space(*space_), Front(*front_)
    counts, queues = front.counts, front.queues
    while counts[FINEST] >= 0:
        is_full = counts[VERTICES] == len(front.jets) or counts[EDGES] + 3 > len(front.corners)
        if is_full or counts[SINGULAR] > max_singular:
            return False
        edge = queues[counts[FINEST], 0]
        if edge < 0:
            counts[FINEST] -= 1
            continue
        queues[counts[FINEST], 0] = front.links[edge, IN_QUEUE]
        if front.twins[edge] == Border.OPEN:
            _advance(space, front, edge)
    return True


@in_place
def _advance(space: Space, front: Front, edge: int) -> None:
    """Build a triangle on the edge: to a new vertex, to one of the front, or to the edge's own middle."""
    a, b = front.jets[front.corners[edge]], front.jets[front.corners[after(edge)]]
    new, base = front.counts[VERTICES], distance(a, b)
    kind, wall = course(space, a, b)
    if kind == Course.ALONG or (kind == Course.ACROSS and base < space.min_edge):
        front.twins[edge] = Border.WALL
        return
    wanted = max((a[SIZES, LENGTH] + b[SIZES, LENGTH]) / 2, _SHORTEST_SIDE * space.min_edge)
    side = max(_SIDES[0] * base, min(_SIDES[1] * base, wanted))
    apex, is_clear = -1, gather(space, front, edge, base, _SEARCH * max(base, side))
    if is_clear and _split_neighbour(space, front, edge, max(base, side, space.min_edge)):
        enqueue(front, edge)
        return
    if is_clear and not _is_long(space, a, b, base):
        apex = new if _build(space, front, edge, base, side, 1.0) else _best_vertex(space, front, edge, base, side)
        if apex < 0 and not _is_long(space, a, b, base) and _build(space, front, edge, base, side, _LOWER):
            apex = new
    # Splitting adds a flat triangle, which a flip removes later.
    if apex < 0 and base > space.min_edge and split_edge(space, a, b, wall, front.jets[new]):
        apex = new
        for jet in (a, b, front.jets[new]):
            jet[SIZES, LENGTH] = min(jet[SIZES, LENGTH], _AFTER_SPLIT * base)
    if apex < 0:
        front.twins[edge] = Border.WALL if kind == Course.ACROSS else Border.RIM
    else:
        add_triangle(space, front, edge, apex)


@in_place
def _split_neighbour(space: Space, front: Front, edge: int, side: float) -> bool:
    """Split a much longer edge that is in the way, as small triangles could not join it. Return whether one was."""
    plane = front.plane
    for row in range(front.counts[NEAR]):
        other = front.near[row, 0]
        a, b = front.jets[front.corners[other]], front.jets[front.corners[after(other)]]
        dx, dy = plane[row, 0] - plane[row, 2], plane[row, 1] - plane[row, 3]
        is_long = dx**2 + dy**2 > (_LONG_NEIGHBOUR * side) ** 2
        if not (is_long and distance_to(front, row, 0.0, 0.0) < 2 * side and shares_sheet(space, front, edge, row)):
            continue
        jet = front.jets[front.counts[VERTICES]]
        if split_edge(space, a, b, course(space, a, b)[1], jet):
            for end in (a, b, jet):
                end[SIZES, LENGTH] = min(end[SIZES, LENGTH], side + GRADING * distance(end, space.spare[FRAME]))
            add_triangle(space, front, other, front.counts[VERTICES])
            return True
    return False


@inlined_in_place
def _is_long(space: Space, a: Floats, b: Floats, base: float) -> bool:
    return bool(base > max(_LONG * (a[SIZES, LENGTH] + b[SIZES, LENGTH]), space.min_edge))


@in_place
def _build(space: Space, front: Front, edge: int, base: float, side: float, part: float) -> bool:
    """Make a new vertex ahead of the edge, at a `part` of the height for these sides. Return whether it fits."""
    jets, new, frame = front.jets, front.counts[VERTICES], space.spare[FRAME]
    a, b, jet = jets[front.corners[edge]], jets[front.corners[after(edge)]], jets[new]
    height, room = part * math.sqrt(side * side - base * base / 4), part * part * 0.5 * side
    if side < _HOPELESS_SIDE * space.min_edge or not is_free(space, front, edge, base, new, 0.0, height, room):
        return False
    for k in range(jet.shape[1]):
        jet[POINT, k] = frame[POINT, k] + height * frame[T2, k]
    predict(a, b, 0.5, jet)
    if not project_inside(space, jet, part * side):
        return False
    x, y = chart(frame, jet)
    if abs(x) + abs(y - height) > _MOVED * side:
        # It has gone to a wall. A corner must be taken however thin its triangle is.
        walls = 0
        for wall in range(2 * jet.shape[1]):
            walls += margin(space, jet, wall) == 0
        lowest, clearance = _FORCED if walls > 1 or part < 1 else _AT_WALL
        is_placed = y >= lowest * base and x * x + y * y <= (_MAX_MOVE * side) ** 2
        if not (is_placed and is_free(space, front, edge, base, new, x, y, clearance * room)):
            return False
    if not measure(space, jet, side) or jet[SIZES, CURVATURE] * space.min_edge > 2 * TURN:
        return False
    for end in (a, b):
        if not on_one_sheet(end, jet, -space.tolerance / 2) or crosses_wall(space, end, jet):
            return False
    if side < SMALL * space.min_edge and is_taken(front, jet, _DUPLICATE * min(distance(a, jet), distance(b, jet))):
        return False
    fits = jet[SIZES, LENGTH] > _MIN_WANTED * min(distance(a, jet), distance(b, jet))
    for end in (a, b):
        gap = GRADING * distance(end, jet)
        end[SIZES, LENGTH] = min(end[SIZES, LENGTH], jet[SIZES, LENGTH] + gap)
        jet[SIZES, LENGTH] = min(jet[SIZES, LENGTH], end[SIZES, LENGTH] + gap)
    return bool(fits)


@in_place
def _best_vertex(space: Space, front: Front, edge: int, base: float, side: float) -> int:
    """Return the vertex of the front that sees the edge under the widest angle (Delaunay's criterion), or -1."""
    corners, best, least = front.corners, -1, _MAX_COSINE
    first, second = corners[edge], corners[after(edge)]
    a, b = front.jets[first], front.jets[second]
    for row in range(front.counts[NEAR]):
        v, x, y = corners[front.near[row, 0]], front.plane[row, 0], front.plane[row, 1]
        if v in (first, second) or y <= 0 or x * x + y * y > (_SEARCH * max(base, side)) ** 2:
            continue
        c = front.jets[v]
        to_a, to_b = distance(a, c), distance(b, c)
        cosine = (to_a * to_a + to_b * to_b - base * base) / (2 * to_a * to_b)
        # An edge that exists must be open, and face this triangle.
        closes_a, closes_b = is_open(front, v, first), is_open(front, second, v)
        if closes_a and closes_b and v != corners[before(edge)]:
            return int(v)
        if cosine >= least or max(to_a, to_b) > _SEARCH * max(base, side) or y < _MIN_HEIGHT * max(to_a, to_b):
            continue
        fits = is_free(space, front, edge, base, v, x, y, 0.0)
        for end, spoke, closes in ((a, edge, closes_a), (b, after(edge), closes_b)):
            if fits and not closes:
                is_new = not (are_joined(front, spoke, v) or are_joined(front, front.near[row, 0], corners[spoke]))
                fits = is_new and on_one_sheet(end, c, 2 * space.tolerance) and not crosses_wall(space, end, c)
        if fits:
            best, least = v, cosine
    return best
