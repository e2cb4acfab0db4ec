"""A stranger's plugins, through each hook."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest
from support import assert_points, install_entry_points, manual_blocks

import genbif_core as genbif
from genbif_core import Backend, End, Model, ModelFormat, hookimpl


def fold_model(offset):
    return Model(variables={"x": 1}, parameters={"p": 1}, equations={"x": f"p - {offset} - x^2"})


class Stalling(Backend):
    name = "stalling"

    def diagram(self, model, vary):
        diagram = genbif.diagram(model, vary)
        return replace(diagram, branches=[replace(diagram.branches[0], ends=(End.RANGE, End.STALLED))])


class Plugin:
    @hookimpl
    def genbif_models(self):
        return {"parabola": fold_model(0.25), "deb": fold_model(0.5)}

    @hookimpl
    def genbif_formats(self):
        return [ModelFormat("offset", (".offset",), lambda file: fold_model(file.read_text()))]

    @hookimpl
    def genbif_backends(self):
        return [Stalling()]


@pytest.fixture
def plugin():
    name = genbif.plugin_manager().register(Plugin())
    yield
    genbif.plugin_manager().unregister(name=name)


@pytest.mark.parametrize(("model", "fold"), [("parabola", 0.25), ("deb", 0.5), ("m.offset", 0.75)])
def test_a_plugin_adds_or_replaces_models_and_reads_a_format(plugin, here, model, fold):
    (here / "m.offset").write_text("0.75")
    assert_points(genbif.diagram(model, {"p": (0, 1)}), fold=[fold])


def test_a_stalled_branch_is_a_failure_that_keeps_the_diagram(plugin, cli):
    result = cli("diagram", "parabola", "--vary", "p=0:1", "--backend", "stalling", "--out", "kept")
    assert result.exit_code == 1
    assert "branch 0 is incomplete" in result.stderr
    assert_points(genbif.load_result("kept"), fold=[0.25])


def test_the_manuals_stage_runs_in_a_study_beside_a_broken_plugin(here, monkeypatch):
    install_entry_points(here / "site", mine="my_module", bad="nowhere")
    (here / "site" / "my_module.py").write_text(
        next(x for x in manual_blocks("docs/plugins.md", "python") if "StableOnly" in x)
    )
    (here / "study.yaml").write_text(
        "analyses:\n"
        "  all: {stage: continuation, model: rosenzweig_macarthur, vary: {K: [1, 30]}}\n"
        "  stable: {stage: stable_only, of: all}\n"
    )
    monkeypatch.setenv("PYTHONPATH", "site")
    command = [sys.executable, "-c", "from genbif_core.cli import main; main()", "run", "study.yaml", "--json"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "the plugin 'bad' is left out" in result.stderr
    kept = genbif.load_result(json.loads(result.stdout)["folder"] + "/analyses/stable")
    assert [branch.kind for branch in kept.branches] == ["equilibrium", "equilibrium", "cycle"]


class Raises:
    @hookimpl
    def genbif_models(self):
        raise RuntimeError("no data")


class Exits:
    @hookimpl
    def genbif_formats(self):
        sys.exit(3)


class Junk:
    @hookimpl
    def genbif_backends(self):
        return [Stalling]


class Unreadable:
    @hookimpl
    def genbif_formats(self):
        return [ModelFormat("none", None, None)]


def test_a_reader_that_fails_is_named(plugin, here):
    (here / "m.offset").write_bytes(b"\xff")
    with pytest.raises(genbif.InputError, match="the plugin for the format 'offset' failed"):
        genbif.load_model("m.offset")


@pytest.mark.parametrize("kind", [Raises, Exits, Junk, Unreadable])
def test_a_plugin_whose_hook_is_broken_is_named_and_skipped(cli, kind):
    genbif.plugin_manager().register(kind(), "faulty")
    result = cli("list", "--json")
    assert "the plugin 'faulty' is left out" in result.stderr
    listing = json.loads(result.stdout)
    assert "lorenz" in listing["specific_models"]
    assert "faulty" not in listing["plugins"]


def test_a_file_in_a_folder_of_specific_models_needs_no_registration(here):
    (here / "specific_models").mkdir()
    (here / "specific_models" / "mine.ode").write_text("x'=p-x^2\npar p=1")
    (here / "specific_models" / "faulty.yml").write_text("variables: 3")
    listing = genbif.catalogue()
    assert ("mine" in listing["specific_models"], list(listing["broken_models"])) == (True, ["faulty"])
    assert_points(genbif.diagram("mine", {"p": (-1, 1)}), fold=[0])


def test_init_starts_a_valid_study_and_overwrites_nothing(cli, here):
    assert cli("init", "my study").exit_code == 0
    assert genbif.check("my study/study.yaml")["figures"] == ["diagram", "combined"]
    (here / "my study/model.yaml").write_text("mine")
    assert cli("init", "my study").exit_code == 2
    assert (here / "my study/model.yaml").read_text() == "mine"
