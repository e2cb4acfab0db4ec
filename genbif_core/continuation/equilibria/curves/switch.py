"""Curves on which an equilibrium lies on a switch of min, max or abs."""

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.continuation.equilibria.curves.family import Curve, Examined
from genbif_core.continuation.equilibria.curves.plane import Plane
from genbif_core.linalg import eigenvalues
from genbif_core.model.expression import Expr
from genbif_core.model.fractions import without_removable_poles
from genbif_core.systems.spectrum import Crossing


class SwitchCurve(Curve):
    """The eigenvalues of both sides are watched. Where one is critical, a curve of that side ends on this one."""

    kind = "switch"

    def __init__(self, plane: Plane, z: Floats, sides: Floats, absent: Bools, switch: int) -> None:
        self.switch = switch
        super().__init__(plane, z, sides, absent)

    def identity(self) -> tuple[object, ...]:
        return *super().identity(), self.switch

    def hold(self, sides: Floats) -> None:
        super().hold(sides)
        self.edge_signs[self.field.margins + self.switch] = 0
        self._opposite = np.where(np.arange(len(sides)) == self.switch, -sides, sides)

    def unknowns(self) -> list[str]:
        return []

    def equations(self, balances: list[Expr]) -> list[Expr]:
        return [*balances, *without_removable_poles([self.field.switches[self.switch].test])]

    def completed(self, z: Floats) -> Floats:
        return z

    def frame(self, u: Floats, scale: Floats) -> tuple[Floats, Floats]:
        return np.zeros((0, len(u))), scale

    def examine(self, u: Floats, scale: Floats, values: Floats) -> tuple[Examined, list[float], float]:
        both = [self.plane.jacobian(u, sides, scale)[0] for sides in (self.sides, self._opposite)]
        others = np.concatenate([eigenvalues(scaled[:, :-2].copy()) for scaled in both])
        return Examined(others[:0], others, float(np.abs(both).max()), {}), [1.0], 1.0

    def kind_where(self, crossing: Crossing, z: Floats) -> str:
        return "switch"
