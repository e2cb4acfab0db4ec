"""The options that several commands have, and the way from them to a call of the library."""

from pathlib import Path
from typing import Annotated, Any

import typer

from genbif_core.cli import terminal
from genbif_core.errors import InputError

Model = Annotated[str, typer.Argument(metavar="MODEL", help="A shipped model's name, or a file.")]
Vary = Annotated[list[str] | None, typer.Option("--vary", metavar="NAME=LOW:HIGH", help="A parameter and its range.")]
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
Cycles = Annotated[
    bool | None, typer.Option("--cycles/--no-cycles", help="Follow cycles or not; by default up to 100 variables.")
]
Doublings = Annotated[str | None, typer.Option(metavar="N", help="Period doublings in a row to follow; by default 3.")]
Cores = Annotated[str | None, typer.Option(metavar="N", help="Jobs to run at once; by default one a core.")]
Profile = Annotated[str | None, typer.Option(metavar="DIR", help="A Snakemake profile for a cluster, or 'slurm'.")]


def pairs(option: str, items: list[str] | None, form: str = "", may_stand_alone: bool = False) -> dict[str, Any]:
    """NAME=VALUE items by name. Without a `form` to ask for, a name may stand alone."""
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
    """For a count that no stage reads. Every other number goes to its stage as it was typed."""
    from genbif_core.inputs.schema import to_count
    from genbif_core.inputs.source import NO_SOURCE

    with NO_SOURCE.at(option):
        return None if text is None else to_count(text)


def analyse(
    command: str, call: Any, model: str | list[str], vary: Vary, values: Set, out: Out, as_json: bool, /, **more: Any
) -> None:
    from genbif_core.store.files import default_folder

    ranges = pairs("--vary", vary, "NAME=LOW:HIGH" * (command != "sample"))
    changes = pairs("--set", values, "NAME=VALUE", may_stand_alone=command != "sample")
    if not ranges and command in ("connect", "orbits", "regimes"):
        raise InputError("say what to vary, as in --vary K=1:30")
    more |= {"vary": ranges} if command not in ("simulate", "generalize", "lyapunov", "poincare", "basins") else {}
    folder = out or default_folder(
        "_".join([*(Path(one).stem for one in ([model] if isinstance(model, str) else model)), command])
    )
    with terminal.showing_partial(lambda result, error: terminal.show_result(result, folder, as_json, error)):
        terminal.show_result(call(model, set=changes, out=folder, **more), folder, as_json)
