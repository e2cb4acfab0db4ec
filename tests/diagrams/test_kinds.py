"""A kind of point from a plugin outside the core."""

import json
import math
import shlex
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest
from processes import genbif_command
from support import install_entry_points, manual_blocks

import genbif_core as genbif
from genbif_core.diagrams.kinds import kind_named

LINE = genbif.Model(variables={"x": 1}, parameters={"p": 1}, equations={"x": "p - x"})
# The cycle has the radius √a and the period 2π/(b + a).
CIRCLE = genbif.Model(
    variables={"x": 0.1, "y": 0.1},
    parameters={"a": 0.3, "b": 1},
    definitions={"s": "x^2 + y^2"},
    equations={"x": "(a - s)*x - (b + s)*y", "y": "(a - s)*y + (b + s)*x"},
)


@contextmanager
def added(name="mine", **row):
    plugin = type(
        "Plugin", (), {"genbif_kinds": staticmethod(genbif.hookimpl(lambda: [genbif.Kind(name, "M", "mine", **row)]))}
    )
    genbif.plugin_manager().register(plugin, "kinds of a test")
    try:
        yield
    finally:
        if genbif.plugin_manager().is_registered(plugin):
            genbif.plugin_manager().unregister(plugin)


def places(diagram):
    return [value for point in diagram.points if point.kind == "mine" for value in point.parameters.values()]


def test_the_recipe_for_a_new_kind_of_point(here, monkeypatch):
    install_entry_points(here / "site", focus="my_focus")
    (here / "site/my_focus.py").write_text(manual_blocks("docs/architecture.md", "python")[0])
    monkeypatch.setenv("PYTHONPATH", str(here / "site"))
    command = genbif_command(*shlex.split(manual_blocks("docs/architecture.md", "sh")[0])[1:], "--json", "--out=out")
    points = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["points"]
    assert [point["kind"] for point in points] == ["branch_point", "node_focus", "hopf"]

    model, point = genbif.load_model("rosenzweig_macarthur"), points[1]
    jacobian = model.with_values(point["parameters"]).jacobian(list(point["state"].values()))
    assert np.trace(jacobian) ** 2 == pytest.approx(4 * np.linalg.det(jacobian), rel=1e-9)
    assert point["coefficients"] == {"rate": pytest.approx(np.trace(jacobian) / 2)}

    # Without its plugin the result still opens, and the point goes by its initials.
    assert "NF" in [text.get_text() for text in genbif.load_result("out").plot().axes[0].texts]


@pytest.mark.parametrize(
    ("test", "expected"),
    [
        (lambda x: (x - 1.3) * (x - 1.302), [1.3, 1.302]),
        (lambda x: math.sin(40 * x) if x < 0.3 else math.nan, [math.pi * k / 40 for k in (1, 2, 3)]),
        (lambda x: 1 / (x - 1.234), []),
        (lambda x: math.copysign(1, x - 1.234), []),
        (lambda x: 1e-13 * math.sin(1e9 * x), []),
    ],
    ids=["a close pair", "no value", "a pole", "a jump", "noise"],
)
def test_every_zero_of_a_test_is_found_and_nothing_else(test, expected):
    with added(test=lambda around: test(around.state["x"])):
        diagram = genbif.diagram(LINE, {"p": (0.01, 2)})
    assert (places(diagram), diagram.notes) == (pytest.approx(expected, abs=1e-10), [])


def test_a_test_on_cycles_and_its_look_in_the_picture():
    with added(along="cycle", test=lambda around: around.period - 4, marker="^", colour="teal"):
        diagram = genbif.diagram(CIRCLE, {"a": (-1, 1)})
        assert ("^", "teal") in [(line.get_marker(), line.get_mfc()) for line in diagram.plot().axes[0].lines]
    assert places(diagram) == pytest.approx([math.pi / 2 - 1], abs=1e-7)
    assert diagram.points[-1].orbit.period == pytest.approx(4)
    assert kind_named("mine").marker != "^"


def test_a_plugins_point_hides_no_connection():
    with added(along="cycle", test=lambda around: around.parameters["r"] / 24.3 - 1):
        points = genbif.diagram("lorenz", {"r": (15, 30)}).points
    assert [one.parameters["r"] for one in points if one.kind == "point_to_cycle"] == pytest.approx(
        [24.0579] * 2, abs=1e-4
    )


@pytest.mark.parametrize("look", [{"marker": "zz"}, {"colour": "tael"}])
def test_a_look_that_cannot_be_drawn_is_named_and_the_result_is_kept(look, here):
    row = {"test": lambda around: around.u[0] - 1.2, "normal_form": lambda _: {"a": math.nan}}
    with added(**row, **look), pytest.raises(genbif.InputError, match="the kind 'mine' cannot be drawn"):
        genbif.diagram(LINE, {"p": (0, 2)}, out="out")
    (point,) = genbif.load_result("out").points
    assert point.coefficients == {}


def test_a_test_on_a_curve_in_two_parameters():
    with added(along="hopf", codimension=2, test=lambda around: around.frequencies[0] - 1.5):
        diagram = genbif.diagram(CIRCLE, {"a": (-1, 1), "b": (0.5, 2)}, cycles=False)
    assert (places(diagram), diagram.notes) == (pytest.approx([0, 1.5], abs=1e-10), [])


@pytest.mark.parametrize(
    "row",
    [
        {"test": lambda around: around.state["z"]},
        {"test": lambda around: "high"},
        {"test": lambda around: around.u[0] - 1.2, "normal_form": lambda around: 3},
        {"test": lambda around: around.u[0] - 1.2, "normal_form": lambda around: {"kind": 3}},
        {"test": lambda around: around.u[0] - 1.2, "remark": lambda coefficients: coefficients["no"]},
    ],
)
def test_a_function_that_fails_is_named(row):
    with (
        added(**row),
        pytest.raises(genbif.ComputationError, match=f"the {list(row)[-1]} of the kind 'mine' failed at p = "),
    ):
        genbif.diagram(LINE, {"p": (0, 2)})


@pytest.mark.parametrize("row", [{"name": "hopf"}, {"name": "=1+1"}, {"along": "homoclinic"}, {"starts": ("cycle",)}])
def test_a_row_that_cannot_be_used_is_left_out_with_a_warning(row, caplog):
    with added(test=lambda around: around.u[0] - 1.2, **row):
        assert genbif.diagram(LINE, {"p": (0, 2)}).points == []
    assert "'kinds of a test' is left out" in caplog.text
