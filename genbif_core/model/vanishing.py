"""Which values of the parameters take a name out of formulas, as an amplitude of zero takes out the time."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial

from genbif_core.errors import InputError
from genbif_core.model.expression import (
    ZERO,
    Expr,
    depending_on,
    in_order,
    interpret,
    names_in,
    number,
    rebuild,
    substitute,
)


def values_that_remove(
    names: Collection[str], formulas: Sequence[Expr], values: Mapping[str, float]
) -> list[str] | None:
    """Return a few of the `values` at which no formula depends on any of the names, or None if all do not suffice.

    Where there is a choice, zeros are taken, and of them the last.
    """

    def suffice(formula: Expr, chosen: Sequence[str]) -> bool:
        try:
            return set(names).isdisjoint(names_in(*substitute([formula], {x: values[x] for x in chosen})))
        except InputError:  # A product of the values is beyond the largest number.
            return False

    affected, needed = depending_on(formulas, names), dict[str, None]()
    # One formula at a time, or a network with an amplitude for each cell would take time that grows with its square.
    for formula in (formula for formula in formulas if formula in affected):
        used = set(names_in(formula))
        kept, others = [x for x in needed if x in used], [x for x in values if x in used and x not in needed]
        for tried in ([name for name in others if not values[name]], others):
            if suffice(formula, kept + tried):
                needed |= dict.fromkeys(_needed(tried, kept, partial(suffice, formula)))
                break
        else:
            return None
    return list(needed)


def _needed(candidates: list[str], kept: list[str], suffice: Callable[[Sequence[str]], bool]) -> list[str]:
    """Return the candidates that must join the `kept`, found by halving them (Junker, QuickXplain, 2004)."""
    if not candidates or suffice(kept):
        return []
    if len(candidates) == 1:
        return candidates
    first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
    first = _needed(first, kept + second, suffice)
    return first + _needed(second, kept + first, suffice)


def folded(formulas: Sequence[Expr], values: Mapping[str, float]) -> list[Expr]:
    """Return the formulas with the values put in, and without the terms that those switch off."""

    def visit(node: Expr, args: list[Expr]) -> Expr:
        if node.op == "symbol" and node.value in values:
            return number(values[node.value])
        is_root = node.op == "sqrt" or (node.op == "pow" and args[1].op == "number" and args[1].value > 0)
        if is_root and args[0] is ZERO:
            return ZERO
        try:
            return rebuild(node, args)
        except InputError:  # A product of the values is beyond the largest number.
            return node

    return interpret(formulas, visit)


def deciding(formulas: Sequence[Expr], values: Mapping[str, float]) -> list[str]:
    """Return those of the values that alone decide an `if`, a `min` or the like, or the base of a root that is zero."""
    moves = depending_on(formulas, set(names_in(*formulas)) - values.keys())
    nodes = [node for node in in_order(formulas) if node.args and node.args[0] not in moves]
    tests = [node.args[0] for node in nodes if node.op == "if"]
    constants = [node for node in nodes if node.op in ("min", "max", "floor", "sqrt", "pow") and node not in moves]
    zeros = [node for node, value in zip(constants, folded(constants, values), strict=True) if value is ZERO]
    return names_in(*tests, *zeros)
