"""The stage that maps diagrams into their class, and computes the surfaces that they pass through."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from genbif_core import (
    CombinedDiagram,
    Diagram,
    GeneralizedModel,
    InputError,
    Model,
    Result,
    Schema,
    Stage,
    hookimpl,
)
from genbif_core.generalized.axes import check_axes
from genbif_core.generalized.binding import bind
from genbif_core.generalized.generalizing import common_class
from genbif_core.inputs.schema import Name, as_list
from genbif_core.inputs.source import NO_SOURCE, Source
from genbif_core.loading import class_of, load_generalized
from genbif_core.plot.options import PanelOptions
from genbif_core.store.result import provenance_of
from genbif_plugins.stages.settings import Axes

_Ranges = Mapping[str, tuple[float, float]]


class ClassMapping(Stage):
    name = "mapping"
    description = "Specific models' branches in the coordinates of their class, with its surfaces"

    class Settings(Schema):
        of: Annotated[list[str], BeforeValidator(as_list)] = Field(min_length=1)
        axes: Axes = Field(default_factory=dict)
        generalizes: Any = None
        set: dict[Name, Any] = Field(default_factory=dict)

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        named = self.settings.generalizes
        self.general = None if named is None else load_generalized(named, source.under("generalizes"))
        self.is_derived = False
        self._first: tuple[Model, _Ranges] | None = None

    def connect(self, upstream: Mapping[str, Stage]) -> None:
        members = []
        for name, job in upstream.items():
            model, vary = getattr(job, "model", None), getattr(job, "vary", None)
            if not isinstance(model, Model) or vary is None:
                raise self.source.error(f"'{name}' is a {job.name}, not the diagram of a specific model", "of")
            members.append((model, vary))
        self._choose_class(members)

    def _choose_class(self, members: Sequence[tuple[Model, _Ranges]]) -> GeneralizedModel:
        """The one that is asked for, or else the one that the models name, or else their own."""
        with self.source.at("of"):
            named = [class_of(model) for model, _ in members if model.generalizes and not self.general]
            if any(other.document != named[0].document for other in named):
                raise InputError("these models name different classes; choose one with 'generalizes'")
            self.is_derived |= not (self.general or named)
            general = self.general or (named[0] if named else common_class(*zip(*members, strict=True)))
        with self.source.at("set"):
            general = general.with_values(self.settings.set)
        with self.source.at("generalizes"):
            self.general = general.for_mapping()
        for model, vary in members:
            bind(model, self.general, vary)
        with self.source.at("axes"):
            check_axes(self.general, self.settings.axes)
        self._first = members[0]
        return self.general

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        assert self.general is not None and self._first is not None
        if options.colour:
            options.check_for_colours(self._first[0], list(self._first[1]), self.general.notation.shown(), source)
        else:
            options.check_for_box(self.settings.axes or dict.fromkeys(self.general.axes), source, has_branches=True)

    def document(self) -> dict[str, Any]:
        assert self.general is not None
        own = {"set": self.settings.set} if self.is_derived else {"generalizes": self.general.document}
        return {"of": self.settings.of, "axes": self.settings.axes, **own}

    def run(self, inputs: Mapping[str, Result]) -> CombinedDiagram:
        from genbif_core.generalized.combining import combine

        diagrams = [result for result in inputs.values() if isinstance(result, Diagram)]
        assert len(diagrams) == len(inputs)
        general = self._choose_class([(diagram.model, diagram.vary) for diagram in diagrams])
        combined = combine(diagrams, general, self.settings.axes, self.is_derived)
        combined.provenance = provenance_of(diagrams)
        return combined


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [ClassMapping]
