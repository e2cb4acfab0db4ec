"""The commands' contract: output, JSON and exit status."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import GRAZING

import genbif_core as genbif
from genbif_core.plot import painter

BOX = ["--vary", "a=0:1", "--vary", "b=0.1:1", "--vary", "c=0.1:1"]


def test_diagram_as_json(cli):
    result = cli("diagram", "rosenzweig_macarthur", "--vary", "K=1:50", "--set", "D=0.1", "--out", "a b", "--json")
    document = json.loads(result.stdout)
    assert result.exit_code == 0
    assert [(p["kind"], p["parameters"], p["state"]) for p in document["points"]] == [
        ("branch_point", pytest.approx({"K": 9}), pytest.approx({"X": 9, "Y": 0})),
        ("hopf", pytest.approx({"K": 27}), pytest.approx({"X": 9, "Y": 12})),
    ]
    assert {"kind": "equilibrium", "ends": ["domain", "range"]}.items() <= document["branches"][0].items()
    assert {"kind": "cycle", "ends": ["hopf", "range"]}.items() <= document["branches"][-1].items()
    assert {"result.json", "branches.csv", "figure.pdf", "figure.png"} <= {file.name for file in Path("a b").iterdir()}
    assert "searching" in result.stderr


def test_diagram_as_a_table(cli):
    result = cli("diagram", "deb", "--vary", "N=0:8")
    assert "1.217447171" in next(line for line in result.stdout.splitlines() if line.startswith("fold"))
    assert Path("results/deb_diagram/figure.png").exists()


def test_a_plane_of_parameters_without_cycles(cli):
    result = cli("diagram", "rosenzweig_macarthur", "--vary=K=1:30", "--vary=D=0.02:0.15", "--no-cycles", "--json")
    document = json.loads(result.stdout)
    assert sorted(branch["kind"] for branch in document["branches"]) == ["branch_point", "hopf"]
    assert {branch["kind"] for scan in document["scans"] for branch in scan["branches"]} == {"equilibrium"}
    assert Path("results/rosenzweig_macarthur_diagram/figure.png").exists()


def test_simulate_as_json(cli, here):
    (here / "m.yaml").write_text("variables: {X: 1}\nparameters: {r: 1}\nequations: {X: r*X}\n")
    document = json.loads(cli("simulate", "m.yaml", "--time=2", "--steps=4", "--set=X=3", "--json").stdout)
    assert document["time"] == [0, 0.5, 1, 1.5, 2]
    assert document["states"] == {"X": pytest.approx([3 * math.exp(t) for t in document["time"]], rel=1e-10)}
    assert {"states.csv", "figure.pdf"} <= {file.name for file in Path("results/m_simulate").iterdir()}


def test_portrait_as_json(cli):
    options = ["--set=K=25", "--axis=Y", "--axis=X=0:40", "--start=X=1,Y=2", "--start=X=30", "--out=p", "--json"]
    document = json.loads(cli("portrait", "rosenzweig_macarthur", *options).stdout)
    assert [point["stability"] for point in document["points"] if point["kind"] == "cycle"] == ["stable"]
    assert (list(document["axes"]), document["axes"]["X"]) == (["Y", "X"], [0, 40])
    starts = [line.states[0].tolist() for line in genbif.load_result("p").lines if line.kind == "trajectory"]
    assert starts == [[1, 2], [30, 9]]
    assert Path("p/figure.png").exists()


def test_surface_as_json(cli, here):
    (here / "m.yaml").write_text("parameters: {a: 0.1, b: 0.5, c: 0.2}\njacobian:\n  - [a - c, -1]\n  - [b*c, -b]\n")
    document = json.loads(cli("surface", "m.yaml", *BOX, "--json").stdout)
    assert [surface["kind"] for surface in document["surfaces"]] == ["hopf", "fold"]
    assert all(Path(surface["mesh"]).read_bytes().startswith(b"ply\n") for surface in document["surfaces"])
    assert ([line["kind"] for line in document["lines"]], document["points"]) == (["bogdanov_takens"], [])


def test_map_as_json(cli, here):
    (here / "m.yaml").write_text(GRAZING)
    hopf = json.loads(cli("map", "m.yaml", "--vary", "K=1:30", "--json").stdout)["points"][1]
    assert (hopf["kind"], hopf["generalized"]["gamma"]) == ("hopf", pytest.approx(0.6))


def test_everything_that_is_listed_passes_the_check(cli):
    listing = json.loads(cli("list", "--json").stdout)
    names = [*listing["specific_models"], *listing["generalized_models"], *listing["studies"]]
    assert {"deb", "producer_grazer", "stiefs2010_fig3"} <= set(names)
    assert {"continuation", "surface", "mapping", "render", "simulation", "portrait"} <= set(listing["stages"])
    for name in names:
        assert f"{name} is a valid" in cli("check", name).stdout


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("diagram debb --vary N=0:8", "did you mean 'deb'"),
        ("diagram missing.yaml --vary N=0:8", "there is no file missing.yaml"),
        ("diagram deb", "say what to vary"),
        ("diagram deb --vary n=0:8", "did you mean 'N'"),
        ("diagram deb --vary X=0:8", "is a variable"),
        ("diagram deb --vary N=3", "expected a range"),
        ("diagram deb --vary N=3:3", "is empty"),
        ("diagram deb --vary N=0:nan", "expected a number"),
        ("diagram deb --vary N=0:8 --set D", "expected NAME=VALUE"),
        ("diagram deb --vary N=0:8 --set D=0,1", "decimal comma"),
        ("diagram deb --vary N=0:8 --backend nativ", "did you mean 'native'"),
        ("diagram producer_grazer --vary r=0:1", "is a generalized model"),
        ("surface deb", "three parameters to vary, not 0"),
        ("surface lorenz --vary r=0:1 --vary b=0:1 --vary x=0:1", "'x' is a variable"),
        ("surface eco_epidemic --focus 0.5,0.5", "a value for each of the three axes"),
        ("surface eco_epidemic --focus 0.5,0.5,2", "l_i = 2 is outside the box"),
        ("surface eco_epidemic --focus 0.5,0.5,1,0.1,0", "factor"),
        ("surface eco_epidemic --slide l_i=0:1", "l_i is on an axis"),
        ("surface eco_epidemic --slide m_z=0:1", "unknown parameter 'm_z'"),
        ("surface producer_grazer --slide sigma_x=0:1", "are the same parameter"),
        ("surface producer_grazer --vary r=0:1", "three parameters"),
        ("surface producer_grazer --vary r=0:1 --vary c_x=0:1 --vary sigma_x=0:1", "the same parameter"),
        ("surface producer_grazer --set c_y=1", "set: the Jacobian of producer_grazer is not finite"),
        ("map deb --vary N=0:8 --axis r", "three generalized parameters"),
        ("map deb lorenz --vary N=0:8", "lorenz has none of the varied parameters"),
        ("map deb lke --vary D=0:1 --generalizes single_species", "has 1 variables"),
        ("simulate deb", "say how long"),
        ("simulate deb --time 0", "time: this should be greater than 0"),
        ("simulate deb --time soon", "time: expected a number"),
        ("simulate deb --time 1 --steps 0", "steps: this should be greater"),
        ("simulate deb --time 1 --set X=-1", "outside the model's domain"),
        ("portrait producer_grazer", "is a generalized model"),
        ("portrait deb --axis X", "two axes, not 1"),
        ("portrait deb --axis X --axis y", "did you mean 'Y'"),
        ("portrait deb --start X", "expected NAME=VALUE"),
        ("portrait deb --start N=1", "unknown variable 'N'"),
        ("portrait deb --start X=-1", "outside the model's domain"),
        ("portrait deb --vary N=7:8", "must hold the portrait's own value"),
        ("reproduce stiefs2010_fig9", "unknown study"),
        ("run missing.yaml", "cannot read missing.yaml"),
    ],
)
def test_wrong_input_gets_status_2_and_one_message(cli, here, command, cause):
    result = cli(*command.split(), "--json")
    (message,) = result.stderr.splitlines()
    assert (result.exit_code, result.stdout, list(here.iterdir())) == (2, "", [])
    assert cause in message


def test_a_value_for_an_axis_is_not_dropped_quietly(cli):
    assert "gamma is on an axis" in cli("surface", "producer_grazer", "--set", "gamma=1").stderr


def test_a_wrong_output_folder_is_refused_before_computing(cli, here):
    (here / "file").touch()
    result = cli("diagram", "deb", "--vary", "N=0:8", "--out", "file/out")
    assert (result.exit_code, len(result.stderr.splitlines())) == (2, 1)


def test_a_failure_gets_status_1_and_keeps_what_it_had(cli):
    result = cli("map", "rosenzweig_macarthur", "--vary", "K=1:5", "--out", "kept", "--json")
    document = json.loads(result.stdout)
    assert result.exit_code == 1
    assert "every variable positive" in document["error"]
    assert len(document["branches"]) == len(genbif.load_result("kept").branches) == 2


def test_a_users_text_cannot_steer_the_terminal(cli, here):
    (here / "m.yaml").write_text('name: "a\\e[2Jb"\n' + GRAZING)
    assert cli("check", "m.yaml").stdout.startswith("a\\x1b[2Jb is a valid")
    assert "\x1b" not in cli("diagram", "m.yaml", "--vary", "K=1:30").stderr


def test_help_imports_no_numerical_package():
    script = "import sys, genbif_core.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "typer" in loaded
    assert not {"numpy", "pydantic", "matplotlib", "snakemake"} & set(loaded)


@pytest.mark.skipif(len(getattr(os, "sched_getaffinity", lambda _: [])(0)) < 2, reason="needs two cores")
def test_a_second_process_draws_the_same_picture(here):
    genbif.diagram("rosenzweig_macarthur", {"K": (1, 30)}, out="own").save("a 'b'")
    with painter.standing_by():
        assert painter.has_drawn(Path("a 'b'"))
    assert (here / "a 'b'/figure.png").read_bytes() == (here / "own/figure.png").read_bytes()
    with painter.standing_by():
        assert not painter.has_drawn(Path("nothing"))
