"""The problem of equilibria for a model's formulas with dense algebra, where its inner loops can be compiled."""

import math
from functools import partial

import numpy as np

from genbif_core.arrays import Bools, Floats, finite
from genbif_core.continuation.arclength.corrector import Corrector
from genbif_core.continuation.arclength.path import Arc, Point, Rejected, norm
from genbif_core.continuation.equilibria.branch import EquilibriumProblem
from genbif_core.continuation.equilibria.branch_points import branch_point_error, departures, refine_branch_point
from genbif_core.continuation.equilibria.place_errors import rounding_error
from genbif_core.continuation.equilibria.step_checks import is_smooth, wall_distances
from genbif_core.continuation.window import Window
from genbif_core.systems.dense import DenseLinearization
from genbif_core.systems.field import VectorField
from genbif_core.systems.system import System

_NO_GAUGES = np.zeros((0, 0))
# The Jacobian is resolved if one more Newton step changes it by less than this part.
_RESOLVED = 1e-3


def problem_type(system: System) -> type[EquilibriumProblem]:
    is_compiled = isinstance(system, VectorField) and system.algebra is DenseLinearization
    return DenseEquilibriumProblem if is_compiled else EquilibriumProblem


class DenseEquilibriumProblem(EquilibriumProblem):
    """Equilibria by compiled loops, with checks that need exact second derivatives or many cheap evaluations.

    For the `populations`, Newton's method solves Fᵢ/xᵢ = 0, and so cannot slip onto the boundary xᵢ = 0.
    """

    def __init__(self, field: VectorField, window: Window, sides: Floats, absent: Bools, populations: Bools) -> None:
        super().__init__(field, window, sides, absent, populations)
        self.field, self.constants = field, field.constants(sides)
        unknowns = self.present, np.append(self.present, field.n), np.flatnonzero(populations[~absent])
        self.corrector = Corrector(field.linear_kernel, self.constants, window.speeds, *unknowns)

    def direction_at(self, u: Floats) -> Floats:
        return self.corrector.null_vector(u, _NO_GAUGES, self.window.scale(u))

    def correct(self, guess: Floats, direction: Floats, s: float, reach: float) -> Point:
        scale, n = self.window.point_scale(guess), self.field.n
        u, tangent, values, error = self.corrector.correct(guess, direction, _NO_GAUGES, scale, scale, reach)
        linear = DenseLinearization(values[:n], values[n:].reshape(n, n + 1), scale, self.field.time)
        linear.nearby = partial(self.field.nearby_jacobians, u, self.sides, scale)
        return self._point(u, tangent, linear, s, error)

    def measure_edges(self, u: Floats, scale: Floats, out: Floats) -> None:
        wall_distances(self.field.edge_kernel.address, self.constants, self.edge_signs, u, scale, out)

    def is_smooth(self, arc: Arc) -> bool:
        address, speeds = self.field.linear_kernel.address, self.window.speeds
        return is_smooth(address, self.constants, arc.cubic(), arc.start.scale, speeds, arc.length)

    def branch_point_near(self, near: Point, arc: Arc | None, reach: float) -> Floats | None:
        return refine_branch_point(self.field, self.sides, near.u, near.scale, reach)

    def departures(self, u: Floats) -> list[Floats]:
        return departures(self.field, self.sides, u, self.window.scale(u))

    def place_error(self, point: Point, kind: str) -> float | None:
        # Beside a branch point the corrector is too noisy for a narrow bracket.
        error = branch_point_error(self.field, self.sides, point.u, point.scale) if kind == "branch_point" else None
        return super().place_error(point, kind) if error is None else error

    def rounding_error(self, point: Point) -> Floats:
        return rounding_error(self.corrector, point, _NO_GAUGES, point.scale)

    def is_resolved(self, point: Point) -> bool:
        """Whether another Newton step leaves the Jacobian as it is. Beside a 0/0 such as N/(N + P), it may not."""
        linear, scale = point.local.linearization, point.scale
        step = np.linalg.lstsq(finite(linear.scaled), linear.residual / scale[:-1])[0]
        moved = self.field.rates_and_jacobian(np.where(point.u, point.u - step * scale, 0), self.sides)[1]
        return not np.abs(moved * scale / scale[:-1, None] - linear.scaled).max() > _RESOLVED * linear.rate

    def degeneracy(self, point: Point) -> float:
        singular = np.linalg.svd(point.local.linearization.scaled[:, :-1], compute_uv=False)
        return singular[-2] if len(singular) > 1 else math.inf


def equilibrium_between(field: VectorField, a: Floats, b: Floats, part: float, sides: Floats) -> Floats | None:
    """Return the equilibrium across from a + part·(b - a), or None if Newton's method leaves the chord.

    a and b are neighbouring rows (state, parameter) of a finished branch, on one side of every switch.
    """
    scale, columns = np.maximum(np.abs(a), np.abs(b)), np.arange(field.m)
    scale[scale == 0] = 1
    speeds, reach = np.full(field.n, np.inf), 2 * min(part, 1 - part) * norm((b - a) / scale)
    corrector = Corrector(field.linear_kernel, field.constants(sides), speeds, columns[:-1], columns, columns[:0])
    try:
        return corrector.correct(a + part * (b - a), b - a, _NO_GAUGES, scale, scale, reach)[0]
    except Rejected:
        return None
