"""The stages that look at a specific model in general terms: its class, and the elasticity of one process."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field

from genbif_core import Generalization, Result, Stage, hookimpl
from genbif_core.errors import unknown
from genbif_core.generalized.generalization import Elasticity
from genbif_core.generalized.generalizing import elasticity_of, generalize
from genbif_core.inputs.schema import Name, Range
from genbif_core.inputs.source import NO_SOURCE, Source
from genbif_core.plot.options import PanelOptions
from genbif_plugins.stages.settings import ModelSettings, model_of


class Generalizing(Stage):
    name = "generalization"
    description = "The generalized model that a specific one belongs to, as a file"

    Settings = ModelSettings

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        self.model = model_of(self.settings, source)

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_only("a table of elasticities", source)

    def document(self) -> dict[str, Any]:
        return {"model": self.model.document}

    def run(self, inputs: Mapping[str, Result]) -> Generalization:
        from genbif_core.continuation.automatic.limit_sets import equilibrium_states

        return generalize(self.model, equilibrium_states(self.model))


class ProcessElasticity(Stage):
    name = "elasticity"
    description = "A definition of a specific model and its elasticity, over a range of one variable"

    class Settings(ModelSettings):
        process: Name
        vary: dict[Name, Range] = Field(min_length=1, max_length=1)

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        self.model = model_of(self.settings, source, reduces=False, kept=self.settings.vary)
        ((self.variable, self.ends),) = self.settings.vary.items()
        if self.settings.process not in self.model.definitions:
            raise source.error(unknown("definition", self.settings.process, self.model.definitions), "process")
        if self.variable not in self.model.variables:
            raise source.error(unknown("variable", self.variable, self.model.variables), "vary", self.variable)

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_elasticity(source)

    def document(self) -> dict[str, Any]:
        return {"model": self.model.document, "process": self.settings.process, "vary": self.settings.vary}

    def run(self, inputs: Mapping[str, Result]) -> Elasticity:
        return elasticity_of(self.model, self.settings.process, self.variable, self.ends)


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [Generalizing, ProcessElasticity]
