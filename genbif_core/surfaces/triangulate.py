"""A surface as a mesh: solve rough starts onto it, and grow a sheet from each that no sheet holds yet."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.linalg import LANES
from genbif_core.surfaces import seeds
from genbif_core.surfaces.jets import BEND, LENGTH, POINT, REACH, ROWS, SIZES, SPARES, T2, TURN, Space
from genbif_core.surfaces.manifold import Starts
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
    """The mesh has all the common coordinates of the manifold.

    `gaps` has the points at which it ends short of a wall, `lost` those on sheets that could not be grown, and
    `blurred` those at singularities that are too many to resolve to the tolerance.
    """

    mesh: Mesh
    gaps: Floats
    lost: Floats
    blurred: Floats


def triangulate(starts: Sequence[Starts], tolerance: float, foci: Sequence[Focus] = ()) -> list[Triangulation]:
    """For each chart, triangles within `tolerance` of the sheets that Newton's method reaches from its starts."""
    charts = [_Chart(one, tolerance, foci) for one in starts]
    for _ in range(_MAX_ATTEMPTS):
        if not (waiting := [chart for chart in charts if chart.is_open.any()]):
            break
        chart = max(waiting, key=lambda chart: chart.merits[chart.is_open.argmax()])
        if (patch := chart.next_patch()) is None:
            continue
        for other in charts:
            other.strike(chart, patch)
        if not any(chart.is_within(patch, other, old) for other in charts for old in other.patches):
            for other in charts:
                other.patches = [old for old in other.patches if not other.is_within(old, chart, patch)]
            chart.patches.append(patch)
        if not patch.is_whole:
            break
    return [chart.joined() for chart in charts]


class _Chart:
    """A manifold's seeds, the best first, and the patches that have grown from them."""

    def __init__(self, starts: Starts, tolerance: float, foci: Sequence[Focus]) -> None:
        self.manifold = manifold = starts.manifold
        m, places = len(manifold.low), np.array([[*x.place, x.radius, x.factor] for x in foci], float).reshape(-1, 5)
        work = np.zeros((m - 2) * (m + 1)), np.zeros((m, -(-m // LANES) * LANES + LANES)), np.zeros((SPARES, ROWS, m))
        equations = manifold.address, manifold.constants, manifold.low, manifold.high
        self.space = Space(*equations, *work, tolerance, tolerance, _LONGEST_EDGE, places, np.zeros((0, m + 1)))
        jets, rooms = self._planted(starts.points)
        for k in manifold.strict:
            rooms[np.abs(jets[:, : T2 + 1, k] - [manifold.low[k], 0, 0]).max(axis=1) < 1e-7] = -1
        # A seed next to a wall or a singularity would make needlessly small triangles.
        merits = rooms + (rooms > _LONGEST_EDGE / 2) * starts.ranks
        order = np.argsort(-merits, kind="stable")[: np.count_nonzero(rooms >= 0)]
        self.jets, self.rooms, self.merits = jets[order], rooms[order], merits[order]
        self.space = self.space._replace(hints=_hints(self.jets, tolerance))
        self.is_open, self.is_lost = np.ones(len(order), dtype=bool), np.zeros(len(order), dtype=bool)
        self.patches: list[Patch] = []

    def _planted(self, points: Floats) -> tuple[Floats, Floats]:
        jets, rooms = np.zeros((len(points), ROWS, points.shape[1])), np.zeros(len(points))
        jets[:, POINT] = points
        seeds.plant(tuple(self.space), jets, rooms)
        return jets, rooms

    def next_patch(self) -> Patch | None:
        """None if nothing grows but a speck at a singularity."""
        k, space = self.is_open.argmax(), self.space
        # A sheet may be smaller as a whole than the least edge.
        patch = grown(space._replace(least=min(space.least, self.jets[k, SIZES, LENGTH] / 3)), self.jets[k])
        self.is_open[k], self.is_lost[k] = False, patch is None
        if patch and patch.on_rim.any() and np.ptp(patch.jets[:, POINT], axis=0).max() < 3 * _SEAM * space.tolerance:
            return None
        return patch

    def strike(self, owner: "_Chart", patch: Patch) -> None:
        """Strike off the seeds that are on a patch, or so near its rim that they are lost in the seam."""
        rows = np.flatnonzero(self.is_open | self.is_lost)
        held = owner.holds(patch, self, self.jets[rows])
        if patch.on_rim.any() and not held.all():
            gaps = _distances(owner.taken_from(self, self.jets[rows, POINT]), patch.jets[patch.on_rim, POINT])
            held |= gaps < _SEAM * max(patch.least, self.space.tolerance)
        self.is_open[rows[held]] = self.is_lost[rows[held]] = False

    def taken_from(self, other: "_Chart", points: Floats) -> Floats:
        return points if other is self else self.manifold.from_common(other.manifold.to_common(points))

    def holds(self, patch: Patch, other: "_Chart", jets: Floats) -> Bools:
        """Which jets of another chart are on one of our patches."""
        found, rows = np.zeros(len(jets), dtype=bool), np.arange(len(jets))
        if other is not self and len(jets):
            points = self.taken_from(other, jets[:, POINT])
            rows = np.flatnonzero(_distances(points, patch.jets[:, POINT]) < _LONGEST_EDGE)
            own, rooms = self._planted(points[rows])
            rows, jets = rows[rooms >= 0], own[rooms >= 0]
        held = np.zeros(len(rows), dtype=bool)
        seeds.cover(tuple(self.space), patch.jets, jets, held)
        found[rows] = held
        return found

    def is_within(self, patch: Patch, other: "_Chart", larger: Patch) -> bool:
        """Whether our patch is a part of another chart's, judged from vertices that are spread evenly over it."""
        areas = np.cumsum(patch.jets[:, SIZES, REACH] ** 2)
        sample = patch.jets[np.searchsorted(areas, areas[-1] * np.linspace(0.02, 0.98, 16))]
        return bool(other.holds(larger, self, sample).mean() > 0.5)

    def joined(self) -> Triangulation:
        space, patches = self.space, self.patches
        # A surface may only touch the box, as along one of its edges.
        lost = self.jets[(self.is_open | self.is_lost) & (self.rooms > space.tolerance), POINT]
        lost = np.vstack([lost, *(patch.jets[-1:, POINT] for patch in patches if not patch.is_whole)])
        if not patches:
            return Triangulation(Mesh(lost[:0], np.zeros((0, 3), np.int64)), lost[:0], lost, lost[:0])
        mesh, gaps = Mesh.joined([Mesh(patch.jets[:, POINT], patch.triangles) for patch in patches]), lost[:0]
        on_rim, on_wall = (np.concatenate([getattr(one, name) for one in patches]) for name in ("on_rim", "on_wall"))
        if on_rim.any():
            seam = _SEAM * max(space.tolerance, *(patch.least for patch in patches))
            mesh = Mesh(mesh.vertices, sewn(mesh.vertices, mesh.triangles, on_rim, on_wall, seam))
            edges = mesh.boundary()
            gaps = mesh.vertices[np.unique(edges[on_rim[edges].all(axis=1)])]
            gaps = gaps[np.minimum(gaps - space.low, space.high - gaps).min(axis=1) > seam]
        blurred = [patch.jets[patch.on_rim, POINT] for patch in patches if patch.least > space.tolerance]
        mesh = mesh.without(np.zeros(len(on_rim), dtype=bool))
        mesh = Mesh(self.manifold.to_common(mesh.vertices), mesh.triangles)
        return Triangulation(mesh, gaps, lost, np.vstack([lost[:0], *blurred]))


def _distances(points: Floats, others: Floats) -> Floats:
    """From each point to the nearest of the others."""
    from scipy.spatial import KDTree

    return np.asarray(KDTree(others).query(np.nan_to_num(points, nan=1e9), distance_upper_bound=1)[0])


def _hints(jets: Floats, least: float) -> Floats:
    """Where seeds have found a sharp feature, which large triangles could step over."""
    lengths = jets[:, SIZES, LENGTH]
    rows = np.flatnonzero((lengths < lengths.max(initial=0) / 4) & (jets[:, SIZES, BEND] * least < TURN))
    hints = np.empty((len(rows), jets.shape[2] + 1))
    rows = rows[np.argsort(lengths[rows], kind="stable")]
    hints[:, :-1], hints[:, -1] = jets[rows, POINT], 1.5 * lengths[rows]
    return hints[: seeds.thin(hints)]
