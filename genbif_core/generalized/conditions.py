"""Test functions for bifurcations of a Jacobian, without its eigenvalues.

A fold needs det J = 0. A pair of eigenvalues with sum zero needs the resultant of the even and odd parts of
the characteristic polynomial to vanish (Gross and Feudel 2004, Analytical search for bifurcation surfaces
in parameter space). That resultant is the Hurwitz determinant Δₙ₋₁. The pair is ±iω with ω² = aₙΔₙ₋₃/Δₙ₋₂,
so ω² < 0 marks a neutral saddle, which is no bifurcation.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import TINY, Floats
from genbif_core.model.expression import ONE, ZERO, Expr, total

Matrix = Sequence[Sequence[Expr]]
_LEAST_NORM = 1e-3  # At a fold of one variable the norm is zero, so this part of the typical norm is its floor.


class Conditions(NamedTuple):
    fold: Expr
    hopf: Expr
    omega_squared: Expr

    @classmethod
    def of(cls, jacobian: Matrix) -> "Conditions":
        return cls.of_polynomial(characteristic_polynomial(jacobian))

    @classmethod
    def of_polynomial(cls, a: Sequence[Expr]) -> "Conditions":
        """Return the test functions of a characteristic polynomial, given its coefficients by falling powers."""
        n = len(a) - 1
        hurwitz = [[a[2 * j - i + 1] if 0 <= 2 * j - i + 1 <= n else ZERO for j in range(n - 1)] for i in range(n - 1)]
        minors = [ONE, ONE, ONE, *map(_determinant, _characteristic_polynomials(hurwitz))]
        return cls(_determinant(a), minors[-1], a[n] * minors[-3] / minors[-2] if n > 1 else ZERO)


def characteristic_polynomial(matrix: Matrix) -> list[Expr]:
    """Return the coefficients of det(λ - A), by falling powers."""
    *_, coefficients = _characteristic_polynomials(matrix)
    return coefficients


def _determinant(coefficients: Sequence[Expr]) -> Expr:
    return coefficients[-1] if len(coefficients) % 2 else -coefficients[-1]


def _characteristic_polynomials(matrix: Matrix) -> Iterator[list[Expr]]:
    """Yield the coefficients 1, a₁, …, aₖ of det(λ - A) for each leading block A, with no division (Berkowitz 1984)."""
    coefficients = [ONE]
    for k, row in enumerate(matrix):
        column, toeplitz = [matrix[i][k] for i in range(k)], [ONE, -row[k]]
        for power in range(k):
            toeplitz.append(-_dot(row, column))
            column = [_dot(matrix[i], column) for i in range(k)] if power < k - 1 else []
        coefficients = [_dot(toeplitz[i::-1], coefficients) for i in range(k + 2)]
        yield coefficients


def _dot(a: Sequence[Expr], b: Sequence[Expr]) -> Expr:
    return total(x * y for x, y in zip(a, b, strict=False))


def residual(kind: str, jacobian: Floats, typical_norm: float) -> float:
    """Return how far a matrix, shape (n, n), is from a `fold` or a `hopf` point, relative to its norm."""
    singular = np.linalg.svd(jacobian, compute_uv=False)
    size = max(singular[0], _LEAST_NORM * typical_norm, TINY)
    if kind == "fold":
        return float(singular[-1] / size)
    pairs = [abs(z.real) for z in np.linalg.eigvals(jacobian) if z.imag > 0]
    return float(min(pairs) / size) if pairs else np.inf
