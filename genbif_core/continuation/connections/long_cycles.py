"""Switching between a cycle of very long period and the connections that it lies beside, in both directions."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import TINY, Bools, Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.connections.bvp import ConnectionBVPs, OrbitType
from genbif_core.continuation.connections.problem import ROUGH, ConnectionProblem
from genbif_core.continuation.connections.saddle import Saddle, equilibrium_near, fold_near
from genbif_core.continuation.connections.truncation import AWAY, Truncation, distances_from, retruncated, tails_of
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.family import Row
from genbif_core.diagrams.branches import SpecialPoint
from genbif_core.piecewise import STRIDE

# A cycle passes an equilibrium if it comes within this part of its extent. Each slow state costs a search for one.
_CLOSE, _MAX_SLOW_STATES = 0.05, 8
# A pass's depth is minus the logarithm of its distance, which counts as at least _ROUNDING. Passes that have
# _LIKE_DEPTH of the greatest depth may all belong to one heteroclinic loop.
_ROUNDING, _LIKE_DEPTH = 1e-12, 0.6
# A population whose logarithm rises by less than this between two equilibria that lack it is left out of that piece.
_RISE = 2
# So is a variable that stays zero, if it is below this part of its greatest size on the cycle.
_SMALL = 2 * _CLOSE
# How far the parameter may be from the cycle's, in its scale; and how far those of one chain from each other.
_REACH, _SAME = 3e-3, 1e-6
# Chains that are this near to the cycle's parameter are equally good, and keep their order.
_TIE = _SAME / 10
# A homoclinic orbit is closed into a cycle at each of these distances in turn. Too far out the guess is poor, and too
# near the cycle is ill-conditioned. Closing the gap may move the orbit by _CLOSING_REACH.
_CLOSING_GAPS, _CLOSING_REACH = (1e-2, 1e-3, 5e-2), 0.1
# A message names so many variables of a state, and so many orbits that were tried.
_SHOWN_VARIABLES, _SHOWN_TRIES = 6, 2

Guess = tuple[ConnectionProblem, Floats]


class Unconfirmed(Exception):
    """No connection was confirmed at the end of a branch of cycles. The message says what was tried."""


class _Pass(NamedTuple):
    """The mesh point at which the cycle is nearest to an equilibrium."""

    node: int
    distance: float
    saddle: Saddle


def limits_of(bvps: ConnectionBVPs, cycle: Row) -> list[Row]:
    """Return the connections of codimension one that a long cycle tends to. Raise `Unconfirmed` if there is none."""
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
        # A wrong set of cuts gives another connection close by, so the chain nearest to the cycle's parameter is first.
        chains.sort(key=lambda chain: max(_TIE, self._miss(*chain[0])))
        for pieces in (*chains, None):
            with contextlib.suppress(Rejected):
                guesses = pieces or [self._through_fold(slow[0])]
                rows = [problem.located(u) for problem, u in guesses]
                if all(abs(row.parameters - self.cycle.parameters)[0] < _REACH * self.scale for row in rows):
                    return rows
        tried = list(dict.fromkeys(self.tried))[-_SHOWN_TRIES:]
        raise Unconfirmed("; ".join(tried) or "it passes no saddle and no fold")

    def _miss(self, problem: ConnectionProblem, u: Floats) -> float:
        return float(abs(problem.parameters(u) - self.cycle.parameters)[0] / self.scale)

    def _slow_states(self) -> Iterator[Floats]:
        """Yield the slowest state, then the slowest that is not near it, and so on."""
        states = self.orbit.states[::STRIDE]
        spans = np.ptp(states, axis=0) + TINY
        points = np.column_stack([states, np.tile(self.cycle.parameters, (len(states), 1))])
        speeds = np.nan_to_num(np.abs(self.space.field.rates_and_jacobians(points)[0] / spans).max(axis=1), nan=np.inf)
        left = np.argsort(speeds)
        for _ in range(_MAX_SLOW_STATES):
            if len(left):
                yield states[left[0]]
                left = left[np.abs((states[left] - states[left[0]]) / spans).max(axis=1) > 2 * _CLOSE]

    def _passes(self, slow: list[Floats]) -> list[_Pass]:
        saddles, passes = list[Saddle](), []
        for state in slow:
            with contextlib.suppress(Rejected):
                saddle = equilibrium_near(self.space, state, self.cycle.parameters)
                is_new = not any(map(saddle.is_same, saddles))
                if is_new and 0 < saddle.unstable < len(saddle.rates):
                    saddles.append(saddle)
                    passes += self._passes_by(saddle)
        return sorted(passes, key=lambda one: one.node)

    def _passes_by(self, saddle: Saddle) -> list[_Pass]:
        distances = distances_from(saddle, self.nodes)[:-1]
        order = np.roll(np.arange(len(distances)), -distances.argmax())
        runs = np.split(order, np.flatnonzero(distances[order] > AWAY))
        nearest = [run[distances[run].argmin()] for run in runs if len(run)]
        return [_Pass(int(k), float(distances[k]), saddle) for k in nearest if distances[k] < _CLOSE]

    def _piece(self, first: int, last: int) -> tuple[Floats, Floats]:
        """Return the nodes and the intervals' durations from one mesh point to another, or round to itself."""
        count = len(self.orbit.widths)
        intervals = np.arange(first, last if last > first else last + count) % count
        rows = np.append(STRIDE * intervals[:, None] + np.arange(STRIDE), STRIDE * last)
        return self.nodes[rows], self.orbit.period * self.orbit.widths[intervals]

    def _chain(self, passes: list[_Pass]) -> list[Guess]:
        """Return rough solutions for the pieces between the passes, except those that persist. If one fails, none."""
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
        # A population that both equilibria lack, and that is rare all the way, is absent on the connection.
        rare = start.saddle.vanishing & end.saddle.vanishing
        rare &= nodes.max(axis=0) < np.maximum(nodes[0], nodes[-1]) + _RISE
        absent = space.absent | space.widen(rare[None].astype(float))[0].astype(bool)
        absent |= self._unexcited(start.saddle, end.saddle, nodes, absent)
        face = self.bvps.spaces.named(absent, space.all_signs * ~absent + 0.0)
        source = Saddle.at(face, start.saddle.state, parameters)
        target = source if start.saddle is end.saddle else Saddle.at(face, end.saddle.state, parameters)
        orbit_type = OrbitType.between(source, target)
        if orbit_type.codimension < 1:
            return []
        places = " to ".join(dict.fromkeys(_name(one.state) for one in (source, target)))
        what = f"a {orbit_type.kind} orbit {'of' if source is target else 'from'} {places}"
        if orbit_type.codimension > 1:
            self.tried.append(f"{what} would need {orbit_type.codimension} parameters")
            raise Rejected
        self.tried.append(f"{what} could not be solved for")
        return [self._rough(orbit_type, nodes[:, ~absent[space.present]], durations, source, target)]

    def _unexcited(self, source: Saddle, target: Saddle, nodes: Floats, absent: Bools) -> Bools:
        """Return the variables that stay zero together, as by a symmetry, and are all but zero on this piece.

        An orbit in such a subspace may persist, though the dimensions of the whole manifolds say otherwise.
        """
        space = self.space
        is_small = np.abs(nodes).max(axis=0) < _SMALL * np.abs(self.nodes).max(axis=0)
        zeros = space.widen((is_small & (space.signs == 0))[None].astype(float))[0].astype(bool)
        zeros &= (source.state == 0) & (target.state == 0)
        u = np.append(np.where(source.state == 0, target.state, source.state), self.cycle.parameters)
        return zeros & space.field.invariant_zeros(u, zeros | absent, space.field.free_sides)

    def _through_fold(self, slowest: Floats) -> Guess:
        fold = fold_near(self.space, slowest, self.cycle.parameters)
        passes = self._passes_by(fold)
        if not passes or abs(fold.parameters - self.cycle.parameters)[0] > _REACH * self.scale:
            raise Rejected
        self.tried.append(f"a saddle-node homoclinic orbit of {_name(fold.state)} could not be solved for")
        index = min(passes, key=lambda one: one.distance).node
        return self._rough(OrbitType.at_fold(fold), *self._piece(index, index), fold, fold)

    def _rough(self, orbit_type: OrbitType, nodes: Floats, durations: Floats, source: Saddle, target: Saddle) -> Guess:
        problem, total = ConnectionProblem(self.bvps.of(source.space, orbit_type)), durations.sum()
        u = problem.bvp.join(nodes, durations / total, total, source, target)
        return problem, problem.fit_truncation(u, problem.along(u), ROUGH).u


def _name(state: Floats) -> str:
    shown = ", ".join(f"{value:.4g}" for value in state[:_SHOWN_VARIABLES])
    return f"({shown}, …)" if len(state) > _SHOWN_VARIABLES else f"({shown})"


def _cuts(passes: list[_Pass]) -> list[list[_Pass]]:
    """Return the sets of passes at which to cut the cycle: all, those of a like depth, the two deepest, the deepest."""
    depths = [-np.log(one.distance + _ROUNDING) for one in passes]
    ranked = sorted(depths, reverse=True)
    limits = dict.fromkeys([*ranked[-1:], *[d for d in ranked if d > _LIKE_DEPTH * ranked[0]][-1:], *ranked[:2][::-1]])
    return [[one for one, depth in zip(passes, depths, strict=True) if depth >= limit] for limit in limits]


def cycle_near_homoclinic(bvps: ConnectionBVPs, point: SpecialPoint) -> starts.Start:
    """Return a long cycle beside a homoclinic point. The orbit is cut short and closed, and its period is held."""
    assert point.connection
    bvp, u = bvps.stored(point.kind, point.connection, np.array(list(point.parameters.values())))
    cycles, tails = CycleProblem(bvp.space), tails_of(bvp, u, bvp.system.widths(u))
    for gap in _CLOSING_GAPS:
        with contextlib.suppress(Rejected):
            cut = retruncated(bvp, u, u, tails, [-float(tail.spare_intervals(Truncation(1, gap))) for tail in tails])[0]
            nodes, parameters, _ = bvp.system.split(cut)
            guess = cycles.system.join(nodes, parameters[: bvp.first], bvp.system.widths(cut))
            return starts.beside(cycles, cycles.solve_adaptively(guess, cycles.along(guess), _CLOSING_REACH))
    raise Rejected
