"""Curves on which an eigenvalue is zero: folds, and branch points of two kinds."""

from dataclasses import replace

import numpy as np
from scipy.linalg.lapack import dgesv

from genbif_core.arrays import Bools, Floats, Ints
from genbif_core.continuation.arclength.path import Point, Rejected, norm
from genbif_core.continuation.equilibria.curves.family import Curve, Examined
from genbif_core.continuation.equilibria.curves.measures import deflated, fold_coefficient, outside_range, pole_remover
from genbif_core.continuation.equilibria.curves.plane import Plane
from genbif_core.linalg import eigenvalues
from genbif_core.model.derivatives import along, gradient
from genbif_core.model.expression import Expr, symbol, total
from genbif_core.systems.spectrum import Crossing

_ZERO = np.zeros(1, complex)
# Two branches cross where Moore's slack μ is below this. Otherwise they only come close.
_CROSSED = 1e-9
# A branch point is transcritical if its quadratic coefficient is above this, and so more than rounding error.
_PITCHFORK = 1e-9


class _ZeroEigenvalue(Curve):
    """The last unknowns are an eigenvector's components for the variables in `block`, in their units."""

    def __init__(self, plane: Plane, z: Floats, sides: Floats, absent: Bools, block: Ints | None = None) -> None:
        self.block = np.flatnonzero(~absent) if block is None else block
        self.vector = {plane.field.names[k]: symbol(f"eigenvector {k}") for k in self.block}
        self._rest = np.setdiff1d(np.arange(plane.field.n), self.block)
        self._in_block, self._in_rest = np.ix_(self.block, self.block), np.ix_(self._rest, self._rest)
        super().__init__(plane, z, sides, absent)

    def unknowns(self) -> list[str]:
        return [component.value for component in self.vector.values()]

    def completed(self, z: Floats) -> Floats:
        right = np.linalg.svd(self.plane.balanced(z, self.sides)[self._in_block])[2]
        return np.append(z, right[-1] * self.window.scale(z)[self.block])

    def frame(self, u: Floats, scale: Floats) -> tuple[Floats, Floats]:
        own, gauges = scale[self.block], np.zeros((1, len(u)))
        vector = u[self.m :] / own
        gauges[0, self.m :] = vector / own
        return gauges, np.concatenate([scale, norm(vector) * own])

    def spectrum(self, square: Floats, vector: Floats, rate: float) -> Examined:
        others = deflated(square, self.block, vector)
        if len(self._rest):
            others = np.sort(np.append(others, eigenvalues(square[self._in_rest])))[::-1]
        return Examined(_ZERO, others, rate, {})

    def kind_where(self, crossing: Crossing, z: Floats) -> str:
        return "zero_hopf" if crossing is Crossing.HOPF else self.plane.kind_of_double_zero(z, self.sides)


class FoldCurve(_ZeroEigenvalue):
    """f = 0 and Av = 0. The coefficient is ⟨p, B(v, v)⟩, which unlike the normal form's has no pole."""

    kind, degenerate = "fold", "cusp"

    def equations(self, balances: list[Expr]) -> list[Expr]:
        return [*balances, *along(balances, self.vector)]

    def examine(self, u: Floats, scale: Floats, values: Floats) -> tuple[Examined, list[float], float]:
        vector = u[self.m :] / scale[self.block]
        scaled, rate = self.plane.jacobian(u[: self.m], self.sides, scale)
        coefficient = fold_coefficient(values, self.block, vector, scale)
        return self.spectrum(scaled, vector, rate), [coefficient], 1.0

    def kind_at_wall(self, wall: int, zero: Point) -> str:
        return "branch_point" if self.dies_out(zero) else super().kind_at_wall(wall, zero)


class InvasionCurve(_ZeroEigenvalue):
    """Branch points of a boundary equilibrium, where the absent variables in `block` can just invade.

    The coefficient vanishes where the branch that leaves the boundary changes its direction, and a fold is born.
    """

    kind = degenerate = "branch_point"

    def equations(self, balances: list[Expr]) -> list[Expr]:
        return [*balances, *along([self.field.equations[k] for k in self.block], self.vector)]

    def examine(self, u: Floats, scale: Floats, values: Floats) -> tuple[Examined, list[float], float]:
        z, block, rest = u[: self.m], self.block, self._rest
        (scaled, rate), vector = self.plane.jacobian(z, self.sides, scale), np.zeros(self.field.n)
        vector[block] = u[self.m :] / scale[block]
        # With no variable present, the whole Jacobian may be zero.
        vector, rate = vector / norm(vector), max(rate, min(1.0, *self.window.rates))
        spectrum, factor = self.spectrum(scaled, vector[block], rate), 1.0
        if len(rest):
            factor = pole_remover(eigenvalues(scaled[self._in_rest]), rate)
            vector[rest] = dgesv(scaled[self._in_rest], -scaled[rest, :-2] @ vector)[2]
        bend = self.field.taylor_term(z, self.sides, [vector[None] * scale[:-2]])[0, block] / scale[block]
        coefficient = outside_range(scaled[self._in_block] / rate, vector[block], bend / rate)
        spectrum.coefficients["transcritical"] = float(abs(coefficient) > _PITCHFORK * norm(vector))
        return spectrum, [factor * coefficient], abs(factor) * norm(vector)


class CrossingCurve(_ZeroEigenvalue):
    """Branch points of interior equilibria, which only a symmetry or a known solution keeps in being.

    Moore's system (see `branch_points.py`): f + μψ = 0, ψA = 0, and ψ·∂f = 0 across the curve. The unknowns are the
    angle of that direction in the plane, which is held, μ, and the left eigenvector ψ in the variables' typical sizes.
    """

    kind = "branch_point"

    def unknowns(self) -> list[str]:
        return ["across 0", "across 1", "slack", *super().unknowns()]

    def equations(self, balances: list[Expr]) -> list[Expr]:
        names, left = self.field.names, list(self.vector.values())
        speeds = np.where(np.isfinite(self.window.speeds), self.window.speeds, 1.0)
        rates = [self.field.equations[k] / float(speeds[k]) for k in self.block]
        weighted = total(a * b for a, b in zip(left, rates, strict=True))
        across = along([weighted], {name: symbol(f"across {k}") for k, name in enumerate(names[-2:])})
        relaxed = [rate + symbol("slack") * weight for rate, weight in zip(rates, left, strict=True)]
        return [*relaxed, *gradient(weighted, list(self.vector)), *across]

    def hold(self, sides: Floats) -> None:
        super().hold(sides)
        self.corrector = replace(self.corrector, speeds=np.ones(len(self.corrector.rows)))

    def _weights(self, scale: Floats) -> Floats:
        """Return the factors that turn ψ into the left eigenvector of the scaled Jacobian."""
        return (scale[:-2] / np.where(np.isfinite(self.window.speeds), self.window.speeds, 1.0))[self.block]

    def completed(self, z: Floats) -> Floats:
        scale = self.window.scale(z)
        rows = self.plane.jacobian(z, self.sides, scale)[0][self.block] * self._weights(scale)[:, None]
        left = np.linalg.svd(rows[:, np.append(self.block, [-2, -1])])[0][:, -1]
        return np.concatenate([z, scale[-2:] * [np.cos(1), np.sin(1)], [0.0], left])

    def frame(self, u: Floats, scale: Floats) -> tuple[Floats, Floats]:
        gauges, left = np.zeros((3, len(u))), u[self.m + 3 :]
        gauges[0, self.m], gauges[1, self.m + 1], gauges[2, self.m + 3 :] = 1, 1, left
        return gauges, np.concatenate([scale, scale[-2:], [1 / norm(left)], np.full(len(left), norm(left))])

    def correct(self, guess: Floats, direction: Floats, s: float, reach: float) -> Point:
        scale, guess = self.window.scale(guess[: self.m])[-2:], guess.copy()
        a, b = direction[self.m - 2 : self.m] / scale
        if a or b:
            guess[self.m : self.m + 2] = scale * [-b, a] / np.hypot(a, b)
        point = super().correct(guess, direction, s, reach)
        if abs(point.u[self.m + 2]) * norm(point.u[self.m + 3 :]) > _CROSSED:
            raise Rejected
        return point

    def examine(self, u: Floats, scale: Floats, values: Floats) -> tuple[Examined, list[float], float]:
        scaled, rate = self.plane.jacobian(u[: self.m], self.sides, scale)
        return self.spectrum(scaled.T.copy(), u[self.m + 3 :] * self._weights(scale), rate), [1.0], 1.0
