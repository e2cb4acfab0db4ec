"""The sources of cycles in one parameter: special points, and Newton's method on rough loops."""

import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from genbif_core.arrays import Floats, zero_columns
from genbif_core.continuation.arclength.path import Point, Rejected
from genbif_core.continuation.automatic.atlas import Atlas
from genbif_core.continuation.automatic.pipeline import Source
from genbif_core.continuation.automatic.workspace import Origin, Priority, Workspace
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.cycles.multiple_hopf import from_any_hopf, is_multiple
from genbif_core.continuation.family import Row
from genbif_core.continuation.signatures import orbit_extremes, signature, signature_scale
from genbif_core.continuation.tracing import Seed, Trace
from genbif_core.diagrams.branches import SpecialPoint
from genbif_core.diagrams.ends import End
from genbif_core.diagrams.orbit import Orbit

# Rough loops seldom converge in more variables than this. The automatic diagram takes so many branches from them.
_MAX_SIZE_FOR_LOOPS, _LOOP_BRANCHES = 6, 2
# At the end of a branch, a variable below this part of its typical size is a species that is dying out.
_TRACE = 1e-4
# A cycle is known if the chord between two rows of a branch passes this near. Rows that are more than so many spacings
# apart belong to different branches.
_NEAR_CHORD, _SPACINGS = 5e-3, 3
# A branch of short cycles ends once its period has grown by this factor, or after so many rows.
_SHORT_GROWTH, _SHORT_ROWS = 3.0, 300

_log = logging.getLogger("genbif")


class ShortCycles(CycleProblem):
    """Cycles that may be the end of a connection. Beside a saddle-focus, longer ones would never cease to fold."""

    def ending(self, points: Sequence[Point], rows: Sequence[Row]) -> End | None:
        periods = [row.coefficients["period"] for row in rows]
        is_long = periods[-1] > _SHORT_GROWTH * min(periods) or len(rows) > _SHORT_ROWS
        return super().ending(points, rows) or (End.LONG if is_long else None)


def seeds_from(work: Workspace, found: Iterable[starts.Start], origin: End | None, depth: int) -> Iterator[Seed]:
    """Yield those of the first cycles that are in the range and in the domain."""
    for problem, point in found:
        if not isinstance(problem, work.cycle_problem):
            problem = work.cycle_problem(problem.space)
        if not (point.signs[: problem.walls] < 0).any() and problem.is_in_domain(point.u):
            yield Seed(problem, point, origin, depth)


def at_point(work: Workspace, origin: Origin) -> Iterator[Source[Seed]]:
    """The cycles that leave a Hopf point, a period doubling or a branch point of cycles. Short ones come first."""
    point, atlas, is_doubling = origin.point, work.atlas, origin.point.kind == "period_doubling"
    depth = origin.depth + is_doubling

    def is_reached() -> bool:
        # Other branches may leave a multiple Hopf point, besides the one that has reached it.
        return _is_reached(atlas, point) and not (
            point.orbit is None and is_multiple(work.spaces, origin.u, point.coefficients["omega"])
        )

    def seeds() -> Iterator[Seed]:
        found: Iterable[starts.Start]
        if point.orbit is None:
            found = from_any_hopf(work.spaces, origin.u, point.coefficients["omega"], _arrived(atlas, point))
        elif is_doubling:
            found = [starts.from_doubling(work.spaces, point.orbit, origin.parameters)]
        elif not (found := list(starts.from_branch_point(work.spaces, point.orbit, origin.parameters))):
            raise Rejected
        return seeds_from(work, found, End(point.kind), depth)

    priority, budget = Priority.SADDLE_CYCLES, work.cycles
    if work.bounds_attractor(point):
        priority, budget = Priority.ATTRACTING_CYCLES if depth < 2 else Priority.CASCADES, work.attractors
    yield Source(
        (priority, is_doubling * (point.period or 0), depth),
        seeds,
        work.doublings if is_doubling else budget,
        math.inf if is_doubling and depth > work.scope.doublings else is_doubling,
        point,
        is_reached,
        partial(atlas.failed_start, point, "cycle"),
    )


def _is_reached(atlas: Atlas, point: SpecialPoint) -> bool:
    """Whether the one branch that leaves this point has been followed from its other end."""
    return point.kind != "cycle_branch_point" and bool(_arrived(atlas, point))


def _arrived(atlas: Atlas, point: SpecialPoint) -> list[Orbit]:
    """Return the last cycle of each branch that ends on this point."""
    return [
        row.orbit
        for found, _ in atlas.traces
        for row, end in found.tips
        if row.orbit and end == point.kind and atlas.is_near(row, point) and atlas.point_beyond(row, end) is point
    ]


def at_ends(work: Workspace, seed: Seed, branch: Trace) -> Iterator[Source[Seed]]:
    """A branch may end on a cycle of half the period, or without some species, that nothing else has led to."""

    def seeds(row: Row, end: End) -> Iterator[Seed]:
        if row.orbit and work.atlas.point_beyond(row, end) is None:
            if end is End.PERIOD_DOUBLING:
                simpler = starts.first_turn(row.orbit, 2)
            else:
                kept = np.abs(row.extremes).max(axis=0) > _TRACE * work.atlas.window.typical
                simpler = replace(row.orbit, nodes=row.orbit.nodes * kept, signs=row.orbit.signs * kept + 0.0)
            start = starts.beside(*starts.from_orbit(work.spaces, simpler, row.parameters))
            yield from seeds_from(work, [start], None, max(0, seed.depth - 1))

    # Of sources that are taken at once, the last comes first.
    for row, end in reversed(branch.tips):
        if end in (End.PERIOD_DOUBLING, End.CYCLE_BRANCH_POINT):
            yield Source(None, partial(seeds, row, end))


def if_none_is_known(work: Workspace) -> Iterator[Seed]:
    """Search for unstable cycles if orbits spiral out of an interior equilibrium, and no interior cycle is known."""
    atlas = work.atlas
    if 3 <= work.spaces.field.n <= _MAX_SIZE_FOR_LOOPS and all(one.absent.any() for one, _ in atlas.traces):
        spectra = ((one.spectrum, one.states.all(axis=1)) for one in atlas.base.branches)
        if any(((own.signs > 0) & (own.exponents.imag > 0))[is_interior].any() for own, is_interior in spectra):
            yield from by_closing_loops(work, _LOOP_BRANCHES)


def by_closing_loops(work: Workspace, most: int) -> Iterator[Seed]:
    """Yield seeds for so many new branches, through the shortest cycles that Newton's method finds, stable or not."""
    from genbif_core.continuation.cycles.loops import closed_loops

    _log.info("searching for unstable cycles")
    atlas, most = work.atlas, most + len(work.atlas.traces)
    for orbit, parameters, start in closed_loops(work.spaces, atlas.base.branches):
        if len(atlas.traces) < most and _depth_if_new(atlas, orbit, parameters) <= 1:
            yield from seeds_from(work, [start], None, 0)


def _depth_if_new(atlas: Atlas, orbit: Orbit, parameters: Floats) -> float:
    """Return how often the shortest known cycle at this value must double to become as long, or ∞ if this is known."""
    extremes = orbit_extremes(orbit)
    own = signature(extremes[0], extremes[1], parameters, orbit.period)
    known = atlas.known("cycle", zero_columns(extremes))
    offsets = (known.signatures - own) / signature_scale(atlas.window, own)
    steps = np.diff(offsets, axis=0)
    is_step = np.linalg.norm(steps, axis=1) < _SPACINGS * known.spacings[1:]
    rows = np.flatnonzero((offsets[:-1, -2] * offsets[1:, -2] < 0) & is_step)
    crossings = offsets[rows] - steps[rows] * (offsets[rows, -2] / steps[rows, -2])[:, None]
    if (np.linalg.norm(crossings, axis=1) < _NEAR_CHORD).any():
        return math.inf
    return max(0, round((own[-1] - known.signatures[rows, -1].min(initial=own[-1])) / math.log(2)))
