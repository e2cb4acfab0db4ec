"""From a stretch of a saddle's manifold to a connection, by successive homotopies.

First the end of the stretch is brought into the target's subspace, by freeing the parameter. Then it is drawn along
that subspace to the target, by lengthening the time (Doedel, Friedman and Monteiro 1994, On locating connecting orbits;
van Voorn, ch. 3).
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Point, Rejected
from genbif_core.continuation.connections.problem import ROUGH, ConnectionProblem
from genbif_core.continuation.connections.truncation import recut

_MAX_STAGES = 25
# The distance from which an end may be lengthened at one go.
_ARRIVED = 0.02


def connect_by_homotopy(problem: ConnectionProblem, u: Floats) -> Floats:
    """A rough connection from an orbit that leaves one equilibrium, or in reversed time arrives, as it should."""
    bvp, nodes = problem.bvp, problem.system.split(u)[0]
    source, target = bvp.saddles(u)
    misses = np.append(
        source.across(bvp.orbit_type.leaving, 1) @ source.offsets(nodes[0]),
        target.across(bvp.orbit_type.arriving, -1) @ target.offsets(nodes[-1]),
    )
    try:
        point = _in_stages(partial(_tightened, problem, misses), u)
    finally:
        bvp.slack[:] = 0
    for _ in range(_MAX_STAGES):
        gap = max(tail.gap for tail in point.local.findings)
        if gap < _ARRIVED:
            return problem.fit_truncation(point.u, point.tangent, ROUGH).u
        point = _drawn_in(problem, point)
        if max(tail.gap for tail in point.local.findings) > 1.5 * gap:
            break
    raise Rejected


def _in_stages(solve: Callable[[Floats, float], Point], u: Floats) -> Point:
    """`solve` takes a guess and the part of the way, up to 1."""
    done, step = 0.0, 1.0
    while step > 0.02:
        try:
            point = solve(u, min(1.0, done + step))
        except Rejected:
            step /= 3
            continue
        if (done := done + step) >= 1:
            return point
        u, step = point.u, 1.5 * step
    raise Rejected


def _tightened(problem: ConnectionProblem, misses: Floats, u: Floats, part: float) -> Point:
    problem.bvp.slack[:] = (1 - part) * misses
    return problem.solve_adaptively(u, problem.along(u), 0.1)


def _drawn_in(problem: ConnectionProblem, point: Point) -> Point:
    tails = point.local.findings
    for part in (1.0, 0.3, 0.1):
        times = [part * tail.time_to(0.4) if tail.gap >= _ARRIVED else 0.0 for tail in tails]
        try:
            return problem.solve_adaptively(*recut(problem.bvp, point.u, point.tangent, tails, times), 0.1)
        except Rejected:
            continue
    raise Rejected
