"""The defining systems of a family's surfaces, each with points to start from.

A Hopf surface is solved in (parameters, κ = ω²), where it stays smooth through its own crossings, through the tip of a
Whitney umbrella, and up to its end at κ = 0. There the characteristic polynomial's even and odd parts vanish.
"""

import contextlib
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.generalized.conditions import Conditions, Matrix, characteristic_polynomial
from genbif_core.generalized.strata.classes import ClassFamily
from genbif_core.generalized.strata.elimination import numerical_manifolds
from genbif_core.generalized.strata.family import TYPICAL_SAMPLES, Family, block, blocks_of
from genbif_core.generalized.strata.frequency import Frequency
from genbif_core.model.derivatives import flat
from genbif_core.model.expression import ONE, ZERO, Expr, names_in, symbol
from genbif_core.model.polynomials import TooLarge, factors_in
from genbif_core.surfaces.manifold import Manifold, Starts
from genbif_core.surfaces.octree import Implicit, cells_on

# Up to these sizes the test functions are factored, if they are short enough, and in any case kept as formulas.
MAX_FACTORED, _MAX_PLAIN = 10, 3
_COMPLEX = 1e-6  # Rounding gives a double real eigenvalue an imaginary part of about √ε, which is below this.
_IMAGINARY = 1e-11  # A real part below this part of its eigenvalue is rounding error.
_LAMBDA = symbol("eigen value")

# A call returns each chart of one surface with its starts. None stands for a condition that holds throughout the box.
StartSearch = Callable[[], list[Starts]] | None


def singular_systems(family: Family, kind: str) -> Iterator[StartSearch]:
    """Yield a search for each surface on which one of the family's test matrices of this kind is singular."""
    walls = family.names, family.low, family.high

    def system(manifold: Manifold, places: Callable[[], Floats]) -> StartSearch:
        return lambda: [Starts(manifold, places())]

    factors: dict[Expr, None] = {}
    for matrix in dict.fromkeys(tuple(map(tuple, matrix)) for other, matrix in family.tests if other == kind):
        if (found := _factored(family, matrix, None)) is not None:
            factors |= dict.fromkeys(factor for (factor,) in found)
        elif family.persistent[0] and family.of_block(matrix).persistent[0]:
            yield None
        elif names_in(*flat(matrix)):
            yield system(numerical_manifolds(matrix, family.constraints, *walls)[0], lambda: family.samples)
    for factor in factors:
        equations = [*family.constraints, factor]
        yield None if factor is ZERO else system(Manifold.of(equations, *walls), _cells(family, [factor]))


def hopf_systems(family: Family, ends: Floats) -> Iterator[StartSearch]:
    """Yield a search for each Hopf surface. A small one may hang on to the `ends`, which have a zero eigenvalue."""

    def system(frequency: Frequency, charts: Sequence[Manifold], places: Callable[[], Floats]) -> StartSearch:
        return lambda: frequency.starts(charts, places(), ends)

    done: set[tuple[Expr, ...]] = set()
    blocks = [block(family.entries, indices) for indices in blocks_of(family.entries) if len(indices) > 1]
    for matrix in dict.fromkeys(tuple(map(tuple, matrix)) for matrix in blocks):
        frequency = Frequency(family, matrix)
        kappa, walls = frequency.kappa, (frequency.names, frequency.low, frequency.high)
        # Expanded, a polynomial would lose the slow time scales in rounding.
        found = None if frequency.weights else _factored(family, matrix, _LAMBDA)
        if found is None and _always_oscillates(family, matrix):
            yield None
        elif found is None and names_in(*flat(matrix)):
            charts = numerical_manifolds(matrix, family.constraints, *walls, kappa, frequency.weights)
            yield system(frequency, charts, lambda: family.samples)
        for rising in (tuple(factor) for factor in found or () if len(factor) > 2):
            for odd, group in _odd_parts(rising, kappa) if rising not in done else ():
                equations = [*family.constraints, _horner(rising[::2], -kappa), odd]
                if ZERO in group:
                    yield None
                else:
                    yield system(frequency, [Manifold.of(equations, *walls)], _cells(family, group))
            done.add(rising)


def oscillating_factors(family: Family) -> list[Family]:
    """Return a family for each factor of the characteristic polynomial, if several of them can oscillate.

    The eigenvalues of such factors cross freely, as those of symmetric and antisymmetric modes do. The defining systems
    of the whole matrix are singular there.
    """
    if family.n < 4 or Frequency(family, family.entries).weights:
        return []
    factors = [rising for rising in _factored(family, family.entries, _LAMBDA) or () if len(rising) > 1]
    if sum(len(rising) > 2 for rising in factors) < 2:
        return []
    companions = []
    for *rising, leading in factors:
        shift = [[ONE if j == i + 1 else ZERO for j in range(len(rising))] for i in range(len(rising) - 1)]
        companions.append(family.of_block([*shift, [-coefficient / leading for coefficient in rising]]))
    return companions


def _odd_parts(rising: Sequence[Expr], kappa: Expr) -> list[tuple[Expr, list[Expr]]]:
    """Return a polynomial's odd part in κ, with the factors of its resultant, whose zeros the octree searches.

    For a quadratic, the odd part is the resultant itself, so each of its factors is returned as a sheet of its own.
    """
    factors = [Conditions.of_polynomial(rising[::-1]).hopf]
    with contextlib.suppress(TooLarge):
        factors = [factor for (factor,) in factors_in(None, factors[0])]
    if len(rising) == 3:
        return [(factor, [factor]) for factor in factors]
    return [(_horner(rising[1::2], -kappa), factors)] * bool(factors)


def _factored(family: Family, matrix: Matrix, variable: Expr | None) -> list[list[Expr]] | None:
    """Return the factors of the determinant or, with a `variable`, of the characteristic polynomial in it.

    Each is a list of coefficients by rising powers. Factors separate sheets that cross, are simple where an eigenvalue
    is double, and have no poles. Return None if the matrix must be treated numerically.
    """
    if not isinstance(family, ClassFamily) or len(matrix) > MAX_FACTORED:
        return None
    rising = characteristic_polynomial(matrix)[::-1][: None if variable else 1]
    try:
        return factors_in(variable, _horner(rising, variable or ZERO), poles_of=flat(matrix))
    except TooLarge:
        return [rising] if len(matrix) <= _MAX_PLAIN else None


def _always_oscillates(family: Family, matrix: Matrix) -> bool:
    """Return whether the block has imaginary eigenvalues wherever it has complex ones, as a conservative system has."""
    values = family.of_block(matrix).eigenvalues(family.samples[:: 1 + len(family.samples) // TYPICAL_SAMPLES])
    is_complex = np.abs(values.imag) > _COMPLEX * np.abs(values).max(axis=1, keepdims=True)
    is_neutral = is_complex & (np.abs(values.real) < _IMAGINARY * np.abs(values))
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
