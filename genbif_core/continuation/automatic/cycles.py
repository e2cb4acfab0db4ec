"""All the cycles of a diagram in one parameter: those that start at its points, and those that simulation finds."""

import contextlib
import heapq
import logging
import math

import numpy as np

from genbif_core.arrays import Floats, zero_columns
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.automatic.atlas import MAX_BRANCHES, MAX_TOTAL_STEPS, Atlas
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.simulated import simulated_cycles
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.continuation.signatures import orbit_extremes, signature, signature_scale
from genbif_core.continuation.tracing import Row, Trace
from genbif_core.diagrams.branches import SpecialPoint
from genbif_core.diagrams.ends import End
from genbif_core.diagrams.orbit import Orbit

ORIGINS = ("hopf", "period_doubling", "cycle_branch_point")
_MAX_SIZE_FOR_LOOPS = 6
DOUBLINGS_PER_DEPTH = 3

_log = logging.getLogger("genbif")


class CycleExplorer:
    """A branch's depth is the number of period doublings that lead to it.

    Beside a saddle-focus there are infinitely many doublings at every depth, so their number is limited too, and
    those of the shortest period are followed first.
    """

    def __init__(self, atlas: Atlas, spaces: Spaces, doublings: int) -> None:
        self.atlas, self.spaces, self.doublings = atlas, spaces, doublings
        self.queue: list[tuple[float, int, int]] = []
        self.doubled, self.most_doubled = 0, DOUBLINGS_PER_DEPTH * doublings
        self.left_out: list[int] = []

    def run(self) -> None:
        self.leave_hopf_points()
        _log.info("simulating, to find other cycles")
        for orbit, parameters in simulated_cycles(self.spaces, self.atlas.base.branches):
            if self.atlas.is_full or self._depth_if_new(orbit, parameters) > self.doublings:
                continue
            with contextlib.suppress(Rejected):
                problem, seed = starts.from_orbit(self.spaces, orbit, parameters)
                depth = self._depth_if_new(problem.row(seed).orbit or orbit, parameters)
                if depth <= self.doublings and seed.local.findings.is_stable:
                    self.follow((problem, seed), None, int(depth))
            self.work_off()
        if self._lacks_cycles():
            self.close_loops(2)
            self.work_off()

    def leave_hopf_points(self) -> None:
        self.queue = [(0.0, 0, index) for index, point in enumerate(self.atlas.points) if point.kind == "hopf"]
        self.work_off()

    def _lacks_cycles(self) -> bool:
        """Whether orbits spiral out of an equilibrium at which no species is absent, and no cycle is known there."""
        if not 3 <= self.spaces.field.n <= _MAX_SIZE_FOR_LOOPS or any(
            not one.absent.any() for one, _ in self.atlas.traces
        ):
            return False
        rates = [one.eigenvalues[one.states.all(axis=1)] for one in self.atlas.base.branches]
        return any(((own.real > 0) & (own.imag > 0)).any() for own in rates)

    def close_loops(self, most: int) -> None:
        """Follow so many new branches through the shortest cycles that Newton's method finds, stable or not."""
        from genbif_core.continuation.cycles.loops import closed_loops

        _log.info("searching for unstable cycles")
        most += len(self.atlas.traces)
        for orbit, parameters, start in closed_loops(self.spaces, self.atlas.base.branches):
            if len(self.atlas.traces) < most and self._depth_if_new(orbit, parameters) <= 1:
                self.follow(start, None, 0)

    def start_at(self, point: SpecialPoint, depth: int = 0) -> None:
        """Follow the branches that leave a point. Raises `Rejected` if none could be started."""
        parameters = np.array(list(point.parameters.values()))
        if point.orbit is None:
            u = np.append(list(point.state.values()), parameters)
            seeds = [starts.from_hopf(self.spaces, u, point.coefficients["omega"])]
        elif point.kind == "period_doubling":
            seeds = [starts.from_doubling(self.spaces, point.orbit, parameters)]
        elif not (seeds := list(starts.from_branch_point(self.spaces, point.orbit, parameters))):
            raise Rejected
        for seed in seeds:
            self.follow(seed, End(point.kind), depth)

    def follow(self, start: starts.Start, origin: End | None, depth: int) -> None:
        problem, seed = start
        if (seed.signs[: problem.walls] < 0).any() or not problem.is_in_domain(seed.u):
            return
        count = len(self.atlas.points)
        if (found := self.atlas.follow(problem, seed, origin)) is None:
            return
        for index, point in enumerate(self.atlas.points[count:], count):
            if point.kind in ORIGINS:
                is_doubling = point.kind == "period_doubling"
                heapq.heappush(self.queue, (is_doubling * float(point.period or 0), depth + is_doubling, index))
        self._follow_what_it_meets(found, depth)

    def _follow_what_it_meets(self, found: Trace, depth: int) -> None:
        """A branch may end on a cycle of half the period, or without some species, that nothing else has led to."""
        for row, end in found.tips:
            if end in (End.PERIOD_DOUBLING, End.CYCLE_BRANCH_POINT) and self.atlas.point_beyond(row, end) is None:
                with contextlib.suppress(Rejected):
                    assert row.orbit
                    simpler = (
                        starts.first_turn(row.orbit, 2) if end is End.PERIOD_DOUBLING else self._without_traces(row)
                    )
                    start = starts.beside(*starts.from_orbit(self.spaces, simpler, row.parameters))
                    self.follow(start, None, max(0, depth - 1))

    def _without_traces(self, row: Row) -> Orbit:
        assert row.orbit
        kept = np.abs(row.extremes).max(axis=0) > 1e-4 * self.atlas.window.typical
        return Orbit(row.orbit.period, row.orbit.widths, row.orbit.nodes * kept, row.orbit.signs * kept + 0.0)

    def work_off(self) -> None:
        while self.queue:
            period, depth, index = heapq.heappop(self.queue)
            if self._is_reached(index):
                continue
            is_too_many = period > 0 and self.doubled >= self.most_doubled
            if depth > self.doublings or is_too_many or self.atlas.is_full:
                self.left_out.append(index)
                continue
            self.doubled += period > 0
            try:
                self.start_at(self.atlas.points[index], depth)
            except Rejected:
                name = self.atlas.name(self.atlas.points[index])
                self.atlas.notes.append(f"No branch of cycles could be started from {name}; it may be degenerate.")

    def _is_reached(self, index: int) -> bool:
        """Whether the one branch that leaves this point has been followed from its other end."""
        point = self.atlas.points[index]
        return point.kind != "cycle_branch_point" and any(
            end == point.kind and self.atlas.is_near(row, index) and self.atlas.point_beyond(row, end) == index
            for found, _ in self.atlas.traces
            for row, end in found.tips
        )

    def note_left_out(self) -> None:
        points = [self.atlas.points[index] for index in self.left_out if not self._is_reached(index)]
        if not points:
            return
        places = self.atlas.places(points)
        self.atlas.notes.append(
            f"The budget of {MAX_BRANCHES} branches or {MAX_TOTAL_STEPS} steps ran out, and the cycles that start at "
            f"{places} were left out. Narrow the range, or ask for fewer doublings."
            if self.atlas.is_full
            else f"The budget is {self.doublings} period doublings in a row, and {self.most_doubled} in all. "
            f"The doubled cycles that start at {places} were left out; ask for more doublings to go on."
        )

    def _depth_if_new(self, orbit: Orbit, parameters: Floats) -> float:
        """Infinite if a known branch passes by. Otherwise, judged by the periods of the known cycles at this value."""
        extremes = orbit_extremes(orbit)
        own = signature(extremes[0], extremes[1], parameters, orbit.period)
        known = self.atlas.known("cycle", zero_columns(extremes))
        offsets = (known.signatures - own) / signature_scale(self.atlas.window, own)
        steps = np.diff(offsets, axis=0)
        is_step = np.linalg.norm(steps, axis=1) < 3 * known.spacings[1:]
        rows = np.flatnonzero((offsets[:-1, -2] * offsets[1:, -2] < 0) & is_step)
        crossings = offsets[rows] - steps[rows] * (offsets[rows, -2] / steps[rows, -2])[:, None]
        if (np.linalg.norm(crossings, axis=1) < 5e-3).any():
            return math.inf
        return max(0, round((own[-1] - known.signatures[rows, -1].min(initial=own[-1])) / math.log(2)))
