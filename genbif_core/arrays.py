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
