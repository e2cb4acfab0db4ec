"""The boundary-value problem of a connection to a saddle cycle.

It is that of Doedel, Kooi, van Voorn and Kuznetsov (2008, 2009: Continuation of connecting orbits in 3D-ODEs, I and
II): the cycles, their adjoint eigenfunctions, and an orbit whose ends lie in the tangent spaces that those give. Here
the system is solved in blocks. The cycles and eigenfunctions depend on the parameters alone, and have their own meshes.
The orbit's n equations see them as linear conditions, which are renewed until nothing moves.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Arc, Event, Point, Rejected
from genbif_core.continuation.collocation.problem import Accuracy, MeshSolution
from genbif_core.continuation.collocation.system import BoundaryValueSystem, NewtonResult, at_end, at_start
from genbif_core.continuation.connections.saddle import ARRIVING, LEAVING
from genbif_core.continuation.connections.to_cycles.limit_set import LimitSet, LimitSetFamily
from genbif_core.continuation.connections.to_cycles.saddle_cycle import CycleLimitSet, SaddleCycle
from genbif_core.continuation.cycles.orbit_problem import OrbitProblem
from genbif_core.continuation.cycles.space import Space
from genbif_core.continuation.tracing import Row
from genbif_core.diagrams.connection import Connection
from genbif_core.model.expression import ONE, symbol, total
from genbif_core.piecewise import STRIDE, slopes_of, time_weighted

# The error that the cut may cause along a branch.
ROUGH = 1e-8
# The conditions are renewed while a solve moves the ends or the parameters by more than this.
_MOVED = 3e-6
_MAX_AIMS, _MAX_CUTS = 10, 8
_SIDES = (LEAVING, ARRIVING)
_NO_TESTS = np.zeros(0)


class Findings(NamedTuple):
    """For both ends: the frame, and for how long the orbit is near it, which is negative if it has yet to get there."""

    frames: tuple[LimitSet, CycleLimitSet]
    stays: tuple[float, float]
    parameter_error: float = math.nan


@cache
def _system(space: Space, leaving: int) -> BoundaryValueSystem:
    """Each condition is a linear form in one end, the parameters and 1, whose coefficients are the last constants."""
    n, parameters = len(space.names), [*map(symbol, space.parameters[1:]), ONE]
    names = [[f"weight {row} {k}" for k in range(n + len(parameters))] for row in range(n - leaving + 1)]
    ends = [at_start] * (n - leaving) + [at_end]
    conditions = [
        total(symbol(weight) * x for weight, x in zip(weights, [*map(end, space.names), *parameters], strict=True))
        for weights, end in zip(names, ends, strict=True)
    ]
    constants = space.constants | {name: 0.0 for weights in names for name in weights}
    return BoundaryValueSystem(space.rates, conditions, space.parameters, constants, space.switches)


class ToCycleProblem(OrbitProblem):
    """The `source` and the `target` are one object for a homoclinic orbit.

    An orbit from a manifold of two dimensions persists. One from a manifold of one dimension needs a free parameter,
    and if that is the only one, the solutions differ in their duration alone.
    """

    walls, ends_of_range = 0, tuple[int, ...]()

    def __init__(self, source: LimitSetFamily[Any], target: SaddleCycle, accuracy: Accuracy | None = None) -> None:
        self.source, self.target, self.leaving = source, target, source.last.dimension
        super().__init__(target.space, _system(target.space, self.leaving), accuracy or Accuracy(intervals=(16, 1500)))
        self.kind = "cycle_to_cycle" if isinstance(source, SaddleCycle) else "point_to_cycle"
        self.is_isolated = self.leaving == self.free == 1
        rows, width = self.size - self.leaving + 1, self.size + self.free + 1
        self._weights = self.system.last_constants(rows * width).reshape(rows, width)

    def phase_conditions(self, u: Floats, widths: Floats) -> list[Floats]:
        """No step moves the orbit along itself, or merely lengthens it."""
        slopes = slopes_of(self.system.split(u)[0], widths)
        return [slopes] if self.is_isolated else [slopes, time_weighted(slopes, widths)]

    def frames(self, u: Floats) -> tuple[LimitSet, CycleLimitSet]:
        parameters = self.parameters(u)
        return self.source.at(parameters), self.target.at(parameters)

    def _aim(self, u: Floats) -> None:
        nodes, parameters, rows = self.system.split(u)[0], self.parameters(u), []
        for frame, node, side in zip(self.frames(u), nodes[[0, -1]], _SIDES, strict=True):
            residuals, by_node, by_parameters = frame.projection(node, side)
            rows.append(
                np.column_stack([by_node, by_parameters, residuals - by_node @ node - by_parameters @ parameters])
            )
        self._weights[:] = np.vstack(rows)

    def _anchors(self, u: Floats) -> Floats:
        nodes, parameters, _ = self.system.split(u)
        return np.concatenate([nodes[0], nodes[-1], parameters[1:]])

    def solve_on_mesh(
        self, guess: Floats, direction: Floats, reach: float, damped: bool = False, held: Floats | None = None
    ) -> MeshSolution:
        previous = math.inf
        for _ in range(_MAX_AIMS):
            self._aim(guess)
            placed = super().solve_on_mesh(guess, direction, reach, damped, held)
            own = placed.units[: self.size]
            units = np.concatenate([own, own, placed.units[self.size + 1 :]])
            moved = np.abs((self._anchors(placed.solved.u) - self._anchors(guess)) / units).max()
            if moved < _MOVED * self.accuracy.tolerance / Accuracy.tolerance:
                return placed
            if moved > previous and not damped:
                break
            guess, previous = placed.solved.u, moved
        raise Rejected

    def linearized(self, u: Floats, direction: Floats, held: Floats | None = None) -> MeshSolution:
        self._aim(u)
        return super().linearized(u, direction, held)

    def findings(self, u: Floats, widths: Floats) -> Findings:
        (nodes, parameters, _), frames, stays = self.system.split(u), self.frames(u), []
        for frame, side in zip(frames, _SIDES, strict=True):
            distances, times = frame.distances(nodes[::STRIDE][::side]), widths[::side].cumsum()
            near = nearness(frame, distances)
            if distances[0] > near:
                stays.append(-math.log(distances[0] / near) / (frame.growth if side == LEAVING else frame.decay))
            else:
                stays.append(float(np.append(0, times)[(distances > near).argmax() - 1]) * math.exp(parameters[0]))
        return Findings(frames, (stays[0], stays[1]))

    def measure(self, solved: NewtonResult, widths: Floats, units: Floats) -> tuple[Floats, Floats, Findings]:
        return _NO_TESTS, _NO_TESTS, self.findings(solved.u, widths)

    def identify(self, test: int, zero: Point, arc: Arc) -> Event | None:
        return None

    def solve_adaptively(self, guess: Floats, direction: Floats, reach: float = math.inf) -> Point:
        return super().solve_adaptively(guess, self.along(guess, 0) if self.is_isolated else direction, reach)

    def wanted_changes(self, found: Findings, error: float) -> list[float]:
        """By how much time to lengthen each end, or if negative to cut it. It is 0 within a wide band."""
        changes = []
        for frame, stay, side in zip(found.frames, found.stays, _SIDES, strict=True):
            needed = frame.settling_time(side, error)
            # How long it takes to get near depends on the phase, and may jump by a turn or more.
            leeway = max(0.3 * needed, frame.period, 0.3 / (frame.growth if side == LEAVING else frame.decay))
            changes.append(0.0 if needed <= stay < needed + 3 * leeway else needed + leeway - stay)
        return changes

    def fit_truncation(self, point: Point, error: float, reach: float = math.inf) -> Point:
        """The solution whose ends stay long enough for this error. It is lengthened by homotopy, a piece at a time."""
        part = 1.0
        for _ in range(_MAX_CUTS):
            changes = self.wanted_changes(point.local.findings, error)
            if not any(changes):
                return point
            if not self.is_resolved(point) or max(changes) > 20 * math.exp(self.system.split(point.u)[1][0]):
                break
            try:
                point = self.solve_adaptively(*self._recut(point, [min(x, part * x) for x in changes]), reach)
                part = min(1.0, 2 * part)
            except Rejected:
                part /= 4
        raise Rejected

    def _recut(self, point: Point, changes: Sequence[float]) -> tuple[Floats, Floats]:
        """The solution and its tangent. A tangent is carried on by zeros."""
        (nodes, parameters, _), (speeds, rates, stretch) = self.system.split(point.u), self.system.split(point.tangent)
        widths = point.local.widths * math.exp(parameters[0])
        for frame, change, side in zip(point.local.findings.frames, changes, _SIDES, strict=True):
            # Turned so that this end comes first.
            nodes, speeds, widths, stretch = (array[::side] for array in (nodes, speeds, widths, stretch))
            if change > 0:
                more, tail = (array[::side] for array in frame.tail(nodes[0].copy(), side, change))
                nodes, speeds = np.vstack([tail[:-1], nodes]), np.vstack([0 * tail[:-1], speeds])
                widths, stretch = np.append(more, widths), np.append(0 * more, stretch)
            else:
                cut = min(int(np.searchsorted(widths.cumsum(), -change)), len(widths) - 4)
                nodes, speeds, widths, stretch = (
                    nodes[STRIDE * cut :],
                    speeds[STRIDE * cut :],
                    widths[cut:],
                    stretch[cut:],
                )
            nodes, speeds, widths, stretch = (array[::side] for array in (nodes, speeds, widths, stretch))
        u = self.system.join(nodes, [math.log(widths.sum()), *parameters[1:]], widths / widths.sum())
        return u, np.concatenate([speeds.ravel(), rates, stretch])

    def finer(self, u: Floats, tolerance: float) -> "ToCycleProblem":
        """The same problem with finer meshes, for the orbit and for its cycles."""
        parameters = self.parameters(u)
        source, target = (
            end.finer(parameters, tolerance / 100) if isinstance(end, SaddleCycle) else end
            for end in (self.source, self.target)
        )
        assert isinstance(target, SaddleCycle)
        accuracy = replace(self.accuracy, tolerance=tolerance, intervals=(16, 6000))
        return ToCycleProblem(target if self.source is self.target else source, target, accuracy)

    def row(self, point: Point, kind: str = "") -> Row:
        (nodes, parameters, _), found, space = self.system.split(point.u), point.local.findings, self.space
        source, target = found.frames
        (first, source_cycle), (last, target_cycle) = source.limit(nodes[0]), target.limit(nodes[-1])
        connection = Connection(
            math.exp(parameters[0]), point.local.widths, space.widen(nodes), space.all_signs, first, last,
            (self.leaving, self.size - 1), source_cycle, target_cycle,
        )  # fmt: skip
        coefficients = {"cycle_period": target.period, "multiplier": target.sign * math.exp(min(target.logarithm, 700))}
        row = Row(parameters[1:], first, connection.extremes, source.eigenvalues, coefficients, connection=connection)
        if not kind:
            return row
        details = coefficients | {"parameter_error": found.parameter_error}
        return replace(row, kind=kind, details=details, remark=self._remark(source))

    def _remark(self, source: LimitSet) -> str:
        if self.kind == "cycle_to_cycle":
            return "homoclinic tangency" if self.source is self.target else "heteroclinic tangency"
        if self.leaving == 2:
            return "tangency"
        return "from the fastest direction of a repeller" if source.decay < 0 else ""


def nearness(frame: LimitSet, distances: Floats) -> float:
    """An orbit may be near a cycle all the way, and must then come much nearer than it has been."""
    return min(frame.near, 0.4 * float(distances.max()))
