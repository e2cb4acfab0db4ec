"""Lyapunov exponents, and the regime that they stand for."""

import logging
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.dynamics.attractors.fate import Fate, attracted, settle
from genbif_core.dynamics.attractors.likeness import recurs
from genbif_core.dynamics.attractors.orbiter import Orbiter, Traveller
from genbif_core.dynamics.attractors.spectrum import LyapunovSpectrum
from genbif_core.dynamics.integrator import Leg, Stop
from genbif_core.errors import ComputationError
from genbif_core.unfinished import keep, nested

_TRANSIENT_TURNS = 1000
# By default an orbit is so many of its own steps long, and shorter in a large model.
_STEPS = 400_000
_MAX_STEPS = 200_000_000
_WINDOWS, _FEWEST_TURNS = 40, 50
# Neighbours on a torus part in proportion to the time, which looks like an exponent of a few over the time.
_SHEAR = 4.0

_log = logging.getLogger("genbif")


class Measured(NamedTuple):
    """`windows`, shape (windows, k), has the exponents of each stretch. `state` is the last one."""

    exponents: Floats
    errors: Floats
    windows: Floats
    divergence: float
    time: float
    state: Floats


def measure(orbiter: Orbiter, fate: Fate, time: float, count: int, windows: int) -> Measured | None:
    """The `count` greatest exponents along the orbit that goes on from the fate; None if it ends before the time.

    An error is the standard error of the windows' means, plus what the integrator and a drift may have added.
    """
    traveller, n = Traveller(orbiter, fate.state), len(fate.state)
    if traveller.run(steps=200, time=time / 20).stop is Stop.WALL:
        return None
    vectors = np.linalg.qr(np.random.default_rng(0).normal(size=(n, count)))[0].T * traveller.sizes
    with nested(partial(_unfinished, traveller)):
        # The vectors take some time to find their directions.
        if traveller.run_tangents(vectors, time / 10, _MAX_STEPS, 1, fate.is_stiff).stop is not Stop.TIME:
            return None
        first = traveller.y
        leg = traveller.run_tangents(vectors, time, _MAX_STEPS, windows, fate.is_stiff)
    if leg.stop is not Stop.TIME:
        return None
    sums = leg.windows.sum(axis=0)
    means, (doubt, divergence, *exponents) = leg.windows[:, 3:] / leg.windows[:, :1].clip(1e-300), sums[1:] / sums[0]
    # Windows that overlap by half share a sixth of their variance with each neighbour.
    errors = means.std(axis=0, ddof=1) * np.sqrt(4 / 3 / windows) if windows > 1 else np.full(count, np.inf)
    # In a logarithm, the decline of a population would pass for a zero exponent.
    spans = np.abs(np.diff(np.log(np.abs(fate.box).clip(1e-300)), axis=0))[0]
    drift = (np.abs(leg.state - first) - 2 * spans)[traveller.is_logarithm].max(initial=0)
    errors += (10 * orbiter.tolerance * leg.steps + drift) / time + doubt * (np.array(exponents) * fate.pace < -1)
    order = np.argsort(exponents)[::-1]
    return Measured(np.array(exponents)[order], errors[order], means[:, order], divergence, time, traveller.state)


def _unfinished(traveller: Traveller, leg: Leg) -> Measured:
    """The weighted means up to the end of the leg, as one window. That is no basis for an error."""
    sums = leg.windows.sum(axis=0)
    exponents = np.sort(sums[3:] / sums[0])[::-1]
    errors = np.full(len(exponents), np.inf)
    return Measured(exponents, errors, exponents[None], sums[2] / sums[0], leg.time, traveller.decoded(leg.state))


def regime_of(found: Measured) -> str:
    """By the two greatest exponents. It is undecided if the first is neither clearly positive nor near zero."""
    margins = np.maximum(3 * found.errors, _SHEAR / found.time)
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
    return "torus" if abs(areas.mean()) < 0.2 and areas.std() < 1 else "undecided"


def classify(orbiter: Orbiter, start: Floats, turns: int) -> tuple[str, float, Fate]:
    """The regime, the greatest exponent where that is known, and the fate. An orbit in doubt gets more time."""
    regime, exponent, fate = "undecided", np.nan, attracted(orbiter, start, turns)
    lost = fate.extinct
    for length in (turns, 2 * turns, 4 * turns):
        if fate.regime != "aperiodic" or lost.any():
            break
        if (found := measure(orbiter, fate, length * fate.turn, min(2, len(start)), 8)) is None:
            return "escape", np.nan, fate
        regime, exponent = regime_of(found), float(found.exponents[0])
        # Chaos may have been a transient, and what looks like a torus a slow approach to a cycle.
        before, fate = fate, settle(orbiter, found.state, 200)
        lost = lost | fate.extinct
        if regime in ("torus", "equilibrium") and not recurs(fate, before, orbiter.sizes):
            regime = "undecided"
        if regime != "undecided":
            break
    if fate.regime != "aperiodic":
        regime, exponent = fate.regime, 0.0 if fate.regime == "cycle" else np.nan
    if fate.eigenvalues is not None:
        exponent = float(fate.eigenvalues[0].real)
    return ("extinction" if lost.any() and regime != "escape" else regime), exponent, replace(fate, extinct=lost)


def lyapunov_spectrum(orbiter: Orbiter, time: float | None, transient: float, count: int) -> LyapunovSpectrum:
    """On the attractor that the model's starting state leads to."""
    model, names, notes = orbiter.model, np.array(orbiter.flow.names), list[str]()
    traveller, n = _after_transient(orbiter, transient), len(names)
    is_at_rest = not orbiter.flow.rates(orbiter.start[None]).any()
    fate = (settle if is_at_rest else attracted)(orbiter, traveller.state, _TRANSIENT_TURNS)
    passed, lost = traveller.time + fate.time, fate.extinct

    def spectrum_of(found: Measured, regime: str = "undecided") -> LyapunovSpectrum:
        state = dict(zip(names.tolist(), found.state.tolist(), strict=True))
        numbers = found.exponents, found.errors, found.windows, float(found.divergence), float(found.time)
        return LyapunovSpectrum(model, *numbers, passed if found.time else 0.0, regime, state, notes)

    for is_last in (False, False, True):
        if fate.regime == "escape":
            raise ComputationError(f"the orbit {fate.reason}, so it has no exponents; set another starting state")
        if fate.eigenvalues is not None:
            found = _at_equilibrium(fate.state, fate.eigenvalues, count)
            break
        length = time or _default_time(fate, count)
        _log.info("following %d tangent vectors for the time %g", count, length)
        windows = int(np.clip(length / (30 * fate.turn), 4, _WINDOWS))
        with nested(spectrum_of):
            measured = measure(orbiter, fate, length, count, windows)
        if measured is None:
            end = settle(orbiter, fate.state, int(2 * length / fate.turn))
            reason = end.reason or f"needs more than {_MAX_STEPS} steps, or cannot be continued"
            raise ComputationError(f"the orbit {reason}, before the time {length:g}; ask for less")
        keep(partial(spectrum_of, measured))
        found, after = measured, settle(orbiter, measured.state, 250)
        has_changed = after.extinct.any() or (fate.regime == "aperiodic" and after.regime != "aperiodic")
        if is_last or not has_changed:
            break
        notes = [f"The orbit was still in a transient at the time {passed:.3g}, so it was followed further."]
        fate, passed, lost = after, passed + 1.1 * length + after.time, lost | after.extinct
    if lost.any():
        notes.append(f"{', '.join(names[lost])} dies out. The exponents include its rate of decline.")
    if 0 < found.time < _FEWEST_TURNS * fate.turn:
        notes.append(f"The time is under {_FEWEST_TURNS} oscillations, so the errors may be larger than they seem.")
    if fate.is_unstable:
        notes.append("The orbit rests on an unstable equilibrium. Set another starting state to reach an attractor.")
    regime = regime_of(found) if fate.regime == "aperiodic" else fate.regime
    if fate.regime == "aperiodic":
        is_drifting = regime == "torus" and not recurs(after, fate, orbiter.sizes)
        regime = "undecided" if is_drifting or (regime == "cycle" and count == 1 < n) else regime
    if regime == "undecided" and count > 1:
        notes.append("The exponents do not tell the regime; ask for a longer time.")
    return spectrum_of(found, regime)


def _after_transient(orbiter: Orbiter, transient: float) -> Traveller:
    traveller = Traveller(orbiter, orbiter.start)
    while traveller.time < transient * (1 - 1e-12):
        if (stop := traveller.run(transient - traveller.time, _STEPS).stop) is Stop.WALL:
            raise ComputationError(f"the orbit leaves the domain at {orbiter.flow.describe(traveller.state)}")
        if stop is not Stop.STEPS:
            break
        _log.info("transient: time %.3g of %g", traveller.time, transient)
    return traveller


def _at_equilibrium(state: Floats, eigenvalues: Complexes, count: int) -> Measured:
    values, errors = eigenvalues.real[:count], np.full(count, 1e-10 * np.abs(eigenvalues).max())
    return Measured(values, errors, values[None], eigenvalues.real.sum(), 0.0, state)


def _default_time(fate: Fate, count: int) -> float:
    """To two digits."""
    n = len(fate.state)
    steps = max(2000, _STEPS * min(1, 8**3 / (n * n * count)) / (1 + 2 * fate.is_stiff))
    return float(f"{fate.pace * steps:.2g}")
