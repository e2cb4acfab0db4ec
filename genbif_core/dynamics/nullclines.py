"""Where each rate of a model in two variables is zero, and the rates on a grid."""

import numpy as np

from genbif_core.arrays import Bools, Floats, runs_of
from genbif_core.dynamics.flow import Flow
from genbif_core.dynamics.portrait import Line
from genbif_core.model.cancellation import without_cancellation
from genbif_core.model.derivatives import jacobian
from genbif_core.model.expression import Expr, symbol

# Along each axis: the cells of the grid for contours, and the arrows.
_CELLS, _ARROWS = 240, 16
# The grid lies this part inside the window, whose edge is often that of the domain.
_INSET = 1e-9
# A vertex takes so many of Newton's steps. One below this part of the window is a rounding error.
_NEWTON_STEPS, _ROUNDING = 5, 1e-12


def rates_on_grid(flow: Flow, corners: Floats) -> Floats:
    """Return states and their rates, shape (k, 2, 2). `corners` has the window's least state, and its greatest."""
    states = _grid(corners, (np.arange(_ARROWS) + 0.5) / _ARROWS)
    pairs = np.stack([states, flow.rates(states)], axis=1)
    return pairs[flow.is_inside(states) & np.isfinite(pairs).all(axis=(1, 2))]


def nullclines(flow: Flow, corners: Floats) -> list[Line]:
    lines = []
    for k, is_population in enumerate(flow.populations(corners[1])):
        name, rate = flow.names[k], flow.equations[k]
        # A population's axis is a nullcline of its own. Contours would round off its crossing with the others.
        if is_population and corners[0, k] <= 0 <= corners[1, k]:
            axis = np.linspace(corners[0], corners[1], _CELLS + 1) * (np.arange(2) != k) + 0.0
            lines += [Line("nullcline", run, name) for run in _runs(axis, flow.is_inside(axis))]
        (formula,) = without_cancellation([rate / symbol(name)]) if is_population else [rate]
        lines += [Line("nullcline", run, name) for run in _zero_set(flow, formula, corners)]
    return lines


@np.errstate(all="ignore")
def _zero_set(flow: Flow, formula: Expr, corners: Floats) -> list[Floats]:
    """Return the formula's contours on a grid, with each vertex then moved onto the curve by Newton's method."""
    from contourpy import contour_generator

    kernel, size = flow.kernel([formula, *jacobian([formula], flow.names)[0]]), corners[1] - corners[0]
    parts = np.linspace(_INSET, 1 - _INSET, _CELLS + 1)
    values = kernel.many(_grid(corners, parts), flow.values)[:, 0].reshape(len(parts), -1)
    runs = []
    for contour in contour_generator(parts, parts, np.ma.masked_invalid(values)).lines(0):
        states, lengths = corners[0] + size * np.asarray(contour), list[Floats]()
        for _ in range(_NEWTON_STEPS):
            value, gradient = np.split(kernel.many(states, flow.values) * [1, *size], [1], axis=1)
            step = np.where(value == 0, 0, value * gradient / np.sum(gradient**2, axis=1, keepdims=True))
            states, lengths = states - size * step, [*lengths, np.linalg.norm(step, axis=1)]
        # The sign changes at a pole too, but from there the steps grow.
        is_zero = (lengths[-1] <= lengths[0] / 2 + _ROUNDING) & (np.sum(lengths, axis=0) < 2 / _CELLS)
        runs += _runs(states, is_zero & flow.is_inside(states))
    return runs


def _grid(corners: Floats, parts: Floats) -> Floats:
    return corners[0] + (corners[1] - corners[0]) * np.reshape(np.meshgrid(parts, parts), (2, -1)).T


def _runs(states: Floats, kept: Bools) -> list[Floats]:
    return [states[run] for run in runs_of(kept) if len(run) > 2]
