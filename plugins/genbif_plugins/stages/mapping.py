"""The stage that maps diagrams into their class, and computes the surfaces that they pass through."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from genbif_core import CombinedDiagram, Diagram, InputError, Model, Result, Schema, Stage, hookimpl
from genbif_core.generalized.axes import check_axes
from genbif_core.generalized.binding import bind
from genbif_core.generalized.mapping import check_mappable
from genbif_core.inputs.schema import as_list
from genbif_core.inputs.source import NO_SOURCE, Source
from genbif_core.loading import class_of, load_generalized
from genbif_core.plot.options import PanelOptions
from genbif_core.store.result import provenance_of
from genbif_plugins.stages.settings import Axes


class ClassMapping(Stage):
    name = "mapping"
    description = "Specific models' branches in the coordinates of their class, with its surfaces"

    class Settings(Schema):
        of: Annotated[list[str], BeforeValidator(as_list)] = Field(min_length=1)
        axes: Axes = Field(default_factory=dict)
        generalizes: Any = None

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        named = self.settings.generalizes
        self.general = None if named is None else load_generalized(named, source.under("generalizes"))

    def connect(self, upstream: Mapping[str, Stage]) -> None:
        for name, job in upstream.items():
            model, vary = getattr(job, "model", None), getattr(job, "vary", None)
            if not isinstance(model, Model) or vary is None:
                raise self.source.error(f"'{name}' is a {job.name}, not the diagram of a specific model", "of")
            with self.source.at("of"):
                check_mappable(vary)
            if self.settings.generalizes is None:
                with self.source.at("of"):
                    general = class_of(model)
                    if self.general is not None and general.document != self.general.document:
                        raise InputError("these models name different classes; choose one with 'generalizes:'")
                self.general = general
            assert self.general is not None
            bind(model, self.general, vary)
            with self.source.at("axes"):
                check_axes(self.general, self.settings.axes)

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        assert self.general is not None
        options.check_for_box(self.settings.axes or dict.fromkeys(self.general.axes), source)

    def document(self) -> dict[str, Any]:
        assert self.general is not None
        return {"of": self.settings.of, "axes": self.settings.axes, "generalizes": self.general.document}

    def run(self, inputs: Mapping[str, Result]) -> CombinedDiagram:
        from genbif_core.generalized.combined import combine

        diagrams = [result for result in inputs.values() if isinstance(result, Diagram)]
        assert self.general is not None and len(diagrams) == len(inputs)
        combined = combine(diagrams, self.general, self.settings.axes)
        combined.provenance = provenance_of(diagrams)
        return combined


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [ClassMapping]
