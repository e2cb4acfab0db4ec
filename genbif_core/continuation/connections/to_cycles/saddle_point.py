"""An equilibrium as the source of a connection to a cycle."""

import math

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.connections.saddle import LEAVING, Saddle, Side, leaving_dimension, newton_update
from genbif_core.continuation.connections.to_cycles.limit_set import LimitSet, LimitSetFamily, Projection
from genbif_core.continuation.cycles.space import Space
from genbif_core.diagrams.orbit import Orbit
from genbif_core.piecewise import times_of

# Shots start at the offset _START. On a manifold of one dimension, a single orbit, they start at a part of that.
_START, _SINGLE_START = 0.01, 0.01
# At a node the start is squeezed by a power of the ratio of the rates, up to this one, so that it stays above rounding.
_MAX_RATIO = 3
# Eigenvectors that are this near to parallel count as one.
_PARALLEL = 1e-8
# An eigenvalue within this part of the largest from the next one, or from the axis, would need too long a tail.
_MIN_GAP = 1e-3
# Newton's method starts from a diagram's row or from a prediction, so it converges quickly or not at all.
_MAX_ITERATIONS, _LAST_STEP = 10, 1e-9
# It may move a row by the first, and a prediction by the second plus half its length. More is another equilibrium.
_ROW_REACH, _PREDICTION_REACH = 0.02, 0.01


class EquilibriumLimitSet(LimitSet):
    """`drifts`, shape (n, q), has the derivatives of the state in the parameters."""

    near = 0.03  # The start of a shot, at _START, must lie well within this.

    def __init__(self, saddle: Saddle, dimension: int, drifts: Floats, like: "EquilibriumLimitSet | None") -> None:
        self.saddle, self.dimension, self.drifts, self.parameters = saddle, dimension, drifts, saddle.parameters
        self.growth, self.decay = saddle.rates[dimension - 1].real, -saddle.rates[dimension].real
        if not (self.growth > max(0, -self.decay) and saddle.admits(LEAVING)):
            raise Rejected
        self.halves = (1, -1) if dimension == 1 and not saddle.vanishing.any() else (1,)
        self._rows = saddle.projection_rows(dimension, LEAVING)
        # An orthonormal basis of the manifold, and the linearization within it.
        self._basis = np.linalg.svd(self._rows)[2][-dimension:].T
        if saddle.vanishing.any():
            self._basis[:, 0] *= math.copysign(1, self._basis[saddle.vanishing, 0].sum())
        elif like is not None and self._basis[:, 0] @ like._basis[:, 0] < 0:
            self._basis[:, 0] *= -1
        self._within = self._basis.T @ saddle.matrix @ self._basis

    def projection(self, node: Floats, side: Side) -> Projection:
        saddle, space = self.saddle, self.saddle.space
        offsets = saddle.offsets(node)
        by_node = np.where(saddle.vanishing, offsets, 1 / space.node_sizes)
        drifts = self.drifts[space.present] / saddle.sizes[:, None]
        return Projection(self._rows @ offsets, self._rows * by_node, -self._rows @ drifts)

    def distances(self, nodes: Floats) -> Floats:
        distances = np.linalg.norm(self.saddle.offsets(nodes), axis=1)
        return distances / min(1.0, distances.max())

    def tail(self, node: Floats, side: Side, time: float) -> tuple[Floats, Floats]:
        rates, vectors = np.linalg.eig(self._within)
        count = 1 + int(2 * time * np.abs(rates).max())
        times = time * (times_of(np.full(count, 1 / count)) - 1)
        amounts = np.linalg.lstsq(self._basis @ vectors, self.saddle.offsets(node), rcond=_PARALLEL)[0]
        offsets = ((np.exp(times[:, None] * rates) * amounts) @ (self._basis @ vectors).T).real
        return self.saddle.displaced(offsets), np.full(count, time / count)

    def start(self, half: int, place: float) -> Floats:
        if self.dimension == 1:
            return self.saddle.displaced(half * _SINGLE_START * _START * self._basis[:, 0])
        rates, vectors = np.linalg.eig(self._within)
        angle = 2 * np.pi * place
        if rates.imag.any():
            offset = (vectors[:, 0] * np.exp(1j * angle)).real
        else:
            # At a node nearly all orbits leave along the fast direction, unless the start is squeezed in it.
            sizes = _START ** (np.minimum(rates / rates.min(), _MAX_RATIO) - 1)
            offset = vectors @ (sizes * [np.cos(angle), np.sin(angle)])
        return self.saddle.displaced(_START * self._basis @ offset)

    def hyperbolicity(self, side: Side) -> float:
        """An orbit along the fastest direction goes on where the others turn unstable."""
        gap = min(self.growth, self.growth + self.decay if self.dimension == 1 else self.decay)
        return gap / max(map(abs, self.saddle.rates)) - _MIN_GAP

    def limit(self, node: Floats) -> tuple[Floats, Orbit | None]:
        return self.saddle.state, None

    @property
    def eigenvalues(self) -> Complexes:
        return self.saddle.eigenvalues


class SaddlePoint(LimitSetFamily[EquilibriumLimitSet]):
    def __init__(self, space: Space, state: Floats, parameters: Floats, dimension: int = 0) -> None:
        """Raise `Rejected` if no orbit in the space leaves the equilibrium in a way that can be tried."""
        self.space, field = space, space.field
        self._free = np.flatnonzero(~field.invariant_zeros(np.append(state, parameters), state == 0, field.free_sides))
        self.dimension = dimension or leaving_dimension(Saddle.at(space, state, parameters).rates)
        if not self.dimension:
            raise Rejected
        super().__init__(space, self._solved(state, parameters, _ROW_REACH, None))

    def moved(self, limit_set: EquilibriumLimitSet, parameters: Floats) -> EquilibriumLimitSet:
        change = limit_set.drifts @ (parameters - limit_set.parameters)
        length = np.abs(change / (np.abs(limit_set.saddle.state) + self.space.window.typical)).max()
        return self._solved(limit_set.saddle.state + change, parameters, 0.5 * length + _PREDICTION_REACH, limit_set)

    def _solved(
        self, guess: Floats, parameters: Floats, reach: float, like: EquilibriumLimitSet | None
    ) -> EquilibriumLimitSet:
        field, free, state = self.space.field, self._free, guess.copy()
        sizes, drifts = np.abs(guess) + self.space.window.typical, np.zeros((field.n, len(parameters)))
        for _ in range(_MAX_ITERATIONS):
            rates, jacobian = field.rates_and_jacobian(np.append(state, parameters), field.free_sides)
            steps = newton_update(jacobian[free][:, free], -np.column_stack([rates, jacobian[:, field.n :]])[free])
            state[free], drifts[free] = state[free] + steps[:, 0], steps[:, 1:]
            if not np.abs((state - guess) / sizes).max() < reach:
                break
            if np.abs(steps[:, 0] / sizes[free]).max(initial=0) < _LAST_STEP:
                return EquilibriumLimitSet(Saddle.at(self.space, state, parameters), self.dimension, drifts, like)
        raise Rejected
