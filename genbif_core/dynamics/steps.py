"""Single steps of the compiled methods, for a state and its tangent vectors.

A vector y has the n variables, then k tangent vectors, and if there are any, the integral of the divergence. Each
method takes a step of the length h from y at the time t, and writes the new vector to `out`. It finds y′ in the first
row of the `stages`, and leaves the new y′ in the row `END`. It returns its error in units of the tolerance, which is
NaN if the step has failed, and an estimate of h times the fastest rate.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import TINY, Floats
from genbif_core.jit import evaluate, in_place, inlined_in_place
from genbif_core.linalg import fastest_rate, padded, solve_in_place

# Two rows of `stages` that follow the 12 stages of DOP853: the rates at the end of the step, and scratch.
END, SCRATCH = 12, 13
# The extrapolation takes 2, 3, … substeps in so many columns, and has this order.
COLUMNS = 6
# An extrapolated step fails if a substep beyond its end would be so many times the largest within it.
_ABRUPT = 10.0
# The rows of `scales`: each component's two tolerances, 0 for a variable that must stay zero and otherwise 1, and
# each variable's weight in the inner product of tangent vectors.
ABSOLUTE, RELATIVE, IS_FREE, METRIC = range(4)

# Shampine's coefficients. For each stage: its time, the earlier stages' weights in its argument and in its right-hand
# side, and the weight of ∂f/∂t there. Then the stages' weights in the step and in its error.
_GAMMA, _NODES = 0.5, np.array([0, 1, 3 / 5, 3 / 5])
_ARGUMENTS = np.array([[0, 0, 0], [2, 0, 0], [48 / 25, 6 / 25, 0], [48 / 25, 6 / 25, 0]])
_COUPLING = np.array([[0, 0, 0], [-8, 0, 0], [372 / 25, 12 / 5, 0], [-112 / 125, -54 / 125, -2 / 5]])
_FORCING = np.array([1 / 2, -3 / 2, 121 / 50, 29 / 250])
_WEIGHTS, _ERROR = np.array([19 / 9, 1 / 2, 25 / 108, 125 / 108]), np.array([17 / 54, 7 / 36, 0, 125 / 108])


class Method(IntEnum):
    DOP853 = 0
    EXTRAPOLATION = 1
    ROSENBROCK = 2


class Workspace(NamedTuple):
    """The addresses of an `ODE`'s kernels, and the arrays that the steps share. The last of the `constants` is t."""

    rates: int
    linear: int
    event_functions: int
    n: int
    constants: Floats
    scales: Floats
    butcher: Floats
    matrix: Floats
    stages: Floats
    # Values of the kernel `linear`. The stiff methods find those at the start of the step in `frozen`. Rosenbrock's,
    # and any with tangent vectors, leave those at its end in `latest`.
    latest: Floats
    frozen: Floats


@inlined_in_place
def evaluate_at(address: int, work: Workspace, t: float, y: Floats, out: Floats) -> None:
    work.constants[-1] = t
    evaluate(address, y, work.constants, out, 1)


@inlined_in_place
def derivative(work: Workspace, t: float, y: Floats, out: Floats) -> None:
    """Write y′ to `out`."""
    if len(y) == work.n:
        evaluate_at(work.rates, work, t, y, out)
    else:
        evaluate_at(work.linear, work, t, y, work.latest)
        _variational_rates(work.n, work.latest, y, out)


@in_place
def _variational_rates(n: int, linear: Floats, y: Floats, out: Floats) -> None:
    """Write f, then Jv for each tangent vector v, then the trace of J. Unsigned indices need no test of their sign."""
    size, last, trace = np.uint64(n), np.uint64(len(y) - 1), 0.0
    for i in range(size):
        out[i], row = linear[i], size + size * np.uint64(i)
        trace += linear[row + np.uint64(i)]
        first = size
        while first < last:
            total = 0.0
            for k in range(size):
                total += linear[row + np.uint64(k)] * y[first + np.uint64(k)]
            out[first + np.uint64(i)], first = total, first + size
    out[last] = trace


@in_place
def step(work: Workspace, method: int, t: float, y: Floats, h: float, out: Floats) -> tuple[float, float]:
    if method == Method.DOP853:
        return _dop853(work, t, y, h, out)
    return _rosenbrock(work, t, y, h, out) if method == Method.ROSENBROCK else _extrapolation(work, t, y, h, out)


@in_place
def _dop853(work: Workspace, t: float, y: Floats, h: float, out: Floats) -> tuple[float, float]:
    """Dormand–Prince of order 8 (Hairer, Nørsett and Wanner, Solving ordinary differential equations I)."""
    weights, stages, scales, argument = work.butcher, work.stages, work.scales, work.stages[SCRATCH]
    for stage in range(1, END + 1):
        target = out if stage == END else argument
        for i in range(len(y)):
            total = 0.0
            for other in range(stage):
                total += weights[stage, other] * stages[other, i]
            target[i] = y[i] + h * total
        derivative(work, t + weights[END + 3, stage - 1] * h, target, stages[stage])
    fine = coarse = rise = run = 0.0
    for i in range(len(y)):
        a = b = 0 * stages[END, i]  # A rate that is not finite makes the error NaN.
        for other in range(END):
            a, b = a + weights[END + 1, other] * stages[other, i], b + weights[END + 2, other] * stages[other, i]
        inverse = 1 / (scales[ABSOLUTE, i] + scales[RELATIVE, i] * max(abs(y[i]), abs(out[i])))
        fine, coarse = fine + (a * inverse) ** 2, coarse + (b * inverse) ** 2
        # The last stage and the result belong to the same time, so their difference quotient estimates the Jacobian.
        rise += ((stages[END, i] - stages[END - 1, i]) * inverse) ** 2
        run += ((out[i] - argument[i]) * inverse) ** 2
    return h * fine / np.sqrt((fine + 0.01 * coarse) * len(y) + TINY), h * np.sqrt(rise / (run + TINY))


@in_place
def _extrapolation(work: Workspace, t: float, y: Floats, h: float, out: Floats) -> tuple[float, float]:
    """The extrapolated linearly implicit Euler method (Deuflhard 1985, Recent progress in extrapolation methods for
    ordinary differential equations).

    It needs no exact Jacobian, so that of the state serves the tangent vectors too. Only the first of them counts in
    the error.
    """
    n, matrix, stages, scales, linear = work.n, work.matrix, work.stages, work.scales, work.frozen
    right, rates, largest = padded(n), stages[END], stages[SCRATCH]
    for column in range(COLUMNS):
        substep = h / (column + 2)
        if not _invert(work, 1.0, substep):
            return np.nan, 0.0
        for i in range(len(y)):
            out[i], rates[i], largest[i] = y[i], stages[0, i], 0.0
        for count in range(column + 2):
            if count:
                derivative(work, t + count * substep, out, rates)
            for i in range(n):
                rates[i] += substep * linear[n + n * n + i]
            for first in range(0, max(n, len(y) - 1), n):
                for i in range(n):
                    total = 0.0
                    for k in range(n):
                        total += matrix[i, right + k] * rates[first + k]
                    out[first + i] += substep * total * scales[IS_FREE, first + i]
                    largest[first + i] = max(largest[first + i], abs(substep * total))
            if len(y) > n:
                out[-1] += substep * rates[-1]
        # The rows of `stages` from 1 on hold the latest diagonal of Aitken and Neville's table.
        for i in range(len(y)):
            stages[1 + column, i] = out[i]
            for row in range(column, 0, -1):
                change = stages[row + 1, i] - stages[row, i]
                stages[row, i] = stages[row + 1, i] + change / ((column + 2) / (row + 1) - 1)
    error, counted = 0.0, min(len(y), 2 * n)
    for i in range(len(y)):
        out[i] = stages[1, i]
    derivative(work, t + h, out, rates)
    for i in range(counted):
        tolerance = scales[ABSOLUTE, i] + scales[RELATIVE, i] * max(abs(y[i]), abs(out[i]))
        error += ((out[i] - stages[2, i]) / tolerance) ** 2 + 0 * rates[i]
        # No substep sees the rates at the end. A further one shows if they change abruptly there, as in an outbreak.
        further = 0.0
        for k in range(n if i < n else 0):
            further += substep * matrix[i, right + k] * rates[k] * scales[IS_FREE, i]
        if abs(further) > _ABRUPT * (largest[i] + _ABRUPT * tolerance):
            return np.nan, 0.0
    return np.sqrt(error / counted), h * fastest_rate(linear, n, n, n)


@in_place
def _rosenbrock(work: Workspace, t: float, y: Floats, h: float, out: Floats) -> tuple[float, float]:
    """Shampine's Rosenbrock pair of orders 4 and 3 (1982), without tangent vectors. It returns its error squared."""
    n, stages, scales, right = work.n, work.stages, work.scales, padded(work.n)
    rates, load, error = stages[END], stages[SCRATCH], 0.0
    if not _invert(work, 1 / (_GAMMA * h), 1.0):
        return np.nan, 0.0
    for stage in range(4):
        for i in range(n):
            out[i], load[i] = y[i], h * _FORCING[stage] * work.frozen[n + n * n + i]
            for other in range(stage):
                out[i] += _ARGUMENTS[stage, other] * stages[1 + other, i]
                load[i] += _COUPLING[stage, other] * stages[1 + other, i] / h
        if 0 < stage < 3:
            evaluate_at(work.rates, work, t + _NODES[stage] * h, out, rates)
        for i in range(n):
            total = 0.0
            for k in range(n):
                total += work.matrix[i, right + k] * (load[k] + stages[END if stage else 0, k])
            stages[1 + stage, i] = total
    for i in range(n):
        out[i], miss = y[i], 0.0
        for stage in range(4):
            out[i], miss = out[i] + _WEIGHTS[stage] * stages[1 + stage, i], miss + _ERROR[stage] * stages[1 + stage, i]
        error += (miss / (scales[ABSOLUTE, i] + scales[RELATIVE, i] * abs(y[i]))) ** 2
    evaluate_at(work.linear, work, t + h, out, work.latest)
    for i in range(n):
        rates[i], error = work.latest[i], error + 0 * work.latest[i]
    return error, 0.0


@inlined_in_place
def _invert(work: Workspace, a: float, b: float) -> bool:
    """Write the inverse of aI − bJ to the right half of the `matrix`. Return whether it exists."""
    n, matrix, right = work.n, work.matrix, padded(work.n)
    for i in range(n):
        for k in range(n):
            matrix[i, k], matrix[i, right + k] = (a if i == k else 0.0) - b * work.frozen[n + n * i + k], i == k
    return solve_in_place(matrix, n)
