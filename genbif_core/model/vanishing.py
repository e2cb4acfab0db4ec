"""Which values of the parameters take a name out of formulas, as an amplitude of zero takes out the time."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial

from genbif_core.errors import InputError
from genbif_core.model.expression import Expr, depending_on, names_in, substitute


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
