"""Orbits in the coordinates of a space, and stretches of them as guesses for collocation."""

from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.cycles.space import Space
from genbif_core.dynamics.flow import turn_test
from genbif_core.dynamics.integrator import Integrator, Leg
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.piecewise import times_of

_TOLERANCE = 1e-8
_STEPS_PER_ROW, _MAX_STEPS = 60, 30_000


class Guess(NamedTuple):
    parameters: Floats
    nodes: Floats
    widths: Floats
    duration: float


class Tracer:
    """An orbit's events are its turns: the maxima of a sum of its coordinates."""

    def __init__(self, space: Space) -> None:
        rates, sizes = list(space.rates.values()), space.node_sizes
        turn = space.kernel([turn_test(rates, sizes)])
        self.space, self._rates = space, space.kernel(rates)
        self._integrator = Integrator(self._rates, space.kernel([*rates, *flat(jacobian(rates, space.names))]), turn)
        self._integrator.set_accuracy(_TOLERANCE, sizes, space.signs == 0)

    def run(
        self, parameters: Floats, start: Floats, time: float, rows: int, spacing: float = 0.0, turns: int = 0
    ) -> Leg:
        constants = self.space.values(np.append(0, parameters))
        steps = _STEPS_PER_ROW * rows if spacing else rows
        return self._integrator.run(start, constants, time, steps, turns, rows, spacing)

    def orbit(self, parameters: Floats, start: Floats, duration: float) -> Guess:
        """On the mesh of the integrator's steps."""
        leg = self.run(parameters, start, duration, _MAX_STEPS)
        times, states = leg.path[:, 0], leg.path[:, 1:]
        if times[-1] < duration or len(times) < 6:
            raise Rejected
        rates, widths = self._rates.many(states, self.space.values(np.append(0, parameters))), np.diff(times)
        # The first steps are tiny, and the last may be.
        edges = np.concatenate(
            [[0], times[1:-1][np.minimum(widths[:-1], widths[1:]) > 1e-2 * np.median(widths)], [duration]]
        )
        wanted = duration * times_of(np.diff(edges) / duration)
        step = (np.searchsorted(times, wanted, "right") - 1).clip(0, len(widths) - 1)
        part, h = ((wanted - times[step]) / widths[step])[:, None], widths[step, None]
        chord = states[step + 1] - states[step]
        bend = (1 - part) * (h * rates[step] - chord) - part * (h * rates[step + 1] - chord)
        return Guess(parameters, states[step] + part * (chord + (1 - part) * bend), np.diff(edges) / duration, duration)
