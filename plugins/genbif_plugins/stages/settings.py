"""Settings that several stages have."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from genbif_core import Backend, Diagram, InputError, Model, Scope
from genbif_core.dynamics.flow import Flow
from genbif_core.inputs.schema import Name, Range
from genbif_core.inputs.source import Source
from genbif_core.loading import load_specific


def as_axes(value: Any) -> Any:
    return dict.fromkeys(map(str, value)) if isinstance(value, list | tuple) else value


# Names, or names with ranges.
Axes = Annotated[dict[Name, Range | None], BeforeValidator(as_axes)]


def model_of(settings: Any, source: Source) -> Model:
    """The specific model under `model`, with the values under `set`."""
    model = load_specific(settings.model, source.under("model"))
    for name, value in settings.set.items():
        with source.at("set", name):
            model = model.with_values({name: value})
    return model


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
