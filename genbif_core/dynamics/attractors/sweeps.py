"""Sweeping a parameter, with each orbit starting where the last one ended."""

import logging
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.diagrams.diagram import Diagram
from genbif_core.dynamics.attractors.fate import Fate, attracted, nudged, onward, settle
from genbif_core.dynamics.attractors.inner_equilibria import beside_equilibria
from genbif_core.dynamics.attractors.likeness import goes_on, is_same, recurs
from genbif_core.dynamics.attractors.orbit_diagram import OrbitDiagram
from genbif_core.dynamics.attractors.orbiter import TURN, Orbiter, Traveller
from genbif_core.errors import ComputationError
from genbif_core.model.specific import Model, starting_sizes
from genbif_core.unfinished import keep

_TOLERANCE = 1e-7
# The model's starting state, and states beside its equilibria, are tried at so many values within the range, too.
_RESTARTS = 16
_MAX_CYCLES = 8

_log = logging.getLogger("genbif")


@dataclass(eq=False)
class _Attractor:
    fate: Fate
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

    def orbiter(self) -> Orbiter:
        rate = self.model.equations[self.column]
        return Orbiter(self.model, _TOLERANCE, [rate, -rate], self.vary)

    def run(self, diagram: Diagram | None, threads: int) -> OrbitDiagram:
        orbiters, count = (self.orbiter(), self.orbiter()), len(self.values)
        keep(lambda: self._unfinished(diagram))
        # Compile before the threads start.
        for orbiter in orbiters:
            Traveller(orbiter, orbiter.start).run(steps=1)
        with ThreadPoolExecutor(min(2, threads)) as pool:
            try:
                list(pool.map(self._whole, orbiters, (range(count), range(count)[::-1]), self.sweeps))
            finally:
                self.is_stopped = True
        self._merge_sweeps()
        _log.info("looking for other attractors")
        for index, start in self._seeds(orbiters[0], diagram):
            self._from_seed(orbiters[0], index, start)
        return self._collected(diagram)

    def _merge_sweeps(self) -> None:
        for found in self.sweeps.values():
            while found:
                self._add(*found.popleft())

    def _unfinished(self, diagram: Diagram | None) -> OrbitDiagram | Diagram | None:
        """Until there is a first attractor, the continued branches are all there is."""
        self._merge_sweeps()
        return self._collected(diagram) if any(self.found) else diagram

    def _whole(self, orbiter: Orbiter, indices: range, sweep: str) -> None:
        attractor = None
        for done, index in enumerate(indices, 1):
            if self.is_stopped:
                break
            if attractor:
                attractor = self._continued(orbiter, index, attractor, orbiter.start != 0, sweep)
            else:
                attractor = self._attractor(orbiter, index, orbiter.start, sweep)
            if attractor:
                self.sweeps[sweep].append((index, attractor))
            if done % 250 == 0:
                _log.info("sweeping %s: %d of %d values", sweep, done, len(indices))

    def _from_seed(self, orbiter: Orbiter, index: int, start: Floats) -> None:
        seed = self._attractor(orbiter, index, start, "other")
        if seed is None or not self._add(index, seed):
            return
        for indices in (range(index + 1, len(self.values)), range(index)[::-1]):
            last: _Attractor | None = seed
            for other in indices:
                assert last
                last = self._continued(orbiter, other, last, start != 0, "other")
                if last is None or not self._add(other, last):
                    break

    def _continued(
        self, orbiter: Orbiter, index: int, last: _Attractor, is_present: Bools, sweep: str
    ) -> _Attractor | None:
        """What becomes of the last attractor at this value. It is lost only if the gentlest push loses it too."""
        for start in onward(orbiter, last.fate, is_present):
            found = self._attractor(orbiter, index, start, sweep, last)
            if found and goes_on(last.fate, found.fate, orbiter.sizes):
                break
        return found

    def _seeds(self, orbiter: Orbiter, diagram: Diagram | None) -> Iterator[tuple[int, Floats]]:
        for branch in diagram.branches if diagram else ():
            stable = np.flatnonzero(branch.stable)
            for rows in np.split(stable, np.flatnonzero(np.diff(stable) > 1) + 1) if len(stable) else ():
                own = branch.parameters[rows, 0]
                index = int(np.abs(self.values - (own.min() + own.max()) / 2).argmin())
                if own.min() <= self.values[index] <= own.max():
                    state = branch.states[rows[np.abs(own - self.values[index]).argmin()]]
                    yield index, nudged(orbiter, state, orbiter.start != 0)
        # An unstable cycle lies within a chaotic attractor, or has one on either side.
        for branch in [one for one in diagram.branches if one.kind == "cycle"][:_MAX_CYCLES] if diagram else ():
            rows = np.flatnonzero(~branch.stable & branch.states.all(axis=1))
            for row in rows[len(rows) // 6 :: 1 + len(rows) // 3]:
                index = int(np.abs(self.values - branch.parameters[row, 0]).argmin())
                for size in (1e-2, -1e-2):
                    yield index, nudged(orbiter, branch.states[row], orbiter.start != 0, size)
        for index in np.unique(np.linspace(0, len(self.values) - 1, _RESTARTS).astype(int)).tolist():
            orbiter.set_parameters({self.name: self.values[index]})
            yield from ((index, start) for start in [orbiter.start, *beside_equilibria(orbiter)[:2]])

    def _attractor(
        self, orbiter: Orbiter, index: int, start: Floats, sweep: str, last: _Attractor | None = None
    ) -> _Attractor | None:
        """What is recorded of an aperiodic orbit counts only if the orbit stays there for as long again."""
        orbiter.set_parameters({self.name: self.values[index]})
        # Chaos goes on without a transient, and a cycle is soon recognized.
        transient = 1 if last and last.fate.regime == "aperiodic" else self.turns
        fate, extinct = attracted(orbiter, start, transient), np.zeros(len(start), bool)
        for tries_left in (4, 3, 2, 1, 0):
            fate = replace(fate, extinct=(extinct := extinct | fate.extinct))
            if fate.regime == "escape":
                self.escapes.setdefault(index, fate.reason)
                return None
            here = fate.state[self.column : self.column + 1]
            if fate.regime == "equilibrium" or (here[0] == 0 and orbiter.populations[self.column]):
                return _Attractor(fate, here, here, sweep)
            traveller, is_cycle = Traveller(orbiter, fate.state), fate.regime == "cycle"
            time = 1.02 * fate.period if is_cycle else self.turns * fate.turn
            leg = traveller.run(time, 2000 * self.turns, 12 * self.turns)
            after, box = fate if is_cycle else settle(orbiter, traveller.state, self.turns), traveller.box(leg)
            record = replace(fate, box=box, landmarks=traveller.states_at(leg, TURN))
            has_stayed = (np.abs(after.box - box) <= 0.4 * np.ptp(box, axis=0)).all()
            has_stayed = has_stayed and not is_cycle and recurs(after, record, orbiter.sizes, 1e-4)
            if is_cycle or (after.regime == "aperiodic" and not after.extinct.any() and (has_stayed or not tries_left)):
                maxima, minima = (traveller.states_at(leg, probe)[:, self.column] for probe in (1, 2))
                maxima, minima = _distinct(maxima, minima, traveller.state[self.column])
                return _Attractor(replace(after, extinct=extinct), maxima, minima, sweep)
            fate = after
        return None

    def _add(self, index: int, new: _Attractor) -> bool:
        """Whether it is a new one."""
        sizes = starting_sizes(self.model)
        for old in self.found[index]:
            if is_same(new.fate, old.fate, sizes):
                if new.sweep == "down":
                    old.sweep = "both"
                    if old.fate.regime == new.fate.regime == "aperiodic":
                        old.maxima, old.minima = np.append(old.maxima, new.maxima), np.append(old.minima, new.minima)
                    elif old.fate.regime == "aperiodic":
                        old.fate, old.maxima, old.minima = new.fate, new.maxima, new.minima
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
            np.array(["extinction" if one.fate.extinct.any() else one.fate.regime for one in attractors]),
            np.array([one.sweep for one in attractors]),
            np.array([one.fate.state for one in attractors]),
            groups // 2,
            np.concatenate(parts),
            groups % 2 == 0,
            notes,
            diagram,
        )


def _distinct(maxima: Floats, minima: Floats, last: float) -> tuple[Floats, Floats]:
    """A variable that has no extremes stands still, or nearly so."""
    both = [values if len(values) else np.array([last]) for values in (maxima, minima)]
    least = 1e-5 * np.ptp(np.concatenate(both)) + 1e-9 * abs(last)
    first, second = (np.sort(values) for values in both)
    return first[np.diff(first, prepend=-np.inf) > least], second[np.diff(second, prepend=-np.inf) > least]
