"""A variable that only accumulates must not hide the equilibria and cycles of the others."""

import math

import pytest
from support import assert_points, model_of

import genbif_core as genbif
from genbif_core.registry import stage_named

CORE = {"x": "p - x - x*y", "y": "y*(x - 1)"}


def reduced(equations, **parameters):
    return stage_named("continuation")(
        {"model": model_of(equations, {"p": 2} | parameters), "vary": {"p": (0.5, 3)}}
    ).model


@pytest.mark.parametrize(
    ("more", "left_out"),
    [
        ({"c": "x*y"}, "c"),
        ({"t": "1"}, "t"),
        ({"c": "x", "d": "c", "e": "d*y"}, "cde"),
        ({"t": "1", "c": "t*x"}, "tc"),
        ({"c": "x", "d": "c - d"}, "cd"),
        ({"c": "x + d - c", "d": "c - d"}, "cd"),
        ({"c": "x - zero*c"}, "c"),
        ({"c": "x - if(zero > 0, c, 0)"}, "c"),
        ({"c": "c*y"}, "c"),
        ({"c": "y*(1 - c)"}, "c"),
        ({"d": "x - d", "c": "d"}, "c"),
        ({"d": "x - d"}, ""),
        ({"d": "x - 1e-12*d"}, ""),
        ({"d": "x*(1 - d)"}, ""),
        ({"d": "d*(x - 2)"}, ""),
        ({"c": "x*d - c", "d": "c - x*d"}, ""),
        ({"t": "1", "d": "x + sin(t) - d"}, ""),
    ],
    ids=lambda value: ", ".join(f"{x}' = {rate}" for x, rate in value.items()) if isinstance(value, dict) else None,
)
def test_which_variables_are_left_out(more, left_out):
    assert sorted(reduced(CORE | more, zero=0).accumulating) == sorted(left_out)


def test_a_model_that_only_accumulates_is_left_whole():
    assert reduced({"x": "p", "y": "x"}).accumulating == []


def test_a_feedback_that_is_switched_off_is_fixed_so():
    model = reduced({"x": "p - x - zero*c", "c": "x"}, zero=0)
    assert (list(model.variables), list(model.parameters)) == (["x"], ["p"])
    assert reduced({"x": "p - x - k*c", "c": "x"}, k=1e-20).accumulating == []


def test_a_sink_that_a_total_determines_stays_and_two_that_share_one_do_not():
    model = reduced({"pool": "x - p", "x": "p - x"})
    assert (model.accumulating, len(model.eliminated)) == ([], 1)
    model = reduced({"pool": "-p", "x": "p - x", "waste": "x", "E": "F - x*E", "F": "x*E - F"})
    assert (model.accumulating, list(model.parameters)) == (["pool", "waste"], ["p", "total_E"])


@pytest.mark.parametrize("rate", ["if(sites == 3, x, 0) - 2*c + 2*c", "sqrt(sites)*x", "(1 - one)*x"])
def test_a_variable_whose_rate_is_switched_off_is_held_at_its_start(rate):
    model = model_of({"x": "p - x*c", "c": rate}, {"p": 1, "sites": 0, "one": 1}, [1, 4])
    (point,) = genbif.diagram(model, {"p": (1, 3)}).at(2)
    assert point.state == {"x": pytest.approx(0.5)}


def test_the_others_have_their_cycles_and_the_result_works_as_any(here):
    equations = {"x": "g*x - y", "spent": "cost", "y": "g*y + x", "t": "1"}
    model = model_of(equations, {"p": 0.5, "q": 0}, g="p - q - x^2 - y^2", cost="x^2", mean="spent/t")
    model = genbif.Model(**model.document | {"outputs": ["mean", "g"], "domain": ["spent >= 0", "x <= 9"]})
    genbif.diagram(model, {"p": (-0.5, 1)}, out="kept")
    diagram = genbif.load_result("kept")
    assert diagram.notes == [
        "spent, t only accumulate and feed nothing back, so they are left out. 'genbif simulate' keeps every variable."
    ]
    assert_points(diagram, hopf=[0])
    (cycle,) = [point for point in diagram.at(0.25) if point.kind == "cycle"]
    assert (cycle.period, cycle.remark) == (pytest.approx(2 * math.pi), "stable")
    assert list(genbif.simulate(diagram.model_at(cycle), 1).series) == ["x", "y", "g"]
    (curve,) = diagram.follow(diagram.points[0], {"p": (-1, 1), "q": (-1, 0.5)}).branches
    assert curve.parameters[:, 0] == pytest.approx(curve.parameters[:, 1], abs=1e-8)


def test_a_plane_and_a_map_take_the_others():
    model = model_of({"x": "p - x - x*y", "y": "y*(x - q)", "c": "y"}, {"p": 2, "q": 1}, 1, ["x >= 0", "y >= 0"])
    plane = genbif.diagram(model, {"p": (0.5, 3), "q": (0.7, 2)}, cycles=False)
    (curve,) = plane.branches
    assert curve.parameters[:, 0] == pytest.approx(curve.parameters[:, 1])
    assert [note[:18] for note in plane.notes] == ["c only accumulates"]
    job = stage_named("mapping")({"of": ["one"]})
    job.connect({"one": stage_named("continuation")({"model": model, "vary": {"p": (0.5, 3)}})})
    assert "c" not in job.general.document["equations"]


def test_an_amount_that_can_only_grow_is_left_out():
    equations = {"x": "p - x", "mass": "x*mass/10"}
    diagram = genbif.diagram(model_of(equations, {"p": 1}, 1, ["x >= 0", "mass >= 0"]), {"p": (1, 2)})
    assert [(point.state, point.remark) for point in diagram.at(1.5)] == [({"x": pytest.approx(1.5)}, "stable")]
    capped = model_of({"x": "p - x", "part": "x*(1 - part)"}, {"p": 1}, 0.5, ["x >= 0", "0 <= part <= 1"])
    assert stage_named("continuation")({"model": capped, "vary": {"p": (1, 2)}}).model.accumulating == []
