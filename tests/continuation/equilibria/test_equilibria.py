"""Continuation on models with exact answers. `assert_points` also holds that there is no other point."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from support import assert_points, branches_of, crossings, diagram_of, loop_by_shooting, model_of, points_of

import genbif_core as genbif


def ends(diagram):
    return sorted(tuple(map(str, branch.ends)) for branch in diagram.branches)


def assert_equilibria(diagram, value, expected):
    found = crossings(diagram, value)
    assert [stable for _, stable in found] == [stable for _, stable in expected]
    np.testing.assert_allclose([state for state, _ in found], [state for state, _ in expected], rtol=5e-3, atol=1e-9)


def test_fold_in_one_variable():
    diagram = diagram_of({"x": "p - x^2"}, (-1, 2))
    assert_points(diagram, fold=[0])
    assert ends(diagram) == [("range", "range")]
    assert_equilibria(diagram, 1, [([-1], False), ([1], True)])


@pytest.mark.parametrize("guess", [0, 1, -40])
def test_pitchfork(guess):
    diagram = diagram_of({"x": "(p - 0.3)*x - x^3"}, (-1, 2), guess)
    assert_points(diagram, branch_point=[0.3])
    assert len(diagram.branches) == 2
    assert_equilibria(diagram, 1.3, [([-1], True), ([0], False), ([1], True)])


@pytest.mark.parametrize("offset", [0, 1e-12, -1e-12, 1e-10, -1e-10])
def test_a_guess_next_to_a_special_point(offset):
    assert_points(diagram_of({"x": "p - (x - 1)^2"}, (-1, 1), 1 + offset), fold=[0])
    assert_points(diagram_of({"x": "p - abs(x - 1)"}, (-1, 1), 1 + offset), switch=[0])
    assert_points(diagram_of({"x": "p - x", "y": "(x - 1)*y - z", "z": "y"}, (0, 2), (1 + offset, 0, 0)), hopf=[1])


def test_subcritical_pitchfork_with_two_folds():
    assert_points(diagram_of({"x": "p*x + x^3 - x^5"}, (-1, 1)), branch_point=[0], fold=[-0.25, -0.25])


def test_two_curved_branches_cross_away_from_any_face():
    diagram = diagram_of({"x": "(x - p^2 - 1)*(x - 2*p - 1)", "y": "x - y"}, (-1, 3))
    assert_points(diagram, branch_point=[0, 2])
    assert len(diagram.branches) == 2


def test_an_imperfect_crossing_is_two_folds():
    assert_points(diagram_of({"x": "p^2 - x^2 - 1e-6"}, (-1, 1)), fold=[-1e-3, 1e-3])


def test_branches_that_only_come_close_have_no_point():
    diagram = diagram_of({"x": "p^2 - x^2 + 1e-6"}, (-1, 1))
    assert_points(diagram)
    assert len(diagram.branches) == 2


@pytest.mark.parametrize("radius", [1, 0.01])
def test_an_isola_is_followed_once(radius):
    diagram = diagram_of({"x": f"{radius}^2 - (x - 3)^2 - (p - 2.2)^2", "y": "x - y"}, (0, 5))
    assert_points(diagram, fold=[2.2 - radius, 2.2 + radius])
    assert ends(diagram) == [("closed", "closed")]
    assert len(crossings(diagram, 2.2)) == 2


def test_an_isola_beside_the_branch_of_the_guess():
    diagram = diagram_of({"x": "(1 - x)*((x - 6)^2 + (p - 2)^2 - 0.25)"}, (0, 5))
    assert_points(diagram, fold=[1.5, 2.5])
    assert ends(diagram) == [("closed", "closed"), ("range", "range")]


@pytest.mark.parametrize("guess", [(1, 1), (5e6, 2)])
def test_variables_that_differ_in_scale_by_a_million(guess):
    equations = {"X": "0.5*X*(1 - X/(1e6*p)) - 1e6*F*Y", "Y": "0.4*F*Y - 0.08*Y"}
    diagram = diagram_of(equations, (1, 30), guess, ["X >= 0", "Y >= 0"], F="0.5*X/(9e6 + X)")
    assert_points(diagram, branch_point=[6], hopf=[21])
    assert diagram.points[1].state == pytest.approx({"X": 6e6, "Y": 75 / 7}, rel=1e-8)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_time_does_not_matter(unit):
    diagram = diagram_of({"x": f"{unit}*(2 - (p + 1)*x + x^2*y)", "y": f"{unit}*(p*x - x^2*y)"}, (0.5, 9))
    assert_points(diagram, hopf=[5])
    assert diagram.points[0].coefficients["omega"] == pytest.approx(2 * unit, rel=1e-8)


@pytest.mark.parametrize("gap", [1e-2, 1e-4, 1e-5])
def test_two_close_hopf_points(gap):
    equations = {"x": "g*x - y - x*(x^2 + y^2)", "y": "x + g*y - y*(x^2 + y^2)"}
    assert_points(diagram_of(equations, (0, 10), g=f"(p - 3.3)*(p - 3.3 - {gap})"), hopf=[3.3, 3.3 + gap])


@pytest.mark.parametrize("width", [1e-1, 1e-2, 1e-3])
def test_two_close_folds(width):
    diagram = diagram_of({"x": f"p - (x - 1)^3 + 3*{width}^2*(x - 1)"}, (-1, 1), 2)
    assert [point.kind for point in diagram.points] == ["fold", "fold"]
    assert [point.state["x"] for point in diagram.points] == pytest.approx([1 + width, 1 - width], rel=1e-8)


def test_two_close_branch_points():
    equations = {"x": "x*(p - 1 - x)", "y": "y*(p - 1.001 - y)"}
    assert_points(diagram_of(equations, (0, 3), 1, ["x >= 0", "y >= 0"]), branch_point=[1, 1.001, 1.001])


def test_a_hopf_point_beside_a_fold():
    diagram = diagram_of({"x": "y", "y": "p + x^2 + (x + 0.001)*y"}, (-1, 1))
    loop = loop_by_shooting(diagram, diagram.points[0])
    assert_points(diagram, homoclinic=[loop], hopf=[-1e-6], fold=[0])
    assert loop == pytest.approx(-49 / 25 * 1e-6, rel=1e-3)


def test_a_neutral_saddle_is_no_hopf_point():
    assert_points(diagram_of({"x": "(1 + p)*x", "y": "-2*y"}, (0, 3)))
    spirals = {"x": "p*x - y", "y": "x + p*y", "u": "-u - v", "v": "u - v"}
    assert_points(diagram_of(spirals, (0.2, 3)))


def test_lorenz():
    diagram = diagram_of({"x": "10*(y - x)", "y": "p*x - y - x*z", "z": "x*y - 8/3*z"}, (0, 40))
    # Past the first there are loops without number, and a cycle that a simulation found may end in one.
    loops = [loop_by_shooting(diagram, point) for point in points_of(diagram, "homoclinic")]
    assert_points(
        diagram, branch_point=[1], hopf=[470 / 19] * 2, homoclinic=loops, point_to_cycle=[24.057900322267] * 2
    )
    assert loops[:2] == pytest.approx([13.92655741] * 2)
    assert len(branches_of(diagram)) == 2


def test_spruce_budworm():
    # At a fold, K = 2x³/(x² - 1) and the growth rate is 2x³/(1 + x²)².
    states = [x.real for x in np.roots([2, -10, 0, 10]) if x.real > 1]
    diagram = diagram_of({"x": "p*x*(1 - x/10) - x^2/(1 + x^2)"}, (0.1, 1), 1, "x >= 0")
    assert_points(diagram, fold=[2 * x**3 / (1 + x**2) ** 2 for x in states])


def test_stirred_reactor():
    # p = x·exp(-y)/(1 - x) with y = 14x/3.
    def p_of(x):
        return x * np.exp(-14 * x / 3) / (1 - x)

    folds = np.roots([14 / 3, -14 / 3, 1])
    hopf = [x for x in np.roots([14, -17, 4]) if 3 / (1 - x) - 14 * x > 0]
    diagram = diagram_of({"x": "-x + R", "y": "-3*y + 14*R"}, (0, 0.3), 0, R="p*(1 - x)*exp(y)")
    loop = loop_by_shooting(diagram, diagram.points[1])
    assert_points(diagram, fold=p_of(folds), hopf=p_of(np.array(hopf)), homoclinic=[loop])


@pytest.mark.parametrize("domain", [[], ["x >= 0", "y >= 0"]])
def test_a_huge_exponential_makes_no_false_equilibria(domain):
    # Sal'nikov's reaction has the one equilibrium y = p, where the trace is p - 1 - 0.05·exp(p).
    diagram = diagram_of({"x": "p - R", "y": "R - y"}, (0, 6), 1, domain, R="0.05*x*exp(y)")
    assert_points(diagram, hopf=[brentq(lambda p: p - 1 - 0.05 * np.exp(p), *ends) for ends in ((0, 3), (3, 6))])
    (branch,) = branches_of(diagram)
    assert branch.states[:, 1] == pytest.approx(branch.parameters[:, 0])


def test_a_branch_stays_right_where_a_variable_gets_tiny():
    (branch,) = diagram_of({"x": "p - R", "y": "R - y"}, (1, 40), R="x*exp(y)").branches
    p = branch.parameters[:, 0]
    np.testing.assert_allclose(branch.states, np.column_stack([p * np.exp(-p), p]), rtol=1e-4)


@pytest.mark.parametrize("exponent", [0.3, 0.5, 1.5])
def test_theta_logistic_growth_under_harvest(exponent):
    diagram = diagram_of({"x": f"x*(1 - x^{exponent}) - p*x"}, (0, 2), 1, "x >= 0")
    assert_points(diagram, branch_point=[1])
    assert_equilibria(diagram, 0.5, [([0], False), ([0.5 ** (1 / exponent)], True)])


@pytest.mark.parametrize(("slow", "fast"), [(1e-2, 1e6), (1e-6, 1e9)])
def test_a_hopf_point_of_the_slow_part_of_a_stiff_model(slow, fast):
    equations = {"x": f"{slow}*(2 - (p + 1)*x + x*y*z)", "y": f"{slow}*(p*x - x*y*z)", "z": f"{fast}*(x - z)"}
    diagram = diagram_of(equations, (0, 10))
    assert_points(diagram, rel=1e-7, hopf=[5])
    assert [crossings(diagram, p)[0][1] for p in (4, 6)] == [True, False]


def test_folds_and_branch_points_of_a_stiff_model():
    diagram = diagram_of({"x": "1e6*(y - x)", "y": "1e-8*y*(p + x - x^2)"}, (-1, 1))
    assert_points(diagram, fold=[-0.25], branch_point=[0])
    assert [stable for _, stable in crossings(diagram, -0.1)] == [True, False, True]


def test_a_narrow_window_of_instability_is_not_stepped_over():
    diagram = diagram_of({"x": "(2*exp(-((p - 20)/0.1)^2) - 1)*x - y", "y": "x"}, (0, 100))
    assert_points(diagram, hopf=20 + 0.1 * np.sqrt(np.log(2)) * np.array([-1, 1]))


@pytest.mark.parametrize("steepness", [1e2, 1e4])
def test_a_steep_step_is_not_stepped_over(steepness):
    x = np.arccosh(np.sqrt(0.1 * steepness)) / steepness * np.array([-1, 1])
    diagram = diagram_of({"x": f"p - x + 0.1*tanh({steepness}*(x - 30))"}, (0, 100))
    assert_points(diagram, fold=30 + x - 0.1 * np.tanh(steepness * x))


def test_a_line_of_equilibria_has_no_fold():
    diagram = diagram_of({"x": "x*(1 - x - p*y)", "y": "y*(1 - y - p*x)"}, (0, 2), 1, ["x >= 0", "y >= 0"])
    assert_points(diagram, branch_point=[1, 1, 1])


def test_a_centre_gets_a_note_and_no_hopf_point():
    diagram = diagram_of({"x": "x*(p - y)", "y": "y*(x - 1)"}, (1, 2))
    assert_points(diagram)
    assert "zero to within rounding error" in diagram.notes[0]


def test_a_negative_feedback_loop_of_ten():
    # The secant condition: the loop's gain is sec(π/n)ⁿ at the Hopf point.
    equations = {"x0": "p/(1 + x9^4) - x0"} | {f"x{k}": f"x{k - 1} - x{k}" for k in range(1, 10)}
    x = brentq(lambda x: 4 * x**4 / (1 + x**4) - np.cos(np.pi / 10) ** -10, 0, 5, xtol=1e-15)
    assert_points(diagram_of(equations, (0.1, 5), 1, "x9 >= 0"), hopf=[x * (1 + x**4)])


def test_boundary_equilibria_of_a_food_chain():
    equations = {"x": "x*(p - x - y)", "y": "y*(x - 1 - z)", "z": "z*(y - 2)"}
    diagram = diagram_of(equations, (0.2, 6), 1, [f"{name} >= 0" for name in "xyz"])
    assert_points(diagram, branch_point=[1, 3])
    assert_equilibria(diagram, 5, [([0, 0, 0], False), ([1, 4, 0], False), ([3, 2, 2], True), ([5, 0, 0], False)])


def test_a_branch_goes_round_a_corner():
    diagram = diagram_of({"x": "min(p, 2 - p/2) - x"}, (0, 3))
    assert_points(diagram, switch=[4 / 3])
    assert ends(diagram) == [("range", "range")]


def test_a_branch_that_turns_back_at_a_corner_has_no_fold():
    diagram = diagram_of({"x": "p - abs(x - 1)"}, (-1, 2))
    assert_points(diagram, switch=[0])
    assert "turns back" in diagram.points[0].remark
    assert_equilibria(diagram, 0.5, [([0.5], False), ([1.5], True)])


def test_a_jump_of_stability_at_a_switch_is_no_hopf_point():
    diagram = diagram_of({"x": "0.5*abs(x) - y", "y": "x - p"}, (-1, 2))
    assert_points(diagram, switch=[0])
    assert "jump" in diagram.points[0].remark
    assert [crossings(diagram, p)[0][1] for p in (-0.5, 0.5)] == [True, False]


def test_a_switch_inside_the_unused_side_of_another_is_not_reported():
    assert_points(diagram_of({"x": "min(1, max(p, 2) + 3) + p - x"}, (0, 4)))


def test_a_closed_branch_with_four_corners():
    diagram = diagram_of({"x": "1 - abs(x) - abs(p)"}, (-2, 2))
    assert_points(diagram, switch=[-1, 0, 0, 1])
    assert ends(diagram) == [("closed", "closed")]


def test_a_branch_stops_at_the_edge_of_the_domain():
    diagram = diagram_of({"x": "p - x^2"}, (-1, 2), 1, "x >= 0.5")
    assert_points(diagram)
    assert ends(diagram) == [("domain", "range")]
    assert diagram.branches[0].parameters[0, 0] == pytest.approx(0.25, rel=1e-9)


def test_a_branch_stops_where_a_formula_has_no_value():
    diagram = diagram_of({"x": "p - sqrt(x)"}, (-1, 2))
    assert_points(diagram)
    assert ends(diagram) == [("domain", "range")]


def test_a_pole_of_a_branch_is_no_bifurcation():
    diagram = diagram_of({"x": "1 - p*x"}, (-1, 2))
    assert_points(diagram)
    assert ends(diagram) == [("range", "unbounded"), ("unbounded", "range")]


def test_an_angle_is_shown_over_one_period():
    diagram = diagram_of({"x": "p - sin(x)"}, (-2, 2), 0)
    assert_points(diagram, fold=[-1, 1])
    assert "periodic" in diagram.notes[0]


def test_a_sum_that_only_an_identity_conserves_is_refused_with_the_remedy():
    with pytest.raises(genbif.ComputationError, match=r"conserves a weighted sum of S, I.*replace one variable"):
        diagram_of({"S": "I*(sin(S)^2 + cos(S)^2) - p*S*I", "I": "p*S*I - I"}, (0, 3))


def test_no_equilibrium_is_a_failure():
    with pytest.raises(genbif.ComputationError, match="no equilibrium"):
        diagram_of({"x": "p + x^2"}, (1, 2))


def test_the_same_input_gives_the_same_result():
    first, second = (genbif.diagram("lke", {"K": (0, 2)}) for _ in range(2))
    assert first.numbers() == second.numbers()


def test_going_on_from_a_point_in_another_parameter():
    diagram = genbif.diagram("rosenzweig_macarthur", {"K": (1, 30)})
    onward = genbif.diagram(diagram.model_at(diagram.points[1]), {"D": (0.01, 0.19)})
    assert_points(onward, hopf=[0.08], branch_point=[0.14])


@settings(max_examples=15)
@given(st.floats(0.05, 20), st.floats(0.1, 0.8), st.floats(-4, 4), st.floats(-4, 4), st.floats(-2, 2))
def test_enrichment_in_any_units(growth, death, prey_unit, predator_unit, guess):
    half, unit = 10**prey_unit, 10**predator_unit
    equations = {"X": f"{growth}*X*(1 - X/p) - F*Y*{half / unit}", "Y": f"(F - {death})*Y"}
    prey = half * death / (1 - death)
    start = 10**guess * np.array([half, unit])
    diagram = diagram_of(equations, (0, 12 * half), start, ["X >= 0", "Y >= 0"], F=f"X/({half} + X)")
    assert_points(diagram, branch_point=[prey], hopf=[half + 2 * prey])


@settings(max_examples=15)
@given(
    st.lists(st.integers(-30, 30), min_size=1, max_size=4, unique=True), st.floats(-5, 5).map(lambda x: round(x, 12))
)
def test_every_turning_point_of_a_polynomial_is_a_fold(turns, guess):
    height = np.polynomial.Polynomial.fromroots(np.array(turns) / 10).integ()
    values = height(np.array(turns) / 10)
    formula = " + ".join(f"({c})*x^{k}" for k, c in enumerate(height.coef))
    diagram = diagram_of({"x": f"p - ({formula})"}, (values.min() - 1, values.max() + 1), guess)
    assert_points(diagram, fold=values)
    assert len(diagram.branches) == 1


@pytest.mark.parametrize("seed", [1, 3, 5])
def test_every_equilibrium_of_a_random_community(seed):
    random = np.random.default_rng(seed)
    matrix, growth, slope = random.normal(size=(3, 3)) - np.eye(3), *random.normal(size=(2, 3))
    equations = {
        name: "{}*({} + {}*p + {}*x + {}*y + {}*z)".format(name, growth[i], slope[i], *matrix[i])
        for i, name in enumerate("xyz")
    }
    diagram = diagram_of(equations, (-2, 2), 1, [f"{name} >= 0" for name in equations])
    for p in np.linspace(-1.9, 1.9, 8):
        expected = []
        for present in map(np.array, product([False, True], repeat=3)):
            x = np.zeros(3)
            x[present] = np.linalg.solve(matrix[present][:, present], -(growth + slope * p)[present])
            jacobian = np.diag(growth + slope * p + matrix @ x) + x[:, None] * matrix
            expected += [(x.tolist(), np.linalg.eigvals(jacobian).real.max() < 0)] * bool(x.min() >= 0)
        assert_equilibria(diagram, p, sorted(expected))


def test_a_branch_that_runs_into_a_ratio_of_zeros_has_no_hopf_point_there():
    equations = {"N": "N*(1 - N) - 1.3*N*P/(N + P)", "P": "0.8*N*P/(N + P) - d*P"}
    model = model_of(equations, {"d": 0.3}, domain=["N >= 0", "P >= 0"])
    # With q = N/(N + P) = d/0.8, the trace is 0.3 - 0.8q - 0.5q².
    exact = 0.8 * (np.sqrt(1.24) - 0.8)
    diagram = genbif.diagram(model, {"d": (0.1, 0.79)}, cycles=False)
    assert_points(diagram, hopf=[exact])
    # The branch reaches the origin where 1.3(1 - q) = 1, and is unstable all the way from the Hopf point.
    inner = max(diagram.branches, key=lambda branch: branch.states[:, 1].max())
    assert inner.parameters.min() == pytest.approx(0.8 * 0.3 / 1.3, abs=1e-6)
    assert (inner.eigenvalues[inner.parameters[:, 0] < exact - 1e-6].real.max(axis=1) > 0).all()
