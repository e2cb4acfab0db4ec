"""A cycle with one unstable multiplier, as the end of a connection."""

import math
from functools import cached_property

import numpy as np

from genbif_core import costs
from genbif_core.arrays import Complexes, Floats
from genbif_core.continuation.arclength.path import Rejected, distance, norm
from genbif_core.continuation.collocation.problem import Accuracy, MeshSolution
from genbif_core.continuation.connections.problem import SAME_ORBIT
from genbif_core.continuation.connections.saddle import ARRIVING, LEAVING, Side
from genbif_core.continuation.connections.to_cycles.eigenfunctions import interpolated, power_iteration
from genbif_core.continuation.connections.to_cycles.limit_set import LimitSet, LimitSetFamily, Projection
from genbif_core.continuation.connections.to_cycles.nearest_phase import nearest_phase
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.cycles.floquet import flow_factors
from genbif_core.continuation.cycles.space import Space
from genbif_core.diagrams.orbit import Orbit, from_logarithms
from genbif_core.metering import charge
from genbif_core.piecewise import STRIDE, times_of, values_at

# The cycle's mesh is finer than the orbit's, as its error enters the boundary conditions.
TOLERANCE = 1e-8
# A variable that hardly moves counts in the metric as if it spanned this part of the largest span.
_MIN_SPAN = 0.1
# An orbit is near within _NEAR of the cycle's size, and within _LOOP_PART of the gap between the cycle's own loops.
# That gap is measured at about _SAMPLES points, and is exact up to _LOOP_REACH.
_NEAR, _LOOP_PART, _SAMPLES, _LOOP_REACH = 0.15, 0.4, 40, 0.4
# Shots start at most _START times `near` from the cycle. The eigenfunction's log size is cut at _MIN_LOG_SIZE.
_START, _MIN_LOG_SIZE = 0.2, -9
# A tail takes the cycle's mesh points, except those that would leave a sliver: this part of the least width.
_SLIVER = 0.3
# From a cycle with a weaker logarithm of its multiplier, an orbit would take too many turns to get away.
_WEAKEST_SOURCE = 0.04
# A branch ends once a multiplier's logarithm is below _WEAK, and below _LEFT_OUT times the cycle's slope in the
# parameters, which counts as at least _MIN_SLOPE. That leaves out about so much of the range before a fold.
_WEAK, _LEFT_OUT, _MIN_SLOPE = 0.05, 3e-4, 0.1
# To stay on its branch, a prediction may move a cycle by half its size plus _MAX_MOVE. Newton's method may then move it
# by _CORRECTION of that plus _MIN_REACH, and must leave _MIN_SIZE of its size.
_MAX_MOVE, _CORRECTION, _MIN_REACH, _MIN_SIZE = 0.1, 0.15, 1e-5, 0.2
# The mesh is adapted at most so many times in a row; each time takes a solve.
_MAX_MESHES = 5


class CycleLimitSet(LimitSet):
    """`slopes`, shape (q, len(u)), has the solution's derivatives in the parameters. In the `metric` its size is 1."""

    dimension = 2

    def __init__(
        self, problem: CycleProblem, solution: MeshSolution, slopes: Floats, like: "CycleLimitSet | None"
    ) -> None:
        self.problem, self.solution, self.slopes, self.u = problem, solution, slopes, solution.solved.u
        self.nodes, parameters, _ = problem.system.split(self.u)
        self.parameters, self.period, self.widths = parameters[1:].copy(), math.exp(parameters[0]), solution.widths
        self.units, self._constants = solution.units[: problem.size], problem.system.constants(parameters)
        self.found = problem.findings(solution.solved, solution.widths, solution.units)
        unstable, stable = self.found.within[:2]
        if not unstable.real > 0 > stable.real:
            raise Rejected
        self.sign, self.logarithm = -1 if unstable.imag else 1, float(unstable.real)
        self.growth, self.decay = unstable.real / self.period, -stable.real / self.period
        self.halves = (1, -1) if self.sign > 0 else (1,)
        spans = problem.extents(self.u, self.units)
        self.size, self.metric = spans.max(), np.maximum(spans, _MIN_SPAN * spans.max()) * self.units
        # Eigenfunctions take their sign from the cycle `like`, so that the halves of a manifold are not swapped.
        self._functions: dict[int, tuple[Floats, Floats]] = {}
        self._like: dict[int, Floats] = dict(like._like) if like else {}

    @cached_property
    def _factors(self) -> tuple[Floats, Floats, Floats]:
        """The factors of the linearized flow, the direction of motion before each, and the times between them."""
        system, solved, n = self.problem.system, self.solution.solved, len(self.units)
        arguments = solved.values, (n, n + system.q), self.nodes, self.widths, self.units, solved.transfers
        factors, pieces = flow_factors(system.rates.address, self._constants, *arguments)[:2]
        times = np.append(0, np.cumsum(np.repeat(self.widths / pieces, pieces)))
        return factors, self._flows(values_at(self.nodes, self.widths, times[:-1])), times

    def _flows(self, nodes: Floats) -> Floats:
        flows = self.problem.system.rates.many(nodes, self._constants)[:, : len(self.units)] / self.units
        return flows / np.sqrt((flows * flows).sum(axis=1))[:, None]

    def eigenfunction(self, side: Side, phases: Floats) -> Floats:
        """Return the unit eigenfunction in `units` at k phases in 0…1, and the logarithm of its size: (k, n + 1).

        For `ARRIVING` it is the adjoint eigenfunction.
        """
        if side not in self._functions:
            factors, flows, times = self._factors
            vectors, growths = power_iteration(factors, flows, side == ARRIVING)
            if vectors[0] @ self._like.get(side, vectors[0]) < 0:
                vectors = -vectors
            self._like[side], sizes = vectors[0], np.append(0, growths.cumsum()) - growths.sum() * times
            rows, turned = np.column_stack([vectors, sizes - sizes.max()]), [self.sign] * len(self.units) + [1]
            wrapped = np.concatenate([times[-2:-1] - 1, times, times[1:2] + 1])
            self._functions[side] = wrapped, np.vstack([rows[-2] * turned, rows, rows[1] * turned])
        return interpolated(*self._functions[side], phases)

    def nearest_phase(self, nodes: Floats, within: float = math.inf) -> tuple[Floats, Floats, Floats]:
        points = np.ascontiguousarray(nodes)
        phases, offsets, distances, steps = nearest_phase(self.nodes, self.widths, self.metric, points, within)
        charge(costs.nearest_phase(len(points), steps))
        return phases, offsets, distances[:, 0]

    @cached_property
    def near(self) -> float:  # type: ignore[override]
        samples = np.ascontiguousarray(self.nodes[:: STRIDE * (1 + len(self.widths) // _SAMPLES)])
        gaps = nearest_phase(self.nodes, self.widths, self.metric, samples, _LOOP_REACH)[2][:, 1]
        return min(_NEAR, _LOOP_PART * float(gaps.min()))

    def projection(self, node: Floats, side: Side) -> Projection:
        phase, (offset,), _ = self.nearest_phase(node[None])
        vector, flow = self.eigenfunction(side, phase)[0, :-1], self._flows((node - offset)[None])[0]
        if side == ARRIVING:
            rows = (vector - flow * (vector @ flow))[None] / self.units
        else:
            # The adjoint eigenfunctions of the stable multipliers span all that is normal to these two.
            rows = np.linalg.svd(np.array([flow, vector]))[2][2:] / self.units
        shape, count = self.nodes.shape, self.nodes.size
        drifts = np.array([values_at(slope[:count].reshape(shape), self.widths, phase)[0] for slope in self.slopes])
        return Projection(rows @ offset, rows, -rows @ drifts.T)

    def distances(self, nodes: Floats) -> Floats:
        return self.nearest_phase(nodes, 2 * self.near)[2]

    def tail(self, node: Floats, side: Side, time: float) -> tuple[Floats, Floats]:
        (phase,), (offset,), _ = self.nearest_phase(node[None])
        turns = time / self.period
        low, high = (phase - turns, phase) if side == LEAVING else (phase, phase + turns)
        edges = (np.arange(math.floor(low), high)[:, None] + np.append(0, self.widths.cumsum()[1:-1:2])).ravel()
        margin = _SLIVER * self.widths.min()
        widths = np.diff([low, *edges[(edges > low + margin) & (edges < high - margin)], high])
        phases = low + turns * times_of(widths / turns)
        if side == LEAVING:
            here, there = (self.eigenfunction(side, one % 1) for one in (np.array([phase]), phases))
            logarithms = there[:, -1] - here[0, -1] + self.logarithm * (phases - phase)
            sizes = here[0, :-1] @ (offset / self.units) * np.exp(logarithms) * self.sign ** (phases // 1)
            offsets = sizes[:, None] * there[:, :-1] * self.units
        else:
            offsets = np.exp(-self.decay * self.period * (phases - phase))[:, None] * offset
        return values_at(self.nodes, self.widths, phases % 1) + offsets, widths * self.period

    def start(self, half: int, place: float) -> Floats:
        # With a negative multiplier the manifold is a Möbius band, whose edge goes round twice.
        phases = np.array([place * (1 + (self.sign < 0))])
        *vector, size = self.eigenfunction(LEAVING, phases % 1)[0]
        sign = half * self.sign ** (phases[0] // 1)
        offset = sign * math.exp(max(size, _MIN_LOG_SIZE)) * self._offset * np.array(vector)
        return values_at(self.nodes, self.widths, phases % 1)[0] + offset * self.units

    @cached_property
    def _offset(self) -> float:
        rows = self.eigenfunction(LEAVING, self._factors[2])
        sizes = np.linalg.norm(rows[:, :-1] * self.units / self.metric, axis=1) * np.exp(rows[:, -1])
        return _START * self.near / sizes.max()

    def hyperbolicity(self, side: Side) -> float:
        """Towards a fold or a Hopf point the slopes grow without bound, and the last bit of the way is left out."""
        units, scale = self.solution.units[len(self.units) + 1 :], self.solution.scale
        steepest = max(norm(slope / scale) * unit for slope, unit in zip(self.slopes, units, strict=True))
        weakest = min(self.growth, self.decay) * self.period
        room = max(weakest - _WEAK, weakest / max(steepest, _MIN_SLOPE) - _LEFT_OUT)
        return min(1.0, room, self.logarithm - _WEAKEST_SOURCE if side == LEAVING else 1.0)

    def limit(self, node: Floats) -> tuple[Floats, Orbit | None]:
        space = self.problem.space
        state = from_logarithms(space.widen(node - self.nearest_phase(node[None])[1]), space.all_signs)[0]
        return state, Orbit(self.period, self.widths, space.widen(self.nodes), space.all_signs)

    @property
    def eigenvalues(self) -> Complexes:
        return np.append(self.found.logarithms, 0) / self.period


class SaddleCycle(LimitSetFamily[CycleLimitSet]):
    def __init__(self, space: Space, u: Floats, tolerance: float = TOLERANCE) -> None:
        self.problem = CycleProblem(space, Accuracy(tolerance))
        super().__init__(space, self._solved(u, SAME_ORBIT, None))
        for side in (LEAVING, ARRIVING):
            self.last.eigenfunction(side, np.zeros(1))

    @classmethod
    def of(cls, space: Space, orbit: Orbit, parameters: Floats) -> "SaddleCycle":
        nodes = orbit.nodes[:, space.present]
        return cls(space, space.system.join(nodes, [np.log(orbit.period), *parameters], orbit.widths))

    def finer(self, parameters: Floats, tolerance: float) -> "SaddleCycle":
        return SaddleCycle(self.space, self.at(parameters).u, tolerance)

    def moved(self, cycle: CycleLimitSet, parameters: Floats) -> CycleLimitSet:
        guess = cycle.u + (parameters - cycle.parameters) @ cycle.slopes
        self.problem.system.split(guess)[1][1:] = parameters
        length = distance(guess, cycle.u, cycle.solution.scale)
        if length > 0.5 * cycle.size + _MAX_MOVE:
            raise Rejected
        moved = self._solved(guess, _CORRECTION * length + _MIN_REACH, cycle)
        if moved.sign != cycle.sign or moved.size < _MIN_SIZE * cycle.size:
            raise Rejected
        return moved

    def _solved(self, guess: Floats, reach: float, like: CycleLimitSet | None) -> CycleLimitSet:
        problem = self.problem
        for _ in range(_MAX_MESHES):
            first, *others = (problem.along(guess, 1 + k) for k in range(problem.free))
            solution = problem.solve_on_mesh(guess, first, reach, like is None, *others)
            solution = solution._replace(solved=solution.solved._replace(error=0.0))
            if (widths := problem.better_mesh(problem.assessed(solution))) is None:
                break
            guess, reach = problem.system.on_mesh(widths, solution.solved.u, solution.solved.u)[0], SAME_ORBIT
        u = solution.solved.u
        tangents = [solution.solved.tangent, *(problem.linearized(u, other, first).solved.tangent for other in others)]
        slopes = np.array([one / problem.system.split(one)[1][1 + k] for k, one in enumerate(tangents)])
        problem.system.split(u)[1][1:] = problem.system.split(guess)[1][1:]
        return CycleLimitSet(problem, solution, slopes, like)
