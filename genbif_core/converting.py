"""A model as the text of a file, in any format that a plugin writes."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from genbif_core.errors import InputError, unknown
from genbif_core.inputs.schema import as_changes, as_frozen
from genbif_core.loading import ModelLike, load_model, load_specific
from genbif_core.model.freezing import changed
from genbif_core.model.specific import Model
from genbif_core.registry import provided
from genbif_core.store.records import write_unrecorded


def convert(
    model: ModelLike,
    to: str | None = None,
    *,
    set: Mapping[str, Any] | str | None = None,
    out: str | os.PathLike[str] | None = None,
    freeze: Mapping[str, Any] | Sequence[str] | str | None = None,
) -> str:
    """A model as the text of a model file, or as LaTeX.

    Args:
        model: A specific or a generalized model: a shipped name, a file, or the object.
        to: `yaml`, `ode`, `latex`, or a plugin's format. By default the suffix of `out` decides, or else it is `yaml`.
        set: New values of parameters or of the starting state, by name.
        out: A file to write the text to as well.
        freeze: Variables, or the time, to make parameters: names, or `{"t": 100}` with their values.

    Returns:
        The text.
    """
    writers = {name: one for name, one in provided("formats").items() if one.write}
    wish = (to or (Path(out).suffix if out else "") or "yaml").lower()
    chosen = [one for name, one in writers.items() if wish == name or "." + wish.lstrip(".") in one.suffixes]
    if not chosen:
        raise InputError(unknown("format to write", wish, writers))
    loaded, values = load_model(model), as_changes(set or {})
    if isinstance(loaded, Model):
        loaded = load_specific(loaded)
        values, held = ({loaded.spelling(x): named[x] for x in named} for named in (values, as_frozen(freeze or {})))
        loaded = changed(loaded, values, held)
    elif freeze:
        raise InputError(f"{loaded.name} is a generalized model; only a specific one can be frozen")
    elif values:
        loaded = loaded.with_values(values)
    text = chosen[0].write(loaded)
    if out is not None:
        if Path(out).is_dir():
            raise InputError(f"{out} is a folder; name a file, such as {Path(out, 'model' + chosen[0].suffixes[0])}")
        if loaded.source.file and Path(out).exists() and Path(out).samefile(loaded.source.file):
            raise InputError(f"{out} is the model's own file; choose another")
        # A model file has no record beside it, so one with other content is taken for the user's.
        write_unrecorded(Path(out), text.encode(), re.escape(text.encode()) + rb"\Z")
    return text
