"""The options that several commands have, and how their text is read."""

from pathlib import Path
from typing import Annotated, Any

import typer

from genbif_core.errors import InputError

Model = Annotated[str, typer.Argument(metavar="MODEL", help="A shipped model's name, or a file.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a value, or name a set of them. Repeatable."),
]
Freeze = Annotated[
    list[str] | None,
    typer.Option("--freeze", metavar="NAME[=VALUE]", help="Make a variable, or the time, a parameter. Repeatable."),
]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Where to write; by default under results/.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document in place of the table.")]
Backend = Annotated[str | None, typer.Option(metavar="NAME", help="The continuation package; see 'genbif list'.")]
Cores = Annotated[str | None, typer.Option(metavar="N", help="Jobs to run at once; by default one a core.")]
Profile = Annotated[str | None, typer.Option(metavar="DIR", help="A Snakemake profile for a cluster, or 'slurm'.")]


def pairs(option: str, items: list[str] | None, form: str = "", may_stand_alone: bool = False) -> dict[str, Any]:
    """Return NAME=VALUE items as a dict. `form` is what an error asks for; without one, a name may stand alone."""
    named: dict[str, Any] = {}
    for item in items or []:
        name, sign, value = (part.strip() for part in item.partition("="))
        if not name or (not value and (sign or (form and not may_stand_alone))):
            raise InputError(f"{option} {item}: expected {form or 'NAME or NAME=LOW:HIGH'}")
        if name in named:
            raise InputError(f"{option} {name} is given twice")
        named[name] = value or None
    return named


def count_of(option: str, text: str | None) -> int | None:
    """Read a count that is no stage's setting. Every other number goes to its stage as it was typed."""
    from genbif_core.inputs.schema import to_count
    from genbif_core.inputs.source import NO_SOURCE

    with NO_SOURCE.at(option):
        return None if text is None else to_count(text)
