"""A curve on a surface of solutions: where one more function of them vanishes.

That function's gradient on the surface is taken by differences, so it needs no equations of its own.
"""

import math
from abc import abstractmethod

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Point, Rejected, normalized
from genbif_core.continuation.collocation.problem import CollocationProblem, MeshSolution

_MAX_SECANTS = 10


def ratio_from_logs(reference: complex, logarithm: complex) -> float:
    """A real number over the size of another, both given as logarithms."""
    return math.exp(min(logarithm.real - reference.real, 300)) * math.cos(logarithm.imag)


class LevelCurve(CollocationProblem):
    """It stands before the problem of the surface among the bases of a class."""

    @abstractmethod
    def level(self, placed: MeshSolution, across: Floats, along: Floats) -> complex:
        """The logarithm of the function. The two directions orient the surface."""

    @abstractmethod
    def blur(self, placed: MeshSolution) -> float:
        """The length below which a change of the function is mostly error."""

    def solve_on_mesh(
        self, guess: Floats, direction: Floats, reach: float, damped: bool = False, held: Floats | None = None
    ) -> MeshSolution:
        on_surface = super().solve_on_mesh
        across = self._on_surface(guess, direction, self._generic(guess))
        placed = on_surface(guess, across, reach, damped, direction)
        across = normalized(placed.solved.tangent, placed.scale)
        first, blur = self.level(placed, across, direction), self.blur(placed)
        difference = 20 * blur

        def moved(origin: MeshSolution, shift: Floats, held: Floats) -> tuple[MeshSolution, float]:
            there = on_surface(origin.solved.u + shift, shift, math.inf, damped, held)
            return there, ratio_from_logs(first, self.level(there, across, direction))

        value = ratio_from_logs(first, first)
        slope = (moved(placed, difference * across, direction)[1] - value) / difference
        travelled, previous = 0.0, math.inf
        for _ in range(_MAX_SECANTS):
            step = -value / slope if slope else math.inf
            if abs(step) < self.closeness or abs(previous) / 2 < abs(step) < blur:
                break
            step = max(-0.05, min(0.05, step)) if damped else step
            if not abs(travelled + step) < 3 * reach + blur or not (damped or abs(step) < 2 * abs(previous)):
                raise Rejected
            placed, new = moved(placed, step * across, direction)
            across = normalized(placed.solved.tangent, placed.scale) * math.copysign(1, step)
            # Over a shorter way the difference is mostly rounding error.
            slope = (new - value) / step if abs(step) > 2 * blur else slope
            value, travelled, previous = new, travelled + step, step
        else:
            raise Rejected
        along = self._on_surface(placed.solved.u, across, direction)
        slopes = [moved(placed, difference * a, b)[1] - value for a, b in ((along, across), (across, along))]
        if not slopes[1]:
            raise Rejected
        tangent = along - across * (slopes[0] / slopes[1])
        return placed._replace(solved=placed.solved._replace(tangent=tangent))

    @property
    def closeness(self) -> float:
        """How near to the curve a point must be."""
        return self.accuracy.newton

    def _generic(self, u: Floats) -> Floats:
        """A direction to which none on the surface is likely to be orthogonal."""
        (nodes, _, stretch), units, n = self.system.split(u), self.units(u)[0], self.system.n
        spread = (nodes - nodes.mean(axis=0)) * np.sqrt(np.arange(2, n + 2))
        return np.concatenate([spread.ravel(), units[n:] * np.cos([1, 2, 4]), 0 * stretch])

    def _on_surface(self, u: Floats, held: Floats, towards: Floats) -> Floats:
        """The unit direction on the surface that is orthogonal to `held`."""
        placed = self.linearized(u, towards, held)
        return normalized(placed.solved.tangent, placed.scale)

    def point_at(self, u: Floats, tangent: Floats, s: float, error: float = 0.0) -> Point:
        raise Rejected
