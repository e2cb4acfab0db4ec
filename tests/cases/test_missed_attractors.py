"""Attractors that a diagram once missed: long bursts, the stable state among many saddles, and broken synchrony."""

import numpy as np
import pytest
from scipy.optimize import nnls
from support import ALL_TESTS, model_of

import genbif_core as genbif

full_size = pytest.mark.skipif(not ALL_TESTS, reason="make test-all runs it")
BURSTER = model_of(
    {"x": "y + 3*x^2 - x^3 - z + I", "y": "1 - 5*x^2 - y", "z": "r*(4*(x + 1.6) - z)"}, {"I": 2.3, "r": 0.0002}
).with_values({"x": -1, "y": -5, "z": 2})
PATCHES = model_of(
    {
        "n1": "n1*(1 - n1/K) - b*n1*p1/(b + n1)",
        "p1": "b*n1*p1/(b + n1) - p1 + 0.5*(p2 - p1)",
        "n2": "n2*(1 - n2/K) - b*n2*p2/(b + n2)",
        "p2": "b*n2*p2/(b + n2) - p2 + 0.5*(p1 - p2)",
    },
    {"K": 12, "b": 9.96},
    domain=["n1 >= 0", "p1 >= 0", "n2 >= 0", "p2 >= 0"],
)


def stable_periods(diagram, value):
    return [point.period for point in diagram.at(value) if point.period and point.remark == "stable"]


@pytest.mark.parametrize("ends", [(2.299, 2.301), pytest.param((2, 2.6), marks=full_size)])
def test_a_burst_of_dozens_of_spikes(ends):
    diagram = genbif.diagram(BURSTER, {"I": ends}, connect=ends == (2, 2.6))
    assert stable_periods(diagram, 2.3) == pytest.approx([1655.3], abs=0.05)


@full_size
def test_bursts_too_long_to_follow_are_reported():
    diagram = genbif.diagram(BURSTER, {"I": (0.5, 4)}, set={"r": 1e-5})
    assert [point.remark for point in diagram.at(0.8)] == ["stable"]
    assert stable_periods(diagram, 3.9)
    bursting = [check for check in diagram.audit if 1.5 < check.parameters["I"] < 3]
    assert bursting
    assert all(check.is_matched for check in bursting) or "--effort" in " ".join(diagram.notes)


@pytest.mark.parametrize(("n", "effort"), [(10, 0.1), *(pytest.param(n, 1, marks=full_size) for n in (10, 20))])
def test_the_stable_community_is_found_at_every_capacity(n, effort):
    # With a symmetric, positive definite competition, the one stable state minimizes a quadratic over x ≥ 0.
    overlaps = np.triu(np.random.default_rng(n).uniform(0.15, 0.45, (n, n)).round(2), 1)
    matrix, names = np.eye(n) + overlaps + overlaps.T, [f"x{k}" for k in range(n)]
    losses = [" - ".join(f"{a}*{x}" for a, x in zip(row, names, strict=True)) for row in matrix]
    equations = {x: f"{x}*({1 if k else 'K'} - {losses[k]})" for k, x in enumerate(names)}
    model = model_of(equations, {"K": 1}, 0.3, [f"{x} >= 0" for x in names])
    diagram, root = genbif.diagram(model, {"K": (0.1, 4)}, effort=effort), np.linalg.cholesky(matrix)
    for value in np.linspace(0.15, 3.9, 7):
        exact = nnls(root.T, np.linalg.solve(root, [value] + [1] * (n - 1)))[0]
        (stable,) = (point for point in diagram.at(value) if point.remark == "stable")
        assert list(stable.state.values()) == pytest.approx(exact, abs=1e-9)


@full_size
def test_an_asynchronous_cycle_beside_the_synchronous_one():
    diagram = genbif.diagram(PATCHES.with_values({"n2": 0.9, "p2": 1.1}), {"K": (1, 30)})
    assert pytest.approx(25.19225, abs=1e-5) in stable_periods(diagram, 18.55)


@pytest.mark.parametrize("second", [(0.9, 1.1), (1, 1)])
def test_exact_synchrony_does_not_pass_for_a_cycle(second):
    # The synchronous cycle has the multiplier -1.073.
    spectrum = genbif.lyapunov(PATCHES, set={"K": 22, "n2": second[0], "p2": second[1]})
    assert spectrum.regime == "chaos"
    assert spectrum.state["n1"] != spectrum.state["n2"]
