"""The counts from which all statistics follow. They are integers, so the order of adding them cannot matter."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from itertools import combinations
from typing import Any

import numpy as np

from genbif_core.arrays import Floats, Ints

EVENTS = ("rejected", "undefined", "marginal", "handed_over", "disagreements")
# Each bin of a parameter is counted in this many parts. Taking their centres for the samples' own values moves a
# correlation by about a millionth.
FINE = 64


def pairs_of(paired: list[int]) -> Ints:
    return np.array(list(combinations(paired, 2)), np.int64).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class Tally:
    """Counts of samples, by a verdict v that is 0 for unstable and 1 for stable.

    `along[k, v, i]` counts the fine bin i of the parameter k, and `across[pair, v, i, j]` two bins. `leading[v, c]`
    counts samples with known eigenvalues, with c = 1 if the leading one is complex. `events` has the `EVENTS`.
    """

    along: Ints
    across: Ints
    leading: Ints
    events: Ints

    @classmethod
    def empty(cls, parameters: int, pairs: int, bins: int) -> "Tally":
        """Return zeros, with room for a third verdict: that of the samples which are left out."""
        shapes = [(parameters, 3, bins * FINE), (pairs, 3, bins, bins), (2, 2), (len(EVENTS),)]
        return cls(*(np.zeros(shape, np.int64) for shape in shapes))

    @classmethod
    def of(cls, arrays: Mapping[str, Any]) -> "Tally":
        return cls(*(arrays[field.name] for field in fields(cls)))

    def arrays(self) -> dict[str, Ints]:
        return vars(self)

    def add(self, other: "Tally") -> None:
        for mine, theirs in zip(self.arrays().values(), other.arrays().values(), strict=True):
            mine += theirs

    def count(self, event: str) -> int:
        return int(self.events[EVENTS.index(event)])


def correlation(counts: Ints, values: Floats) -> tuple[float, float]:
    """Return Pearson's r between the verdict and a parameter, and its error, from counts of shape (2, values).

    By the delta method, N·Var r is the mean of (xs - r(x² + s²)/2)² for standardized x and s. That needs no normal
    distribution.
    """
    if not counts.sum(axis=1).all() or np.count_nonzero(counts.any(axis=0)) < 2:
        return np.nan, np.nan
    weights = counts / counts.sum()

    def standardized(quantity: Floats) -> Floats:
        centred = quantity - (weights * quantity).sum()
        return centred / np.sqrt((weights * centred**2).sum())

    x, s = standardized(values / np.abs(values).max()), standardized(np.array([[0.0], [1.0]]))
    r = (weights * x * s).sum()
    return float(r), float(np.sqrt((weights * (x * s - r * (x**2 + s**2) / 2) ** 2).sum() / counts.sum()))


def fraction(counts: Ints) -> tuple[Floats, Floats]:
    """Return the second of two counts on the first axis as a fraction of both, and its standard error; or NaN."""
    with np.errstate(all="ignore"):
        part = counts[1] / counts.sum(axis=0)
        return part, np.sqrt(part * (1 - part) / counts.sum(axis=0))
