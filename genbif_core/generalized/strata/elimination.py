"""Test functions of a matrix that is too large for formulas: the last pivot of an elimination of λ - J.

With full pivoting, that pivot is a minimally augmented test function (Govaerts, Numerical Methods for Bifurcations of
Dynamical Equilibria). For a Hopf point the numbers are a + bλ with λ² = -κ. Unlike complex numbers with λ = iω, they
stay regular where κ = ω² passes through zero. The two parts of the pivot are the two equations.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import carray

from genbif_core.arrays import Floats, Ints
from genbif_core.generalized.conditions import Matrix
from genbif_core.jit import as_kernel, evaluate, in_place, inlined_in_place
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.expression import ONE, ZERO, Expr
from genbif_core.model.kernel import Kernel
from genbif_core.surfaces.manifold import Manifold

_HEADER = 6  # The constants start with the kernel's address, four sizes, and whether this is a Hopf system.
# A row's size is at least this part of its slope, so that one that passes through zero as a whole is not scaled up.
SLOPE = 0.05
_SMALLEST_ROW = 1e-150  # The square of its inverse must not overflow.


def numerical_manifolds(
    matrix: Matrix,
    constraints: Sequence[Expr],
    names: Sequence[str],
    low: Floats,
    high: Floats,
    kappa: Expr | None = None,
    weights: Sequence[str] = (),
) -> list[Manifold]:
    """Return the manifolds on which the matrix is singular or, with `kappa`, has the eigenvalues ±√-κ.

    If the formula `kappa` has `weights`, there is a manifold for each, in which that weight is 1 and the others are 0.
    """
    n, entries = len(matrix), flat(matrix)
    gradients = enumerate(jacobian(entries, names))
    slopes = {(*divmod(k, n), axis): x for k, row in gradients for axis, x in enumerate(row) if x is not ZERO}
    frequency = [*jacobian([kappa or ONE], names)[0], kappa or ONE]
    outputs = [*constraints, *flat(jacobian(constraints, names)), *frequency, *entries, *slopes.values()]
    kernel = Kernel(outputs, names, weights)
    header = [kernel.address, n, len(names), len(constraints), len(slopes), kappa is not None]
    constants = np.array([*header, *(k for place in slopes for k in place)], float)
    return [Manifold(_equations(), np.append(constants, row), low, high, kernel) for row in np.eye(len(weights) or 1)]


@as_kernel
def _equations(inputs: Any, constants: Any, outputs: Any, _: int) -> None:
    header = carray(constants, _HEADER)
    n, m, c, count, is_hopf = int(header[1]), int(header[2]), int(header[3]), int(header[4]), header[5]
    places, u = carray(constants, _HEADER + 3 * count + 1), carray(inputs, m)
    results = carray(outputs, (m - 2) * (m + 1))
    first = (c + 1) * (m + 1)
    values, work = np.empty(first + n * n + count), np.zeros((2, n + 3, n))
    evaluate(int(header[0]), u, places[_HEADER + 3 * count :], values, 1)
    for k in range(len(results)):
        results[k] = values[k] if k < c else values[k - (m - 2) + c] if m - 2 <= k < m - 2 + c * m else 0.0
    kappa, scales = values[first - 1], work[0, n]
    for k in range(count):
        row = int(places[_HEADER + 3 * k])
        scales[row] = max(scales[row], SLOPE * abs(values[first + n * n + k]))
    for i in range(n):
        size = max(scales[i], is_hopf * math.sqrt(abs(kappa)), _SMALLEST_ROW)
        for j in range(n):
            size = max(size, abs(values[first + i * n + j]))
        scales[i], work[1, i, i] = 1 / size, is_hopf / size
        for j in range(n):
            work[0, i, j] = -values[first + i * n + j] / size
    order = np.empty((2, n), np.int64)
    sign = _eliminate(work, order, kappa)
    _null_vectors(work, order, kappa)
    v0, v1, w0, w1 = work[0, n + 1], work[1, n + 1], work[0, n + 2], work[1, n + 2]
    even, odd = m - 2 + c * m, m - 2 + (c + 1) * m
    results[c] = work[0, n - 1, n - 1]
    for k in range(count):
        i, j, axis = int(places[_HEADER + 3 * k]), int(places[_HEADER + 3 * k + 1]), int(places[_HEADER + 3 * k + 2])
        a, b = _times(w0[i], w1[i], v0[j], v1[j], kappa)
        results[even + axis] -= a * values[first + n * n + k]
        if is_hopf:
            results[odd + axis] -= b * values[first + n * n + k]
    if is_hopf:
        # The pivot is the cubic w(λ)ᵀ(λ - J)v(λ) to first order in λ² + κ. Its λ² and λ³ give the slopes in κ.
        results[c + 1], second, third = work[1, n - 1, n - 1], 0.0, 0.0
        for i in range(n):
            second, third = second + w0[i] * v1[i] + w1[i] * v0[i], third + w1[i] * v1[i]
            for j in range(n):
                second -= w1[i] * values[first + i * n + j] * v1[j]
        for axis in range(m):
            results[even + axis] -= second * values[first - 1 - m + axis]
            results[odd + axis] -= third * values[first - 1 - m + axis]
    elif sign < 0:
        # With the determinant's sign, the mesher can tell two sheets apart that lie close together.
        results[c] = -results[c]
        for k in range(even, odd):
            results[k] = -results[k]


@inlined_in_place
def _times(a: float, b: float, c: float, d: float, kappa: float) -> tuple[float, float]:
    """Return (a + bλ)(c + dλ), with λ² = -κ."""
    return a * c - kappa * b * d, a * d + b * c


@inlined_in_place
def _over(a: float, b: float, c: float, d: float, kappa: float) -> tuple[float, float]:
    norm = c * c + kappa * d * d
    # Where symmetry makes a zero double, an earlier pivot vanishes too, and with it its row and column.
    return _times(a, b, c / norm, -d / norm, kappa) if norm else (0.0, 0.0)


@inlined_in_place
def _largest(work: Floats, row: int, first: int, kappa: float) -> tuple[float, int]:
    largest, column = 0.0, first
    for j in range(first, work.shape[2]):
        size = abs(work[0, row, j] ** 2 + kappa * work[1, row, j] ** 2)
        if size > largest:
            largest, column = size, j
    return largest, column


@in_place
def _eliminate(work: Floats, order: Ints, kappa: float) -> float:
    """Factor the first n rows of `work`, shape (2, n + 3, n), as LU in place, with full pivoting.

    `order`, shape (2, n), gets the original row and column of each pivot. Each row's largest norm is kept in work[1,
    n], so that a sparse matrix costs n² operations. For a real matrix, return the sign of its determinant over the last
    pivot.
    """
    n, sign = work.shape[2], 1.0
    for k in range(n):
        order[0, k] = order[1, k] = k
        work[1, n, k] = _largest(work, k, 0, kappa)[0]
    for k in range(n - 1):
        row = k
        for i in range(k + 1, n):
            row = i if work[1, n, i] > work[1, n, row] else row
        column = _largest(work, row, k, kappa)[1]
        work[1, n, row] = work[1, n, k]  # Row k is about to take its place.
        sign = -sign if (row != k) ^ (column != k) ^ (work[0, row, column] < 0) else sign
        order[0, k], order[0, row] = order[0, row], order[0, k]
        order[1, k], order[1, column] = order[1, column], order[1, k]
        for part in range(2):
            for j in range(n):
                work[part, k, j], work[part, row, j] = work[part, row, j], work[part, k, j]
            for i in range(n):
                work[part, i, k], work[part, i, column] = work[part, i, column], work[part, i, k]
        for i in range(k + 1, n):
            if work[0, i, k] != 0 or work[1, i, k] != 0:
                a, b = _over(work[0, i, k], work[1, i, k], work[0, k, k], work[1, k, k], kappa)
                work[0, i, k], work[1, i, k] = a, b
                for j in range(k + 1, n):
                    c, d = _times(a, b, work[0, k, j], work[1, k, j], kappa)
                    work[0, i, j], work[1, i, j] = work[0, i, j] - c, work[1, i, j] - d
                work[1, n, i] = _largest(work, i, k + 1, kappa)[0]
    return sign


@in_place
def _null_vectors(work: Floats, order: Ints, kappa: float) -> None:
    """Put v and w into the rows n + 1 and n + 2, such that wᵀ(λ - J)v is the last pivot. The row n has the scales."""
    n = work.shape[2]
    work[0, n + 1, order[1, n - 1]] = work[0, n + 2, order[0, n - 1]] = 1.0
    for k in range(n - 2, -1, -1):
        a = b = c = d = 0.0
        for j in range(k + 1, n):
            x, y = _times(work[0, k, j], work[1, k, j], work[0, n + 1, order[1, j]], work[1, n + 1, order[1, j]], kappa)
            p, q = _times(work[0, j, k], work[1, j, k], work[0, n + 2, order[0, j]], work[1, n + 2, order[0, j]], kappa)
            a, b, c, d = a - x, b - y, c - p, d - q
        work[0, n + 1, order[1, k]], work[1, n + 1, order[1, k]] = _over(a, b, work[0, k, k], work[1, k, k], kappa)
        work[0, n + 2, order[0, k]], work[1, n + 2, order[0, k]] = c, d
    for i in range(n):
        work[0, n + 2, i], work[1, n + 2, i] = work[0, n + 2, i] * work[0, n, i], work[1, n + 2, i] * work[0, n, i]
