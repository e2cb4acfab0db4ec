"""Finding cycles by simulation."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.cycles.space import Space, Spaces
from genbif_core.diagrams.branches import Branch
from genbif_core.diagrams.orbit import Orbit
from genbif_core.dynamics.rosenbrock import integrate
from genbif_core.piecewise import times_of

_SLICES = 16
_TOLERANCE = 1e-6
# How nearly an orbit must return, as a part of its extent.
_CLOSED = 5e-3


def simulated_cycles(spaces: Spaces, equilibria: Sequence[Branch]) -> Iterator[tuple[Orbit, Floats]]:
    """Rough cycles from all over the range, each with its parameter."""
    window, n, random = spaces.window, spaces.field.n, np.random.default_rng(0)
    # A step costs n³, so a large model gets fewer of them.
    effort = min(1.0, 2000 / n**3)
    slices = max(2, round(_SLICES * effort**0.25))
    for part in (np.arange(slices) + 1 / np.sqrt(5)) / slices:
        parameters = np.array([window.low + part * (window.high - window.low)])
        states = starting_states(spaces, equilibria, parameters, random)
        for state in itertools.islice(states, max(1, round(8 * effort**0.3))):
            orbit = settled_orbit(spaces, state, parameters, max(500, int(2500 * effort**0.3)), 3)
            if orbit is not None:
                yield orbit, parameters


def starting_states(
    spaces: Spaces, equilibria: Sequence[Branch], parameters: Floats, random: np.random.Generator
) -> Iterator[Floats]:
    """The user's guess, states beside unstable equilibria, on their faces too, and states all around."""
    field, typical = spaces.field, spaces.window.typical
    guess = np.array(list(field.model.variables.values()))
    candidates = [guess]
    for branch in equilibria:
        gaps = branch.parameters[:, 0] - parameters[0]
        for row in np.flatnonzero((gaps[:-1] * gaps[1:] < 0) & ~branch.stable[1:]):
            state = branch.states[row]
            absent = field.invariant_zeros(np.append(state, parameters), state == 0, field.free_sides)
            nudge = 0.05 * np.where(state == 0, typical, state) * random.uniform(0.5, 1, field.n)
            candidates += [state + nudge * ~absent if np.count_nonzero(~absent) > 1 else state + nudge]
    sizes = np.where(guess < 0, -typical, typical)
    around = [sizes * np.exp(random.normal(0, spread, field.n)) for spread in (0.5, 1, 1, 1.5, 2, 2, 2)]
    for state in (*candidates[:5], *around):
        if spaces.is_in_domain(state, parameters):
            yield state


def settled_orbit(spaces: Spaces, state: Floats, parameters: Floats, steps: int, rounds: int) -> Orbit | None:
    """One rough period of the cycle that the state tends to, if it comes near one in so many rounds of steps."""
    space = spaces.from_start(state, parameters)
    if len(space.present) < 2:
        return None
    system, start = space.system, space.encode(state[None])[0]
    constants, n = system.constants(np.append(0.0, parameters)), len(start)
    relative = _TOLERANCE * (space.signs == 0)
    absolute = _TOLERANCE * np.where(space.signs == 0, 0.1 * space.typical, 1.0)
    for _ in range(rounds):
        rows = integrate(system.rates.address, constants, n + system.q, start, absolute, relative, steps)
        times, nodes = rows[:, 0], rows[:, 1:]
        extent = np.ptp(nodes[len(nodes) // 2 :], axis=0)
        is_at_rest = (extent < 300 * (absolute + relative * np.abs(nodes[-1]))).all()
        if len(rows) < steps / 2 or is_at_rest or not np.isfinite(rows).all():
            return None
        if (orbit := _last_period(space, times, nodes, np.maximum(extent, 1e3 * absolute))) is not None:
            return orbit
        start = nodes[-1].copy()
    return None


def _last_period(space: Space, times: Floats, nodes: Floats, extent: Floats) -> Orbit | None:
    """From the latest earlier pass through the last state, if there is one."""
    offsets = (nodes - nodes[-1]) / extent
    heights = offsets @ (offsets[-1] - offsets[-2])
    for row in np.flatnonzero((heights[:-10] < 0) & (heights[1:-9] >= 0))[::-1]:
        part = heights[row] / (heights[row] - heights[row + 1])
        gap = np.abs(offsets[row] + part * (offsets[row + 1] - offsets[row])).max()
        if gap < _CLOSED * np.abs(offsets[row:]).max():
            times = np.append(times[row] + part * (times[row + 1] - times[row]), times[row + 1 :])
            nodes = np.vstack([nodes[-1], nodes[row + 1 :]])
            if (meshed := on_steps(times, nodes, 3, 1e-12)) is None:
                return None
            nodes, widths, period = meshed
            return Orbit(period, widths, space.widen(nodes), space.all_signs)
    return None


def on_steps(times: Floats, states: Floats, steps: int, narrowest: float) -> tuple[Floats, Floats, float] | None:
    """The nodes, widths and duration of a simulated orbit, on a mesh with about so many of its steps in an interval.

    None if an interval would be no more than the `narrowest` part of the duration.
    """
    edges = np.interp(np.linspace(0, len(times) - 1, max(20, len(times) // steps)), np.arange(len(times)), times)
    duration = edges[-1] - edges[0]
    widths = np.diff(edges) / duration
    if not widths.min() > narrowest:
        return None
    wanted = edges[0] + duration * times_of(widths)
    return np.column_stack([np.interp(wanted, times, column) for column in states.T]), widths, duration
