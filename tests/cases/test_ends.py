"""How branches and curves start and end, what the notes say of that, and the errors of the points on them."""

import math
import re

import numpy as np
import pytest
from exact_connections import leaf, leaf_with_focus, nagumo, pulse
from support import ALL_TESTS, branches_of, model_of, notes_on_branches, points_of, shoot, values_by_kind

import genbif_core as genbif
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.automatic import connections
from genbif_core.continuation.automatic.simulations import Simulations
from genbif_core.continuation.connections.curve import ConnectionCurve
from genbif_core.continuation.connections.long_cycles import Unconfirmed
from genbif_core.continuation.cycles import curve as cycle_curves
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.equilibria import tracing
from genbif_core.continuation.equilibria.curves.hopf import HopfCurve

full_size = pytest.mark.skipif(not ALL_TESTS, reason="make test-all runs it")

SQUARE = {"a": (-1, 1), "b": (-1, 1)}
# Hopf points at p = 0 and p = 1, joined by cycles of the radius √(p - p²).
BUBBLE = model_of({"x": "x*h - y", "y": "y*h + x"}, {"p": 0.5}, h="p - p^2 - x^2 - y^2")
BAUTIN = model_of({"x": "x*h - y", "y": "y*h + x"}, {"a": -0.5, "b": 0.8}, 0.5, h="a + b*s - s^2", s="x^2 + y^2")
TAKENS = model_of({"x": "y", "y": "a - 0.1 + (b - 0.2)*x + x^2 - x*y"}, {"a": 0.09, "b": -0.2})
MORRIS_LECAR = model_of(
    {
        "V": "(I - 2*(V + 60) - 8*w*(V + 84) - 2*(1 + tanh((V + 1.2)/18))*(V - 120))/20",
        "w": "0.23*((1 + tanh((V - 12)/17.4))/2 - w)*cosh((V - 12)/34.8)",
    },
    {"I": 30},
    [-40, 0.1],
)
KOPER = model_of({"x": "10*(k*y - x^3 + 3*x - q)", "y": "x - 2*y + z", "z": "y - z"}, {"q": -1.85, "k": -0.15}, -1)
KOPER_PLANE = {"q": (-2.5, 2.5), "k": (-3, 0.5)}
JANSEN_RIT = model_of(
    {
        "y0": "y3",
        "y1": "y4",
        "y2": "y5",
        "y3": "325*5/(1 + exp(0.56*(6 - y1 + y2))) - 200*y3 - 10000*y0",
        "y4": "325*(p + 4*C/(1 + exp(0.56*(6 - C*y0)))) - 200*y4 - 10000*y1",
        "y5": "275*C*5/(1 + exp(0.56*(6 - C*y0/4))) - 100*y5 - 2500*y2",
    },
    {"p": 120, "C": 135},
    0,
)
JANSEN_RIT_PLANE = {"p": (-200, 500), "C": (50, 400)}
SHEAR = model_of(
    {"x": "mu*x + x*y - z*u", "y": "-y - x^2", "z": "(mu - 0.75)*z + x*u", "u": "(9*x*z - u/2)/4", "v": "(u - v)/20"},
    {"mu": 0.16},
    [0.4, -0.16, 0, 0, 0],
)


def block(monkeypatch, problem, is_blocked):
    """Let every step fail that ends at such a row."""
    check = problem.check

    def failing(self, arc):
        check(self, arc)
        if is_blocked(self.row(arc.end)):
            raise Rejected

    monkeypatch.setattr(problem, "check", failing)
    monkeypatch.setattr(problem, "ending_in_doubt", lambda *_: None)


def fail(*_):
    raise Rejected


def without_searches(monkeypatch):
    monkeypatch.setattr("genbif_core.continuation.automatic.table.SEARCHES", {})
    monkeypatch.setattr(Simulations, "run", lambda *_: None)


def last_points(diagram, branch):
    return [diagram.points[branch.marks[row]].kind for row in (0, len(branch.states) - 1) if row in branch.marks]


def test_a_hopf_curve_that_stalls_at_a_bogdanov_takens_point_ends_there(monkeypatch):
    block(monkeypatch, HopfCurve, lambda row: row.coefficients["omega"] < 0.01)
    plane = genbif.diagram(TAKENS, SQUARE, cycles=False)
    (curve,) = branches_of(plane, "hopf")
    assert (sorted(curve.ends), plane.notes) == (["bogdanov_takens", "range"], [])
    assert last_points(plane, curve) == ["bogdanov_takens"]
    assert curve.parameters[-curve.ends.index("bogdanov_takens")] == pytest.approx([0.1, 0.2], abs=1e-12)


@full_size
def test_a_homoclinic_curve_that_stalls_at_a_bogdanov_takens_point_ends_there(monkeypatch):
    block(monkeypatch, ConnectionCurve, lambda row: row.parameters[1] > 0.199)
    monkeypatch.setattr("genbif_core.continuation.automatic.curves.beside_bogdanov_takens", fail)
    plane = genbif.diagram(TAKENS, {"a": (0, 0.2), "b": (-0.3, 0.4)})
    (curve,) = branches_of(plane, "homoclinic")
    assert (sorted(curve.ends), plane.notes) == (["bogdanov_takens", "range"], [])


def test_cycles_that_stall_at_a_hopf_point_end_there(monkeypatch):
    block(monkeypatch, CycleProblem, lambda row: row.parameters[0] > 0.9999)
    diagram = genbif.diagram(BUBBLE, {"p": (-1, 2)})
    (branch,) = branches_of(diagram, "cycle")
    assert (branch.ends, last_points(diagram, branch), diagram.notes) == (("hopf", "hopf"), ["hopf", "hopf"], [])


@full_size
def test_a_curve_of_cycle_folds_that_reaches_a_bautin_point_needs_no_start_there(monkeypatch):
    block(monkeypatch, cycle_curves.CycleCurve, lambda row: row.parameters[1] < 0.002)
    monkeypatch.setattr(cycle_curves, "beside_hopf", fail)
    plane = genbif.diagram(BAUTIN, SQUARE)
    (curve,) = branches_of(plane, "cycle_fold")
    assert (sorted(curve.ends), plane.notes) == (["bautin", "range"], [])


def test_cycles_end_at_a_connection_that_only_a_shot_has_confirmed(monkeypatch):
    def unconfirmed(*_):
        raise Unconfirmed("nothing was tried")

    monkeypatch.setattr(connections, "limits_of", unconfirmed)
    diagram = genbif.diagram(leaf(), {"p": (-0.1, 0.2)})
    branch = branches_of(diagram, "cycle")[0]
    (index,) = branch.limits[branch.ends.index("homoclinic")].points
    assert (diagram.points[index].parameters["p"], diagram.notes) == (pytest.approx(0.04, abs=1e-9), [])


def test_branches_that_stall_far_from_any_point_share_one_note(monkeypatch):
    block(monkeypatch, CycleProblem, lambda row: 0.001 < row.parameters[0] < 0.999 and row.extremes[1, 0] > 0.3)
    without_searches(monkeypatch)
    (note,) = genbif.diagram(BUBBLE, {"p": (-1, 2)}).notes
    assert note.startswith("Branches 1, 2 are incomplete, and stop at p = 0.1; p = 0.9: ")


def test_a_branch_that_stalls_where_it_is_far_from_stable_has_a_short_note(monkeypatch):
    block(monkeypatch, CycleProblem, lambda row: row.parameters[0] > 0.5)
    without_searches(monkeypatch)
    model = model_of({"x": "x*h - y", "y": "y*h + x"}, {"p": 0.5}, h="x^2 + y^2 - p")
    notes = genbif.diagram(model, {"p": (-1, 1)}).notes
    assert notes == ["Branch 1 stops short at p = 0.5, where the cycles are far from stable."]


def test_failed_starts_share_one_note(monkeypatch):
    monkeypatch.setattr(starts, "from_hopf", fail)
    without_searches(monkeypatch)
    (note,) = genbif.diagram(BUBBLE, {"p": (-1, 2)}).notes
    assert "from the Hopf point at p = 0; the Hopf point at p = 1." in note


@pytest.mark.parametrize("a", [-0.2, 0.2])
def test_a_failed_start_beside_a_homoclinic_orbit_is_noted_if_an_attractor_is_lost(a, monkeypatch):
    monkeypatch.setattr(connections, "cycle_near_homoclinic", fail)
    monkeypatch.setattr(Simulations, "run", lambda *_: None)
    notes = genbif.diagram(leaf(a), {"p": (0.035, 0.045)}).notes
    assert ["from the homoclinic point at p = 0.04" in note for note in notes] == [True] * (a < 0)


def test_equilibria_that_use_up_their_steps_have_a_note_unless_another_branch_goes_on(monkeypatch):
    monkeypatch.setattr(tracing, "MAX_STEPS", 20)
    line = genbif.diagram(model_of({"x": "p - x"}, {"p": 0}), {"p": (-2, 2)})
    assert ("budget" in line.branches[0].ends, line.notes) == (True, [])
    # Only saddles are left out once there are too many branches.
    monkeypatch.setattr("genbif_core.continuation.automatic.equilibria.MAX_BRANCHES", 1)
    assert "Branch 0 is incomplete" in genbif.diagram(model_of({"x": "x - p"}, {"p": 0}), line.vary).notes[0]


def test_an_eigenvalue_that_passes_through_infinity_raises_no_doubt():
    model = model_of({"x": "p - x", "y": "y/(x - 1.234)", "z": "z"}, {"p": 0.5})
    diagram = genbif.diagram(model, {"p": (0, 2)}, cycles=False)
    assert (diagram.points, notes_on_branches(diagram)) == ([], [])


def test_a_shot_goes_on_past_a_turn_that_only_the_units_make_look_close():
    """In this range the equilibria have a tiny y, and the loop does not."""
    assert values_by_kind(genbif.diagram(leaf(0.2), {"p": (0.035, 0.045)})) == {"homoclinic": [pytest.approx(0.04)]}


@pytest.mark.parametrize("ends", [(0.162, 0.165), pytest.param((0.1, 0.2), marks=full_size)])
def test_a_loop_with_one_side_in_the_subspace_of_a_symmetry(ends):
    """The orbit from the origin persists, as it stays where z, u and v are zero. The way back needs one value."""
    diagram = genbif.diagram(SHEAR, {"mu": ends}, doublings=0)
    limits = [
        diagram.points[index]
        for branch in branches_of(diagram, "cycle")
        for end, limit, value in zip(branch.ends, branch.limits, branch.parameters[[0, -1], 0], strict=True)
        if abs(value - 0.16387478) < 1e-6
        for index in (limit.points if end == "heteroclinic" else [None])
    ]
    assert len(limits) > 1
    assert [point.parameters["mu"] for point in limits] == pytest.approx([0.16387478] * len(limits), abs=1e-8)
    assert not [note for note in diagram.notes if "connection" in note]


def test_a_saddle_node_homoclinic_orbit_with_a_fast_variable():
    equations = {
        "C": "g*C + eta*S/10 - 0.05",
        "S": "g*S - eta*C/10",
        "q": "sqrt(C^2 + S^2) - q",
    }
    model = model_of(equations, {"eta": 0}, 0, g="1 - eta^2 - 3/4*(C^2 + S^2)")
    diagram = genbif.diagram(model, {"eta": (0, 1.6)})
    found = values_by_kind(diagram)
    assert found["saddle_node_homoclinic"] == pytest.approx([0.50041941, 0.8594516], abs=1e-8)
    assert found["saddle_node_homoclinic"] == pytest.approx(found["fold"][:2], abs=1e-12)
    assert ([set(one.ends) for one in branches_of(diagram, "cycle")], diagram.notes) == (
        [{"saddle_node_homoclinic"}],
        [],
    )


def in_units(model, factors, rate):
    """The model with these variables and parameters multiplied by the factors, and its rates by `rate`."""

    def plain(text):
        return re.sub(r"[A-Za-z]\w*", lambda x: f"({x[0]}/{factors[x[0]]})" if x[0] in factors else x[0], text)

    document = model.document
    return genbif.Model(
        variables={name: value * factors[name] for name, value in model.variables.items()},
        parameters={name: value * factors.get(name, 1) for name, value in model.parameters.items()},
        definitions={name: plain(text) for name, text in document.get("definitions", {}).items()},
        equations={name: f"{rate * factors[name]}*({plain(text)})" for name, text in document["equations"].items()},
    )


FRONT = 0.5 / math.sqrt(2)
CONNECTIONS = {
    "neuron": (MORRIS_LECAR, "I", (0, 100), {"homoclinic": [35.0067342], "heteroclinic": []}),
    "front": (nagumo(), "c", (-1, 1), {"heteroclinic": [-FRONT, FRONT]}),
    "pulse": (pulse(), "p", (0, 0.5), {"homoclinic": [0.25], "heteroclinic": []}),
}


@pytest.mark.parametrize(
    ("case", "powers"),
    [("neuron", (9, 9, 0, 0)), ("front", (5, 9, 9, 5))]
    + [
        pytest.param(case, tuple(np.random.default_rng(seed).integers(-9, 10, 4).tolist()), marks=full_size)
        for case in CONNECTIONS
        for seed in range(4)
    ],
)
def test_connections_in_any_units(case, powers):
    (model, name, ends, expected), (*sizes, rate) = CONNECTIONS[case], (10.0**power for power in powers)
    scaled = in_units(model, dict(zip([*model.variables, name], sizes, strict=True)), rate)
    found = values_by_kind(genbif.diagram(scaled, {name: tuple(sizes[-1] * end for end in ends)}))
    for kind, values in expected.items():
        assert np.array(found.get(kind, [])) / sizes[-1] == pytest.approx(values, rel=1e-8)


def test_the_cycle_folds_in_a_thin_wedge():
    equilibria = genbif.diagram(KOPER, KOPER_PLANE, cycles=False)
    bautin = points_of(equilibria, "bautin")[-1]
    plane = equilibria.follow(bautin)
    (number,) = (k for k, branch in enumerate(plane.branches) if branch.kind == "cycle_fold")
    q, k = plane.branches[number].parameters[:7].T
    assert np.polyval(np.polyfit(k + 0.8, q, 3), 0) == pytest.approx(1.21869, abs=1e-5)
    assert (plane.branches[number].ends[0], plane.notes) == ("bautin", [])
    point = plane.point(number, 4)
    end, monodromy = shoot(KOPER, point)
    assert end == pytest.approx(list(point.state.values()), abs=1e-7)
    # The multiplier 1 is double, and so only the sum of the three is well-conditioned.
    assert np.trace(monodromy) - np.linalg.det(monodromy) == pytest.approx(2, abs=1e-4)


def test_a_hopf_curve_in_a_model_with_velocities():
    plane = genbif.diagram(JANSEN_RIT, JANSEN_RIT_PLANE, cycles=False)
    assert ([sorted(one.ends) for one in branches_of(plane, "hopf")], plane.notes) == (
        [["bogdanov_takens", "range"]],
        [],
    )


@full_size
@pytest.mark.parametrize(("model", "vary", "count"), [(KOPER, KOPER_PLANE, 2), (JANSEN_RIT, JANSEN_RIT_PLANE, 1)])
def test_each_bautin_point_has_its_curve(model, vary, count):
    plane = genbif.diagram(model, vary)
    # The audit may add a curve of folds that no Bautin point leads to.
    ends = [last_points(plane, curve) for curve in branches_of(plane, "cycle_fold")]
    assert [points for points in ends if points] == [["bautin"]] * count
    assert not plane.notes


def assert_error(point, most, **exact):
    """The estimate covers the true error, and is no greater than `most`."""
    for name, value in exact.items():
        assert abs(point.parameters[name] - value) <= point.error[name] < most


@full_size
def test_the_errors_of_connections():
    (front,) = genbif.diagram(nagumo(), {"c": (0.1, 1)}).points
    assert_error(front, 1e-8, c=FRONT)
    circle = model_of({"x": "x*g - y*(p - x)", "y": "y*g + x*(p - x)"}, {"p": 1.5}, g="2 - x^2 - y^2")
    (loop,) = points_of(genbif.diagram(circle, {"p": (1, 2)}), "saddle_node_homoclinic")
    assert_error(loop, 1e-11, p=math.sqrt(2))


def test_the_errors_of_points_on_a_homoclinic_curve():
    scan = genbif.diagram(leaf_with_focus(0.02), {"p": (0.02, 0.07)})
    (loop,) = points_of(scan, "homoclinic")
    assert_error(loop, 1e-9, p=0.04)
    (change,) = scan.follow(loop, {"p": (0.02, 0.07), "q": (-0.05, 0.04)}).points
    assert_error(change, 1e-8, p=0.04, q=0)
    # The leading eigenvalues are a + 1 and -0.3 + √q.
    (neutral,) = points_of(scan.follow(loop, {"p": (0.02, 0.8), "a": (-0.88, -0.15)}), "neutral_saddle")
    assert_error(neutral, 1e-6, p=(0.7 + math.sqrt(0.02)) ** 2, a=-0.7 - math.sqrt(0.02))


def test_the_errors_of_points_on_curves_of_equilibria():
    assert_error(*genbif.diagram(TAKENS, SQUARE, cycles=False).points, 1e-9, a=0.1, b=0.2)
    assert_error(*genbif.diagram(BAUTIN, SQUARE, cycles=False).points, 1e-9, a=0, b=0)
    cusp = model_of({"x": "a - 1/3 + (b - 1/7)*(x - 1) - (x - 1)^3"}, {"a": 0.3, "b": 0.8})
    assert_error(*genbif.diagram(cusp, SQUARE).points, 1e-9, a=1 / 3, b=1 / 7)


@full_size
def test_the_error_of_a_plugins_point_on_a_curve_of_cycles():
    kind = genbif.Kind("mine", "M", "mine", along="cycle_fold", test=lambda x: math.hypot(*x.state.values()) - 0.5)
    plugin = type("Plugin", (), {"genbif_kinds": staticmethod(genbif.hookimpl(lambda: [kind]))})
    genbif.plugin_manager().register(plugin, "a kind on cycle folds")
    try:
        (point,) = points_of(genbif.diagram(BAUTIN, SQUARE), "mine")
    finally:
        genbif.plugin_manager().unregister(plugin)
    assert_error(point, 1e-6, a=-1 / 16, b=1 / 2)
