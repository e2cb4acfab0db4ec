"""The stages that follow orbits for a long time: exponents, orbit diagrams, return maps, basins and regimes."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, cast

from pydantic import BeforeValidator, Field

from genbif_core import (
    Basins,
    ComputationError,
    InputError,
    LyapunovSpectrum,
    OrbitDiagram,
    RegimeMap,
    Result,
    ReturnMap,
    Scope,
    Stage,
    hookimpl,
)
from genbif_core.cores import available_cores
from genbif_core.dynamics.flow import Flow
from genbif_core.errors import unknown
from genbif_core.inputs.schema import Count, Formula, Name, Number, Range
from genbif_core.inputs.source import NO_SOURCE, Source
from genbif_core.model.expression import names_in
from genbif_core.model.parser import parse, symbols
from genbif_core.model.reduction import conserved_totals
from genbif_core.plot.options import PanelOptions
from genbif_core.registry import backend_named
from genbif_core.systems.jumps import refuse_jumps
from genbif_plugins.stages.settings import ModelSettings, check_start, diagram_of, document_of, model_of, numbered_parts


def _as_pair(value: Any) -> Any:
    """One number for both axes, or two as in 80x60."""
    parts = re.split("[x×]", value) if isinstance(value, str) else value if isinstance(value, list | tuple) else [value]
    if len(parts) not in (1, 2):
        raise InputError("expected one number of cells, or two such as 80x60")
    return parts[0], parts[-1]


_Cells = Annotated[Count, Field(ge=2, le=2000)]
_Grid = Annotated[tuple[_Cells, _Cells], BeforeValidator(_as_pair)]
_Turns = Annotated[Count, Field(ge=16, le=100_000)]


class _OrbitStage(Stage):
    """`ranges` is how many parameters it takes under `vary`."""

    ranges = 0

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        named = [getattr(self.settings, key, None) or "" for key in ("variable", "maxima", "minima")]
        # An orbit keeps its own total, so only a range of parameters needs the reduction.
        self.model = model_of(self.settings, source, bool(self.ranges), [*named, *getattr(self.settings, "axes", ())])
        self.variables = list(self.model.variables)
        if self.ranges and len(self.settings.vary) != self.ranges:
            wanted = "1 parameter" if self.ranges == 1 else f"{self.ranges} parameters"
            raise source.error(f"this takes {wanted} to vary, not {len(self.settings.vary)}", "vary")
        middles = {name: sum(ends) / 2 for name, ends in (self.settings.vary if self.ranges else {}).items()}
        for name in middles:
            with source.at("vary", name):
                self.model.check_parameter(name)
        with source.at("model"):
            refuse_jumps(self.model, middles)
        with source.at("set" if self.settings.set else "model"):
            self.check_start(Flow(self.model.with_values(middles)))

    def check_start(self, flow: Flow) -> None:
        check_start(flow, self.model.variables)

    def check_variable(self, name: str, *place: str) -> None:
        if name not in self.variables:
            raise self.source.error(unknown("variable", name, self.variables), *place)

    def document(self) -> dict[str, Any]:
        return document_of(self.settings, self.model)


class Lyapunov(_OrbitStage):
    name = "lyapunov"
    description = "The Lyapunov exponents of an attractor, with their errors"

    class Settings(ModelSettings):
        time: Annotated[Number, Field(gt=0)] | None = None
        transient: Number = Field(0, ge=0)
        count: Annotated[Count, Field(ge=1)] | None = None
        tolerance: Number = Field(1e-9, ge=1e-13, le=1e-3)

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        if (self.settings.count or 1) > len(self.variables):
            raise source.error(f"{self.model.name} has only {len(self.variables)} exponents", "count")

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_spectrum(source)

    def run(self, inputs: Mapping[str, Result]) -> LyapunovSpectrum:
        from genbif_core.dynamics.attractors.exponents import lyapunov_spectrum

        settings, count = self.settings, self.settings.count or len(self.variables)
        spectrum = lyapunov_spectrum(self.model, settings.tolerance, settings.time, settings.transient, count)
        for name, text in conserved_totals(self.model).items():
            remedy = f"; with {name} set, it is left out" * (name not in self.variables)
            spectrum.notes.append(f"{text} is conserved, so one exponent is zero for that alone{remedy}.")
        return spectrum


class Orbits(_OrbitStage):
    name = "orbit_diagram"
    description = "A variable's extremes on the attractors along a parameter, over the continued branches"
    ranges, threads = 1, 2

    class Settings(ModelSettings):
        vary: dict[Name, Range]
        variable: Name | None = None
        values: Count = Field(1000, ge=2, le=100_000)
        turns: _Turns = 100
        branches: bool = True
        doublings: int = Field(1, ge=0, le=8)

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        self.variable = self.model.spelling(self.settings.variable or self.variables[-1])
        self.check_variable(self.variable, "variable")

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_orbits([*self.settings.vary, self.variable], source)

    def run(self, inputs: Mapping[str, Result]) -> OrbitDiagram:
        from genbif_core.dynamics.attractors.sweeps import Sweeper

        settings, diagram, notes = self.settings, None, []
        if settings.branches:
            try:
                scope = Scope(doublings=settings.doublings, connect=False)
                diagram = diagram_of(backend_named(None), self.model, settings.vary, scope)
            except (ComputationError, InputError) as error:
                notes.append(f"No branches are drawn: {error}")
        sweeper = Sweeper(self.model, settings.vary, self.variable, settings.values, settings.turns)
        result = sweeper.run(diagram, min(self.threads or 2, available_cores()))
        result.notes += notes
        return result


class Poincare(_OrbitStage):
    name = "return_map"
    description = "An attractor's crossings of a section, or a variable's successive maxima or minima"

    class Settings(ModelSettings):
        section: Formula | None = None
        maxima: Name | None = None
        minima: Name | None = None
        count: Count = Field(2000, ge=2, le=1_000_000)

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        given = [key for key in ("section", "maxima", "minima") if getattr(self.settings, key)]
        if len(given) > 1:
            raise source.error(f"give either '{given[0]}' or '{given[1]}', not both", given[1])
        self.section, self.variable = given[0] if given else "maxima", None
        if self.section != "section":
            self.variable = self.model.spelling(getattr(self.settings, self.section) or self.variables[-1])
            self.check_variable(self.variable, self.section)
            self.probe = self.model.equations[self.variables.index(self.variable)] * (1 - 2 * (given == ["minima"]))
            return
        self.section = self.settings.section
        with source.at("section"):
            if len(sides := self.section.split("=")) != 2:
                raise InputError(f"expected an equation such as {self.variables[0]} = 1, not '{self.section}'")
            scope = symbols([*self.variables, *self.model.parameters]) | self.model.definitions
            self.probe = parse(sides[1], scope) - parse(sides[0], scope)
            if not set(names_in(self.probe)) & set(self.variables):
                raise InputError(f"'{self.section}' has no variable in it")

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_return_map(self.variables, source)

    def run(self, inputs: Mapping[str, Result]) -> ReturnMap:
        from genbif_core.dynamics.attractors.crossings import return_map

        return return_map(self.model, self.probe, self.section, self.variable, self.settings.count)


class BasinMap(_OrbitStage):
    name = "basins"
    description = "The basins of attraction in a plane of starting states"

    class Settings(ModelSettings):
        axes: dict[Name, Range]
        grid: _Grid = (60, 60)
        turns: _Turns = 500

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        for name in self.settings.axes:
            self.check_variable(name, "axes", name)
        if len(self.settings.axes) != 2:
            raise source.error(f"a map of basins has two variables as axes, not {len(self.settings.axes)}", "axes")

    def check_start(self, flow: Flow) -> None:
        """Each cell has a start of its own."""

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_grid(self.settings.axes, source)

    def run(self, inputs: Mapping[str, Result]) -> Basins:
        from genbif_core.dynamics.attractors.grids import BasinFinder

        return BasinFinder(self.model, self.settings.turns).run(self.settings.axes, self.settings.grid[::-1])


class Regimes(_OrbitStage):
    name = "regime_map"
    description = "Equilibrium, cycle, torus, chaos or extinction, in a plane of parameters"
    ranges, threads = 2, None

    class Settings(ModelSettings):
        vary: dict[Name, Range]
        grid: _Grid = (40, 40)
        turns: _Turns = 400
        jobs: int = Field(1, ge=1, le=2000)
        # Which of the jobs this is. A study fills it in.
        part: int | None = Field(None, ge=1)

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        self.jobs = min(self.settings.jobs, self.settings.grid[1])
        if (self.settings.part or 1) > self.jobs:
            raise source.error(f"this map has only {self.jobs} parts", "part")

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_grid(self.settings.vary, source, has_curves=True)

    def job_parts(self) -> list[Stage]:
        return numbered_parts(self, self.jobs, threads=1)

    def merge_parts(self, parts: Iterator[Result]) -> RegimeMap:
        return RegimeMap.merged(cast(Iterator[RegimeMap], parts))

    def run(self, inputs: Mapping[str, Result]) -> RegimeMap:
        from genbif_core.dynamics.attractors.grids import regime_map

        settings = self.settings
        rows = slice(settings.part - 1, None, self.jobs) if settings.part else slice(None)
        threads = self.threads or available_cores()
        return regime_map(self.model, settings.vary, settings.grid[::-1], settings.turns, rows, threads)


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [Lyapunov, Orbits, Poincare, BasinMap, Regimes]
