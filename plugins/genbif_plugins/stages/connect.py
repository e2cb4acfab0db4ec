"""The stage that connects equilibria and cycles to saddle cycles."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import BeforeValidator, Field

from genbif_core import Diagram, Result, Stage, hookimpl
from genbif_core.toolkit import stages as toolkit
from genbif_core.toolkit.stages import Call, ModelSettings, ModelStage, Numbers, Option, PanelOptions, Source, as_list
from genbif_plugins.stages.settings import Vary


class Connect(ModelStage):
    """These orbits from equilibria and cycles to saddle cycles are the edges of chaos. They need three variables."""

    name = "connect"
    description = "Point-to-cycle and cycle-to-cycle connections, and their tangencies"
    call = Call(positional=("vary",))

    class Settings(ModelSettings):
        vary: Vary = Field(description="One parameter with its range, or two for the curves of the connections")
        kinds: Annotated[list[str], BeforeValidator(as_list), Option("KIND", "--kind")] = Field(
            list(toolkit.TO_CYCLE_KINDS),
            min_length=1,
            description="`point_to_cycle`, `cycle_to_cycle`, or by default both",
        )
        saddle_cycles: int = Field(2, ge=1, le=12, description="How many saddle cycles to try")
        at: Annotated[Numbers, Option("VALUE")] = Field(
            [],
            max_length=20,
            description="Values of the parameter at which to keep the orbits too",
        )

    def check(self) -> None:
        self.vary, source = self.settings.vary, self.source
        self.check_continuous()
        if (count := len(self.model.variables)) < 3:
            raise source.error(
                f"a saddle cycle needs three variables, and {self.model.name} has {count}; "
                "'diagram' finds its connections between equilibria",
                "model",
            )
        if len(self.vary) not in (1, 2):
            raise source.error(f"connect takes 1 or 2 parameters to vary, not {len(self.vary)}", "vary")
        super().check()
        for kind in self.settings.kinds:
            source.check_known("kind of connection", kind, toolkit.TO_CYCLE_KINDS, "kinds")
        (low, high), *others = self.vary.values()
        for value in self.settings.at:
            if others or not low < value < high:
                raise source.error("'at' takes values inside the range of a single varied parameter", "at")

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_diagram(list(self.model.variables), list(self.vary), source, list(self.model.definitions))

    def run(self, inputs: Mapping[str, Result]) -> Diagram:
        """Return a diagram with the equilibria, the short cycles and the connections."""
        return toolkit.connections_of(
            self.model, self.vary, self.settings.kinds, self.settings.saddle_cycles, self.settings.at
        )


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [Connect]
