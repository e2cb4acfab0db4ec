"""Dashed lines that lie on one another. Their dashes would fill each other's gaps, so each place is drawn once."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, product
from typing import TYPE_CHECKING

import numpy as np

from genbif_core.arrays import Bools, Floats, Ints, runs_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

# Lines coincide where they are within about this part of the view, which is well below their width.
_REACH = 1.2e-3
# A stretch below this part of the view holds about one dash. So short an overlap is a crossing, and hides no gap.
_DASH = 0.02
# A line meets itself only after so many samples, which are `_REACH` apart. A segment gets at most the second number.
_LAG, _MAX_SAMPLES = 8, 2000


def repeated_segments(lines: Sequence[Floats]) -> list[Bools]:
    """Return which segments of each line run along an earlier line, or along an earlier part of the same one.

    The lines have the shape (k, d), in coordinates in which the view is the unit cube. A row of NaN is a break.
    """
    first_visits, count, found = dict[int, int](), 0, []
    for line in lines:
        strides = (round(4 / _REACH) ** np.arange(line.shape[1])).astype(np.int64)
        neighbours = [int(strides @ step) for step in product((-1, 0, 1), repeat=line.shape[1])]
        with np.errstate(invalid="ignore", over="ignore"):
            lengths = np.linalg.norm(np.diff(line, axis=0), axis=1)
        is_shown = (np.maximum(line[1:], line[:-1]) >= 0) & (np.minimum(line[1:], line[:-1]) <= 1)
        is_repeated, way = np.zeros(len(lengths), dtype=bool), count + _LAG + 1.0
        for k in np.flatnonzero(is_shown.all(axis=1) & np.isfinite(lengths)).tolist():
            parts = np.linspace(0, 1, min(int(lengths[k] / _REACH) + 2, _MAX_SAMPLES))
            samples = (line[k] + parts[:, None] * (line[k + 1] - line[k])).clip(-1, 2)
            cells = (np.floor(samples / _REACH).astype(np.int64) @ strides).tolist()
            times = (way + parts * lengths[k] / _REACH).astype(np.int64).tolist()
            is_repeated[k] = all(first_visits.get(cell, t) < t - _LAG for cell, t in zip(cells, times, strict=True))
            for cell, time in () if is_repeated[k] else dict(zip(cells, times, strict=True)).items():
                for step in neighbours:
                    first_visits.setdefault(cell + step, time)
            way += min(lengths[k] / _REACH, _MAX_SAMPLES)
        count = int(way)
        found.append(_in_long_stretches(is_repeated, lengths))
    return found


def _in_long_stretches(is_repeated: Bools, lengths: Floats) -> Bools:
    """Close the short breaks in an overlap, each of which would begin with a dash. Then drop the short overlaps."""
    overlaps = runs_of(is_repeated)
    for before, after in pairwise(overlaps):
        between = slice(before[-1] + 1, after[0])
        is_repeated[between] = lengths[between].sum() < min(_DASH, lengths[before].sum() + lengths[after].sum())
    for run in runs_of(is_repeated):
        is_repeated[run] = lengths[run].sum() > _DASH
    return is_repeated


def rows_of(segments: Bools) -> Ints:
    """Return the rows that draw these segments of a line, with -1 after each stretch."""
    return np.array([row for run in runs_of(segments) for row in (*run, run[-1] + 1, -1)], dtype=np.int64)


def draw_once(axes: "Axes", lines: Sequence["Line2D"]) -> None:
    """Leave out what repeats a dashed line of the same look. Other limits may part them, and then it is done anew."""
    groups = defaultdict[tuple[object, ...], list[tuple["Line2D", Floats]]](list)
    for line in lines:
        look = str(line.get_color()), line.get_linewidth(), line.get_alpha(), line.get_zorder()
        groups[look].append((line, np.array(line.get_xydata())))

    def update(axes: "Axes") -> None:
        to_view = axes.transScale + axes.transLimits
        for group in groups.values():
            repeated = repeated_segments([to_view.transform(xy) for _, xy in group])
            for (line, xy), is_repeated in zip(group, repeated, strict=True):
                shown = np.vstack([xy, [np.nan] * 2])[rows_of(~is_repeated)] if is_repeated.any() else xy
                line.set_data(*shown.T)

    update(axes)
    axes.callbacks.connect("xlim_changed", update)
    axes.callbacks.connect("ylim_changed", update)
