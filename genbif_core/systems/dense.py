"""Dense linear algebra for a system. What every step needs is compiled."""

from typing import Any

import numpy as np
from scipy.linalg import eig

from genbif_core.arrays import TINY, Complexes, Floats, Ints
from genbif_core.jit import compiled
from genbif_core.linalg import eigenvalues, least_singular_value, tableau, triangulate
from genbif_core.systems.linearization import Linearization, Vector
from genbif_core.systems.spectrum import Time

# Where the equations' rates differ by this factor, the QR algorithm loses too many digits of the slow eigenvalues.
_STIFF = 1e5
# No row is scaled up as if it were smaller than this part of the whole matrix, which would blow up rounding errors.
_SMALLEST_ROW = 1e-6
# A component of a right-hand side below this part of the largest is only rounding error.
_NEGLIGIBLE = 1e-14


class DenseLinearization(Linearization):
    """`jacobian` is an array, and `scaled` is the same with all of u in units of the scale."""

    def __init__(self, residual: Floats, jacobian: Floats, scale: Floats, time: Time) -> None:
        super().__init__(residual, jacobian, scale, time)
        self.scaled, self.rate = in_scale(jacobian, scale)

    def parameter_column(self) -> Floats:
        return self.jacobian[:, -1]

    def solve(self, right: Vector, column: Vector, row: Vector, shift: complex = 0, transposed: bool = False) -> Any:
        matrix = np.vstack([np.column_stack([self._shifted(shift), column]), row])
        return _solve(matrix.T if transposed else matrix, right)

    def determinant(self, tangent: Floats, present: Ints) -> float:
        return _bordered_determinant(self.scaled, tangent, self.scale, present)

    def eigenvalues(self, typical_rates: Floats) -> tuple[Complexes, Floats]:
        values, rates, is_stiff = _eigenvalues(self.scaled, typical_rates, self.rate)
        return _stiff_eigenvalues(self.scaled[:, : len(values)], values, rates) if is_stiff else (values, rates)

    def _shifted(self, shift: complex) -> Complexes:
        n = len(self.residual)
        return self.jacobian[:, :n] - shift * np.eye(n)

    def _null_vectors(self, eigenvalue: complex) -> tuple[Complexes, Complexes]:
        """The singular value decomposition also copes with a multiple eigenvalue."""
        scale = self.scale[: len(self.residual)]
        matrix = self._shifted(eigenvalue) * scale
        sizes = np.maximum(np.abs(matrix).max(axis=1), _SMALLEST_ROW * np.abs(matrix / scale[:, None]).max() * scale)
        sizes[sizes == 0] = 1
        left, _, right = np.linalg.svd(matrix / sizes[:, None])
        return right[-1].conj() * scale, left[:, -1].conj() / sizes


def _solve(matrix: Any, right: Vector) -> Any:
    try:
        return np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        # An absent species may have no growth rate at all. Its row is then zero, and it takes no part.
        kept = matrix.any(axis=1) | (np.abs(right) > _NEGLIGIBLE * np.abs(right).max())
        solution = np.full(right.shape, np.nan if kept.all() else 0, np.result_type(matrix, right))
        if not kept.all():
            solution[kept] = _solve(matrix[np.ix_(kept, kept)], right[kept])
        return solution


@compiled
def in_scale(jacobian: Floats, scale: Floats) -> tuple[Floats, float]:
    """Return the Jacobian with all of u in units of the scale, and its largest entry, which is NaN if any entry is."""
    scaled, largest = np.empty(jacobian.shape), 0.0
    for i in range(len(scaled)):
        for k in range(len(scale)):
            scaled[i, k] = jacobian[i, k] * (scale[k] / scale[i])
            largest = max(largest, abs(scaled[i, k])) + 0 * scaled[i, k]
    return scaled, largest


@compiled
def _eigenvalues(scaled: Floats, typical_rates: Floats, rate: float) -> tuple[Complexes, Floats, bool]:
    """Return the eigenvalues, the rates, and whether the matrix is stiff. If so, the rates are those of its rows."""
    n = len(scaled)
    square, rates, slowest = np.empty((n, n)), np.empty(n), rate
    for i in range(n):
        # A row may be small because its terms cancel, so none counts as slower than its equation typically is.
        rates[i] = min(typical_rates[i], rate)
        for j in range(scaled.shape[1]):
            rates[i] = max(rates[i], abs(scaled[i, j]))
            if j < n:
                square[j, i] = scaled[i, j]
        slowest = min(slowest, rates[i])
    is_stiff = 0 < _STIFF * slowest < rate
    for i in range(0 if is_stiff else n):
        rates[i] = rate
    return eigenvalues(square), rates, is_stiff


@np.errstate(all="ignore")
def _stiff_eigenvalues(jacobian: Floats, rough: Complexes, row_rates: Floats) -> tuple[Complexes, Floats]:
    """Replace the slow ones among the `rough` eigenvalues by better ones.

    With each row divided by its rate, the QZ algorithm (Moler and Stewart 1973) resolves them.
    """
    from scipy.optimize import linear_sum_assignment

    slowest, rates = row_rates.min(), np.full(len(rough), row_rates.max())
    values, left, right = eig(jacobian / row_rates[:, None], np.diag(slowest / row_rates), left=True)
    overlaps = np.abs(np.sum(left.conj() * right / row_rates[:, None], axis=0))
    errors = (1 + np.abs(values)) * np.linalg.norm(left, axis=0) * np.linalg.norm(right, axis=0) / overlaps
    better = errors < row_rates.max()
    values = slowest * values[better]
    partners = linear_sum_assignment(np.abs(values[:, None] - rough))[1]
    rough[partners], rates[partners] = values, errors[better]
    order = np.lexsort((-rough.imag, -rough.real))
    return rough[order], rates[order]


@compiled
def _bordered_determinant(jacobian: Floats, tangent: Floats, scale: Floats, rows: Ints) -> float:
    """Return the determinant's sign times the least singular value, which neither overflows nor underflows."""
    n = len(rows)
    if n == 0:
        return 1.0
    reduced, bordered = np.empty((n, n + 1)), tableau(n + 1, n + 1)
    for j in range(n + 1):
        column = rows[j] if j < n else len(scale) - 1
        bordered[n, j] = tangent[column] / scale[column]
        for i in range(n):
            reduced[i, j] = jacobian[rows[i], column]
    for i in range(n):
        largest = TINY
        for j in range(n + 1):
            largest = max(largest, abs(reduced[i, j]))
        for j in range(n + 1):
            bordered[i, j] = reduced[i, j] / largest
    return triangulate(bordered, n + 1) * least_singular_value(reduced)
