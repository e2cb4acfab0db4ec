"""Further test functions that the follower watches along any curve, beside those of its problem."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import VANISHED, Arc, Event, Monitor, Point, Rejected

# Nothing is known of a monitor's rounding error, so it is taken to be of the size 1, and zero below this.
NOISE = 1e-10
# A monitor draws the steps down no further than this, so that a rough one cannot stall the branch.
RESOLUTION = 1e-4


class Monitors:
    """The values of some monitors along one curve. `signs` has the last sign of each that was not zero."""

    def __init__(self, monitors: Sequence[Monitor], start: Point) -> None:
        self.monitors, self.noise = monitors, np.full(len(monitors), NOISE)
        self.signs = self._signs_at(start)

    def at(self, point: Point) -> Floats:
        """Return their values, with 0 for one that has none."""
        if point.monitored is None:
            values = np.array([monitor.function(point) for monitor in self.monitors])
            point.monitored = np.where(np.isfinite(values), values, 0.0)
        return point.monitored

    def events_on(self, arc: Arc) -> tuple[list[Event], list[Point]]:
        """Return the zeros on the next arc, and its end if one could not be located.

        A sign change at a pole, a jump or a gap in the values is no zero.
        """
        events, doubts, signs = [], [], self._signs_at(arc.end)
        for k in np.flatnonzero(signs * self.signs < 0).tolist():
            (kind, function), before, after = self.monitors[k], abs(self.at(arc.start)[k]), abs(self.at(arc.end)[k])
            try:
                zero = arc.start if before <= NOISE else arc.root(partial(self._value, k), arc.problem.precision)
            except Rejected:
                doubts.append(arc.end)
                continue
            if abs(function(zero)) <= VANISHED * max(before, after) + NOISE:
                events.append(Event(kind, zero))
        self.signs = np.where(signs == 0, self.signs, signs)
        return events, doubts

    def _value(self, index: int, point: Point) -> float:
        return float(self.at(point)[index])

    def _signs_at(self, point: Point) -> Floats:
        values = self.at(point)
        return np.sign(values) * (np.abs(values) > NOISE)
