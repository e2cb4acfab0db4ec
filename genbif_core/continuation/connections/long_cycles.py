"""The connections that a cycle of very long period lies beside."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.connections.bvp import ConnectionBVPs, OrbitType
from genbif_core.continuation.connections.problem import ROUGH, ConnectionProblem
from genbif_core.continuation.connections.saddle import Saddle, equilibrium_near, fold_near
from genbif_core.continuation.connections.truncation import Goal, distances_from, recut
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.tracing import Row
from genbif_core.diagrams.branches import SpecialPoint
from genbif_core.piecewise import STRIDE

# Distances, as parts of the cycle's extent: that of a pass by an equilibrium, and that which ends it.
_CLOSE, _AWAY = 0.05, 0.5
_MAX_RESTS = 8
# How far the parameter may be from the cycle's, in its scale; and how far those of one chain from each other.
_REACH, _SAME = 3e-3, 1e-6

Guess = tuple[ConnectionProblem, Floats]


class Unconfirmed(Exception):
    """Its message says what was tried."""


class _Pass(NamedTuple):
    """The mesh point at which the cycle is nearest to an equilibrium."""

    node: int
    distance: float
    saddle: Saddle


def limits_of(bvps: ConnectionBVPs, cycle: Row) -> list[Row]:
    """Each connection that needs the parameter to have one value. Raises `Unconfirmed` if there is none."""
    return _LongCycle(bvps, cycle).limits()


class _LongCycle:
    def __init__(self, bvps: ConnectionBVPs, cycle: Row) -> None:
        assert cycle.orbit
        self.bvps, self.cycle, self.orbit, self.tried = bvps, cycle, cycle.orbit, list[str]()
        problem, u = starts.stored(bvps.spaces, cycle.orbit, cycle.parameters)
        self.space, self.nodes = problem.space, problem.system.split(u)[0]
        self.scale = self.space.window.parameter_scales(cycle.parameters)[0]

    def limits(self) -> list[Row]:
        slow = list(self._slow_states())
        chains = [chain for passes in _cuts(self._passes(slow)) if (chain := self._chain(passes))]
        # A cut where the cycle only comes near, or none where it lingers, gives another connection close by.
        chains.sort(key=lambda chain: max(_SAME / 10, self._miss(*chain[0])))
        for pieces in (*chains, None):
            with contextlib.suppress(Rejected):
                guesses = pieces or [self._through_fold(slow[0])]
                rows = [problem.located(u) for problem, u in guesses]
                if all(abs(row.parameters - self.cycle.parameters)[0] < _REACH * self.scale for row in rows):
                    return rows
        raise Unconfirmed("; ".join(dict.fromkeys(self.tried)) or "it passes no saddle and no fold")

    def _miss(self, problem: ConnectionProblem, u: Floats) -> float:
        return float(abs(problem.parameters(u) - self.cycle.parameters)[0] / self.scale)

    def _slow_states(self) -> Iterator[Floats]:
        """The slowest state, then the slowest that is not near it, and so on."""
        states = self.orbit.states[::STRIDE]
        spans = np.ptp(states, axis=0) + 1e-300
        points = np.column_stack([states, np.tile(self.cycle.parameters, (len(states), 1))])
        speeds = np.nan_to_num(np.abs(self.space.field.rates_and_jacobians(points)[0] / spans).max(axis=1), nan=np.inf)
        left = np.argsort(speeds)
        for _ in range(_MAX_RESTS):
            if len(left):
                yield states[left[0]]
                left = left[np.abs((states[left] - states[left[0]]) / spans).max(axis=1) > 2 * _CLOSE]

    def _passes(self, slow: list[Floats]) -> list[_Pass]:
        saddles, passes = list[Saddle](), []
        for state in slow:
            with contextlib.suppress(Rejected):
                saddle = equilibrium_near(self.space, state, self.cycle.parameters)
                is_new = all(np.abs(saddle.centre - other.centre).max() > 1e-7 for other in saddles)
                if is_new and 0 < saddle.unstable < len(saddle.rates):
                    saddles.append(saddle)
                    passes += self._passes_by(saddle)
        return sorted(passes, key=lambda one: one.node)

    def _passes_by(self, saddle: Saddle) -> list[_Pass]:
        distances = distances_from(saddle, self.nodes)[:-1]
        order = np.roll(np.arange(len(distances)), -distances.argmax())
        runs = np.split(order, np.flatnonzero(distances[order] > _AWAY))
        nearest = [run[distances[run].argmin()] for run in runs if len(run)]
        return [_Pass(int(k), float(distances[k]), saddle) for k in nearest if distances[k] < _CLOSE]

    def _piece(self, first: int, last: int) -> tuple[Floats, Floats]:
        """The nodes and the durations of the intervals from one mesh point to another, or to itself again."""
        count = len(self.orbit.widths)
        intervals = np.arange(first, last if last > first else last + count) % count
        rows = np.append(STRIDE * intervals[:, None] + np.arange(STRIDE), STRIDE * last)
        return self.nodes[rows], self.orbit.period * self.orbit.widths[intervals]

    def _chain(self, passes: list[_Pass]) -> list[Guess]:
        """Rough solutions for those pieces between the passes that do not persist; none if one of them fails."""
        chain = []
        try:
            for start, end in zip(passes, passes[1:] + passes[:1], strict=True):
                chain += self._between(start, end)
        except Rejected:
            return []
        if not chain:
            self.tried.append(
                "it nears a loop of heteroclinic orbits that all persist as the parameter changes, so none ends it"
            )
        values = [problem.parameters(u)[0] for problem, u in chain]
        return chain if chain and np.ptp(values) < _SAME * self.scale else []

    def _between(self, start: _Pass, end: _Pass) -> list[Guess]:
        (nodes, durations), space, parameters = self._piece(start.node, end.node), self.space, self.cycle.parameters
        # Such a population is on its way from one equilibrium without it to another, and was rare all along.
        rare = start.saddle.vanishing & end.saddle.vanishing
        rare &= nodes.max(axis=0) < np.maximum(nodes[0], nodes[-1]) + 2
        absent = space.absent | space.widen(rare[None].astype(float))[0].astype(bool)
        face = self.bvps.spaces.named(absent, space.all_signs * ~absent + 0.0)
        source = Saddle.at(face, start.saddle.state, parameters)
        target = source if start.saddle is end.saddle else Saddle.at(face, end.saddle.state, parameters)
        shape = OrbitType.between(source, target)
        if shape.codimension < 1:
            return []
        places = " to ".join(dict.fromkeys(self._name(one.state) for one in (source, target)))
        what = f"a {shape.kind} orbit {'of' if source is target else 'from'} {places}"
        if shape.codimension > 1:
            self.tried.append(f"{what} would need {shape.codimension} parameters")
            raise Rejected
        self.tried.append(f"{what} could not be solved for")
        return [self._rough(shape, nodes[:, ~rare], durations, source, target)]

    def _through_fold(self, slowest: Floats) -> Guess:
        fold = fold_near(self.space, slowest, self.cycle.parameters)
        passes = self._passes_by(fold)
        if not passes or abs(fold.parameters - self.cycle.parameters)[0] > _REACH * self.scale:
            raise Rejected
        self.tried.append(f"a saddle-node homoclinic orbit of {self._name(fold.state)} could not be solved for")
        index = min(passes, key=lambda one: one.distance).node
        return self._rough(OrbitType.at_fold(fold), *self._piece(index, index), fold, fold)

    def _rough(self, shape: OrbitType, nodes: Floats, durations: Floats, source: Saddle, target: Saddle) -> Guess:
        problem, total = ConnectionProblem(self.bvps.of(source.space, shape)), durations.sum()
        u = problem.bvp.join(nodes, durations / total, total, source, target)
        return problem, problem.fit_truncation(u, problem.along(u), ROUGH).u

    def _name(self, state: Floats) -> str:
        return "(" + ", ".join(f"{value:.4g}" for value in state[:6]) + ", …" * (len(state) > 6) + ")"


def _cuts(passes: list[_Pass]) -> list[list[_Pass]]:
    """The sets of passes that may come ever nearer: the closest one, those of a like depth, and all."""
    depths = [-np.log(one.distance + 1e-12) for one in passes]
    ranked = sorted(depths, reverse=True)
    limits = dict.fromkeys([*ranked[-1:], *[d for d in ranked if d > 0.6 * ranked[0]][-1:], *ranked[:2][::-1]])
    return [[one for one, depth in zip(passes, depths, strict=True) if depth >= limit] for limit in limits]


def cycle_near_homoclinic(bvps: ConnectionBVPs, point: SpecialPoint) -> starts.Start:
    """The orbit is cut short and closed. The period is held, and the parameter found."""
    assert point.connection
    bvp, u = bvps.stored(point.kind, point.connection, np.array(list(point.parameters.values())))
    problem, cycles = ConnectionProblem(bvp), CycleProblem(bvp.space)
    tails = problem.tails(u)
    for gap in (1e-2, 1e-3, 5e-2):
        with contextlib.suppress(Rejected):
            cut = recut(bvp, u, u, tails, [-float(tail.spare(Goal(1, gap))) for tail in tails])[0]
            nodes, parameters, _ = bvp.system.split(cut)
            guess = cycles.system.join(nodes, parameters[: bvp.first], bvp.system.widths(cut))
            return starts.beside(cycles, cycles.solve_adaptively(guess, starts.along_parameter(cycles, guess, -1), 0.1))
    raise Rejected
