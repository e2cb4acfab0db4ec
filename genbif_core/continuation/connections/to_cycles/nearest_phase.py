"""The phase at which a cycle is nearest to a given point."""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.jit import compiled, in_place
from genbif_core.piecewise import STRIDE, value_in

# About so many mesh points are compared with each point. Two minima closer than _SAME_PHASE are one.
_SAMPLES, _SAME_PHASE = 100, 1e-3
# Gauss–Newton steps, in widths of an interval. The longest enters only the next interval, so many may be needed.
_MAX_ITERATIONS, _MAX_STEP, _LAST_STEP = 60, 0.7, 1e-5
# The slope is a difference over the first. A step into a shorter interval stops at the second, so as to stay in it.
_DIFFERENCE, _LAST_PLACE = 1e-6, 0.999


@compiled
def nearest_phase(
    nodes: Floats, widths: Floats, metric: Floats, points: Floats, within: float
) -> tuple[Floats, Floats, Floats, int]:
    """Return the nearest phase of the cycle to each of k points, the offsets from there, shape (k, n), and distances.

    The distances, shape (k, 2), are those to the nearest and the second nearest pass of the cycle, with each variable
    divided by its `metric`. Beyond the distance `within`, the results are only rough. The number of
    Gauss–Newton steps comes last.
    """
    count, n, weights = len(widths), len(metric), 1 / metric**2
    phases, offsets, distances = np.empty(len(points)), np.zeros(points.shape), np.full((len(points), 2), np.inf)
    starts, work, stride, spacing = np.zeros(count), np.empty((2, n)), 1 + count // _SAMPLES, 0.0
    steps = 0
    for j in range(1, count):
        starts[j] = starts[j - 1] + widths[j - 1]
    squares = np.empty((count + stride - 1) // stride)
    for k in range(len(squares)):
        here, ahead = nodes[STRIDE * stride * k], nodes[STRIDE * min(count, stride * (k + 1))]
        spacing = max(spacing, np.sqrt(_weighted_dot(here, ahead, here, ahead, weights)))
    for index in range(len(points)):
        point, phases[index] = points[index], 0.0
        for k in range(len(squares)):
            here = nodes[STRIDE * stride * k]
            squares[k] = _weighted_dot(point, here, point, here, weights)
        # The loops of a doubled cycle may be far nearer to one another than its mesh points are, so each is tried.
        for k in range(len(squares)):
            if squares[k] > squares[k - 1] or squares[k] >= squares[(k + 1) % len(squares)]:
                continue
            iterations = _MAX_ITERATIONS if squares[k] < (within + spacing) ** 2 else 0
            interval, place, taken = _descend(nodes, widths, weights, point, stride * k, iterations, work)
            steps += 1 + taken
            value_in(nodes, interval, place, work[0])
            distance = np.sqrt(_weighted_dot(point, work[0], point, work[0], weights))
            phase = starts[interval] + place * widths[interval]
            if distances[index, 0] < np.inf and abs((phase - phases[index] + 0.5) % 1 - 0.5) < _SAME_PHASE:
                continue
            distances[index, 1] = min(distances[index, 1], max(distance, distances[index, 0]))
            if distance < distances[index, 0]:
                phases[index], distances[index, 0] = phase, distance
                for i in range(n):
                    offsets[index, i] = point[i] - work[0, i]
    return phases, offsets, distances, steps


@in_place
def _descend(
    nodes: Floats, widths: Floats, weights: Floats, point: Floats, interval: int, iterations: int, work: Floats
) -> tuple[int, float, int]:
    """Minimize the distance by Gauss–Newton from the start of an interval.

    Return the interval, the place in it, and the steps.
    """
    place, count, here, ahead = 0.0, len(widths), work[0], work[1]
    taken = 0
    while taken < iterations:
        taken += 1
        value_in(nodes, interval, place, here)
        value_in(nodes, interval, place + _DIFFERENCE, ahead)
        along = _weighted_dot(point, here, ahead, here, weights)
        step = _DIFFERENCE * along / _weighted_dot(ahead, here, ahead, here, weights)
        place += max(-_MAX_STEP, min(_MAX_STEP, step)) if step == step else 0.0
        if not 0 <= place < 1:
            other = (interval + (1 if place > 0 else count - 1)) % count
            ratio = widths[interval] / widths[other]
            interval, place = other, min(_LAST_PLACE, (place - 1) * ratio) if place > 0 else max(0.0, 1 + place * ratio)
        if not abs(step) > _LAST_STEP:
            break
    return interval, place, taken


@in_place
def _weighted_dot(a: Floats, b: Floats, c: Floats, d: Floats, weights: Floats) -> float:
    """Return Σ wᵢ(aᵢ − bᵢ)(cᵢ − dᵢ)."""
    total = 0.0
    for i in range(len(weights)):
        total += (a[i] - b[i]) * (c[i] - d[i]) * weights[i]
    return total
