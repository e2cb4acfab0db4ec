"""Systems that genbif does not ship go through its follower and its pipeline unchanged."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import eigs, splu

import genbif_core as genbif
from genbif_core.continuation.automatic.equilibria import EquilibriumAtlas, equilibrium_diagram
from genbif_core.continuation.window import Window
from genbif_core.systems.field import VectorField
from genbif_core.systems.linearization import Linearization
from genbif_core.systems.spectrum import Time
from genbif_core.systems.system import System


def followed(system, low, high, *roots):
    ones = np.ones(system.n)
    atlas = EquilibriumAtlas(system, Window(((low, high),), ones, ones, 1e3 * ones))
    atlas.follow([np.array(root, dtype=float) for root in roots])
    branches, points, notes = atlas.collected()
    assert notes == []
    return branches, points


def places(points):
    return [(point.kind, pytest.approx(*point.parameters.values(), abs=1e-8)) for point in points]


class Henon(System):
    """(x, y) ↦ (1 − ax² + y, bx)."""

    time = Time.DISCRETE

    def __init__(self, b):
        super().__init__(["x", "y"], ["a"])
        self.b = b

    def rates_and_jacobian(self, u, sides):
        x, y, a = u
        return np.array([1 - a * x * x + y - x, self.b * x - y]), np.array(
            [[-2 * a * x - 1, 1, -x * x], [self.b, -1, 0]]
        )


class DelayedLogistic(System):
    """(x, y) ↦ (rx(1 − y), x)."""

    time = Time.DISCRETE

    def rates_and_jacobian(self, u, sides):
        x, y, r = u
        return np.array([r * x * (1 - y) - x, x - y]), np.array([[r * (1 - y) - 1, -r * x, x * (1 - y)], [1, -1, 0]])


@pytest.mark.parametrize("b", [0.3, -0.4, 0.0])
def test_a_map_has_its_fold_and_its_period_doubling(b):
    (branch,), points = followed(Henon(b), -0.6, 2, [1 / (1 - b), b / (1 - b), 0])
    assert places(points) == [("fold", -((1 - b) ** 2) / 4), ("period_doubling", 3 * (1 - b) ** 2 / 4)]
    multipliers = [
        np.linalg.eigvals([[-2 * a * x, 1], [b, 0]])
        for (a,), (x, _) in zip(branch.parameters, branch.states, strict=True)
    ]
    largest = np.abs(multipliers).max(axis=1)
    clear = np.abs(largest - 1) > 1e-6
    assert np.array_equal(branch.stable[clear], largest[clear] < 1)
    assert 0 < branch.stable.sum() < len(largest)


def test_a_map_switches_branches_and_finds_a_neimark_sacker_point():
    branches, points = followed(DelayedLogistic(["x", "y"], ["r"]), 0.5, 3, [0, 0, 0.7])
    assert places(points) == [("branch_point", 1), ("torus", 2)]
    (r,), (x, _) = branches[1].parameters.T, branches[1].states.T
    assert len(branches) == 2
    assert x == pytest.approx(1 - 1 / r, abs=1e-9)
    clear = np.abs(np.subtract.outer(r, [1, 2])).min(axis=1) > 1e-6
    assert np.array_equal(branches[1].stable[clear], ((r > 1) & (r < 2))[clear])


class Sparse(Linearization):
    """SciPy's sparse factorization, and the six eigenvalues nearest to 12 by Arnoldi's method."""

    def __init__(self, residual, jacobian, scale, time):
        super().__init__(residual, sparse.csc_array(jacobian), scale, time)
        self.square, self.rate = self.jacobian[:, :-1], abs(self.jacobian).max()

    def parameter_column(self):
        return self.jacobian[:, [-1]].toarray()[:, 0]

    def _factors(self, column, row, shift=0):
        top = sparse.hstack([self.square - shift * sparse.eye_array(len(column)), column[:, None]])
        return splu(sparse.vstack([top, row[None]], format="csc"))

    def solve(self, right, column, row, shift=0, transposed=False):
        try:
            return self._factors(column + 0 * right[0], row, shift).solve(right, "T" if transposed else "N")
        except RuntimeError:
            return np.full(len(right), np.nan)

    def determinant(self, tangent, present):
        try:
            factors = self._factors(self.parameter_column(), tangent)
        except RuntimeError:
            return 0.0
        sign = np.prod(np.sign(factors.U.diagonal())) * _parity(factors.perm_r) * _parity(factors.perm_c)
        probe = np.random.default_rng(0).normal(size=len(tangent))
        return sign / np.linalg.norm(factors.solve(probe))

    def eigenvalues(self, typical_rates):
        start = np.random.default_rng(0).normal(size=len(self.residual))
        values = np.sort(eigs(self.square, 6, sigma=12, v0=start, return_eigenvectors=False))[::-1]
        return values, np.full(6, self.rate)


def _parity(permutation):
    sign, order = 1, permutation.tolist()
    for k in range(len(order)):
        while (other := order[k]) != k:
            order[k], order[other], sign = order[other], other, -sign
    return sign


class Rod(System):
    """u′ = u″ + p·u − u³ on 0…π with fixed ends, on a grid. No dense matrix is ever formed."""

    def __init__(self, n):
        super().__init__([f"u{k}" for k in range(n)], ["p"], Sparse)
        self.laplacian = sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(n, n)) * ((n + 1) / np.pi) ** 2

    def rates_and_jacobian(self, u, sides):
        x, p = u[:-1], u[-1]
        square = self.laplacian + sparse.diags_array(p - 3 * x**2)
        return self.laplacian @ x + p * x - x**3, sparse.hstack([square, x[:, None]])


def test_a_sparse_system_has_its_pitchfork_and_both_branches():
    n = 30
    (trivial, buckled), points = followed(Rod(n), 0.5, 1.1, [0] * n + [0.7])
    critical = (2 * (n + 1) / np.pi * np.sin(np.pi / (2 * n + 2))) ** 2
    assert places(points) == [("branch_point", critical)]
    assert trivial.eigenvalues.shape[1] == 6
    clear = np.abs(trivial.parameters[:, 0] - critical) > 1e-6
    assert np.array_equal(trivial.stable[clear], trivial.parameters[clear, 0] < critical)
    # To first order the amplitude is √(4(p − 1)/3).
    assert sorted(buckled.states[[0, -1], n // 2]) == pytest.approx([-0.365, 0.365], rel=0.01)
    assert buckled.stable[[0, -1]].all()


def test_other_algebra_can_be_handed_to_a_models_own_system():
    """Four cells of a Brusselator lose their stability together, at b = 1 + a²."""
    equations = {}
    for k in range(4):
        x, y = (f"({z}{min(k + 1, 3)} + {z}{max(k - 1, 0)} - 2*{z}{k})" for z in "xy")
        equations |= {f"x{k}": f"1 - (b + 1)*x{k} + x{k}^2*y{k} + {x}", f"y{k}": f"b*x{k} - x{k}^2*y{k} + {y}"}
    model = genbif.Model(variables=dict.fromkeys(equations, 1.3), parameters={"b": 1.5}, equations=equations)
    dense, other = (equilibrium_diagram(VectorField(model, ["b"], algebra), 1, 2.5)[0] for algebra in (None, Sparse))
    assert places(other.points) == [("hopf", 2)]
    assert other.points[0].coefficients == pytest.approx(dense.points[0].coefficients)
    assert other.points[0].remark == "supercritical"
