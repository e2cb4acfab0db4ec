"""The statistics of a sample: correlations, the leading eigenvalue, and stability along parameters and pairs."""

from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator, Locator, LogLocator, MaxNLocator, NullLocator

from genbif_core.generalized.sampling.sample import Sample, error_digits
from genbif_core.plot import style
from genbif_core.plot.options import PanelOptions
from genbif_core.plot.panel import Panel
from genbif_core.plot.text import math
from genbif_core.store.files import Row

_MAX_BARS = 14
_MAX_IN_GRID = 7
_STABLE, _UNSTABLE = "#6aa86a", "#6b3d8f"
_SHADES: dict[str, Any] = {"cmap": "viridis", "vmin": 0, "vmax": 1, "rasterized": False, "antialiased": False}
_ERROR_BARS: dict[str, Any] = {"linewidth": 0.7, "capsize": 2, "capthick": 0.7}


def draw_sample(panel: Panel, sample: Sample) -> None:
    options = panel.options
    if options.variable:
        _draw_along(panel.axes, sample, options.variable)
        panel.axes.set(xlabel=math(options.variable), ylabel="stable fraction")
    elif options.variables:
        _draw_pair(panel.axes, sample, *options.variables)
        panel.axes.set(xlabel=math(options.variables[0]), ylabel=math(options.variables[1]))
        panel.colour_bar(ScalarMappable(cmap=_SHADES["cmap"]), "stable fraction")
    else:
        {"leading": _draw_leading, "pairs": _draw_grid}.get(options.statistic, _draw_correlations)(panel, sample)


def sample_numbers(sample: Sample, options: PanelOptions) -> list[Row]:
    if options.variable or options.variables:
        return sample.binned(*(options.variables or [str(options.variable)]))
    pairs = combinations(_in_grid(sample), 2) if options.statistic == "pairs" else ()
    return [row for pair in pairs for row in sample.binned(*pair)] or sample.numbers()


def sample_note(sample: Sample, options: PanelOptions) -> str:
    digits = error_digits(sample.stable_fraction_error)
    part = f"{sample.stable_fraction:.{digits}f} ± {sample.stable_fraction_error:.{digits}f}"
    text = f"{sample.samples:,} samples, of which {part} are stable. Errors are shown as one standard error."
    shown = _MAX_IN_GRID if options.statistic == "pairs" else _MAX_BARS
    is_cut = len(sample.distributions) > shown
    return text + " Only the parameters with the strongest correlations are shown." * is_cut


def _strongest(sample: Sample, names: list[str], count: int) -> list[str]:
    """In their own order."""
    correlations = sample.correlations
    chosen = sorted(names, key=lambda name: -np.nan_to_num(abs(correlations[name])))[:count]
    return [name for name in names if name in chosen]


def _in_grid(sample: Sample) -> list[str]:
    return _strongest(sample, sample.paired, _MAX_IN_GRID)


def _draw_correlations(panel: Panel, sample: Sample) -> None:
    axes, names = panel.axes, _strongest(sample, list(sample.distributions), _MAX_BARS)
    values, errors = (np.array([of[name] for name in names]) for of in (sample.correlations, sample.correlation_errors))
    colours = [_STABLE if value > 0 else _UNSTABLE for value in values]
    look: dict[str, Any] = {"edgecolor": "k", "linewidth": 0.5, "error_kw": _ERROR_BARS.copy()}
    axes.bar(range(len(names)), np.nan_to_num(values), 0.65, yerr=np.nan_to_num(errors), color=colours, **look)
    axes.axhline(0, color="k", linewidth=0.6)
    is_crowded = len(names) * max(map(len, names)) > 100
    turned: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor", "size": 7}
    axes.set_xticks(range(len(names)), list(map(math, names)), **(turned if is_crowded else {"size": 10}))
    axes.set(ylabel="correlation with stability", xlim=(-0.7, len(names) - 0.3))
    if np.isnan(values).all():
        axes.text(0.5, 0.7, "all samples have one verdict", ha="center", transform=axes.transAxes)


def _draw_leading(panel: Panel, sample: Sample) -> None:
    """Bars as high as the fractions of the stable and the unstable, divided by the kind of leading eigenvalue."""
    leading, axes = sample.leading_eigenvalue(), panel.axes
    for place, name, part in ((0, "stable", sample.stable_fraction), (1, "unstable", 1 - sample.stable_fraction)):
        real, turning = (part * np.nan_to_num(leading[name][kind]) for kind in ("real", "complex"))
        for kind, bottom, height, surface in (("real", 0, real, "fold"), ("complex", real, turning, "hopf")):
            look: dict[str, Any] = {"facecolor": style.SURFACES[surface].face, "edgecolor": "k", "linewidth": 0.5}
            axes.bar(place, height, 0.6, bottom, **look)
            panel.legend[f"leading eigenvalue {kind}"] = Patch(**look)
        error = part * np.nan_to_num(leading[name]["error"])
        axes.errorbar(place, real, error, color="k", **_ERROR_BARS)
        axes.text(place, part + 0.02, f"{part:.3g}", ha="center", va="bottom", size=8.5)
    axes.set_xticks([0, 1], ["stable", "unstable"], size=10)
    axes.set(ylabel="fraction of the samples", ylim=(0, 1.1), xlim=(-0.7, 1.7))


def _scale(axes: Axes, sample: Sample, name: str, which: str) -> None:
    is_logarithmic = sample.distributions[name].kind == "log_uniform"
    axes.set(**{f"{which}scale": "log" if is_logarithmic else "linear", f"{which}lim": sample.edges(name)[[0, -1]]})


def _draw_along(axes: Axes, sample: Sample, name: str) -> None:
    edges, (fractions, errors) = sample.edges(name), sample.along(name)
    is_logarithmic = sample.distributions[name].kind == "log_uniform"
    centres = np.sqrt(edges[1:]) * np.sqrt(edges[:-1]) if is_logarithmic else (edges[1:] + edges[:-1]) / 2
    axes.fill_between(centres, fractions - errors, fractions + errors, color=style.STABLE_SHADE, linewidth=0)
    axes.plot(centres, fractions, "k.-", linewidth=1, markersize=2, clip_on=False)
    axes.axhline(sample.stable_fraction, color=style.BOUNDARY_COLOUR, linewidth=0.5, linestyle=":")
    _scale(axes, sample, name, "x")
    axes.set_ylim(0, 1)


def _draw_pair(axes: Axes, sample: Sample, across: str, up: str) -> None:
    axes.pcolormesh(sample.edges(across), sample.edges(up), sample.along(across, up)[0].T, **_SHADES)
    _scale(axes, sample, across, "x")
    _scale(axes, sample, up, "y")


def _few_ticks(sample: Sample, name: str) -> Locator:
    if sample.distributions[name].kind != "log_uniform":
        return MaxNLocator(2, steps=[1, 2, 5, 10])
    low, high = sample.edges(name)[[0, -1]]
    if high >= 99 * low:
        return LogLocator(numticks=3)
    # Less than two decades may hold just one power of ten, which does not tell the scale.
    candidates = np.outer(10.0 ** (np.floor(np.log10(low)) + np.arange(3)), [1, 2, 5]).ravel()
    inside = candidates[(candidates > low * (1 - 1e-9)) & (candidates < high * (1 + 1e-9))]
    return FixedLocator(inside[[0, -1]].tolist() if len(inside) > 1 else [low, high])


def _turn_end_labels_inwards(axes: Axes) -> None:
    """Centred on their ticks, they would run into those of the next cell."""
    low, high = axes.get_xlim()
    to_cell = axes.transData + axes.transAxes.inverted()
    for tick, label in zip(axes.get_xticks(), axes.get_xticklabels(), strict=True):
        place = to_cell.transform((np.clip(tick, low, high), axes.get_ylim()[0]))[0]
        label.set_horizontalalignment("left" if place < 0.15 else "right" if place > 0.85 else "center")


def _draw_grid(panel: Panel, sample: Sample) -> None:
    """Each parameter on the diagonal, and each pair below it."""
    names = _in_grid(sample) or _strongest(sample, list(sample.distributions), _MAX_IN_GRID)
    panel.axes.set_axis_off()
    step = 1 / len(names)
    cells = [(i, j) for i in range(len(names)) for j in range(i + 1) if i == j or sample.paired]
    for i, j in cells:
        axes = panel.axes.inset_axes((j * step, 1 - (i + 1) * step, 0.88 * step, 0.88 * step))
        if i == j:
            _draw_along(axes, sample, names[i])
            axes.spines[["left", "right"]].set_visible(True)
            axes.yaxis.tick_right()
            axes.set_yticks([0, 0.5, 1], ["0", "", "1"])
        else:
            _draw_pair(axes, sample, names[j], names[i])
        across = axes.xaxis, names[j], i == len(names) - 1 or not sample.paired
        for axis, name, is_edge in [across] if i == j else [across, (axes.yaxis, names[i], j == 0)]:
            axis.set_major_locator(_few_ticks(sample, name))
            axis.set_minor_locator(NullLocator())
            axis.set_major_formatter("{x:g}" if is_edge else "")
            axis.set_label_text(math(name) if is_edge else "", size=11 if len(name) < 10 else 8)
        axes.tick_params(labelsize=7, length=2, pad=1.5)
        _turn_end_labels_inwards(axes)
        if i == j == 0:
            axes.set_ylabel("stable\nfraction", size=8)
    if len(names) > 1 and sample.paired:
        bar = panel.axes.inset_axes((0.93, 0.58, 0.022, 0.38))
        panel.axes.figure.colorbar(ScalarMappable(cmap=_SHADES["cmap"]), bar, label="stable fraction", location="left")
