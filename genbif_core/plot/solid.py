"""A diagram in one parameter in three dimensions: two variables against the parameter, with the cycles as loops."""

from typing import Any

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.diagrams.diagram import CycleBranch, Diagram
from genbif_core.diagrams.kinds import kind_named
from genbif_core.plot import style
from genbif_core.plot.camera import Camera
from genbif_core.plot.diagram import has_label, limits_of, stable_segments, without_families
from genbif_core.plot.labels import resampled
from genbif_core.plot.panel import Panel, numbered, runs

_LOOPS = 9


def draw_solid(panel: Panel, diagram: Diagram) -> None:
    assert panel.options.view
    diagram = without_families(diagram)
    scene = _Scene(panel, diagram, panel.options.view)
    for branch in diagram.branches:
        if isinstance(branch, CycleBranch):
            scene.draw_cycles(branch)
            continue
        places = scene.places(branch.parameters[:, 0], branch.states)
        for stable, run in runs(places, (branch.stable[1:] | branch.stable[:-1]).tolist()):
            for xy in scene.seen(run):
                panel.branch(xy, stable, "k", linewidth=1.2, clip_on=False)
            scene.draw_shadows(run, "-" if stable else style.DASHES)
    labelled = has_label(diagram)
    for point, number, is_labelled in zip(diagram.points, numbered(diagram.points, labelled), labelled, strict=True):
        (value,), states = point.parameters.values(), np.array([list(point.state.values())])
        if point.connection:
            states = point.connection.path
            scene.draw_line(scene.places(value, states), style.CURVES[point.kind], f"{kind_named(point.kind).title}")
        place = scene.places(value, states)
        place = place[place[:, 2].argmax()]
        if not point.orbit and np.abs(place).max() <= 1 + 1e-9:
            panel.point(scene.camera.view(place)[:2], point.kind, number, is_labelled)


class _Scene:
    """The box has the first variable, the parameter, and upwards the second variable."""

    def __init__(self, panel: Panel, diagram: Diagram, view: tuple[float, float]) -> None:
        variables, given = list(diagram.model.variables), panel.options.limits
        (first, second), (parameter,) = panel.options.variables or (variables[0], variables[-1]), diagram.vary
        box = {x: given.get(x) or diagram.vary.get(x) or limits_of(diagram, x) for x in (first, parameter, second)}
        self.panel, self.columns = panel, [variables.index(first), variables.index(second)]
        self.camera = Camera(box, *view)
        self.camera.draw_frame(panel.axes)
        for line in panel.axes.lines:
            panel.keep_clear(np.asarray(line.get_xydata()))

    def places(self, values: Floats | float, states: Floats) -> Floats:
        return self.camera.in_box(np.insert(states[:, self.columns], 1, values, axis=1))

    def seen(self, places: Floats) -> list[Floats]:
        """The stretches of a line that are inside the box, on the page."""
        fine = resampled(places.clip(-3, 3), 0.005, 20_000)
        inside = np.abs(fine).max(axis=1) <= 1 + 1e-9
        return [self.camera.view(run)[:, :2] for shown, run in runs(fine, (inside[1:] & inside[:-1]).tolist()) if shown]

    def draw_line(self, places: Floats, stroke: style.Stroke, name: str, order: float = 4.5) -> None:
        for xy in self.seen(places):
            self.panel.line(xy, stroke, name, zorder=order, clip_on=False)

    def draw_shadows(self, places: Floats, dashes: Any) -> None:
        """On the floor and on the far wall, where they are the usual diagrams of the two variables."""
        is_inside = np.abs(places).max(axis=1) <= 1 + 1e-9
        for axis in (0, 2):
            shadow = places.copy()
            shadow[is_inside, axis] = -1 if self.camera.eye[axis] > 0 else 1
            for shown, run in runs(shadow, (is_inside[1:] & is_inside[:-1]).tolist()):
                if shown:
                    self.draw_line(run, style.Stroke("#a0a0a0", 0.7, dashes), "projection", 1)
        if "projection" in self.panel.legend:
            self.panel.legend["projection"].set_linestyle("-")

    def draw_cycles(self, branch: CycleBranch) -> None:
        """Loops that are evenly spaced in their size and place."""
        values, stable = branch.parameters[:, 0], stable_segments(branch)
        corners = [self.places(values, extreme) for extreme in branch.extremes]
        for places in corners:
            for is_stable, run in runs(places, stable.tolist()):
                self.draw_shadows(run, "-" if is_stable else style.DASHES)
        way = np.append(0, np.cumsum(np.linalg.norm(np.diff(np.hstack(corners), axis=0), axis=1)))
        for row in np.unique(np.searchsorted(way, way[-1] * np.arange(1, _LOOPS) / _LOOPS)).tolist():
            orbit, is_stable = branch.orbits[row], stable[min(row, len(stable) - 1)]
            stroke = style.Stroke(style.CYCLE_COLOUR, 0.7, "-" if is_stable else style.DASHES)
            self.draw_line(self.places(values[row], orbit.states), stroke, f"{'un' * (not is_stable)}stable cycle", 3)
