"""The stage that maps diagrams into their class, and computes the surfaces that they pass through."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from genbif_core import CombinedDiagram, Diagram, Model, Result, Schema, Stage, hookimpl
from genbif_core.toolkit.stages import NO_SOURCE, Call, MappingPlan, Name, Option, PanelOptions, Source, as_list
from genbif_plugins.stages.settings import Axes

_MODELS = Option(
    accepts="ModelLike | Diagram | Sequence[ModelLike] | Sequence[Diagram]",
    help="One or more shipped models' names, or files.",
)


class ClassMapping(Stage):
    """Of several models, each takes those entries of `vary`, `set` and `freeze` that it has a name for."""

    name = "mapping"
    description = "Specific models' branches in the coordinates of their class, with its surfaces"
    call = Call(command="map", positional=("vary",), takes_models=True)

    class Settings(Schema):
        of: Annotated[list[str], BeforeValidator(as_list), _MODELS] = Field(min_length=1, description="The diagrams")
        axes: Axes = Field({}, description="Three generalized parameters, with or without ranges")
        generalizes: Annotated[Any, Option("CLASS", accepts="ModelLike")] = Field(
            None, description="The class. By default it is the one that the models name, or is derived from them"
        )
        set: dict[Name, Any] = Field({}, description="Values for the class's parameters, or formulas that tie them")

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        self.plan = MappingPlan(self.settings, source)

    def connect(self, upstream: Mapping[str, Stage]) -> None:
        self.members = []
        for name, job in upstream.items():
            model, vary = getattr(job, "model", None), getattr(job, "vary", None)
            if not isinstance(model, Model) or vary is None:
                raise self.source.error(f"'{name}' is a {job.name}, not the diagram of a specific model", "of")
            self.members.append((model, vary))
        self.general = self.plan.choose_class(self.members)

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        if options.colour:
            model, vary = self.members[0]
            options.check_for_colours(model, list(vary), self.general.notation.shown(), source)
        else:
            options.check_for_box(self.settings.axes or dict.fromkeys(self.general.axes), source, has_branches=True)

    def document(self) -> dict[str, Any]:
        assert self.plan.general is not None
        own = {"set": self.settings.set} if self.plan.is_derived else {"generalizes": self.plan.general.document}
        return {"of": self.settings.of, "axes": self.settings.axes, **own}

    def run(self, inputs: Mapping[str, Result]) -> CombinedDiagram:
        """Return the diagrams, their generalized parameters, and the surfaces of the class."""
        diagrams = [result for result in inputs.values() if isinstance(result, Diagram)]
        assert len(diagrams) == len(inputs)
        return self.plan.run(diagrams)


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [ClassMapping]
