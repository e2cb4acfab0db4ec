"""Linear conservation laws: weights w with Σ wᵢ fᵢ(x) = 0 at every state.

They are the null space of the rates at random states, in exact arithmetic. So a slow leak is never taken for rounding
error. A weight may be a product of powers of parameters, as yields and volumes are: with a prime for each parameter,
its factors show which.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from genbif_core.errors import InputError
from genbif_core.model.expression import Expr, names_in, number, symbol, total
from genbif_core.model.modular import LARGE_PRIME, SMALL_PRIME, Field, Residues
from genbif_core.model.specific import Model

# Weights by the index of their variable.
_Row = dict[int, Fraction]


class Laws(NamedTuple):
    """Each law's weights by variable. They hold only at the present values of the `fixed` parameters."""

    weights: list[dict[str, Expr]]
    fixed: list[str]


def conservation_laws(model: Model, varied: Collection[str] = ()) -> Laws:
    """Those that hold for all values of the varied parameters. In each, the first variable is in no other law."""
    primes = dict(zip(model.parameters, _primes(), strict=False))
    values = {
        name: Fraction(primes[name]) if name in varied else number(x).value for name, x in model.parameters.items()
    }
    if not _null_space(model, values, Field(SMALL_PRIME)):
        return Laws([], [])
    field = Field(LARGE_PRIME)
    found = _null_space(model, values, field)
    # A rate that is set to zero often closes a system.
    for kept in ([], [name for name, value in values.items() if not value], list(values)):
        free = {name: prime for name, prime in primes.items() if name not in kept}
        basis = _null_space(model, values | {name: Fraction(x) for name, x in free.items()}, field) if free else found
        rows = [{k: field.fraction(x) for k, x in vector.items()} for vector in basis]
        if len(rows) != len(found) or any(None in row.values() for row in rows):
            continue
        names = list(model.variables)
        plain = _plainest([{k: x for k, x in row.items() if x} for row in rows])
        weights = [{names[k]: _monomial(x, free) for k, x in row.items()} for row in plain]
        fixed = _breaking(model, weights, values, free, kept, field)
        if fixed is None or not all(values[name] for law in weights for name in names_in(*law.values())):
            continue
        for name in set(fixed) & set(varied):
            raise InputError(
                f"{model.name} conserves a sum whose weights depend on {name}, and not as a power of it. "
                "Make that sum a parameter yourself, and one of its variables a definition"
            )
        return Laws(weights, fixed)
    return Laws([], [])


def _primes() -> Iterator[int]:
    """Larger than the factors of the numbers that people write."""
    return (n for n in count(1009, 2) if all(n % k for k in range(3, math.isqrt(n) + 1, 2)))


def _null_space(model: Model, values: Mapping[str, Fraction], field: Field) -> list[dict[int, int]]:
    points = len(model.variables) + 2
    inputs = {name: field.random(points) for name in (*model.variables, *model.time)}
    inputs |= {name: field.constant(value, points) for name, value in values.items()}
    return field.null_space(field.evaluate(model.equations, inputs, points))


def _breaking(
    model: Model,
    weights: Sequence[Mapping[str, Expr]],
    values: Mapping[str, Fraction],
    free: Collection[str],
    kept: Sequence[str],
    field: Field,
) -> list[str] | None:
    """Those of the kept parameters that the laws need at their values. None unless they hold for any of the free."""
    rates, points = dict(zip(model.variables, model.equations, strict=True)), len(kept) + 1
    inputs: dict[str, Residues] = {name: field.random(points) for name in (*model.variables, *model.time, *free)}
    changes = [total(weight * rates[name] for name, weight in law.items()) for law in weights]
    inputs |= {name: field.constant(values[name], points) for name in kept}
    for k, name in enumerate(kept, 1):
        inputs[name][k] = field.random(1)[0]
    is_broken = (field.evaluate(changes, inputs, points) != 0).any(axis=1)
    fixed = [name for name, breaks in zip(kept, is_broken[1:], strict=True) if breaks]
    # Of two factors that are both zero, neither matters alone.
    inputs |= {name: field.constant(values[name], points) if name in fixed else field.random(points) for name in kept}
    return None if is_broken[0] else list(kept) if field.evaluate(changes, inputs, points).any() else fixed


def _plainest(rows: list[_Row]) -> list[_Row]:
    """Another basis, with as few negative weights and then as few terms as single exchanges reach."""

    def cost(laws: Sequence[_Row]) -> tuple[int, int]:
        return sum(min(sum(x > 0 for x in row.values()), sum(x < 0 for x in row.values())) for row in laws), sum(
            map(len, laws)
        )

    is_improved = True
    while is_improved:
        is_improved = False
        for i, k in [(i, k) for i, row in enumerate(rows) for k in row]:
            others = [j for j, row in enumerate(rows) if j != i and k in row and k in rows[i]]
            new = [_minus(rows[j], rows[j][k] / rows[i][k], rows[i]) for j in others]
            if cost(new) < cost([rows[j] for j in others]):
                is_improved = True
                for j, row in zip(others, new, strict=True):
                    rows[j] = row
    uses = Counter(k for row in rows for k in row)
    firsts = [min(k for k in row if uses[k] == 1) for row in rows]
    return [
        {k: row[k] / row[first] for k in (first, *sorted(row))} for first, row in sorted(zip(firsts, rows, strict=True))
    ]


def _minus(row: _Row, factor: Fraction, other: _Row) -> _Row:
    return {k: x for k in row | other if (x := row.get(k, 0) - factor * other.get(k, 0))}


def _monomial(value: Fraction, primes: Mapping[str, int]) -> Expr:
    """The product of powers of the parameters that has this value where they are these primes."""
    parts = []
    for whole in (value.numerator, value.denominator):
        powers = Counter[str]()
        for name, prime in primes.items():
            while whole % prime == 0:
                whole, powers[name] = whole // prime, powers[name] + 1
        parts.append((whole, powers))
    (top, above), (bottom, below) = parts
    result = number(Fraction(top, bottom))
    for name, power in above.items():
        result = result * symbol(name) ** power
    for name, power in below.items():
        result = result / symbol(name) ** power
    return result
