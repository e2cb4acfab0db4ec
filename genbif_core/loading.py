"""From what a user names to the object: a model by its name, its file or plain data, and a saved result."""

import copy
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from genbif_core.errors import InputError, unknown
from genbif_core.generalized.file import is_generalized
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.inputs.source import NO_SOURCE, Source
from genbif_core.interfaces import ModelFormat
from genbif_core.model.specific import Model
from genbif_core.registry import provided
from genbif_core.store.result import Result

ModelLike = str | os.PathLike[str] | Mapping[str, Any] | Model | GeneralizedModel


def load_model(model: ModelLike, source: Source = NO_SOURCE) -> Model | GeneralizedModel:
    """Find a model, read it and check it. A mistake in it raises `InputError`.

    Args:
        model: A shipped model's name, a file, or a dict with the keys of a model file. A model object is returned as it
            is.
        source: For plugins: the place that names the model, as `Stage.source` has it. A relative path starts from that
            file's folder.

    Returns:
        A `Model` if it has formulas for its rates, and a `GeneralizedModel` if it has processes, a food web or a
        Jacobian.
    """
    if isinstance(model, Model | GeneralizedModel):
        return model
    if isinstance(model, Mapping):
        return model_from(model, source)
    with source.at():
        if not isinstance(model, str | os.PathLike):
            raise InputError("expected the name or file of a model")
        named = provided("models")
        if isinstance(model, str) and model in named:
            return _read(named[model]) if isinstance(named[model], str | os.PathLike) else named[model]
        file = (source.file.parent if source.file else Path()) / os.path.expanduser(model)  # noqa: PTH111
        if not os.path.exists(file):  # noqa: PTH110  Unlike Path.exists, it takes any text.
            is_name = isinstance(model, str) and model == Path(model).stem
            raise InputError(unknown("model", str(model), named) if is_name else f"there is no file {file}")
        return _read(file)


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Read a saved result, of any kind and any format version up to the present one.

    Args:
        folder: What was given to `out` or `Result.save`, or the folder of an analysis in a study.

    Returns:
        The same kind of object as was saved, such as a `Diagram`.
    """
    provided("stages")  # A plugin's own kind of result is known once the plugin is loaded.
    return Result.load(Path(folder))


def model_from(document: Mapping[str, Any], source: Source) -> Model | GeneralizedModel:
    """The model that the data of a model file describes."""
    if "analyses" in (str(key).lower() for key in document):
        raise source.error("this is a study, not a model; give it to 'genbif run'")
    kind = GeneralizedModel if is_generalized(document) else Model
    return kind(source, **document)


def load_specific(model: ModelLike, source: Source = NO_SOURCE) -> Model:
    """Load a model as `load_model` does, and refuse a generalized one."""
    loaded = load_model(model, source)
    if not isinstance(loaded, Model):
        raise source.error(f"{loaded.name} is a generalized model, and this needs a specific one; try 'surface'")
    # Saved results must not depend on a file that may move.
    if isinstance(loaded.generalizes, str) and loaded.generalizes not in provided("models"):
        loaded = copy.copy(loaded)
        loaded.generalizes = class_of(loaded).document
    return loaded


def load_generalized(model: ModelLike, source: Source = NO_SOURCE) -> GeneralizedModel:
    loaded = load_model(model, source)
    if not isinstance(loaded, GeneralizedModel):
        raise source.error(f"{loaded.name} is a specific model, and this needs a generalized one; try 'generalize'")
    return loaded


def class_of(model: Model) -> GeneralizedModel:
    """The generalized model that the model names with `generalizes`."""
    if model.generalizes is None:
        raise model.source.error(f"{model.name} names no class; add 'generalizes:' with a generalized model")
    return load_generalized(model.generalizes, model.source.under("generalizes"))


def _read(path: str | os.PathLike[str]) -> Model | GeneralizedModel:
    file, formats = Path(path), provided("formats").values()
    for reader in formats:
        if file.suffix.lower() in reader.suffixes:
            return _read_by(reader, file)
    known = ", ".join(suffix for reader in formats for suffix in reader.suffixes if suffix)
    raise InputError(f"{file}: no plugin reads '{file.suffix}' files; known: {known}")


def _read_by(reader: ModelFormat, file: Path) -> Model | GeneralizedModel:
    try:
        model = reader.read(file)
    except InputError:
        raise
    except Exception as error:
        # A fault of our own should show as one.
        if reader.read.__module__.startswith("genbif_plugins."):
            raise
        raise InputError(f"{file}: the plugin for the format '{reader.name}' failed: {error!r}") from error
    if not isinstance(model, Model | GeneralizedModel):
        raise InputError(f"{file}: the plugin for the format '{reader.name}' gave no model")
    return model
