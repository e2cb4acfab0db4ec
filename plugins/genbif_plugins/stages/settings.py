"""Settings that several stages have."""

import logging
from collections.abc import Collection, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from genbif_core import Backend, Diagram, InputError, Model, Scope
from genbif_core.dynamics.flow import Flow
from genbif_core.inputs.schema import Name, Range
from genbif_core.inputs.source import Source
from genbif_core.loading import load_specific
from genbif_core.model.jumps import refuse_staircases
from genbif_core.model.reduction import reduction_notes, without_conserved, without_time

_log = logging.getLogger("genbif")


def as_axes(value: Any) -> Any:
    return dict.fromkeys(map(str, value)) if isinstance(value, list | tuple) else value


# Names, or names with ranges.
Axes = Annotated[dict[Name, Range | None], BeforeValidator(as_axes)]


def model_of(settings: Any, source: Source, reduces: bool = True, kept: Collection[str] = ()) -> Model:
    """The specific model under `model` with the values under `set`, for an analysis that cannot take a time.

    If it `reduces`, or a total is named, conserved totals replace variables other than the `kept`.
    """
    model, totals = _given(settings, source)
    varied = [name for key in ("vary", "slide") for name in getattr(settings, key, ())]
    with source.at("model"):
        model = without_time(model, settings.set, varied)
        refuse_staircases(model, varied)
    if reduces or totals or any(name not in model.names for name in varied):
        model = _reduced(model, totals, varied, [*map(model.spelling, kept), *(settings.set if totals else ())], source)
        _respell(settings, model, source)
    return model


def simulated_model(settings: Any, source: Source) -> Model:
    """The same for a simulation, which takes any model."""
    model, totals = _given(settings, source)
    return _reduced(model, totals, (), settings.set, source) if totals else model


def _given(settings: Any, source: Source) -> tuple[Model, dict[str, Any]]:
    """The model, and the values for names that it does not have, which may be conserved totals."""
    model = load_specific(settings.model, source.under("model"))
    _respell(settings, model, source)
    totals = {name: x for name, x in settings.set.items() if name not in (*model.names, *model.sets) and x is not None}
    # A value overrides that of a named set, wherever it stands.
    for name in sorted((x for x in settings.set if x not in totals), key=lambda name: name not in model.sets):
        with source.at("set", name):
            model = model.with_values({name: settings.set[name]})
    return model, totals


def _respell(settings: Any, model: Model, source: Source) -> None:
    # The settings are frozen, but their mappings are not.
    for key in ("set", "vary", "slide", "axes"):
        named = getattr(settings, key, {})
        for name in list(named):
            if (own := model.spelling(name)) != name and own in named:
                raise source.error(f"'{name}' and '{own}' are one name", key)
            named[own] = named.pop(name)


def _reduced(
    model: Model, totals: Mapping[str, Any], varied: Collection[str], kept: Collection[str], source: Source
) -> Model:
    with source.at("model"):
        reduced = without_conserved(model, varied, [*kept, *totals])
    for name, value in totals.items():
        with source.at("set", name):
            reduced = reduced.with_values({reduced.spelling(name): value})
    for note in reduction_notes(model, reduced):
        _log.warning("note: %s", note)
    return reduced


def check_start(flow: Flow, state: Mapping[str, float]) -> None:
    start = np.array(list(state.values()))
    if objection := flow.objection(start):
        raise InputError(f"the starting state {flow.describe(start)} {objection}; set another")


def diagram_of(backend: Backend, model: Model, vary: Mapping[str, tuple[float, float]], scope: Scope) -> Diagram:
    """A backend that has no scopes connects no orbits to cycles either, so it need not be told to leave them out."""
    is_plain = type(backend).diagram_within is Backend.diagram_within
    if scope == Scope() or (is_plain and scope == Scope(connect=False)):
        return backend.diagram(model, vary)
    return backend.diagram_within(model, vary, scope)
