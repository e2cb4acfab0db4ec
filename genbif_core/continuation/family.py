"""A family of solutions that can be a branch of a diagram, and the rows of such a branch."""

import contextlib
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from genbif_core.arrays import Bools, Complexes, Floats
from genbif_core.continuation.arclength.follower import Step, StepControl
from genbif_core.continuation.arclength.path import Point, Problem, Rejected, distance
from genbif_core.continuation.signatures import duration_in, signature
from genbif_core.continuation.window import Window, exceeds
from genbif_core.diagrams.connection import Connection
from genbif_core.diagrams.ends import End
from genbif_core.diagrams.orbit import Orbit
from genbif_core.systems.expansion import Expansion

# Ordinary branches take some hundred steps. One that takes more winds or creeps without end.
MAX_STEPS = 2000


@dataclass(slots=True)
class Row:
    """One row of a branch. `extremes` has the shape (2, n).

    `kind` and `remark` are those of a special point, whose normal form is in `details`. Its `place_error` estimates
    the absolute error of each of the `parameters`, in their own units.
    """

    parameters: Floats
    state: Floats
    extremes: Floats
    eigenvalues: Complexes
    coefficients: dict[str, float]
    orbit: Orbit | None = None
    error: float = 0.0
    kind: str = ""
    remark: str = ""
    details: dict[str, float] | None = None
    connection: Connection | None = None
    place_error: Floats | None = None

    @property
    def signature(self) -> Floats:
        return signature(self.extremes[0], self.extremes[1], self.parameters, duration_in(self.coefficients))


def before_growth(
    rows: Sequence[Row], scales: Floats, stationary: float, growth: float, duration: Callable[[Row], float]
) -> Row | None:
    """Return the latest row since which the `duration` has grown by this factor, or None.

    The parameters must have stood still meanwhile, to within `stationary` in their `scales`.
    """
    for row in islice(reversed(rows), 1, None):
        if distance(row.parameters, rows[-1].parameters, scales) > stationary:
            return None
        if growth * duration(row) < duration(rows[-1]):
            return row
    return None


class Family(Problem):
    """A problem whose solutions are the rows of a branch of this `kind`. The `absent` variables are zero on it."""

    kind: str
    absent: Bools
    window: Window
    control: StepControl
    max_steps = MAX_STEPS
    # Whether whoever made the seed has made sure that its branch is no known one.
    is_new = False

    @abstractmethod
    def row(self, point: Point, kind: str = "") -> Row:
        """Return the point as plain data. With a `kind`, it is that special point."""

    def expansion_at(self, point: Point) -> Expansion:
        """Return what the test function of a kind sees of the point. Equilibria and cycles offer that."""
        raise NotImplementedError

    def is_rewarding(self, point: Point) -> bool:
        """Whether the branch adds attractors here for new values of the parameter. It then gets its work sooner."""
        return False

    def refined(self, point: Point) -> Point:
        """Return the same solution more exactly, if it has a mesh. Raise `Rejected` if that fails."""
        return point

    def ending(self, points: Sequence[Point], rows: Sequence[Row]) -> End | None:
        """Return why the branch ends after these steps, if it does. Only the last two points are sure to be there."""
        return End.UNBOUNDED if exceeds(rows[-1].extremes[0], rows[-1].extremes[1], self.window.bound) else None

    def ending_in_doubt(self, point: Point, rows: Sequence[Row]) -> End | None:
        """Return why the branch ends, if it does, where no step succeeds or a special point cannot be confirmed."""
        return None

    def ending_when_stalled(self, point: Point) -> End:
        """Return why no step succeeds from this point, where `ending_in_doubt` knows no reason."""
        return End.STALLED

    def at_wall(self, step: Step) -> "End | tuple[Family, Point]":
        """Return why the branch ends at this wall, or the family and the point with which it goes on."""
        return End.RANGE

    def reversed(self, point: Point) -> Point:
        return Point(point.u, -point.tangent, point.scale, point.s, point.error, point.tests, point.noise, point.local)

    def is_inside(self, point: Point) -> bool:
        return bool((point.signs[: self.walls] > 0).all())

    def neighbour(self, point: Point, lengths: Iterable[float], leeway: float = 1.0) -> Point:
        """Return the first solution at one of these lengths along the tangent that is inside the walls, or raise.

        It is the seed for a branch through a special point, since a zero at the seed would be seen from neither side.
        """
        for length in lengths:
            with contextlib.suppress(Rejected):
                seed = self.correct(point.u + length * point.tangent, point.tangent, 0.0, leeway * abs(length))
                if self.is_inside(seed):
                    return seed
        raise Rejected
