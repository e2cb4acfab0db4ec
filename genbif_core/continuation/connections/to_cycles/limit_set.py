"""The α- or ω-limit set of a connection, which is an equilibrium or a cycle, and how it moves with the parameters."""

from abc import ABC, abstractmethod
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.connections.saddle import LEAVING, Side
from genbif_core.continuation.cycles.space import Space
from genbif_core.diagrams.orbit import Orbit

# A limit set is kept as a guess for others if it is this far from all that are kept, in the parameters' scales.
_SPACING = 2e-3
# Distant parameters are reached in steps, which shrink after a failure and grow after a success. The least is a part of
# the way that is left.
_MAX_STEPS, _SHRINK, _GROW, _MIN_STEP = 80, 3, 2, 1e-4


class Projection(NamedTuple):
    """The r projection conditions at a node, with their derivatives in it, (r, n), and in the parameters, (r, q)."""

    residuals: Floats
    by_node: Floats
    by_parameters: Floats


class LimitSet(ABC):
    """An equilibrium or a cycle at one value of the `parameters`, with its linearized manifolds.

    The unstable manifold has the `dimension` 1 or 2, and the `halves` 1 and -1, or 1 alone. Within the distance `near`,
    an orbit counts as following the linearization.
    """

    parameters: Floats
    dimension: int
    halves: tuple[int, ...]
    near: float
    period: float = 0.0
    # The real parts of the slowest rate within the unstable manifold, and of the slowest towards it.
    growth: float
    decay: float

    @abstractmethod
    def projection(self, node: Floats, side: Side) -> Projection: ...

    @abstractmethod
    def distances(self, nodes: Floats) -> Floats: ...

    @abstractmethod
    def tail(self, node: Floats, side: Side, time: float) -> tuple[Floats, Floats]:
        """Return the nodes and durations of a linearized orbit between the node and the limit set, in order of time."""

    @abstractmethod
    def start(self, half: int, place: float) -> Floats:
        """Return a node on one half of the unstable manifold. As `place` goes from 0 to 1, it meets every orbit."""

    @abstractmethod
    def hyperbolicity(self, side: Side) -> float:
        """Return a number that is positive while the limit set is hyperbolic enough for a connection to be followed."""

    @abstractmethod
    def limit(self, node: Floats) -> tuple[Floats, Orbit | None]:
        """Return the limit set's nearest state to the node, in the model's variables, and the cycle if it is one."""

    @property
    @abstractmethod
    def eigenvalues(self) -> Complexes: ...

    def rate(self, side: Side) -> float:
        return self.growth if side == LEAVING else self.decay

    def settling_time(self, side: Side, error: float) -> float:
        """Return how long an orbit must stay `near` for its truncation to cause no more than this error.

        The projection is off by the square of the distance, and that error dies away towards the middle of the orbit
        (Beyn 1994, On well-posed problems for connecting orbits).
        """
        rate = 2 * self.growth + self.decay if side == LEAVING else 2 * self.decay + self.growth
        return max(self.period, float(np.log(self.near**2 / error)) / rate)


F = TypeVar("F", bound=LimitSet)


class LimitSetFamily(ABC, Generic[F]):
    """One hyperbolic equilibrium or cycle as a function of the parameters. `last` is its latest value."""

    def __init__(self, space: Space, first: F) -> None:
        self.space, self.last, self._kept, self._places = space, first, [first], first.parameters[None]

    @abstractmethod
    def moved(self, limit_set: F, parameters: Floats) -> F:
        """Continue a limit set to nearby parameters. Raise `Rejected` if they are too far, or if its type changes."""

    def at(self, parameters: Floats) -> F:
        if self.last.parameters.tobytes() != parameters.tobytes():
            nearest, gap = self._nearest(parameters)
            self.last = self.moved(nearest, parameters.copy())
            if gap > _SPACING:
                self._kept.append(self.last)
                self._places = np.vstack([self._places, parameters])
        return self.last

    def reach(self, parameters: Floats) -> F:
        """Return the limit set at distant parameters, by way of values between."""
        part = 1.0
        for _ in range(_MAX_STEPS):
            before = self._nearest(parameters)[0].parameters
            try:
                limit_set = self.at(parameters if part >= 1 else before + part * (parameters - before))
            except Rejected:
                if (part := min(part, 1) / _SHRINK) < _MIN_STEP:
                    raise
                continue
            if part >= 1:
                return limit_set
            part *= _GROW
        raise Rejected

    def _nearest(self, parameters: Floats) -> tuple[F, float]:
        """Return the nearest known limit set, and the distance to the nearest of those that are kept."""
        scales = self.space.window.parameter_scales(parameters)
        gaps = np.abs((self._places - parameters) / scales).sum(axis=1)
        is_last = np.abs((self.last.parameters - parameters) / scales).sum() < gaps.min()
        return self.last if is_last else self._kept[gaps.argmin()], float(gaps.min())
