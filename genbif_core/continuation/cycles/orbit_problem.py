"""What the boundary-value problems of cycles and of all connections share."""

from genbif_core.arrays import Floats
from genbif_core.continuation.collocation.problem import Accuracy, CollocationProblem
from genbif_core.continuation.collocation.system import BoundaryValueSystem
from genbif_core.continuation.cycles.space import Space
from genbif_core.continuation.signatures import PERIOD_UNIT
from genbif_core.piecewise import slopes_of


class OrbitProblem(CollocationProblem):
    """An orbit of `size` variables, in the coordinates of a `space`.

    The system's parameters begin with the logarithm of the duration and the model's `free` parameters.
    """

    def __init__(self, space: Space, system: BoundaryValueSystem, accuracy: Accuracy) -> None:
        super().__init__(system, accuracy)
        self.space, self.window, self.absent = space, space.window, space.absent
        self.size, self.free = len(space.present), len(space.parameters) - 1

    def parameters(self, u: Floats) -> Floats:
        """A view of the free ones."""
        return self.system.split(u)[1][1 : 1 + self.free]

    def units(self, u: Floats) -> tuple[Floats, Floats]:
        nodes, parameters, _ = self.system.split(u)
        units, spans = self.space.units(nodes, len(parameters))
        units[self.size :] = PERIOD_UNIT, *self.window.parameter_scales(parameters[1:])
        return units, spans

    def parameter_units(self, units: Floats) -> Floats:
        return units[self.size + 1 : self.size + 1 + self.free]

    def phase_conditions(self, u: Floats, widths: Floats) -> list[Floats]:
        """The phase condition: no step moves the orbit along itself."""
        return [slopes_of(self.system.split(u)[0], widths)]

    def is_in_domain(self, u: Floats) -> bool:
        nodes, parameters, _ = self.system.split(u)
        return self.space.contains(nodes, parameters[: 1 + self.free])
