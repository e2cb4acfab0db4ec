"""The stage that computes bifurcation surfaces."""

import logging
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from genbif_core import GeneralizedModel, InputError, Model, Result, Schema, Stage, SurfaceSet, hookimpl, load_model
from genbif_core.generalized.box_checks import broken_constraints, check_box, check_names
from genbif_core.generalized.strata.classes import ClassFamily
from genbif_core.generalized.surface_set import DEFAULT_TOLERANCE
from genbif_core.inputs.schema import Name, Number, Range, as_list
from genbif_core.inputs.source import NO_SOURCE, Source
from genbif_core.plot.options import PanelOptions
from genbif_plugins.stages.settings import ModelSettings, model_of

_log = logging.getLogger("genbif")


def _as_focus(value: Any) -> Any:
    """Three values may stand alone, or be followed by the radius and the factor."""
    if isinstance(value, Mapping):
        return value
    items = value.split(",") if isinstance(value, str) else list(value) if hasattr(value, "__len__") else []
    if not 3 <= len(items) <= 5:
        raise InputError("expected a value for each of the three axes, and then a radius and a factor if you like")
    return {"at": items[:3], **dict(zip(("radius", "factor"), items[3:], strict=False))}


class _Focus(Schema):
    at: list[Number] = Field(min_length=3, max_length=3)
    radius: Number = Field(0.1, gt=0, le=2)
    factor: Number = Field(0.25, ge=0.01, le=1)


_Foci = Annotated[list[Annotated[_Focus, BeforeValidator(_as_focus)]], BeforeValidator(as_list)]


class Surface(Stage):
    name = "surface"
    description = "Bifurcation surfaces in three parameters, with their lines, points and regions"

    class Settings(ModelSettings):
        vary: dict[Name, Range] = Field(default_factory=dict)
        tolerance: Number = Field(DEFAULT_TOLERANCE, ge=1e-6, le=1e-2)
        focus: _Foci = Field(default_factory=list, max_length=100)
        slide: dict[Name, Range] = Field(default_factory=dict, max_length=1)

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        self.model: GeneralizedModel | Model = load_model(self.settings.model, source.under("model"))
        self.box: dict[str, tuple[float, float]] = self.settings.vary or getattr(self.model, "axes", {})
        if isinstance(self.model, Model):
            self.model = model_of(self.settings.model_copy(update={"model": self.model}), source)
        elif self.settings.freeze:
            raise source.error(f"{self.model.name} is a generalized model; only a specific one can be frozen", "freeze")
        else:
            with source.at("set"):
                self.model = self.model.with_values(self.settings.set)
        with source.at("vary"):
            check_box(self.model, self.box)
        for name in self.settings.slide:
            with source.at("slide", name):
                if name in self.box:
                    raise InputError(f"{name} is on an axis; slide another parameter")
                check_names(self.model, [*self.box, name])
        for index, focus in enumerate(self.settings.focus):
            for value, (name, (low, high)) in zip(focus.at, self.box.items(), strict=True):
                if not low <= value <= high:
                    raise source.error(
                        f"{name} = {value:g} is outside the box, which has {low:g}:{high:g}", "focus", index
                    )
        if isinstance(self.model, GeneralizedModel):
            with source.at("set" if self.settings.set else "model"):
                ClassFamily(self.model, self.box)  # It refuses a Jacobian that lacks a value, or is nowhere finite.
        held = SurfaceSet(self.model, self.box, 0, {}).held
        for name in self.settings.set:
            if name in self.box if isinstance(self.model, Model) else name not in held:
                _log.warning("note: %s is on an axis of the box, so the value set for it is not used", name)

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_box(self.box, source)

    def document(self) -> dict[str, Any]:
        given = self.settings.model_dump(mode="json", include={"focus", "slide"}, exclude_defaults=True)
        return {"model": self.model.document, "vary": self.box, "tolerance": self.settings.tolerance, **given}

    def run(self, inputs: Mapping[str, Result]) -> SurfaceSet:
        from genbif_core.generalized.surfaces import bifurcation_surfaces
        from genbif_core.surfaces.triangulate import Focus

        foci = [Focus(focus.at, focus.radius, focus.factor) for focus in self.settings.focus]
        result = bifurcation_surfaces(self.model, self.box, self.settings.tolerance, foci)
        if isinstance(self.model, GeneralizedModel):
            result.notes += broken_constraints(self.model, self.box)
        result.focus, result.slide = [focus.model_dump() for focus in self.settings.focus], dict(self.settings.slide)
        return result


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [Surface]
