"""First guesses for connections, from orbits on the source's unstable manifold.

Near the target, the adjoint eigenfunction says on which side of its stable manifold an orbit is. Where two neighbours
are on different sides at one time, bisection finds the orbit between them that stays.
"""

import contextlib
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Bools, Floats, Ints
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.connections.saddle import ARRIVING
from genbif_core.continuation.connections.to_cycles.limit_set import LimitSet
from genbif_core.continuation.connections.to_cycles.saddle_cycle import CycleLimitSet
from genbif_core.continuation.cycles.initial_guess import Guess, Tracer

# Orbits are looked at so many times in a period of the target, and have a side within this distance of it.
_LOOKS, _TUBE = 12, 0.6
_BISECTIONS = 16
_MAX_ROWS = 3000

# For a place in 0…1: the source, the target, and the node to start from.
Launch = Callable[[float], tuple[LimitSet, CycleLimitSet, Floats]]


class Shot(NamedTuple):
    """At each look: the `distances` from the target; and from the last look at which the orbit was in its tube, the
    `sides`, how many looks ago that was, and the phase that it would have now."""

    place: float
    distances: Floats
    sides: Floats
    ages: Ints
    phases: Floats

    @property
    def nearest_return(self) -> float:
        """The least distance, as a part of the greatest before it."""
        return float((self.distances / np.maximum.accumulate(self.distances).clip(1e-300, _TUBE * 2)).min())


class Bracket(NamedTuple):
    """Two orbits that are on different sides at this look. `first` is the one from which on they were."""

    first: int
    look: int
    low: Shot
    high: Shot


class Shooter(Tracer):
    def shoot(self, launch: Launch, place: float, rows: int) -> Shot:
        _, target, start = launch(place)
        spacing = target.period / _LOOKS
        nodes = self.run(target.parameters, start, (rows - 1) * spacing, rows, spacing).path[:, 1:]
        phases, offsets, distances = target.nearest_phase(nodes, _TUBE)
        sides = np.sign((target.eigenfunction(ARRIVING, phases)[:, :-1] * offsets) @ (1 / target.units))
        distances = np.append(distances, np.full(rows - len(nodes), np.inf))
        looks = np.arange(rows)
        last = np.maximum.accumulate(np.where(distances < _TUBE, looks, -rows))
        seen, ages = last.clip(0), looks - last
        return Shot(place, distances, sides[seen], ages, phases[seen] + ages / _LOOKS)

    def brackets(self, launch: Launch, samples: int, turns: int) -> list[Bracket]:
        """The two earliest for each pair of neighbours. More orbits are tried where one comes back near."""
        source, target, _ = launch(0.5)
        leaving = (4 if source.dimension == 2 else 10) / source.growth
        rows, shots = min(_MAX_ROWS, int(_LOOKS * (turns + leaving / target.period))), list[Shot]()
        places = np.linspace(0, 1, samples).tolist()
        for _ in range(4):
            for place in places:
                with contextlib.suppress(Rejected):
                    shots.append(self.shoot(launch, place, rows))
            shots.sort(key=lambda shot: shot.place)
            returns = np.array([np.inf, *(shot.nearest_return for shot in shots), np.inf])
            dips = np.flatnonzero((returns[1:-1] < np.minimum(returns[:-2], returns[2:])) & (returns[1:-1] < 0.5))
            pairs = {k + side for k in dips[returns[dips + 1].argsort()][: samples // 10].tolist() for side in (-1, 0)}
            places = [(shots[k].place + shots[k + 1].place) / 2 for k in sorted(pairs) if 0 <= k < len(shots) - 1]
        found = (
            one
            for low, high in itertools.pairwise(shots)
            for one in itertools.islice(_partings(low, high, target.sign), 2)
        )
        return sorted(found, key=lambda bracket: bracket.first)

    def guess(self, launch: Launch, bracket: Bracket) -> Guess:
        """Raises `Rejected` if the orbits between the two do not come near the target."""
        first, look, low, high = bracket
        sign, stretch = launch(low.place)[1].sign, slice(max(0, first - _LOOKS), None)
        for count in range(_BISECTIONS):
            middle = self.shoot(launch, (low.place + high.place) / 2, look + 1 + _LOOKS)
            gap = middle.distances[stretch].min() / min(_TUBE * 2, middle.distances[: look + 1].max())
            if middle.ages[look] > 2 * _LOOKS or (gap > 0.25 and count >= 7):
                raise Rejected
            if gap < 1e-3:
                break
            low, high = (low, middle) if _differ(low, middle, sign)[look] else (middle, high)
        if gap > 0.1:
            raise Rejected
        _, target, start = launch(middle.place)
        duration = (stretch.start + middle.distances[stretch].argmin()) * target.period / _LOOKS
        return self.orbit(target.parameters, start, duration)


def _differ(a: Shot, b: Shot, sign: int) -> Bools:
    """With a negative multiplier, the eigenfunction changes its sign where the phase passes a whole number."""
    own = slice(min(len(a.sides), len(b.sides)))
    return a.sides[own] * b.sides[own] * float(sign) ** np.round(a.phases[own] - b.phases[own]) < 0


def _partings(low: Shot, high: Shot, sign: int) -> Iterator[Bracket]:
    """The stretches of time over which they are on different sides."""
    is_parted = _differ(low, high, sign) & (np.maximum(low.ages, high.ages) <= _LOOKS)
    edges = np.flatnonzero(np.diff(is_parted, prepend=False, append=False)).reshape(-1, 2)
    for first, stop in edges[np.diff(edges)[:, 0] >= _LOOKS // 2].tolist():
        look = min(stop - 1, first + 2 * _LOOKS)
        # A source may lie within the tube, and its orbits then have sides without coming any nearer.
        nearest = np.minimum(low.distances, high.distances)[max(0, first - _LOOKS) : look].min()
        if nearest < 0.8 * low.distances[: first + 1].max():
            yield Bracket(first, look, low, high)
