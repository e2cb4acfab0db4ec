"""Coefficients of normal forms, from exact derivatives (Kuznetsov, Elements of Applied Bifurcation Theory, ch. 8).

Right eigenvectors have length 1 in the model's own units, and a real one has its largest component positive.
A coefficient is left out where the model lacks the derivatives.
"""

import math
from functools import cache

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.systems.expansion import Expansion

# l1 is zero where it is below this part of the terms that add up to it.
_CANCELLED = 1e-11
# What a fast reaction takes from one variable and gives to another cancels to rounding error, and counts by this part.
_EXCHANGED = 1e-3
# Those terms may all be proportional to a parameter that is zero but for rounding. This part of ω stands in for them.
_LEAST_TERMS = 1e-2
# Pairs of eigenvalues that are this near, as a part of their frequency, are one multiple pair.
_SAME_PAIR = 1e-7


@cache
def _circle(order: int) -> Complexes:
    """Return exp(ilθ) for l up to `order`, at enough angles θ to tell these harmonics apart."""
    count = 2 * order + 1
    return np.exp(2j * np.pi * np.outer(np.arange(count), np.arange(order + 1)) / count)


@np.errstate(all="ignore")
def hopf_coefficients(around: Expansion, omega: float, q: Complexes, count: int = 1) -> tuple[list[complex], float]:
    """Return c₁, c₂, … of z′ = iωz + c₁z|z|² + c₂z|z|⁴ + …, and the size of the terms that add up to c₁.

    The centre manifold is x = Σ rᵏhₖ(θ) for z = r·exp(iθ). Its invariance is solved order by order, harmonic by
    harmonic. Re c₁ is l1, and where that is zero Re c₂ is l2.
    """
    circle = _circle(2 * count + 1)
    # The harmonics l ≥ 0 of each order, and the same as real functions of θ.
    harmonics: dict[int, dict[int, Complexes]] = {1: {1: q}}
    curves, coefficients, size = [2 * np.outer(circle[:, 1], q).real], list[complex](), 0.0
    for order in range(2, 2 * count + 2):
        terms = around.term(*curves)
        forcing = circle.conj().T @ terms / len(circle)
        harmonics[order] = {}
        for mode in range(order % 2, order + 1, 2) if order <= 2 * count else [1]:
            right = forcing[mode]
            for k, c in enumerate(coefficients, 1):
                if (lower := order - 2 * k) > 1 and mode in harmonics[lower]:
                    right = right - (lower * c.real + 1j * mode * c.imag) * harmonics[lower][mode]
            if mode == 1:
                harmonics[order][1], resonant = around.bordered(1j * omega, q, right)
                size = size or _size_along(around, omega, q, terms)
            else:
                harmonics[order][mode] = around.linearization.solve_resolvent(1j * mode * omega, right)
        if order % 2:
            coefficients.append(complex(resonant))
        waves = [(1 + bool(k)) * np.outer(circle[:, k], h).real for k, h in harmonics[order].items()]
        curves.append(np.sum(waves, axis=0))
    return coefficients, size


def _size_along(around: Expansion, omega: float, q: Complexes, terms: Floats) -> float:
    """Return the size of the terms as the critical mode feels them. Those of a fast equation hardly reach it."""
    corner = np.append(0 * q, 1)
    p = around.linearization.solve(corner, q, np.append(q.conj(), 0), 1j * omega, transposed=True)[:-1]
    return float(np.abs(terms @ p).max() + _EXCHANGED * (np.abs(terms) @ np.abs(p)).max())


def at_hopf(around: Expansion) -> dict[str, float]:
    """Return the frequency `omega` and the first Lyapunov coefficient `l1`.

    A multiple pair has no single l1, and gives its `multiplicity` instead.
    """
    omega = around.frequencies[0]
    if (count := np.count_nonzero(np.abs(around.eigenvalues - 1j * omega) < _SAME_PAIR * omega)) > 1:
        return _finite(omega=omega, multiplicity=float(count))
    q = around.eigenvectors(1j * omega)[0]
    (c1,), size = hopf_coefficients(around, omega, q)
    size += _LEAST_TERMS * omega * float(np.linalg.norm(q / around.scale)) ** 2
    return _finite(omega=omega, l1=0.0 if abs(c1.real) <= _CANCELLED * size < math.inf else c1.real)


def criticality(coefficients: dict[str, float]) -> str:
    """Say what a Hopf point's coefficients tell of the cycles that are born there."""
    if count := coefficients.get("multiplicity"):
        return f"multiple: {count:g} pairs of eigenvalues cross together"
    if (l1 := coefficients.get("l1")) is None:
        return ""
    return "degenerate" if l1 == 0 else "supercritical" if l1 < 0 else "subcritical"


def at_bautin(around: Expansion) -> dict[str, float]:
    """Return the frequency `omega` and the second Lyapunov coefficient `l2`."""
    omega = around.frequencies[0]
    c2 = hopf_coefficients(around, omega, around.eigenvectors(1j * omega)[0], 2)[0][1]
    return _finite(omega=omega, l2=c2.real)


def at_zero_hopf(around: Expansion) -> dict[str, float]:
    return {"omega": around.frequencies[0]}


def at_double_hopf(around: Expansion) -> dict[str, float]:
    return {"omega1": max(around.frequencies[:2]), "omega2": min(around.frequencies[:2])}


@np.errstate(all="ignore")
def at_fold(around: Expansion) -> dict[str, float]:
    """Return `a` of w′ = a·w²."""
    q = around.eigenvectors(0)[0].real
    return _finite(a=around.bordered(0, q, around.term(q[None])[0])[1].real)


@np.errstate(all="ignore")
def at_cusp(around: Expansion) -> dict[str, float]:
    """Return `c` of w′ = c·w³."""
    q = around.eigenvectors(0)[0].real
    second = around.bordered(0, q, around.term(q[None])[0])[0].real
    return _finite(c=around.bordered(0, q, around.term(q[None], second[None])[0])[1].real)


@np.errstate(all="ignore")
def jordan_chains(around: Expansion) -> tuple[Floats, Floats, Floats, Floats]:
    """Return q₀, q₁, p₀, p₁ with Aq₁ = q₀, p₀A = p₁, ⟨pᵢ, qⱼ⟩ = δᵢⱼ and ⟨q₀, q₁⟩ = 0, at a double zero eigenvalue."""
    q0, p1 = (vector.real for vector in around.eigenvectors(0))
    solve, borders = around.linearization.solve, (p1 * around.scale**2, np.append(q0, 0))
    q1 = solve(np.append(q0, 0), *borders)[:-1]
    p1 = p1 / (p1 @ q1)
    p0 = solve(np.append(p1, 0), *borders, transposed=True)[:-1]
    return q0, q1, p0 - (p0 @ q1) * p1, p1


def at_bogdanov_takens(around: Expansion) -> dict[str, float]:
    """Return `a` and `b` of w₀′ = w₁, w₁′ = a·w₀² + b·w₀w₁."""
    q0, q1, p0, p1 = jordan_chains(around)
    square, mixed = around.bilinear(q0, q0).real, around.bilinear(q0, q1).real
    return _finite(a=float(p1 @ square) / 2, b=float(p0 @ square + p1 @ mixed))


def _finite(**coefficients: float) -> dict[str, float]:
    return {name: float(value) for name, value in coefficients.items() if math.isfinite(value)}
