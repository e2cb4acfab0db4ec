"""Whether two orbits are on one attractor, judged by their boxes and by their states at the turns."""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.dynamics.attractors.omega_limit import OmegaLimit

_LEAST_EXTENT = 0.1  # Distances are in units of a variable's extent, which counts as at least this part of its size.
# Settled orbits are one if their `_LAST_TURNS` are this `_NEAR`, and their boxes agree to `_SAME_BOX`.
_LAST_TURNS, _NEAR, _SAME_BOX = 12, 3e-3, 0.1
# An aperiodic attractor is known only at some points, so gaps from it are measured against the spacing of those.
_FEWEST_POINTS, _SAMPLED = 4, 32  # The spacing needs at least so many points, and is sampled at about so many.
_MEDIAN_GAP, _MEDIAN_SLACK = 4, _NEAR / 3  # The median gap of an orbit on it is below so many spacings plus the slack.
_LARGEST_GAP, _LARGEST_SLACK = 6, 3 * _NEAR  # The same holds for the largest gap and the largest spacing.
_RECURRING, _RECURRENCE_GAP = 0.15, 2  # An orbit recurs if this part of its points are within so many spacings.
_BOX_STEP = 0.3  # A box that moves further between two values of a parameter belongs to another attractor.
_SAME_BOUNDS = 0.02  # An orbit that is still settling is on an attractor if their boxes agree to this part.


def _scale(limit: OmegaLimit, sizes: Floats) -> Floats:
    return np.maximum(np.ptp(limit.box, axis=0), _LEAST_EXTENT * np.maximum(sizes, np.abs(limit.box).max(axis=0)))


def _gaps(own: Floats, known: Floats, rank: int = 0) -> Floats:
    """Return the distance from each row to the nearest known one, or with the rank 1 to the second nearest."""
    distances = np.abs(own.T[:, :, None] - known.T[:, None]).max(axis=0)
    return np.partition(distances, rank, axis=1)[:, rank]


def lies_on(limit: OmegaLimit, attractor: OmegaLimit, sizes: Floats) -> bool:
    """Return whether an orbit's last turns are about as near to an attractor's as those are to one another."""
    if (limit.extinct != attractor.extinct).any():
        return False
    scale = _scale(attractor, sizes)
    known = attractor.turn_states / scale
    gaps = _gaps(limit.turn_states[-_LAST_TURNS:] / scale, known)
    if attractor.regime != "aperiodic" or len(known) < _FEWEST_POINTS:
        return bool(gaps.max() < _NEAR and (np.abs(limit.box - attractor.box) < _SAME_BOX * scale).all())
    spacings = _gaps(known[:: 1 + len(known) // _SAMPLED], known, 1)
    is_typical = np.median(gaps) < _MEDIAN_GAP * np.median(spacings) + _MEDIAN_SLACK
    return bool(is_typical and gaps.max() < _LARGEST_GAP * spacings.max() + _LARGEST_SLACK)


def lies_on_cycle(limit: OmegaLimit, cycle: OmegaLimit, sizes: Floats) -> bool:
    """Return whether the last turns of an orbit, whose transient may be recent, are those of a cycle."""
    count, scale = max(_FEWEST_POINTS, 2 * len(cycle.turn_states)), _scale(cycle, sizes)
    if (limit.extinct != cycle.extinct).any() or len(limit.turn_states) < count:
        return False
    return bool(_gaps(limit.turn_states[-count:] / scale, cycle.turn_states / scale).max() < _NEAR / 10)


def recurs(later: OmegaLimit, earlier: OmegaLimit, sizes: Floats, slack: float = 0.0) -> bool:
    """Return whether some turns of one aperiodic orbit lie among those of another. Those of a slow drift do not."""
    scale = _scale(earlier, sizes)
    own, known = later.turn_states / scale, earlier.turn_states / scale
    if len(known) < _FEWEST_POINTS:
        return False
    spacing = np.median(_gaps(known, known, 1))
    return bool(np.quantile(_gaps(own, known), _RECURRING) < _RECURRENCE_GAP * spacing + slack)


def is_continued(before: OmegaLimit, after: OmegaLimit, sizes: Floats) -> bool:
    """Return whether an attractor at the next value of a parameter fills about the same box as the last."""
    return bool((np.abs(after.box - before.box) < _BOX_STEP * _scale(before, sizes)).all())


def is_same(a: OmegaLimit, b: OmegaLimit, sizes: Floats) -> bool:
    """Return whether both are one attractor. Near a bifurcation, one may not have settled yet and seem aperiodic."""
    if (a.extinct != b.extinct).any():
        return False
    if "aperiodic" not in (a.regime, b.regime):
        return lies_on(a, b, sizes) and lies_on(b, a, sizes)
    if a.regime == b.regime and (recurs(a, b, sizes, _NEAR) or recurs(b, a, sizes, _NEAR)):
        return True
    return bool((np.abs(a.box - b.box) <= _SAME_BOUNDS * np.abs([a.box, b.box]).max(axis=(0, 1))).all())
