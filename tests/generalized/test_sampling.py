"""Stability statistics, beside exact values, the published ones and the eigenvalues."""

import ctypes
import json
import re
import tracemalloc

import numpy as np
import pytest
from scipy import stats
from support import direct

import genbif_core as genbif
from genbif_core import GeneralizedModel, InputError
from genbif_core.generalized.sampling import streams
from genbif_core.generalized.sampling.squaring import squaring_verdicts
from genbif_core.generalized.sampling.streams import STREAMS, fill_uniform, generator
from genbif_core.generalized.sampling.verdicts import Verdict, by_eigenvalues
from genbif_core.model.kernel import machine_code

UNIT = (0, 1)
PUBLISHED = {"r": -0.057, "delta": 0.236, "beta_x": 0.073, "beta_y": -0.190, "f_x": 0.148, "k_t": 0.250, "t_x": 0.056}


def negative(formula, samples=200_000, **settings):
    """The sample is stable where the formula is negative."""
    return genbif.sample(direct([[formula]]), samples, **settings)


def assert_fraction(sample, exact):
    assert sample.stable_fraction == pytest.approx(exact, abs=4 * sample.stable_fraction_error)


def test_intraguild_predation(cli, here):
    result = cli("sample", "intraguild_predation", "--samples", "1e7", "--json", "--out", "out")
    found = json.loads(result.stdout)
    assert found["stable_fraction"] == pytest.approx(0.2527, abs=0.002)
    assert found["correlations"] == pytest.approx(PUBLISHED, abs=0.002)
    assert (found["samples"], found["disagreements"], found["notes"]) == (10**7, 0, [])
    assert {"figure.pdf", "figure.png", "pairs.csv", "along.csv"} <= {file.name for file in (here / "out").iterdir()}


def test_the_table_of_the_command(cli):
    result = cli("sample", "single_species", "--samples=1e5", "--vary", "s_x=0:4", "--set", "d_x=1", "--seed", "3")
    assert re.search(r"s_x +0:4 +-0\.7[45]", result.stdout)
    assert re.search(r"stable fraction +0\.2[45]", result.stdout)


def test_a_threshold_has_its_exact_statistics():
    sample = negative("a - 0.3", vary={"a": UNIT, "b": UNIT}, bins=10)
    assert_fraction(sample, 0.3)
    errors = sample.correlation_errors
    assert sample.correlations["a"] == pytest.approx(-np.sqrt(3 * 0.3 * 0.7), abs=4 * errors["a"])
    assert sample.correlations["b"] == pytest.approx(0, abs=4 * errors["b"])
    assert sample.along("a")[0].tolist() == [1] * 3 + [0] * 7
    assert sample.along("b", "a")[0].tolist() == [[1] * 3 + [0] * 7] * 10


def test_the_standard_errors_are_the_scatter_between_seeds():
    samples = [negative("a + b - 0.7", 3000, vary={"a": UNIT, "b": "log:0.01:1"}, seed=k, pairs=[]) for k in range(120)]
    values = np.array([[one.stable_fraction, *one.correlations.values()] for one in samples])
    errors = np.array([[one.stable_fraction_error, *one.correlation_errors.values()] for one in samples])
    assert values.std(axis=0, ddof=1) == pytest.approx(errors.mean(axis=0), rel=0.2)


@pytest.mark.parametrize(
    ("formula", "settings", "exact"),
    [
        ("a - 0.1", {"vary": {"a": "log:0.001:1"}}, 2 / 3),
        ("a - 0.1", {"vary": {"a": {"log_uniform": [0.01, 1]}}}, 1 / 2),
        ("a - b", {"vary": {"a": "-1:3"}, "set": {"b": 2}}, 3 / 4),
        ("b - 0.25", {"vary": {"a": UNIT}, "set": {"b": "a^2"}}, 1 / 2),
        *((f"{name} - 0.5", {"vary": {"a, b, c": "simplex"}}, 3 / 4) for name in "abc"),
        ("a + b + c - 0.5", {"vary": {"a,b,c": "shares"}}, 1 / 8),
    ],
)
def test_distributions(formula, settings, exact):
    assert_fraction(negative(formula, **settings), exact)


def test_a_log_uniform_parameter_correlates_by_its_value():
    a = np.exp(np.linspace(np.log(0.01), 0, 10**6))
    sample = negative("a - 0.1", vary={"a": "log:0.01:1"})
    assert sample.correlations["a"] == pytest.approx(
        np.corrcoef(a, a < 0.1)[0, 1], abs=4 * sample.correlation_errors["a"]
    )


def test_an_inequality_rejects_samples_and_says_so():
    model = GeneralizedModel(parameters={"a": 0, "b": 0}, jacobian=[["a - 0.5"]], constraints="a < b")
    sample = genbif.sample(model, 1e5, vary={"a": UNIT, "b": UNIT})
    assert_fraction(sample, 3 / 4)
    assert sample.samples == pytest.approx(50_000, abs=700)
    assert "break a constraint" in sample.notes[0]


def test_samples_without_a_jacobian_are_left_out_and_it_says_so():
    sample = negative("sqrt(a) - 0.5", vary={"a": (-1, 1)})
    assert_fraction(sample, 1 / 4)
    assert "not finite" in sample.notes[0]


def test_the_leading_eigenvalue():
    """It is a ± sqrt(b)."""
    sample = genbif.sample(direct([["a", 1], ["b", "a"]]), 1e5, vary={"a": (-1, 1), "b": (-1, 1)}, eigenvalues=True)
    assert_fraction(sample, 1 / 4 + 1 / 12)
    for name, exact in {"all": 1 / 2, "stable": 3 / 4, "unstable": 3 / 8}.items():
        found = sample.leading_eigenvalue()[name]
        assert found["complex"] == pytest.approx(exact, abs=4 * found["error"])


@pytest.mark.parametrize(
    ("model", "samples", "values"),
    [
        ("intraguild_predation", 1e5, {}),
        ("coupled_lasers", 5e4, {}),
        ("food_web", 3e4, {}),
        ({"food_web": {"chain": 9}}, 1e4, {"r": 0.5}),
        ("niche_web", 4000, {"species": 15, "connectance": 0.15}),
    ],
    ids=["3 variables", "4 variables", "6 variables", "9 variables", "niche webs"],
)
def test_the_fast_test_counts_just_what_the_eigenvalues_do(model, samples, values):
    fast, slow = (genbif.sample(model, samples, set=values, eigenvalues=wanted) for wanted in (False, True))
    assert 0 < fast.stable_fraction < 1
    assert (fast.tally.along == slow.tally.along).all()
    assert fast.summary()["handed_over"] < 0.02 * samples


def test_where_the_polynomial_cancels_the_eigenvalues_decide():
    """The eigenvalues are a ± i and a - 1e-7 ± i, so the last Hurwitz determinant is lost in rounding."""
    rows = [["a", 1, 0, 0], [-1, "a", 0, 0], [0, 0, "a - 1e-7", 1], [0, 0, -1, "a - 1e-7"]]
    sample = genbif.sample(direct(rows), 30_000, vary={"a": (-1e-7, 3e-7)})
    assert sample.along("a")[0].tolist() == [1] * 5 + [0] * 15
    assert sample.summary()["handed_over"] > 10_000


def test_a_centre_is_not_stable_and_a_note_says_so():
    sample = genbif.sample(direct([["a", "1 + b"], ["-2 - b", "-a"]]), 20_000, vary={"a": UNIT, "b": UNIT})
    assert sample.stable_fraction == 0
    assert "zero to rounding" in sample.notes[0]


@pytest.mark.parametrize("n", [7, 20, 50])
def test_squaring_is_right_or_in_doubt_however_near_the_margin(n):
    random = np.random.default_rng(n)
    margins = random.choice([-1, 1], 300) * 10 ** random.uniform(-15, 0, 300)
    # Triangular, so the leading eigenvalues are known, and far from normal.
    blocks = np.triu(random.normal(size=(300, n, n)), 1) * random.choice([0.01, 0.1, 1], (300, 1, 1))
    blocks[:, range(n), range(n)] = -random.uniform(0.5, 3, (300, n))
    blocks[:, :2, :2] = margins[:, None, None] * np.eye(2) + [[0, 1], [-1, 0]]
    turn, scales = stats.ortho_group.rvs(n, random_state=random), 10 ** random.uniform(-2, 2, n)
    verdicts = squaring_verdicts(np.ascontiguousarray(turn @ blocks @ turn.T * scales / scales[:, None]))
    assert not (verdicts == np.where(margins < 0, Verdict.UNSTABLE, Verdict.STABLE)).any()
    assert (verdicts[np.abs(margins) < 1e-13] == Verdict.IN_DOUBT).all()
    assert (verdicts[np.abs(margins) > 1e-4] != Verdict.IN_DOUBT).mean() > 0.6


def test_slow_time_scales_do_not_hide_a_sign():
    rates = np.diag([1, 1e-9, 1e-18])
    matrices = np.array([rates @ [[-1, -1, 0], [1, -1, -1], [0, 1, top]] for top in (0.4, 0.6)])
    assert by_eigenvalues(matrices).verdicts.tolist() == [Verdict.STABLE, Verdict.UNSTABLE]


def test_the_streams_are_numpys_own():
    numbers = np.empty((100, STREAMS))
    fill_uniform(generator(5, 2), numbers)
    for lane, state in enumerate(generator(5, 2).bit_generator.random_raw((4, STREAMS)).T):
        bits = np.random.SFC64()
        bits.state = bits.state | {"state": {"state": state.copy()}}
        assert numbers[:, lane].tolist() == ((bits.random_raw(100) >> 12) / 2**52).tolist()


def test_the_streams_code_lives_as_long_as_a_thread_holds_it():
    function = streams._compiled.__wrapped__()
    machine_code.cache_clear()
    assert function.engine.get_function_address("fill") == ctypes.cast(function, ctypes.c_void_p).value


@pytest.mark.parametrize(
    ("model", "samples", "values"), [("intraguild_predation", 300_001, {}), ("niche_web", 9000, {"species": 12})]
)
def test_only_the_seed_matters(model, samples, values):
    first, second, other = (
        genbif.sample(model, samples, set=values, seed=seed, threads=threads)
        for seed, threads in ((1, 1), (1, 3), (2, 1))
    )
    assert first.samples == samples
    assert first.dump() == second.dump()
    assert first.correlations != other.correlations


def test_memory_does_not_grow_with_the_sample():
    def peak(samples):
        tracemalloc.start()
        genbif.sample("intraguild_predation", samples, threads=1)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    peak(10)
    assert peak(4e6) < 1.2 * peak(2e5)


def test_larger_webs_are_less_stable_and_each_species_may_have_its_own_value():
    small, large = (genbif.sample("niche_web", 3000, set={"species": n}) for n in (8, 24))
    assert small.stable_fraction > large.stable_fraction + 5 * small.stable_fraction_error
    web = {"food_web": {"niche": {"species": 8, "connectance": 0.1}, "per_species": ["gamma"]}}
    assert 0 < genbif.sample(web, 3000).correlations["gamma"] < small.correlations["gamma"]


def test_every_panel_of_a_sample():
    sample = negative("a - b", 5000, vary={"a": UNIT, "b": "log:0.01:1"})
    assert sample.plot(variable="b").axes[0].get_xscale() == "log"
    assert sample.plot(variables=["a", "b"]).axes[0].get_yscale() == "log"
    bars = sample.plot(statistic="correlations").axes[0].patches
    assert [bar.get_height() for bar in bars] == list(sample.correlations.values())


@pytest.mark.parametrize(("ends", "ticks"), [("0.3:3", [0.5, 2]), ("0.1:1", [0.1, 1]), ("2.5:4", [2.5, 4])])
def test_a_narrow_logarithmic_axis_of_the_grid_has_two_ticks(ends, ticks):
    sample = negative("a - b", 500, vary={"a": UNIT, "b": f"log:{ends}"})
    assert sample.plot(statistic="pairs").axes[0].child_axes[2].get_xticks() == pytest.approx(ticks)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["intraguild_predation"], "how many samples"),
        (["intraguild_predation", "--samples=0"], "samples"),
        (["intraguild_predation", "--samples=2.5"], "whole number"),
        (["intraguild_predation", "--samples=1,000"], "without commas"),
        (["intraguild_predation", "--samples=10", "--vary=delt=0:1"], "did you mean 'delta'"),
        (["intraguild_predation", "--samples=10", "--vary=r=log:0:1"], "above zero"),
        (["intraguild_predation", "--samples=10", "--vary=delta=2:3"], "no sample counts"),
        (["intraguild_predation", "--samples=10", "--pair=s_x"], "unknown drawn parameter"),
        (["niche_web", "--samples=10", "--vary=connectance=0:1"], "between 0 and 0.5"),
        (["lorenz", "--samples=10"], "generalize"),
    ],
)
def test_wrong_input(cli, arguments, cause):
    result = cli("sample", *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


def test_a_plausible_range_is_drawn_only_when_asked_for():
    sample = genbif.sample("producer_grazer", 100, vary={"gamma": "0:1"})
    assert sample.summary()["held"] == {"r": "0.3", "c_y": "0", "n_y": "n_x"}
    assert genbif.sample("producer_grazer", 100, vary=["r"]).summary()["ranges"]["r"] == "0:1"


def test_a_value_for_a_drawn_parameter_is_not_dropped_silently():
    (note,) = negative("a - 0.5", 100, vary={"a": UNIT}, set={"a": 3}).notes
    assert "value set for it is not used" in note


def test_a_class_without_ranges_needs_one():
    with pytest.raises(InputError, match="give a range"):
        negative("a")
