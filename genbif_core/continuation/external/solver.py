"""A solver of another package and our own solver, which does what the package lacks or fails at."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.follower import Follower, StepControl
from genbif_core.continuation.arclength.path import Point, Problem, Rejected
from genbif_core.continuation.arclength.stepper import NATIVE, Stepper
from genbif_core.continuation.automatic.solver import Solver
from genbif_core.continuation.connections.bvp import ConnectionBVPs
from genbif_core.continuation.connections.curve import ConnectionCurve
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.equilibria.curves.family import Curve
from genbif_core.continuation.equilibria.dense import DenseEquilibriumProblem
from genbif_core.continuation.external.charts import Chart, Claim, PointChart
from genbif_core.continuation.external.follower import ExternalFollower, Ledger
from genbif_core.continuation.external.orbit_charts import ConnectionChart, CycleChart, Loop, as_loop
from genbif_core.continuation.external.package import ExternalPackage, Fatal, PackageFailure, Solution, StepRequest
from genbif_core.continuation.external.verdicts import credited, is_accurate
from genbif_core.continuation.tracing import Family, Row
from genbif_core.continuation.window import Window
from genbif_core.diagrams.abilities import Abilities
from genbif_core.diagrams.branches import place_of
from genbif_core.diagrams.connection import Connection
from genbif_core.diagrams.diagram import Diagram

# How far the parameter is moved, in its scale, before the package is asked for a connection that we have.
_DISPLACEMENTS = (1e-3, 1e-5)
_MAX_DEATHS = 3

T = TypeVar("T")


class GuardedPackage(ExternalPackage):
    """A package that is left alone once it has died a few times, since each time may cost its whole time limit."""

    def __init__(self, package: ExternalPackage) -> None:
        self.package, self.deaths = package, list[Fatal]()

    def follow(self, request: StepRequest) -> list[Solution]:
        return self._asked(self.package.follow, request)

    def locate(self, request: StepRequest) -> Solution | None:
        return self._asked(self.package.locate, request)

    def _asked(self, ask: Callable[[StepRequest], T], request: StepRequest) -> T:
        if len(self.deaths) >= _MAX_DEATHS:
            raise PackageFailure(f"was given up after it {self.deaths[-1]}")
        try:
            return ask(request)
        except Fatal as death:
            self.deaths.append(death)
            raise


class ExternalSolver(Solver):
    def __init__(self, package: ExternalPackage, abilities: Abilities) -> None:
        super().__init__(abilities.name)
        self.package, self.abilities, self.claims, self.hints = package, abilities, list[Claim](), list[Claim]()

    def fresh(self) -> "ExternalSolver":
        return ExternalSolver(self.package, self.abilities)

    def stepper(self) -> Stepper:
        return _ExternalStepper(self)

    def locate(self, bvps: ConnectionBVPs, connection: Row, cycle: Row | None) -> None:
        if connection.kind not in self.abilities.locates or not (orbit := connection.connection):
            return
        window, values = bvps.spaces.window, connection.parameters
        scale = window.parameter_scales(values)[0]
        starts = [(orbit, values + part * scale) for part in _DISPLACEMENTS]
        if cycle and cycle.orbit and connection.kind != "heteroclinic" and np.all(cycle.orbit.signs == orbit.signs):
            long = replace(orbit, duration=cycle.orbit.period, widths=cycle.orbit.widths, nodes=cycle.orbit.nodes)
            starts.insert(0, (as_loop(long), cycle.parameters))
        loop = Loop(bvps.stored(connection.kind, orbit, values)[0])
        for start in starts:
            if claim := self._located(loop, *start):
                self.hints.append(claim)
                if is_accurate(claim, values, window):
                    return

    def _located(self, loop: Loop, orbit: Connection, parameters: Floats) -> Claim | None:
        with contextlib.suppress(PackageFailure, Rejected):
            request, frame = loop.to_locate(orbit, parameters)
            if found := self.package.locate(request):
                return loop.claim(frame.outward(found))
        return None

    def credited(self, diagram: Diagram, window: Window) -> Diagram:
        return credited(diagram, window, self.abilities, self.claims, self.hints)


class _ExternalStepper(Stepper, Ledger):
    def __init__(self, solver: ExternalSolver) -> None:
        super().__init__(solver.name)
        self.package, self.abilities, self.claims, self.hints = (
            solver.package,
            solver.abilities,
            solver.claims,
            solver.hints,
        )
        self._names: dict[str, None] = {}

    def follower(self, problem: Problem, start: Point, control: StepControl) -> Follower:
        kind = problem.kind if isinstance(problem, Family) else "equilibrium"
        if kind in self.abilities.follows:
            return ExternalFollower(problem, start, control, _chart(problem, kind), self.package, self)
        self._credit(NATIVE)
        self.handovers = [f"{self.abilities.name} does not follow {_plural(kind)}"]
        return Follower(problem, start, control)

    def record_step(self) -> None:
        self._credit(self.abilities.name)

    def record_handover(self, problem: Problem, names: list[str], last: Point, reason: str) -> None:
        self._credit(NATIVE)
        values = problem.row(last).parameters if isinstance(problem, Family) else last.u[-1:]
        self.handovers.append(f"{self.abilities.name} {reason}, at {place_of(dict(zip(names, values, strict=True)))}")

    def _credit(self, name: str) -> None:
        self._names[name] = None
        self.backend = "+".join(sorted(self._names, key=lambda name: name == NATIVE))


def _chart(problem: Problem, kind: str) -> Chart:
    if isinstance(problem, CycleProblem):
        return CycleChart(problem)
    if isinstance(problem, ConnectionCurve):
        return ConnectionChart(problem)
    assert isinstance(problem, DenseEquilibriumProblem | Curve)
    return PointChart(problem, kind)


def _plural(kind: str) -> str:
    return {"equilibrium": "equilibria", "cycle": "cycles"}.get(kind, f"curves of the kind {kind}")
