"""Eigenvalues of a Jacobian, accurate also where some variables are far slower than others."""

import numpy as np
from scipy.linalg import eig

from genbif_core.arrays import Complexes, Floats

_STIFF = 1e5


def is_stiff(row_rates: Floats) -> bool:
    """`row_rates` is the size of the terms in each row."""
    rates = row_rates.tolist()
    return 0 < _STIFF * min(rates) < max(rates)


def stiff_spectrum(jacobian: Floats, rough: Complexes, row_rates: Floats) -> tuple[Complexes, Floats]:
    """The eigenvalues by falling real part, and for each the rate that its rounding error is relative to."""
    eigenvalues, rates = rough.copy(), np.full(len(rough), row_rates.max())
    _sharpen_slow(eigenvalues, rates, jacobian, row_rates)
    order = np.lexsort((-eigenvalues.imag, -eigenvalues.real))
    return eigenvalues[order], rates[order]


@np.errstate(all="ignore")
def _sharpen_slow(eigenvalues: Complexes, rates: Floats, jacobian: Floats, row_rates: Floats) -> None:
    """With each row divided by its rate, the QZ algorithm (Moler and Stewart 1973) resolves the slow ones."""
    from scipy.optimize import linear_sum_assignment

    slowest = row_rates.min()
    values, left, right = eig(jacobian / row_rates[:, None], np.diag(slowest / row_rates), left=True)
    overlaps = np.abs(np.sum(left.conj() * right / row_rates[:, None], axis=0))
    errors = (1 + np.abs(values)) * np.linalg.norm(left, axis=0) * np.linalg.norm(right, axis=0) / overlaps
    better = errors < row_rates.max()
    values = slowest * values[better]
    partners = linear_sum_assignment(np.abs(values[:, None] - eigenvalues))[1]
    eigenvalues[partners], rates[partners] = values, errors[better]
