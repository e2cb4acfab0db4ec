"""Bifurcation surfaces in three dimensions, and the mapped branches that pierce them."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from scipy.ndimage import median_filter

from genbif_core.arrays import Floats
from genbif_core.generalized.combined import Curve, MappedDiagram
from genbif_core.generalized.strata.findings import IMPLIED, Sides
from genbif_core.generalized.surface_set import Box, SurfaceSet
from genbif_core.plot import style
from genbif_core.plot.camera import REACH, Camera
from genbif_core.plot.diagram import has_label
from genbif_core.plot.guides import crossing, guide_line, guide_sheet, level_lines
from genbif_core.plot.labels import resampled
from genbif_core.plot.options import Guide
from genbif_core.plot.panel import Panel, numbered, runs
from genbif_core.plot.raster import Raster
from genbif_core.plot.text import plain, statement
from genbif_core.surfaces.mesh import Mesh

_PIXELS = 1400
_MAX_LABELLED = 8
_INSIDE = 1 + 1e-6


def draw_surfaces(
    panel: Panel, surfaces: SurfaceSet, mapped: Sequence[MappedDiagram], view: tuple[float, float]
) -> None:
    scene = _Scene(panel, surfaces, view)
    scene.draw_lines(surfaces, is_subject=not mapped)
    for index, one in enumerate(mapped):
        colour = style.MODEL_COLOURS[index % len(style.MODEL_COLOURS)]
        scene.draw_branches(one, colour)
        if len(mapped) > 1 and len(one.diagram.vary) == 1:
            name = one.diagram.model.name
            is_repeated = sum(other.diagram.model.name == name for other in mapped) > 1
            panel.explain(plain(name) + f" ({index + 1})" * is_repeated, style.Stroke(colour, style.LINE_WIDTH))


class _Scene:
    def __init__(self, panel: Panel, surfaces: SurfaceSet, view: tuple[float, float]) -> None:
        self.panel, self.axes = panel, panel.axes
        self.camera = camera = Camera(surfaces.vary, *view)
        camera.draw_frame(self.axes)
        for line in self.axes.lines:
            panel.keep_clear(np.asarray(line.get_xydata()))
        shown = {kind: self._grown(mesh) for kind, mesh in surfaces.meshes.items() if kind not in panel.options.hide}
        parts = [part for kind, mesh in shown.items() for part in self._parts(kind, mesh, surfaces.sides.get(kind))]
        sheets = [(guide, guide_sheet(guide, surfaces.vary)) for guide in panel.options.guides if len(guide.at) == 1]
        sheets = [(guide, mesh) for guide, mesh in sheets if len(mesh.triangles)]
        parts += [(style.GUIDE, Mesh(camera.project(mesh.vertices), mesh.triangles)) for _, mesh in sheets]
        self.raster = Raster([mesh for _, mesh in parts], REACH, _PIXELS)
        image, extent = self.raster.image([sheet for sheet, _ in parts]), (-REACH, REACH, -REACH, REACH)
        self.axes.imshow(image, extent=extent, origin="lower", zorder=1, clip_on=False)
        for kind, mesh in shown.items():
            colour, seen = style.SURFACES[kind].edge, camera.project(mesh.vertices)
            self._draw_on_sheet(seen[mesh.boundary()], colour, 0.7, 1.0)
            if panel.options.triangles:
                self._draw_on_sheet(seen[mesh.edges()], colour, 0.2, 0.9)
            self._draw_on_sheet(camera.project(level_lines(mesh, surfaces.vary, panel.options)), colour, 0.25, 0.45)

        for guide, sheet in sheets:
            self._draw_guide_sheet(guide, sheet, surfaces.vary, list(shown.values()))
        for guide in (guide for guide in panel.options.guides if len(guide.at) == 2):
            xy = camera.project(guide_line(guide, surfaces.vary))[:, :2]
            self.axes.plot(*xy.T, color=style.GUIDE.edge, linewidth=2.4, zorder=3.2, clip_on=False)
            self._name(xy[np.isfinite(xy).all(axis=1)], guide.text)

    def _draw_guide_sheet(self, guide: Guide, sheet: Mesh, box: Box, meshes: Sequence[Mesh]) -> None:
        camera, look = self.camera, style.GUIDE
        self._draw_on_sheet(camera.project(sheet.vertices)[sheet.boundary()], look.edge, 0.5, 1.0)
        if guide.text:
            patch = Patch(fc=look.face, ec=look.edge, alpha=0.7, linewidth=0.6)
            self.panel.legend[statement(guide.text, [*box, *re.findall(r"\w+_\w+", guide.text)])] = patch
        for segments in (camera.project(crossing(guide, box, mesh)) for mesh in meshes):
            self._draw_on_sheet(segments, look.edge, 1.5, 1.0)
            self._name(segments[np.argsort(segments[:, 0, 0]), 0, :2], guide.meets)

    def _name(self, line: Floats, text: str) -> None:
        if text and len(line):
            self.panel.keep_clear(line)
            self.panel.label(line[(np.array([0.5, 0.35, 0.65, 0.2, 0.8]) * len(line)).astype(int)], plain(text))

    def _grown(self, mesh: Mesh) -> Mesh:
        part = self.panel.options.triangles or 1
        return Mesh(mesh.vertices, mesh.triangles[: max(1, round(part * len(mesh.triangles)))])

    def _parts(self, kind: str, mesh: Mesh, sides: Sides | None) -> Iterator[tuple[style.Sheet, Mesh]]:
        """What bounds the stable region, and what does not, on the page."""
        sheet, seen = style.SURFACES[kind], Mesh(self.camera.project(mesh.vertices), mesh.triangles)
        growth = sides.growth if sides else np.full(len(mesh.vertices), -1.0)
        # Outlines show best on a pale face.
        if self.panel.options.triangles:
            growth, sheet = np.full(len(mesh.vertices), -1.0), sheet._replace(face=sheet.pale)
        for look, name, values in ((sheet, "", growth), (sheet.paler(), " between unstable regions", -growth)):
            if len((part := seen.part_below(values)).triangles):
                self.panel.legend[f"{sheet.name} surface{name}"] = Patch(fc=look.face, ec=look.edge, linewidth=0.6)
                yield look, part

    def draw_lines(self, surfaces: SurfaceSet, is_subject: bool) -> None:
        """The legend says what dynamics a line implies. Among branches, it alone names the lines."""
        panel = self.panel
        for point in surfaces.points:
            if point.kind not in panel.options.hide:
                place = self.camera.project(np.array(list(point.parameters.values())))
                panel.point(place[:2], point.kind, labelled=len(surfaces.points) <= _MAX_LABELLED)
        for line in (line for line in surfaces.lines if line.kind not in panel.options.hide):
            stroke, meaning = style.LINES[line.kind], IMPLIED[line.kind]
            seen = self.camera.view(resampled(self.camera.in_box(line.vertices), 0.005))
            hidden = self.raster.layers_before((seen[1:] + seen[:-1]) / 2, 0.03) > 0
            for is_hidden, run in runs(seen[:, :2], median_filter(hidden, 9, mode="nearest").tolist()):
                opacity = style.HIDDEN_OPACITY if is_hidden else 1
                panel.line(run, stroke, avoided=False, alpha=opacity, zorder=2.5, clip_on=False)
            panel.explain(f"{panel.letters(line.kind)}: {meaning.name} line ({meaning.briefly} nearby)", stroke)
            panel.keep_clear(seen[:, :2])
            if is_subject and len(seen) > 5 and len(surfaces.lines) <= _MAX_LABELLED:
                spots = (np.array([0.6, 0.75, 0.45, 0.9, 0.3, 0.15]) * len(seen)).astype(int)
                panel.label(seen[spots, :2], panel.letters(line.kind))

    def _draw_on_sheet(self, segments: Floats, colour: str, width: float, opacity: float) -> None:
        hidden = self.raster.layers_before(segments.mean(axis=1), 0.02)
        # Only a bold line still shows through a sheet.
        for layers in range(1 + (opacity == 1)):
            lines = LineCollection(list(segments[hidden == layers, :, :2]), colors=colour, linewidths=width, zorder=2)
            alpha = opacity * 0.3**layers
            lines.set(alpha=alpha, clip_on=False, capstyle="round" if alpha == 1 else "butt")
            self.axes.add_collection(lines, autolim=False)

    def draw_branches(self, mapped: MappedDiagram, colour: str) -> None:
        columns = [mapped.names.index(name) for name in self.camera.names]
        points, labelled = mapped.diagram.points, has_label(mapped.diagram)
        numbers = numbered(points, labelled)
        places: dict[int, list[Floats]] = {}
        for curve in mapped.curves:
            line = self.camera.in_box(curve.values[:, columns])
            self._draw_curve(curve, line, colour, mapped.kind_of(curve))
            for row, index in curve.marks.items():
                if np.all(np.abs(line[row]) <= _INSIDE):
                    places.setdefault(index, []).append(line[row])
        for index, (first, *others) in places.items():
            kind = points[index].kind
            self.panel.point(self.camera.view(first)[:2], kind, numbers[index], labelled[index])
            self._draw_plumb_line(first)
            for other in others:
                if np.abs(other - first).max() > 1e-3:
                    self.panel.point(self.camera.view(other)[:2], kind, labelled=False)
                    jump = self.camera.view(np.array([first, other]))[:, :2]
                    self.panel.line(jump, style.Stroke(colour, 0.9, (0, (1, 1.6))), "jump at a switch", zorder=3.5)

    def _draw_curve(self, curve: Curve, line: Floats, colour: str, kind: str) -> None:
        # Short segments, so that the line is cut closely at the box and at each sheet.
        steps = np.nan_to_num(np.linalg.norm(np.diff(line, axis=0), axis=1), posinf=0)
        counts = np.clip(np.ceil(steps / 0.004), 1, 200).astype(int)
        with np.errstate(invalid="ignore"):
            pieces = [np.linspace(a, b, n, endpoint=False) for a, b, n in zip(line, line[1:], counts, strict=False)]
        fine = np.vstack([*pieces, line[-1:]])
        inside = np.all(np.abs(fine) <= _INSIDE, axis=1)
        seen = self.camera.view(np.where(inside[:, None], fine, 0))
        stable = np.repeat(curve.stable_segments, counts)
        # A curve of bifurcations lies on its surface, which must not hide it.
        hidden = self.raster.layers_before((seen[1:] + seen[:-1]) / 2, 0.004 if kind == "equilibrium" else 0.03) > 0
        looks = list(zip((inside[1:] & inside[:-1]).tolist(), stable.tolist(), hidden.tolist(), strict=True))
        for (is_inside, is_stable, is_hidden), run in runs(seen[:, :2], looks):
            if is_inside and kind != "equilibrium":
                sheet, opacity = style.SURFACES[kind], style.HIDDEN_OPACITY if is_hidden else 1
                name = f"mapped {sheet.name} curve"
                self.panel.line(run, style.Stroke(sheet.edge, 2.2), name, alpha=opacity, zorder=3.4, clip_on=False)
            elif is_inside and is_hidden:
                self.panel.branch(run, is_stable, colour, alpha=style.HIDDEN_OPACITY, zorder=3.6, clip_on=False)
                self.panel.legend["behind a surface"] = (
                    Patch(facecolor=style.GUIDE.face, alpha=0.6, linewidth=0),
                    Line2D([], [], color="k", alpha=style.HIDDEN_OPACITY, linewidth=style.LINE_WIDTH),
                )
            elif is_inside:
                halo = [withStroke(linewidth=style.LINE_WIDTH + 1.1, foreground="white", alpha=0.75)]
                self.panel.branch(run, is_stable, colour, path_effects=halo, clip_on=False)

    def _draw_plumb_line(self, point: Floats) -> None:
        """Down to the floor, where the point's first two coordinates can be read."""
        line = self.camera.view(np.linspace(point, [*point[:2], -1], 200))
        for hidden, run in runs(line[:, :2], (self.raster.layers_before(line[1:], 0.004) > 0).tolist()):
            self.axes.plot(*run[[0, -1]].T, "k", linewidth=0.4, alpha=0.22 if hidden else 0.7, zorder=3)
        self.axes.plot(*line[-1, :2], "k.", markersize=2, alpha=0.3 if hidden else 0.7, zorder=3)
