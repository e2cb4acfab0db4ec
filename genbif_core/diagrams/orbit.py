"""A periodic orbit as a function of time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from genbif_core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Orbit:
    """One period of a cycle. `times` and `states`, shapes (k,) and (k, n), draw it; `at` gives any other time.

    It is held as piecewise polynomials. Where `signs` is ±1 and not 0, `nodes` has the
    logarithm of ± the variable.
    """

    period: float
    widths: Floats
    nodes: Floats
    signs: Floats

    @property
    def times(self) -> Floats:
        from genbif_core.piecewise import times_of  # Loads Numba.

        return self.period * times_of(self.widths)

    @property
    def states(self) -> Floats:
        return from_logarithms(self.nodes, self.signs)

    def at(self, times: ArrayLike) -> Floats:
        """The states at any times, shape (…, n)."""
        from genbif_core.piecewise import values_at

        phases = np.asarray(times, dtype=float) / self.period % 1
        nodes = values_at(self.nodes, self.widths, phases.flatten())
        return from_logarithms(nodes, self.signs).reshape(*phases.shape, -1)


def to_logarithms(states: Floats, signs: Floats) -> Floats:
    return np.where(signs == 0, states, np.log(np.maximum(np.abs(states), 1e-320)))


def from_logarithms(nodes: Floats, signs: Floats) -> Floats:
    return np.where(signs == 0, nodes, signs * np.exp(nodes * np.abs(signs)))


def packed(orbits: Sequence[Orbit]) -> dict[str, Any]:
    """Orbits with the same `signs` as a few plain arrays."""
    return {
        "intervals": np.array([len(orbit.widths) for orbit in orbits]),
        "widths": np.concatenate([orbit.widths for orbit in orbits]),
        "nodes": np.concatenate([orbit.nodes for orbit in orbits]),
        "signs": orbits[0].signs,
    }


def unpacked(arrays: Mapping[str, Any], periods: Floats) -> list[Orbit]:
    counts = arrays["intervals"]
    per_interval = (len(arrays["nodes"]) - len(counts)) // counts.sum()
    widths = np.split(arrays["widths"], np.cumsum(counts)[:-1])
    nodes = np.split(arrays["nodes"], np.cumsum(per_interval * counts + 1)[:-1])
    return [Orbit(*parts, arrays["signs"]) for parts in zip(periods.tolist(), widths, nodes, strict=True)]
