"""Single steps of two integrators, for a state and its tangent vectors.

A vector y has the n variables, then k tangent vectors, and if there are any, the integral of the divergence.
`kernels` has the address of the rates, and that of the rates followed by their Jacobian. The rows of `scales` are each
component's absolute and relative tolerance, and 0 for a variable that must stay zero.
"""

from functools import cache

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.jit import evaluate, in_place, inlined_in_place
from genbif_core.linalg import padded, solve_in_place

STAGES = 12
# The implicit method takes 2, 3, … substeps, and has this order.
COLUMNS = 6


@cache
def dormand_prince() -> Floats:
    """The stages' weights, those of the step, and those of its two error estimates, in rows."""
    from scipy.integrate import DOP853

    return np.vstack([DOP853.A, DOP853.B, DOP853.E5[:STAGES], DOP853.E3[:STAGES]])


@inlined_in_place
def derivative(kernels: tuple[int, int], constants: Floats, n: int, y: Floats, out: Floats, values: Floats) -> None:
    """With tangent vectors, this leaves the rates and the Jacobian in `values`."""
    if len(y) == n:
        evaluate(kernels[0], y, constants, out, 1)
    else:
        _with_tangents(kernels[1], constants, n, y, out, values)


@in_place
def _with_tangents(address: int, constants: Floats, n: int, y: Floats, out: Floats, values: Floats) -> None:
    evaluate(address, y, constants, values, 1)
    size, last, trace = np.uint64(n), np.uint64(len(y) - 1), 0.0
    for i in range(size):
        out[i], row = values[i], size + size * np.uint64(i)
        trace += values[row + np.uint64(i)]
        first = size
        while first < last:
            total = 0.0
            for k in range(size):
                total += values[row + np.uint64(k)] * y[first + np.uint64(k)]
            out[first + np.uint64(i)], first = total, first + size
    out[last] = trace


@in_place
def explicit_step(
    kernels: tuple[int, int],
    constants: Floats,
    n: int,
    y: Floats,
    h: float,
    scales: Floats,
    weights: Floats,
    stages: Floats,
    values: Floats,
    out: Floats,
) -> tuple[float, float]:
    """The error over its tolerance, and h times the fastest rate. `stages` starts with y′, and ends with that of `out`.

    DOP853 (Hairer, Nørsett and Wanner, Solving ordinary differential equations I).
    """
    probe = stages[STAGES + 1]
    for stage in range(1, STAGES + 1):
        target = out if stage == STAGES else probe
        for i in range(len(y)):
            total = 0.0
            for other in range(stage):
                total += weights[stage, other] * stages[other, i]
            target[i] = y[i] + h * total
        derivative(kernels, constants, n, target, stages[stage], values)
    fine = coarse = rise = run = 0.0
    for i in range(len(y)):
        a = b = 0 * stages[STAGES, i]
        for other in range(STAGES):
            a, b = a + weights[STAGES + 1, other] * stages[other, i], b + weights[STAGES + 2, other] * stages[other, i]
        inverse = 1 / (scales[0, i] + scales[1, i] * max(abs(y[i]), abs(out[i])))
        fine, coarse = fine + (a * inverse) ** 2, coarse + (b * inverse) ** 2
        # The last stage and the result belong to one time, so their difference probes the Jacobian.
        rise += ((stages[STAGES, i] - stages[STAGES - 1, i]) * inverse) ** 2
        run += ((out[i] - probe[i]) * inverse) ** 2
    return h * fine / np.sqrt((fine + 0.01 * coarse) * len(y) + 1e-300), h * np.sqrt(rise / (run + 1e-300))


@in_place
def implicit_step(
    kernels: tuple[int, int],
    constants: Floats,
    n: int,
    y: Floats,
    h: float,
    scales: Floats,
    matrix: Floats,
    stages: Floats,
    values: Floats,
    out: Floats,
) -> tuple[float, float]:
    """The same for a stiff model. Of the tangent vectors, only the first counts in the error.

    The extrapolated linearly implicit Euler method (Deuflhard 1985, Recent progress in extrapolation methods for
    ordinary differential equations). It needs no exact Jacobian, so that of the state serves the tangent vectors too.
    """
    right, rates, linear = padded(n), stages[STAGES], values[n * (n + 1) :]
    evaluate(kernels[1], y, constants, linear, 1)
    for column in range(COLUMNS):
        substep = h / (column + 2)
        for i in range(n):
            for k in range(n):
                matrix[i, k], matrix[i, right + k] = (i == k) - substep * linear[n + n * i + k], i == k
        if not solve_in_place(matrix, n):
            return np.nan, 0.0
        for i in range(len(y)):
            out[i], rates[i] = y[i], stages[0, i]
        for count in range(column + 2):
            if count:
                derivative(kernels, constants, n, out, rates, values)
            for first in range(0, max(n, len(y) - 1), n):
                for i in range(n):
                    total = 0.0
                    for k in range(n):
                        total += matrix[i, right + k] * rates[first + k]
                    out[first + i] += substep * total * scales[2, first + i]
            if len(y) > n:
                out[-1] += substep * rates[-1]
        # Aitken and Neville's table, of which the rows from 1 on keep the last diagonal.
        for i in range(len(y)):
            stages[1 + column, i] = out[i]
            for row in range(column, 0, -1):
                stages[row, i] = stages[row + 1, i] + (stages[row + 1, i] - stages[row, i]) / (
                    (column + 2) / (row + 1) - 1
                )
    error, fastest, counted = 0.0, 0.0, min(len(y), 2 * n)
    for i in range(len(y)):
        out[i] = stages[1, i]
    derivative(kernels, constants, n, out, rates, values)
    for i in range(counted):
        tolerance = scales[0, i] + scales[1, i] * max(abs(y[i]), abs(out[i]))
        error += ((out[i] - stages[2, i]) / tolerance) ** 2 + 0 * rates[i]
    for i in range(n):
        total = 0.0
        for k in range(n):
            total += abs(linear[n + n * i + k] * linear[n + n * k + i])
        fastest = max(fastest, total)
    return np.sqrt(error / counted), h * np.sqrt(fastest)
