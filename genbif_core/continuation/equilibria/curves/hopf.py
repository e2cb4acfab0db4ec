"""Curves of Hopf points."""

import cmath
import math
from dataclasses import replace

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.continuation.arclength.follower import ON_WALL, Step
from genbif_core.continuation.arclength.path import Point, Rejected, norm
from genbif_core.continuation.equilibria.curves.family import Curve, Examined
from genbif_core.continuation.equilibria.curves.measures import examine_hopf
from genbif_core.continuation.equilibria.curves.plane import Plane
from genbif_core.continuation.family import Family
from genbif_core.diagrams.ends import End
from genbif_core.model.derivatives import along, flat, jacobian
from genbif_core.model.expression import Expr, symbol
from genbif_core.model.kernel import Kernel
from genbif_core.systems.spectrum import Crossing

# v and w are chosen anew once the cosine between them is above this, or w is shorter than this part of ωv.
_PARALLEL, _SHORT = 0.8, 0.5
# That must not move the point by more than this.
_RENEWAL_REACH = 1e-6
# The frequency is zero where ω², as a part of the Jacobian's size, is below this.
_ZERO_FREQUENCY = 1e-9


class HopfCurve(Curve):
    """f = 0, Av = w and Aw = -κv, where κ = ω² (after Roose and Hlaváček 1985). The last unknowns are v, w and κ.

    That system is regular at a Bogdanov–Takens point, where κ = 0. Beyond it lie neutral saddles, so κ is a wall.
    The coefficient is l1, multiplied so that it has no pole there or at a zero-Hopf point. `omega` is the frequency of
    the pair to start with.
    """

    kind, degenerate = "hopf", "bautin"
    own_walls = 1

    def __init__(self, plane: Plane, z: Floats, sides: Floats, absent: Bools, omega: float) -> None:
        self.omega, self.n = omega, plane.field.n
        self.v, self.w = ({x: symbol(f"{which} of {x}") for x in plane.field.names[: self.n]} for which in "vw")
        super().__init__(plane, z, sides, absent)
        self._forms = plane.kernel("forms on the critical plane", self._compile_forms)

    def unknowns(self) -> list[str]:
        return [component.value for component in (*self.v.values(), *self.w.values())] + ["omega squared"]

    def equations(self, balances: list[Expr]) -> list[Expr]:
        first = [image - w for image, w in zip(along(self.field.equations, self.v), self.w.values(), strict=True)]
        pairs = zip(along(self.field.equations, self.w), self.v.values(), strict=True)
        return [*balances, *first, *(image + symbol("omega squared") * v for image, v in pairs)]

    def _compile_forms(self) -> Kernel:
        """Compile the matrices B(v, ·) and B(w, ·), and then C(v, v, v), C(v, v, w), C(v, w, w) and C(w, w, w)."""
        fv, fw = along(self.field.equations, self.v), along(self.field.equations, self.w)
        cubics = [along(second, last) for second in (along(fv, self.v), along(fw, self.w)) for last in (self.v, self.w)]
        return self.kernel([*flat(jacobian([*fv, *fw], list(self.v))), *flat(cubics)])

    def completed(self, z: Floats) -> Floats:
        """v is the direction in the critical plane that A stretches most, so that w stays apart from it."""
        from scipy.linalg import schur

        scale = self.window.scale(z)
        square, omega = self.plane.jacobian(z, self.sides, scale)[0][:, :-2], self.omega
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
        if abs(v @ w) < _PARALLEL * norm(v) * norm(w) and norm(w) > _SHORT * self.omega * norm(v):
            return point
        try:
            fresh = self.correct(self.completed(point.u[: self.m]), point.tangent, point.s, _RENEWAL_REACH)
        except Rejected:
            return point
        return replace(fresh, tests=point.tests, noise=point.noise)

    def examine(self, u: Floats, scale: Floats, values: Floats) -> tuple[Examined, list[float], float]:
        (scaled, rate), omega = self.plane.jacobian(u[: self.m], self.sides, scale), cmath.sqrt(u[-1])
        kernel = self._forms.address, self.corrector.constants, np.empty(len(self._forms.outputs))
        others, l1, wall, coefficient, size = examine_hopf(*kernel, scaled, u, scale, omega)
        spectrum = Examined(np.array([1j * omega, -1j * omega]), others, rate, {"omega": omega.real, "l1": l1})
        return spectrum, [wall, coefficient], size

    def kind_where(self, crossing: Crossing, z: Floats) -> str:
        return "double_hopf" if crossing is Crossing.HOPF else "zero_hopf"

    def kind_at_wall(self, wall: int, zero: Point) -> str:
        if zero.tests[self.walls - 1] < _ZERO_FREQUENCY:
            return self.plane.kind_of_double_zero(zero.u[: self.m], self.sides)
        return "zero_hopf" if self.dies_out(zero) else super().kind_at_wall(wall, zero)

    def at_wall(self, step: Step) -> "End | tuple[Family, Point]":
        if step.wall == self.walls - 1 and step.arc.end.tests[:4].min() > ON_WALL:
            is_generic = self.kind_at_wall(step.wall, step.arc.end) == "bogdanov_takens"
            return End.BOGDANOV_TAKENS if is_generic else End.DOMAIN
        return super().at_wall(step)
