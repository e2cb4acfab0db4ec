"""Shots from the saddles of a diagram: where they start, how they are taken, and how near they come back."""

from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.connections.bvp import ConnectionBVPs, OrbitType
from genbif_core.continuation.connections.problem import ConnectionProblem
from genbif_core.continuation.connections.saddle import Saddle
from genbif_core.continuation.cycles.initial_guess import rough_orbit, rough_tolerances
from genbif_core.continuation.cycles.space import Space
from genbif_core.metering import with_effort
from genbif_core.piecewise import on_mesh

# A homotopy corrects a shot, so it may be short and have loose `rough_tolerances`.
_MAX_STEPS, _TOLERANCE, _ABSOLUTE_PART = 700, 1e-5, 0.01
# A step costs n³. Where that exceeds `_SMALL_MODEL`, the budget of shots falls in proportion.
_MAX_SHOTS, _LEAST_SHOTS, _SMALL_MODEL = 1500, 100, 200
# Distances from a saddle, as parts of the greatest one so far: a pass begins, ends, and is worth a homotopy.
_IN, _OUT, PROMISING = 0.6, 0.8, 0.3
_MIN_EXTENT = 0.01  # A variable that moves by less than this part of the largest extent says little.
_MAX_PASSES = 3  # Each pass may cost a series of bisections, so only the first few count.
_PROBE = 1e-6  # A step of this part of the typical sizes shows which absent species a direction brings in.
ROUNDING = 1e-10  # A smaller entry of an eigenvector must not bring an absent species in.
_STEPS_PER_INTERVAL, _NARROWEST = 2, 1e-13  # An interval below this part of the duration would be lost in rounding.


class Pass(NamedTuple):
    """Where a shot is nearest to a target: the row, the relative distance, and the side of the target's manifold."""

    row: int
    distance: float
    side: float


class Shooter:
    """Integrates from points beside saddles. Once its budget of shots is spent, each raises `Rejected`."""

    def __init__(self, bvps: ConnectionBVPs) -> None:
        self.bvps, self.field = bvps, bvps.spaces.field
        self.refill()

    def refill(self) -> None:
        shots = max(_LEAST_SHOTS, round(_MAX_SHOTS * min(1.0, _SMALL_MODEL / self.field.n**3)))
        self.shots_left = with_effort(shots)

    def jacobian(self, state: Floats, parameters: Floats) -> Floats:
        """Return ∂f/∂x, shape (n, n), in units of the variables' typical sizes."""
        typical = self.bvps.spaces.window.typical
        matrix = self.field.rates_and_jacobian(np.append(state, parameters), self.field.free_sides)[1][:, :-1]
        if not np.isfinite(matrix).all():
            raise Rejected
        return matrix * typical / typical[:, None]

    def space_along(self, state: Floats, parameters: Floats, vector: Floats) -> Space:
        """Return the smallest invariant space that holds the equilibrium and a step from it along the vector."""
        spaces = self.bvps.spaces
        moved = np.where(state == 0, _PROBE * vector * spaces.window.typical, state)
        if not spaces.is_in_domain(moved, parameters):
            raise Rejected
        return spaces.around(moved[None], parameters)

    def integrate(self, saddle: Saddle, offsets: Floats, direction: int) -> Floats:
        """Return the time and the node, shape (k, 1 + n), after each step in this direction of time."""
        if self.shots_left <= 0:
            raise Rejected
        self.shots_left -= 1
        start, tolerances = saddle.displaced(offsets), rough_tolerances(saddle.space, _TOLERANCE, _ABSOLUTE_PART)
        return rough_orbit(saddle.space, saddle.parameters, start, tolerances, _MAX_STEPS, direction)

    def guess(
        self, orbit_type: OrbitType, rows: Floats, direction: int, first: Saddle, last: Saddle
    ) -> tuple[ConnectionProblem, Floats]:
        """Return the boundary-value problem, and the shot as its initial guess, forwards in time."""
        times, nodes = direction * rows[::direction, 0], rows[::direction, 1:]
        if (meshed := on_mesh(times, nodes, _STEPS_PER_INTERVAL, _NARROWEST)) is None:
            raise Rejected
        problem = ConnectionProblem(self.bvps.of(first.space, orbit_type))
        return problem, problem.bvp.join(*meshed, *(first, last)[::direction])


@np.errstate(all="ignore")
def passes_of(offsets: Floats, left: Floats) -> list[Pass]:
    """Return an orbit's first passes of a saddle, up to a close one, from its `offsets` from there, shape (k, n).

    The side is the sign of the offset along the `left` eigenvector.
    """
    distances = np.linalg.norm(offsets, axis=1)
    ratios, passes, start = distances / np.maximum.accumulate(distances), list[Pass](), 0
    while len(passes) < _MAX_PASSES and (inside := np.flatnonzero(ratios[start:] < _IN)).size:
        start += int(inside[0])
        outside = np.flatnonzero(~(ratios[start:] < _OUT))
        stop = start + int(outside[0]) if outside.size else len(ratios)
        row = start + int(ratios[start:stop].argmin())
        passes.append(Pass(row, float(ratios[row]), float(np.sign(offsets[row] @ left))))
        # A pass may seem close only because a variable that is still far out has a large unit.
        extents = np.abs(offsets[: row + 1]).max(axis=0)
        is_far_out = (np.abs(offsets[row]) > _OUT * np.maximum(extents, _MIN_EXTENT * extents.max())).any()
        start = len(ratios) if ratios[row] < PROMISING and not is_far_out else stop
    return passes
