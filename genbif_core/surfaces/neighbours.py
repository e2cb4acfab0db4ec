"""The part of the front around one of its edges, seen in that edge's tangent plane."""

import math

from genbif_core.arrays import Floats
from genbif_core.jit import in_place, inlined_in_place
from genbif_core.surfaces.front import GRID, IN_CELL, NEAR, WIDEST, Border, Front, after, cell_of
from genbif_core.surfaces.jets import POINT, T1, T2, chart, distance, normalize, on_one_sheet, orthonormalize
from genbif_core.surfaces.newton import FRAME, Space

_UNKNOWN = -1  # It is not yet known whether a listed edge is on the current sheet.
_BEHIND = 0.1  # An edge that is more than this part of the radius behind the current one cannot be in its way.
_SLACK = 1e-3  # A vertex that is this near a new triangle counts as inside it, so that rounding cannot decide.
_WIDER = 1.01  # The triangle's bounding box is widened by this factor, for the same reason.
_CLEARANCE_SQUARED = 1.5  # A vertex must keep a squared distance of this many room² from a new apex.
_CLEARANCE = 1.3  # This bounds the root of that, for the bounding box.
_SAME_VERTEX = 0.01  # The leeway for two vertices to be one, as a part of the radius searched.


@in_place
def gather(space: Space, front: Front, edge: int, base: float, radius: float) -> bool:
    """List in `front.near` the front's edges that are within the radius and ahead. Return False if too many are."""
    jets, corners, frame = front.jets, front.corners, space.spare[FRAME]
    a, b = jets[corners[edge]], jets[corners[after(edge)]]
    (xa, ya), (xb, yb) = chart(a, b), chart(b, a)
    for k in range(frame.shape[1]):
        frame[POINT, k], frame[T1, k] = (a[POINT, k] + b[POINT, k]) / 2, (b[POINT, k] - a[POINT, k]) / base
        frame[T2, k] = ya * a[T1, k] - xa * a[T2, k] - yb * b[T1, k] + xb * b[T2, k]
    normalize(frame[T2])
    orthonormalize(frame[T2], frame[T1])
    front.counts[NEAR], span, centre = 0, radius + front.counts[WIDEST] / 2e6, frame[POINT]
    for i in range(cell_of(centre[0] - span), cell_of(centre[0] + span) + 1):
        for j in range(cell_of(centre[1] - span), cell_of(centre[1] + span) + 1):
            for k in range(cell_of(centre[2] - span), cell_of(centre[2] + span) + 1):
                cell, previous = (i * GRID + j) * GRID + k, -1
                other = front.cells[cell]
                while other >= 0:
                    following = front.links[other, IN_CELL]
                    if front.twins[other] < 0:
                        previous = other
                        if other != edge and not _list_if_near(front, frame, other, radius):
                            return False
                    elif previous < 0:
                        front.cells[cell] = following
                    else:
                        front.links[previous, IN_CELL] = following
                    other = following
    return True


@inlined_in_place
def _list_if_near(front: Front, frame: Floats, edge: int, radius: float) -> bool:
    p, q = front.jets[front.corners[edge]], front.jets[front.corners[after(edge)]]
    away = length = 0.0
    for k in range(frame.shape[1]):
        away += (p[POINT, k] + q[POINT, k] - 2 * frame[POINT, k]) ** 2
        length += (p[POINT, k] - q[POINT, k]) ** 2
    if away > 4 * radius * radius + 3 * length + 4 * radius * radius * (length > radius * radius):
        return True
    row = front.counts[NEAR]
    if row == len(front.near):
        return False
    front.plane[row, 0], front.plane[row, 1] = chart(frame, p)
    front.plane[row, 2], front.plane[row, 3] = chart(frame, q)
    front.near[row, 0], front.near[row, 1] = edge, _UNKNOWN
    front.counts[NEAR] += max(front.plane[row, 1], front.plane[row, 3]) > -_BEHIND * radius
    return True


@in_place
def shares_sheet(space: Space, front: Front, edge: int, row: int) -> bool:
    """Return whether a listed edge is on the sheet of the current one. Other sheets may cross it, or lie close by."""
    if front.near[row, 1] == _UNKNOWN:
        other, shared = front.near[row, 0], False
        for mine in (front.corners[edge], front.corners[after(edge)]):
            for its in (front.corners[other], front.corners[after(other)]):
                shared = shared or mine == its or on_one_sheet(front.jets[mine], front.jets[its], 2 * space.tolerance)
        front.near[row, 1] = shared
    return bool(front.near[row, 1])


@inlined_in_place
def distance_to(front: Front, row: int, x: float, y: float) -> float:
    """Return the distance from the point (x, y) of the plane to a listed edge."""
    px, py, qx, qy = front.plane[row, 0] - x, front.plane[row, 1] - y, front.plane[row, 2] - x, front.plane[row, 3] - y
    t = max(0.0, min(1.0, (px * (px - qx) + py * (py - qy)) / ((qx - px) ** 2 + (qy - py) ** 2)))
    return math.sqrt((px + t * (qx - px)) ** 2 + (py + t * (qy - py)) ** 2)


@inlined_in_place
def _side(x0: float, y0: float, x1: float, y1: float, x: float, y: float) -> float:
    return (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)


@in_place
def is_free(space: Space, front: Front, edge: int, base: float, apex: int, x: float, y: float, room: float) -> bool:
    """Return whether the front keeps out of the triangle with its apex at (x, y), and `room` away from that apex."""
    a, b, half, reach = front.corners[edge], front.corners[after(edge)], base / 2, _CLEARANCE * room
    slack, left, right = _SLACK * base * y, min(-_WIDER * half, x - reach), max(_WIDER * half, x + reach)
    for row in range(front.counts[NEAR]):
        p, q = front.corners[front.near[row, 0]], front.corners[after(front.near[row, 0])]
        px, py, qx, qy = front.plane[row, 0], front.plane[row, 1], front.plane[row, 2], front.plane[row, 3]
        if min(px, qx) > right or max(px, qx) < left or min(py, qy) > y + reach:
            continue
        blocks = (p == a and q == apex) or (p == apex and q == b)
        for v, vx, vy in ((p, px, py), (q, qx, qy)):
            if v != a and v != b and v != apex:
                within = vy > 0 and min(_side(half, 0.0, x, y, vx, vy), _side(x, y, -half, 0.0, vx, vy)) > -slack
                blocks = blocks or within or (vx - x) ** 2 + (vy - y) ** 2 < _CLEARANCE_SQUARED * room * room
        for end, ex in ((a, -half), (b, half)):
            if p != end and p != apex and q != end and q != apex:
                straddles = _side(ex, 0.0, x, y, px, py) * _side(ex, 0.0, x, y, qx, qy) < 0
                blocks = blocks or (straddles and _side(px, py, qx, qy, ex, 0.0) * _side(px, py, qx, qy, x, y) < 0)
        if (blocks or (room > 0 and distance_to(front, row, x, y) < room)) and shares_sheet(space, front, edge, row):
            return False
    return True


@inlined_in_place
def is_open(front: Front, tail: int, head: int) -> bool:
    for row in range(front.counts[NEAR]):
        edge = front.near[row, 0]
        if front.corners[edge] == tail and front.corners[after(edge)] == head:
            return bool(front.twins[edge] != Border.WALL)
    return False


@in_place
def is_taken(front: Front, jet: Floats, radius: float) -> bool:
    """Return whether a vertex is at the jet already. At a singularity the front could pass itself and go round."""
    x, y, z = jet[POINT, 0], jet[POINT, 1], jet[POINT, 2]
    for i in range(cell_of(x - radius), cell_of(x + radius) + 1):
        for j in range(cell_of(y - radius), cell_of(y + radius) + 1):
            for k in range(cell_of(z - radius), cell_of(z + radius) + 1):
                v = front.small_cells[(i * GRID + j) * GRID + k]
                while v >= 0:
                    other = front.jets[v]
                    if distance(jet, other) < radius and on_one_sheet(jet, other, _SAME_VERTEX * radius):
                        return True
                    v = front.small_links[v]
    return False
