"""The base of every boundary-value problem whose solution is an orbit of the model."""

import math

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Arc, Point, Rejected
from genbif_core.continuation.collocation.problem import Accuracy, CollocationProblem
from genbif_core.continuation.collocation.system import BoundaryValueSystem
from genbif_core.continuation.cycles.space import Space
from genbif_core.continuation.signatures import PERIOD_UNIT
from genbif_core.piecewise import slopes_of, time_weighted


class OrbitProblem(CollocationProblem):
    """An orbit of `size` variables, in the coordinates of a `space`.

    The system's parameters begin with the logarithm of the duration and the model's `free` parameters.
    """

    # A second integral condition keeps a step from stretching the orbit in time. It is for an orbit of free duration.
    pins_stretch = False
    # An isolated orbit has no free parameter to spare, so its solutions differ in their duration alone.
    is_isolated = False

    def __init__(self, space: Space, system: BoundaryValueSystem, accuracy: Accuracy) -> None:
        super().__init__(system, accuracy)
        self.space, self.window, self.absent = space, space.window, space.absent
        self.size, self.free = len(space.present), len(space.parameters) - 1

    def parameters(self, u: Floats) -> Floats:
        """Return a view of the model's free parameters in u."""
        return self.system.split(u)[1][1 : 1 + self.free]

    def units(self, u: Floats) -> tuple[Floats, Floats]:
        nodes, parameters, _ = self.system.split(u)
        units, spans = self.space.units(nodes, len(parameters))
        units[self.size :] = PERIOD_UNIT, *self.window.parameter_scales(parameters[1:])
        return units, spans

    def parameter_units(self, units: Floats) -> Floats:
        return units[self.size + 1 : self.size + 1 + self.free]

    def phase_conditions(self, u: Floats, widths: Floats) -> list[Floats]:
        """Return the integral phase condition, by which no step shifts the orbit in time."""
        slopes = slopes_of(self.system.split(u)[0], widths)
        return [slopes, time_weighted(slopes, widths)] if self.pins_stretch else [slopes]

    def solve_adaptively(self, guess: Floats, direction: Floats, reach: float = math.inf) -> Point:
        return super().solve_adaptively(guess, self.along(guess) if self.is_isolated else direction, reach)

    def check(self, arc: Arc) -> None:
        super().check(arc)
        if not self.is_in_domain(arc.end.u):
            raise Rejected(undefined=True)

    def extents(self, u: Floats, units: Floats) -> Floats:
        """Return the extent of each variable in u, divided by its unit, shape (size,)."""
        return np.ptp(self.system.split(u)[0], axis=0) / units[: self.size]

    def is_in_domain(self, u: Floats) -> bool:
        nodes, parameters, _ = self.system.split(u)
        return self.space.contains(nodes, parameters[: 1 + self.free])
