"""A phase portrait, or its projection onto two variables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from genbif_core.arrays import Floats
from genbif_core.diagrams.kinds import kind_named
from genbif_core.dynamics.portrait import LimitSet, Line, Portrait
from genbif_core.plot import style
from genbif_core.plot.labels import resampled
from genbif_core.plot.panel import Panel
from genbif_core.plot.text import math

_NULLCLINES = (style.Stroke("#17408b", 1.4), style.Stroke("#d96d00", 1.4, style.DASHES))
_ORBITS = {
    "trajectory": ("trajectory", style.Stroke("#4d4d4d", 0.55)),
    "stable_manifold": ("stable manifold", style.Stroke("#8e3ba3", 1.0, (0, (6, 1.3, 1, 1.3)))),
    "unstable_manifold": ("unstable manifold", style.Stroke("#8e3ba3", 0.9, (0, (1, 1.4)))),
}
_DOT = {"marker": "o", "ms": 6, "mec": "k", "mew": 0.7, "linestyle": ""}
EQUILIBRIA: dict[str, tuple[str, dict[str, Any]]] = {
    "stable": ("stable equilibrium", _DOT | {"mfc": "k"}),
    "saddle": ("saddle", _DOT | {"mfc": "k", "fillstyle": "left", "markerfacecoloralt": "white"}),
    "unstable": ("unstable equilibrium", _DOT | {"mfc": "white"}),
    "neutral": ("non-hyperbolic equilibrium", _DOT | {"mfc": "#b0b0b0", "marker": "s"}),
    "saddle_node": ("saddle-node", _DOT | {"mfc": "#b0b0b0", "marker": "s"}),
}
_HEAD = [(1, 0), (-0.9, 0.55), (-0.5, 0), (-0.9, -0.55), (1, 0)]


def draw_portrait(panel: Panel, portrait: Portrait) -> None:
    scene = PhasePlane(panel, list(portrait.model.variables), portrait.axes)
    scene.draw_flow(portrait.flow)
    for line in portrait.lines:
        if line.kind not in panel.options.hide:
            scene.draw_line(line)
    for cycle in portrait.cycles:
        scene.draw_cycle(cycle)
    for equilibrium in portrait.equilibria:
        scene.draw_equilibrium(equilibrium.states[0], equilibrium.stability)


class PhasePlane:
    """A panel with two of the variables on its `axes`."""

    def __init__(self, panel: Panel, variables: list[str], axes: Mapping[str, tuple[float, float]]) -> None:
        self.panel, self.axes, self.names = panel, panel.axes, list(axes)
        self.columns = [variables.index(name) for name in self.names]
        self.low, high = np.transpose(list(axes.values()))
        self.size = high - self.low
        # An axis is often a nullcline, which must not hide in the frame.
        limits = [(low - 0.025 * size, low + size) for low, size in zip(self.low, self.size, strict=True)]
        panel.frame(math(self.names[0]), math(self.names[1]), limits)
        # With a square panel, a direction in parts of the ranges is the direction on the page.
        self.axes.set_box_aspect(1)

    def draw_flow(self, flow: Floats) -> None:
        rates = flow[:, 1, self.columns] / self.size
        moving = rates.any(axis=1)
        if moving.any():
            directions = rates[moving] / np.hypot(*rates[moving].T)[:, None]
            look: dict[str, Any] = {"pivot": "middle", "scale": 30, "width": 0.0028, "headwidth": 4.5, "zorder": 1}
            self.axes.quiver(*flow[moving, 0][:, self.columns].T, *directions.T, color="#bdbdbd", **look)

    def draw_line(self, line: Line) -> None:
        xy = line.states[:, self.columns]
        if line.kind == "nullcline":
            self._stroke(xy, f"{math(line.of)} nullcline", _NULLCLINES[self.names.index(line.of)], 3)
            return
        if line.kind not in _ORBITS:
            self._stroke(xy, kind_named(line.kind).title, style.Stroke(style.CONNECTION_COLOUR, 1.7), 4)
            self.head(xy, style.CONNECTION_COLOUR, 9)
            return
        (name, stroke), is_inward = _ORBITS[line.kind], line.kind == "stable_manifold"
        self._stroke(xy, name, stroke, 2)
        # The head stands near the end that is best seen: the start, or the saddle.
        self.head(xy[::-1] if is_inward else xy, stroke.colour, 6, is_inward)

    def draw_cycle(self, cycle: LimitSet) -> None:
        xy, is_stable = cycle.states[:, self.columns], cycle.stability == "stable"
        stroke = style.Stroke(style.CYCLE_COLOUR, 2.3, "-" if is_stable else (0, (2.2, 1.2)))
        self._stroke(xy, "stable cycle" if is_stable else "unstable cycle", stroke, 4)
        self.head(xy, stroke.colour, 10.5)

    def draw_equilibrium(self, state: Floats, stability: str) -> None:
        xy = state[None, self.columns]
        if self.panel.shows(xy).all():
            name, look = EQUILIBRIA[stability]
            self.axes.plot(*xy.T, zorder=6 + (stability == "stable"), clip_on=False, **look)
            self.panel.legend.add(name, **look)

    def _stroke(self, xy: Floats, name: str, stroke: style.Stroke, order: float) -> None:
        if self.panel.shows(xy).any():
            self.panel.line(xy, stroke, name, zorder=order)

    def head(self, xy: Floats, colour: str, size: float, is_reversed: bool = False) -> None:
        """An arrowhead a short way along the part of the line that is in view."""
        dots = resampled((xy - self.low) / self.size, 0.004, 50_000)
        rows = np.flatnonzero(self.panel.shows(self.low + self.size * dots[:-1]))
        if len(rows) > 12:
            row = rows[min(45, len(rows) // 2)]
            dx, dy = (dots[row + 1] - dots[row]) * (-1 if is_reversed else 1)
            marker = MarkerStyle(_HEAD, transform=Affine2D().rotate(np.arctan2(dy, dx)))
            self.axes.plot(*self.low + self.size * dots[row], marker=marker, ms=size, mew=0, color=colour, zorder=4.5)
