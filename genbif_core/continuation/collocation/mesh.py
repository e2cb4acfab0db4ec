"""The adaptive mesh: its error estimate, where its points belong, and how it moves along a branch."""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.jit import compiled, evaluate
from genbif_core.linalg import fastest_rate
from genbif_core.piecewise import DEGREE, PLACES, STRIDE, WEIGHTS, slope_at, value_in

# The greatest error in an interval over the defect at its end, for a polynomial of one degree more.
_ERROR_PER_DEFECT = 0.037
# Where a solution is flat, its linearization must still be resolved. So a width times the fastest rate is kept below
# _MAX_RATE_STEP, as far as the density of intervals stays within these bounds.
_MAX_RATE_STEP, _MIN_DENSITY, _MAX_DENSITY = 2.5, 6.0, 60.0
# An error estimate can vanish by chance, so an interval gets at least this part of its neighbours' density.
_SMOOTHING = 0.6
# Bisection locates a switch to about 1e-11 of a width. One within _ALIGNED widths of a mesh point counts as on it.
_BISECTIONS, _ALIGNED = 36, 1e-7
# In the arclength, a relative stretch of time has this weight against a change of the solution by its unit.
_STRETCH_WEIGHT = 0.15


@compiled
def assess(values: Floats, nodes: Floats, widths: Floats, tolerances: Floats) -> tuple[float, Floats, float, float]:
    """Return the greatest error over its tolerance, each interval's demand, and their sum and maximum.

    The demands, shape (N,), say into how many intervals each should be divided. The error follows from the defect x′ -
    f(x) at both ends, and falls as the fifth power of the width. No neighbour enters the estimate, so a kink on a mesh
    point does no harm.
    """
    n, demands, worst, total, largest = nodes.shape[1], np.empty(len(widths)), 0.0, 0.0, 0.0
    m = values.shape[1] // n - 1
    for j in range(len(widths)):
        error, h = 0.0, widths[j]
        for node in (0, STRIDE):
            row = STRIDE * j + node
            for i in range(n):
                defect = _ERROR_PER_DEFECT * abs(slope_at(nodes, j, node, i) - h * values[row, i])
                # A stiff variable's defect is its error times its rate.
                damping = 1 + _ERROR_PER_DEFECT * h * abs(values[row, n + i * m + i])
                error = max(error, defect / damping / tolerances[i])
        fast = min(fastest_rate(values[STRIDE * j + 2], n, m, n) / _MAX_RATE_STEP, _MAX_DENSITY)
        demands[j], worst = max(error ** (1 / STRIDE), h * max(fast, _MIN_DENSITY)), max(worst, error)
        total, largest = total + demands[j], max(largest, demands[j])
    return worst, demands, total, largest


def equidistributed(widths: Floats, demands: Floats, count: int) -> Floats:
    """Return `count` new widths over which the demands are spread equally (de Boor 1973)."""
    density = demands / widths
    density[1:] = np.maximum(density[1:], _SMOOTHING * density[:-1])
    density[:-1] = np.maximum(density[:-1], _SMOOTHING * density[1:])
    total, edges = (np.concatenate([[0], np.cumsum(parts)]) for parts in (density * widths, widths))
    return np.diff(np.interp(np.arange(count + 1) * (total[-1] / count), total, edges))


@compiled
def aligned(address: int, constants: Floats, switches: int, nodes: Floats, widths: Floats) -> tuple[Floats, float]:
    """Return widths with a mesh point on each zero of a switching function, and the greatest relative move."""
    count, moved = len(widths), 0.0
    tests, state, probe = np.empty((len(nodes), switches)), np.empty(nodes.shape[1]), np.empty(switches)
    evaluate(address, nodes, constants, tests, len(nodes))
    shifts, is_taken = np.zeros(count + 1), np.zeros(count + 1)
    is_taken[0] = is_taken[count] = 1
    for row in range(len(nodes) - 1):
        j, node = row // STRIDE, row % STRIDE
        for switch in range(switches):
            if not tests[row, switch] * tests[row + 1, switch] <= 0 or tests[row, switch] == 0:
                continue
            low, high = PLACES[node], PLACES[node + 1] if node < DEGREE else 1.0
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                value_in(nodes, j, middle, state)
                evaluate(address, state, constants, probe, 1)
                low, high = (middle, high) if probe[switch] * tests[row, switch] > 0 else (low, middle)
            near = int(low > 0.5)
            for end in (near, 1 - near):
                if abs((low - end) * widths[j] - shifts[j + end]) < _ALIGNED * widths[j]:
                    is_taken[j + end] = 1
                    break
                if not is_taken[j + end]:
                    shifts[j + end], is_taken[j + end] = (low - end) * widths[j], 1
                    moved = max(moved, abs(low - end))
                    break
    new = np.empty(count)
    for j in range(count):
        new[j] = widths[j] + shifts[j + 1] - shifts[j]
        if not new[j] > 0:
            return widths, 0.0
    return new, moved


@compiled
def let_mesh_move(tangent: Floats, slopes: Floats, widths: Floats, units: Floats, is_periodic: bool) -> None:
    """Add a mesh velocity to the tangent, so that a step may move a front by more than the front's width.

    The velocity v minimizes ∫|ẋ + v x′|² + _STRETCH_WEIGHT²∫v′², as in moving finite elements (Miller 1981). The
    tangent's nodes become ẋ + v x′, and its last components, which belong to the log widths, become v′.
    """
    count, n = len(widths), slopes.shape[1]
    diagonal, beside, loads = np.zeros(count + 1), np.zeros(count), np.zeros((2, count + 1))
    for j in range(count):
        spring = _STRETCH_WEIGHT**2 / widths[j]
        diagonal[j], diagonal[j + 1], beside[j] = diagonal[j] + spring, spring, -spring
        for node in range(1, STRIDE):
            row, place, along, speed = STRIDE * j + node, PLACES[node], 0.0, 0.0
            for i in range(n):
                weight = widths[j] * WEIGHTS[node] * slopes[row, i] / units[i] ** 2
                along, speed = along + weight * tangent[row * n + i], speed + weight * slopes[row, i]
            diagonal[j] += speed * (1 - place) ** 2
            diagonal[j + 1] += speed * place**2
            beside[j] += speed * place * (1 - place)
            for which, load in enumerate((along, speed)):
                loads[which, j] += load * (1 - place)
                loads[which, j + 1] += load * place
    # Solve the tridiagonal system with v = 0 at both ends, for ẋ and for a phase shift, which a periodic one may add.
    v = -loads
    for j in range(2, count):
        factor = beside[j - 1] / diagonal[j - 1]
        diagonal[j] -= factor * beside[j - 1]
        v[0, j], v[1, j] = v[0, j] - factor * v[0, j - 1], v[1, j] - factor * v[1, j - 1]
    v[0, 0] = v[1, 0] = v[0, count] = v[1, count] = 0
    for j in range(count - 1, 0, -1):
        for which in range(2):
            v[which, j] = (v[which, j] - beside[j] * v[which, j + 1]) / diagonal[j]
    along = speed = 0.0
    for j in range(count + 1):
        along, speed = along + loads[0, j] + loads[1, j] * v[0, j], speed + loads[1, j] * (1 + v[1, j])
    shift = -along / speed if is_periodic and speed > 0 else 0.0
    for j in range(count):
        left, right = v[0, j] + shift * (1 + v[1, j]), v[0, j + 1] + shift * (1 + v[1, j + 1])
        tangent[len(tangent) - count + j] = (v[0, j + 1] - v[0, j] + shift * (v[1, j + 1] - v[1, j])) / widths[j]
        for node in range(STRIDE + (j == count - 1)):
            row, velocity = STRIDE * j + node, left + (right - left) * PLACES[node] if node < STRIDE else right
            for i in range(n):
                tangent[row * n + i] += velocity * slopes[row, i]


@compiled
def scale_of(widths: Floats, units: Floats, n: int) -> Floats:
    """Return the scale of a solution vector in which its Euclidean length is an integral over time, shape as u."""
    count = len(widths)
    offset = (STRIDE * count + 1) * n
    scale = np.full(offset + len(units) - n + count, np.inf)
    for j in range(count):
        root = 1 / np.sqrt(widths[j])
        scale[len(scale) - count + j] = root / _STRETCH_WEIGHT
        for node in range(1, STRIDE):
            for i in range(n):
                scale[(STRIDE * j + node) * n + i] = units[i] * root * WEIGHTS[node] ** -0.5
    for k in range(n, len(units)):
        scale[offset + k - n] = units[k]
    return scale
