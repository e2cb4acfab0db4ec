"""The parts below a branch of cycles: the boundary-value solver, and eigenvalues of products."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from genbif_core.continuation.arclength.follower import Follower, StepControl
from genbif_core.continuation.arclength.path import Event
from genbif_core.continuation.collocation.problem import Accuracy, CollocationProblem
from genbif_core.continuation.collocation.system import BoundaryValueSystem, at_end, at_start
from genbif_core.continuation.cycles.periodic_schur import log_eigenvalues
from genbif_core.model.expression import apply, symbol
from genbif_core.piecewise import times_of, values_at

Y, V, P = map(symbol, "yvp")


class Dirichlet(CollocationProblem):
    """y″ = force with y(0) = 0 and y(1) = end. It stops at y′(0) = 20, and its test is the parameter's slope."""

    walls, ends_of_range = 1, ()

    def __init__(self, force, end, accuracy):
        system = BoundaryValueSystem({"y": V, "v": force}, [at_start("y"), at_end("y") - end], ["p"], {})
        super().__init__(system, accuracy)

    def units(self, u):
        nodes, (p,), _ = self.system.split(u)
        sizes = np.maximum([1, 1 + abs(p)], np.abs(nodes).max(axis=0))
        return np.append(sizes, 5.0), sizes

    def phase_conditions(self, u, widths):
        return []

    def measure(self, solved, widths, units):
        slope = self.system.split(solved.tangent)[1][0] / np.abs(solved.tangent).max()
        return np.array([20 - solved.u[1], slope]), np.full(2, 1e-12), None

    def identify(self, test, zero, arc):
        return Event("fold", zero) if test else None

    def solved_at(self, p):
        widths = np.full(10, 0.1)
        guess = self.system.join(np.zeros((len(times_of(widths)), 2)), [p], widths)
        direction = np.zeros(len(guess))
        self.system.split(direction)[1][0] = 1
        return self.solve_adaptively(guess, direction)


def test_the_fold_of_bratus_problem():
    problem = Dirichlet(-P * apply("exp", Y), 0, Accuracy())
    steps = list(Follower(problem, problem.solved_at(0.0), StepControl(first=1e-3, largest=0.05)))
    (fold,) = (event for step in steps for event in step.events)
    theta = brentq(lambda x: x * np.tanh(x) - 1, 1, 2, xtol=1e-15)
    assert problem.system.split(fold.point.u)[1][0] == pytest.approx(8 * theta**2 / np.cosh(theta) ** 2, rel=1e-9)
    assert steps[-1].wall == 0


def test_the_number_of_intervals_follows_from_the_tolerance():
    times, counts = 1 - np.geomspace(1e-5, 1, 500), []
    for tolerance in (1e-4, 1e-7, 1e-10):
        problem = Dirichlet(P**2 * Y, 1, Accuracy(tolerance))
        point = problem.solved_at(200.0)
        nodes, (p,), _ = problem.system.split(point.u)
        heights = values_at(nodes, point.local.widths, times)[:, 0]
        assert heights == pytest.approx(np.sinh(p * times) / np.sinh(p), abs=tolerance)
        counts.append(len(point.local.widths))
    assert counts == sorted(set(counts))
    assert counts[-1] < 400


@given(st.integers(0, 10**6), st.lists(st.integers(-60, 60), min_size=1, max_size=5, unique=True), st.floats(0.1, 3))
def test_each_eigenvalue_of_a_product_has_its_own_relative_accuracy(seed, sizes, angle):
    random, n, count = np.random.default_rng(seed), len(sizes) + 2, 40
    cosine, sine = np.cos(angle / count), np.sin(angle / count)
    bases = np.linalg.qr(random.normal(size=(count, n, n)))[0]
    cores = np.triu(random.normal(0, 0.1, (count, n, n)), 1) + np.diag(np.exp(np.array([0, 0, *sizes]) / count))
    cores[:, :2, :2] = np.exp(0.5 / count) * np.array([[cosine, -sine], [sine, cosine]])
    factors = np.roll(bases, -1, axis=0) @ cores @ bases.transpose(0, 2, 1)
    expected = np.sort([0.5 + 1j * angle, 0.5 - 1j * angle, *sizes])[::-1]
    assert log_eigenvalues(factors) == pytest.approx(expected, abs=1e-8)
