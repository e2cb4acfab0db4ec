"""Settings that several stages have."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from genbif_core import Model
from genbif_core.inputs.schema import Name, Range
from genbif_core.inputs.source import Source
from genbif_core.loading import load_specific


def as_axes(value: Any) -> Any:
    return dict.fromkeys(map(str, value)) if isinstance(value, list | tuple) else value


# Names, or names with ranges.
Axes = Annotated[dict[Name, Range | None], BeforeValidator(as_axes)]


def model_of(settings: Any, source: Source) -> Model:
    """The specific model under `model`, with the values under `set`."""
    model = load_specific(settings.model, source.under("model"))
    for name, value in settings.set.items():
        with source.at("set", name):
            model = model.with_values({name: value})
    return model
