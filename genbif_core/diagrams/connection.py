"""An orbit that joins equilibria or cycles, as a function of time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from genbif_core.arrays import TINY, Floats
from genbif_core.diagrams.orbit import Orbit, packed, unpacked

_CYCLES = ("source_cycle", "target_cycle")
# An orbit has left an end once some variable is this part of its span away from it.
_LEFT = 0.1


@dataclass(frozen=True, eq=False)
class Connection:
    """An orbit from the equilibrium `source` to `target`, cut to a `duration` that leaves it very near both.

    `times` and `states`, shapes (k,) and (k, n), are as in an `Orbit`, and so is the way it is held. `dimensions` are
    those of the subspaces in which it leaves and arrives, among the variables that are present on it.
    An end may be a `source_cycle` or a `target_cycle`, and `source` or `target` is then its nearest point.
    """

    duration: float
    widths: Floats
    nodes: Floats
    signs: Floats
    source: Floats
    target: Floats
    dimensions: tuple[int, int]
    source_cycle: Orbit | None = None
    target_cycle: Orbit | None = None

    @property
    def _cut(self) -> Orbit:
        return Orbit(self.duration, self.widths, self.nodes, self.signs)

    @property
    def times(self) -> Floats:
        return self._cut.times

    @property
    def states(self) -> Floats:
        return self._cut.states

    def at(self, times: ArrayLike) -> Floats:
        """The states at any times, shape (…, n). Before 0 and after the duration they are those of the ends."""
        return self._cut.at(np.clip(np.asarray(times, dtype=float), 0, self.duration * (1 - 1e-15)))

    @property
    def path(self) -> Floats:
        """The states from one end to the other, close enough together to be drawn."""
        times = self.times
        fine = np.interp(np.arange(2 * len(times) - 1) / 2, np.arange(len(times)), times)
        return np.vstack([self.source, self.at(fine), self.target])

    @cached_property
    def extremes(self) -> Floats:
        """The least and the greatest value of each variable, shape (2, n)."""
        from genbif_core.piecewise import extremes_between  # Loads Numba.

        parts = [self.nodes, *(cycle.nodes for cycle in (self.source_cycle, self.target_cycle) if cycle)]
        boxes = np.array([extremes_between(nodes, self.signs, self.source, self.target) for nodes in parts])
        return np.array([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])

    @property
    def transit(self) -> float:
        """The time from leaving the source's neighbourhood to reaching the target's, whatever the cut."""
        states, sizes = self.states, _LEFT * np.ptp(self.extremes, axis=0)
        left, arriving = ((np.abs(states - end) > sizes).any(axis=1) for end in (self.source, self.target))
        return float(self.times[::-1][arriving[::-1].argmax()] - self.times[left.argmax()])

    @property
    def length(self) -> float:
        """In units of its own extent. It tells an orbit with two loops from the one with a single loop beside it."""
        steps = np.diff(self.states, axis=0) / (np.ptp(self.extremes, axis=0) + TINY)
        return float(np.linalg.norm(steps, axis=1).sum())


def packed_connections(connections: Sequence[Connection]) -> dict[str, Any]:
    """Connections with the same `signs` as a few plain arrays."""
    names = ("duration", "source", "target", "dimensions")
    own = {name: np.array([getattr(one, name) for one in connections]) for name in names}
    for end in _CYCLES:
        if cycles := [cycle for one in connections if (cycle := getattr(one, end))]:
            arrays = packed(cycles) | {"period": np.array([cycle.period for cycle in cycles])}
            own |= {f"{end}_{name}": array for name, array in arrays.items()}
    return own | packed([one._cut for one in connections])


def unpacked_connections(arrays: Mapping[str, Any]) -> list[Connection]:
    ends = zip(arrays["source"], arrays["target"], arrays["dimensions"].tolist(), strict=True)
    cuts, cycles = unpacked(arrays, arrays["duration"]), {}
    for end in _CYCLES:
        if own := {name.removeprefix(f"{end}_"): arrays[name] for name in arrays if name.startswith(end)}:
            cycles[end] = unpacked(own, own["period"])
    return [
        Connection(
            cut.period, cut.widths, cut.nodes, cut.signs, source, target, (leaving, arriving),
            **{end: orbits[k] for end, orbits in cycles.items()},
        )
        for k, (cut, (source, target, (leaving, arriving))) in enumerate(zip(cuts, ends, strict=True))
    ]  # fmt: skip
