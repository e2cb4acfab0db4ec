"""The analyses of a class of models, and of a specific model within its class."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any, cast

from genbif_core.analyses.diagrams import Box
from genbif_core.cores import available_cores
from genbif_core.diagrams.diagram import Diagram
from genbif_core.errors import ComputationError, InputError
from genbif_core.generalized.axes import check_axes
from genbif_core.generalized.binding import bind
from genbif_core.generalized.box_checks import broken_constraints, check_box, check_names
from genbif_core.generalized.combined import CombinedDiagram
from genbif_core.generalized.distributions import Distributed, NameGroup
from genbif_core.generalized.generalization import Generalization
from genbif_core.generalized.generalizing import common_class, generalize
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.generalized.sampling.design import Design, chosen_ranges
from genbif_core.generalized.sampling.sample import Sample
from genbif_core.generalized.sampling.tally import Tally, pairs_of
from genbif_core.generalized.strata.classes import ClassFamily
from genbif_core.generalized.surface_set import DEFAULT_TOLERANCE, SurfaceSet
from genbif_core.inputs.source import Source
from genbif_core.loading import class_of, load_generalized
from genbif_core.model.specific import Model
from genbif_core.store.result import Result, provenance_of
from genbif_core.unfinished import nested

_log = logging.getLogger("genbif")


def generalization_of(model: Model) -> Generalization:
    """Return the class that the model belongs to, with the values of a positive equilibrium."""
    from genbif_core.continuation.automatic.limit_sets import equilibrium_states

    return generalize(model, equilibrium_states(model))


class SurfacePlan:
    """The checked job of meshing a model's surfaces in a box, for the settings of the stage `surface`."""

    TOLERANCE = DEFAULT_TOLERANCE

    def __init__(self, model: GeneralizedModel | Model, box: Box, settings: Any, source: Source) -> None:
        self.model, self.box, self.settings = model, box, settings
        with source.at("vary"):
            check_box(model, box)
        for name in settings.slide:
            with source.at("slide", name):
                if name in box:
                    raise InputError(f"{name} is on an axis; slide another parameter")
                check_names(model, [*box, name])
        for index, focus in enumerate(settings.focus):
            for value, (name, (low, high)) in zip(focus.at, box.items(), strict=True):
                if not low <= value <= high:
                    cause = f"{name} = {value:g} is outside the box, which has {low:g}:{high:g}"
                    raise source.error(cause, "focus", index)
        if isinstance(model, GeneralizedModel):
            with source.at("set" if settings.set else "model"):
                ClassFamily(model, box)  # It refuses a Jacobian that lacks a value, or is nowhere finite.
        held = SurfaceSet(model, box, 0, {}).held
        for name in settings.set:
            if name in box if isinstance(model, Model) else name not in held:
                _log.warning("note: %s is on an axis of the box, so the value set for it is not used", name)

    def run(self) -> SurfaceSet:
        from genbif_core.generalized.surfaces import bifurcation_surfaces
        from genbif_core.surfaces.triangulate import Focus

        foci = [Focus(focus.at, focus.radius, focus.factor) for focus in self.settings.focus]
        result = bifurcation_surfaces(self.model, self.box, self.settings.tolerance, foci)
        if isinstance(self.model, GeneralizedModel):
            result.notes += broken_constraints(self.model, self.box)
        result.focus, result.slide = [focus.model_dump() for focus in self.settings.focus], dict(self.settings.slide)
        return result


class MappingPlan:
    """The job of mapping diagrams into their class `general`, for the settings of the stage `mapping`."""

    def __init__(self, settings: Any, source: Source) -> None:
        self.settings, self.source, self.is_derived = settings, source, False
        named = settings.generalizes
        self.general = None if named is None else load_generalized(named, source.under("generalizes"))

    def choose_class(self, members: Sequence[tuple[Model, Box]]) -> GeneralizedModel:
        """Return the class that is asked for, or else the one that the models name, or else one derived from them."""
        with self.source.at("of"):
            named = [class_of(model) for model, _ in members if model.generalizes and not self.general]
            if any(other.document != named[0].document for other in named):
                raise InputError("these models name different classes; choose one with 'generalizes'")
            self.is_derived |= not (self.general or named)
            general = self.general or (named[0] if named else common_class(*zip(*members, strict=True)))
        with self.source.at("set"):
            general = general.with_values(self.settings.set)
        with self.source.at("generalizes"):
            self.general = general.for_mapping()
        for model, vary in members:
            bind(model, self.general, vary)
        with self.source.at("axes"):
            check_axes(self.general, self.settings.axes)
        return self.general

    def run(self, diagrams: Sequence[Diagram]) -> CombinedDiagram:
        from genbif_core.generalized.combining import combine

        general = self.choose_class([(diagram.model, diagram.vary) for diagram in diagrams])
        combined = combine(diagrams, general, self.settings.axes, self.is_derived)
        combined.provenance = provenance_of(diagrams)
        return combined


class SamplingPlan:
    """The checked job of sampling a class, for the settings of the stage `sampling`.

    The parameters `names` are drawn, and pairs are counted among those that are `paired`. The samples come in `blocks`,
    which are shared out among the `jobs`.
    """

    Distributions = dict[NameGroup, Distributed | None]
    # Each pair has a table of counts, so the memory grows with the square of this.
    MAX_PAIRED = 64

    def __init__(self, settings: Any, source: Source) -> None:
        self.settings, self.model = settings, load_generalized(settings.model, source.under("model"))
        with source.at("set"):
            self.model = self.model.with_values(settings.set)
        with source.at("vary" if settings.vary else "model"):
            self.ranges = chosen_ranges(self.model, settings.vary, settings.set, source.under("vary"))
            self.design = Design(self.model, self.ranges)
        self.names = [column.name for column in self.design.columns]
        for name in settings.pairs or ():
            source.check_known("drawn parameter", name, self.names, "pairs")
        wanted = settings.pairs if settings.pairs is not None else self.names * (len(self.names) <= self.MAX_PAIRED)
        self.paired = [name for name in self.names if name in wanted]
        self.blocks = -(-settings.samples // self.design.block_size)
        self.jobs = min(settings.jobs, self.blocks)

    def run(self, part: int | None, threads: int | None) -> Sample:
        """Return the whole sample, or the `part` of it that one job draws, counted from 1."""
        from genbif_core.generalized.sampling.ensembles import ensemble_of
        from genbif_core.generalized.sampling.sampler import Sampler

        settings, blocks = self.settings, range(self.blocks)
        if part:
            blocks = blocks[(part - 1) * self.blocks // self.jobs : part * self.blocks // self.jobs]
        pairs = pairs_of([self.names.index(name) for name in self.paired])
        sampler = Sampler(
            ensemble_of(self.design), settings.samples, settings.seed, pairs, settings.bins, settings.eigenvalues
        )
        notes = list(self.design.notes)
        if settings.pairs is None and not self.paired:
            notes.append(
                f"Pairs are not counted among more than {self.MAX_PAIRED} parameters; name some under 'pairs'."
            )
        notes += [f"{x} is drawn, so the value set for it is not used." for x in settings.set if x in self.names]
        share = (part, self.jobs) if part else None

        def sample_of(tally: Tally) -> Sample:
            return _checked(Sample(self.model, self.ranges, settings.seed, self.paired, tally, notes, share))

        with nested(sample_of):
            return sample_of(sampler.tally(blocks, threads or available_cores()))

    def merge(self, parts: Iterator[Result]) -> Sample:
        return _checked(Sample.merged(cast(Iterator[Sample], parts)))


def _checked(sample: Sample) -> Sample:
    if not sample.samples and not sample.part:
        failure = InputError if sample.tally.count("rejected") else ComputationError
        raise failure(f"no sample counts: {' '.join(sample.notes)} Check the values and the ranges.")
    return sample
