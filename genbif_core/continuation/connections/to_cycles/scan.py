"""First guesses for connections, from orbits on the source's unstable manifold.

Near the target, the adjoint eigenfunction says on which side of its stable manifold an orbit is. Where two neighbours
are on different sides at one time, bisection finds the orbit between them that stays.
"""

import contextlib
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import TINY, Bools, Floats, Ints
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.connections.saddle import ARRIVING
from genbif_core.continuation.connections.to_cycles.limit_set import LimitSet
from genbif_core.continuation.connections.to_cycles.saddle_cycle import CycleLimitSet
from genbif_core.continuation.cycles.initial_guess import Guess, integrator_in, orbit_guess

_PER_PERIOD = 12  # An orbit is sampled so many times in a period of the target.
_MAX_ROWS, _STEPS_PER_ROW = 3000, 60  # These limits on the samples and their steps bound the cost of an orbit.
_TUBE, _FAR = 0.6, 1.2  # An orbit has a side within the tube around the target. Distances beyond `_FAR` count alike.
_LEAVING_SURFACE, _LEAVING_CURVE = 4, 10  # An orbit gets so many e-folding times to leave along such a manifold.
# Each of the later `_ROUNDS` adds orbits beside those that return to the part `_RETURNING` of their greatest distance,
# but only beside the best, one in `_ONE_IN`.
_ROUNDS, _RETURNING, _ONE_IN = 4, 0.5, 10
_PER_PAIR = 2  # A pair of neighbours gives only its earliest brackets, whose connections are the most direct.
_APPROACHING = 0.8  # One of the pair must come nearer to the target than this part of its greatest distance.
_BISECTIONS, _CLOSE, _USABLE = 16, 1e-3, 0.1  # Bisection stops at a close gap. Newton's method needs a usable one.
_TRIAL_BISECTIONS, _HOPELESS = 7, 0.25  # A gap that is still this wide after so many bisections does not close.

# For a place in 0…1: the source, the target, and the node to start from.
Launch = Callable[[float], tuple[LimitSet, CycleLimitSet, Floats]]


class Shot(NamedTuple):
    """An orbit's `distances` from the target, one for each sample.

    The other arrays refer to the latest sample at which the orbit was in the target's tube: its side then, how many
    samples ago that was, and the phase that it would have by now.
    """

    place: float
    distances: Floats
    sides: Floats
    ages: Ints
    phases: Floats

    @property
    def nearest_return(self) -> float:
        """The least distance, as a part of the greatest before it."""
        return float((self.distances / np.maximum.accumulate(self.distances).clip(TINY, _FAR)).min())


class Bracket(NamedTuple):
    """Two orbits that are on different sides at this `sample`, and have been since the sample `first`."""

    first: int
    sample: int
    low: Shot
    high: Shot


def _shoot(launch: Launch, place: float, rows: int) -> Shot:
    _, target, start = launch(place)
    spacing = target.period / _PER_PERIOD
    integrator = integrator_in(target.problem.space, target.parameters, start, (rows - 1) * spacing)
    nodes = integrator.advance(_STEPS_PER_ROW * rows, rows=rows, spacing=spacing).path[:, 1:]
    phases, offsets, distances = target.nearest_phase(nodes, _TUBE)
    sides = np.sign((target.eigenfunction(ARRIVING, phases)[:, :-1] * offsets) @ (1 / target.units))
    distances = np.append(distances, np.full(rows - len(nodes), np.inf))
    indices = np.arange(rows)
    last = np.maximum.accumulate(np.where(distances < _TUBE, indices, -rows))
    seen, ages = last.clip(0), indices - last
    return Shot(place, distances, sides[seen], ages, phases[seen] + ages / _PER_PERIOD)


def brackets(launch: Launch, samples: int, turns: int) -> list[Bracket]:
    """Return the brackets among about so many orbits of so many turns, the earliest first."""
    source, target, _ = launch(0.5)
    leaving = (_LEAVING_SURFACE if source.dimension == 2 else _LEAVING_CURVE) / source.growth
    rows, shots = min(_MAX_ROWS, int(_PER_PERIOD * (turns + leaving / target.period))), list[Shot]()
    places = np.linspace(0, 1, samples).tolist()
    for _ in range(_ROUNDS):
        for place in places:
            with contextlib.suppress(Rejected):
                shots.append(_shoot(launch, place, rows))
        shots.sort(key=lambda shot: shot.place)
        returns = np.array([np.inf, *(shot.nearest_return for shot in shots), np.inf])
        dips = np.flatnonzero(returns[1:-1] < np.minimum(returns[:-2], returns[2:]).clip(max=_RETURNING))
        best = dips[returns[dips + 1].argsort()][: samples // _ONE_IN]
        pairs = {k + side for k in best.tolist() for side in (-1, 0)}
        places = [(shots[k].place + shots[k + 1].place) / 2 for k in sorted(pairs) if 0 <= k < len(shots) - 1]
    between = (_brackets_between(low, high, target.sign) for low, high in itertools.pairwise(shots))
    found = (one for pair in between for one in itertools.islice(pair, _PER_PAIR))
    return sorted(found, key=lambda bracket: bracket.first)


def guess_within(launch: Launch, bracket: Bracket) -> Guess:
    """Return the orbit within the bracket that comes nearest to the target. Raise `Rejected` if it is not near."""
    first, sample, low, high = bracket
    sign, approach = launch(low.place)[1].sign, slice(max(0, first - _PER_PERIOD), None)
    for count in range(_BISECTIONS):
        middle = _shoot(launch, (low.place + high.place) / 2, sample + 1 + _PER_PERIOD)
        gap = middle.distances[approach].min() / min(_FAR, middle.distances[: sample + 1].max())
        if middle.ages[sample] > 2 * _PER_PERIOD or (gap > _HOPELESS and count >= _TRIAL_BISECTIONS):
            raise Rejected
        if gap < _CLOSE:
            break
        low, high = (low, middle) if _differ(low, middle, sign)[sample] else (middle, high)
    if gap > _USABLE:
        raise Rejected
    _, target, start = launch(middle.place)
    duration = (approach.start + middle.distances[approach].argmin()) * target.period / _PER_PERIOD
    return orbit_guess(target.problem.space, target.parameters, start, duration)


def _differ(a: Shot, b: Shot, sign: int) -> Bools:
    """Return at which samples the sides differ. A negative multiplier, of this `sign`, flips them once a period."""
    own = slice(min(len(a.sides), len(b.sides)))
    return a.sides[own] * b.sides[own] * float(sign) ** np.round(a.phases[own] - b.phases[own]) < 0


def _brackets_between(low: Shot, high: Shot, sign: int) -> Iterator[Bracket]:
    """Yield a bracket for each interval of at least half a period in which the orbits are on different sides."""
    is_parted = _differ(low, high, sign) & (np.maximum(low.ages, high.ages) <= _PER_PERIOD)
    edges = np.flatnonzero(np.diff(is_parted, prepend=False, append=False)).reshape(-1, 2)
    for first, stop in edges[np.diff(edges)[:, 0] >= _PER_PERIOD // 2].tolist():
        sample = min(stop - 1, first + 2 * _PER_PERIOD)
        # A source may lie within the tube, and its orbits then have sides without coming any nearer.
        nearest = np.minimum(low.distances, high.distances)[max(0, first - _PER_PERIOD) : sample].min()
        if nearest < _APPROACHING * low.distances[: first + 1].max():
            yield Bracket(first, sample, low, high)
