"""Names for array types, and small typed helpers."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# TINY keeps a divisor or a logarithm's argument from being zero. A Newton step above HUGE has diverged.
TINY, HUGE = 1e-300, 1e100


def zero_columns(rows: Floats) -> Bools:
    return np.asarray(~rows.any(axis=0))


def runs_of(labels: Ints | Bools) -> list[Ints]:
    """Return the indices of each run of equal labels, but not of the runs of 0 or False."""
    runs = np.split(np.arange(len(labels)), np.flatnonzero(np.diff(labels)) + 1)
    return [run for run in runs if labels[run].any()]


def diagonal_blocks(is_nonzero: Bools) -> list[Ints]:
    """Return the indices of each diagonal block in the block-triangular form of a matrix with this pattern."""
    reaches = is_nonzero | np.eye(len(is_nonzero), dtype=bool)
    for k in range(len(reaches)):
        reaches |= reaches[:, [k]] & reaches[k]
    return list({row.tobytes(): np.flatnonzero(row) for row in reaches & reaches.T}.values())


def eigenvalues_of(matrices: Floats) -> Complexes:
    """Return the eigenvalues of k matrices, shape (k, n). They are NaN for a matrix that is not finite."""
    is_finite = np.isfinite(matrices).all(axis=(1, 2))
    values = np.full(matrices.shape[:2], np.nan, dtype=complex)
    values[is_finite] = np.linalg.eigvals(matrices[is_finite])
    return values


def finite(values: Floats) -> Floats:
    """Return the values with zeros in the place of those that are not finite."""
    return np.nan_to_num(values, posinf=0, neginf=0)
