"""Connections to saddle cycles: the published values, and checks by simulation."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import branches_of, model_of, places_of, points_of, shipped_analysis, shipped_diagram

import genbif_core as genbif
from genbif_core.dynamics.attractors.sweeps import Sweeper

# By shooting with SciPy's DOP853 at a tolerance of 3e-14. Dieci and Rebaza's 24.057900322267 is 6.6e-8 less.
LORENZ = 24.057900388011
ROSSLER = model_of({"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - c)"}, {"c": 5})


def assert_is_orbit(model, point):
    """SciPy's integrator follows it from piece to piece, and it ends on its cycle."""
    model, orbit = model.with_values(point.parameters), point.connection
    times, sizes = np.linspace(0, orbit.duration, 25), np.ptp(orbit.extremes, axis=0)
    for start, end, span in zip(orbit.at(times[:-1]), orbit.at(times[1:]), np.diff(times), strict=True):
        reached = solve_ivp(lambda _, u: model.rhs(u), (0, span), start, "DOP853", rtol=1e-8, atol=1e-11).y[:, -1]
        assert np.abs((reached - end) / sizes).max() < 1e-4
    assert np.abs((orbit.states[[0, -1]] - [orbit.source, orbit.target]) / sizes).max() < 0.05


def test_the_automatic_diagram_of_lorenz_has_both_connections(cli):
    points = json.loads(cli("diagram", "lorenz", "--vary", "r=0.5:30", "--json").stdout)["points"]
    found = [point for point in points if point["kind"] == "point_to_cycle"]
    assert [point["parameters"]["r"] for point in found] == pytest.approx([24.057900322267] * 2, rel=1e-8)
    for point in found:
        assert abs(point["parameters"]["r"] - LORENZ) < point["coefficients"]["parameter_error"] < 1e-8
    assert found[0]["target"]["x"] * found[1]["target"]["x"] < 0


def test_the_circuit():
    """Its cycle is born outside the range, and has a multiplier of 8e5."""
    diagram = shipped_analysis("vanvoorn_fig4_6", "circuit_connection")
    assert places_of(diagram, "point_to_cycle")[:, 0] == pytest.approx([-1.500498], abs=1e-6)
    point = points_of(diagram, "point_to_cycle")[0]
    assert point.coefficients["cycle_period"] == pytest.approx(6.3646, abs=1e-4)
    assert np.log(point.coefficients["multiplier"]) == pytest.approx(13.58, abs=0.01)


def test_the_food_chain_in_d1(tmp_path):
    diagram = shipped_analysis("vanvoorn_fig5_4", "food_chain_connections")
    assert places_of(diagram, "point_to_cycle")[:, 0] == pytest.approx([0.280913], abs=1e-6)
    # The thesis has the third twice. The fourth orbit passes by the equilibrium.
    expected = [0.2305987, 0.2776909, 0.2809078, 0.280913]
    assert places_of(diagram, "cycle_to_cycle")[:, 0] == pytest.approx(expected, abs=1e-6)
    (to_cycle,), (homoclinic,) = (branches_of(diagram, kind) for kind in ("point_to_cycle", "cycle_to_cycle"))
    assert (set(to_cycle.ends), set(homoclinic.ends), diagram.notes) == ({"nonhyperbolic"}, {"closed"}, [])
    assert to_cycle.parameters[[0, -1], 0] == pytest.approx(0.208045, abs=1e-5)
    assert np.count_nonzero(np.abs(homoclinic.parameters[:-2] - 0.2785) < 1e-10) == 4

    again = genbif.load_result(diagram.save(tmp_path))
    assert again.summary() == diagram.summary()
    assert len(again.plot().axes) == 6
    assert {point.kind for point in again.at(0.25)} == {"equilibrium", "cycle"}
    assert_is_orbit(again.model, points_of(again, "cycle_to_cycle")[0])


def test_the_food_chain_in_d2_and_its_tangency_in_both():
    diagram = genbif.connect("food_chain", {"d2": (0.009, 0.0135)}, kinds="point_to_cycle", saddle_cycles=1)
    assert places_of(diagram, "point_to_cycle")[:, 0] == pytest.approx([0.00951660, 0.0130272], abs=2e-8)
    plane = diagram.follow(points_of(diagram, "point_to_cycle")[1], {"d1": (0.24, 0.3), "d2": (0.0125, 0.014)})
    (curve,) = plane.branches
    assert curve.parameters[curve.parameters[:, 0].argmax()] == pytest.approx([0.280913, 0.0125], abs=1e-6)


def test_the_food_chains_crises_are_at_the_tangencies():
    tangencies = places_of(shipped_analysis("vanvoorn_fig5_4", "food_chain_connections"), "cycle_to_cycle")[:, 0]
    for value, ends in [(tangencies[0], (0.228, 0.232)), (tangencies[-1], (0.279, 0.283))]:
        orbits = genbif.orbit_diagram("food_chain", {"d1": ends}, values=41, doublings=0)
        alive = orbits.parameters[orbits.regimes != "extinction"]
        assert min(abs(alive.min() - value), abs(alive.max() - value)) < 1.5e-4


def test_letellier_and_aziz_alaoui():
    diagram = genbif.connect("letellier_aziz_alaoui", {"a1": (1.85, 1.97)}, kinds="cycle_to_cycle", saddle_cycles=1)
    first, second = places_of(diagram, "cycle_to_cycle")[:, 0]
    assert (first, second) == (pytest.approx(1.8913, abs=1e-4), pytest.approx(1.958823, abs=1e-5))


def test_with_a_negative_multiplier_the_tangency_is_where_two_bands_merge():
    diagram = genbif.diagram(ROSSLER, {"c": (0.3, 5)}, doublings=0)
    cycle = min((point for point in diagram.at(4.9) if point.orbit), key=lambda point: point.period)
    (point, *_) = points_of(diagram.connect(cycle, cycle), "cycle_to_cycle")
    assert point.coefficients["multiplier"] < -1
    assert_is_orbit(ROSSLER, point)
    peak, gaps = point.connection.target_cycle.at(np.linspace(0, 7, 3000))[:, 0].max(), []
    for shift in (-0.01, 0.01):
        maxima = genbif.return_map(ROSSLER, set={"c": point.parameters["c"] + shift}, maxima="x", count=6000)
        gaps.append(np.diff(np.sort(maxima.states[np.abs(maxima.states[:, 0] - peak) < 0.3, 0])).max())
    assert gaps[0] > 4 * gaps[1]


def test_a_fourth_variable_changes_nothing_and_the_curve_is_that_of_other_scans():
    document = genbif.load_model("lorenz").document
    document["variables"]["w"], document["equations"]["w"] = 1, "x*y - 20*w"
    diagram = genbif.connect(genbif.Model(**document), {"r": (22, 26)}, kinds="point_to_cycle", saddle_cycles=1)
    (point,) = points_of(diagram, "point_to_cycle")
    assert point.parameters["r"] == pytest.approx(LORENZ, abs=1e-8)
    (curve,) = diagram.follow(point, {"r": (22, 30), "sigma": (9, 12)}).branches
    other = genbif.connect("lorenz", {"r": (22, 30)}, set={"sigma": 12}, kinds="point_to_cycle", saddle_cycles=1)
    end = curve.parameters[curve.parameters[:, 1].argmax()]
    assert end == pytest.approx([*places_of(other, "point_to_cycle")[0], 12], abs=1e-4)


def test_where_there_is_none_it_says_so():
    assert "No cycle with exactly one" in genbif.connect("lorenz", {"r": (2, 10)}).notes[0]
    diagram = shipped_diagram("lorenz", "r", 0, 30)
    stable, *_ = (point for point in diagram.at(20) if point.remark == "stable")
    with pytest.raises(genbif.InputError, match="the target must be a cycle"):
        diagram.connect(stable, stable)
    with pytest.raises(genbif.InputError, match="followed in two parameters"):
        diagram.follow(points_of(diagram, "point_to_cycle")[0])


def test_a_sweep_keeps_chaos_through_a_periodic_window_with_a_thin_basin():
    sweeper = Sweeper(genbif.load_model("food_chain"), {"d1": (0.2, 0.32)}, "x3", 1000, 100)
    flow, state = sweeper.new_flow(), np.array([0.4587099, 0.30418903, 11.94508221])
    window = sweeper._attractor(flow, 221, state, "other")
    assert window.limit.regime == "cycle"
    # From this phase of the cycle, a push of 1e-3 ends in extinction.
    window.limit = replace(window.limit, state=state)
    onward = sweeper._continued(flow, 222, window, flow.start != 0, "other")
    assert (onward.limit.regime, onward.minima.min()) == ("aperiodic", pytest.approx(11.29, abs=0.02))
