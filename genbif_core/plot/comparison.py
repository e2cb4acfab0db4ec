"""A comparison of backends: how far each one's special points are from the reference's."""

from collections import Counter
from typing import Any

import numpy as np

from genbif_core.diagrams.abilities import tolerance_of
from genbif_core.diagrams.comparison import Comparison
from genbif_core.plot import style
from genbif_core.plot.panel import Panel
from genbif_core.plot.text import plain

# Decades of the relative difference. Above them are the places for points that have none.
_LEAST, _MOST = -16, -2
_LEVELS = {"missed": 0.0, "not offered": 1.7}
_MAX_LEVEL, _MAX_LABELLED = 8, 16
_TRIES: dict[str, Any] = {"linewidth": 0.8, "marker": "_", "ms": 4}


def draw_comparison(panel: Panel, comparison: Comparison) -> None:
    axes, matches, names = panel.axes, comparison.matches, list(comparison.runs)
    places, decades = np.arange(1, len(matches) + 1), range(_LEAST, _MOST + 1, 2)
    limits = (0.4, max(1, len(matches)) + 0.6), (_LEAST - 0.8, max(_LEVELS.values()) + 0.8)
    # Upright letters take the room of the axis's name.
    is_upright = _MAX_LEVEL < len(matches) <= _MAX_LABELLED
    panel.frame("" if is_upright else "special point", "relative difference", limits)
    axes.set_yticks([*decades, *_LEVELS.values()], [*(f"$10^{{{k}}}$" for k in decades), "missed", "lacks"])
    if len(matches) <= _MAX_LABELLED:
        axes.set_xticks(places, [panel.letters(match.kind) for match in matches], rotation=90 * is_upright)
    axes.axhline(_MOST + 1, color="k", linewidth=0.4)
    bound: dict[str, Any] = {"color": style.BOUNDARY_COLOUR, "linewidth": 1.0, "linestyle": style.DASHES}
    axes.hlines([np.log10(tolerance_of(match.kind)) for match in matches], places - 0.5, places + 0.5, **bound)
    panel.legend.add("tolerance", **bound)
    has_tries = False
    for k, name in enumerate(names):
        heights = np.array([_height(comparison, index, name) for index in range(len(matches))])
        if np.isfinite(heights).any():
            # The legend is the whole figure's, so a backend has one look in all panels.
            turn = list(panel.legend | {plain(name): None}).index(plain(name)) % len(style.SERIES)
            look: dict[str, Any] = {"marker": "Do^svP"[turn], "color": style.SERIES[turn].colour, "ls": "", "ms": 4.5}
            shifted = places + 0.25 * (k - len(names) / 2) * (len(names) > 2)
            axes.plot(shifted, heights, **look)
            panel.legend.add(plain(name), **look)
            for place, height, match in zip(shifted, heights, matches, strict=True):
                if (finding := match.findings.get(name)) and finding.is_chosen and finding.relative is not None:
                    axes.plot([place] * 2, [height, _decade(finding.farthest or 0)], color=look["color"], **_TRIES)
                    has_tries = True
    if has_tries:
        panel.legend.add("from the closest try to the farthest", color="k", **_TRIES)


def false_points(comparison: Comparison) -> str:
    """They have no place among the true ones, and so get a caption."""
    counts = Counter(one.backend for one in comparison.rejected)
    return " ".join(f"{name} reported {count} false point{'s' * (count > 1)}." for name, count in counts.items())


def _height(comparison: Comparison, index: int, name: str) -> float:
    finding = comparison.matches[index].findings.get(name)
    if finding is None or finding.relative is None:
        return _LEVELS.get(finding.verdict if finding else "", np.nan)
    return _decade(finding.relative)


def _decade(relative: float) -> float:
    return float(np.log10(np.clip(relative, 10.0**_LEAST, 10.0**_MOST)))
