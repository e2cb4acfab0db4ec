"""Following an orbit from each cell of a grid."""

import logging
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from genbif_core.arrays import Floats, Ints
from genbif_core.dynamics.attractors.exponents import classify
from genbif_core.dynamics.attractors.inner_equilibria import beside_equilibria
from genbif_core.dynamics.attractors.maps import ESCAPE, OUTSIDE, REGIMES, UNDECIDED, Basins, RegimeMap, cells
from genbif_core.dynamics.attractors.matching import lies_on
from genbif_core.dynamics.attractors.omega_limit import OmegaLimit, next_starts, settle_on_attractor
from genbif_core.dynamics.attractors.trajectory import SURVEY_TOLERANCE, TURN, ParametrizedFlow, Trajectory
from genbif_core.model.specific import Model
from genbif_core.unfinished import keep, side_computation

Box = dict[str, tuple[float, float]]

_LOST = ("extinction", "escape")
# A conserved quantity gives each cell an attractor of its own, so a map tells no more than so many apart.
_MAX_ATTRACTORS = 12
# An orbit that lies on no known attractor is followed for so many times the turns, in case it is a chaotic transient.
_SECOND_TRY = 4
# A new aperiodic attractor is sampled at so many turns. Its picture has so many turns, and any picture so many rows.
_SAMPLED_TURNS, _DRAWN_TURNS, _PATH = 600, 50, 3000
_SECONDS_BETWEEN_REPORTS = 3

_log = logging.getLogger("genbif")


class _Progress:
    def __init__(self, total: int) -> None:
        self.total, self.done, self.said = total, 0, time.monotonic()
        self.is_stopped = False

    def count(self) -> None:
        """Count a finished cell. After an interruption, this ends the thread that calls it."""
        if self.is_stopped:
            raise KeyboardInterrupt
        self.done += 1
        if time.monotonic() > self.said + _SECONDS_BETWEEN_REPORTS:
            self.said = time.monotonic()
            _log.info("%d of %d cells", self.done, self.total)


def regime_map(model: Model, vary: Box, shape: tuple[int, int], turns: int, rows: slice, threads: int) -> RegimeMap:
    """Return the map with these `rows` filled. Rows are independent, so it does not matter how they are shared out."""
    places, own = np.array(list(cells(vary, shape))).reshape(shape), range(shape[0])[rows]
    regimes, exponents = np.full(shape, "", f"U{max(map(len, REGIMES))}"), np.full(shape, np.nan)
    flows = [ParametrizedFlow(model, SURVEY_TOLERANCE, vary=vary) for _ in range(threads)]
    keep(lambda: RegimeMap(model, vary, regimes.copy(), exponents.copy()))
    # Compile before the threads start.
    for flow in flows:
        Trajectory(flow, flow.start).run(steps=1)
    queue, progress = iter(own), _Progress(len(own) * shape[1])

    def work(flow: ParametrizedFlow) -> None:
        for row in queue:
            regimes[row], exponents[row] = zip(*_row(flow, places[row].tolist(), turns, progress), strict=True)

    with ThreadPoolExecutor(threads) as pool:
        try:
            list(pool.map(work, flows))
        finally:
            progress.is_stopped = True
    return RegimeMap(model, vary, regimes, exponents)


def _row(
    flow: ParametrizedFlow, places: list[dict[str, float]], turns: int, progress: _Progress
) -> list[tuple[str, float]]:
    """Return the regime and the exponent of each cell. Where the starting state leads to extinction or escape, an
    attractor with all species is sought beside their equilibria, and from the neighbours on both sides."""
    found: list[tuple[str, float, OmegaLimit]] = []

    def try_starts(index: int, starts: Iterable[Floats]) -> None:
        flow.set_parameters(places[index])
        for start in starts:
            if (other := classify(flow, start, turns))[0] not in (*_LOST, "undecided"):
                found[index] = other
                return

    def from_neighbour(index: int) -> list[Floats]:
        is_alive = 0 <= index < len(found) and found[index][0] not in _LOST
        return next_starts(flow, found[index][2], flow.start != 0) if is_alive else []

    for index, place in enumerate(places):
        flow.set_parameters(place)
        found.append(classify(flow, flow.start, turns))
        if found[index][0] in _LOST:
            try_starts(index, from_neighbour(index - 1) + beside_equilibria(flow))
        progress.count()
    for index in reversed(range(len(places))):
        if found[index][0] in _LOST:
            try_starts(index, from_neighbour(index + 1))
    return [one[:2] for one in found]


class BasinFinder:
    """Follows the orbit from each cell until it lies on a known attractor, or proves to be on a new one."""

    def __init__(self, model: Model, turns: int) -> None:
        self.flow, self.turns = ParametrizedFlow(model, SURVEY_TOLERANCE), turns
        self.known: list[OmegaLimit] = []
        self.regimes: list[str] = []

    def run(self, axes: Box, shape: tuple[int, int]) -> Basins:
        model, labels, progress = self.flow.model, np.full(shape, UNDECIDED), _Progress(shape[0] * shape[1])
        keep(lambda: self._collected(axes, labels.copy(), []))
        with side_computation():
            for index, place in enumerate(cells(axes, shape)):
                start = np.array(list((model.variables | place).values()))
                labels.flat[index] = OUTSIDE if self.flow.objection(start) else self._label(start)
                progress.count()
        notes = [
            f"There are more than {_MAX_ATTRACTORS} attractors, as where a quantity is conserved. "
            "The cells of the others are shown as undecided."
        ] * bool(len(self.known) == _MAX_ATTRACTORS and (labels == UNDECIDED).any())
        return self._collected(axes, labels, notes)

    def _collected(self, axes: Box, labels: Ints, notes: list[str]) -> Basins:
        model = self.flow.model
        names = np.array(list(model.variables))
        attractors = [
            {
                "regime": regime,
                "state": dict(zip(model.variables, limit.state.tolist(), strict=True)),
                "extinct": names[limit.extinct].tolist(),
            }
            for regime, limit in zip(self.regimes, self.known, strict=True)
        ]
        paths = np.reshape([self._path(limit) for limit in self.known], (-1, _PATH, len(names)))
        return Basins(model, axes, labels, attractors, paths, notes)

    def _match(self, limit: OmegaLimit) -> int | None:
        return next((k for k, other in enumerate(self.known) if self._belongs(limit, other)), None)

    def _belongs(self, limit: OmegaLimit, other: OmegaLimit) -> bool:
        # A cycle may run through the middle of a chaotic attractor.
        is_possible = limit.regime in ("aperiodic", other.regime)
        return is_possible and lies_on(limit, other, self.flow.sizes)

    def _label(self, start: Floats) -> int:
        flow, lost = self.flow, np.zeros(len(start), bool)
        for turns in (self.turns, _SECOND_TRY * self.turns):
            limit = settle_on_attractor(flow, start, turns, lambda limit: self._match(limit) is not None)
            limit = replace(limit, extinct=(lost := lost | limit.extinct))
            if limit.regime == "escape":
                return ESCAPE
            if (match := self._match(limit)) is not None:
                return match
            if len(self.known) == _MAX_ATTRACTORS:
                return UNDECIDED
            start = limit.state
        regime = limit.regime
        if regime == "aperiodic":
            regime, _, limit = classify(flow, limit.state, self.turns)
            limit = replace(limit, extinct=lost | limit.extinct)
            if regime in ("escape", "undecided") or (regime in ("equilibrium", "cycle") and regime != limit.regime):
                return ESCAPE if regime == "escape" else UNDECIDED
            if (match := self._match(limit)) is not None:
                return match
        if limit.regime == "aperiodic":
            trajectory = Trajectory(flow, limit.state)
            segment = trajectory.run(_SAMPLED_TURNS * limit.turn_time, events=2 * _SAMPLED_TURNS)
            turn_states = np.vstack([limit.turn_states, trajectory.states_at(segment, TURN)])
            limit = replace(limit, turn_states=turn_states, box=trajectory.box(segment))
        self.known.append(limit)
        self.regimes.append(limit.regime if regime == "extinction" else regime)
        return len(self.known) - 1

    def _path(self, limit: OmegaLimit) -> Floats:
        if limit.regime == "equilibrium":
            return np.tile(limit.state, (_PATH, 1))
        trajectory = Trajectory(self.flow, limit.state)
        time = limit.period if limit.regime == "cycle" else _DRAWN_TURNS * limit.turn_time
        path = trajectory.run(time, rows=_PATH).path
        return trajectory.decoded(path[np.minimum(np.arange(_PATH), len(path) - 1), 1:])
