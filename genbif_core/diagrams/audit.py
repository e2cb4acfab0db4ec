"""What simulations of the model have shown, and which of it a diagram accounts for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any, Self


class Outcome(StrEnum):
    """What an orbit has reached. An `ESCAPE` leaves every bound or the domain, and an `UNDECIDED` one still moved."""

    EQUILIBRIUM = "equilibrium"
    CYCLE = "cycle"
    TORUS = "torus"
    CHAOS = "chaos"
    ESCAPE = "escape"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Check:
    """So many simulated `orbits` have reached one attractor, at these values of the varied `parameters`.

    Attributes:
        kind: `equilibrium`, `cycle`, `torus`, `chaos`, `escape` or `undecided`.
        state: A state on the attractor, or else the last one.
        is_matched: Whether the attractor is a stable solution of the diagram.
        branch: In one parameter, the index of that solution's branch.
        period: A cycle's period.
        is_from_start: Whether one of the orbits began at the model's own start.
        remark: How an orbit has escaped, or why an equilibrium or a cycle is not matched.
        has_stable: Whether the diagram has any stable solution at these values.
    """

    parameters: dict[str, float]
    kind: Outcome
    state: dict[str, float]
    is_matched: bool = False
    branch: int | None = None
    period: float | None = None
    orbits: int = 1
    is_from_start: bool = False
    remark: str = ""
    has_stable: bool = False

    def summary(self) -> dict[str, Any]:
        return asdict(self) | {"kind": self.kind.value}

    @classmethod
    def restore(cls, entry: Mapping[str, Any]) -> Self:
        return cls(**{**entry, "kind": Outcome(entry["kind"])})


def what_was_checked(checks: Sequence[Check], parameters: Iterable[str]) -> str:
    """Return one sentence with the number of simulations, and what they have reached."""
    places = len({tuple(check.parameters.values()) for check in checks})
    counts = dict.fromkeys([_MATCHED, *_UNMATCHED.values()], 0)
    for check in checks:
        counts[_MATCHED if check.is_matched else _UNMATCHED[check.kind]] += check.orbits
    reached = ", ".join(f"{count} {words}" for words, count in counts.items() if count)
    return f"{sum(counts.values())} orbits were simulated at {places} values of {' and '.join(parameters)}: {reached}."


_MATCHED = "reached a stable solution of the diagram"
_UNMATCHED = {
    Outcome.EQUILIBRIUM: "reached another equilibrium",
    Outcome.CYCLE: "reached another cycle",
    Outcome.TORUS: "reached a torus",
    Outcome.CHAOS: "were chaotic",
    Outcome.ESCAPE: "escaped",
    Outcome.UNDECIDED: "did not settle",
}
