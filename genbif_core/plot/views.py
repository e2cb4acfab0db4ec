"""Choosing the two sides from which surfaces and branches are best seen."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.spatial.distance import pdist

from genbif_core.arrays import Floats
from genbif_core.generalized.combined import MappedDiagram
from genbif_core.generalized.surface_set import SurfaceSet
from genbif_core.plot.camera import REACH, Camera
from genbif_core.plot.labels import resampled
from genbif_core.plot.raster import Raster
from genbif_core.surfaces.mesh import Mesh

View = tuple[float, float]

# No axis points at the eye.
_AZIMUTHS = [quarter + turn for quarter in (0.0, -90.0, 90.0, -180.0) for turn in (20, 35, 55, 70)]
_ELEVATIONS = (18.0, 32.0)
_PIXELS = 120


def best_views(surfaces: SurfaceSet, mapped: Sequence[MappedDiagram]) -> tuple[View, View]:
    """The best view, and the best one from a clearly different side."""
    scores = {view: _score(surfaces, mapped, view) for view in product(_AZIMUTHS, _ELEVATIONS)}
    first, *others = sorted(scores, key=lambda view: -round(scores[view], 6))
    return first, next(view for view in others if abs((view[0] - first[0] + 180) % 360 - 180) >= 50)


def _score(surfaces: SurfaceSet, mapped: Sequence[MappedDiagram], view: View) -> float:
    """High where each sheet shows, the branches are spread out and in sight, and their points are apart."""
    camera = Camera(surfaces.vary, *view)
    meshes = [Mesh(camera.project(mesh.vertices), mesh.triangles) for mesh in surfaces.meshes.values()]
    raster = Raster(meshes, REACH, _PIXELS)
    in_front = [np.mean(raster.owner[:, :, 0] == k) * (2 * REACH) ** 2 / mesh.area() for k, mesh in enumerate(meshes)]
    score = float(np.sqrt(min(in_front, default=0)))

    def shown(points: Floats) -> Floats:
        return camera.view(points[np.all(np.abs(points) <= 1.001, axis=1)])

    lines, points = [np.zeros((0, 3))], [np.zeros((0, 3))]
    for one in mapped:
        for curve in one.curves:
            line = camera.in_box(curve.values[:, [one.names.index(name) for name in camera.names]])
            lines.append(shown(resampled(line.clip(-1.1, 1.1), 0.02)))
            points.append(shown(line[list(curve.marks)]))
    dots, marks = np.vstack(lines), np.unique(np.vstack(points).round(4), axis=0)
    if len(dots):
        cells = np.unique((dots[:, :2] / 0.03).round(), axis=0)
        score += np.mean(raster.layers_before(dots, 0.02) == 0) + min(1, 2.5 * len(cells) / len(dots))
    if len(marks):
        score += np.mean(raster.layers_before(marks, 0.05) == 0) + pdist(marks[:, :2]).min(initial=0.12) / 0.12
    return score
