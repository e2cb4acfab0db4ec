"""The stage that computes a specific model's bifurcation diagram."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from pydantic import Field

from genbif_core import ComputationError, Diagram, End, Model, Result, Scope, Stage, hookimpl
from genbif_core.toolkit import stages as toolkit
from genbif_core.toolkit.backends import AutomaticBackend
from genbif_core.toolkit.stages import Call, ModelSettings, ModelStage, PanelOptions, Source
from genbif_plugins.stages.settings import Doublings, Effort, Everywhere, Vary

# The work for a cycle grows with the cube of the number of variables.
_MAX_SIZE_FOR_CYCLES = 100
_CYCLES_SKIPPED = (
    f"No cycles were followed, since with over {_MAX_SIZE_FOR_CYCLES} variables that can take hours. "
    "Ask for them with --cycles."
)


class DiagramSettings(ModelSettings):
    vary: Vary = Field(
        {}, description="One or two parameters with their ranges, by default the model's own", examples=[{"K": (1, 30)}]
    )
    cycles: bool = Field(
        Scope.cycles,
        description=f"Whether to follow cycles. By default they are, up to {_MAX_SIZE_FOR_CYCLES} variables",
    )
    doublings: Doublings = Scope.doublings
    connect: bool = Field(Scope.connect, description="Whether to try orbits to saddle cycles, in three variables")
    effort: Effort = 1
    everywhere: Everywhere = False


class Continuation(ModelStage):
    """It has the equilibria and the cycles. In two parameters, it has the curves of their bifurcations."""

    name = "continuation"
    description = "The bifurcation diagram of a specific model"
    call = Call("diagram", positional=("vary",), is_quick=True)

    class Settings(DiagramSettings):
        backend: str | None = Field(None, description="The continuation package, by default `native`")

    def load(self) -> Model:
        self.vary: dict[str, tuple[float, float]] = self.settings.vary
        model = toolkit.load_specific(self.settings.model, self.source.under("model"))
        if not self.vary:
            self.vary |= model.defaults.vary
        if not self.vary:
            raise self.source.error(_what_to_vary(model), "vary")
        return toolkit.model_of(self.settings.model_copy(update={"model": model}), self.source, omits_idle=True)

    def check(self) -> None:
        super().check()
        is_large = len(self.model.variables) > _MAX_SIZE_FOR_CYCLES
        self.skips_cycles = is_large and "cycles" not in self.settings.model_fields_set
        cycles = self.settings.cycles and not self.skips_cycles
        self.scope = Scope(cycles, self.settings.doublings, self.settings.connect, float(self.settings.effort))
        self.notes = [_CYCLES_SKIPPED] if self.skips_cycles else []
        with self.source.at("backend"):
            self.backend = toolkit.ready_backend(self.settings.backend)
        if len(self.vary) not in self.backend.free_parameters:
            counts = " or ".join(map(str, self.backend.free_parameters))
            wanted = f"{counts} parameter{'s' * (counts != '1')}"
            cause = f"the {self.backend.name} backend takes {wanted} to vary, not {len(self.vary)}"
            raise self.source.error(cause, "vary")

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_diagram(list(self.model.variables), list(self.vary), source, list(self.model.definitions))
        if options.period and not self.scope.cycles:
            raise source.error("this analysis follows no cycles, so it has no period to show", "period")
        if options.connection and not self.scope.cycles:
            raise source.error("this analysis keeps to equilibria, so it has no connection to show", "connection")
        if not options.connection:
            options.check_regions({name: options.limits.get(name, ends) for name, ends in self.vary.items()}, source)

    def document(self) -> dict[str, Any]:
        model = self.model.document
        # The branches do not depend on the class, so an edit to its file must not compute them again.
        if not isinstance(model.get("generalizes"), str):
            model.pop("generalizes", None)
        scope = asdict(self.scope)
        # A study's job would take `cycles: false` for the user's own wish, and so would not note what it left out.
        if self.skips_cycles:
            del scope["cycles"]
        return {"model": model, "vary": self.vary, "backend": self.backend.name, **scope}

    def run(self, inputs: Mapping[str, Result]) -> Diagram:
        """Return the branches with their stability, and the special points on them."""
        diagram = toolkit.diagram_of(self.backend, self.model, self.vary, self.scope)
        diagram.notes += self.notes
        # genbif's own pipeline starts again from each equilibrium that attracts, and notes its stalled branches.
        resting = [check.is_matched for check in diagram.audit if check.kind == "equilibrium" and not check.remark]
        if isinstance(self.backend, AutomaticBackend) and all(resting):
            return diagram
        for index, branch in enumerate(diagram.branches):
            for end, values in zip(branch.ends, branch.parameters[[0, -1]], strict=True):
                # A stalled branch of another kind gets only a note, since the equilibria are a result without it.
                if end is End.STALLED and branch.kind == "equilibrium":
                    place = ", ".join(f"{name} = {x:.6g}" for name, x in zip(self.vary, values, strict=True))
                    raise ComputationError(f"branch {index} is incomplete. At {place} {end.message}", diagram)
        return diagram


def _what_to_vary(model: Model) -> str:
    for name, value in model.parameters.items():
        low, high = sorted((value / 2, 2 * value)) if value else (0, 1)
        return f"say what to vary, as in --vary {name}={low:g}:{high:g}"
    return f"say what to vary; {model.name} has no parameters, so give it one, or make one with --freeze"


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [Continuation]
