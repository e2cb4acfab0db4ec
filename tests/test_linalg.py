import mpmath
import numpy as np
import pytest

from genbif_core.linalg import eigenvalues


def test_planar_eigenvalues_agree_with_exact_arithmetic():
    random = np.random.default_rng(0)
    for _ in range(300):
        matrix = random.normal(size=(2, 2)) * random.choice([0, 1e-150, 1e-8, 1, 1, 1, 1e8], size=(2, 2))
        with mpmath.workdps(400):
            (a, b), (c, d) = mpmath.matrix(matrix).tolist()
            root = mpmath.sqrt((a - d) ** 2 / 4 + b * c)
            exact = [complex((a + d) / 2 + sign * root) for sign in (1, -1)]
        assert eigenvalues(matrix.copy()) == pytest.approx(exact, abs=1e-14 * np.abs(matrix).max())


def test_a_small_eigenvalue_keeps_its_digits():
    assert eigenvalues(np.array([[-1e-20, 0], [5, -1.0]])).tolist() == [-1e-20, -1]
    assert eigenvalues(np.array([[-1e-20, 1e-10], [3e-10, -1]]))[0] == pytest.approx(2e-20, rel=1e-14, abs=0)
