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
