"""Following an orbit until its ω-limit set is plain: an equilibrium, a cycle, something aperiodic, or none."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Bools, Complexes, Floats
from genbif_core.dynamics.attractors.trajectory import TURN, ParametrizedFlow, Trajectory
from genbif_core.dynamics.integrator import UNLIMITED, OrbitSegment, Stop
from genbif_core.systems.spectrum import Spectrum

_FIRST_RUN, _LONGEST_RUN = 16, 128  # The turns of a run double, so that an orbit that settles quickly is soon done.
_STEPS_PER_TURN = 400  # This limit ends a run that has no turns.
_GLANCES = (200, 400, 800, 1600)  # At rest, rounding errors may keep the steps short. So rest is tested after so many.
_STIFF_PART = 0.05  # A run counts as stiff if this part of its steps are.
WHOLE_PERIOD = 1.02  # A cycle is followed for so many periods, to be sure that each extreme is passed.
_ESCAPED, _BLOWN_UP = 1e30, 1e8  # At these multiples of its size, any orbit has escaped, and a stuck one has blown up.

_RARE = 1e-5  # A population can be dying out only if its peaks are below this part of its size.
_DECLINE = 0.5  # It is so if its logarithm falls by this much in a run.
_STEADY = 1e-2  # It is also so if its declines in two periods of the others agree to this part.
_COLLAPSE = 1e4  # After such a fall of a logarithm, nothing else moves any more.

# A periodic orbit repeats to these parts of its extent: at its last turn, and over at least `_LEAST_TURNS`.
_REPEATS, _REPEATED, _LEAST_TURNS = 1e-5, 1e-4, 8
_CONVERGING, _NOISE = 0.9, 30  # Unlike those of chaos, its gaps shrink by this factor, or are so few tolerances.
_HALF_REPEATS, _HALF_CONVERGING = 1e-3, 0.99  # Half the period is the true one if its gaps are this small and shrink.
_LEAST_EXTENT = 1e-3  # An extent counts as at least this part of the size, or a constant variable would never repeat.

# A cycle is unstable if the logarithm of a tangent vector grows by so much in so many periods.
_GROWS, _TESTED_PERIODS = 0.1, 30

_SMALL_BOX = 0.2  # An equilibrium is sought only if the orbit has stayed within this part of its size.
_NEWTON_STEPS, _CONVERGED = 12, 1e-11  # That near, Newton's method soon takes steps below this relative length.
_SINGULAR = 1e-13  # A singular value below this part of the largest comes from a conserved total.
_ZERO_RATE = 1e-9  # A rate or a real part counts as zero below this part of the Jacobian's largest entry.
_REACHED, _REACHED_TOLERANCES = 1e-6, 1e3  # An orbit rests this near to it, or so many tolerances from a stable one.
_EXACTLY = 1e-12  # An orbit whose turns repeat rests on an unstable one only if it is this near.
# An orbit within `_LINEAR_RANGE` tends to the equilibrium if the eigenvalues predict that the logarithm of its distance
# falls by at least `_LEAST_DECAY` in a run, and the prediction holds to the part `_PREDICTED`.
_LINEAR_RANGE, _LEAST_DECAY, _PREDICTED = 0.3, 0.05, 0.2

# Relative perturbations. A push soon leaves a cycle that has turned unstable. But chaos, and a cycle in one of its
# windows, may have a basin so thin that it takes a gentle push. A hard push leaves a saddle or a focus on one side.
GENTLE_PUSH, PUSH, HARD_PUSH = 1e-6, 1e-3, 1e-2
_ABSOLUTE_PUSH = 1e-3  # A variable that may be zero also gets this part of the push, in units of its size.
_REINTRODUCED = _RARE / 5  # A population that is gone comes back at this part of its size, where it is still rare.


@dataclass(frozen=True, eq=False)
class OmegaLimit:
    """Where an orbit goes. The `regime` is equilibrium, cycle, escape, or aperiodic if it is none of these so far.

    `state` is the last one, and `box`, shape (2, n), has the extremes of the last run. `turn_states`, shape (k, n),
    are that run's states at the turns. In all three, the populations that are `extinct` are zero. `turn_time` is the
    mean time of a turn. An equilibrium has `eigenvalues`, and an escape has a `reason`.
    """

    regime: str
    state: Floats
    box: Floats
    turn_states: Floats
    extinct: Bools
    time: float
    mean_step: float
    turn_time: float
    is_stiff: bool
    period: float = np.nan
    eigenvalues: Complexes | None = None
    is_unstable: bool = False
    reason: str = ""


_Test = Callable[[OmegaLimit], bool]


class _Run(NamedTuple):
    """One segment of an orbit, and its `limit` so far, which is aperiodic.

    `peaks` has the greatest size of each variable. If the run `is_final`, only its last state counts. Its last turns
    repeat after `lag` of them, which take the `period`. If they do not repeat, the lag is 0.
    """

    limit: OmegaLimit
    segment: OrbitSegment
    peaks: Floats
    is_final: bool
    lag: int
    period: float


def settle(flow: ParametrizedFlow, start: Floats, turns: int, is_known: _Test | None = None) -> OmegaLimit:
    """Follow an orbit in runs of growing length, for up to about so many turns, or until its limit `is_known`."""
    trajectory, count, sizes = Trajectory(flow, start), _FIRST_RUN, np.maximum(flow.sizes, np.abs(start))
    before: _Run | None = None
    while True:
        now, turns = _next_run(trajectory, count, sizes, before), turns - count
        if ended := _rest_or_escape(trajectory, now, before, sizes, is_last=turns <= 0):
            return ended
        if now.lag and _is_synchronous(now.limit) and _repels(flow, now):
            trajectory.y = trajectory.y + PUSH * trajectory.sizes * ~trajectory.is_absent * _generic(flow.n)
        elif now.lag:
            # The run's own box may hold a transient, by which two finds of one cycle would seem to differ.
            box = trajectory.box(run_turns(trajectory, count, WHOLE_PERIOD * now.period)) * ~now.limit.extinct
            turn_states = now.limit.turn_states[-now.lag :]
            return replace(now.limit, regime="cycle", box=box, turn_states=turn_states, period=now.period)
        if turns <= 0 or (is_known and is_known(now.limit)):
            return now.limit
        before, count = now, min(2 * count, _LONGEST_RUN, max(turns, count))
        sizes = np.maximum(sizes, now.peaks * trajectory.is_logarithm)


def _generic(n: int) -> Floats:
    """Return a direction that lies in no subspace that a symmetry could give."""
    return np.cos(np.arange(1, n + 1))


def _is_synchronous(limit: OmegaLimit) -> bool:
    """Whether two variables move in proportion, so that the orbit may lie in an invariant subspace of a symmetry."""
    peaks, extents = np.abs(limit.box).max(axis=0), np.ptp(limit.box, axis=0)
    is_moving = extents > _LEAST_EXTENT * peaks
    courses = np.abs(np.vstack([limit.turn_states[-1], limit.state, np.sort(np.abs(limit.box), axis=0)]))
    courses = courses[:, is_moving] / peaks[is_moving]
    gaps = np.abs(courses[:, :, None] - courses[:, None]).max(axis=0)
    return bool(np.count_nonzero(gaps < _REPEATED) > len(gaps))


def _repels(flow: ParametrizedFlow, run: _Run) -> bool:
    """Whether a tangent vector grows over whole periods of the cycle, after as many in which to find its direction."""
    trajectory = Trajectory(flow, run.limit.state)
    vector, time = (_generic(flow.n) * trajectory.sizes * ~trajectory.is_absent)[None], _TESTED_PERIODS * run.period
    for _ in range(2):
        sums = trajectory.run_tangents(vector, time, UNLIMITED, 1, run.limit.is_stiff).windows.sum(axis=0)
    return bool(sums[3] * time > _GROWS * sums[0])


def run_turns(trajectory: Trajectory, turns: int, time: float = np.inf, steps: int = 0) -> OrbitSegment:
    """Go on for so many turns, or until the time or the steps are over."""
    return trajectory.run(time, steps or _STEPS_PER_TURN * turns, turns * (1 + len(trajectory.flow.sections)))


def _next_run(trajectory: Trajectory, turns: int, sizes: Floats, before: _Run | None, steps: int = 0) -> _Run:
    """Go on for about so many turns, and see which populations die out, and whether the others repeat."""
    first = trajectory.y
    segment = run_turns(trajectory, turns, steps=steps)
    box, state = trajectory.box(segment), trajectory.state
    # Steps grow without bound where nothing moves but the logarithms of the dying.
    has_collapsed = bool((segment.state < first - _COLLAPSE)[trajectory.is_logarithm].any())
    is_final = has_collapsed or segment.stop in (Stop.REST, Stop.STUCK)
    peaks = np.abs(state) if is_final else np.abs(box).max(axis=0)
    turned, is_rare = segment.events[segment.events[:, -1] == TURN], trajectory.is_logarithm & (peaks < _RARE * sizes)
    times, points = turned[:, 0], turned[:, 1:-1]
    spans = np.maximum(np.diff(segment.extremes, axis=0)[0], _LEAST_EXTENT * trajectory.sizes)
    lag = _turns_of_period((points / spans)[:, ~is_rare], _NOISE * trajectory.flow.tolerance)
    extinct = is_rare & (segment.state < first - _DECLINE)
    if not is_final:
        extinct &= before is not None and segment.extremes[1] < before.segment.extremes[1] - _DECLINE
    if lag:
        # While the others repeat, one period tells whether the rare ones decline, invade or repeat as well.
        gains = (points[-1] - points[-1 - lag]) * is_rare
        is_steady = np.abs(gains - (points[-1 - lag] - points[-1 - 2 * lag])) < _STEADY * -gains
        extinct |= is_steady & (gains < -_REPEATS)
        lag *= bool((extinct | (np.abs(gains) < _REPEATS)).all())
    alive, turn_states = ~extinct, trajectory.decoded(points) if len(points) else state[None]
    mean_step = segment.time / max(1, segment.steps)
    turn_time = segment.time / max(1, len(points), segment.steps / _STEPS_PER_TURN)
    rest = extinct, trajectory.time, mean_step, turn_time, segment.stiff_steps > _STIFF_PART * segment.steps
    limit = OmegaLimit("aperiodic", state * alive, box * alive, turn_states * alive, *rest)
    return _Run(limit, segment, peaks, is_final, lag, times[-1] - times[-1 - lag] if lag else np.nan)


def _rest_or_escape(
    trajectory: Trajectory, now: _Run, before: _Run | None, sizes: Floats, is_last: bool
) -> OmegaLimit | None:
    flow, limit, stop = trajectory.flow, now.limit, now.segment.stop
    if stop is Stop.BOUNDARY:
        return replace(limit, regime="escape", reason=f"leaves the domain at {flow.describe(trajectory.state)}")
    if at_rest := _at_rest(flow, limit, sizes, now.is_final, before):
        return at_rest
    if stop in (Stop.REST, Stop.STUCK) or now.peaks.max() > _ESCAPED * sizes.max():
        return replace(limit, regime="escape", reason=_why_stuck(flow, trajectory.state, sizes))
    # An orbit may have come to rest within this run, and the turns that its errors make may then repeat.
    at_rest = _at_rest(flow, limit, sizes, True, None) if now.lag or is_last else None
    if at_rest and (not at_rest.is_unstable or (np.abs(at_rest.state - trajectory.state) < _EXACTLY * sizes).all()):
        return at_rest
    return None


def settle_on_attractor(flow: ParametrizedFlow, start: Floats, turns: int, is_known: _Test | None = None) -> OmegaLimit:
    """Return the limit that `settle` finds, but push the orbit off an unstable equilibrium on which it rests."""
    limit = settle(flow, start, turns, is_known)
    if not limit.is_unstable:
        return limit
    return settle(flow, perturbed(flow, limit.state, start != 0), turns, is_known)


def glance(flow: ParametrizedFlow, start: Floats, is_known: _Test | None = None) -> OmegaLimit:
    """Follow the orbit for a few turns, enough for most that come to rest or escape. Any other is aperiodic."""
    trajectory, sizes = Trajectory(flow, start), np.maximum(flow.sizes, np.abs(start))
    for steps in _GLANCES:
        run = _next_run(trajectory, _FIRST_RUN, sizes, None, steps)
        if is_known and run.segment.stop is not Stop.BOUNDARY and is_known(run.limit):
            return run.limit
        if ended := _rest_or_escape(trajectory, run._replace(is_final=True), None, sizes, is_last=False):
            pushed = perturbed(flow, ended.state, start != 0)
            return replace(run.limit, state=pushed) if ended.is_unstable else ended
        if run.segment.stop is not Stop.STEPS:
            break
    return replace(run.limit, state=trajectory.state)


def settle_quickly(flow: ParametrizedFlow, start: Floats, turns: int) -> OmegaLimit:
    """Return what `settle_on_attractor` would, but `glance` first."""
    limit = glance(flow, start)
    return settle_on_attractor(flow, limit.state, turns) if limit.regime == "aperiodic" else limit


def next_starts(flow: ParametrizedFlow, limit: OmegaLimit, is_present: Bools) -> list[Floats]:
    """Return the states to start from at the next value of a parameter, the best first."""
    sizes = {"aperiodic": [GENTLE_PUSH], "cycle": [PUSH, GENTLE_PUSH]}.get(limit.regime, [PUSH])
    return [perturbed(flow, limit.state, is_present, size) for size in sizes]


def perturbed(flow: ParametrizedFlow, state: Floats, is_present: Bools, size: float = PUSH) -> Floats:
    """Return a state nearby, with a few of each population that should be present and is gone."""
    pushes = size * _generic(len(state))
    seeds = np.where(flow.start < 0, -_REINTRODUCED, _REINTRODUCED) * flow.sizes * is_present
    near = state * (1 + pushes) + ~flow.is_population * _ABSOLUTE_PUSH * np.abs(pushes) * flow.sizes
    near = np.where(flow.is_population & (state == 0), seeds, near)
    return near if flow.is_inside(near[None])[0] else state


def _at_rest(
    flow: ParametrizedFlow, limit: OmegaLimit, sizes: Floats, is_final: bool, before: _Run | None
) -> OmegaLimit | None:
    """Return the equilibrium that the orbit has reached, or that it nears at the rate of its eigenvalues; or None."""
    state = limit.state.copy()
    # Only a population's own size says when it is at rest: a tiny one may be growing.
    scale = np.where(flow.is_population & (state != 0), np.abs(state), np.maximum(sizes, np.abs(state)))
    seen = limit.state[None] if is_final else limit.box
    if not (np.abs(seen - state) < _SMALL_BOX * scale).all():
        return None
    free = np.flatnonzero(~flow.is_population | (state != 0))
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            matrix = (jacobian := flow.jacobian(state))[np.ix_(free, free)] * scale[free] / scale[free, None]
            rates = flow.rates(state[None])[0, free] / scale[free]
            if not np.isfinite(np.append(jacobian, rates)).all():
                return None
            step = np.linalg.lstsq(matrix, -rates, rcond=_SINGULAR)[0]
            if before is None and np.abs(step).max(initial=0) > _SMALL_BOX:
                return None
            state[free] += step * scale[free]
            if np.abs(step).max(initial=0) < _CONVERGED:
                break
    fastest = np.abs(matrix).max(initial=0)
    if not np.abs(rates).max(initial=0) <= _ZERO_RATE * fastest:
        return None
    within = Spectrum(np.linalg.eigvals(matrix).astype(complex), _ZERO_RATE * fastest)
    growth, distance = within.exponents.real.max(initial=-np.inf), np.abs((seen - state) / scale).max()
    if distance > max(_REACHED, _REACHED_TOLERANCES * flow.tolerance * (growth < 0)):
        if before is None or distance > _LINEAR_RANGE or growth * before.segment.time > -_LEAST_DECAY:
            return None
        shrunk = np.log(distance / np.abs((before.limit.box - state) / scale).max())
        if not abs(shrunk / (growth * before.segment.time) - 1) < _PREDICTED:
            return None
    limit = replace(limit, regime="equilibrium", state=state, box=np.array([state, state]), turn_states=state[None])
    eigenvalues = np.sort(np.linalg.eigvals(jacobian).astype(complex))[::-1]
    return replace(limit, eigenvalues=eigenvalues, is_unstable=bool(within.unstable))


def _turns_of_period(points: Floats, noise: float) -> int:
    """Return after how many rows the points repeat, or 0. A chaotic orbit comes back too, but then its gaps grow."""
    lags = np.arange(1, (len(points) - 1) // 3 + 1)
    if len(points) < _LEAST_TURNS + 2 or not points.size:
        return 0

    def gaps_at(lag: int) -> Floats:
        return np.abs(points[lag:] - points[:-lag]).max(axis=1)[-max(_LEAST_TURNS, 2 * lag) - 1 :]

    for lag in lags[np.abs(points[-1] - points[-1 - lags]).max(axis=1) < _REPEATS].tolist():
        gaps = gaps_at(lag)
        if gaps.max() < _REPEATED and gaps[-lag:].max() < max(noise, _CONVERGING * gaps[:lag].max()):
            # Towards a cycle with a negative multiplier, the orbit closes better after two periods than after one.
            half = gaps_at(max(1, lag // 2))
            is_doubled = lag % 2 == 0 and half[-1] < min(_HALF_REPEATS, _HALF_CONVERGING * half[-1 - lag])
            return lag // 2 if is_doubled else lag
    return 0


def _why_stuck(flow: ParametrizedFlow, state: Floats, sizes: Floats) -> str:
    if (np.abs(state) > _BLOWN_UP * sizes).any():
        return f"grows without bound in {flow.names[np.abs(state / sizes).argmax()]}"
    return f"meets a pole of the formulas, or the edge of where they are defined, at {flow.describe(state)}"
