"""Finding the class of a specific model: each of its gains and losses becomes an unspecified process."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.errors import InputError
from genbif_core.generalized.axes import most_influential
from genbif_core.generalized.binding import bind, idle_note
from genbif_core.generalized.distributions import ELASTICITY, MAGNITUDE, Distribution
from genbif_core.generalized.generalization import Elasticity, Generalization
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.generalized.splitting import Splitting
from genbif_core.generalized.surface_set import Box
from genbif_core.model.cancellation import without_cancellation
from genbif_core.model.derivatives import along
from genbif_core.model.expression import Expr, names_in, symbol
from genbif_core.model.kernel import Kernel
from genbif_core.model.specific import Model
from genbif_core.model.text import to_text

# A variable, 0 for its gains or 1 for its losses, and the number of the term.
_Place = tuple[str, int, int]
_LONGEST_NOTE, _LONGEST_FORMULA, _LONGEST_TERM = 700, 200, 80  # In characters. Longer text would not be read.
_ROUNDING = 1e-9  # Elasticities that differ by less are equal, and a variable below this part of the others is absent.
# An elasticity's range holds these quantiles over so many states, but reaches no farther than this from its value.
_QUANTILES, _STATES, _FARTHEST = [0.02, 0.98], 300, 2
_RATE_FACTOR = 3  # A rate is drawn up to this factor above and below its value.
_STEP, _FIXED_STEP = 0.1, 1e-3  # Axes are ranked by a step of this part of a range, times this for what is not drawn.
_ELASTICITY_ROWS = 401  # Enough for a smooth curve in a picture.


def structure_of(splitting: Splitting) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the keys of the class's file, and each process's formula in the model.

    A loss of one variable that is proportional to a gain of another is one process F, with a constant c beside it.
    """
    model, named = splitting.model, splitting.named()
    terms = {
        (name, side, k): term
        for name, flows in splitting.flows.items()
        for side in (0, 1)
        for k, term in enumerate(flows[side])
    }
    leaders, taken = _flows_between(splitting, terms), {*model.variables, *model.parameters, *model.definitions}
    fresh = {letter: _fresh_names(letter, taken) for letter in "GLFc"}
    processes: dict[str, list[str]] = {}
    formulas, written = dict[str, str](), dict[_Place, str]()
    for place, term in terms.items():
        if (leader := leaders.get(place, place)) != place:
            constant = next(fresh["c"])
            processes[constant], written[place] = [], f"{constant}*{written[leader]}"
            formulas[constant] = f"the ratio of {to_text(term, named, _LONGEST_TERM)} to {written[leader]}"
            continue
        is_own = term in named and term.args and named[term] not in processes
        name = written[place] = named[term] if is_own else next(fresh["F" if place in leaders else "GL"[place[1]]])
        # A lone variable has just one turnover rate, and needs two elasticities to fill a box.
        processes[name] = splitting.arguments(term) if len(model.variables) > 1 else list(model.variables)
        others = {node: other for node, other in named.items() if other != name}
        formulas[name] = to_text(term, others, _LONGEST_FORMULA)
    equations = {
        name: " - ".join(
            sign.join(text for place, text in written.items() if place[:2] == (name, side))
            for side, sign in enumerate((" + ", " - "))
        )
        for name in model.variables
    }
    head = {"name": f"{model.name}_class", "description": f"The class of {model.name}"}
    return head | {"variables": list(model.variables), "processes": processes, "equations": equations}, formulas


def _fresh_names(letter: str, taken: set[str]) -> Iterator[str]:
    return (f"{letter}{k}" for k in count(1) if f"{letter}{k}" not in taken)


def _flows_between(splitting: Splitting, terms: Mapping[_Place, Expr]) -> dict[_Place, _Place]:
    """Return for each term that is part of a flow from one variable to others the first term of that flow."""
    places = [place for place, term in terms.items() if splitting.arguments(term)]
    elasticities = splitting.elasticities([terms[place] for place in places])
    names, pairs = [set(names_in(terms[place])) for place in places], []
    for i, first in enumerate(places):
        with np.errstate(invalid="ignore"):
            gaps = np.abs(elasticities - elasticities[:, i : i + 1])
        is_proportional = ~(gaps > _ROUNDING).max(axis=(0, 2)) & np.isfinite(gaps).min(axis=2).max(axis=0)
        pairs += [
            (len(names[i] ^ names[j]), first, places[j])
            for j in np.flatnonzero(is_proportional[:i]).tolist()
            if places[j][0] != first[0] and places[j][1] != first[1]
        ]
    # A flow has one term in each of its equations. Terms with the most parameters in common are joined first.
    flows = {place: [place] for place in places}
    for _, a, b in sorted(pairs, key=lambda pair: pair[0]):
        if {place[0] for place in flows[a]}.isdisjoint(place[0] for place in flows[b]):
            joined = sorted(flows[a] + flows[b], key=places.index)
            flows |= dict.fromkeys(joined, joined)
    return {place: flow[0] for place, flow in flows.items() if len(flow) > 1}


def common_class(models: Sequence[Model], ranges: Sequence[Box]) -> GeneralizedModel:
    """Return the class of the first model that all belong to, or else one with one gain and one loss a variable."""
    for model in models[1:]:
        if len(model.variables) != len(models[0].variables):
            counts = f"{len(models[0].variables)} and {len(model.variables)}"
            raise InputError(f"{models[0].name} and {model.name} have {counts} variables, so they share no class")
    for model, vary in zip(models, ranges, strict=True):
        entries, formulas = structure_of(Splitting(model, vary))
        own = "; ".join(f"{name} = {text}" for name, text in formulas.items() if entries["processes"][name])
        equations = "; ".join(f"{name}′ = {text}" for name, text in entries["equations"].items())
        general = GeneralizedModel(**entries, note=f"The class is {equations}. In {model.name}, {own}."[:_LONGEST_NOTE])
        with suppress(InputError):
            for other, its_vary in zip(models, ranges, strict=True):
                bind(other, general, its_vary)
            return general
    variables = list(models[0].variables)
    taken = {name for model in models for name in (*model.variables, *model.parameters, *model.definitions)}
    gains, losses = ([name for name, _ in zip(_fresh_names(x, taken), variables, strict=False)] for x in "GL")
    return GeneralizedModel(
        name="gains_and_losses",
        note=f"{', '.join(gains)} are all the gains of {', '.join(variables)}, and {', '.join(losses)} all the losses.",
        variables=variables,
        processes=dict.fromkeys([*gains, *losses], variables),
        equations={name: f"{gain} - {loss}" for name, gain, loss in zip(variables, gains, losses, strict=True)},
    )


def generalize(model: Model, equilibria: Floats) -> Generalization:
    """Return the model's class, with the values at the first stable one of the positive equilibria, shape (k, n)."""
    splitting = Splitting(model, {})
    entries, formulas = structure_of(splitting)
    bare, named = GeneralizedModel(**entries), splitting.named()
    binding = bind(model, bare, {})
    notes = [
        f"The term {to_text(term, named, _LONGEST_TERM)} is zero at these parameter values, and is left out."
        for term in dict.fromkeys(splitting.vanishing)
    ]
    notes += [
        f"{name} has only gains or only losses, so it cannot rest at a positive value. {name} itself is added to both."
        for name in splitting.unbalanced
    ]
    largest = np.abs(equilibria).max(axis=1, keepdims=True, initial=0)
    positive = equilibria[(equilibria > _ROUNDING * largest).all(axis=1)]
    steady = sorted(positive, key=lambda state: np.linalg.eigvals(np.nan_to_num(model.jacobian(state))).real.max() >= 0)
    states = np.array([*steady, *splitting.points[:_STATES]])
    rows = binding.evaluate(states, binding.field.free_sides)[0]
    usable = np.flatnonzero(np.isfinite(rows).all(axis=1))
    if not len(usable):
        raise model.source.error("the terms have no finite elasticities near the starting state", "equations")
    if usable[0] >= len(steady):
        notes.append("No positive equilibrium was found, so the values are those of a state near the starting one.")
    if idle := binding.idle_names(states[usable[:1]], binding.field.free_sides):
        notes.append(idle_note(model.name, idle))
    values = dict(zip(binding.names, rows[usable[0]].tolist(), strict=True))
    entries["parameters"] = {name: f"{value:.12g}" for name, value in values.items()}
    entries |= _ranges_and_axes(bare, values, dict(zip(binding.names, rows[usable].T, strict=True)))
    state = dict(zip(model.variables, states[usable[0]].tolist(), strict=True))
    return Generalization(model, GeneralizedModel(**entries), formulas, state, notes)


def _ranges_and_axes(bare: GeneralizedModel, values: Mapping[str, float], seen: Mapping[str, Floats]) -> dict[str, Any]:
    """Return the class's ranges and axes. An elasticity that never changes, as that of a power, is not drawn."""
    assert bare.structure is not None
    ends, ranges, factors = {}, {}, (1 / _RATE_FACTOR, _RATE_FACTOR)
    for name, parameter in bare.structure.parameters.items():
        value = values[name]
        if parameter.plausible == MAGNITUDE:
            ends[name] = low, high = tuple(float(f"{(abs(value) or 1) * factor:.2g}") for factor in factors)
            ranges[name] = str(Distribution("log_uniform", low, high))
        elif parameter.plausible == ELASTICITY:
            low, high = np.clip(np.quantile(seen[name], _QUANTILES), value - _FARTHEST, value + _FARTHEST)
            low, high = np.floor(min(low, value) + _ROUNDING) + 0.0, np.ceil(max(high, value) - _ROUNDING) + 0.0
            is_fixed = np.ptp(seen[name]) < _ROUNDING or low == high
            ends[name] = (round(value - 1, 3), round(value + 1, 3)) if is_fixed else (float(low), float(high))
            ranges |= {} if is_fixed else {name: str(Distribution("uniform", *ends[name]))}
        else:
            ends[name] = (0.0, 1.0)
    ranges |= {", ".join(group): "shares" for group in bare.structure.groups}
    drawn = ", ".join(ranges).split(", ")
    steps = np.array([_STEP * np.ptp(ends[name]) * (1 if name in drawn else _FIXED_STEP) for name in values])
    best = most_influential(bare, list(values), np.array([list(values.values())]), steps[None])
    return {"ranges": ranges, "axes": {name: ends[name] for name in best}}


def elasticity_of(model: Model, process: str, variable: str, ends: tuple[float, float]) -> Elasticity:
    """Return a definition's value and elasticity over a range of one variable, with the others as at the start."""
    formula, fixed = model.definitions[process], model.parameters | model.variables
    del fixed[variable]
    elasticity = along([formula], {variable: symbol(variable)})[0] / formula
    kernel = Kernel(without_cancellation([symbol(variable), formula, elasticity]), [variable], list(fixed))
    rows = [kernel([x], list(fixed.values())) for x in np.linspace(*ends, _ELASTICITY_ROWS)]
    return Elasticity(model, process, variable, np.array(rows))
