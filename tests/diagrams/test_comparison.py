"""Setting backends against one another."""

import csv
import json
from dataclasses import replace

import pytest
from support import needs_auto, needs_pydstool

import genbif_core as genbif
from genbif_core.registry import provided
from genbif_core.testing import BackendContract
from genbif_plugins.backends import pydstool

ENRICHMENT = "rosenzweig_macarthur", {"K": (4, 23)}


class Plain(genbif.Backend):
    """A stranger's backend, which declares no more than the defaults: equilibria in one parameter."""

    name = "plain"

    def diagram(self, model, vary):
        diagram = genbif.diagram(model, vary, cycles=False)
        return replace(diagram, branches=[replace(branch, backend=self.name) for branch in diagram.branches])


class Careless(Plain):
    name = "careless"

    def diagram(self, model, vary):
        diagram = super().diagram(model, vary)
        moved = [replace(point, parameters={"K": 21.001}) for point in diagram.points if point.kind == "hopf"]
        return replace(diagram, points=moved, branches=[replace(branch, marks={}) for branch in diagram.branches])


class Broken(Plain):
    name = "broken"

    def diagram(self, model, vary):
        raise genbif.ComputationError("out of order")


class Strangers:
    @genbif.hookimpl
    def genbif_backends(self):
        return [Plain(), Careless(), Broken()]


@pytest.fixture
def strangers():
    name = genbif.plugin_manager().register(Strangers())
    yield
    genbif.plugin_manager().unregister(name=name)


class TestAStrangersBackend(BackendContract):
    backend = "plain"

    @pytest.fixture(autouse=True)
    def _is_ready(self, strangers):
        pass


def test_the_contract_fails_a_careless_backend(strangers):
    suite = type("Suite", (BackendContract,), {"backend": "careless"})()
    with pytest.raises(AssertionError):
        suite.test_a_branch_point_and_a_hopf_point()


@needs_auto
@needs_pydstool
def test_every_installed_backend_is_compared(cli, here):
    result = cli("compare", "rosenzweig_macarthur", "--vary", "K=4:23", "--json", "--out", "kept")
    document = json.loads(result.stdout)
    assert (result.exit_code, document["agree"]) == (0, True)
    assert list(document["backends"]) == ["native", "auto", "pydstool"]
    assert all(run["seconds"] > 0 for run in document["backends"].values())
    for point, exact in zip(document["points"], (6, 21), strict=True):
        assert [one["parameters"]["K"] for one in point["backends"].values()] == pytest.approx([exact] * 3, rel=1e-8)
    assert json.loads(json.dumps(genbif.load_result("kept").summary())) == document
    with (here / "kept" / "comparison.csv").open() as stream:
        assert [row["verdict"] for row in csv.DictReader(stream)] == ["reference", "agrees", "agrees"] * 2
    assert (here / "kept" / "figure.png").exists()


def test_every_ready_backend_is_compared_over_a_models_default_range(strangers, cli, here, monkeypatch):
    monkeypatch.setattr(Careless, "missing", lambda self: "it is not installed")
    monkeypatch.setattr(Broken, "missing", lambda self: "it is not installed")
    model = genbif.load_model("rosenzweig_macarthur").document | {"defaults": {"vary": {"K": [4, 23]}}}
    (here / "ranged.json").write_text(json.dumps(model))
    result = cli("compare", "ranged.json", "--json")
    document = json.loads(result.stdout)
    ready = {name for name, backend in provided("backends").items() if not backend.missing()}
    assert set(document["backends"]) == ready >= {"native", "plain"}
    assert (result.exit_code, document["agree"]) == (0, True)
    assert [point["parameters"]["K"] for point in document["points"]] == pytest.approx([6, 21])


def test_a_miss_and_a_disagreement_are_said_plainly(strangers, cli):
    result = cli("compare", "rosenzweig_macarthur", "--vary", "K=4:23", "--backend", "careless")
    assert "careless missed the branch point at K = 6." in result.stdout
    assert "careless disagrees on the Hopf point at K = 21, by 0.001." in result.stdout
    assert not genbif.compare(*ENRICHMENT, backends=["careless"]).agree


def test_what_a_backend_does_not_declare_is_no_miss(strangers):
    comparison = genbif.compare("lke", {"K": (0.5, 1.2)}, backends=["plain"])
    verdicts = {match.kind: match.findings["plain"].verdict for match in comparison.matches}
    assert (verdicts["hopf"], verdicts["saddle_node_homoclinic"]) == ("agrees", "not offered")
    assert comparison.agree


def test_a_backend_that_fails_does_not_lose_the_others(strangers):
    with pytest.raises(genbif.ComputationError, match="broken failed: out of order") as caught:
        genbif.compare(*ENRICHMENT, backends=["native", "broken", "plain"])
    assert list(caught.value.partial.diagrams) == ["native", "plain"]
    assert not caught.value.partial.agree


def test_a_study_says_which_backends_are_not_installed(here, monkeypatch):
    monkeypatch.setenv("AUTO_DIR", str(here))
    (here / "study.yaml").write_text(
        "analyses: {check: {stage: comparison, model: sdeb, vary: {N: [0, 1]}, cycles: false}}"
    )
    assert genbif.run("study.yaml").result("check").notes[0].startswith("auto was left out: AUTO_DIR holds no")


def test_one_backend_alone_is_no_agreement(here, monkeypatch):
    monkeypatch.setenv("AUTO_DIR", str(here))
    monkeypatch.setattr(pydstool, "find_spec", lambda name: None)
    comparison = genbif.compare(*ENRICHMENT, cycles=False)
    assert not comparison.agree
    assert comparison.conclusions == ["Only one backend was run, so nothing was compared."]
