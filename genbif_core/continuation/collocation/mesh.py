"""The adaptive mesh: its error estimate, where its points belong, and how it moves along a branch."""

from collections.abc import Sequence

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.jit import compiled, in_place
from genbif_core.linalg import fastest_rate, padded, solve_in_place, tableau
from genbif_core.piecewise import DEGREE, END_ROW, GAUSS, PLACES, STRIDE, WEIGHTS, slope_at

# The greatest error in an interval over the defect at its end, for a polynomial of one degree more.
_ERROR_PER_DEFECT = 0.037
# Where a solution is flat, its linearization must still be resolved. So a width times the fastest rate is kept below
# _MAX_RATE_STEP, as far as the density of intervals stays within these bounds.
_MAX_RATE_STEP, _MIN_DENSITY, _MAX_DENSITY = 2.5, 6.0, 60.0
# An error estimate can vanish by chance, so an interval gets at least this part of its neighbours' density.
_SMOOTHING = 0.6
# An interval is stiff if its width times the fastest rate is above this.
_STIFF = 100.0
# A variable that multiplies up from below this part of its peak takes its relative error along. So it may change by
# only a factor of e in an interval, as far as the density of intervals stays below the second number.
_TRACE, _MAX_REBOUND_DENSITY = 1e-2, 400.0
# In the arclength, a relative stretch of time has this weight against a change of the solution by its unit.
_STRETCH_WEIGHT = 0.15


@compiled
def assess(
    values: Floats, nodes: Floats, widths: Floats, tolerances: Floats, is_periodic: bool
) -> tuple[float, Floats, float, float]:
    """Return the greatest error over its tolerance, each interval's demand, and their sum and maximum.

    The demands, shape (N,), say into how many intervals each should be divided. The error follows from the defect x′ -
    f(x) at both ends, and falls as the fifth power of the width. No neighbour enters the estimate, so a kink on a mesh
    point does no harm. An end on a jump, whose `values` are NaN, is left out.
    """
    n, demands, worst, total, largest = nodes.shape[1], np.empty(len(widths)), 0.0, 0.0, 0.0
    m, matrix, rebounds = values.shape[1] // n - 1, tableau(n, padded(n) + 1), np.zeros(n)
    for i in range(n if is_periodic else 0):
        rebounds[i] = _rebounds(values, nodes, i)
    for j in range(len(widths)):
        error, h, middle = 0.0, widths[j], STRIDE * j + 2
        rate = fastest_rate(values[middle], n, m, n)
        for node in (0, STRIDE):
            row, at_end = STRIDE * j + node, 0.0
            if np.isnan(values[row, 0]):
                continue
            for i in range(n):
                defect = _ERROR_PER_DEFECT * (slope_at(nodes, j, node, i) - h * values[row, i]) / tolerances[i]
                # A stiff variable's defect is its error times its rate.
                damping = 1 + _ERROR_PER_DEFECT * h * abs(values[row, n + i * m + i])
                at_end, matrix[i, padded(n)] = max(at_end, abs(defect) / damping), defect
            if h * rate > _STIFF:
                at_end = min(at_end, _filtered(values[row], _ERROR_PER_DEFECT * h, tolerances, matrix))
            error = max(error, at_end)
        # A stiff interval's end is put on the slow manifold. The gap to its polynomial is that one's error.
        for i in range(n if h * rate > _STIFF else 0):
            gap = nodes[STRIDE * j, i] - nodes[STRIDE * (j + 1), i]
            for stage in range(DEGREE):
                gap += GAUSS[END_ROW, stage] * (nodes[STRIDE * j + 1 + stage, i] - nodes[STRIDE * j, i])
            error = max(error, abs(gap) / tolerances[i])
        density = max(min(rate / _MAX_RATE_STEP, _MAX_DENSITY), _MIN_DENSITY)
        for i in range(n):
            if rebounds[i]:
                density = max(density, min(abs(values[middle, i] / nodes[middle, i]), _MAX_REBOUND_DENSITY))
        demands[j], worst = max(error ** (1 / STRIDE), h * density), max(worst, error)
        total, largest = total + demands[j], max(largest, demands[j])
    return worst, demands, total, largest


@in_place
def _filtered(values: Floats, time: float, tolerances: Floats, matrix: Floats) -> float:
    """Return the largest component of (1 - time·A)⁻¹d, for the defect d on the right side of the tableau.

    A fast variable's error shows as a large defect in every variable that it feeds, and this takes that out.
    """
    n, largest = len(matrix), 0.0
    m = len(values) // n - 1
    for i in range(n):
        for k in range(n):
            matrix[i, k] = (i == k) - time * values[n + i * m + k] * tolerances[k] / tolerances[i]
    if not solve_in_place(matrix, n):
        return np.inf
    for i in range(n):
        largest = max(largest, abs(matrix[i, padded(n)]))
    return largest


@in_place
def _rebounds(values: Floats, nodes: Floats, variable: int) -> bool:
    """Whether the variable keeps its sign, falls to a trace of its peak, and then multiplies by itself."""
    n, peak = nodes.shape[1], 0.0
    diagonal = n + variable * (values.shape[1] // n)
    for row in range(len(nodes)):
        if not nodes[row, variable] * nodes[0, variable] > 0:
            return False
        peak = max(peak, abs(nodes[row, variable]))
    for row in range(2, len(nodes), STRIDE):
        x = nodes[row, variable]
        if abs(x) < _TRACE * peak and values[row, diagonal] > 0 and values[row, variable] * x > 0:
            return True
    return False


def equidistributed(widths: Floats, demands: Floats, count: int, kept: Sequence[int] = ()) -> Floats:
    """Return `count` new widths over which the demands are spread equally (de Boor 1973).

    The inner mesh points that are `kept` stay. Each stretch between them rounds its share of the count up.
    """
    density = demands / widths
    density[1:] = np.maximum(density[1:], _SMOOTHING * density[:-1])
    density[:-1] = np.maximum(density[:-1], _SMOOTHING * density[1:])
    total, edges = (np.concatenate([[0], np.cumsum(parts)]) for parts in (density * widths, widths))
    levels = np.arange(count + 1) * (total[-1] / count)
    if len(kept):
        cuts = total[[0, *kept, -1]]
        ends = np.append(0, np.ceil(np.diff(cuts) * count / total[-1]).clip(1).cumsum())
        levels = np.interp(np.arange(ends[-1] + 1), ends, cuts)
    return np.diff(np.interp(levels, total, edges))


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
