"""The sources of curves of equilibria and of cycles, in two parameters."""

from collections.abc import Iterator
from functools import partial

from genbif_core.continuation.arclength.path import Point, Rejected
from genbif_core.continuation.automatic.pipeline import Source
from genbif_core.continuation.automatic.workspace import Origin, Turn, Workspace
from genbif_core.continuation.cycles import curve as cycle_curves
from genbif_core.continuation.equilibria.curves.plane import ON_EDGE
from genbif_core.continuation.equilibria.curves.starts import curves_through
from genbif_core.continuation.tracing import Seed
from genbif_core.diagrams.ends import End


def degenerate(work: Workspace, origin: Origin, kind: str = "") -> str:
    """Return the note for a point from which no curve, or none of this kind, could be started."""
    curve = f"{kind.replace('_', ' ')} curve".lstrip()
    return f"No {curve} could be started from {work.atlas.name(origin.point)}; it may be degenerate."


def through_equilibrium(work: Workspace, origin: Origin) -> Iterator[Source[Seed]]:
    """The curves of bifurcations of equilibria that pass through a point, or end on it."""

    def seeds() -> list[Seed]:
        found = [Seed(*start) for start in curves_through(work.plane, origin.point, origin.is_on_curve)]
        if not (found or origin.is_on_curve or min(work.atlas.window.range_distances(origin.parameters)) < ON_EDGE):
            raise Rejected
        return found

    failure = partial(degenerate, work, origin)
    yield Source((Turn.EQUILIBRIUM_CURVES,), seeds, work.curves, origin=origin.point, failure=failure)


def through_cycle(work: Workspace, origin: Origin) -> Iterator[Source[Seed]]:
    """The curve of a bifurcation of cycles. Those of the shortest period come first."""
    point = origin.point

    def seeds() -> Iterator[Seed]:
        if point.orbit is None:
            raise Rejected
        yield Seed(*cycle_curves.through(work.spaces, point.kind, point.orbit, origin.parameters))

    rank = Turn.CYCLE_CURVES, point.period or 0
    yield Source(rank, seeds, work.curves, 1, point, failure=partial(degenerate, work, origin))


def of_small_cycles(work: Workspace, origin: Origin) -> Iterator[Source[Seed]]:
    """The curves of cycles that leave a point of codimension two, beside each Hopf curve through it."""
    point = origin.point

    def seeds(kind: str, on_hopf: Point) -> Iterator[Seed]:
        z, omega = on_hopf.u[: len(origin.u)], on_hopf.local.coefficients["omega"]
        yield Seed(*cycle_curves.beside_hopf(work.spaces, kind, z, omega), End(point.kind))

    def failure(kind: str) -> str:
        """A curve of cycle folds is always born. Whether another is depends on signs in the normal form."""
        return degenerate(work, origin) if kind == "cycle_fold" and not work.atlas.is_passed(point, kind) else ""

    for curve, on_hopf in curves_through(work.plane, point, origin.is_on_curve):
        for kind in origin.kinds if curve.kind == "hopf" else ():
            rank = Turn.CYCLE_CURVES, 0
            yield Source(rank, partial(seeds, kind, on_hopf), work.curves, 1, point, failure=partial(failure, kind))
