"""All the curves of connections of a parameter plane."""

from collections import deque

import numpy as np

from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.automatic.atlas import Atlas
from genbif_core.continuation.automatic.tangency_curves import follow_through
from genbif_core.continuation.connections.bvp import ConnectionBVPs
from genbif_core.continuation.connections.curve import ConnectionCurve, orbit_types_through
from genbif_core.continuation.connections.from_bogdanov_takens import beside_bogdanov_takens
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.diagrams.branches import TO_CYCLE_KINDS, SpecialPoint
from genbif_core.diagrams.ends import End

# Beside a saddle-focus there are infinitely many. Those of the shortest orbits are followed first.
MAX_CONNECTION_CURVES = 10


class ConnectionCurves:
    """They pass through the connections of the scans, and leave Bogdanov–Takens points and non-central points."""

    def __init__(self, atlas: Atlas, spaces: Spaces) -> None:
        self.atlas, self.bvps = atlas, ConnectionBVPs(spaces)
        self._waiting: list[SpecialPoint] = []

    def postpone(self, point: SpecialPoint) -> None:
        self._waiting.append(point)

    def finish(self) -> None:
        atlas, left_out = self.atlas, []
        queue = deque(sorted(self._waiting, key=lambda point: point.connection.length if point.connection else 0))
        self._waiting, most = [], len(atlas.traces) + MAX_CONNECTION_CURVES
        while queue:
            point, count = queue.popleft(), len(atlas.points)
            if atlas.is_full or len(atlas.traces) >= most:
                left_out += [point] * (not (self._is_reached(point) or atlas.is_passed(point)))
            elif point.kind in TO_CYCLE_KINDS:
                self._to_cycle(point)
            elif point.connection:
                self._through(point)
            elif not self._is_reached(point):
                self._from_bogdanov_takens(point)
            queue.extendleft(new for new in atlas.points[count:] if new.kind == "noncentral_homoclinic")
        if left_out:
            atlas.notes.append(
                f"The budget of {MAX_CONNECTION_CURVES} curves of connections ran out, and those through "
                f"{atlas.places(left_out)} were left out. Narrow the ranges, or follow those points one by one."
            )

    def _through(self, point: SpecialPoint) -> None:
        assert point.connection
        bvp, u = self.bvps.stored(point.kind, point.connection, np.array(list(point.parameters.values())))
        for shape in orbit_types_through(bvp, u):
            try:
                if not self._is_reached(point, shape.kind):
                    self.atlas.follow(*ConnectionCurve(self.bvps, self.bvps.of(bvp.space, shape)).beside(u))
            except Rejected:
                self._note_degenerate(shape.kind, point)

    def _to_cycle(self, point: SpecialPoint) -> None:
        try:
            follow_through(self.atlas, self.bvps.spaces, point)
        except Rejected:
            self._note_degenerate(point.kind, point)

    def _from_bogdanov_takens(self, point: SpecialPoint) -> None:
        try:
            curve, seed = beside_bogdanov_takens(
                self.bvps, np.array([*point.state.values(), *point.parameters.values()])
            )
        except Rejected:
            self._note_degenerate("homoclinic", point)
        else:
            if curve.is_inside(seed):
                self.atlas.follow(curve, seed, End.BOGDANOV_TAKENS)

    def _is_reached(self, point: SpecialPoint, kind: str = "homoclinic") -> bool:
        """Whether a curve of this kind ends on the point."""
        atlas = self.atlas
        ends = (
            marks.get(row)
            if end is End.NONCENTRAL_HOMOCLINIC
            else atlas.point_beyond(found.rows[row], End.BOGDANOV_TAKENS)
            for found, marks in atlas.traces
            for row, end in zip((0, len(found.rows) - 1), found.ends, strict=True)
            if found.kind == kind and end in (End.NONCENTRAL_HOMOCLINIC, End.SHRUNK, End.BOGDANOV_TAKENS)
        )
        return any(index is not None and atlas.points[index] == point for index in ends)

    def _note_degenerate(self, kind: str, point: SpecialPoint) -> None:
        name = kind.replace("_", " ")
        self.atlas.notes.append(
            f"No {name} curve could be started from {self.atlas.name(point)}; it may be degenerate."
        )
