"""The test functions along curves of equilibria, as compiled loops."""

import numpy as np

from genbif_core.arrays import Complexes, Floats, Ints
from genbif_core.jit import compiled, evaluate
from genbif_core.linalg import eigenvalues, padded, solve_complex, substitute_back, tableau, triangulate

# l1 has a pole at a Bogdanov–Takens point, and is left out where ω² is below this part of the Jacobian's size.
_NO_FREQUENCY = 1e-12


@compiled
def pole_remover(values: Complexes, rate: float) -> float:
    """Return a bounded function with the sign of the eigenvalues' product, which vanishes as the least of them does."""
    sign, least = 1.0, np.inf
    for value in values:
        sign, least = -sign if value.real < 0 else sign, min(least, np.hypot(value.real, value.imag))
    return sign * least / (least + rate) if len(values) else 1.0


@compiled
def deflated(matrix: Floats, block: Ints, vector: Floats) -> Complexes:
    """Return a block's eigenvalues without that of the vector, by Wielandt's deflation.

    A second zero eigenvalue then comes out as accurately as a simple one.
    """
    n, pivot = len(block) - 1, 0
    for k in range(n + 1):
        pivot = k if abs(vector[k]) > abs(vector[pivot]) else pivot
    rest = np.empty((n, n))
    for i in range(n):
        for k in range(n):
            row, column = i + (i >= pivot), block[k + (k >= pivot)]
            rest[i, k] = matrix[block[row], column] - vector[row] / vector[pivot] * matrix[block[pivot], column]
    return eigenvalues(rest)


@compiled
def outside_range(singular: Floats, null: Floats, vector: Floats) -> float:
    """Return ⟨p, vector⟩ for the unit left null vector p, whose sign follows that of the right one."""
    n, right = len(null), padded(len(null) + 1)
    bordered, squares = tableau(n + 1, right + 1), 0.0
    for i in range(n):
        bordered[i, n], bordered[n, i] = null[i], vector[i]
        for k in range(n):
            bordered[i, k] = singular[k, i]
    bordered[n, right] = 1
    sign = triangulate(bordered, n + 1)
    substitute_back(bordered, n + 1)
    for i in range(n):
        squares += bordered[i, right] ** 2
    return sign / np.sqrt(squares) if sign else 0.0


@compiled
def fold_coefficient(values: Floats, block: Ints, vector: Floats, scale: Floats) -> float:
    """Return ⟨p, B(v, v)⟩. `values` has the rates, their derivative along v, and then the Jacobians of both."""
    n, width, length = len(block), len(scale) + len(block), 0.0
    singular, unit, bend = np.empty((n, n)), np.empty(n), np.zeros(n)
    for k in range(n):
        length += vector[k] ** 2
    length = np.sqrt(length)
    for i in range(n):
        first, second, a, b = 2 * n + i * width, 2 * n + (n + i) * width, 0.0, 0.0
        for k in range(len(scale)):
            a, b = max(a, abs(values[first + k]) * scale[k]), max(b, abs(values[second + k]) * scale[k])
        unit[i] = vector[i] / length
        for k in range(n):
            factor = scale[block[k]] / (a + b / length)
            singular[i, k] = values[first + block[k]] * factor
            bend[i] += values[second + block[k]] * factor * vector[k] / length**2
    return outside_range(singular, unit, bend)


@compiled
def examine_hopf(
    address: int, constants: Floats, forms: Floats, scaled: Floats, u: Floats, scale: Floats, omega: complex
) -> tuple[Complexes, float, float, float, float]:
    """Return the other eigenvalues, l1, the wall ω², l1 without its poles, and the size of the terms of the last.

    `forms` is filled by the kernel at `address`, which is `HopfCurve._compile_forms`.
    """
    n, kappa = len(scaled), u[-1]
    evaluate(address, u, constants, forms, 1)
    square, v, w, length = np.empty((n, n)), 0.0, 0.0, 0.0
    for i in range(n):
        a, b = u[n + 2 + i], u[2 * n + 2 + i]
        v, w, length = v + (a / scale[i]) ** 2, w + (b / scale[i]) ** 2, length + a * a + b * b / kappa
        for k in range(n):
            square[i, k] = scaled[i, k]
    others = _without(_without(eigenvalues(square), 1j * omega), -1j * omega)
    c1, size = _resonant_term(omega, scaled, u, scale, forms)
    if kappa < 0:
        c1 = (c1 + _resonant_term(-omega, scaled, u, scale, forms)[0]) / 2
    factor = pole_remover(others, np.sqrt(w / v)) * kappa**2 / (abs(kappa) * v + w) / (w / v) ** 1.5
    l1 = c1 / length if kappa > _NO_FREQUENCY * w / v else np.nan
    return others, l1, kappa * v / w, factor * c1, abs(factor) * size


@compiled
def _without(values: Complexes, target: complex) -> Complexes:
    nearest, least, rest = 0, np.inf, np.empty(len(values) - 1, np.complex128)
    for k in range(len(values)):
        gap = np.hypot(values[k].real - target.real, values[k].imag - target.imag)
        nearest, least = (k, gap) if gap < least else (nearest, least)
    for k in range(len(rest)):
        rest[k] = values[k + (k >= nearest)]
    return rest


@compiled
def _resonant_term(omega: complex, scaled: Floats, u: Floats, scale: Floats, forms: Floats) -> tuple[float, float]:
    """Return Re c₁ of `hopf_coefficients` for q = v + tw with t = -i/ω, and the size of its terms.

    Beyond a Bogdanov–Takens point ω is imaginary, and the conjugate of q stands for v - tw.
    """
    n, t = len(scaled), -1j * omega.conjugate() * (1 / (omega.real**2 + omega.imag**2))
    # B(q, ·) and B(q̄, ·); and the systems for h₁₁, h₂₀ and the adjoint vector.
    bilinear, systems = np.empty((2, n, n), np.complex128), np.zeros((3, n + 1, n + 2), np.complex128)
    for k in range(n):
        q = (u[n + 2 + k] + t * u[2 * n + 2 + k]) * (1 / scale[k])
        for i in range(n):
            with_v, with_w, ratio = forms[i * n + k], t * forms[(n + i) * n + k], scale[k] / scale[i]
            bilinear[0, i, k], bilinear[1, i, k] = (with_v + with_w) * ratio, (with_v - with_w) * ratio
            systems[0, i, k], systems[1, i, k], systems[2, k, i] = scaled[i, k], -scaled[i, k], -scaled[i, k]
            systems[0, i, n] += bilinear[1, i, k] * q
            systems[1, i, n] += bilinear[0, i, k] * q
        systems[1, k, k] += 2j * omega
        systems[2, k, k] += 1j * omega
        systems[2, k, n], systems[2, n, k] = q.conjugate(), q
    systems[2, n, n + 1] = 1
    for which in range(3):
        solve_complex(systems[which], n + which // 2)
    c1 = size = 0.0
    for i in range(n):
        mean, double, first = 0j, 0j, 2 * n * n + i
        for k in range(n):
            mean, double = mean + bilinear[0, i, k] * systems[0, k, n], double + bilinear[1, i, k] * systems[1, k, n]
        cubic = forms[first] + t * (forms[first + n] - t * (forms[first + 2 * n] + t * forms[first + 3 * n]))
        for term in (cubic * (0.5 / scale[i]), -mean, 0.5 * double):
            term *= systems[2, i, n + 1]
            c1, size = c1 + term.real, size + np.hypot(term.real, term.imag)
    return c1, size
