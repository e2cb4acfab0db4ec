"""A simulation: variables against time."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from genbif_core.dynamics.simulation import Simulation
from genbif_core.errors import InputError
from genbif_core.plot import style
from genbif_core.plot.orbits import Path, draw_orbits
from genbif_core.plot.panel import Panel, padded
from genbif_core.plot.text import math

_MAX_IN_LEGEND = 12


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
        look: dict[str, Any] = {"color": stroke.colour, "linewidth": stroke.width, "linestyle": stroke.dashes}
        panel.axes.plot(simulation.time, column, **look)
        if 1 < len(names) <= _MAX_IN_LEGEND:
            panel.legend[math(name)] = Line2D([], [], **look)
