"""A connection between equilibria as a solution of its boundary-value problem, with the duration that it needs."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Point, Rejected, distance
from genbif_core.continuation.collocation.problem import Accuracy, MeshSolution
from genbif_core.continuation.collocation.system import NewtonResult
from genbif_core.continuation.connections.bvp import ConnectionBVP
from genbif_core.continuation.connections.saddle import describe, meets_shilnikov, saddle_quantity
from genbif_core.continuation.connections.truncation import AWAY, Tail, Truncation, retruncated, tails_of
from genbif_core.continuation.cycles.orbit_problem import OrbitProblem
from genbif_core.continuation.family import Row
from genbif_core.continuation.place_errors import place_error
from genbif_core.continuation.signatures import PERIOD_UNIT
from genbif_core.diagrams.connection import Connection
from genbif_core.piecewise import extremes_between

# A connection is located in rounds, each with a stricter truncation and a smaller tolerance for the mesh.
_ROUNDS = (
    (Truncation(1e-8, 1e-2), 1e-6),
    (Truncation(1e-11, 5e-3), 2e-7),
    (Truncation(1e-14, 2e-3), 4e-8),
    (Truncation(1e-17, 1e-3), 1e-8),
)
ROUGH = _ROUNDS[0][0]
# The parameters converge long before the orbit does, so the orbit that is reported gets this last round.
_POLISH = Truncation(1e-14, 2e-3), 5e-9
# Changes of a parameter in its scale: one that ends the rounds, and the largest that still confirms a connection.
_STILL, _CONFIRMED = 1e-10, 1e-7
# Each round starts this far off, so that an orbit that persists, as in a conservative model, is not confirmed.
_DISPLACEMENT = 10 * _CONFIRMED
# No smaller error of a parameter is claimed, as it would be below rounding error.
MIN_ERROR = 1e-14
# The same orbit on another mesh or interval is within this distance of the old one, in its scale.
SAME_ORBIT = 0.02
# The subspaces are renewed while a solve moves the equilibria by more than this. A fold's condition depends on them.
_MOVED, _MOVED_AT_FOLD = 1e-2, 1e-5
# Renewing the subspaces, and changing the ends, either converges in a few solves or not at all.
_MAX_RENEWALS, _MAX_CUTS = 8, 6
# Fewer intervals than this cannot hold an orbit.
MIN_INTERVALS = 4
# The decay of a tail is only estimated, so it is lengthened for a goal that is stricter by these factors.
_ERROR_MARGIN, _GAP_MARGIN = 4, 1.3
# A solution of a smaller extent is the equilibrium itself. The curvature at a fold is a difference over _DIFFERENCE.
_POINT_SIZE, _DIFFERENCE = 1e-7, 1e-4


class ConnectionProblem(OrbitProblem):
    """A connection whose `findings` are its two tails.

    With as many free parameters as its codimension, the solutions differ in their duration alone.
    """

    def __init__(self, bvp: ConnectionBVP, accuracy: Accuracy | None = None) -> None:
        super().__init__(bvp.space, bvp.system, accuracy or Accuracy())
        self.bvp, self.kind = bvp, bvp.orbit_type.kind
        self.is_isolated = bvp.orbit_type.codimension == self.free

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
        for _ in range(_MAX_RENEWALS):
            before = self.system.split(guess)[1]
            self.bvp.set_subspaces(*self.bvp.saddles(guess))
            solution = super().solve_on_mesh(guess, direction, reach, damped, held)
            guess = solution.solved.u
            if distance(self.system.split(guess)[1][1:], before[1:], solution.units[self.size + 1 :]) < limit:
                return solution
        raise Rejected

    def findings(self, solved: NewtonResult, widths: Floats, units: Floats) -> tuple[Tail, Tail]:
        return tails_of(self.bvp, solved.u, widths)

    def fit_truncation(self, u: Floats, direction: Floats, goal: Truncation, reach: float = math.inf) -> Point:
        """Return the solution near u whose ends just meet the goal, or raise `Rejected`."""
        tails = tails_of(self.bvp, u, self.system.widths(u))
        changes = [-float(tail.spare_intervals(goal)) for tail in tails]
        for _ in range(_MAX_CUTS):
            if len(self.system.widths(u)) + sum(min(0, change) for change in changes) < MIN_INTERVALS:
                break
            point = self.solve_adaptively(*retruncated(self.bvp, u, direction, tails, changes), reach)
            u, direction, tails = point.u, point.tangent, point.local.findings
            if all(tail.meets(goal) for tail in tails):
                return point
            if not (max(tail.gap for tail in tails) < AWAY and self.is_resolved(point)):
                break
            stricter = Truncation(goal.error / _ERROR_MARGIN, goal.gap / _GAP_MARGIN)
            changes = [0.0 if tail.meets(goal) else tail.missing_time(stricter) for tail in tails]
        raise Rejected

    def centre_coordinates(self, u: Floats, tails: tuple[Tail, Tail]) -> list[float]:
        """Return each end's place along a fold's centre manifold. It is positive on the side where the end belongs."""
        fold, field, nodes = tails[0].saddle, self.space.field, self.system.split(u)[0]
        right, left = fold.eigenvectors(fold.critical)
        states = np.tile(np.append(fold.state, fold.parameters), (2, 1))
        states[:, self.space.present] += np.outer([_DIFFERENCE, -_DIFFERENCE], right * fold.sizes)
        bend = left @ (field.rates_and_jacobians(states)[0].sum(axis=0)[self.space.present] / fold.sizes)
        along = fold.offsets(nodes) @ left
        return (np.sign(bend) * along[[0, -1]] * [1, -1] / np.abs(along).max()).tolist()

    def is_genuine(self, point: Point) -> bool:
        """Return whether the ends do tend to their equilibria, and the orbit is in the model's domain."""
        orbit_type, tails = self.bvp.orbit_type, point.local.findings
        if self.extents(point.u, point.local.units).max() < _POINT_SIZE or not self.is_in_domain(point.u):
            return False
        source, target = (tail.saddle for tail in tails)
        if self.kind == "heteroclinic" and source.is_same(target):
            return False
        if orbit_type.is_fold:
            places = self.centre_coordinates(point.u, tails)
            return bool(min(places) > 0 if orbit_type.codimension == 1 else max(places) > 0)
        return bool(source.unstable == orbit_type.leaving and self.size - target.unstable == orbit_type.arriving)

    def located(self, u: Floats) -> Row:
        """Return the row of the `converged` connection near u. The parameters' last change is its `parameter_error`."""
        point, change = self.converged(u)
        row, scales = self.plain_row(point), self.parameter_units(point.local.units)
        details = row.coefficients | {"parameter_error": change * float(scales.max())}
        error = place_error(row.parameters, scales, change * scales)
        return replace(row, kind=self.kind, details=details, place_error=error)

    def converged(self, u: Floats, direction: Floats | None = None) -> tuple[Point, float]:
        """Solve for the connection near u on longer and longer intervals, until its parameters stop moving.

        Also return their last change, in their scale. On a curve, the `direction` is held. Raise `Rejected` if the
        connection is not confirmed.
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
                if exact is not self:
                    self.parameters(u)[:] += _DISPLACEMENT * scales
            if not (change < _CONFIRMED and self.is_genuine(point)):
                raise Rejected
            with contextlib.suppress(Rejected):
                exact.accuracy = replace(accuracy, tolerance=_POLISH[1])
                point = exact.fit_truncation(point.u, point.tangent, min(goal, _POLISH[0]), SAME_ORBIT)
                change = max(change, float((np.abs(self.parameters(point.u) - now) / scales).max()))
        finally:
            self.accuracy = accuracy
        return point, max(change, MIN_ERROR)

    def plain_row(self, point: Point) -> Row:
        (nodes, parameters, _), orbit_type, space = self.system.split(point.u), self.bvp.orbit_type, self.space
        departure, arrival = point.local.findings
        source, target = departure.saddle, arrival.saddle
        nodes = nodes if self.size == len(source.state) else space.widen(nodes)
        ends = source.state, target.state, (orbit_type.leaving, orbit_type.arriving)
        connection = Connection(math.exp(parameters[0]), point.local.widths, nodes, space.all_signs, *ends)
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
