"""Branches of cycles in models whose cycles are known exactly."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import root
from support import (
    assert_points,
    branches_of,
    diagram_of,
    loop_by_shooting,
    model_of,
    notes_on_branches,
    points_of,
    shoot,
)

import genbif_core as genbif

# The unit circle, with the period 2π and the multiplier exp(-4π).
CIRCLE = {"x": "x*(1 - x^2 - y^2) - y", "y": "y*(1 - x^2 - y^2) + x"}


def radial(growth, p, omega=1):
    """r′ = r·growth, where s is r²."""
    return diagram_of({"x": f"x*h - {omega}*y", "y": f"y*h + {omega}*x"}, p, h=growth, s="x^2 + y^2")


def cycles_at(diagram, value):
    return [point for point in diagram.at(value) if point.kind == "cycle"]


def test_the_hopf_normal_form():
    diagram = radial("p - s", (-1, 2), omega=3)
    assert_points(diagram, hopf=[0])
    (branch,) = branches_of(diagram, "cycle")
    p = branch.parameters[:, 0]
    assert branch.ends == ("hopf", "range")
    assert p[[0, -1]] == pytest.approx([0, 2])
    assert branch.periods == pytest.approx(2 * np.pi / 3, rel=1e-9)
    assert branch.maxima[:, 0] ** 2 == pytest.approx(p, rel=1e-5, abs=1e-10)
    assert branch.minima == pytest.approx(-branch.maxima, rel=1e-5)
    assert branch.eigenvalues[1:, 0] == pytest.approx(-2 * p[1:], rel=1e-6, abs=1e-8)
    assert branch.stable[p > 1e-4].all()
    assert not diagram.notes


def test_a_subcritical_branch_turns_stable_at_its_fold():
    diagram = radial("p + s - s^2", (-1, 1))
    assert_points(diagram, hopf=[0], cycle_fold=[-0.25])
    squares = [(cycle.remark, sum(x**2 for x in cycle.state.values())) for cycle in cycles_at(diagram, -0.16)]
    assert squares == [("unstable", pytest.approx(0.2)), ("stable", pytest.approx(0.8))]


def test_a_branch_that_joins_two_hopf_points_is_followed_once():
    diagram = radial("1 - p^2 - s", (-2, 2))
    assert_points(diagram, hopf=[-1, 1])
    (branch,) = branches_of(diagram, "cycle")
    assert branch.ends == ("hopf", "hopf")
    assert sorted(branch.marks) == [0, len(branch.periods) - 1]


def test_an_isolated_loop_of_cycles_is_found_by_simulation():
    diagram = radial("1 - p^2 - (s - 2)^2", (-2, 2))
    assert_points(diagram, cycle_fold=[-1, 1])
    assert [branch.ends for branch in branches_of(diagram, "cycle")] == [("closed", "closed")]


@settings(max_examples=8)
@given(st.lists(st.integers(1, 20), min_size=1, max_size=3, unique=True))
def test_every_turning_point_of_the_amplitude_is_a_cycle_fold(turns):
    height = np.polynomial.Polynomial.fromroots(np.array(turns) / 10).integ()
    values = height(np.array(turns) / 10)
    formula = " + ".join(f"({c})*s^{k}" for k, c in enumerate(height.coef))
    diagram = radial(f"p - ({formula})", (min(0, values.min()) - 0.5, max(0, values.max()) + 0.5))
    assert_points(diagram, rel=1e-7, hopf=[0], cycle_fold=values)


def test_a_period_doubling_and_the_doubled_cycle():
    # In a frame that turns at half the cycle's speed, u and v grow at the rates p and p - 1.
    twisted = {
        "u": "(p - 0.5 + 0.5*x - u^2 - v^2)*u + 0.5*(y - 1)*v",
        "v": "(p - 0.5 - 0.5*x - u^2 - v^2)*v + 0.5*(y + 1)*u",
    }
    diagram = diagram_of(CIRCLE | twisted, (-0.4, 0.4))
    (doubling,) = points_of(diagram, "period_doubling")
    assert doubling.parameters["p"] == pytest.approx(0, abs=1e-8)
    assert doubling.multipliers == pytest.approx([-1, -np.exp(-2 * np.pi), np.exp(-4 * np.pi), 1], rel=1e-6)
    (stable,) = (cycle for cycle in cycles_at(diagram, 0.25) if cycle.remark == "stable")
    assert stable.period == pytest.approx(4 * np.pi)
    assert np.hypot(*stable.orbit.at(np.arange(20))[:, 2:].T) == pytest.approx(0.5, rel=1e-5)


def test_a_torus_point():
    diagram = diagram_of(CIRCLE | {"u": "(p - 0.1)*u - 0.3*v + x", "v": "(p - 0.1)*v + 0.3*u"}, (-0.5, 0.5))
    (torus,) = points_of(diagram, "torus")
    assert torus.parameters["p"] == pytest.approx(0.1)
    assert np.angle(torus.multipliers[0]) == pytest.approx(0.6 * np.pi)


def test_a_neutral_saddle_cycle_is_no_torus_point():
    diagram = diagram_of({"x": "x*h - y", "y": "y*h + x", "u": "u + x"}, (-0.5, 2), h="p - x^2 - y^2")
    assert_points(diagram, hopf=[0])
    assert np.prod(cycles_at(diagram, 0.5)[0].multipliers) == pytest.approx(1)


@pytest.mark.parametrize(("growth", "expected"), [("p - w^2", [-0.5, 0, 0.5]), ("p - w", [0, 0.25])])
def test_branches_leave_a_branch_point_of_cycles(growth, expected):
    # w is the distance from the cycle u = x, so that no face is involved.
    diagram = diagram_of(CIRCLE | {"u": f"{CIRCLE['x']} + w*({growth})"}, (-0.5, 0.5), w="u - x")
    (crossing,) = points_of(diagram, "cycle_branch_point")
    assert crossing.parameters["p"] == pytest.approx(0, abs=1e-7)
    assert not points_of(diagram, "cycle_fold")
    offsets = sorted(cycle.state["u"] - cycle.state["x"] for cycle in cycles_at(diagram, 0.25))
    assert offsets == pytest.approx(expected, abs=1e-7)


def test_a_species_invades_a_cycle_where_its_mean_growth_is_zero():
    diagram = diagram_of(CIRCLE | {"n": "n*(p - x^2 - n)"}, (0.1, 1), domain=["n >= 0"])
    assert_points(diagram, rel=1e-7, cycle_branch_point=[0.5])
    (invaded,) = (cycle for cycle in cycles_at(diagram, 0.8) if cycle.remark == "stable")
    assert invaded.orbit.at(np.arange(64) * invaded.period / 64)[:, 2].mean() == pytest.approx(0.3, rel=1e-6)


@pytest.mark.parametrize("seed", [0, 1])
def test_multipliers_that_span_twenty_five_orders_of_magnitude(seed):
    rates = ["X*h - Y", "Y*h + X", "4*U + X*Y", "-5*V + U*X", "-0.1*W + V*Y + U"]
    mixing = np.eye(5, dtype=int) + np.triu(np.random.default_rng(seed).integers(-1, 2, (5, 5)), 1)
    mixing = mixing @ mixing.T

    def combined(matrix, terms):
        return [" + ".join(f"({c})*({term})" for c, term in zip(row, terms, strict=True)) for row in matrix]

    equations = dict(zip("abcde", combined(np.linalg.inv(mixing).round(), rates), strict=True))
    definitions = dict(zip("XYUVW", combined(mixing, "abcde"), strict=True))
    diagram = diagram_of(equations, (-0.2, 0.6), h="p - X^2 - Y^2", **definitions)
    assert_points(diagram, hopf=[0])
    (cycle,) = cycles_at(diagram, 0.5)
    assert cycle.multipliers == pytest.approx(np.exp(2 * np.pi * np.array([4, -0.1, -1, -5, 0])), rel=1e-4, abs=0)


def test_the_stability_of_a_centre_is_said_to_be_uncertain():
    diagram = diagram_of({"x": "x*(1 - y) + p*x*(1 - x)", "y": "y*(x - 1)"}, (-1, 1), domain=["x >= 0", "y >= 0"])
    assert_points(diagram, hopf=[0])
    assert diagram.points[0].remark == "degenerate"
    assert not branches_of(diagram, "cycle")[0].stable.any()
    assert any("stability is uncertain" in note for note in diagram.notes)


@pytest.mark.parametrize("epsilon", [1e-2, 1e-3])
def test_van_der_pols_canard_explosions(epsilon):
    diagram = diagram_of({"x": f"(y - x^3/3 + x)/{epsilon}", "y": "p - x"}, (-1.5, 1.5))
    assert_points(diagram, hopf=[-1, 1])
    (branch,) = branches_of(diagram, "cycle")
    assert branch.ends == ("hopf", "hopf")
    spans = branch.maxima[:, 0] - branch.minima[:, 0]
    canards = np.abs(branch.parameters[(spans > 2) & (spans < 3.5), 0])
    assert len(canards) > 5
    series = 1 - epsilon / 8 - 3 * epsilon**2 / 32 - 173 * epsilon**3 / 1024
    assert canards == pytest.approx(series, abs=epsilon**4 + 1e-9)


def test_a_fold_among_canards_is_no_branch_point():
    diagram = diagram_of({"v": "v - v^3/3 - w + 0.5", "w": "0.08*(v + 0.7 - p*w)"}, (0, 4))
    kinds = ["fold", "hopf", "homoclinic", "cycle_fold", "homoclinic", "hopf", "homoclinic"]
    assert [point.kind for point in diagram.points] == kinds
    first, canard, last = points_of(diagram, "homoclinic")
    for point in (first, last):
        assert point.parameters["p"] == pytest.approx(loop_by_shooting(diagram, point), rel=1e-8)
    # No shot follows a canard back to its saddle. But on either side of the loop, it leaves the canard another way.
    ends = []
    for factor in (1 - 1e-8, 1 + 1e-8):
        model, orbit = diagram.model.with_values({"p": factor * canard.parameters["p"]}), canard.connection
        start = orbit.states[0] - orbit.source + root(model.rhs, orbit.source, jac=model.jacobian, tol=1e-14).x
        ends.append(solve_ivp(lambda _, u, f=model.rhs: f(u), (0, 900), start, "DOP853", rtol=1e-12, atol=1e-15).y[0])
    assert sorted(np.ptp(v[-len(v) // 5 :]) > 1 for v in ends) == [False, True]


def test_van_der_pols_hopf_point_is_degenerate_and_his_cycle_passes_by_it():
    diagram = diagram_of({"x": "y", "y": "p*(1 - x^2)*y - x"}, (-1, 100))
    assert points_of(diagram, "hopf")[0].remark == "degenerate"
    assert [cycle.period for p in (1, 10) for cycle in cycles_at(diagram, p)] == pytest.approx([6.66328686, 19.0783696])


def test_a_stiff_canard_explosion_is_not_taken_for_a_homoclinic_orbit():
    oregonator = {"x": "(q*y - x*y + x*(1 - x))/0.0099", "y": "(p*z - q*y - x*y)/1.98e-5", "z": "x - z"}
    diagram = diagram_of(oregonator, (0.1, 3), 0.1, ["x >= 0", "y >= 0", "z >= 0"], q="7.62e-5")
    assert [branch.ends for branch in branches_of(diagram, "cycle")] == [("hopf", "hopf")]
    assert [point.kind for point in diagram.points] == ["cycle_fold", "hopf", "hopf", "cycle_fold"]


def test_a_cycle_that_crosses_switches_doubles():
    chua = model_of(
        {"x": "a*(y - 2/7*x + 3/14*(abs(x + 1) - abs(x - 1)))", "y": "x - y + z", "z": "-14.286*y"}, {"a": 7}
    )
    diagram = genbif.diagram(chua, {"a": (6, 8.42)}, cycles=False)
    for start in ("hopf", "period_doubling"):
        diagram = diagram.follow(points_of(diagram, start)[0])
    first, second = points_of(diagram, "period_doubling")
    assert second.period == pytest.approx(2 * first.period, rel=0.01)
    for point in (first, second):
        end, monodromy = shoot(chua, point)
        assert end == pytest.approx(list(point.state.values()), abs=1e-6)
        assert np.linalg.eigvals(monodromy).real.min() == pytest.approx(-1, abs=1e-4)


@pytest.mark.parametrize("high", [8.3, 8.35, 8.4, 8.45, 8.5])
def test_a_cycle_goes_on_where_it_grazes_a_switch(high):
    chua = {"x": "p*(y - 2/7*x + 3/14*(abs(x + 1) - abs(x - 1)))", "y": "x - y + z", "z": "-14.286*y"}
    diagram = genbif.diagram(model_of(chua, {"p": 7}), {"p": (6, high)}, cycles=False)
    assert diagram.follow(diagram.points[0]).branches[-1].ends == ("hopf", "range")


def test_the_budget_of_doublings_is_kept_and_stated():
    rossler = model_of({"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - c)"}, {"c": 2})
    diagram = genbif.diagram(rossler, {"c": (0.1, 4.19)}, doublings=1)
    assert [round(point.period / 5.8) for point in points_of(diagram, "period_doubling")] == [1, 2]
    (note,) = notes_on_branches(diagram)
    assert f"c = {diagram.points[-1].parameters['c']:.6g} were left out" in note
    # The Hopf point lies on the fold, where l1 has a pole.
    (hopf,) = points_of(diagram, "hopf")
    assert hopf.coefficients == {"omega": pytest.approx(1.4)}
    assert hopf.remark.startswith("degenerate")
