"""What a backend can do by itself, and how closely two backends must agree."""

from collections.abc import Iterable
from typing import NamedTuple

from genbif_core.diagrams.kinds import kind_named

# Packages locate points of equilibria by Newton's method, and those of orbits only as well as their meshes allow.
_EQUILIBRIUM_TOLERANCE, _ORBIT_TOLERANCE = 1e-6, 1e-4


class Abilities(NamedTuple):
    """The kinds of branch that a backend follows, and the kinds of special point that it locates."""

    name: str
    follows: tuple[str, ...]
    locates: tuple[str, ...]

    def offers(self, kind: str, parameters: int) -> bool:
        """In a plane, a branch point is where a curve of them meets another, so it takes following that curve."""
        return kind in (self.follows if (kind, parameters) == ("branch_point", 2) else self.locates)


def relative_difference(
    values: Iterable[float], reference: Iterable[float], ranges: Iterable[tuple[float, float]]
) -> float:
    """Return the greatest difference as a part of its parameter's size, held between 1% and 100% of the range."""
    return max(
        float(abs(value - other) / min(high - low, max(abs(other), (high - low) / 100)))
        for value, other, (low, high) in zip(values, reference, ranges, strict=True)
    )


def tolerance_of(kind: str) -> float:
    """Return the relative difference in the parameters up to which two backends agree on a point of this kind."""
    return _EQUILIBRIUM_TOLERANCE if kind_named(kind).of == "equilibrium" else _ORBIT_TOLERANCE
