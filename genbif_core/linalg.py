"""Small dense linear algebra for compiled loops, where a call to LAPACK would cost more than the work.

A linear system is stored in one `tableau`. Its first n columns hold the matrix, and the right-hand sides begin at the
column `padded(n)`.
"""

import numpy as np
from llvmlite.binding import add_symbol
from numba import types
from numba.extending import get_cython_function_address

from genbif_core.arrays import Complexes, Floats
from genbif_core.jit import LANES, compiled, in_place, inlined, inlined_in_place, subtract_lanes


def _lapack(name: str, arguments: int) -> types.ExternalFunction:
    """Return a routine of SciPy's LAPACK, under a name that cached code can link to."""
    add_symbol(f"genbif_{name}", get_cython_function_address("scipy.linalg.cython_lapack", name))
    return types.ExternalFunction(f"genbif_{name}", types.void(*[types.voidptr] * arguments))


_dgeev, _dgesvd = _lapack("dgeev", 14), _lapack("dgesvd", 14)
_dgees, _dtrsen = _lapack("dgees", 15), _lapack("dtrsen", 18)
# The letters N and V in every byte of an integer.
_NO_VECTORS, _VECTORS = 0x4E4E4E4E, 0x56565656
_THRESHOLD = 0.15  # A pivot that is at least this part of its column's largest entry is safe, and saves a swap.
_WORK_PER_ROW = 40  # LAPACK's scratch space, well above the least that these routines need.
_SMALLEST, _LARGEST = 1e-100, 1e100  # Products of two entries within these bounds neither underflow nor overflow.


@inlined
def padded(width: int) -> int:
    """Return the width rounded up to whole vector instructions."""
    return (width + LANES - 1) & -LANES


@inlined
def tableau(rows: int, columns: int) -> Floats:
    return np.zeros((rows, padded(columns)))


@inlined_in_place
def subtract_row(matrix: Floats, target: int, source: int, factor: float, first: int) -> None:
    """Subtract a multiple of one row from another, from the column `first` on, or from a little before it."""
    width = matrix.shape[1]
    column = first & -LANES
    while column < width:
        subtract_lanes(matrix, target * width + column, source * width + column, factor)
        column += LANES


@in_place
def triangulate(matrix: Floats, n: int) -> float:
    """Apply Gaussian elimination with threshold pivoting. Return the determinant's sign, or 0 if it is singular."""
    sign = 1.0
    for k in range(n):
        pivot, largest = k, abs(matrix[k, k]) / _THRESHOLD
        for row in range(k + 1, n):
            if abs(matrix[row, k]) > largest:
                pivot, largest = row, abs(matrix[row, k])
        if not largest > 0:
            return 0.0
        if pivot != k:
            sign = -sign
            for column in range(k, matrix.shape[1]):
                matrix[k, column], matrix[pivot, column] = matrix[pivot, column], matrix[k, column]
        inverse = 1 / matrix[k, k]
        sign = -sign if inverse < 0 else sign
        for row in range(k + 1, n):
            if matrix[row, k] != 0:
                subtract_row(matrix, row, k, matrix[row, k] * inverse, k + 1)
    return sign


@in_place
def solve_in_place(matrix: Floats, n: int) -> bool:
    """Replace a tableau's right-hand sides by the solutions. Return False if the matrix is singular."""
    if triangulate(matrix, n) == 0:
        return False
    substitute_back(matrix, n)
    return True


@in_place
def substitute_back(matrix: Floats, n: int) -> None:
    """Replace the right-hand sides of a tableau that `triangulate` has reduced by the solutions."""
    width = matrix.shape[1]
    for k in range(n - 1, -1, -1):
        inverse, column = 1 / matrix[k, k], padded(n)
        while column < width:
            for row in range(k):
                subtract_lanes(matrix, row * width + column, k * width + column, matrix[row, k] * inverse)
            for lane in range(LANES):
                matrix[k, column + lane] *= inverse
            column += LANES


@in_place
def solve_complex(matrix: Complexes, n: int) -> None:
    """Replace the last column of a system, shape (n, n + 1), by its solution. A singular one has no finite one."""
    for k in range(n):
        pivot = k
        for row in range(k + 1, n):
            pivot = row if _size(matrix[row, k]) > _size(matrix[pivot, k]) else pivot
        inverse = matrix[pivot, k].conjugate() * (1 / (matrix[pivot, k].real ** 2 + matrix[pivot, k].imag ** 2))
        for column in range(k, n + 1):
            entry = matrix[pivot, column] * inverse
            matrix[pivot, column] = matrix[k, column]
            matrix[k, column] = entry
        for row in range(k + 1, n):
            for column in range(k + 1, n + 1 if _size(matrix[row, k]) else 0):
                matrix[row, column] -= matrix[row, k] * matrix[k, column]
    for k in range(n - 1, 0, -1):
        for row in range(k):
            matrix[row, n] -= matrix[row, k] * matrix[k, n]


@inlined
def _size(value: complex) -> float:
    return abs(value.real) + abs(value.imag)


@in_place
def reflect(matrix: Floats, column: int, first: int, stop: int) -> None:
    """Clear a column below the row `first`, up to `stop`, by a Householder reflection. The last row is scratch."""
    scratch, squares = matrix.shape[0] - 1, 0.0
    for row in range(first, stop):
        squares += matrix[row, column] ** 2
    if squares == 0:
        return
    top = matrix[first, column]
    diagonal = -np.sqrt(squares) if top > 0 else np.sqrt(squares)
    matrix[first, column] = top - diagonal
    for k in range(matrix.shape[1]):
        matrix[scratch, k] = 0
    for row in range(first, stop):
        subtract_row(matrix, scratch, row, -matrix[row, column], column)
    inverse = 1 / (squares - top * diagonal)
    for row in range(first, stop):
        subtract_row(matrix, row, scratch, matrix[row, column] * inverse, column)
        matrix[row, column] = 0
    matrix[first, column] = diagonal


@inlined
def _is_moderate(matrix: Floats) -> bool:
    extreme = 0
    for entry in matrix.flat:
        extreme += not (entry == 0 or _SMALLEST < abs(entry) < _LARGEST)
    return not extreme


@inlined
def _planar_eigenvalues(matrix: Floats) -> Complexes:
    """Return both eigenvalues. Real ones are found as shifts of the diagonal, so a small one keeps its digits."""
    a, d, product = matrix[0, 0], matrix[1, 1], matrix[0, 1] * matrix[1, 0]
    half, values = abs(a - d) / 2, np.empty(2, np.complex128)
    root = np.sqrt(abs(half * half + product))
    if half * half + product < 0:
        values[0], values[1] = complex((a + d) / 2, root), complex((a + d) / 2, -root)
    else:
        shift = product / (half + root) if product else 0.0
        first, second = max(a, d) + shift, min(a, d) - shift
        values[0], values[1] = max(first, second), min(first, second)
    return values


@inlined
def _planar_left_eigenvector(matrix: Floats, value: float) -> Floats:
    a, b, c, d = matrix[0, 0], matrix[0, 1], matrix[1, 0], matrix[1, 1]
    x, y = (c, value - a) if abs(c) + abs(value - a) > abs(value - d) + abs(b) else (value - d, b)
    row = np.empty((1, 2))
    row[0, 0], row[0, 1] = x / np.hypot(x, y), y / np.hypot(x, y)
    return row


@compiled
def eigenvalues(matrix: Floats) -> Complexes:
    """Return the eigenvalues by falling real part, or NaN. The matrix must be contiguous, and is destroyed."""
    n = len(matrix)
    if n == 2 and _is_moderate(matrix):
        return _planar_eigenvalues(matrix)
    real, imaginary, work = np.full(n, np.nan), np.zeros(n), np.empty(_WORK_PER_ROW * n)
    if n and is_finite(matrix.ravel()):
        job, size, room, info = _integer(_NO_VECTORS), _integer(n), _integer(len(work)), _integer(0)
        _dgeev(
            job.ctypes, job.ctypes, size.ctypes, matrix.ctypes, size.ctypes, real.ctypes, imaginary.ctypes,
            work.ctypes, size.ctypes, work.ctypes, size.ctypes, work.ctypes, room.ctypes, info.ctypes,
        )  # fmt: skip
    values = np.empty(n, np.complex128)
    for k in range(n):
        values[k] = complex(real[k], imaginary[k])
    sort_falling(values)
    return values


@compiled
def left_subspace(matrix: Floats, bound: float, side: int) -> Floats:
    """Return orthonormal rows that span the left eigenvectors with real parts above (side 1) or below (-1) the bound.

    They are Schur vectors, which unlike eigenvectors stay a basis where two eigenvalues meet. If LAPACK fails, there
    are none.
    """
    n = len(matrix)
    if n == 2 and _is_moderate(matrix):
        values = _planar_eigenvalues(matrix)
        if values[0].real > bound > values[1].real:
            return _planar_left_eigenvector(matrix, values[0 if side > 0 else 1].real)
    form, vectors, real, imaginary = np.empty((n, n)), np.empty((n, n)), np.empty(n), np.empty(n)
    for i in range(n):
        for k in range(n):
            form[i, k] = matrix[i, k]
    work, chosen = np.empty(_WORK_PER_ROW * n), np.full(n, 0, np.int32)
    no, yes, size = _integer(_NO_VECTORS).ctypes, _integer(_VECTORS).ctypes, _integer(n).ctypes
    room, count, info = _integer(len(work)).ctypes, _integer(0), _integer(0)
    # LAPACK reads the rows as columns, and so sees the transpose.
    _dgees(
        yes, no, work.ctypes, size, form.ctypes, size, count.ctypes, real.ctypes, imaginary.ctypes, vectors.ctypes,
        size, work.ctypes, room, chosen.ctypes, info.ctypes,
    )  # fmt: skip
    for k in range(n):
        chosen[k] = info[0] == 0 and side * (real[k] - bound) > 0
    _dtrsen(
        no, yes, chosen.ctypes, size, form.ctypes, size, vectors.ctypes, size, real.ctypes, imaginary.ctypes,
        count.ctypes, work.ctypes, work.ctypes, work.ctypes, room, _integer(0).ctypes, size, info.ctypes,
    )  # fmt: skip
    return vectors[: 0 if info[0] else count[0]]


@compiled
def sort_falling(values: Complexes) -> None:
    """Sort in place by falling real part, and then by falling imaginary part."""
    for k in range(1, len(values)):
        value = values[k]
        while k and (values[k - 1].real, values[k - 1].imag) < (value.real, value.imag):
            values[k] = values[k - 1]
            k -= 1
        values[k] = value


@compiled
def least_singular_value(matrix: Floats) -> float:
    """Return the least singular value of a finite, contiguous matrix that is not tall. The matrix is destroyed."""
    values, work = np.empty(len(matrix)), np.empty(_WORK_PER_ROW * matrix.shape[1])
    job, room, info = _integer(_NO_VECTORS), _integer(len(work)), _integer(0)
    rows, columns = _integer(matrix.shape[1]), _integer(len(matrix))
    _dgesvd(
        job.ctypes, job.ctypes, rows.ctypes, columns.ctypes, matrix.ctypes, rows.ctypes, values.ctypes,
        work.ctypes, rows.ctypes, work.ctypes, rows.ctypes, work.ctypes, room.ctypes, info.ctypes,
    )  # fmt: skip
    return values[-1]


@in_place
def fastest_rate(values: Floats, offset: int, stride: int, n: int) -> float:
    """Estimate the spectral radius of the n × n matrix at `offset`, whose rows are `stride` apart.

    It takes the products of opposite entries, which do not depend on the variables' units.
    """
    largest = 0.0
    for i in range(n):
        total = 0.0
        for k in range(n):
            total += abs(values[offset + i * stride + k] * values[offset + k * stride + i])
        largest = max(largest, total)
    return np.sqrt(largest)


@compiled
def is_finite(values: Floats) -> bool:
    total = 0.0
    for value in values:
        total += 0 * value
    return total == 0


@inlined
def _integer(value: int) -> np.ndarray:
    return np.full(1, value, np.int32)
