"""A box of three parameters as the cube [-1, 1]³, in which expanded polynomials are well conditioned."""

from itertools import product

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.generalized.surface_set import Box
from genbif_core.model.expression import Expr, number, symbol
from genbif_core.surfaces.manifold import COORDINATES

# These 12³ points are dense near the faces, and skewed so that none lies on a plane such as a = b.
LATTICE = np.array(list(product(np.cos(np.linspace(0.01, 3.13, 12)), repeat=3))) * (1 - np.sqrt([1, 2, 3]) / 1e4)
GENERIC = np.random.default_rng(0).uniform(-1, 1, (64, 3))


class Cube:
    """`ends`, shape (3, 2), has the parameters' values on the faces."""

    def __init__(self, box: Box) -> None:
        self.names, self.ends = list(box), np.array(list(box.values()), dtype=float)

    def formulas(self) -> dict[str, Expr]:
        """Return each parameter as a formula of its coordinate."""
        return {
            name: ((number(low) + number(high)) + (number(high) - number(low)) * symbol(coordinate)) / 2
            for name, coordinate, (low, high) in zip(self.names, COORDINATES, self.ends.tolist(), strict=True)
        }

    def parameters(self, points: Floats) -> Floats:
        """Return the parameters' values, shape (…, 3), from the first three coordinates of the points."""
        (low, high), t = self.ends.T, points[..., :3]
        return np.clip(low * (1 - t) / 2 + high * (1 + t) / 2, low, high)

    def coordinates(self, values: Floats) -> Floats:
        low, high = self.ends.T
        return 2 * (values - low) / (high - low) - 1

    def describe(self, points: Floats) -> str:
        """Return the parameters' values at one of the points, as text for a note."""
        values = self.parameters(points[len(points) // 2])
        return ", ".join(f"{name} = {x:.4g}" for name, x in zip(self.names, values, strict=True))
