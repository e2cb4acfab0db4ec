"""The stage that samples a class's parameters, in one job or in several."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from genbif_core import Result, Sample, Schema, Stage, hookimpl
from genbif_core.toolkit.stages import NO_SOURCE, Call, Count, Name, Option, PanelOptions, SamplingPlan, Source, as_list
from genbif_plugins.stages.settings import Jobs, Part, as_axes, numbered_parts

_Samples = Annotated[Count, Option(accepts="float | str", missing="say how many samples to draw, as in --samples 1e6")]
_Drawn = Annotated[
    SamplingPlan.Distributions,
    BeforeValidator(as_axes),
    Option("NAME=LOW:HIGH", form="names", accepts="Mapping[str, Any] | Sequence[str]"),
]
_Paired = Annotated[list[Name], BeforeValidator(as_list), Field(max_length=SamplingPlan.MAX_PAIRED)]


class Sampling(Stage):
    """The model's own ranges are drawn too, unless `set` fixes or ties them."""

    name = "sampling"
    description = "Stability statistics of a generalized model, from random parameters or webs"
    call = Call("sample", positional=("samples",))

    class Settings(Schema):
        model: Any = Field(description="A generalized model's name or file")
        samples: _Samples = Field(ge=1, le=10**15, description="How many to draw, such as 1e6")
        seed: Annotated[int, Option("S")] = Field(0, ge=0, description="The seed of the random numbers")
        vary: _Drawn = Field(
            {},
            description="What to draw: a uniform range, `a=log:0.01:1`, `a,b,c=simplex`, or just a name",
            examples=[{"a": (0, 1), "r": "log:0.01:1", "u, v, w": "simplex"}],
        )
        set: dict[Name, Any] = Field({}, description="Values that fix parameters, or formulas that tie them to others")
        bins: int = Field(20, ge=2, le=100, description="The bins along each parameter")
        pairs: Annotated[_Paired | None, Option(flag="--pair")] = Field(
            None, description="The parameters among which pairs are counted, by default all"
        )
        eigenvalues: bool = Field(False, description="Compute them for every sample, in place of the fast test")
        threads: int | None = Field(None, ge=1, le=4096, description="By default one a core. The result is the same")
        jobs: Jobs = Field(1, ge=1, le=10_000)
        part: Part = None

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        self.plan, self.threads = SamplingPlan(self.settings, source), self.settings.threads
        if (self.settings.part or 1) > self.plan.jobs:
            raise source.error(f"this sample has only {self.plan.jobs} parts", "part")

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_sample(self.plan.names, self.plan.paired, source)

    def document(self) -> dict[str, Any]:
        """The threads are left out, since the result does not depend on them."""
        own = self.settings.model_dump(mode="json", exclude={"model", "threads"})
        return own | {"model": self.plan.model.document, "jobs": self.plan.jobs}

    def job_parts(self) -> list[Stage]:
        return numbered_parts(self, self.plan.jobs, threads=self.threads or 1)

    def merge_parts(self, parts: Iterator[Result]) -> Sample:
        return self.plan.merge(parts)

    def run(self, inputs: Mapping[str, Result]) -> Sample:
        """Return the stable fraction, and how it depends on each parameter and each pair, with errors."""
        return self.plan.run(self.settings.part, self.threads)


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [Sampling]
