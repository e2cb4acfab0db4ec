"""Settings that several stages have, and what follows from them: the model, its diagram, the parts of a job."""

import copy
import logging
from collections.abc import Callable, Collection, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from genbif_core import Backend, Diagram, InputError, Model, Schema, Scope, Stage
from genbif_core.dynamics.flow import Flow
from genbif_core.inputs.schema import Changes, Frozen, Name, Range
from genbif_core.inputs.source import Source
from genbif_core.loading import load_specific
from genbif_core.model.freezing import changed, is_time
from genbif_core.model.reduction import reduction_notes, without_conserved, without_time
from genbif_core.model.staircases import refuse_staircases

_log = logging.getLogger("genbif")


def as_axes(value: Any) -> Any:
    return dict.fromkeys(map(str, value)) if isinstance(value, list | tuple) else value


# Names, or names with ranges.
Axes = Annotated[dict[Name, Range | None], BeforeValidator(as_axes)]


class ModelSettings(Schema):
    """What says which model is analysed. A stage's document has the outcome in place of all three."""

    model: Any
    set: Changes = Field(default_factory=dict)
    freeze: Frozen = Field(default_factory=dict)


def document_of(settings: ModelSettings, model: Model) -> dict[str, Any]:
    return settings.model_dump(mode="json", exclude=set(ModelSettings.model_fields)) | {"model": model.document}


def model_of(
    settings: Any,
    source: Source,
    reduces: bool = True,
    kept: Collection[str] = (),
    suits: Callable[[Model], bool] = bool,
) -> Model:
    """The specific model under `model` after `set` and `freeze`, for an analysis that cannot take a time.

    Conserved totals replace variables other than the `kept` if a total is named, or if the analysis `reduces` and the
    outcome `suits` it.
    """
    model, totals = _given(settings, source)
    varied = _varied(settings)
    for name in (name for name in varied if is_time(model, name)):
        refuse_staircases(model, [*varied, *model.time])
        raise source.error(
            f"'{name}' is the time of {model.name}; to make it a parameter, give --freeze {name}", "vary"
        )
    with source.at("model"):
        model = without_time(model, settings.set, varied)
        refuse_staircases(model, varied)
        is_named = bool(totals) or any(name not in model.names for name in varied)
        if not (reduces or is_named):
            return model
        reduced = without_conserved(model, varied, [*map(model.spelling, kept), *(settings.set if totals else ())])
    for name in varied if reduces and len(reduced.variables) > 1 else ():
        if name in model.variables and name not in reduced.parameters:
            cause = f"'{name}' is a variable of {model.name}, not a parameter"
            raise source.error(f"{cause}; to make it one, give --freeze {name}", "vary", name)
    if not (is_named or suits(reduced)):
        return model
    _respell(settings, reduced, source)
    return _adopted(model, reduced, totals, source)


def simulated_model(settings: Any, source: Source) -> Model:
    """The same for a simulation, which takes any model."""
    model, totals = _given(settings, source)
    if not totals:
        return model
    with source.at("model"):
        return _adopted(model, without_conserved(model, (), settings.set), totals, source)


def _given(settings: Any, source: Source) -> tuple[Model, dict[str, Any]]:
    """The model, and the values for names that it does not have, which may be conserved totals."""
    model = load_specific(settings.model, source.under("model"))
    _respell(settings, model, source)
    freeze = getattr(settings, "freeze", {})
    known = {*model.names, *model.sets, *freeze}
    totals = {name: x for name, x in settings.set.items() if name not in known and x is not None}
    values = {name: x for name, x in settings.set.items() if name not in totals}
    return changed(model, values, freeze, source, _varied(settings)), totals


def _varied(settings: Any) -> list[str]:
    return [name for key in ("vary", "slide") for name in getattr(settings, key, ())]


def _respell(settings: Any, model: Model, source: Source) -> None:
    # The settings are frozen, but their mappings are not.
    for key in ("set", "freeze", "vary", "slide", "axes"):
        named = getattr(settings, key, {})
        for name in list(named):
            if (own := model.spelling(name)) != name and own in named:
                raise source.error(f"'{name}' and '{own}' are one name", key)
            named[own] = named.pop(name)


def _adopted(model: Model, reduced: Model, totals: Mapping[str, Any], source: Source) -> Model:
    """The reduced model with its totals set. The user is told of it."""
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


def numbered_parts(stage: Stage, jobs: int, threads: int) -> list[Stage]:
    """Copies whose setting `part` runs from 1 to `jobs`. A single job has none, and nor has a part."""
    parts = [copy.copy(stage) for _ in range(jobs if jobs > 1 and not stage.settings.part else 0)]
    for k, part in enumerate(parts, 1):
        part.settings, part.threads = stage.settings.model_copy(update={"part": k}), threads
    return parts
