"""XPPAUT's .ode files."""

from pathlib import Path

from genbif_core import GeneralizedModel, Model, ModelFormat, hookimpl


def read(file: Path) -> Model:
    from genbif_plugins.formats.ode.assembly import read_ode

    return read_ode(file)


def write(model: Model | GeneralizedModel) -> str:
    from genbif_plugins.formats.ode.writer import ode_text

    return ode_text(model)


@hookimpl
def genbif_formats() -> list[ModelFormat]:
    return [ModelFormat("ode", (".ode",), read, "XPPAUT's files of ordinary differential equations", write)]
