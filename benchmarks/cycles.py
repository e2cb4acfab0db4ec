"""One branch of cycles from a Hopf point, with its multipliers and bifurcations, on a fixed number of intervals."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from benchmarks import auto, models
from benchmarks.race import Outcome, Race, match_steps, rows_of, traced
from benchmarks.timing import Row
from genbif_core import Model
from genbif_core.continuation import tracing
from genbif_core.continuation.arclength.path import Point
from genbif_core.continuation.automatic.equilibria import equilibrium_diagram
from genbif_core.continuation.collocation.problem import Accuracy
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.continuation.cycles.starts import from_hopf
from genbif_core.diagrams.ends import End
from genbif_core.systems.field import VectorField

STEPS = 200


class _UpToPeriod(CycleProblem):
    longest = math.inf

    def ending(self, points: Sequence[Point], rows: Sequence[tracing.Row]) -> End | None:
        return End.PERIOD if rows[-1].coefficients["period"] > self.longest else super().ending(points, rows)


@dataclass
class Stretch:
    """The branch from the first Hopf point, until the parameter is `high` or the period `longest`."""

    model: Model
    parameter: str
    high: float
    longest: float = math.inf

    def __post_init__(self) -> None:
        field = VectorField(self.model, [self.parameter])
        diagram, window = equilibrium_diagram(field, self.model.parameters[self.parameter], self.high)
        hopfs = (point for point in diagram.points if point.kind == "hopf" and all(point.state.values()))
        self.hopf = min(hopfs, key=lambda point: point.parameters[self.parameter])
        self.spaces, self.control = Spaces(field, window), CycleProblem.control
        match_steps(self._steps_with, STEPS, self.control.largest)

    def _steps_with(self, largest: float) -> int:
        self.control = replace(self.control, largest=largest)
        return self.follow(50).steps

    def follow(self, intervals: int) -> Outcome:
        u = np.array([*self.hopf.state.values(), *self.hopf.parameters.values()])
        first, seed = from_hopf(self.spaces, u, self.hopf.coefficients["omega"])
        problem = _UpToPeriod(first.space, Accuracy(intervals=(intervals, intervals), newton=auto.TOLERANCE))
        problem.longest, problem.control = self.longest, self.control
        guess = problem.system.on_mesh(np.full(intervals, 1 / intervals), seed.u, seed.tangent)
        start = problem.correct(*guess, 0.0, 0.01)
        found = traced(problem, start, End.HOPF)
        assert all(row.orbit and len(row.orbit.widths) == intervals for row in found.rows)
        special = [row for row in found.rows if row.kind]
        points = [(row.kind, row.parameters[0]) for row in special]
        # A walk that stops at a period oversteps it, so only its special points can be compared.
        end = np.array([found.rows[-1].coefficients["period"]] if math.isinf(self.longest) else [])
        return Outcome(points, end, len(found.rows) - len(special) - 1)


def chain_stretch() -> Stretch:
    """Four period doublings and three folds. Farther on, the branch winds towards a homoclinic orbit."""
    return Stretch(models.food_chain(), "K", 1.5, longest=140.0)


def races() -> Iterator[Race]:
    for stretch, meshes in [
        (chain_stretch(), {"food_chain": 50, "food_chain_500_intervals": 500}),
        (Stretch(models.brusselator(5), "b", 7.0), {"brusselator_10_variables": 50}),
    ]:
        with auto.built(stretch.model, [stretch.parameter]) as peer:
            stops = {1: stretch.high} | ({11: stretch.longest} if math.isfinite(stretch.longest) else {})
            peer.start_at_equilibrium(stretch.high)
            peer.start_at_first("hopf", IPS=2, ICP=[1, 11], NTST=50, NCOL=4, DS=0.01, UZSTOP=stops)
            match_steps(peer.steps_with, stretch.follow(50).steps, 0.05)
            for case, intervals in meshes.items():
                peer.configure(NTST=intervals)
                yield Race(case, partial(stretch.follow, intervals), peer, [-1] if math.isinf(stretch.longest) else [])


def cases() -> Iterator[Row]:
    return rows_of(races())
