"""Stability is decided in one place, for flows, maps and cycles alike."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

import genbif_core as genbif
from genbif_core.systems.dense import DenseLinearization
from genbif_core.systems.spectrum import Crossing, Spectrum, Stability, Time


@pytest.mark.parametrize(
    ("growth", "expected"),
    [
        ([-1, -2], Stability.STABLE),
        ([-1e-9, -2], Stability.NEUTRAL),
        ([1e-9, -2], Stability.NEUTRAL),
        ([np.nan, -2], Stability.NEUTRAL),
        ([1, -2], Stability.SADDLE),
        ([1, 0], Stability.UNSTABLE),
    ],
)
def test_a_sign_counts_only_above_its_error(growth, expected):
    assert Spectrum(np.array(growth, complex), np.full(2, 1e-8)).stability == expected
    assert Spectrum.of_multipliers(np.array([*growth, 0.5], complex), 1e-9, trivial=1).stability == expected


@pytest.mark.parametrize(
    ("time", "exponent", "expected"),
    [
        (Time.CONTINUOUS, 0j, Crossing.REAL),
        (Time.CONTINUOUS, 1e-8j, Crossing.REAL),
        (Time.CONTINUOUS, np.pi * 1j, Crossing.HOPF),
        (Time.DISCRETE, 1e-8j, Crossing.REAL),
        (Time.DISCRETE, -1j, Crossing.NEIMARK_SACKER),
        (Time.DISCRETE, np.pi * 1j, Crossing.FLIP),
    ],
)
def test_what_a_crossing_means(time, exponent, expected):
    assert Spectrum(np.array([exponent]), np.array([1e-13]), time).crossing(0) is expected


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_a_flow_and_its_time_one_map_have_the_same_growth_rates(seed, n):
    random = np.random.default_rng(seed)
    matrix, scale = random.normal(size=(n, n)), 10 ** random.uniform(-1, 1, n + 1)
    flow, step = (
        DenseLinearization(np.zeros(n), np.column_stack([a, np.zeros(n)]), scale, time).spectrum(np.ones(n))
        for a, time in ((matrix, Time.CONTINUOUS), (expm(matrix) - np.eye(n), Time.DISCRETE))
    )
    assert step.exponents.real == pytest.approx(flow.exponents.real, abs=1e-7)
    assert step.stability == flow.stability


def test_a_stored_branch_keeps_the_stability_that_was_decided_for_it(tmp_path, monkeypatch):
    diagram = genbif.diagram("rosenzweig_macarthur", {"K": (1, 30)})
    diagram.save(tmp_path / "out")
    monkeypatch.setattr("genbif_core.systems.spectrum.MARGIN", 1e30)
    for before, after in zip(diagram.branches, genbif.load_result(tmp_path / "out").branches, strict=True):
        assert np.array_equal(before.stable, after.stable)
    assert after.kind == "cycle"
    assert after.stable.any()
    assert not (after.spectrum.stability == Stability.STABLE).any()
