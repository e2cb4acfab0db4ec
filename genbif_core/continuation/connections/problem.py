"""A connection as a solution of its boundary-value problem, and the search for the length that it needs."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Arc, Event, Point, Rejected, distance
from genbif_core.continuation.collocation.problem import Accuracy, MeshSolution
from genbif_core.continuation.collocation.system import NewtonResult
from genbif_core.continuation.connections.bvp import ConnectionBVP
from genbif_core.continuation.connections.saddle import describe, meets_shilnikov, saddle_quantity
from genbif_core.continuation.connections.truncation import Goal, Tail, recut, tails_of
from genbif_core.continuation.cycles.orbit_problem import OrbitProblem
from genbif_core.continuation.signatures import PERIOD_UNIT
from genbif_core.continuation.tracing import Row
from genbif_core.diagrams.connection import Connection
from genbif_core.piecewise import extremes_between

# Each is a longer interval and a finer mesh than the one before.
_ROUNDS = (
    (Goal(1e-8, 1e-2), 1e-6),
    (Goal(1e-11, 5e-3), 2e-7),
    (Goal(1e-14, 2e-3), 4e-8),
    (Goal(1e-17, 1e-3), 1e-8),
)
ROUGH = _ROUNDS[0][0]
# The parameters settle long before the orbit does, so the one that is reported gets this last round.
_POLISH = Goal(1e-14, 2e-3), 5e-9
# Changes of a parameter in its scale: one that ends the rounds, and the largest that still confirms a connection.
_STILL, _CONFIRMED = 1e-10, 1e-7
# The subspaces are taken anew while a solve moves the equilibria by more than this.
_MOVED, _MOVED_AT_FOLD = 1e-2, 1e-5
_MAX_AIMS, _MAX_CUTS = 8, 6
_NO_TESTS = np.zeros(0)


class ConnectionProblem(OrbitProblem):
    """With as many free parameters as its codimension, the solutions differ in their duration alone.

    The `findings` of a point are its two tails.
    """

    walls, ends_of_range = 0, tuple[int, ...]()

    def __init__(self, bvp: ConnectionBVP, accuracy: Accuracy | None = None) -> None:
        super().__init__(bvp.space, bvp.system, accuracy or Accuracy())
        self.bvp, self.kind = bvp, bvp.orbit_type.kind

    def units(self, u: Floats) -> tuple[Floats, Floats]:
        """The equilibria are unknowns too, each coordinate in the unit of its variable."""
        nodes, parameters, _ = self.system.split(u)
        units, spans = self.space.units(nodes, len(parameters))
        scales = self.window.parameter_scales(parameters[1 : 1 + self.free])
        units[self.size :] = [PERIOD_UNIT, *scales, *map(units.item, self.bvp.columns)]
        return units, spans

    def solve_on_mesh(
        self, guess: Floats, direction: Floats, reach: float, damped: bool = False, held: Floats | None = None
    ) -> MeshSolution:
        limit = _MOVED_AT_FOLD if self.bvp.orbit_type.is_fold or damped else _MOVED
        for _ in range(_MAX_AIMS):
            before = self.system.split(guess)[1]
            self.bvp.aim(*self.bvp.saddles(guess))
            placed = super().solve_on_mesh(guess, direction, reach, damped, held)
            guess = placed.solved.u
            if distance(self.system.split(guess)[1][1:], before[1:], placed.units[self.size + 1 :]) < limit:
                return placed
        raise Rejected

    def tails(self, u: Floats, widths: Floats | None = None) -> tuple[Tail, Tail]:
        return tails_of(self.bvp, u, self.system.widths(u) if widths is None else widths, self.bvp.saddles(u))

    def measure(self, solved: NewtonResult, widths: Floats, units: Floats) -> tuple[Floats, Floats, tuple[Tail, Tail]]:
        return _NO_TESTS, _NO_TESTS, self.tails(solved.u, widths)

    def identify(self, test: int, zero: Point, arc: Arc) -> Event | None:
        return None

    def fit_truncation(self, u: Floats, direction: Floats, goal: Goal, reach: float = math.inf) -> Point:
        """The solution near u whose ends just meet the goal."""
        tails = self.tails(u)
        changes = [-float(tail.spare(goal)) for tail in tails]
        for _ in range(_MAX_CUTS):
            if len(self.system.widths(u)) + sum(min(0, change) for change in changes) < 4:
                break
            point = self.solve_adaptively(*recut(self.bvp, u, direction, tails, changes), reach)
            u, direction, tails = point.u, point.tangent, point.local.findings
            if all(tail.meets(goal) for tail in tails):
                return point
            if not (max(tail.gap for tail in tails) < 0.5 and self.is_resolved(point)):
                break
            stricter = Goal(goal.error / 4, goal.gap / 1.3)
            changes = [0.0 if tail.meets(goal) else tail.lack(stricter) for tail in tails]
        raise Rejected

    def solve_adaptively(self, guess: Floats, direction: Floats, reach: float = math.inf) -> Point:
        is_isolated = self.bvp.orbit_type.codimension == self.free
        return super().solve_adaptively(guess, self.along(guess) if is_isolated else direction, reach)

    def sides(self, u: Floats, tails: tuple[Tail, Tail]) -> list[float]:
        """At a fold: how far each end is along the centre manifold, positive on the side where it belongs."""
        fold, field, nodes = tails[0].saddle, self.space.field, self.system.split(u)[0]
        right, left = fold.eigenvectors(fold.critical)
        states = np.tile(np.append(fold.state, fold.parameters), (2, 1))
        states[:, self.space.present] += np.outer([1e-4, -1e-4], right * fold.sizes)
        bend = left @ (field.rates_and_jacobians(states)[0].sum(axis=0)[self.space.present] / fold.sizes)
        along = fold.offsets(nodes) @ left
        return (np.sign(bend) * along[[0, -1]] * [1, -1] / np.abs(along).max()).tolist()

    def is_genuine(self, point: Point) -> bool:
        """Whether the ends do tend to their equilibria, and the orbit is one that the model has."""
        nodes, shape, tails = self.system.split(point.u)[0], self.bvp.orbit_type, point.local.findings
        size = (np.ptp(nodes, axis=0) / point.local.units[: self.size]).max()
        if size < 1e-7 or not self.is_in_domain(point.u):
            return False
        source, target = (tail.saddle for tail in tails)
        if shape.is_fold:
            sides = self.sides(point.u, tails)
            return bool(min(sides) > 0 if shape.codimension == 1 else max(sides) > 0)
        return bool(source.unstable == shape.leaving and self.size - target.unstable == shape.arriving)

    def located(self, u: Floats, direction: Floats | None = None) -> Row:
        """The connection near u, on longer and longer intervals until its parameters stop moving.

        Their last changes give the `parameter_error`. On a curve, the `direction` is held.
        """
        exact, change, before = ConnectionProblem(self.bvp) if direction is None else self, math.inf, None
        direction, accuracy = self.along(u) if direction is None else direction, self.accuracy
        try:
            for goal, tolerance in _ROUNDS:
                exact.accuracy = replace(accuracy, tolerance=tolerance)
                point = exact.fit_truncation(u, direction, goal)
                now, scales = self.parameters(point.u), self.parameter_units(point.local.units)
                if before is not None and (change := float((np.abs(now - before) / scales).max())) < _STILL:
                    break
                u, direction, before = point.u.copy(), point.tangent, now
                # An orbit that persists, as in a conservative model, would not find its way back.
                if exact is not self:
                    self.parameters(u)[:] += 10 * _CONFIRMED * scales
            if not (change < _CONFIRMED and self.is_genuine(point)):
                raise Rejected
            with contextlib.suppress(Rejected):
                exact.accuracy = replace(accuracy, tolerance=_POLISH[1])
                point = exact.fit_truncation(point.u, point.tangent, min(goal, _POLISH[0]), 0.02)
                change = max(change, float((np.abs(self.parameters(point.u) - now) / scales).max()))
        finally:
            self.accuracy = accuracy
        row = self.plain_row(point)
        error = max(change, 1e-14) * float(scales.max())
        return replace(row, kind=self.kind, details=row.coefficients | {"parameter_error": error})

    def plain_row(self, point: Point) -> Row:
        (nodes, parameters, _), shape, space = self.system.split(point.u), self.bvp.orbit_type, self.space
        departure, arrival = point.local.findings
        source, target = departure.saddle, arrival.saddle
        nodes = nodes if self.size == len(source.state) else space.widen(nodes)
        connection = Connection(
            math.exp(parameters[0]), point.local.widths, nodes, space.all_signs, source.state, target.state, shape[1:3]
        )
        coefficients, remark = self._character(departure, arrival)
        extremes = extremes_between(nodes, space.all_signs, source.state, target.state)
        common = parameters[1 : 1 + self.free], source.state, extremes, source.eigenvalues, coefficients
        return Row(*common, remark=remark, connection=connection)

    def _character(self, departure: Tail, arrival: Tail) -> tuple[dict[str, float], str]:
        if self.kind == "heteroclinic":
            return {}, ""
        if self.bvp.orbit_type.is_fold:
            fold = departure.saddle
            others = [rate.real for k, rate in enumerate(fold.rates) if k != fold.critical]
            return {"saddle_quantity": min(others, key=abs)}, ""
        leading = departure.leading, arrival.leading
        coefficients = {"saddle_quantity": saddle_quantity(*leading), "shilnikov": float(meets_shilnikov(*leading))}
        return coefficients, describe(*leading)
