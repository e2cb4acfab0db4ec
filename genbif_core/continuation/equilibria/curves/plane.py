"""A model with two free parameters, and what its curves share."""

from collections.abc import Callable, Hashable

import numpy as np

from genbif_core.arrays import Bools, Complexes, Floats, Ints, diagonal_blocks
from genbif_core.continuation.arclength.follower import ON_WALL
from genbif_core.continuation.by_kind import normal_form_at
from genbif_core.continuation.window import Window
from genbif_core.diagrams.kinds import kind_named
from genbif_core.model.kernel import Kernel
from genbif_core.systems.dense import in_scale
from genbif_core.systems.expansion import Expansion
from genbif_core.systems.field import VectorField
from genbif_core.systems.linearization import ROUNDING

# A located point is singular to rounding error, or to its square root where an eigenvalue is double.
_SINGULAR = 1e-6
# A variable below this part of its typical size may be an absent species.
_ABSENT = 1e-9
# A point that is moved by about this much shows which entries of the Jacobian are zero by structure.
_GENERIC = 1e-4
# A pair of eigenvalues lies on the imaginary axis if its real part is below this part of its frequency.
_IMAGINARY = 1e-7


class Plane:
    """A point of it is z = (state, both parameters)."""

    def __init__(self, field: VectorField, window: Window) -> None:
        self.field, self.window = field, window
        self._kernels: dict[Hashable, Kernel] = {}

    def kernel(self, key: Hashable, make: Callable[[], Kernel]) -> Kernel:
        if key not in self._kernels:
            self._kernels[key] = make()
        return self._kernels[key]

    def jacobian(self, z: Floats, sides: Floats, scale: Floats) -> tuple[Floats, float]:
        """Return ∂f/∂z, shape (n, n + 2), with z in units of the scale; and its largest entry, the rate."""
        return in_scale(self.field.rates_and_jacobian(z, sides)[1], scale)

    def balanced(self, z: Floats, sides: Floats) -> Floats:
        """Return the Jacobian with each row in units of its own rate. A row that is nearly zero stays so."""
        jacobian = self.jacobian(z, sides, self.window.scale(z))[0]
        sizes = np.abs(jacobian).max(axis=1)
        floors = np.where(np.isfinite(self.window.rates), self.window.rates, 1.0)
        # The whole Jacobian may be rounding error, as where the only species can just invade.
        largest = sizes.max() if sizes.max() > ROUNDING * floors.min() else np.inf
        return np.nan_to_num(jacobian / np.maximum(sizes, np.minimum(floors, largest))[:, None])

    def is_singular(self, z: Floats, sides: Floats, block: Ints, in_parameters: bool = False) -> bool:
        """Whether this block of the Jacobian is singular. With `in_parameters`, it includes their two columns."""
        columns = np.append(block, [-2, -1]) if in_parameters else block
        matrix = self.balanced(z, sides)[np.ix_(block, columns)]
        return len(block) > 0 and bool(np.linalg.svd(matrix, compute_uv=False)[-1] < _SINGULAR)

    def on_boundary(self, z: Floats, sides: Floats) -> tuple[Floats, Bools]:
        """Return z with the variables that are absent there exactly zero, and which those are."""
        return self.field.on_boundary(z, _ABSENT * self.window.typical, sides)

    def invaders(self, z: Floats, sides: Floats, absent: Bools) -> list[Ints]:
        """Return the absent variables in groups that can only appear together, as the stages of one species do."""
        generic = z + _GENERIC * self.window.scale(z) * np.append(~absent, [1, 1]) * np.sqrt(np.arange(2, len(z) + 2))
        indices = np.flatnonzero(absent)
        feeds = self.field.rates_and_jacobian(generic, sides)[1][np.ix_(indices, indices)] != 0
        return [indices[block] for block in diagonal_blocks(feeds)]

    def switches_at(self, z: Floats, sides: Floats) -> list[int]:
        distances = self.window.distances(*self.field.edges(z[None], sides), self.window.scale(z)[None])[0]
        is_near = (np.abs(distances) < ON_WALL) & (self.field.edge_signs(sides) != 0)
        return np.flatnonzero(is_near[self.field.margins :]).tolist()

    def kind_of_double_zero(self, z: Floats, sides: Floats) -> str:
        """Two zero eigenvalues make a Bogdanov–Takens point, unless one is only an absent species' growth rate."""
        z, absent = self.on_boundary(z, sides)
        blocks = [np.flatnonzero(~absent), *self.invaders(z, sides, absent)]
        return "branch_point" if sum(self.is_singular(z, sides, block) for block in blocks) > 1 else "bogdanov_takens"

    def describe(self, kind: str, z: Floats, sides: Floats, eigenvalues: Complexes) -> tuple[dict[str, float], str]:
        """Return the coefficients and the remark of a point on a curve."""
        if kind == "branch_point":
            return {}, "a curve of branch points meets another curve"
        around = Expansion(self.field, z, sides, self.window.scale(z), eigenvalues)
        if kind == "switch":
            switches = "; ".join(map(self.field.describe_switch, self.switches_at(z, sides)))
            is_hopf = np.any(np.abs(eigenvalues.real) < _IMAGINARY * eigenvalues.imag)
            return {"omega": around.frequencies[0]} if is_hopf else {}, f"a curve meets the {switches or 'switch'}"
        coefficients, remark = normal_form_at(kind, around)
        every = np.arange(self.field.n)
        if "fold" in kind_named(kind).curves and self.is_singular(z, sides, every, in_parameters=True):
            remark = "on a curve of branch points"
        return coefficients, remark
