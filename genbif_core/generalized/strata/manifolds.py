"""The defining systems of a family's surfaces, each with points to start from.

A Hopf surface is solved in (parameters, κ = ω²), where it stays smooth through its own crossings, through the tip of a
Whitney umbrella, and up to its end at κ = 0. There the characteristic polynomial's even and odd parts vanish.
"""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.generalized.conditions import Conditions, Matrix, characteristic_polynomial
from genbif_core.generalized.strata.classes import ClassFamily
from genbif_core.generalized.strata.elimination import numerical_manifold
from genbif_core.generalized.strata.family import Family, block, blocks_of
from genbif_core.model.derivatives import flat
from genbif_core.model.expression import ZERO, Expr, apply, names_in, symbol
from genbif_core.model.polynomials import TooLarge, factors_in, irreducible_factors
from genbif_core.surfaces.implicit import Implicit
from genbif_core.surfaces.manifold import Manifold
from genbif_core.surfaces.octree import cells_on

# Up to these sizes the test functions are factored, if they are short enough, and in any case kept as formulas.
MAX_FACTORED, _MAX_PLAIN = 10, 3
_KAPPA, _LAMBDA = "squared frequency", symbol("eigen value")
# The length of κ's coordinate for each factor e. The frequencies of one system may span many decades.
_STRETCH = 0.13
_MAX_PAIRS = 4


class System(NamedTuple):
    """`search` gives the starts. For a Hopf surface, `unit` is that of `squared_frequency`."""

    manifold: Manifold
    search: Callable[[], Floats]
    unit: float = 0.0


def squared_frequency(coordinate: Floats, unit: float) -> Floats:
    return unit * np.sinh(coordinate / _STRETCH)


def singular_systems(family: Family, kind: str) -> Iterator[System | None]:
    """Where one of the family's tests of this kind is singular. None stands for one that is so throughout."""
    walls = family.names, family.low, family.high
    factors: dict[Expr, None] = {}
    for matrix in dict.fromkeys(tuple(map(tuple, matrix)) for other, matrix in family.tests if other == kind):
        if (found := _factored(family, matrix, None)) is not None:
            factors |= dict.fromkeys(factor for (factor,) in found)
        elif family.persistent[0] and family.of_block(matrix).persistent[0]:
            yield None
        elif names_in(*flat(matrix)):
            yield System(numerical_manifold(matrix, None, family.constraints, *walls), lambda: family.samples)
    for factor in factors:
        yield (
            None
            if factor is ZERO
            else System(Manifold.of([*family.constraints, factor], *walls), _cells(family, [factor]))
        )


def hopf_systems(family: Family, ends: Floats) -> Iterator[System | None]:
    """`ends` are points with a zero eigenvalue. A small piece of a Hopf surface may hang on to them."""
    unit = _typical_square(family)
    kappa, highest = unit * apply("sinh", symbol(_KAPPA) / _STRETCH), 1e12 * max(family.rate**2 / unit, 1)
    walls = [*family.names, _KAPPA], np.append(family.low, 0), np.append(family.high, _STRETCH * np.arcsinh(highest))

    def system(manifold: Manifold, places: Callable[[], Floats]) -> System:
        def search() -> Floats:
            points, squares = _pairs(family, places())[:2]
            coordinates = np.append(_STRETCH * np.arcsinh(squares / unit), np.zeros(len(ends)))
            return np.column_stack([np.vstack([points, ends]), coordinates])

        # A sheet on which the frequency is zero throughout is no Hopf surface.
        return System(replace(manifold, strict=(len(family.names),)), search, unit)

    polynomials: dict[tuple[Expr, ...], None] = {}
    for matrix in (block(family.entries, indices) for indices in blocks_of(family.entries) if len(indices) > 1):
        if (found := _factored(family, matrix, _LAMBDA)) is not None:
            polynomials |= dict.fromkeys(tuple(factor) for factor in found if len(factor) > 2)
        elif _always_oscillates(family, matrix):
            yield None
        elif names_in(*flat(matrix)):
            yield system(numerical_manifold(matrix, kappa, family.constraints, *walls), lambda: family.samples)
    for rising in polynomials:
        factors = [Conditions.of_polynomial(rising[::-1]).hopf]
        with contextlib.suppress(TooLarge):
            factors = irreducible_factors(factors[0])
        # The odd part of a quadratic is the resultant itself, and each of its factors is a sheet.
        for group in [[factor] for factor in factors] if len(rising) == 3 else [factors] * bool(factors):
            odd = group[0] if len(rising) == 3 else _horner(rising[1::2], -kappa)
            equations = [*family.constraints, _horner(rising[::2], -kappa), odd]
            yield None if ZERO in group else system(Manifold.of(equations, *walls), _cells(family, group))


def _factored(family: Family, matrix: Matrix, variable: Expr | None) -> list[list[Expr]] | None:
    """The factors of the determinant, or of the characteristic polynomial in the variable. None to work numerically.

    Factors come apart where sheets cross, are simple where an eigenvalue is double, and have no poles.
    """
    if not isinstance(family, ClassFamily) or len(matrix) > MAX_FACTORED:
        return None
    rising = characteristic_polynomial(matrix)[::-1][: None if variable else 1]
    try:
        return factors_in(variable, _horner(rising, variable or ZERO), poles_of=flat(matrix))
    except TooLarge:
        return [rising] if len(matrix) <= _MAX_PLAIN else None


def _always_oscillates(family: Family, matrix: Matrix) -> bool:
    """Whether the block has imaginary eigenvalues wherever it has complex ones, as in a conservative system."""
    values = family.of_block(matrix).eigenvalues(family.samples[:: 1 + len(family.samples) // 37])
    is_complex = np.abs(values.imag) > 1e-6 * np.abs(values).max(axis=1, keepdims=True)
    is_neutral = is_complex & (np.abs(values.real) < 1e-11 * np.abs(values))
    return bool(is_complex.any() and is_neutral.any(axis=1)[is_complex.any(axis=1)].all())


def _horner(rising: Sequence[Expr], x: Expr) -> Expr:
    value = ZERO
    for coefficient in rising[::-1]:
        value = value * x + coefficient
    return value


def _cells(family: Family, factors: Sequence[Expr]) -> Callable[[], Floats]:
    assert isinstance(family, ClassFamily)
    functions = [Implicit(factor) for factor in family.in_cube(factors)]
    return lambda: family.lifted(np.vstack([cells_on(function) for function in functions]))


@np.errstate(all="ignore")
def _pairs(family: Family, points: Floats) -> tuple[Floats, Floats, Floats]:
    """For the few pairs of eigenvalues at each point that are nearest to adding up to zero: the point, their product,
    and how far they miss.
    """
    values = family.eigenvalues(points)
    first, second = (values[:, index] for index in np.triu_indices(family.n, 1))
    products, misses = first * second, np.abs(first + second) / (np.abs(first) + np.abs(second))
    # Real pairs count too: the Hopf surface may be an island among neutral saddles.
    misses = np.where(np.abs(products.imag) <= 1e-9 * np.abs(products), misses + 0.5 * (first.imag == 0), np.inf)
    best = np.argsort(misses, axis=1, kind="stable")[:, : min(family.n // 2, _MAX_PAIRS)]
    rows, columns = np.nonzero(np.isfinite(np.take_along_axis(misses, best, axis=1)))
    chosen = rows, best[rows, columns]
    return points[rows], products.real[chosen], misses[chosen]


def _typical_square(family: Family) -> float:
    """A low value of ω² near the Hopf surface. It is rounded, so that similar families get the same code."""
    _, squares, misses = _pairs(family, family.samples[:: 1 + len(family.samples) // 251])
    near = np.abs(squares[np.argsort(misses, kind="stable")[: max(8, np.count_nonzero(misses < 0.2))]])
    return float(f"{np.quantile(near[near > 0], 0.25) if near.any() else family.rate**2:.1g}")
