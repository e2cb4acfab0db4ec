"""A model in which some variables, or the time, stand still and are parameters."""

from collections.abc import Collection, Mapping
from typing import Any

from genbif_core.errors import InputError, check_known
from genbif_core.inputs.schema import to_number
from genbif_core.inputs.source import NO_SOURCE, Source
from genbif_core.model.expression import names_in
from genbif_core.model.limits import value_of
from genbif_core.model.parser import parse_inequality, symbols
from genbif_core.model.specific import Model
from genbif_core.model.writing import formula_text

# A file need not show what its time is called, and SBML does not. So either name will do, unless the model has it.
_TIME_NAMES = ("t", "time")


def changed(
    model: Model,
    values: Mapping[str, Any],
    freeze: Mapping[str, Any],
    source: Source = NO_SOURCE,
    varied: Collection[str] = (),
) -> Model:
    """Return the model with the `values` set, and with the names under `freeze` as parameters.

    A value overrides that of a named set, wherever it stands. It also overrides that under `freeze`, so that a sweep
    can change a frozen name like any parameter.
    """
    for name in sorted(values, key=lambda name: name not in model.sets):
        if name not in freeze:
            with source.at("set", name):
                model = model.with_values({name: values[name]})
    held = {name: x if values.get(name) is None else values[name] for name, x in freeze.items()}
    return _frozen(model, held, source.under("freeze"), varied)


def _frozen(model: Model, values: Mapping[str, Any], source: Source, varied: Collection[str]) -> Model:
    """Return the model with these names as parameters. One without a value keeps its starting value."""
    if not values:
        return model
    times = [name for name in values if is_time(model, name)]
    if len(times) > 1:
        raise source.error(f"'{times[0]}' and '{times[1]}' are one name")
    held = [name for name in values if name not in times]
    for name in held:
        with source.at(name):
            _check_variable(model, name)
            model = model if values[name] is None else model.with_values({name: values[name]})
    if len(held) == len(model.variables):
        raise source.error(f"no variable of {model.name} would be left; freeze fewer")
    document = model.document
    for name in held:
        del document["variables"][name], document["equations"][name]
        document["parameters"][name] = model.variables[name]
    if held:
        # The class has an equation for each variable, so this model is no member.
        document.pop("generalizes", None)
    for name in times:
        with source.at(name):
            _stop_time(model, document, name, values[name])
    document["note"] = f"{model.note} Frozen: {', '.join(values)}.".strip()
    result = Model(model.source, **document)
    _check_domain(result, held, varied, source)
    return result


def can_freeze(model: Model, name: str) -> bool:
    return name in model.variables or is_time(model, name)


def is_time(model: Model, name: str) -> bool:
    return name in model.time or (bool(model.time) and name in _TIME_NAMES and name not in (*model.names, *model.sets))


def _check_variable(model: Model, name: str) -> None:
    if name in model.parameters:
        raise InputError(f"'{name}' is a parameter of {model.name} already, which can be set or varied as it is")
    if name in model.definitions:
        raise InputError(f"'{name}' is a definition of {model.name}; only a variable or the time can be frozen")
    if name in _TIME_NAMES and name not in model.variables:
        raise InputError(f"{model.name} does not depend on the time, so there is none to freeze")
    check_known("variable", name, [*model.variables, *model.time])


def _stop_time(model: Model, document: dict[str, Any], name: str, value: Any) -> None:
    ((own, start),) = document.pop("time").items()
    document["parameters"][name] = start if value is None else to_number(value)
    if name != own:
        document["definitions"] = document.get("definitions", {}) | {own: name}
    # The starting state, and with it each conserved total, remains that of the starting time.
    formulas = model.start_formulas()
    for variable in model.timed_starts():
        if variable in document["variables"]:
            document["variables"][variable] = formula_text(formulas[variable])


def _check_domain(model: Model, held: Collection[str], varied: Collection[str], source: Source) -> None:
    """Refuse a frozen value outside the domain, where an analysis would find nothing and could not say why."""
    scope = symbols([*model.variables, *model.parameters, *model.time]) | model.definitions
    for text in model.document.get("domain", []):
        for margin in parse_inequality(text, scope):
            names = names_in(margin)
            is_constant = all(name in model.parameters and name not in varied for name in names)
            for name in (name for name in held if name in names and is_constant):
                if value_of(margin, model.parameters) < 0:
                    raise source.error(f"{name} = {model.parameters[name]:g} is outside the domain, {text}", name)
