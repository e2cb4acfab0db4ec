"""Writes what is derived from the shipped stages ahead of time. `make stubs` runs this, and a test holds it current.

`shipped.json` lets `genbif --help` go without loading the stages. `shipped.pyi` is for editors, mypy and the manual.
"""

import inspect
import json
import subprocess
import sys
import textwrap
import tomllib
from importlib import import_module
from pathlib import Path

from genbif_core.calls.deriving import call_of, declaration_of
from genbif_core.calls.functions import function_of
from genbif_core.declarations import SHIPPED, Argument, Declaration
from genbif_core.interfaces import Stage

ROOT = Path(__file__).parents[1]
STUB = SHIPPED.with_suffix(".pyi")
HEAD = """\
# Written by `make stubs` from the stages in plugins/genbif_plugins/stages. Edit those, and not this file.

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

from genbif_core.loading import ModelLike
"""


def shipped_stages() -> list[type[Stage]]:
    """Return those that have a command, in the order of their entry points, which is that of `genbif --help`."""
    modules = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["entry-points"]["genbif"].values()
    hooks = [getattr(import_module(module), "genbif_stages", list) for module in modules]
    return [stage for hook in hooks for stage in hook() if call_of(stage)]


def as_json(declarations: list[Declaration]) -> str:
    """Each argument has a line of its own, so that a change is easy to read."""

    def line_of(argument: Argument) -> str:
        entries = {"key": argument.key} | {key: value for key, value in vars(argument).items() if value}
        return "  " + json.dumps(entries)

    heads = [json.dumps(vars(one) | {"arguments": []}).removesuffix("]}") for one in declarations]
    bodies = [",\n".join(map(line_of, one.arguments)) for one in declarations]
    return "[\n" + ",\n".join(f"{head}\n{body}\n]}}" for head, body in zip(heads, bodies, strict=True)) + "\n]\n"


def as_stub(stages: list[type[Stage]], declarations: list[Declaration]) -> str:
    results = [inspect.signature(stage.run).return_annotation for stage in stages]
    parts = [HEAD + "".join(f"from {result.__module__} import {result.__name__}\n" for result in results)]
    for function in map(function_of, declarations):
        # The annotations are texts, which a signature shows in quotes.
        signature = str(inspect.signature(function)).replace("'", "")
        docstring = textwrap.indent(f'"""{function.__doc__}\n"""', " " * 4)
        parts.append(f"def {function.__name__}{signature}:\n{docstring}\n")
    return "\n".join(parts)


def formatted(stub: str) -> str:
    for command in (["check", "--select=I,F401,F811", "--fix-only"], ["format"]):
        ruff = [sys.executable, "-m", "ruff", *command, "--quiet", "--stdin-filename", str(STUB)]
        stub = subprocess.run(ruff, input=stub, stdout=subprocess.PIPE, encoding="utf-8", check=True, cwd=ROOT).stdout
    return stub


if __name__ == "__main__":
    stages = shipped_stages()
    declarations = list(map(declaration_of, stages))
    SHIPPED.write_text(as_json(declarations), "utf-8")
    STUB.write_text(formatted(as_stub(stages, declarations)), "utf-8")
