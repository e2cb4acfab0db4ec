"""Curves of connections in two parameters, and their points of codimension two."""

import numpy as np
import pytest
from exact_connections import leaf_plane, leaf_with_focus, nagumo_diagram
from support import branches_of, model_of, places_of, points_of

import genbif_core as genbif


def test_the_front_speed_along_its_curve():
    diagram = nagumo_diagram()
    plane = diagram.follow(points_of(diagram, "heteroclinic")[1], {"c": (-1, 1), "a": (0.05, 0.95)})
    (curve,) = plane.branches
    c, a = curve.parameters.T
    assert (curve.kind, curve.ends, sorted(a[[0, -1]])) == ("heteroclinic", ("range",) * 2, pytest.approx([0.05, 0.95]))
    assert c == pytest.approx((1 - 2 * a) / np.sqrt(2), abs=1e-8)


def test_a_homoclinic_curve_and_its_neutral_saddle():
    (curve,) = branches_of(leaf_plane(), "homoclinic")
    p, a = curve.parameters.T
    assert p == pytest.approx(a**2, abs=1e-8)
    assert sorted(a[[0, -1]]) == pytest.approx([-0.3, 0.3])
    assert curve.coefficients["saddle_quantity"] == pytest.approx(2 * a, abs=1e-7)
    assert places_of(leaf_plane(), "neutral_saddle") == pytest.approx(np.zeros((1, 2)), abs=1e-8)


def test_a_saddle_becomes_a_saddle_focus():
    diagram = genbif.diagram(leaf_with_focus(0.02), {"p": (0.02, 0.07)})
    plane = diagram.follow(points_of(diagram, "homoclinic")[0], {"p": (0.02, 0.07), "q": (-0.5, 0.04)})
    (curve,), (point,) = plane.branches, plane.points
    p, q = curve.parameters.T
    assert (point.kind, point.parameters) == ("saddle_to_focus", pytest.approx({"p": 0.04, "q": 0}, abs=1e-8))
    assert point.remark.endswith("Shil'nikov's condition holds")
    assert p == pytest.approx(0.04, abs=1e-8)
    assert np.array_equal(curve.coefficients["shilnikov"][np.abs(q) > 1e-6], q[np.abs(q) > 1e-6] < 0)


def test_the_curve_that_leaves_a_bogdanov_takens_point():
    model = model_of({"x": "y", "y": "a + b*x + x^2 - x*y"}, {"a": 0.05, "b": 0.3})
    plane = genbif.diagram(model, {"a": (-0.3, 0.1), "b": (-0.6, 0.4)})
    (curve,) = branches_of(plane, "homoclinic")
    assert not any(points_of(scan, "homoclinic") for scan in plane.scans)
    assert sorted(curve.ends) == ["bogdanov_takens", "range"]
    a, b = curve.parameters[(curve.parameters[:, 1] < -1e-3) & (curve.parameters[:, 1] > -0.05)].T
    assert np.polyfit(b, a / b**2, 2)[-1] == pytest.approx(-6 / 25, abs=1e-5)


def test_a_saddle_node_homoclinic_curve_lies_on_its_fold():
    equations = {"x": "x*g - y*(p - x)", "y": "y*g + x*(p - x)"}
    plane = genbif.diagram(model_of(equations, {"p": 1.5, "q": 1}, g="q - x^2 - y^2"), {"p": (0.5, 2), "q": (0.5, 2)})
    (curve,) = branches_of(plane, "saddle_node_homoclinic")
    p, q = curve.parameters.T
    assert p**2 == pytest.approx(q, abs=1e-8)
    assert (curve.ends, plane.points, plane.notes) == (("range", "range"), [], [])


def test_a_saved_connection_goes_on_in_the_plane_and_to_its_cycles(tmp_path):
    plane = genbif.load_result(leaf_plane().save(tmp_path))
    (number,) = (k for k, branch in enumerate(plane.branches) if branch.kind == "homoclinic")
    point = plane.point(number, int(plane.branches[number].parameters[:, 1].argmin()))
    (curve,) = plane.follow(point, {"p": (0, 0.3), "a": (-0.5, -0.25)}).branches
    assert sorted(curve.parameters[[0, -1], 0]) == pytest.approx([0.0625, 0.25], abs=1e-8)
    cycles = plane.follow(point, {"p": (0, 0.2)})
    assert places_of(cycles, "homoclinic") == pytest.approx(np.array([[0.09]]), abs=1e-9)
    assert "homoclinic" in cycles.branches[0].ends


def test_a_known_curve_is_not_followed_again():
    plane = leaf_plane()
    assert len(plane.follow(points_of(plane, "neutral_saddle")[0]).branches) == len(plane.branches)


def test_no_cycle_is_born_from_one_heteroclinic_orbit():
    with pytest.raises(genbif.InputError, match="followed in two parameters"):
        nagumo_diagram().follow(points_of(nagumo_diagram(), "heteroclinic")[0])
