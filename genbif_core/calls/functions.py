"""The Python function that a declaration stands for, and the one analysis that has no declaration."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from inspect import Parameter, Signature
from os import PathLike, fspath
from typing import Any

from genbif_core.calls.deriving import declaration_of
from genbif_core.calls.keeping import Folder, kept
from genbif_core.calls.mapping import mapping_of_models
from genbif_core.declarations import Declaration
from genbif_core.diagrams.diagram import Diagram
from genbif_core.loading import ModelLike, load_result
from genbif_core.registry import stage_named
from genbif_core.store.result import Result

# The length of a docstring's lines, which leaves room for its indentation in the stub.
_WIDTH = 116
# What Python takes and a command does not.
_OBJECTS = {"model": " It may also be the model itself.", "of": " It may also be the result itself."}
_DIAGRAMS = " They may also be models, or finished diagrams, which take none of the settings that make a diagram."


def analysis(stage: str) -> Callable[..., Any]:
    """The Python call of any stage, a plugin's too. It runs in this process, and `help()` shows its arguments.

    Args:
        stage: The name that a study writes after `stage:`.

    Returns:
        A function that takes the stage's settings and `out`, and returns its result. The settings `model` and `of` may
        be given by position, and `of` takes results or their folders.
    """
    return function_of(declaration_of(stage_named(stage)))


def follow_orbit(
    model: ModelLike,
    vary: Mapping[str, Any],
    *,
    set: Mapping[str, Any] | str | None = None,
    out: Folder = None,
    freeze: Mapping[str, Any] | Sequence[str] | str | None = None,
) -> Diagram:
    """Simulate from the model's starting state until it settles on a cycle, and follow that one branch.

    The arguments are those of `diagram`, with one parameter in `vary`.

    Returns:
        A diagram with that branch of cycles and its special points.
    """
    from genbif_core.continuation.automatic.stepwise import follow_simulation

    # Only Python offers this analysis, so it has no stage of its own.
    job: Any = stage_named("continuation")({"model": model, "vary": vary, "set": set, "freeze": freeze})
    return kept(lambda: follow_simulation(job.model, job.vary), out)


def function_of(declaration: Declaration) -> Callable[..., Any]:
    """Return the call. It looks its stage up each time, so that a plugin can replace a shipped one."""
    signature = _signature_of(declaration)

    def call(*positional: Any, **keywords: Any) -> Any:
        try:
            given = signature.bind(*positional, **keywords).arguments
        except TypeError as error:
            raise TypeError(f"{declaration.function}() {error}") from None
        settings = {one.key: given[one.name] for one in declaration.arguments if given.get(one.name) is not None}
        prepare = mapping_of_models if declaration.takes_models else _computation_of
        return kept(prepare(declaration, settings), given.get("out"))

    call.__name__ = call.__qualname__ = declaration.function
    call.__doc__ = _docstring_of(declaration)
    # These are looked up in this module, which must not import every class of result.
    call.__annotations__ = {name: one.annotation for name, one in signature.parameters.items()}
    call.__annotations__["return"] = Any if declaration.result_class == "Any" else Result
    call.__signature__ = signature  # type: ignore[attr-defined]
    return call


def _computation_of(declaration: Declaration, settings: dict[str, Any]) -> Callable[[], Any]:
    """Check the settings and load the results that the job needs. Return the function that then runs it."""
    results: dict[str, Result] = {}

    def name_of(given: Any) -> Any:
        if isinstance(given, Result):
            results[name := f"result {len(results) + 1}"] = given
            return name
        return fspath(given) if isinstance(given, PathLike) else given

    if isinstance(of := settings.get("of"), list | tuple):
        settings["of"] = list(map(name_of, of))
    elif of is not None:
        takes_list = any(one.key == "of" and one.form == "list" for one in declaration.arguments)
        settings["of"] = [name_of(of)] if takes_list else name_of(of)
    job = stage_named(declaration.stage)(settings)
    inputs = {name: results[name] if name in results else load_result(name) for name in job.needs()}
    return lambda: job.run(inputs)


def _signature_of(declaration: Declaration) -> Signature:
    """A setting's default is None here, which leaves the choice to the stage."""
    parameters: list[Parameter] = []
    may_be_positional = True
    for index, one in enumerate(declaration.arguments):
        default = Parameter.empty if one.is_required else False if one.form == "flag" else None
        # Python allows no required positional argument after an optional one.
        follows_optional = index > 0 and one.is_required and not declaration.arguments[index - 1].is_required
        may_be_positional &= one.key in declaration.positional and not follows_optional
        kind = Parameter.POSITIONAL_OR_KEYWORD if may_be_positional else Parameter.KEYWORD_ONLY
        accepts = one.accepts + " | None" * (default is None)
        parameters.append(Parameter(one.name, kind, default=default, annotation=accepts))
    out = Parameter("out", Parameter.KEYWORD_ONLY, default=None, annotation="str | PathLike[str] | None")
    return Signature([*parameters, out], return_annotation=declaration.result_class)


def _docstring_of(declaration: Declaration) -> str:
    objects = {"model": _DIAGRAMS} if declaration.takes_models else _OBJECTS
    entries = [
        f"{one.name}: {one.help}{objects.get(one.key, '')}" + f" For example, `{one.example}`." * bool(one.example)
        for one in declaration.arguments
    ]
    entries.append("out: A folder for the data and a picture. Without it nothing is written.")
    lines = [textwrap.fill(entry, _WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 8) for entry in entries]
    returns = ["", "Returns:", textwrap.indent(declaration.result_help, " " * 4)] if declaration.result_help else []
    return "\n".join([declaration.help, "", "Args:", *lines, *returns]).lstrip()
