"""Holding a diagram in one parameter against the dynamics. What simulations reach and it lacks becomes a seed."""

import contextlib
import itertools
import logging
from collections.abc import Callable, Iterator
from functools import lru_cache, partial

import numpy as np

from genbif_core.arrays import TINY, Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.automatic.checkpoints import Checkpoints
from genbif_core.continuation.automatic.checks import (
    DOUBLED,
    NOT_STABLE,
    ON_UNSTABLE_BRANCH,
    OUT_OF_WORK,
    UNSOLVED,
    StableSolutions,
)
from genbif_core.continuation.automatic.connections import end_cycles
from genbif_core.continuation.automatic.cycles import seeds_from
from genbif_core.continuation.automatic.equilibria import Equilibria
from genbif_core.continuation.automatic.pipeline import Budget, Source
from genbif_core.continuation.automatic.simulations import Sighting, Simulations
from genbif_core.continuation.automatic.workspace import Priority, Workspace
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.tracing import Seed
from genbif_core.diagrams.audit import Outcome
from genbif_core.diagrams.branches import Branch, CycleBranch
from genbif_core.diagrams.ends import End
from genbif_core.metering import spent, whole, with_effort

# These parts of the budget of work go to the starts beside unstable equilibria, to all the checks of the audit, and to
# all second looks at orbits that have not settled. The last two are granted even if the branches have used up the rest.
_BESIDE_WORK, _CHECKS_WORK, _SECOND_LOOKS_WORK = 0.04, 0.08, 0.08
# One attempt to solve for a cycle gets this part, and none is made once the second is spent.
_SOLVING_WORK, _SOLVING_CEILING = 0.1, 0.95
# Each round may add special points, and so intervals. In a chaotic model that would never end.
_ROUNDS = 6
# A cycle winds round a shorter one, as a doubled one does, if that has this part of its extent in every variable.
_ALIKE = 1 / 3

_log = logging.getLogger("genbif")


class Audit:
    """The sources of a workspace that come from simulations."""

    def __init__(self, work: Workspace, equilibria: Equilibria, simulations: Simulations) -> None:
        self.work, self.atlas, self.equilibria, self.simulations = work, work.atlas, equilibria, simulations
        self._checks_left, self._looks_left = _CHECKS_WORK, _SECOND_LOOKS_WORK
        self._rounds, self._checkpoints = with_effort(_ROUNDS), Checkpoints(simulations)
        # The stable cycles change only with the atlas's number of steps.
        self._stable_cycles = lru_cache(1)(lambda _: StableSolutions(self.atlas.branches, self.atlas.window, "cycle"))
        # A cycle that this budget leaves out stays unmatched, and the audit's own note says so.
        self._seeding = Budget(lambda _: "", ceiling=_SOLVING_CEILING, is_for_attractors=True)
        self._seeding.share = _SOLVING_WORK * whole()

    def queue(self) -> None:
        self._queue(Priority.SIMULATION, self._first_look)
        for priority in (Priority.AUDIT, Priority.LAST_AUDIT):
            self._queue(priority, partial(self._round, priority))

    def _queue(self, priority: Priority, step: Callable[[], Iterator[Seed] | None]) -> None:
        self.work.pipeline.add([Source((priority, 1), lambda: step() or ())])

    def _first_look(self) -> None:
        simulations, known = self.simulations, self.atlas.base.branches
        if self.work.scope.cycles:
            beside = (simulations.beside_unstable(value, known) for value in simulations.values)
            simulations.run((x for x in itertools.chain(*itertools.zip_longest(*beside)) if x), _BESIDE_WORK)
            self._second_looks(self._looks_left / 2)
        self._seed(Priority.SIMULATION)

    def _round(self, priority: Priority) -> None:
        """Check what has not been checked, and come again if that has led to a seed."""
        began, starts = spent(), self._checkpoints.starts(self.atlas.branches, self.atlas.points)
        if starts:
            _log.info("checking the diagram by simulation")
        self.simulations.run(starts, self._checks_left / 2)
        self._checks_left -= spent() - began
        if self.work.scope.cycles:
            self._second_looks(self._looks_left)
        self._rounds -= 1
        # Further rounds wait for the end, since in a chaotic model they find ever narrower windows.
        if self._seed(priority) and priority is Priority.LAST_AUDIT and self.work.scope.cycles:
            self.work.pipeline.add([Source((priority, 1), self._end_cycles, self.work.searches)])
            if self._rounds > 0:
                self._queue(priority, partial(self._round, priority))

    def _end_cycles(self) -> tuple[()]:
        end_cycles(self.work)
        return ()

    def _second_looks(self, work: float) -> None:
        began = spent()
        self.simulations.look_again(work)
        self._looks_left -= spent() - began

    def _is_matched(self, sighting: Sighting) -> bool:
        return self._stable_cycles(self.atlas.steps).branch_of(sighting) is not None

    def _seed(self, priority: Priority) -> bool:
        """Follow the equilibria that the diagram lacks, queue such cycles, and return whether there were any."""
        new = [one for one in self.simulations.sightings if not one.is_seeded and one.kind is not Outcome.UNDECIDED]
        roots = self.simulations.equilibria()
        has_grown = self.equilibria.follow([*roots, *self._missed_centres()])
        for point in self.atlas.rebase(self.equilibria.diagram()) if has_grown else ():
            self.work.start_at(point)
        # The first simulation was at the model's own value, which matters most.
        first = next(iter(self.simulations.values), None)
        for sighting in new:
            sighting.is_seeded = True
            if sighting.kind is Outcome.CYCLE and self.work.scope.cycles and not self._is_matched(sighting):
                sighting.remark, has_grown = OUT_OF_WORK, True
                rank = priority, 0, sighting.value != first, not sighting.is_from_start
                self.work.pipeline.add([Source(rank, partial(self._cycle, sighting), self._seeding)])
        return has_grown

    def _missed_centres(self) -> list[Floats]:
        """A cycle may shrink onto equilibria that the search has missed."""
        return [
            np.append(row.extremes.mean(axis=0), row.parameters)
            for found, _ in self.atlas.traces
            for row, end in found.tips
            if end is End.HOPF and self.atlas.point_beyond(row, end) is None
        ]

    def _cycle(self, sighting: Sighting) -> Iterator[Seed]:
        """Yield the seed for a cycle that a simulation has reached, or else remark on it why there is none."""
        if self._is_matched(sighting):
            return
        if (depth := _doublings(self.atlas.branches, sighting)) > self.work.scope.doublings:
            sighting.remark = DOUBLED
            # An orbit on a torus also comes close to closing after many turns.
            if sighting.is_tentative:
                self.simulations.classify(sighting)
            return
        remark = UNSOLVED
        with contextlib.suppress(Rejected):
            if sighting.orbit:
                problem, point = starts.from_orbit(self.work.spaces, sighting.orbit, np.array([sighting.value]))
                if problem.is_attracting(point):
                    sighting.orbit, sighting.remark = problem.row(point).orbit, ON_UNSTABLE_BRANCH
                    yield from seeds_from(self.work, [(problem, point)], None, depth)
                    return
                remark = NOT_STABLE
        sighting.remark = remark
        if sighting.is_tentative:
            self.simulations.classify(sighting)
        elif remark == NOT_STABLE and not sighting.is_examined:
            self.simulations.push_off(sighting)


def _doublings(branches: list[Branch], sighting: Sighting) -> int:
    """Return how often the shortest known cycle that this one winds round must double to become as long."""
    low, high = np.split(sighting.signature[:-2], 2)
    period, shortest = sighting.limit.period, sighting.limit.period
    for branch in (one for one in branches if isinstance(one, CycleBranch)):
        gaps = branch.parameters[:, 0] - sighting.value
        for row in np.flatnonzero(gaps[:-1] * gaps[1:] <= 0):
            overlap = np.minimum(high, branch.maxima[row]) - np.maximum(low, branch.minima[row])
            if (overlap + TINY >= _ALIKE * (high - low)).all():
                shortest = min(shortest, branch.periods[row])
    return round(np.log2(period / shortest))
