"""The stages that follow orbits for a long time: exponents, orbit diagrams, return maps, basins and regimes."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, cast

from pydantic import BeforeValidator, Field

import genbif_core as genbif
from genbif_core import InputError, Model, Result, Stage, hookimpl
from genbif_core.toolkit import stages as toolkit
from genbif_core.toolkit.stages import Call, Count, Formula, ModelSettings, Name, Number, Option, PanelOptions, Source
from genbif_plugins.stages.settings import Doublings, Duration, Effort, Everywhere, Jobs, Part, Vary, numbered_parts

_NO_AXES = "say which starting states to try, as in --axis X=0:1 --axis Y=0:2"


def _as_pair(value: Any) -> Any:
    """Read one number for both axes, or two as in 80x60."""
    parts = re.split("[x×]", value) if isinstance(value, str) else value if isinstance(value, list | tuple) else [value]
    if len(parts) not in (1, 2):
        raise InputError("expected one number of cells, or two such as 80x60")
    return parts[0], parts[-1]


_Cells = Annotated[Count, Field(ge=2, le=2000)]
_Grid = Annotated[
    tuple[_Cells, _Cells],
    BeforeValidator(_as_pair),
    Field(description="The cells along both axes, or along each as in `80x60`"),
    Option("N[xM]", accepts="int | str | Sequence[int]"),
]
_Turns = Annotated[Count, Field(ge=16, le=100_000)]


class _OrbitStage(toolkit.ModelStage):
    # How many parameters it takes under `vary`.
    ranges = 0

    def load(self) -> Model:
        named = [getattr(self.settings, key, None) or "" for key in ("variable", "maxima", "minima")]
        kept = [*named, *getattr(self.settings, "axes", ())]
        # An orbit keeps its conserved totals by itself, so only a range of parameters needs the reduced model.
        return toolkit.model_of(self.settings, self.source, reduces=bool(self.ranges), kept=kept)

    def check(self) -> None:
        self.variables, vary = list(self.model.variables), getattr(self.settings, "vary", {})
        if len(vary) != self.ranges:
            wanted = "1 parameter" if self.ranges == 1 else f"{self.ranges} parameters"
            raise self.source.error(f"this takes {wanted} to vary, not {len(vary)}", "vary")
        super().check()
        self.check_continuous()
        # With axes, each cell has a start of its own.
        if not hasattr(self.settings, "axes"):
            self.check_start(changes={name: sum(ends) / 2 for name, ends in vary.items()})


class Lyapunov(_OrbitStage):
    """The attractor is the one that a specific model's starting state leads to."""

    name = "lyapunov"
    description = "The Lyapunov exponents of an attractor, with their errors"

    class Settings(ModelSettings):
        time: Duration = Field(
            None, description="How long to average; more lessens the error. By default it follows the model's own pace"
        )
        transient: Annotated[Number, Option("T")] = Field(
            0, ge=0, description="The least time to run before that. The orbit then runs on until it has settled"
        )
        count: Count | None = Field(None, ge=1, description="How many of the greatest exponents, by default all")
        tolerance: Number = Field(1e-9, ge=1e-13, le=1e-3, description="The relative error of a step of the integrator")

    def check(self) -> None:
        super().check()
        self.count = self.settings.count or len(self.variables)
        if self.count > len(self.variables):
            raise self.source.error(f"{self.model.name} has only {len(self.variables)} exponents", "count")

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_spectrum(source)

    def run(self, inputs: Mapping[str, Result]) -> genbif.LyapunovSpectrum:
        """Return the exponents in falling order, with their errors and the kind of attractor."""
        settings = self.settings
        return toolkit.spectrum_of(self.model, settings.time, settings.transient, self.count, settings.tolerance)


class Orbits(_OrbitStage):
    """For this orbit diagram, the parameter is swept up and down."""

    name = "orbit_diagram"
    description = "A variable's extremes on the attractors along a parameter, over the continued branches"
    call = Call(command="orbits", positional=("vary",))
    ranges, threads = 1, 2

    class Settings(ModelSettings):
        vary: Vary = Field(description="One parameter with its range")
        variable: Name | None = Field(None, description="The variable to record, by default the last")
        values: Count = Field(1000, ge=2, le=100_000, description="How many values of the parameter to take")
        turns: _Turns = Field(100, description="For how many oscillations an aperiodic orbit is recorded")
        branches: bool = Field(True, description="Whether to continue the branches of equilibria and cycles too")
        doublings: Doublings = 1
        effort: Effort = 1
        everywhere: Everywhere = False

    def check(self) -> None:
        super().check()
        self.variable = self.model.spelling(self.settings.variable or self.variables[-1])
        self.check_variable(self.variable, "variable")

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_orbits([*self.settings.vary, self.variable], source)

    def run(self, inputs: Mapping[str, Result]) -> genbif.OrbitDiagram:
        """Return the attractors at each value, with their regimes and extremes."""
        return toolkit.orbit_diagram_of(self.model, self.variable, self.settings, self.threads or 2)


class Poincare(_OrbitStage):
    """Give at most one of `section`, `maxima` and `minima`. By default the maxima of the last variable are taken."""

    name = "return_map"
    description = "An attractor's crossings of a section, or a variable's successive maxima or minima"
    call = Call(command="poincare")

    class Settings(ModelSettings):
        section: Annotated[Formula | None, Option("EQUATION")] = Field(
            None, description="A Poincaré section such as `z=27`, crossed where the left side rises above the right"
        )
        maxima: Name | None = Field(None, description="A variable whose local maxima are the crossings")
        minima: Name | None = Field(None, description="A variable whose local minima are the crossings")
        count: Count = Field(2000, ge=2, le=1_000_000, description="How many crossings to record")

    def check(self) -> None:
        super().check()
        kind, *others = [key for key in ("section", "maxima", "minima") if getattr(self.settings, key)] or ["maxima"]
        if others:
            raise self.source.error(f"give either '{kind}' or '{others[0]}', not both", others[0])
        text = getattr(self.settings, kind) or self.variables[-1]
        if kind != "section":
            self.check_variable(text := self.model.spelling(text), kind)
        with self.source.at(kind):
            self.section = toolkit.PoincareSection(self.model, kind, text)

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_return_map(self.variables, source)

    def run(self, inputs: Mapping[str, Result]) -> genbif.ReturnMap:
        """Return the time and the state of each crossing."""
        return self.section.return_map(self.settings.count)


class BasinMap(_OrbitStage):
    name = "basins"
    description = "The basins of attraction in a plane of starting states"
    call = Call(positional=("axes",))

    class Settings(ModelSettings):
        axes: Annotated[Vary, Option(flag="--axis", missing=_NO_AXES)] = Field(
            description="Two variables with their ranges. The others start at the model's values"
        )
        grid: _Grid = Field(60, validate_default=True)
        turns: _Turns = Field(500, description="How many oscillations an orbit has to reach a known attractor")

    def check(self) -> None:
        super().check()
        self.check_variables(self.settings.axes, "axes")
        if len(self.settings.axes) != 2:
            raise self.source.error(f"a map of basins has two variables as axes, not {len(self.settings.axes)}", "axes")

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_grid(self.settings.axes, source)

    def run(self, inputs: Mapping[str, Result]) -> genbif.Basins:
        """Return the attractors, and for each cell the one that it leads to."""
        return toolkit.basins_of(self.model, self.settings.axes, self.settings.grid, self.settings.turns)


class Regimes(_OrbitStage):
    name = "regime_map"
    description = "Equilibrium, cycle, torus, chaos or extinction, in a plane of parameters"
    call = Call(command="regimes", positional=("vary",))
    ranges, threads = 2, None

    class Settings(ModelSettings):
        vary: Vary = Field(description="Two parameters with their ranges")
        grid: _Grid = Field(40, validate_default=True)
        turns: _Turns = Field(400, description="How many oscillations an orbit has to settle, and then for exponents")
        jobs: Jobs = Field(1, ge=1, le=2000)
        part: Part = None

    def check(self) -> None:
        super().check()
        self.jobs = min(self.settings.jobs, self.settings.grid[1])
        if (self.settings.part or 1) > self.jobs:
            raise self.source.error(f"this map has only {self.jobs} parts", "part")

    def check_panel(self, options: PanelOptions, source: Source) -> None:
        options.check_for_grid(self.settings.vary, source, has_curves=True)

    def job_parts(self) -> list[Stage]:
        return numbered_parts(self, self.jobs, threads=1)

    def merge_parts(self, parts: Iterator[Result]) -> genbif.RegimeMap:
        return genbif.RegimeMap.merged(cast(Iterator[genbif.RegimeMap], parts))

    def run(self, inputs: Mapping[str, Result]) -> genbif.RegimeMap:
        """Return the regime and the greatest Lyapunov exponent in each cell."""
        settings = self.settings
        rows = slice(settings.part - 1, None, self.jobs) if settings.part else slice(None)
        return toolkit.regimes_of(self.model, settings.vary, settings.grid, settings.turns, rows, self.threads)


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [Lyapunov, Orbits, Poincare, BasinMap, Regimes]
