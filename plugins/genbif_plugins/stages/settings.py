"""The settings that several stages have."""

import copy
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from genbif_core import Stage
from genbif_core.toolkit.stages import Name, Number, Option, Range


def as_axes(value: Any) -> Any:
    """Let a list of names stand for those names without ranges."""
    return dict.fromkeys(map(str, value)) if isinstance(value, list | tuple) else value


Axes = Annotated[
    dict[Name, Range | None],
    BeforeValidator(as_axes),
    Option("NAME[=LOW:HIGH]", "--axis", "names", "Mapping[str, Any] | Sequence[str]"),
]
Vary = Annotated[dict[Name, Range], Option(missing="say what to vary, as in --vary K=1:30")]
Duration = Annotated[Annotated[Number, Field(gt=0)] | None, Option("T")]
# Each period doubling doubles the length of the cycles, and so the work for them.
Doublings = Annotated[int, Field(ge=0, le=8, description="How many period doublings in a row to follow")]
Effort = Annotated[Number, Field(gt=0, description="Multiply the diagram's budgets of work by this")]
Everywhere = Annotated[bool, Field(description="Also follow the states that an SBML model cannot reach")]
Jobs = Annotated[int, Field(description="Into how many jobs a study splits the work"), Option(is_study_only=True)]
Part = Annotated[
    int | None, Field(ge=1, description="Which of those jobs this is. A study fills it in"), Option(is_study_only=True)
]


def numbered_parts(stage: Stage, jobs: int, threads: int) -> list[Stage]:
    """Return copies whose setting `part` runs from 1 to `jobs`. A single job has no parts, and nor has a part."""
    parts = [copy.copy(stage) for _ in range(jobs if jobs > 1 and not stage.settings.part else 0)]
    for k, part in enumerate(parts, 1):
        part.settings, part.threads = stage.settings.model_copy(update={"part": k}), threads
    return parts
