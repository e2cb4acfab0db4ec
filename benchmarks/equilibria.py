"""One branch of equilibria, with stability and its Hopf points, from a given start."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, root

from benchmarks import auto, models, pycont
from benchmarks.race import Outcome, Race, match_steps, rows_of
from benchmarks.timing import Row, beside
from genbif_core import Model
from genbif_core.arrays import Floats
from genbif_core.continuation.equilibria.dense import DenseEquilibriumProblem
from genbif_core.continuation.equilibria.tracing import trace_branch
from genbif_core.continuation.window import Window
from genbif_core.systems.field import VectorField

CHAIN_END = 1.5


def _setting(model: Model, parameter: str, high: float) -> tuple[VectorField, Window, Floats]:
    field, low, start = VectorField(model, [parameter]), model.parameters[parameter], models.equilibrium(model)
    return field, Window.around(field, low, high, start, 1e9 * start), np.append(start, low)


def prepared(model: Model, parameter: str, high: float) -> Callable[[], Outcome]:
    """Compiles the model, and returns the work that is timed."""
    setting = _setting(model, parameter, high)

    def walk() -> Outcome:
        samples = trace_branch(*DenseEquilibriumProblem.starting_at(*setting), []).samples
        points = [(sample.kind, sample.point.u[-1]) for sample in samples if sample.kind]
        return Outcome(points, samples[-1].point.u[[-1, 0]], len(samples) - len(points) - 1)

    return walk


def chain_rates(u: Floats, capacity: float) -> Floats:
    x, y, z = u
    f, g = 5 * x * y / (1 + 3 * x), 0.1 * y * z / (1 + 2 * y)
    return np.array([x * (1 - x / capacity) - f, f - g - 0.4 * y, g - 0.01 * z])


def by_scipy(start: Floats, grid: Floats) -> list[float]:
    """The usual private script: step the parameter, solve, take eigenvalues, and bisect."""

    def solved(capacity: float, guess: Floats) -> tuple[Floats, float]:
        u = root(chain_rates, guess, args=(capacity,), tol=1e-12).x
        jacobian = np.array([chain_rates(u + 1e-30j * unit, capacity).imag * 1e30 for unit in np.eye(3)]).T
        return u, np.linalg.eigvals(jacobian).real.max()

    found = []
    u, growth = solved(grid[0], start)
    for before, now in pairwise(grid):
        last, (u, growth) = growth, solved(now, u)
        if last * growth < 0:
            found.append(brentq(lambda capacity, u=u: solved(capacity, u)[1], before, now, xtol=1e-12))
    return found


def beside_scipy() -> Row:
    chain = models.food_chain()
    walk, start = prepared(chain, "K", CHAIN_END), models.equilibrium(chain)
    grid = np.linspace(chain.parameters["K"], CHAIN_END, walk().steps + 1)
    row = beside("food_chain", "scipy", lambda: [x for _, x in walk().points], lambda: by_scipy(start, grid), 1e-9)
    return row | {"ours_steps": len(grid) - 1, "peer_steps": len(grid) - 1}


def races() -> Iterator[Race]:
    for case, model, parameter, high in [
        ("food_chain", models.food_chain(), "K", CHAIN_END),
        ("brusselator_100_variables", models.brusselator(50), "b", 7.0),
    ]:
        walk = prepared(model, parameter, high)
        with auto.built(model, [parameter]) as peer:
            peer.start_at_equilibrium(high)
            match_steps(peer.steps_with, walk().steps, 0.1)
            yield Race(case, walk, peer, [0, 2])


def pycont_races() -> Iterator[pycont.Race]:
    """No Brusselator: there PyCont, left to itself, misses Hopf points, so it does not do the same work."""
    stretch = models.food_chain(), "K", CHAIN_END
    problem, seed = DenseEquilibriumProblem.starting_at(*_setting(*stretch))
    seed = problem.point_at(seed.u, seed.tangent * np.sign(seed.tangent[-1]), 0.0)
    yield pycont.Race("food_chain", "equilibrium", prepared(*stretch), problem.field, seed)


def cases() -> Iterator[Row]:
    yield from rows_of(races())
    yield from rows_of(pycont_races(), "pydstool")
    yield beside_scipy()
