"""The stage that has several backends compute one diagram, and compares their special points."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from genbif_core import Comparison, InputError, Result, Stage, hookimpl
from genbif_core.toolkit import stages as toolkit
from genbif_core.toolkit.stages import NO_SOURCE, Call, Option, PanelOptions, Source, as_list, load_specific
from genbif_plugins.stages.continuation import Continuation, DiagramSettings


class Compare(Stage):
    """The points are matched, with their differences and each backend's time."""

    name = "comparison"
    description = "The special points of one diagram, as each backend finds them"
    call = Call("compare", positional=("vary",))

    class Settings(DiagramSettings):
        backends: Annotated[list[str], BeforeValidator(as_list), Option(flag="--backend")] = Field(
            [],
            description="The backends, by default all that are installed. The first is the reference. "
            "A single one is compared with the default backend",
        )
        installed: Annotated[list[str], Option(is_study_only=True)] = Field(
            [], description="Those that will run. A study fills it in, so that a new backend makes the job run again"
        )

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        shared = {
            key: getattr(self.settings, key) for key in self.settings.model_fields_set - {"backends", "installed"}
        }
        self.left_out: list[str] = []
        with source.at("backends"):
            names = [toolkit.ready_backend(name).name for name in self.settings.backends] or self._installed()
            names = [toolkit.ready_backend(None).name, *names] if len(set(names)) == 1 else names
        self.jobs = {name: Continuation(shared | {"backend": name}, source) for name in names}
        self.reference = next(iter(self.jobs.values()))

    def _installed(self) -> list[str]:
        """Return the names of the backends that can compute this diagram, and note why the others cannot."""
        vary = self.settings.vary or load_specific(self.settings.model, self.source.under("model")).defaults.vary
        names, count, backends = [], len(vary), toolkit.provided("backends")
        for name in sorted(backends, key=lambda name: (not backends[name].is_default, name)):
            try:
                if count not in toolkit.ready_backend(name).free_parameters and not backends[name].is_default:
                    raise InputError(f"it cannot vary {count} parameters")
                names.append(name)
            except InputError as reason:
                self.left_out.append(f"{name} was left out: {reason}")
        return names

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_comparison(source)

    def document(self) -> dict[str, Any]:
        shared = {key: value for key, value in self.reference.document().items() if key != "backend"}
        return shared | {"backends": self.settings.backends, "installed": list(self.jobs)}

    def run(self, inputs: Mapping[str, Result]) -> Comparison:
        """Return each backend's diagram, and a verdict on each of its points."""
        jobs = [(job.backend, partial(job.run, {})) for job in self.jobs.values()]
        notes = self.left_out + self.reference.notes
        return toolkit.comparison_of(self.reference.model, self.reference.vary, jobs, notes)


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [Compare]
