"""Variables and the time as parameters, and forcings that are switched off."""

import json
import math
import shlex

import numpy as np
import pytest
import typer
from support import assert_points, manual_blocks

import genbif_core as genbif
from genbif_core.cli.commands import app
from genbif_core.registry import provided, stage_named

# With z frozen, the folds of x are at z + a*t = ±2/3.
BURSTER = """\
variables: {x: 2, y: 1, v: 1, z: 0.25}
parameters: {a: 0.5, b: 1, c: 1}
time: t
equations: {x: x - x^3/3 + z + a*t, y: b - y, v: c - v, z: -x/100}
"""


@pytest.fixture
def burster(here):
    (here / "m.yaml").write_text(BURSTER)
    return "m.yaml"


def timed(rate, **parameters):
    return genbif.Model(variables={"x": 1}, parameters=parameters, time="t", equations={"x": rate})


@pytest.mark.parametrize(
    ("options", "folds"),
    [
        ("--freeze z --freeze t=2 --vary z=-3:3", [-5 / 3, -1 / 3]),
        ("--freeze z --freeze t --vary t=-3:3", [-11 / 6, 5 / 6]),
        ("--freeze z=1/3 --freeze time --vary time=-3:3", [-2, 2 / 3]),
        ("--freeze z=9 --freeze t=2*pi --set z=0 --vary a=-1:1", [-1 / (3 * math.pi), 1 / (3 * math.pi)]),
    ],
)
def test_a_frozen_name_is_a_parameter(cli, burster, options, folds):
    assert cli("diagram", burster, *options.split(), "--out", "out").exit_code == 0
    diagram = genbif.load_result("out")
    assert_points(diagram, fold=folds)
    assert list(diagram.model.variables) == ["x", "y", "v"]


@pytest.mark.parametrize("freeze", [["z", "t=2"], {"z": None, "t": 2}, ["z", {"t": "4/2"}], ("z=0.25", "t = 2")])
def test_the_forms_of_freeze(burster, freeze):
    document = stage_named("generalization")({"model": burster, "freeze": freeze}).document()
    assert document["model"]["parameters"] == {"a": 0.5, "b": 1, "c": 1, "z": 0.25, "t": 2}


LINE, PLANE = {"vary": {"z": "0:1"}}, {"vary": {"z": "0:1", "t": "0:1"}}
STAGES = {
    **dict.fromkeys(["continuation", "connect", "orbit_diagram", "portrait"], LINE),
    **{name: {} for name in ("lyapunov", "return_map", "generalization")},
    "comparison": LINE | {"backends": ["native"]},
    "regime_map": PLANE,
    "surface": {"vary": {"z": "0:1", "t": "0:1", "a": "0:1"}},
    "simulation": {"time": 1},
    "basins": {"axes": {"x": "0:1", "y": "0:1"}},
    "elasticity": {"process": "f", "vary": {"x": "1:2"}},
}


@pytest.mark.parametrize("name", STAGES)
def test_a_job_that_is_made_from_its_document_has_the_frozen_model(here, name):
    (here / "m.yaml").write_text(BURSTER + "definitions: {f: z*x}")
    document = stage_named(name)({"model": "m.yaml", "freeze": ["z", "t=2"], **STAGES[name]}).document()
    document = json.loads(json.dumps(document))
    assert document["model"]["parameters"] == {"a": 0.5, "b": 1, "c": 1, "z": 0.25, "t": 2}
    assert json.loads(json.dumps(stage_named(name)(document).document())) == document


def test_every_stage_and_command_of_a_specific_model_can_freeze(cli, burster):
    own = {name: x for name, x in provided("stages").items() if x.__module__.startswith("genbif_plugins.")}
    assert {name for name, x in own.items() if "model" in x.Settings.model_fields} - {"sampling"} == set(STAGES)
    commands = typer.main.get_command(app).commands
    with_model = {name for name, x in commands.items() if {"model", "models"} & {option.name for option in x.params}}
    more = {"basins": "--axis x=0:1 --axis y=0:1"} | dict.fromkeys(
        ["diagram", "connect", "compare", "orbits", "regimes", "map"], "--vary a=0:1"
    )
    for name in with_model - {"sample", "describe"}:
        result = cli(name, burster, "--freeze", "zz", *more.get(name, "").split())
        assert result.stderr == "error: freeze.zz: unknown variable 'zz'; did you mean 'z'?\n", name


def test_a_sweep_over_the_frozen_time(burster):
    each = {"stage": "continuation", "model": burster, "freeze": {"z": None, "t": 9}, "vary": {"z": "-3:3"}}
    document = stage_named("sweep")({"over": {"t": [0, 2]}, "each": each}).document()
    sweep = stage_named("sweep")(json.loads(json.dumps(document))).run({})
    folds = sorted((row["t"], row["z"]) for row in sweep.table())
    assert np.array(folds) == pytest.approx(np.array([(0, -2 / 3), (0, 2 / 3), (2, -5 / 3), (2, -1 / 3)]))


def test_a_study_freezes(here, burster):
    (here / "s.yaml").write_text(
        "analyses:\n  a: {stage: continuation, model: m.yaml, freeze: {z: , t: 2}, vary: {z: [-3, 3]}}\n"
    )
    assert_points(genbif.run("s.yaml").result("a"), fold=[-5 / 3, -1 / 3])


def test_a_simulation_keeps_its_start_and_reports_the_frozen_time():
    model = genbif.Model(variables={"x": "1 + t", "z": "3*a"}, parameters={"a": 1}, time="t", outputs={"now": "t"},
                         equations={"x": "z + t", "z": "1"})  # fmt: skip
    series = genbif.simulate(model, 2, steps=2, set={"a": 2}, freeze=["z", "t=10"]).series
    assert (series["x"], series["now"]) == (pytest.approx([1, 17, 33]), pytest.approx([10, 10, 10]))


def test_a_member_of_a_class_with_a_frozen_variable():
    # With its predator Y held, the prey has a fold where 0.5 (1 - X/15)(9 + X) = 0.5 Y is greatest: at X = 3.
    diagram = genbif.diagram("rosenzweig_macarthur", {"Y": (1, 12)}, freeze="Y")
    assert_points(diagram, fold=[9.6], branch_point=[9])
    assert diagram.model.generalizes is None
    # On the edge of the domain, too.
    alone = genbif.diagram("rosenzweig_macarthur", {"K": (1, 2)}, freeze="Y=0")
    assert {round(row["X"] / row["K"], 9) for row in alone.numbers()} == {0, 1}


def test_each_mapped_model_freezes_what_it_has():
    plain = genbif.Model(name="plain", variables={"x": 1}, parameters={"k": 1}, equations={"x": "k*x/(1 + x) - x^2"})
    forced = timed("k*x/(t + x) - x^2", k=1)
    combined = genbif.mapping([plain, forced], {"k": (1, 2)}, freeze={"t": 3})
    assert [diagram.model.parameters for diagram in combined.diagrams] == [{"k": 1}, {"k": 1, "t": 3}]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("simulate lorenz --freeze r", "'r' is a parameter of lorenz already"),
        ("simulate lorenz --freeze t=1", "does not depend on the time"),
        ("simulate rosenzweig_macarthur --freeze F", "'F' is a definition"),
        ("simulate rosenzweig_macarthur --freeze Y=-1", "Y = -1 is outside the domain, Y >= 0"),
        ("simulate rosenzweig_macarthur --freeze X --freeze Y", "no variable of rosenzweig_macarthur would be left"),
        ("simulate lorenz --freeze x --freeze x=1", "'x' is given twice"),
        ("simulate lorenz --freeze x=", "expected a number"),
        ("simulate m.yaml --freeze t=soon", "freeze.t: expected a number, not 'soon'"),
        ("simulate m.yaml --freeze t --freeze time", "one name"),
        ("surface producer_grazer --freeze X", "only a specific one can be frozen"),
    ],
)
def test_what_cannot_be_frozen(cli, burster, command, cause):
    result = cli(*command.split())
    assert result.exit_code == 2
    assert cause in result.stderr


@pytest.mark.parametrize(
    ("forcing", "values"),
    [
        ("a*heaviside(t - 5)", {"a": 0}),
        ("a*sin(t)/t", {"a": 0}),
        ("a*sin(t) + b*cos(t)", {"a": 0, "b": 0}),
        ("(a - b)*sin(t)", {"a": 0.3, "b": 0.3}),
        ("if(t < 5, a, b) - 2", {"a": 2, "b": 2}),
        ("a*mod(t, b)", {"a": 0, "b": 2}),
    ],
)
def test_a_forcing_that_is_zero_is_none_unless_its_amplitude_is_varied(forcing, values):
    model = timed(f"p - x^2 + {forcing}", p=1, **values)
    assert_points(genbif.diagram(model, {"p": (-1, 1)}), fold=[0])
    with pytest.raises(genbif.InputError, match="depends on the time t"):
        genbif.diagram(model, {"a": (-1, 1)})


def test_only_what_switches_the_forcing_off_is_fixed():
    job = stage_named("generalization")({"model": timed("p - x + a*sin(w*t) + idle*x^2", p=1, a=0, w=2, idle=0)})
    assert job.model.parameters == {"p": 1, "w": 2, "idle": 0}


def test_the_example_in_the_manual(cli, here):
    (here / "spiking.yaml").write_text(manual_blocks("docs/models.md", "yaml")[2])
    for line, stimulus in zip(manual_blocks("docs/models.md", "sh")[1].splitlines(), (0, 0.5), strict=True):
        assert cli(*shlex.split(line, comments=True)[1:], "--out", "out").exit_code == 0
        assert_points(genbif.load_result("out"), fold=[stimulus - 2 / 3, stimulus + 2 / 3])
