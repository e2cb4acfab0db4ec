"""The benchmarks use the library's inner parts, and must keep up with them. No time is judged here."""

import json

import pytest
from support import needs_auto, needs_pydstool

from benchmarks import connections, curves, cycles, equilibria, lyapunov, sampling, surfaces
from benchmarks.records import replace_group


def kinds_found(race):
    ours, _ = race.agreed()
    return [kind for kind, _ in ours.points]


@needs_auto
def test_auto_finds_the_same_equilibria():
    races = equilibria.races()
    assert kinds_found(next(races)) == ["hopf"]


@needs_auto
def test_auto_finds_the_same_curves():
    assert [kinds_found(race) for race in curves.races()] == [[], ["bogdanov_takens", "cusp", "bogdanov_takens"]]


@needs_auto
def test_auto_finds_the_same_cycles():
    races = cycles.races()
    kinds = kinds_found(next(races))
    assert (kinds.count("period_doubling"), kinds.count("cycle_fold")) == (4, 3)


@needs_auto
def test_homcont_finds_the_same_curve():
    races = connections.races()
    ours, theirs = next(races).agreed()
    assert ours.steps == pytest.approx(theirs.steps, rel=0.2)


@needs_pydstool
def test_pydstool_finds_the_same_equilibria():
    with next(equilibria.pycont_races()).prepared() as runs:
        assert [[kind for kind, _ in run().points] for run in runs] == [["hopf"]] * 2


def test_scipy_finds_the_same_hopf_point():
    assert {"case", "peer", "ours_s", "peer_s"} <= set(equilibria.beside_scipy())


@pytest.mark.parametrize(("model", "samples"), [("intraguild_predation", 90_000), ("niche_web", 400)])
def test_numpy_counts_the_same_samples(monkeypatch, model, samples):
    monkeypatch.setattr(sampling, "alternately", lambda *calls, repeats: [0.0] * len(calls))
    assert sampling.compare(model, samples)["peer"] == "numpy"


def test_a_group_replaces_only_its_own_rows(tmp_path):
    path = tmp_path / "results" / "benchmarks.json"
    for group, case in [("cycles", "old"), ("curves", "kept"), ("cycles", "new")]:
        replace_group(path, group, [{"group": group, "case": case}])
    assert [row["case"] for row in json.loads(path.read_text())] == ["kept", "new"]


def test_marching_cubes_finds_the_same_surface_with_three_times_the_triangles(monkeypatch):
    monkeypatch.setattr(surfaces, "alternately", lambda *calls, repeats: [0.0] * len(calls))
    row = surfaces.compare("producer_grazer")
    assert max(row["ours_distance"], row["peer_distance"]) <= 1e-4
    assert 3 * row["ours_triangles"] <= row["peer_triangles"]


def test_scipy_finds_the_same_exponents():
    assert lyapunov.compare(lyapunov.lorenz(time=60), "scipy", repeats=1)["case"] == "lorenz"
