"""The eigenvalues of a matrix, block by block of its block-triangular form, as compiled loops.

A block's eigenvalues depend on no other entry. So a fast reaction elsewhere does not blur them, and a chain of equal
stages, whose matrix is defective, has them as exactly as one stage does.
"""

import numpy as np

from genbif_core.arrays import TINY, Complexes, Floats, Ints
from genbif_core.jit import compiled, in_place
from genbif_core.linalg import eigenvalues

_FREE, _REACHED = -1, -2


@compiled
def block_labels(matrix: Floats) -> Ints:
    """Return for each row the first row of its diagonal block. Columns beyond the square part are ignored."""
    n = len(matrix)
    labels, queue = np.full(n, _FREE), np.empty(n, np.int64)
    for first in range(n):
        if labels[first] == _FREE:
            # A block is all that its first variable depends on, and that depends on that variable in turn.
            _spread(matrix, labels, queue, first, _FREE, _REACHED)
            _spread(matrix, labels, queue, first, _REACHED, first)
            for k in range(n):
                labels[k] = _FREE if labels[k] == _REACHED else labels[k]
    return labels


@in_place
def _spread(matrix: Floats, labels: Ints, queue: Ints, first: int, old: int, new: int) -> None:
    """Relabel all that a path of nonzero entries joins to `first`: along rows if it is free, and else along columns."""
    labels[first], queue[0], count = new, first, 1
    while count:
        count -= 1
        i = queue[count]
        for k in range(len(labels)):
            if labels[k] == old and (matrix[i, k] if old == _FREE else matrix[k, i]) != 0:
                labels[k], queue[count] = new, k
                count += 1


@compiled
def block_eigenvalues(scaled: Floats, typical_rates: Floats, rate: float) -> tuple[Complexes, Floats, Ints]:
    """Return the eigenvalues by falling real part, the rate of each one's block, and for each a row of that block.

    No row is given twice. `rate` is the largest entry of the matrix, which may have further columns.
    """
    n, labels, done = len(scaled), block_labels(scaled), 0
    values, rates, rows = np.empty(n, np.complex128), np.empty(n), np.empty(n, np.int64)
    for first in range(n):
        size, own = 0, TINY
        for i in range(first, n if labels[first] == first else 0):
            if labels[i] == first:
                # A row may be small because its terms cancel, so none counts as slower than its equation typically is.
                rows[done + size], own = i, max(own, min(typical_rates[i], rate))
                size += 1
                for k in range(scaled.shape[1]):
                    own = max(own, abs(scaled[i, k]))
        if size:
            square = np.empty((size, size))
            for i in range(size):
                for k in range(size):
                    square[k, i] = scaled[rows[done + i], rows[done + k]]
            found = eigenvalues(square) if size > 1 else np.full(1, complex(square[0, 0]))
            for i in range(size):
                values[done + i], rates[done + i] = found[i], own
            done += size
    for k in range(1, n):
        while k and (values[k - 1].real, values[k - 1].imag) < (values[k].real, values[k].imag):
            values[k - 1], values[k] = values[k], values[k - 1]
            rates[k - 1], rates[k] = rates[k], rates[k - 1]
            rows[k - 1], rows[k] = rows[k], rows[k - 1]
            k -= 1
    return values, rates, rows


@compiled
def is_in_question(values: Complexes, errors: Floats, margin: float) -> bool:
    """Whether some real part is within so many times its error of zero."""
    found = False
    for k in range(len(values)):
        found |= abs(values[k].real) < margin * errors[k]
    return found
