"""genbif's own model files."""

import io
import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedSeq

from genbif_core import GeneralizedModel, Model, ModelFormat, hookimpl, load_model
from genbif_core.toolkit.formats import NUMBER, read_yaml


def read(file: Path) -> Model | GeneralizedModel:
    document, source = read_yaml(file)
    is_named = "name" in map(str.lower, document)
    return load_model(document if is_named else {"name": file.stem, **document}, source)


def write(model: Model | GeneralizedModel) -> str:
    yaml, text = YAML(), io.StringIO()
    yaml.width = 10**9
    yaml.dump(_laid_out({key: value for key, value in model.document.items() if value}), text)
    return text.getvalue()


def _laid_out(data: Any) -> Any:
    """A list of plain values goes on one line, and a formula that is a number needs no quotes."""
    if isinstance(data, dict):
        return {key: _laid_out(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        items = CommentedSeq(map(_laid_out, data))
        if not any(isinstance(item, list | dict) for item in items):
            items.fa.set_flow_style()
        return items
    if isinstance(data, str) and re.fullmatch(rf"-?{NUMBER}", data) and f"{float(data):.15g}" == data:
        data = float(data)
    return int(data) if isinstance(data, float) and data.is_integer() and abs(data) < 1e15 else data


@hookimpl
def genbif_formats() -> list[ModelFormat]:
    return [ModelFormat("yaml", (".yaml", ".yml", ".json", ""), read, "Specific and generalized models in YAML", write)]
