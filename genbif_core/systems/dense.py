"""Dense linear algebra for a system. What every step needs is compiled."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from genbif_core.arrays import TINY, Complexes, Floats, Ints
from genbif_core.jit import compiled
from genbif_core.linalg import least_singular_value, tableau, triangulate
from genbif_core.systems.blocks import block_eigenvalues, block_labels, is_in_question
from genbif_core.systems.eigenvalue_errors import bounded_eigenvalues, entry_errors
from genbif_core.systems.linearization import Linearization, Vector
from genbif_core.systems.spectrum import Spectrum, Time

# A real part within so many times its block's error gets a bound of its own. Any other is good to about eight digits.
_IN_QUESTION = 1e5
# That bound takes no rate as slower than this part of the slowest equation's, or the steps would trace a vanishing rate
# through all its decades.
_SHARPEST = 1e-10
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
        # In units of the scale, and with rows of one size, the pivots depend on no unit and on no equation's speed.
        units = np.append(self.scale[: len(column)], 1.0)
        units[-1] = (self.rate or 1.0) / (np.abs(column / units[:-1]).max() or 1.0)
        sizes = np.abs(matrix * units).max(axis=1)
        sizes[sizes == 0] = 1
        matrix = matrix * units / sizes[:, None]
        return _solve(matrix.T, right * units) / sizes if transposed else _solve(matrix, right / sizes) * units

    def determinant(self, tangent: Floats, present: Ints) -> float:
        return _bordered_determinant(self.scaled, tangent, self.scale, present)

    def eigenvalues(self, typical_rates: Floats) -> tuple[Complexes, Floats]:
        return block_eigenvalues(self.scaled, typical_rates, self.rate)[:2]

    def flow_spectrum(self, typical_rates: Floats, noise: float) -> Spectrum:
        values, rates, rows = block_eigenvalues(self.scaled, typical_rates, self.rate)
        errors = rates * noise
        if self.nearby is None or not is_in_question(values, errors, _IN_QUESTION):
            return Spectrum(values, errors)
        n, own = len(values), np.full(len(values), np.inf)
        changes, rounding = entry_errors(self.jacobian, self.nearby, noise, self.scale[:n])
        if np.isfinite(rounding).all():
            # An entry that is zero here only by chance may join two blocks.
            labels = block_labels(rounding)[rows]
            for label in set(labels[np.abs(values.real) < _IN_QUESTION * errors].tolist()):
                modes = np.flatnonzero(labels == label)
                i, k = np.ix_(rows[modes], rows[modes])
                candidates = bounded_eigenvalues(self.scaled[i, k], changes[:, i, k], rounding[i, k])
                values[modes], own[modes] = _sharpened(candidates, values[modes], errors[modes])
        own = np.maximum(own, _SHARPEST * noise * np.minimum(rates, typical_rates.min()))
        order = np.lexsort((-values.imag, -values.real))
        return Spectrum(values[order], np.minimum(errors, own)[order], own_errors=own[order])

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


@np.errstate(all="ignore")
def _sharpened(
    candidates: Iterable[tuple[Complexes, Floats]], values: Complexes, errors: Floats
) -> tuple[Complexes, Floats]:
    """Return a block's eigenvalues, with better ones in the place of those that have them, and their own errors."""
    own = np.full(len(values), np.inf)
    for found, bounds in candidates:
        is_finite = np.isfinite(found) & np.isfinite(bounds)
        found, bounds = found[is_finite], bounds[is_finite]
        partners = _partners(found, values)
        is_better = bounds < np.minimum(errors, own)[partners]
        values[partners[is_better]], own[partners] = found[is_better], np.minimum(own[partners], bounds)
        if not is_in_question(values, np.minimum(errors, own), _IN_QUESTION):
            break
    return values, own


def _partners(found: Complexes, values: Complexes) -> Ints:
    """Return a different one of the `values` for each that was `found`, as near to it as can be."""
    gaps = np.abs(found[:, None] - values)
    nearest: Ints = gaps.argmin(axis=1)
    if len(set(nearest.tolist())) < len(found):
        # This import takes longer than a small diagram.
        from scipy.optimize import linear_sum_assignment

        nearest = linear_sum_assignment(gaps)[1]
    return nearest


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
