"""Which of a diagram's connections a branch of cycles tends to, where none could be solved for from its last cycle."""

from collections.abc import Sequence

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.family import Row
from genbif_core.continuation.window import Window
from genbif_core.diagrams.branches import SpecialPoint
from genbif_core.diagrams.kinds import kind_named

# The parameter has less way left than _WAY_LEFT times what it has moved while the period grew by _GROWTH. That holds
# for the slow approach to a fold, too. In its scale, the way is at least the mesh's error, and at most _FARTHEST.
_GROWTH, _WAY_LEFT, _MESH_ERROR, _FARTHEST = 1.25, 3, 1e-7, 1e-3
# The cycle passes every state of the connection within this part of its extent.
_ALONGSIDE = 0.05
# A variable that hardly moves says little, so its extent counts as at least this part of the largest.
_MIN_EXTENT = 0.01
# So many states are taken on each step between two nodes of the cycle.
_REFINEMENT = 4


def connections_beside(rows: Sequence[Row], points: Sequence[SpecialPoint], window: Window) -> tuple[int, ...]:
    """Return the indices of the connections that the last of these cycles runs along, at its parameter's limit."""
    last, scale = rows[-1], window.parameter_scales(rows[-1].parameters)[0]
    moved = 0.0
    for row in reversed(rows):
        moved = max(moved, abs(row.parameters[0] - last.parameters[0]))
        if _GROWTH * row.coefficients["period"] < last.coefficients["period"]:
            break
    reach = np.clip(_WAY_LEFT * moved, _MESH_ERROR * scale, _FARTHEST * scale)
    return tuple(
        index
        for index, point in enumerate(points)
        if point.connection
        and kind_named(point.kind).of == "connection"
        and abs(next(iter(point.parameters.values())) - last.parameters[0]) < reach
        and _runs_along(last, point.connection.states, window)
    )


def _runs_along(cycle: Row, states: Floats, window: Window) -> bool:
    from scipy.spatial import KDTree

    assert cycle.orbit
    extents, times = np.ptp(cycle.extremes, axis=0) / window.typical, cycle.orbit.times
    sizes = np.maximum(extents, _MIN_EXTENT * extents.max()) * window.typical
    fine = np.interp(np.arange(_REFINEMENT * (len(times) - 1)) / _REFINEMENT, np.arange(len(times)), times)
    return bool(KDTree(cycle.orbit.at(fine) / sizes).query(states / sizes, p=np.inf)[0].max() < _ALONGSIDE)
