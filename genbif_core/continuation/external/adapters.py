"""Translating between the points of our problems and an external package's solutions: equilibria and their curves."""

import math
from abc import ABC, abstractmethod

import numpy as np

from genbif_core.arrays import TINY, Complexes, Floats
from genbif_core.continuation.arclength.path import Point, Rejected
from genbif_core.continuation.equilibria.curves.family import Curve
from genbif_core.continuation.equilibria.dense import DenseEquilibriumProblem
from genbif_core.continuation.external.confirmation import ReportedPoint
from genbif_core.continuation.external.package import Solution, StepRequest
from genbif_core.continuation.external.scaling import DIFFERENCE_STEP, Scaling, scaled
from genbif_core.systems.field import VectorField

# On a curve of bifurcations, packages take higher derivatives by differences, which rounding would spoil in our own
# scale. So their units are this many times ours.
_WIDER = 3
# A sum of two eigenvalues counts as at least this part of the fastest rate, so that zeros cannot decide a unit of time.
_SLOWEST = 1e-4


class Adapter(ABC):
    """Translates for one problem. The solutions that it is given have been unscaled.

    A solution is accepted if our Newton's method moves it by less than `agreement`, which allows for the package's own
    error. It may lie `leeway` times as far from the tangent as a point of our own. Unless the adapter `can_bracket`,
    the arc up to a solution is too inexact to locate a zero on, and we repeat any step across one ourselves.
    """

    field: VectorField
    agreement: float
    leeway = 1.0
    can_bracket = True

    @abstractmethod
    def request(self, start: Point) -> tuple[StepRequest, Scaling]: ...

    @abstractmethod
    def guess(self, solution: Solution, start: Point) -> tuple[Floats, float]:
        """Return the solution as the problem's unknown, and its distance from the start along the tangent."""

    @abstractmethod
    def reported(self, solution: Solution) -> ReportedPoint: ...

    def is_still_valid(self, start: Point, point: Point) -> bool:
        """Return whether the solutions that were requested from `start` are still of use at this later point."""
        return True


def length_along(u: Floats, start: Point) -> float:
    return float((u - start.u) / start.scale @ (start.tangent / start.scale))


def _middle_rate(eigenvalues: Complexes, fastest: float) -> float:
    """Return a rate in whose units the packages' Hopf test, the product of all λᵢ + λⱼ, does not underflow."""
    sums = np.sort(np.abs(np.add.outer(eigenvalues, eigenvalues))[np.triu_indices(len(eigenvalues), 1)])[1:]
    return math.exp(np.log(np.maximum(sums, _SLOWEST * fastest)).mean()) if len(sums) else fastest


class EquilibriumAdapter(Adapter):
    """The package gets the absent variables too, so that it can find the branch points at which they invade."""

    agreement = 1e-6

    def __init__(self, problem: DenseEquilibriumProblem | Curve, kind: str) -> None:
        self.problem, self.kind, self.field = problem, kind, problem.field
        names = tuple(self.field.linear_kernel.constants)
        self.equations = scaled(tuple(self.field.equations), tuple(self.field.names), names)

    def _solution(self, u: Floats) -> Solution:
        n, m = self.field.n, self.field.m
        period = 2 * math.pi / math.sqrt(abs(u[-1]) + TINY) if self.kind == "hopf" else 0.0
        return Solution(u[None, :n], u[n:m], period)

    def request(self, start: Point) -> tuple[StepRequest, Scaling]:
        m, local = self.field.m, start.local
        if self.kind == "equilibrium":
            rate = _middle_rate(local.spectrum.exponents, local.linearization.rate or 1.0)
            scaling = Scaling(start.u, start.scale, 1 / rate)
        else:
            scaling = Scaling(start.u[:m], _WIDER * start.scale[:m], 1 / (local.rate or 1.0))
        here, ahead = self._solution(start.u), self._solution(start.u + DIFFERENCE_STEP * start.tangent)
        constants = self.field.constants(self.problem.sides)
        return scaling.request(self.kind, self.equations, constants, here, ahead), scaling

    def guess(self, solution: Solution, start: Point) -> tuple[Floats, float]:
        z, m = np.append(solution.states[0], solution.parameters), self.field.m
        zeros = np.flatnonzero(self.problem.absent)
        if (np.abs(z[zeros]) > self.agreement * start.scale[zeros]).any():
            raise Rejected
        z[zeros] = 0
        length = length_along(np.append(z, start.u[m:]), start)
        return np.append(z, (start.u + length * start.tangent)[m:]), length

    def reported(self, solution: Solution) -> ReportedPoint:
        return ReportedPoint(solution.kind, solution.parameters, solution.states[[0, 0]])
