"""Defining systems for lines and points: a polynomial q with the critical eigenvalues divides det(λ - J).

The remainder of that division is smooth and regular even where eigenvalues collide, as at a Bogdanov–Takens line, a
triple zero or a 1:1 resonance. It is computed from the eigenvalues near the roots of q, whose symmetric functions are
exact to rounding although they themselves are not. The other eigenvalues would only multiply it by an invertible
factor.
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
_DIFFERENCE = 1e-7  # The step of forward differences, near √ε.
_MIN_COEFFICIENT = 1e-3  # A free coefficient's step is relative to its size plus this, as it may be zero.
_CONVERGED, _MAX_ITERATIONS = 1e-12, 16  # The step at which Newton's method ends, and a bound on its work.
_NOISE, _STALLED = 1e-10, 4  # It also ends at a step below this that has shrunk by less than this factor.
_CONTRACTION = 0.45  # Its steps must shrink by this factor. At a singular solution they would only halve.
# A gap between eigenvalues is clear at these multiples of the nearer ones' distance, and of their motion in the steps.
_GAP_TO_DISTANCE, _GAP_TO_MOTION = 3, 300


@dataclass(frozen=True, eq=False)
class Division:
    """The system whose unknowns v are a point of the family and the free coefficients of q, with λ in units of `rate`.

    `factors` are families that have only some of the eigenvalues. If there is one, it has all the critical ones. If
    there are two, the first has an imaginary pair and the second the rest, and the free coefficients are each pair's
    own ω².
    """

    family: Family
    kind: str
    rate: float
    factors: tuple[Family, ...] = ()

    @property
    def is_shared(self) -> bool:
        return len(self.factors) == 2

    def linearize(self, v: Floats) -> tuple[Floats, Floats]:
        """Return the constraints and the remainder, and their Jacobian. The remainder's rows are differences."""
        m, c = len(self.family.names), len(self.family.constraints)
        inwards = np.where(v[:m] > self.family.high / 2, -1, 1)  # The formulas may end at a wall.
        steps = _DIFFERENCE * np.concatenate([inwards, np.abs(v[m:]) + _MIN_COEFFICIENT])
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
        """Return the solution within `reach` of the guess and, on a line, its tangent. Return None if there is none."""
        v, last = guess.copy(), np.inf
        for _ in range(_MAX_ITERATIONS):
            residual, slopes = self.linearize(v)
            sizes = np.abs(slopes * scale).max(axis=1)
            residual, slopes = residual / sizes, slopes * scale / sizes[:, None]
            if not np.isfinite(residual).all() or not np.isfinite(slopes).all():
                break
            left, singular, right = np.linalg.svd(slopes)
            step = -(residual @ left / singular) @ right[: len(singular)]
            v, size = v + step * scale, float(np.linalg.norm(step))
            if size < _CONVERGED or last / _STALLED < size < _NOISE:
                return v, right[-1] * scale
            if not (size < _CONTRACTION * last and np.linalg.norm((v - guess) / scale) <= reach + _NOISE):
                break
            last = size
        return None


def nearest_factors(
    factors: Sequence[Family], kind: str, place: Floats, squares: Sequence[float]
) -> tuple[tuple[Family, ...], tuple[float, ...]]:
    """Return the factors whose eigenvalues at the place are nearest to the critical ones, and the ω² in their order."""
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
    """Return for each row the same number of eigenvalues near the roots, with a clear gap to the others."""
    distances = np.abs(values[..., None] - roots).min(axis=2)
    order = np.argsort(distances, axis=1)
    distances = np.take_along_axis(distances, order, axis=1)
    # Several may be near one root while another root has none.
    reached = np.abs(values[0, :, None] - roots).min(axis=0).max()
    # Differences are good only while the eigenvalues move by a small part of the gap.
    motion = np.maximum.accumulate(np.ptp(distances, axis=0))
    clear = np.maximum(_GAP_TO_DISTANCE * np.maximum(distances.max(axis=0), reached), _GAP_TO_MOTION * motion)
    is_gap = distances.min(axis=0)[1:] > clear[:-1]
    count = len(roots) + int(np.append(is_gap, True)[len(roots) - 1 :].argmax())
    return np.take_along_axis(values, order[:, :count], axis=1)


def _remainders(values: Complexes, divisors: Floats) -> Floats:
    """Return for each row the coefficients of ∏(λ - value) modulo q, by falling powers."""
    remainders = np.zeros((len(values), divisors.shape[1] + 1), dtype=complex)
    remainders[:, -2] = 1
    for column in values.T:
        remainders[:, :-1] = remainders[:, 1:] - column[:, None] * remainders[:, :-1] - remainders[:, :1] * divisors
    return remainders[:, :-1].real
