"""All the curves of a parameter plane: those through the points of its scans, and those that leave their points."""

import contextlib
import heapq
import itertools
from collections.abc import Callable
from functools import partial

import numpy as np

from genbif_core.continuation.arclength.path import Point, Rejected
from genbif_core.continuation.automatic.atlas import MAX_BRANCHES, MAX_TOTAL_STEPS, Atlas
from genbif_core.continuation.automatic.connection_curves import ConnectionCurves
from genbif_core.continuation.cycles import curve as cycle_curves
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.continuation.equilibria.curves.hopf import HopfCurve
from genbif_core.continuation.equilibria.curves.plane import ON_EDGE, Plane
from genbif_core.continuation.equilibria.curves.starts import curves_through
from genbif_core.diagrams.branches import SpecialPoint
from genbif_core.diagrams.ends import End

# Beside a saddle-focus there are infinitely many. Those of the shortest period are followed first.
MAX_CYCLE_CURVES = 12
_BORN_AT = {
    "bautin": ("cycle_fold",),
    "zero_hopf": ("torus", "cycle_branch_point"),
    "double_hopf": ("torus",),
}


class PlaneExplorer:
    def __init__(self, atlas: Atlas, plane: Plane, cycles: bool) -> None:
        self.atlas, self.plane, self.cycles = atlas, plane, cycles
        self.spaces = Spaces(plane.field, plane.window)
        self.connections = ConnectionCurves(atlas, self.spaces)
        self._waiting: list[tuple[float, int, SpecialPoint, Callable[[], None]]] = []
        self._tickets = itertools.count()
        self._left_out: list[SpecialPoint] = []

    def run(self, origins: list[SpecialPoint]) -> None:
        """`origins` are points of codimension one, with both parameters."""
        for point in origins:
            self.start_at(point, is_codimension_two=False)
        # The list grows as it is gone through.
        for point in self.atlas.points:
            self.start_at(point, is_codimension_two=True)
        self.finish()

    def start_at(self, point: SpecialPoint, is_codimension_two: bool) -> None:
        """Follow the curves of equilibria through a point. Those of connections and of cycles wait for `finish`."""
        if point.connection is not None or (point.kind == "bogdanov_takens" and self.cycles):
            self.connections.postpone(point)
        if point.connection is not None:
            return
        if point.orbit is not None:
            self._postpone(point.orbit.period, point, partial(self._through_cycle, point))
            return
        if self.atlas.is_full:
            self._left_out.append(point)
            return
        seeds = list(curves_through(self.plane, point, is_codimension_two))
        is_on_edge = min(self.plane.window.range_distances(np.array(list(point.parameters.values())))) < ON_EDGE
        if not (seeds or is_codimension_two or is_on_edge):
            self._note_degenerate(point)
        for curve, seed in seeds:
            self.atlas.follow(curve, seed)
            for kind in _BORN_AT.get(point.kind, ()) if isinstance(curve, HopfCurve) and self.cycles else ():
                self._postpone(0.0, point, partial(self._from_small_cycle, kind, point, seed))

    def finish(self) -> None:
        self.connections.finish()
        before = len(self.atlas.traces)
        while self._waiting:
            *_, point, follow = heapq.heappop(self._waiting)
            if self.atlas.is_full or len(self.atlas.traces) >= before + MAX_CYCLE_CURVES:
                self._left_out.append(point)
            else:
                follow()
        if left_out := [point for point in self._left_out if not self.atlas.is_passed(point)]:
            budget = f"{MAX_BRANCHES} branches or {MAX_TOTAL_STEPS} steps"
            budget = budget if self.atlas.is_full else f"{MAX_CYCLE_CURVES} curves of cycles"
            self.atlas.notes.append(
                f"The budget of {budget} ran out, and the curves through {self.atlas.places(left_out)} were left out. "
                "Narrow the ranges, or follow those points one by one."
            )

    def _postpone(self, period: float, point: SpecialPoint, follow: Callable[[], None]) -> None:
        heapq.heappush(self._waiting, (period, next(self._tickets), point, follow))

    def _note_degenerate(self, point: SpecialPoint) -> None:
        self.atlas.notes.append(f"No curve could be started from {self.atlas.name(point)}; it may be degenerate.")

    def _through_cycle(self, point: SpecialPoint) -> None:
        assert point.orbit
        parameters = np.array(list(point.parameters.values()))
        try:
            self.atlas.follow(*cycle_curves.through(self.spaces, point.kind, point.orbit, parameters))
        except Rejected:
            self._note_degenerate(point)

    def _from_small_cycle(self, kind: str, point: SpecialPoint, on_hopf: Point) -> None:
        """Whether a torus curve is born depends on signs in the normal form, so that none is no fault."""
        z, omega = on_hopf.u[: self.plane.field.m], on_hopf.local.coefficients["omega"]
        with contextlib.suppress(Rejected):
            self.atlas.follow(*cycle_curves.beside_hopf(self.spaces, kind, z, omega), End(point.kind))
            return
        if point.kind == "bautin" and not self.atlas.is_passed(point, kind):
            self._note_degenerate(point)
