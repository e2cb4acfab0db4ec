"""Curves of Hopf points."""

import cmath
import math
from dataclasses import replace

import numpy as np
from scipy.linalg.lapack import zgesv

from genbif_core.arrays import Bools, Complexes, Floats
from genbif_core.continuation.curves.family import Curve, Spectrum, pole_remover
from genbif_core.continuation.curves.plane import ON_EDGE, Plane
from genbif_core.continuation.curves.points import kind_of_double_zero
from genbif_core.continuation.ends import End
from genbif_core.continuation.follower import Step
from genbif_core.continuation.path import Point, Rejected, norm
from genbif_core.continuation.walk import Family
from genbif_core.linalg import eigenvalues
from genbif_core.model.derivatives import along, flat, jacobian
from genbif_core.model.expression import Expr, symbol
from genbif_core.model.kernel import Kernel


class HopfCurve(Curve):
    """f = 0, Av = w and Aw = -κv, where κ = ω² (after Roose and Hlaváček 1985). The last unknowns are v, w and κ.

    That is regular at a Bogdanov–Takens point, where κ is the own wall: beyond it lie neutral saddles. The
    coefficient is l1 without its poles there and at zero-Hopf points. `omega` says which pair to start with.
    """

    kind, degenerate = "hopf", "bautin"
    own_walls = 1

    def __init__(self, plane: Plane, z: Floats, sides: Floats, absent: Bools, omega: float) -> None:
        self.omega, self.n = omega, plane.field.n
        self.v, self.w = ({x: symbol(f"{which} of {x}") for x in plane.field.names[: self.n]} for which in "vw")
        super().__init__(plane, z, sides, absent)
        self._forms = plane.kernel("forms on the critical plane", self._compile_forms)
        self._identity = np.eye(self.n)

    def unknowns(self) -> list[str]:
        return [component.value for component in (*self.v.values(), *self.w.values())] + ["omega squared"]

    def equations(self, balances: list[Expr]) -> list[Expr]:
        first = [image - w for image, w in zip(along(self.field.equations, self.v), self.w.values(), strict=True)]
        pairs = zip(along(self.field.equations, self.w), self.v.values(), strict=True)
        return [*balances, *first, *(image + symbol("omega squared") * v for image, v in pairs)]

    def _compile_forms(self) -> Kernel:
        """The matrices B(v, ·) and B(w, ·), and then C(v, v, v), C(v, v, w), C(v, w, w) and C(w, w, w)."""
        fv, fw = along(self.field.equations, self.v), along(self.field.equations, self.w)
        cubics = [along(second, last) for second in (along(fv, self.v), along(fw, self.w)) for last in (self.v, self.w)]
        return self.kernel([*flat(jacobian([*fv, *fw], list(self.v))), *flat(cubics)])

    def completed(self, z: Floats) -> Floats:
        """v is the direction in the critical plane that A stretches most, so that w stays apart from it."""
        from scipy.linalg import schur

        scale = self.window.scale(z)
        square, omega = self.plane.jacobian(z, self.sides, scale)[:, :-2], self.omega
        if not np.isfinite(square).all():
            raise Rejected(undefined=True)
        gaps = np.sort([abs(complex(value.real, abs(value.imag) - omega)) for value in np.linalg.eigvals(square)])
        limit = (gaps[1] + gaps[2]) / 2 if self.n > 2 else math.inf
        try:
            form, basis, _ = schur(square, sort=lambda x, y: abs(complex(x, abs(y) - omega)) <= limit)
        except np.linalg.LinAlgError:
            raise Rejected from None
        v = np.linalg.svd(form[:2, :2])[2][0]
        vectors = np.array([v, form[:2, :2] @ v]) @ basis[:, :2].T * scale[:-2]
        if not vectors[1].any():
            raise Rejected
        return np.concatenate([z, vectors.ravel(), [np.linalg.det(form[:2, :2])]])

    def frame(self, u: Floats, scale: Floats) -> tuple[Floats, Floats]:
        own, gauges = scale[:-2], np.zeros((2, len(u)))
        vectors = u[self.m : -1].reshape(2, -1) / own
        gauges[:, self.m : self.m + self.n] = vectors / own
        v, w = norm(vectors[0]), norm(vectors[1])
        return gauges, np.concatenate([scale, v * own, w * own, [(w / v) ** 2]])

    def adapted(self, point: Point) -> Point:
        self.omega = math.sqrt(max(0.0, point.u[-1]))
        v, w = point.u[self.m : -1].reshape(2, -1) / point.scale[: self.n]
        if abs(v @ w) < 0.8 * norm(v) * norm(w) and norm(w) > 0.5 * self.omega * norm(v):
            return point
        try:
            fresh = self.correct(self.completed(point.u[: self.m]), point.tangent, point.s, 1e-6)
        except Rejected:
            return point
        return replace(fresh, tests=point.tests, noise=point.noise)

    def examine(self, u: Floats, scale: Floats, values: Floats) -> tuple[Spectrum, list[float], float]:
        own, kappa = scale[:-2], float(u[-1])
        scaled = self.plane.jacobian(u[: self.m], self.sides, scale)
        square, omega, rate = scaled[:, :-2], cmath.sqrt(kappa), float(np.abs(scaled).max())
        rest = eigenvalues(square.copy()).tolist()
        for critical in (1j * omega, -1j * omega):
            rest.remove(min(rest, key=lambda value: abs(value - critical)))
        others, vectors = np.array(rest, complex), u[self.m : -1].reshape(2, -1)
        forms = self._forms.many(u[None], self.system.constants)[0]
        bilinear = forms[: 2 * self.n**2].reshape(2, self.n, -1) * (own / own[:, None])
        v, w = in_scale = vectors / own
        arguments = square, in_scale, bilinear, forms[2 * self.n**2 :].reshape(4, -1) / own
        c1, size = self._resonant_term(omega, *arguments) if kappa else (math.nan, math.nan)
        if kappa < 0:
            c1 = (c1 + self._resonant_term(-omega, *arguments)[0]) / 2
        v, w = float(v @ v), float(w @ w)
        factor = pole_remover(others, math.sqrt(w / v)) * kappa**2 / (abs(kappa) * v + w) / (w / v) ** 1.5
        l1 = (
            c1.real / (vectors[0] @ vectors[0] + vectors[1] @ vectors[1] / kappa) if kappa > 1e-12 * w / v else math.nan
        )
        spectrum = Spectrum(np.array([1j * omega, -1j * omega]), others, rate, {"omega": omega.real, "l1": l1})
        return spectrum, [kappa * v / w, factor * c1.real], abs(factor) * size

    def _resonant_term(
        self, omega: complex, square: Floats, vectors: Floats, bilinear: Floats, cubics: Floats
    ) -> tuple[complex, float]:
        """c₁ of `hopf_coefficients` for q = v - iw/ω, from derivatives that are at hand, and the size of its terms."""
        n, t = self.n, -1j / omega
        q, with_w = vectors[0] + t * vectors[1], t * bilinear[1]
        with_q, with_conjugate = bilinear[0] + with_w, bilinear[0] - with_w
        mean = _solve(square, with_conjugate @ q)
        double = _solve(2j * omega * self._identity - square, with_q @ q)
        terms = np.array([np.array([1, t, -t * t, -(t**3)]) @ cubics, with_q @ mean, with_conjugate @ double])
        bordered, last = np.zeros((n + 1, n + 1), complex), np.zeros(n + 1, complex)
        bordered[:n, :n], bordered[:n, n], bordered[n, :n], last[n] = (
            (1j * omega * self._identity - square).T,
            q.conj(),
            q,
            1,
        )
        p = _solve(bordered, last)[:n]
        a, b, c = (terms @ p).tolist()
        return (a - 2 * b + c) / 2, float((np.abs(terms) @ np.abs(p)).sum())

    def kind_where(self, eigenvalue: complex, z: Floats) -> str:
        return "double_hopf" if eigenvalue else "zero_hopf"

    def kind_at_wall(self, wall: int, zero: Point) -> str:
        if zero.tests[self.walls - 1] < 1e-9:
            return kind_of_double_zero(self.plane, zero.u[: self.m], self.sides)
        return "zero_hopf" if self.dies_out(zero) else super().kind_at_wall(wall, zero)

    def at_wall(self, step: Step) -> "End | tuple[Family, Point]":
        if step.wall == self.walls - 1 and step.arc.end.tests[:4].min() > ON_EDGE:
            is_generic = self.kind_at_wall(step.wall, step.arc.end) == "bogdanov_takens"
            return End.BOGDANOV_TAKENS if is_generic else End.DOMAIN
        return super().at_wall(step)


def _solve(matrix: Complexes | Floats, right: Complexes) -> Complexes:
    """NumPy's `solve` spends ten times as long on its checks."""
    solution, is_singular = zgesv(matrix, right)[2:]
    return solution * math.nan if is_singular else solution
