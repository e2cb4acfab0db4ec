"""Sweeping a parameter, with each orbit starting where the last one ended."""

import logging
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from genbif_core.arrays import Bools, Floats, runs_of
from genbif_core.diagrams.diagram import Diagram
from genbif_core.dynamics.attractors.inner_equilibria import beside_equilibria
from genbif_core.dynamics.attractors.matching import is_continued, is_same, recurs
from genbif_core.dynamics.attractors.omega_limit import (
    HARD_PUSH,
    WHOLE_PERIOD,
    OmegaLimit,
    next_starts,
    perturbed,
    settle,
    settle_on_attractor,
)
from genbif_core.dynamics.attractors.orbit_diagram import OrbitDiagram
from genbif_core.dynamics.attractors.trajectory import SURVEY_TOLERANCE, TURN, ParametrizedFlow, Trajectory
from genbif_core.errors import ComputationError
from genbif_core.model.specific import Model, starting_sizes
from genbif_core.unfinished import keep

# The model's starting state, and so many states beside its equilibria, are also tried at so many values in the range.
_BESIDE_EQUILIBRIA, _RESTARTS = 2, 16
# Orbits start beside the first so many branches of cycles, at about so many unstable cycles of each.
_MAX_CYCLES, _PER_BRANCH = 8, 3
# An orbit is recorded at most so many times before it is taken as it is. A turn may have so many steps and events.
_TRIES, _STEPS_PER_TURN, _EVENTS_PER_TURN = 5, 2000, 12
# An aperiodic orbit has stayed if its box has moved by at most this part of its extent, and it recurs with this slack.
_BOX_SHIFT, _SLACK = 0.4, 1e-4
# Two extremes are one if they differ by less than these parts of the variable's extent and of its size.
_SAME_IN_EXTENT, _SAME_IN_SIZE = 1e-5, 1e-9
_VALUES_BETWEEN_REPORTS = 250

_log = logging.getLogger("genbif")


@dataclass(eq=False)
class _Attractor:
    limit: OmegaLimit
    maxima: Floats
    minima: Floats
    sweep: str


class Sweeper:
    """Two sweeps run through the whole range. Others start from the diagram's branches and from the model's
    starting state, and stop at an attractor that is known."""

    def __init__(self, model: Model, vary: dict[str, tuple[float, float]], variable: str, count: int, turns: int):
        self.model, self.vary, self.variable, self.turns = model, vary, variable, turns
        ((self.name, ends),) = vary.items()
        self.values, self.column = np.linspace(*ends, count), list(model.variables).index(variable)
        self.found: list[list[_Attractor]] = [[] for _ in range(count)]
        # What each of the two whole sweeps has found, with the index of the value, until they are merged.
        self.sweeps: dict[str, deque[tuple[int, _Attractor]]] = {"up": deque(), "down": deque()}
        self.escapes: dict[int, str] = {}
        self.is_stopped = False

    def new_flow(self) -> ParametrizedFlow:
        rate = self.model.equations[self.column]
        return ParametrizedFlow(self.model, SURVEY_TOLERANCE, [rate, -rate], self.vary)

    def run(self, diagram: Diagram | None, threads: int) -> OrbitDiagram:
        flows, count = (self.new_flow(), self.new_flow()), len(self.values)
        keep(lambda: self._unfinished(diagram))
        # Compile before the threads start.
        for flow in flows:
            Trajectory(flow, flow.start).run(steps=1)
        with ThreadPoolExecutor(min(2, threads)) as pool:
            try:
                list(pool.map(self._whole, flows, (range(count), range(count)[::-1]), self.sweeps))
            finally:
                self.is_stopped = True
        self._merge_sweeps()
        _log.info("looking for other attractors")
        for index, start in self._seeds(flows[0], diagram):
            self._from_seed(flows[0], index, start)
        return self._collected(diagram)

    def _merge_sweeps(self) -> None:
        for found in self.sweeps.values():
            while found:
                self._add(*found.popleft())

    def _unfinished(self, diagram: Diagram | None) -> OrbitDiagram | Diagram | None:
        """Return the result so far, or only the continued branches if no attractor has been found yet."""
        self._merge_sweeps()
        return self._collected(diagram) if any(self.found) else diagram

    def _whole(self, flow: ParametrizedFlow, indices: range, sweep: str) -> None:
        attractor = None
        for done, index in enumerate(indices, 1):
            if self.is_stopped:
                break
            if attractor:
                attractor = self._continued(flow, index, attractor, flow.start != 0, sweep)
            else:
                attractor = self._attractor(flow, index, flow.start, sweep)
            if attractor:
                self.sweeps[sweep].append((index, attractor))
            if done % _VALUES_BETWEEN_REPORTS == 0:
                _log.info("sweeping %s: %d of %d values", sweep, done, len(indices))

    def _from_seed(self, flow: ParametrizedFlow, index: int, start: Floats) -> None:
        seed = self._attractor(flow, index, start, "other")
        if seed is None or not self._add(index, seed):
            return
        for indices in (range(index + 1, len(self.values)), range(index)[::-1]):
            last: _Attractor | None = seed
            for other in indices:
                assert last
                last = self._continued(flow, other, last, start != 0, "other")
                if last is None or not self._add(other, last):
                    break

    def _continued(
        self, flow: ParametrizedFlow, index: int, last: _Attractor, is_present: Bools, sweep: str
    ) -> _Attractor | None:
        """Return what becomes of the last attractor at this value. It is lost only if a gentle push loses it too."""
        for start in next_starts(flow, last.limit, is_present):
            found = self._attractor(flow, index, start, sweep, last)
            if found and is_continued(last.limit, found.limit, flow.sizes):
                break
        return found

    def _seeds(self, flow: ParametrizedFlow, diagram: Diagram | None) -> Iterator[tuple[int, Floats]]:
        for branch in diagram.branches if diagram else ():
            for rows in runs_of(branch.stable):
                own = branch.parameters[rows, 0]
                index = int(np.abs(self.values - (own.min() + own.max()) / 2).argmin())
                if own.min() <= self.values[index] <= own.max():
                    state = branch.states[rows[np.abs(own - self.values[index]).argmin()]]
                    yield index, perturbed(flow, state, flow.start != 0)
        # An unstable cycle lies within a chaotic attractor, or has one on either side.
        for branch in [one for one in diagram.branches if one.kind == "cycle"][:_MAX_CYCLES] if diagram else ():
            rows = np.flatnonzero(~branch.stable & branch.states.all(axis=1))
            for row in rows[len(rows) // (2 * _PER_BRANCH) :: 1 + len(rows) // _PER_BRANCH]:
                index = int(np.abs(self.values - branch.parameters[row, 0]).argmin())
                for size in (HARD_PUSH, -HARD_PUSH):
                    yield index, perturbed(flow, branch.states[row], flow.start != 0, size)
        for index in np.unique(np.linspace(0, len(self.values) - 1, _RESTARTS).astype(int)).tolist():
            flow.set_parameters({self.name: self.values[index]})
            yield from ((index, start) for start in [flow.start, *beside_equilibria(flow)[:_BESIDE_EQUILIBRIA]])

    def _attractor(
        self, flow: ParametrizedFlow, index: int, start: Floats, sweep: str, last: _Attractor | None = None
    ) -> _Attractor | None:
        """Return the attractor of this start, or None. An aperiodic orbit counts only if it stays for as long again."""
        flow.set_parameters({self.name: self.values[index]})
        # Chaos goes on without a transient, and a cycle is soon recognized.
        transient = 1 if last and last.limit.regime == "aperiodic" else self.turns
        limit, extinct = settle_on_attractor(flow, start, transient), np.zeros(len(start), bool)
        for tries_left in reversed(range(_TRIES)):
            limit = replace(limit, extinct=(extinct := extinct | limit.extinct))
            if limit.regime == "escape":
                self.escapes.setdefault(index, limit.reason)
                return None
            here = limit.state[self.column : self.column + 1]
            if limit.regime == "equilibrium" or (here[0] == 0 and flow.is_population[self.column]):
                return _Attractor(limit, here, here, sweep)
            trajectory, is_cycle = Trajectory(flow, limit.state), limit.regime == "cycle"
            time = WHOLE_PERIOD * limit.period if is_cycle else self.turns * limit.turn_time
            segment = trajectory.run(time, _STEPS_PER_TURN * self.turns, _EVENTS_PER_TURN * self.turns)
            after, box = limit if is_cycle else settle(flow, trajectory.state, self.turns), trajectory.box(segment)
            record = replace(limit, box=box, turn_states=trajectory.states_at(segment, TURN))
            has_stayed = (np.abs(after.box - box) <= _BOX_SHIFT * np.ptp(box, axis=0)).all()
            has_stayed = has_stayed and not is_cycle and recurs(after, record, flow.sizes, _SLACK)
            if is_cycle or (after.regime == "aperiodic" and not after.extinct.any() and (has_stayed or not tries_left)):
                maxima, minima = (trajectory.states_at(segment, event)[:, self.column] for event in (1, 2))
                maxima, minima = _distinct(maxima, minima, trajectory.state[self.column])
                return _Attractor(replace(after, extinct=extinct), maxima, minima, sweep)
            limit = after
        return None

    def _add(self, index: int, new: _Attractor) -> bool:
        """Add the attractor, or merge it with the same one that is known. Return whether it is new."""
        sizes = starting_sizes(self.model)
        for old in self.found[index]:
            if is_same(new.limit, old.limit, sizes):
                if new.sweep == "down":
                    old.sweep = "both"
                    if old.limit.regime == new.limit.regime == "aperiodic":
                        old.maxima, old.minima = np.append(old.maxima, new.maxima), np.append(old.minima, new.minima)
                    elif old.limit.regime == "aperiodic":
                        old.limit, old.maxima, old.minima = new.limit, new.maxima, new.minima
                return False
        self.found[index].append(new)
        return True

    def _collected(self, diagram: Diagram | None) -> OrbitDiagram:
        pairs = [(index, one) for index, here in enumerate(self.found) for one in here]
        lost = sorted(index for index in self.escapes if not self.found[index])
        if not pairs:
            reason = self.escapes[lost[0]] if lost else "does not settle"
            raise ComputationError(f"no attractor was found: the orbit {reason}; set another starting state")
        notes = [
            f"No attractor was found at {len(lost)} values of {self.name}, from {self.values[first]:.6g} to "
            f"{self.values[lost[-1]]:.6g}. At the first, the orbit {self.escapes[first]}."
            for first in lost[:1]
        ]
        attractors = [one for _, one in pairs]
        parts = [part for one in attractors for part in (one.maxima, one.minima)]
        groups = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        return OrbitDiagram(
            self.model,
            self.vary,
            self.variable,
            self.values[[index for index, _ in pairs]],
            np.array(["extinction" if one.limit.extinct.any() else one.limit.regime for one in attractors]),
            np.array([one.sweep for one in attractors]),
            np.array([one.limit.state for one in attractors]),
            groups // 2,
            np.concatenate(parts),
            groups % 2 == 0,
            notes,
            diagram,
        )


def _distinct(maxima: Floats, minima: Floats, last: float) -> tuple[Floats, Floats]:
    """Return the distinct maxima and minima. A variable that has none stands still at its `last` value."""
    both = [values if len(values) else np.array([last]) for values in (maxima, minima)]
    least = _SAME_IN_EXTENT * np.ptp(np.concatenate(both)) + _SAME_IN_SIZE * abs(last)
    first, second = (np.sort(values) for values in both)
    return first[np.diff(first, prepend=-np.inf) > least], second[np.diff(second, prepend=-np.inf) > least]
