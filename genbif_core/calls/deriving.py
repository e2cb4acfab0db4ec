"""Reading a declaration off a stage: from its `description`, its docstrings, its `call` and its `Settings`."""

import inspect
import json
import keyword
import re
from collections.abc import Collection, Mapping
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator
from pydantic.fields import FieldInfo

from genbif_core.calls.mapping import DIAGRAM_KEYS
from genbif_core.declarations import Argument, Call, Declaration, Option
from genbif_core.interfaces import Stage
from genbif_core.registry import stage_named

# The settings that a command takes by position, with their Python types and a help for those that have none.
_POSITIONAL = {
    "model": Option("MODEL", accepts="ModelLike", help="A shipped model's name, or a file."),
    "of": Option("RESULT", accepts="Any", help="The folder of a saved result."),
}
# Every command has options of these names.
_RESERVED = ("out", "json", "help")
_SCALARS: dict[Any, Option] = {
    int: Option("N", form="value", accepts="int"),
    float: Option("X", form="value", accepts="float | str"),
    str: Option("NAME", form="value", accepts="str"),
}
_ANYTHING = Option("VALUE", form="value", accepts="Any")


def call_of(stage: type[Stage]) -> Call | None:
    """Return the stage's own `call`. An inherited one does not count, since it has the names of another stage."""
    call = vars(stage).get("call", Call())
    return call if isinstance(call, Call | None) else Call()


def declaration_of(stage: type[Stage]) -> Declaration:
    call, fields = call_of(stage) or Call(), dict(stage.Settings.model_fields)
    if call.takes_models:
        of_diagram = stage_named("continuation").Settings.model_fields
        shared = {key: of_diagram[key] for key in DIAGRAM_KEYS}
        fields = {"model": fields.pop("of"), **shared} | {key: fields[key] for key in fields if key not in shared}
    positional = tuple(dict.fromkeys([*(key for key in _POSITIONAL if key in fields), *call.positional]))
    arguments = [_argument_of(key, fields[key]) for key in dict.fromkeys([*positional, *fields])]
    result = inspect.signature(stage.run).return_annotation
    paragraphs = [_sentence(stage.description), inspect.cleandoc(stage.__doc__ or "")]
    return Declaration(
        stage=stage.name,
        function=call.function or re.sub(r"\W", "_", stage.name),
        command=call.command or call.function or stage.name,
        help="\n\n".join(filter(None, paragraphs)),
        result_class="Any" if result is inspect.Signature.empty else getattr(result, "__name__", str(result)),
        result_help=re.sub(r"^Return (.)", lambda match: match[1].upper(), inspect.cleandoc(stage.run.__doc__ or "")),
        positional=positional,
        takes_models=call.takes_models,
        is_quick=call.is_quick,
        arguments=[one for one in arguments if not one.is_study_only],
    )


def study_keys(stage: type[Stage]) -> dict[str, str]:
    """Return the help for each key that a study may give to the stage."""
    fields = stage.Settings.model_fields
    return {key: f"{_help_of(field)}{' Required.' * field.is_required()}".strip() for key, field in fields.items()}


def _argument_of(key: str, field: FieldInfo) -> Argument:
    """Return the setting's `Option`, with what that leaves open filled in from its name, type and description."""
    kind, marks = _bare(field.annotation)
    marks += field.metadata
    name = f"stage_{key}" if key in _RESERVED or keyword.iskeyword(key) else key
    usual = _usual_option(kind, field.default, any(isinstance(mark, BeforeValidator) for mark in marks))
    named = Option(flag="--" + name.replace("_", "-"), help=_help_of(field))
    entries: dict[str, Any] = {}
    for option in (usual, _POSITIONAL.get(key), named, *marks):
        if isinstance(option, Option):
            entries |= {attribute: value for attribute, value in vars(option).items() if value}
    missing = entries.get("missing", f"give {entries['flag']} {entries.get('metavar', '')}".strip())
    entries |= {"flag": "", "missing": ""} if key in _POSITIONAL else {"missing": missing * field.is_required()}
    example = json.dumps(field.examples[0], default=str) if field.examples else ""
    return Argument(**entries, key=key, name=name, example=example, is_required=field.is_required())


def _help_of(field: FieldInfo) -> str:
    """Return the setting's description, followed by its bounds and its default."""
    bounds = [f"{getattr(one, end):g}" for end in ("ge", "le") for one in field.metadata if _is_number(one, end)]
    facts = ["From {} to {}".format(*bounds)] if len(bounds) == 2 else []
    if _is_number(field, "default") or (isinstance(field.default, str) and field.default):
        facts.append(f"{'by' if facts else 'By'} default {field.default}")
    return f"{_sentence(field.description or '')} {_sentence(', '.join(facts))}".strip()


def _is_number(owner: object, attribute: str) -> bool:
    return type(getattr(owner, attribute, None)) in (int, float)


def _sentence(text: str) -> str:
    return text.removesuffix(".") + "." if text else ""


def _usual_option(kind: Any, default: Any, reads_text: bool) -> Option:
    """`reads_text` says that a validator sees the value first, as the one that makes a pair of `0:1` does."""
    container, items = get_origin(kind) or kind, get_args(kind) or (Any,)
    item = _bare(items[-1])[0]
    if kind is bool:
        return Option(form="flag" if default is False else "switch", accepts="bool")
    if kind in _SCALARS or not isinstance(container, type):
        return _SCALARS.get(kind, _ANYTHING)
    if issubclass(container, Mapping | BaseModel):
        metavar = "NAME=LOW:HIGH" if get_origin(item) is tuple else "NAME=VALUE"
        return Option(metavar, form="pairs", accepts="Mapping[str, Any]")
    if container is list and (get_origin(item) is dict or (isinstance(item, type) and issubclass(item, BaseModel))):
        return Option("X=1,Y=2", form="states", accepts="Sequence[Mapping[str, Any]]")
    if issubclass(container, Collection) and not (container is tuple and reads_text):
        name = item.__name__ if item in _SCALARS else "Any"
        accepts = f"Sequence[{name}]" + f" | {name}" * (reads_text and item in _SCALARS)
        return Option(_SCALARS.get(item, _ANYTHING).metavar, form="list", accepts=accepts)
    return _ANYTHING


def _bare(kind: Any) -> tuple[Any, list[Any]]:
    """Return the type without `| None` and `Annotated`, and the annotations that were taken off."""
    parts = [part for part in get_args(kind) if part is not NoneType]
    if get_origin(kind) is Annotated or (get_origin(kind) in (Union, UnionType) and len(parts) == 1):
        inner, marks = _bare(parts[0])
        return inner, marks + parts[1:]
    return kind, []
