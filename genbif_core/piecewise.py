"""Piecewise polynomials of degree 4 on 0…1, and the collocation schemes for them.

A function on N intervals is held as `nodes`, shape (5N + 1, n): its values at each interval's left end and
four Gauss points, and at t = 1. `widths` has the intervals' lengths.
"""

import numpy as np
from numpy.polynomial import Legendre

from genbif_core.arrays import Floats
from genbif_core.jit import compiled, in_place, inlined_in_place

DEGREE = 4
STRIDE = DEGREE + 1
# The polynomials' own extremes are sought beside each node that is within this part of the span from the extreme one.
# A node is close to the turn, so a few Newton steps reach it.
_NEAR_EXTREME, _NEWTON_STEPS = 0.02, 4


def _scheme(polynomial: Legendre) -> Floats:
    """Return the tableau of collocation at the polynomial's roots c, shape (7, 4).

    The first four rows take x(cᵢ) - x(0) to x′(cᵢ). The next takes it to x(1) - x(0), and the last two hold c and the
    weights of quadrature.
    """
    points = np.sort(polynomial.roots().real + 1) / 2
    powers = np.arange(1, DEGREE + 1)
    inverse = np.linalg.inv(points[:, None] ** powers)
    slopes = powers * points[:, None] ** (powers - 1) @ inverse
    ends = inverse.sum(axis=0)
    return np.vstack([slopes, ends, points, np.linalg.solve(slopes.T, ends)])


END_ROW, POINT_ROW, WEIGHT_ROW = DEGREE, DEGREE + 1, DEGREE + 2
GAUSS = _scheme(Legendre.basis(DEGREE))
# Unlike Gauss's, Radau's scheme damps modes that are far faster than the step.
RADAU = _scheme(Legendre.basis(DEGREE) - Legendre.basis(DEGREE - 1))

PLACES = np.append(0, GAUSS[POINT_ROW])
WEIGHTS = np.append(0, GAUSS[WEIGHT_ROW])
# From an interval's nodes to the coefficients of 1, τ, …, τ⁴, and to the slopes at the nodes and at τ = 1.
MONOMIALS = np.linalg.inv(np.vander(PLACES, increasing=True))
SLOPES = np.arange(1, STRIDE) * np.vander(np.append(PLACES, 1), DEGREE, increasing=True) @ MONOMIALS[1:]


def times_of(widths: Floats) -> Floats:
    """Return the time of each node, shape (5N + 1,)."""
    times = np.ones(STRIDE * len(widths) + 1)
    times[:-1] = ((widths.cumsum() - widths)[:, None] + widths[:, None] * PLACES).ravel()
    return times


@in_place
def value_in(nodes: Floats, interval: int, place: float, out: Floats) -> None:
    """Write the value of one interval's polynomial, at the local time `place` in 0…1, into `out`."""
    first = STRIDE * interval
    for i in range(len(out)):
        out[i] = nodes[first, i]
    for k in range(1, STRIDE):
        weight = 0.0
        for power in range(DEGREE, 0, -1):
            weight = (weight + MONOMIALS[power, k]) * place
        for i in range(len(out)):
            out[i] += weight * (nodes[first + k, i] - nodes[first, i])


@inlined_in_place
def slope_at(nodes: Floats, interval: int, node: int, variable: int) -> float:
    """Return dx/dτ, for the local time τ, at one of an interval's nodes. Node 5 is its right end."""
    first, slope = STRIDE * interval, 0.0
    for k in range(1, STRIDE):
        slope += SLOPES[node, k] * (nodes[first + k, variable] - nodes[first, variable])
    return slope


@compiled
def slopes_of(nodes: Floats, widths: Floats) -> Floats:
    """Return dx/dt at every node, in the shape of the nodes."""
    slopes = np.empty(nodes.shape)
    for row in range(len(nodes)):
        interval = min(row // STRIDE, len(widths) - 1)
        for i in range(nodes.shape[1]):
            slopes[row, i] = slope_at(nodes, interval, row - STRIDE * interval, i) / widths[interval]
    return slopes


@compiled
def time_weighted(nodes: Floats, widths: Floats) -> Floats:
    """Return t·x(t) at every node, in the shape of the nodes."""
    products, start = np.empty(nodes.shape), 0.0
    for row in range(len(nodes)):
        interval, node = row // STRIDE, row % STRIDE
        start += widths[interval - 1] if row and not node else 0.0
        for i in range(nodes.shape[1]):
            products[row, i] = nodes[row, i] * (start + widths[interval] * PLACES[node] if node else start)
    return products


@compiled
def values_at(nodes: Floats, widths: Floats, times: Floats) -> Floats:
    """Return the function at k times in 0…1, shape (k, n). It is quickest if the times rise."""
    values, interval, start = np.empty((len(times), nodes.shape[1])), 0, 0.0
    for k in range(len(times)):
        if times[k] < start:
            interval, start = 0, 0.0
        while interval < len(widths) - 1 and times[k] >= start + widths[interval]:
            interval, start = interval + 1, start + widths[interval]
        value_in(nodes, interval, (times[k] - start) / widths[interval], values[k])
    return values


@compiled
def extremes_of(nodes: Floats) -> Floats:
    """Return the least and the greatest value of each variable, shape (2, n)."""
    count, extremes, terms = len(nodes) // STRIDE, np.empty((2, nodes.shape[1])), np.empty(STRIDE)
    for i in range(nodes.shape[1]):
        low = high = nodes[0, i]
        for row in range(len(nodes)):
            low, high = min(low, nodes[row, i]), max(high, nodes[row, i])
        margin = _NEAR_EXTREME * (high - low)
        for row in range(len(nodes) - 1):
            value = nodes[row, i]
            before, after = nodes[row - 1 if row else len(nodes) - 2, i], nodes[row + 1, i]
            if (value - before) * (value - after) < 0 or low + margin < value < high - margin:
                continue
            # The turn may lie on either side of this node, and so in either of two intervals.
            for interval in (row // STRIDE, (row + STRIDE * count - 1) // STRIDE % count):
                for power in range(STRIDE):
                    terms[power] = 0
                    for k in range(STRIDE):
                        terms[power] += MONOMIALS[power, k] * (nodes[STRIDE * interval + k, i] - value)
                t = PLACES[row % STRIDE] if interval == row // STRIDE else 1.0
                for _ in range(_NEWTON_STEPS):
                    slope = terms[1] + t * (2 * terms[2] + t * (3 * terms[3] + 4 * t * terms[4]))
                    bend = 2 * terms[2] + t * (6 * terms[3] + 12 * t * terms[4])
                    t = min(1.0, max(0.0, t - slope / bend)) if bend else t
                turn = value + terms[0] + t * (terms[1] + t * (terms[2] + t * (terms[3] + t * terms[4])))
                low, high = min(low, turn), max(high, turn)
        extremes[0, i], extremes[1, i] = low, high
    return extremes


@compiled
def extremes_between(nodes: Floats, signs: Floats, first: Floats, last: Floats) -> Floats:
    """Return the extremes of an orbit together with its limits `first` and `last`, shape (2, n).

    Where `signs` is not 0, the nodes hold logarithms. The limits and the result never do.
    """
    extremes = extremes_of(nodes)
    for i in range(len(signs)):
        a, b = extremes[0, i], extremes[1, i]
        if signs[i]:
            a, b = signs[i] * np.exp(a), signs[i] * np.exp(b)
        extremes[0, i], extremes[1, i] = min(a, b, first[i], last[i]), max(a, b, first[i], last[i])
    return extremes


def on_mesh(
    times: Floats, states: Floats, steps: int, narrowest: float, fewest: int = 20
) -> tuple[Floats, Floats, float] | None:
    """Return the nodes, widths and duration of a rough orbit, on a mesh with about so many steps in an interval.

    The mesh has at least the `fewest` points.
    Return None if an interval would be no more than the `narrowest` part of the duration.
    """
    places = np.linspace(0, len(times) - 1, max(fewest, len(times) // steps))
    edges = np.interp(places, np.arange(len(times)), times)
    duration = edges[-1] - edges[0]
    widths = np.diff(edges) / duration
    if not widths.min() > narrowest:
        return None
    wanted = edges[0] + duration * times_of(widths)
    return np.column_stack([np.interp(wanted, times, column) for column in states.T]), widths, duration
