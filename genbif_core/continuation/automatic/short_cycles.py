"""The short cycles of a range, stable or not. A saddle cycle need not be born within it, and attracts no orbit."""

from collections.abc import Sequence

from genbif_core.continuation.arclength.path import Point
from genbif_core.continuation.automatic.cycles import CycleExplorer
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.tracing import Row
from genbif_core.diagrams.ends import End

_MAX_BRANCHES = 6
_LONGEST = 3.0


class _ShortCycles(CycleProblem):
    def ending(self, points: Sequence[Point], rows: Sequence[Row]) -> End | None:
        """Beside a saddle-focus, folds and doublings would never end."""
        periods = [row.coefficients["period"] for row in rows]
        is_long = periods[-1] > _LONGEST * min(periods) or len(rows) > 300
        return super().ending(points, rows) or (End.LONG if is_long else None)


class CycleSearch(CycleExplorer):
    """It starts at the Hopf points, and then tries Newton's method on many rough loops. No doubling is followed."""

    def run(self) -> None:
        self.leave_hopf_points()
        self.close_loops(_MAX_BRANCHES)

    def follow(self, start: starts.Start, origin: End | None, depth: int) -> None:
        super().follow((_ShortCycles(start[0].space), start[1]), origin, depth)
