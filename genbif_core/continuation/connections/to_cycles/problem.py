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
from genbif_core.continuation.arclength.path import Point, Rejected
from genbif_core.continuation.collocation.problem import Accuracy, MeshSolution
from genbif_core.continuation.collocation.system import BoundaryValueSystem, NewtonResult, at_end, at_start
from genbif_core.continuation.connections.problem import MIN_INTERVALS
from genbif_core.continuation.connections.saddle import SIDES
from genbif_core.continuation.connections.to_cycles.limit_set import LimitSet, LimitSetFamily
from genbif_core.continuation.connections.to_cycles.saddle_cycle import CycleLimitSet, SaddleCycle
from genbif_core.continuation.connections.truncation import spliced
from genbif_core.continuation.cycles.orbit_problem import OrbitProblem
from genbif_core.continuation.cycles.space import Space
from genbif_core.continuation.family import Row
from genbif_core.continuation.place_errors import place_error
from genbif_core.diagrams.connection import Connection
from genbif_core.model.expression import ONE, symbol, total
from genbif_core.piecewise import STRIDE

# The error that truncation may cause along a branch.
ROUGH = 1e-8
# Orbits that wind round a cycle are long. They get up to the first number of intervals, or the second when located.
_ACCURACY, _FINE_INTERVALS = Accuracy(intervals=(16, 1500)), (16, 6000)
# The cycles' error enters the boundary conditions, so their tolerance is this many times smaller than the orbit's.
_CYCLE_MARGIN = 100
# The conditions are renewed while a solve moves the ends or the parameters by more than this, at the default accuracy.
_MOVED = 3e-6
# Renewing the conditions, and changing the ends, either converges in a few solves or not at all.
_MAX_RENEWALS, _MAX_CUTS = 10, 8
# An end gets a leeway of at least _LEEWAY times its needed stay and its time scale. It is cut beyond _BAND leeways.
_LEEWAY, _BAND = 0.3, 3
# An extension of over _MAX_EXTENSION durations is hopeless. One that fails is shortened by the factor _SHRINK.
_MAX_EXTENSION, _SHRINK = 20, 4
# An orbit may be near a cycle all the way, so it must also come within this part of its greatest distance.
_NEARER = 0.4
# A multiplier's logarithm is cut here, so that the multiplier does not overflow.
_MAX_LOGARITHM = 700


class Findings(NamedTuple):
    """The limit set at each end, and the time for which the orbit is near it: negative if it has yet to get there."""

    limit_sets: tuple[LimitSet, CycleLimitSet]
    stays: tuple[float, float]
    parameter_error: float = math.nan


@cache
def _system(space: Space, leaving: int) -> BoundaryValueSystem:
    """Compile the equations. Each condition is affine in one end and the parameters, with constants as coefficients."""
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

    def __init__(self, source: LimitSetFamily[Any], target: SaddleCycle, accuracy: Accuracy | None = None) -> None:
        self.source, self.target, self.leaving = source, target, source.last.dimension
        super().__init__(target.space, _system(target.space, self.leaving), accuracy or _ACCURACY)
        self.kind = "cycle_to_cycle" if isinstance(source, SaddleCycle) else "point_to_cycle"
        self.is_isolated = self.leaving == self.free == 1
        self.pins_stretch = not self.is_isolated
        rows, width = self.size - self.leaving + 1, self.size + self.free + 1
        self._weights = self.system.last_constants(rows * width).reshape(rows, width)

    def limit_sets(self, u: Floats) -> tuple[LimitSet, CycleLimitSet]:
        parameters = self.parameters(u)
        return self.source.at(parameters), self.target.at(parameters)

    def _set_conditions(self, u: Floats) -> None:
        nodes, parameters, rows = self.system.split(u)[0], self.parameters(u), []
        for limit_set, node, side in zip(self.limit_sets(u), nodes[[0, -1]], SIDES, strict=True):
            residuals, by_node, by_parameters = limit_set.projection(node, side)
            constants = residuals - by_node @ node - by_parameters @ parameters
            rows.append(np.column_stack([by_node, by_parameters, constants]))
        self._weights[:] = np.vstack(rows)

    def _anchors(self, u: Floats) -> Floats:
        """Return what the boundary conditions are linearized at: both ends and the parameters."""
        nodes, parameters, _ = self.system.split(u)
        return np.concatenate([nodes[0], nodes[-1], parameters[1:]])

    def solve_on_mesh(
        self, guess: Floats, direction: Floats, reach: float, damped: bool = False, held: Floats | None = None
    ) -> MeshSolution:
        previous = math.inf
        for _ in range(_MAX_RENEWALS):
            self._set_conditions(guess)
            solution = super().solve_on_mesh(guess, direction, reach, damped, held)
            own = solution.units[: self.size]
            units = np.concatenate([own, own, solution.units[self.size + 1 :]])
            moved = np.abs((self._anchors(solution.solved.u) - self._anchors(guess)) / units).max()
            if moved < _MOVED * self.accuracy.tolerance / Accuracy.tolerance:
                return solution
            if moved > previous and not damped:
                break
            guess, previous = solution.solved.u, moved
        raise Rejected

    def linearized(self, u: Floats, direction: Floats, held: Floats | None = None) -> MeshSolution:
        self._set_conditions(u)
        return super().linearized(u, direction, held)

    def findings(self, solved: NewtonResult, widths: Floats, units: Floats) -> Findings:
        (nodes, parameters, _), limit_sets, stays = self.system.split(solved.u), self.limit_sets(solved.u), []
        for limit_set, side in zip(limit_sets, SIDES, strict=True):
            distances, times = limit_set.distances(nodes[::STRIDE][::side]), widths[::side].cumsum()
            near = nearness(limit_set, distances)
            if distances[0] > near:
                stays.append(-math.log(distances[0] / near) / limit_set.rate(side))
            else:
                stays.append(float(np.append(0, times)[(distances > near).argmax() - 1]) * math.exp(parameters[0]))
        return Findings(limit_sets, (stays[0], stays[1]))

    def wanted_changes(self, found: Findings, error: float) -> list[float]:
        """Return the time by which to lengthen each end, or if negative to cut it. It is 0 within a wide band."""
        changes = []
        for limit_set, stay, side in zip(found.limit_sets, found.stays, SIDES, strict=True):
            needed = limit_set.settling_time(side, error)
            # How long it takes to get near depends on the phase, and may jump by a turn or more.
            leeway = max(_LEEWAY * needed, limit_set.period, _LEEWAY / limit_set.rate(side))
            changes.append(0.0 if needed <= stay < needed + _BAND * leeway else needed + leeway - stay)
        return changes

    def fit_truncation(self, point: Point, error: float, reach: float = math.inf) -> Point:
        """Return the solution whose ends stay long enough for this error. They are lengthened a piece at a time."""
        part = 1.0
        for _ in range(_MAX_CUTS):
            changes = self.wanted_changes(point.local.findings, error)
            if not any(changes):
                return point
            duration = math.exp(self.system.split(point.u)[1][0])
            if not self.is_resolved(point) or max(changes) > _MAX_EXTENSION * duration:
                break
            try:
                point = self.solve_adaptively(*self._retruncated(point, [min(x, part * x) for x in changes]), reach)
                part = min(1.0, 2 * part)
            except Rejected:
                part /= _SHRINK
        raise Rejected

    def _retruncated(self, point: Point, changes: Sequence[float]) -> tuple[Floats, Floats]:
        """Return the solution and its tangent, with each end lengthened or cut by a time."""
        (nodes, parameters, _), limit_sets = self.system.split(point.u), point.local.findings.limit_sets
        durations, cuts, extensions = point.local.widths * math.exp(parameters[0]), list[int](), []
        for limit_set, end, change, side in zip(limit_sets, nodes[[0, -1]], changes, SIDES, strict=True):
            most = len(durations) - sum(cuts) - MIN_INTERVALS
            cuts.append(min(int(np.searchsorted(durations[::side].cumsum(), -change)), most))
            extensions.append(limit_set.tail(end, side, change) if change > 0 else None)
        return spliced(self.system, point.u, point.tangent, cuts, extensions, "constant")

    def finer(self, u: Floats, tolerance: float) -> "ToCycleProblem":
        """Return the same problem with finer meshes, for the orbit and for its cycles."""
        parameters = self.parameters(u)
        source, target = (
            end.finer(parameters, tolerance / _CYCLE_MARGIN) if isinstance(end, SaddleCycle) else end
            for end in (self.source, self.target)
        )
        assert isinstance(target, SaddleCycle)
        accuracy = replace(self.accuracy, tolerance=tolerance, intervals=_FINE_INTERVALS)
        return ToCycleProblem(target if self.source is self.target else source, target, accuracy)

    def row(self, point: Point, kind: str = "") -> Row:
        (nodes, parameters, _), found, space = self.system.split(point.u), point.local.findings, self.space
        source, target = found.limit_sets
        (first, source_cycle), (last, target_cycle) = source.limit(nodes[0]), target.limit(nodes[-1])
        connection = Connection(
            math.exp(parameters[0]), point.local.widths, space.widen(nodes), space.all_signs, first, last,
            (self.leaving, self.size - 1), source_cycle, target_cycle,
        )  # fmt: skip
        multiplier = target.sign * math.exp(min(target.logarithm, _MAX_LOGARITHM))
        coefficients = {"cycle_period": target.period, "multiplier": multiplier}
        row = Row(parameters[1:], first, connection.extremes, source.eigenvalues, coefficients, connection=connection)
        if not kind:
            return row
        details = coefficients | {"parameter_error": found.parameter_error}
        error = place_error(row.parameters, self.parameter_units(point.local.units), found.parameter_error)
        return replace(row, kind=kind, details=details, remark=self._remark(source), place_error=error)

    def _remark(self, source: LimitSet) -> str:
        if self.kind == "cycle_to_cycle":
            return "homoclinic tangency" if self.source is self.target else "heteroclinic tangency"
        if self.leaving == 2:
            return "tangency"
        return "from the fastest direction of a repeller" if source.decay < 0 else ""


def nearness(limit_set: LimitSet, distances: Floats) -> float:
    """Return the distance within which an orbit with these `distances` counts as near the limit set."""
    return min(limit_set.near, _NEARER * float(distances.max()))
