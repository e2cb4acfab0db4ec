"""Conserved totals: found exactly, and offered as parameters."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_points, model_of

import genbif_core as genbif
from genbif_core.model.conservation import conservation_laws
from genbif_core.model.limits import value_of
from genbif_core.model.reduction import conserved_totals
from genbif_core.registry import stage_named

SIRS = {"S": "-b*S*I + R/10", "I": "b*S*I - g*I", "R": "g*I - R/10"}


def sirs():
    return model_of(SIRS, {"b": 0.5, "g": 0.2}, [0.1, 0.1, 1.8], ["S >= 0", "I >= 0", "R >= 0"])


def test_an_epidemic_has_its_threshold_in_a_rate_and_in_the_total(cli, here):
    genbif.convert(sirs(), out="m.yaml")
    assert "conserved: total = S + I + R" in cli("check", "m.yaml").stdout
    result = cli("diagram", "m.yaml", "--vary", "b=0.01:1", "--json", "--out", "kept")
    assert "conserves a total, so S = total - I - R" in result.stderr
    (point,) = json.loads(result.stdout)["points"]
    assert (point["parameters"], point["state"]) == ({"b": pytest.approx(0.1)}, {"S": 2, "I": 0, "R": 0})
    assert genbif.load_result("kept").summary()["points"] == [point]
    assert_points(genbif.diagram(sirs(), {"total": (0.1, 3)}), branch_point=[0.4])
    assert_points(genbif.diagram(sirs(), {"b": (0.01, 1)}, set={"total": 4}), branch_point=[0.05])


def test_a_simulation_can_start_from_another_total():
    series = genbif.simulate(sirs(), 500, set={"total": 4}).series
    assert [series[name][-1] for name in "SIR"] == pytest.approx([0.4, 1.2, 2.4])


ENZYME = {"E": "-k*E*S + 2*C", "C": "k*E*S - 2*C", "S": "-k*E*S + C", "P": "C"}


@pytest.mark.parametrize(
    ("equations", "totals"),
    [
        (ENZYME, {"total_E": "E + C", "total_S": "S + C + P"}),
        ({"x": "(y - min(x, 1))/k", "y": "(min(x, 1) - y)/v^2"}, {"total": "x + v^2*y/k"}),
        ({"x": "if(x > y, -exp(x), y)", "y": "if(x > y, 3*exp(x), -3*y)"}, {"total": "x + 1/3*y"}),
        ({"x": "x/(1 + x) - y", "y": "1/(1 + x) - 1 + y"}, {"total": "x + y"}),
        ({"x": "k - x*y", "y": "k*(k - x*y)"}, {"total": "x - y/k"}),
        ({"x": "y - x - zero*x", "y": "x - y"}, {"total": "x + y"}),
        ({"x": "1e6*(y - x) - 1e-12*x", "y": "1e6*(x - y)"}, {}),
        ({"x": "y - x", "y": "0"}, {"y": "y"}),
        ({"x": "y - x", "y": "(x - y)/(pi*v^3*exp(k))"}, {"total": "x + v^3*pi*exp(k)*y"}),
    ],
    ids=[
        "enzyme",
        "volumes",
        "switch",
        "identity",
        "difference",
        "closed by a zero",
        "slow leak",
        "constant",
        "sphere",
    ],
)
def test_the_laws(equations, totals):
    assert conserved_totals(model_of(equations, {"k": 0.3, "v": 2, "zero": 0})) == totals


@given(st.lists(st.lists(st.integers(-2, 2), min_size=5, max_size=5), min_size=1, max_size=5))
def test_the_laws_of_a_network_span_the_null_space_of_its_stoichiometry(reactions):
    matrix = np.transpose(reactions)
    equations = {f"x{i}": " + ".join(f"({n})*x{j}^2" for j, n in enumerate(row)) for i, row in enumerate(matrix)}
    laws = conservation_laws(model_of(equations, {})).weights
    weights = np.array([[value_of(law[x], {}) if x in law else 0 for x in equations] for law in laws]).reshape(-1, 5)
    assert len(laws) == 5 - np.linalg.matrix_rank(matrix)
    assert weights @ matrix == pytest.approx(0, abs=1e-12)
    assert not laws or np.linalg.matrix_rank(weights) == len(laws)


def test_a_yield_that_weighs_the_total_can_be_varied():
    model = model_of({"N": "(P - N*P)/y", "P": "N*P - P"}, {"y": 1}, [2, 1])
    diagram = genbif.diagram(model, {"y": (0.5, 2)})
    rows = [row for row in diagram.numbers() if row["P"]]
    assert [row["P"] for row in rows] == pytest.approx([2 * row["y"] for row in rows])
    assert rows


def test_a_law_that_needs_a_value_fixes_it_and_is_gone_where_that_varies():
    model = model_of({"S": "I - b*S*I + m*(1 - S)", "I": "b*S*I - I - m*I"}, {"b": 2, "m": 0}, [1.5, 0.5])
    closed = genbif.diagram(model, {"b": (0.1, 2)})
    assert_points(closed, branch_point=[0.5])
    assert set(closed.model.parameters) == {"b", "total"}
    assert_points(genbif.diagram(model, {"m": (0.1, 2)}), branch_point=[1])


def test_a_weight_may_be_a_sum_and_one_that_is_not_worked_out_is_refused():
    model = model_of({"x": "y - k*x", "y": "(1 - e)*(k*x - y)"}, {"e": 0.2, "k": 1})
    rows = genbif.diagram(model, {"e": (0, 0.5)}).numbers()
    assert [row["x"] + row["y"] / (1 - row["e"]) for row in rows] == pytest.approx([2.25] * len(rows))
    model = model_of({"x": "y - k*x", "y": "k*x - y - e*(k*x - y)"}, {"e": 0.2, "k": 1})
    assert genbif.diagram(model, {"k": (1, 2)}).model.parameters["total"] == 2.25
    with pytest.raises(genbif.InputError, match="weights depend on e"):
        genbif.diagram(model, {"e": (0, 0.5)})


def test_a_total_follows_a_varied_parameter_of_the_starting_state():
    model = genbif.Model(
        **sirs().document | {"variables": {"S": "N - I", "I": 0.1, "R": 0}, "parameters": {"b": 0.5, "g": 0.2, "N": 2}}
    )
    assert_points(genbif.diagram(model, {"N": (0.2, 3)}), branch_point=[0.4])


def test_a_set_variable_is_not_the_one_that_a_set_total_moves():
    series = genbif.simulate(sirs(), 1, set={"total": 50, "S": 10}).series
    assert (series["S"][0], sum(series[name][0] for name in "SIR")) == pytest.approx((10, 50))


def test_a_sweep_whose_points_are_reduced_differently_can_be_merged(here):
    (here / "m.ode").write_text("S'=I-b*S*I+Mu*(1-S)\nI'=b*S*I-I-Mu*I\npar b=2,Mu=0\ninit S=1.5,I=.5")
    each = {"stage": "continuation", "model": "m.ode", "vary": {"b": "0.1:3"}, "cycles": False}
    planned = stage_named("sweep")({"over": {"MU": [0, 1]}, "each": each})
    rows = stage_named("sweep")(json.loads(json.dumps(planned.document()))).run({}).table()
    assert [row["b"] for row in rows] == pytest.approx([0.5, 2])


def test_a_portrait_keeps_its_axes():
    portrait = genbif.portrait(sirs(), axes=["S", "I"])
    assert [row["S"] for row in portrait.table() if row["stability"] == "stable"] == pytest.approx([0.4])


def test_a_surface_can_have_the_total_as_an_axis():
    surfaces = genbif.surface(sirs(), {"b": (0.5, 1), "g": (0.5, 1), "total": (0.2, 2)})
    b, g, total = surfaces.meshes["branch_point"].vertices.T
    assert b * total == pytest.approx(g)


def test_a_portrait_that_needs_both_variables_tells_of_no_reduction(caplog):
    job = stage_named("portrait")({"model": model_of({"S": "I - 2*S*I", "I": "2*S*I - I"}, {})})
    assert (job.flow.names, caplog.text) == (["S", "I"], "")
