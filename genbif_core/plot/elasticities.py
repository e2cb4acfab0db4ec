"""Elasticities: of all of a model's processes at one state, of one over a range, and along a diagram's branches."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from genbif_core.generalized.combined import MappedDiagram
from genbif_core.generalized.generalization import Elasticity, Generalization
from genbif_core.plot import style
from genbif_core.plot.diagram import draw_diagram
from genbif_core.plot.panel import Panel, padded
from genbif_core.plot.text import math

_MAX_NUMBERED = 16


def draw_elasticities(panel: Panel, result: Generalization) -> None:
    """A table, with a blank where a process does not depend on a variable."""
    values, variables, axes = result.general.parameters, list(result.model.variables), panel.axes
    table = {name: [float(values.get(f"{name}_{x}", "nan")) for x in variables] for name in result.terms}
    table = {name: row for name, row in table.items() if not np.isnan(row).all()}
    cells = np.array(list(table.values())).reshape(-1, len(variables)).T
    reach = max(2.0, np.nanmax(np.abs(cells), initial=0))
    mesh = axes.pcolormesh(cells, cmap="PuOr_r", vmin=-reach, vmax=reach, edgecolor="#dcdcdc", linewidth=0.4)
    for (j, k), value in np.ndenumerate(cells if len(table) <= _MAX_NUMBERED else cells[:0]):
        if np.isfinite(value):
            text, colour = f"{value:.2g}".replace("-", "−"), "w" if abs(value) > 0.6 * reach else "k"
            axes.text(k + 0.5, j + 0.5, text, ha="center", va="center", size=8.5 - len(table) / 6, color=colour)
    axes.set_xticks(np.arange(len(table)) + 0.5, list(map(math, table)), size=min(10, 160 / max(len(table), 1)))
    axes.set_yticks(np.arange(len(variables)) + 0.5, list(map(math, variables)), size=min(10, 140 / len(variables)))
    axes.set(ylim=(len(variables), 0), xlabel="process")
    panel.colour_bar(mesh, "elasticity")


def draw_process(panel: Panel, result: Elasticity) -> None:
    is_elasticity = panel.options.statistic == "elasticity"
    x, y = result.rows[:, 0], result.rows[:, 1 + is_elasticity]
    finite = y[np.isfinite(y)] if np.isfinite(y).any() else np.zeros(1)
    label = f"elasticity of {math(result.process)}" if is_elasticity else math(result.process)
    panel.frame(math(result.variable), label, [(x[0], x[-1]), padded(finite.min(), finite.max())])
    panel.axes.plot(x, y, "k", linewidth=style.LINE_WIDTH)
    panel.keep_clear(np.column_stack([x, y]))


def draw_coloured(panel: Panel, mapped: MappedDiagram) -> None:
    """The model's own diagram, with a band under its positive equilibria in the colour of a generalized parameter."""
    draw_diagram(panel, mapped.diagram)
    name, variables = str(panel.options.colour), list(mapped.diagram.model.variables)
    column, up = mapped.names.index(name), variables.index(panel.options.variable or variables[-1])
    lines = [np.column_stack([curve.u[:, -1], curve.u[:, up], curve.values[:, column]]) for curve in mapped.curves]
    segments = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in lines])
    values = segments[:, :, 2].mean(axis=1)
    scale = Normalize(*np.nanpercentile(values, [1, 99]))
    band = LineCollection(list(segments[:, :, :2]), array=values, cmap="Spectral_r", norm=scale, linewidths=6, zorder=2)
    band.set_capstyle("round")
    panel.axes.add_collection(band, autolim=False)
    panel.colour_bar(band, math(name))
