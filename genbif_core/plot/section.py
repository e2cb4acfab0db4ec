"""A plane section of bifurcation surfaces: a diagram in two parameters, with its stable region shaded."""

from collections.abc import Iterator, Sequence
from itertools import cycle

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from genbif_core.arrays import Floats
from genbif_core.generalized.combined import MappedDiagram
from genbif_core.generalized.stability import slice_regions
from genbif_core.generalized.surface_set import SurfaceSet
from genbif_core.model.specific import Model
from genbif_core.plot import style
from genbif_core.plot.diagram import has_label
from genbif_core.plot.panel import Panel, numbered, runs
from genbif_core.plot.text import math

# A region has room for its number if it is this deep, as a part of the panel.
_ROOM = 0.022


def draw_section(panel: Panel, surfaces: SurfaceSet, mapped: Sequence[MappedDiagram] = ()) -> None:
    ((name, value),) = panel.options.section.items()
    axis, (across, up) = list(surfaces.vary).index(name), (other for other in surfaces.vary if other != name)
    _draw_regions(panel, surfaces, np.array([surfaces.vary[across], surfaces.vary[up]]))
    panel.frame(math(across), math(up), [surfaces.vary[across], surfaces.vary[up]])
    curves = []
    for kind, mesh in surfaces.meshes.items():
        flat = np.delete(mesh.section(axis, value), axis, axis=2)
        if not len(flat) or kind in panel.options.hide:
            continue
        colour, width = style.CURVES[kind][:2]
        panel.axes.add_collection(LineCollection(list(flat), colors=colour, linewidths=width, capstyle="round"))
        panel.explain(f"{panel.letters(kind)}: {style.SURFACES[kind].name} curve", style.Stroke(colour, width))
        for segment in flat:
            panel.keep_clear(segment)
        curves.append((kind, flat.mean(axis=1)))
    for kind, place in crossings(surfaces, axis, value):
        if kind not in panel.options.hide:
            panel.point(np.delete(place, axis), kind)
    for one, colour in zip(mapped if panel.options.project else (), cycle(style.MODEL_COLOURS), strict=False):
        _draw_projection(panel, one, [one.names.index(across), one.names.index(up)], colour)
    for kind, middles in curves:
        order = np.lexsort(middles.T[::-1])
        places = middles[order[[int(part * len(order)) for part in (0.3, 0.7, 0.15, 0.85, 0.5)]]]
        panel.label(places, panel.letters(kind), style.CURVES[kind].colour)


def _draw_projection(panel: Panel, mapped: MappedDiagram, columns: list[int], colour: str) -> None:
    points, labelled = mapped.diagram.points, has_label(mapped.diagram)
    numbers = numbered(points, labelled)
    for curve in mapped.curves:
        xy = curve.values[:, columns]
        for stable, run in runs(xy, curve.stable_segments.tolist()):
            panel.branch(run, stable, colour)
        for row, index in curve.marks.items():
            if panel.shows(xy[row] * np.array([[1 - 1e-9], [1 + 1e-9]])).any():
                panel.point(xy[row], points[index].kind, numbers[index], labelled[index])


def crossings(surfaces: SurfaceSet, axis: int, value: float) -> Iterator[tuple[str, Floats]]:
    """Where the lines pass through the plane. An end in it counts, so that a face of the box has its points."""
    for line in surfaces.lines:
        heights = (line.vertices[:, axis] - value) / np.ptp(list(surfaces.vary.values())[axis])
        heights[np.abs(heights) < 1e-9] = 0
        if heights.any():
            yield from ((line.kind, place) for place in line.vertices[heights == 0])
        for k in np.flatnonzero(heights[1:] * heights[:-1] < 0):
            (a, b), (first, second) = heights[k : k + 2], line.vertices[k : k + 2]
            yield line.kind, (b * first - a * second) / (b - a)


def _draw_regions(panel: Panel, surfaces: SurfaceSet, ranges: Floats) -> None:
    """The user's own names for the regions take the place of the numbers."""
    ((name, value),) = panel.options.section.items()
    parts = slice_regions(surfaces, name, value)
    is_stable = np.array([counts[:1] == (0,) for counts in parts.counts])
    if is_stable.any():
        image = np.where(is_stable[parts.cells.T, None], to_rgba(style.STABLE_SHADE), (1, 1, 1, 0))
        left, right, bottom, top = ranges.ravel().tolist()
        panel.axes.imshow(image, extent=(left, right, bottom, top), origin="lower", aspect="auto", zorder=0)
        panel.legend["stable region"] = Patch(facecolor=style.STABLE_SHADE, linewidth=0)
    for counts, place, depth in zip(parts.counts, parts.places, parts.depths, strict=True):
        text = ", ".join(map(str, counts))
        if counts and depth > _ROOM * (1 + len(text) / 3) * 0.75 and not panel.options.regions:
            x, y = ranges.mean(axis=1) + place * np.ptp(ranges, axis=1) / 2
            panel.axes.text(x, y, text, ha="center", va="center", color="#444444", zorder=7)
            whose = " of each equilibrium" * isinstance(surfaces.model, Model)
            panel.legend.add(f"numbers: unstable eigenvalues{whose}", linestyle="")
