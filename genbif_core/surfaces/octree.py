"""Cells of an octree, at least one on every sheet of a zero set, however small.

A cell is split until interval bounds prove that it holds no zero, or that the gradient turns by less than a
right angle in it (Plantinga and Vegter 2004, Isotopic approximation of implicit curves and surfaces).
"""

import itertools

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.surfaces.implicit import Implicit

_FIRST_LEVEL, _LAST_LEVEL = 3, 12
_CORNERS, _SAMPLES, _FIRST = (np.array(list(itertools.product(range(k), repeat=3))) for k in (2, 3, 2**_FIRST_LEVEL))
# Cells to split at one level, and to give from one. Along a line where sheets cross, splitting would never end.
_BUDGET, _COARSE_LEVEL, _MOST = 800, 5, 600
# A formula with more operations than this gets fewer cells.
_SHORT = 400


def cells_on(function: Implicit) -> Floats:
    """The cells' centres, shape (k, 3)."""
    cells, found = _FIRST, []
    budget = _BUDGET * min(1, _SHORT / function.size)
    for level in range(_FIRST_LEVEL, _LAST_LEVEL + 1):
        low, high = _position(cells / 2**level), _position((cells + 1) / 2**level)
        possible, simple = _classify(function, low, high)
        undecided = possible & ~simple
        if undecided.sum() > budget / 2:
            undecided[undecided] = _looks_complex(function, low[undecided], high[undecided])
        is_last = level == _LAST_LEVEL or not 0 < undecided.sum() <= budget * (1 if level > _COARSE_LEVEL else 5)
        centres = (low + high)[possible & (~undecided | is_last)] / 2
        found.append(centres if len(centres) <= _MOST else _spread(centres, level))
        if is_last:
            break
        cells = (2 * cells[undecided, None] + _CORNERS).reshape(-1, 3)
    return np.vstack(found)


def _position(parts: Floats) -> Floats:
    """Slightly warped, so that planes with round coefficients miss the cells' corners and centres."""
    t = 2 * parts - 1
    return t + np.sqrt([2e-4, 3e-4, 7e-4]) * (1 - t * t)


def _spread(centres: Floats, level: int) -> Floats:
    """Fewer of them, but one in every neighbourhood, so that a small sheet far from the crowd keeps its own."""
    for coarser in range(level - 1, 0, -1):
        keys = np.floor((centres + 1) * 2 ** (coarser - 1)) @ [1, 2**coarser, 4**coarser]
        if len(first := np.unique(keys, return_index=True)[1]) <= _MOST:
            break
    return centres[np.union1d(first, np.random.default_rng(level).choice(len(centres), _MOST // 2))]


@np.errstate(all="ignore")
def _classify(function: Implicit, low: Floats, high: Floats) -> tuple[Bools, Bools]:
    """For each box, whether it may hold a zero, and whether it holds one plain sheet at most."""
    (least, greatest), gradient = function.bounds(low, high)
    # The mean-value form is much the tighter bound on small boxes.
    spread = sum(radius * np.maximum(-a, b) for radius, (a, b) in zip((high - low).T / 2, gradient, strict=True))
    possible = (least <= 0) & (greatest >= 0) & ~(np.abs(function.values((low + high) / 2)) > (1 + 1e-9) * spread)
    # The least product of two numbers in an interval is that of its ends, or else the smaller square.
    agreement = sum(np.minimum(a * b, np.minimum(a * a, b * b)) for a, b in gradient)
    return possible, possible & (agreement > 0)


@np.errstate(all="ignore")
def _looks_complex(function: Implicit, low: Floats, high: Floats) -> Bools:
    """The same two questions, judged from 27 samples. Interval bounds of a long formula can be far too wide."""
    points = low[:, None] + (high - low)[:, None] * _SAMPLES / 2
    samples = function.kernel.many(points.reshape(-1, 3)).reshape(-1, 27, 4)
    values, slopes = samples[..., 0], np.linalg.norm(samples[..., 1:], axis=2)
    in_reach = (np.abs(values) <= slopes * np.linalg.norm(high - low, axis=1)[:, None] / 4).any(axis=1)
    normals = samples[..., 1:] / slopes[..., None]
    plain = (normals @ normals.swapaxes(1, 2) > 0.3).all(axis=(1, 2))
    return (in_reach | ((values < 0).any(axis=1) & (values > 0).any(axis=1))) & ~plain
