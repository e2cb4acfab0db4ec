"""Branch points of equilibria: locating one exactly, and the directions in which branches leave it."""

import numpy as np

from genbif_core.arrays import TINY, Floats, finite
from genbif_core.continuation.arclength.corrector import CONVERGED
from genbif_core.continuation.arclength.path import norm
from genbif_core.continuation.equilibria.place_errors import TERM_ROUNDING, measured_rounding
from genbif_core.systems.field import VectorField

# At a distance d from a branch point a tangent's rounding error is ε/d², and on a pitchfork its parameter
# component is about d. So within ∛ε, with a margin, a turn of the branch cannot be told from noise.
BLUR = 1e-4
# Moore's system converges quadratically or not at all.
_ITERATIONS = 12
# It is solved where wᵀA and wᵀf are below these parts of its terms, and the last step is rounding error.
_NULL_RESIDUAL, _RATE_RESIDUAL = 1e-10, 1e-14
# Singular values below these parts of the largest count as zero: in Moore's system, and in the Jacobian.
_RANK_OF_SYSTEM, _RANK_OF_JACOBIAN = 1e-12, 1e-9
# The branching equation has two roots if its eigenvalues have opposite signs, and the lesser is above this part.
_INDEFINITE = 1e-12
# Where it does not decide, so many random directions are tried for each dimension of the null space.
_PROBES = 12
# At a zero of the order k, Newton's step is 1/k of the error. So the step that is left counts this many times.
_STEP_MARGIN = 5
# Moore's system fixes the parameter if that has less than this part in its null vectors.
_FIXED = 1e-6


def _scaled(field: VectorField, sides: Floats, u: Floats, scale: Floats) -> tuple[Floats, Floats]:
    f, jacobian = field.rates_and_jacobian(u, sides)
    return f / scale[:-1], jacobian * (scale / scale[:-1, None])


def _curvature(field: VectorField, sides: Floats, u: Floats, scale: Floats, left: Floats) -> Floats:
    return field.hessian(u, left / scale[:-1], sides) * np.outer(scale, scale)


def refine_branch_point(field: VectorField, sides: Floats, near: Floats, scale: Floats, reach: float) -> Floats | None:
    """Return the branch point within `reach` of `near`, or None if there is none.

    Solves f + μw = 0, Aᵀw = 0, |w| = 1 for (u, w, μ), which is regular where two branches cross (Moore 1980,
    The numerical treatment of non-trivial bifurcation points). Where they only come close, μ is not zero.
    """
    m, u, gap = field.m, near, 0.0
    f, jacobian = _scaled(field, sides, u, scale)
    left = np.linalg.svd(jacobian)[0][:, -1]
    for _ in range(_ITERATIONS):
        # A term such as x^1.5 has no second derivative at zero. The first ones must then decide alone.
        curvature = finite(_curvature(field, sides, u, scale, left))
        size = np.abs(left) @ np.abs(jacobian).max(axis=1) + np.abs(curvature).max()
        matrix, residual, weights = _moore_system(f, jacobian, curvature, left, gap)
        change = np.linalg.lstsq(matrix * weights[:, None], -residual * weights, rcond=_RANK_OF_SYSTEM)[0]
        solved = np.abs(left @ jacobian).max() <= _NULL_RESIDUAL * size and abs(left @ f) <= _RATE_RESIDUAL * size
        if solved and np.linalg.norm(change[:m]) < CONVERGED:
            return u
        u, left, gap = u + change[:m] * scale, left + change[m:-1], gap + change[-1]
        f, jacobian = _scaled(field, sides, u, scale)
        if not (norm((u - near) / scale) <= reach and np.isfinite(jacobian).all() and np.isfinite(f).all()):
            return None
    return u if solved else None


def _moore_system(f: Floats, jacobian: Floats, curvature: Floats, left: Floats, gap: float) -> tuple[Floats, ...]:
    """Return its matrix, its residual, and the weights that give the rows the size 1."""
    n, m = jacobian.shape
    residual = np.concatenate([f + gap * left, left @ jacobian, [(left @ left - 1) / 2]])
    matrix = np.block(
        [
            [jacobian, gap * np.eye(n), left[:, None]],
            [curvature, jacobian.T, np.zeros((m, 1))],
            [np.zeros((1, m)), left[None], np.zeros((1, 1))],
        ]
    )
    return matrix, residual, 1 / np.abs(matrix).max(axis=1, initial=TINY)


def branch_point_error(field: VectorField, sides: Floats, u: Floats, scale: Floats) -> float | None:
    """Return the error of a branch point's parameter, or None if Moore's system does not fix that.

    It is what Newton's method would still change, and what the rounding of the equations could.
    """
    f, jacobian = _scaled(field, sides, u, scale)
    left, sizes = np.linalg.svd(jacobian)[0][:, -1], np.abs(u / scale)
    curvature = finite(_curvature(field, sides, u, scale, left))
    matrix, residual, weights = _moore_system(f, jacobian, curvature, left, 0.0)
    measured = measured_rounding(field.linear_kernel, field.constants(sides), u, scale)
    of_rates = measured[: field.n] / scale[:-1] + TERM_ROUNDING * np.abs(jacobian) @ sizes
    of_entries = measured[field.n :].reshape(jacobian.shape) * (scale / scale[:-1, None])
    of_null = np.abs(left) @ (of_entries + TERM_ROUNDING * np.abs(jacobian)) + TERM_ROUNDING * np.abs(curvature) @ sizes
    inverse = np.linalg.pinv(matrix * weights[:, None], rcond=_RANK_OF_SYSTEM)[field.n] * weights
    if not 1 - inverse @ matrix[:, field.n] < _FIXED:
        return None
    rounded = np.abs(inverse) @ np.concatenate([of_rates, of_null, [0]]) + TERM_ROUNDING * (sizes[-1] + 1)
    return float((_STEP_MARGIN * abs(inverse @ residual) + rounded) * scale[-1])


def departures(field: VectorField, sides: Floats, u: Floats, scale: Floats) -> list[Floats]:
    """Return directions in which to look for branches from the branch point u, each of length 1 in `scale`."""
    left, singular, right = np.linalg.svd(_scaled(field, sides, u, scale)[1])
    curvature = _curvature(field, sides, u, scale, left[:, -1])
    size = max(singular[0], np.abs(finite(curvature)).max())
    null = right[min(field.n - 1, np.count_nonzero(singular > _RANK_OF_JACOBIAN * size)) :]
    form = null @ curvature @ null.T if np.isfinite(curvature).all() else np.zeros((len(null), len(null)))
    return [scale * direction for direction in branching_directions(null, form)]


def branching_directions(null: Floats, form: Floats) -> list[Floats]:
    """Return unit vectors in a null space, whose orthonormal basis is in the rows of `null`.

    In a plane they are the roots of the quadratic `form`, which is the algebraic branching equation (Keller 1977).
    A larger null space, as with a symmetry, is probed at random.
    """
    if len(null) == 2 and np.isfinite(form).all():
        (low, high), axes = np.linalg.eigh(form)
        if low * high < -_INDEFINITE * (high - low) ** 2:
            roots = [axes @ [np.sqrt(high), sign * np.sqrt(-low)] for sign in (1, -1)]
            return [sign * (root @ null) / norm(root) for root in roots for sign in (1, -1)]
    mixtures = np.random.default_rng(0).normal(size=(_PROBES * len(null), len(null)))
    return [(mixture @ null) / norm(mixture) for mixture in mixtures]
