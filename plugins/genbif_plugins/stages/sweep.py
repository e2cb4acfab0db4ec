"""The stage that repeats an analysis over a grid of parameter values, with one job for each point."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from genbif_core import InputError, Model, Result, Schema, Stage, hookimpl, load_model
from genbif_core.toolkit import stages as toolkit
from genbif_core.toolkit.stages import NO_SOURCE, Name, Number, PanelOptions, Source, Sweep

# Each point is a job with files of its own, so a slip of the finger must not ask for millions.
_MAX_POINTS = 10_000
# A double holds this many decimal digits exactly.
_DIGITS = 15


def _as_values(value: Any) -> Any:
    """Read a list of values, or text such as `0:1:11` for eleven evenly spaced ones."""
    if not isinstance(value, str):
        return value.tolist() if hasattr(value, "tolist") else value
    ends, _, count = value.rpartition(":")
    if ends.count(":") != 1 or not 2 <= toolkit.to_count(count) <= _MAX_POINTS:
        raise InputError(f"expected a list of values, or LOW:HIGH:COUNT with a count from 2 to {_MAX_POINTS}")
    return [float(f"{x:.{_DIGITS}g}") for x in np.linspace(*toolkit.to_range(ends), toolkit.to_count(count))]


_Values = Annotated[list[Number], BeforeValidator(_as_values), Field(min_length=1)]


class ParameterSweep(Stage):
    name = "sweep"
    description = "Another analysis at each point of a grid of parameter values"
    call = None

    class Settings(Schema):
        over: dict[Name, _Values] = Field(min_length=1, description="Parameters, each with a list or LOW:HIGH:COUNT")
        each: dict[str, Any] = Field(description="The analysis to repeat: its `stage` and its settings")
        backend: str | None = Field(None, description="The continuation package, if `each` names none")

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        over, each = self.settings.over, {key.lower(): value for key, value in self.settings.each.items()}
        if (count := math.prod(map(len, over.values()))) > _MAX_POINTS:
            raise source.error(f"a sweep can have up to {_MAX_POINTS} points, and this one has {count}", "over")
        with source.at("each", "stage"):
            if not isinstance(name := each.pop("stage", None), str):
                raise InputError("name the stage to repeat, such as continuation or sampling")
            kind = toolkit.stage_named(name)
            if "set" not in kind.Settings.model_fields or "of" in kind.Settings.model_fields:
                raise InputError(f"a {name} has no model of its own whose parameters could be swept")
        if self.settings.backend and "backend" in kind.Settings.model_fields:
            each.setdefault("backend", self.settings.backend)
        given = {each["set"]: None} if each.get("set") and isinstance(each["set"], str) else each.get("set") or {}
        self.points = [dict(zip(over, values, strict=True)) for values in product(*over.values())]
        self._each, self._parts = each, []
        for point in self.points:
            values = {name: int(x) if x.is_integer() and abs(x) < 10**_DIGITS else x for name, x in point.items()}
            with source.at("each"):
                values = {**given, **values} if isinstance(given, Mapping) else given
                self._parts.append(kind(each | {"set": values}, source.under("each")))
        self._varied = list(getattr(self._parts[0].settings, "vary", None) or ())
        for name in set(over) & set(self._varied):
            raise source.error(f"{name} is varied within each analysis, so it cannot be swept", "over", name)

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_only("a sweep", source, "variable", "regions", "limits")

    def document(self) -> dict[str, Any]:
        each = self._parts[0].document()
        # A part's specific model may be reduced in a way that suits only its own point.
        if "model" in self._each and isinstance(model := load_model(self._each["model"], self.source), Model):
            each = self._each | {"model": toolkit.load_specific(model).document}
        return {"over": self.settings.over, "each": each | {"stage": self._parts[0].name}}

    def job_parts(self) -> list[Stage]:
        return self._parts

    def run(self, inputs: Mapping[str, Result]) -> Sweep:
        return self.merge_parts(result for part in self._parts if isinstance(result := part.run({}), Result))

    def merge_parts(self, parts: Iterator[Result]) -> Sweep:
        findings, notes = [], list[str]()
        for point, result in zip(self.points, parts, strict=True):
            findings.append(result.sweep_rows())
            place = ", ".join(f"{name} = {x:g}" for name, x in point.items())
            notes += [f"At {place}: {text}" for text in result.notes]
        columns = [key for rows in findings for row in rows for key, x in row.items() if isinstance(x, float | int)]
        subject = next((name for name in [*self._varied, *columns] if name in columns), "")
        return Sweep(self.points, findings, subject, notes)


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [ParameterSweep]
