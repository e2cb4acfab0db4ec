"""One connected sheet, grown and polished, in arrays that are enlarged as it needs them."""

import logging
from dataclasses import dataclass

import numpy as np

from genbif_core.arrays import Bools, Floats, Ints
from genbif_core.surfaces.front import COUNTS, EDGES, GRID, LEVELS, RIM, SPECKS, VERTICES, WALL, Front
from genbif_core.surfaces.growth import grow, start
from genbif_core.surfaces.jets import Space
from genbif_core.surfaces.polish import polish
from genbif_core.surfaces.slivers import tidy

_FIRST_ROOM, _MAX_ROOM = 4**6, 4**11
# Times the tolerance, how many vertices singularities may take before the least edge is doubled, up to a few
# tolerances. A crease across the whole cube takes about six.
_SPECKS, _COARSEST = 25, 4

_log = logging.getLogger("genbif")


@dataclass(frozen=True, eq=False)
class Patch:
    """`least` is the edge below which its singularities are not resolved."""

    jets: Floats
    triangles: Ints
    on_rim: Bools
    on_wall: Bools
    least: float
    is_whole: bool


def grown(space: Space, seed: Floats) -> Patch | None:
    """None if no triangle fits beside the seed."""
    state = _front(seed)
    if not start(tuple(space), tuple(state), seed):
        return None
    # Far beyond what any smooth surface needs.
    most = min(_MAX_ROOM, 3000 / space.tolerance / space.foci[:, 4].min(initial=1) ** 2)
    while True:
        specks = 1000 if space.least < space.tolerance / 4 else int(_SPECKS / space.tolerance)
        specks = specks if space.least < _COARSEST * space.tolerance else _MAX_ROOM
        if is_whole := grow(tuple(space), tuple(state), specks) and polish(tuple(space), tuple(state)):
            break
        if state.counts[SPECKS] > specks:
            least = 2 * space.least if 2 * space.least > space.tolerance else space.tolerance
            space, state.counts[SPECKS] = space._replace(least=least), 0
            continue
        if (room := 4 * len(state.corners) // 3) > most:
            break
        if room > 4**9:
            _log.info("  %d triangles so far", state.counts[EDGES] // 3)
        names = ("jets", "corners", "twins", "links", "specks")
        state = state._replace(**{name: _enlarged(getattr(state, name)) for name in names})
    tidy(tuple(space), tuple(state))
    jets, triangles = state.jets[: state.counts[VERTICES]], state.corners[: state.counts[EDGES]].reshape(-1, 3)
    flags = np.zeros((2, len(jets)), dtype=bool)
    for flag, mark in zip(flags, (RIM, WALL), strict=True):
        which, corner = np.divmod(np.flatnonzero(state.twins[: triangles.size] == mark), 3)
        flag[triangles[which, corner]] = flag[triangles[which, (corner + 1) % 3]] = True
    return Patch(jets, triangles[triangles[:, 0] >= 0], flags[0], flags[1], space.least, is_whole)


def _front(seed: Floats) -> Front:
    vertices, edges, near = _FIRST_ROOM * 5 // 8, 3 * _FIRST_ROOM, 2048
    return Front(
        jets=np.empty((vertices, *seed.shape)),
        corners=np.empty(edges, np.int64),
        twins=np.empty(edges, np.int64),
        counts=np.zeros(COUNTS, np.int64),
        links=np.empty((edges, 2), np.int64),
        cells=np.full(GRID**3, -1),
        queues=np.full((LEVELS, 2), -1),
        specks=np.empty(vertices, np.int64),
        speck_cells=np.full(GRID**3, -1),
        near=np.empty((near, 2), np.int64),
        plane=np.empty((near, 4)),
    )


def _enlarged(array: np.ndarray) -> np.ndarray:
    """The new part takes no memory until it is written to."""
    larger = np.empty((4 * len(array), *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger
