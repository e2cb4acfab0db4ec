"""The connections of the shipped models with default settings, against published values and against shooting."""

from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve
from support import branches_of, notes_on_branches, places_of, points_of, shipped_diagram, values_by_kind

import genbif_core as genbif


@pytest.mark.parametrize(
    ("arguments", "values", "kind", "value", "tolerance", "approach"),
    [
        (("deb", "N", 0, 8), {}, "homoclinic", 7.10999, 2e-5, 2e-5),
        (("lke", "K", 0, 2), {}, "saddle_node_homoclinic", 0.9794348582, 1e-9, 1e-6),
        (("lke", "K", 0, 2), {"D": 0.32}, "homoclinic", 0.8797184, 1e-7, 1e-6),
        (("smooth_analogue", "C", 0, 2.5), {}, "saddle_node_homoclinic", 0.9714103553, 1e-9, 1e-6),
        (("smooth_analogue", "C", 0, 2.5), {"D": 0.27}, "homoclinic", 0.9186420, 1e-7, 1e-6),
        (("bazykin_berezovskaya", "m", 0.3, 1.2), {}, "heteroclinic", 0.73544224402877, 1e-10, 1e-6),
        (("prey_flux", "a", 0, 0.1), {}, "heteroclinic", 0.0107721852, 1e-10, 1e-7),
        (("toxicant_chemostat", "D", 0.005, 0.5), {}, "homoclinic", 0.0052699, 1e-7, 1e-6),
        (("immigration", "Z", 0, 0.1), {}, "saddle_node_homoclinic", 0.06729762, 1e-8, 1e-7),
        (("lorenz", "r", 0, 30), {}, "homoclinic", 13.92656, 1e-5, 1e-5),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else "",
)
def test_a_cycle_ends_on_its_connection_without_a_false_point(arguments, values, kind, value, tolerance, approach):
    diagram = shipped_diagram(*arguments, **values)
    found, branches = values_by_kind(diagram), branches_of(diagram, "cycle")
    assert set(found) <= {"fold", "hopf", "branch_point", "switch", kind, *["point_to_cycle"] * ("lorenz" in arguments)}
    assert not notes_on_branches(diagram)
    assert branches
    assert found[kind] == pytest.approx([value] * len(branches), abs=tolerance)
    for branch in branches:
        side = branch.ends.index(kind)
        (index,) = branch.limits[side].points
        assert branch.parameters[-side, 0] == pytest.approx(value, abs=approach)
        assert diagram.points[index].coefficients["parameter_error"] < 1e-8


def test_the_deb_orbit_runs_far_below_the_rounding_error_of_its_size():
    (point,) = points_of(shipped_diagram("deb", "N", 0, 8), "homoclinic")
    assert 0 < point.connection.extremes[0, 0] < 1e-17


def test_the_lorenz_orbits_are_found_where_no_cycle_leads_to_them():
    diagram = genbif.diagram("lorenz", {"r": (0, 20)})
    left, right = sorted(points_of(diagram, "homoclinic"), key=lambda point: point.connection.extremes[0, 0])
    assert not points_of(diagram, "hopf")
    assert places_of(diagram, "homoclinic") == pytest.approx(np.full((2, 1), 13.92656), abs=1e-5)
    assert left.connection.extremes[0, 0] == pytest.approx(-right.connection.extremes[1, 0])
    assert [sorted(branch.ends) for branch in branches_of(diagram, "cycle")] == [["homoclinic", "range"]] * 2


@pytest.mark.parametrize(
    ("arguments", "values", "value", "tolerance"),
    [(("food_chain", "d1", 0.1, 0.6), {"d2": 0.01}, 0.3166, 5e-5), (("circuit", "nu", -2, 0.5), {}, -0.721309, 1e-6)],
    ids=["food_chain", "circuit"],
)
def test_the_simplest_orbit_of_a_saddle_focus(arguments, values, value, tolerance):
    diagram = genbif.diagram(arguments[0], {arguments[1]: arguments[2:]}, set=values, doublings=0, connect=False)
    point = min(points_of(diagram, "homoclinic"), key=lambda point: point.connection.length)
    assert point.parameters[arguments[1]] == pytest.approx(value, abs=tolerance)
    rates = np.linalg.eigvals(diagram.model_at(point).jacobian(list(point.state.values())))
    real, spiral = rates[rates.imag == 0].real[0], rates[rates.imag > 0].real[0]
    assert point.remark.startswith("saddle-focus")
    assert point.coefficients["saddle_quantity"] == pytest.approx(real + spiral)
    assert point.coefficients["shilnikov"] == (abs(spiral) < abs(real))


@cache
def immigration_plane():
    return genbif.diagram("immigration", {"K": (1, 15), "Z": (0, 0.1)})


def test_a_curve_changes_its_kind_at_the_noncentral_points():
    plane = immigration_plane()
    places = places_of(plane, "noncentral_homoclinic")
    assert places[:, 0] == pytest.approx([5.18039, 6.61046], abs=1e-4)
    assert places[:, 1] == pytest.approx([0.0638554, 0.0693248], abs=1e-6)
    (middle,) = branches_of(plane, "saddle_node_homoclinic")
    assert middle.ends == ("noncentral_homoclinic",) * 2
    assert [sorted(branch.ends) for branch in branches_of(plane, "homoclinic")] == [
        ["noncentral_homoclinic", "range"]
    ] * 2


def test_shooting_confirms_the_noncentral_points():
    """There the fold's centre manifold runs into its strong stable manifold."""
    plane = immigration_plane()

    def gap(capacity, point):
        def fold(z):
            model = plane.model.with_values({"K": capacity, "Z": z[2]})
            return [*model.rhs(z[:2]), np.linalg.det(model.jacobian(z[:2]))]

        *state, harvest = fsolve(fold, [*point.state.values(), point.parameters["Z"]], xtol=1e-12)
        model, path = plane.model.with_values({"K": capacity, "Z": harvest}), point.connection.states
        rates, vectors = np.linalg.eig(model.jacobian(state))
        level, heights = path[:, 0].min() / 2 + path[:, 0].max() / 2, []

        def section(_, u):
            return u[0] - level

        for k, end, offset, time in zip(rates.argsort(), path[[-1, 0]], (1e-6, 1e-2), (-1e3, 1e6), strict=True):
            start = state + offset * np.sign(vectors[:, k] @ (end - point.connection.source)) * vectors[:, k]
            section.terminal, section.direction = True, np.sign(time)
            shot = solve_ivp(
                lambda _, u: model.rhs(u), (0, time), start, "LSODA", events=section, rtol=1e-12, atol=1e-13
            )
            heights.append(shot.y_events[0][0, 1])
        return heights[0] - heights[1]

    for point in points_of(plane, "noncentral_homoclinic"):
        exact = brentq(gap, *(point.parameters["K"] + np.array([-0.01, 0.01])), args=(point,), xtol=1e-9)
        assert point.parameters["K"] == pytest.approx(exact, rel=1e-7)
