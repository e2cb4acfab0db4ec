"""One Newton step for the collocation equations, at a cost that is linear in the number of intervals.

    x₀ X₀ x₁ X₁ x₂ … p      The values X at the Gauss points are eliminated within each interval, which
    ■  ■             ■      leaves δxⱼ₊₁ = Aⱼ δxⱼ + Bⱼ δp + rⱼ. The inner xⱼ are then eliminated one after
    ■  ■  ■                 another by reflections, which unlike Gaussian elimination is stable for periodic
          ■  ■       ■      conditions (Wright 1992, Stable parallel algorithms for two-point boundary value
          ■  ■  ■           problems). A small dense system in both ends and p remains.
    ■           ■    ■      boundary conditions
    ■  ■  ■  ■  ■    ■      integral conditions

All unknowns are divided by their `units`. There are N intervals, n variables, and m variables and parameters together.

Gauss's scheme does not damp a mode that is far faster than the step. An error in it would last all round a cycle, and
leave the periodic problem nearly singular. So a stiff interval, whose polynomial is u, does not end at u(1) but at

    xⱼ₊₁ = u(1) + ε·(h·f(xⱼ₊₁) − u′(1)).

That puts the mesh point on the slow manifold, and moves the slow modes by a small part ε of their defect.
"""

import numpy as np

from genbif_core.arrays import TINY, Floats
from genbif_core.jit import compiled, in_place, inlined_in_place
from genbif_core.linalg import padded, reflect, solve_in_place, subtract_row, tableau
from genbif_core.piecewise import DEGREE, END_ROW, GAUSS, SLOPES, STRIDE

# Gauss's scheme damps a mode well enough while its rate times the width is below _STIFF. Beyond, ε rises to _DAMPING.
# Together they take at least a tenth off any fast mode in each interval.
_STIFF, _DAMPING = 300.0, 1e-4


@compiled
def newton_step(
    values: Floats, boundary: Floats, nodes: Floats, widths: Floats, units: Floats, rows: Floats
) -> tuple[float, Floats, Floats]:
    """Return the size of Newton's step, the step and a tangent, shape (2, len(u)), and the Aⱼ, shape (N, n, n).

    The size is the largest component, or NaN if the system is singular. `values` has the rates and their derivatives in
    (x, p) at each node, and `boundary` the boundary conditions and their derivatives in (x(0), x(1), p). The step and
    the tangent are orthogonal to the `rows`, except that the tangent's product with the last row is positive.
    """
    inner, maps = condense(values, nodes, widths, units, rows)
    return solve_condensed(inner, maps, boundary, units, rows)


@compiled
def solve_condensed(
    inner: Floats, maps: Floats, boundary: Floats, units: Floats, rows: Floats
) -> tuple[float, Floats, Floats]:
    """Finish `newton_step` from the results of `condense`."""
    n, count = inner.shape[1] // DEGREE, len(inner)
    kept, chain = _eliminate(maps, n)
    ends = _solve_ends(chain, boundary, units, rows, (STRIDE * count + 1) * n, n)
    steps, size = _substitute(ends, kept, inner, units, rows.shape[1])
    transfers = np.empty((count, n, n))
    for j in range(count):
        for i in range(n):
            for k in range(n):
                transfers[j, i, k] = maps[j, i, k]
    return size, steps, transfers


@inlined_in_place
def fill_stages(matrix: Floats, scheme: Floats, n: int) -> None:
    """Clear the tableau, and enter the derivatives at the collocation points and the value at the right end."""
    for row in range(matrix.shape[0]):
        for column in range(matrix.shape[1]):
            matrix[row, column] = 0
    for stage in range(END_ROW + 1):
        for other in range(DEGREE):
            for i in range(n):
                matrix[stage * n + i, other * n + i] = scheme[stage, other]


@compiled
def condense(values: Floats, nodes: Floats, widths: Floats, units: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """Eliminate the values at the Gauss points, and return two affine maps of (δxⱼ, δp, 1) for each interval.

    The first gives δX - δxⱼ, shape (N, 4n, m + 1). The second gives δxⱼ₊₁ and the interval's part of each integral
    condition, shape (N, n + len(rows), m + 1).
    """
    n, m, count = nodes.shape[1], len(units), len(widths)
    size = DEGREE * n
    right, extra = padded(size), n + len(rows)
    matrix, ratios = tableau(size + extra, right + m + 1), np.empty((n, m))
    inner, maps = np.empty((count, size, m + 1)), np.empty((count, extra, m + 1))
    projection = tableau(n, padded(n) + m + 1)
    for i in range(n):
        for k in range(m):
            ratios[i, k] = units[k] / units[i]
    for j in range(count):
        first, h = STRIDE * j, widths[j]
        fill_stages(matrix, GAUSS, n)
        for stage in range(DEGREE):
            here = first + 1 + stage
            for i in range(n):
                row, defect = stage * n + i, h * values[here, i]
                for other in range(DEGREE):
                    defect -= GAUSS[stage, other] * (nodes[first + 1 + other, i] - nodes[first, i])
                matrix[row, right + m] = defect / units[i]
                for k in range(m):
                    matrix[row, right + k] = h * values[here, n + i * m + k] * ratios[i, k]
                for k in range(n):
                    matrix[row, stage * n + k] -= matrix[row, right + k]
        if not solve_in_place(matrix, size):
            matrix[0, right + m] = np.nan
        damping = _damping(values, first, h, n, m)
        for i in range(n):
            gap = nodes[first, i] - nodes[first + STRIDE, i]
            for stage in range(DEGREE):
                weight = GAUSS[END_ROW, stage] - damping * SLOPES[STRIDE, 1 + stage]
                gap += weight * (nodes[first + 1 + stage, i] - nodes[first, i])
                subtract_row(matrix, size + i, stage * n + i, -weight, right)
            matrix[size + i, right + i] += 1
            matrix[size + i, right + m] += gap / units[i]
            for r in range(len(rows)):
                total = rows[r, first * n + i] * units[i]
                for stage in range(DEGREE):
                    weight = rows[r, (first + 1 + stage) * n + i] * units[i]
                    subtract_row(matrix, size + n + r, stage * n + i, -weight, right)
                    total += weight
                matrix[size + n + r, right + i] += total
        for k in range(m + 1):
            for row in range(size):
                inner[j, row, k] = matrix[row, right + k]
            for row in range(extra):
                maps[j, row, k] = matrix[size + row, right + k]
        if damping:
            _project(values[first + STRIDE], damping * h, units, maps[j], projection)
    return inner, maps


@inlined_in_place
def _damping(values: Floats, first: int, h: float, n: int, m: int) -> float:
    """Return ε for the interval that starts at the node `first`. It is 0 if the rates have no value at the end."""
    decay = 0.0
    for i in range(n):
        decay -= h * values[first + DEGREE, n + i * m + i]
    if not decay > _STIFF:
        return 0.0
    total = 0.0
    for k in range(values.shape[1]):
        total += 0 * values[first + STRIDE, k]
    return _DAMPING * (1 - _STIFF / decay) if total == 0 else 0.0


@in_place
def _project(values: Floats, time: float, units: Floats, end: Floats, matrix: Floats) -> None:
    """Add an implicit Euler step of this `time` to the affine map that gives an interval's `end`.

    The `values` are the rates and their derivatives there, and `matrix` is scratch.
    """
    n, m = len(matrix), len(units)
    right = padded(n)
    for i in range(n):
        for k in range(m):
            slope = time * values[n + i * m + k] * units[k] / units[i]
            if k < n:
                matrix[i, k] = (i == k) - slope
            matrix[i, right + k] = end[i, k] + (slope if k >= n else 0.0)
        matrix[i, right + m] = end[i, m] + time * values[i] / units[i]
    is_solved = solve_in_place(matrix, n)
    for i in range(n):
        for k in range(m + 1):
            end[i, k] = matrix[i, right + k] if is_solved else np.nan


@compiled
def _eliminate(maps: Floats, n: int) -> tuple[Floats, Floats]:
    """Eliminate the inner mesh points. Return the rows that give each δxⱼ, and the `chain` of rows that remain.

    The columns of both belong to δxⱼ, δxⱼ₊₁, δx₀, δp and 1. The chain has n rows that are carried along, n for the next
    interval, the integral conditions, and one of scratch.
    """
    count, extra, width = maps.shape
    chain, kept = tableau(n + extra + 1, 2 * n + width), np.empty((count, n, 2 * n + width))
    for j in range(count):
        for row in range(extra):
            for k in range(width):
                chain[n + row, k if k < n and j else 2 * n + k] += maps[j, row, k]
        for i in range(n):
            chain[n + i, n + i] = -1
        for k in range(n if j else 0):
            reflect(chain, k, k, 2 * n)
            for row in range(2 * n, n + extra):
                subtract_row(chain, row, k, chain[row, k] / chain[k, k], k)
        for i in range(n):
            for k in range(2 * n + width):
                kept[j, i, k], chain[i, k], chain[n + i, k] = chain[i, k], chain[n + i, k], 0.0
        for row in range(n + extra):
            for k in range(n):
                chain[row, k], chain[row, n + k] = chain[row, n + k], 0.0
    return kept, chain


@compiled
def _solve_ends(chain: Floats, boundary: Floats, units: Floats, rows: Floats, offset: int, n: int) -> Floats:
    """Solve the remaining dense system for δx(1), δx(0) and δp, of the step and of the tangent: shape (2, n + m)."""
    m = len(units)
    size, right = n + m, padded(n + m)
    conditions, matrix, ends = m - len(rows), tableau(size, right + 2), np.full((2, size), np.nan)
    for row in range(size):
        r = row - n - conditions
        for k in range(size):
            unit = units[k if k < n else k - n]
            if n <= row < n + conditions:
                column = k + n if k < n else k - n if k < 2 * n else k
                matrix[row, k] = boundary[conditions + (row - n) * size + column] * unit
                continue
            matrix[row, k] = chain[row if row < n else 2 * n + r, k if k < n else n + k]
            if r >= 0 and not n <= k < 2 * n:
                matrix[row, k] += rows[r, offset + (k - n if k < n else k - 2 * n)] * unit
        is_boundary = n <= row < n + conditions
        matrix[row, right] = -(boundary[row - n] if is_boundary else chain[row if row < n else 2 * n + r, n + size])
        largest = TINY
        for k in range(size):
            largest = max(largest, abs(matrix[row, k]))
        for k in range(right + 1):
            matrix[row, k] /= largest
    matrix[size - 1, right + 1] = 1
    if solve_in_place(matrix, size):
        for k in range(size):
            ends[0, k], ends[1, k] = matrix[k, right], matrix[k, right + 1]
    return ends


@compiled
def _substitute(ends: Floats, kept: Floats, inner: Floats, units: Floats, length: int) -> tuple[Floats, float]:
    """Substitute back, and return the step and the tangent, shape (2, length), and the step's largest component."""
    count, n, width = kept.shape
    m, steps, size = len(units), np.zeros((2, length)), 0.0
    # δxⱼ, δxⱼ₊₁, δx₀, δp, and 1 for the step or 0 for the tangent.
    step, tangent = np.ones(width), np.zeros(width)
    for k in range(n + m):
        step[n + k], tangent[n + k], size = ends[0, k], ends[1, k], max(size, abs(ends[0, k]))
    for k in range(m):
        for which in range(2):
            steps[which, STRIDE * count * n + k] = ends[which, k if k < n else n + k] * units[k]
    for j in range(count - 1, -1, -1):
        for i in range(n - 1, -1, -1):
            a, b = _products(kept, j, i, i + 1, width, step, tangent, 0)
            inverse = -1 / kept[j, i, i]
            step[i], tangent[i] = (a * inverse, b * inverse) if j else (step[2 * n + i], tangent[2 * n + i])
        for i in range(n):
            place = STRIDE * j * n + i
            steps[0, place], steps[1, place] = step[i] * units[i], tangent[i] * units[i]
            for stage in range(DEGREE):
                a, b = _products(inner, j, stage * n + i, 0, n, step, tangent, 0)
                c, d = _products(inner, j, stage * n + i, n, m + 1, step, tangent, 2 * n)
                a, b, place = step[i] + a + c, tangent[i] + b + d, place + n
                steps[0, place], steps[1, place] = a * units[i], b * units[i]
                size = max(size, abs(a)) + 0 * (a + b)
            step[n + i], tangent[n + i] = step[i], tangent[i]
    return steps, size


@inlined_in_place
def _products(
    blocks: Floats, block: int, row: int, first: int, stop: int, a: Floats, b: Floats, shift: int
) -> tuple[float, float]:
    """Return the products of part of a row with two vectors. Unsigned indices spare the checks for negative ones."""
    with_a = with_b = 0.0
    while first < stop:
        entry, k = blocks[block, row, np.uint64(first)], np.uint64(first + shift)
        with_a, with_b, first = with_a + entry * a[k], with_b + entry * b[k], first + 1
    return with_a, with_b
