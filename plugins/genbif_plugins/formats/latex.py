"""Models in LaTeX, for a paper."""

from pathlib import Path

from genbif_core import GeneralizedModel, InputError, Model, ModelFormat, hookimpl
from genbif_core.model.latex import latex_of


def read(file: Path) -> Model:
    raise InputError(f"{file}: LaTeX is written, but not read; type the equations into a YAML file")


def write(model: Model | GeneralizedModel) -> str:
    return latex_of(model.document) if isinstance(model, Model) else model.describe(latex=True)


@hookimpl
def genbif_formats() -> list[ModelFormat]:
    return [ModelFormat("latex", (".tex",), read, "Equations for a paper; written only", write)]
