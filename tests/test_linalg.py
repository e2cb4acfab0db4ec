import mpmath
import numpy as np
import pytest

from genbif_core.linalg import eigenvalues, left_subspace


def test_planar_eigenvalues_agree_with_exact_arithmetic():
    random = np.random.default_rng(0)
    for _ in range(300):
        matrix = random.normal(size=(2, 2)) * random.choice([0, 1e-150, 1e-8, 1, 1, 1, 1e8], size=(2, 2))
        with mpmath.workdps(400):
            (a, b), (c, d) = mpmath.matrix(matrix).tolist()
            root = mpmath.sqrt((a - d) ** 2 / 4 + b * c)
            exact = [complex((a + d) / 2 + sign * root) for sign in (1, -1)]
        assert eigenvalues(matrix.copy()) == pytest.approx(exact, abs=1e-14 * np.abs(matrix).max())


@pytest.mark.parametrize("n", [2, 3])
def test_a_left_subspace_annihilates_the_other_eigenvectors(n):
    for vectors in np.random.default_rng(0).normal(size=(20, n, n)):
        values = np.arange(n) - 0.5
        matrix = vectors * values @ np.linalg.inv(vectors)
        for side in (1, -1):
            rows = left_subspace(matrix, 0.0, side)
            assert rows @ rows.T == pytest.approx(np.eye((side * values > 0).sum()))
            assert rows @ vectors[:, side * values < 0] == pytest.approx(0, abs=1e-10)


def test_a_small_eigenvalue_keeps_its_digits():
    assert eigenvalues(np.array([[-1e-20, 0], [5, -1.0]])).tolist() == [-1e-20, -1]
    assert eigenvalues(np.array([[-1e-20, 1e-10], [3e-10, -1]]))[0] == pytest.approx(2e-20, rel=1e-14, abs=0)
