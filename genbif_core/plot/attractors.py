"""Lyapunov exponents, orbit diagrams, return maps, basins and regimes."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from genbif_core.arrays import Floats
from genbif_core.dynamics.attractors.maps import ESCAPE, OUTSIDE, UNDECIDED, Basins, RegimeMap
from genbif_core.dynamics.attractors.orbit_diagram import OrbitDiagram
from genbif_core.dynamics.attractors.return_map import ReturnMap
from genbif_core.dynamics.attractors.spectrum import LyapunovSpectrum
from genbif_core.generalized.surface_set import Box
from genbif_core.plot import style
from genbif_core.plot.diagram import draw_diagram
from genbif_core.plot.layers import RegimesWithCurves
from genbif_core.plot.panel import Panel, padded
from genbif_core.plot.plane import draw_plane
from genbif_core.plot.text import math, plain, statement

_MAX_LABELS = 8
_SWEEPS = {
    "both": "attractor",
    "up": "attractor met only going up",
    "down": "attractor met only going down",
    "other": "attractor from another start",
}


def draw_spectrum(panel: Panel, spectrum: LyapunovSpectrum) -> None:
    exponents, axes = spectrum.exponents, panel.axes
    axes.axhline(0, color="#9a9a9a", linewidth=0.5, zorder=1)
    if panel.options.statistic == "convergence":
        # Far faster decay would flatten those that decide the regime.
        times, means = spectrum.running
        count = max(2, int(np.count_nonzero(exponents > -4 * abs(exponents[0]) - 3 * spectrum.errors)))
        means = means[:, : min(count, len(style.SERIES))]
        up = padded(min(0, means.min()), max(0, means.max()))
        panel.frame("time", "mean exponent", [(0, spectrum.time or 1), up])
        for k, (column, stroke) in enumerate(zip(means.T, style.SERIES, strict=False), 1):
            panel.line(np.column_stack([times, column]), stroke, f"$\\lambda_{k}$", avoided=False)
        return
    numbers, ends = np.arange(1, len(exponents) + 1), np.append(exponents, 0)
    low, high = padded(*padded(ends.min(), ends.max()))
    panel.frame("number", "Lyapunov exponent", [(0.5, len(numbers) + 0.7), (low, high)])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.errorbar(numbers, exponents, spectrum.errors, fmt="o", color="k", ms=4, elinewidth=0.8, capsize=2, zorder=5)
    least = 1e-5 * (high - low)
    for x, value, error in zip(numbers, exponents, spectrum.errors, strict=True) if len(numbers) <= _MAX_LABELS else ():
        digits = int(np.clip(1 - np.floor(np.log10(max(error, least))), 0, 12)) - (error < least)
        panel.label(np.array([[x, value]]), f"{round(value, digits) + 0:.{max(0, digits)}f}".replace("-", "−"))


def draw_orbit_diagram(panel: Panel, orbits: OrbitDiagram) -> None:
    options, (name,) = panel.options, orbits.vary
    is_shown = orbits.is_maximum != (options.statistic == "minima") if options.statistic else orbits.owners >= 0
    xy = np.column_stack([orbits.parameters[orbits.owners], orbits.values])[is_shown]
    is_gone = (xy[:, 1] == 0) & (orbits.regimes == "extinction")[orbits.owners][is_shown]
    # Zero would flatten a narrow attractor, so a bar along the axis stands for it then.
    values = xy[~is_gone, 1] if np.ptp(xy[~is_gone | is_gone.all(), 1]) < np.ptp(xy[:, 1]) / 2 else xy[:, 1]
    up = options.limits.get(orbits.variable) or padded(values.min(), values.max())
    if is_gone.any() and up[0] > 0:
        bar: dict[str, Any] = {"color": style.EXTINCTION_COLOUR, "marker": "s", "ms": 2.5, "mew": 0, "linestyle": ""}
        panel.axes.plot(xy[is_gone, 0], np.full(is_gone.sum(), up[0] + 0.012 * np.ptp(up)), rasterized=True, **bar)
        panel.legend.add(f"{math(orbits.variable)} can die out", color=bar["color"], linewidth=2.5)
    if orbits.diagram:
        limits = options.limits | {orbits.variable: up}
        panel.options = options.model_copy(update={"variable": orbits.variable, "limits": limits})
        draw_diagram(panel, orbits.diagram)
    label = math(orbits.variable) if not options.statistic else f"{options.statistic} of {math(orbits.variable)}"
    panel.frame(math(name), label, [options.limits.get(name) or orbits.vary[name], up])
    sweeps, is_sparse = orbits.sweeps[orbits.owners][is_shown], (orbits.regimes != "aperiodic")[orbits.owners][is_shown]
    size = float(np.clip(600 / len(np.unique(orbits.parameters)), 0.6, 2))
    for sweep, colour in style.SWEEPS.items():
        if (own := (sweeps == sweep) & panel.shows(xy)).any():
            look: dict[str, Any] = {"color": colour, "marker": "o", "mew": 0, "linestyle": ""}
            panel.axes.plot(*xy[own & ~is_sparse].T, ms=size, alpha=0.45, zorder=1, rasterized=True, **look)
            panel.axes.plot(*xy[own & is_sparse].T, ms=1.6 * size, zorder=1, rasterized=True, **look)
            panel.keep_clear_of_dots(xy[own])
            panel.legend.add(_SWEEPS[sweep], ms=3, **look)


def draw_return_map(panel: Panel, crossings: ReturnMap) -> None:
    options, variables = panel.options, list(crossings.model.variables)
    if options.variables:
        names, xy = options.variables, crossings.states[:, [variables.index(name) for name in options.variables]]
        limits = [options.limits.get(name) or _span(own) for name, own in zip(names, xy.T, strict=True)]
        panel.frame(math(names[0]), math(names[1]), limits)
    else:
        name = options.variable or crossings.variable
        xy = np.column_stack(crossings.successive(name))
        ends = options.limits.get(name) or _span(xy)
        panel.frame(math(name, "n"), math(name, "n+1"), [ends, ends])
        panel.axes.plot(ends, ends, color="#8c8c8c", linewidth=0.6, zorder=1)
    is_few = len(np.unique(((xy - xy.min(axis=0)) / np.diff(_span(xy))).round(3), axis=0)) < 40
    panel.axes.plot(*xy.T, "o", color="k", ms=3.5 if is_few else 1.1, mew=0, rasterized=len(xy) > 5000)


def section_caption(crossings: ReturnMap) -> str:
    model = crossings.model
    if crossings.section in ("maxima", "minima"):
        return f"Successive {crossings.section} of {math(crossings.variable)}."
    return statement(f"Upward crossings of {crossings.section}.", [*model.variables, *model.parameters])


def _span(values: Floats) -> tuple[float, float]:
    """A cycle's crossings differ by the integrator's error alone."""
    low, high = values.min(), values.max()
    return padded(low, high) if high - low > 1e-5 * abs(high) else padded(high, high)


def _draw_cells(panel: Panel, box: Box, grid: Any, looks: dict[Any, tuple[str, str]]) -> None:
    """`looks` has a name and a colour for each value in the grid."""
    (across, up), image = box, np.ones((*grid.shape, 3))
    for value, (name, colour) in looks.items():
        if (own := grid == value).any():
            image[own] = to_rgb(colour)
            panel.legend[name] = Patch(facecolor=colour, edgecolor="#777777", linewidth=0.4)
    edges = (np.linspace(*ends, count + 1) for ends, count in zip(box.values(), grid.shape[::-1], strict=True))
    panel.axes.pcolormesh(*edges, image, zorder=0, rasterized=True)
    panel.frame(math(across), math(up), [panel.options.limits.get(name, ends) for name, ends in box.items()])
    panel.axes.spines[:].set_visible(True)


def draw_regimes(panel: Panel, regimes: RegimeMap) -> None:
    _draw_cells(panel, regimes.vary, regimes.regimes, {name: (name, colour) for name, colour in style.REGIMES.items()})
    if isinstance(regimes, RegimesWithCurves) and regimes.diagram:
        panel.options = panel.options.model_copy(update={"limits": regimes.vary | panel.options.limits})
        draw_plane(panel, regimes.diagram)


def draw_basins(panel: Panel, basins: Basins) -> None:
    colours = dict(zip(range(len(basins.attractors)), cycle(style.BASINS), strict=False))
    colours |= {ESCAPE: style.REGIMES["escape"], UNDECIDED: style.REGIMES["undecided"], OUTSIDE: "#ffffff"}
    _draw_cells(panel, basins.axes, basins.labels, {k: (plain(basins.name(k)), one) for k, one in colours.items()})
    columns = [list(basins.model.variables).index(name) for name in basins.axes]
    for number, (attractor, path) in enumerate(zip(basins.attractors, basins.paths, strict=True), 1):
        xy = path[:, columns]
        if (shown := xy[panel.shows(xy)]).size:
            if attractor["regime"] == "equilibrium":
                panel.axes.plot(*xy[0], "o", color="k", ms=5, zorder=5, clip_on=False)
            else:
                panel.axes.plot(*xy.T, color="k", linewidth=1.2 if attractor["regime"] == "cycle" else 0.3)
            panel.keep_clear(xy[::5])
            panel.label(shown[:: 1 + len(shown) // 8], str(number))
