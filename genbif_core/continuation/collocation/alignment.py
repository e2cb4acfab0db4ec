"""Keeping a mesh point on each zero of a switching function. Collocation keeps its order only then."""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.jit import compiled, evaluate, inlined
from genbif_core.piecewise import PLACES, STRIDE, value_in

# Bisection locates a switch to about 1e-11 of a width. One within _ALIGNED widths of a mesh point counts as on it.
_BISECTIONS, _ALIGNED = 36, 1e-7
# A dip between two nodes is sought in so many steps, each of which keeps two thirds of the stretch.
_DIP_STEPS = 24
# A function can dip to zero beside its least node only if that is below this many times its rise to both neighbours.
_DIP_REACH = 1.0


@compiled
def aligned(address: int, constants: Floats, switches: int, nodes: Floats, widths: Floats) -> tuple[Floats, float]:
    """Return widths with a mesh point on each zero of a switching function, and the greatest relative move.

    Each zero takes the nearest mesh point that is free. The points between two zeros follow them, so that no single
    interval is stretched by much.
    """
    count, zeros = len(widths), _zeros(address, constants, switches, nodes)
    edges = np.zeros(count + 1)
    for j in range(count):
        edges[j + 1] = edges[j] + widths[j]
    places, anchors, kept, last = np.zeros(len(zeros) + 2), np.zeros(len(zeros) + 2, np.int64), 0, 0.0
    for place in zeros:
        time, near = _time_at(edges, place), min(int(place + 0.5), count - 1)
        if min(time - last, edges[count] - time) > _ALIGNED * max(widths[near - 1], widths[near]):
            kept, last = kept + 1, time
            places[kept], anchors[kept] = place, max(near, anchors[kept - 1] + 1)
    if kept >= count:
        return widths, 0.0
    places[kept + 1], anchors[kept + 1], moved = count, count, 0.0
    for k in range(kept, 0, -1):
        j = anchors[k] = min(anchors[k], anchors[k + 1] - 1)
        moved = max(moved, abs(_time_at(edges, places[k]) - edges[j]) / max(widths[j - 1], widths[j]))
    if moved < _ALIGNED:
        return widths, 0.0
    new, last = np.empty(count), 0.0
    for k in range(kept + 1):
        for j in range(anchors[k], anchors[k + 1]):
            part = (j + 1 - anchors[k]) / (anchors[k + 1] - anchors[k])
            time = _time_at(edges, places[k] + part * (places[k + 1] - places[k]))
            new[j], last = time - last, time
            if not new[j] > 0:
                return widths, 0.0
    return new, moved


@inlined
def _time_at(edges: Floats, place: float) -> float:
    """Convert a place, which is an interval's index plus the local time in it, to a time."""
    j = min(int(place), len(edges) - 2)
    return float(edges[j] + (place - j) * (edges[j + 1] - edges[j]))


@inlined
def _place_of(row: int) -> float:
    return float(row // STRIDE + PLACES[row % STRIDE])


@compiled
def _zeros(address: int, constants: Floats, switches: int, nodes: Floats) -> Floats:
    """Return the places of the zeros in order. An orbit that grazes a switch may have two between the same nodes."""
    tests, zeros, found = np.empty((len(nodes), switches)), np.empty(2 * len(nodes) * switches), 0
    evaluate(address, nodes, constants, tests, len(nodes))
    along = address, constants, nodes, np.empty(nodes.shape[1]), np.empty(switches)
    for row in range(len(nodes)):
        before, after = max(row - 1, 0), min(row + 1, len(nodes) - 1)
        for switch in range(switches):
            sign = 1.0 if tests[row, switch] >= 0 else -1.0
            a, b, c = sign * tests[before, switch], sign * tests[row, switch], sign * tests[after, switch]
            if (tests[after, switch] >= 0) != (sign > 0):
                zeros[found], found = _bisected(along, switch, sign, _place_of(row), _place_of(after)), found + 1
            elif (b < a or before == row) and b <= c and b < _DIP_REACH * (a + c - 2 * b):
                low, high = _place_of(before), _place_of(after)
                dip = _dip(along, switch, sign, low, high)
                if dip >= 0:
                    zeros[found] = _bisected(along, switch, sign, low, dip)
                    zeros[found + 1], found = _bisected(along, switch, sign, high, dip), found + 2
    for k in range(1, found):
        while k and zeros[k - 1] > zeros[k]:
            zeros[k - 1], zeros[k] = zeros[k], zeros[k - 1]
            k -= 1
    return zeros[:found]


# The kernel's address and constants, the nodes, and room for a state and for the kernel's outputs.
_Along = tuple[int, Floats, Floats, Floats, Floats]


@inlined
def _test_at(along: _Along, switch: int, place: float) -> float:
    address, constants, nodes, state, tests = along
    j = min(int(place), len(nodes) // STRIDE - 1)
    value_in(nodes, j, place - j, state)
    evaluate(address, state, constants, tests, 1)
    return float(tests[switch])


@compiled
def _bisected(along: _Along, switch: int, sign: float, inside: float, outside: float) -> float:
    """Return the zero between a place where the test has this sign and one where it has not."""
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        is_inside = (_test_at(along, switch, middle) >= 0) == (sign > 0)
        inside, outside = (middle, outside) if is_inside else (inside, middle)
    return inside


@compiled
def _dip(along: _Along, switch: int, sign: float, low: float, high: float) -> float:
    """Return a place at which the test has lost its sign, by ternary search for its extreme; or -1."""
    for _ in range(_DIP_STEPS):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        a, b = sign * _test_at(along, switch, left), sign * _test_at(along, switch, right)
        if min(a, b) < 0:
            return left if a < b else right
        low, high = (low, right) if a < b else (left, high)
    return -1.0
