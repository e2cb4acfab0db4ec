"""Translating between the points of our problems and an external package's solutions: cycles and connections."""

import math
from dataclasses import replace

import numpy as np

from genbif_core.arrays import TINY, Floats
from genbif_core.continuation.arclength.path import Point, Rejected
from genbif_core.continuation.connections.bvp import ConnectionBVP
from genbif_core.continuation.connections.curve import ConnectionCurve
from genbif_core.continuation.connections.saddle import Saddle
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.cycles.space import LOG_PERIOD, Space
from genbif_core.continuation.external.adapters import Adapter, length_along
from genbif_core.continuation.external.confirmation import ReportedPoint
from genbif_core.continuation.external.package import Equations, Solution, StepRequest
from genbif_core.continuation.external.scaling import DIFFERENCE_STEP, Scaling, scaled
from genbif_core.continuation.signatures import PERIOD_UNIT
from genbif_core.diagrams.connection import Connection
from genbif_core.diagrams.orbit import from_logarithms
from genbif_core.model.expression import ZERO, substitute, symbol, total
from genbif_core.piecewise import PLACES, extremes_of, times_of, values_at

_EVEN = np.linspace(0, 1, Solution.degree + 1)
# This matrix takes a polynomial's values at evenly spaced times to those at our nodes.
_TO_NODES = np.vander(PLACES, increasing=True) @ np.linalg.inv(np.vander(_EVEN, increasing=True))
# The package's mesh is finer than ours, since it cannot gain intervals during a request, nor put points on switches.
_FINER, _LEAST_INTERVALS = 1.25, 50
# Two meshes give slightly different orbits, so these must agree less closely than equilibria.
_ORBIT_AGREEMENT = 2e-3
# Resampled on our mesh, the package's cycle may lie this many times as far from the tangent as one of our own.
_CYCLE_LEEWAY = 3.0
# The fit of a cycle's phase takes this many iterations. It starts from the last point's phase, so a few suffice.
_FITS = 5
# The package keeps a connection's duration. Its remaining solutions are dropped once ours has changed by this part.
_DURATION_CHANGE = 1e-3
# The package's error is absolute, so it gives no logarithm of a population below this part of its typical size.
_RESOLVED = 1e-7


def _intervals(widths: Floats) -> int:
    return max(_LEAST_INTERVALS, math.ceil(_FINER * len(widths)))


def _times(widths: Floats) -> Floats:
    """Return the package's times for an orbit whose mesh here has intervals of these widths."""
    places = np.linspace(0, len(widths), _intervals(widths) + 1)
    edges = np.interp(places, np.arange(len(widths) + 1), [0, *np.cumsum(widths)])
    return np.append((edges[:-1, None] + np.diff(edges)[:, None] * _EVEN[:-1]).ravel(), 1.0)


def _polynomials(solution: Solution) -> tuple[Floats, Floats]:
    """Return the package's orbit in our form: its values at our nodes, and the widths of its intervals."""
    rows = solution.degree * np.arange(solution.intervals)[:, None] + np.arange(solution.degree + 1)
    nodes = (_TO_NODES @ solution.states[rows]).reshape(-1, solution.states.shape[1])
    return np.vstack([nodes, solution.states[-1]]), np.diff(solution.times[:: solution.degree])


def _equations(space: Space, with_absent: bool) -> Equations:
    """Return the equations in true time. The linearized ones of the absent variables show where those can invade."""
    names, rates = list(space.names), list(space.rates.values())
    if with_absent:
        absent = [space.field.names[k] for k in np.flatnonzero(space.absent)]
        rates += [total(a * symbol(x) for a, x in zip(row, absent, strict=True)) for row in space.transverse]
        names += absent
    rates = substitute(rates, {LOG_PERIOD: ZERO})
    return scaled(tuple(rates), (*names, *space.parameters[1:]), tuple(space.constants))


def _extremes(space: Space, nodes: Floats) -> Floats:
    return space.widen(np.sort(from_logarithms(extremes_of(np.ascontiguousarray(nodes)), space.signs), axis=0))


class CycleAdapter(Adapter):
    agreement, leeway = _ORBIT_AGREEMENT, _CYCLE_LEEWAY

    def __init__(self, problem: CycleProblem) -> None:
        self.problem, self.space, self.system = problem, problem.space, problem.system
        self.field, self.equations = self.space.field, _equations(self.space, with_absent=True)
        self._phase = 0.0

    def _solution(self, u: Floats, times: Floats) -> Solution:
        nodes, parameters, _ = self.system.split(u)
        states = np.zeros((len(times), self.field.n))
        states[:, : self.problem.size] = values_at(nodes, self.system.widths(u), times)
        return Solution(states, parameters[1:], math.exp(parameters[0]), times)

    def request(self, start: Point) -> tuple[StepRequest, Scaling]:
        self._phase = 0.0
        times, units, size = _times(start.local.widths), start.local.units, self.problem.size
        here, ahead = (self._solution(start.u + length * start.tangent, times) for length in (0, DIFFERENCE_STEP))
        units = np.concatenate([units[:size], self.space.window.typical[self.space.absent], units[size + 1 :]])
        scaling = Scaling(np.append(here.states.mean(axis=0), here.parameters), units, here.period)
        request = scaling.request("cycle", self.equations, list(self.space.constants.values()), here, ahead)
        return replace(request, period_weight=1 / PERIOD_UNIT), scaling

    def is_still_valid(self, start: Point, point: Point) -> bool:
        return _intervals(start.local.widths) >= len(point.local.widths)

    def guess(self, solution: Solution, start: Point) -> tuple[Floats, float]:
        """Our mesh moves with the arclength, and the package has its own phase. Gauss–Newton iterations fit both."""
        nodes, widths = _polynomials(solution)
        nodes = np.ascontiguousarray(nodes[:, : self.problem.size])
        parameters = [math.log(solution.period), *solution.parameters]

        def resampled(length: float, phase: float) -> Floats:
            moved = self.system.widths(start.u + length * start.tangent)
            return self.system.join(values_at(nodes, widths, (times_of(moved) + phase) % 1), parameters, moved)

        def misfit(fit: Floats) -> Floats:
            return (resampled(*fit) - start.u - fit[0] * start.tangent) / start.scale

        fit = np.array([0.0, self._phase])
        for _ in range(_FITS):
            gap = misfit(fit)
            slopes = np.array([misfit(fit + DIFFERENCE_STEP * unit) - gap for unit in np.eye(2)]) / DIFFERENCE_STEP
            if not np.isfinite(slopes).all():
                raise Rejected
            fit -= np.linalg.lstsq(slopes @ slopes.T, slopes @ gap)[0]
        u, self._phase = resampled(*fit), fit[1]
        return u, length_along(u, start)

    def reported(self, solution: Solution) -> ReportedPoint:
        extremes = _extremes(self.space, _polynomials(solution)[0][:, : self.problem.size])
        return ReportedPoint(solution.kind, solution.parameters, extremes, solution.period)


class ConnectionCoordinates:
    """The package's coordinates for a connection. A population that vanishes at an end is `plain`, not a logarithm."""

    def __init__(self, bvp: ConnectionBVP) -> None:
        space = bvp.space
        self.bvp, self.plain = bvp, np.any(bvp.orbit_type.vanishing, axis=0)
        signs = space.all_signs.copy()
        signs[space.present[self.plain]] = 0
        self.space = Space(space.field, space.window, space.absent, signs) if self.plain.any() else space
        self.equations = _equations(self.space, with_absent=False)

    def solution(self, orbit: Connection, parameters: Floats, times: Floats, duration: float) -> Solution:
        """Return the orbit, cut or extended at both ends so that it has the duration."""
        own = 0.5 + (times - 0.5) * duration / orbit.duration
        states = values_at(np.ascontiguousarray(orbit.nodes[:, self.space.present]), orbit.widths, own)
        ends = self.space.encode(np.array([orbit.source, orbit.target])[: len(self.bvp.orbit_type.vanishing)])
        return Solution(from_logarithms(states, self.bvp.space.signs * self.plain), parameters, duration, times, ends)

    def request(self, here: Solution, ahead: Solution) -> tuple[StepRequest, Scaling]:
        units = np.append(self.space.units(here.states, 0)[0], self.space.window.parameter_scales(here.parameters))
        scaling = Scaling(np.append(here.equilibria[0], here.parameters), units, here.period)
        orbit_type = self.bvp.orbit_type
        request = scaling.request(orbit_type.kind, self.equations, list(self.space.constants.values()), here, ahead)
        return replace(request, dimensions=(orbit_type.leaving, orbit_type.arriving)), scaling

    def request_to_locate(self, orbit: Connection, parameters: Floats) -> tuple[StepRequest, Scaling]:
        here = self.solution(orbit, parameters, _times(np.repeat(orbit.widths / 2, 2)), orbit.duration)
        return self.request(here, here)

    def equilibria_of(self, solution: Solution) -> Floats:
        """Return those at the ends, in the model's variables."""
        return self.space.widen(from_logarithms(solution.equilibria, self.space.signs))

    def reported(self, solution: Solution) -> ReportedPoint:
        states = np.vstack([_extremes(self.space, _polynomials(solution)[0]), self.equilibria_of(solution)])
        return ReportedPoint(solution.kind, solution.parameters, np.array([states.min(0), states.max(0)]))


class ConnectionAdapter(Adapter):
    agreement, leeway, can_bracket = _ORBIT_AGREEMENT, math.inf, False

    def __init__(self, problem: ConnectionCurve) -> None:
        self.problem, self.bvp, self.system = problem, problem.bvp, problem.system
        self.field, self.coordinates = problem.space.field, ConnectionCoordinates(problem.bvp)

    def _duration(self, u: Floats) -> float:
        return math.exp(self.system.split(u)[1][0])

    def _solution(self, u: Floats, times: Floats, duration: float) -> Solution:
        space, (source, target) = self.bvp.space, (saddle.state for saddle in self.bvp.saddles(u))
        nodes = space.widen(self.system.split(u)[0])
        orbit = Connection(self._duration(u), self.system.widths(u), nodes, space.all_signs, source, target, (0, 0))
        return self.coordinates.solution(orbit, self.problem.parameters(u), times, duration)

    def request(self, start: Point) -> tuple[StepRequest, Scaling]:
        times, duration = _times(start.local.widths), self._duration(start.u)
        here, ahead = (self._solution(start.u + s * start.tangent, times, duration) for s in (0, DIFFERENCE_STEP))
        return self.coordinates.request(here, ahead)

    def is_still_valid(self, start: Point, point: Point) -> bool:
        is_fine = _intervals(start.local.widths) >= len(point.local.widths)
        return is_fine and abs(self._duration(point.u) / self._duration(start.u) - 1) < _DURATION_CHANGE

    def guess(self, solution: Solution, start: Point) -> tuple[Floats, float]:
        space, widths, before = self.bvp.space, start.local.widths, self.system.split(start.u)[0]
        nodes = values_at(*_polynomials(solution), times_of(widths))
        sizes = nodes * space.signs
        logarithms = np.where(sizes > _RESOLVED * space.typical, np.log(np.abs(sizes) + TINY), before)
        nodes, states = np.where(self.coordinates.plain, logarithms, nodes), self.coordinates.equilibria_of(solution)
        states[:, space.present] *= ~np.array(self.bvp.orbit_type.vanishing)
        ends = [Saddle.at(space, state, solution.parameters) for state in states]
        u = self.bvp.join(nodes, widths, solution.period, ends[0], ends[-1])
        # Only the parameters and the equilibria measure the step, since they do not depend on where the orbit is cut.
        weights = np.zeros(len(u))
        self.system.split(weights)[1][1:] = 1
        gap, slope = weights * (u - start.u) / start.scale, weights * start.tangent / start.scale
        return u, float(gap @ slope / (slope @ slope))

    def reported(self, solution: Solution) -> ReportedPoint:
        return self.coordinates.reported(solution)


def from_saddle(cycle: Connection) -> Connection:
    """Shift the phase of a long cycle, which is given as a connection, so that it starts nearest to its saddle."""
    stride, spans = len(PLACES), np.ptp(cycle.states, axis=0) + TINY
    first = int(np.abs((cycle.states[:-1:stride] - cycle.source) / spans).max(axis=1).argmin())
    nodes = np.roll(cycle.nodes[:-1], -stride * first, axis=0)
    return replace(cycle, widths=np.roll(cycle.widths, -first), nodes=np.vstack([nodes, nodes[0]]))
