"""A mesh while it grows, and its front.

The half-edge 3t + k runs from the corner k of the triangle t to the next, with the triangle on its left. One that has
no twin is open. The open edges with the smallest triangles go first, so that large ones never run over a fine part.
"""

import math
from typing import NamedTuple

from genbif_core.arrays import Floats, Ints
from genbif_core.jit import in_place, inlined_in_place
from genbif_core.surfaces.jets import LENGTH, POINT, SIZES, Space, distance

# What a half-edge has in place of a twin: it is still to grow, it lies on a wall, or nothing could be built on it.
OPEN, WALL, RIM = -1, -2, -3
# The counts. `WIDEST` is the length of the longest edge that was ever open, in millionths.
VERTICES, EDGES, NEAR, FINEST, WIDEST, SPECKS, COUNTS = range(7)
GRID, LEVELS = 16, 48
IN_CELL, IN_QUEUE = range(2)
# In least lengths, the size below which a triangle may be next to a singularity.
SPECK = 6


class Front(NamedTuple):
    """`links` chains the open edges of each of the `cells` of a grid, and those in each of the `queues`.

    `specks` and `speck_cells` do the same for the vertices of the smallest triangles. `near` lists the edges around
    the current one, and whether each is on its sheet. `plane` has their ends' coordinates, in which the current edge
    runs along the first axis and faces up the second.
    """

    jets: Floats
    corners: Ints
    twins: Ints
    counts: Ints
    links: Ints
    cells: Ints
    queues: Ints
    specks: Ints
    speck_cells: Ints
    near: Ints
    plane: Floats


@inlined_in_place
def after(edge: int) -> int:
    return edge - 2 if edge % 3 == 2 else edge + 1


@inlined_in_place
def cell_of(coordinate: float) -> int:
    return max(0, min(GRID - 1, int((coordinate + 1) * (GRID / 2))))


@inlined_in_place
def cell_at(jet: Floats) -> int:
    return int((cell_of(jet[POINT, 0]) * GRID + cell_of(jet[POINT, 1])) * GRID + cell_of(jet[POINT, 2]))


@in_place
def are_joined(front: Front, edge: int, vertex: int) -> bool:
    """Whether the edge's tail has this neighbour."""
    for way in range(2):
        spoke = edge
        for _ in range(len(front.twins)):
            if vertex in (front.corners[after(spoke)], front.corners[after(after(spoke))]):
                return True
            spoke = front.twins[spoke] if way else front.twins[after(after(spoke))]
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
    front.twins[edge], front.links[edge, IN_CELL], front.cells[cell] = OPEN, front.cells[cell], edge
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
    corners, twins, first = front.corners, front.twins, front.counts[EDGES]
    corners[first], corners[first + 1], corners[first + 2] = corners[after(edge)], corners[edge], apex
    twins[first], twins[edge], twins[first + 1], twins[first + 2] = edge, first, OPEN, OPEN
    front.counts[EDGES] += 3
    if apex == front.counts[VERTICES]:
        front.counts[VERTICES] += 1
        if front.jets[apex, SIZES, LENGTH] < 2 * SPECK * space.least:
            cell = cell_at(front.jets[apex])
            front.counts[SPECKS] += front.jets[apex, SIZES, LENGTH] < 3 * space.least
            front.specks[apex], front.speck_cells[cell] = front.speck_cells[cell], apex
    for new in (first + 1, first + 2):
        for row in range(front.counts[NEAR]):
            other = front.near[row, 0]
            if corners[other] == corners[after(new)] and corners[after(other)] == corners[new]:
                twins[new], twins[other] = other, new
        if twins[new] == OPEN:
            open_edge(front, new)
