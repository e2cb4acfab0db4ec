"""Which variables act on which, and which of them no rate holds at a level of their own.

Ranks are taken modulo a prime at a random state, as for the conservation laws, so no tolerance decides.
"""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.expression import ZERO, Expr, interpret, names_in
from genbif_core.model.modular import SMALL_PRIME, Field, Residues
from genbif_core.model.specific import Model
from genbif_core.model.vanishing import folded

Rates = Mapping[str, Expr]
Links = Mapping[str, Collection[str]]


def closure(names: Collection[str], links: Links) -> set[str]:
    """Return the names, and all that the links lead to from them."""
    found, queue = set(names), list(names)
    while queue:
        queue += (new := set(links.get(queue.pop(), ())) - found)
        found |= new
    return found


def reversed_links(links: Links) -> dict[str, list[str]]:
    """Return the names that link to each name."""
    inverse: dict[str, list[str]] = {}
    for name, targets in links.items():
        for target in targets:
            inverse.setdefault(target, []).append(name)
    return inverse


def rates_of(model: Model, varied: Collection[str]) -> dict[str, Expr]:
    """Return each variable's rate, with the values of the parameters that are not varied put in."""
    held = {name: value for name, value in model.parameters.items() if name not in varied}
    return dict(zip(model.variables, folded(model.equations, held), strict=True))


def readers_of(rates: Rates) -> dict[str, list[str]]:
    """Return, for each variable, those whose rates have it in them."""
    bits, names = {name: 1 << k for k, name in enumerate(rates)}, list(rates)

    def visit(node: Expr, args: list[int]) -> int:
        mask = bits.get(node.value, 0) if node.op == "symbol" else 0
        for arg in args:
            mask |= arg
        return mask

    masks = interpret(list(rates.values()), visit)
    return {x: [y for y, mask in zip(names, masks, strict=True) if mask & bits[x]] for x in names}


def accumulating(rates: Rates) -> list[str]:
    """Return the variables that only accumulate, with all that they act on, if some other variable is left.

    They can be shifted without changing any rate or conserved total. A sink that a total determines is not among them.
    """
    left = dict(rates)
    while gone := _last_sinks(left):
        left = {name: rate for name, rate in left.items() if name not in gone}
    return [name for name in rates if name not in left] if has_dynamics(left) else []


def has_dynamics(rates: Rates) -> bool:
    """Whether any of these rates has any of their variables in it."""
    return not rates.keys().isdisjoint(names_in(*rates.values()))


def _last_sinks(rates: Rates) -> set[str]:
    """Return the ends of the chains of sinks. Once those are gone, the ones before them are the ends."""
    readers = readers_of(rates)
    if not rates or not (names := _without_say_in_all(readers)):
        return set()
    field, parameters = Field(SMALL_PRIME), [x for x in names_in(*rates.values()) if x not in rates]
    values = {name: field.random(1) for name in (*parameters, *rates)}
    slopes = _jacobian_at(field, [rates[name] for name in names], names, values)
    if _is_triangular(slopes) or not field.null_space(slopes):
        return set()
    points = len(rates) + 2
    states = {x: field.random(points) if x in rates else np.repeat(value, points) for x, value in values.items()}
    laws = field.null_space(field.evaluate(list(rates.values()), states, points))
    columns = [k for k, name in enumerate(rates) if name in names]
    weights = np.array([[law.get(k, 0) for k in columns] for law in laws], slopes.dtype).reshape(-1, len(names))
    shifts = field.null_space(np.vstack([slopes, weights]))
    groups = [closure([names[k] for k in shift], readers) for shift in shifts]
    return set[str]().union(*(group for group in groups if not _is_forced(group, readers)))


def _without_say_in_all(readers: Links) -> list[str]:
    """Return the variables that do not act on all the others, not even indirectly."""
    # If any variable acts on all, then so does the one from which the last of these searches starts.
    seen, root = set[str](), ""
    for name in readers:
        if name not in seen:
            seen, root = seen | closure([name], readers), name
    has_root = len(closure([root], readers)) == len(readers)
    roots = closure([root], reversed_links(readers)) if has_root else set()
    return [name for name in readers if name not in roots]


def _is_triangular(matrix: Residues) -> bool:
    """Whether the matrix is regular at a glance, as that of a long chain is."""
    return bool(np.diag(matrix).all() and not np.triu(matrix, 1).any())


def _is_forced(group: Collection[str], readers: Links) -> bool:
    """Whether a clock in the group drives variables that have dynamics of their own. They are what the model is for."""
    inputs = reversed_links(readers)
    driven = closure([name for name in group if name not in inputs], readers)
    return any(name in closure(readers[name], readers) for name in driven)


def _jacobian_at(field: Field, rates: Sequence[Expr], names: Sequence[str], values: Mapping[str, Residues]) -> Residues:
    entries = flat(jacobian(rates, names))
    matrix, places = np.zeros(len(entries), np.int64), [k for k, entry in enumerate(entries) if entry is not ZERO]
    if places:
        matrix[places] = field.evaluate([entries[k] for k in places], values, 1)[0]
    return matrix.reshape(len(rates), len(names))


def staying_zero(rates: Rates, names: Collection[str]) -> list[str]:
    """Return the largest part of these variables that stay zero once they all are."""
    zeros = [name for name in rates if name in names]
    while True:
        values = folded([rates[name] for name in zeros], dict.fromkeys(zeros, 0))
        if len(kept := [name for name, value in zip(zeros, values, strict=True) if value is ZERO]) == len(zeros):
            return kept
        zeros = kept


def neutral_zeros(rates: Rates, names: Collection[str]) -> list[str]:
    """Return those of these variables that stay zero, but of which a trace would neither grow nor decay.

    The forms of an enzyme whose total is zero are such. The variables that must be zero for that are returned too.
    """
    if not (zeros := staying_zero(rates, names)):
        return []
    field, slopes = Field(SMALL_PRIME), flat(jacobian([rates[name] for name in zeros], zeros))
    slopes = folded(slopes, dict.fromkeys(zeros, 0))
    matrix = field.evaluate(slopes, {name: field.random(1) for name in names_in(*slopes)}, 1)
    neutral = {zeros[k] for law in field.null_space(matrix.reshape(len(zeros), -1).T) for k in law}
    while True:
        rest = folded([rates[name] for name in neutral], dict.fromkeys(neutral, 0))
        if not (sources := set(names_in(*rest)) & set(zeros)):
            return [name for name in zeros if name in neutral]
        neutral |= sources
