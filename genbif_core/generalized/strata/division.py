"""Defining systems for lines and points: a polynomial q with the critical eigenvalues divides det(λ - J).

The remainder is smooth and regular even where eigenvalues collide, as they do at a Bogdanov–Takens line, at a triple
zero and at a 1:1 resonance. It is computed from the eigenvalues near the roots of q, whose symmetric functions are
exact to rounding although they themselves are not. The others would only multiply it by a unit.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.generalized.strata.family import Family

# The coefficients of q after the leading 1, from its free ones: ω², or ω₁² + ω₂² and ω₁²ω₂².
DIVISORS: dict[str, Callable[..., list[float]]] = {
    "bogdanov_takens": lambda: [0, 0],
    "zero_hopf": lambda kappa: [0, kappa, 0],
    "double_hopf": lambda total, product: [0, total, 0, product],
    "triple_zero": lambda: [0, 0, 0],
    "resonant_double_hopf": lambda kappa: [0, 2 * kappa, 0, kappa * kappa],
}
_SHARED: dict[str, list[Callable[..., list[float]]]] = {
    "zero_hopf": [lambda kappa: [0, kappa], lambda kappa: [0]],
    "double_hopf": [lambda first, second: [0, first], lambda first, second: [0, second]],
}
_DIFFERENCE, _CONVERGED, _NOISE = 1e-7, 1e-12, 1e-10


@dataclass(frozen=True, eq=False)
class Division:
    """The unknowns v are a point of the family, and then the free coefficients of q, with λ measured in `rate`.

    `factors` are families with only some of the eigenvalues. One stands in for the whole. Of two, the first has an
    imaginary pair and the second the other critical eigenvalues, and the free coefficients are each pair's own ω².
    """

    family: Family
    kind: str
    rate: float
    factors: tuple[Family, ...] = ()

    @property
    def is_shared(self) -> bool:
        """Whether two factors share the critical eigenvalues."""
        return len(self.factors) == 2

    def linearize(self, v: Floats) -> tuple[Floats, Floats]:
        """The constraints and the remainder, and their Jacobian. The remainder's is taken by differences."""
        m, c = len(self.family.names), len(self.family.constraints)
        # Inwards, since the formulas may end at a wall.
        steps = _DIFFERENCE * np.concatenate([np.where(v[:m] > self.family.high / 2, -1, 1), np.abs(v[m:]) + 1e-3])
        points = v + np.vstack([np.zeros(len(v)), np.diag(steps)])
        divisors = _SHARED[self.kind] if self.is_shared else [DIVISORS[self.kind]]
        pairs = zip(self.factors or [self.family], divisors, strict=True)
        remainders = np.hstack([self._remainders_at(points, *pair) for pair in pairs])
        residual, slopes = remainders[0], ((remainders[1:] - remainders[0]) / steps[:, None]).T
        if c:
            linear = self.family.linear_constraints.many(v[None, :m])[0]
            gradients = np.hstack([linear[c:].reshape(c, m), np.zeros((c, len(v) - m))])
            residual, slopes = np.concatenate([linear[:c], residual]), np.vstack([gradients, slopes])
        return residual, slopes

    def _remainders_at(self, points: Floats, family: Family, divisor: Callable[..., list[float]]) -> Floats:
        m = len(family.names)
        values = family.simple_eigenvalues(points[: m + 1]) / self.rate
        divisors = np.array([divisor(*row) for row in points[:, m:].tolist()], dtype=float)
        if not np.isfinite(values).all() or values.shape[1] < divisors.shape[1]:
            return np.full(divisors.shape, np.nan)
        near = _near(values, np.roots([1, *divisors[0]]).astype(complex))
        return _remainders(np.vstack([near, near[[0] * (points.shape[1] - m)]]), divisors)

    @np.errstate(all="ignore")
    def solve(self, guess: Floats, scale: Floats, reach: float) -> tuple[Floats, Floats] | None:
        """Newton's method with the least steps in `scale`. The solution, and on a line a tangent."""
        v, last = guess.copy(), np.inf
        for _ in range(16):
            residual, slopes = self.linearize(v)
            sizes = np.abs(slopes * scale).max(axis=1)
            residual, slopes = residual / sizes, slopes * scale / sizes[:, None]
            if not np.isfinite(residual).all() or not np.isfinite(slopes).all():
                break
            left, singular, right = np.linalg.svd(slopes)
            step = -(residual @ left / singular) @ right[: len(singular)]
            v, size = v + step * scale, float(np.linalg.norm(step))
            if size < _CONVERGED or last / 4 < size < _NOISE:
                return v, right[-1] * scale
            if not (size < 0.45 * last and np.linalg.norm((v - guess) / scale) <= reach + _NOISE):
                break
            last = size
        return None


def nearest_factors(
    factors: Sequence[Family], kind: str, place: Floats, squares: Sequence[float]
) -> tuple[tuple[Family, ...], tuple[float, ...]]:
    """The factors whose eigenvalues at the place are nearest to the critical ones, and the ω² in their order."""
    groups = [[1j * np.sqrt(square), -1j * np.sqrt(square)] for square in squares]
    groups += {"bogdanov_takens": [[0, 0]], "zero_hopf": [[0]]}.get(kind, [])
    spectra = [factor.eigenvalues(place[None])[0] for factor in factors]

    def distance(owners: tuple[int, ...]) -> float:
        left, total = [list(values) for values in spectra], 0.0
        for owner, root in ((owner, root) for owner, group in zip(owners, groups, strict=True) for root in group):
            if not left[owner]:
                return np.inf
            total += abs(left[owner].pop(int(np.abs(np.subtract(left[owner], root)).argmin())) - root)
        return total

    owners = min(product(range(len(factors)), repeat=len(groups)), key=distance)
    if kind == "double_hopf" and owners[0] > owners[1]:
        owners, squares = owners[::-1], squares[::-1]
    return tuple(factors[owner] for owner in dict.fromkeys(owners)), tuple(squares)


def _near(values: Complexes, roots: Complexes) -> Complexes:
    """In each row, the same number of eigenvalues near the roots, with a clear gap to the others."""
    distances = np.abs(values[..., None] - roots).min(axis=2)
    order = np.argsort(distances, axis=1)
    distances = np.take_along_axis(distances, order, axis=1)
    # Several may be near one root while another root has none.
    reached = np.abs(values[0, :, None] - roots).min(axis=0).max()
    # Differences are good only while the eigenvalues move by a small part of the gap.
    motion = np.maximum.accumulate(np.ptp(distances, axis=0))
    is_gap = distances.min(axis=0)[1:] > np.maximum(3 * np.maximum(distances.max(axis=0), reached), 300 * motion)[:-1]
    count = len(roots) + int(np.append(is_gap, True)[len(roots) - 1 :].argmax())
    return np.take_along_axis(values, order[:, :count], axis=1)


def _remainders(values: Complexes, divisors: Floats) -> Floats:
    """For each row, ∏(λ - value) modulo q, by falling powers."""
    remainders = np.zeros((len(values), divisors.shape[1] + 1), dtype=complex)
    remainders[:, -2] = 1
    for column in values.T:
        remainders[:, :-1] = remainders[:, 1:] - column[:, None] * remainders[:, :-1] - remainders[:, :1] * divisors
    return remainders[:, :-1].real
