"""The stage that computes a specific model's bifurcation diagram."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from pydantic import Field

from genbif_core import ComputationError, Diagram, End, Model, Result, Scope, Stage, hookimpl
from genbif_core.inputs.schema import Name, Range
from genbif_core.inputs.source import NO_SOURCE, Source
from genbif_core.loading import load_specific
from genbif_core.plot.options import PanelOptions
from genbif_core.registry import ready_backend
from genbif_plugins.stages.settings import ModelSettings, diagram_of, model_of

_MAX_SIZE_FOR_CYCLES = 100
_CYCLES_SKIPPED = (
    f"No cycles were followed, since with over {_MAX_SIZE_FOR_CYCLES} variables that can take hours. "
    "Ask for them with --cycles."
)


class DiagramSettings(ModelSettings):
    vary: dict[Name, Range] = Field(default_factory=dict)
    cycles: bool = Scope.cycles
    doublings: int = Field(Scope.doublings, ge=0, le=8)
    connect: bool = Scope.connect


class Continuation(Stage):
    name = "continuation"
    description = "The bifurcation diagram of a specific model"

    class Settings(DiagramSettings):
        backend: str | None = None

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        self.vary: dict[str, tuple[float, float]] = self.settings.vary
        model = load_specific(self.settings.model, source.under("model"))
        if not self.vary:
            self.vary |= model.defaults.vary
        if not self.vary:
            raise source.error(_what_to_vary(model), "vary")
        self.scope = Scope(self.settings.cycles, self.settings.doublings, self.settings.connect)
        self.model = model_of(self.settings.model_copy(update={"model": model}), source)
        is_large = len(self.model.variables) > _MAX_SIZE_FOR_CYCLES
        self.skips_cycles = is_large and "cycles" not in self.settings.model_fields_set
        self.scope = replace(self.scope, cycles=False) if self.skips_cycles else self.scope
        self.notes = [_CYCLES_SKIPPED] if self.skips_cycles else []
        for name in self.vary:
            with source.at("vary", name):
                self.model.check_parameter(name)
        with source.at("backend"):
            self.backend = ready_backend(self.settings.backend)
        if len(self.vary) not in self.backend.free_parameters:
            counts = " or ".join(map(str, self.backend.free_parameters))
            wanted = f"{counts} parameter{'s' * (counts != '1')}"
            raise source.error(f"the {self.backend.name} backend takes {wanted} to vary, not {len(self.vary)}", "vary")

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
        # A study's job would take `cycles: false` for the user's own wish, and leave no note.
        if self.skips_cycles:
            del scope["cycles"]
        return {"model": model, "vary": self.vary, "backend": self.backend.name, **scope}

    def run(self, inputs: Mapping[str, Result]) -> Diagram:
        diagram = diagram_of(self.backend, self.model, self.vary, self.scope)
        diagram.notes += self.notes
        for index, branch in enumerate(diagram.branches):
            for end, values in zip(branch.ends, branch.parameters[[0, -1]], strict=True):
                # Any other branch that stalls gets a note: the equilibria are a result without it.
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
