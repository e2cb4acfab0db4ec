"""Truncation to a finite time: how near a connection's two tails come to their equilibria, and how long they must be.

An end at the distance ε misses the curved manifold by ε². That error shrinks on its way to the rest of the orbit, at
the rate of the modes that the boundary condition holds, for as long as the orbit stays near. So a slow end, as at a
saddle-node, need not come very near.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from genbif_core.arrays import TINY, Bools, Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.collocation.system import BoundaryValueSystem
from genbif_core.continuation.connections.bvp import ConnectionBVP
from genbif_core.continuation.connections.saddle import LEAVING, SIDES, VANISHED, Saddle, Side
from genbif_core.jit import compiled
from genbif_core.piecewise import STRIDE, times_of

# Distances are parts of the orbit's extent. The linearization is taken to hold within _NEAR, and an orbit has left
# beyond AWAY. Within _ROUNDING an end is lost in rounding error.
_NEAR, AWAY, _ROUNDING = 0.1, 0.5, 1e-9
# A variable that hardly moves says little, so its extent counts as at least this part of the largest.
_MIN_EXTENT = 0.01
# Cutting takes a solve. It pays once a tail is so many times nearer than it must be, and 1/_SURPLUS of the time can go.
_SURPLUS = 3
# The least linear and total rates of approach, per duration of the orbit. At a fold both would tend to zero.
_MIN_LINEAR_RATE, _MIN_RATE = 1e-9, 0.1
# The rate of approach is fitted between the end and this many times its distance. The last interval alone would not
# do: the boundary condition holds the end off the curved manifold, and at a fold that jump outweighs the slow drift.
_BASELINE = 1.5
# The times that may be added at once, as multiples of the duration. A longer extrapolation would be a poor guess.
_EXTENSIONS = np.geomspace(1e-3, 4, 60)
# An extension gets an interval for each radian of a spiral, up to a limit, and _PER_DECAY for each decay by e.
_MAX_NEW_INTERVALS, _PER_DECAY = 300, 1.5
# A spiral that would need more intervals than this is too weak to be followed in, and every solve would be dear.
_HOPELESS = 2000
# These bounds keep the formulas for graded widths and for the decay from 0/0 and from overflow.
_MIN_GRADING, _MAX_DECAY = 1e-3, 200


class Truncation(NamedTuple):
    """A bound on the `error` that truncation causes in the rest of the orbit, and on the distance `gap` of an end."""

    error: float
    gap: float


class Tail(NamedTuple):
    """One end of an orbit. `distances` and `times`, shape (N + 1,), are those of the mesh points from the end inwards.

    `stay` is the time for which the orbit is near the equilibrium, `leading` is the slowest eigenvalue along the tail,
    and `damping` is the slowest rate across it.
    """

    saddle: Saddle
    distances: Floats
    times: Floats
    stay: float
    leading: complex
    damping: float

    @property
    def gap(self) -> float:
        return self.distances.item(0)

    @property
    def nearest_pass(self) -> float:
        """The least distance from this equilibrium between the orbit's first and last time away from it."""
        away = np.flatnonzero(self.distances > AWAY)
        return float(self.distances[away[0] : away[-1] + 1].min()) if len(away) else 1.0

    def meets(self, goal: Truncation, cut: int = 0) -> bool:
        """Return whether the tail meets the goal once `cut` intervals are removed."""
        gap, stay = self.distances.item(cut), max(0.0, self.stay - self.times.item(cut)) if cut else self.stay
        return bool(gap <= goal.gap and gap * gap * math.exp(-self.damping * stay) <= goal.error)

    def _meets_each(self, goal: Truncation, gaps: Floats, added: Floats) -> Bools:
        errors = gaps**2 * np.exp(-self.damping * np.maximum(0, self.stay + added))
        return np.asarray((gaps <= goal.gap) & (errors <= goal.error))

    def spare_intervals(self, goal: Truncation) -> int:
        """Return how many intervals can be removed without missing the goal."""
        meets = self._meets_each(goal, np.maximum.accumulate(self.distances), -self.times)
        return max(0, int(meets.argmin()) - 1)

    def is_too_long(self, goal: Truncation) -> bool:
        gap, surplus = self.gap, self.times.item(-1) / _SURPLUS
        if gap < _ROUNDING:
            return self.spare_intervals(goal) > 0
        if not (gap < goal.gap / _SURPLUS and self.stay > surplus):
            return False
        row = int(self.times.searchsorted(surplus, "right"))
        return self.meets(goal, row) and self.spare_intervals(goal) >= row

    def time_to(self, part: float) -> float:
        """Return the time after which this part of the distance is left. It is the inverse of `decay`."""
        a, b = self._rates()
        return math.log1p((1 / part - 1) / (1 + b / a)) / a

    def _rates(self) -> tuple[float, float]:
        """Return a and b of d′ = -a·d - b·d²/ε, which fits the approach to a saddle and to a saddle-node alike."""
        linear = max(abs(self.leading.real), _MIN_LINEAR_RATE / self.times[-1])
        if self.leading.imag:
            return linear, 0.0
        row = max(1, int((self.distances > min(_NEAR, _BASELINE * self.gap)).argmax()))
        part = (self.gap + TINY) / (self.distances[row] + TINY)
        quadratic = linear * ((1 - part) / math.expm1(min(linear * self.times[row], _MAX_DECAY)) - part)
        return linear, max(0.0, quadratic, _MIN_RATE / self.times[-1] - linear)

    def decay(self, times: Floats) -> Floats:
        """Return the part of the end's distance that is left after each of these times."""
        a, b = self._rates()
        return 1 / (1 + (1 + b / a) * np.expm1(np.minimum(a * times, _MAX_DECAY)))

    def missing_time(self, goal: Truncation) -> float:
        """Return the time to add in order to meet the goal, but no more than is safe at once."""
        times = _EXTENSIONS * self.times[-1]
        gaps = self.gap * self.decay(times)
        is_enough = self._meets_each(goal, gaps, times) | (times * abs(self.leading.imag) > _MAX_NEW_INTERVALS)
        return float(times[is_enough.argmax() if is_enough.any() else -1])

    def extension(self, end: Floats, time: float, direction: Side) -> tuple[Floats, Floats]:
        """Return nodes between the `end` node and the equilibrium, in order of time, and their intervals' durations.

        A spiral is guessed without its turns, since Newton's method is nearly exact where the problem is linear.
        """
        saddle, (_, b) = self.saddle, self._rates()
        count = 2 + math.ceil(abs(self.leading.imag) * time - _PER_DECAY * math.log(self.decay(np.array(time))))
        if count > _HOPELESS:
            raise Rejected
        grading = max(_MIN_GRADING, math.log1p(b * time))
        widths = np.diff(np.expm1(np.linspace(0, grading, count + 1))) / math.expm1(grading)
        times = time * (times_of(widths) if direction < 0 else 1 - times_of(widths[::-1]))
        nodes = saddle.centre + np.outer(self.decay(times), end - saddle.centre)
        falling = end - direction * np.outer(times, saddle.matrix.diagonal())
        return np.where(saddle.vanishing, falling, nodes), time * widths[::-direction]


def tails_of(bvp: ConnectionBVP, u: Floats, widths: Floats) -> tuple[Tail, Tail]:
    (nodes, parameters, _), orbit_type, tails = bvp.system.split(u), bvp.orbit_type, []
    duration, saddles = math.exp(parameters[0]), bvp.saddles(u)
    for saddle, dimension, direction in zip(saddles, (orbit_type.leaving, orbit_type.arriving), SIDES, strict=True):
        if direction is LEAVING or saddle is not saddles[0]:
            distances = distances_from(saddle, nodes)
        rates = saddle.rates[::direction]
        across = rates[dimension:]
        if orbit_type.is_fold and orbit_type.codimension == 1:
            # Where the orbit meets the centre manifold is known only once every other mode has died away.
            across = rates[: dimension - 1] + across
        damping = min([abs(rate.real) for rate in across] or [0.0])
        inwards, times, stay = _from_end(distances, widths, duration, int(direction))
        tails.append(Tail(saddle, inwards, times, stay, rates[dimension - 1], damping))
    return tails[0], tails[1]


def distances_from(saddle: Saddle, nodes: Floats) -> Floats:
    """Return the distance at each mesh point: the greatest offset of a variable, as a part of its largest offset."""
    space = saddle.space
    return np.asarray(_distances(nodes, STRIDE, saddle.centre, space.signs, space.typical))


def retruncated(
    bvp: ConnectionBVP, u: Floats, direction: Floats, tails: tuple[Tail, Tail], changes: list[float]
) -> tuple[Floats, Floats]:
    """Return u and a direction from it with new ends. A change is a time to add, or minus the intervals to remove."""
    cuts = int(max(0, -changes[0])), int(max(0, -changes[1]))
    ends = zip(tails, bvp.system.split(u)[0][[0, -1]], changes, SIDES, strict=True)
    extensions = [tail.extension(node, time, side) if time > 0 else None for tail, node, time, side in ends]
    return spliced(bvp.system, u, direction, cuts, extensions, "edge")


def spliced(
    system: BoundaryValueSystem,
    u: Floats,
    direction: Floats,
    cuts: Sequence[int],
    extensions: Sequence[tuple[Floats, Floats] | None],
    padding: Literal["edge", "constant"],
) -> tuple[Floats, Floats]:
    """Remove so many intervals from each end of u, add nodes and durations there, and pad the direction to match."""
    (nodes, parameters, _), (speeds, rates, stretch) = system.split(u), system.split(direction)
    first, stop = cuts[0], len(stretch) - cuts[1]
    kept = slice(STRIDE * first, STRIDE * stop + 1)
    (head, before), (tail, after) = (one or (nodes[:1], u[:0]) for one in extensions)
    nodes = np.vstack([head[:-1], nodes[kept], tail[1:]])
    durations = np.concatenate([before, system.widths(u)[first:stop] * math.exp(parameters[0]), after])
    speeds = np.pad(speeds[kept], ((len(head) - 1, len(tail) - 1), (0, 0)), padding)
    stretch, total = np.pad(stretch[first:stop], (len(before), len(after))), durations.sum()
    u = system.join(nodes, [math.log(total), *parameters[1:]], durations / total)
    return u, np.concatenate([speeds.ravel(), rates, stretch])


@compiled
def _distances(nodes: Floats, stride: int, centre: Floats, signs: Floats, typical: Floats) -> Floats:
    count, n = (len(nodes) - 1) // stride + 1, nodes.shape[1]
    offsets, extents, distances, largest = np.empty((count, n)), np.zeros(n), np.zeros(count), 0.0
    for i in range(n):
        for j in range(count):
            x = nodes[stride * j, i]
            offsets[j, i] = np.exp(x) / typical[i] if centre[i] == VANISHED else abs(x - centre[i])
            offsets[j, i] /= 1.0 if signs[i] else typical[i]
            extents[i] = max(extents[i], offsets[j, i])
        largest = max(largest, extents[i])
    for i in range(n):
        extent = extents[i] if centre[i] == VANISHED else max(extents[i], _MIN_EXTENT * min(1.0, largest))
        # A logarithm is far from linear beyond 1.
        extent = min(extent, 1.0) if signs[i] and centre[i] != VANISHED else extent
        for j in range(count):
            distances[j] = max(distances[j], offsets[j, i] / (extent + TINY))
    return distances


@compiled
def _from_end(distances: Floats, widths: Floats, duration: float, direction: int) -> tuple[Floats, Floats, float]:
    """Return the distances and times in order from one end, and the time for which the distances are small."""
    count = len(widths)
    ordered, times, stay, is_near = np.empty(count + 1), np.zeros(count + 1), 0.0, True
    for j in range(count + 1):
        ordered[j] = distances[j if direction > 0 else count - j]
        if j:
            times[j] = times[j - 1] + duration * widths[j - 1 if direction > 0 else count - j]
        is_near = is_near and ordered[j] < _NEAR
        stay = times[j] if is_near else stay
    return ordered, times, stay
