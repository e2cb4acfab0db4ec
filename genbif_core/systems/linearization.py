"""The linear algebra that a solver may ask for at one point. Dense and sparse matrices differ behind this alone."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from genbif_core.arrays import TINY, Complexes, Floats, Ints
from genbif_core.systems.spectrum import Spectrum, Time

# The rounding error of an eigenvalue, as a part of the Jacobian's size: some hundred machine epsilons.
ROUNDING = 1e-13

Vector = Floats | Complexes


def noise_at(error: float) -> float:
    """Return the relative error of what is computed at a point that is `error` away from the solution."""
    return ROUNDING + 4 * error


class Linearization(ABC):
    """F(u) and its Jacobian [A, ∂F/∂p] at one point u = (x, p). All vectors are in the model's own units.

    Attributes:
        residual: F, shape (n,).
        jacobian: ∂F/∂u, shape (n, m), in whatever storage the subclass works with.
        scale: A typical size of each component of u, shape (m,), by which to balance the matrix.
        time: The system's kind of time.
        rate: The largest entry of the balanced Jacobian. The subclass sets it.
        nearby: Gives the Jacobians at a few points that are a given part of the scale away, to show how sure its
            entries are. The system sets it.
    """

    rate: float
    nearby: Callable[[float], Sequence[Any]] | None = None

    def __init__(self, residual: Floats, jacobian: Any, scale: Floats, time: Time) -> None:
        self.residual, self.jacobian, self.scale, self.time = residual, jacobian, scale, time

    @abstractmethod
    def parameter_column(self) -> Floats:
        """Return ∂F/∂p for the last parameter, shape (n,)."""

    @abstractmethod
    def solve(self, right: Vector, column: Vector, row: Vector, shift: complex = 0, transposed: bool = False) -> Any:
        """Solve the bordered system [[A − shift·I, column], [row]] y = right, or the one with its transpose.

        `column` has the shape (n,). `row`, `right` and y have the shape (n + 1,). A singular matrix gives NaN.
        """

    @abstractmethod
    def determinant(self, tangent: Floats, present: Ints) -> float:
        """Return a number that has the sign of det [[∂F/∂u], [tangent]], and vanishes linearly with it.

        The variables that are not `present` are zero along the branch, and may be left out of the matrix.
        """

    @abstractmethod
    def eigenvalues(self, typical_rates: Floats) -> tuple[Complexes, Floats]:
        """Return A's leading eigenvalues by falling real part, and for each the rate that its error is a part of.

        There must be equally many at every point. `typical_rates` says how fast each variable usually is.
        """

    def spectrum(self, typical_rates: Floats, error: float = 0.0) -> Spectrum:
        """Return the spectrum at a point that is `error` away from the solution."""
        if self.time is Time.CONTINUOUS:
            return self.flow_spectrum(typical_rates, noise_at(error))
        values, rates = self.eigenvalues(typical_rates)
        # A map's residual is g(x) − x, so its multipliers are 1 + λ.
        logarithms = np.log(np.where(values == -1, TINY, 1 + values))
        order = np.lexsort((-logarithms.imag, -logarithms.real))
        return Spectrum(logarithms[order], (1 + rates[order]) * noise_at(error), Time.DISCRETE)

    def flow_spectrum(self, typical_rates: Floats, noise: float) -> Spectrum:
        """Return the spectrum of a flow whose Jacobian has the relative error `noise`."""
        values, rates = self.eigenvalues(typical_rates)
        return Spectrum(values, rates * noise)

    def solve_resolvent(self, shift: complex, right: Vector) -> Any:
        """Solve (shift·I − A)h = right."""
        corner = np.append(0 * self.residual, 1)
        return self.solve(np.append(-right, 0), corner[:-1], corner, shift)[:-1]

    def eigenvectors(self, eigenvalue: complex) -> tuple[Complexes, Complexes]:
        """Return q with Aq = λq and p with pA = λp. q has length 1, and its largest component is positive."""
        q, p = self._null_vectors(eigenvalue)
        largest = q[np.argmax(np.abs(q))]
        return q * (abs(largest) / largest) / np.linalg.norm(q), p

    def _null_vectors(self, eigenvalue: complex) -> tuple[Complexes, Complexes]:
        """Almost any border makes A − λI regular, and the solution for the last unit vector is then a null vector."""
        n = len(self.residual)
        column, row = np.random.default_rng(0).normal(size=(2, n)) * [self.scale[:n], 1 / self.scale[:n]]
        system = np.append(np.zeros(n), 1), column, np.append(row, 0), eigenvalue
        return self.solve(*system)[:n], self.solve(*system, transposed=True)[:n]
