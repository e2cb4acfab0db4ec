"""What the analyses of a specific model share: their settings, the model that follows from those, and its checks."""

import logging
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from genbif_core.analyses.idle import without_idle
from genbif_core.analyses.reach import unrestricted
from genbif_core.declarations import Option
from genbif_core.dynamics.flow import Flow
from genbif_core.errors import InputError
from genbif_core.inputs.schema import Changes, Frozen, Schema
from genbif_core.inputs.sizes import check_dense_size
from genbif_core.inputs.source import NO_SOURCE, Source
from genbif_core.interfaces import Stage
from genbif_core.loading import load_specific
from genbif_core.model.freezing import changed, is_time
from genbif_core.model.reduction import reduction_notes, without_conserved, without_time
from genbif_core.model.specific import Model
from genbif_core.model.staircases import refuse_staircases
from genbif_core.systems.jumps import refuse_jumps

_log = logging.getLogger("genbif")


class ModelSettings(Schema):
    """The settings `model`, `set` and `freeze`, which together say which model is analysed."""

    model: Any = Field(description="A shipped model's name, or a file")
    set: Annotated[Changes, Option(form="changes", accepts="Mapping[str, Any] | str")] = Field(
        {}, description="New values of parameters or of the starting state, or the name of one of the model's `sets`"
    )
    freeze: Annotated[
        Frozen, Option("NAME[=VALUE]", form="list", accepts="Mapping[str, Any] | Sequence[str] | str")
    ] = Field({}, description="Variables, or the time, to make parameters", examples=[["z", "t=100"]])


class ModelStage(Stage):
    """A stage that analyses one specific model. Its `Settings` extend `ModelSettings`.

    Its `document` has the whole model, so a study runs the job again when the model's file changes.

    Attributes:
        model: The model after `set` and `freeze`.
    """

    Settings: ClassVar[type[Schema]] = ModelSettings

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        self.model = self.load()
        self.check()

    def load(self) -> Model:
        """Return the model. Override this to give `model_of` other arguments."""
        return model_of(self.settings, self.source)

    def check(self) -> None:
        """Refuse settings that do not suit the model. By default, each name under `vary` must be a parameter."""
        for name in getattr(self.settings, "vary", None) or ():
            with self.source.at("vary", name):
                self.model.check_parameter(name)

    def check_variables(self, names: Iterable[str], *place: str | int) -> None:
        """Refuse a name that is no variable. The names are the keys of the setting at `place`."""
        for name in names:
            self.check_variable(name, *place, name)

    def check_variable(self, name: str, *place: str | int) -> None:
        """Refuse the value of the setting at `place` if it is no variable."""
        self.source.check_known("variable", name, self.model.variables, *place)

    def check_continuous(self) -> None:
        """Refuse a model whose rates jump, since the stability of its orbits cannot be computed."""
        with self.source.at("model"):
            refuse_jumps(self.model, _varied(self.settings))

    def check_start(self, *place: str | int, changes: Mapping[str, float] | None = None) -> None:
        """Refuse a starting state from which no orbit can start. `changes` has other variables or parameters."""
        changes = changes or {}
        parameters = {name: x for name, x in changes.items() if name not in self.model.variables}
        with self.source.at(*place or ["set" if self.settings.set else "model"]):
            flow = Flow(self.model.with_values(parameters)) if parameters else self.flow
            start = np.array([changes.get(name, x) for name, x in self.model.variables.items()])
            if objection := flow.objection(start):
                raise InputError(f"the starting state {flow.describe(start)} {objection}; set another")

    @cached_property
    def flow(self) -> Flow:
        """The model, compiled for `simulate` and `portrait_of`."""
        return Flow(self.model)

    def document(self) -> dict[str, Any]:
        own = self.settings.model_dump(mode="json", exclude=set(ModelSettings.model_fields))
        return own | {"model": self.model.document}


def model_of(
    settings: Any,
    source: Source,
    reduces: bool = True,
    kept: Collection[str] = (),
    suits: Callable[[Model], bool] = bool,
    keeps_time: bool = False,
    omits_idle: bool = False,
) -> Model:
    """Return the specific model that `ModelSettings` describe.

    Args:
        settings: The checked settings. The names under their `vary`, if they have one, stay parameters.
        source: Where they were written.
        reduces: Whether to replace variables by conserved totals. That is always done if a total is set or varied.
        kept: Variables that no total may replace.
        suits: Whether the reduced model is of use. If not, the model is left as it is.
        keeps_time: Whether the rates may depend on the time. If so, the model is reduced only if a total is set.
        omits_idle: Whether to leave out the variables that would make every equilibrium singular: those that only
            accumulate, and absent species that would keep any amount.
    """
    model, totals = _given(settings, source)
    if getattr(settings, "everywhere", False):
        model = unrestricted(model)
    if keeps_time:
        with source.at("model"):
            return _adopted(model, without_conserved(model, (), settings.set), totals, source) if totals else model
    if getattr(settings, "backend", "") is None:
        # The default backend would refuse it too, but only after the search for conserved totals.
        with source.at("model"):
            check_dense_size(model.name, len(model.variables))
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
        lean = without_idle(model, getattr(settings, "vary", {}), totals) if omits_idle else model
        kept = [*map(model.spelling, kept), *(settings.set if totals else ())]
        reduced = without_conserved(lean, varied, kept, None if lean is model else model)
    for name in varied if reduces and len(reduced.variables) > 1 else ():
        if name in model.variables and name not in reduced.parameters:
            cause = f"'{name}' is a variable of {model.name}, not a parameter"
            raise source.error(f"{cause}; to make it one, give --freeze {name}", "vary", name)
    if not (is_named or suits(reduced)):
        return model
    _respell(settings, reduced, source)
    return _adopted(lean, reduced, totals, source)


def _given(settings: Any, source: Source) -> tuple[Model, dict[str, Any]]:
    """Return the model after `set` and `freeze`, and the values of unknown names, which may be conserved totals."""
    model = load_specific(settings.model, source.under("model"))
    _respell(settings, model, source)
    freeze = getattr(settings, "freeze", {})
    known = {*model.names, *model.sets, *freeze}
    totals = {name: x for name, x in settings.set.items() if name not in known and x is not None}
    values = {name: x for name, x in settings.set.items() if name not in totals}
    return changed(model, values, freeze, source, _varied(settings)), totals


def _varied(settings: Any) -> list[str]:
    return [name for key in ("vary", "slide") for name in getattr(settings, key, None) or ()]


def _respell(settings: Any, model: Model, source: Source) -> None:
    """Spell the names in the settings as the model does. The settings are frozen, but their mappings are not."""
    for key in ("set", "freeze", "vary", "slide", "axes"):
        named = getattr(settings, key, {})
        for name in list(named) if isinstance(named, dict) else ():
            if (own := model.spelling(name)) != name and own in named:
                raise source.error(f"'{name}' and '{own}' are one name", key)
            named[own] = named.pop(name)


def _adopted(model: Model, reduced: Model, totals: Mapping[str, Any], source: Source) -> Model:
    """Return the reduced model with its totals set, and tell the user of the reduction."""
    for name, value in totals.items():
        with source.at("set", name):
            reduced = reduced.with_values({reduced.spelling(name): value})
    for note in reduction_notes(model, reduced):
        _log.warning("note: %s", note)
    return reduced
