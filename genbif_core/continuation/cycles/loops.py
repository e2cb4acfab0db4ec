"""Finding cycles that attract nothing, by Newton's method from many rough loops."""

import contextlib
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.initial_guess import Tracer
from genbif_core.continuation.cycles.simulated import starting_states
from genbif_core.continuation.cycles.space import Space, Spaces
from genbif_core.diagrams.branches import Branch
from genbif_core.diagrams.orbit import Orbit

_PARTS = (0.13, 0.52, 0.89)
_TURNS, _STEPS = 60, 6000
# The radii of the circles around a focus, in the variables' sizes.
_RADII = (0.1, 0.2, 0.4, 0.8, 1.6)


def closed_loops(spaces: Spaces, equilibria: Sequence[Branch]) -> list[tuple[Orbit, Floats, starts.Start]]:
    """Cycles of three variables or more, each with its parameter, by their period. One may be there many times."""
    window, found, tracers, random = spaces.window, [], cache(Tracer), np.random.default_rng(0)
    for value in window.low + (window.high - window.low) * np.array(_PARTS):
        parameters = np.array([value])
        loops = _loops(spaces, parameters, starting_states(spaces, equilibria, parameters, random), tracers)
        for loop in itertools.chain(_circles(spaces, equilibria, parameters), loops):
            with contextlib.suppress(Rejected):
                problem, seed = starts.from_orbit(spaces, loop, parameters)
                row = problem.row(seed)
                # Newton's method may also tend to a cycle on a face, for ever.
                is_inner = (np.abs(row.extremes).max(axis=0) > 1e-4 * window.typical)[~problem.absent].all()
                # Around a centre every orbit is closed.
                if row.orbit and is_inner and np.abs(seed.local.findings.within.real).min() > 1e-4:
                    found.append((row.orbit, parameters, (problem, seed)))
    return sorted(found, key=lambda triple: triple[0].period)


def _circles(spaces: Spaces, equilibria: Sequence[Branch], parameters: Floats) -> Iterator[Orbit]:
    """Around each focus, in its plane."""
    field, typical = spaces.field, spaces.window.typical
    for branch in equilibria:
        gaps = branch.parameters[:, 0] - parameters[0]
        for state in branch.states[:-1][gaps[:-1] * gaps[1:] < 0]:
            jacobian = field.rates_and_jacobian(np.append(state, parameters), field.free_sides)[1][:, : field.n]
            rates, vectors = np.linalg.eig(np.nan_to_num(jacobian, posinf=0, neginf=0))
            for k in np.flatnonzero(rates.imag > 0)[:2]:
                q = np.where(np.abs(vectors[:, k]) < 1e-12, 0, vectors[:, k])
                space = starts.space_of_circles(spaces, state, q, parameters)
                wave = starts.CIRCLE * starts.in_space(space, state, q)
                size = np.abs(wave / np.where(space.signs == 0, typical[space.present], 2)).max()
                for radius in _RADII if len(space.present) >= 3 else ():
                    nodes = space.widen(space.encode(state[None]) + radius * wave.real / size)
                    yield Orbit(2 * np.pi / rates[k].imag, starts.FIRST_WIDTHS, nodes, space.all_signs)


def _loops(
    spaces: Spaces, parameters: Floats, states: Iterable[Floats], tracers: Callable[[Space], Tracer]
) -> Iterator[Orbit]:
    """Stretches of orbits from one turn to a later one: some early ones, and those that come nearest to closing."""
    for state in itertools.islice(states, 10):
        space = spaces.from_start(state, parameters)
        if len(space.present) < 3:
            continue
        tracer = tracers(space)
        turns = tracer.run(parameters, space.encode(state[None])[0], np.inf, _STEPS, turns=_TURNS).events
        times, nodes = turns[:, 0], turns[:, 1:-1] / np.where(space.signs == 0, space.typical, 2)
        for lag in range(1, min(4, len(turns) - 1)):
            gaps = np.abs(nodes[lag:] - nodes[:-lag]).max(axis=1)
            dips = np.flatnonzero((gaps[1:-1] < np.minimum(gaps[:-2], gaps[2:])) & (gaps[1:-1] > 1e-5)) + 1
            rows = {*dips[gaps[dips].argsort()][:1].tolist(), *([1, 6, len(gaps) - 1] if lag == 1 else [])}
            for row in sorted(row for row in rows if row < len(gaps) and gaps[row] < 0.2):
                with contextlib.suppress(Rejected):
                    loop = tracer.orbit(parameters, turns[row, 1:-1], times[row + lag] - times[row])
                    yield Orbit(loop.duration, loop.widths, space.widen(loop.nodes), space.all_signs)
