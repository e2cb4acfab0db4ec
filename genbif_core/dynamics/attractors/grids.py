"""Following an orbit from each cell of a grid."""

import logging
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from genbif_core.arrays import Floats, Ints
from genbif_core.dynamics.attractors.exponents import classify
from genbif_core.dynamics.attractors.fate import Fate, attracted, onward
from genbif_core.dynamics.attractors.inner_equilibria import beside_equilibria
from genbif_core.dynamics.attractors.likeness import lies_on
from genbif_core.dynamics.attractors.maps import ESCAPE, OUTSIDE, REGIMES, UNDECIDED, Basins, RegimeMap, cells
from genbif_core.dynamics.attractors.orbiter import TURN, Orbiter, Traveller
from genbif_core.model.specific import Model
from genbif_core.unfinished import keep, side_computation

Box = dict[str, tuple[float, float]]

_TOLERANCE = 1e-7
_LOST = ("extinction", "escape")
_MAX_ATTRACTORS = 12
_LANDMARKS, _PATH = 600, 3000

_log = logging.getLogger("genbif")


class _Progress:
    def __init__(self, total: int) -> None:
        self.total, self.done, self.said = total, 0, time.monotonic()
        self.is_stopped = False

    def count(self) -> None:
        """It also ends the threads after an interruption."""
        if self.is_stopped:
            raise KeyboardInterrupt
        self.done += 1
        if time.monotonic() > self.said + 3:
            self.said = time.monotonic()
            _log.info("%d of %d cells", self.done, self.total)


def regime_map(model: Model, vary: Box, shape: tuple[int, int], turns: int, rows: slice, threads: int) -> RegimeMap:
    """No row takes anything from another, so the result does not depend on how they are shared out."""
    places, own = np.array(list(cells(vary, shape))).reshape(shape), range(shape[0])[rows]
    regimes, exponents = np.full(shape, "", f"U{max(map(len, REGIMES))}"), np.full(shape, np.nan)
    orbiters, progress = [Orbiter(model, _TOLERANCE, vary=vary) for _ in range(threads)], _Progress(len(own) * shape[1])
    keep(lambda: RegimeMap(model, vary, regimes.copy(), exponents.copy()))
    # Compile before the threads start.
    for orbiter in orbiters:
        Traveller(orbiter, orbiter.start).run(steps=1)
    queue = iter(own)

    def work(orbiter: Orbiter) -> None:
        for row in queue:
            regimes[row], exponents[row] = zip(*_row(orbiter, places[row].tolist(), turns, progress), strict=True)

    with ThreadPoolExecutor(threads) as pool:
        try:
            list(pool.map(work, orbiters))
        finally:
            progress.is_stopped = True
    return RegimeMap(model, vary, regimes, exponents)


def _row(orbiter: Orbiter, places: list[dict[str, float]], turns: int, progress: _Progress) -> list[tuple[str, float]]:
    """Where the starting state is lost, an attractor with all species is sought beside their equilibria, and from
    the neighbours on both sides."""
    found: list[tuple[str, float, Fate]] = []

    def rescue(index: int, starts: Iterable[Floats]) -> None:
        orbiter.set_parameters(places[index])
        for start in starts:
            if (other := classify(orbiter, start, turns))[0] not in (*_LOST, "undecided"):
                found[index] = other
                return

    def from_neighbour(index: int) -> list[Floats]:
        is_alive = 0 <= index < len(found) and found[index][0] not in _LOST
        return onward(orbiter, found[index][2], orbiter.start != 0) if is_alive else []

    for index, place in enumerate(places):
        orbiter.set_parameters(place)
        found.append(classify(orbiter, orbiter.start, turns))
        if found[index][0] in _LOST:
            rescue(index, from_neighbour(index - 1) + beside_equilibria(orbiter))
        progress.count()
    for index in reversed(range(len(places))):
        if found[index][0] in _LOST:
            rescue(index, from_neighbour(index + 1))
    return [one[:2] for one in found]


class BasinFinder:
    """An orbit is followed until it lies on a known attractor. One that lies on none is followed much longer, since
    a chaotic transient must not pass for an attractor."""

    def __init__(self, model: Model, turns: int) -> None:
        self.orbiter, self.turns = Orbiter(model, _TOLERANCE), turns
        self.known: list[Fate] = []
        self.regimes: list[str] = []

    def run(self, axes: Box, shape: tuple[int, int]) -> Basins:
        model, labels, progress = self.orbiter.model, np.full(shape, UNDECIDED), _Progress(shape[0] * shape[1])
        keep(lambda: self._collected(axes, labels.copy(), []))
        with side_computation():
            for index, place in enumerate(cells(axes, shape)):
                start = np.array(list((model.variables | place).values()))
                labels.flat[index] = OUTSIDE if self.orbiter.flow.objection(start) else self._label(start)
                progress.count()
        notes = [
            f"There are more than {_MAX_ATTRACTORS} attractors, as where a quantity is conserved. "
            "The cells of the others are shown as undecided."
        ] * bool(len(self.known) == _MAX_ATTRACTORS and (labels == UNDECIDED).any())
        return self._collected(axes, labels, notes)

    def _collected(self, axes: Box, labels: Ints, notes: list[str]) -> Basins:
        model = self.orbiter.model
        names = np.array(list(model.variables))
        attractors = [
            {
                "regime": regime,
                "state": dict(zip(model.variables, fate.state.tolist(), strict=True)),
                "extinct": names[fate.extinct].tolist(),
            }
            for regime, fate in zip(self.regimes, self.known, strict=True)
        ]
        paths = np.reshape([self._path(fate) for fate in self.known], (-1, _PATH, len(names)))
        return Basins(model, axes, labels, attractors, paths, notes)

    def _match(self, fate: Fate) -> int | None:
        return next((k for k, other in enumerate(self.known) if self._belongs(fate, other)), None)

    def _belongs(self, fate: Fate, other: Fate) -> bool:
        # A cycle may run through the middle of a chaotic attractor.
        is_possible = fate.regime in ("aperiodic", other.regime)
        return is_possible and lies_on(fate, other, self.orbiter.sizes)

    def _label(self, start: Floats) -> int:
        orbiter, lost = self.orbiter, np.zeros(len(start), bool)
        for turns in (self.turns, 4 * self.turns):
            fate = attracted(orbiter, start, turns, lambda fate: self._match(fate) is not None)
            fate = replace(fate, extinct=(lost := lost | fate.extinct))
            if fate.regime == "escape":
                return ESCAPE
            if (match := self._match(fate)) is not None:
                return match
            if len(self.known) == _MAX_ATTRACTORS:
                return UNDECIDED
            start = fate.state
        regime = fate.regime
        if regime == "aperiodic":
            regime, _, fate = classify(orbiter, fate.state, self.turns)
            fate = replace(fate, extinct=lost | fate.extinct)
            if regime in ("escape", "undecided") or (regime in ("equilibrium", "cycle") and regime != fate.regime):
                return ESCAPE if regime == "escape" else UNDECIDED
            if (match := self._match(fate)) is not None:
                return match
        if fate.regime == "aperiodic":
            traveller = Traveller(orbiter, fate.state)
            leg = traveller.run(_LANDMARKS * fate.turn, events=2 * _LANDMARKS)
            landmarks = np.vstack([fate.landmarks, traveller.states_at(leg, TURN)])
            fate = replace(fate, landmarks=landmarks, box=traveller.box(leg))
        self.known.append(fate)
        self.regimes.append(fate.regime if regime == "extinction" else regime)
        return len(self.known) - 1

    def _path(self, fate: Fate) -> Floats:
        if fate.regime == "equilibrium":
            return np.tile(fate.state, (_PATH, 1))
        traveller, time = Traveller(self.orbiter, fate.state), fate.period if fate.regime == "cycle" else 50 * fate.turn
        path = traveller.integrator.run(
            traveller.y, self.orbiter.flow.values, time, rows=_PATH, spacing=time / _PATH
        ).path
        return traveller.decoded(path[np.minimum(np.arange(_PATH), len(path) - 1), 1:])
