"""The connections between equilibria of a diagram in one parameter, and the cycles that are born from them."""

import itertools
import logging
from collections.abc import Iterable, Iterator

import numpy as np

from genbif_core.arrays import TINY
from genbif_core.continuation.automatic.atlas import Atlas
from genbif_core.continuation.automatic.cycles import seeds_from
from genbif_core.continuation.automatic.pipeline import Source
from genbif_core.continuation.automatic.workspace import MORE_EFFORT, Origin, Priority, Workspace
from genbif_core.continuation.connections.long_cycles import Unconfirmed, cycle_near_homoclinic, limits_of
from genbif_core.continuation.connections.manifolds import ManifoldSearch
from genbif_core.continuation.connections.shots import Shooter
from genbif_core.continuation.connections.spirals import spiral_connections
from genbif_core.continuation.connections.stretches import saddles
from genbif_core.continuation.cycles.family import is_mostly_at_rest
from genbif_core.continuation.family import Row
from genbif_core.continuation.tracing import Seed
from genbif_core.diagrams.branches import Limit
from genbif_core.diagrams.connection import Connection
from genbif_core.diagrams.ends import End
from genbif_core.diagrams.kinds import kind_named

# Beside a saddle-focus there are infinitely many homoclinic orbits. Cycles are started from the first so many.
_MAX_NEW_BRANCHES = 8
# Values of the parameter that are this near, in its scale, are one. So is an end of the range within the second.
_SAME, _AT_END = 1e-8, 1e-9
# A branch that was given up for one of these reasons may tend to a connection, if its period has grown by this factor.
_GAVE_UP, _GROWTH = (End.STALLED, End.UNRESOLVED, End.BUDGET), 3
# A branch has as good as reached the end of the range within this part of it.
_NEAR_END = 1e-6
# Two orbits have the same extremes, and the same ends, to within these parts of their size.
_SAME_EXTREMES, _SAME_ENDS = 0.02, 1e-3
# An orbit is as long as another down to the first ratio, and has another loop from the second on.
_AS_LONG, _LONGER = 0.9, 1.3

_log = logging.getLogger("genbif")


def by_shooting(work: Workspace) -> None:
    """Add the connections that the saddles' one-dimensional manifolds lead to, and queue what follows from them."""
    end_cycles(work)
    _log.info("shooting along the saddles' manifolds, to find other connections")
    atlas, stretches = work.atlas, saddles(work.atlas.base)
    search, count = ManifoldSearch(Shooter(work.bvps), stretches), len(atlas.points)
    for fold in [point for point in atlas.points if point.kind == "fold"]:
        _add(work, search.through_fold(fold))
    _add(work, search.connections())
    if search.shooter.shots_left <= 0:
        atlas.notes.append(
            "The budget for trying the saddles' manifolds ran out, so a connection that ends no branch of cycles "
            f"may be missing. {MORE_EFFORT}"
        )
    for point in [point for point in atlas.points[count:] if kind_named(point.kind).starts][:_MAX_NEW_BRANCHES]:
        work.start_at(point)

    def along_spirals() -> None:
        """This is only for the saddle-foci that have no orbit by then. Their endless cycles are not started."""
        end_cycles(work)
        search.shooter.refill()
        _add(work, spiral_connections(search.shooter, stretches, atlas.points))

    work.search(Priority.SPIRALS, along_spirals)


def cycles_beside(work: Workspace, origin: Origin) -> Iterator[Source[Seed]]:
    """The cycles that are born from a homoclinic orbit."""

    def seeds() -> Iterator[Seed]:
        return seeds_from(work, [cycle_near_homoclinic(work.bvps, origin.point)], None, 0)

    def failure() -> str:
        """Only a cycle that attracts is worth a note. An unstable one may exist too near the orbit for any start."""
        point = origin.point
        leaves_in_one = point.connection is not None and point.connection.dimensions[0] == 1
        attracts = leaves_in_one and point.coefficients.get("saddle_quantity", 0) < 0
        return work.atlas.failed_start(point, "cycle") if attracts else ""

    yield Source((Priority.CYCLES_FROM_CONNECTIONS,), seeds, work.cycles, origin=origin.point, failure=failure)


def end_cycles(work: Workspace) -> None:
    """Say of each branch whose period grows which connection it tends to, or what was tried."""
    for (found, _), side in itertools.product(work.atlas.traces, (0, 1)):
        row, end, period = found.rows[-side], found.ends[side], found.rows[-side].coefficients["period"]
        has_grown = period > _GROWTH * found.rows[side - 1].coefficients["period"]
        is_growing = end is End.PERIOD or (end in _GAVE_UP and has_grown and is_mostly_at_rest(row))
        if found.limits[side].tried or not is_growing:
            continue
        try:
            rows = limits_of(work.bvps, row)
        except Unconfirmed as failure:
            # The period also grows without bound where a rate vanishes at the end of the range.
            if min(work.atlas.window.range_distances(row.parameters)) < _NEAR_END:
                found.ends = (found.ends[0], End.RANGE) if side else (End.RANGE, found.ends[1])
                continue
            tried = f"The period grew to {period:.4g}, and no connection was confirmed: {failure}"
            found.limits[side] = Limit((), tried)
            continue
        indices = tuple(dict.fromkeys(_add(work, rows, row)))
        found.limits[side], end = Limit(indices), End(rows[0].kind) if indices else End.RANGE
        found.ends = (found.ends[0], end) if side else (end, found.ends[1])


def _add(work: Workspace, rows: Iterable[Row], cycle: Row | None = None) -> list[int]:
    """Add the connections that are in the range as points, and return their indices."""
    inside = [row for row in rows if min(work.atlas.window.range_distances(row.parameters)) > -_AT_END]
    for row in inside:
        work.atlas.solver.locate(work.bvps, row, cycle)
    return [_index_of(work.atlas, row) for row in inside]


def _index_of(atlas: Atlas, row: Row) -> int:
    new = atlas.point_of(row)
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
    sizes = np.ptp(other.extremes, axis=0) + TINY
    margins = (simple.extremes - other.extremes) * [[1], [-1]] / sizes
    ends = np.array([simple.source - other.source, simple.target - other.target]) / sizes
    # A manifold of one dimension has two halves, and the mirror image of an orbit may fill the same box.
    for dimension, row, end in zip(simple.dimensions, (0, -1), (simple.source, simple.target), strict=True):
        if dimension == 1 and ((simple.states[row] - end) / sizes) @ ((other.states[row] - end) / sizes) < 0:
            return False
    is_inside = margins.min() > -_SAME_EXTREMES and np.abs(ends).max() < _SAME_ENDS
    return bool(is_inside and other.length > (_AS_LONG if margins.max() < _SAME_EXTREMES else _LONGER) * simple.length)
