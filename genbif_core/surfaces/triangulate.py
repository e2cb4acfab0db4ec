"""A surface as a mesh: solve rough starts onto it, and grow a sheet from each that no sheet holds yet."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.linalg import LANES
from genbif_core.surfaces import seeds
from genbif_core.surfaces.jets import BEND, LENGTH, POINT, REACH, ROWS, SIZES, SPARES, T2, TURN, Space
from genbif_core.surfaces.manifold import Manifold
from genbif_core.surfaces.mesh import Mesh
from genbif_core.surfaces.patch import Patch, grown
from genbif_core.surfaces.sewing import sewn

_LONGEST_EDGE = 0.1
# The gap that is sewn up, in least edges.
_SEAM = 4.0
_MAX_ATTEMPTS = 500


class Focus(NamedTuple):
    """At the `place` edges are `factor` times as long as they would be, and from `radius` on unchanged."""

    place: Sequence[float]
    radius: float
    factor: float


@dataclass(frozen=True, eq=False)
class Triangulation:
    """The mesh has all coordinates of the manifold.

    `gaps` has the points at which it ends short of a wall, `lost` those on sheets that could not be grown, and
    `blurred` those at singularities that are too many to resolve to the tolerance.
    """

    mesh: Mesh
    gaps: Floats
    lost: Floats
    blurred: Floats


def triangulate(manifold: Manifold, starts: Floats, tolerance: float, foci: Sequence[Focus] = ()) -> Triangulation:
    """Triangles within `tolerance` of every sheet that Newton's method reaches from the starts, shape (k, m)."""
    space = _space(manifold, tolerance, foci)
    jets, rooms = _seeds(space, starts, manifold.strict)
    space = space._replace(hints=_hints(jets, space.least))
    patches, is_open, is_lost = list[Patch](), np.ones(len(jets), dtype=bool), np.zeros(len(jets), dtype=bool)
    for _ in range(_MAX_ATTEMPTS):
        if not is_open.any():
            break
        k = is_open.argmax()
        # A sheet may be smaller as a whole than the least edge.
        patch = grown(space._replace(least=min(space.least, jets[k, SIZES, LENGTH] / 3)), jets[k])
        is_open[k], is_lost[k] = False, patch is None
        if patch is None or (patch.on_rim.any() and np.ptp(patch.jets[:, POINT], axis=0).max() < 3 * _SEAM * tolerance):
            continue
        rows = np.flatnonzero(is_open | is_lost)
        rows = rows[_holds(space, patch, jets[rows], _SEAM * max(patch.least, tolerance))]
        is_open[rows] = is_lost[rows] = False
        if not any(_is_within(space, patch, other) for other in patches):
            patches = [other for other in patches if not _is_within(space, other, patch)] + [patch]
        if not patch.is_whole:
            is_lost[k], rooms[k] = True, np.inf
            break
    # A surface may only touch the box, as along one of its edges.
    return _joined(space, patches, jets[(is_open | is_lost) & (rooms > tolerance), POINT])


def _space(manifold: Manifold, tolerance: float, foci: Sequence[Focus]) -> Space:
    m = len(manifold.low)
    work = np.zeros((m - 2) * (m + 1)), np.zeros((m, -(-m // LANES) * LANES + LANES)), np.zeros((SPARES, ROWS, m))
    places = np.array([[*focus.place, focus.radius, focus.factor] for focus in foci], dtype=float).reshape(-1, 5)
    equations = manifold.address, manifold.constants, manifold.low, manifold.high
    return Space(*equations, *work, tolerance, tolerance, _LONGEST_EDGE, places, np.zeros((0, m + 1)))


def _seeds(space: Space, starts: Floats, strict: Sequence[int]) -> tuple[Floats, Floats]:
    """The jets, and the room around each. Those next to a wall or a singularity come last."""
    jets, rooms = np.zeros((len(starts), ROWS, len(space.low))), np.zeros(len(starts))
    jets[:, POINT] = starts
    seeds.plant(tuple(space), jets, rooms)
    for k in strict:
        rooms[np.abs(jets[:, : T2 + 1, k] - [space.low[k], 0, 0]).max(axis=1) < 1e-7] = -1
    order = np.argsort(-rooms, kind="stable")[: np.count_nonzero(rooms >= 0)]
    return jets[order], rooms[order]


def _hints(jets: Floats, least: float) -> Floats:
    """Where seeds have found a sharp feature, which large triangles could step over."""
    lengths = jets[:, SIZES, LENGTH]
    rows = np.flatnonzero((lengths < lengths.max(initial=0) / 4) & (jets[:, SIZES, BEND] * least < TURN))
    hints = np.empty((len(rows), jets.shape[2] + 1))
    rows = rows[np.argsort(lengths[rows], kind="stable")]
    hints[:, :-1], hints[:, -1] = jets[rows, POINT], 1.5 * lengths[rows]
    return hints[: seeds.thin(hints)]


def _is_within(space: Space, patch: Patch, other: Patch) -> bool:
    """Judged from vertices that are spread evenly over its area."""
    areas = np.cumsum(patch.jets[:, SIZES, REACH] ** 2)
    sample = patch.jets[np.searchsorted(areas, areas[-1] * np.linspace(0.02, 0.98, 16))]
    return bool(_holds(space, other, sample, 0).mean() > 0.5)


def _holds(space: Space, patch: Patch, jets: Floats, seam: float) -> Bools:
    """Which jets are on the patch, or so near its rim that they are lost in the seam."""
    held = np.zeros(len(jets), dtype=bool)
    seeds.cover(tuple(space), patch.jets, jets, held)
    if seam and patch.on_rim.any() and not held.all():
        from scipy.spatial import KDTree

        held |= KDTree(patch.jets[patch.on_rim, POINT]).query(jets[:, POINT])[0] < seam
    return held


def _joined(space: Space, patches: Sequence[Patch], lost: Floats) -> Triangulation:
    none = lost[:0]
    if not patches:
        return Triangulation(Mesh(none, np.zeros((0, 3), np.int64)), none, lost, none)
    mesh, gaps = Mesh.joined([Mesh(patch.jets[:, POINT], patch.triangles) for patch in patches]), none
    on_rim, on_wall = (np.concatenate([getattr(patch, name) for patch in patches]) for name in ("on_rim", "on_wall"))
    if on_rim.any():
        seam = _SEAM * max(space.tolerance, *(patch.least for patch in patches))
        mesh = Mesh(mesh.vertices, sewn(mesh.vertices, mesh.triangles, on_rim, on_wall, seam))
        edges = mesh.boundary()
        gaps = mesh.vertices[np.unique(edges[on_rim[edges].all(axis=1)])]
        gaps = gaps[np.minimum(gaps - space.low, space.high - gaps).min(axis=1) > seam]
    blurred = [patch.jets[patch.on_rim, POINT] for patch in patches if patch.least > space.tolerance]
    return Triangulation(mesh.without(np.zeros(len(on_rim), dtype=bool)), gaps, lost, np.vstack([none, *blurred]))
