"""Translating between the points of our problems and another package's solutions: cycles and connections."""

import math
from dataclasses import replace

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.continuation.arclength.path import Point, Rejected
from genbif_core.continuation.connections.bvp import ConnectionBVP
from genbif_core.continuation.connections.curve import ConnectionCurve
from genbif_core.continuation.connections.saddle import Saddle
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.cycles.space import LOG_PERIOD, Space
from genbif_core.continuation.external.charts import NUDGE, Chart, Claim, along
from genbif_core.continuation.external.frame import Frame, scaled
from genbif_core.continuation.external.package import DEGREE, Equations, Solution, StepRequest
from genbif_core.diagrams.connection import Connection
from genbif_core.diagrams.orbit import from_logarithms
from genbif_core.model.expression import ZERO, substitute, symbol, total
from genbif_core.piecewise import PLACES, extremes_of, times_of, values_at

_EVEN = np.linspace(0, 1, DEGREE + 1)
# From a polynomial's values at even places to those at our nodes.
_TO_NODES = np.vander(PLACES, increasing=True) @ np.linalg.inv(np.vander(_EVEN, increasing=True))
# The package's mesh is finer than ours, as it keeps its size, and has no points on the switches.
_FINER, _LEAST_INTERVALS = 1.25, 40
_FITS = 5


def _times(widths: Floats) -> Floats:
    """The package's times, for an orbit that this mesh suits."""
    count = max(_LEAST_INTERVALS, math.ceil(_FINER * len(widths)))
    edges = np.interp(np.linspace(0, len(widths), count + 1), np.arange(len(widths) + 1), [0, *np.cumsum(widths)])
    return np.append((edges[:-1, None] + np.diff(edges)[:, None] * _EVEN[:-1]).ravel(), 1.0)


def _polynomials(solution: Solution) -> tuple[Floats, Floats]:
    """The nodes and the widths of the same orbit, as we hold it."""
    rows = np.arange(0, len(solution.times) - 1, DEGREE)[:, None] + np.arange(DEGREE + 1)
    nodes = (_TO_NODES @ solution.states[rows]).reshape(-1, solution.states.shape[1])
    return np.vstack([nodes, solution.states[-1]]), np.diff(solution.times[::DEGREE])


def _equations(space: Space, with_absent: bool) -> Equations:
    """The space's, in true time; and after them the absent variables' linear ones, which show where they invade."""
    names, rates = list(space.names), list(space.rates.values())
    if with_absent:
        absent = [space.field.names[k] for k in np.flatnonzero(space.absent)]
        rates += [total(a * symbol(x) for a, x in zip(row, absent, strict=True)) for row in space.transverse]
        names += absent
    rates = substitute(rates, {LOG_PERIOD: ZERO})
    return scaled(tuple(rates), (*names, *space.parameters[1:]), tuple(space.constants))


def _extremes(space: Space, nodes: Floats, signs: Floats) -> Floats:
    return space.widen(np.sort(from_logarithms(extremes_of(np.ascontiguousarray(nodes)), signs), axis=0))


class CycleChart(Chart):
    agreement, leeway = 2e-3, 3.0

    def __init__(self, problem: CycleProblem) -> None:
        self.problem, self.space, self.system = problem, problem.space, problem.system
        self.field, self.equations = self.space.field, _equations(self.space, with_absent=True)
        self._shift = 0.0

    def _solution(self, u: Floats, times: Floats) -> Solution:
        nodes, parameters, _ = self.system.split(u)
        states = np.zeros((len(times), self.space.field.n))
        states[:, : self.problem.size] = values_at(nodes, self.system.widths(u), times)
        return Solution(states, parameters[1:], math.exp(parameters[0]), times)

    def request(self, start: Point, first: float, longest: float, steps: int) -> tuple[StepRequest, Frame]:
        self._shift = 0.0
        times, units, size = _times(start.local.widths), start.local.units, self.problem.size
        here, ahead = (self._solution(start.u + length * start.tangent, times) for length in (0, NUDGE))
        units = np.concatenate([units[:size], self.space.window.typical[self.space.absent], units[size + 1 :]])
        frame = Frame(np.append(here.states.mean(axis=0), here.parameters), units, here.period)
        constants = frame.constants(list(self.space.constants.values()))
        solutions = frame.inward(here), frame.velocity(here, ahead, NUDGE)
        return StepRequest("cycle", self.equations, constants, *solutions, first, longest, steps), frame

    def serves(self, request: StepRequest, frame: Frame, point: Point) -> bool:
        return len(request.start.times) > DEGREE * len(point.local.widths)

    def guess(self, solution: Solution, start: Point) -> tuple[Floats, float]:
        """Our mesh moves with the length, and our phase is not the package's. Both are fitted by Gauss–Newton."""
        nodes, widths = _polynomials(solution)
        nodes = np.ascontiguousarray(nodes[:, : self.problem.size])
        parameters = [math.log(solution.period), *solution.parameters]

        def resampled(length: float, shift: float) -> Floats:
            moved = self.system.widths(start.u + length * start.tangent)
            return self.system.join(values_at(nodes, widths, (times_of(moved) + shift) % 1), parameters, moved)

        def misfit(fit: Floats) -> Floats:
            return (resampled(*fit) - start.u - fit[0] * start.tangent) / start.scale

        fit = np.array([0.0, self._shift])
        for _ in range(_FITS):
            gap = misfit(fit)
            slopes = np.array([misfit(fit + NUDGE * unit) - gap for unit in np.eye(2)]) / NUDGE
            if not np.isfinite(slopes).all():
                raise Rejected
            fit -= np.linalg.lstsq(slopes @ slopes.T, slopes @ gap)[0]
        u, self._shift = resampled(*fit), fit[1]
        return u, along(u, start)

    def claim(self, solution: Solution) -> Claim:
        nodes, space = _polynomials(solution)[0][:, : self.problem.size], self.space
        state = space.widen(from_logarithms(nodes[:1], space.signs))[0]
        return Claim(solution.kind, solution.parameters, state, _extremes(space, nodes, space.signs), solution.period)


class Loop:
    """Connections of one shape. A population that vanishes at an end has no logarithm there, and is given plain."""

    def __init__(self, bvp: ConnectionBVP) -> None:
        space = bvp.space
        self.bvp, self.plain = bvp, np.any(bvp.orbit_type.vanishing, axis=0)
        signs = space.all_signs.copy()
        signs[space.present[self.plain]] = 0
        self.space = Space(space.field, space.window, space.absent, signs) if self.plain.any() else space
        self.equations = _equations(self.space, with_absent=False)

    def _converted(self, nodes: Floats, which: Bools) -> Floats:
        return from_logarithms(nodes, self.bvp.space.signs * which)

    def solution(self, orbit: Connection, parameters: Floats, times: Floats, duration: float) -> Solution:
        """Cut, or extended a little, to the duration."""
        own = 0.5 + (times - 0.5) * duration / orbit.duration
        states = values_at(np.ascontiguousarray(orbit.nodes[:, self.space.present]), orbit.widths, own)
        rests = self.space.encode(np.array([orbit.source, orbit.target])[: len(self.bvp.orbit_type.vanishing)])
        return Solution(self._converted(states, self.plain), parameters, duration, times, rests)

    def request(
        self, here: Solution, ahead: Solution, first: float, longest: float, steps: int
    ) -> tuple[StepRequest, Frame]:
        scales = self.space.window.parameter_scales(here.parameters)
        units = np.append(self.space.units(here.states, 0)[0], scales)
        frame = Frame(np.append(here.rests[0], here.parameters), units, here.period)
        constants, shape = frame.constants(list(self.space.constants.values())), self.bvp.orbit_type
        solutions = frame.inward(here), frame.velocity(here, ahead, NUDGE)
        return StepRequest(shape.kind, self.equations, constants, *solutions, first, longest, steps, shape[1:3]), frame

    def to_locate(self, orbit: Connection, parameters: Floats) -> tuple[StepRequest, Frame]:
        here = self.solution(orbit, parameters, _times(np.repeat(orbit.widths / 2, 2)), orbit.duration)
        return self.request(here, here, 0.0, 0.0, 0)

    def states_of(self, nodes: Floats) -> Floats:
        return self.space.widen(from_logarithms(nodes, self.space.signs))

    def claim(self, solution: Solution) -> Claim:
        extremes = _extremes(self.space, _polynomials(solution)[0], self.space.signs)
        everywhere = np.vstack([extremes, rests := self.states_of(solution.rests)])
        return Claim(solution.kind, solution.parameters, rests[0], np.array([everywhere.min(0), everywhere.max(0)]))


class ConnectionChart(Chart):
    """The package keeps the duration, so a request ends where we cut the orbit anew."""

    agreement, leeway, can_bracket = 2e-3, math.inf, False

    def __init__(self, problem: ConnectionCurve) -> None:
        self.problem, self.bvp, self.system, self.loop = problem, problem.bvp, problem.system, Loop(problem.bvp)
        self.field = problem.space.field

    def _solution(self, u: Floats, times: Floats, duration: float) -> Solution:
        (nodes, parameters, _), space = self.system.split(u), self.bvp.space
        source, target = (saddle.state for saddle in self.bvp.saddles(u))
        orbit = Connection(
            math.exp(parameters[0]), self.system.widths(u), space.widen(nodes), space.all_signs, source, target, (0, 0)
        )
        return self.loop.solution(orbit, self.problem.parameters(u), times, duration)

    def _duration(self, point: Point) -> float:
        return math.exp(self.system.split(point.u)[1][0])

    def request(self, start: Point, first: float, longest: float, steps: int) -> tuple[StepRequest, Frame]:
        times, duration = _times(start.local.widths), self._duration(start)
        here, ahead = (self._solution(start.u + length * start.tangent, times, duration) for length in (0, NUDGE))
        return self.loop.request(here, ahead, first, longest, steps)

    def serves(self, request: StepRequest, frame: Frame, point: Point) -> bool:
        is_fine = len(request.start.times) > DEGREE * len(point.local.widths)
        return is_fine and abs(self._duration(point) / frame.time - 1) < 1e-3

    def guess(self, solution: Solution, start: Point) -> tuple[Floats, float]:
        space, widths, before = self.bvp.space, start.local.widths, self.system.split(start.u)[0]
        nodes = values_at(*_polynomials(solution), times_of(widths))
        # The package's error is absolute, so it says nothing of a tiny population's logarithm.
        sizes = nodes * space.signs
        logarithms = np.where(sizes > 1e-7 * space.typical, np.log(np.abs(sizes) + 1e-300), before)
        rests = self.loop.states_of(solution.rests)
        rests[:, space.present] *= ~np.array(self.bvp.orbit_type.vanishing)
        ends = [Saddle.at(space, state, solution.parameters) for state in rests]
        u = self.bvp.join(np.where(self.loop.plain, logarithms, nodes), widths, solution.period, ends[0], ends[-1])
        return u, self._length(u, start)

    def _length(self, u: Floats, start: Point) -> float:
        """By the parameters and the equilibria, which do not depend on how the orbit is cut."""
        weights = np.zeros(len(u))
        self.system.split(weights)[1][1:] = 1
        gap, slope = weights * (u - start.u) / start.scale, weights * start.tangent / start.scale
        return float(gap @ slope / (slope @ slope))

    def claim(self, solution: Solution) -> Claim:
        return self.loop.claim(solution)


def as_loop(cycle: Connection) -> Connection:
    """A long cycle, given as a connection from its saddle, turned so that it starts nearest to that."""
    stride, spans = DEGREE + 1, np.ptp(cycle.states, axis=0) + 1e-300
    first = int(np.abs((cycle.states[:-1:stride] - cycle.source) / spans).max(axis=1).argmin())
    nodes = np.roll(cycle.nodes[:-1], -stride * first, axis=0)
    return replace(cycle, widths=np.roll(cycle.widths, -first), nodes=np.vstack([nodes, nodes[0]]))
