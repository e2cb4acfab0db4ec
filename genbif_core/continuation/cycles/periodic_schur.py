"""The eigenvalues of a product of matrices, each to its own relative accuracy.

The product is never formed. Orthogonal iteration through the factors, which is the periodic QR algorithm without
shifts (Bojanczyk, Golub and Van Dooren 1992, The periodic Schur decomposition), splits it into blocks. Only
within a block, whose eigenvalues are of like size, are the factors multiplied.
"""

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.jit import compiled, in_place
from genbif_core.linalg import eigenvalues, sort_falling

_MAX_SWEEPS = 40
_DECOUPLED = 1e-12
# The logarithm of the ratio of sizes that a block may have. That many digits of its least eigenvalue are lost.
_SPREAD = np.log(1e5)


@in_place
def multiply(a: Floats, b: Floats, out: Floats) -> None:
    for i in range(a.shape[0]):
        for k in range(b.shape[1]):
            total = 0.0
            for j in range(len(b)):
                total += a[i, j] * b[j, k]
            out[i, k] = total


@compiled
def log_eigenvalues(factors: Floats) -> Complexes:
    """The logarithms of the eigenvalues of factors[-1] ⋯ factors[0], by falling real part."""
    count, n = factors.shape[:2]
    # The bases are held as rows.
    basis, start, image, turn = np.zeros((n, n)), np.empty((n, n)), np.empty((n, n)), np.empty((n, n))
    triangles, sizes, ends = np.zeros((count, n, n)), np.empty(n), np.empty(n, np.int64)
    for i in range(n):
        basis[i, i] = 1
    for _ in range(_MAX_SWEEPS):
        for i in range(n):
            sizes[i] = 0
            for k in range(n):
                start[i, k] = basis[i, k]
        for j in range(count):
            _dots(basis, factors[j], image)
            _orthonormalize(image, triangles[j])
            basis, image = image, basis
            for i in range(n):
                sizes[i] += np.log(triangles[j, i, i])
        _dots(start, basis, turn)
        if _find_blocks(turn, sizes, ends):
            break
    logarithms, first = np.empty(n, np.complex128), 0
    while first < n:
        _block_eigenvalues(triangles, turn, first, ends[first], logarithms)
        first = ends[first]
    sort_falling(logarithms)
    return logarithms


@in_place
def _dots(a: Floats, b: Floats, out: Floats) -> None:
    """a bᵀ."""
    for i in range(len(a)):
        for k in range(len(a)):
            total = 0.0
            for j in range(len(a)):
                total += a[i, j] * b[k, j]
            out[i, k] = total


@in_place
def _orthonormalize(rows: Floats, triangle: Floats) -> None:
    """Gram–Schmidt in place, twice over, which is as good as reflections."""
    n = len(rows)
    for i in range(n):
        for k in range(i):
            triangle[k, i] = 0
        for turn in range(2 * i):
            k, overlap = turn if turn < i else turn - i, 0.0
            for j in range(n):
                overlap += rows[k, j] * rows[i, j]
            for j in range(n):
                rows[i, j] -= overlap * rows[k, j]
            triangle[k, i] += overlap
        squares = 1e-300
        for j in range(n):
            squares += rows[i, j] ** 2
        triangle[i, i] = np.sqrt(squares)
        for j in range(n):
            rows[i, j] /= triangle[i, i]


@in_place
def _find_blocks(turn: Floats, sizes: Floats, ends: np.ndarray) -> bool:
    """Note at each block's first index where it ends. True if the sizes within every block are alike."""
    n, first, reach, is_done = len(sizes), 0, 0, True
    low, high = np.inf, -np.inf
    for column in range(n):
        low, high, reach = min(low, sizes[column]), max(high, sizes[column]), max(reach, column)
        for row in range(reach + 1, n):
            if abs(turn[row, column]) > _DECOUPLED:
                reach = row
        if reach == column:
            ends[first], is_done = column + 1, is_done and not high - low > _SPREAD
            first, low, high = column + 1, np.inf, -np.inf
    return is_done


@compiled
def _block_eigenvalues(triangles: Floats, turn: Floats, first: int, stop: int, logarithms: Complexes) -> None:
    n, exponent = stop - first, 0.0
    product, factor, scratch = np.zeros((n, n)), np.empty((n, n)), np.empty((n, n))
    for i in range(n):
        product[i, i] = 1
    for j in range(len(triangles) + 1):
        for i in range(n):
            for k in range(n):
                factor[i, k] = triangles[j, first + i, first + k] if j < len(triangles) else turn[first + i, first + k]
        multiply(factor, product, scratch)
        largest = 1e-300
        for entry in scratch.ravel():
            largest = max(largest, abs(entry))
        exponent += np.log(largest)
        for i in range(n):
            for k in range(n):
                product[i, k] = scratch[i, k] / largest
    for i, value in enumerate(eigenvalues(product)):
        size = max(np.hypot(value.real, value.imag), 1e-300)
        logarithms[first + i] = complex(exponent + np.log(size), np.arctan2(value.imag + 0.0, value.real))
