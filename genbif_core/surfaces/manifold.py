"""A surface as the mesher takes it: m - 2 equations in m coordinates, between walls."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.expression import Expr
from genbif_core.model.kernel import Kernel

COORDINATES = ("axis 0", "axis 1", "axis 2")  # Those of the cube [-1, 1]³. No name of a user has a space.


@dataclass(frozen=True, eq=False)
class Manifold:
    """The first three coordinates run from -1 to 1, and are drawn. The others tell sheets apart that meet there.

    The function at `address` has the signature of a `Kernel`, and gives the equations and then their gradients. Each
    equation may be scaled anew at every point. `kernel` is held to keep that address valid. A sheet that lies in the
    low wall of a `strict` coordinate does not count. Several manifolds may be charts of one surface, and then have maps
    to and from coordinates that are common to them.
    """

    address: int
    constants: Floats
    low: Floats
    high: Floats
    kernel: Kernel
    strict: tuple[int, ...] = ()
    to_common: Callable[[Floats], Floats] = np.asarray
    from_common: Callable[[Floats], Floats] = np.asarray

    @classmethod
    def of(cls, equations: Sequence[Expr], names: Sequence[str], low: Floats, high: Floats) -> "Manifold":
        kernel = Kernel([*equations, *flat(jacobian(equations, names))], names)
        return cls(kernel.address, np.zeros(1), low, high, kernel)


class Starts(NamedTuple):
    """Rough points of a manifold, shape (k, m). A sheet is grown in the chart in which a start has the highest rank."""

    manifold: Manifold
    points: Floats
    ranks: Floats | float = 0.0
