"""The first cycle of a branch: beside a Hopf point, a period doubling or a branch point, or from a stored orbit."""

import contextlib
from collections.abc import Iterator

import numpy as np

from genbif_core.arrays import Bools, Complexes, Floats
from genbif_core.continuation.arclength.path import Point, Rejected, distance, normalized
from genbif_core.continuation.collocation.mesh import scale_of
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.cycles.family import NEAR_SINGULAR, TRACE_POPULATION, CycleFamily
from genbif_core.continuation.cycles.space import Space, Spaces
from genbif_core.diagrams.orbit import Orbit
from genbif_core.piecewise import STRIDE, times_of, values_at
from genbif_core.systems.normal_forms import Expansion

Start = tuple[CycleProblem, Point]

FIRST_WIDTHS = np.full(20, 1 / 20)
# exp(2πit) at the nodes of that mesh.
CIRCLE = np.exp(2j * np.pi * times_of(FIRST_WIDTHS))[:, None]


def in_space(space: Space, state: Floats, vector: Complexes) -> Complexes:
    """A small change of the state, in the space's coordinates."""
    return vector[space.present] / np.where(space.signs == 0, 1, state[space.present])


def space_of_circles(spaces: Spaces, state: Floats, q: Complexes, parameters: Floats) -> Space:
    """That of small cycles around an equilibrium, in the plane of its eigenvector q."""
    # A population stays on its side of zero, however near it is.
    reach = 0.5 * np.min(np.abs(state[state != 0]) / (np.abs(q[state != 0]) + 1e-300), initial=1e-6)
    return spaces.around(state + reach * (CIRCLE * q).real, parameters)


def small_cycle(spaces: Spaces, u: Floats, omega: float) -> tuple[Space, Floats, Floats]:
    """At a Hopf point u: the space of its cycles, the point as a cycle, and the direction in which they grow."""
    field, scale = spaces.field, spaces.window.scale(u)
    state, q = u[: field.n], Expansion(field, u, field.sides_at(u), scale).eigenvectors(1j * omega)[0]
    sizes = np.abs(q / scale[: field.n])
    q = np.where(sizes < 1e-12 * sizes.max(), 0, q) / sizes.max()
    space = space_of_circles(spaces, state, q, u[field.n :])
    rest = space.encode(np.tile(state, (len(CIRCLE), 1)))
    centre = space.system.join(rest, [np.log(2 * np.pi / omega), *u[field.n :]], FIRST_WIDTHS)
    return space, centre, as_direction((CIRCLE * in_space(space, state, q)).real, centre)


def from_hopf(spaces: Spaces, u: Floats, omega: float) -> Start:
    space, centre, wave = small_cycle(spaces, u, omega)
    problem = CycleProblem(space)
    return problem, step_off(problem, centre, wave)


def as_direction(nodes: Floats, like: Floats) -> Floats:
    """A change of the nodes alone."""
    return np.append(nodes.ravel(), np.zeros(len(like) - nodes.size))


def unit(problem: CycleFamily, u: Floats, direction: Floats) -> Floats:
    return normalized(direction, scale_of(problem.system.widths(u), problem.units(u)[0], problem.system.n))


def step_off(problem: CycleFamily, singular: Floats, direction: Floats, leeway: float = 0.05) -> Point:
    """A point a short way from a singular one. The way is shortened until the branch is all but straight over it."""
    direction = unit(problem, singular, direction)
    for length in NEAR_SINGULAR * 0.2 ** np.arange(6):
        with contextlib.suppress(Rejected):
            guess = singular + length * direction
            point = problem.correct(guess, direction, 0.0, 10 * length)
            # The mesh may have followed a switch.
            reached = problem.system.on_mesh(problem.system.widths(guess), point.u, point.tangent)[0]
            if distance(reached, guess, point.scale) < leeway * length + 0.1 * problem.accuracy.tolerance:
                return problem.adapted(point)
    raise Rejected


def stored(spaces: Spaces, orbit: Orbit, parameters: Floats) -> tuple[CycleProblem, Floats]:
    """The problem that an orbit belongs to, and the orbit as its unknown."""
    field, logarithmic = spaces.field, orbit.signs != 0
    # A logarithm may stand for a number that is too small to hold.
    states = np.where(logarithmic, orbit.signs * np.maximum(np.abs(orbit.states), 1e-300), orbit.states)
    space = spaces.around(states, parameters)
    nodes = np.where(
        (logarithmic & (space.all_signs != 0))[space.present], orbit.nodes[:, space.present], space.encode(states)
    )
    assert len(parameters) == field.m - field.n
    return CycleProblem(space), space.system.join(nodes, [np.log(orbit.period), *parameters], orbit.widths)


def along_parameter(problem: CycleFamily, u: Floats, which: int = 0) -> Floats:
    return problem.along(u, 1 + which)


def from_orbit(spaces: Spaces, orbit: Orbit, parameters: Floats) -> Start:
    """The cycle near a rough orbit, at the same parameter value. The orbit may run round it several times."""
    problem, guess = stored(spaces, orbit, parameters)
    point = problem.solve_adaptively(guess, along_parameter(problem, guess))
    nodes, widths, units = problem.system.split(point.u)[0], point.local.widths, point.local.units[: problem.size]
    spans = np.ptp(nodes, axis=0) / units
    # A spiral into a focus also all but closes, and Newton's method then finds the focus.
    if spans.max() < 1e-6:
        raise Rejected
    for turns in (2, 3, 5, 7, 11, 13):
        later = values_at(nodes, widths, (times_of(widths) + 1 / turns) % 1)
        if (np.abs(later - nodes) / units).max() < 1e-4 * spans.max():
            return from_orbit(spaces, first_turn(problem.row(point).orbit or orbit, turns), parameters)
    return problem, point


def through(spaces: Spaces, orbit: Orbit, parameters: Floats) -> Start:
    """A cycle a short way along the branch through a known one, which may be a fold or another special point."""
    problem, u = stored(spaces, orbit, parameters)
    tangent = problem.linearized(u, along_parameter(problem, u)).solved.tangent
    return beside(problem, problem.solve_adaptively(u, unit(problem, u, tangent), NEAR_SINGULAR))


def beside(problem: CycleProblem, point: Point) -> Start:
    return problem, problem.neighbour(point, NEAR_SINGULAR * np.array([1, -1, 0.01, -0.01]))


def first_turn(orbit: Orbit, turns: int) -> Orbit:
    """The first turn of an orbit that runs round one cycle several times."""
    edges = np.cumsum(orbit.widths)
    widths = turns * np.diff([0, *edges[edges < 1 / turns][:-1], 1 / turns])
    nodes = values_at(orbit.nodes, orbit.widths, times_of(widths) / turns)
    return Orbit(orbit.period / turns, widths, nodes, orbit.signs)


def null_directions(problem: CycleProblem, u: Floats, held: list[Floats]) -> list[Floats]:
    """Null vectors of a singular linearization, by inverse iteration: one orthogonal to each of `held`."""
    units, widths = problem.units(u)[0], problem.system.widths(u)
    scale, kick = scale_of(widths, units, problem.size), np.random.default_rng(0).normal(size=problem.size)
    steps = (
        problem.system.linearize(u, widths, units, problem.rows(u, direction, widths, scale), kick * units[: len(kick)])
        for direction in held
    )
    return [unit(problem, u, step.u - u) for step in steps]


def from_doubling(spaces: Spaces, orbit: Orbit, parameters: Floats) -> Start:
    twice = Orbit(
        2 * orbit.period, np.tile(orbit.widths / 2, 2), np.vstack([orbit.nodes[:-1], orbit.nodes]), orbit.signs
    )
    problem, u = stored(spaces, twice, parameters)
    nodes = problem.system.split(null_directions(problem, u, [along_parameter(problem, u)])[0])[0]
    # Only the part that changes its sign after half the new period leads off the old branch.
    middle = STRIDE * len(orbit.widths)
    half = (nodes[: middle + 1] - nodes[middle:]) / 2
    if not np.abs(half).max() > 0.1 * np.abs(nodes).max():
        raise Rejected
    return problem, step_off(problem, u, as_direction(np.vstack([half[:-1], -half]), u))


def from_branch_point(spaces: Spaces, orbit: Orbit, parameters: Floats) -> Iterator[Start]:
    """Cycles on the branches that leave a branch point, some of which may be known."""
    problem, u = stored(spaces, orbit, parameters)
    is_invaded = False
    for invaders in invading_sets(spaces, problem.absent, np.append(orbit.states[0], parameters)):
        for sign in (1, -1):
            with contextlib.suppress(Rejected):
                yield _invasion(spaces, orbit, parameters, invaders, sign)
                is_invaded = True
    if is_invaded:
        return
    random = np.random.default_rng(0)
    scale = scale_of(orbit.widths, problem.units(u)[0], problem.size)
    held = [np.where(np.isfinite(scale), scale, 0) * random.normal(size=len(u)) for _ in range(2)]
    first, second = null_directions(problem, u, [along_parameter(problem, u), held[0] + held[1] * (scale < 1e300)])
    second = unit(problem, u, second - first * ((first / scale) @ (second / scale)))
    for angle in np.pi * np.arange(8) / 4:
        with contextlib.suppress(Rejected):
            yield problem, step_off(problem, u, np.cos(angle) * first + np.sin(angle) * second, leeway=0.6)


def invading_sets(spaces: Spaces, absent: Bools, u: Floats) -> list[Bools]:
    """For each absent variable, those that appear with it."""
    field = spaces.field
    rests = (
        field.invariant_zeros(u, absent & (np.arange(field.n) != k), field.free_sides) for k in np.flatnonzero(absent)
    )
    return list({rest.tobytes(): absent & ~rest for rest in rests}.values())


def _invasion(spaces: Spaces, orbit: Orbit, parameters: Floats, invaders: Bools, sign: int) -> Start:
    """The cycle with a trace of the invaders. Their equations are then linear, so any guess for them will do."""
    traces = sign * spaces.window.typical
    nodes = np.where(invaders, 1e-30 * traces, orbit.nodes)
    problem, u = stored(spaces, Orbit(orbit.period, orbit.widths, nodes, orbit.signs), parameters)
    space, system = problem.space, problem.system
    columns, is_logarithm = invaders[space.present], space.signs != 0
    units = problem.units(u)[0]
    growth = np.zeros((len(nodes), problem.size)) + columns * np.where(is_logarithm, 1, sign * space.typical)
    direction, widths = as_direction(growth, u), orbit.widths
    rows = problem.rows(u, direction, widths, scale_of(widths, units, problem.size))
    first = system.linearize(u, widths, units, rows).u
    if abs(system.split(first - u)[1][1]) > 1e-4 * units[-1]:
        raise Rejected
    shape = system.split(first)[0]
    peak = np.abs(np.where(is_logarithm, np.exp(shape * is_logarithm), shape) / space.typical)[:, columns].max()
    factor = 10 * TRACE_POPULATION / peak
    shape[:, columns] = np.where(is_logarithm, shape + np.log(factor), shape * factor)[:, columns]
    if not problem.is_in_domain(first):
        raise Rejected
    return problem, problem.solve_adaptively(first, direction, 0.01)
