"""Translating between the points of our problems and another package's solutions: equilibria and their curves."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.continuation.arclength.path import Point, Rejected
from genbif_core.continuation.equilibria.curves.family import Curve
from genbif_core.continuation.equilibria.dense import DenseEquilibriumProblem
from genbif_core.continuation.external.frame import Frame, scaled
from genbif_core.continuation.external.package import Solution, StepRequest
from genbif_core.systems.field import VectorField

# The length over which a velocity is taken.
NUDGE = 1e-7
# On a curve, packages take higher derivatives by differences. In our scale, rounding would spoil those.
_WIDER = 3


class Claim(NamedTuple):
    """A special point as the package reports it, in the model's variables. `extremes` has the shape (2, n)."""

    kind: str
    parameters: Floats
    state: Floats
    extremes: Floats
    period: float = 1.0


class Chart(ABC):
    """Its solutions are in the problem's own coordinates, and those of its requests in their frames.

    The package's solution counts as one if our Newton's method moves it by less than `agreement`. It may lie
    `leeway` times as far from the tangent as one of our own. Unless the chart `can_bracket`, the arc up to it is too
    rough to locate a zero on, and a step over one is taken again by us.
    """

    field: VectorField
    agreement: float
    leeway = 1.0
    can_bracket = True

    @abstractmethod
    def request(self, start: Point, first: float, longest: float, steps: int) -> tuple[StepRequest, Frame]: ...

    @abstractmethod
    def guess(self, solution: Solution, start: Point) -> tuple[Floats, float]:
        """The solution as the problem's unknown, and its distance along the tangent at the start."""

    @abstractmethod
    def claim(self, solution: Solution) -> Claim: ...

    def serves(self, request: StepRequest, frame: Frame, point: Point) -> bool:
        """Whether the rest of a request is of use from this point on."""
        return True


def along(u: Floats, start: Point) -> float:
    return float((u - start.u) / start.scale @ (start.tangent / start.scale))


def _middle_rate(eigenvalues: Complexes, fastest: float) -> float:
    """In this unit the product of all sums of two eigenvalues, a test for Hopf points, does not underflow."""
    sums = np.sort(np.abs(np.add.outer(eigenvalues, eigenvalues))[np.triu_indices(len(eigenvalues), 1)])[1:]
    return math.exp(np.log(np.maximum(sums, 1e-4 * fastest)).mean()) if len(sums) else fastest


class PointChart(Chart):
    """The package gets every variable, so that it can tell where an absent one may invade."""

    agreement = 1e-6

    def __init__(self, problem: DenseEquilibriumProblem | Curve, kind: str) -> None:
        self.problem, self.kind, self.field = problem, kind, problem.field
        self.absent = problem.absent
        names = tuple(self.field.linear_kernel.constants)
        self.equations = scaled(tuple(self.field.equations), tuple(self.field.names), names)

    def _solution(self, u: Floats) -> Solution:
        n, m = self.field.n, self.field.m
        return Solution(u[None, :n], u[n:m], 2 * math.pi / math.sqrt(abs(u[-1]) + 1e-300) * (self.kind == "hopf"))

    def request(self, start: Point, first: float, longest: float, steps: int) -> tuple[StepRequest, Frame]:
        m = self.field.m
        if self.kind == "equilibrium":
            frame = Frame(
                start.u,
                start.scale,
                1 / _middle_rate(start.local.spectrum.exponents, start.local.linearization.rate or 1.0),
            )
        else:
            frame = Frame(start.u[:m], _WIDER * start.scale[:m], 1 / (start.local.rate or 1.0))
        here, ahead = self._solution(start.u), self._solution(start.u + NUDGE * start.tangent)
        constants = frame.constants(self.field.constants(self.problem.sides))
        solutions = frame.inward(here), frame.velocity(here, ahead, NUDGE)
        return StepRequest(self.kind, self.equations, constants, *solutions, first, longest, steps), frame

    def guess(self, solution: Solution, start: Point) -> tuple[Floats, float]:
        z, m = np.append(solution.states[0], solution.parameters), self.field.m
        zeros = np.flatnonzero(self.absent)
        if (np.abs(z[zeros]) > self.agreement * start.scale[zeros]).any():
            raise Rejected
        z[zeros] = 0
        length = along(np.append(z, start.u[m:]), start)
        return np.append(z, (start.u + length * start.tangent)[m:]), length

    def claim(self, solution: Solution) -> Claim:
        state = solution.states[0]
        return Claim(solution.kind, solution.parameters, state, np.array([state, state]))
