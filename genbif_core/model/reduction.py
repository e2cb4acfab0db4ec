"""A model as continuation needs it: without a time, and with each conserved total as a parameter."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from genbif_core.errors import InputError
from genbif_core.model.conservation import conservation_laws
from genbif_core.model.expression import ZERO, Expr, names_in, substitute, symbol
from genbif_core.model.influence import closure, reversed_links
from genbif_core.model.limits import value_of
from genbif_core.model.parser import parse_inequality, symbols
from genbif_core.model.specific import Model
from genbif_core.model.text import to_text
from genbif_core.model.time_advice import ways_out
from genbif_core.model.vanishing import values_that_remove
from genbif_core.model.writing import formula_text, fresh_name, sections_of

_Law = Mapping[str, Expr]

_LONGEST_NOTE = 200  # The characters of a formula in a note. More would not be read.


def without_time(model: Model, chosen: Collection[str], varied: Collection[str]) -> Model:
    """Return the model without its time, which must have no effect at the values of the parameters not varied.

    The parameters that this rests on become definitions. Where several would do, the `chosen` are taken.
    """
    if not model.time:
        return model
    (time,) = model.time
    names = sorted((name for name in model.parameters if name not in varied), key=lambda name: name in chosen)
    held = {name: model.parameters[name] for name in names}
    if (fixed := values_that_remove(model.time, model.equations, held)) is None:
        variable = next(
            name
            for name, rate in zip(model.variables, model.equations, strict=True)
            if values_that_remove(model.time, [rate], held) is None
        )
        named = "the time" if time == "time" else f"the time {time}"
        cause = f"{variable}′ depends on {named}, so {model.name} has no fixed equilibria or cycles to analyse"
        sentences = [cause, *(ways_out(model, varied) or ["It can only be simulated"])]
        raise model.source.error(". ".join(sentences), "equations", variable)
    document = _with_fixed(model, fixed)
    start = document.pop("time")[time]
    try:
        return _derived(model, document | {"definitions": document["definitions"] | {time: start}})
    except InputError:
        # Any time will do, but a forcing that is switched off may still divide by the first, as a*sin(t)/t does.
        return _derived(model, document | {"definitions": document["definitions"] | {time: start + math.e}})


def without_conserved(
    model: Model, varied: Collection[str], kept: Collection[str] = (), whole_model: Model | None = None
) -> Model:
    """Return the model with each conserved total as a parameter, in place of a variable that is not `kept`.

    If the starting state follows a varied parameter, so does the total, unless it is itself varied or kept.
    If variables were left out of a `whole_model`, the totals keep the names that they have there.
    """
    laws = conservation_laws(model, varied)
    if not laws.weights:
        return model
    if len(laws.weights) == len(model.variables):
        raise model.source.error(f"no variable of {model.name} ever changes", "equations")
    document = _with_fixed(model, laws.fixed)
    document["variables"] = dict(model.variables)
    uses, sums = Counter(name for law in laws.weights for name in law), []
    starts = {name: start for name, start in model.start_formulas().items() if set(names_in(start)) & set(varied)}
    all_laws = conservation_laws(whole_model, varied).weights if whole_model else ()
    for name, law in zip(_total_names(model, laws.weights, all_laws), laws.weights, strict=True):
        variable = _best_to_eliminate(model, law, [name for name in law if uses[name] == 1], kept)
        del document["variables"][variable], document["equations"][variable]
        whole = _weighted(ZERO, law, 1)
        if starts.keys() & law.keys() and name.casefold() not in map(str.casefold, [*varied, *kept]):
            document["definitions"][name] = formula_text(substitute([whole], model.variables | starts)[0])
        else:
            document["parameters"][name] = value_of(whole, model.variables | model.parameters)
        if len(law) > 1:
            rest = _weighted(symbol(name), {x: weight for x, weight in law.items() if x != variable}, -1)
            document["definitions"][variable] = formula_text(_divided(rest, law[variable]))
            document["eliminated"] = [*document.get("eliminated", []), variable]
            sums.append(f"{name} = {to_text(whole, longest=_LONGEST_NOTE)}")
    if sums:
        stated = "; ".join(sums) if len("".join(sums)) < 2 * _LONGEST_NOTE else f"{len(sums)} totals"
        document["note"] = f"{model.note} Conserved: {stated}.".strip()
    return _derived(model, document)


def without_variables(model: Model, names: Collection[str], fixed: Collection[str]) -> Model:
    """Return the model without these variables, which no other rate reads at the values of the `fixed` parameters.

    The definitions, outputs and inequalities that need them go too.
    """
    document, sections = _with_fixed(model, fixed), sections_of(model)
    uses = {name: names_in(formula) for name, formula in sections["definitions"].items()}
    others = [x for key in ("variables", "equations") for name, x in sections[key].items() if name not in names]
    needed, gone = closure(names_in(*others), uses), closure(names, reversed_links(uses))
    starts = model.start_formulas()
    for name in gone:
        for key in ("variables", "equations", *["definitions"] * (name not in needed)):
            document[key].pop(name, None)
        # A term that is switched off, or a starting value, may still name the variable.
        if name in names and name in needed:
            document["definitions"][name] = formula_text(starts[name]) if name in starts else model.variables[name]
    outputs = document.get("outputs", {})
    document["outputs"] = {x: text for x, text in outputs.items() if gone.isdisjoint(names_in(sections["outputs"][x]))}
    document["domain"] = _domain_without(model, gone)
    for key in ("species", "eliminated"):
        document[key] = [name for name in document.get(key, []) if name not in gone]
    # The class has an equation for each variable, so this model is no member.
    document.pop("generalizes", None)
    return _derived(model, document | {"accumulating": [*model.accumulating, *names]})


def with_zeros(model: Model, names: Collection[str], fixed: Collection[str]) -> Model:
    """Return the model with these variables as zeros, which they stay at the values of the `fixed` parameters."""
    document, bounds = _with_fixed(model, fixed), {f"{name} >= 0" for name in names}
    for name in names:
        del document["variables"][name], document["equations"][name]
        document["definitions"][name] = 0
    document["domain"] = [text for text in document.get("domain", []) if text not in bounds]
    document.pop("generalizes", None)
    return _derived(model, document | {"eliminated": [*model.eliminated, *names]})


def _domain_without(model: Model, gone: set[str]) -> list[str]:
    scope = symbols(model.names)
    return [x for x in model.document.get("domain", []) if gone.isdisjoint(names_in(*parse_inequality(x, scope)))]


def conserved_totals(model: Model) -> dict[str, str]:
    """Return the name of each conserved total, with the sum that it stands for."""
    laws = conservation_laws(model).weights
    sums = (to_text(_weighted(ZERO, law, 1), longest=_LONGEST_NOTE) for law in laws)
    return dict(zip(_total_names(model, laws), sums, strict=True))


def members_of_totals(model: Model, varied: Collection[str], totals: Collection[str]) -> set[str]:
    """Return the variables in the totals of these names."""
    laws, wanted = conservation_laws(model, varied).weights, set(map(str.casefold, totals))
    pairs = zip(_total_names(model, laws), laws, strict=True)
    return {variable for name, law in pairs if name.casefold() in wanted for variable in law}


def _total_names(model: Model, laws: Sequence[_Law], all_laws: Sequence[_Law] = ()) -> list[str]:
    """Return a name for each law's total. A variable that never changes is its own total."""
    names, is_single = list[str](), sum(len(law) > 1 for law in all_laws or laws) == 1
    for first, *others in laws:
        wish = "total" if is_single else f"total_{first}"
        names.append(fresh_name(wish, [*model.names, *names]) if others else first)
    return names


def reduction_notes(model: Model, reduced: Model) -> list[str]:
    """Return the notes that say what `without_conserved` did."""
    texts = {name: text[:_LONGEST_NOTE] for name, text in reduced.document.get("definitions", {}).items()}
    gone = [name for name in model.variables if name not in reduced.variables]
    notes = [f"{model.name} conserves a total, so {x} = {texts[x]}" for x in gone if x in reduced.eliminated]
    notes += [f"{x} never changes, so it is no variable here" for x in gone if x not in reduced.eliminated]
    for name in (name for name in reduced.names if name not in model.names):
        if name in reduced.parameters:
            notes.append(f"{name} = {reduced.parameters[name]:.10g} is a parameter to set or vary")
        else:
            notes.append(f"{name} = {texts[name]}, as at the start")
    if fixed := [name for name in model.parameters if name not in reduced.parameters]:
        notes.append(f"that holds for the present value of {', '.join(fixed)}, which the result cannot change")
    return notes


def _weighted(start: Expr, law: Mapping[str, Expr], sign: int) -> Expr:
    for name, weight in law.items():
        is_negative = _is_negated(weight)
        size = _negated(weight) if is_negative else weight
        term = _times(size, symbol(name))
        start = start - term if is_negative != (sign < 0) else start + term
    return start


def _times(weight: Expr, x: Expr) -> Expr:
    """Return weight·x, written as x/a and not as 1/a*x."""
    return _times(weight.args[0], x) / weight.args[1] if weight.op == "div" else weight * x


def _is_negated(weight: Expr) -> bool:
    while weight.op in ("mul", "div"):
        weight = weight.args[0]
    return weight.op == "neg" or (weight.op == "number" and weight.value < 0)


def _negated(weight: Expr) -> Expr:
    """Return a monomial with the opposite sign. Its number stands first."""
    if weight.op not in ("mul", "div"):
        return -weight
    left, right = weight.args
    return _negated(left) * right if weight.op == "mul" else _negated(left) / right


def _divided(formula: Expr, weight: Expr) -> Expr:
    return weight.args[1] * _divided(formula, weight.args[0]) if weight.op == "div" else formula / weight


def _best_to_eliminate(model: Model, law: Mapping[str, Expr], names: list[str], kept: Collection[str]) -> str:
    """Return the variable that is best replaced by a difference from the total.

    A difference is never exactly zero, so a species that can be absent should stay a variable. The best is one that can
    hold the whole total, as the susceptibles do when there is no disease.
    """
    rates, values = dict(zip(model.variables, model.equations, strict=True)), model.variables | model.parameters

    def stay_absent(absent: list[str]) -> bool:
        return all(rate is ZERO for rate in substitute([rates[x] for x in absent], dict.fromkeys(absent, 0)))

    def merit(name: str) -> tuple[bool, bool, bool, float]:
        others, amount = [x for x in law if x != name], abs(value_of(law[name], values) * values[name])
        return name not in kept, stay_absent(others), not stay_absent([name]), amount

    return max(names, key=merit)


def _with_fixed(model: Model, names: Collection[str]) -> dict[str, Any]:
    """Return the model's document, with these parameters as definitions."""
    document = model.document
    fixed = {name: document["parameters"].pop(name) for name in names}
    return document | {"definitions": document.get("definitions", {}) | fixed}


def _derived(model: Model, document: dict[str, Any]) -> Model:
    return Model(model.source, **{key: value for key, value in document.items() if key not in ("sets", "defaults")})
