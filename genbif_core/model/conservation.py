"""Linear conservation laws: weights w with Σ wᵢ fᵢ(x) = 0 at every state.

They are the null space of the rates at random states, in exact arithmetic. So a slow leak is never taken for rounding
error. A weight may be a product of powers of parameters, as yields and volumes are: with a prime for each parameter,
its factors show which.
"""

import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from genbif_core.errors import InputError
from genbif_core.model.expression import Expr, depending_on, in_order, number, rebuild, substitute, symbol, total
from genbif_core.model.fractions import sparse_sum
from genbif_core.model.limits import value_of
from genbif_core.model.modular import LARGE_PRIME, SMALL_PRIME, Field
from genbif_core.model.specific import Model
from genbif_core.model.vanishing import deciding, folded

# Weights by the index of their variable.
_Row = dict[int, Fraction]


class Laws(NamedTuple):
    """Each law's weights by variable. They hold only at the present values of the `fixed` parameters."""

    weights: list[dict[str, Expr]]
    fixed: list[str]


class _System(NamedTuple):
    """`moving` has the variables and the time."""

    rates: dict[str, Expr]
    moving: list[str]
    values: dict[str, Fraction]


def conservation_laws(model: Model, varied: Collection[str] = ()) -> Laws:
    """Return the laws that hold for all values of the varied parameters. Each one's first variable is in no other."""
    pairs = zip(model.parameters.items(), _primes(), strict=False)
    values = {name: Fraction(prime) if name in varied else number(x).value for (name, x), prime in pairs}
    system = _System(dict(zip(model.variables, model.equations, strict=True)), [*model.variables, *model.time], values)
    count, system, switches = _with_switches_set(system, {x: v for x, v in model.parameters.items() if x not in varied})
    if not count:
        return Laws([], [])
    opaque, parts = _with_opaque_constants(system)
    # A rate that is set to zero often closes a system.
    zeros = [name for name, value in values.items() if not value]
    for tried, kept in ((system, []), (opaque, []), (system, zeros), (opaque, zeros), (system, list(values))):
        if (laws := _laws(tried, kept, count)) is None:
            continue
        weights = [dict(zip(law, substitute(list(law.values()), parts), strict=True)) for law in laws.weights]
        generic = model.parameters | dict.fromkeys(varied, math.pi)
        sizes = (value_of(x, generic) for law in weights for x in law.values())
        if not all(size and math.isfinite(size) for size in sizes):
            continue
        for name in set(laws.fixed) & set(varied):
            raise InputError(
                f"{model.name} conserves a sum whose weights depend on {name} in a way that was not worked out. "
                "Make that sum a parameter yourself, and one of its variables a definition"
            )
        return Laws(weights, list(dict.fromkeys([*switches, *laws.fixed])))
    return Laws([], [])


def _with_switches_set(system: _System, held: Mapping[str, float]) -> tuple[int, _System, list[str]]:
    """Return the number of laws, and their system. Parameters that switch terms off are put in if that gives more."""
    count, rates = len(_null_space(system, Field(SMALL_PRIME))), list(system.rates.values())
    if switches := deciding(rates, held):
        rates = folded(rates, {name: held[name] for name in switches})
        switched = system._replace(rates=dict(zip(system.rates, rates, strict=True)))
        if (more := len(_null_space(switched, Field(SMALL_PRIME)))) > count:
            return more, switched, switches
    return count, system, []


def _with_opaque_constants(system: _System) -> tuple[_System, dict[str, Expr]]:
    """Make a parameter of each constant that is no product of powers, such as 1 - e. Return their formulas too."""
    moves, parts = depending_on(system.rates.values(), system.moving), dict[str, Expr]()

    def is_opaque(node: Expr) -> bool:
        is_power = node.op == "pow" and node.args[1].integer is not None
        return node not in moves and not is_power and node.op not in ("number", "symbol", "mul", "div", "neg")

    new: dict[Expr, Expr] = {}
    for node in in_order(system.rates.values(), lambda node: () if is_opaque(node) else node.args):
        if is_opaque(node):
            new[node] = symbol(name := f"constant {len(parts)}")
            parts[name] = node
        else:
            new[node] = rebuild(node, [new[arg] for arg in node.args])
    rates = {name: new[rate] for name, rate in system.rates.items()}
    return _System(rates, system.moving, system.values | dict.fromkeys(parts, Fraction(1))), parts


def _laws(system: _System, kept: Sequence[str], count: int) -> Laws | None:
    """Return `count` laws whose weights are products of powers of the parameters that are not `kept`, or None."""
    field, names = Field(LARGE_PRIME), list(system.rates)
    free = dict(zip((name for name in system.values if name not in kept), _primes(), strict=False))
    basis = _null_space(system._replace(values=system.values | {x: Fraction(p) for x, p in free.items()}), field)
    rows = [{k: field.fraction(x) for k, x in vector.items()} for vector in basis]
    if len(rows) != count or any(None in row.values() for row in rows):
        return None
    plain = _plainest([{k: x for k, x in row.items() if x} for row in rows])
    weights = [{names[k]: _monomial(x, free) for k, x in row.items()} for row in plain]
    fixed = _breaking(system, weights, kept, field)
    return None if fixed is None else Laws(weights, fixed)


def _primes() -> Iterator[int]:
    """Yield primes that are larger than the factors of the numbers that people write."""
    return (n for n in itertools.count(1009, 2) if all(n % k for k in range(3, math.isqrt(n) + 1, 2)))


def _null_space(system: _System, field: Field) -> list[dict[int, int]]:
    points = len(system.rates) + 2
    inputs = {name: field.random(points) for name in system.moving}
    inputs |= {name: field.constant(value, points) for name, value in system.values.items()}
    return field.null_space(field.evaluate(list(system.rates.values()), inputs, points))


def _breaking(
    system: _System, weights: Sequence[Mapping[str, Expr]], kept: Sequence[str], field: Field
) -> list[str] | None:
    """Return those `kept` parameters whose values the laws need. Return None if they fail as the others vary."""
    values, points = system.values, len(kept) + 1
    changes = [total(weight * system.rates[name] for name, weight in law.items()) for law in weights]
    inputs = {name: field.random(points) for name in (*system.moving, *values)}
    inputs |= {name: field.constant(values[name], points) for name in kept}
    for k, name in enumerate(kept, 1):
        inputs[name][k] = field.random(1)[0]
    is_broken = (field.evaluate(changes, inputs, points) != 0).any(axis=1)
    fixed = [name for name, breaks in zip(kept, is_broken[1:], strict=True) if breaks]
    # Of two factors that are both zero, neither matters alone.
    inputs |= {name: field.constant(values[name], points) if name in fixed else field.random(points) for name in kept}
    return None if is_broken[0] else list(kept) if field.evaluate(changes, inputs, points).any() else fixed


def _plainest(rows: list[_Row]) -> list[_Row]:
    """Return another basis, with as few negative weights and then as few terms as single exchanges reach."""

    def cost(laws: Sequence[_Row]) -> tuple[int, int]:
        negative = sum(min(sum(x > 0 for x in row.values()), sum(x < 0 for x in row.values())) for row in laws)
        return negative, sum(map(len, laws))

    is_improved = True
    while is_improved:
        is_improved = False
        for i, k in [(i, k) for i, row in enumerate(rows) for k in row]:
            others = [j for j, row in enumerate(rows) if j != i and k in row and k in rows[i]]
            new = [sparse_sum(rows[j], rows[i], -rows[j][k] / rows[i][k]) for j in others]
            if cost(new) < cost([rows[j] for j in others]):
                is_improved = True
                for j, row in zip(others, new, strict=True):
                    rows[j] = row
    uses = Counter(k for row in rows for k in row)
    firsts = [min(k for k in row if uses[k] == 1) for row in rows]
    ordered = sorted(zip(firsts, rows, strict=True))
    return [{k: row[k] / row[first] for k in (first, *sorted(row))} for first, row in ordered]


def _monomial(value: Fraction, primes: Mapping[str, int]) -> Expr:
    """Return the product of powers of the parameters that has this value where they are these primes."""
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
