"""A smooth family of Jacobians over the cube: that of a class, or of one kind of a specific model's equilibria."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from genbif_core.arrays import TINY, Complexes, Floats, diagonal_blocks, eigenvalues_of, finite
from genbif_core.generalized.conditions import Matrix
from genbif_core.generalized.strata.cube import Cube
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.expression import ZERO, Expr, apply, symbol
from genbif_core.model.kernel import Kernel
from genbif_core.surfaces.manifold import COORDINATES
from genbif_core.systems.spectrum import Spectrum

# How far a further coordinate reaches, beside the cube's 1. More would stretch triangles, less sharpen their folds.
_WIDTH = 0.5
_INFINITE = 1e5  # A quantity of this many typical sizes counts as infinite.
_CHUNK = 2**22  # The entries of Jacobians that are in memory at once.
_REGULARITY_SAMPLES, TYPICAL_SAMPLES = 97, 37  # Enough to judge what holds throughout a family, and cheap.
_SINGULAR = 1e-11  # Scaled gradients with a singular value below this are dependent, up to rounding.
_ZERO, _ZERO_REAL_PART = 1e-14, 1e-9  # Rounding errors, beside the largest eigenvalue and beside an eigenvalue itself.
_REPEATED = 1e-7  # Rounding splits a double eigenvalue by about √ε.


@dataclass(frozen=True)
class Coordinate:
    """A quantity that is solved for along with the parameters, mapped from the real line onto a short interval."""

    name: str
    typical: float
    is_positive: bool = False

    @property
    def quantity(self) -> Expr:
        t = symbol(self.name) / _WIDTH
        return self.typical * t / (1 - t * t)

    def of(self, quantity: Floats | float) -> Floats:
        """Return the coordinate at which the quantity has these values."""
        y = np.asarray(quantity) / self.typical
        return 2 * _WIDTH * y / (1 + np.hypot(1, 2 * y))

    def formula(self, quantity: Expr) -> Expr:
        """Return the coordinate as a formula of the quantity."""
        y = quantity / self.typical
        return 2 * _WIDTH * y / (1 + apply("sqrt", 1 + 4 * y**2))


@dataclass(eq=False)
class Family:
    """The Jacobian `entries` on the solutions of the `constraints`, one for each of the `further` coordinates.

    A point has m coordinates: the cube's three, and then the further ones. `samples`, shape (k, m), has points from all
    over the family. Each of the `tests` is a kind of bifurcation, and a matrix that is singular on its surfaces.
    `states` has the formulas of the equilibrium, if the family has one.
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
        self.high = np.array([1.0] * 3 + [one.of(_INFINITE * one.typical) for one in self.further])
        self.low = np.where([False] * 3 + [one.is_positive for one in self.further], 0.0, -self.high)

    def of_block(self, matrix: Matrix) -> "Family":
        """Return the family with the same points and another matrix."""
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
        """Return whether the constraints' gradients in these coordinates are independent at any of the samples."""
        if not (count := len(self.constraints)):
            return True
        rows = self.linear_constraints.many(self.samples[:: 1 + len(self.samples) // _REGULARITY_SAMPLES])[:, count:]
        gradients = finite(rows).reshape(len(rows), count, -1)
        gradients /= np.abs(gradients).max(axis=2, keepdims=True) + TINY
        return bool(np.linalg.svd(gradients[..., columns], compute_uv=False)[:, -1].max() > _SINGULAR)

    def states_at(self, points: Floats) -> Floats:
        return self._states.many(points[:, : len(self.names)]) if self.states else points[:, :0]

    def eigenvalues(self, points: Floats) -> Complexes:
        """Return the eigenvalues at k points, shape (k, n). They are NaN where the Jacobian is not finite."""
        parts = np.array_split(points[:, : len(self.names)], 1 + len(points) * self.n**2 // _CHUNK)
        return np.vstack([eigenvalues_of(self._jacobians.many(part).reshape(-1, self.n, self.n)) for part in parts])

    @cached_property
    def _typical(self) -> Complexes:
        values = self.eigenvalues(self.samples[:: 1 + len(self.samples) // TYPICAL_SAMPLES])
        return values[np.isfinite(values).all(axis=1)]

    @cached_property
    def rate(self) -> float:
        """The typical modulus of the largest eigenvalue."""
        return float(np.median(np.abs(self._typical).max(axis=1))) or 1.0 if len(self._typical) else 1.0

    @cached_property
    def persistent(self) -> tuple[int, int]:
        """How many eigenvalues are zero throughout, and how many others repeat one throughout, as by symmetry."""
        sizes = np.abs(self._typical)
        is_zero = sizes <= _ZERO * sizes.max(axis=1, keepdims=True)
        repeats = np.triu(np.abs(self._typical[:, None] - self._typical[..., None]) < _REPEATED * sizes[:, None], 1)
        counts = is_zero.sum(axis=1), (repeats.any(axis=1) & ~is_zero).sum(axis=1)
        return (int(counts[0].min()), int(counts[1].min())) if len(sizes) else (0, 0)

    def spectrum(self, eigenvalues: Complexes) -> Spectrum:
        """Return the eigenvalues with the size below which each real part may be rounding error."""
        return Spectrum(eigenvalues, _ZERO_REAL_PART * np.abs(eigenvalues) + _ZERO * self.rate)

    def simple_eigenvalues(self, points: Floats) -> Complexes:
        """Return the eigenvalues without those that are zero or repeated throughout the family."""
        values, (zeros, repeats) = self.eigenvalues(points), self.persistent
        for k in range(zeros + repeats):
            gaps = np.abs(values[:, None] - values[..., None]) + np.diag(np.full(values.shape[1], np.inf))
            values = without_least(values, np.abs(values) if k < zeros else gaps.min(axis=1))
        return values


def without_least(values: Complexes, scores: Floats) -> Complexes:
    """Return each row without the entry whose score is the least."""
    return values[np.arange(values.shape[1]) != scores.argmin(axis=1)[:, None]].reshape(len(values), -1)


def blocks_of(matrix: Matrix) -> list[list[int]]:
    """Return the indices of each diagonal block of the matrix's block-triangular form."""
    is_nonzero = np.array([[entry is not ZERO for entry in row] for row in matrix])
    return [indices.tolist() for indices in reversed(diagonal_blocks(is_nonzero))]


def block(matrix: Matrix, indices: Sequence[int]) -> Matrix:
    return [[matrix[i][j] for j in indices] for i in indices]
