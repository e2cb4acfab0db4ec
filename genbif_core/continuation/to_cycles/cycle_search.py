"""The short cycles of a range, stable or not. A saddle cycle need not be born within it, and attracts no orbit."""

import contextlib
import itertools
import logging
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.cycles.explore import CycleExplorer
from genbif_core.continuation.ends import End
from genbif_core.continuation.orbit import Orbit
from genbif_core.continuation.path import Point, Rejected
from genbif_core.continuation.to_cycles.tracer import Tracer
from genbif_core.continuation.walk import Row

_PARTS = (0.13, 0.52, 0.89)
_MAX_BRANCHES = 6
_TURNS, _STEPS = 60, 6000
# The radii of the circles around a focus, in the variables' sizes.
_RADII = (0.1, 0.2, 0.4, 0.8, 1.6)
_LONGEST = 3.0

_log = logging.getLogger("genbif")


class _ShortCycles(CycleProblem):
    def ending(self, points: Sequence[Point], rows: Sequence[Row]) -> End | None:
        """Beside a saddle-focus, folds and doublings would never end."""
        periods = [row.coefficients["period"] for row in rows]
        is_long = periods[-1] > _LONGEST * min(periods) or len(rows) > 300
        return super().ending(points, rows) or (End.LONG if is_long else None)


class CycleSearch(CycleExplorer):
    """It starts at the Hopf points, and then tries Newton's method on many rough loops. No doubling is followed."""

    def run(self) -> None:
        self.queue = [(0.0, 0, index) for index, point in enumerate(self.atlas.points) if point.kind == "hopf"]
        self.work_off()
        _log.info("searching for saddle cycles")
        window, found, self._tracer = self.atlas.window, list[tuple[Orbit, starts.Start]](), cache(Tracer)
        for value in window.low + (window.high - window.low) * np.array(_PARTS):
            parameters = np.array([value])
            for loop in itertools.chain(self._circles(parameters), self._loops(parameters)):
                with contextlib.suppress(Rejected):
                    problem, seed = starts.from_orbit(self.spaces, loop, parameters)
                    row = problem.row(seed)
                    # Newton's method may also tend to a cycle on a face, for ever.
                    if row.orbit and (np.abs(row.extremes).max(axis=0) > 1e-4 * window.typical)[~problem.absent].all():
                        found.append((row.orbit, (problem, seed)))
        most = len(self.atlas.traces) + _MAX_BRANCHES
        for orbit, (problem, seed) in sorted(found, key=lambda pair: pair[0].period):
            parameters = problem.system.split(seed.u)[1][1:]
            if len(self.atlas.traces) < most and self.depth_if_new(orbit, parameters) <= 1:
                self.follow((problem, seed), None, 0)

    def follow(self, start: starts.Start, origin: End | None, depth: int) -> None:
        super().follow((_ShortCycles(start[0].space), start[1]), origin, depth)

    def _circles(self, parameters: Floats) -> Iterator[Orbit]:
        """Around each focus, in its plane."""
        field, typical = self.spaces.field, self.atlas.window.typical
        for branch in self.atlas.base.branches:
            gaps = branch.parameters[:, 0] - parameters[0]
            for state in branch.states[:-1][gaps[:-1] * gaps[1:] < 0]:
                jacobian = field.linearize(np.append(state, parameters), field.free_sides)[1][:, : field.n]
                rates, vectors = np.linalg.eig(np.nan_to_num(jacobian, posinf=0, neginf=0))
                for k in np.flatnonzero(rates.imag > 0)[:2]:
                    q = np.where(np.abs(vectors[:, k]) < 1e-12, 0, vectors[:, k])
                    reach = 0.5 * np.min(np.abs(state[state != 0]) / (np.abs(q[state != 0]) + 1e-300), initial=1e-6)
                    space = self.spaces.around(state + reach * (starts.CIRCLE * q).real, parameters)
                    wave = starts.CIRCLE * starts.in_space(space, state, q)
                    size = np.abs(wave / np.where(space.signs == 0, typical[space.present], 2)).max()
                    for radius in _RADII if len(space.present) >= 3 else ():
                        nodes = space.widen(space.encode(state[None]) + radius * wave.real / size)
                        yield Orbit(2 * np.pi / rates[k].imag, starts.FIRST_WIDTHS, nodes, space.all_signs)

    def _loops(self, parameters: Floats) -> Iterator[Orbit]:
        """Stretches of orbits from one turn to a later one: some early ones, and those that come nearest to closing."""
        for state in itertools.islice(self.starting_states(parameters[0], np.random.default_rng(0)), 10):
            space = self.spaces.from_start(state, parameters)
            if len(space.present) < 3:
                continue
            tracer = self._tracer(space)
            turns = tracer.run(parameters, space.encode(state[None])[0], np.inf, _STEPS, turns=_TURNS).events
            times, nodes = turns[:, 0], turns[:, 1:-1] / np.where(space.signs == 0, space.typical, 2)
            for lag in range(1, min(4, len(turns) - 1)):
                gaps = np.abs(nodes[lag:] - nodes[:-lag]).max(axis=1)
                dips = np.flatnonzero((gaps[1:-1] < np.minimum(gaps[:-2], gaps[2:])) & (gaps[1:-1] > 1e-5)) + 1
                rows = {*dips[gaps[dips].argsort()][:1].tolist(), *([1, 6, len(gaps) - 1] if lag == 1 else [])}
                for row in sorted(row for row in rows if row < len(gaps) and gaps[row] < 0.2):
                    with contextlib.suppress(Rejected):
                        loop = tracer.orbit(parameters, turns[row, 1:-1], times[row + lag] - times[row])
                        yield Orbit(loop.duration, loop.widths, space.widen(loop.nodes), space.all_signs)
