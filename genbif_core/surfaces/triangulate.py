"""A surface as a mesh: project rough starts onto it, grow a sheet from each that none covers yet, and close gaps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Bools, Floats, Ints
from genbif_core.linalg import LANES
from genbif_core.surfaces import seeds
from genbif_core.surfaces.jets import CURVATURE, LENGTH, POINT, REACH, ROWS, SIZES, T2
from genbif_core.surfaces.manifold import Starts
from genbif_core.surfaces.mesh import Mesh
from genbif_core.surfaces.newton import SPARES, Space
from genbif_core.surfaces.patch import Patch, grow_patch
from genbif_core.surfaces.sizing import TURN

_LONGEST_EDGE = 0.1  # Even a plane gets enough vertices to show where its stability changes.
_MAX_SHEETS = 500  # Sheets that are tried. It bounds the work on a degenerate surface.
_IN_WALL = 1e-7  # A seed that is this near a wall, and as nearly parallel to it, lies in that wall.
_SAMPLED = np.linspace(0.02, 0.98, 16)  # Quantiles of a patch's area, at which it is compared with another patch.
_SHARP = 4  # A seed that wants edges shorter than the longest by this factor has found a sharp feature.
# The width of the gaps that are closed, in units of `min_edge`. In such widths: how near a vertex that is not on the
# rim must be to be merged, and the radius of the search, which must reach every vertex of the rim despite rounding.
_SEAM, _MERGED, _SEARCHED = 4.0, 0.9, 1.001


class Focus(NamedTuple):
    """At the `place` edges are `factor` times as long as they would be, and from `radius` on unchanged."""

    place: Sequence[float]
    radius: float
    factor: float


@dataclass(frozen=True, eq=False)
class Triangulation:
    """A mesh in the common coordinates of a manifold's charts, and the places where it falls short.

    `gaps` has the points at which it ends short of a wall, `lost` those on sheets that could not be grown, and
    `blurred` those at singularities that are too many to resolve to the tolerance. Each has shape (k, m).
    """

    mesh: Mesh
    gaps: Floats
    lost: Floats
    blurred: Floats


def triangulate(starts: Sequence[Starts], tolerance: float, foci: Sequence[Focus] = ()) -> list[Triangulation]:
    """Return for each chart the triangles within `tolerance` of the sheets that its starts lead to."""
    charts = [_Chart(one, tolerance, foci) for one in starts]
    for _ in range(_MAX_SHEETS):
        if not (waiting := [chart for chart in charts if chart.is_open.any()]):
            break
        chart = max(waiting, key=lambda chart: chart.merits[chart.is_open.argmax()])
        if (patch := chart.next_patch()) is None:
            continue
        for other in charts:
            other.drop_seeds_on(chart, patch)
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
        jets, rooms = self._projected(starts.points)
        for k in manifold.strict:
            rooms[np.abs(jets[:, : T2 + 1, k] - [manifold.low[k], 0, 0]).max(axis=1) < _IN_WALL] = -1
        # A seed next to a wall or a singularity would make needlessly small triangles.
        merits = rooms + (rooms > _LONGEST_EDGE / 2) * starts.ranks
        order = np.argsort(-merits, kind="stable")[: np.count_nonzero(rooms >= 0)]
        self.jets, self.rooms, self.merits = jets[order], rooms[order], merits[order]
        self.space = self.space._replace(hints=_hints(self.jets, tolerance))
        self.is_open, self.is_lost = np.ones(len(order), dtype=bool), np.zeros(len(order), dtype=bool)
        self.patches: list[Patch] = []

    def _projected(self, points: Floats) -> tuple[Floats, Floats]:
        jets, rooms = np.zeros((len(points), ROWS, points.shape[1])), np.zeros(len(points))
        jets[:, POINT] = points
        seeds.project_seeds(tuple(self.space), jets, rooms)
        return jets, rooms

    def next_patch(self) -> Patch | None:
        """Grow a patch from the best seed left. Return None if nothing grows but a few triangles at a singularity."""
        k, space = self.is_open.argmax(), self.space
        # A sheet may be smaller as a whole than the least edge.
        patch = grow_patch(space._replace(min_edge=min(space.min_edge, self.jets[k, SIZES, LENGTH] / 3)), self.jets[k])
        self.is_open[k], self.is_lost[k] = False, patch is None
        if patch and patch.on_rim.any() and np.ptp(patch.jets[:, POINT], axis=0).max() < 3 * _SEAM * space.tolerance:
            return None
        return patch

    def drop_seeds_on(self, owner: "_Chart", patch: Patch) -> None:
        """Drop the seeds that are on a patch, or so near its rim that they are in the gap that will be closed."""
        rows = np.flatnonzero(self.is_open | self.is_lost)
        held = owner.holds(patch, self, self.jets[rows])
        if patch.on_rim.any() and not held.all():
            gaps = _distances(owner.taken_from(self, self.jets[rows, POINT]), patch.jets[patch.on_rim, POINT])
            held |= gaps < _SEAM * max(patch.min_edge, self.space.tolerance)
        self.is_open[rows[held]] = self.is_lost[rows[held]] = False

    def taken_from(self, other: "_Chart", points: Floats) -> Floats:
        return points if other is self else self.manifold.from_common(other.manifold.to_common(points))

    def holds(self, patch: Patch, other: "_Chart", jets: Floats) -> Bools:
        """Return which jets of the chart `other` are on a patch of this chart."""
        found, rows = np.zeros(len(jets), dtype=bool), np.arange(len(jets))
        if other is not self and len(jets):
            points = self.taken_from(other, jets[:, POINT])
            rows = np.flatnonzero(_distances(points, patch.jets[:, POINT]) < _LONGEST_EDGE)
            own, rooms = self._projected(points[rows])
            rows, jets = rows[rooms >= 0], own[rooms >= 0]
        held = np.zeros(len(rows), dtype=bool)
        seeds.mark_covered(tuple(self.space), patch.jets, jets, held)
        found[rows] = held
        return found

    def is_within(self, patch: Patch, other: "_Chart", larger: Patch) -> bool:
        """Return whether most of this chart's `patch` lies on the patch `larger` of the chart `other`."""
        areas = np.cumsum(patch.jets[:, SIZES, REACH] ** 2)
        sample = patch.jets[np.searchsorted(areas, areas[-1] * _SAMPLED)]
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
            seam = _SEAM * max(space.tolerance, *(patch.min_edge for patch in patches))
            mesh = Mesh(mesh.vertices, _close_gaps(mesh.vertices, mesh.triangles, on_rim, on_wall, seam))
            edges = mesh.boundary()
            gaps = mesh.vertices[np.unique(edges[on_rim[edges].all(axis=1)])]
            gaps = gaps[np.minimum(gaps - space.low, space.high - gaps).min(axis=1) > seam]
        blurred = [patch.jets[patch.on_rim, POINT] for patch in patches if patch.min_edge > space.tolerance]
        mesh = mesh.without(np.zeros(len(on_rim), dtype=bool))
        mesh = Mesh(self.manifold.to_common(mesh.vertices), mesh.triangles)
        return Triangulation(mesh, gaps, lost, np.vstack([lost[:0], *blurred]))


def _distances(points: Floats, others: Floats) -> Floats:
    """Return the distance from each point to the nearest of the others, or infinity if that exceeds 1."""
    from scipy.spatial import KDTree

    return np.asarray(KDTree(others).query(np.nan_to_num(points, nan=1e9), distance_upper_bound=1)[0])


def _hints(jets: Floats, least: float) -> Floats:
    """Return rows of a point and a length for the seeds at sharp features, which large triangles could step over."""
    lengths = jets[:, SIZES, LENGTH]
    rows = np.flatnonzero((lengths < lengths.max(initial=0) / _SHARP) & (jets[:, SIZES, CURVATURE] * least < TURN))
    hints = np.empty((len(rows), jets.shape[2] + 1))
    rows = rows[np.argsort(lengths[rows], kind="stable")]
    hints[:, :-1], hints[:, -1] = jets[rows, POINT], seeds.HINT_MARGIN * lengths[rows]
    return hints[: seeds.thin_hints(hints)]


def _close_gaps(points: Floats, triangles: Ints, on_rim: Bools, on_wall: Bools, radius: float) -> Ints:
    """Return the triangles with the gaps closed that growth leaves along a crease, a cusp edge or a cone's tip.

    This is vertex clustering (Rossignac and Borrel 1993). The vertices at the rims are merged into ones that are at
    least `radius` apart, and both sides of a gap then run through those.
    """
    from scipy.spatial import KDTree

    rim = np.flatnonzero(on_rim)
    rim = rim[np.argsort(~on_wall[rim], kind="stable")]
    is_taken, centres = np.zeros(len(rim), dtype=bool), []
    for k, around in enumerate(KDTree(points[rim]).query_ball_point(points[rim], radius)):
        if not is_taken[k]:
            centres.append(rim[k])
            is_taken[around] = True
    distances, nearest = KDTree(points[centres]).query(points, distance_upper_bound=_SEARCHED * radius)
    targets = np.append(centres, 0)[nearest]
    # The boundary must stay on its wall.
    moves = (on_rim | (distances < _MERGED * radius)) & (on_rim | ~on_wall | on_wall[targets])
    triangles = np.where(moves, targets, np.arange(len(points)))[triangles]
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    # A flap that is folded onto itself has each triangle twice.
    _, first, counts = np.unique(np.sort(triangles, axis=1), axis=0, return_index=True, return_counts=True)
    return triangles[np.sort(first[counts % 2 == 1])]
