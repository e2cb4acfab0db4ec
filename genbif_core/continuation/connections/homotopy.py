"""From a stretch of a saddle's manifold to a connection, by successive homotopies.

First the end of the stretch is brought into the target's subspace, by freeing the parameter. Then it is drawn along
that subspace to the target, by lengthening the time (Doedel, Friedman and Monteiro 1994, On locating connecting orbits;
van Voorn, ch. 3).
"""

import contextlib

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Point, Rejected
from genbif_core.continuation.connections.problem import ROUGH, ConnectionProblem
from genbif_core.continuation.connections.saddle import ARRIVING, LEAVING
from genbif_core.continuation.connections.truncation import retruncated

# The first homotopy's step, as a part of the whole way, shrinks after a failure and grows after a success.
_SHRINK, _GROW, _MIN_STEP = 3, 1.5, 0.02
# Each step of the second aims to leave _APPROACH of an end's distance; if it fails, these parts of its time are tried.
_APPROACH, _PARTS = 0.4, (1.0, 0.3, 0.1)
# From within _ARRIVED an end can be lengthened at one go. One whose distance grows by _RECEDING is not on its way.
_ARRIVED, _RECEDING, _MAX_STEPS = 0.02, 1.5, 25
# A step that moves the orbit by more than this, in its scale, has jumped to another.
_REACH = 0.1


def connect_by_homotopy(problem: ConnectionProblem, u: Floats) -> Floats:
    """Return a rough connection from an orbit that has one of its ends right, or raise `Rejected`."""
    try:
        point = _into_subspaces(problem, u)
    finally:
        problem.bvp.slack[:] = 0
    for _ in range(_MAX_STEPS):
        gap = max(tail.gap for tail in point.local.findings)
        if gap < _ARRIVED:
            return problem.fit_truncation(point.u, point.tangent, ROUGH).u
        point = _lengthened(problem, point)
        if max(tail.gap for tail in point.local.findings) > _RECEDING * gap:
            break
    raise Rejected


def _into_subspaces(problem: ConnectionProblem, u: Floats) -> Point:
    """Take the residuals of the projection conditions to zero, in steps."""
    bvp, nodes, done, step = problem.bvp, problem.system.split(u)[0], 0.0, 1.0
    source, target = bvp.saddles(u)
    residuals = np.append(
        source.projection_rows(bvp.orbit_type.leaving, LEAVING) @ source.offsets(nodes[0]),
        target.projection_rows(bvp.orbit_type.arriving, ARRIVING) @ target.offsets(nodes[-1]),
    )
    while step > _MIN_STEP:
        bvp.slack[:] = (1 - min(1.0, done + step)) * residuals
        try:
            point = problem.solve_adaptively(u, problem.along(u), _REACH)
        except Rejected:
            step /= _SHRINK
            continue
        if (done := done + step) >= 1:
            return point
        u, step = point.u, _GROW * step
    raise Rejected


def _lengthened(problem: ConnectionProblem, point: Point) -> Point:
    tails = point.local.findings
    for part in _PARTS:
        times = [part * tail.time_to(_APPROACH) if tail.gap >= _ARRIVED else 0.0 for tail in tails]
        with contextlib.suppress(Rejected):
            return problem.solve_adaptively(*retruncated(problem.bvp, point.u, point.tangent, tails, times), _REACH)
    raise Rejected
