"""Level lines, which show the shape of a surface as they show that of a hill on a map."""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.generalized.surface_set import Box
from genbif_core.plot.options import PanelOptions
from genbif_core.surfaces.mesh import Mesh


def level_lines(mesh: Mesh, box: Box, options: PanelOptions) -> Floats:
    """Their segments, shape (s, 2, 3). Outlined triangles take their place, unless they are asked for."""
    levels = dict.fromkeys(list(box)[:2], 9 * (not options.triangles)) if options.levels is None else options.levels
    segments = [
        mesh.section(list(box).index(name), value)
        for name, wanted in levels.items()
        for value in (np.linspace(*box[name], wanted + 2)[1:-1] if isinstance(wanted, int) else wanted)
    ]
    return np.vstack([np.zeros((0, 2, 3)), *segments])
