"""What a box holds besides its surfaces: lines, and regions. And what lines and points imply."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from genbif_core.arrays import Floats, Ints


class Meaning(NamedTuple):
    name: str
    briefly: str
    dynamics: str


# From Kuznetsov, Elements of Applied Bifurcation Theory, chapter 8, and Stiefs's thesis, chapter 4.
IMPLIED = {
    "bogdanov_takens": Meaning("Bogdanov–Takens", "homoclinic orbits", "homoclinic orbits and slow bursts nearby"),
    "zero_hopf": Meaning("zero-Hopf", "tori or chaos", "tori, and chaos by Shilnikov orbits, are likely nearby"),
    "double_hopf": Meaning("double Hopf", "tori and chaos", "two modes interact: tori, and often chaos, nearby"),
    "triple_zero": Meaning("triple zero", "chaos", "Shilnikov orbits and chaos are likely nearby"),
    "resonant_double_hopf": Meaning("1:1 resonant double Hopf", "tori", "the tip of a Whitney umbrella; tori nearby"),
}


@dataclass(frozen=True, eq=False)
class Line:
    """A line of codimension two, with the parameters' own values as its `vertices`, shape (k, 3).

    Each vertex has its critical `frequencies`, of which there are none, one or two, and for a specific model its
    equilibrium in `states`. `ends` says why the line ends, at its first and at its last vertex.
    """

    kind: str
    vertices: Floats
    frequencies: Floats
    states: Floats
    ends: tuple[str, str]

    @property
    def implies(self) -> str:
        """The dynamics to expect near the line."""
        return IMPLIED[self.kind].dynamics

    def summary(self) -> dict[str, Any]:
        arrays = {name: getattr(self, name) for name in _ARRAYS if getattr(self, name).size}
        return {"kind": self.kind, "implies": self.implies, "ends": list(self.ends)} | {
            name: array.tolist() for name, array in arrays.items()
        }

    @classmethod
    def from_summary(cls, entry: Mapping[str, Any]) -> "Line":
        empty = np.zeros((len(entry["vertices"]), 0))
        arrays = {name: np.array(entry.get(name, empty), dtype=float) for name in _ARRAYS}
        return cls(entry["kind"], ends=(entry["ends"][0], entry["ends"][1]), **arrays)


_ARRAYS = ("vertices", "frequencies", "states")


@dataclass(frozen=True)
class Region:
    """A part of the box that the surfaces enclose. `share` is its part of the volume, and `at` a point deep in it.

    `counts` has the number of unstable eigenvalues: of a class, or of each equilibrium of a specific model, rising.
    """

    counts: Sequence[int]
    share: float
    at: dict[str, float]

    @property
    def unstable(self) -> int | None:
        """The least of the counts, so 0 where a steady state is stable. None if there is no equilibrium."""
        return min(self.counts, default=None)

    def summary(self) -> dict[str, Any]:
        return {"unstable": self.unstable, "counts": list(self.counts), "share": self.share, "at": self.at}


@dataclass(frozen=True, eq=False)
class Sides:
    """At each vertex of a surface, what the eigenvalues that are not critical do.

    `unstable` counts those with a positive real part, and `growth` is the greatest real part, in a typical rate. So the
    surface bounds the stable region where `growth` is negative. `states` has a specific model's equilibria.
    """

    unstable: Ints
    growth: Floats
    states: Floats
