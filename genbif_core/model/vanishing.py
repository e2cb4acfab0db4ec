"""Which values of the parameters take a name out of formulas, as an amplitude of zero takes out the time."""

from collections.abc import Callable, Collection, Mapping, Sequence

from genbif_core.errors import InputError
from genbif_core.model.expression import Expr, depending_on, names_in, substitute


def values_that_remove(
    names: Collection[str], formulas: Sequence[Expr], values: Mapping[str, float]
) -> list[str] | None:
    """Return a few of the `values` at which no formula depends on any of the names, or None if all do not suffice.

    None of those returned can be spared. Where there is a choice, zeros are taken, and of them the last.
    """
    affected = depending_on(formulas, names)
    formulas = [formula for formula in formulas if formula in affected]

    def suffice(chosen: Sequence[str]) -> bool:
        try:
            return set(names).isdisjoint(names_in(*substitute(formulas, {x: values[x] for x in chosen})))
        except InputError:  # A product of the values is beyond the largest number.
            return False

    used = set(names_in(*formulas))
    candidates = [name for name in values if name in used]
    for tried in ([name for name in candidates if not values[name]], candidates):
        if suffice(tried):
            return _needed(tried, [], suffice)
    return None


def _needed(candidates: list[str], kept: list[str], suffice: Callable[[Sequence[str]], bool]) -> list[str]:
    """The candidates that must join the `kept`. Halving them spares a trial for each (Junker, QuickXplain, 2004)."""
    if not candidates or suffice(kept):
        return []
    if len(candidates) == 1:
        return candidates
    first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
    first = _needed(first, kept + second, suffice)
    return first + _needed(second, kept + first, suffice)
