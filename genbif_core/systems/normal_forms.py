"""Coefficients of normal forms, from exact derivatives (Kuznetsov, Elements of Applied Bifurcation Theory, ch. 8).

Right eigenvectors have length 1 in the model's own units, and a real one has its largest component positive.
A coefficient is NaN where the model lacks the derivatives.
"""

import math
from functools import cache, cached_property

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.systems.field import VectorField


class Expansion:
    """The Taylor expansion of a field around an equilibrium u. `scale` has a typical size of each variable."""

    def __init__(self, field: VectorField, u: Floats, sides: Floats, scale: Floats) -> None:
        self.field, self.u, self.sides, self.scale = field, u, sides, scale[: field.n]

    @cached_property
    def jacobian(self) -> Floats:
        return self.field.rates_and_jacobian(self.u, self.sides)[1][:, : self.field.n]

    def term(self, *curves: Floats) -> Floats:
        """The coefficient of εᵏ in f(x + εh₁ + … + εᵏ⁻¹hₖ₋₁). Each h, and the result, has the shape (curves, n)."""
        return self.field.taylor_term(self.u, self.sides, curves)

    def bilinear(self, a: Complexes | Floats, b: Complexes | Floats) -> Complexes:
        """B(a, b), by polarization."""
        size_a, size_b = (np.linalg.norm(v / self.scale) or 1.0 for v in (a, b))
        pairs = [(x / size_a, y / size_b) for x in (a.real, a.imag) for y in (b.real, b.imag)]
        halves = self.term(np.array([x + sign * y for sign in (1, -1) for x, y in pairs]))
        return size_a * size_b * np.array([1, 1j, 1j, -1]) @ (halves[:4] - halves[4:]) / 2

    def eigenvectors(self, eigenvalue: complex) -> tuple[Complexes, Complexes]:
        """q with Aq = λq, and p with pA = λp, which is not normalized."""
        matrix = (self.jacobian - eigenvalue * np.eye(self.field.n)) * self.scale
        sizes = np.maximum(np.abs(matrix).max(axis=1), 1e-6 * np.abs(matrix / self.scale[:, None]).max() * self.scale)
        sizes[sizes == 0] = 1
        left, _, right = np.linalg.svd(matrix / sizes[:, None])
        q = right[-1].conj() * self.scale
        largest = q[np.argmax(np.abs(q))]
        return q * (abs(largest) / largest) / np.linalg.norm(q), left[:, -1].conj() / sizes

    def bordered(self, shift: complex, q: Complexes | Floats, right: Complexes | Floats) -> tuple[Complexes, complex]:
        """h and c with (shift - A)h + cq = right and ⟨q, h⟩ = 0."""
        n = self.field.n
        matrix = np.zeros((n + 1, n + 1), complex)
        matrix[:n, :n], matrix[:n, n], matrix[n, :n] = shift * np.eye(n) - self.jacobian, q, q.conj()
        solution = _solve(matrix, np.append(right, 0))
        return solution[:n], solution[n]


def _solve(matrix: Complexes, right: Complexes) -> Complexes:
    try:
        return np.asarray(np.linalg.solve(matrix, right), complex)
    except np.linalg.LinAlgError:
        # An absent species may have no growth rate at all, and then takes no part.
        kept = matrix.any(axis=1) | (np.abs(right) > 1e-14 * np.abs(right).max())
        solution = np.full(right.shape, np.nan if kept.all() else 0, complex)
        if not kept.all():
            solution[kept] = _solve(matrix[np.ix_(kept, kept)], right[kept])
        return solution


@cache
def _circle(order: int) -> Complexes:
    """exp(ilθ) for l up to `order`, at enough angles θ to tell these harmonics apart."""
    count = 2 * order + 1
    return np.exp(2j * np.pi * np.outer(np.arange(count), np.arange(order + 1)) / count)


@np.errstate(all="ignore")
def hopf_coefficients(around: Expansion, omega: float, q: Complexes, count: int = 1) -> tuple[list[complex], float]:
    """c₁, c₂, … of z′ = iωz + c₁z|z|² + c₂z|z|⁴ + …, and the size of the terms that add up to c₁.

    The centre manifold is x = Σ rᵏhₖ(θ) for z = r·exp(iθ). Its invariance is solved order by order, harmonic by
    harmonic. Re c₁ is l1, and where that is zero Re c₂ is l2.
    """
    circle, n = _circle(2 * count + 1), len(q)
    # The harmonics l ≥ 0 of each order, and the same as real functions of θ.
    harmonics: dict[int, dict[int, Complexes]] = {1: {1: q}}
    curves, coefficients, size = [2 * np.outer(circle[:, 1], q).real], list[complex](), 0.0
    for order in range(2, 2 * count + 2):
        forcing = circle.conj().T @ around.term(*curves) / len(circle)
        harmonics[order] = {}
        for mode in range(order % 2, order + 1, 2) if order <= 2 * count else [1]:
            right = forcing[mode]
            for k, c in enumerate(coefficients, 1):
                if (lower := order - 2 * k) > 1 and mode in harmonics[lower]:
                    right = right - (lower * c.real + 1j * mode * c.imag) * harmonics[lower][mode]
            if mode == 1:
                harmonics[order][1], resonant = around.bordered(1j * omega, q, right)
                size = size or abs(resonant) + float(
                    np.linalg.norm(right / around.scale) / np.linalg.norm(q / around.scale)
                )
            else:
                harmonics[order][mode] = _solve(1j * mode * omega * np.eye(n) - around.jacobian, right)
        if order % 2:
            coefficients.append(complex(resonant))
        waves = [(1 + bool(k)) * np.outer(circle[:, k], h).real for k, h in harmonics[order].items()]
        curves.append(np.sum(waves, axis=0))
    return coefficients, size


def at_hopf(around: Expansion, omega: float) -> tuple[dict[str, float], str]:
    """The coefficients `omega` and `l1`, and what they say of the cycles that are born."""
    q = around.eigenvectors(1j * omega)[0]
    (c1,), size = hopf_coefficients(around, omega, q)
    # All the terms may be proportional to a parameter that is zero but for rounding.
    size += 1e-2 * omega * float(np.linalg.norm(q / around.scale)) ** 2
    if not math.isfinite(c1.real):
        return {"omega": omega}, ""
    if abs(c1.real) <= 1e-11 * size:
        return {"omega": omega, "l1": 0.0}, "degenerate"
    return {"omega": omega, "l1": c1.real}, "supercritical" if c1.real < 0 else "subcritical"


def at_bautin(around: Expansion, omega: float) -> dict[str, float]:
    c2 = hopf_coefficients(around, omega, around.eigenvectors(1j * omega)[0], 2)[0][1]
    return _finite(omega=omega, l2=c2.real)


@np.errstate(all="ignore")
def at_fold(around: Expansion) -> dict[str, float]:
    """`a` of w′ = a·w²."""
    q = around.eigenvectors(0)[0].real
    return _finite(a=around.bordered(0, q, around.term(q[None])[0])[1].real)


@np.errstate(all="ignore")
def at_cusp(around: Expansion) -> dict[str, float]:
    """`c` of w′ = c·w³."""
    q = around.eigenvectors(0)[0].real
    second = around.bordered(0, q, around.term(q[None])[0])[0].real
    return _finite(c=around.bordered(0, q, around.term(q[None], second[None])[0])[1].real)


@np.errstate(all="ignore")
def jordan_chains(around: Expansion) -> tuple[Floats, Floats, Floats, Floats]:
    """q₀, q₁, p₀, p₁ with Aq₁ = q₀, p₀A = p₁, ⟨pᵢ, qⱼ⟩ = δᵢⱼ and ⟨q₀, q₁⟩ = 0, at a double zero eigenvalue."""
    q0, p1 = (vector.real for vector in around.eigenvectors(0))
    matrix = np.block([[around.jacobian, (p1 * around.scale**2)[:, None]], [q0, 0]])
    q1 = _solve(matrix, np.append(q0, 0))[:-1].real
    p1 = p1 / (p1 @ q1)
    p0 = _solve(matrix.T, np.append(p1, 0))[:-1].real
    return q0, q1, p0 - (p0 @ q1) * p1, p1


def at_bogdanov_takens(around: Expansion) -> dict[str, float]:
    """`a` and `b` of w₀′ = w₁, w₁′ = a·w₀² + b·w₀w₁."""
    q0, q1, p0, p1 = jordan_chains(around)
    square, mixed = around.bilinear(q0, q0).real, around.bilinear(q0, q1).real
    return _finite(a=float(p1 @ square) / 2, b=float(p0 @ square + p1 @ mixed))


def _finite(**coefficients: float) -> dict[str, float]:
    return {name: float(value) for name, value in coefficients.items() if math.isfinite(value)}
