"""What a plugin can provide: a stage, a backend or a file format."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Protocol

from genbif_core.declarations import Call
from genbif_core.diagrams.diagram import Diagram
from genbif_core.diagrams.scope import Scope
from genbif_core.errors import InputError
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.inputs.schema import Schema, validate
from genbif_core.inputs.source import NO_SOURCE, Source
from genbif_core.model.specific import Model
from genbif_core.plot.options import PanelOptions
from genbif_core.store.result import Result


class Output(Protocol):
    def save(self, path: Path, /) -> Any: ...


class Stage(ABC):
    """A kind of analysis. An instance is one job: its settings, checked before anything is computed.

    A subclass gives a `name` and its `Settings`, and implements `run`. A study makes an instance for each analysis and
    calls `connect` and `document`. Later, in a process of its own, a new instance is made from that document and `run`.
    The stage's command and its Python call make one instance and `run` it. Their help comes from the `description`, the
    docstrings of the class and of `run`, and the descriptions of the settings.

    Attributes:
        name: What a study writes after `stage:`.
        description: One line for `genbif list`.
        Settings: A subclass of `Schema` with the keys that a study may give.
        call: Other names for its command and its function, or None for no command.
        settings: This job's checked `Settings`.
        threads: How many cores `run` can use, or None for all.
    """

    name: ClassVar[str]
    description: ClassVar[str] = ""
    Settings: ClassVar[type[Schema]] = Schema
    call: ClassVar[Call | None] = Call()
    # How many cores `run` can use; None for all. Before it runs, a study sets this to what the job was given.
    threads: int | None = 1

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        """Extend this to load models and check more. `source.at(key)` gives an input error its file and line."""
        self.settings: Any = validate(self.Settings, settings, source)
        self.source = source

    def needs(self) -> list[str]:
        """The analyses whose results this job takes. By default those under the setting `of`, if there is one."""
        names = getattr(self.settings, "of", [])
        return [names] if isinstance(names, str) else list(names)

    def connect(self, upstream: Mapping[str, "Stage"]) -> None:  # noqa: B027
        """Check the jobs that `needs` named, and take from them what `document` needs."""

    def check_panel(self, options: PanelOptions, source: Source) -> None:  # noqa: B027
        """Refuse options that a picture of this job's result could not have."""

    def document(self) -> dict[str, Any]:
        """Settings as plain data that refers to no file. The job runs again exactly when this changes."""
        return self.settings.model_dump(mode="json")

    def job_parts(self) -> Sequence["Stage"]:
        """Jobs that do this one's work between them. A study runs those, and then `merge_parts` in place of `run`."""
        return []

    def merge_parts(self, parts: Iterator[Result]) -> Output:
        """The same as `run` would give, from the results of the `job_parts` in their order."""
        raise NotImplementedError

    @abstractmethod
    def run(self, inputs: Mapping[str, Result]) -> Output:
        """Compute the result. On failure raise `ComputationError`, with what there is as its `partial`.

        Args:
            inputs: The results of the analyses that `needs` named, by those names.

        Returns:
            A `Result`, or any object with a method `save(path)`.
        """


class Backend(ABC):
    """A continuation package. A subclass gives a `name`, declares what it can do, and implements `diagram`.

    Attributes:
        name: What a user writes after `--backend`.
        description: One line for `genbif list`.
        is_default: Whether it is used where no backend is named.
        free_parameters: The numbers of parameters that it can vary at once, such as `(1, 2)`.
        follows: The kinds of branch that it follows by itself.
        locates: The kinds of special point that it locates by itself.
    """

    name: ClassVar[str]
    description: ClassVar[str] = ""
    is_default: ClassVar[bool] = False
    free_parameters: ClassVar[tuple[int, ...]] = (1,)
    follows: ClassVar[tuple[str, ...]] = ("equilibrium",)
    locates: ClassVar[tuple[str, ...]] = ("fold", "branch_point", "hopf")

    def missing(self) -> str:
        """What keeps it from running on this machine, and how to install that. Empty if it is ready."""
        return ""

    @abstractmethod
    def diagram(self, model: Model, vary: Mapping[str, tuple[float, float]]) -> Diagram:
        """Every branch of the model, with its special points. `vary` has each varied parameter's range."""

    def diagram_within(self, model: Model, vary: Mapping[str, tuple[float, float]], scope: Scope) -> Diagram:
        """The same as `diagram`, within a `scope` such as `--no-cycles` sets. Override it to offer that."""
        raise InputError(f"the {self.name} backend has no settings 'cycles' and 'doublings'")


@dataclass(frozen=True)
class ModelFormat:
    """A kind of model file, with its reader and perhaps its writer.

    Attributes:
        name: What a user writes after `genbif convert --to`.
        suffixes: The endings of such files, in lower case and with their dot.
        read: Gives the model in a file, or raises `InputError`.
        description: One line for `genbif list`.
        write: Gives a model as the text of such a file, for `genbif convert`.
    """

    name: str
    suffixes: tuple[str, ...]
    read: Callable[[Path], Model | GeneralizedModel]
    description: str = ""
    write: Callable[[Model | GeneralizedModel], str] | None = None
