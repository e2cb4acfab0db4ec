"""All the connections of a diagram in one parameter, and the cycles that are born from them."""

import contextlib
import logging
from collections.abc import Iterable

import numpy as np

from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.automatic.cycles import CycleExplorer
from genbif_core.continuation.connections.bvp import ConnectionBVPs
from genbif_core.continuation.connections.long_cycles import Unconfirmed, cycle_near_homoclinic, limits_of
from genbif_core.continuation.connections.manifolds import ManifoldSearch
from genbif_core.continuation.connections.shots import Shooter, stretches_of
from genbif_core.continuation.connections.spirals import spiral_connections
from genbif_core.continuation.cycles.family import is_mostly_at_rest
from genbif_core.continuation.tracing import Row, Trace
from genbif_core.diagrams.branches import Limit, SpecialPoint
from genbif_core.diagrams.connection import Connection
from genbif_core.diagrams.ends import End

# Beside a saddle-focus there are infinitely many, and each has a branch of cycles.
_MAX_NEW_BRANCHES = 8
# Values of the parameter that are this near, in its scale, are one.
_SAME = 1e-8
_GAVE_UP = (End.STALLED, End.UNRESOLVED, End.BUDGET)

_log = logging.getLogger("genbif")


class ConnectionExplorer:
    def __init__(self, cycles: CycleExplorer) -> None:
        self.atlas, self.cycles, self.bvps = cycles.atlas, cycles, ConnectionBVPs(cycles.spaces)
        self._examined = 0

    def run(self) -> None:
        self.end_cycles()
        _log.info("shooting along the saddles' manifolds, to find other connections")
        branches = [branch for branch in self.atlas.base.branches if branch.kind == "equilibrium"]
        stretches = [one for branch in branches for one in stretches_of(branch)]
        search, count = ManifoldSearch(Shooter(self.bvps), stretches), len(self.atlas.points)
        for fold in [point for point in self.atlas.points if point.kind == "fold"]:
            self._add(search.through_fold(fold))
        self._add(search.connections())
        if search.shooter.shots_left <= 0:
            self.atlas.notes.append(
                "The budget for trying the saddles' manifolds ran out, so a connection that ends no branch of cycles "
                "may be missing. Narrow the range."
            )
        for point in [point for point in self.atlas.points[count:] if point.kind != "heteroclinic"][:_MAX_NEW_BRANCHES]:
            with contextlib.suppress(Rejected):
                self.start_at(point)
        self.cycles.work_off()
        self.end_cycles()
        # Last, as it is only for the saddle-foci that have no orbit so far. Their endless cycles are not started.
        search.shooter.refill()
        self._add(spiral_connections(search.shooter, stretches, self.atlas.points))

    def start_at(self, point: SpecialPoint) -> None:
        """Follow the cycles that are born from a homoclinic orbit. Raises `Rejected` if none could be started."""
        if not self.atlas.is_full:
            self.cycles.follow(cycle_near_homoclinic(self.bvps, point), None, 0)

    def end_cycles(self) -> None:
        """Say of each new branch whose period grows which connection it tends to, or what was tried."""
        for found, _ in self.atlas.traces[self._examined :]:
            for side in (0, 1):
                row, other = found.rows[-side], found.rows[side - 1]
                has_grown = row.coefficients["period"] > 3 * other.coefficients["period"]
                if found.ends[side] is End.PERIOD or (
                    found.ends[side] in _GAVE_UP and has_grown and is_mostly_at_rest(row)
                ):
                    self._end(found, side)
        self._examined = len(self.atlas.traces)

    def _end(self, found: Trace, side: int) -> None:
        try:
            rows = limits_of(self.bvps, found.rows[-side])
        except Unconfirmed as failure:
            period = found.rows[-side].coefficients["period"]
            found.limits[side] = Limit(
                (), f"The period grew to {period:.4g}, and no connection was confirmed: {failure}"
            )
            return
        indices = tuple(dict.fromkeys(self._add(rows, found.rows[-side])))
        found.limits[side], end = Limit(indices), End(rows[0].kind) if indices else End.RANGE
        found.ends = (found.ends[0], end) if side else (end, found.ends[1])

    def _add(self, rows: Iterable[Row], cycle: Row | None = None) -> list[int]:
        inside = [row for row in rows if min(self.atlas.window.range_distances(row.parameters)) > -1e-9]
        for row in inside:
            self.atlas.solver.locate(self.bvps, row, cycle)
        return [self._index_of(row) for row in inside]

    def _index_of(self, row: Row) -> int:
        atlas, new = self.atlas, self.atlas.point_of(row)
        (name,), scale = new.parameters, atlas.window.parameter_scales(row.parameters)[0]
        assert row.connection
        for index, point in enumerate(atlas.points):
            is_there = point.kind == row.kind and abs(point.parameters[name] - row.parameters[0]) < _SAME * scale
            if is_there and point.connection and _shadows(point.connection, row.connection):
                return index
            if is_there and point.connection and _shadows(row.connection, point.connection):
                atlas.replace_point(index, new)
                return index
        _log.info("%s orbit at %s", row.kind.replace("_", " "), atlas.place(row.parameters))
        return atlas.add_point(new)


def _shadows(simple: Connection, other: Connection) -> bool:
    """Whether the other orbit is this one, perhaps with more loops.

    Infinitely many of those crowd round a homoclinic orbit of a saddle-focus. Where the parameter does not tell them
    apart, the simplest stands for all.
    """
    sizes = np.ptp(other.extremes, axis=0) + 1e-300
    margins = (simple.extremes - other.extremes) * [[1], [-1]] / sizes
    ends = np.array([simple.source - other.source, simple.target - other.target]) / sizes
    # A manifold of one dimension has two halves, and the mirror image of an orbit may fill the same box.
    for dimension, row, end in zip(simple.dimensions, (0, -1), (simple.source, simple.target), strict=True):
        if dimension == 1 and ((simple.states[row] - end) / sizes) @ ((other.states[row] - end) / sizes) < 0:
            return False
    is_inside = margins.min() > -0.02 and other.length > 0.9 * simple.length and np.abs(ends).max() < 1e-3
    return bool(is_inside and (margins.max() < 0.02 or other.length > 1.3 * simple.length))
