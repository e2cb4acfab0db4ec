"""One connected sheet, grown and polished, in arrays that are enlarged as it needs them."""

import logging
from dataclasses import dataclass

import numpy as np

from genbif_core.arrays import Bools, Floats, Ints
from genbif_core.surfaces.front import COUNTS, EDGES, GRID, LEVELS, SINGULAR, VERTICES, Border, Front
from genbif_core.surfaces.growth import grow, start
from genbif_core.surfaces.newton import Space
from genbif_core.surfaces.polish import polish
from genbif_core.surfaces.slivers import remove_slivers

# In triangles: the first size of the arrays, the size from which progress is logged, and a bound on memory.
_FIRST_ROOM, _LOGGED_ROOM, _MAX_ROOM = 4**6, 4**9, 4**11
_MAX_TRIANGLES = 3000  # Divided by the tolerance, this is far more than any smooth surface needs.
_MAX_NEAR = 2048  # Far more edges than lie around one edge, except at a singularity.
# Singularities may take `_MAX_SINGULAR`/tolerance vertices, where a crease across the cube takes about 6/tolerance.
# Then `min_edge` is doubled, up to `_COARSEST` tolerances. A sheet that began with far shorter edges has a fixed limit.
_MAX_SINGULAR, _COARSEST, _MAX_SINGULAR_WHEN_FINE = 25, 4, 1000

_log = logging.getLogger("genbif")


@dataclass(frozen=True, eq=False)
class Patch:
    """`jets` has shape (v, ROWS, m) and `triangles` (t, 3). Singularities are resolved down to edges of `min_edge`."""

    jets: Floats
    triangles: Ints
    on_rim: Bools
    on_wall: Bools
    min_edge: float
    is_whole: bool


def grow_patch(space: Space, seed: Floats) -> Patch | None:
    """Return the sheet through the seed, or None if no triangle fits beside it."""
    state = _front(seed)
    if not start(tuple(space), tuple(state), seed):
        return None
    most = min(_MAX_ROOM, _MAX_TRIANGLES / space.tolerance / space.foci[:, 4].min(initial=1) ** 2)
    while True:
        limit = _MAX_SINGULAR_WHEN_FINE if space.min_edge < space.tolerance / 4 else _MAX_SINGULAR / space.tolerance
        max_singular = int(limit) if space.min_edge < _COARSEST * space.tolerance else _MAX_ROOM
        if is_whole := grow(tuple(space), tuple(state), max_singular) and polish(tuple(space), tuple(state)):
            break
        if state.counts[SINGULAR] > max_singular:
            least = 2 * space.min_edge if 2 * space.min_edge > space.tolerance else space.tolerance
            space, state.counts[SINGULAR] = space._replace(min_edge=least), 0
            continue
        if (room := 4 * len(state.corners) // 3) > most:
            break
        if room > _LOGGED_ROOM:
            _log.info("  %d triangles so far", state.counts[EDGES] // 3)
        names = ("jets", "corners", "twins", "links", "small_links")
        state = state._replace(**{name: _enlarged(getattr(state, name)) for name in names})
    remove_slivers(tuple(space), tuple(state))
    jets, triangles = state.jets[: state.counts[VERTICES]], state.corners[: state.counts[EDGES]].reshape(-1, 3)
    flags = np.zeros((2, len(jets)), dtype=bool)
    for flag, mark in zip(flags, (Border.RIM, Border.WALL), strict=True):
        which, corner = np.divmod(np.flatnonzero(state.twins[: triangles.size] == mark), 3)
        flag[triangles[which, corner]] = flag[triangles[which, (corner + 1) % 3]] = True
    return Patch(jets, triangles[triangles[:, 0] >= 0], flags[0], flags[1], space.min_edge, is_whole)


def _front(seed: Floats) -> Front:
    vertices, edges = _FIRST_ROOM * 5 // 8, 3 * _FIRST_ROOM
    return Front(
        jets=np.empty((vertices, *seed.shape)),
        corners=np.empty(edges, np.int64),
        twins=np.empty(edges, np.int64),
        counts=np.zeros(COUNTS, np.int64),
        links=np.empty((edges, 2), np.int64),
        cells=np.full(GRID**3, -1),
        queues=np.full((LEVELS, 2), -1),
        small_links=np.empty(vertices, np.int64),
        small_cells=np.full(GRID**3, -1),
        near=np.empty((_MAX_NEAR, 2), np.int64),
        plane=np.empty((_MAX_NEAR, 4)),
    )


def _enlarged(array: np.ndarray) -> np.ndarray:
    """Return a copy with four times the rows. The new ones take no memory until they are written to."""
    larger = np.empty((4 * len(array), *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger
