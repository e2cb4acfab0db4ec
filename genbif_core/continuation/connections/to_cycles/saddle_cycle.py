"""A cycle with one unstable multiplier, as the end of a connection."""

import math
from functools import cached_property

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.continuation.arclength.path import Rejected, distance, norm
from genbif_core.continuation.collocation.problem import Accuracy, MeshSolution
from genbif_core.continuation.connections.saddle import ARRIVING, LEAVING
from genbif_core.continuation.connections.to_cycles.eigenfunctions import dominant, interpolated
from genbif_core.continuation.connections.to_cycles.limit_set import LimitSet, LimitSetFamily, Projection
from genbif_core.continuation.connections.to_cycles.nearest_phase import nearest_phase
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.cycles.floquet import flow_factors
from genbif_core.continuation.cycles.space import Space
from genbif_core.diagrams.orbit import Orbit, from_logarithms
from genbif_core.piecewise import STRIDE, times_of, values_at

TOLERANCE = 1e-8
_NEAR = 0.15
# From a cycle with a weaker logarithm of its multiplier, an orbit would take too many turns to get away.
_WEAKEST_SOURCE = 0.04


class CycleLimitSet(LimitSet):
    """`slopes` has the derivative of the solution `u` in each parameter. In the `metric`, the cycle's size is 1."""

    dimension = 2

    def __init__(
        self, problem: CycleProblem, placed: MeshSolution, slopes: Floats, like: "CycleLimitSet | None"
    ) -> None:
        self.problem, self.placed, self.slopes, self.u = problem, placed, slopes, placed.solved.u
        self.nodes, parameters, _ = problem.system.split(self.u)
        self.parameters, self.period, self.widths = parameters[1:].copy(), math.exp(parameters[0]), placed.widths
        self.units, self._constants = placed.units[: problem.size], problem.system.constants(parameters)
        self.found = problem.findings(placed.solved, placed.widths, placed.units)
        unstable, stable = self.found.within[:2]
        if not unstable.real > 0 > stable.real:
            raise Rejected
        self.sign, self.logarithm = -1 if unstable.imag else 1, float(unstable.real)
        self.growth, self.decay = unstable.real / self.period, -stable.real / self.period
        spans = np.ptp(self.nodes, axis=0) / self.units
        self.size, self.metric = spans.max(), np.maximum(spans, 0.1 * spans.max()) * self.units
        # Eigenfunctions keep their sign from frame to frame, so that the halves of a manifold keep their names.
        self._functions: dict[int, tuple[Floats, Floats]] = {}
        self._like: dict[int, Floats] = dict(like._like) if like else {}

    @cached_property
    def _factors(self) -> tuple[Floats, Floats, Floats]:
        """The linearized flow in pieces, the direction of motion before each, and the times between them."""
        system, solved, n = self.problem.system, self.placed.solved, len(self.units)
        arguments = solved.values, (n, n + system.q), self.nodes, self.widths, self.units, solved.transfers
        factors, pieces = flow_factors(system.rates.address, self._constants, *arguments)[:2]
        times = np.append(0, np.cumsum(np.repeat(self.widths / pieces, pieces)))
        return factors, self._flows(values_at(self.nodes, self.widths, times[:-1])), times

    def _flows(self, nodes: Floats) -> Floats:
        flows = self.problem.system.rates.many(nodes, self._constants)[:, : len(self.units)] / self.units
        return flows / np.sqrt((flows * flows).sum(axis=1))[:, None]

    def eigenfunction(self, side: int, phases: Floats) -> Floats:
        """In `units`, at phases in 0…1: the adjoint one for `ARRIVING`. A last column has the logarithm of its size."""
        if side not in self._functions:
            factors, flows, times = self._factors
            vectors, growths = dominant(factors, flows, side == ARRIVING)
            if vectors[0] @ self._like.get(side, vectors[0]) < 0:
                vectors = -vectors
            self._like[side], sizes = vectors[0], np.append(0, growths.cumsum()) - growths.sum() * times
            rows, turned = np.column_stack([vectors, sizes - sizes.max()]), [self.sign] * len(self.units) + [1]
            self._functions[side] = (
                np.concatenate([times[-2:-1] - 1, times, times[1:2] + 1]),
                np.vstack([rows[-2] * turned, rows, rows[1] * turned]),
            )
        return interpolated(*self._functions[side], phases)

    def nearest_phase(self, nodes: Floats, within: float = math.inf) -> tuple[Floats, Floats, Floats]:
        phases, offsets, distances = nearest_phase(
            self.nodes, self.widths, self.metric, np.ascontiguousarray(nodes), within
        )
        return phases, offsets, distances[:, 0]

    @cached_property
    def near(self) -> float:  # type: ignore[override]
        """Well within the gap between the cycle's own loops."""
        samples = np.ascontiguousarray(self.nodes[:: STRIDE * (1 + len(self.widths) // 40)])
        return min(_NEAR, 0.4 * float(nearest_phase(self.nodes, self.widths, self.metric, samples, 0.4)[2][:, 1].min()))

    def projection(self, node: Floats, side: int) -> Projection:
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

    def tail(self, node: Floats, side: int, time: float) -> tuple[Floats, Floats]:
        (phase,), (offset,), _ = self.nearest_phase(node[None])
        turns = time / self.period
        low, high = (phase - turns, phase) if side == LEAVING else (phase, phase + turns)
        edges = (np.arange(math.floor(low), high)[:, None] + np.append(0, self.widths.cumsum()[1:-1:2])).ravel()
        margin = 0.3 * self.widths.min()
        widths = np.diff([low, *edges[(edges > low + margin) & (edges < high - margin)], high])
        phases = low + turns * times_of(widths / turns)
        if side == LEAVING:
            here, there = (self.eigenfunction(side, one % 1) for one in (np.array([phase]), phases))
            logarithms = there[:, -1] - here[0, -1] + self.logarithm * (phases - phase)
            sizes = here[0, :-1] @ (offset / self.units) * np.exp(logarithms) * self.sign ** (phases // 1)
            offsets = sizes[:, None] * there[:, :-1] * self.units
        else:
            offsets = np.exp(-self.decay * self.period * (phases - phase))[:, None] * offset
        return widths * self.period, values_at(self.nodes, self.widths, phases % 1) + offsets

    def start(self, half: int, place: float) -> Floats:
        # With a negative multiplier the manifold is a Möbius band, whose edge goes round twice.
        phases = np.array([place * (1 + (self.sign < 0))])
        *vector, size = self.eigenfunction(LEAVING, phases % 1)[0]
        offset = half * self.sign ** (phases[0] // 1) * math.exp(max(size, -9)) * self._offset * np.array(vector)
        return values_at(self.nodes, self.widths, phases % 1)[0] + offset * self.units

    @cached_property
    def _offset(self) -> float:
        rows = self.eigenfunction(LEAVING, self._factors[2])
        return (
            0.2
            * self.near
            / (np.linalg.norm(rows[:, :-1] * self.units / self.metric, axis=1) * np.exp(rows[:, -1])).max()
        )

    @property
    def halves(self) -> tuple[int, ...]:
        return (1, -1) if self.sign > 0 else (1,)

    def hyperbolicity(self, side: int) -> float:
        """Towards a fold or a Hopf point the slopes grow without bound, and the last bit of the way is left out."""
        scales = self.placed.units[len(self.units) + 1 :]
        steepest = max(
            norm(slope / self.placed.scale) * scale for slope, scale in zip(self.slopes, scales, strict=True)
        )
        weakest = min(self.growth, self.decay) * self.period
        room = max(weakest - 0.05, weakest / max(steepest, 0.1) - 3e-4)
        return min(1.0, room, self.logarithm - _WEAKEST_SOURCE if side == LEAVING else 1.0)

    def limit(self, node: Floats) -> tuple[Floats, Orbit | None]:
        space = self.problem.space
        foot = from_logarithms(space.widen(node - self.nearest_phase(node[None])[1]), space.all_signs)[0]
        return foot, Orbit(self.period, self.widths, space.widen(self.nodes), space.all_signs)

    @property
    def eigenvalues(self) -> Complexes:
        return np.append(self.found.logarithms, 0) / self.period


class SaddleCycle(LimitSetFamily[CycleLimitSet]):
    def __init__(self, space: Space, u: Floats, tolerance: float = TOLERANCE) -> None:
        self.problem = CycleProblem(space, Accuracy(tolerance))
        super().__init__(space, self._solved(u, 0.02, None))
        for side in (LEAVING, ARRIVING):
            self.last.eigenfunction(side, np.zeros(1))

    @classmethod
    def of(cls, space: Space, orbit: Orbit, parameters: Floats) -> "SaddleCycle":
        nodes = orbit.nodes[:, space.present]
        return cls(space, space.system.join(nodes, [np.log(orbit.period), *parameters], orbit.widths))

    def finer(self, parameters: Floats, tolerance: float) -> "SaddleCycle":
        return SaddleCycle(self.space, self.at(parameters).u, tolerance)

    def moved(self, frame: CycleLimitSet, parameters: Floats) -> CycleLimitSet:
        guess = frame.u + (parameters - frame.parameters) @ frame.slopes
        self.problem.system.split(guess)[1][1:] = parameters
        length = distance(guess, frame.u, frame.placed.scale)
        if length > 0.5 * frame.size + 0.1:
            raise Rejected
        moved = self._solved(guess, 0.15 * length + 1e-5, frame)
        if moved.sign != frame.sign or moved.size < 0.2 * frame.size:
            raise Rejected
        return moved

    def _solved(self, guess: Floats, reach: float, like: CycleLimitSet | None) -> CycleLimitSet:
        problem = self.problem
        for _ in range(5):
            first, *others = (starts.along_parameter(problem, guess, k) for k in range(problem.free))
            placed = problem.solve_on_mesh(guess, first, reach, like is None, *others)
            placed = placed._replace(solved=placed.solved._replace(error=0.0))
            if (widths := problem.mesh_for(placed)) is None:
                break
            guess, reach = problem.system.on_mesh(widths, placed.solved.u, placed.solved.u)[0], 0.02
        u = placed.solved.u
        tangents = [placed.solved.tangent, *(problem.linearized(u, other, first).solved.tangent for other in others)]
        slopes = np.array([one / problem.system.split(one)[1][1 + k] for k, one in enumerate(tangents)])
        problem.system.split(u)[1][1:] = problem.system.split(guess)[1][1:]
        return CycleLimitSet(problem, placed, slopes, like)
