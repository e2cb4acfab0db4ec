"""The equilibria and cycles of a model at one setting of its parameters, by the searches that a diagram uses."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.simulated import settled_orbit
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.continuation.equilibria.invariances import within_one_period
from genbif_core.continuation.equilibria.search import find_equilibria
from genbif_core.continuation.window import Window
from genbif_core.diagrams.branches import MARGIN, SpecialPoint, multipliers_of
from genbif_core.diagrams.orbit import Orbit
from genbif_core.dynamics.flow import Flow
from genbif_core.dynamics.portrait import LimitSet
from genbif_core.model.specific import Model
from genbif_core.systems.field import VectorField

_MAX_EQUILIBRIA = 40
_MAX_SINGULAR = 5
_SCATTERED = 24
_IDLE = np.array([0.5])


def limit_sets(
    flow: Flow, guesses: Sequence[Floats], known: Iterable[SpecialPoint]
) -> tuple[list[LimitSet], list[str]]:
    """What can be found, with the `known` cycles of a diagram, and notes.

    Simulation finds stable cycles. In a plane the others are stable in reversed time, so it finds those too.
    """
    field, notes = within_one_period(_idle_field(flow.model, 1), 0, 1)
    roots, window = find_equilibria(field, 0, 1)
    equilibria = _equilibria(flow, window, roots[:, :-1], notes)
    cycles = [
        _cycle(point.orbit, np.array(point.multipliers), 1e-7) for point in known if point.orbit and point.multipliers
    ]
    for direction in (1, -1) if flow.n == 2 else (1,):
        spaces = Spaces(_idle_field(flow.model, direction), window)
        for state in _starting_states(flow, window, guesses, equilibria):
            cycles += _cycle_from(spaces, state, direction)
    distinct: list[LimitSet] = []
    # A simulated orbit may close only after several turns, so the shortest period stands.
    for cycle in sorted(cycles, key=lambda one: one.period or 0):
        distinct += [cycle] * (not any(_is_same(cycle, other, window) for other in distinct))
    return equilibria + distinct, notes


def equilibrium_states(model: Model) -> Floats:
    """Shape (k, n), nearest to the starting state first. The same one may be there more than once."""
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
    roots = np.where(np.abs(roots) < 1e-14 * window.typical, 0.0, roots)
    # Those on a face come first: at a bifurcation there, Newton's method stops a little short of it.
    roots = roots[np.argsort(np.count_nonzero(roots, axis=1), kind="stable")]
    roots = roots[(np.abs(roots) < window.bound).all(axis=1)]
    # A root beside a pole may be none once it is rounded.
    roots = roots[~np.any(np.abs(flow.rates(roots)) > 1e-5 * (window.speeds + window.rates * np.abs(roots)), axis=1)]
    sizes = np.maximum(window.typical, np.abs(list(flow.model.variables.values())))
    while len(roots) and len(found) <= _MAX_EQUILIBRIA:
        state, eigenvalues = roots[0], _eigenvalues(flow, roots[0])
        gaps = np.max(np.abs(roots - state) / (np.abs(state) + window.typical), axis=1)
        # The same root from another start tells how well the eigenvalues are known.
        other = _eigenvalues(flow, roots[np.where(gaps < 1e-6, gaps, 0).argmax()])
        errors = 10 * np.abs(other.real - eigenvalues.real) + 1e-13 * np.abs(eigenvalues).max()
        found.append(LimitSet(state[None], _stability(eigenvalues.real, errors), eigenvalues))
        if not np.all(np.abs(eigenvalues) > errors):
            singular.append(found[-1])
            gaps = 1e-2 * np.max(np.abs(roots - state) / (np.abs(state) + sizes), axis=1)
        roots = roots[gaps >= 1e-6]
    if len(singular) > _MAX_SINGULAR:
        notes.append("Many equilibria are singular, as where a sum is conserved and they form a line; none is marked.")
        found = [one for one in found if one not in singular]
    elif len(found) > _MAX_EQUILIBRIA:
        notes.append(f"There are more than {_MAX_EQUILIBRIA} equilibria, and some are left out; narrow the domain.")
    return sorted(found[:_MAX_EQUILIBRIA], key=lambda one: one.states[0].tolist())


def _eigenvalues(flow: Flow, state: Floats) -> Complexes:
    """By falling real part."""
    matrix = flow.jacobian(state)
    values = np.linalg.eigvals(matrix) if np.isfinite(matrix).all() else np.full(flow.n, np.nan)
    return np.sort(values.astype(complex))[::-1]


def _stability(growths: Floats, error: Floats | float) -> str:
    grows, decays = growths > error, growths < -error
    if grows.any():
        return "saddle" if decays.any() else "unstable"
    return "stable" if decays.all() else "neutral"


def _starting_states(
    flow: Flow, window: Window, guesses: Sequence[Floats], equilibria: list[LimitSet]
) -> Iterator[Floats]:
    """The user's, some at growing distances from each equilibrium, and some all around."""
    random, states = np.random.default_rng(0), list(guesses)
    for one in equilibria[:12]:
        state = one.states[0]
        # A species that is absent stays so, and a cycle without it is found too.
        sizes = np.where(state == 0, window.typical * ~flow.populations(window.typical), state)
        states += [state + part * sizes * random.uniform(0.5, 1, flow.n) for part in (0.01, 0.1, 0.4, -0.7)]
    signs = np.where(guesses[0] < 0, -1, 1)
    states += list(signs * window.typical * np.exp(random.normal(0, 1.2, (_SCATTERED, flow.n))))
    # A step costs n³, so a large model gets fewer starts.
    return (state for state in states[: max(3, 4000 // flow.n**2)] if not flow.objection(state))


@np.errstate(all="ignore")  # An orbit may run away.
def _cycle_from(spaces: Spaces, state: Floats, direction: int) -> list[LimitSet]:
    rough = settled_orbit(spaces, state, _IDLE, 2500, 3)
    with contextlib.suppress(Rejected):
        if rough is not None:
            problem, point = starts.from_orbit(spaces, rough, _IDLE)
            row = problem.row(point)
            if (
                row.orbit
                and problem.is_in_domain(point.u)
                and np.any(np.ptp(row.extremes, axis=0) > 1e-4 * spaces.window.typical)
            ):
                multipliers = multipliers_of(direction * row.eigenvalues * row.orbit.period)
                cycle = _cycle(row.orbit, multipliers, MARGIN * row.error + 1e-7, direction)
                # Around a centre every orbit is closed, and a chaotic one comes close to countless saddle cycles.
                is_chance = cycle.stability == "saddle" and cycle.states.any(axis=0).all()
                return [] if is_chance or cycle.stability == "neutral" else [cycle]
    return []


def _cycle(orbit: Orbit, multipliers: Complexes, error: float, direction: int = 1) -> LimitSet:
    times = np.interp(np.arange(3 * len(orbit.times) - 2) / 3, np.arange(len(orbit.times)), orbit.times)
    growths = np.log(np.abs(multipliers[:-1]).clip(1e-300))
    return LimitSet(orbit.at(times)[::direction], _stability(growths, error), multipliers, float(orbit.period))


def _is_same(cycle: LimitSet, shorter: LimitSet, window: Window) -> bool:
    turns = (cycle.period or 1) / (shorter.period or 1)
    a, b = (np.array([one.states.min(axis=0), one.states.max(axis=0)]) for one in (cycle, shorter))
    close = np.abs(a - b) <= 2e-3 * (a[1] - a[0]) + 1e-9 * window.typical
    return abs(turns / round(turns) - 1) < 1e-5 and bool(close.all())
