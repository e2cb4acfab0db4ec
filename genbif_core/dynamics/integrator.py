"""A compiled adaptive integrator that locates events, and changes to an implicit method while the model is stiff."""

import logging
import math
from enum import IntEnum
from functools import partial
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Bools, Complexes, Floats
from genbif_core.dynamics.steps import COLUMNS, STAGES, derivative, dormand_prince, explicit_step, implicit_step
from genbif_core.dynamics.tangents import add_to_windows, mend_fast_growths, orthonormalize
from genbif_core.jit import compiled, evaluate, in_place, inlined
from genbif_core.linalg import eigenvalues, padded, tableau
from genbif_core.model.kernel import Kernel
from genbif_core.unfinished import keep

# The step times the fastest rate: above the first, stability limits the explicit method; below the second, the
# implicit one does not pay. So many steps must say so.
_STIFF, _MILD, _PATIENCE = 4.0, 8.0, 15
_HUGE = 1e150
_WORK = 200_000_000

_log = logging.getLogger("genbif")


class Stop(IntEnum):
    TIME = 0
    STEPS = 1
    EVENTS = 2
    WALL = 3
    # The steps vanish, or a variable overflows.
    STUCK = 4
    # The steps grow without bound.
    REST = 5


class Leg(NamedTuple):
    """A stretch of an orbit. The rows of `events` are a time, a state and which test fell through zero, and those of
    `path` a time and a state. `extremes`, shape (2, n), are those of the steps."""

    stop: Stop
    time: float
    state: Floats
    steps: int
    stiff_steps: int
    events: Floats
    path: Floats
    extremes: Floats
    windows: Floats


class Integrator:
    """`rates` gives f, and `linear` f followed by its Jacobian. An event is where one of the `tests` falls through
    zero, and the first `walls` of those end the orbit. All three kernels take the same constants.

    A step's error in a variable is kept below the tolerance times its size, plus, if it `is_plain`, its value.
    """

    def __init__(self, rates: Kernel, linear: Kernel, tests: Kernel | None = None, walls: int = 0) -> None:
        # An address is valid only while its kernel lives.
        self.rates, self.linear, self.tests, self.n = rates, linear, tests, len(rates.outputs)
        self._addresses = rates.address, linear.address, tests.address if tests else 0
        self._counts = self.n, len(tests.outputs) if tests else 0, walls
        self._scales = np.ones((4, self.n))

    def set_accuracy(self, tolerance: float, sizes: Floats, is_plain: Bools, is_free: Bools | bool = True) -> None:
        """A variable that is not free stays as it is."""
        self._tolerance = tolerance
        self._scales[0] = tolerance * sizes * np.where(is_plain, 1e-2, 1)
        self._scales[1:] = np.broadcast_arrays(np.where(is_plain, tolerance, 1e-13), is_free, sizes**-2.0)

    def run(
        self,
        state: Floats,
        constants: Floats,
        time: float = math.inf,
        steps: int = 10**15,
        events: int = 0,
        rows: int = 0,
        spacing: float = 0.0,
    ) -> Leg:
        """Up to the time, the steps or the events. The first `rows` steps are kept, or states at this `spacing`."""
        limits, no_windows = (0.0, float(time), float(spacing)), np.zeros((0, 3))
        return self._leg(state.copy(), constants, self._scales, limits, steps, events, rows, no_windows, False)

    def run_tangents(
        self, state: Floats, vectors: Floats, constants: Floats, time: float, steps: int, windows: int, is_stiff: bool
    ) -> Leg:
        """With tangent vectors, shape (k, n), which are changed in place. `tangents.py` describes the `windows`."""
        n, count = self.n, len(vectors)
        y, sizes = np.concatenate([state, vectors.ravel(), [0]]), self._scales[3] ** -0.5
        more = np.ones((4, n * count + 1))
        more[0, :-1], more[:2, -1], more[1] = self._tolerance * np.tile(sizes, count), np.inf, self._tolerance
        scales, sums, reached, taken = np.hstack([self._scales, more]), np.zeros((windows, 3 + count)), 0.0, 0
        # In stretches of some seconds, between which it can report and be interrupted.
        stretch = 100 + _WORK // (n * n * count + 100)
        while True:
            leg = self._leg(y, constants, scales, (reached, float(time), 0.0), stretch, 0, 0, sums, is_stiff)
            reached, taken = leg.time, taken + leg.steps
            if leg.stop is not Stop.STEPS or taken >= steps:
                break
            keep(partial(leg._replace, state=leg.state.copy(), windows=sums.copy()))
            _log.info("time %.3g of %g", reached, time)
        vectors[:] = y[n:-1].reshape(count, n)
        return leg._replace(steps=taken)

    def _leg(
        self,
        y: Floats,
        constants: Floats,
        scales: Floats,
        limits: tuple[float, float, float],
        steps: int,
        events: int,
        rows: int,
        windows: Floats,
        is_stiff: bool,
    ) -> Leg:
        n = self.n
        found, path, extremes = np.empty((events, n + 2)), np.empty((rows, n + 1)), np.empty((2, n))
        stop, reached, taken, stiff, events, rows = _advance(
            self._addresses, constants, self._counts, y, scales, dormand_prince(), limits, steps, is_stiff,
            found, path, extremes, windows,
        )  # fmt: skip
        return Leg(Stop(stop), reached, y[:n], taken, stiff, found[:events], path[:rows], extremes, windows)


@compiled
def _advance(
    addresses: tuple[int, int, int],
    constants: Floats,
    counts: tuple[int, int, int],
    y: Floats,
    scales: Floats,
    weights: Floats,
    limits: tuple[float, float, float],
    most: int,
    is_stiff: bool,
    events: Floats,
    path: Floats,
    extremes: Floats,
    windows: Floats,
) -> tuple[int, float, int, int, int, int]:
    """Why it stopped, the time, and the numbers of steps, stiff steps, events and rows. Changes y and the last four.

    The `limits` are the first and the last time, and the spacing of the path.
    """
    (n, tests, walls), (time, end, spacing), kernels = counts, limits, (addresses[0], addresses[1])
    has_tangents, watched = len(y) > n, tests if len(events) else walls
    stages, values, matrix = np.zeros((STAGES + 2, len(y))), np.zeros(2 * n * (n + 1)), tableau(n, padded(n) + n)
    work, signals, growths = np.zeros((5, len(y))), np.zeros((3, tests)), np.zeros((2, windows.shape[1] - 3))
    new, before, after = work[0], signals[0], signals[1]
    derivative(kernels, constants, n, y, stages[0], values)
    if has_tangents:
        orthonormalize(y, stages[0], n, scales, growths[0])
        mend_fast_growths(_eigenvalues(values, n), 0.0, 0.0, growths[0], growths[1])
    if watched:
        evaluate(addresses[2], y, constants, before, 1)
    h, steps, stiff_steps, found, rows, votes, growth = min(end, 1e30), 0, 0, 0, 0, 0, 6.0
    evaluate(addresses[1], y, constants, values, 1)
    for i in range(n):
        extremes[0, i] = extremes[1, i] = y[i]
        h = min(h, 1e4 * (scales[0, i] + scales[1, i] * abs(y[i])) / abs(values[i]), 0.1 / abs(values[n + n * i + i]))
    h = max(h, 1e-13 * time)
    is_due = True
    while True:
        if is_due and rows < len(path):
            path[rows, 0] = time
            for i in range(n):
                path[rows, 1 + i] = y[i]
            rows += 1
        goal = min(end, rows * spacing) if spacing and rows < len(path) else end
        if time >= end or steps >= most or h > _HUGE:
            return 0 if time >= end else 1 if steps >= most else 5, time, steps, stiff_steps, found, rows
        length, is_due = min(h, goal - time), False
        if not time + length > time:
            return 4, time, steps, stiff_steps, found, rows
        error, stiffness = _step(
            kernels, constants, n, y, length, scales, weights, matrix, stages, values, new, is_stiff
        )
        factor = 0.9 * error ** (-1 / COLUMNS if is_stiff else -0.125) if error >= 0 else 0.0
        if not error <= 1:
            h, growth = length * max(0.2, factor), 1.0
            continue
        for i in range(len(y)):
            work[1, i] = stages[STAGES, i]
        if watched:
            evaluate(addresses[2], new, constants, after, 1)
        first, is_out = found, False
        for test in range(watched):
            if before[test] > 0 >= after[test]:
                if test < walls:
                    is_out = True
                elif found < len(events):
                    part = _locate(
                        addresses, constants, n, y, length, scales, weights, matrix, stages, values, work, signals,
                        test, is_stiff,
                    )  # fmt: skip
                    row = found
                    while row > first and events[row - 1, 0] > time + part:
                        for i in range(n + 2):
                            events[row, i] = events[row - 1, i]
                        row -= 1
                    events[row, 0], events[row, n + 1], found = time + part, test - walls, found + 1
                    for i in range(n):
                        events[row, 1 + i] = work[2, i]
            before[test] = after[test]
        largest = 0.0
        for i in range(len(y)):
            y[i], stages[0, i] = new[i], work[1, i]
        for i in range(n):
            extremes[0, i], extremes[1, i] = min(extremes[0, i], y[i]), max(extremes[1, i], y[i])
            largest = max(largest, abs(y[i]))
        if has_tangents:
            orthonormalize(y, stages[0], n, scales, growths[0])
            doubt = (
                mend_fast_growths(_eigenvalues(values, n), length, y[-1], growths[0], growths[1]) if is_stiff else 0.0
            )
            add_to_windows(windows, (time + length / 2) / end, length, growths[0], y[-1], doubt)
            y[-1] = 0
        is_cut = length < h
        time, is_due = goal if length == goal - time else time + length, not spacing or length == goal - time
        steps, stiff_steps = steps + 1, stiff_steps + is_stiff
        h, growth = max(h * is_cut, length * min(growth, factor)), 6.0
        if is_out or largest > _HUGE or 0 < len(events) == found:
            return 3 if is_out else 4 if largest > _HUGE else 2, time, steps, stiff_steps, found, rows
        if not (has_tangents or is_cut):
            votes = votes + 1 if (stiffness < _MILD if is_stiff else stiffness > _STIFF) else max(0, votes - 1)
            if votes >= _PATIENCE:
                is_stiff, votes = not is_stiff, 0


@inlined
def _eigenvalues(values: Floats, n: int) -> Complexes:
    """Of the Jacobian that follows the rates."""
    matrix = np.empty((n, n))
    for i in range(n):
        for k in range(n):
            matrix[i, k] = values[n + n * i + k]
    return eigenvalues(matrix)


@in_place
def _step(
    kernels: tuple[int, int],
    constants: Floats,
    n: int,
    y: Floats,
    h: float,
    scales: Floats,
    weights: Floats,
    matrix: Floats,
    stages: Floats,
    values: Floats,
    out: Floats,
    is_stiff: bool,
) -> tuple[float, float]:
    if is_stiff:
        return implicit_step(kernels, constants, n, y, h, scales, matrix, stages, values, out)
    return explicit_step(kernels, constants, n, y, h, scales, weights, stages, values, out)


@in_place
def _locate(
    addresses: tuple[int, int, int],
    constants: Floats,
    n: int,
    y: Floats,
    h: float,
    scales: Floats,
    weights: Floats,
    matrix: Floats,
    stages: Floats,
    values: Floats,
    work: Floats,
    signals: Floats,
    test: int,
    is_stiff: bool,
) -> float:
    """The time within the step at which a test is zero. The rows of `work` are the step's end and its rates, and
    then the state that is found.

    The cubic through both ends gives a guess, and Newton's method on shorter steps has the integrator's accuracy.
    """
    state, ahead, probe = work[2], work[3], signals[2]
    low, high, above, below, part = 0.0, 1.0, signals[0, test], signals[1, test], 0.5
    for count in range(9):
        part = (low + high) / 2 if count < 5 else (low * below - high * above) / (below - above)
        for i in range(n):
            chord = work[0, i] - y[i]
            bend = (1 - part) * (h * stages[0, i] - chord) - part * (h * work[1, i] - chord)
            state[i] = y[i] + part * (chord + (1 - part) * bend)
        evaluate(addresses[2], state, constants, probe, 1)
        if probe[test] > 0:
            low, above = part, probe[test]
        else:
            high, below = part, probe[test]
    low, high = 0.0, 1.0
    for _ in range(30):
        _step(
            (addresses[0], addresses[1]), constants, n, y, part * h, scales, weights, matrix, stages, values, state,
            is_stiff,
        )  # fmt: skip
        evaluate(addresses[2], state, constants, probe, 1)
        value = probe[test]
        low, high = (part, high) if value > 0 else (low, part)
        for i in range(n):
            ahead[i] = state[i] + 1e-5 * h * stages[STAGES, i]
        evaluate(addresses[2], ahead, constants, probe, 1)
        change = 1e-5 * value / (value - probe[test]) if value else 0.0
        if abs(change) < 2e-5:
            for i in range(n):
                state[i] += change * h * stages[STAGES, i]
            return (part + change) * h
        part = part + change if low < part + change < high else (low + high) / 2
    return part * h
