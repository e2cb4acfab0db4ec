"""Shooting along the one-dimensional manifolds of a diagram's saddles, to see where one comes back to a saddle."""

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.connections.bvp import OrbitType
from genbif_core.continuation.connections.homotopy import connect_by_homotopy
from genbif_core.continuation.connections.saddle import Saddle, equilibrium_near
from genbif_core.continuation.connections.shots import PROMISING, ROUNDING, Pass, Shooter, passes_of
from genbif_core.continuation.connections.stretches import Stretch
from genbif_core.continuation.cycles.space import Space
from genbif_core.continuation.family import Row
from genbif_core.diagrams.branches import SpecialPoint

# A manifold is followed at so many values of the parameter. Between two that pass a saddle on different sides, at most
# so many bisections follow, until a pass is as close as this part of the greatest distance.
_SAMPLES, _BISECTIONS, _CLOSE = 24, 9, 0.03
# Between a shot that passes closely and one that does not pass at all, so many more are taken.
_PROBES = 3
# The first offset from a saddle, and from a fold, where the orbit leaves more slowly.
_FIRST, _FIRST_AT_FOLD = 1e-4, 3e-3
_LEFT_FOLD = 0.03  # An orbit must have been this far from a fold before it can return there.


@dataclass
class _Shot:
    """An orbit that leaves the `source` along the `tangent`. `rows` has the time and the node after each step."""

    source: Saddle
    tangent: Floats
    rows: Floats
    targets: dict[Stretch, tuple[Saddle, Floats]] = field(default_factory=dict)
    passes: dict[tuple[Stretch, int], Pass] = field(default_factory=dict)


class _Manifold(NamedTuple):
    """One half of the unstable manifolds of a stretch, or for `direction` -1 of the stable ones."""

    stretch: Stretch
    space: Space
    direction: int
    tangent: Floats
    targets: list[Stretch]


class ManifoldSearch:
    """A connection lies between two shots that pass a saddle on different sides. Only first returns are sought."""

    def __init__(self, shooter: Shooter, stretches: list[Stretch]) -> None:
        self.shooter, self.stretches = shooter, stretches

    def connections(self) -> Iterator[Row]:
        # Equilibria with every species come first, in case the budget runs out.
        for stretch in sorted(self.stretches, key=lambda one: -np.count_nonzero(one.states.any(axis=0))):
            for manifold in self._manifolds(stretch):
                yield from self._along(manifold)

    def through_fold(self, point: SpecialPoint) -> Iterator[Row]:
        """Yield the saddle-node homoclinic orbit of a fold that attracts, or repels, in all other directions."""
        state, parameters = (np.array(list(values.values())) for values in (point.state, point.parameters))
        with contextlib.suppress(Rejected):
            null_vector = _eigenvector(self.shooter.jacobian(state, parameters), 0)
            space = self.shooter.space_along(state, parameters, null_vector)
            fold = Saddle.at(space, state, parameters)
            orbit_type = OrbitType.at_fold(fold)
            if len(fold.rates) < 2 or 1 not in (orbit_type.leaving, orbit_type.arriving):
                return
            direction, tangent = 1 if orbit_type.leaving == 1 else -1, fold.eigenvectors(fold.critical)[0]
            for sign in (1, -1):
                rows = self.shooter.integrate(fold, sign * _FIRST_AT_FOLD * tangent, direction)
                distances = np.linalg.norm(fold.offsets(rows[:, 1:]), axis=1)
                back = np.flatnonzero((np.maximum.accumulate(distances) > _LEFT_FOLD) & (distances < _FIRST_AT_FOLD))
                if len(back):
                    problem, u = self.shooter.guess(orbit_type, rows[: back[0] + 1], direction, fold, fold)
                    yield problem.located(u)

    def _manifolds(self, stretch: Stretch) -> Iterator[_Manifold]:
        state, parameters = stretch.state(stretch.middle), np.array([stretch.middle])
        try:
            matrix = self.shooter.jacobian(state, parameters)
        except Rejected:
            return
        for rate, sign in itertools.product(np.linalg.eigvals(matrix), (1, -1)):
            if rate.imag:
                continue
            with contextlib.suppress(Rejected):
                tangent, direction = sign * _eigenvector(matrix, rate.real), 1 if rate.real > 0 else -1
                space = self.shooter.space_along(state, parameters, tangent)
                saddle = Saddle.at(space, state, parameters)
                along = saddle.unstable if direction > 0 else len(saddle.rates) - saddle.unstable
                # In a plane every connection is found from its source.
                if along == 1 and len(saddle.rates) > (1 if direction > 0 else 2):
                    targets = [other for other in self.stretches if self._can_join(saddle, stretch, other, direction)]
                    tangent = tangent[space.present] * space.typical / saddle.sizes
                    yield from [_Manifold(stretch, space, direction, tangent, targets)] * bool(targets)

    def _can_join(self, saddle: Saddle, own: Stretch, other: Stretch, direction: int) -> bool:
        if other.values[0] >= own.values[-1] or own.values[0] >= other.values[-1]:
            return False
        with contextlib.suppress(Rejected):
            target = Saddle.at(saddle.space, other.state(other.middle), np.array([other.middle]))
            return OrbitType.between(*(saddle, target)[::direction]).codimension == 1
        return False

    def _along(self, manifold: _Manifold) -> Iterator[Row]:
        values = manifold.stretch.values
        edges = [value for other in manifold.targets for value in other.values[[0, -1]]]
        samples = np.union1d(np.interp(np.linspace(0, 1, _SAMPLES), np.linspace(0, 1, len(values)), values), edges)
        samples = samples[(samples >= values[0]) & (samples <= values[-1])]
        middle = int(np.searchsorted(samples, manifold.stretch.middle))
        # Eigenvectors get their signs from the neighbouring shot, so both sweeps start at the middle.
        for sweep in (samples[middle:], samples[middle::-1]):
            before: _Shot | None = None
            for value in sweep.tolist():
                with contextlib.suppress(Rejected):
                    shot = self._shoot(manifold, value, before)
                    for key in (shot.passes | before.passes) if before else ():
                        with contextlib.suppress(Rejected):
                            yield self._between(manifold, key, *self._bracket(manifold, key, before or shot, shot))
                    before = shot

    def _bracket(self, manifold: _Manifold, key: tuple[Stretch, int], a: _Shot, b: _Shot) -> tuple[_Shot, _Shot]:
        """Return two shots from a to b that make this pass on different sides, or raise `Rejected`.

        If one makes a close first pass and the other none, the other may have missed widely on the far side.
        """
        near, far = (a, b) if key in a.passes else (b, a)
        for _ in range(_PROBES):
            if key in far.passes or key[0] not in far.targets or key[1] or near.passes[key].distance > PROMISING:
                break
            shot = self._shoot(manifold, float(near.source.parameters[0] + far.source.parameters[0]) / 2, near)
            is_beside = key in shot.passes and shot.passes[key].side == near.passes[key].side
            near, far = (shot, far) if is_beside else (near, shot)
        if key not in far.passes or far.passes[key].side == near.passes[key].side:
            raise Rejected
        return near, far

    def _between(self, manifold: _Manifold, key: tuple[Stretch, int], a: _Shot, b: _Shot) -> Row:
        for _ in range(_BISECTIONS):
            if min(a.passes[key].distance, b.passes[key].distance) < _CLOSE:
                break
            shot = self._shoot(manifold, float(a.source.parameters[0] + b.source.parameters[0]) / 2, a)
            if key not in shot.passes:
                break
            a, b = (shot, b) if shot.passes[key].side == a.passes[key].side else (a, shot)
        best = min(a, b, key=lambda shot: shot.passes[key].distance)
        if best.passes[key].distance > PROMISING:
            raise Rejected
        ends = best.source, best.targets[key[0]][0]
        orbit_type = OrbitType.between(*ends[:: manifold.direction])
        if orbit_type.codimension != 1:
            raise Rejected
        problem, u = self.shooter.guess(orbit_type, best.rows[: best.passes[key].row + 1], manifold.direction, *ends)
        return problem.located(connect_by_homotopy(problem, u))

    def _shoot(self, manifold: _Manifold, value: float, before: _Shot | None) -> _Shot:
        stretch, space, direction, tangent, others = manifold
        parameters, index = np.array([value]), 0 if direction > 0 else -1
        source = equilibrium_near(space, stretch.state(value), parameters)
        vector = source.eigenvectors(index)[0]
        leaving = vector[source.vanishing].sum() or vector @ (before.tangent if before else tangent)
        tangent = np.copysign(1, leaving) * vector
        shot = _Shot(source, tangent, self.shooter.integrate(source, _FIRST * tangent, direction))
        for other in (other for other in others if other.values[0] <= value <= other.values[-1]):
            with contextlib.suppress(Rejected):
                target = source if other is stretch else Saddle.at(space, other.state(value), parameters)
                left = target.eigenvectors(index)[1]
                if before and other in before.targets:
                    left = left * np.copysign(1, left @ before.targets[other][1])
                shot.targets[other] = target, left
                passes = passes_of(target.offsets(shot.rows[:, 1:]), left)
                shot.passes |= {(other, k): one for k, one in enumerate(passes)}
        return shot


def _eigenvector(matrix: Floats, rate: float) -> Floats:
    """Return the unit eigenvector of a real eigenvalue, with zeros where it has only rounding errors."""
    vector = np.linalg.svd(matrix - rate * np.eye(len(matrix)))[2][-1]
    return np.where(np.abs(vector) < ROUNDING, 0.0, vector)
