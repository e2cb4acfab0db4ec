"""The stage that has several backends compute one diagram, and compares their special points."""

import copy
import logging
import time
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from genbif_core import Comparison, ComputationError, Diagram, InputError, Result, Stage, hookimpl
from genbif_core.diagrams.comparison import Run
from genbif_core.inputs.schema import as_list
from genbif_core.inputs.source import NO_SOURCE, Source
from genbif_core.plot.options import PanelOptions
from genbif_core.registry import backend_named, provided, ready_backend, why_not_ready
from genbif_core.store.result import provenance_of
from genbif_core.unfinished import keep, nested, side_computation
from genbif_plugins.stages.continuation import Continuation, DiagramSettings

_log = logging.getLogger("genbif")


class Compare(Stage):
    name = "comparison"
    description = "The special points of one diagram, as each backend finds them"

    class Settings(DiagramSettings):
        backends: Annotated[list[str], BeforeValidator(as_list)] = Field(default_factory=list)
        # The document lists those that will run, so that the job runs again when another is installed.
        installed: list[str] = Field(default_factory=list)

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        shared = {
            key: getattr(self.settings, key) for key in self.settings.model_fields_set - {"backends", "installed"}
        }
        self.left_out: list[str] = []
        with source.at("backends"):
            names = [ready_backend(name).name for name in self.settings.backends] or self._installed()
            # One backend alone is compared with the default one.
            names = [backend_named(None).name, *names] if len(set(names)) == 1 else names
        self.jobs = {name: Continuation(shared | {"backend": name}, source) for name in names}
        self.reference = next(iter(self.jobs.values()))

    def _installed(self) -> list[str]:
        names = []
        for name, backend in sorted(provided("backends").items(), key=lambda pair: (not pair[1].is_default, pair[0])):
            takes_them = backend.is_default or len(self.settings.vary) in backend.free_parameters
            if reason := why_not_ready(backend) or f"it cannot vary {len(self.settings.vary)} parameters" * (
                not takes_them
            ):
                self.left_out.append(f"{name} was left out: {reason}")
            else:
                names.append(name)
        return names

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_comparison(source)

    def document(self) -> dict[str, Any]:
        shared = {key: value for key, value in self.reference.document().items() if key != "backend"}
        return shared | {"backends": self.settings.backends, "installed": list(self.jobs)}

    def run(self, inputs: Mapping[str, Result]) -> Comparison:
        runs, diagrams = dict[str, Run](), dict[str, Diagram]()

        def record(job: Continuation, began: float, found: object, error: str = "") -> Comparison:
            seconds = round(time.perf_counter() - began, 3)
            runs[job.backend.name] = Run(seconds, job.backend.follows, job.backend.locates, error)
            diagrams.update({job.backend.name: found} if isinstance(found, Diagram) else {})
            notes = self.reference.notes + [note for diagram in diagrams.values() for note in _takeovers(diagram)]
            so_far = Comparison(self.reference.model, self.reference.vary, runs, diagrams, self.left_out + notes)
            so_far.provenance = provenance_of(diagrams.values())
            return so_far

        # The first diagram also loads what all backends share, so it is not timed.
        for job in [self.reference] * (len(self.jobs) > 1) + list(self.jobs.values()):
            _log.info("with the backend %s", job.backend.name)
            began = time.perf_counter()
            stopped = partial(record, job, began, error="it was stopped")
            try:
                # A stop in the reference's second run leaves its first.
                with side_computation() if job.backend.name in runs else nested(stopped):
                    comparison = record(job, began, job.run({}))
            except (ComputationError, InputError) as failure:
                # The reference refuses only what is wrong with the model.
                if isinstance(failure, InputError) and job is self.reference:
                    raise
                comparison = record(job, began, getattr(failure, "partial", None), str(failure))
            keep(partial(copy.copy, comparison))
        if failures := [f"{name} failed: {run.error}" for name, run in runs.items() if run.error]:
            raise ComputationError("\n".join(failures), comparison)
        return comparison


def _takeovers(diagram: Diagram) -> list[str]:
    reasons = (reason for part in (*diagram.scans, diagram) for branch in part.branches for reason in branch.handovers)
    return [f"{reason}. The native solver took over." for reason in dict.fromkeys(reasons)]


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [Compare]
