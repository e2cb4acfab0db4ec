"""What a backend can do by itself, and how closely two backends must agree."""

from collections.abc import Iterable
from typing import NamedTuple

from genbif_core.diagrams.branches import CONNECTION_KINDS, CYCLE_KINDS, TO_CYCLE_KINDS

_ORBIT_KINDS = (
    *CYCLE_KINDS, *CONNECTION_KINDS, *TO_CYCLE_KINDS, "noncentral_homoclinic", "neutral_saddle", "saddle_to_focus"
)  # fmt: skip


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
    """The greatest, as a part of the parameter's size, which is held between 1% and 100% of its range."""
    return max(
        float(abs(value - other) / min(high - low, max(abs(other), (high - low) / 100)))
        for value, other, (low, high) in zip(values, reference, ranges, strict=True)
    )


def tolerance_of(kind: str) -> float:
    """The relative difference in the parameters up to which two backends agree on a point of this kind."""
    return 1e-4 if kind in _ORBIT_KINDS else 1e-6
