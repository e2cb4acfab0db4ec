"""Reaction networks in SBML."""

from importlib.util import find_spec
from pathlib import Path

from genbif_core import InputError, Model, ModelFormat, hookimpl


def read(file: Path) -> Model:
    if find_spec("libsbml") is None:
        raise InputError(f"{file}: reading SBML needs libSBML; install it with 'pip install python-libsbml'")
    from genbif_plugins.formats.sbml.network import read_sbml

    return read_sbml(file)


@hookimpl
def genbif_formats() -> list[ModelFormat]:
    return [ModelFormat("sbml", (".xml", ".sbml"), read, "Reaction networks in SBML, levels 1 to 3")]
