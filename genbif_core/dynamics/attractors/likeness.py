"""Whether two orbits are on one attractor, judged by their landmarks."""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.dynamics.attractors.fate import Fate

# Settled orbits that are this near, as a part of their extent or size, are one.
_NEAR = 3e-3


def _scale(fate: Fate, sizes: Floats) -> Floats:
    return np.maximum(np.ptp(fate.box, axis=0), 0.1 * np.maximum(sizes, np.abs(fate.box).max(axis=0)))


def _gaps(own: Floats, known: Floats, rank: int = 0) -> Floats:
    """From each row to the nearest known one, or with the rank 1 to the second nearest."""
    distances = np.abs(own.T[:, :, None] - known.T[:, None]).max(axis=0)
    return np.partition(distances, rank, axis=1)[:, rank]


def lies_on(fate: Fate, attractor: Fate, sizes: Floats) -> bool:
    """Whether all the last landmarks of an orbit are as near to an attractor's as those are to one another."""
    if (fate.extinct != attractor.extinct).any():
        return False
    scale = _scale(attractor, sizes)
    known = attractor.landmarks / scale
    gaps = _gaps(fate.landmarks[-12:] / scale, known)
    if attractor.regime != "aperiodic" or len(known) < 4:
        return bool(gaps.max() < _NEAR and (np.abs(fate.box - attractor.box) < 0.1 * scale).all())
    spacings = _gaps(known[:: 1 + len(known) // 32], known, 1)
    return bool(np.median(gaps) < 4 * np.median(spacings) + _NEAR / 3 and gaps.max() < 6 * spacings.max() + 3 * _NEAR)


def recurs(later: Fate, earlier: Fate, sizes: Floats, slack: float = 0.0) -> bool:
    """Whether some landmarks of one aperiodic orbit lie among those of another. Those of a slow drift do not."""
    scale = _scale(earlier, sizes)
    own, known = later.landmarks / scale, earlier.landmarks / scale
    if len(known) < 4:
        return False
    return bool(np.quantile(_gaps(own, known), 0.15) < 2 * np.median(_gaps(known, known, 1)) + slack)


def goes_on(before: Fate, after: Fate, sizes: Floats) -> bool:
    """Whether an attractor at the next value of a parameter fills about the same box as the last."""
    return bool((np.abs(after.box - before.box) < 0.3 * _scale(before, sizes)).all())


def is_same(a: Fate, b: Fate, sizes: Floats) -> bool:
    """Beside a bifurcation an orbit takes very long to settle, and is no second attractor meanwhile."""
    if (a.extinct != b.extinct).any():
        return False
    if "aperiodic" not in (a.regime, b.regime):
        return lies_on(a, b, sizes) and lies_on(b, a, sizes)
    if a.regime == b.regime and (recurs(a, b, sizes, _NEAR) or recurs(b, a, sizes, _NEAR)):
        return True
    return bool((np.abs(a.box - b.box) <= 0.02 * np.abs([a.box, b.box]).max(axis=(0, 1))).all())
