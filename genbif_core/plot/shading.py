"""Grey for the regions of a parameter plane that its curves enclose."""

from collections.abc import Sequence

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.errors import InputError
from genbif_core.plot.labels import resampled
from genbif_core.plot.panel import Panel

_CELLS = 600


def shade_regions(panel: Panel, curves: Sequence[Floats], corners: Floats) -> None:
    """Fill outwards from each region's place. `corners` has the least and the greatest place of the panel."""
    shaded = [region for region in panel.options.regions if region.shade]
    if not shaded:
        return
    from scipy import ndimage

    size, is_curve = corners[1] - corners[0], np.zeros((_CELLS, _CELLS), bool)

    def cells(parts: Floats) -> tuple[np.ndarray, ...]:
        return tuple((parts * _CELLS).astype(int).clip(0, _CELLS - 1).T[::-1])

    for curve in curves:
        parts = resampled((curve - corners[0]) / size, 0.5 / _CELLS, 200_000)
        is_curve[cells(parts[(np.abs(parts - 0.5) <= 0.501).all(axis=1)])] = True
    # A curve may stop a little short of the one that it ends on. Its cells then go to the nearest region.
    is_curve = ndimage.binary_dilation(is_curve, iterations=2)
    nearest = ndimage.distance_transform_edt(is_curve, return_distances=False, return_indices=True)
    parts, greys = ndimage.label(~is_curve)[0][tuple(nearest)], np.zeros(is_curve.shape)
    for region in shaded:
        part = parts == parts[cells((np.array([region.at]) - corners[0]) / size)]
        if greys[part][0] not in (0, region.shade):
            raise InputError(
                f"no curve parts the region '{region.text}' from one with another shade; change the limits"
            )
        greys[part] = region.shade
    extent = (corners[0, 0], corners[1, 0], corners[0, 1], corners[1, 1])
    panel.axes.imshow(greys, cmap="gray_r", vmin=0, vmax=1, extent=extent, origin="lower", aspect="auto", zorder=0)
