"""The stages that look at a specific model at one setting of its parameters: in time, and in phase space."""

import logging
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from genbif_core import (
    ComputationError,
    Diagram,
    InputError,
    Portrait,
    Result,
    Scope,
    Simulation,
    SpecialPoint,
    Stage,
    hookimpl,
)
from genbif_core.diagrams.branches import TO_CYCLE_KINDS
from genbif_core.dynamics.flow import Flow
from genbif_core.dynamics.portrait import LimitSet, Line
from genbif_core.dynamics.simulator import simulate
from genbif_core.errors import unknown
from genbif_core.inputs.schema import Name, Number, Range, to_count
from genbif_core.inputs.source import NO_SOURCE, Source
from genbif_core.plot.options import PanelOptions
from genbif_core.plot.style import POINTS
from genbif_core.registry import backend_named
from genbif_core.systems.jumps import refuse_jumps
from genbif_plugins.stages.settings import (
    Axes,
    ModelSettings,
    check_start,
    diagram_of,
    model_of,
    simulated_model,
)

_log = logging.getLogger("genbif")


def _whole(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError("expected a whole number")
    return to_count(value)


class TimeSeries(Stage):
    name = "simulation"
    description = "A specific model's orbit at equally spaced times"

    class Settings(ModelSettings):
        time: Annotated[Number, Field(gt=0)] | None = None
        steps: Annotated[int, BeforeValidator(_whole)] | None = Field(None, ge=1, le=1_000_000)

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        self.flow = Flow(simulated_model(self.settings, source))
        defaults = self.flow.model.defaults
        if (time := self.settings.time or defaults.time) is None:
            raise source.error("say how long to simulate, as in --time 100", "time")
        self.time, self.steps = time, self.settings.steps or (not self.settings.time and defaults.steps) or 1000
        with source.at("set" if self.settings.set else "model"):
            check_start(self.flow, self.flow.model.variables)

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_series(self.flow.names, source, list(self.flow.model.outputs))

    def document(self) -> dict[str, Any]:
        return {"model": self.flow.model.document, "time": self.time, "steps": self.steps}

    def run(self, inputs: Mapping[str, Result]) -> Simulation:
        _log.info("simulating %s", self.flow.model.name)
        return simulate(self.flow, self.time, self.steps)


class PhasePortrait(Stage):
    name = "portrait"
    description = "A specific model's equilibria, cycles, nullclines and trajectories"

    class Settings(ModelSettings):
        axes: Axes = Field(default_factory=dict)
        starts: list[dict[Name, Number]] = Field(default_factory=list, max_length=100)
        time: Annotated[Number, Field(gt=0)] | None = None
        vary: dict[Name, Range] = Field(default_factory=dict)
        at: Name | None = None

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        kept = [*self.settings.axes, *(name for start in self.settings.starts for name in start)]
        model = model_of(
            self.settings,
            source,
            kept=kept,
            suits=lambda x: len(x.variables) > 1 and set(kept).isdisjoint(x.eliminated),
        )
        with source.at("model"):
            refuse_jumps(model, self.settings.vary)
        if len(model.variables) < 2:
            raise source.error(f"a portrait needs two variables, and {model.name} has one; simulate it", "model")
        self.flow = Flow(model)
        self.axes = self.settings.axes or dict.fromkeys(self.flow.names[:2])
        self._check_variables(self.axes, source.under("axes"))
        if len(self.axes) != 2:
            raise source.error(f"a portrait has two axes, not {len(self.axes)}", "axes")
        for index, start in enumerate(self.settings.starts):
            self._check_variables(start, source.under("starts", index))
            with source.at("starts", index):
                check_start(self.flow, model.variables | start)
        if len(self.settings.vary) > 1:
            raise source.error("a portrait takes its cycles from a diagram in one parameter, not more", "vary")
        if self.settings.at and not self.settings.vary:
            raise source.error("'at' names a point of a diagram; give its range with 'vary'", "at")
        if self.settings.at and self.settings.at not in POINTS:
            raise source.error(unknown("kind of point", self.settings.at, POINTS), "at")
        for name, (low, high) in self.settings.vary.items():
            with source.at("vary", name):
                model.check_parameter(name)
                if not (self.settings.at or low <= model.parameters[name] <= high):
                    raise InputError(f"the range must hold the portrait's own value, {model.parameters[name]:g}")

    def _check_variables(self, names: Mapping[str, Any], source: Source) -> None:
        for name in names:
            if name not in self.flow.names:
                raise source.error(unknown("variable", name, self.flow.names), name)

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_portrait(source)
        options.check_regions({name: ends or (-np.inf, np.inf) for name, ends in self.axes.items()}, source)

    def document(self) -> dict[str, Any]:
        own = self.settings.model_dump(mode="json", include={"starts", "time", "vary"})
        return {"model": self.flow.model.document, "axes": self.axes, **own} | (
            {"at": at} if (at := self.settings.at) else {}
        )

    def run(self, inputs: Mapping[str, Result]) -> Portrait:
        from genbif_core.continuation.automatic.limit_sets import limit_sets
        from genbif_core.dynamics.phase_space import portrait_of

        flow, known, connections, remarks = self.flow, list[SpecialPoint](), list[Line](), list[str]()
        scope = Scope(connect=self.settings.at in TO_CYCLE_KINDS)
        for name in self.settings.vary:
            diagram = diagram_of(backend_named(None), flow.model, self.settings.vary, scope)
            if self.settings.at:
                there = _points_at(diagram, self.settings.at, remarks)
                flow = Flow(flow.model.with_values(there[0].parameters))
                connections = [Line(point.kind, point.connection.path) for point in there if point.connection]
            known = diagram.at(flow.model.parameters[name])
        model = flow.model
        own = np.array(list(model.variables.values()))
        starts = [np.array(list((model.variables | start).values())) for start in self.settings.starts]
        _log.info("searching for equilibria and cycles of %s", model.name)
        found, notes = limit_sets(flow, [own, *starts], known)
        found = [one for one in found if not any(_is_beside(one, line) for line in connections)]
        portrait = portrait_of(flow, found, self.axes, starts, self.settings.time, connections)
        portrait.notes[:0] = remarks + notes
        return portrait


def _points_at(diagram: Diagram, kind: str, notes: list[str]) -> list[SpecialPoint]:
    """The first point of this kind, and all others at the same value of the parameter."""
    ((name, (low, high)),), own = diagram.vary.items(), [point for point in diagram.points if point.kind == kind]
    if not own:
        kinds = ", ".join(dict.fromkeys(point.kind for point in diagram.points)) or "none"
        raise ComputationError(f"the diagram over {name} = {low:g}:{high:g} has no {kind} point; its kinds: {kinds}")
    value = own[0].parameters[name]
    there = [point for point in diagram.points if abs(point.parameters[name] - value) < 1e-8 * (high - low)]
    if any(point not in there for point in own):
        notes.append(f"This is the first {kind} point, at {name} = {value:.7g}; narrow the range for another.")
    return [own[0], *(point for point in there if point is not own[0])]


def _is_beside(cycle: LimitSet, connection: Line) -> bool:
    """A parameter is exact only to rounding, so there may be a cycle that no picture tells from the connection."""
    a, b = (np.array([one.states.min(axis=0), one.states.max(axis=0)]) for one in (cycle, connection))
    return bool((np.abs(a - b) <= 0.01 * (b[1] - b[0])).all())


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [TimeSeries, PhasePortrait]
