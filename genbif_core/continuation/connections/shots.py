"""Shots from the saddles of a diagram: where they start, how they are taken, and how near they come back."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.connections.bvp import ConnectionBVPs, OrbitType
from genbif_core.continuation.connections.problem import ConnectionProblem
from genbif_core.continuation.connections.saddle import Saddle
from genbif_core.continuation.cycles.simulated import on_steps
from genbif_core.continuation.cycles.space import Space
from genbif_core.diagrams.branches import Branch
from genbif_core.dynamics.rosenbrock import integrate
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.kernel import Kernel

_MAX_PASSES = 3
_TOLERANCE, _MAX_STEPS = 1e-5, 700
# For a small model. A step costs n³, so a large one gets fewer.
_MAX_SHOTS = 1500
# Distances from a saddle, as parts of the greatest one so far: a pass begins, ends, and is worth a homotopy.
_IN, _OUT, PROMISING = 0.6, 0.8, 0.3


@dataclass(frozen=True, eq=False)
class Stretch:
    """Saddles of one type along a branch, by rising parameter."""

    values: Floats
    states: Floats

    def state(self, value: float) -> Floats:
        return np.array([np.interp(value, self.values, column) for column in self.states.T])

    @property
    def middle(self) -> float:
        return float(self.values[len(self.values) // 2])


class Pass(NamedTuple):
    """Where a shot is nearest to a target: the row, the relative distance, and the side of the target's manifold."""

    row: int
    distance: float
    side: float


class Shooter:
    """It has a budget of shots, after which each raises `Rejected`."""

    def __init__(self, bvps: ConnectionBVPs) -> None:
        self.bvps, self.field, self.flow = bvps, bvps.spaces.field, cache(_flow)
        self.refill()

    def refill(self) -> None:
        self.shots_left = max(100, round(_MAX_SHOTS * min(1.0, 200 / self.field.n**3)))

    def jacobian(self, state: Floats, parameters: Floats) -> Floats:
        typical = self.bvps.spaces.window.typical
        matrix = self.field.rates_and_jacobian(np.append(state, parameters), self.field.free_sides)[1][:, :-1]
        if not np.isfinite(matrix).all():
            raise Rejected
        return matrix * typical / typical[:, None]

    def space_along(self, state: Floats, parameters: Floats, way: Floats) -> Space:
        """The smallest invariant one that holds the equilibrium and a step from it."""
        spaces = self.bvps.spaces
        moved = np.where(state == 0, 1e-6 * way * spaces.window.typical, state)
        if not spaces.is_in_domain(moved, parameters):
            raise Rejected
        return spaces.around(moved[None], parameters)

    def integrate(self, saddle: Saddle, offsets: Floats, direction: int) -> Floats:
        if self.shots_left <= 0:
            raise Rejected
        self.shots_left -= 1
        space, n = saddle.space, len(offsets)
        relative = _TOLERANCE * (space.signs == 0)
        absolute = _TOLERANCE * np.where(space.signs == 0, 0.01 * space.typical, 1.0)
        constants, start = space.values(np.append(0.0, saddle.parameters)), saddle.displaced(offsets)
        address = self.flow(space, direction).address
        return np.asarray(integrate(address, constants, n, start, absolute, relative, _MAX_STEPS))

    def guess(
        self, shape: OrbitType, rows: Floats, direction: int, first: Saddle, last: Saddle
    ) -> tuple[ConnectionProblem, Floats]:
        """The shot as an unknown, forwards in time, on a mesh that follows the integrator's steps."""
        if (meshed := on_steps(direction * rows[::direction, 0], rows[::direction, 1:], 2, 1e-13)) is None:
            raise Rejected
        problem = ConnectionProblem(self.bvps.of(first.space, shape))
        return problem, problem.bvp.join(*meshed, *(first, last)[::direction])


def _flow(space: Space, direction: int) -> Kernel:
    rates = [direction * rate for rate in space.rates.values()]
    return space.kernel([*rates, *flat(jacobian(rates, space.names))])


@np.errstate(all="ignore")
def passes_of(offsets: Floats, left: Floats) -> list[Pass]:
    """The first few, and none after a close one."""
    distances = np.linalg.norm(offsets, axis=1)
    ratios, passes, start = distances / np.maximum.accumulate(distances), list[Pass](), 0
    while len(passes) < _MAX_PASSES and (inside := np.flatnonzero(ratios[start:] < _IN)).size:
        start += int(inside[0])
        outside = np.flatnonzero(~(ratios[start:] < _OUT))
        stop = start + int(outside[0]) if outside.size else len(ratios)
        row = start + int(ratios[start:stop].argmin())
        passes.append(Pass(row, float(ratios[row]), float(np.sign(offsets[row] @ left))))
        start = len(ratios) if ratios[row] < PROMISING else stop
    return passes


def stretches_of(branch: Branch) -> Iterator[Stretch]:
    values, real = branch.parameters[:, 0], branch.eigenvalues.real
    is_saddle = (real[:, 0] > 0) & (real[:, -1] < 0) & real.all(axis=1)
    is_saddle[list(branch.marks)] = False
    types = (real > 0).sum(axis=1) * is_saddle
    for _, group in itertools.groupby(range(len(values)), key=types.__getitem__):
        rows = np.array(list(group))
        rows = rows[np.argsort(values[rows])]
        if types[rows[0]] and values[rows[-1]] > values[rows[0]]:
            yield Stretch(values[rows], branch.states[rows])
