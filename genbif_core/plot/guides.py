"""Lines and sheets that help to read a box: a surface's level lines, and the guides that a user adds."""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.generalized.surface_set import Box
from genbif_core.model.expression import symbol
from genbif_core.model.kernel import Kernel
from genbif_core.model.parser import parse, symbols
from genbif_core.plot.options import Guide, PanelOptions
from genbif_core.surfaces.mesh import Mesh

_STEPS = 33


def placed(guide: Guide, box: Box, points: Floats) -> Floats:
    """The points, shape (k, 3), moved onto the guide along the axes that it gives."""
    scope = symbols([name for name in box if name not in guide.at])
    return Kernel([parse(guide.at[x], scope) if x in guide.at else symbol(x) for x in box], list(box)).many(points)


def guide_line(guide: Guide, box: Box) -> Floats:
    """NaN outside the box."""
    low, high = np.array(list(box.values())).T
    line = placed(guide, box, np.linspace(low, high, 8 * _STEPS))
    return np.where((np.abs((line - low) / (high - low) - 0.5) <= 0.5 + 1e-9).all(axis=1)[:, None], line, np.nan)


def guide_sheet(guide: Guide, box: Box) -> Mesh:
    (axis,), (low, high) = map(list(box).index, guide.at), np.array(list(box.values())).T
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, _STEPS)] * 2), axis=2).reshape(-1, 2)
    corners = (np.arange(_STEPS - 1)[:, None] * _STEPS + np.arange(_STEPS - 1)).reshape(-1, 1)
    triangles = np.vstack([corners + np.array([0, 1, _STEPS]), corners + np.array([1, _STEPS + 1, _STEPS])])
    mesh = Mesh(placed(guide, box, low + np.insert(grid, axis, 0, axis=1) * (high - low)), triangles)
    mesh, margin = mesh.without(~np.isfinite(mesh.vertices[:, axis])), 1e-9 * (high - low)[axis]
    mesh = mesh.part_below(mesh.vertices[:, axis] - high[axis] - margin)
    return mesh.part_below(low[axis] - margin - mesh.vertices[:, axis])


def crossing(guide: Guide, box: Box, mesh: Mesh) -> Floats:
    """The segments, shape (s, 2, 3), in which a surface meets the guide's sheet."""
    (axis,), flattened = map(list(box).index, guide.at), mesh.vertices.copy()
    flattened[:, axis] -= placed(guide, box, mesh.vertices)[:, axis]
    defined = Mesh(flattened, mesh.triangles).without(~np.isfinite(flattened[:, axis]))
    segments = defined.section(axis, 0) if len(defined.triangles) else np.zeros((0, 2, 3))
    return placed(guide, box, segments.reshape(-1, 3)).reshape(-1, 2, 3)


def level_lines(mesh: Mesh, box: Box, options: PanelOptions) -> Floats:
    """Return the level lines as segments, shape (s, 2, 3). By default there are none among outlined triangles."""
    levels = dict.fromkeys(list(box)[:2], 9 * (not options.triangles)) if options.levels is None else options.levels
    segments = [
        mesh.section(list(box).index(name), value)
        for name, wanted in levels.items()
        for value in (np.linspace(*box[name], wanted + 2)[1:-1] if isinstance(wanted, int) else wanted)
    ]
    return np.vstack([np.zeros((0, 2, 3)), *segments])
