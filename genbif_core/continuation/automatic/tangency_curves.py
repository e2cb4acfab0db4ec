"""The curve through a connection to a cycle, or through its tangency, in two parameters."""

import contextlib
from functools import partial
from typing import Any

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.automatic.atlas import Atlas
from genbif_core.continuation.connections.to_cycles.family import TangencyCurve, ToCycleFamily
from genbif_core.continuation.connections.to_cycles.limit_set import LimitSetFamily
from genbif_core.continuation.connections.to_cycles.problem import ROUGH
from genbif_core.continuation.connections.to_cycles.saddle_cycle import SaddleCycle
from genbif_core.continuation.connections.to_cycles.saddle_point import SaddlePoint
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.diagrams.branches import SpecialPoint
from genbif_core.diagrams.connection import Connection

_INVISIBLE = 2e-3


def _is_drawn(atlas: Atlas, kind: str, place: Floats, connection: Connection) -> bool:
    """Whether a curve with the same ends passes so near that no picture would show a second one."""
    scales = atlas.window.parameter_scales(place)
    for found, _ in atlas.traces:
        if found.kind == kind:
            corners = (np.array([row.parameters for row in found.rows]) - place) / scales
            chords = np.diff(corners, axis=0)
            parts = (-np.vecdot(corners[:-1], chords) / (np.vecdot(chords, chords) + 1e-300)).clip(0, 1)
            gaps = np.linalg.norm(corners[:-1] + parts[:, None] * chords, axis=1)
            other = found.rows[gaps.argmin()].connection
            if other and gaps.min() < _INVISIBLE and atlas.have_same_ends(connection, other, 0.05):
                return True
    return False


def follow_through(atlas: Atlas, spaces: Spaces, point: SpecialPoint) -> None:
    """Raises `Rejected` if the curve could not be started."""
    orbit, parameters = point.connection, np.array(list(point.parameters.values()))
    assert orbit
    assert orbit.target_cycle
    if _is_drawn(atlas, point.kind, parameters, orbit):
        return
    space = spaces.of_connection(orbit)
    target = SaddleCycle.of(space, orbit.target_cycle, parameters)
    source: LimitSetFamily[Any] = target
    if orbit.source_cycle is None:
        source = SaddlePoint(space, orbit.source, parameters, orbit.dimensions[0])
    elif not np.array_equal(orbit.source_cycle.nodes, orbit.target_cycle.nodes):
        source = SaddleCycle.of(space, orbit.source_cycle, parameters)
    curve = (TangencyCurve if orbit.dimensions[0] == 2 else ToCycleFamily)(source, target)
    curve.is_drawn = partial(_is_drawn, atlas, point.kind)
    u = curve.system.join(orbit.nodes[:, space.present], [np.log(orbit.duration), *parameters], orbit.widths)
    for index in (2, 1):
        with contextlib.suppress(Rejected):
            atlas.follow(
                curve, curve.fit_truncation(curve.solve_adaptively(u, curve.along(u, index), 2e-3), ROUGH, 0.03)
            )
            return
    raise Rejected
