"""The command that a stage's declaration stands for."""

import contextlib
from collections.abc import Callable
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any

import typer

from genbif_core.cli import terminal
from genbif_core.cli.options import Json, Out, pairs
from genbif_core.declarations import Argument, Declaration
from genbif_core.errors import InputError

# A number stays text here, since its stage also reads arithmetic such as 2*pi. Every other form is a list of texts.
_TYPES: dict[str, Any] = {"value": str | None, "switch": bool | None, "flag": bool}


def command_of(declaration: Declaration) -> Callable[..., None]:
    """Return a function with the signature and docstring from which Typer makes the command."""

    def command(**typed: Any) -> None:
        from genbif_core.plot.painter import standing_by

        with terminal.exit_status(), standing_by() if declaration.is_quick else contextlib.nullcontext():
            _analyse(declaration, typed)

    parameters = [
        *map(_parameter_of, declaration.arguments),
        Parameter("out", Parameter.KEYWORD_ONLY, default=None, annotation=Out),
        Parameter("json", Parameter.KEYWORD_ONLY, default=False, annotation=Json),
    ]
    command.__doc__ = declaration.help
    for one in declaration.arguments:
        command.__doc__ = command.__doc__.replace(f"`{one.key}`", one.flag or one.metavar)
    command.__annotations__ = {one.name: one.annotation for one in parameters}
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    return command


def _parameter_of(argument: Argument) -> Parameter:
    kind, text = _TYPES.get(argument.form, list[str] | None), argument.help
    default: Any = False if argument.form == "flag" else None
    if argument.flag:
        flag = argument.flag + f"/--no-{argument.flag[2:]}" * (argument.form == "switch")
        text += " Repeatable." * (argument.form not in _TYPES)
        marker = typer.Option(flag, metavar=argument.metavar or None, help=text.strip())
    else:
        marker = typer.Argument(metavar=argument.metavar + "..." * (argument.form not in _TYPES), help=text)
        default = Parameter.empty if argument.is_required else None
    return Parameter(argument.name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, marker])


def _analyse(declaration: Declaration, typed: dict[str, Any]) -> None:
    from genbif_core.calls.functions import function_of
    from genbif_core.store.files import default_folder

    given = {one.name: _value_of(one, typed[one.name]) for one in declaration.arguments}
    positional = [typed[one.name] or [] for one in declaration.arguments if not one.flag]
    names = [Path(text).stem for one in positional for text in ([one] if isinstance(one, str) else one)]
    folder, as_json = typed["out"] or default_folder("_".join([*names, declaration.command])), typed["json"]
    with terminal.showing_partial(lambda result, error: terminal.show_result(result, folder, as_json, error)):
        terminal.show_result(function_of(declaration)(**given, out=folder), folder, as_json)


def _value_of(argument: Argument, typed: Any) -> Any:
    """Return what was typed, in the shape that the Python call takes."""
    flag, form = argument.flag, argument.form
    if typed in (None, []) or (form == "flag" and not typed):
        if argument.missing:
            raise InputError(argument.missing)
        return None
    if form == "states":
        return [pairs(flag, state.split(","), "NAME=VALUE,NAME=VALUE") for state in typed]
    if form in ("pairs", "changes"):
        return pairs(flag, typed, argument.metavar, may_stand_alone=form == "changes")
    return pairs(flag, typed) if form == "names" else typed
