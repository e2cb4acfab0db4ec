"""Simulated and connecting orbits: against time, in the plane of two variables, or in three dimensions."""

from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.dynamics.simulation import Simulation
from genbif_core.errors import InputError
from genbif_core.plot import style
from genbif_core.plot.camera import Camera
from genbif_core.plot.panel import MAX_IN_LEGEND, Panel, padded
from genbif_core.plot.portrait import EQUILIBRIA, PhasePlane
from genbif_core.plot.text import math


class Path(NamedTuple):
    """`name` is its entry in the legend. One without `times` is left out of a picture against time."""

    states: Floats
    stroke: style.Stroke
    name: str = ""
    times: Floats | None = None


def draw_series(panel: Panel, simulation: Simulation) -> None:
    """One variable, or all of them; or the orbit among two or three."""
    options, variables = panel.options, list(simulation.model.variables)
    if options.variables or options.view:
        first, last = options.limits.get("time", simulation.time[[0, -1]])
        states = simulation.states[(first <= simulation.time) & (simulation.time <= last)]
        if not len(states):
            raise InputError(f"the simulation has no time within {first:g}:{last:g}")
        draw_orbits(panel, variables, [Path(states, style.Stroke("k", 0.35 if len(states) > 3000 else 0.9))])
        return
    names = [options.variable] if options.variable else variables
    values = np.transpose([simulation.series[name] for name in names])
    is_logarithmic = options.log and bool((values > 0).any())
    shown = values[np.isfinite(values) & ((values > 0) | (not is_logarithmic))]
    if not shown.size:
        raise InputError(f"{names[0]} is not defined at any time")
    given = [options.limits[name] for name in names if name in options.limits]
    up = (min(given)[0], max(high for _, high in given)) if given else padded(shown.min(), shown.max(), is_logarithmic)
    if is_logarithmic:
        panel.make_logarithmic(*up)
    across = options.limits.get("time") or (simulation.time[0], simulation.time[-1] + (len(simulation.time) == 1))
    panel.frame("time", ", ".join(map(math, names)) if len(names) <= 4 else "state", [across, up])
    for name, column, stroke in zip(names, values.T, cycle(style.SERIES), strict=False):
        label = math(name) if 1 < len(names) <= MAX_IN_LEGEND else ""
        panel.line(np.column_stack([simulation.time, column]), stroke, label, avoided=False)


def draw_orbits(
    panel: Panel, variables: list[str], paths: Sequence[Path], rests: Sequence[tuple[Floats, str]] = ()
) -> None:
    """The panel's options say how. `rests` are equilibria, each with its stability."""
    options, states = panel.options, np.vstack([*(path.states for path in paths), *(state for state, _ in rests)])
    ranges = {x: padded(own.min(), own.max()) for x, own in zip(variables, states.T, strict=True)} | options.limits
    if options.variable:
        timed = [(path.times, path) for path in paths if path.times is not None]
        across = options.limits.get("time") or (0, max(times[-1] for times, _ in timed))
        panel.frame("time", math(options.variable), [across, ranges[options.variable]])
        for times, path in timed:
            _stroke(panel, np.column_stack([times, path.states[:, variables.index(options.variable)]]), path)
    elif options.view:
        pair = options.variables or variables[:2]
        names = sorted([*pair, next(name for name in variables if name not in pair)], key=variables.index)
        camera, columns = Camera({x: ranges[x] for x in names}, *options.view), list(map(variables.index, names))
        camera.draw_frame(panel.axes)
        for path in paths:
            places = camera.in_box(path.states[:, columns])
            _stroke(panel, camera.view(np.where(np.abs(places) <= 1 + 1e-9, places, np.nan))[:, :2], path)
        for state, stability in rests:
            name, look = EQUILIBRIA[stability]
            panel.axes.plot(*camera.project(state[columns])[:2], zorder=6, **look)
            panel.legend.add(name, **look)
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
    panel.line(xy, path.stroke, path.name, avoided=False, zorder=4 + (path.times is None))
