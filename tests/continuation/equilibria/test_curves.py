"""Curves in two parameters, and the points of codimension two with their normal forms."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import branches_of, model_of, places_of, points_of, shoot

import genbif_core as genbif

SQUARE = {"a": (-1, 1), "b": (-1, 1)}


def plane_of(equations, a, b, vary=SQUARE, guess=0.5, domain=(), **definitions):
    return genbif.diagram(model_of(equations, {"a": a, "b": b}, guess, domain, **definitions), vary)


def curve_of(diagram, kind):
    (branch,) = branches_of(diagram, kind)
    assert len(branch.parameters) > 10
    return branch, *branch.parameters.T


def only(diagram, kind, *place):
    (point,) = points_of(diagram, kind)
    assert list(point.parameters.values()) == pytest.approx(place, abs=1e-8)
    return point


@cache
def shipped_plane(name, **ranges):
    # The search for tangencies takes seconds, and `test_to_cycles.py` has it.
    return genbif.diagram(name, ranges, connect=False)


def test_the_cusp():
    diagram = plane_of({"x": "a + b*x - 2*x^3"}, 0.1, 0.5)
    _, a, b = curve_of(diagram, "fold")
    assert 27 * a**2 == pytest.approx(2 * b**3, abs=1e-10)
    assert only(diagram, "cusp", 0, 0).coefficients == {"c": pytest.approx(-2)}
    assert len(diagram.points) == 1


def test_the_bogdanov_takens_point_starts_the_hopf_curve():
    model = model_of({"x": "y", "y": "a + b*x + 2*x^2 - 3*x*y"}, {"a": 0.01, "b": 0.5})
    scan = genbif.diagram(model, {"a": (-1, 1)})
    folds = scan.follow(scan.points[0], SQUARE)
    _, a, b = curve_of(folds, "fold")
    assert a == pytest.approx(b**2 / 8, abs=1e-10)
    point = only(folds, "bogdanov_takens", 0, 0)
    assert point.coefficients == pytest.approx({"a": 2, "b": -3})
    hopf, a, b = curve_of(folds.follow(point), "hopf")
    assert a == pytest.approx(0, abs=1e-10)
    assert hopf.coefficients["omega"] ** 2 == pytest.approx(-b, abs=1e-9)
    assert sorted(hopf.ends) == ["bogdanov_takens", "range"]


def test_the_bautin_point_starts_the_curve_of_cycle_folds():
    diagram = plane_of({"x": "x*h - 2*y", "y": "y*h + 2*x"}, -0.5, -0.5, h="a + b*s - s^2", s="x^2 + y^2")
    # With ‖q‖ = 1, s = 2|z|².
    assert only(diagram, "bautin", 0, 0).coefficients == pytest.approx({"omega": 2, "l2": -4})
    hopf, _, b = curve_of(diagram, "hopf")
    assert hopf.coefficients["l1"] == pytest.approx(2 * b, abs=1e-9)
    folds, a, b = curve_of(diagram, "cycle_fold")
    assert a == pytest.approx(-(b**2) / 4, abs=1e-8)
    assert folds.ends == ("bautin", "range")
    assert not diagram.notes


def test_the_zero_hopf_point_starts_a_torus_curve():
    equations = {"x": "x*h - 3*y", "y": "y*h + 3*x", "z": "a + z^2 + x^2 + y^2"}
    diagram = plane_of(equations, -0.3, 0.2, h="b - z - 0.2*(x^2 + y^2)")
    assert only(diagram, "zero_hopf", 0, 0).coefficients == {"omega": pytest.approx(3)}
    _, a, b = curve_of(diagram, "hopf")
    assert a == pytest.approx(-(b**2), abs=1e-10)
    # The trace 2z - 0.4s of the reduced system vanishes.
    torus, a, b = curve_of(diagram, "torus")
    assert a == pytest.approx(-(b**2) / 4 - 2.5 * b, abs=1e-7)
    assert "zero_hopf" in torus.ends


def test_the_double_hopf_point_starts_two_torus_curves():
    equations = {"x": "x*g - y", "y": "y*g + x", "u": "u*h - 2.3*v", "v": "v*h + 2.3*u"}
    definitions = {"g": "a - s - 0.5*t", "h": "b - t - 0.25*s", "s": "x^2 + y^2", "t": "u^2 + v^2"}
    diagram = plane_of(equations, -0.5, -0.5, **definitions)
    assert only(diagram, "double_hopf", 0, 0).coefficients == pytest.approx({"omega1": 2.3, "omega2": 1})
    slow, fast = sorted(branches_of(diagram, "torus"), key=lambda branch: -branch.periods[-1])
    assert slow.parameters @ [0.25, -1] == pytest.approx(0, abs=1e-7)
    assert fast.parameters @ [-1, 0.5] == pytest.approx(0, abs=1e-7)
    assert slow.ends == fast.ends == ("double_hopf", "range")


def test_a_curve_of_pitchforks_off_the_faces():
    diagram = plane_of({"x": "(x - 1)*(a + b*y - (x - 1)^2)", "y": "1 - y + b*(x - 1)^2"}, 0.1, 0.5)
    _, a, b = curve_of(diagram, "branch_point")
    assert a == pytest.approx(-b, abs=1e-9)


def test_a_fold_curve_is_born_where_an_invasion_turns_backward():
    diagram = plane_of({"x": "x*(a + b*x - x^2)"}, 0.5, -0.5, domain=["x >= 0"])
    assert curve_of(diagram, "branch_point")[1] == pytest.approx(0, abs=1e-12)
    only(diagram, "branch_point", 0, 0)
    _, a, b = curve_of(diagram, "fold")
    assert a == pytest.approx(-(b**2) / 4, abs=1e-10)
    assert b.min() == pytest.approx(0, abs=1e-8)


def test_a_curve_of_switches():
    diagram = plane_of({"x": "a - x - min(x, b^2)"}, 0.5, 0.1)
    _, a, b = curve_of(diagram, "switch")
    assert a == pytest.approx(2 * b**2, abs=1e-10)


def test_a_curve_of_period_doublings():
    equations = {
        "x": "x*(1 - x^2 - y^2) - y",
        "y": "y*(1 - x^2 - y^2) + x",
        "u": "(g + 0.5*x)*u + 0.5*(y - 1)*v",
        "v": "(g - 0.5*x)*v + 0.5*(y + 1)*u",
    }
    diagram = plane_of(equations, -0.4, 0.0, g="0.25 - a^2 - b^2 - 0.5 - u^2 - v^2")
    doublings, a, b = curve_of(diagram, "period_doubling")
    assert np.hypot(a, b) == pytest.approx(0.5, abs=1e-7)
    assert doublings.ends == ("closed", "closed")


@settings(max_examples=10)
@given(st.lists(st.integers(-3, 3), min_size=10, max_size=10), st.sampled_from([0.5, 1, 3]))
def test_l1_is_that_of_the_planar_formula(coefficients, omega):
    fxx, fxy, fyy, gxx, gxy, gyy, fxxx, fxyy, gxxy, gyyy = coefficients
    equations = {
        "x": f"p*x - {omega}*y + ({fxx})*x^2/2 + ({fxy})*x*y + ({fyy})*y^2/2 + ({fxxx})*x^3/6 + ({fxyy})*x*y^2/2",
        "y": f"p*y + {omega}*x + ({gxx})*x^2/2 + ({gxy})*x*y + ({gyy})*y^2/2 + ({gxxy})*x^2*y/2 + ({gyyy})*y^3/6",
    }
    diagram = genbif.diagram(model_of(equations, {"p": 0}), {"p": (-0.1, 0.1)}, cycles=False)
    (hopf,) = (point for point in points_of(diagram, "hopf") if np.hypot(*point.state.values()) < 1e-9)
    quadratic = fxy * (fxx + fyy) - gxy * (gxx + gyy) - fxx * gxx + fyy * gyy
    assert hopf.coefficients["l1"] == pytest.approx((fxxx + fxyy + gxxy + gyyy + quadratic / omega) / 8, abs=1e-9)


def test_the_fold_coefficient():
    diagram = genbif.diagram(model_of({"x": "p + 3*x^2 + x*y", "y": "x^2 - y"}, {"p": 0}), {"p": (-1, 1)})
    assert only(diagram, "fold", 0).coefficients == {"a": pytest.approx(3)}


@pytest.mark.parametrize(
    ("name", "ranges", "expected", "rel"),
    [
        (
            "catalytic_oscillator",
            {"q2": (0.5, 2), "k": (0.1, 1.2)},
            {
                "cusp": [(1.006408, 0.355991)],
                "bogdanov_takens": [(1.161199, 0.722339), (1.417627, 0.971397)],
                "bautin": [(0.891319, 0.232487), (0.924255, 0.305879)],
            },
            5e-6,
        ),
        (
            "smooth_analogue",
            {"C": (0, 2.5), "P": (0.015, 0.035)},
            {"bogdanov_takens": [(1.0690049542, 0.0231573289)], "cusp": [(0.7198974246, 0.0214384928)]},
            1e-7,
        ),
        (
            "smooth_analogue",
            {"C": (0, 2.5), "D": (0.2, 0.35)},
            {"bogdanov_takens": [(1.0629846830, 0.2727039099)], "cusp": [(0.8175008802, 0.2911556550)]},
            1e-7,
        ),
    ],
    ids=["catalytic_oscillator", "smooth_analogue, P", "smooth_analogue, D"],
)
def test_published_points_of_codimension_two(name, ranges, expected, rel):
    diagram = shipped_plane(name, **ranges)
    assert {point.kind for point in diagram.points} - {"branch_point", "noncentral_homoclinic"} == set(expected)
    for kind, places in expected.items():
        np.testing.assert_allclose(places_of(diagram, kind), places, rtol=rel)
    assert not diagram.notes


def test_both_bogdanov_takens_points_of_the_toxicant_chemostat():
    diagram = shipped_plane("toxicant_chemostat", N_r=(0, 200), D=(0, 0.5))
    first, second = points_of(diagram, "bogdanov_takens")
    assert list(first.parameters.values()) == pytest.approx([24.1701489, 0.0659142378], rel=1e-7)
    jacobian = diagram.model_at(second).jacobian(list(second.state.values()))
    assert np.poly(jacobian / np.abs(jacobian).max()) == pytest.approx([1, 0, 0], abs=1e-9)
    assert second.parameters["D"] < 0.01


def test_the_catalysts_cycle_folds_join_its_bautin_points():
    diagram = shipped_plane("catalytic_oscillator", q2=(0.5, 2), k=(0.1, 1.2))
    for index, branch in enumerate(diagram.branches):
        if branch.kind == "cycle_fold":
            assert "bautin" in branch.ends
            monodromy = shoot(diagram.model, diagram.point(index, len(branch.periods) // 4))[1]
            assert np.polyval(np.polydiv(np.poly(monodromy), [1, -1])[0], 1) == pytest.approx(0, abs=1e-3)
    assert branches_of(diagram, "cycle_fold")


def test_a_flat_curve_of_cycle_folds_reaches_its_bautin_point():
    equations = {
        "V": "(I - 2*(V + 60) - 8*w*(V + 84) - 2*(1 + tanh((V + 1.2)/18))*(V - 120))/20",
        "w": "phi*(0.5*(1 + tanh((V - 12)/17.4)) - w)*cosh((V - 12)/34.8)",
    }
    morris_lecar = model_of(equations, {"I": 0, "phi": 0.0667}, (-60, 0.1))
    diagram = genbif.diagram(morris_lecar, {"I": (-30, 150), "phi": (0.01, 0.6)})
    assert [branch.ends for branch in branches_of(diagram, "cycle_fold")] == [("bautin", "range")]
    assert not diagram.notes


@pytest.mark.parametrize("b", [0.2, 0.3, 0.5, 0.7])
def test_a_lone_population_has_its_transcritical_curve(b):
    """There the whole Jacobian is zero, or rounding error."""
    model = genbif.Model(variables={"x": 1}, parameters={"a": 1, "b": b}, equations={"x": "x*(a - b - x)"})
    diagram = genbif.diagram(model, {"a": (-1, 2), "b": (0, 1.5)})
    (curve,) = diagram.branches
    assert (curve.kind, diagram.notes) == ("branch_point", [])
    assert curve.parameters[:, 0] == pytest.approx(curve.parameters[:, 1], abs=1e-12)
    assert sorted(curve.parameters[[0, -1], 1]) == pytest.approx([0, 1.5], abs=1e-9)
