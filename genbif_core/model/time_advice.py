"""What to tell a user whose model depends on the time. Each setting is tried before it is offered."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from genbif_core.errors import InputError
from genbif_core.model.expression import ZERO, Expr, depending_on, in_order, names_in, substitute, symbol
from genbif_core.model.limits import value_of
from genbif_core.model.specific import Model
from genbif_core.model.staircases import has_staircases
from genbif_core.model.vanishing import values_that_remove

_SUMS = ("add", "sub")
_ARITHMETIC = (*_SUMS, "mul", "div", "neg", "symbol")
# Times after the start to offer, in this order. A quarter is for a period of 1, and the long ones for a late stimulus.
_LATER = (0, 1, 0.25, 10, 100, 1000, 10_000)
# A smaller relative change of a rate is a rounding error, as that of sin(2*pi).
_ROUNDING = 1e-9


def ways_out(model: Model, varied: Collection[str]) -> list[str]:
    """Return a sentence for each setting with which the model can be analysed."""
    (time,), ways = model.time, []
    if not has_staircases(model.equations, [*model.variables, *varied]):
        ways.append(f"To hold the time at one value, give --freeze {time}={_time_to_hold(model, varied):.10g}")
    if amplitudes := _forcing(model, varied):
        ways.append(f"To leave the forcing out, give {' '.join(f'--set {name}=0' for name in amplitudes)}")
    return ways


def _time_to_hold(model: Model, varied: Collection[str]) -> float:
    """Return the first time at which the rates are finite, none is off, and the varied parameters have an effect."""
    ((time, start),) = model.time.items()
    # At the starting state itself a rate may be zero by chance.
    state = np.array([x or 1.0 for x in model.variables.values()])
    state *= np.random.default_rng(0).uniform(0.8, 0.9, len(state))
    nudges = [{name: 1.1 * model.parameters[name] or 1.0} for name in varied if name in model.parameters]

    @np.errstate(all="ignore")
    def faults(value: float) -> tuple[int, int, int]:
        try:
            rates, *others = (model.with_values({time: value} | nudge).rhs(state) for nudge in ({}, *nudges))
        except InputError:  # A starting value is not finite there.
            return len(state), len(state), len(nudges)
        idle = sum(np.allclose(rates, other, _ROUNDING, 0) for other in others)
        return int((~np.isfinite(rates)).sum()), int((rates == 0).sum()), idle

    return min((start + later for later in _LATER), key=faults)


def _forcing(model: Model, varied: Collection[str]) -> list[str]:
    """Return the amplitudes to set to zero, so that the time has no effect and the rest of the model stays whole."""
    held = {name: value for name, value in model.parameters.items() if name not in varied}
    amplitudes = [name for name in _amplitudes(model) if held.get(name)]
    needed = values_that_remove(model.time, model.equations, held | dict.fromkeys(amplitudes, 0.0)) or []
    offered = [name for name in needed if name in amplitudes]
    values = {name: 0 if name in offered else held[name] for name in needed}
    return offered if offered and _stays_whole(model, values, varied) else []


def _amplitudes(model: Model) -> list[str]:
    """Return the parameters that only ever scale a signal, which is a function of the time with no constant term."""
    roots = {*model.equations, *model.outputs.values(), *model.start_formulas().values()}
    nodes, timed = in_order(roots), depending_on(roots, model.time)
    has_baseline = _with_baseline(nodes, timed)
    rates = _rates_of_time(model, nodes, timed)
    users: dict[Expr, list[Expr]] = defaultdict(list)
    scales: set[Expr] = set()

    def scales_signal(node: Expr, user: Expr) -> bool:
        is_factor = user.op in ("mul", "neg") or (user.op == "div" and node is not user.args[1])
        is_level = user.op == "if" and node is not user.args[0] and user.args[0] in timed
        if user not in timed:
            return is_factor and user in scales
        return (is_factor or is_level) and user not in has_baseline and user not in rates

    for node in reversed(nodes):
        if node not in timed and node not in roots and all(scales_signal(node, user) for user in users[node]):
            scales.add(node)
        for arg in node.args:
            users[arg].append(node)
    return [name for name in model.parameters if symbol(name) in scales]


def _with_baseline(nodes: Sequence[Expr], timed: Collection[Expr]) -> set[Expr]:
    """Return the functions of the time that have a constant term, as b*(1 + sin(t)) has. There b is a mean value."""
    found: set[Expr] = set()
    for node in (node for node in nodes if node in timed):
        if node.op in _SUMS:
            has_one = any(arg in found or arg not in timed for arg in node.args)
        elif node.op == "if":
            has_one = ZERO not in node.args[1:]
        else:
            has_one = node.op in ("mul", "div", "neg") and all(arg in found for arg in node.args if arg in timed)
        if has_one:
            found.add(node)
    return found


def _rates_of_time(model: Model, nodes: Sequence[Expr], timed: Collection[Expr]) -> set[Expr]:
    """Return the multiples of the time within a function of the time alone, as in sin(w*t). There w is a frequency."""
    moving, plain = depending_on(nodes, model.variables), set[Expr]()
    for node in nodes:
        if node.op in _ARITHMETIC and all(arg in plain or arg not in timed for arg in node.args):
            plain.add(node)
    functions = (node for node in nodes if node in timed and node not in moving and node.op not in _ARITHMETIC)
    return plain.intersection(in_order(arg for f in functions for arg in f.args[: 1 if f.op == "if" else None]))


def _stays_whole(model: Model, values: Mapping[str, float], varied: Collection[str]) -> bool:
    """Return whether each rate keeps its variable, no varied parameter or half saturation goes, and no floor stays."""
    after = substitute(model.equations, values)
    for name, old, new in zip(model.variables, model.equations, after, strict=True):
        if old is not new and (new is ZERO or (name in names_in(old) and name not in names_in(new))):
            return False
    if not set(varied) & set(names_in(*model.equations)) <= set(names_in(*after)):
        return False
    if has_staircases(after, [*model.variables, *varied]):
        return False
    changed = depending_on(model.equations, values)
    divisors = [node.args[1] for node in in_order(model.equations) if node.op == "div" and node.args[1] in changed]
    empty = model.parameters | model.time | dict.fromkeys(model.variables, 0.0)
    return all(value_of(divisor, empty) != 0 for divisor in substitute(divisors, values))
