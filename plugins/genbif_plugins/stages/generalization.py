"""The stages that look at a specific model in general terms: its class, and the elasticity of one process."""

from collections.abc import Mapping

from pydantic import Field

from genbif_core import Generalization, Model, Result, Stage, hookimpl
from genbif_core.toolkit import stages as toolkit
from genbif_core.toolkit.stages import Call, ModelSettings, ModelStage, Name, PanelOptions, Source
from genbif_plugins.stages.settings import Vary


class Generalizing(ModelStage):
    """It has one process for each of the model's gains and losses."""

    name = "generalization"
    description = "The generalized model that a specific one belongs to, as a file"
    call = Call("generalize")

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_only("a table of elasticities", source)

    def run(self, inputs: Mapping[str, Result]) -> Generalization:
        """Return the class as `general`, with the values of a positive equilibrium. `text()` is its model file."""
        return toolkit.generalization_of(self.model)


class ProcessElasticity(ModelStage):
    name = "elasticity"
    description = "A definition of a specific model and its elasticity, over a range of one variable"
    call = None

    class Settings(ModelSettings):
        process: Name = Field(description="One of the model's definitions")
        vary: Vary = Field(min_length=1, max_length=1, description="One variable with its range")

    def load(self) -> Model:
        return toolkit.model_of(self.settings, self.source, reduces=False, kept=self.settings.vary)

    def check(self) -> None:
        self.source.check_known("definition", self.settings.process, self.model.definitions, "process")
        self.check_variables(self.settings.vary, "vary")

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_elasticity(source)

    def run(self, inputs: Mapping[str, Result]) -> Result:
        ((variable, ends),) = self.settings.vary.items()
        return toolkit.elasticity_of(self.model, self.settings.process, variable, ends)


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [Generalizing, ProcessElasticity]
