"""Integration in the coordinates of a space, and orbit segments as initial guesses for collocation."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.cycles.space import Space
from genbif_core.dynamics.flow import ABSOLUTE_PART, turn_event
from genbif_core.dynamics.integrator import LOGARITHM_ROUNDING, ODE, Tolerances
from genbif_core.dynamics.one_step import OneStepIntegrator
from genbif_core.dynamics.steps import Method
from genbif_core.piecewise import times_of

# An accurate orbit has this tolerance. As a guess it needs at least so many steps for a mesh, and may take so many.
_TOLERANCE, _FEWEST_STEPS, _MAX_STEPS = 1e-8, 5, 30_000
_TINY_STEP = 1e-2  # A step below this part of the median, as the first and the last may be, gets no interval.

_odes = WeakKeyDictionary[Space, dict[int, ODE]]()


class Guess(NamedTuple):
    parameters: Floats
    nodes: Floats
    widths: Floats
    duration: float


def _ode(space: Space, direction: int) -> ODE:
    """Return the equations in this direction of time, with the turns as events. Each space compiles them once."""
    if direction not in (odes := _odes.setdefault(space, {})):
        rates = [direction * rate for rate in space.rates.values()]
        turns = turn_event(rates, space.node_sizes)
        odes[direction] = ODE(rates, space.names, [*space.parameters, *space.constants], events=[turns])
    return odes[direction]


def integrator_in(space: Space, parameters: Floats, start: Floats, duration: float = np.inf) -> OneStepIntegrator:
    """Return an accurate integrator from the node `start`, in the model's own time."""
    absolute = _TOLERANCE * space.node_sizes * np.where(space.signs == 0, ABSOLUTE_PART, 1)
    tolerances = Tolerances(absolute, np.where(space.signs == 0, _TOLERANCE, LOGARITHM_ROUNDING))
    return OneStepIntegrator(_ode(space, 1), space.values(np.append(0, parameters)), start, tolerances, duration)


def rough_tolerances(space: Space, tolerance: float, absolute_part: float) -> Tolerances:
    """Return tolerances under which a variable has an absolute error below this part of its typical size."""
    is_plain = space.signs == 0
    return Tolerances(tolerance * np.where(is_plain, absolute_part * space.typical, 1.0), tolerance * is_plain)


def rough_orbit(
    space: Space, parameters: Floats, start: Floats, tolerances: Tolerances, steps: int, direction: int = 1
) -> Floats:
    """Return the time and the node, shape (k, 1 + n), at the start and after each of Rosenbrock's steps."""
    values, ode = space.values(np.append(0, parameters)), _ode(space, direction)
    integrator = OneStepIntegrator(ode, values, start, tolerances, method=Method.ROSENBROCK)
    return integrator.advance(steps, rows=steps + 1).path


def orbit_guess(space: Space, parameters: Floats, start: Floats, duration: float) -> Guess:
    """Return an accurate orbit on the mesh of the integrator's steps, with Hermite's cubics between them."""
    integrator = integrator_in(space, parameters, start, duration)
    path = integrator.advance(_MAX_STEPS, rows=_MAX_STEPS).path
    times, states, widths = path[:, 0], path[:, 1:], np.diff(path[:, 0])
    if times[-1] < duration or len(widths) < _FEWEST_STEPS:
        raise Rejected
    rates = integrator.ode.rates.many(states, np.append(integrator.parameters, 0))
    inner = times[1:-1][np.minimum(widths[:-1], widths[1:]) > _TINY_STEP * np.median(widths)]
    mesh = np.diff(np.concatenate([[0], inner, [duration]])) / duration
    wanted = duration * times_of(mesh)
    step = (np.searchsorted(times, wanted, "right") - 1).clip(0, len(widths) - 1)
    part, h = ((wanted - times[step]) / widths[step])[:, None], widths[step, None]
    chord = states[step + 1] - states[step]
    bend = (1 - part) * (h * rates[step] - chord) - part * (h * rates[step + 1] - chord)
    return Guess(parameters, states[step] + part * (chord + (1 - part) * bend), mesh, duration)
