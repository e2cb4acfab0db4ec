"""One column of a sweep's findings against its first parameter."""

from itertools import cycle
from typing import Any

import numpy as np

from genbif_core.errors import InputError, unknown
from genbif_core.plot import style
from genbif_core.plot.panel import MAX_IN_LEGEND, Panel, padded
from genbif_core.plot.text import math
from genbif_core.store.sweep import Sweep


def draw_sweep(panel: Panel, sweep: Sweep) -> None:
    """Special points have their marks. Other rows make one line for each setting of the further parameters."""
    first, *others = sweep.points[0]
    rows = [(point, row) for point, found in zip(sweep.points, sweep.findings, strict=True) for row in found]
    columns = dict.fromkeys(key for _, row in rows for key, x in row.items() if isinstance(x, float | int))
    column = panel.options.variable or sweep.subject
    if rows and column not in columns:
        raise InputError(unknown("column", column, columns))
    groups: dict[tuple[Any, ...], list[list[float]]] = {}
    for point, row in rows:
        if isinstance(row.get(column), float | int):
            error = row.get("error") if column == "stable_fraction" else None
            key = (row.get("kind"), *(point[name] for name in others))
            groups.setdefault(key, []).append([point[first], row[column], error or 0])
    for ((kind, *values), found), stroke in zip(groups.items(), cycle(style.SERIES), strict=False):
        x, y, errors = np.array(sorted(found)).T
        if kind:
            panel.markers(np.column_stack([x, y]), str(kind))
            continue
        look: dict[str, Any] = {"color": stroke.colour, "lw": stroke.width, "linestyle": stroke.dashes, "marker": "."}
        panel.axes.errorbar(x, y, errors, elinewidth=0.7, **look)
        if others and len(groups) <= MAX_IN_LEGEND:
            label = ", ".join(f"{math(name)} = {value:g}" for name, value in zip(others, values, strict=True))
            panel.legend.add(label, **look)
    swept, limits = [point[first] for point in sweep.points], panel.options.limits
    panel.axes.set(xlim=limits.get(first) or padded(min(swept), max(swept)), ylim=limits.get(column))
    panel.axes.set(xlabel=math(first), ylabel="stable fraction" if column == "stable_fraction" else math(column))
