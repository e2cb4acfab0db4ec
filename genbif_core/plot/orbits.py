"""Orbits against time, in the plane of two variables, or in three dimensions."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.lines import Line2D

from genbif_core.arrays import Floats
from genbif_core.plot import style
from genbif_core.plot.camera import Camera
from genbif_core.plot.panel import Panel, padded
from genbif_core.plot.portrait import EQUILIBRIA, PhasePlane
from genbif_core.plot.text import math


class Path(NamedTuple):
    """`name` is its entry in the legend. One without `times` is left out of a picture against time."""

    states: Floats
    stroke: style.Stroke
    name: str = ""
    times: Floats | None = None


def draw_orbits(
    panel: Panel, variables: list[str], paths: Sequence[Path], rests: Sequence[tuple[Floats, str]] = ()
) -> None:
    """The panel's options say how. `rests` are equilibria, each with its stability."""
    options, states = panel.options, np.vstack([*(path.states for path in paths), *(state for state, _ in rests)])
    ranges = {
        name: padded(own.min(), own.max()) for name, own in zip(variables, states.T, strict=True)
    } | options.limits
    if options.variable:
        timed = [(path.times, path) for path in paths if path.times is not None]
        across = options.limits.get("time") or (0, max(times[-1] for times, _ in timed))
        panel.frame("time", math(options.variable), [across, ranges[options.variable]])
        for times, path in timed:
            _stroke(panel, np.column_stack([times, path.states[:, variables.index(options.variable)]]), path)
    elif options.view:
        pair = options.variables or variables[:2]
        names = sorted([*pair, next(name for name in variables if name not in pair)], key=variables.index)
        camera, columns = (
            Camera({name: ranges[name] for name in names}, *options.view),
            list(map(variables.index, names)),
        )
        camera.draw_frame(panel.axes)
        for path in paths:
            places = camera.in_box(path.states[:, columns])
            _stroke(panel, camera.view(np.where(np.abs(places) <= 1 + 1e-9, places, np.nan))[:, :2], path)
        for state, stability in rests:
            name, look = EQUILIBRIA[stability]
            panel.axes.plot(*camera.view(camera.in_box(state[columns]))[:2], zorder=6, **look)
            panel.legend[name] = Line2D([], [], **look)
    else:
        names = list(options.variables or (variables[0], variables[-1]))
        plane = PhasePlane(panel, variables, {name: ranges[name] for name in names})
        panel.axes.set_box_aspect(None)
        for path in paths:
            _stroke(panel, xy := path.states[:, plane.columns], path)
            if path.times is not None and path.name:
                plane.head(xy, path.stroke.colour, 9)
        for state, stability in rests:
            plane.draw_equilibrium(state, stability)


def _stroke(panel: Panel, xy: Floats, path: Path) -> None:
    look: dict[str, Any] = {
        "color": path.stroke.colour,
        "linewidth": path.stroke.width,
        "linestyle": path.stroke.dashes,
    }
    panel.axes.plot(*xy.T, zorder=4 + (path.times is None), **look)
    if path.name:
        panel.legend[path.name] = Line2D([], [], **look)
