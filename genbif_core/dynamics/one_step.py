"""The compiled integrator: one loop that controls the steps, locates events and carries tangent vectors.

By default it uses DOP853, and changes to extrapolation while the model is stiff. The Rosenbrock method is for rough
orbits of any model. Both stiff methods invert a matrix in every step, so large stiff models are slow.
"""

import logging
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from genbif_core import costs
from genbif_core.arrays import Bools, Floats
from genbif_core.dynamics.dop853 import BUTCHER_TABLEAU
from genbif_core.dynamics.integrator import UNLIMITED, Integrator, OrbitSegment, Stop
from genbif_core.dynamics.steps import (
    ABSOLUTE,
    COLUMNS,
    END,
    METRIC,
    RELATIVE,
    SCRATCH,
    Method,
    Workspace,
    derivative,
    evaluate_at,
    step,
)
from genbif_core.dynamics.tangents import add_to_windows, correct_fast_growths, orthonormalize
from genbif_core.jit import compiled, in_place
from genbif_core.linalg import padded, tableau
from genbif_core.metering import allowance, charge
from genbif_core.unfinished import keep


class _Control(NamedTuple):
    """How the length of the steps is chosen."""

    first_change: float  # The first step changes no variable by more than so many tolerances.
    first_part: float  # It is at most this part of any variable's own time scale.
    first_length: float  # Where nothing moves, it has this length.
    safety: float  # A step is this part of what the last error allows, so that few are rejected.
    growth: float  # A step is at most so many times the last one.
    growth_after_rejection: float
    huge: float  # A step or a variable above this counts as infinite.


_HIGH_ORDER = _Control(1e4, 0.1, 1e30, safety=0.9, growth=6.0, growth_after_rejection=1.0, huge=1e150)
_LOW_ORDER = _Control(1.0, 0.01, 1e100, safety=0.85, growth=3.0, growth_after_rejection=3.0, huge=1e200)
_SHRINKING = 0.2  # A rejected step shrinks at most by this factor, as a large error says little.
_SHORTEST = 1e-13  # A first step is at least this part of the time so far, so as not to be lost in its rounding.
# Where h times the fastest rate is above `_STIFF`, stability limits DOP853. Below `_MILD`, extrapolation does not pay.
# The method changes when the steps that speak for it outnumber the others by `_VOTES`.
_STIFF, _MILD, _VOTES = 4.0, 8.0, 15
# An event is sought on a cubic by bisections and secant steps, which are cheap, and then by real steps.
_BISECTIONS, _SECANT_STEPS, _NEWTON_STEPS = 5, 4, 30
# Parts of the step: the increment of Newton's difference quotient, and a correction that is small enough to be linear.
_INCREMENT, _LINEAR = 1e-5, 2e-5
# Tangent vectors advance by `_WORK` multiplications, or some seconds, between reports and chances to interrupt them.
_WORK, _WORK_OF_ANY_STEP, _LEAST_STEPS = 200_000_000, 100, 100
# For counting work: locating an event takes about so many steps, and an extrapolated step so many evaluations.
_STEPS_PER_EVENT, _STIFF_EVALUATIONS = 3, 26

_log = logging.getLogger("genbif")


@dataclass(eq=False)
class OneStepIntegrator(Integrator):
    """Starts with the given `method`. A variable that is not `is_free` stays exactly zero in the extrapolation."""

    method: Method = Method.DOP853
    is_free: Bools | bool = True

    def advance(self, steps: int = UNLIMITED, events: int = 0, rows: int = 0, spacing: float = 0.0) -> OrbitSegment:
        """Go on for at most so many steps, or until so many events are found. Rosenbrock's rejected steps count too.

        The path has up to so many `rows`: the start and then each step's end, or else the states at this `spacing`.
        """
        return self._run(self.state.copy(), self._scales(), np.zeros((0, 3)), steps, events, rows, spacing)

    def advance_tangents(
        self, vectors: Floats, metric: Floats, tolerance: float, steps: int, windows: int
    ) -> OrbitSegment:
        """Solve the variational equations too, for `vectors` of the shape (k, n), which are changed in place.

        They are kept orthonormal under the weights in `metric`, shape (n,), and their growth is summed in so many
        `windows`. The method does not change on the way.
        """
        n, count = self.ode.n, len(vectors)
        y, more = np.concatenate([self.state, vectors.ravel(), [0]]), np.ones((4, n * count + 1))
        # The integral of the divergence, which comes last, has no say in the length of the steps.
        more[ABSOLUTE], more[RELATIVE] = np.append(tolerance * np.tile(metric**-0.5, count), np.inf), tolerance
        scales, sums, taken = np.hstack([self._scales(), more]), np.zeros((windows, 3 + count)), 0
        scales[METRIC, :n] = metric
        while True:
            segment = self._run(y, scales, sums, _LEAST_STEPS + _WORK // (n * n * count + _WORK_OF_ANY_STEP))
            taken += segment.steps
            if segment.stop is not Stop.STEPS or taken >= steps:
                break
            keep(partial(segment._replace, windows=sums.copy()))
            _log.info("time %.3g of %g", self.time, self.duration)
        vectors[:] = y[n:-1].reshape(count, n)
        return segment._replace(steps=taken)

    def _scales(self) -> Floats:
        scales = np.ones((4, self.ode.n))
        scales[0], scales[1], scales[2] = *self.tolerances, self.is_free
        return scales

    def _run(
        self, y: Floats, scales: Floats, windows: Floats, steps: int, events: int = 0, rows: int = 0, spacing: float = 0
    ) -> OrbitSegment:
        ode, n = self.ode, self.ode.n
        found, path, extremes = np.empty((events, n + 2)), np.empty((rows, n + 1)), np.empty((2, n))
        functions = ode.event_functions.address if events or ode.boundaries else 0
        plain_cost, stiff_cost = self._costs(len(y))
        # The loop cannot be stopped from outside, so it is told how many steps the budget of work allows.
        limits = tuple(int(min(steps, 2 + allowance() / cost)) for cost in (plain_cost, stiff_cost))
        stop, self.time, taken, stiff, events, rows = _advance(
            (ode.rates.address, ode.linear.address, functions), (n, len(ode.boundaries), len(ode.events)),
            np.append(self.parameters, self.start), y, scales, BUTCHER_TABLEAU,
            (self.time, float(self.duration), float(spacing)), limits, int(self.method), found, path, extremes, windows,
        )  # fmt: skip
        self.state = y[:n].copy()
        work = (taken - stiff) * plain_cost + stiff * stiff_cost
        charge(costs.INTEGRATION + work * (1 + _STEPS_PER_EVENT * events / max(1, taken)))
        return OrbitSegment(stop, self.time, self.state, taken, stiff, found[:events], path[:rows], extremes, windows)

    def _costs(self, size: int) -> tuple[float, float]:
        """Return the work of a plain step and of a stiff one, for a vector of this size."""
        ode = self.ode
        evaluation, inversion = (
            costs.evaluation(size, (ode.rates if size == ode.n else ode.linear).nodes),
            costs.inversion(ode.n),
        )
        jacobian = costs.evaluation(ode.n, ode.linear.nodes)
        if self.method is Method.ROSENBROCK:
            return (2 * evaluation + jacobian + inversion,) * 2
        return END * evaluation, _STIFF_EVALUATIONS * evaluation + jacobian + COLUMNS * inversion


@compiled
def _advance(
    addresses: tuple[int, int, int],
    counts: tuple[int, int, int],
    constants: Floats,
    y: Floats,
    scales: Floats,
    butcher: Floats,
    times: tuple[float, float, float],
    limits: tuple[int, int],
    method: int,
    events: Floats,
    path: Floats,
    extremes: Floats,
    windows: Floats,
) -> tuple[Stop, float, int, int, int, int]:
    """Return the reason for the stop, the time, and the numbers of steps, stiff steps, events and rows of the path.

    `counts` has the numbers of variables, boundaries and events. `times` has the first and the last time and the
    spacing of the path, all counted from the last of the `constants`. `limits` has the greatest numbers of steps and of
    stiff steps. y and the last four arrays are changed in place.
    """
    (n, boundaries, kinds), (time, end, spacing), start = counts, times, constants[-1]
    has_tangents, watched = len(y) > n, boundaries + (kinds if len(events) else 0)
    control = _LOW_ORDER if method == Method.ROSENBROCK else _HIGH_ORDER
    stages, matrix, linear = np.zeros((SCRATCH + 1, len(y))), tableau(n, padded(n) + n), np.zeros((2, n * (n + 2)))
    work = Workspace(*addresses, n, constants, scales, butcher, matrix, stages, linear[0], linear[1])
    points, signals = np.zeros((4, len(y))), np.zeros((3, boundaries + kinds))
    new, new_rates, located, before, after = points[0], points[1], points[2], signals[0], signals[1]
    growths, real_parts = np.zeros(windows.shape[1] - 3), np.zeros(windows.shape[1] - 3)
    derivative(work, start + time, y, stages[0])
    if has_tangents:
        orthonormalize(work, y, growths)
        correct_fast_growths(work, 0.0, 0.0, growths, real_parts)
    if watched:
        evaluate_at(work.event_functions, work, start + time, y, before)
    evaluate_at(work.linear, work, start + time, y, work.frozen)
    h, growth, is_due = min(end, control.first_length), control.growth, True
    for i in range(n):
        extremes[0, i] = extremes[1, i] = y[i]
        change = control.first_change * (scales[ABSOLUTE, i] + scales[RELATIVE, i] * abs(y[i]))
        h = min(h, change / abs(linear[1, i]), control.first_part / abs(linear[1, n + n * i + i]))
    h, steps, stiff_steps, found, rows, votes = max(h, _SHORTEST * time), 0, 0, 0, 0, 0
    while True:
        if is_due and rows < len(path):
            path[rows, 0] = time
            for i in range(n):
                path[rows, 1 + i] = y[i]
            rows += 1
        goal = min(end, rows * spacing) if spacing and rows < len(path) else end
        length, is_due, is_stiff = min(h, goal - time), False, method == Method.EXTRAPOLATION
        if time >= end:
            stop = Stop.TIME
        elif steps >= limits[0] or stiff_steps >= limits[1]:
            stop = Stop.STEPS
        else:
            stop = Stop.REST if h > control.huge else Stop.STUCK
        if stop != Stop.STUCK or not time + length > time:
            break
        error, stiffness = step(work, method, start + time, y, length, new)
        factor = control.safety * error ** (-1 / COLUMNS if is_stiff else -1 / 8) if error >= 0 else 0.0
        if not error <= 1:
            h, growth = length * max(_SHRINKING, factor), control.growth_after_rejection
            steps += method == Method.ROSENBROCK
            continue
        for i in range(len(y)):
            new_rates[i] = stages[END, i]
        if watched:
            evaluate_at(work.event_functions, work, start + time + length, new, after)
        first, is_outside = found, False
        for index in range(watched):
            if before[index] > 0 >= after[index]:
                if index < boundaries:
                    is_outside = True
                elif found < len(events):
                    delay = _locate(work, method, start + time, y, length, points, signals, index)
                    _insert_event(events, first, found, time + delay, located, index - boundaries)
                    found += 1
            before[index] = after[index]
        largest = 0.0
        for i in range(len(y)):
            y[i], stages[0, i] = new[i], new_rates[i]
        for i in range(n):
            extremes[0, i], extremes[1, i] = min(extremes[0, i], y[i]), max(extremes[1, i], y[i])
            largest = max(largest, abs(y[i]))
        if has_tangents:
            orthonormalize(work, y, growths)
            uncertainty = correct_fast_growths(work, length, y[-1], growths, real_parts) if is_stiff else 0.0
            add_to_windows(windows, (time + length / 2) / end, length, growths, y[-1], uncertainty)
            y[-1] = 0
        is_cut = length < h
        time, is_due = goal if length == goal - time else time + length, not spacing or length == goal - time
        steps, stiff_steps = steps + 1, stiff_steps + is_stiff
        h, growth = max(h * is_cut, length * min(growth, factor)), control.growth
        if is_outside or largest > control.huge or 0 < len(events) == found:
            stop = Stop.BOUNDARY if is_outside else Stop.STUCK if largest > control.huge else Stop.EVENTS
            break
        if not (has_tangents or is_cut or method == Method.ROSENBROCK):
            votes = votes + 1 if (stiffness < _MILD if is_stiff else stiffness > _STIFF) else max(0, votes - 1)
            if votes >= _VOTES:
                method, votes = Method.DOP853.value if is_stiff else Method.EXTRAPOLATION.value, 0
        if method == Method.ROSENBROCK and found == first:
            for i in range(linear.shape[1]):
                linear[1, i] = linear[0, i]
        elif method != Method.DOP853:
            evaluate_at(work.linear, work, start + time, y, work.frozen)
    return stop, time, steps, stiff_steps, found, rows


@in_place
def _insert_event(events: Floats, first: int, row: int, time: float, state: Floats, index: int) -> None:
    """Add an event to the rows from `first` up to `row`, and keep them in the order of time."""
    while row > first and events[row - 1, 0] > time:
        for i in range(events.shape[1]):
            events[row, i] = events[row - 1, i]
        row -= 1
    events[row, 0], events[row, -1] = time, index
    for i in range(events.shape[1] - 2):
        events[row, 1 + i] = state[i]


@in_place
def _locate(
    work: Workspace, method: int, t: float, y: Floats, h: float, points: Floats, signals: Floats, index: int
) -> float:
    """Return the time after t at which this event function is zero, and write the state there to `points[2]`.

    The first two `points` are the step's end and its rates, and the first two `signals` the event functions at both
    ends. Hermite's cubic gives a guess. Newton's method on shortened steps then has the integrator's own accuracy.
    """
    state, ahead, values, stages = points[2], points[3], signals[2], work.stages
    low, high, above, below, part = 0.0, 1.0, signals[0, index], signals[1, index], 0.5
    for count in range(_BISECTIONS + _SECANT_STEPS):
        part = (low + high) / 2 if count < _BISECTIONS else (low * below - high * above) / (below - above)
        for i in range(work.n):
            chord = points[0, i] - y[i]
            bend = (1 - part) * (h * stages[0, i] - chord) - part * (h * points[1, i] - chord)
            state[i] = y[i] + part * (chord + (1 - part) * bend)
        evaluate_at(work.event_functions, work, t + part * h, state, values)
        if values[index] > 0:
            low, above = part, values[index]
        else:
            high, below = part, values[index]
    low, high = 0.0, 1.0
    for _ in range(_NEWTON_STEPS):
        step(work, method, t, y, part * h, state)
        evaluate_at(work.event_functions, work, t + part * h, state, values)
        value = values[index]
        low, high = (part, high) if value > 0 else (low, part)
        for i in range(work.n):
            ahead[i] = state[i] + _INCREMENT * h * stages[END, i]
        evaluate_at(work.event_functions, work, t + (part + _INCREMENT) * h, ahead, values)
        change = _INCREMENT * value / (value - values[index]) if value else 0.0
        if abs(change) < _LINEAR:
            for i in range(work.n):
                state[i] += change * h * stages[END, i]
            return (part + change) * h
        part = part + change if low < part + change < high else (low + high) / 2
    return part * h
