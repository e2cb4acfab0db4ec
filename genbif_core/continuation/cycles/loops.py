"""Finding cycles that attract nothing, by Newton's method from many rough loops."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from genbif_core.arrays import Floats, finite
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.initial_guess import integrator_in, orbit_guess
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.diagrams.branches import Branch
from genbif_core.diagrams.orbit import Orbit
from genbif_core.systems.spectrum import Spectrum, Time

_PARTS = (0.13, 0.52, 0.89)  # Cycles are sought at these parts of the range, which avoid round values.
# At each, so many orbits are followed for at most so many turns and steps. A loop has at most so many turns.
_ORBITS, _TURNS, _STEPS, _LONGEST_LOOP = 10, 60, 6000, 3
_CHOSEN_STARTS, _OFFSET = 5, 0.05  # So many starts are the user's guess, or lie this far from unstable equilibria.
_SPREADS = (0.5, 1, 1, 1.5, 2, 2, 2)  # The logarithms of the others scatter so widely around the typical state.
_EARLY_TURNS = (1, 6)  # The loops from these turns are always tried, as a transient may pass a saddle cycle.
_LOGARITHM_UNIT = 2  # Distances are in units of the variables' typical sizes, and of this much of a logarithm.
_WIDEST_GAP = 0.2  # A loop with a wider gap is too rough for Newton's method.
_SETTLED = 1e-5  # A loop with a narrower gap is on an attractor, which simulation finds anyway.
_RADII, _PLANES = (0.1, 0.2, 0.4, 0.8, 1.6), 2  # Circles with these radii are tried in so many planes of a focus.
_ROUNDING = 1e-12  # A smaller entry of an eigenvector must not bring an absent species in.
_VANISHING = 1e-4  # If a species stays below this part of its size, Newton's method is tending to a cycle without it.
_NEUTRAL = 1e-4  # A Floquet exponent this near to zero shows a centre, around which every orbit is closed.


def closed_loops(spaces: Spaces, equilibria: Sequence[Branch]) -> list[tuple[Orbit, Floats, starts.Start]]:
    """Return cycles of three or more variables with their parameter, by period. One may occur many times."""
    window, found, random = spaces.window, [], np.random.default_rng(0)
    for value in window.low + (window.high - window.low) * np.array(_PARTS):
        parameters = np.array([value])
        loops = _loops(spaces, parameters, _starting_states(spaces, equilibria, parameters, random))
        for loop in itertools.chain(_circles(spaces, equilibria, parameters), loops):
            with contextlib.suppress(Rejected):
                problem, seed = starts.from_orbit(spaces, loop, parameters)
                row = problem.row(seed)
                is_inner = (np.abs(row.extremes).max(axis=0) > _VANISHING * window.typical)[~problem.absent].all()
                spectrum = Spectrum(seed.local.findings.within, np.array(_NEUTRAL), Time.DISCRETE)
                if row.orbit and is_inner and spectrum.signs.all():
                    found.append((row.orbit, parameters, (problem, seed)))
    return sorted(found, key=lambda triple: triple[0].period)


def _starting_states(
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


def _circles(spaces: Spaces, equilibria: Sequence[Branch], parameters: Floats) -> Iterator[Orbit]:
    """Yield circles around each focus, in the plane in which it turns."""
    field, typical = spaces.field, spaces.window.typical
    for branch in equilibria:
        gaps = branch.parameters[:, 0] - parameters[0]
        for state in branch.states[:-1][gaps[:-1] * gaps[1:] < 0]:
            jacobian = field.rates_and_jacobian(np.append(state, parameters), field.free_sides)[1][:, : field.n]
            rates, vectors = np.linalg.eig(finite(jacobian) * typical / typical[:, None])
            for k in np.flatnonzero(rates.imag > 0)[:_PLANES]:
                q = np.where(np.abs(vectors[:, k]) < _ROUNDING, 0, vectors[:, k]) * typical.astype(complex)
                space = starts.space_of_circles(spaces, state, q, parameters)
                wave = starts.CIRCLE * starts.in_space(space, state, q)
                size = np.abs(wave / np.where(space.signs == 0, typical[space.present], _LOGARITHM_UNIT)).max()
                for radius in _RADII if len(space.present) >= 3 else ():
                    nodes = space.widen(space.encode(state[None]) + radius * wave.real / size)
                    yield Orbit(2 * np.pi / rates[k].imag, starts.FIRST_WIDTHS, nodes, space.all_signs)


def _loops(spaces: Spaces, parameters: Floats, states: Iterable[Floats]) -> Iterator[Orbit]:
    """Yield orbit segments from one turn to a later one: some early ones, and those that come nearest to closing."""
    for state in itertools.islice(states, _ORBITS):
        space = spaces.from_start(state, parameters)
        if len(space.present) < 3:
            continue
        turns = integrator_in(space, parameters, space.encode(state[None])[0]).advance(_STEPS, _TURNS).events
        times, nodes = turns[:, 0], turns[:, 1:-1] / np.where(space.signs == 0, space.typical, _LOGARITHM_UNIT)
        for lag in range(1, min(_LONGEST_LOOP + 1, len(turns) - 1)):
            gaps = np.abs(nodes[lag:] - nodes[:-lag]).max(axis=1)
            dips = np.flatnonzero((gaps[1:-1] < np.minimum(gaps[:-2], gaps[2:])) & (gaps[1:-1] > _SETTLED)) + 1
            rows = {*dips[gaps[dips].argsort()][:1].tolist(), *([*_EARLY_TURNS, len(gaps) - 1] if lag == 1 else [])}
            for row in sorted(row for row in rows if row < len(gaps) and gaps[row] < _WIDEST_GAP):
                with contextlib.suppress(Rejected):
                    loop = orbit_guess(space, parameters, turns[row, 1:-1], times[row + lag] - times[row])
                    yield Orbit(loop.duration, loop.widths, space.widen(loop.nodes), space.all_signs)
