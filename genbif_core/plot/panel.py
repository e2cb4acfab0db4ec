"""One panel of a figure: its options, and the marks and labels that every kind of panel shares."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, TypeVar, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import FancyArrowPatch
from matplotlib.ticker import LogLocator, NullFormatter
from numpy.typing import NDArray

from genbif_core.arrays import Bools, Floats
from genbif_core.diagrams.diagram import SpecialPoint
from genbif_core.diagrams.kinds import kind_named
from genbif_core.errors import InputError
from genbif_core.inputs.source import NO_SOURCE
from genbif_core.plot import style
from genbif_core.plot.labels import HALO, Label, place_labels, resampled
from genbif_core.plot.options import PanelOptions
from genbif_core.plot.overlaps import draw_once
from genbif_core.plot.text import lettered, plain
from genbif_core.plot.ticks import tidy_ticks

T = TypeVar("T")

_BEAD_SPACING = 13  # In points.
_FIRST = ("stable", "unstable", "stable cycle", "unstable cycle")
MAX_IN_LEGEND = 12


class Legend(dict[str, Any]):
    """A Matplotlib handle for each label. All panels of a figure share one."""

    def __init__(self) -> None:
        self._ranks: dict[str, int] = {}

    def add(self, label: str, **look: Any) -> None:
        """Explain a line or a mark that has these properties."""
        self[label] = Line2D([], [], **look)

    def rank_of(self, label: str) -> int:
        """A number of its own for each label that asks, from 0 on."""
        return self._ranks.setdefault(label, len(self._ranks))

    def in_order(self) -> list[str]:
        """Stability first, then other lines, and marks last."""

        def place(label: str) -> tuple[int, bool, bool]:
            return _FIRST.index(label) if label in _FIRST else len(_FIRST), ": " in label, not label.endswith(" curve")

        return sorted(self, key=place)


class Panel:
    """`legend` is the figure's, and gains an entry for each thing drawn."""

    def __init__(self, axes: Axes, options: PanelOptions, legend: Legend) -> None:
        self.axes, self.options, self.legend = axes, options, legend
        self._labels: list[Label] = []
        self._beads: list[tuple[Floats, Line2D]] = []
        self._lines: list[Line2D] = []
        self._markers: list[Floats] = []
        self._obstacles: list[Floats] = []
        self._dots: list[Floats] = []
        self.has_colour_bar = False

    def branch(self, xy: Floats, stable: bool, colour: str, **look: Any) -> None:
        dashes: Any = "-" if stable else style.DASHES
        look = {"linewidth": style.LINE_WIDTH, "zorder": 4 + stable / 10, "solid_capstyle": "butt", **look}
        self._lines += self.axes.plot(*xy.T, color=colour, linestyle=dashes, **look)
        self.explain("stable" if stable else "unstable", style.Stroke("k", style.LINE_WIDTH, dashes))
        self.keep_clear(xy)

    def line(self, xy: Floats, stroke: style.Stroke, name: str = "", avoided: bool = True, **look: Any) -> None:
        """Draw a line, shape (k, 2), with its `name` in the legend. Labels keep off it if it is `avoided`."""
        look |= {"color": stroke.colour, "linewidth": stroke.width, "linestyle": stroke.dashes}
        self._lines += self.axes.plot(*xy.T, **look)
        if name:
            self.explain(name, stroke)
        if avoided:
            self.keep_clear(xy)

    def explain(self, name: str, stroke: style.Stroke, **look: Any) -> None:
        """Give a line an entry in the legend."""
        self.legend.add(name, color=stroke.colour, linewidth=stroke.width, linestyle=stroke.dashes, **look)

    def beads(self, xy: Floats, **look: Any) -> None:
        """Marks along a line, evenly spaced on the page."""
        self._beads.append((xy, self.axes.plot([], [], linestyle="", **look)[0]))

    def keep_clear(self, xy: Floats) -> None:
        """Let no label lie on this line."""
        self._obstacles.append(xy)

    def keep_clear_of_dots(self, xy: Floats) -> None:
        """Let no label lie among these places, if there is room elsewhere."""
        self._dots.append(xy)

    def point(self, xy: Floats, kind: str, number: int = 0, labelled: bool = True) -> None:
        """A special point. A `number` is the subscript of its label."""
        self.markers(xy[None], kind)
        if labelled:
            self.label(xy[None], self.letters(kind, number))

    def markers(self, places: Floats, kind: str, is_minor: bool = False) -> None:
        """Special points of one kind, shape (k, 2). Minor ones are small, and lie under the others."""
        look = kind_named(kind)
        try:
            MarkerStyle(look.marker), to_rgba(look.colour)
        except (ValueError, TypeError) as error:
            raise InputError(f"the kind '{kind}' cannot be drawn; correct its plugin: {error}") from None
        marker: dict[str, Any] = {"marker": look.marker, "mfc": look.colour, "mec": "k", "mew": 0.6, "ls": ""}
        sizes = {"*": 9, "D": 4.4, "s": 4.8, "P": 6, "X": 6.5, "H": 8.5, "p": 7}
        marker["ms"] = 9 if isinstance(look.marker, tuple) else sizes.get(look.marker, 5.5)
        self.legend.add(f"{self.letters(kind)}: {plain(look.title)}", **marker)
        # A saddle-node homoclinic orbit shares its place with a fold, and so is large and lies under it.
        if is_minor:
            marker |= {"ms": 0.6 * marker["ms"], "mew": 0.3}
        self.axes.plot(*places.T, zorder=6 - (is_minor or look.marker == "H") / 2, clip_on=False, **marker)
        self._markers.append(places)

    def letters(self, kind: str, number: int = 0, sign: str = "") -> str:
        return lettered(self.options.labels.get(kind, kind_named(kind).label), number, sign)

    def label(self, places: Floats, text: str, colour: str = "k") -> None:
        """Text for any one of the places, shape (k, 2). Labels that are asked for earlier get the better room."""
        self._labels.append(Label(places, text, colour))

    def frame(self, across: str, up: str, limits: Sequence[tuple[float, float]]) -> None:
        """The names and ranges of the axes."""
        self.axes.set(xlim=limits[0], ylim=limits[1], xlabel=across, ylabel=up)

    def colour_bar(self, colours: ScalarMappable, label: str) -> None:
        """At the right, where the page then leaves room for it."""
        self.has_colour_bar = True
        bar = self.axes.figure.colorbar(colours, self.axes.inset_axes((1.04, 0, 0.035, 1)), label=label)
        bar.outline.set_linewidth(0.5)

    def make_logarithmic(self, low: float, high: float) -> None:
        """Give the vertical axis a logarithmic scale for this range. A short one has plain numbers."""
        self.axes.set_yscale("log")
        self.axes.yaxis.set_minor_formatter(NullFormatter())
        if high < 1e3 * low and low > 1e-3 and high < 1e5:
            self.axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            self.axes.yaxis.set_major_formatter("{x:g}")

    def shows(self, places: Floats) -> Bools:
        """Which of the places, shape (k, 2), are within the axes."""
        low, high = np.transpose([self.axes.get_xlim(), self.axes.get_ylim()])
        return np.all((low <= places) & (places <= high), axis=1)

    def misses(self, line: Floats) -> bool:
        """Whether all of it lies beyond one side of the axes, so that the legend need not explain it."""
        low, high = np.transpose([self.axes.get_xlim(), self.axes.get_ylim()])
        return bool(((line < low).all(axis=0) | (line > high).all(axis=0)).any())

    def finish(self) -> None:
        """Write the text, which can be placed only once the panel has its size."""
        axes = self.axes
        self.options.check_regions({"across": axes.get_xlim(), "up": axes.get_ylim()}, NO_SOURCE)
        tidy_ticks(axes)
        draw_once(axes, [line for line in self._lines if line.is_dashed()])
        spacing = _BEAD_SPACING * axes.figure.dpi / 72
        for xy, line in self._beads:
            # A line that is shorter than a few points gets none.
            pixels = resampled(axes.transData.transform(xy), spacing / 8)[5:-2:8]
            line.set_data(*axes.transData.inverted().transform(pixels).T)
        named = []
        for region in self.options.regions:
            if region.to is None:
                text = axes.text(*region.at, plain(region.text), ha="center", va="center", style="italic", zorder=7)
                text.set(linespacing=1, path_effects=HALO)
                continue
            ends = np.array([region.at, region.to])
            look = {"arrowstyle": "<|-|>", "mutation_scale": 8, "shrinkA": 0, "shrinkB": 0, "color": "k", "lw": 0.7}
            axes.add_artist(FancyArrowPatch(region.at, region.to, zorder=5, **cast(Any, look)))
            self.keep_clear(ends)
            named.append(Label(np.linspace(ends[0], ends[1], 7)[[3, 2, 4, 1, 5]], plain(region.text), "k"))
        place_labels(axes, named + self._labels, self._obstacles, self._markers, self._dots)


def numbered(points: Sequence[SpecialPoint], shown: Sequence[bool]) -> list[int]:
    """Each shown point's number among those of its kind, or zero if it is the only one."""
    kinds = [point.kind if is_shown else "" for point, is_shown in zip(points, shown, strict=True)]
    totals = Counter(kinds)
    return [kinds[: k + 1].count(kind) * (totals[kind] > 1) for k, kind in enumerate(kinds)]


def runs(xy: NDArray[Any], styles: Sequence[T]) -> Iterator[tuple[T, NDArray[Any]]]:
    """The stretches of a line whose segments have one style."""
    start = 0
    for key, group in groupby(styles):
        end = start + len(list(group))
        yield key, xy[start : end + 1]
        start = end


def padded(low: float, high: float, is_logarithmic: bool = False) -> tuple[float, float]:
    """The range of an axis that shows these values."""
    if is_logarithmic:
        low, high = np.exp(np.clip(padded(np.log(low), np.log(high)), -700, 700))
        return low, high
    pad = 0.07 * (high - low) if high - low > 1e-9 * abs(high) else 0.1 * abs(high) or 1.0
    return low - pad, high + pad
