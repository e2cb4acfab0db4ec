"""Names for array types, and small typed helpers."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# Added to a divisor that may be zero. It changes no number of ordinary size.
TINY = 1e-300


def zero_columns(rows: Floats) -> Bools:
    return np.asarray(~rows.any(axis=0))
