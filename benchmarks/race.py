"""One branch, followed by us and by AUTO in about the same number of steps."""

import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from benchmarks import auto
from benchmarks.timing import Row, alternately
from genbif_core.arrays import Floats
from genbif_core.continuation import tracing
from genbif_core.continuation.arclength.follower import Stepper
from genbif_core.continuation.arclength.path import Point
from genbif_core.continuation.family import Family
from genbif_core.diagrams.ends import End
from genbif_core.registry import backend_named

# AUTO locates special points to about this.
AGREEMENT = 100 * auto.TOLERANCE


class Outcome(NamedTuple):
    """The special points in order, by kind and first parameter; the last point's coordinates; the number of steps."""

    points: list[tuple[str, float]]
    end: Floats
    steps: int


@dataclass
class Race:
    """`columns` are those of AUTO's table that hold the coordinates of our `Outcome.end`."""

    case: str
    ours: Callable[[], Outcome]
    peer: auto.Auto
    columns: list[int]

    def theirs(self) -> Outcome:
        self.peer.run()
        kinds, _, values = self.peer.table()
        points = [(kind, row[0]) for kind, row in zip(kinds, values, strict=True) if kind]
        return Outcome(points, values[-1, self.columns], len(kinds) - 1)

    def check(self) -> tuple[Outcome, Outcome]:
        """Both sides must get the same answer, for about the same number of steps."""
        ours, theirs = self.ours(), self.theirs()
        message = f"{self.case}: AUTO disagrees\nours: {ours}\nAUTO: {theirs}"
        assert [kind for kind, _ in ours.points] == [kind for kind, _ in theirs.points], message
        answers = ([*(value for _, value in side.points), *side.end] for side in (ours, theirs))
        np.testing.assert_allclose(*answers, rtol=AGREEMENT, err_msg=message)
        assert abs(theirs.steps / ours.steps - 1) < 0.1, message
        return ours, theirs

    def agreed(self) -> tuple[Outcome, Outcome]:
        """Whether AUTO steps over a point is a matter of luck, so it may try again with slightly other steps."""
        largest = float(self.peer.constants["DSMAX"])
        for factor in (1, 0.99, 1.01, 0.98, 1.02, 0.97, 1.03, 0.96, 1.04):
            self.peer.steps_with(factor * largest)
            with contextlib.suppress(AssertionError):
                return self.check()
        self.peer.steps_with(largest)
        return self.check()

    def timed(self) -> Row:
        """AUTO gets exact derivatives, or differences if they are faster and give the same answer."""
        by_choice = alternately(*(lambda choice=choice: self._run_with(choice) for choice in (0, 1)), repeats=3)
        self.peer.configure(JAC=int(np.argmin(by_choice)))
        try:
            ours, theirs = self.agreed()
        except AssertionError:
            self.peer.configure(JAC=1)
            ours, theirs = self.agreed()
        ours_s, peer_s = alternately(self.ours, self.peer.run, repeats=5 if min(by_choice) > 0.4 else 25)
        self.peer.configure(NMX=1)
        (launch,) = alternately(self.peer.run)
        self.peer.configure(NMX=auto.MAX_STEPS)
        return {
            **{"case": self.case, "peer": "auto", "ours_s": ours_s, "peer_s": peer_s, "ratio": ours_s / peer_s},
            **{"ours_steps": ours.steps, "peer_steps": theirs.steps, "special_points": len(ours.points)},
            "peer_jacobian": "exact" if self.peer.constants["JAC"] else "differences",
            "peer_launch_s": launch,
        }

    def _run_with(self, jacobian: int) -> None:
        self.peer.configure(JAC=jacobian)
        self.peer.run()


def traced(family: Family, seed: Point, origin: End) -> tracing.Trace:
    """The whole way along the seed's tangent, with no known branch to stop at."""
    nothing = tracing.Known(np.zeros((0, len(family.row(seed).signature))), np.zeros(0))
    found = tracing.Tracer(tracing.Seed(family, seed, origin), family.max_steps, Stepper()).advance(
        nothing, tracing.Turn()
    )
    assert found
    return found


class _Timed(Protocol):
    def timed(self) -> Row: ...


def rows_of(races: Iterable[_Timed], peer: str = "auto") -> Iterator[Row]:
    if reason := backend_named(peer).missing():
        print(f"{peer} is left out: {reason}", file=sys.stderr)
    else:
        yield from (race.timed() for race in races)


def match_steps(steps_with: Callable[[float], int], wanted: int, largest: float) -> None:
    """Call `steps_with` on bounds for the step's length until it takes about the wanted number of steps."""
    for _ in range(10):
        steps = steps_with(largest)
        if abs(steps / wanted - 1) < 0.02:
            return
        largest *= steps / wanted
