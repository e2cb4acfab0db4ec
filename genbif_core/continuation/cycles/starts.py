"""Branch switching: the first cycle beside a Hopf point, a period doubling, a branch point or a stored orbit."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from genbif_core.arrays import TINY, Bools, Complexes, Floats
from genbif_core.continuation.arclength.path import Point, Rejected, distance, normalized
from genbif_core.continuation.collocation.mesh import scale_of
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.cycles.family import NEAR_SINGULAR, TRACE_POPULATION, CycleFamily
from genbif_core.continuation.cycles.space import Space, Spaces
from genbif_core.diagrams.orbit import Orbit
from genbif_core.piecewise import STRIDE, times_of, values_at
from genbif_core.systems.expansion import Expansion

Start = tuple[CycleProblem, Point]

# A small cycle is nearly an ellipse, so a coarse uniform mesh will do. CIRCLE is exp(2πit) at its nodes.
FIRST_WIDTHS = np.full(20, 1 / 20)
CIRCLE = np.exp(2j * np.pi * times_of(FIRST_WIDTHS))[:, None]
# An eigenvector's component below _ROUNDING times the largest is zero. A circle of at most _PROBE times the eigenvector
# shows which variables move.
_ROUNDING, _PROBE = 1e-12, 1e-6
# Steps off a singular point, in the order in which they are tried. Newton's method may move _STEP_REACH times as far.
_STEP_LENGTHS, _STEP_REACH = NEAR_SINGULAR * 0.2 ** np.arange(6), 10
# The correction may be this part of a step: little if the new branch's direction is known, and more if it is guessed. A
# part _MESH_ERROR of the mesh's tolerance is allowed besides.
_STRAIGHT, _GUESSED, _MESH_ERROR = 0.05, 0.6, 0.1
# The guesses are spread round the plane of the two null vectors.
_ANGLES = np.pi * np.arange(8) / 4
# A neighbour is sought on both sides of a cycle, and then much nearer, in case the branch is short.
_NEIGHBOURS = NEAR_SINGULAR * np.array([1, -1, 0.01, -0.01])
# A spiral into a focus also nearly closes, and Newton's method then finds the focus: an orbit smaller than this.
_POINT_SIZE = 1e-6
# An orbit covers a cycle several times if it repeats to this part of its size. Other counts are products of these.
_REPEATS, _COVERINGS = 1e-4, (2, 3, 5, 7, 11, 13)
# At a true period doubling, at least this part of the null vector changes its sign after one old period.
_ANTIPERIODIC = 0.1
# Invaders are first too rare to change any rate, and then a little more common than where a branch would end.
_NEGLIGIBLE, _FIRST_PEAK = 1e-30, 10 * TRACE_POPULATION
# They invade at this branch point only if they move the parameter, and then the cycle, by less than this in its scale.
_INVASION_SHIFT, _INVASION_REACH = 1e-4, 0.01


def in_space(space: Space, state: Floats, vector: Complexes) -> Complexes:
    """Convert a small change of the state, shape (n,), to the space's coordinates."""
    return vector[space.present] / np.where(space.signs == 0, 1, state[space.present])


def space_of_circles(spaces: Spaces, state: Floats, q: Complexes, parameters: Floats) -> Space:
    """Return the space of small cycles around an equilibrium, in the plane of its complex eigenvector q."""
    # A population stays on its side of zero, however near it is.
    reach = 0.5 * np.min(np.abs(state[state != 0]) / (np.abs(q[state != 0]) + TINY), initial=_PROBE)
    return spaces.around(state + reach * (CIRCLE * q).real, parameters)


def without_rounding(vector: Complexes | Floats, scale: Floats) -> Any:
    sizes = np.abs(vector / scale)
    return np.where(sizes < _ROUNDING * sizes.max(), 0, vector)


def small_cycle(spaces: Spaces, u: Floats, omega: float) -> tuple[Space, Floats, Floats]:
    """Return the space of a Hopf point's cycles, the point u as a cycle, and the direction in which they grow."""
    field, scale = spaces.field, spaces.window.scale(u)
    return small_cycle_along(
        spaces, u, omega, Expansion(field, u, field.sides_at(u), scale).eigenvectors(1j * omega)[0]
    )


def small_cycle_along(spaces: Spaces, u: Floats, omega: float, q: Complexes) -> tuple[Space, Floats, Floats]:
    """Return the same as `small_cycle`, for cycles that grow along the eigenvector q."""
    field, scale, state = spaces.field, spaces.window.scale(u), u[: len(q)]
    q = without_rounding(q, scale[: field.n]) / np.abs(q / scale[: field.n]).max()
    space = space_of_circles(spaces, state, q, u[field.n :])
    nodes = space.encode(np.tile(state, (len(CIRCLE), 1)))
    centre = space.system.join(nodes, [np.log(2 * np.pi / omega), *u[field.n :]], FIRST_WIDTHS)
    return space, centre, as_direction((CIRCLE * in_space(space, state, q)).real, centre)


def from_hopf(spaces: Spaces, u: Floats, omega: float) -> Start:
    space, centre, wave = small_cycle(spaces, u, omega)
    problem = CycleProblem(space)
    return problem, step_off(problem, centre, wave)


def as_direction(nodes: Floats, like: Floats) -> Floats:
    """Return a direction, in the shape of `like`, that changes the nodes alone."""
    return np.append(nodes.ravel(), np.zeros(len(like) - nodes.size))


def unit_direction(problem: CycleFamily, u: Floats, direction: Floats) -> Floats:
    return normalized(direction, scale_of(problem.system.widths(u), problem.units(u)[0], problem.system.n))


def step_off(problem: CycleFamily, singular: Floats, direction: Floats, leeway: float = _STRAIGHT) -> Point:
    """Return a point a short step from a singular one. The step is shortened until the branch is nearly straight."""
    direction = unit_direction(problem, singular, direction)
    for length in _STEP_LENGTHS:
        with contextlib.suppress(Rejected):
            guess = singular + length * direction
            point = problem.correct(guess, direction, 0.0, _STEP_REACH * length)
            # The mesh may have followed a switch.
            reached = problem.system.on_mesh(problem.system.widths(guess), point.u, point.tangent)[0]
            if distance(reached, guess, point.scale) < leeway * length + _MESH_ERROR * problem.accuracy.tolerance:
                return problem.adapted(point)
    raise Rejected


def stored(spaces: Spaces, orbit: Orbit, parameters: Floats) -> tuple[CycleProblem, Floats]:
    """Return the problem that an orbit belongs to, and the orbit as its solution vector."""
    field, logarithmic = spaces.field, orbit.signs != 0
    # A logarithm may stand for a number that is too small to hold.
    states = np.where(logarithmic, orbit.signs * np.maximum(np.abs(orbit.states), TINY), orbit.states)
    space = spaces.around(states, parameters)
    is_kept = (logarithmic & (space.all_signs != 0))[space.present]
    nodes = np.where(is_kept, orbit.nodes[:, space.present], space.encode(states))
    assert len(parameters) == field.m - field.n
    return CycleProblem(space), space.system.join(nodes, [np.log(orbit.period), *parameters], orbit.widths)


def from_orbit(spaces: Spaces, orbit: Orbit, parameters: Floats) -> Start:
    """Return the cycle near a rough orbit, at the same parameter value. The orbit may run round it several times."""
    problem, guess = stored(spaces, orbit, parameters)
    point = problem.solve_adaptively(guess, problem.along(guess, 1))
    nodes, widths, units = problem.system.split(point.u)[0], point.local.widths, point.local.units[: problem.size]
    size = problem.extents(point.u, units).max()
    if size < _POINT_SIZE:
        raise Rejected
    for turns in _COVERINGS:
        later = values_at(nodes, widths, (times_of(widths) + 1 / turns) % 1)
        if (np.abs(later - nodes) / units).max() < _REPEATS * size:
            return from_orbit(spaces, first_turn(problem.row(point).orbit or orbit, turns), parameters)
    return problem, point


def through(spaces: Spaces, orbit: Orbit, parameters: Floats) -> Start:
    """Return a cycle a short way along the branch through a known one, which may be a special point."""
    problem, u = stored(spaces, orbit, parameters)
    tangent = problem.linearized(u, problem.along(u, 1)).solved.tangent
    return beside(problem, problem.solve_adaptively(u, unit_direction(problem, u, tangent), NEAR_SINGULAR))


def beside(problem: CycleProblem, point: Point) -> Start:
    return problem, problem.neighbour(point, _NEIGHBOURS)


def first_turn(orbit: Orbit, turns: int) -> Orbit:
    """Return the first turn of an orbit that runs round one cycle several times."""
    edges = np.cumsum(orbit.widths)
    widths = turns * np.diff([0, *edges[edges < 1 / turns][:-1], 1 / turns])
    nodes = values_at(orbit.nodes, orbit.widths, times_of(widths) / turns)
    return Orbit(orbit.period / turns, widths, nodes, orbit.signs)


def _null_direction(problem: CycleProblem, u: Floats, held: Floats) -> Floats:
    """Return the null vector of a singular linearization that is orthogonal to `held`, by inverse iteration."""
    units, widths, n = problem.units(u)[0], problem.system.widths(u), problem.size
    rows = problem.rows(u, held, widths, scale_of(widths, units, n))
    load = np.random.default_rng(0).normal(size=n) * units[:n]
    return unit_direction(problem, u, problem.system.linearize(u, widths, units, rows, load).u - u)


def from_doubling(spaces: Spaces, orbit: Orbit, parameters: Floats) -> Start:
    widths, twice = np.tile(orbit.widths / 2, 2), np.vstack([orbit.nodes[:-1], orbit.nodes])
    problem, u = stored(spaces, Orbit(2 * orbit.period, widths, twice, orbit.signs), parameters)
    nodes = problem.system.split(_null_direction(problem, u, problem.along(u, 1)))[0]
    # Only the part that changes its sign after half the new period leads off the old branch.
    middle = STRIDE * len(orbit.widths)
    half = (nodes[: middle + 1] - nodes[middle:]) / 2
    if not np.abs(half).max() > _ANTIPERIODIC * np.abs(nodes).max():
        raise Rejected
    return problem, step_off(problem, u, as_direction(np.vstack([half[:-1], -half]), u))


def from_branch_point(spaces: Spaces, orbit: Orbit, parameters: Floats) -> Iterator[Start]:
    """Yield a cycle on each branch that leaves a branch point. Some of these branches may be known already."""
    problem, u = stored(spaces, orbit, parameters)
    is_invaded = False
    for invaders in invading_sets(spaces, problem.absent, np.append(orbit.states[0], parameters)):
        for sign in (1, -1):
            with contextlib.suppress(Rejected):
                yield _invasion(spaces, orbit, parameters, invaders, sign)
                is_invaded = True
    if is_invaded:
        return
    scale = scale_of(orbit.widths, problem.units(u)[0], problem.size)
    generic = (np.where(np.isfinite(scale), scale, 0) * np.random.default_rng(0).normal(size=(2, len(u)))).sum(axis=0)
    first, second = (_null_direction(problem, u, held) for held in (problem.along(u, 1), generic))
    second = unit_direction(problem, u, second - first * ((first / scale) @ (second / scale)))
    for angle in _ANGLES:
        with contextlib.suppress(Rejected):
            yield problem, step_off(problem, u, np.cos(angle) * first + np.sin(angle) * second, _GUESSED)


def invading_sets(spaces: Spaces, absent: Bools, u: Floats) -> list[Bools]:
    """Return the distinct sets of absent variables that appear together once one of them is introduced."""
    field, others = spaces.field, ~np.eye(len(absent), dtype=bool)[absent]
    remaining = (field.invariant_zeros(u, absent & row, field.free_sides) for row in others)
    return list({zeros.tobytes(): absent & ~zeros for zeros in remaining}.values())


def _invasion(spaces: Spaces, orbit: Orbit, parameters: Floats, invaders: Bools, sign: int) -> Start:
    """Return the cycle with a trace of the invaders. Their equations are then linear, so any guess will do."""
    traces = sign * spaces.window.typical
    nodes = np.where(invaders, _NEGLIGIBLE * traces, orbit.nodes)
    problem, u = stored(spaces, Orbit(orbit.period, orbit.widths, nodes, orbit.signs), parameters)
    space, system = problem.space, problem.system
    columns, is_logarithm = invaders[space.present], space.signs != 0
    units = problem.units(u)[0]
    growth = np.zeros((len(nodes), problem.size)) + columns * np.where(is_logarithm, 1, sign * space.typical)
    direction, widths = as_direction(growth, u), orbit.widths
    rows = problem.rows(u, direction, widths, scale_of(widths, units, problem.size))
    first = system.linearize(u, widths, units, rows).u
    if abs(system.split(first - u)[1][1]) > _INVASION_SHIFT * units[-1]:
        raise Rejected
    shape = system.split(first)[0]
    peak = np.abs(np.where(is_logarithm, np.exp(shape * is_logarithm), shape) / space.typical)[:, columns].max()
    factor = _FIRST_PEAK / peak
    shape[:, columns] = np.where(is_logarithm, shape + np.log(factor), shape * factor)[:, columns]
    if not problem.is_in_domain(first):
        raise Rejected
    return problem, problem.solve_adaptively(first, direction, _INVASION_REACH)
