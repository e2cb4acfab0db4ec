"""What a connection needs to know of the equilibrium or cycle at one of its ends."""

from abc import ABC, abstractmethod
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.connections.saddle import LEAVING
from genbif_core.continuation.cycles.space import Space
from genbif_core.diagrams.orbit import Orbit

# A frame is kept as a start for others if it is this far from all that are kept, in the parameters' scales.
_SPACING = 2e-3


class Projection(NamedTuple):
    """The projection conditions at a node, shape (r,), and their derivatives in the node and in the parameters."""

    residuals: Floats
    by_node: Floats
    by_parameters: Floats


class LimitSet(ABC):
    """An equilibrium or a cycle at one value of the `parameters`, with its linearized manifolds.

    A `side` is `LEAVING` for the unstable manifold, and `ARRIVING` for the stable one. The unstable manifold has the
    `dimension` 1 or 2. Within the distance `near`, an orbit counts as following the linearization.
    """

    parameters: Floats
    dimension: int
    near: float
    period: float = 0.0
    # The real parts of the slowest rate within the unstable manifold, and of the slowest towards it.
    growth: float
    decay: float

    @abstractmethod
    def projection(self, node: Floats, side: int) -> Projection: ...

    @abstractmethod
    def distances(self, nodes: Floats) -> Floats: ...

    @abstractmethod
    def tail(self, node: Floats, side: int, time: float) -> tuple[Floats, Floats]:
        """The widths, in time, and the nodes of an orbit that goes on from a node for this time towards the frame."""

    @abstractmethod
    def start(self, half: int, place: float) -> Floats:
        """A node on one of the `halves` of the unstable manifold. As `place` goes from 0 to 1, it meets every orbit."""

    @property
    @abstractmethod
    def halves(self) -> tuple[int, ...]: ...

    @abstractmethod
    def hyperbolicity(self, side: int) -> float:
        """Positive while a connection can be followed."""

    @abstractmethod
    def limit(self, node: Floats) -> tuple[Floats, Orbit | None]:
        """In the model's variables, its state nearest to the node; and the cycle, if it is one."""

    @property
    @abstractmethod
    def eigenvalues(self) -> Complexes: ...

    def settling_time(self, side: int, error: float) -> float:
        """How long an orbit must stay `near`. The projection is off by the square of the distance, and that error
        dies away towards the middle of the orbit (Beyn 1994, On well-posed problems for connecting orbits)."""
        rate = 2 * self.growth + self.decay if side == LEAVING else 2 * self.decay + self.growth
        return max(self.period, float(np.log(self.near**2 / error)) / rate)


F = TypeVar("F", bound=LimitSet)


class LimitSetFamily(ABC, Generic[F]):
    """The frames of one hyperbolic equilibrium or cycle, wherever the parameters take it."""

    def __init__(self, space: Space, first: F) -> None:
        self.space, self.last, self._kept, self._places = space, first, [first], first.parameters[None]

    @abstractmethod
    def moved(self, frame: F, parameters: Floats) -> F:
        """From a frame nearby. Raises `Rejected` if that is too far, or if the result is of another type."""

    def at(self, parameters: Floats) -> F:
        if self.last.parameters.tobytes() != parameters.tobytes():
            nearest, gap = self._nearest(parameters)
            self.last = self.moved(nearest, parameters.copy())
            if gap > _SPACING:
                self._kept.append(self.last)
                self._places = np.vstack([self._places, parameters])
        return self.last

    def reach(self, parameters: Floats) -> F:
        """The same from afar, by way of other values."""
        part = 1.0
        for _ in range(80):
            before = self._nearest(parameters)[0].parameters
            try:
                frame = self.at(parameters if part >= 1 else before + part * (parameters - before))
            except Rejected:
                if (part := min(part, 1) / 3) < 1e-4:
                    raise
                continue
            if part >= 1:
                return frame
            part *= 2
        raise Rejected

    def _nearest(self, parameters: Floats) -> tuple[F, float]:
        """The nearest frame, and how far the nearest of those that are kept is."""
        scales = self.space.window.parameter_scales(parameters)
        gaps = np.abs((self._places - parameters) / scales).sum(axis=1)
        is_last = np.abs((self.last.parameters - parameters) / scales).sum() < gaps.min()
        return self.last if is_last else self._kept[gaps.argmin()], float(gaps.min())
