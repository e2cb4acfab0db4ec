"""Lyapunov exponents, and the regime that they stand for."""

import logging
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import TINY, Complexes, Floats
from genbif_core.dynamics.attractors.matching import recurs
from genbif_core.dynamics.attractors.omega_limit import OmegaLimit, settle, settle_on_attractor
from genbif_core.dynamics.attractors.spectrum import SIGNIFICANT, LyapunovSpectrum
from genbif_core.dynamics.attractors.trajectory import ParametrizedFlow, Trajectory
from genbif_core.dynamics.integrator import OrbitSegment, Stop
from genbif_core.dynamics.tangents import UNRESOLVED
from genbif_core.errors import ComputationError
from genbif_core.model.specific import Model
from genbif_core.unfinished import keep, nested

_TRANSIENT_TURNS = 1000  # An orbit gets so many turns to settle before it is measured.
_CHECKED_TURNS, _CHECKED_IN_GRID = 250, 200  # So many turns after a measurement show whether the regime has lasted.
# By default an orbit is `_STEPS` of its own steps long. It is shorter in proportion where n² times the number of
# vectors exceeds `_SMALL_MODEL`, and where each step has the `_STIFF_COST`.
_STEPS, _FEWEST_STEPS, _MAX_STEPS, _SMALL_MODEL, _STIFF_COST = 400_000, 2000, 200_000_000, 8**3, 3
_SIZING_STEPS, _SIZING = 200, 20  # The variables' sizes are found in so many steps, or in the time divided by this.
_ALIGNING = 10  # The vectors get the time divided by this to find their directions.
_TURNS_PER_WINDOW = 30  # Shorter windows would not be independent.
_WINDOWS, _WINDOWS_IN_GRID = (4, 40), 8  # The bounds on the number of windows, whose scatter gives the error.
_FEWEST_TURNS = 50  # With fewer turns in all, a note warns that the errors are unreliable.
_STEP_ERROR = 10  # Each step may add so many tolerances to a logarithm of growth.
_EIGENVALUE_ERROR = 1e-10  # The error of an eigenvalue at an equilibrium, as a part of the largest.
_SHEAR = 4.0  # Neighbours on a torus part linearly, which looks like an exponent of up to this over the time.
_AREA_MEAN, _AREA_SCATTER = 0.2, 1.0  # On a torus, the logarithm of an area's growth has at most this mean and scatter.
_ROUNDING = 1e-12  # A transient is over if no more than this part of it is left.

_log = logging.getLogger("genbif")


class _Estimate(NamedTuple):
    """k exponents with their errors. `windows`, shape (windows, k), has those of each window. `state` is the last."""

    exponents: Floats
    errors: Floats
    windows: Floats
    divergence: float
    time: float
    state: Floats


def _measure(flow: ParametrizedFlow, limit: OmegaLimit, time: float, count: int, windows: int) -> _Estimate | None:
    """Return the `count` greatest exponents along the orbit from the limit's state, or None if it ends too soon.

    An error is the standard error of the windows' means, plus what the integrator and a drift may have added.
    """
    trajectory, n = Trajectory(flow, limit.state), len(limit.state)
    if trajectory.run(steps=_SIZING_STEPS, time=time / _SIZING).stop is Stop.BOUNDARY:
        return None
    vectors = np.linalg.qr(np.random.default_rng(0).normal(size=(n, count)))[0].T * trajectory.sizes
    with nested(partial(_unfinished, trajectory)):
        if trajectory.run_tangents(vectors, time / _ALIGNING, _MAX_STEPS, 1, limit.is_stiff).stop is not Stop.TIME:
            return None
        first = trajectory.y
        segment = trajectory.run_tangents(vectors, time, _MAX_STEPS, windows, limit.is_stiff)
    if segment.stop is not Stop.TIME:
        return None
    sums, means = segment.windows.sum(axis=0), segment.windows[:, 3:] / segment.windows[:, :1].clip(TINY)
    fast_error, divergence, *exponents = sums[1:] / sums[0]
    # Windows that overlap by half share a sixth of their variance with each neighbour.
    errors = means.std(axis=0, ddof=1) * np.sqrt(4 / 3 / windows) if windows > 1 else np.full(count, np.inf)
    # In a logarithm, the decline of a population would pass for a zero exponent.
    spans = np.abs(np.diff(np.log(np.abs(limit.box).clip(TINY)), axis=0))[0]
    drift = (np.abs(segment.state - first) - 2 * spans)[trajectory.is_logarithm].max(initial=0)
    is_fast = np.array(exponents) * limit.mean_step < -UNRESOLVED
    errors += (_STEP_ERROR * flow.tolerance * segment.steps + drift) / time + fast_error * is_fast
    order = np.argsort(exponents)[::-1]
    return _Estimate(np.array(exponents)[order], errors[order], means[:, order], divergence, time, trajectory.state)


def _unfinished(trajectory: Trajectory, segment: OrbitSegment) -> _Estimate:
    """Return the means up to the end of the segment, as one window. Their errors are unknown, and so infinite."""
    sums = segment.windows.sum(axis=0)
    exponents = np.sort(sums[3:] / sums[0])[::-1]
    errors, state = np.full(len(exponents), np.inf), trajectory.decoded(segment.state)
    return _Estimate(exponents, errors, exponents[None], sums[2] / sums[0], segment.time, state)


def _regime_of(found: _Estimate) -> str:
    """Return the regime by the two greatest exponents. It is undecided unless the first is signed or near zero."""
    margins = np.maximum(SIGNIFICANT * found.errors, _SHEAR / found.time)
    first, later = found.exponents[0], found.windows[len(found.windows) // 2 :, 0].mean()
    if min(first, later) > margins[0]:
        return "chaos"
    if max(first, later) < -margins[0]:
        return "equilibrium"
    if max(abs(first), abs(later)) > 2 * _SHEAR / found.time:
        return "undecided"
    if len(margins) < 2 or found.exponents[1] < -margins[1]:
        return "cycle"
    # Shear keeps areas, so on a torus the sum is far nearer to zero than both exponents. In weak chaos it is not.
    areas = found.windows[:, :2].sum(axis=1) * found.time
    return "torus" if abs(areas.mean()) < _AREA_MEAN and areas.std() < _AREA_SCATTER else "undecided"


def classify(flow: ParametrizedFlow, start: Floats, turns: int) -> tuple[str, float, OmegaLimit]:
    """Return the regime, the greatest exponent or NaN, and the limit. An undecided orbit is given more time."""
    regime, exponent, limit = "undecided", np.nan, settle_on_attractor(flow, start, turns)
    lost = limit.extinct
    for length in (turns, 2 * turns, 4 * turns):
        if limit.regime != "aperiodic" or lost.any():
            break
        if (found := _measure(flow, limit, length * limit.turn_time, min(2, len(start)), _WINDOWS_IN_GRID)) is None:
            return "escape", np.nan, limit
        regime, exponent = _regime_of(found), float(found.exponents[0])
        # Chaos may have been a transient, and what looks like a torus a slow approach to a cycle.
        before, limit = limit, settle(flow, found.state, _CHECKED_IN_GRID)
        lost = lost | limit.extinct
        if regime in ("torus", "equilibrium") and not recurs(limit, before, flow.sizes):
            regime = "undecided"
        if regime != "undecided":
            break
    if limit.regime != "aperiodic":
        regime, exponent = limit.regime, 0.0 if limit.regime == "cycle" else np.nan
    if limit.eigenvalues is not None:
        exponent = float(limit.eigenvalues[0].real)
    return ("extinction" if lost.any() and regime != "escape" else regime), exponent, replace(limit, extinct=lost)


def lyapunov_spectrum(
    model: Model, tolerance: float, time: float | None, transient: float, count: int
) -> LyapunovSpectrum:
    """Return the `count` greatest exponents on the attractor that the model's starting state leads to."""
    flow, names, notes = ParametrizedFlow(model, tolerance), np.array(list(model.variables)), list[str]()
    trajectory, n = _after_transient(flow, transient), len(names)
    is_at_rest = not flow.rates(flow.start[None]).any()
    limit = (settle if is_at_rest else settle_on_attractor)(flow, trajectory.state, _TRANSIENT_TURNS)
    passed, lost = trajectory.time + limit.time, limit.extinct

    def spectrum_of(found: _Estimate, regime: str = "undecided") -> LyapunovSpectrum:
        state = dict(zip(names.tolist(), found.state.tolist(), strict=True))
        numbers = found.exponents, found.errors, found.windows, float(found.divergence), float(found.time)
        return LyapunovSpectrum(model, *numbers, passed if found.time else 0.0, regime, state, notes)

    for is_last in (False, False, True):
        if limit.regime == "escape":
            raise ComputationError(f"the orbit {limit.reason}, so it has no exponents; set another starting state")
        if limit.eigenvalues is not None:
            found = _at_equilibrium(limit.state, limit.eigenvalues, count)
            break
        length = time or _default_time(limit, count)
        _log.info("following %d tangent vectors for the time %g", count, length)
        windows = int(np.clip(length / (_TURNS_PER_WINDOW * limit.turn_time), *_WINDOWS))
        with nested(spectrum_of):
            measured = _measure(flow, limit, length, count, windows)
        if measured is None:
            end = settle(flow, limit.state, int(2 * length / limit.turn_time))
            reason = end.reason or f"needs more than {_MAX_STEPS} steps, or cannot be continued"
            raise ComputationError(f"the orbit {reason}, before the time {length:g}; ask for less")
        keep(partial(spectrum_of, measured))
        found, after = measured, settle(flow, measured.state, _CHECKED_TURNS)
        has_changed = after.extinct.any() or (limit.regime == "aperiodic" and after.regime != "aperiodic")
        if is_last or not has_changed:
            break
        notes = [f"The orbit was still in a transient at the time {passed:.3g}, so it was followed further."]
        limit, passed, lost = after, passed + (1 + 1 / _ALIGNING) * length + after.time, lost | after.extinct
    if lost.any():
        notes.append(f"{', '.join(names[lost])} dies out. The exponents include its rate of decline.")
    if 0 < found.time < _FEWEST_TURNS * limit.turn_time:
        notes.append(f"The time is under {_FEWEST_TURNS} oscillations, so the errors may be larger than they seem.")
    if limit.is_unstable:
        notes.append("The orbit rests on an unstable equilibrium. Set another starting state to reach an attractor.")
    regime = _regime_of(found) if limit.regime == "aperiodic" else limit.regime
    if limit.regime == "aperiodic":
        is_drifting = regime == "torus" and not recurs(after, limit, flow.sizes)
        regime = "undecided" if is_drifting or (regime == "cycle" and count == 1 < n) else regime
    if regime == "undecided" and count > 1:
        notes.append("The exponents do not tell the regime; ask for a longer time.")
    return spectrum_of(found, regime)


def _after_transient(flow: ParametrizedFlow, transient: float) -> Trajectory:
    trajectory = Trajectory(flow, flow.start)
    while trajectory.time < transient * (1 - _ROUNDING):
        if (stop := trajectory.run(transient - trajectory.time, _STEPS).stop) is Stop.BOUNDARY:
            raise ComputationError(f"the orbit leaves the domain at {flow.describe(trajectory.state)}")
        if stop is not Stop.STEPS:
            break
        _log.info("transient: time %.3g of %g", trajectory.time, transient)
    return trajectory


def _at_equilibrium(state: Floats, eigenvalues: Complexes, count: int) -> _Estimate:
    values, errors = eigenvalues.real[:count], np.full(count, _EIGENVALUE_ERROR * np.abs(eigenvalues).max())
    return _Estimate(values, errors, values[None], eigenvalues.real.sum(), 0.0, state)


def _default_time(limit: OmegaLimit, count: int) -> float:
    """Return the time that the default number of steps take, rounded to two digits."""
    n = len(limit.state)
    steps = max(_FEWEST_STEPS, _STEPS * min(1, _SMALL_MODEL / (n * n * count)) / _STIFF_COST**limit.is_stiff)
    return float(f"{limit.mean_step * steps:.2g}")
