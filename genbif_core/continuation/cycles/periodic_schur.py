"""The eigenvalues of a product of matrices, each to its own relative accuracy.

The product is never formed. Orthogonal iteration through the factors, which is the periodic QR algorithm without
shifts (Bojanczyk, Golub and Van Dooren 1992, The periodic Schur decomposition), splits it into blocks. Only
within a block, whose eigenvalues are of like size, are the factors multiplied.
"""

import numpy as np

from genbif_core import costs
from genbif_core.arrays import TINY, Complexes, Floats
from genbif_core.jit import compiled, in_place
from genbif_core.linalg import eigenvalues
from genbif_core.metering import charge

# Each sweep shrinks the coupling of two blocks by the ratio of their eigenvalues. Below _DECOUPLED it is neglected.
_MAX_SWEEPS, _DECOUPLED = 40, 1e-12
# The logarithm of the ratio of sizes that a block may have. That many digits of its least eigenvalue are lost.
_SPREAD = np.log(1e5)
# A mode takes part in a factor's fast decay if it shrinks there to less than this, which is about where
# Radau's scheme ceases to be accurate.
_DECAYED = 0.06


@in_place
def multiply(a: Floats, b: Floats, out: Floats) -> None:
    for i in range(a.shape[0]):
        for k in range(b.shape[1]):
            total = 0.0
            for j in range(len(b)):
                total += a[i, j] * b[j, k]
            out[i, k] = total


def log_eigenvalues(factors: Floats) -> Complexes:
    """Return the logarithms of the eigenvalues of factors[-1] ⋯ factors[0], shape (n,), by falling real part."""
    logarithms: Complexes
    logarithms, _, sweeps = log_eigenvalues_and_doubts(factors, np.zeros(len(factors)))
    charge(costs.floquet(factors.shape[1], 0, sweeps * len(factors)))
    return logarithms


@compiled
def log_eigenvalues_and_doubts(factors: Floats, unresolved: Floats) -> tuple[Complexes, Floats, int]:
    """Return `log_eigenvalues`, by how much each may be too large, and the number of sweeps.

    Each factor may leave out the decay `unresolved`, a logarithm. That bears only on the modes that it shrinks.
    """
    count, n = factors.shape[:2]
    # The bases are held as rows.
    basis, start, image, rotation = np.zeros((n, n)), np.empty((n, n)), np.empty((n, n)), np.empty((n, n))
    triangles, sizes, ends = np.zeros((count, n, n)), np.empty(n), np.empty(n, np.int64)
    for i in range(n):
        basis[i, i] = 1
    sweeps = 0
    while sweeps < _MAX_SWEEPS:
        sweeps += 1
        for i in range(n):
            sizes[i] = 0
            for k in range(n):
                start[i, k] = basis[i, k]
        for j in range(count):
            multiply(basis, factors[j].T, image)
            _orthonormalize(image, triangles[j])
            basis, image = image, basis
            for i in range(n):
                sizes[i] += np.log(triangles[j, i, i])
        multiply(start, basis.T, rotation)
        if _find_blocks(rotation, sizes, ends):
            break
    logarithms, doubts, first = np.empty(n, np.complex128), np.zeros(n), 0
    while first < n:
        _block_eigenvalues(triangles, rotation, first, ends[first], logarithms)
        for j in range(count):
            for i in range(first, ends[first]):
                doubts[first] += unresolved[j] if triangles[j, i, i] < _DECAYED else 0.0
        for i in range(first, ends[first]):
            doubts[i] = doubts[first]
        first = ends[first]
    for k in range(1, n):
        while k and (logarithms[k - 1].real, logarithms[k - 1].imag) < (logarithms[k].real, logarithms[k].imag):
            logarithms[k - 1], logarithms[k] = logarithms[k], logarithms[k - 1]
            doubts[k - 1], doubts[k] = doubts[k], doubts[k - 1]
            k -= 1
    return logarithms, doubts, sweeps


@in_place
def _orthonormalize(rows: Floats, triangle: Floats) -> None:
    """Factor the rows in place by Gram–Schmidt with reorthogonalization, which is as accurate as reflections."""
    n = len(rows)
    for i in range(n):
        for k in range(i):
            triangle[k, i] = 0
        for index in range(2 * i):
            k, overlap = index if index < i else index - i, 0.0
            for j in range(n):
                overlap += rows[k, j] * rows[i, j]
            for j in range(n):
                rows[i, j] -= overlap * rows[k, j]
            triangle[k, i] += overlap
        squares = TINY
        for j in range(n):
            squares += rows[i, j] ** 2
        triangle[i, i] = np.sqrt(squares)
        for j in range(n):
            rows[i, j] /= triangle[i, i]


@in_place
def _find_blocks(rotation: Floats, sizes: Floats, ends: np.ndarray) -> bool:
    """Write where each diagonal block ends at its first index. Return whether each block's sizes are alike."""
    n, first, reach, is_done = len(sizes), 0, 0, True
    low, high = np.inf, -np.inf
    for column in range(n):
        low, high, reach = min(low, sizes[column]), max(high, sizes[column]), max(reach, column)
        for row in range(reach + 1, n):
            if abs(rotation[row, column]) > _DECOUPLED:
                reach = row
        if reach == column:
            ends[first], is_done = column + 1, is_done and not high - low > _SPREAD
            first, low, high = column + 1, np.inf, -np.inf
    return is_done


@compiled
def _block_eigenvalues(triangles: Floats, rotation: Floats, first: int, stop: int, logarithms: Complexes) -> None:
    """Multiply the factors of one diagonal block, and write the logarithms of its eigenvalues."""
    n, exponent = stop - first, 0.0
    product, factor, scratch = np.zeros((n, n)), np.empty((n, n)), np.empty((n, n))
    for i in range(n):
        product[i, i] = 1
    for j in range(len(triangles) + 1):
        whole = triangles[j] if j < len(triangles) else rotation
        for i in range(n):
            for k in range(n):
                factor[i, k] = whole[first + i, first + k]
        multiply(factor, product, scratch)
        largest = TINY
        for entry in scratch.ravel():
            largest = max(largest, abs(entry))
        exponent += np.log(largest)
        for i in range(n):
            for k in range(n):
                product[i, k] = scratch[i, k] / largest
    for i, value in enumerate(eigenvalues(product)):
        size = max(np.hypot(value.real, value.imag), TINY)
        logarithms[first + i] = complex(exponent + np.log(size), np.arctan2(value.imag + 0.0, value.real))
