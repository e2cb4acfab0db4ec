"""Orbit diagrams, return maps, basins and regimes, on models whose attractors are known exactly."""

import json

import numpy as np
import pytest
from support import assert_study_is_refused, model_of

import genbif_core as genbif
from genbif_core.registry import stage_named

# The origin is stable for p < 0, and a cycle with s = 1 + sqrt(1 + p) for p > -1.
BAUTIN = model_of({"x": "x*h - y", "y": "y*h + x"}, {"p": -0.5}, 0.1, h="p + 2*s - s^2", s="x^2 + y^2")
# Two oscillators, which are at rest for a < 0 and b < 0, and a population that dies out for a > 1.
QUADRANTS = model_of(
    {
        "x": "x*(a - x^2 - y^2) - y",
        "y": "y*(a - x^2 - y^2) + x",
        "u": "u*(b - u^2 - v^2) - sqrt(2)*v",
        "v": "v*(b - u^2 - v^2) + sqrt(2)*u",
        "n": "n*(1 - a - n)",
    },
    {"a": 0, "b": 0},
)


def assert_survives_saving(result, folder):
    again = genbif.load_result(result.save(folder))
    assert (type(again), again.numbers(), again.notes) == (type(result), result.numbers(), result.notes)
    assert again.plot().axes


def test_an_orbit_diagram_shows_hysteresis(tmp_path):
    orbits = genbif.orbit_diagram(BAUTIN, {"p": (-1.45, 0.55)}, values=21)
    assert [(round(row["from"], 2), row["attractors"]) for row in orbits.table()] == [
        (-1.45, "equilibrium"),
        (-0.95, "cycle + equilibrium"),
        (0.05, "cycle"),
    ]
    p, is_cycle = orbits.parameters[orbits.owners], orbits.regimes[orbits.owners] == "cycle"
    exact = np.sqrt(1 + np.sqrt(np.abs(1 + p))) * is_cycle * np.where(orbits.is_maximum, 1, -1)
    assert orbits.values == pytest.approx(exact, abs=1e-4)
    inner = np.abs(orbits.parameters + 0.5) < 0.5
    assert set(zip(orbits.regimes[inner], orbits.sweeps[inner], strict=True)) == {
        ("equilibrium", "up"),
        ("cycle", "down"),
    }
    assert [point.kind for point in orbits.diagram.points] == ["cycle_fold", "hopf"]
    assert_survives_saving(orbits, tmp_path)


def test_an_attractor_that_neither_sweep_meets_is_found_from_the_branches():
    model = model_of({"x": "0.01 - x*((x - 2)^2 + p^2 - 0.25)"}, {"p": 0}, 0.1)
    orbits = genbif.orbit_diagram(model, {"p": (-1, 1)}, values=20)
    island = orbits.parameters[orbits.sweeps == "other"]
    assert island == pytest.approx([p for p in np.linspace(-1, 1, 20) if abs(p) < 0.5])


def test_where_orbits_escape_there_is_a_note():
    orbits = genbif.orbit_diagram(model_of({"x": "p + x^2"}, {"p": 0}, -1.0), {"p": (-1, 1)}, values=10, branches=False)
    assert orbits.states[:, 0] == pytest.approx(-np.sqrt(-orbits.parameters))
    assert "5 values" in orbits.notes[0]


def test_a_section_of_a_torus_is_a_circle_that_turns_evenly(tmp_path):
    section = genbif.return_map(QUADRANTS, set={"a": 0.5, "b": 0.25}, section="y = 0", count=300)
    x, y, u, v, _ = section.states.T
    assert (x, y) == (pytest.approx(0.5**0.5), pytest.approx(0, abs=1e-9))
    assert (u[1:] + 1j * v[1:]) / (u[:-1] + 1j * v[:-1]) == pytest.approx(np.exp(2j * np.pi * 2**0.5))
    assert np.diff(section.times) == pytest.approx(2 * np.pi)
    assert_survives_saving(section, tmp_path)


def test_lorenzs_map_of_maxima_is_a_tent(cli):
    found = json.loads(cli("poincare", "lorenz", "--maxima", "z", "--count", "500", "--json").stdout)
    x, y, z = map(np.array, found["states"].values())
    assert x * y == pytest.approx(8 / 3 * z, rel=1e-7)
    order = z[:-1].argsort()
    rises = np.diff(z[1:][order]) / np.diff(z[:-1][order])
    assert np.quantile(rises[z[:-1][order][1:] < 38], 0.1) > 1 > -1 > np.quantile(rises[z[:-1][order][1:] > 39], 0.9)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"set": {"p": -2}}, "comes to rest"), ({"set": {"p": 1}, "section": "x = 5"}, "does not cross")],
)
def test_no_crossings_is_a_failure_that_says_why(settings, cause):
    with pytest.raises(genbif.ComputationError, match=cause):
        genbif.return_map(BAUTIN, **settings)


def test_the_basins_are_parted_by_the_unstable_cycle(tmp_path):
    basins = genbif.basins(BAUTIN, {"x": (-1.5, 1.5), "y": (-1, 2)}, grid="12x10")
    assert [one["regime"] for one in basins.attractors] == ["cycle", "equilibrium"]
    for row in basins.numbers():
        assert row["attractor"] == ("2: equilibrium" if row["x"] ** 2 + row["y"] ** 2 < 1 - 0.5**0.5 else "1: cycle")
    assert_survives_saving(basins, tmp_path)


def test_a_chaotic_attractor_has_one_basin_beside_two_equilibria():
    basins = genbif.basins("lorenz", {"x": (-10, 10), "y": (-10, 10)}, set={"r": 24.3, "z": 23.3}, grid=5)
    assert sorted(one["regime"] for one in basins.attractors) == ["chaos", "equilibrium", "equilibrium"]
    kinds = np.array([one["regime"] for one in basins.attractors])[basins.labels]
    assert basins.labels.min() == 0
    assert kinds.tolist() == kinds[::-1, ::-1].tolist()
    assert kinds.diagonal().tolist() == ["equilibrium", "chaos", "chaos", "chaos", "equilibrium"]


def test_the_regimes_of_two_oscillators_in_one_job_or_several(tmp_path):
    settings = {"model": QUADRANTS, "vary": {"a": (-1, 2), "b": (-1, 1)}, "grid": [3, 2]}
    found = genbif.regime_map(**settings)
    assert found.regimes.tolist() == [["equilibrium", "cycle", "extinction"], ["cycle", "torus", "extinction"]]
    assert found.exponents[0, 0] == pytest.approx(-0.5)
    split = stage_named("regime_map")(settings | {"jobs": 5})
    assert split.merge_parts(part.run({}) for part in split.job_parts()).dump() == found.dump()
    assert genbif.load_result(found.save(tmp_path)).dump() == found.dump()


def test_an_orbit_that_has_come_to_rest_is_no_cycle():
    """Between the food chain's two Hopf curves, where rounding errors go on turning."""
    found = genbif.regime_map("food_chain", {"d1": (0.25, 0.55), "d2": (0.0146, 0.0153)}, grid=[6, 2])
    assert set(found.regimes.flat) == {"equilibrium"}


def test_chaos_beside_a_stable_equilibrium_is_not_taken_for_it():
    found = genbif.regime_map("lorenz", {"r": (24.2, 24.6), "sigma": (9.99, 10.01)}, grid=2)
    assert set(found.regimes.flat) == {"chaos"}


def test_a_chaotic_orbit_that_passes_an_unstable_cycle_is_not_periodic():
    orbits = genbif.orbit_diagram("lorenz", {"r": (26, 30)}, values=100, branches=False)
    assert orbits.regimes.tolist() == ["aperiodic"] * 100


def test_weak_chaos_is_no_torus():
    found = genbif.regime_map("eco_epidemic_holling", {"g_x": (0.593, 0.598), "l_s": (0.457, 0.464)}, grid=3)
    assert "torus" not in found.regimes


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("lyapunov lorenz --count 4", "only 3 exponents"),
        ("lyapunov producer_grazer", "generalized"),
        ("lyapunov food_chain --set x1=-1", "outside the model's domain"),
        ("orbits lorenz", "--vary"),
        ("orbits lorenz --vary r=1:2 --variable w", "variable 'w'"),
        ("regimes lorenz --vary r=1:2", "2 parameters"),
        ("regimes lorenz --vary r=1:2 --vary b=1:2 --grid 2x3x4", "80x60"),
        ("basins lorenz --axis x=0:1 --axis r=0:1", "variable 'r'"),
        ("poincare lorenz --section z", "expected an equation"),
        ("poincare lorenz --section r=1", "no variable"),
        ("poincare lorenz --maxima x --minima x", "not both"),
        ("connect deb --vary N=0:8", "needs three variables"),
        ("connect lorenz --vary r=1:30 --kind homoclinic", "kind of connection"),
        ("connect lorenz --vary r=1:30 --at 31", "inside the range"),
    ],
)
def test_wrong_input_gets_one_message(cli, line, cause):
    result = cli(*line.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


def test_only_a_diagram_in_the_same_parameters_is_drawn_over_another_result(cli):
    study = """\
analyses:
  orbits: {stage: orbit_diagram, model: lorenz, vary: {r: [1, 2]}}
  other: {stage: continuation, model: lorenz, vary: {b: [1, 2]}}
figures:
  both: {panels: [{show: orbits, add: other}]}
"""
    assert_study_is_refused(cli, study, 5, "not a diagram in r")


def test_a_cycle_that_is_reached_quickly_from_afar_is_one_attractor():
    rates = {"P": "(N - P - Z)/(0.5 + N - P - Z)*P - P/10 - 0.4*P*Z/(1 + P)", "Z": "0.4*P*Z/(1 + P) - Z/10"}
    model = genbif.Model(variables={"P": 0.1, "Z": 0.1}, parameters={"N": 1}, equations=rates)
    found = genbif.orbit_diagram(model, {"N": (4.5, 5)}, values=3, branches=False).summary()["attractors"]
    assert [one["regime"] for one in found if one["regime"] != "extinction"] == ["cycle"] * 3
