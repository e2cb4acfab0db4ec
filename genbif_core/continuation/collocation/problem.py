"""A family of solutions of a boundary-value problem, as a curve for the path follower."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Arc, Point, Problem, Rejected, distance, normalized
from genbif_core.continuation.collocation.mesh import assess, equidistributed, let_mesh_move, scale_of
from genbif_core.continuation.collocation.system import BoundaryValueSystem, NewtonResult
from genbif_core.jit import compiled
from genbif_core.piecewise import slopes_of

# A mesh is made for an error this much below the tolerance, so that it lasts for some steps.
_RESERVE = 0.4
_MAX_ALIGNMENTS = 6


@dataclass(frozen=True)
class Accuracy:
    """`tolerance` bounds the error between mesh points, relative to each variable's span. At the mesh points, and
    in parameters, it is about that to the power 8/5. The number of intervals is chosen within `intervals`."""

    tolerance: float = 1e-6
    intervals: tuple[int, int] = (16, 2000)
    newton: float = 1e-9


class Local(NamedTuple):
    """What a point knows. `excess` and the three that follow it are from `mesh.assess`."""

    widths: Floats
    units: Floats
    excess: float
    shares: Floats
    needed: float
    largest_share: float
    findings: Any


class MeshSolution(NamedTuple):
    """A solution on a mesh with these `widths`, and what it was measured by."""

    solved: NewtonResult
    widths: Floats
    units: Floats
    spans: Floats
    scale: Floats


class CollocationProblem(Problem):
    """A subclass gives units, integral conditions and test functions. This keeps the mesh fit for the solution."""

    precision = 1e-10
    is_periodic = False
    # A bound for Newton's method. It must stay infinite if test functions use the last linearization.
    nonlinearity = math.inf

    def __init__(self, system: BoundaryValueSystem, accuracy: Accuracy) -> None:
        self.system, self.accuracy = system, accuracy
        self.is_rediscretized = system.switches is not None
        self.is_extrapolated = not self.is_rediscretized

    @abstractmethod
    def units(self, u: Floats) -> tuple[Floats, Floats]:
        """What counts as a large change in each variable and parameter, and what each variable's error is part of."""

    @abstractmethod
    def phase_conditions(self, u: Floats, widths: Floats) -> list[Floats]:
        """Functions, as nodes, to which Newton's steps from u must be orthogonal: the integral conditions."""

    @abstractmethod
    def measure(self, solved: NewtonResult, widths: Floats, units: Floats) -> tuple[Floats, Floats, Any]:
        """The test functions, their noise, and whatever else is to be kept as `findings`."""

    def along(self, u: Floats, index: int = 0) -> Floats:
        """The direction of one of the system's parameters. For an orbit, the first is its duration."""
        direction = np.zeros(len(u))
        self.system.split(direction)[1][index] = 1
        return direction

    def rows(self, u: Floats, direction: Floats, widths: Floats, scale: Floats, held: Floats | None = None) -> Floats:
        vectors = self.phase_conditions(u, widths) + ([direction] if held is None else [held, direction])
        rows = np.zeros((len(vectors), len(u)))
        for k, vector in enumerate(vectors):
            _weigh(vector.ravel(), scale, rows, k)
        return rows

    def correct(self, guess: Floats, direction: Floats, s: float, reach: float, damped: bool = False) -> Point:
        placed = self.solve_on_mesh(guess, direction, reach, damped)
        slopes = slopes_of(self.system.split(placed.solved.u)[0], placed.widths)
        let_mesh_move(placed.solved.tangent, slopes, placed.widths, placed.units, self.is_periodic)
        return self._point(placed, s)

    def solve_on_mesh(
        self, guess: Floats, direction: Floats, reach: float, damped: bool = False, held: Floats | None = None
    ) -> MeshSolution:
        """The solution across from the guess. Where the solutions form a surface, a second direction is `held`."""
        system, solved = self.system, None
        units, spans = self.units(guess)
        # Collocation keeps its order only with a mesh point on each switch. Missing it by δ costs δ².
        for _ in range(_MAX_ALIGNMENTS):
            moved, move = system.misalignment(guess)
            if solved is not None and move < 1e-6:
                break
            if move:
                held = None if held is None else system.on_mesh(moved, guess, held)[1]
                guess, direction = system.on_mesh(moved, guess, direction)
            widths = system.widths(guess)
            scale = scale_of(widths, units, system.n)
            rows = self.rows(guess, direction, widths, scale, held)
            solved = system.solve(
                guess, widths, units, rows, self.accuracy.newton, damped, math.inf if damped else self.nonlinearity
            )
            # On a moving mesh the guess may be off by a shift in time, which is no sign of another branch.
            if not distance(solved.u, guess, scale) < 3 * reach + self.accuracy.tolerance:
                raise Rejected
            guess = solved.u
        assert solved is not None
        return MeshSolution(solved, widths, units, spans, scale)

    def linearized(self, u: Floats, direction: Floats, held: Floats | None = None) -> MeshSolution:
        """One step of Newton's method from u."""
        (units, spans), widths = self.units(u), self.system.widths(u)
        scale = scale_of(widths, units, self.system.n)
        solved = self.system.linearize(u, widths, units, self.rows(u, direction, widths, scale, held))
        return MeshSolution(solved, widths, units, spans, scale)

    def point_at(self, u: Floats, tangent: Floats, s: float, error: float = 0.0) -> Point:
        placed = self.linearized(u, tangent)
        solved = placed.solved._replace(u=u, tangent=tangent, error=0.0)
        return replace(self._point(placed._replace(solved=solved), s), error=error)

    def _point(self, placed: MeshSolution, s: float) -> Point:
        solved, widths, units, spans, scale = placed
        nodes = self.system.split(solved.u)[0]
        excess, shares, needed, largest_share = assess(solved.values, nodes, widths, self.accuracy.tolerance * spans)
        tests, noise, findings = self.measure(solved, widths, units)
        local = Local(widths, units, excess, shares, needed, largest_share, findings)
        return Point(solved.u, normalized(solved.tangent, scale), scale, s, solved.error, tests, noise, local)

    def solve_adaptively(self, guess: Floats, direction: Floats, reach: float = math.inf) -> Point:
        """From a rough guess on any mesh to a point on a mesh that suits it."""
        point = self.correct(guess, direction, 0.0, reach, damped=True)
        for _ in range(6):
            if (widths := self._better_mesh(point.local)) is None:
                break
            guess, direction = self.system.on_mesh(widths, point.u, point.tangent)
            point = self.correct(guess, direction, 0.0, reach, damped=True)
        return point

    def mesh_for(self, placed: MeshSolution) -> Floats | None:
        """Better widths for a solution, if it needs them."""
        solved, tolerances = placed.solved, self.accuracy.tolerance * placed.spans
        excess, shares, needed, largest = assess(
            solved.values, self.system.split(solved.u)[0], placed.widths, tolerances
        )
        return self._better_mesh(Local(placed.widths, placed.units, excess, shares, needed, largest, None))

    def _better_mesh(self, local: Local) -> Floats | None:
        (least, most), count, needed = self.accuracy.intervals, len(local.widths), local.needed
        wanted = min(most, max(least, math.ceil(needed * _RESERVE**-0.2)))
        # Where the number of intervals is at its limit, only their spread can be improved.
        is_too_coarse = count < least or local.largest_share > max(1.0, 1.4 * needed / most)
        if not (is_too_coarse or count > most or wanted < 0.7 * count):
            return None
        return equidistributed(local.widths, local.shares, wanted)

    def adapted(self, point: Point) -> Point:
        if (widths := self._better_mesh(point.local)) is None:
            return point
        try:
            moved = self.correct(*self.system.on_mesh(widths, point.u, point.tangent), point.s, 0.01)
        except Rejected:
            return point
        # The signs must stay as the follower has seen them.
        return replace(moved, tests=point.tests, noise=point.noise)

    def longest_step(self, point: Point) -> float:
        """Lengths are integrals, and would let a step change a short stretch of the solution by any amount."""
        nodes, _, stretch = self.system.split(point.tangent)
        return 0.4 / _steepest(nodes, stretch, point.local.units)

    def check(self, arc: Arc) -> None:
        if arc.end.local.excess > 30 * max(1.0, arc.start.local.excess):
            raise Rejected

    def is_resolved(self, point: Point) -> bool:
        """False if the greatest number of intervals is far too few."""
        least, most = self.accuracy.intervals
        return least == most or point.local.needed < 2 * most


@compiled
def _weigh(vector: Floats, scale: Floats, rows: Floats, row: int) -> None:
    for k in range(len(vector)):
        rows[row, k] = vector[k] / (scale[k] * scale[k])


@compiled
def _steepest(nodes: Floats, stretch: Floats, units: Floats) -> float:
    largest = 1e-300
    for row in range(len(nodes)):
        for i in range(nodes.shape[1]):
            largest = max(largest, abs(nodes[row, i]) / units[i])
    for rate in stretch:
        largest = max(largest, abs(rate))
    return largest
