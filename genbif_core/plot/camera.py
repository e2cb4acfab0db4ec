"""A box of three parameters seen from one direction, in parallel projection, with its axes."""

from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from genbif_core.arrays import Floats
from genbif_core.generalized.surface_set import Box
from genbif_core.plot.text import math

_SIDES = np.array([1.0, 1.0, 0.9])
REACH = float(np.linalg.norm(_SIDES)) / 2


class Camera:
    """Azimuth and elevation are in degrees, as in Matplotlib. Box coordinates run from -1 to 1."""

    def __init__(self, box: Box, azimuth: float, elevation: float) -> None:
        self.names = list(box)
        self.low, self.high = np.array(list(box.values())).T
        a, e = np.radians([azimuth, elevation])
        self.eye = np.array([np.cos(e) * np.cos(a), np.cos(e) * np.sin(a), np.sin(e)])
        right = np.array([-np.sin(a), np.cos(a), 0])
        self._matrix = np.array([right, np.cross(self.eye, right), self.eye]) * _SIDES / 2

    def in_box(self, values: Floats) -> Floats:
        return 2 * (values - self.low) / (self.high - self.low) - 1

    def view(self, points: Floats) -> Floats:
        """Box coordinates as (right, up, towards the eye)."""
        return points @ self._matrix.T

    def project(self, values: Floats) -> Floats:
        """Return the parameters' values as (right, up, towards the eye)."""
        return self.view(self.in_box(values))

    def draw_frame(self, axes: Axes) -> None:
        """The three far walls with their grid, and a scale on an outer edge for each axis."""
        corners = self.view(np.array(list(product((-1.0, 1.0), repeat=3))))[:, :2]
        low, high = corners.min(axis=0) - [0.27, 0.19], corners.max(axis=0) + np.array([0.12, 0.03])
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", autoscale_on=False)
        axes.set_axis_off()
        far = np.where(self.eye > 0, -1.0, 1.0)
        for k, unit in enumerate(np.eye(3)):
            i, j = np.delete(np.eye(3), k, axis=0)
            wall = far * unit + np.array([-i - j, i - j, i + j, j - i])
            axes.fill(*self.view(wall)[:, :2].T, facecolor="#f6f6f6", edgecolor="#b0b0b0", linewidth=0.5, zorder=0)
            ticks = MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]).tick_values(self.low[k], self.high[k])
            places = self.in_box(np.array(ticks)[:, None])[:, k]
            shown = np.abs(places) <= 1 + 1e-9
            bend = far * (1 - unit)
            lines = [np.array([bend * (1 - 2 * i), bend, bend * (1 - 2 * j)]) + at * unit for at in places[shown]]
            grid = [self.view(line)[:, :2] for line in lines]
            axes.add_collection(LineCollection(grid, colors="#dcdcdc", linewidths=0.4, zorder=0.5), autolim=False)
            self._draw_scale(axes, k, np.array(ticks)[shown], places[shown])

    def _draw_scale(self, axes: Axes, k: int, ticks: Floats, places: Floats) -> None:
        unit = np.eye(3)[k]
        along = self.view(unit)[:2]
        if (length := np.linalg.norm(along)) < 0.06:
            return
        out = np.array([-along[1], along[0]]) / length
        out *= -np.sign(out[1] + 1e-6 * out[0])
        middles = self.view(np.array([np.insert(signs, k, 0.0) for signs in product((-1.0, 1.0), repeat=2)]))[:, :2]
        middle = middles[np.argmax(middles @ out)]
        axes.plot(*np.array([middle - along, middle + along]).T, "k", linewidth=0.7, zorder=3, clip_on=False)
        digits = max(6, int(np.log10(np.abs(ticks).max() / (ticks[1] - ticks[0]))) + 3)
        texts = [f"{tick if abs(tick) > 1e-9 * np.ptp(ticks) else 0:.{digits}g}".replace("-", "−") for tick in ticks]
        half = np.array([0.0135 * max(map(len, texts)), 0.028])
        gap = 0.03 + np.abs(out) @ half
        # An axis that points almost at the eye has room for few numbers.
        every = int(np.ceil(np.min(2.3 * half / np.maximum(np.abs(along) * (places[1] - places[0]), 1e-9))))
        taken = [np.array(text.get_position()) for text in axes.texts]
        for index, (text, place) in enumerate(zip(texts, places, strict=True)):
            at = middle + place * along
            axes.plot(*np.array([at, at + 0.018 * out]).T, "k", linewidth=0.6, zorder=3, clip_on=False)
            at += (0.03 + np.abs(out) @ [0.0135 * len(text), half[1]]) * out
            if index % every == 0 and not any(np.all(np.abs(at - other) < 2 * half) for other in taken):
                axes.text(at[0], at[1], text, ha="center", va="center", fontsize=8)
        name, (x, y) = self.names[k], middle + (2 * gap + 0.03) * out
        turn = (np.degrees(np.arctan2(along[1], along[0])) + 89) % 180 - 89 if len(name) > 7 else 0
        axes.text(x, y, math(name), ha="center", va="center", size=11, rotation=turn)
