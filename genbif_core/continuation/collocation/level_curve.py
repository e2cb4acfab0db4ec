"""A curve on a surface of solutions, defined by the zeros of one more function.

The function's gradient on the surface is taken by finite differences, so it needs no equations of its own. Its zero is
found by the secant method, with a solve of the boundary-value problem at each iterate.
"""

import math
from abc import abstractmethod

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Point, Rejected, normalized
from genbif_core.continuation.collocation.problem import REACH_MARGIN, Accuracy, CollocationProblem, MeshSolution

# The secant method starts near the curve, so it converges in a few steps or not at all. A damped step is cut short.
_MAX_SECANTS, _MAX_DAMPED_STEP = 10, 0.05
# A finite difference is taken over so many noise lengths, so that the noise is a small part of it.
_DIFFERENCE = 20
# It is taken again if the function is so steep that the noise length is below this part of what was assumed.
_STEEPER = 0.3
# Exponents are cut here, so that the result and its square do not overflow.
MAX_EXPONENT = 300


def ratio_from_logs(reference: complex, logarithm: complex) -> float:
    """Return a/|b| for real numbers whose complex logarithms are `logarithm` (of a) and `reference` (of b)."""
    return math.exp(min(logarithm.real - reference.real, MAX_EXPONENT)) * math.cos(logarithm.imag)


class LevelCurve(CollocationProblem):
    """A mixin that restricts a surface to the curve. List it before the surface's problem among a class's bases."""

    # A point must be this near to the curve, in its scale.
    curve_tolerance = Accuracy.newton

    @abstractmethod
    def log_defining_function(self, solution: MeshSolution, across: Floats, along: Floats) -> complex:
        """Return the complex logarithm of the function that vanishes. The two directions orient the surface."""

    @abstractmethod
    def noise_length(self, solution: MeshSolution) -> float:
        """Return the distance on the surface below which a change of the function is mostly numerical error."""

    def measured_noise(self, solution: MeshSolution, probe: MeshSolution, length: float) -> float:
        """Return a better `noise_length`, given a second solution at this distance across the curve."""
        return math.inf

    def solve_on_mesh(
        self, guess: Floats, direction: Floats, reach: float, damped: bool = False, held: Floats | None = None
    ) -> MeshSolution:
        on_surface = super().solve_on_mesh
        across = self._on_surface(guess, direction, self._generic(guess))
        solution = on_surface(guess, across, reach, damped, direction)
        across = normalized(solution.solved.tangent, solution.scale)
        first, noise = self.log_defining_function(solution, across, direction), self.noise_length(solution)
        difference = _DIFFERENCE * noise

        def moved(origin: MeshSolution, shift: Floats, held: Floats) -> tuple[MeshSolution, float]:
            there = on_surface(origin.solved.u + shift, shift, math.inf, damped, held)
            return there, ratio_from_logs(first, self.log_defining_function(there, across, direction))

        value = ratio_from_logs(first, first)
        probe, beside = moved(solution, difference * across, direction)
        if (measured := self.measured_noise(solution, probe, difference)) < _STEEPER * noise:
            noise, difference = measured, _DIFFERENCE * measured
            beside = moved(solution, difference * across, direction)[1]
        slope = (beside - value) / difference
        travelled, previous = 0.0, math.inf
        for _ in range(_MAX_SECANTS):
            step = -value / slope if slope else math.inf
            if abs(step) < self.curve_tolerance or abs(previous) / 2 < abs(step) < noise:
                break
            step = max(-_MAX_DAMPED_STEP, min(_MAX_DAMPED_STEP, step)) if damped else step
            is_converging = damped or abs(step) < 2 * abs(previous)
            if not (is_converging and abs(travelled + step) < REACH_MARGIN * reach + noise):
                raise Rejected
            solution, new = moved(solution, step * across, direction)
            across = normalized(solution.solved.tangent, solution.scale) * math.copysign(1, step)
            # Over a shorter way the difference is mostly rounding error.
            slope = (new - value) / step if abs(step) > 2 * noise else slope
            value, travelled, previous = new, travelled + step, step
        else:
            raise Rejected
        along = self._on_surface(solution.solved.u, across, direction)
        slopes = [moved(solution, difference * a, b)[1] - value for a, b in ((along, across), (across, along))]
        if not slopes[1]:
            raise Rejected
        tangent = along - across * (slopes[0] / slopes[1])
        return solution._replace(solved=solution.solved._replace(tangent=tangent))

    def _generic(self, u: Floats) -> Floats:
        """Return an arbitrary direction that is unlikely to be orthogonal to the surface."""
        (nodes, _, stretch), units, n = self.system.split(u), self.units(u)[0], self.system.n
        spread = (nodes - nodes.mean(axis=0)) * np.sqrt(np.arange(2, n + 2))
        return np.concatenate([spread.ravel(), units[n:] * np.cos([1, 2, 4]), 0 * stretch])

    def _on_surface(self, u: Floats, held: Floats, towards: Floats) -> Floats:
        """Return the unit tangent of the surface that is orthogonal to `held`, on the side of `towards`."""
        solution = self.linearized(u, towards, held)
        return normalized(solution.solved.tangent, solution.scale)

    def point_at(self, u: Floats, tangent: Floats, s: float, error: float = 0.0) -> Point:
        raise Rejected
