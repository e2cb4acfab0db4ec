"""Finding cycles by simulation."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.cycles.initial_guess import on_mesh, rough_orbit, rough_tolerances
from genbif_core.continuation.cycles.space import Space, Spaces
from genbif_core.diagrams.branches import Branch
from genbif_core.diagrams.orbit import Orbit

# A small model is simulated at so many values of the parameter, from so many states, in so many rounds of steps.
_VALUES, _STARTS, _ROUNDS, _STEPS = 16, 8, 3, 2500
# A step costs n³. Where that exceeds `_SMALL_MODEL`, the counts fall by these powers, down to the least ones.
_SMALL_MODEL, _VALUES_POWER, _POWER, _LEAST_VALUES, _LEAST_STEPS = 2000, 0.25, 0.3, 2, 500
_CHOSEN_STARTS, _OFFSET = 5, 0.05  # So many starts are the user's guess, or lie this far from unstable equilibria.
_SPREADS = (0.5, 1, 1, 1.5, 2, 2, 2)  # The logarithms of the others scatter so widely around the typical state.
_TOLERANCE, _ABSOLUTE_PART = 1e-6, 0.1  # Collocation corrects the orbit, so its `rough_tolerances` may be loose.
_AT_REST = 300  # An orbit whose extent is below so many tolerances moves only by its errors.
_LEAST_EXTENT = 1e3  # An extent counts as at least so many tolerances, or a constant variable would never return.
_CLOSED, _SHORTEST_PERIOD = 5e-3, 10  # An orbit must return to this part of its extent, after at least so many steps.
_STEPS_PER_INTERVAL, _NARROWEST = 3, 1e-12  # An interval below this part of the period would be lost in rounding.


def simulated_cycles(spaces: Spaces, equilibria: Sequence[Branch]) -> Iterator[tuple[Orbit, Floats]]:
    """Yield rough cycles from all over the range, each with its parameter."""
    window, n, random = spaces.window, spaces.field.n, np.random.default_rng(0)
    effort = min(1.0, _SMALL_MODEL / n**3)
    values = max(_LEAST_VALUES, round(_VALUES * effort**_VALUES_POWER))
    starts, steps = max(1, round(_STARTS * effort**_POWER)), max(_LEAST_STEPS, int(_STEPS * effort**_POWER))
    # The irrational offset avoids round values of the parameter, at which a model is often degenerate.
    for part in (np.arange(values) + 1 / np.sqrt(5)) / values:
        parameters = np.array([window.low + part * (window.high - window.low)])
        states = starting_states(spaces, equilibria, parameters, random)
        for state in itertools.islice(states, starts):
            if (orbit := settled_orbit(spaces, state, parameters, steps, _ROUNDS)) is not None:
                yield orbit, parameters


def starting_states(
    spaces: Spaces, equilibria: Sequence[Branch], parameters: Floats, random: np.random.Generator
) -> Iterator[Floats]:
    """Yield the user's guess, states beside unstable equilibria without their absent species, and random states."""
    field, typical = spaces.field, spaces.window.typical
    guess = np.array(list(field.model.variables.values()))
    candidates = [guess]
    for branch in equilibria:
        gaps = branch.parameters[:, 0] - parameters[0]
        for row in np.flatnonzero((gaps[:-1] * gaps[1:] < 0) & ~branch.stable[1:]):
            state = branch.states[row]
            absent = field.invariant_zeros(np.append(state, parameters), state == 0, field.free_sides)
            offset = _OFFSET * np.where(state == 0, typical, state) * random.uniform(0.5, 1, field.n)
            candidates += [state + offset * ~absent if np.count_nonzero(~absent) > 1 else state + offset]
    sizes = np.where(guess < 0, -typical, typical)
    around = [sizes * np.exp(random.normal(0, spread, field.n)) for spread in _SPREADS]
    for state in (*candidates[:_CHOSEN_STARTS], *around):
        if spaces.is_in_domain(state, parameters):
            yield state


def settled_orbit(spaces: Spaces, state: Floats, parameters: Floats, steps: int, rounds: int) -> Orbit | None:
    """Return one rough period of the cycle that the orbit nears within so many rounds of steps, or None."""
    space = spaces.from_start(state, parameters)
    if len(space.present) < 2:
        return None
    start = space.encode(state[None])[0]
    absolute, relative = tolerances = rough_tolerances(space, _TOLERANCE, _ABSOLUTE_PART)
    for _ in range(rounds):
        rows = rough_orbit(space, parameters, start, tolerances, steps)
        times, nodes = rows[:, 0], rows[:, 1:]
        extent = np.ptp(nodes[len(nodes) // 2 :], axis=0)
        is_at_rest = (extent < _AT_REST * (absolute + relative * np.abs(nodes[-1]))).all()
        if len(rows) < steps / 2 or is_at_rest or not np.isfinite(rows).all():
            return None
        if (orbit := _last_period(space, times, nodes, np.maximum(extent, _LEAST_EXTENT * absolute))) is not None:
            return orbit
        start = nodes[-1].copy()
    return None


def _last_period(space: Space, times: Floats, nodes: Floats, extent: Floats) -> Orbit | None:
    """Return the orbit since its latest close return to the plane across its last step, or None if it has none."""
    offsets = (nodes - nodes[-1]) / extent
    heights = offsets @ (offsets[-1] - offsets[-2])
    for row in np.flatnonzero((heights[:-_SHORTEST_PERIOD] < 0) & (heights[1 : 1 - _SHORTEST_PERIOD] >= 0))[::-1]:
        part = heights[row] / (heights[row] - heights[row + 1])
        gap = np.abs(offsets[row] + part * (offsets[row + 1] - offsets[row])).max()
        if gap < _CLOSED * np.abs(offsets[row:]).max():
            times = np.append(times[row] + part * (times[row + 1] - times[row]), times[row + 1 :])
            nodes = np.vstack([nodes[-1], nodes[row + 1 :]])
            if (meshed := on_mesh(times, nodes, _STEPS_PER_INTERVAL, _NARROWEST)) is None:
                return None
            nodes, widths, period = meshed
            return Orbit(period, widths, space.widen(nodes), space.all_signs)
    return None
