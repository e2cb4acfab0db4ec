"""Whether Jacobians are stable: a fast test that knows when it is in doubt, and the eigenvalues that decide then."""

from collections.abc import Sequence
from enum import IntEnum
from functools import reduce
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Bools, Complexes, Floats
from genbif_core.generalized.conditions import Matrix, characteristic_polynomial
from genbif_core.model.expression import ZERO, Expr, apply, number, total
from genbif_core.model.rounding import magnitudes

ROUNDING = 64 * float(np.finfo(float).eps)  # A generous bound on the relative error of a few dozen operations.
_MARGIN_ROUNDING = 1e-12  # A margin that is exactly zero may come out negative by this much.
_COMPLEX = 1e-6  # Rounding gives a double real eigenvalue an imaginary part of about √ε, which is below this.
_SLOWEST, _MAX_CONDITION = 1e-140, 1e10  # Past these the inverse of a matrix would overflow, or have few digits left.

# A value, and a size to which its rounding error is proportional.
_Sized = tuple[Expr, Expr]


class Verdict(IntEnum):
    """The first two are also the indices of a tally's counts."""

    UNSTABLE, STABLE, LEFT_OUT, IN_DOUBT = range(4)


def routh_verdict(jacobian: Matrix) -> Expr:
    """Return the verdict as a formula, by the Routh–Hurwitz criterion. It suits a few variables.

    J is stable if the first column of Routh's array, taken without its divisions, is positive by more than rounding.
    """
    coefficients = characteristic_polynomial(jacobian)
    sized = list(zip(coefficients, magnitudes(coefficients), strict=True))
    upper, lower, column = sized[::2], sized[1::2], [sized[-1]]
    while len(upper) + len(lower) > 2:
        column.append(lower[0])
        if len(upper) + len(lower) == 3:
            break
        pairs = zip_longest(upper[1:], lower[1:], fillvalue=(ZERO, ZERO))
        upper, lower = lower, [_minor(lower[0], a, upper[0], b) for a, b in pairs]
    doubts = [(x, ROUNDING * size) for x, size in column]
    low, high = _least([x - doubt for x, doubt in doubts]), _least([x + doubt for x, doubt in doubts])
    return apply("choose", -low, apply("choose", high, Verdict.IN_DOUBT, Verdict.UNSTABLE), Verdict.STABLE)


def _minor(a: _Sized, b: _Sized, c: _Sized, d: _Sized) -> _Sized:
    """Return ab - cd. For its size, each factor's error is weighted by the other's value."""
    sizes = (apply("abs", x[0]) * y[1] + apply("abs", y[0]) * x[1] for x, y in ((a, b), (c, d)))
    return a[0] * b[0] - c[0] * d[0], total(sizes)


def _least(formulas: Sequence[Expr]) -> Expr:
    return reduce(lambda a, b: apply("min", a, b), formulas)


def all_met(margins: Sequence[Expr]) -> Expr:
    """Return a formula that is not negative where no margin is, up to rounding."""
    return _least([margin + _MARGIN_ROUNDING for margin in dict.fromkeys(margins)] or [number(1)])


class Spectra(NamedTuple):
    """A matrix whose leading real part is zero to rounding `is_marginal`, and not stable."""

    verdicts: Floats
    is_complex: Bools
    is_marginal: Bools


def by_eigenvalues(matrices: Floats) -> Spectra:
    """Judge matrices of shape (k, n, n) by their eigenvalues. One that is not finite is left out."""
    is_finite = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    matrices = np.where(is_finite[:, None, None], matrices, 0)
    eigenvalues, doubts = _spectrum(matrices, 1)
    is_unstable, is_stable = (eigenvalues.real > doubts).any(axis=1), (eigenvalues.real < -doubts).all(axis=1)
    if len(slow := np.flatnonzero(is_finite & ~is_stable & ~is_unstable)):
        eigenvalues[slow], doubts[slow] = _with_slow_ones(matrices[slow], eigenvalues[slow], doubts[slow])
        is_unstable, is_stable = (eigenvalues.real > doubts).any(axis=1), (eigenvalues.real < -doubts).all(axis=1)
    leading = np.take_along_axis(eigenvalues, eigenvalues.real.argmax(axis=1)[:, None], axis=1)[:, 0]
    is_complex = np.abs(leading.imag) > _COMPLEX * np.abs(leading.real)
    verdicts = np.where(is_finite, is_stable, float(Verdict.LEFT_OUT))
    return Spectra(verdicts, is_complex, is_finite & ~is_stable & ~is_unstable)


def _spectrum(matrices: Floats, conditions: Floats | float) -> tuple[Complexes, Floats]:
    """Return the eigenvalues, and how far rounding may have moved each. Both have shape (k, n)."""
    doubts = ROUNDING * conditions * np.abs(matrices).max(axis=(1, 2), initial=0)
    return np.linalg.eigvals(matrices).astype(complex), np.repeat(doubts[:, None], matrices.shape[1], axis=1)


def _with_slow_ones(matrices: Floats, eigenvalues: Complexes, doubts: Floats) -> tuple[Complexes, Floats]:
    """Improve the eigenvalues that are tiny only since some rows are slow. They are large ones of the inverse."""
    rates = np.maximum(np.abs(matrices).max(axis=2, keepdims=True), _SLOWEST)
    conditions = np.linalg.cond(matrices / rates)
    for k in np.flatnonzero(conditions < _MAX_CONDITION):
        inverse = np.linalg.inv(matrices[k] / rates[k]) / rates[k].T
        (inverted,), (spread,) = _spectrum(inverse[None], conditions[k])
        eigenvalues[k] = eigenvalues[k, np.argsort(np.abs(eigenvalues[k]))]
        inverted = inverted[np.argsort(-np.abs(inverted))]
        better = spread * np.abs(eigenvalues[k]) < doubts[k] * np.abs(inverted)
        better &= np.abs(inverted) > spread
        eigenvalues[k, better], doubts[k, better] = 1 / inverted[better], spread[better] / np.abs(inverted[better]) ** 2
    return eigenvalues, doubts
