"""The stage that computes bifurcation surfaces."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from genbif_core import GeneralizedModel, InputError, Model, Result, Schema, Stage, SurfaceSet, hookimpl, load_model
from genbif_core.toolkit import stages as toolkit
from genbif_core.toolkit.stages import NO_SOURCE, Call, ModelSettings, Number, Option, PanelOptions, Source, as_list
from genbif_plugins.stages.settings import Vary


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
    """The model may be specific or generalized. In the latter, `set` may tie a parameter to others by a formula."""

    name = "surface"
    description = "Bifurcation surfaces in three parameters, with their lines, points and regions"
    call = Call(positional=("vary",))

    class Settings(ModelSettings):
        vary: Vary = Field({}, description="Three parameters with their ranges, by default a class's own `axes`")
        tolerance: Number = Field(
            toolkit.SurfacePlan.TOLERANCE,
            ge=1e-6,
            le=1e-2,
            description="The greatest gap to the surface, as a part of the box",
        )
        focus: Annotated[_Foci, Option("A,B,C[,RADIUS[,FACTOR]]", form="list", accepts="Sequence[Any]")] = Field(
            [],
            max_length=100,
            description="Places for finer triangles, each as three values and perhaps a radius and a factor",
            examples=[[(1, 2, 3), {"at": (4, 5, 6), "radius": 0.1, "factor": 0.25}]],
        )
        slide: Vary = Field({}, max_length=1, description="A fourth parameter with its range, for the page's slider")

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        self.model: GeneralizedModel | Model = load_model(self.settings.model, source.under("model"))
        self.box: dict[str, tuple[float, float]] = self.settings.vary or getattr(self.model, "axes", {})
        if isinstance(self.model, Model):
            self.model = toolkit.model_of(self.settings.model_copy(update={"model": self.model}), source)
        elif self.settings.freeze:
            raise source.error(f"{self.model.name} is a generalized model; only a specific one can be frozen", "freeze")
        else:
            with source.at("set"):
                self.model = self.model.with_values(self.settings.set)
        self.plan = toolkit.SurfacePlan(self.model, self.box, self.settings, source)

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_box(self.box, source)

    def document(self) -> dict[str, Any]:
        given = self.settings.model_dump(mode="json", include={"focus", "slide"}, exclude_defaults=True)
        return {"model": self.model.document, "vary": self.box, "tolerance": self.settings.tolerance, **given}

    def run(self, inputs: Mapping[str, Result]) -> SurfaceSet:
        """Return a mesh for each kind of bifurcation, the lines and points where they meet, and the regions between."""
        return self.plan.run()


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [Surface]
