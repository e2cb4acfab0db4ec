"""Following an orbit until it is plain where it goes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from genbif_core.arrays import Bools, Complexes, Floats
from genbif_core.dynamics.attractors.orbiter import TURN, Orbiter, Traveller
from genbif_core.dynamics.integrator import Leg, Stop

# A population is dying out if it falls, and its peaks are below this part of its size.
_RARE = 1e-5
# How nearly an orbit must repeat, as a part of its extent.
_REPEATS = 1e-5
_LEAST_ROWS = 8
_FIRST_ROUND, _LONGEST_ROUND = 16, 128
_STEPS_PER_TURN = 400


@dataclass(frozen=True, eq=False)
class Fate:
    """`regime` is equilibrium, cycle, escape, or aperiodic for an orbit that has done none of these so far.

    `state` is the last one, and `box` has the extremes of the last stretch. `landmarks`, shape (k, n), are its states
    at the turns. In all three, the populations that are `extinct` are zero. `pace` is the mean step, and `turn`
    the mean time of a turn. An equilibrium has `eigenvalues`, and an escape a `reason`.
    """

    regime: str
    state: Floats
    box: Floats
    landmarks: Floats
    extinct: Bools
    time: float
    pace: float
    turn: float
    is_stiff: bool
    period: float = np.nan
    eigenvalues: Complexes | None = None
    is_unstable: bool = False
    reason: str = ""


class _Round(NamedTuple):
    """One stretch of an orbit, and its `fate` so far, which is aperiodic.

    `peaks` has the greatest size of each variable. If it `is_final`, only its last state counts. Its last turns repeat
    after `lag` of them, which take the `period`; or else the lag is 0.
    """

    fate: Fate
    leg: Leg
    peaks: Floats
    is_final: bool
    lag: int
    period: float


def settle(orbiter: Orbiter, start: Floats, turns: int, is_known: Callable[[Fate], bool] | None = None) -> Fate:
    """In rounds of growing length, up to about so many turns, or until the fate so far `is_known`."""
    traveller, count, sizes = Traveller(orbiter, start), _FIRST_ROUND, np.maximum(orbiter.sizes, np.abs(start))
    before: _Round | None = None
    while True:
        now, turns = _next_round(traveller, count, sizes, before), turns - count
        if ended := _rest_or_escape(traveller, now, before, sizes, is_last=turns <= 0):
            return ended
        if now.lag:
            # The round's own box may hold a transient, and would tell the cycle from itself.
            box = traveller.box(_run(traveller, count, 1.02 * now.period)) * ~now.fate.extinct
            landmarks = now.fate.landmarks[-now.lag :]
            return replace(now.fate, regime="cycle", box=box, landmarks=landmarks, period=now.period)
        if turns <= 0 or (is_known and is_known(now.fate)):
            return now.fate
        before, count = now, min(2 * count, _LONGEST_ROUND, max(turns, count))
        sizes = np.maximum(sizes, now.peaks * traveller.is_logarithm)


def _run(traveller: Traveller, turns: int, time: float = np.inf) -> Leg:
    return traveller.run(time, _STEPS_PER_TURN * turns, turns * (1 + len(traveller.orbiter.probes)))


def _next_round(traveller: Traveller, turns: int, sizes: Floats, before: _Round | None) -> _Round:
    """Go on for about so many turns, and see which populations die out, and whether the others repeat."""
    first = traveller.y
    leg = _run(traveller, turns)
    box, state = traveller.box(leg), traveller.state
    # Steps grow without bound where nothing moves but the logarithms of the dying.
    is_final = leg.stop in (Stop.REST, Stop.STUCK) or bool((leg.state < first - 1e4)[traveller.is_logarithm].any())
    peaks = np.abs(state) if is_final else np.abs(box).max(axis=0)
    turned, is_rare = leg.events[leg.events[:, -1] == TURN], traveller.is_logarithm & (peaks < _RARE * sizes)
    times, points = turned[:, 0], turned[:, 1:-1]
    spans = np.maximum(np.diff(leg.extremes, axis=0)[0], 1e-3 * traveller.sizes)
    lag = _turns_of_period((points / spans)[:, ~is_rare], 30 * traveller.orbiter.tolerance)
    extinct = is_rare & (leg.state < first - 0.5)
    if not is_final:
        extinct &= before is not None and leg.extremes[1] < before.leg.extremes[1] - 0.5
    if lag:
        # While the others repeat, one period tells whether the rare ones decline, invade or repeat as well.
        gains = (points[-1] - points[-1 - lag]) * is_rare
        is_steady = np.abs(gains - (points[-1 - lag] - points[-1 - 2 * lag])) < 1e-2 * -gains
        extinct |= is_steady & (gains < -_REPEATS)
        lag *= bool((extinct | (np.abs(gains) < _REPEATS)).all())
    alive, landmarks = ~extinct, traveller.decoded(points) if len(points) else state[None]
    pace, turn = leg.time / max(1, leg.steps), leg.time / max(1, len(points), leg.steps / _STEPS_PER_TURN)
    rest = extinct, traveller.time, pace, turn, leg.stiff_steps > 0.05 * leg.steps
    fate = Fate("aperiodic", state * alive, box * alive, landmarks * alive, *rest)
    return _Round(fate, leg, peaks, is_final, lag, times[-1] - times[-1 - lag] if lag else np.nan)


def _rest_or_escape(
    traveller: Traveller, now: _Round, before: _Round | None, sizes: Floats, is_last: bool
) -> Fate | None:
    orbiter, fate, stop = traveller.orbiter, now.fate, now.leg.stop
    if stop is Stop.WALL:
        return replace(fate, regime="escape", reason=f"leaves the domain at {orbiter.flow.describe(traveller.state)}")
    if at_rest := _at_rest(orbiter, fate, sizes, now.is_final, before):
        return at_rest
    if stop in (Stop.REST, Stop.STUCK) or now.peaks.max() > 1e30 * sizes.max():
        return replace(fate, regime="escape", reason=_why_stuck(orbiter, traveller.state, sizes))
    # An orbit may have come to rest within this round, and the turns of its errors then repeat.
    at_rest = _at_rest(orbiter, fate, sizes, True, None) if now.lag or is_last else None
    if at_rest and (not at_rest.is_unstable or (np.abs(at_rest.state - traveller.state) < 1e-12 * sizes).all()):
        return at_rest
    return None


def attracted(orbiter: Orbiter, start: Floats, turns: int, is_known: Callable[[Fate], bool] | None = None) -> Fate:
    """The same, but an orbit that rests on an unstable equilibrium is pushed off it."""
    fate = settle(orbiter, start, turns, is_known)
    if not fate.is_unstable:
        return fate
    return settle(orbiter, nudged(orbiter, fate.state, start != 0), turns, is_known)


def onward(orbiter: Orbiter, fate: Fate, is_present: Bools) -> list[Floats]:
    """Where to start at the next value of a parameter, the best first.

    A large push soon leaves a cycle that has turned unstable. But chaos, and a cycle in one of its windows, may have a
    basin that is thinner than that.
    """
    sizes = {"aperiodic": [1e-6], "cycle": [1e-3, 1e-6]}.get(fate.regime, [1e-3])
    return [nudged(orbiter, fate.state, is_present, size) for size in sizes]


def nudged(orbiter: Orbiter, state: Floats, is_present: Bools, size: float = 1e-3) -> Floats:
    """A state nearby, with a few of each population that should be present and is gone."""
    pushes = size * np.cos(np.arange(1, len(state) + 1))
    seeds = np.where(orbiter.start < 0, -_RARE, _RARE) / 5 * orbiter.sizes * is_present
    near = state * (1 + pushes) + ~orbiter.populations * 1e-3 * np.abs(pushes) * orbiter.sizes
    near = np.where(orbiter.populations & (state == 0), seeds, near)
    return near if orbiter.flow.is_inside(near[None])[0] else state


def _at_rest(orbiter: Orbiter, fate: Fate, sizes: Floats, is_final: bool, before: _Round | None) -> Fate | None:
    """If the orbit has reached an equilibrium, or nears one at the rate that its eigenvalues give."""
    flow, state = orbiter.flow, fate.state.copy()
    # Only a population's own size says when it is at rest: a tiny one may be growing.
    scale = np.where(orbiter.populations & (state != 0), np.abs(state), np.maximum(sizes, np.abs(state)))
    seen = fate.state[None] if is_final else fate.box
    if not (np.abs(seen - state) < 0.2 * scale).all():
        return None
    free = np.flatnonzero(~orbiter.populations | (state != 0))
    with np.errstate(all="ignore"):
        for _ in range(12):
            matrix = (jacobian := flow.jacobian(state))[np.ix_(free, free)] * scale[free] / scale[free, None]
            rates = flow.rates(state[None])[0, free] / scale[free]
            if not np.isfinite(np.append(jacobian, rates)).all():
                return None
            step = np.linalg.lstsq(matrix, -rates, rcond=1e-13)[0]
            state[free] += step * scale[free]
            if np.abs(step).max(initial=0) < 1e-11:
                break
    fastest = np.abs(matrix).max(initial=0)
    if not np.abs(rates).max(initial=0) <= 1e-9 * fastest:
        return None
    growth, distance = np.linalg.eigvals(matrix).real.max(initial=-np.inf), np.abs((seen - state) / scale).max()
    if distance > max(1e-6, 1e3 * orbiter.tolerance * (growth < 0)):
        if before is None or distance > 0.3 or growth * before.leg.time > -0.05:
            return None
        shrunk = np.log(distance / np.abs((before.fate.box - state) / scale).max())
        if not abs(shrunk / (growth * before.leg.time) - 1) < 0.2:
            return None
    here: dict[str, Any] = {"state": state, "box": np.array([state, state]), "landmarks": state[None]}
    eigenvalues = np.sort(np.linalg.eigvals(jacobian).astype(complex))[::-1]
    return replace(fate, regime="equilibrium", eigenvalues=eigenvalues, is_unstable=growth > 1e-9 * fastest, **here)


def _turns_of_period(points: Floats, noise: float) -> int:
    """After how many rows they repeat, or 0. A chaotic orbit comes back too, but then its gaps grow."""
    lags = np.arange(1, (len(points) - 1) // 3 + 1)
    if len(points) < _LEAST_ROWS + 2 or not points.size:
        return 0

    def gaps_at(lag: int) -> Floats:
        return np.abs(points[lag:] - points[:-lag]).max(axis=1)[-max(_LEAST_ROWS, 2 * lag) - 1 :]

    for lag in lags[np.abs(points[-1] - points[-1 - lags]).max(axis=1) < _REPEATS].tolist():
        gaps = gaps_at(lag)
        if gaps.max() < 10 * _REPEATS and gaps[-lag:].max() < max(noise, 0.9 * gaps[:lag].max()):
            # Towards a cycle with a negative multiplier, the orbit closes better after two periods than after one.
            half = gaps_at(max(1, lag // 2))
            is_doubled = lag % 2 == 0 and half[-1] < min(100 * _REPEATS, 0.99 * half[-1 - lag])
            return lag // 2 if is_doubled else lag
    return 0


def _why_stuck(orbiter: Orbiter, state: Floats, sizes: Floats) -> str:
    if (np.abs(state) > 1e8 * sizes).any():
        return f"grows without bound in {orbiter.flow.names[np.abs(state / sizes).argmax()]}"
    return f"meets a pole of the formulas, or the edge of where they are defined, at {orbiter.flow.describe(state)}"
