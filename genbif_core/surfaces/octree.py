"""Cells of an octree, at least one on every sheet of a zero set, however small.

A cell is split until interval bounds prove that it holds no zero, or that the gradient turns by less than a
right angle in it (Plantinga and Vegter 2004, Isotopic approximation of implicit curves and surfaces).
"""

import itertools
from functools import cached_property

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.model.derivatives import jacobian
from genbif_core.model.expression import Expr, in_order
from genbif_core.model.intervals import bounds
from genbif_core.model.kernel import Kernel
from genbif_core.surfaces.manifold import COORDINATES

_FIRST_LEVEL, _LAST_LEVEL = 3, 12  # From 8 cells along an axis to cells of about the default tolerance.
_CORNERS, _SAMPLES, _FIRST = (np.array(list(itertools.product(range(k), repeat=3))) for k in (2, 3, 2**_FIRST_LEVEL))
# Cells to split at one level, and to return from one. Along a line where sheets cross, splitting would never end. Up
# to the coarse level the budget is larger by a factor, and for a formula of more than `_SHORT` operations smaller.
_BUDGET, _MOST, _COARSE_LEVEL, _COARSE_FACTOR, _SHORT = 800, 600, 5, 5, 400
_ROUNDING = 1e-9  # Interval bounds are not rounded outwards, so they are widened by this part.
_ALIGNED = 0.3  # Sampled normals belong to one sheet if all their cosines exceed this, which leaves a margin to zero.


class Implicit:
    """A function on the cube, given as a formula in `COORDINATES`, with its gradient. `size` counts the operations."""

    def __init__(self, formula: Expr) -> None:
        self.formulas = [formula, *jacobian([formula], COORDINATES)[0]]
        self.size = len(in_order(self.formulas))

    @cached_property
    def kernel(self) -> Kernel:
        return Kernel(self.formulas, COORDINATES)


def cells_on(function: Implicit) -> Floats:
    """Return the centres, shape (k, 3), of cells that may hold a zero of the function."""
    cells, found = _FIRST, []
    budget = _BUDGET * min(1, _SHORT / function.size)
    for level in range(_FIRST_LEVEL, _LAST_LEVEL + 1):
        low, high = _position(cells / 2**level), _position((cells + 1) / 2**level)
        possible, simple = _classify(function, low, high)
        undecided = possible & ~simple
        if undecided.sum() > budget / 2:
            undecided[undecided] = _looks_complex(function, low[undecided], high[undecided])
        allowed = budget if level > _COARSE_LEVEL else _COARSE_FACTOR * budget
        is_last = level == _LAST_LEVEL or not 0 < undecided.sum() <= allowed
        centres = (low + high)[possible & (~undecided | is_last)] / 2
        found.append(centres if len(centres) <= _MOST else _spread(centres, level))
        if is_last:
            break
        cells = (2 * cells[undecided, None] + _CORNERS).reshape(-1, 3)
    return np.vstack(found)


def _position(parts: Floats) -> Floats:
    """Map 0…1 to -1…1, slightly warped so that planes with round coefficients miss the cells' corners and centres."""
    t = 2 * parts - 1
    return t + np.sqrt([2e-4, 3e-4, 7e-4]) * (1 - t * t)


def _spread(centres: Floats, level: int) -> Floats:
    """Return fewer centres, but one in every neighbourhood, so that a small isolated sheet keeps its own."""
    for coarser in range(level - 1, 0, -1):
        keys = np.floor((centres + 1) * 2 ** (coarser - 1)) @ [1, 2**coarser, 4**coarser]
        if len(first := np.unique(keys, return_index=True)[1]) <= _MOST:
            break
    return centres[np.union1d(first, np.random.default_rng(level).choice(len(centres), _MOST // 2))]


@np.errstate(all="ignore")
def _classify(function: Implicit, low: Floats, high: Floats) -> tuple[Bools, Bools]:
    """Return for each box, with corners of shape (k, 3), whether it may hold a zero, and whether at most one sheet."""
    boxes = dict(zip(COORDINATES, zip(low.T.copy(), high.T.copy(), strict=True), strict=True))
    (least, greatest), *gradient = bounds(function.formulas, boxes)
    # The mean-value form is much the tighter bound on small boxes.
    spread = sum(radius * np.maximum(-a, b) for radius, (a, b) in zip((high - low).T / 2, gradient, strict=True))
    at_centres = function.kernel.many((low + high) / 2)[:, 0]
    possible = (least <= 0) & (greatest >= 0) & ~(np.abs(at_centres) > (1 + _ROUNDING) * spread)
    # The least product of two numbers in an interval is that of its ends, or else the smaller square.
    agreement = sum(np.minimum(a * b, np.minimum(a * a, b * b)) for a, b in gradient)
    return possible, possible & (agreement > 0)


@np.errstate(all="ignore")
def _looks_complex(function: Implicit, low: Floats, high: Floats) -> Bools:
    """Return which boxes need splitting, judged from 27 samples. A long formula's interval bounds can be too wide."""
    points = low[:, None] + (high - low)[:, None] * _SAMPLES / 2
    samples = function.kernel.many(points.reshape(-1, 3)).reshape(-1, 27, 4)
    values, slopes = samples[..., 0], np.linalg.norm(samples[..., 1:], axis=2)
    in_reach = (np.abs(values) <= slopes * np.linalg.norm(high - low, axis=1)[:, None] / 4).any(axis=1)
    normals = samples[..., 1:] / slopes[..., None]
    plain = (normals @ normals.swapaxes(1, 2) > _ALIGNED).all(axis=(1, 2))
    return (in_reach | ((values < 0).any(axis=1) & (values > 0).any(axis=1))) & ~plain
