"""A mesh while it grows, as half-edges, and its advancing front.

The half-edge 3t + k runs from the corner k of the triangle t to the next, with the triangle on its left. The front is
made of those with no twin. Those with the smallest triangles go first, so that large ones never run over a fine part.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from genbif_core.arrays import Floats, Ints
from genbif_core.jit import in_place, inlined_in_place
from genbif_core.surfaces.jets import LENGTH, POINT, SIZES, distance
from genbif_core.surfaces.newton import Space

# The entries of `counts`. `FINEST` is the last queue in use. `WIDEST` is the longest edge that was ever open, in
# millionths, as counts are whole numbers. `SINGULAR` counts the vertices at singularities.
VERTICES, EDGES, NEAR, FINEST, WIDEST, SINGULAR, COUNTS = range(7)
# The cells along each axis of the grid for finding neighbours, and the queues, of which each halving of edges has one.
GRID, LEVELS = 16, 48
IN_CELL, IN_QUEUE = range(2)
# In units of `min_edge`, the sizes below which a triangle may be next to a singularity, and is taken to be at one.
SMALL, _AT_SINGULARITY = 6, 3


class Border(IntEnum):
    """What a half-edge has in place of a twin."""

    OPEN = -1  # A triangle is still to be built on it.
    WALL = -2  # It lies on a wall.
    RIM = -3  # No triangle could be built on it.


class Front(NamedTuple):
    """The arrays of a growing mesh: `jets`, shape (v, ROWS, m), and each half-edge's tail (`corners`) and twin.

    `links` has linked lists of the open edges, one for each of the grid's `cells` and each of the `queues`.
    `small_links` and `small_cells` list the vertices of small triangles by cell. `near` has the edges around the
    current one, and whether each is on its sheet. `plane` has their ends, in coordinates in which the current edge runs
    along x and faces up y.
    """

    jets: Floats
    corners: Ints
    twins: Ints
    counts: Ints
    links: Ints
    cells: Ints
    queues: Ints
    small_links: Ints
    small_cells: Ints
    near: Ints
    plane: Floats


@inlined_in_place
def after(edge: int) -> int:
    return edge - 2 if edge % 3 == 2 else edge + 1


@inlined_in_place
def before(edge: int) -> int:
    return after(after(edge))


@inlined_in_place
def cell_of(coordinate: float) -> int:
    return max(0, min(GRID - 1, int((coordinate + 1) * (GRID / 2))))


@inlined_in_place
def cell_at(jet: Floats) -> int:
    return int((cell_of(jet[POINT, 0]) * GRID + cell_of(jet[POINT, 1])) * GRID + cell_of(jet[POINT, 2]))


@in_place
def are_joined(front: Front, edge: int, vertex: int) -> bool:
    """Return whether an edge joins the given edge's tail to the vertex."""
    for way in range(2):
        spoke = edge
        for _ in range(len(front.twins)):
            if vertex in (front.corners[after(spoke)], front.corners[before(spoke)]):
                return True
            spoke = front.twins[spoke] if way else front.twins[before(spoke)]
            if spoke < 0:
                break
            spoke = after(spoke) if way else spoke
            if spoke == edge:
                return False
    return False


@in_place
def open_edge(front: Front, edge: int) -> None:
    a, b, cell = front.jets[front.corners[edge]], front.jets[front.corners[after(edge)]], 0
    for k in range(3):
        cell = GRID * cell + cell_of((a[POINT, k] + b[POINT, k]) / 2)
    front.twins[edge], front.links[edge, IN_CELL], front.cells[cell] = Border.OPEN, front.cells[cell], edge
    front.counts[WIDEST] = max(front.counts[WIDEST], int(1e6 * distance(a, b)) + 1)
    enqueue(front, edge)


@in_place
def enqueue(front: Front, edge: int) -> None:
    a, b = front.jets[front.corners[edge]], front.jets[front.corners[after(edge)]]
    level = min(LEVELS - 1, int(-math.log2(min(a[SIZES, LENGTH], b[SIZES, LENGTH]))))
    if front.queues[level, 0] < 0:
        front.queues[level, 0] = edge
    else:
        front.links[front.queues[level, 1], IN_QUEUE] = edge
    front.queues[level, 1], front.links[edge, IN_QUEUE] = edge, -1
    front.counts[FINEST] = max(front.counts[FINEST], level)


@in_place
def add_triangle(space: Space, front: Front, edge: int, apex: int) -> None:
    """Add the triangle from an open edge to the vertex `apex`. Its other two edges meet their twins, or are opened."""
    corners, twins, first = front.corners, front.twins, front.counts[EDGES]
    corners[first], corners[first + 1], corners[first + 2] = corners[after(edge)], corners[edge], apex
    twins[first], twins[edge], twins[first + 1], twins[first + 2] = edge, first, Border.OPEN, Border.OPEN
    front.counts[EDGES] += 3
    if apex == front.counts[VERTICES]:
        front.counts[VERTICES] += 1
        if front.jets[apex, SIZES, LENGTH] < 2 * SMALL * space.min_edge:
            cell = cell_at(front.jets[apex])
            front.counts[SINGULAR] += front.jets[apex, SIZES, LENGTH] < _AT_SINGULARITY * space.min_edge
            front.small_links[apex], front.small_cells[cell] = front.small_cells[cell], apex
    for new in (first + 1, first + 2):
        for row in range(front.counts[NEAR]):
            other = front.near[row, 0]
            if corners[other] == corners[after(new)] and corners[after(other)] == corners[new]:
                twins[new], twins[other] = other, new
        if twins[new] == Border.OPEN:
            open_edge(front, new)
