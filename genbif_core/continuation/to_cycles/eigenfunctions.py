"""The Floquet eigenfunctions of a cycle's one unstable multiplier μ = ±exp(λ), and the cycle's nearest point.

The adjoint one solves w′ = −Aᵀw + λw with w(1) = ±w(0), and is normal to the stable manifold. The other spans the
unstable manifold together with the flow. Both are discretized by the cycle's own collocation steps.
"""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.collocation.scheme import STRIDE, value_in
from genbif_core.jit import compiled, in_place

_MAX_SWEEPS = 2000


@compiled
def dominant(factors: Floats, flows: Floats, is_adjoint: bool) -> tuple[Floats, Floats]:
    """The eigenfunction before each factor and after the last, with length 1, and the logarithm of each one's growth.

    Each sweep round the cycle damps the other modes. That of the unit `flows` is projected out, since its multiplier
    may be as near to μ as it likes.
    """
    count, n = flows.shape
    vectors, growths = np.empty((count + 1, n)), np.empty(count)
    first, last = (count, 0) if is_adjoint else (0, count)
    for i in range(n):
        vectors[last, i] = np.cos(1.0 + i * i)
    for _ in range(_MAX_SWEEPS):
        for i in range(n):
            vectors[first, i] = vectors[last, i]
        for step in range(count):
            factor = count - 1 - step if is_adjoint else step
            old, new = (factor + 1, factor) if is_adjoint else (factor, factor + 1)
            along = size = 0.0
            for i in range(n):
                total = 0.0
                for k in range(n):
                    total += (factors[factor, k, i] if is_adjoint else factors[factor, i, k]) * vectors[old, k]
                vectors[new, i], along = total, along + total * flows[new % count, i]
            for i in range(n):
                vectors[new, i] -= along * flows[new % count, i]
                size += vectors[new, i] ** 2
            growths[factor], size = 0.5 * np.log(size), np.sqrt(size)
            for i in range(n):
                vectors[new, i] /= size
        same = opposite = 0.0
        for i in range(n):
            same, opposite = (
                same + abs(vectors[0, i] - vectors[count, i]),
                opposite + abs(vectors[0, i] + vectors[count, i]),
            )
        if not min(same, opposite) > 1e-11:
            break
    return vectors, growths


@compiled
def interpolated(times: Floats, rows: Floats, phases: Floats) -> Floats:
    """The cubic through the four nearest rows. The times must reach past both ends of the phases."""
    values = np.zeros((len(phases), rows.shape[1]))
    for index in range(len(phases)):
        low, high = 1, len(times) - 2
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if times[middle] <= phases[index] else (low, middle)
        for row in range(low - 1, low + 3):
            weight = 1.0
            for other in range(low - 1, low + 3):
                if other != row:
                    weight *= (phases[index] - times[other]) / (times[row] - times[other])
            for i in range(rows.shape[1]):
                values[index, i] += weight * rows[row, i]
    return values


@compiled
def feet(nodes: Floats, widths: Floats, metric: Floats, points: Floats, within: float) -> tuple[Floats, Floats, Floats]:
    """For each point: the phase of the nearest point of the cycle, the offset from that, and its length in the metric.

    Beyond the distance `within`, these are only rough.
    """
    count, n = len(widths), len(metric)
    phases, offsets, distances = np.empty(len(points)), np.empty(points.shape), np.empty(len(points))
    starts, here, ahead, weights = np.zeros(count), np.empty(n), np.empty(n), 1 / metric**2
    for j in range(1, count):
        starts[j] = starts[j - 1] + widths[j - 1]
    for index in range(len(points)):
        point, interval, least, place = points[index], 0, np.inf, 0.0
        for j in range(0, count, 1 + count // 80):
            squares = _product(point, nodes[STRIDE * j], point, nodes[STRIDE * j], weights)
            interval, least = (j, squares) if squares < least else (interval, least)
        for _ in range(60 if least < 2 * within**2 else 0):
            value_in(nodes, interval, place, here)
            value_in(nodes, interval, place + 1e-6, ahead)
            step = 1e-6 * _product(point, here, ahead, here, weights) / _product(ahead, here, ahead, here, weights)
            place += max(-0.7, min(0.7, step)) if step == step else 0.0
            if not 0 <= place < 1:
                other = (interval + (1 if place > 0 else count - 1)) % count
                ratio = widths[interval] / widths[other]
                interval, place = other, min(0.999, (place - 1) * ratio) if place > 0 else max(0.0, 1 + place * ratio)
            if not abs(step) > 1e-5:
                break
        value_in(nodes, interval, place, here)
        for i in range(n):
            offsets[index, i] = point[i] - here[i]
        phases[index] = starts[interval] + place * widths[interval]
        distances[index] = np.sqrt(_product(point, here, point, here, weights))
    return phases, offsets, distances


@in_place
def _product(a: Floats, b: Floats, c: Floats, d: Floats, weights: Floats) -> float:
    """Of a − b and c − d."""
    total = 0.0
    for i in range(len(weights)):
        total += (a[i] - b[i]) * (c[i] - d[i]) * weights[i]
    return total
