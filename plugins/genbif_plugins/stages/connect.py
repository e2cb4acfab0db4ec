"""The stage that connects equilibria and cycles to saddle cycles."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from genbif_core import Diagram, Result, Stage, hookimpl
from genbif_core.diagrams.kinds import TO_CYCLE_KINDS
from genbif_core.errors import unknown
from genbif_core.inputs.schema import Name, Numbers, Range, as_list
from genbif_core.inputs.source import NO_SOURCE, Source
from genbif_core.plot.options import PanelOptions
from genbif_core.systems.jumps import refuse_jumps
from genbif_plugins.stages.settings import ModelSettings, document_of, model_of


class Connect(Stage):
    name = "connect"
    description = "Point-to-cycle and cycle-to-cycle connections, and their tangencies"

    class Settings(ModelSettings):
        vary: dict[Name, Range]
        kinds: Annotated[list[str], BeforeValidator(as_list)] = Field(list(TO_CYCLE_KINDS), min_length=1)
        saddle_cycles: int = Field(2, ge=1, le=12)
        at: Numbers = Field(default_factory=list, max_length=20)

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        self.model, self.vary = model_of(self.settings, source), self.settings.vary
        with source.at("model"):
            refuse_jumps(self.model, self.vary)
        if (count := len(self.model.variables)) < 3:
            raise source.error(
                f"a saddle cycle needs three variables, and {self.model.name} has {count}; "
                "'diagram' finds its connections between equilibria",
                "model",
            )
        if len(self.vary) not in (1, 2):
            raise source.error(f"connect takes 1 or 2 parameters to vary, not {len(self.vary)}", "vary")
        for name in self.vary:
            with source.at("vary", name):
                self.model.check_parameter(name)
        for kind in self.settings.kinds:
            if kind not in TO_CYCLE_KINDS:
                raise source.error(unknown("kind of connection", kind, TO_CYCLE_KINDS), "kinds")
        (low, high), *others = self.vary.values()
        for value in self.settings.at:
            if others or not low < value < high:
                raise source.error("'at' takes values inside the range of a single varied parameter", "at")

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_diagram(list(self.model.variables), list(self.vary), source, list(self.model.definitions))

    def document(self) -> dict[str, Any]:
        return document_of(self.settings, self.model)

    def run(self, inputs: Mapping[str, Result]) -> Diagram:
        from genbif_core.continuation.automatic.connection_diagram import connection_diagram
        from genbif_core.continuation.automatic.to_cycles import Effort

        effort = Effort(self.settings.kinds, self.settings.saddle_cycles, stops=self.settings.at)
        return connection_diagram(self.model, self.vary, effort)


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [Connect]
