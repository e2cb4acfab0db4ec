"""The equilibria and cycles of a model at one setting of its parameters, by the searches that a diagram uses."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from genbif_core.arrays import TINY, Complexes, Floats, eigenvalues_of
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.continuation.equilibria.invariances import within_one_period
from genbif_core.continuation.equilibria.search import find_equilibria
from genbif_core.continuation.window import Window
from genbif_core.diagrams.branches import SpecialPoint, multipliers_of
from genbif_core.diagrams.orbit import Orbit
from genbif_core.dynamics.attractors.recurrence import settled_cycle
from genbif_core.dynamics.attractors.trajectory import SURVEY_TOLERANCE, ParametrizedFlow
from genbif_core.dynamics.flow import Flow
from genbif_core.dynamics.portrait import LimitSet
from genbif_core.model.specific import Model
from genbif_core.systems.field import VectorField
from genbif_core.systems.linearization import ROUNDING
from genbif_core.systems.spectrum import MARGIN, Spectrum, Stability

# More equilibria could not be told apart in a picture. More singular ones than the second number form a line.
_MAX_EQUILIBRIA, _MAX_SINGULAR = 40, 5
# Roots are one within this part of their size. Newton's method converges slowly to a singular one, hence the second.
_SAME_ROOT, _SAME_SINGULAR_ROOT = 1e-6, 1e-4
# A root is false if a rate there is above this part of its usual size.
_FALSE_ROOT = 1e-5
# Orbits start at these relative offsets from each of the first so many equilibria,
_OFFSETS, _STARTED_EQUILIBRIA = (0.01, 0.1, 0.4, -0.7), 12
# and at so many states around the typical one, with this standard deviation of the logarithm.
_SCATTERED, _SPREAD = 24, 1.2
# A step of a large model costs more, so there are only work/n² starts, but at least three.
_WORK = 4000
# Each gets so many turns to settle, and up to the second number to close if it comes in bursts.
_TURNS, _MOST_TURNS = 48, 1000
# A cycle spans more than this part of some variable's typical size. Its multipliers' error is at least the second.
_SMALLEST_CYCLE, _LEAST_ERROR = 1e-4, 1e-8
# Two cycles are one if their periods agree to the first part, and their extremes to the second part of the span,
# or to the third of the typical size.
_SAME_PERIOD, _SAME_EXTREMES, _SAME_CONSTANT = 1e-5, 2e-3, 1e-9
# The value of a parameter that no formula has, within its range 0:1.
_IDLE = np.array([0.5])


def limit_sets(
    flow: Flow, guesses: Sequence[Floats], known: Iterable[SpecialPoint]
) -> tuple[list[LimitSet], list[str]]:
    """Return the limit sets that can be found, together with the `known` cycles of a diagram, and notes.

    Simulation finds stable cycles. In a plane the others are stable in reversed time, so it finds those too.
    """
    field, notes = within_one_period(_idle_field(flow.model, 1), 0, 1)
    roots, window = find_equilibria(field, 0, 1)
    equilibria = _equilibria(flow, window, roots[:, :-1], notes)
    cycles = [_cycle(one.orbit, np.array(one.multipliers), 0.0) for one in known if one.orbit and one.multipliers]
    for direction in (1, -1) if flow.n == 2 else (1,):
        spaces = Spaces(_idle_field(flow.model, direction), window)
        directed = ParametrizedFlow(spaces.field.model, SURVEY_TOLERANCE)
        directed.sizes = window.typical
        for state in _starting_states(flow, window, guesses, equilibria):
            cycles += _cycle_from(spaces, settled_cycle(directed, state, _TURNS, _MOST_TURNS), direction)
    distinct: list[LimitSet] = []
    # A simulated orbit may close only after several turns, so the shortest period stands.
    for cycle in sorted(cycles, key=lambda one: one.period or 0):
        distinct += [cycle] * (not any(_is_same(cycle, other, window) for other in distinct))
    return equilibria + distinct, notes


def equilibrium_states(model: Model) -> Floats:
    """Return equilibria, shape (k, n), nearest to the starting state first. One may be there more than once."""
    return find_equilibria(within_one_period(_idle_field(model, 1), 0, 1)[0], 0, 1)[0][:, :-1]


def _idle_field(model: Model, direction: int) -> VectorField:
    """The searches vary a parameter, so they get one that no formula has."""
    document = model.document
    idle = "_" * (1 + max(map(len, [*model.variables, *model.parameters, *model.definitions])))
    document["parameters"][idle] = _IDLE[0]
    if direction < 0:
        document["equations"] = {name: f"-({formula})" for name, formula in document["equations"].items()}
    return VectorField(Model(**document), [idle])


def _equilibria(flow: Flow, window: Window, roots: Floats, notes: list[str]) -> list[LimitSet]:
    found, singular = list[LimitSet](), list[LimitSet]()
    roots = np.where(np.abs(roots) < ROUNDING / 10 * window.typical, 0.0, roots)
    # Boundary equilibria come first: at a bifurcation there, Newton's method stops a little short of it.
    roots = roots[np.argsort(np.count_nonzero(roots, axis=1), kind="stable")]
    roots = roots[(np.abs(roots) < window.bound).all(axis=1)]
    # A root beside a pole may be none once it is rounded.
    usual_rates = window.speeds + window.rates * np.abs(roots)
    roots = roots[~np.any(np.abs(flow.rates(roots)) > _FALSE_ROOT * usual_rates, axis=1)]
    sizes = np.maximum(window.typical, np.abs(list(flow.model.variables.values())))
    while len(roots) and len(found) <= _MAX_EQUILIBRIA:
        state, eigenvalues = roots[0], _eigenvalues(flow, roots[0])
        gaps = np.max(np.abs(roots - state) / (np.abs(state) + window.typical), axis=1)
        # The same root from another start tells how well the eigenvalues are known.
        other = _eigenvalues(flow, roots[np.where(gaps < _SAME_ROOT, gaps, 0).argmax()])
        errors = MARGIN * np.abs(other.real - eigenvalues.real) + ROUNDING * np.abs(eigenvalues).max()
        found.append(LimitSet(state[None], _stability(Spectrum(eigenvalues, errors)), eigenvalues))
        radius = _SAME_ROOT
        if not np.all(np.abs(eigenvalues) > errors):
            singular.append(found[-1])
            gaps, radius = np.max(np.abs(roots - state) / (np.abs(state) + sizes), axis=1), _SAME_SINGULAR_ROOT
        roots = roots[gaps >= radius]
    if len(singular) > _MAX_SINGULAR:
        notes.append("Many equilibria are singular, as where a sum is conserved and they form a line; none is marked.")
        found = [one for one in found if one not in singular]
    elif len(found) > _MAX_EQUILIBRIA:
        notes.append(f"There are more than {_MAX_EQUILIBRIA} equilibria, and some are left out; narrow the domain.")
    return sorted(found[:_MAX_EQUILIBRIA], key=lambda one: one.states[0].tolist())


def _eigenvalues(flow: Flow, state: Floats) -> Complexes:
    """Return them by falling real part."""
    return np.sort(eigenvalues_of(flow.jacobian(state)[None])[0])[::-1]


def _stability(spectrum: Spectrum) -> str:
    return Stability(int(spectrum.stability)).name.lower()


def _starting_states(
    flow: Flow, window: Window, guesses: Sequence[Floats], equilibria: list[LimitSet]
) -> Iterator[Floats]:
    """Yield the user's states, some at growing distances from each equilibrium, and some all around."""
    random, states = np.random.default_rng(0), list(guesses)
    for one in equilibria[:_STARTED_EQUILIBRIA]:
        state = one.states[0]
        # A species that is absent stays so, and a cycle without it is found too.
        sizes = np.where(state == 0, window.typical * ~flow.populations(window.typical), state)
        states += [state + part * sizes * random.uniform(0.5, 1, flow.n) for part in _OFFSETS]
    signs = np.where(guesses[0] < 0, -1, 1)
    states += list(signs * window.typical * np.exp(random.normal(0, _SPREAD, (_SCATTERED, flow.n))))
    return (state for state in states[: max(3, _WORK // flow.n**2)] if not flow.objection(state))


def _cycle_from(spaces: Spaces, rough: Orbit | None, direction: int) -> list[LimitSet]:
    with contextlib.suppress(Rejected):
        if rough is not None:
            problem, point = starts.from_orbit(spaces, rough, _IDLE)
            row = problem.row(point)
            is_moving = np.any(np.ptp(row.extremes, axis=0) > _SMALLEST_CYCLE * spaces.window.typical)
            if row.orbit and is_moving and problem.is_in_domain(point.u):
                multipliers = multipliers_of(direction * row.eigenvalues * row.orbit.period)
                cycle = _cycle(row.orbit, multipliers, row.error, direction)
                # Around a centre every orbit is closed, and a chaotic one comes close to countless saddle cycles.
                is_chance = cycle.stability == "saddle" and cycle.states.any(axis=0).all()
                return [] if is_chance or cycle.stability == "neutral" else [cycle]
    return []


def _cycle(orbit: Orbit, multipliers: Complexes, error: float, direction: int = 1) -> LimitSet:
    times = np.interp(np.arange(3 * len(orbit.times) - 2) / 3, np.arange(len(orbit.times)), orbit.times)
    spectrum = Spectrum.of_multipliers(np.log(np.abs(multipliers).clip(TINY)), error + _LEAST_ERROR, trivial=1)
    return LimitSet(orbit.at(times)[::direction], _stability(spectrum), multipliers, float(orbit.period))


def _is_same(cycle: LimitSet, shorter: LimitSet, window: Window) -> bool:
    turns = (cycle.period or 1) / (shorter.period or 1)
    a, b = (np.array([one.states.min(axis=0), one.states.max(axis=0)]) for one in (cycle, shorter))
    close = np.abs(a - b) <= _SAME_EXTREMES * (a[1] - a[0]) + _SAME_CONSTANT * window.typical
    return abs(turns / round(turns) - 1) < _SAME_PERIOD and bool(close.all())
