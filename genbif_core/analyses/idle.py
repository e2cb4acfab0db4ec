"""Leaving out the variables that would make the equilibria of all the others singular, or take them away."""

import logging
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from genbif_core.model.expression import ZERO, Expr, names_in, symbol
from genbif_core.model.influence import (
    Rates,
    accumulating,
    has_dynamics,
    neutral_zeros,
    rates_of,
    readers_of,
    staying_zero,
)
from genbif_core.model.positivity import proved_signs
from genbif_core.model.reduction import members_of_totals, with_zeros, without_variables
from genbif_core.model.specific import Model
from genbif_core.model.vanishing import folded, values_that_remove

Ranges = Mapping[str, tuple[float, float]]

_NAMED = 12  # A note names at most so many variables.

_log = logging.getLogger("genbif")


def without_idle(model: Model, vary: Ranges, totals: Collection[str]) -> Model:
    """Return the model without its idle variables. The `totals` are those that the user has set."""
    model = _without_absent(model, vary, [*totals, *(name for name in vary if name not in model.names)])
    while names := _sinks(model, vary):
        model = _without(model, names, vary)
    return model


def _sinks(model: Model, vary: Ranges) -> list[str]:
    """Return some of the variables that only accumulate, or none if there are none."""
    if names := accumulating(rates := rates_of(model, vary)):
        return names
    # The rates of these have their own variable in them, and no other rate has.
    unread = [name for name, readers in readers_of(rates).items() if readers == [name]]
    if not unread or not has_dynamics({name: rate for name, rate in rates.items() if name not in unread}):
        return []
    return _ever_growing(model, rates, unread, vary) or _left_stranded(model, rates, unread, vary)


def _ever_growing(model: Model, rates: Rates, names: Sequence[str], vary: Ranges) -> list[str]:
    """Return those of the variables whose rates are never negative in the domain, as that of a growing mass is."""
    # An upper bound does not count, since a variable may settle there.
    amounts = [margin for margin in model.margins if margin.op == "symbol" or set(names).isdisjoint(names_in(margin))]
    signs = proved_signs(model, [rates[name] for name in names], amounts, vary)
    return [name for name, sign in zip(names, signs, strict=True) if sign > 0]


def accumulation_notes(model: Model) -> list[str]:
    """Return the note that names the variables which were left out since they only accumulate."""
    if not (names := model.accumulating):
        return []
    what = (
        "accumulates and feeds nothing back, so it is"
        if len(names) == 1
        else "accumulate and feed nothing back, so they are"
    )
    return [f"{_listed(names)} only {what} left out. 'genbif simulate' keeps every variable."]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)


def _without(model: Model, names: Sequence[str], vary: Ranges) -> Model:
    others = [rate for name, rate in zip(model.variables, model.equations, strict=True) if name not in names]
    return without_variables(model, names, _relied_on(model, names, others, vary))


def _relied_on(model: Model, names: Collection[str], formulas: Sequence[Expr], vary: Ranges) -> list[str]:
    """Return the parameters whose values take the names out of the formulas."""
    held = {name: value for name, value in model.parameters.items() if name not in vary}
    needed = values_that_remove(names, formulas, held)
    return [name for name in names_in(*formulas) if held.get(name) == 0] if needed is None else needed


def _without_absent(model: Model, vary: Ranges, totals: Collection[str]) -> Model:
    """Hold the species at zero that start there and stay there, and that would keep any amount that they were given."""
    moved = {name for name, start in model.start_formulas().items() if vary.keys() & names_in(start)}
    zeros = {name for name in model.species if model.variables.get(name) == 0} - moved - vary.keys()
    if zeros and totals:
        zeros -= members_of_totals(model, vary, totals)
    if not zeros:
        return model
    rates = rates_of(model, vary)
    neutral = neutral_zeros(rates, zeros)
    # A variable that never changes becomes a parameter, as a conserved total of its own.
    names = [name for name in neutral if rates[name] is not ZERO]
    if not names or all(name in names or rate is ZERO for name, rate in rates.items()):
        return model
    own = [rate for name, rate in zip(model.variables, model.equations, strict=True) if name in names]
    # A product with a name that no model has loses that name exactly if the rate is zero.
    marked = [symbol("a mark") * rate for rate in folded(own, dict.fromkeys(neutral, 0))]
    _log.warning(
        "note: nothing makes %s, so zero is the only value here; give another start with --set", _listed(names)
    )
    return with_zeros(model, names, _relied_on(model, ["a mark"], marked, vary))


def _left_stranded(model: Model, rates: Rates, unread: Sequence[str], vary: Ranges) -> list[str]:
    """Return those of the unread variables that stop wherever they are once others have died out.

    They hold what they have gathered on the way, as the x of x′ = x·y does. Only an orbit shows what dies out.
    """
    others = [name for name in rates if name not in unread]
    if not (candidates := [name for name in unread if _can_stop(rates[name], others)]):
        return []
    from genbif_core.dynamics.pilot import Pilot, values_across

    pilot, stranded = Pilot(core := _without(model, unread, vary)), set[str]()
    for values in values_across(core, vary):
        orbit = pilot.orbit(values)
        is_gone = np.abs(orbit.states[-1]) <= orbit.errors[-1]
        zeros = dict.fromkeys(staying_zero(rates, np.array(others)[is_gone].tolist()), 0)
        stranded |= {name for name in candidates if folded([rates[name]], zeros)[0] is ZERO}
    return [name for name in candidates if name in stranded]


def _can_stop(rate: Expr, others: Collection[str]) -> bool:
    read = [name for name in names_in(rate) if name in others]
    return any(folded([rate], dict.fromkeys(zeros, 0))[0] is ZERO for zeros in (read, *([name] for name in read)))
