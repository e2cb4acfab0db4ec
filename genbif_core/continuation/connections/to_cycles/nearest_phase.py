"""The nearest point of a cycle."""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.jit import compiled, in_place
from genbif_core.piecewise import STRIDE, value_in


@compiled
def nearest_phase(
    nodes: Floats, widths: Floats, metric: Floats, points: Floats, within: float
) -> tuple[Floats, Floats, Floats]:
    """For each point: the phase of the nearest point of the cycle, and the offset from that. Its length in the metric
    comes with the distance to the next nearest pass of the cycle, shape (k, 2).

    Beyond the distance `within`, these are only rough.
    """
    count, n, weights = len(widths), len(metric), 1 / metric**2
    phases, offsets, distances = np.empty(len(points)), np.zeros(points.shape), np.full((len(points), 2), np.inf)
    starts, work, stride, spacing = np.zeros(count), np.empty((2, n)), 1 + count // 100, 0.0
    for j in range(1, count):
        starts[j] = starts[j - 1] + widths[j - 1]
    squares = np.empty((count + stride - 1) // stride)
    for k in range(len(squares)):
        here, ahead = nodes[STRIDE * stride * k], nodes[STRIDE * min(count, stride * (k + 1))]
        spacing = max(spacing, np.sqrt(_product(here, ahead, here, ahead, weights)))
    for index in range(len(points)):
        point, phases[index] = points[index], 0.0
        for k in range(len(squares)):
            here = nodes[STRIDE * stride * k]
            squares[k] = _product(point, here, point, here, weights)
        # The loops of a doubled cycle may be far nearer to one another than its mesh points are, so each is tried.
        for k in range(len(squares)):
            if squares[k] > squares[k - 1] or squares[k] >= squares[(k + 1) % len(squares)]:
                continue
            iterations = 60 if squares[k] < (within + spacing) ** 2 else 0
            interval, place = _descend(nodes, widths, weights, point, stride * k, iterations, work)
            value_in(nodes, interval, place, work[0])
            distance = np.sqrt(_product(point, work[0], point, work[0], weights))
            phase = starts[interval] + place * widths[interval]
            if distances[index, 0] < np.inf and abs((phase - phases[index] + 0.5) % 1 - 0.5) < 1e-3:
                continue
            distances[index, 1] = min(distances[index, 1], max(distance, distances[index, 0]))
            if distance < distances[index, 0]:
                phases[index], distances[index, 0] = phase, distance
                for i in range(n):
                    offsets[index, i] = point[i] - work[0, i]
    return phases, offsets, distances


@in_place
def _descend(
    nodes: Floats, widths: Floats, weights: Floats, point: Floats, interval: int, iterations: int, work: Floats
) -> tuple[int, float]:
    """By Gauss and Newton's method, from the start of an interval: the interval and the place in it."""
    place, count, here, ahead = 0.0, len(widths), work[0], work[1]
    for _ in range(iterations):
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
    return interval, place


@in_place
def _product(a: Floats, b: Floats, c: Floats, d: Floats, weights: Floats) -> float:
    """Of a − b and c − d."""
    total = 0.0
    for i in range(len(weights)):
        total += (a[i] - b[i]) * (c[i] - d[i]) * weights[i]
    return total
