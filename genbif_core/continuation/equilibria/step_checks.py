"""Compiled checks of a step along a curve of equilibria: its distance from the edges, and its smoothness."""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.jit import compiled, evaluate
from genbif_core.linalg import is_finite

# A step is smooth if a quintic fits the model along it to this part of the model's size there.
_ROUGHNESS = 1e-3
# That size is at least this part of a variable's typical speed, so that rounding errors in a tiny rate do not count.
_LEAST_SIZE = 1e-3
# A rate's change over the step, divided by its length, is a slope like the Jacobian's. It gets this weight.
_RATE_WEIGHT = 0.1
# From this many variables on, the Jacobians along a step outgrow the cache, and a test that keeps none comes first.
_LARGE_MODEL = 50
# Places along a step, and an orthonormal basis of the quintics there.
_PLACES = np.linspace(0, 1, 65)
_QUINTICS = np.ascontiguousarray(np.linalg.qr(np.vander(_PLACES - 0.5, 6))[0].T)


@compiled
def wall_distances(address: int, constants: Floats, signs: Floats, u: Floats, scale: Floats, walls: Floats) -> None:
    """Write to `walls` the distances from the edges, as `Window.distances` has them. An edge with no sign has 1."""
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
def is_smooth(address: int, constants: Floats, cubic: Floats, scale: Floats, speeds: Floats, length: float) -> bool:
    """Whether the rates and the Jacobian along the `cubic`, shape (4, m), are close to polynomials of degree 5.

    A narrow peak shows in the Jacobian, and a step, however steep, in the rates.
    """
    n, m, count = len(speeds), len(scale), len(_PLACES)
    points, rest = np.empty((count, m)), np.empty(count)
    for k in range(count):
        t = _PLACES[k]
        for j in range(m):
            points[k, j] = cubic[0, j] + t * (cubic[1, j] + t * (cubic[2, j] + t * cubic[3, j]))
    if n >= _LARGE_MODEL and _follows_parabolas(address, constants, points, scale, speeds, length):
        return True
    values = np.empty((count, n * (m + 1)))
    evaluate(address, points, constants, values, count)
    varies = np.zeros(n * (m + 1))
    for k in range(count):
        for j in range(len(varies)):
            varies[j] += abs(values[k, j] - values[0, j])
    for i in range(n):
        size = roughness = undefined = 0.0
        for j in range(m + 1):
            entry, weight = (n + i * m + j, scale[j]) if j < m else (i, _RATE_WEIGHT / length)
            size, undefined = max(size, abs(values[0, entry]) * weight), undefined + 0 * varies[entry]
            if varies[entry] > 0:
                for k in range(count):
                    rest[k] = values[k, entry] * weight
                    size = max(size, abs(rest[k]))
                roughness = max(roughness, _beyond_quintic(rest))
        if undefined == 0 and roughness > _ROUGHNESS * (size + _LEAST_SIZE * speeds[i]):
            return False
    return True


@compiled
def _follows_parabolas(
    address: int, constants: Floats, points: Floats, scale: Floats, speeds: Floats, length: float
) -> bool:
    """Whether each entry is so near its parabola through the ends and the middle that it must pass `is_smooth`."""
    n, m = len(speeds), len(scale)
    size = n * (m + 1)
    first, middle, last, values, gaps = np.empty(size), np.empty(size), np.empty(size), np.empty(size), np.zeros(size)
    evaluate(address, points[0], constants, first, 1)
    evaluate(address, points[len(points) // 2], constants, middle, 1)
    evaluate(address, points[len(points) - 1], constants, last, 1)
    for k in range(1, len(points) - 1):
        evaluate(address, points[k], constants, values, 1)
        t = _PLACES[k]
        of_middle, of_last = 4 * t * (1 - t), t * (2 * t - 1)
        for j in range(size):
            gaps[j] += abs(values[j] - first[j] - of_middle * (middle[j] - first[j]) - of_last * (last[j] - first[j]))
    for i in range(n):
        largest = roughness = 0.0
        for j in range(m + 1):
            entry, weight = (n + i * m + j, scale[j]) if j < m else (i, _RATE_WEIGHT / length)
            largest, roughness = max(largest, abs(first[entry]) * weight), max(roughness, gaps[entry] * weight)
        if roughness > _ROUGHNESS * (largest + _LEAST_SIZE * speeds[i]):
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
