"""The compiled part of a step along a branch of equilibria: its test functions, and a look between its ends."""

import numpy as np

from genbif_core.arrays import Complexes, Floats, Ints
from genbif_core.jit import compiled, evaluate
from genbif_core.linalg import eigenvalues, is_finite, least_singular_value, tableau, triangulate

ROUNDING = 1e-13
WALL_NOISE = 1e-10
# Places along a step, and an orthonormal basis of the quintics there.
_PLACES = np.linspace(0, 1, 65)
_QUINTICS = np.ascontiguousarray(np.linalg.qr(np.vander(_PLACES - 0.5, 6))[0].T)


@compiled
def wall_distances(address: int, constants: Floats, signs: Floats, u: Floats, scale: Floats, walls: Floats) -> None:
    """Fill in the distances from the field's edges, as `Window.distances` has them. Those with no sign are 1."""
    count, m = len(signs), len(scale)
    values = np.empty(count * (m + 1))
    if count:
        evaluate(address, u, constants, values, 1)
    for k in range(count):
        value, gradient = values[k], values[count + k * m : count + (k + 1) * m]
        size = abs(value)
        for j in range(m):
            size += abs(gradient[j]) * scale[j]
        distance = value / size
        if not (np.isfinite(distance) and is_finite(gradient)):
            distance = 1.0 if value > 0 else -1.0 if value < 0 else 0.0
        walls[k] = signs[k] * distance if signs[k] else 1.0


@compiled
def measure(
    values: Floats, tangent: Floats, scale: Floats, rows: Ints, typical_rates: Floats, error: float, walls: int
) -> tuple[Floats, Floats, Complexes, float, Floats, Floats]:
    """The scaled Jacobian, the size of the terms in each row, the eigenvalues, the fastest rate, tests and noise.

    The first `walls` tests are left to the caller.
    """
    n = len(scale) - 1
    jacobian, square, row_rates, rate = np.empty((n, n + 1)), np.empty((n, n)), np.zeros(n), 0.0
    for i in range(n):
        for j in range(n + 1):
            jacobian[i, j] = values[n + i * (n + 1) + j] * (scale[j] / scale[i])
            row_rates[i] = max(row_rates[i], abs(jacobian[i, j]))
            if j < n:
                square[j, i] = jacobian[i, j]
        rate = max(rate, row_rates[i])
    spectrum = eigenvalues(square)
    tests, noise = np.empty(walls + 2 + n), np.full(walls + 2 + n, rate * (ROUNDING + 4 * error))
    for i in range(n):
        # A row may be small because its terms cancel, so none counts as slower than its equation typically is.
        row_rates[i] = max(row_rates[i], min(typical_rates[i], rate))
        tests[walls + 2 + i] = spectrum[i].real
    for k in range(walls):
        noise[k] = WALL_NOISE + 4 * error
    tests[walls], noise[walls] = tangent[n] / scale[n], ROUNDING + 1e3 * error
    tests[walls + 1] = _branch_test(jacobian, tangent, scale, rows)
    return jacobian, row_rates, spectrum, rate, tests, noise


@compiled
def _branch_test(jacobian: Floats, tangent: Floats, scale: Floats, rows: Ints) -> float:
    """The bordered determinant's sign with the least singular value, which neither overflows nor underflows."""
    n = len(rows)
    if n == 0:
        return 1.0
    reduced, bordered = np.empty((n, n + 1)), tableau(n + 1, n + 1)
    for j in range(n + 1):
        column = rows[j] if j < n else len(scale) - 1
        bordered[n, j] = tangent[column] / scale[column]
        for i in range(n):
            reduced[i, j] = jacobian[rows[i], column]
    for i in range(n):
        largest = 1e-300
        for j in range(n + 1):
            largest = max(largest, abs(reduced[i, j]))
        for j in range(n + 1):
            bordered[i, j] = reduced[i, j] / largest
    return triangulate(bordered, n + 1) * least_singular_value(reduced)


@compiled
def is_smooth(address: int, constants: Floats, cubic: Floats, scale: Floats, speeds: Floats, length: float) -> bool:
    """Whether the rates and the Jacobian along the cubic are all but quintics.

    A narrow peak shows in the Jacobian, and a step, however steep, in the rates.
    """
    n, m, count = len(speeds), len(scale), len(_PLACES)
    points, values, rest = np.empty((count, m)), np.empty((count, n * (m + 1))), np.empty(count)
    for k in range(count):
        t = _PLACES[k]
        for j in range(m):
            points[k, j] = cubic[0, j] + t * (cubic[1, j] + t * (cubic[2, j] + t * cubic[3, j]))
    evaluate(address, points, constants, values, count)
    varies = np.zeros(n * (m + 1))
    for k in range(count):
        for j in range(len(varies)):
            varies[j] += abs(values[k, j] - values[0, j])
    for i in range(n):
        size = roughness = undefined = 0.0
        for j in range(m + 1):
            entry, weight = (n + i * m + j, scale[j]) if j < m else (i, 0.1 / length)
            size, undefined = max(size, abs(values[0, entry]) * weight), undefined + 0 * varies[entry]
            if varies[entry] > 0:
                for k in range(count):
                    rest[k] = values[k, entry] * weight
                    size = max(size, abs(rest[k]))
                roughness = max(roughness, _beyond_quintic(rest))
        if undefined == 0 and roughness > 1e-3 * (size + 1e-3 * speeds[i]):
            return False
    return True


@compiled
def _beyond_quintic(values: Floats) -> float:
    parts, largest = np.zeros(len(_QUINTICS)), 0.0
    for k in range(len(_PLACES)):
        for power in range(len(_QUINTICS)):
            parts[power] += _QUINTICS[power, k] * values[k]
    for k in range(len(_PLACES)):
        rest = values[k]
        for power in range(len(_QUINTICS)):
            rest -= parts[power] * _QUINTICS[power, k]
        largest = max(largest, abs(rest))
    return largest
