"""Finding the period of an orbit that has not quite settled, or whose bursts have very many spikes."""

from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.diagrams.orbit import Orbit
from genbif_core.dynamics.attractors.omega_limit import run_turns, settle_quickly
from genbif_core.dynamics.attractors.trajectory import TURN, ParametrizedFlow, Trajectory
from genbif_core.dynamics.integrator import Stop
from genbif_core.piecewise import on_mesh

# An orbit has closed if it returns to the first part of its extent. It has come back at all within the second.
_CLOSED, _BACK = 5e-3, 0.05
# Two successive periods agree to this part. Towards a cycle, the gap after them does not grow beyond this noise.
_SAME_PERIOD, _NOISE = 0.02, 1e-4
# An orbit that has come back so often without closing is no cycle. Until then, its runs grow by this factor.
_RETURNS, _LONGER = 4, 4
_VANISHED = 1e-6  # A variable has all but vanished below this part of its size.
_LEAST_EXTENT = 1e-3  # An extent counts as at least this part of the size, or a constant variable would never return.
# Collocation corrects a rough period, so its mesh has few intervals. One below `_NARROWEST` would be lost in rounding.
_STEPS_PER_INTERVAL, _NARROWEST, _MAX_STEPS = 4, 1e-12, 200_000


class Recurrence(NamedTuple):
    """A late `state` of an orbit, and the `period` after which it has all but closed there, or NaN."""

    state: Floats
    period: float


def recurrence(flow: ParametrizedFlow, start: Floats, turns: int, most_turns: int) -> Recurrence:
    """Follow the orbit for so many turns, and for longer while it never comes back to where it has been."""
    trajectory = Trajectory(flow, start)
    while True:
        segment = run_turns(trajectory, turns)
        turned = segment.events[segment.events[:, -1] == TURN]
        if len(turned) < 2 * _RETURNS:
            return Recurrence(trajectory.state, np.nan)
        extents = np.maximum(np.ptp(segment.extremes, axis=0), _LEAST_EXTENT * trajectory.sizes)
        times, points, late = turned[:, 0], turned[:, 1:-1] / extents, 2 * len(turned) // 3
        # The spikes within a burst resemble each other, but the first after the pause has no like.
        last = late + int(np.diff(times[late - 1 :]).argmax())
        gaps = np.abs(points[:last] - points[last]).max(axis=1)
        if np.isfinite(period := _period(times[: last + 1], points, gaps)):
            return Recurrence(trajectory.decoded(turned[last, 1:-1]), period)
        if np.count_nonzero(gaps < _BACK) >= _RETURNS or turns >= most_turns or segment.stop is not Stop.EVENTS:
            return Recurrence(trajectory.state, np.nan)
        turns *= _LONGER


def _period(times: Floats, points: Floats, gaps: Floats) -> float:
    """Return the time since the last turn's latest close return, if that one had closed as well after as long."""
    if not len(close := np.flatnonzero(gaps < _CLOSED)):
        return np.nan
    period = times[-1] - times[close[-1]]
    earlier = int(np.abs(times - (times[-1] - 2 * period)).argmin())
    is_repeated = abs(times[close[-1]] - times[earlier] - period) < _SAME_PERIOD * period
    gap = np.abs(points[earlier] - points[close[-1]]).max()
    return period if is_repeated and gaps[close[-1]] - _NOISE < gap < _BACK else np.nan


def settled_cycle(flow: ParametrizedFlow, start: Floats, turns: int, most_turns: int) -> Orbit | None:
    """Return one rough period of the cycle that the orbit nears, or None."""
    limit = settle_quickly(flow, start, turns)
    state, period = limit.state, limit.period
    if limit.regime == "aperiodic":
        state, period = recurrence(flow, state, turns, most_turns)
    return rough_period(flow, state, period) if np.isfinite(period) else None


def rough_period(flow: ParametrizedFlow, state: Floats, period: float) -> Orbit | None:
    """Return one period from the state as a guess for collocation, or None if it cannot be integrated."""
    trajectory = Trajectory(flow, state)
    path = trajectory.rough_path(period, _MAX_STEPS)
    # A variable that has all but vanished is made zero, so that a cycle in an invariant subspace is known as such.
    is_gone = trajectory.is_absent | ~trajectory.is_logarithm & (
        np.abs(path[:, 1:]).max(axis=0) < _VANISHED * flow.sizes
    )
    nodes = path[:, 1:] * ~is_gone
    if path[-1, 0] < period or (meshed := on_mesh(path[:, 0], nodes, _STEPS_PER_INTERVAL, _NARROWEST)) is None:
        return None
    return Orbit(period, meshed[1], meshed[0], trajectory.signs)
