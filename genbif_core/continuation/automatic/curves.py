"""The sources of curves of equilibria, of cycles and of connections, in two parameters."""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from genbif_core.arrays import TINY, Floats
from genbif_core.continuation.arclength.follower import ON_WALL
from genbif_core.continuation.arclength.path import Point, Rejected
from genbif_core.continuation.automatic.atlas import Atlas
from genbif_core.continuation.automatic.pipeline import Source
from genbif_core.continuation.automatic.workspace import Origin, Priority, Workspace
from genbif_core.continuation.connections.curve import ConnectionCurve, orbit_types_through
from genbif_core.continuation.connections.from_bogdanov_takens import beside_bogdanov_takens
from genbif_core.continuation.connections.to_cycles.family import TangencyCurve, ToCycleFamily
from genbif_core.continuation.connections.to_cycles.limit_set import LimitSetFamily
from genbif_core.continuation.connections.to_cycles.problem import ROUGH
from genbif_core.continuation.connections.to_cycles.saddle_cycle import SaddleCycle
from genbif_core.continuation.connections.to_cycles.saddle_point import SaddlePoint
from genbif_core.continuation.cycles import curve as cycle_curves
from genbif_core.continuation.equilibria.curves.starts import curves_through
from genbif_core.continuation.tracing import Seed
from genbif_core.diagrams.branches import SpecialPoint
from genbif_core.diagrams.connection import Connection
from genbif_core.diagrams.ends import End

# No picture parts two curves that are this near in the parameters. Their orbits' ends agree to the second part.
_INVISIBLE, _SIMILAR_ENDS = 2e-3, 0.05
# How far Newton's method may move a stored connection to a cycle: on its own mesh, and when its ends are cut anew.
_STORED_REACH, _RECUT_REACH = 2e-3, 0.03


def through_equilibrium(work: Workspace, origin: Origin) -> Iterator[Source[Seed]]:
    """The curves of bifurcations of equilibria that pass through a point, or end on it."""

    def seeds() -> list[Seed]:
        found = [Seed(*start) for start in curves_through(work.plane, origin.point, origin.is_on_curve)]
        if not (found or origin.is_on_curve or min(work.atlas.window.range_distances(origin.parameters)) < ON_WALL):
            raise Rejected
        return found

    failure = partial(work.atlas.failed_start, origin.point, origin.point.kind)
    yield Source((Priority.EQUILIBRIUM_CURVES,), seeds, work.curves, origin=origin.point, failure=failure)


def through_cycle(work: Workspace, origin: Origin) -> Iterator[Source[Seed]]:
    """The curve of a bifurcation of cycles. Those of the shortest period come first."""
    point = origin.point

    def seeds() -> Iterator[Seed]:
        if point.orbit is None:
            raise Rejected
        yield Seed(*cycle_curves.through(work.spaces, point.kind, point.orbit, origin.parameters))

    rank = Priority.CYCLE_CURVES, point.period or 0
    yield Source(rank, seeds, work.curves, 1, point, failure=partial(work.atlas.failed_start, point, point.kind))


def of_small_cycles(work: Workspace, origin: Origin) -> Iterator[Source[Seed]]:
    """The curves of cycles that leave a point of codimension two, beside each Hopf curve through it."""
    point = origin.point

    def seeds(kind: str, on_hopf: Point) -> Iterator[Seed]:
        z, omega = on_hopf.u[: len(origin.u)], on_hopf.local.coefficients["omega"]
        yield Seed(*cycle_curves.beside_hopf(work.spaces, kind, z, omega), End(point.kind))

    def failure(kind: str) -> str:
        """A curve of cycle folds is always born. Whether another is depends on signs in the normal form."""
        is_missing = kind == "cycle_fold" and not work.atlas.is_passed(point, kind)
        return work.atlas.failed_start(point, kind) if is_missing else ""

    for curve, on_hopf in curves_through(work.plane, point, origin.is_on_curve):
        for kind in origin.kinds if curve.kind == "hopf" else ():
            rank = Priority.CYCLE_CURVES, 0
            yield Source(rank, partial(seeds, kind, on_hopf), work.curves, 1, point, failure=partial(failure, kind))


def _connection_source(work: Workspace, origin: Origin, kind: str, seeds: Callable[[], Iterator[Seed]]) -> Source[Seed]:
    """Curves of short orbits come first. One that goes on from where another has ended is followed at once."""
    point, orbit = origin.point, origin.point.connection
    rank = None if orbit and origin.is_on_curve else (Priority.CONNECTION_CURVES, orbit.length if orbit else 0)
    is_reached, failure = partial(_is_reached, work.atlas, point, kind), partial(work.atlas.failed_start, point, kind)
    return Source(rank, seeds, work.connection_curves, 1, point, is_reached, failure)


def _is_reached(atlas: Atlas, point: SpecialPoint, kind: str) -> bool:
    """Whether a curve of this kind ends on the point."""
    for found, marks in atlas.traces:
        for row, end in zip((0, len(found.rows) - 1), found.ends, strict=True) if found.kind == kind else ():
            if end is End.NONCENTRAL_HOMOCLINIC and row in marks and atlas.points[marks[row]] == point:
                return True
            if atlas.end_point(found, marks, -1 if row else 0) == point:
                return True
    return False


def through_connection(work: Workspace, origin: Origin) -> Iterator[Source[Seed]]:
    """The curve through a connection between equilibria. At a non-central point, one of each kind ends."""

    def seeds(kind: str) -> Iterator[Seed]:
        if origin.point.connection is None:
            raise Rejected
        bvp, u = work.bvps.stored(origin.point.kind, origin.point.connection, origin.parameters)
        for orbit_type in orbit_types_through(bvp, u):
            if orbit_type.kind == kind or len(origin.kinds) == 1:
                yield Seed(*ConnectionCurve(work.bvps, work.bvps.of(bvp.space, orbit_type)).beside(u))

    # Of sources that are taken at once, the last comes first.
    return (_connection_source(work, origin, kind, partial(seeds, kind)) for kind in reversed(origin.kinds))


def from_bogdanov_takens(work: Workspace, origin: Origin) -> Iterator[Source[Seed]]:
    def seeds() -> Iterator[Seed]:
        curve, point = beside_bogdanov_takens(work.bvps, origin.u)
        if curve.is_inside(point):
            yield Seed(curve, point, End.BOGDANOV_TAKENS)

    yield _connection_source(work, origin, origin.kinds[0], seeds)


def through_connection_to_cycle(work: Workspace, origin: Origin) -> Iterator[Source[Seed]]:
    """The curve through an isolated connection to a cycle, or through a tangency."""
    yield _connection_source(work, origin, origin.point.kind, partial(_seeds_to_cycle, work, origin))


def _seeds_to_cycle(work: Workspace, origin: Origin) -> Iterator[Seed]:
    orbit, parameters = origin.point.connection, origin.parameters
    is_drawn = partial(_is_drawn, work.atlas, origin.point.kind)
    if not (orbit and orbit.target_cycle):
        raise Rejected
    if is_drawn(parameters, orbit):
        return
    space = work.spaces.of_connection(orbit)
    target = SaddleCycle.of(space, orbit.target_cycle, parameters)
    source: LimitSetFamily[Any] = target
    if orbit.source_cycle is None:
        source = SaddlePoint(space, orbit.source, parameters, orbit.dimensions[0])
    elif not np.array_equal(orbit.source_cycle.nodes, orbit.target_cycle.nodes):
        source = SaddleCycle.of(space, orbit.source_cycle, parameters)
    curve = (TangencyCurve if orbit.dimensions[0] == 2 else ToCycleFamily)(source, target)
    curve.is_drawn = is_drawn
    u = curve.system.join(orbit.nodes[:, space.present], [np.log(orbit.duration), *parameters], orbit.widths)
    # The curve may be parallel to either axis, so each parameter in turn is held.
    for held in (2, 1):
        with contextlib.suppress(Rejected):
            point = curve.solve_adaptively(u, curve.along(u, held), _STORED_REACH)
            yield Seed(curve, curve.fit_truncation(point, ROUGH, _RECUT_REACH))
            return
    raise Rejected


def _is_drawn(atlas: Atlas, kind: str, place: Floats, connection: Connection) -> bool:
    """Whether a curve with the same ends passes so near that no picture would show a second one."""
    scales = atlas.window.parameter_scales(place)
    for found, _ in atlas.traces:
        if found.kind == kind:
            corners = (np.array([row.parameters for row in found.rows]) - place) / scales
            chords = np.diff(corners, axis=0)
            parts = (-np.vecdot(corners[:-1], chords) / (np.vecdot(chords, chords) + TINY)).clip(0, 1)
            gaps = np.linalg.norm(corners[:-1] + parts[:, None] * chords, axis=1)
            other = found.rows[gaps.argmin()].connection
            if other and gaps.min() < _INVISIBLE and atlas.have_same_ends(connection, other, _SIMILAR_ENDS):
                return True
    return False
