"""The stages that look at a specific model at one setting of its parameters: in time, and in phase space."""

import logging
import math
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from genbif_core import InputError, Model, Portrait, Result, Simulation, Stage, hookimpl
from genbif_core.toolkit import stages as toolkit
from genbif_core.toolkit.stages import Call, ModelSettings, Name, Number, Option, PanelOptions, Source, simulate
from genbif_plugins.stages.settings import Axes, Duration, Vary

# Enough for a smooth curve in the picture.
_STEPS = 1000

_log = logging.getLogger("genbif")


def _whole(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError("expected a whole number")
    return toolkit.to_count(value)


class TimeSeries(toolkit.ModelStage):
    """It begins at the model's starting state, which `set` can change."""

    name = "simulation"
    description = "A specific model's orbit at equally spaced times"
    call = Call("simulate", positional=("time",))

    class Settings(ModelSettings):
        time: Duration = Field(None, description="How long to simulate. It may be left out if the model has a default")
        steps: Annotated[int, BeforeValidator(_whole)] | None = Field(
            None, ge=1, le=1_000_000, description=f"Steps of the report, not the solver; by default {_STEPS}"
        )

    def load(self) -> Model:
        return toolkit.model_of(self.settings, self.source, keeps_time=True)

    def check(self) -> None:
        defaults = self.model.defaults
        if (time := self.settings.time or defaults.time) is None:
            raise self.source.error("say how long to simulate, as in --time 100", "time")
        self.time = time
        self.steps = self.settings.steps or (not self.settings.time and defaults.steps) or _STEPS
        self.check_start()

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_series(list(self.model.variables), source, list(self.model.outputs))

    def document(self) -> dict[str, Any]:
        return {"model": self.model.document, "time": self.time, "steps": self.steps}

    def run(self, inputs: Mapping[str, Result]) -> Simulation:
        """Return the times and the states. Its `series` has each variable by name."""
        _log.info("simulating %s", self.model.name)
        return simulate(self.flow, self.time, self.steps)


class PhasePortrait(toolkit.ModelStage):
    """This phase portrait is a projection, without nullclines, if the model has more than two variables."""

    name = "portrait"
    description = "A specific model's equilibria, cycles, nullclines and trajectories"

    class Settings(ModelSettings):
        axes: Axes = Field({}, description="Two variables, with or without ranges; by default the first two")
        starts: Annotated[list[dict[Name, Number]], Option(flag="--start")] = Field(
            [], max_length=100, description="Where trajectories start. Each need name only some variables"
        )
        time: Duration = Field(None, description="How long each trajectory runs")
        vary: Vary = Field(
            {},
            description="A parameter with its range. The cycles of that diagram are shown too; in three variables and "
            "more, that is how to get the unstable ones",
        )
        at: Annotated[Name | None, Option("KIND")] = Field(
            None, description="Take the portrait at that diagram's first point of this kind, such as `homoclinic`"
        )

    def load(self) -> Model:
        kept = [*self.settings.axes, *(name for start in self.settings.starts for name in start)]

        def suits(reduced: Model) -> bool:
            return len(reduced.variables) > 1 and set(kept).isdisjoint(reduced.eliminated)

        return toolkit.model_of(self.settings, self.source, kept=kept, suits=suits)

    def check(self) -> None:
        model, settings, source = self.model, self.settings, self.source
        self.check_continuous()
        if len(model.variables) < 2:
            raise source.error(f"a portrait needs two variables, and {model.name} has one; simulate it", "model")
        self.axes = settings.axes or dict.fromkeys(list(model.variables)[:2])
        self.check_variables(self.axes, "axes")
        if len(self.axes) != 2:
            raise source.error(f"a portrait has two axes, not {len(self.axes)}", "axes")
        for index, start in enumerate(settings.starts):
            self.check_variables(start, "starts", index)
            self.check_start("starts", index, changes=start)
        if len(settings.vary) > 1:
            raise source.error("a portrait takes its cycles from a diagram in one parameter, not more", "vary")
        if settings.at and not settings.vary:
            raise source.error("'at' names a point of a diagram; give its range with 'vary'", "at")
        if settings.at and settings.at not in toolkit.point_kinds():
            raise source.error(toolkit.unknown("kind of point", settings.at, toolkit.point_kinds()), "at")
        super().check()
        for name, (low, high) in settings.vary.items():
            if not (settings.at or low <= model.parameters[name] <= high):
                cause = f"the range must hold the portrait's own value, {model.parameters[name]:g}"
                raise source.error(cause, "vary", name)

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_portrait(source)
        options.check_regions({name: ends or (-math.inf, math.inf) for name, ends in self.axes.items()}, source)

    def document(self) -> dict[str, Any]:
        keys = {"starts", "time", "vary", "at"} if self.settings.at else {"starts", "time", "vary"}
        return {"model": self.model.document, "axes": self.axes, **self.settings.model_dump(mode="json", include=keys)}

    def run(self, inputs: Mapping[str, Result]) -> Portrait:
        """Return the equilibria and cycles, and every line of the picture."""
        return toolkit.portrait_of(self.flow, self.axes, self.settings)


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [TimeSeries, PhasePortrait]
