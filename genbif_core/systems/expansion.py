"""A system around one of its solutions, as normal forms and the test functions of plugins see it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.systems.linearization import Linearization, Vector
from genbif_core.systems.system import System


class Expansion:
    """An equilibrium with the Taylor expansion of the model around it, or a point of a cycle.

    Attributes:
        state: The value of each variable, by name.
        parameters: The value of each varied parameter, by name.
        eigenvalues: By falling real part. A cycle has its Floquet exponents here, with the trivial one last.
        period: That of a cycle, and None for an equilibrium.
    """

    def __init__(
        self,
        system: System,
        u: Floats,
        sides: Floats,
        scale: Floats,
        eigenvalues: Complexes | Sequence[complex] = (),
        period: float | None = None,
    ) -> None:
        self.system, self.u, self.sides, self.scale, self._scale = system, u, sides, scale[: system.n], scale
        named = list(zip(system.names, u.tolist(), strict=True))
        self.state, self.parameters = dict(named[: system.n]), dict(named[system.n :])
        self.eigenvalues, self.period = np.array(eigenvalues, complex), period

    @cached_property
    def linearization(self) -> Linearization:
        return self.system.linearize(self.u, self.sides, self._scale)

    @property
    def frequencies(self) -> list[float]:
        """Those of the complex pairs of eigenvalues, the pair nearest to the imaginary axis first."""
        pairs = [value for value in self.eigenvalues.tolist() if value.imag > 0]
        return [value.imag for value in sorted(pairs, key=lambda value: abs(value.real) / value.imag)]

    def eigenvectors(self, eigenvalue: complex) -> tuple[Complexes, Complexes]:
        """Return q with Aq = λq and p with pA = λp, for the Jacobian A. q has length 1, and p is not normalized."""
        return self.linearization.eigenvectors(eigenvalue)

    def term(self, *curves: Floats) -> Floats:
        """Return the coefficient of εᵏ in f(x + εh₁ + … + εᵏ⁻¹hₖ₋₁). It and each h have the shape (curves, n)."""
        return self.system.taylor_term(self.u, self.sides, curves)

    def bilinear(self, a: Vector, b: Vector) -> Complexes:
        """Return B(a, b), the second derivative of the rates along two directions of the state."""
        size_a, size_b = (np.linalg.norm(v / self.scale) or 1.0 for v in (a, b))
        pairs = [(x / size_a, y / size_b) for x in (a.real, a.imag) for y in (b.real, b.imag)]
        # By polarization, B(x, y) is half the difference of the quadratic terms along x + y and x − y.
        halves = self.term(np.array([x + sign * y for sign in (1, -1) for x, y in pairs]))
        return size_a * size_b * np.array([1, 1j, 1j, -1]) @ (halves[:4] - halves[4:]) / 2

    def bordered(self, shift: complex, q: Vector, right: Vector) -> tuple[Complexes, complex]:
        """Return h and c with (shift − A)h + cq = right and ⟨q, h⟩ = 0."""
        solution = self.linearization.solve(np.append(-right, 0), -q, np.append(q.conj(), 0), shift)
        return solution[:-1], solution[-1]
