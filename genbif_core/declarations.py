"""What a stage's command and Python call are made from, as plain data.

Loading the stages takes several times as long as `genbif --help`. So `make stubs` stores the declarations of the
shipped ones in `calls/shipped.json`, and this module imports nothing but the standard library.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

SHIPPED = Path(__file__).parent / "calls" / "shipped.json"


@dataclass(frozen=True)
class Option:
    """How a setting is given outside a study, as in `Annotated[list[str], Option(flag="--kind")]`.

    What is left empty follows from the setting's name and type.

    Attributes:
        metavar: What stands for the value in the command's help.
        flag: The command's option, if it is not the setting's name.
        form: How the command reads it. A `value` is given once, a `flag` has none, and a `switch` has a `--no-` form.
            The others are repeatable: `list` takes texts, `pairs` takes `NAME=VALUE`, `names` and `changes` also take a
            name alone, for a range and for a value, and `states` takes `X=1,Y=2`.
        accepts: The type that the Python call shows.
        help: The help of the command and the call, if it is not the setting's description.
        missing: The message of a command that is not given this setting, if it is required.
        is_study_only: Whether the command and the call go without it.
    """

    metavar: str = ""
    flag: str = ""
    form: Literal["", "value", "flag", "switch", "list", "pairs", "names", "changes", "states"] = ""
    accepts: str = ""
    help: str = ""
    missing: str = ""
    is_study_only: bool = False


@dataclass(frozen=True)
class Call:
    """How a stage is called outside a study.

    Attributes:
        function: The name of its Python function, by default the stage's.
        command: What a user writes after `genbif`, by default the function's name.
        positional: The settings that Python takes by position, after `model` and `of`.
        takes_models: Whether its `of` is given as models, with the settings of their diagrams, or as those diagrams.
        is_quick: Whether it often takes no longer than loading Matplotlib. A second process then does that meanwhile.
    """

    function: str = ""
    command: str = ""
    positional: tuple[str, ...] = ()
    takes_models: bool = False
    is_quick: bool = False


@dataclass(frozen=True, kw_only=True)
class Argument(Option):
    """A setting's completed `Option`. It is `key` in a study and `name` in Python. If positional, it has no `flag`."""

    key: str
    name: str
    example: str = ""
    is_required: bool = False


@dataclass(frozen=True, kw_only=True)
class Declaration(Call):
    """A stage's completed `Call`, with its help and its arguments."""

    stage: str
    help: str
    result_class: str
    result_help: str
    arguments: list[Argument]


def shipped_declarations() -> list[Declaration]:
    return [
        Declaration(**entry | {"arguments": [Argument(**argument) for argument in entry["arguments"]]})
        for entry in json.loads(SHIPPED.read_bytes())
    ]
