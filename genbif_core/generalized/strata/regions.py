"""The regions between the surfaces, in the box or in a slice of it, and their numbers of unstable eigenvalues.

The surfaces are drawn into a grid of cells. Each connected set of free cells is a region, and is sampled.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from genbif_core.arrays import Bools, Floats, Ints

Counts = tuple[int, ...]
_DOT_SPACING = 0.6  # In cells. Points on a wall that are this dense leave no gap between its cells.
_MAX_DOTS = 10**6  # The points that are in memory at once.


@dataclass(frozen=True, eq=False)
class Partition:
    """`cells` is a grid of region indices. Each region has its counts, its share of the volume, and its deepest place.

    `mixed` has places at which the counts change although no surface is there.
    """

    cells: Ints
    counts: list[Counts]
    shares: Floats
    places: Floats
    depths: Floats
    mixed: Floats


def partition(walls: Floats, size: int, counts_at: Callable[[Floats], Sequence[Counts]], samples: int) -> Partition:
    """Return the regions of a grid with `size` cells along each axis, sampling the counts at about `samples` places.

    `walls`, shape (k, d, d), has the triangles in the cube [-1, 1]³, or the segments in the square.
    """
    from scipy import ndimage
    from scipy.spatial import KDTree

    is_free = ~_drawn(walls, size)
    parts = ndimage.label(is_free)[0]
    depth = ndimage.distance_transform_cdt(np.pad(is_free, 1))[(slice(1, -1),) * is_free.ndim]
    sizes = np.bincount(parts.ravel())
    parts[sizes[parts] < min(2**is_free.ndim, sizes[1:].max(initial=0))] = 0
    if not parts.any():
        parts[...] = 1
    labels, counts, mixed = np.full(parts.shape, -1), list[Counts](), [np.zeros((0, is_free.ndim))]
    for part in sorted(np.unique(parts[parts > 0]), key=lambda part: -sizes[part]):
        cells = np.argwhere(parts == part)
        wanted = min(len(cells), samples * len(cells) // parts.size)
        chosen = np.append(depth[tuple(cells.T)].argmax(), np.random.default_rng(0).choice(len(cells), wanted, False))
        found = list(counts_at(_centres(cells[chosen], size)))
        distinct = list(dict.fromkeys(found))
        own = np.array([distinct.index(one) for one in found])
        # The grid breaks a thin wedge into pieces, which are no regions of their own.
        is_thin = depth[tuple(cells[chosen[0]])] < 2
        numbers = np.zeros(len(distinct), dtype=int)
        for k, one in enumerate(distinct):
            numbers[k] = counts.index(one) if is_thin and one in counts else len(counts)
            counts += [one] * int(numbers[k] == len(counts))
        labels[tuple(cells.T)] = numbers[own[KDTree(cells[chosen]).query(cells)[1]] if own.any() else 0]
        mixed.append(_centres(cells[chosen[own > 0]], size))
    deepest = np.array(ndimage.maximum_position(depth, labels, range(len(counts))))
    # A wall's cells go to the nearest region. Ties fall to one side, and in the mirror image to the other.
    labels, mirrored = (
        grid[tuple(ndimage.distance_transform_edt(grid < 0, return_distances=False, return_indices=True))]
        for grid in (labels, np.flip(labels))
    )
    shares = np.bincount(np.append(labels, mirrored), minlength=len(counts)) / (2 * labels.size)
    return Partition(labels, counts, shares, _centres(deepest, size), depth[tuple(deepest.T)] / size, np.vstack(mixed))


def _centres(cells: Ints, size: int) -> Floats:
    return (cells + 0.5) * 2 / size - 1


def _drawn(walls: Floats, size: int) -> Bools:
    """Return which cells the walls pass through."""
    d = walls.shape[1]
    is_wall, corners = np.zeros((size,) * d, dtype=bool), (walls + 1) * size / 2
    steps = np.ceil(np.ptp(corners, axis=1).max(axis=1) / _DOT_SPACING).astype(int).clip(1)
    for count in np.unique(steps):
        grid = np.indices((count + 1,) * (d - 1)).reshape(d - 1, -1).T
        weights = np.column_stack([grid, count - grid.sum(axis=1)])[grid.sum(axis=1) <= count] / count
        chosen = corners[steps == count]
        for part in np.array_split(chosen, 1 + len(chosen) * len(weights) // _MAX_DOTS):
            is_wall[tuple((weights @ part).astype(int).clip(0, size - 1).reshape(-1, d).T)] = True
    return is_wall
