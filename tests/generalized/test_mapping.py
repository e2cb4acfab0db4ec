"""Specific branches in the coordinates of their class."""

from functools import cache

import numpy as np
import pytest
from support import GRAZING, shipped_diagram

import genbif_core as genbif

BRANCHES = {
    "rosenzweig_macarthur": (("K", 1, 30), {}),
    "deb": (("N", 0, 8), {}),
    "sdeb": (("N", 0, 8), {}),
    "lke": (("K", 0, 2), {"D": 0.32}),
    "smooth_analogue": (("C", 0, 2.5), {"D": 0.27}),
    "smooth_mass_balance": (("C", 0, 2.5), {}),
    "diehl": (("z", 0.1, 50), {}),
}


@cache
def combined(name):
    return genbif.mapping(shipped_diagram(name, *BRANCHES[name][0], **BRANCHES[name][1]))


def mapped_point(result, kind):
    return next(point for point in result.points() if point["kind"] == kind and "generalized" in point)


def printed_jacobian(g):
    return np.array(
        [[g["sigma_x"] - g["gamma"], g["sigma_y"] - 1], [g["r"] * (g["eta_x"] + g["gamma"]), g["r"] * g["eta_y"]]]
    )


def test_exact_values_at_the_hopf_point_of_enrichment():
    found = mapped_point(combined("rosenzweig_macarthur"), "hopf")["generalized"]
    expected = {"gamma": 0.6, "sigma_x": 0.6, "r": 0.224, "c_x": 2 / 7, "c_y": 0, "n_x": 1, "n_y": 1}
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-10)


def test_a_transcritical_point_lies_at_full_competition():
    assert mapped_point(combined("rosenzweig_macarthur"), "branch_point")["generalized"]["c_x"] == pytest.approx(1)


def test_the_published_values_of_the_deb_model():
    assert mapped_point(combined("deb"), "fold")["generalized"]["sigma_y"] == pytest.approx(-2.3715, abs=5e-5)
    assert mapped_point(combined("deb"), "hopf")["generalized"]["r"] == pytest.approx(0.0205, abs=5e-5)


def test_food_quality_jumps_at_the_switch_of_lke():
    switch = mapped_point(combined("lke"), "switch")
    assert sorted(switch[side]["n_x"] for side in ("generalized", "generalized_beyond")) == pytest.approx([0.5, 1])


@pytest.mark.parametrize("name", BRANCHES)
def test_each_bifurcation_meets_its_test_function_and_the_drawn_surface(name):
    result = combined(name)
    points = [point for point in result.points() if point["kind"] in ("hopf", "fold")]
    box = result.surfaces.vary
    assert points
    for point in points:
        jacobian = printed_jacobian(point["generalized"])
        assert abs(np.trace(jacobian) if point["kind"] == "hopf" else np.linalg.det(jacobian)) < 1e-8
        place = np.array([point["generalized"][axis] for axis in box])
        assert result.surfaces.meshes[point["kind"]].distance(place, np.ptp(list(box.values()), axis=1)) < 0.01
    assert len(result.statements) == 3
    assert not result.notes


@pytest.mark.parametrize("name", BRANCHES)
def test_both_jacobians_have_the_same_eigenvalues_up_to_the_time_scale(name):
    (mapped,) = combined(name).mapped
    rows = [row for curve in mapped.curves for row in zip(curve.u[1:-1:5], curve.values[1:-1:5], strict=True)]
    assert len(rows) > 10
    for u, values in rows:
        model = mapped.diagram.model.with_values({BRANCHES[name][0][0]: u[-1]})
        generalized = dict(zip(mapped.names, values, strict=True))
        scaled = printed_jacobian(generalized) * model.parameters["D"] / generalized["r"]
        assert np.poly(scaled) == pytest.approx(np.poly(model.jacobian(u[:-1])), rel=1e-6, abs=1e-10)


def test_other_names_for_the_variables_and_the_death_rate(here):
    text = GRAZING.replace("{X: 1, Y: 1}", "{Y: 1, X: 1}").replace("X", "algae").replace("Y", "fleas")
    (here / "m.yaml").write_text(text.replace("D", "mu"))
    hopf = mapped_point(genbif.mapping("m.yaml", {"K": (1, 30)}), "hopf")
    assert (hopf["generalized"]["r"], hopf["generalized"]["gamma"]) == pytest.approx((0.224, 0.6))


def test_a_users_own_class_of_three_variables():
    loop = genbif.GeneralizedModel(
        variables=["x", "y", "z"],
        processes={"R": ["z"], "A": ["x"], "B": ["y"], "C": ["z"]},
        equations={"x": "R - A", "y": "A - B", "z": "B - C"},
        time_scale="x",
    )
    model = genbif.Model(
        variables={"x": 1, "y": 1, "z": 1},
        parameters={"p": 1},
        definitions={"R": "p/(1 + z^12)", "A": "x", "B": "y", "C": "z"},
        equations={"x": "R - A", "y": "A - B", "z": "B - C"},
        domain=["z >= 0"],
        generalizes=loop,
    )
    result = genbif.mapping(model, {"p": (0.2, 6)})
    hopf = mapped_point(result, "hopf")
    assert hopf["generalized"]["R_z"] == pytest.approx(-8)
    assert "R_z" in result.surfaces.vary
    assert hopf["distance"] < 0.01


def test_the_fold_of_a_class_of_one_variable():
    model = genbif.Model(
        variables={"X": 1},
        parameters={"k": 0.3},
        definitions={"S": "X^2/(k^2 + X^2)", "D": "X"},
        equations={"X": "S - D"},
        domain=["X >= 0"],
        generalizes={"variables": ["X"], "processes": {"S": ["X"], "D": ["X"]}, "equations": {"X": "S - D"}},
    )
    fold = mapped_point(genbif.mapping(model, {"k": (0.1, 1)}), "fold")
    assert (fold["parameters"]["k"], fold["generalized"]["S_X"]) == pytest.approx((0.5, 1))
    assert fold["distance"] < 0.01


def test_axes_that_leave_out_a_bifurcation_get_a_warning():
    diagram = shipped_diagram("rosenzweig_macarthur", "K", 1, 30)
    result = genbif.mapping(diagram, axes={"n_x": (0, 1), "c_x": (0.5, 1), "gamma": None})
    assert "not on the surface as drawn" in result.warnings[0]


def test_a_binding_that_is_wrong_only_at_other_parameter_values(here):
    (here / "m.yaml").write_text(GRAZING.replace("X: S - F*Y", "X: S - F*Y*K/15"))
    with pytest.raises(genbif.InputError, match=r"line 8: .*not the equation"):
        genbif.mapping("m.yaml", {"K": (1, 30)})


def test_cycles_have_no_generalized_parameters():
    result = combined("diehl")
    (diagram,), (mapped,) = result.diagrams, result.mapped
    of_cycles = [point for point in result.points() if "period" in point]
    assert {point["kind"] for point in of_cycles} == {"cycle_fold"}
    assert not any("generalized" in point for point in of_cycles)
    assert {diagram.branches[curve.branch].kind for curve in mapped.curves} == {"equilibrium"}
    assert all(row["period"] and "gamma" not in row for row in result.table() if row["kind"] == "cycle_fold")


def test_the_hopf_curve_of_a_plane_maps_onto_the_hopf_condition():
    plane = genbif.diagram("rosenzweig_macarthur", {"K": (1, 30), "D": (0.02, 0.15)}, cycles=False)
    (mapped,) = genbif.mapping(plane).mapped
    (curve,) = (curve for curve in mapped.curves if mapped.kind_of(curve) == "hopf")
    along = dict(zip(mapped.names, curve.values.T, strict=True))
    assert along["gamma"] == pytest.approx(along["sigma_x"], abs=1e-8)
    assert along["gamma"] == pytest.approx(1 - curve.u[:, -1] / 0.2)
    assert mapped_point(genbif.mapping(plane.scans[0]), "hopf")["generalized"]["gamma"] == pytest.approx(0.6)


def test_a_missing_process(here):
    (here / "m.yaml").write_text(GRAZING.replace("S", "growth"))
    with pytest.raises(genbif.InputError, match=r"has the process S\(X, Y\); add a definition"):
        genbif.mapping("m.yaml", {"K": (1, 30)})


def test_with_no_positive_equilibrium_the_diagram_is_kept(tmp_path):
    with pytest.raises(genbif.ComputationError, match="every variable positive"):
        genbif.mapping("rosenzweig_macarthur", {"K": (1, 5)}, out=tmp_path)
    assert len(genbif.load_result(tmp_path).branches) == 2
