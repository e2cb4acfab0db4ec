"""Reading a study, and checking every job of it before any runs."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from importlib import metadata
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from genbif_core.errors import InputError
from genbif_core.inputs.schema import Schema, validate
from genbif_core.inputs.source import Source
from genbif_core.inputs.yaml_file import read_yaml
from genbif_core.interfaces import Stage
from genbif_core.registry import ready_backend, stage_named
from genbif_core.store.files import to_json
from genbif_core.store.records import MANIFEST
from genbif_core.study.expected import Departure, Expected

FIGURE_SUFFIXES = ("pdf", "png", "csv")


def _job_name(name: str) -> str:
    if not re.fullmatch(r"\w([\w.-]{0,98}\w)?", name):
        raise InputError(f"'{name}' becomes a file name: use up to 100 letters, digits, _, - and .")
    return name


_Jobs = dict[Annotated[str, AfterValidator(_job_name)], dict[str, Any]]


class _StudyFile(Schema):
    name: str = ""
    description: str = ""
    source: str = ""
    backend: str | None = None
    analyses: _Jobs = Field(min_length=1)
    figures: _Jobs = Field(default_factory=dict)
    expected: list[Expected] = Field(default_factory=list, max_length=1000)
    departures: list[Departure] = Field(default_factory=list)


@dataclass(frozen=True)
class Job:
    """`group` is `analyses` or `figures`. Paths are relative to the output folder, and as in the workflow's rules.

    A job with `parts` only merges the results of the analyses that have those names. A figure's `caption` is for the
    report alone, so that a new one draws nothing again.
    """

    group: str
    name: str
    stage: Stage
    parts: tuple[str, ...] = ()
    caption: str = ""

    @property
    def needs(self) -> list[str]:
        return list(self.parts) or self.stage.needs()

    @property
    def id(self) -> str:
        return f"{self.group}/{self.name}"

    @property
    def outputs(self) -> list[str]:
        if self.group == "figures":
            return [f"{self.id}.{suffix}" for suffix in FIGURE_SUFFIXES]
        return [f"{self.id}/{MANIFEST}"]

    def specification(self) -> str:
        """All that the job's result depends on, besides the results that it needs."""
        own = {"genbif": metadata.version("genbif"), "stage": self.stage.name, "settings": self.stage.document()}
        return to_json(own | ({"parts": self.parts} if self.parts else {}))


@dataclass(frozen=True)
class Study:
    """`jobs` has each job after those that it needs. The fields after that are for the report."""

    name: str
    description: str
    jobs: list[Job]
    source: str = ""
    expected: Sequence[Expected] = ()
    departures: Sequence[Departure] = ()


def read_study(file: Path, backend: str | None = None) -> Study:
    """Read the study and check all its jobs. A `backend` replaces those that the file names."""
    document, source = read_yaml(file)
    if {key.lower() for key in document} & {"equations", "jacobian", "food_web"}:
        raise source.error("this is a model, not a study; give it to 'genbif diagram' or 'genbif surface'")
    study = validate(_StudyFile, document, source)
    if backend:
        ready_backend(backend)
    elif study.backend:
        with source.at("backend"):
            ready_backend(study.backend)
    jobs: dict[str, Job] = {}
    for group in ("analyses", "figures"):
        for name, entries in getattr(study, group).items():
            job = _job(group, name, entries, source.under(group, name), study.backend, backend)
            if job.id.casefold() in map(str.casefold, jobs):
                raise source.error("another name differs from this one only in case", group, name)
            jobs[job.id] = job
    for job in jobs.values():
        for name in job.stage.needs():
            job.stage.source.check_known("analysis", name, study.analyses)
    for index, expected in enumerate(study.expected):
        source.check_known("analysis", expected.of, study.analyses, "expected", index, "of")
    needs = {key: [f"analyses/{name}" for name in job.stage.needs()] for key, job in jobs.items()}
    try:
        ordered = [jobs[key] for key in TopologicalSorter(needs).static_order()]
    except CycleError as error:
        circle = [jobs[key] for key in error.args[1][::-1]]
        raise circle[0].stage.source.error(f"circular need: {' → '.join(job.name for job in circle)}") from None
    for job in ordered:
        with job.stage.source.at():
            job.stage.connect({name: jobs[f"analyses/{name}"].stage for name in job.stage.needs()})
    # Figures come last, in the order in which they were written.
    ordered = [job for job in ordered if job.group == "analyses"] + [jobs[f"figures/{name}"] for name in study.figures]
    return Study(study.name or file.stem, study.description, ordered, study.source, study.expected, study.departures)


def _job(
    group: str, name: str, entries: dict[str, Any], source: Source, default: str | None, forced: str | None
) -> Job:
    """Return the checked job. If its stage takes a backend, that is the `forced` one, its own, or the `default`."""
    settings = {key: value for key, value in entries.items() if key.lower() != "stage"}
    stage = next((entries[key] for key in entries if key not in settings), "render" if group == "figures" else None)
    with source.at("stage"):
        if not isinstance(stage, str):
            raise InputError("name the stage to run, such as continuation, surface or mapping")
        if stage == "render" and group != "figures":
            raise InputError("a picture belongs under 'figures:'")
        kind = stage_named(stage)
    key = next((key for key in settings if key.lower() == "caption"), "caption")
    # A plugin's stage may have a setting of this name.
    caption = settings.pop(key, None) if group == "figures" and "caption" not in kind.Settings.model_fields else None
    if not isinstance(caption, str | None):
        raise source.error("expected text", key)
    key = next((key for key in settings if key.lower() == "backend"), "backend")
    if "backend" in kind.Settings.model_fields and (backend := forced or settings.get(key) or default):
        settings[key] = backend
    with source.at():
        return Job(group, name, kind(settings, source), caption=caption or "")


def with_parts(jobs: Sequence[Job]) -> list[Job]:
    """Each job that can be split comes after its parts, which are called NAME.part1 and so on."""
    taken = {job.id.casefold(): job for job in jobs}

    def split(job: Job) -> Iterator[Job]:
        parts = [Job("analyses", f"{job.name}.part{k}", stage) for k, stage in enumerate(job.stage.job_parts(), 1)]
        for part in parts:
            if other := taken.get(part.id.casefold()):
                raise other.stage.source.error(f"this is the name of a part of {job.name}; choose another")
            yield from split(part)
        yield replace(job, parts=tuple(part.name for part in parts))

    return [part for job in jobs for part in split(job)]


def merged(studies: Iterable[Study]) -> list[Job]:
    """The jobs of several studies. Those of one name are shared, and so must be the same."""
    jobs: dict[str, Job] = {}
    for study in studies:
        for job in study.jobs:
            first = jobs.setdefault(job.id, job)
            if first is not job and json.loads(first.specification()) != json.loads(job.specification()):
                raise job.stage.source.error(
                    f"{first.stage.source.file} has other settings under this name; rename one"
                )
    return list(jobs.values())
