"""A function on the cube [-1, 1]³ whose zero set is to be found."""

from functools import cached_property

from genbif_core.arrays import Floats
from genbif_core.model.derivatives import jacobian
from genbif_core.model.expression import Expr, in_order
from genbif_core.model.intervals import Interval, bounds
from genbif_core.model.kernel import Kernel

# No name of a user has a space.
COORDINATES = ("axis 0", "axis 1", "axis 2")


class Implicit:
    """A formula in `COORDINATES`, with its gradient. `size` counts their operations."""

    def __init__(self, formula: Expr) -> None:
        self.formulas = [formula, *jacobian([formula], COORDINATES)[0]]
        self.size = len(in_order(self.formulas))

    @cached_property
    def kernel(self) -> Kernel:
        return Kernel(self.formulas, COORDINATES)

    def values(self, points: Floats) -> Floats:
        return self.kernel.many(points)[:, 0]

    def bounds(self, low: Floats, high: Floats) -> tuple[Interval, list[Interval]]:
        """Bounds on the function and on each derivative, over boxes with corners of shape (k, 3).

        Those of a constant are plain numbers.
        """
        boxes = dict(zip(COORDINATES, zip(low.T.copy(), high.T.copy(), strict=True), strict=True))
        value, *gradient = bounds(self.formulas, boxes)
        return value, gradient
