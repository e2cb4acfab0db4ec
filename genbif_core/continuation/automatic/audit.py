"""Holding a diagram in one parameter against the dynamics. What simulations reach and it lacks becomes a seed."""

import contextlib
import itertools
import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from genbif_core.arrays import TINY, Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.automatic.checks import DOUBLED, NOT_STABLE, OUT_OF_WORK, UNSOLVED, stable_branch
from genbif_core.continuation.automatic.cycles import seeds_from
from genbif_core.continuation.automatic.equilibria import Equilibria
from genbif_core.continuation.automatic.pipeline import Budget, Source
from genbif_core.continuation.automatic.simulations import Sighting, Simulations, Start
from genbif_core.continuation.automatic.workspace import Priority, Workspace
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.tracing import Seed
from genbif_core.diagrams.audit import Outcome
from genbif_core.diagrams.branches import Branch, CycleBranch
from genbif_core.diagrams.ends import End
from genbif_core.diagrams.orbit import Orbit
from genbif_core.dynamics.attractors.omega_limit import HARD_PUSH
from genbif_core.metering import Exhausted, at_most, spent, with_effort

# These parts of the budget of work go to the starts beside unstable equilibria, to all the checks of the audit, and to
# all second looks at orbits that have not settled. The last two are granted even if the branches have used up the rest.
_BESIDE_WORK, _CHECKS_WORK, _SECOND_LOOKS_WORK = 0.04, 0.08, 0.08
# One second look, and one attempt to solve for a cycle, get these parts. No cycle is solved for beyond the last.
_SECOND_LOOK_WORK, _SOLVING_WORK, _SOLVING_CEILING = 0.03, 0.1, 0.95
# Each round may add special points, and so intervals. In a chaotic model that would never end.
_ROUNDS, _INTERVALS, _RANDOM_STARTS = 6, 60, 2
# An orbit starts this far beyond a loss of stability, in the parameter's scale. Narrower intervals than the second
# are not checked, as orbits settle too slowly in them.
_BEYOND, _NARROWEST = 0.01, 1e-4
_MIDDLE = (0.1, 0.9)  # An interval counts as checked if a simulation lies between these parts of it.
_INSIDE = 3  # The direction in which a stable stretch runs out is measured over so many rows.
# A cycle winds round a shorter one, as a doubled one does, if that has this part of its extent in every variable.
_ALIKE = 1 / 3

_log = logging.getLogger("genbif")


class Audit:
    """The sources of a workspace that come from simulations."""

    def __init__(self, work: Workspace, equilibria: Equilibria, simulations: Simulations) -> None:
        self.work, self.atlas, self.equilibria, self.simulations = work, work.atlas, equilibria, simulations
        self._checks_left, self._looks_left = _CHECKS_WORK, _SECOND_LOOKS_WORK
        self._rounds, self._intervals_left = with_effort(_ROUNDS), with_effort(_INTERVALS)
        self._losses: set[bytes] = set()
        self._seeding = Budget(lambda _: "", ceiling=_SOLVING_CEILING, share=_SOLVING_WORK, is_for_attractors=True)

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
        self._seed(Priority.SIMULATION)

    def _round(self, priority: Priority) -> None:
        """Check what has not been checked, and come again if that has led to a seed."""
        began, starts = spent(), [*self._beyond_losses(), *self._in_intervals()]
        if starts:
            _log.info("checking the diagram by simulation")
        self.simulations.run(starts, self._checks_left / 2)
        self._checks_left -= spent() - began
        if self.work.scope.cycles:
            self._second_looks()
        self._rounds -= 1
        if self._seed(priority) and self._rounds > 0:
            self._queue(priority, partial(self._round, priority))

    def _special_values(self) -> Floats:
        values = [value for point in self.atlas.points for value in point.parameters.values()]
        values += [value for branch in self.atlas.branches for value, _, _ in _losses(branch)]
        return np.unique([*self.atlas.window.ranges[0], *values])

    def _scale(self, value: float) -> float:
        return self.atlas.window.parameter_scales(np.array([value]))[0]

    def _beyond_losses(self) -> Iterator[Start]:
        """Yield a start just beyond each end of a stable stretch, from the solution that is lost there."""
        window, special = self.atlas.window, self._special_values()
        for value, direction, state in (loss for branch in self.atlas.branches for loss in _losses(branch)):
            gaps, scale = direction * (special - value), self._scale(value)
            room = gaps[gaps > _NARROWEST * scale].min(initial=0)
            beyond, key = value + direction * min(_BEYOND * scale, room / 2), np.append(state, value).tobytes()
            if room and window.low < beyond < window.high and key not in self._losses:
                self._losses.add(key)
                yield self.simulations.pushed(beyond, state, HARD_PUSH)

    def _in_intervals(self) -> Iterator[Start]:
        """Yield starts in each interval between special points that has had no simulation, the widest first."""
        simulations, special = self.simulations, self._special_values().tolist()
        checked = np.array([one.value for one in simulations.sightings if one.is_from_start or one.orbits > 1])
        widths = {(low, high): (high - low) / self._scale(low) for low, high in itertools.pairwise(special)}
        for low, high in sorted(widths, key=lambda interval: -widths[interval]):
            parts = (checked - low) / (high - low)
            is_checked = ((_MIDDLE[0] < parts) & (parts < _MIDDLE[1])).any()
            if not is_checked and widths[low, high] > _NARROWEST and self._intervals_left > 0:
                value, self._intervals_left = low + (high - low) / np.sqrt(5), self._intervals_left - 1
                yield simulations.own_start(value)
                yield from simulations.beside_unstable(value, self.atlas.base.branches)
                yield from (simulations.random_start(value) for _ in range(_RANDOM_STARTS))

    def _second_looks(self) -> None:
        """Give the orbits that have not settled more time, those from the model's own start first."""
        moving = [one for one in self.simulations.sightings if one.kind is Outcome.UNDECIDED and not one.is_examined]
        for sighting in sorted(moving, key=lambda one: not one.is_from_start):
            if self._looks_left <= 0 or sighting.kind is not Outcome.UNDECIDED:
                continue
            began, sighting.is_examined = spent(), True
            with contextlib.suppress(Exhausted), at_most(_SECOND_LOOK_WORK):
                if (rough := self.simulations.nearly_closed(sighting)) and (orbit := self._stable(sighting, rough)):
                    limit = replace(sighting.limit, regime="cycle", period=orbit.period)
                    self.simulations.replace(sighting, Outcome.CYCLE, limit, orbit)
                else:
                    self.simulations.classify(sighting)
            self._looks_left -= spent() - began

    def _stable(self, sighting: Sighting, rough: Orbit) -> Orbit | None:
        """Return the stable cycle near a rough period, or None."""
        if self._is_matched(replace(sighting, kind=Outcome.CYCLE, orbit=rough)):
            return rough
        with contextlib.suppress(Rejected):
            problem, point = starts.from_orbit(self.work.spaces, rough, np.array([sighting.value]))
            if problem.is_attracting(point):
                return problem.row(point).orbit
        return None

    def _is_matched(self, sighting: Sighting) -> bool:
        return stable_branch(self.atlas.branches, self.atlas.window, sighting) is not None

    def _seed(self, priority: Priority) -> bool:
        """Follow the equilibria that the diagram lacks, queue such cycles, and return whether there were any."""
        new = [one for one in self.simulations.sightings if not one.is_seeded and one.kind is not Outcome.UNDECIDED]
        roots = [np.append(one.limit.state, one.value) for one in new if one.kind is Outcome.EQUILIBRIUM]
        has_grown = self.equilibria.follow([*roots, *self._missed_centres()], are_attracting=True)
        for point in self.atlas.rebase(self.equilibria.diagram()) if has_grown else ():
            self.work.start_at(point)
        for sighting in new:
            sighting.is_seeded = True
            if sighting.kind is Outcome.CYCLE and self.work.scope.cycles and not self._is_matched(sighting):
                sighting.remark, has_grown = OUT_OF_WORK, True
                rank = priority, 0, not sighting.is_from_start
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
            return
        try:
            if sighting.orbit is None:
                raise Rejected
            problem, point = starts.from_orbit(self.work.spaces, sighting.orbit, np.array([sighting.value]))
        except Rejected:
            sighting.remark = UNSOLVED
            return
        if problem.is_attracting(point):
            sighting.orbit = problem.row(point).orbit
            yield from seeds_from(self.work, [(problem, point)], None, depth)
        else:
            sighting.remark = NOT_STABLE
            if not sighting.is_examined:
                sighting.is_examined = True
                self.simulations.push_off(sighting)


def _losses(branch: Branch) -> Iterator[tuple[float, float, Floats]]:
    """Yield the parameter at each end of a stable stretch, the direction in which that runs out, and a state there."""
    values, last = branch.parameters[:, 0], len(branch.stable) - 1
    edges = np.flatnonzero(np.diff(branch.stable, prepend=False, append=False)).reshape(-1, 2)
    for first, stop in edges.tolist():
        for row, outward in ((first, -1), (stop - 1, 1)):
            outer, inner = np.clip([row + outward, row - _INSIDE * outward], 0, last)
            if direction := float(np.sign(values[outer] - values[inner])):
                yield float(values[outer]), direction, branch.states[row]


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
