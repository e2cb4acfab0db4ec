"""The two ends of a connection: how near they come to their equilibria, and how long they should be.

An end at the distance ε misses the curved manifold by ε². That error shrinks on its way to the rest of the orbit, at
the rate of the modes that the boundary condition holds, for as long as the orbit stays near. So a slow end, as at a
saddle-node, need not come very near.
"""

import math
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.continuation.connections.bvp import ConnectionBVP
from genbif_core.continuation.connections.saddle import VANISHED, Saddle
from genbif_core.jit import compiled
from genbif_core.piecewise import STRIDE, times_of

# Within this distance the linearization is taken to hold.
_NEAR = 0.1
_MAX_NEW_INTERVALS = 300


class Goal(NamedTuple):
    """The greatest effect of the cut on the rest of the orbit, and the greatest distance of an end."""

    error: float
    gap: float


class Tail(NamedTuple):
    """One end, seen from its equilibrium: `distances` and `times` at the mesh points, from the end inwards.

    Distances are parts of the orbit's extent. `stay` is the time for which they are small, `leading` the slowest
    eigenvalue along the tail, and `damping` the slowest rate across it.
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
        """How near the orbit comes to this equilibrium between its first and its last time far away."""
        away = np.flatnonzero(self.distances > 5 * _NEAR)
        return float(self.distances[away[0] : away[-1] + 1].min()) if len(away) else 1.0

    def meets(self, goal: Goal, cut: int = 0) -> bool:
        """Perhaps once so many intervals are cut off."""
        gap, stay = self.distances.item(cut), max(0.0, self.stay - self.times.item(cut)) if cut else self.stay
        return bool(gap <= goal.gap and gap * gap * math.exp(-self.damping * stay) <= goal.error)

    def _meet(self, goal: Goal, gaps: Floats, added: Floats) -> Bools:
        errors = gaps**2 * np.exp(-self.damping * np.maximum(0, self.stay + added))
        return np.asarray((gaps <= goal.gap) & (errors <= goal.error))

    def spare(self, goal: Goal) -> int:
        """How many intervals can be cut off."""
        meets = self._meet(goal, np.maximum.accumulate(self.distances), -self.times)
        return max(0, int(meets.argmin()) - 1)

    def is_too_long(self, goal: Goal) -> bool:
        """Whether a third of the whole duration could be spared, or the end is lost in rounding errors."""
        gap, third = self.gap, self.times.item(-1) / 3
        if gap < 1e-9:
            return self.spare(goal) > 0
        if not (gap < goal.gap / 3 and self.stay > third):
            return False
        row = int(self.times.searchsorted(third, "right"))
        return self.meets(goal, row) and self.spare(goal) >= row

    def time_to(self, part: float) -> float:
        """The time after which this part of the distance is left."""
        a, b = self._rates()
        return math.log1p((1 / part - 1) / (1 + b / a)) / a

    def _rates(self) -> tuple[float, float]:
        """a and b of d′ = -a·d - b·d²/ε, which fits the approach to a saddle and to a saddle-node alike."""
        linear = max(abs(self.leading.real), 1e-9 / self.times[-1])
        if self.leading.imag:
            return linear, 0.0
        actual = math.log((self.distances[1] + 1e-300) / (self.distances[0] + 1e-300)) / self.times[1]
        return linear, max(0.0, actual - linear, 0.1 / self.times[-1] - linear)

    def decay(self, times: Floats) -> Floats:
        """The part of its distance that is left so much later."""
        a, b = self._rates()
        return 1 / (1 + (1 + b / a) * np.expm1(np.minimum(a * times, 200)))

    def lack(self, goal: Goal) -> float:
        """The time to add, but no more than is safe at once."""
        times = np.geomspace(1e-3, 4, 60) * self.times[-1]
        gaps = self.gap * self.decay(times)
        is_enough = self._meet(goal, gaps, times) | (times * abs(self.leading.imag) > _MAX_NEW_INTERVALS)
        return float(times[is_enough.argmax() if is_enough.any() else -1])

    def continued(self, end: Floats, time: float, direction: int) -> tuple[Floats, Floats]:
        """Nodes that lead on from the end towards the equilibrium, and the durations of their intervals.

        A spiral is guessed without its turns, since Newton's method is all but exact where the problem is linear.
        """
        saddle, (_, b) = self.saddle, self._rates()
        count = 2 + math.ceil(abs(self.leading.imag) * time - 1.5 * math.log(self.decay(np.array(time))))
        grading = max(1e-3, math.log1p(b * time))
        widths = np.diff(np.expm1(np.linspace(0, grading, count + 1))) / math.expm1(grading)
        times = time * (times_of(widths) if direction < 0 else 1 - times_of(widths[::-1]))
        nodes = saddle.centre + np.outer(self.decay(times), end - saddle.centre)
        falling = end - direction * np.outer(times, saddle.matrix.diagonal())
        return np.where(saddle.vanishing, falling, nodes), time * widths[::-direction]


def tails_of(bvp: ConnectionBVP, u: Floats, widths: Floats, saddles: tuple[Saddle, Saddle]) -> tuple[Tail, Tail]:
    (nodes, parameters, _), shape, tails = bvp.system.split(u), bvp.orbit_type, []
    duration = math.exp(parameters[0])
    for saddle, dimension, direction in zip(saddles, (shape.leaving, shape.arriving), (1, -1), strict=True):
        if direction > 0 or saddle is not saddles[0]:
            distances = distances_from(saddle, nodes)
        rates = saddle.rates[::direction]
        across = rates[dimension:]
        if shape.is_fold and shape.codimension == 1:
            # Where the orbit meets the centre manifold is known only once every other mode has died away.
            across = rates[: dimension - 1] + across
        damping = min([abs(rate.real) for rate in across] or [0.0])
        inwards, times, stay = _from_end(distances, widths, duration, direction)
        tails.append(Tail(saddle, inwards, times, stay, rates[dimension - 1], damping))
    return tails[0], tails[1]


def distances_from(saddle: Saddle, nodes: Floats) -> Floats:
    """The greatest offset of a variable, as a part of its greatest offset anywhere, at each mesh point."""
    space = saddle.space
    return np.asarray(_distances(nodes, STRIDE, saddle.centre, space.signs, space.typical))


def recut(
    bvp: ConnectionBVP, u: Floats, direction: Floats, tails: tuple[Tail, Tail], changes: list[float]
) -> tuple[Floats, Floats]:
    """u and a direction from it, with each end lengthened by a time, or shortened by minus so many intervals."""
    system = bvp.system
    (nodes, parameters, _), (speeds, rates, stretch) = system.split(u), system.split(direction)
    durations = system.widths(u) * math.exp(parameters[0])
    first, stop = int(max(0, -changes[0])), len(durations) - int(max(0, -changes[1]))
    kept = slice(STRIDE * first, STRIDE * stop + 1)
    nodes, speeds, stretch, durations = nodes[kept], speeds[kept], stretch[first:stop], durations[first:stop]
    added = [0, 0]
    if changes[0] > 0:
        more, times = tails[0].continued(nodes[0], changes[0], 1)
        nodes, durations, added[0] = np.vstack([more[:-1], nodes]), np.append(times, durations), len(times)
    if changes[1] > 0:
        more, times = tails[1].continued(nodes[-1], changes[1], -1)
        nodes, durations, added[1] = np.vstack([nodes, more[1:]]), np.append(durations, times), len(times)
    speeds = np.pad(speeds, ((STRIDE * added[0], STRIDE * added[1]), (0, 0)), "edge")
    total = durations.sum()
    return (
        system.join(nodes, [math.log(total), *parameters[1:]], durations / total),
        np.concatenate([speeds.ravel(), rates, np.pad(stretch, (added[0], added[1]))]),
    )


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
        # A variable that hardly moves says little, and a logarithm is far from linear beyond 1.
        extent = extents[i] if centre[i] == VANISHED else max(extents[i], 0.01 * min(1.0, largest))
        extent = min(extent, 1.0) if signs[i] and centre[i] != VANISHED else extent
        for j in range(count):
            distances[j] = max(distances[j], offsets[j, i] / (extent + 1e-300))
    return distances


@compiled
def _from_end(distances: Floats, widths: Floats, duration: float, direction: int) -> tuple[Floats, Floats, float]:
    count = len(widths)
    ordered, times, stay, is_near = np.empty(count + 1), np.zeros(count + 1), 0.0, True
    for j in range(count + 1):
        ordered[j] = distances[j if direction > 0 else count - j]
        if j:
            times[j] = times[j - 1] + duration * widths[j - 1 if direction > 0 else count - j]
        is_near = is_near and ordered[j] < _NEAR
        stay = times[j] if is_near else stay
    return ordered, times, stay
