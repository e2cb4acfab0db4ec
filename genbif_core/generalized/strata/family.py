"""A smooth family of Jacobians over the cube: that of a class, or of one kind of a specific model's equilibria."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.generalized.conditions import Matrix
from genbif_core.generalized.strata.cube import Cube
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.expression import ZERO, Expr, apply, symbol
from genbif_core.model.kernel import Kernel
from genbif_core.surfaces.implicit import COORDINATES

# How far a further coordinate reaches, beside the cube's 1. More would stretch triangles, less sharpen their folds.
_WIDTH = 0.5
# In typical sizes, what counts as infinite.
_BOUND = 1e5
_CHUNK = 2**22


@dataclass(frozen=True)
class Coordinate:
    """A quantity that is solved for along with the parameters. All its real values fit into a short interval."""

    name: str
    typical: float
    is_positive: bool = False

    @property
    def quantity(self) -> Expr:
        t = symbol(self.name) / _WIDTH
        return self.typical * t / (1 - t * t)

    def of(self, quantity: Floats | float) -> Floats:
        """The inverse of `quantity`."""
        y = np.asarray(quantity) / self.typical
        return 2 * _WIDTH * y / (1 + np.hypot(1, 2 * y))

    def formula(self, quantity: Expr) -> Expr:
        """The same, as a formula."""
        y = quantity / self.typical
        return 2 * _WIDTH * y / (1 + apply("sqrt", 1 + 4 * y**2))


@dataclass(eq=False)
class Family:
    """The Jacobian `entries` on the solutions of the `constraints`, one for each of the `further` coordinates.

    A point u has the cube's coordinates and then those. `samples` has such points from all over the family. The
    `tests` are matrices that are singular on surfaces of the kind that each is paired with. `states` has the
    equilibrium, if the family has one.
    """

    cube: Cube
    further: Sequence[Coordinate]
    constraints: Sequence[Expr]
    entries: Matrix
    samples: Floats
    tests: Sequence[tuple[str, Matrix]]
    states: dict[str, Expr] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.n, self.names = len(self.entries), [*COORDINATES, *(coordinate.name for coordinate in self.further)]
        self.high = np.array([1.0] * 3 + [one.of(_BOUND * one.typical) for one in self.further])
        self.low = np.where([False] * 3 + [one.is_positive for one in self.further], 0.0, -self.high)

    def of_block(self, matrix: Matrix) -> "Family":
        """The same points, with another matrix."""
        return Family(self.cube, self.further, self.constraints, matrix, self.samples, [])

    @cached_property
    def _jacobians(self) -> Kernel:
        return Kernel(flat(self.entries), self.names)

    @cached_property
    def _states(self) -> Kernel:
        return Kernel(list(self.states.values()), self.names)

    @cached_property
    def linear_constraints(self) -> Kernel:
        return Kernel([*self.constraints, *flat(jacobian(self.constraints, self.names))], self.names)

    def is_regular(self, columns: slice) -> bool:
        """Whether, at any of the samples, the constraints' gradients in these coordinates are independent."""
        if not (count := len(self.constraints)):
            return True
        rows = self.linear_constraints.many(self.samples[:: 1 + len(self.samples) // 97])[:, count:]
        gradients = np.nan_to_num(rows, posinf=0, neginf=0).reshape(len(rows), count, -1)
        gradients /= np.abs(gradients).max(axis=2, keepdims=True) + 1e-300
        return bool(np.linalg.svd(gradients[..., columns], compute_uv=False)[:, -1].max() > 1e-11)

    def states_at(self, points: Floats) -> Floats:
        return self._states.many(points[:, : len(self.names)]) if self.states else points[:, :0]

    def eigenvalues(self, points: Floats) -> Complexes:
        """Shape (k, n). NaN where the Jacobian is not finite."""
        parts = np.array_split(points[:, : len(self.names)], 1 + len(points) * self.n**2 // _CHUNK)
        return np.vstack([eigenvalues_of(self._jacobians.many(part).reshape(-1, self.n, self.n)) for part in parts])

    @cached_property
    def _typical(self) -> Complexes:
        values = self.eigenvalues(self.samples[:: 1 + len(self.samples) // 37])
        return values[np.isfinite(values).all(axis=1)]

    @cached_property
    def rate(self) -> float:
        """The typical modulus of the largest eigenvalue."""
        return float(np.median(np.abs(self._typical).max(axis=1))) or 1.0 if len(self._typical) else 1.0

    @cached_property
    def persistent(self) -> tuple[int, int]:
        """How many eigenvalues are zero throughout, and how many others repeat one throughout, as by symmetry."""
        sizes = np.abs(self._typical)
        is_zero = sizes <= 1e-14 * sizes.max(axis=1, keepdims=True)
        repeats = np.triu(np.abs(self._typical[:, None] - self._typical[..., None]) < 1e-7 * sizes[:, None], 1)
        counts = is_zero.sum(axis=1), (repeats.any(axis=1) & ~is_zero).sum(axis=1)
        return (int(counts[0].min()), int(counts[1].min())) if len(sizes) else (0, 0)

    def simple_eigenvalues(self, points: Floats) -> Complexes:
        """The eigenvalues without the `persistent` ones."""
        values, (zeros, repeats) = self.eigenvalues(points), self.persistent
        for k in range(zeros + repeats):
            gaps = np.abs(values[:, None] - values[..., None]) + np.diag(np.full(values.shape[1], np.inf))
            values = without_least(values, np.abs(values) if k < zeros else gaps.min(axis=1))
        return values


def eigenvalues_of(matrices: Floats) -> Complexes:
    is_finite = np.isfinite(matrices).all(axis=(1, 2))
    values = np.full(matrices.shape[:2], np.nan, dtype=complex)
    values[is_finite] = np.linalg.eigvals(matrices[is_finite])
    return values


def without_least(values: Complexes, scores: Floats) -> Complexes:
    """Each row without the entry whose score is the least."""
    return values[np.arange(values.shape[1]) != scores.argmin(axis=1)[:, None]].reshape(len(values), -1)


def blocks_of(matrix: Matrix) -> list[list[int]]:
    """The indices of the diagonal blocks of its triangular form. Each has eigenvalues of its own."""
    reaches = np.eye(len(matrix), dtype=bool) | [[entry is not ZERO for entry in row] for row in matrix]
    for k in range(len(matrix)):
        reaches |= reaches[:, [k]] & reaches[k]
    return [np.flatnonzero(row).tolist() for row in np.unique(reaches & reaches.T, axis=0)]


def block(matrix: Matrix, indices: Sequence[int]) -> Matrix:
    return [[matrix[i][j] for j in indices] for i in indices]
