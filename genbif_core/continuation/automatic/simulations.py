"""The simulations of a diagram in one parameter: where they start, and the distinct attractors that they reach."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.continuation.arclength.path import distance
from genbif_core.continuation.equilibria.guesses import moved_inside
from genbif_core.continuation.equilibria.invariances import is_singular
from genbif_core.continuation.signatures import orbit_extremes, signature, signature_scale
from genbif_core.continuation.window import Window
from genbif_core.diagrams.audit import Outcome
from genbif_core.diagrams.branches import Branch
from genbif_core.diagrams.orbit import Orbit
from genbif_core.dynamics.attractors.exponents import classify
from genbif_core.dynamics.attractors.matching import is_same, lies_on_cycle
from genbif_core.dynamics.attractors.omega_limit import (
    HARD_PUSH,
    PUSH,
    OmegaLimit,
    glance,
    perturbed,
    settle_on_attractor,
    settle_quickly,
)
from genbif_core.dynamics.attractors.recurrence import recurrence, rough_period
from genbif_core.dynamics.attractors.trajectory import SURVEY_TOLERANCE, ParametrizedFlow
from genbif_core.metering import Exhausted, at_most, spent, whole, with_effort
from genbif_core.systems.field import VectorField

# An orbit first gets so many turns to settle. One that has not gets the second number, and up to the third for bursts.
_TURNS, _MORE_TURNS, _MOST_TURNS = 112, 250, 16_000
# One orbit gets at least the first part of the budget of work, and the second part of what its series has left.
_ORBIT_WORK, _OF_THE_REST = 0.015, 1 / 3
# An orbit is costly if its first turns take this part. It need then only close roughly, in runs of so many turns.
_COSTLY, _FEW_TURNS = 1.5e-3, 16
_SECOND_LOOK_WORK = 0.03  # A second look at one that has not settled gets this part.
# A model's own value is often exactly that of a bifurcation, so it is moved by this part of the range.
_BESIDE_OWN = 7.07e-4
# Beyond so many variables the budget grows with their cube, but the simulations' part of it does not.
_LARGE_MODEL = 50
# The logarithms of random starts scatter around the typical state by these amounts, in turn.
_SPREADS = (1.0, 2.0, 0.5, 2.0, 1.5)
_FLIPPED = 0.3  # The chance that a variable which can change its sign starts with the other one.
_ARRIVED = 1e-3  # An orbit has arrived at a known equilibrium if each variable is within this part of its value.
_ROUNDING = 1e-13  # A real part below this part of the largest eigenvalue has no sign.
_BEYOND_BOUND = 10  # An orbit that still moves at so many times the diagram's bound has escaped.
_SAME_CYCLE = 3e-3  # Simulated cycles are one if their signatures are this near.
_BESIDE, _OFFSET = 3, 0.05  # Orbits start beside so many unstable equilibria at one value, and this far from them.


@dataclass(eq=False)
class Sighting:
    """One attractor at one `value` of the parameter, which so many `orbits` have reached.

    A cycle has an `orbit`, which `is_tentative` if it has only nearly closed. The `remark` says how an orbit escaped,
    or why a cycle has no branch. `is_examined` says that an orbit which did not settle at once has had its second
    look, and `is_seeded` that a branch was asked for. One that `is_costly` is followed in short runs.
    """

    value: float
    kind: Outcome
    limit: OmegaLimit
    orbit: Orbit | None = None
    orbits: int = 1
    is_from_start: bool = False
    remark: str = ""
    is_tentative: bool = False
    is_examined: bool = False
    is_seeded: bool = False
    is_costly: bool = False

    @property
    def is_attractor(self) -> bool:
        """Whether the orbit has surely settled. Far out it may only seem at rest, as all rates are lost in rounding."""
        if self.kind is Outcome.EQUILIBRIUM and (eigenvalues := self.limit.eigenvalues) is not None:
            return bool(eigenvalues[0].real < -_ROUNDING * np.abs(eigenvalues).max())
        return self.kind not in (Outcome.ESCAPE, Outcome.UNDECIDED)

    @property
    def signature(self) -> Floats:
        low, high = orbit_extremes(self.orbit) if self.orbit else self.limit.box
        return signature(low, high, np.array([self.value]), self.orbit.period if self.orbit else 1.0)


@dataclass
class Start:
    value: float
    state: Floats
    is_own: bool = False


class Simulations:
    """Simulates the model at values of its `parameter`, and keeps each attractor once, in `sightings`."""

    def __init__(self, field: VectorField, window: Window) -> None:
        self.field, self.window, self.model, self.parameter = field, window, field.model, field.names[-1]
        self.sightings, self._thrift = list[Sighting](), min(1.0, _LARGE_MODEL / field.n) ** 3
        self.random, self._drawn = np.random.default_rng(0), 0
        self._at: dict[float, list[Sighting]] = {}

    @cached_property
    def flow(self) -> ParametrizedFlow:
        flow = ParametrizedFlow(self.model, SURVEY_TOLERANCE, vary={self.parameter: self.window.ranges[0]})
        # Sizes enter the compiled events. Rounded ones let the scans across a plane share their code.
        flow.sizes = 4 ** np.round(np.log2(np.maximum(self.window.typical, np.abs(flow.start))) / 2)
        return flow

    @property
    def values(self) -> list[float]:
        """Where orbits were simulated, in the order of the first one."""
        return list(self._at)

    def at(self, value: float) -> ParametrizedFlow:
        self.flow.set_parameters({self.parameter: value})
        return self.flow

    def across(self, count: int) -> list[float]:
        """Return a value beside the model's own, and so many all over the range. Any first few are spread out."""
        count, (low, high) = with_effort(count), self.window.ranges[0]
        # The irrational offset avoids round values of the parameter, at which a model is often degenerate.
        parts = (np.arange(count) + 1 / np.sqrt(5)) / count
        order = np.argsort((np.arange(count) * (np.sqrt(5) - 1) / 2 + 0.7) % 1)
        own = self.model.parameters[self.parameter] + _BESIDE_OWN * (high - low)
        return [own] * (low < own < high) + [low + (high - low) * float(part) for part in parts[order]]

    def pushed(self, value: float, state: Floats, size: float = PUSH, is_own: bool = False) -> Start:
        """Start a little off the state, so that no species is absent and no two variables are in exact synchrony."""
        return Start(value, perturbed(self.at(value), state, np.ones(len(state), bool), size), is_own)

    def own_start(self, value: float) -> Start:
        return self.pushed(value, self.flow.start, is_own=True)

    def random_start(self, value: float) -> Start:
        flow, self._drawn = self.at(value), self._drawn + 1
        flips = self._may_flip & (self.random.random(flow.n) < _FLIPPED)
        signs = np.where((flow.start < 0) != flips, -1, 1)
        state = signs * flow.sizes * np.exp(self.random.normal(0, _SPREADS[self._drawn % len(_SPREADS)], flow.n))
        if flow.objection(state):
            state = moved_inside(self.field, np.append(state, value)[None])[0, :-1]
        return Start(value, state)

    @cached_property
    def _may_flip(self) -> Bools:
        return ~self.flow.stay_positive(self.flow.start)

    def beside_unstable(self, value: float, equilibria: Sequence[Branch]) -> Iterator[Start]:
        """Yield starts beside the least unstable equilibria at this value. What attracts is often near them."""
        found = []
        for branch in equilibria:
            gaps = branch.parameters[:, 0] - value
            rows = np.flatnonzero((gaps[:-1] * gaps[1:] < 0) & (branch.eigenvalues[1:, 0].real > 0)) + 1
            found += [(np.count_nonzero(branch.eigenvalues[row].real > 0), branch.states[row]) for row in rows]
        for _, state in sorted(found, key=lambda pair: (np.count_nonzero(pair[1] == 0), pair[0]))[:_BESIDE]:
            moved = state * (1 + _OFFSET * self.random.uniform(-1, 1, len(state)))
            yield self.pushed(value, moved if self.at(value).is_inside(moved[None])[0] else state, HARD_PUSH)

    def run(self, starts: Iterable[Start], work: float) -> None:
        """Simulate from the starts in turn, until this part of the diagram's budget is spent."""
        end = spent() + work * self._thrift
        for start in starts:
            if spent() >= end:
                break
            with contextlib.suppress(Exhausted), at_most(max(_ORBIT_WORK * whole(), _OF_THE_REST * (end - spent()))):
                self._simulate(start)

    def _simulate(self, start: Start) -> None:
        flow, there, began = self.at(start.value), self._at.get(start.value, []), spent()
        if flow.objection(start.state):
            return

        def is_known(limit: OmegaLimit) -> bool:
            return self._reached(limit, there) is not None

        limit, is_costly = _at_start(start.state), True
        # An orbit whose work runs out is undecided, and a second look may go on from where it was.
        with contextlib.suppress(Exhausted):
            limit = glance(flow, start.state, is_known)
            is_costly = spent() - began > _COSTLY * whole()
            if limit.regime == "aperiodic" and not (is_costly or is_known(limit)):
                limit = settle_on_attractor(flow, limit.state, _TURNS, is_known)
        if limit.regime == "aperiodic" and (old := self._reached(limit, there)):
            old.orbits, old.is_from_start = old.orbits + 1, old.is_from_start or start.is_own
            return
        limit = self._with_escape(limit)
        new = Sighting(start.value, _kind_of(limit), limit, None, 1, start.is_own, limit.reason, is_costly=is_costly)
        self._add(new)
        if is_costly and new.kind is Outcome.UNDECIDED and new in self.sightings:
            self._closes(new, _FEW_TURNS, _FEW_TURNS)

    def _with_escape(self, limit: OmegaLimit, is_late: bool = False) -> OmegaLimit:
        """An orbit that still moves far out when it `is_late` has escaped. One that the integrator's error has taken
        out of the domain has not."""
        excess = np.abs(limit.state) / self.window.bound
        if excess.max() > _BEYOND_BOUND:
            # Far out, huge terms may cancel to within rounding error. Such a false rest has a singular Jacobian.
            is_false = limit.regime == "equilibrium" and is_singular(self.flow.jacobian(limit.state), _ROUNDING)
            if is_false or (is_late and limit.regime == "aperiodic"):
                reason = f"grows without bound in {self.flow.names[excess.argmax()]}"
                return replace(limit, regime="escape", reason=reason)
        if limit.regime == "escape" and (limit.state[~self._may_flip] < 0).any():
            return _at_start(np.where(self._may_flip, limit.state, np.abs(limit.state)))
        return limit

    def _reached(self, limit: OmegaLimit, known: list[Sighting]) -> Sighting | None:
        """Return the known attractor at which an orbit has arrived. It need not be followed any further."""
        for one in known:
            if one.kind is Outcome.EQUILIBRIUM:
                gaps = np.abs(limit.state - one.limit.state)
                has_arrived = bool((gaps <= _ARRIVED * np.abs(one.limit.state)).all())
            elif one.limit.regime == "cycle":
                has_arrived = lies_on_cycle(limit, one.limit, self.flow.sizes)
            else:
                has_arrived = one.kind is not Outcome.ESCAPE and is_same(limit, one.limit, self.flow.sizes)
            if has_arrived:
                return one
        return None

    def _add(self, new: Sighting) -> None:
        """Count the orbit for the attractor that it has reached. A settled one replaces those that still moved."""
        there = self._at.setdefault(new.value, [])
        if (old := next((old for old in there if self._is_same(old, new)), None)) is None:
            there.append(self._with_orbit(new))
            self.sightings.append(new)
            return
        if old.kind is Outcome.UNDECIDED and new.kind is not Outcome.UNDECIDED:
            old.orbit = self._with_orbit(new).orbit
            old.kind, old.limit, old.is_tentative, old.is_seeded = new.kind, new.limit, new.is_tentative, False
        old.orbits, old.is_from_start = old.orbits + new.orbits, old.is_from_start or new.is_from_start

    def _is_same(self, a: Sighting, b: Sighting) -> bool:
        if Outcome.ESCAPE in (a.kind, b.kind):
            return a.kind is b.kind
        if a.orbit and b.orbit:
            return distance(a.signature, b.signature, signature_scale(self.window, a.signature)) < _SAME_CYCLE
        return is_same(a.limit, b.limit, self.flow.sizes)

    def _with_orbit(self, sighting: Sighting) -> Sighting:
        if sighting.kind is Outcome.CYCLE and sighting.orbit is None:
            sighting.orbit = rough_period(self.at(sighting.value), sighting.limit.state, sighting.limit.period)
        return sighting

    def _replace(self, old: Sighting, kind: Outcome, limit: OmegaLimit, is_tentative: bool = False) -> None:
        """Say where the orbits of a sighting have really gone."""
        counts = old.orbits, old.is_from_start
        new = self._with_orbit(Sighting(old.value, kind, limit, None, *counts, limit.reason, is_tentative, True))
        self._at[old.value].remove(old)
        self.sightings.remove(old)
        self._add(new)

    def equilibria(self) -> list[Floats]:
        """Return the state and the parameter of each equilibrium that was reached since the last call."""
        new = [one for one in self.sightings if one.kind is Outcome.EQUILIBRIUM and not one.is_seeded]
        for one in new:
            one.is_seeded = True
        # A random start may seem at rest where all rates are lost in rounding.
        return [np.append(one.limit.state, one.value) for one in new if one.is_attractor or one.is_from_start]

    def look_again(self, work: float) -> None:
        """Spend this part of the budget on the orbits that have not settled, those from the model's own start first."""
        moving, end = [one for one in self.sightings if not one.is_examined], spent() + work * self._thrift
        for sighting in sorted(moving, key=lambda one: not one.is_from_start):
            if spent() < end and sighting.kind is Outcome.UNDECIDED:
                with contextlib.suppress(Exhausted), at_most(_SECOND_LOOK_WORK * whole()):
                    self._look_again(sighting)

    def _look_again(self, sighting: Sighting) -> None:
        """Follow the orbit until it all but closes, or else let its exponents tell what it is."""
        turns = [2 * _FEW_TURNS] * (_MORE_TURNS // _FEW_TURNS // 2) if sighting.is_costly else []
        if not any(self._closes(sighting, count, _MOST_TURNS) for count in turns or [_MORE_TURNS]):
            self.classify(sighting)

    def _closes(self, sighting: Sighting, turns: int, most_turns: int) -> bool:
        """Follow the orbit further. If it all but closes, make it a tentative cycle."""
        state, period = recurrence(self.at(sighting.value), sighting.limit.state, turns, most_turns)
        sighting.limit = replace(sighting.limit, state=state, period=period)
        if np.isfinite(period):
            self._replace(sighting, Outcome.CYCLE, sighting.limit, is_tentative=True)
        return bool(np.isfinite(period))

    def classify(self, sighting: Sighting) -> None:
        """Decide by its Lyapunov exponents where an orbit that has not settled goes."""
        flow = self.at(sighting.value)
        regime, _, limit = classify(flow, sighting.limit.state, _MORE_TURNS)
        if regime == "extinction" and limit.regime == "aperiodic":
            regime, _, limit = classify(flow, limit.state, _MORE_TURNS)
        limit = self._with_escape(limit, is_late=regime != "chaos")
        is_irregular = limit.regime == "aperiodic" and regime in ("chaos", "torus")
        self._replace(sighting, Outcome(regime) if is_irregular else _kind_of(limit), limit)

    def push_off(self, sighting: Sighting) -> None:
        """Go on from beside a cycle that is unstable. The orbit had been caught in an invariant subspace."""
        flow = self.at(sighting.value)
        limit = settle_quickly(flow, self.pushed(sighting.value, sighting.limit.state, HARD_PUSH).state, _MORE_TURNS)
        if limit.regime != "cycle" or not is_same(limit, sighting.limit, flow.sizes):
            self._replace(sighting, _kind_of(limit), limit)


def _at_start(state: Floats) -> OmegaLimit:
    none = np.zeros(len(state), dtype=bool)
    return OmegaLimit("aperiodic", state, np.array([state, state]), state[None], none, 0, 0, 0, False)


def _kind_of(limit: OmegaLimit) -> Outcome:
    """An orbit may seem at rest where a species is so rare that it counts as extinct, and yet will come back."""
    rates = limit.eigenvalues if limit.regime == "equilibrium" and limit.extinct.any() else None
    is_invaded = rates is not None and rates[0].real > np.sqrt(_ROUNDING) * np.abs(rates).max()
    return (
        Outcome.UNDECIDED if limit.regime == "aperiodic" or limit.is_unstable or is_invaded else Outcome(limit.regime)
    )
