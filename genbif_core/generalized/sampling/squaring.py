"""A stability test for many variables, from a few matrix products.

The Cayley transform C = (ρ - J)⁻¹(ρ + J) maps the stable half-plane to the unit disc. So J is stable if a power of C
has a norm below 1, and unstable if one has a trace above n. Squaring reaches a high power soon. Each step doubles
the earlier rounding errors, and large norms amplify them; once they could matter, the test gives up.
"""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.generalized.sampling.verdicts import ROUNDING, Verdict
from genbif_core.jit import compiled, in_place
from genbif_core.linalg import padded, solve_in_place, tableau

_SMALL_NORM, _LARGE_TRACE = 0.5, 2  # The bounds 1 and n of the test, with a factor of 2 as room for rounding.
_BALANCING_SWEEPS, _BALANCING_POWER = 4, 0.17  # All scales move at once, so the full power of 1/4 would overshoot.
_SHIFT = 1.368  # The middle rate over ρ. It is no round number, so that ρ is not by chance an eigenvalue.


@compiled
def squaring_verdicts(matrices: Floats) -> Floats:
    """Return a `Verdict` for each of the matrices, shape (k, n, n)."""
    n = matrices.shape[1]
    verdicts, system = np.full(len(matrices), float(Verdict.IN_DOUBT.value)), tableau(n, padded(n) + n)
    power, square, scratch = np.empty((n, n)), np.empty((n, n)), np.empty((3, n))
    for k in range(len(matrices)):
        _balance(matrices[k], square, scratch)
        size = _cayley(square, power, system)
        hump = max(_norm(power), 1.0)
        error = ROUNDING * size * (hump + n)
        while error * hump**2 < 1:
            trace, norm = 0.0, _norm(power)
            for i in range(n):
                trace += power[i, i]
            if norm < _SMALL_NORM or abs(trace) > _LARGE_TRACE * n:
                verdicts[k] = Verdict.STABLE.value if norm < _SMALL_NORM else Verdict.UNSTABLE.value
                break
            np.dot(power, power, square)
            power, square, hump = square, power, max(hump, norm)
            error = 2 * error + ROUNDING * hump
    return verdicts


@compiled
def _norm(matrix: Floats) -> float:
    entries = matrix.reshape(-1)
    return np.sqrt(np.dot(entries, entries))


@in_place
def _balance(matrix: Floats, balanced: Floats, scratch: Floats) -> None:
    """Fill `balanced` with a similar matrix in which each row is about as large as its column."""
    n, scales, rows, columns = len(matrix), scratch[0], scratch[1], scratch[2]
    for i in range(n):
        scales[i] = 1.0
    for _ in range(_BALANCING_SWEEPS):
        for i in range(n):
            rows[i] = columns[i] = 0.0
        for i in range(n):
            row, inverse = 0.0, 1 / scales[i]
            for j in range(n):
                balanced[i, j] = entry = matrix[i, j] * scales[j] * inverse
                row += entry * entry
                columns[j] += entry * entry
            rows[i] = row
        for i in range(n):
            if rows[i] > 0 and columns[i] > 0:
                scales[i] *= (rows[i] / columns[i]) ** _BALANCING_POWER


@in_place
def _cayley(matrix: Floats, transform: Floats, system: Floats) -> float:
    """Fill in the transform, with ρ between the fastest row and the slowest. Return a bound on |1 - J/ρ|, or NaN."""
    n, fastest, slowest, squares = len(matrix), 0.0, np.inf, 0.0
    for i in range(n):
        row = 0.0
        for j in range(n):
            row += matrix[i, j] ** 2
        fastest, slowest, squares = max(fastest, row), min(slowest, row), squares + row
    factor, first = _SHIFT / np.sqrt(np.sqrt(fastest * slowest)), padded(n)
    for i in range(n):
        for j in range(n):
            system[i, j], system[i, first + j] = (i == j) - factor * matrix[i, j], 2.0 * (i == j)
    if not solve_in_place(system, n):
        return np.nan
    for i in range(n):
        for j in range(n):
            transform[i, j] = system[i, first + j] - (i == j)
    return factor * np.sqrt(squares) + np.sqrt(n)
