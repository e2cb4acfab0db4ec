"""The stage that samples a class's parameters, in one job or in several."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, cast

from pydantic import BeforeValidator, Field

from genbif_core import ComputationError, InputError, Result, Sample, Schema, Stage, hookimpl
from genbif_core.cores import available_cores
from genbif_core.errors import unknown
from genbif_core.generalized.distributions import Distributed, NameGroup
from genbif_core.generalized.sampling.design import Design, chosen_ranges
from genbif_core.generalized.sampling.tally import Tally, pairs_of
from genbif_core.inputs.schema import Count, Name, as_list
from genbif_core.inputs.source import NO_SOURCE, Source
from genbif_core.loading import load_generalized
from genbif_core.plot.options import PanelOptions
from genbif_core.unfinished import nested
from genbif_plugins.stages.settings import as_axes, numbered_parts

_MAX_PAIRED = 64


class Sampling(Stage):
    name = "sampling"
    description = "Stability statistics of a generalized model, from random parameters or webs"

    class Settings(Schema):
        model: Any
        samples: Count = Field(ge=1, le=10**15)
        seed: int = Field(0, ge=0)
        vary: Annotated[dict[NameGroup, Distributed | None], BeforeValidator(as_axes)] = Field(default_factory=dict)
        set: dict[Name, Any] = Field(default_factory=dict)
        bins: int = Field(20, ge=2, le=100)
        pairs: Annotated[list[Name], BeforeValidator(as_list), Field(max_length=_MAX_PAIRED)] | None = None
        eigenvalues: bool = False
        threads: int | None = Field(None, ge=1, le=4096)
        jobs: int = Field(1, ge=1, le=10_000)
        # Which of the jobs this is. A study fills it in.
        part: int | None = Field(None, ge=1)

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        self.model = load_generalized(self.settings.model, source.under("model"))
        with source.at("set"):
            self.model = self.model.with_values(self.settings.set)
        with source.at("vary" if self.settings.vary else "model"):
            self.ranges = chosen_ranges(self.model, self.settings.vary, self.settings.set, source.under("vary"))
            self.design = Design(self.model, self.ranges)
        self.names = [column.name for column in self.design.columns]
        for name in self.settings.pairs or ():
            if name not in self.names:
                raise source.error(unknown("drawn parameter", name, self.names), "pairs")
        wanted = (
            self.settings.pairs if self.settings.pairs is not None else self.names * (len(self.names) <= _MAX_PAIRED)
        )
        self.paired = [name for name in self.names if name in wanted]
        self.blocks = -(-self.settings.samples // self.design.block_size)
        self.jobs = min(self.settings.jobs, self.blocks)
        if (self.settings.part or 1) > self.jobs:
            raise source.error(f"this sample has only {self.jobs} parts", "part")
        self.threads = self.settings.threads

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_sample(self.names, self.paired, source)

    def document(self) -> dict[str, Any]:
        """Without the threads, since the result does not depend on them."""
        own = self.settings.model_dump(mode="json", exclude={"model", "threads"})
        return own | {"model": self.model.document, "jobs": self.jobs}

    def job_parts(self) -> list[Stage]:
        return numbered_parts(self, self.jobs, threads=self.threads or 1)

    def merge_parts(self, parts: Iterator[Result]) -> Sample:
        return self._checked(Sample.merged(cast(Iterator[Sample], parts)))

    def run(self, inputs: Mapping[str, Result]) -> Sample:
        from genbif_core.generalized.sampling.ensembles import ensemble_of
        from genbif_core.generalized.sampling.sampler import Sampler

        settings, blocks = self.settings, range(self.blocks)
        if settings.part:
            blocks = blocks[(settings.part - 1) * self.blocks // self.jobs : settings.part * self.blocks // self.jobs]
        pairs = pairs_of([self.names.index(name) for name in self.paired])
        sampler = Sampler(
            ensemble_of(self.design), settings.samples, settings.seed, pairs, settings.bins, settings.eigenvalues
        )
        remarks = list(self.design.notes)
        if settings.pairs is None and not self.paired:
            remarks.append(f"Pairs are not counted among more than {_MAX_PAIRED} parameters; name some under 'pairs'.")
        remarks += [f"{x} is drawn, so the value set for it is not used." for x in settings.set if x in self.names]
        part = settings.part and (settings.part, self.jobs)

        def sample_of(tally: Tally) -> Sample:
            return self._checked(Sample(self.model, self.ranges, settings.seed, self.paired, tally, remarks, part))

        with nested(sample_of):
            return sample_of(sampler.tally(blocks, self.threads or available_cores()))

    def _checked(self, sample: Sample) -> Sample:
        if not sample.samples and not sample.part:
            failure = InputError if sample.tally.count("rejected") else ComputationError
            raise failure(f"no sample counts: {' '.join(sample.notes)} Check the values and the ranges.")
        return sample


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [Sampling]
