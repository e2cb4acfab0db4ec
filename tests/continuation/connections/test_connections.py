"""Homoclinic and heteroclinic orbits in one parameter, against closed forms."""

import numpy as np
import pytest
from exact_connections import leaf, leaf_with_focus, nagumo, nagumo_diagram, pulse
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from support import assert_points, branches_of, diagram_of, model_of, places_of, points_of

import genbif_core as genbif
from genbif_core.continuation.collocation.problem import Accuracy
from genbif_core.continuation.connections.bvp import ConnectionBVPs, OrbitType
from genbif_core.continuation.connections.problem import ConnectionProblem
from genbif_core.continuation.connections.saddle import Saddle
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.continuation.equilibria.search import find_equilibria
from genbif_core.piecewise import times_of
from genbif_core.systems.field import VectorField

SPEED = 0.5 / np.sqrt(2)


def centred(connection, column, level):
    """The times of the nodes, from the one at which a variable passes this level."""
    times, gaps = connection.times, connection.states[:, column] - level
    k = np.flatnonzero(gaps[:-1] * gaps[1:] <= 0)[0]
    return times - brentq(lambda t: connection.at(t)[column] - level, times[k], times[k + 1], xtol=1e-14)


def test_the_nagumo_fronts_have_their_speed_and_shape():
    rising, falling = points_of(nagumo_diagram(), "heteroclinic")
    for front, sign in ((rising, 1), (falling, -1)):
        assert front.parameters["c"] == pytest.approx(-sign * SPEED, abs=1e-10)
        assert abs(front.parameters["c"] + sign * SPEED) <= 10 * front.coefficients["parameter_error"] < 1e-8
        orbit = front.connection
        assert [orbit.source[0], orbit.target[0]][::sign] == pytest.approx([0, 1], abs=1e-12)
        exact = 1 / (1 + np.exp(-sign * centred(orbit, 0, 0.5) / np.sqrt(2)))
        assert orbit.states[:, 0] == pytest.approx(exact, abs=1e-8)


def test_the_pulse_is_a_sech_squared():
    diagram = genbif.diagram(pulse(), {"p": (0, 0.5)})
    assert_points(diagram, 1e-9, hopf=[1 / 12], homoclinic=[1 / 4])
    assert [branch.ends for branch in branches_of(diagram, "cycle")] == [("hopf", "homoclinic")]
    orbit = diagram.points[1].connection
    times = centred(orbit, 1, 0)
    assert orbit.states[:, 0] == pytest.approx(1.5 / np.cosh(times / 2) ** 2, abs=1e-8)


def on_uniform_meshes(model, name, ends, duration, guess, counts):
    """The parameter, the times and the states of the connection on each mesh, from the model's value of it."""
    field, start = VectorField(model, [name]), np.array([model.parameters[name]])
    bvps = ConnectionBVPs(Spaces(field, find_equilibria(field, -1, 1)[1]))
    space = bvps.spaces.named(np.zeros(2, bool), np.zeros(2))
    saddles = [Saddle.at(space, np.array([x, 0.0]), start) for x in ends]
    bvp = bvps.of(space, OrbitType.between(saddles[0], saddles[-1]))
    for count in counts:
        problem, widths = ConnectionProblem(bvp, Accuracy(newton=1e-12)), np.full(count, 1 / count)
        times = duration * (times_of(widths) - 0.5)
        u = bvp.join(guess(times), widths, duration, saddles[0], saddles[-1])
        for _ in range(3):
            u = problem.solve_on_mesh(u, problem.along(u), np.inf, damped=True).solved.u
        yield problem.parameters(u)[0], times, bvp.system.split(u)[0]


def orders(errors):
    return -np.diff(np.log2(errors))


def test_the_front_speed_converges_with_order_eight():
    def guess(t):
        return np.column_stack([(1 + np.tanh(t / 3)) / 2, 1 / np.cosh(t / 3) ** 2 / 6])

    solutions = on_uniform_meshes(nagumo().with_values({"c": -0.3}), "c", [0, 1], 60, guess, (20, 40, 80))
    errors = [abs(speed + SPEED) for speed, _, _ in solutions]
    assert orders(errors) == pytest.approx([8, 8], abs=0.5)
    assert errors[-1] < 1e-9


def test_the_pulse_converges_with_order_five_between_mesh_points():
    def guess(t):
        return np.column_stack([1.4 / np.cosh(t / 2.1) ** 2, -1.3 * np.tanh(t / 2.1) / np.cosh(t / 2.1) ** 2])

    errors = []
    for _, times, states in on_uniform_meshes(pulse().with_values({"p": 0.24}), "p", [0], 40, guess, (40, 80, 160)):
        # The distance from the exact orbit, which a shift in time does not change.
        u, v = states[np.abs(times) < 3].T
        errors.append(np.abs((v**2 / 2 - u**2 / 2 + u**3 / 3) / np.hypot(v, u - u**2)).max())
    assert orders(errors) == pytest.approx([5, 5], abs=0.5)


@settings(max_examples=4, phases=[Phase.generate])
@given(st.floats(0.1, 0.45), st.integers(-3, 3), st.integers(-3, 3), st.floats(0, 3))
def test_a_front_is_found_in_any_units_and_axes(a, size, rate, angle):
    turned = {"u": "(cos(w)*x + sin(w)*y)/s", "v": "(cos(w)*y - sin(w)*x)/s", "f": "-c*v - u*(1 - u)*(u - a)"}
    equations = {"x": "k*s*(cos(w)*v - sin(w)*f)", "y": "k*s*(sin(w)*v + cos(w)*f)"}
    values = {"c": 0.5, "a": a, "s": 10.0**size, "k": 10.0**rate, "w": angle}
    diagram = genbif.diagram(model_of(equations, values, 10.0**size, **turned), {"c": (0.01, 1)})
    assert_points(diagram, heteroclinic=[(1 - 2 * a) / np.sqrt(2)])


@pytest.mark.parametrize("a", [-0.2, 0.2])
def test_the_saddle_quantity_tells_the_stability_of_the_cycle_beside_the_loop(a):
    diagram = genbif.diagram(leaf(a), {"p": (-0.1, 0.2)})
    (point,), (branch,) = points_of(diagram, "homoclinic"), branches_of(diagram, "cycle")
    x, y = point.connection.states.T
    assert point.parameters["p"] == pytest.approx(a**2, abs=1e-10)
    assert y**2 == pytest.approx(x**2 * (1 - x), abs=1e-7)
    assert (point.remark, point.coefficients["saddle_quantity"]) == ("saddle", pytest.approx(2 * a))
    side = branch.ends.index("homoclinic")
    assert [diagram.points[index] for index in branch.limits[side].points] == [point]
    assert branch.stable[-side] == (a < 0)


def test_a_saddle_focus_meets_shilnikovs_condition_if_its_spiral_is_the_slower():
    for a, holds in [(-0.2, True), (-0.8, False)]:
        model = leaf_with_focus(-1).with_values({"a": a})
        (point,) = points_of(genbif.diagram(model, {"p": (a**2 - 0.02, a**2 + 0.03)}), "homoclinic")
        assert point.parameters["p"] == pytest.approx(a**2, abs=1e-9)
        assert point.coefficients["saddle_quantity"] == pytest.approx(a + 1 - 0.3)
        assert (point.coefficients["shilnikov"], point.remark.endswith("holds")) == (holds, holds)


@pytest.mark.parametrize("direction", [1, -1], ids=["attracting", "repelling"])
def test_a_fold_on_a_circle_is_a_saddle_node_homoclinic_orbit(direction):
    equations = {"x": f"{direction}*(x*g - y*(p - x))", "y": f"{direction}*(y*g + x*(p - x))"}
    diagram = diagram_of(equations, (0.5, 2), g="1 - x^2 - y^2")
    assert_points(diagram, fold=[1], saddle_node_homoclinic=[1])
    assert [sorted(branch.ends) for branch in branches_of(diagram, "cycle")] == [["range", "saddle_node_homoclinic"]]
    (point,) = points_of(diagram, "saddle_node_homoclinic")
    # The two ends lie on the tangent, which misses the circle by the square of their distance.
    assert np.hypot(*point.connection.states.T) == pytest.approx(1, abs=2e-3**2)
    assert point.coefficients["saddle_quantity"] == pytest.approx(-2 * direction)


def test_a_heteroclinic_orbit_between_faces_on_which_a_species_is_absent():
    """The line x + y = 1 is invariant at p = 1, and joins (0, 1) to (1, 0)."""
    equations = {"x": "x*(y/2 + x + y - 1)", "y": "y*(1 - x - y - p*x/2)"}
    diagram = diagram_of(equations, (0.6, 1.7), 0.5, ["x >= 0", "y >= 0"])
    (point,) = points_of(diagram, "heteroclinic")
    assert point.parameters["p"] == pytest.approx(1, abs=1e-9)
    assert point.connection.states.sum(axis=1) == pytest.approx(1, abs=1e-7)
    assert (point.state, point.summary()["target"]) == ({"x": 0, "y": 1}, {"x": 1, "y": 0})


def test_a_loop_that_persists_is_no_bifurcation():
    diagram = diagram_of({"u": "v", "v": "u - p*u^2"}, (0.5, 2))
    assert diagram.points == []


def test_a_period_that_grows_without_a_connection_says_what_was_tried():
    """Two folds appear on the circle at once, and that loop of orbits needs the symmetry."""
    equations = {"x": "x*g - y*(p - x^2)", "y": "y*g + x*(p - x^2)"}
    diagram = diagram_of(equations, (0.5, 2), g="1 - x^2 - y^2")
    (branch,) = branches_of(diagram, "cycle")
    side = branch.ends.index("period")
    reason = branch.summary()["reasons"][side]
    assert {point.kind for point in diagram.points} == {"fold"}
    assert f"The period grew to {branch.periods[-side]:.4g}, and no connection was confirmed" in reason
    assert "a saddle-node homoclinic orbit of (" in reason
    assert any(branch.limits[side].tried in note for note in diagram.notes)


def test_equilibria_alone_have_no_connection():
    assert not len(places_of(genbif.diagram(nagumo(), {"c": (0.1, 1)}, cycles=False), "heteroclinic"))
