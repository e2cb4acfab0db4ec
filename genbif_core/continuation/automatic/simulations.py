"""The simulations of a diagram in one parameter: where they start, and the distinct attractors that they reach."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.signatures import orbit_extremes, signature
from genbif_core.continuation.window import Window
from genbif_core.diagrams.audit import Outcome
from genbif_core.diagrams.branches import Branch
from genbif_core.diagrams.orbit import Orbit
from genbif_core.dynamics.attractors.exponents import classify
from genbif_core.dynamics.attractors.matching import is_same
from genbif_core.dynamics.attractors.omega_limit import HARD_PUSH, PUSH, OmegaLimit, perturbed, settle_quickly
from genbif_core.dynamics.attractors.recurrence import recurrence, rough_period
from genbif_core.dynamics.attractors.trajectory import SURVEY_TOLERANCE, ParametrizedFlow
from genbif_core.metering import Exhausted, at_most, spent, with_effort
from genbif_core.model.specific import Model

# An orbit first gets so many turns to settle. One that has not gets the second number, and up to the third for bursts.
_TURNS, _MORE_TURNS, _MOST_TURNS = 112, 250, 16_000
# One orbit gets at least the first part of the diagram's budget of work, and the second part of what its series has left.
_ORBIT_WORK, _OF_THE_REST = 0.015, 1 / 3
# The logarithms of random starts scatter around the typical state by these amounts, in turn.
_SPREADS = (1.0, 2.0, 0.5, 2.0, 1.5)
_FLIPPED = 0.3  # The chance that a variable which can change its sign starts with the other one.
_HALVINGS = 8  # A random start outside the domain is drawn halfway towards a state inside it, up to so many times.
_BESIDE, _OFFSET = 3, 0.05  # Orbits start beside so many unstable equilibria at one value, and this far from them.


@dataclass(eq=False)
class Sighting:
    """One attractor at one `value` of the parameter, which so many `orbits` have reached.

    A cycle has an `orbit`. The `remark` says how an orbit escaped, or why a cycle has no branch. `is_examined` says that
    an orbit which did not settle at once has had its second look, and `is_seeded` that a branch was asked for.
    """

    value: float
    kind: Outcome
    limit: OmegaLimit
    orbit: Orbit | None = None
    orbits: int = 1
    is_from_start: bool = False
    remark: str = ""
    is_examined: bool = False
    is_seeded: bool = False

    @property
    def signature(self) -> Floats:
        low, high = orbit_extremes(self.orbit) if self.orbit else self.limit.box
        return signature(low, high, np.array([self.value]), self.orbit.period if self.orbit else 1.0)


@dataclass
class Start:
    value: float
    state: Floats
    is_own: bool = False


@dataclass(eq=False)
class Simulations:
    """Simulates the model at values of its `parameter`, and keeps each attractor once, in `sightings`."""

    model: Model
    parameter: str
    window: Window
    sightings: list[Sighting] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.random, self._drawn = np.random.default_rng(0), 0
        self._at: dict[float, list[Sighting]] = {}

    @cached_property
    def flow(self) -> ParametrizedFlow:
        flow = ParametrizedFlow(self.model, SURVEY_TOLERANCE, vary={self.parameter: self.window.ranges[0]})
        flow.sizes = self.window.typical
        return flow

    @property
    def values(self) -> list[float]:
        return sorted(self._at)

    def at(self, value: float) -> ParametrizedFlow:
        self.flow.set_parameters({self.parameter: value})
        return self.flow

    def across(self, count: int) -> list[float]:
        """Return values all over the range, in an order of which each beginning is spread out as well."""
        count, (low, high) = with_effort(count), self.window.ranges[0]
        # The irrational offset avoids round values of the parameter, at which a model is often degenerate.
        parts = (np.arange(count) + 1 / np.sqrt(5)) / count
        order = np.argsort((np.arange(count) * (np.sqrt(5) - 1) / 2 + 0.7) % 1)
        return (low + (high - low) * parts[order]).tolist()  # type: ignore[no-any-return]

    def pushed(self, value: float, state: Floats, size: float = PUSH, is_own: bool = False) -> Start:
        """Start a little off the state, so that no species is absent and no two variables are in exact synchrony."""
        return Start(value, perturbed(self.at(value), state, np.ones(len(state), bool), size), is_own)

    def own_start(self, value: float) -> Start:
        return self.pushed(value, self.flow.start, is_own=True)

    def random_start(self, value: float) -> Start:
        flow, self._drawn = self.at(value), self._drawn + 1
        signs = np.where(flow.start < 0, -1, 1) * np.where(
            self._may_flip & (self.random.random(flow.n) < _FLIPPED), -1, 1
        )
        state = signs * flow.sizes * np.exp(self.random.normal(0, _SPREADS[self._drawn % len(_SPREADS)], flow.n))
        reached = (one.limit.state for one in self._at.get(value, []) if one.kind is not Outcome.ESCAPE)
        inside = next(reached, flow.start)
        for _ in range(_HALVINGS):
            if not flow.objection(state):
                break
            # Variables that are too large break a conserved total, and the others then stay where they were drawn.
            state = np.where(np.abs(state) > np.abs(inside) / 2, (state + inside * self.random.random()) / 2, state)
        return Start(value, state)

    @cached_property
    def _may_flip(self) -> Floats:
        return ~self.flow.stay_positive(self.flow.start)  # type: ignore[return-value]

    def beside_unstable(self, value: float, equilibria: Sequence[Branch]) -> Iterator[Start]:
        """Yield starts beside the least unstable equilibria at this value. What attracts is often near them."""
        found = []
        for branch in equilibria:
            gaps = branch.parameters[:, 0] - value
            rows = np.flatnonzero((gaps[:-1] * gaps[1:] < 0) & ~branch.stable[1:]) + 1
            found += [(np.count_nonzero(branch.eigenvalues[row].real > 0), branch.states[row]) for row in rows]
        for _, state in sorted(found, key=lambda pair: (np.count_nonzero(pair[1] == 0), pair[0]))[:_BESIDE]:
            moved = state * (1 + _OFFSET * self.random.uniform(-1, 1, len(state)))
            yield self.pushed(value, moved if self.at(value).is_inside(moved[None])[0] else state, HARD_PUSH)

    def run(self, starts: Iterable[Start], work: float) -> None:
        """Simulate from the starts in turn, until this part of the diagram's budget is spent."""
        end = spent() + work
        for start in starts:
            if spent() >= end:
                break
            with contextlib.suppress(Exhausted), at_most(max(_ORBIT_WORK, _OF_THE_REST * (end - spent()))):
                self._simulate(start)

    def _simulate(self, start: Start) -> None:
        flow = self.at(start.value)
        if flow.objection(start.state):
            return
        known = [one.limit for one in self._at.get(start.value, []) if one.limit.regime == "aperiodic"]
        limit = settle_quickly(flow, start.state, _TURNS, lambda new: any(is_same(new, x, flow.sizes) for x in known))
        self._add(Sighting(start.value, _kind_of(limit), limit, is_from_start=start.is_own, remark=limit.reason))

    def _add(self, new: Sighting) -> None:
        """Count the orbit for the attractor that it has reached. A settled one replaces those that still moved."""
        there = self._at.setdefault(new.value, [])
        for old in there:
            is_escape = [one.kind is Outcome.ESCAPE for one in (old, new)]
            if all(is_escape) or (not any(is_escape) and is_same(old.limit, new.limit, self.flow.sizes)):
                if old.kind is Outcome.UNDECIDED and new.kind is not Outcome.UNDECIDED:
                    old.kind, old.limit, old.orbit = new.kind, new.limit, self._with_orbit(new).orbit
                old.orbits, old.is_from_start = old.orbits + new.orbits, old.is_from_start or new.is_from_start
                return
        there.append(self._with_orbit(new))
        self.sightings.append(new)

    def _with_orbit(self, sighting: Sighting) -> Sighting:
        if sighting.kind is Outcome.CYCLE and sighting.orbit is None:
            sighting.orbit = rough_period(self.at(sighting.value), sighting.limit.state, sighting.limit.period)
        return sighting

    def replace(self, old: Sighting, kind: Outcome, limit: OmegaLimit, orbit: Orbit | None = None) -> None:
        """Say where the orbits of a sighting have really gone."""
        new = self._with_orbit(replace(old, kind=kind, limit=limit, orbit=orbit, remark=limit.reason, is_seeded=False))
        self._at[old.value].remove(old)
        self.sightings.remove(old)
        self._add(new)

    def nearly_closed(self, sighting: Sighting) -> Orbit | None:
        """Follow an orbit that has not settled for longer, and return a period after which it all but closes."""
        flow = self.at(sighting.value)
        state, period = recurrence(flow, sighting.limit.state, _MORE_TURNS, _MOST_TURNS)
        sighting.limit = replace(sighting.limit, state=state)
        return rough_period(flow, state, period) if np.isfinite(period) else None

    def classify(self, sighting: Sighting) -> None:
        """Decide by its Lyapunov exponents where an orbit that has not settled goes."""
        flow = self.at(sighting.value)
        regime, _, limit = classify(flow, sighting.limit.state, _MORE_TURNS)
        if regime == "extinction" and limit.regime == "aperiodic":
            regime, _, limit = classify(flow, limit.state, _MORE_TURNS)
        is_irregular = limit.regime == "aperiodic" and regime in ("chaos", "torus")
        self.replace(sighting, Outcome(regime) if is_irregular else _kind_of(limit), limit)

    def push_off(self, sighting: Sighting) -> None:
        """Go on from beside a cycle that is unstable. The orbit had been caught in an invariant subspace."""
        flow = self.at(sighting.value)
        limit = settle_quickly(flow, self.pushed(sighting.value, sighting.limit.state, HARD_PUSH).state, _MORE_TURNS)
        if limit.regime != "cycle" or not is_same(limit, sighting.limit, flow.sizes):
            self.replace(sighting, _kind_of(limit), limit)


def _kind_of(limit: OmegaLimit) -> Outcome:
    return Outcome.UNDECIDED if limit.regime == "aperiodic" or limit.is_unstable else Outcome(limit.regime)
