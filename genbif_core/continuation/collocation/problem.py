"""A family of solutions of a boundary-value problem, as a curve for the path follower."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from genbif_core.arrays import TINY, Floats
from genbif_core.continuation.arclength.path import Arc, Point, Problem, Rejected, distance, normalized
from genbif_core.continuation.collocation.mesh import assess, equidistributed, let_mesh_move, scale_of
from genbif_core.continuation.collocation.system import BoundaryValueSystem, NewtonResult, has_converged
from genbif_core.jit import compiled
from genbif_core.piecewise import STRIDE, slopes_of, times_of

# A mesh is made for _RESERVE times the tolerance, so that it lasts for some steps. It is made anew once _COARSENING of
# its intervals would do, or, if no more are allowed, once an interval's demand is _UNEVEN times the mean.
_RESERVE, _COARSENING, _UNEVEN = 0.4, 0.7, 1.4
# The mesh is aligned with the switches, or adapted, at most so many times in a row; each time takes a solve.
_MAX_MESHES = 6
# Across jumps Newton's method gets so many steps from a predictor, and three times as many from a rough guess.
_MAX_STEPS_ACROSS_JUMPS = 12
# A mesh point that misses a switch by δ widths causes an error of δ², so this is near enough.
_ALIGNED = 1e-6
# A move of _NEW_MESH widths, as for a switch that is newly crossed, changes the mesh's error. A sensitive solution may
# then shift by _NEW_MESH_REACH, however short the step.
_NEW_MESH, _NEW_MESH_REACH = 0.2, 3e-4
# On a moving mesh a guess may be off by a mere shift in time, so a solution may be this many times `reach` away.
REACH_MARGIN = 3
# A solution on a new mesh that is farther than this from the old one, in its scale, belongs to another branch.
_REMESH_REACH = 0.01
# A step may change no node or log width by more than the first, nor multiply the mesh's error by more than the second.
_MAX_LOCAL_CHANGE, _MAX_ERROR_GROWTH = 0.4, 30
_NO_TESTS = np.zeros(0)


@dataclass(frozen=True)
class Accuracy:
    """The tolerances of the mesh and of Newton's method, and the least and greatest number of `intervals`.

    `tolerance` bounds the error between mesh points, relative to each variable's span. At the mesh points, and in the
    parameters, the error is about that to the power 8/5.
    """

    tolerance: float = 1e-6
    intervals: tuple[int, int] = (16, 2000)
    newton: float = 1e-9


class PointData(NamedTuple):
    """A point's `local` data: its mesh, its units, the four results of `mesh.assess`, and the subclass's `findings`.

    The mesh points `on_switches` must stay where they are.
    """

    widths: Floats
    units: Floats
    excess: float
    demands: Floats
    needed: float
    largest_demand: float
    findings: Any
    on_switches: Sequence[int] = ()


class MeshSolution(NamedTuple):
    """A solution with its mesh, the results of `CollocationProblem.units`, and the scale of the arclength."""

    solved: NewtonResult
    widths: Floats
    units: Floats
    spans: Floats
    scale: Floats


class CollocationProblem(Problem):
    """Pseudo-arclength continuation that adapts the mesh. A subclass gives units, phase conditions and tests."""

    precision = 1e-10
    walls, ends_of_range = 0, tuple[int, ...]()
    is_periodic = False
    # A bound on `NewtonResult.nonlinearity` spares the step that would only confirm the one before (Deuflhard 2004,
    # Newton methods for nonlinear problems). It must stay infinite if test functions use the last linearization.
    nonlinearity = math.inf
    # A solution is unresolved if it needs over this many times the greatest number of intervals.
    overload = 2.0

    def __init__(self, system: BoundaryValueSystem, accuracy: Accuracy) -> None:
        self.system, self.accuracy = system, accuracy
        self.is_rediscretized = system.switches is not None
        self.is_extrapolated = not self.is_rediscretized

    @abstractmethod
    def units(self, u: Floats) -> tuple[Floats, Floats]:
        """Return a large change of each variable and parameter, shape (n + q,), and the variables' spans, (n,)."""

    @abstractmethod
    def phase_conditions(self, u: Floats, widths: Floats) -> list[Floats]:
        """Return the functions, as nodes, to which Newton's steps from u must be orthogonal in the integral sense."""

    def findings(self, solved: NewtonResult, widths: Floats, units: Floats) -> Any:
        """Return whatever the subclass keeps with each point."""

    def measure(self, solved: NewtonResult, widths: Floats, units: Floats) -> tuple[Floats, Floats, Any]:
        """Return the test functions, their noise, and the `findings`."""
        return _NO_TESTS, _NO_TESTS, self.findings(solved, widths, units)

    def move_mesh(self, tangent: Floats, u: Floats, widths: Floats, units: Floats) -> None:
        """Add to a tangent at u the velocity with which the mesh follows the solution."""
        let_mesh_move(tangent, slopes_of(self.system.split(u)[0], widths), widths, units, self.is_periodic)

    def along(self, u: Floats, index: int = 0) -> Floats:
        """Return the unit vector of the system's parameter with this index, shape as u."""
        direction = np.zeros(len(u))
        self.system.split(direction)[1][index] = 1
        return direction

    def rows(self, u: Floats, direction: Floats, widths: Floats, scale: Floats, held: Floats | None = None) -> Floats:
        """Return the linear conditions on Newton's steps, shape (k, len(u)): the phase, `held` and `direction`."""
        vectors = self.phase_conditions(u, widths) + ([direction] if held is None else [held, direction])
        rows = np.zeros((len(vectors), len(u)))
        for k, vector in enumerate(vectors):
            _weigh(vector.ravel(), scale, rows, k)
        return rows

    def correct(self, guess: Floats, direction: Floats, s: float, reach: float, damped: bool = False) -> Point:
        solution = self.solve_on_mesh(guess, direction, reach, damped)
        self.move_mesh(solution.solved.tangent, solution.solved.u, solution.widths, solution.units)
        return self._point(solution, s)

    def stray_angle(self, point: Point, direction: Floats) -> float:
        """How the mesh moves says nothing of the branch. So the direction first gets a tangent's mesh velocity."""
        widths, direction = point.local.widths, direction.copy()
        slopes, (speeds, _, stretch) = slopes_of(self.system.split(point.u)[0], widths), self.system.split(direction)
        velocity = np.append(0, np.cumsum(widths * (stretch - stretch @ widths)))
        speeds -= slopes * np.interp(times_of(widths), np.append(0, np.cumsum(widths)), velocity)[:, None]
        self.move_mesh(direction, point.u, widths, point.local.units)
        return super().stray_angle(point, direction)

    def solve_on_mesh(
        self, guess: Floats, direction: Floats, reach: float, damped: bool = False, held: Floats | None = None
    ) -> MeshSolution:
        """Solve in the hyperplane through the guess that is normal to `direction`, and to `held` if that is given.

        The second direction is needed where the solutions form a surface. The mesh changes only to follow switches.
        """
        system, solved, is_done = self.system, None, False
        units, spans = self.units(guess)
        last_step = max(self.accuracy.newton, 0 if damped else math.sqrt(self.accuracy.newton / self.nonlinearity))
        # Collocation keeps its order only with a mesh point on each switch.
        for _ in range(_MAX_MESHES if system.jumps is None else _MAX_STEPS_ACROSS_JUMPS * (1 + 2 * damped)):
            moved, move = system.misalignment(guess)
            if solved is not None and (move < _ALIGNED if system.jumps is None else is_done and not move):
                break
            reach += _NEW_MESH_REACH * (move > _NEW_MESH)
            if move:
                held = None if held is None else system.on_mesh(moved, guess, held)[1]
                guess, direction = system.on_mesh(moved, guess, direction)
            widths = system.widths(guess)
            scale = scale_of(widths, units, system.n)
            rows = self.rows(guess, direction, widths, scale, held)
            if system.jumps is None:
                solved = self.newton(guess, widths, units, rows, last_step, damped)
            else:
                # A node must not stray across a jump, so the mesh follows after each single step.
                previous = math.inf if solved is None else solved.error
                solved = system.step_across_jumps(guess, widths, units, rows, damped=damped)
                is_done = has_converged(solved.error, previous, last_step)
            if not distance(solved.u, guess, scale) < REACH_MARGIN * reach + self.accuracy.tolerance:
                raise Rejected
            guess = solved.u
        else:
            if system.jumps is not None:
                raise Rejected
        assert solved is not None
        return MeshSolution(solved, widths, units, spans, scale)

    def newton(
        self, guess: Floats, widths: Floats, units: Floats, rows: Floats, last_step: float, damped: bool
    ) -> NewtonResult:
        """Solve on a fixed mesh. A subclass may add conditions."""
        return self.system.solve(guess, widths, units, rows, last_step, damped)

    def linearized(self, u: Floats, direction: Floats, held: Floats | None = None) -> MeshSolution:
        """Take one Newton step from u, which also gives the tangent there."""
        (units, spans), widths = self.units(u), self.system.widths(u)
        scale = scale_of(widths, units, self.system.n)
        solved = self.system.linearize(u, widths, units, self.rows(u, direction, widths, scale, held))
        return MeshSolution(solved, widths, units, spans, scale)

    def point_at(self, u: Floats, tangent: Floats, s: float, error: float = 0.0) -> Point:
        solution = self.linearized(u, tangent)
        solved = solution.solved._replace(u=u, tangent=tangent, error=0.0)
        return replace(self._point(solution._replace(solved=solved), s), error=error)

    def _point(self, solution: MeshSolution, s: float) -> Point:
        solved, widths, units, _, scale = solution
        tests, noise, findings = self.measure(solved, widths, units)
        local = self.assessed(solution, findings)
        return Point(solved.u, normalized(solved.tangent, scale), scale, s, solved.error, tests, noise, local)

    def assessed(self, solution: MeshSolution, findings: Any = None) -> PointData:
        solved, widths, units, spans, _ = solution
        nodes, tolerances = self.system.split(solved.u)[0], self.accuracy.tolerance * spans
        estimate = assess(solved.values, nodes, widths, tolerances, self.is_periodic)
        return PointData._make((widths, units, *estimate, findings, self.system.points_on_switches(solved.u)))

    def solve_adaptively(self, guess: Floats, direction: Floats, reach: float = math.inf) -> Point:
        """Solve from a rough guess on any mesh, and adapt the mesh until it suits the solution."""
        point = self.correct(guess, direction, 0.0, reach, damped=True)
        for _ in range(_MAX_MESHES):
            if (widths := self.better_mesh(point.local)) is None:
                break
            if len(widths) < len(point.local.widths) and not self.is_resolved(point):
                raise Rejected
            guess, direction = self.system.on_mesh(widths, point.u, point.tangent)
            point = self.correct(guess, direction, 0.0, reach, damped=True)
        return point

    def better_mesh(self, local: PointData) -> Floats | None:
        """Return better widths for a solution, or None if its own will do."""
        (least, most), count, needed = self.accuracy.intervals, len(local.widths), local.needed
        wanted = min(most, max(least, math.ceil(needed * _RESERVE ** (-1 / STRIDE))))
        kept = local.on_switches if wanted + len(local.on_switches) <= most else ()
        is_too_coarse = count < least or local.largest_demand > max(1.0, _UNEVEN * needed / most)
        if not (is_too_coarse or count > most or wanted + len(kept) < _COARSENING * count):
            return None
        return equidistributed(local.widths, local.demands, wanted, kept)

    def adapted(self, point: Point) -> Point:
        if (widths := self.better_mesh(point.local)) is None:
            return point
        try:
            moved = self.correct(*self.system.on_mesh(widths, point.u, point.tangent), point.s, _REMESH_REACH)
        except Rejected:
            return point
        # The test functions must keep the signs that the follower has seen.
        return replace(moved, tests=point.tests, noise=point.noise)

    def longest_step(self, point: Point) -> float:
        """Bound the change at each node, since the arclength is an integral and hardly sees a short stretch."""
        nodes, _, stretch = self.system.split(point.tangent)
        return _MAX_LOCAL_CHANGE / _steepest(nodes, stretch, point.local.units)

    def check(self, arc: Arc) -> None:
        if arc.end.local.excess > _MAX_ERROR_GROWTH * max(1.0, arc.start.local.excess):
            raise Rejected

    def is_resolved(self, point: Point) -> bool:
        """Return False if the solution needs too many intervals, unless their number is fixed."""
        least, most = self.accuracy.intervals
        return least == most or point.local.needed < self.overload * most


@compiled
def _weigh(vector: Floats, scale: Floats, rows: Floats, row: int) -> None:
    for k in range(len(vector)):
        rows[row, k] = vector[k] / (scale[k] * scale[k])


@compiled
def _steepest(nodes: Floats, stretch: Floats, units: Floats) -> float:
    largest = TINY
    for row in range(len(nodes)):
        for i in range(nodes.shape[1]):
            largest = max(largest, abs(nodes[row, i]) / units[i])
    for rate in stretch:
        largest = max(largest, abs(rate))
    return largest
