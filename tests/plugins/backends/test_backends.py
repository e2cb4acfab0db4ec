"""AUTO and PyDSTool in the automatic diagram: published values, false points, failures and missing parts."""

import json
import subprocess
import sys

import pytest
from published_values import CASES
from support import (
    GRAZING,
    PEERS,
    ROOT,
    assert_points,
    branches_of,
    model_of,
    needs_auto,
    needs_pydstool,
    points_of,
    run_shipped,
    values_by_kind,
)

import genbif_core as genbif
from benchmarks.models import brusselator
from genbif_core.toolkit.backends import PackageCrash
from genbif_plugins.backends import pydstool
from genbif_plugins.backends.auto.runs import AutoRuns
from genbif_plugins.backends.pydstool.runs import PyContRuns

QUINTIC = ROOT / "tests" / "samples" / "format_4" / "quintic.yaml"
FAULTS = {"missed", "disagrees", "false"}
CONNECTIONS = {"homoclinic", "saddle_node_homoclinic"}


def enrichment(backend, **options):
    return genbif.diagram("rosenzweig_macarthur", {"K": (4, 23)}, backend=backend, **options)


@needs_pydstool
def test_every_shipped_figure_of_stiefs_2010_on_each_backend():
    """One test, as the figures take the comparison's diagrams, and those take a minute."""
    compared, figures = run_shipped(["stiefs2010_backends"])
    rows = figures["stiefs2010_backends"].numbers
    assert {row["analysis"] for row in rows if row["backend"] == "pydstool"} == set(compared)
    faults = {(row["backend"], row["kind"], row["verdict"]) for row in rows if row["verdict"] in FAULTS}
    # AUTO sees a fold of cycles beside the homoclinic orbit of deb.
    assert faults <= {("auto", "cycle_fold", "false")}
    for backend in list(compared["deb_compared"].runs)[1:]:
        check_figures(backend, compared.values())


def check_figures(backend, comparisons):
    results, figures = run_shipped([f"stiefs2010_fig{number}" for number in (2, 3, 4)], backend, comparisons)
    assert len(figures) == 3
    by_us = {"switch"} | (CONNECTIONS if backend == "pydstool" else set())
    for case in ("sdeb", "deb", "lke", "smooth_analogue, D = 0.27", "diehl"):
        diagram = results[name := case.partition(",")[0]]
        # A package's own value for a fold of cycles is as good as its mesh.
        folds = {"cycle_fold": pytest.approx([4.01376, 4.5131985], abs=2e-5)} if name == "diehl" else {}
        assert values_by_kind(diagram) == CASES[case][2] | folds, name
        assert all(point.backend == ("native" if point.kind in by_us else backend) for point in diagram.points), name
        assert {branch.backend for branch in branches_of(diagram)} == {backend}
        assert all(branch.backend.startswith(backend) for branch in branches_of(diagram, "cycle"))
        assert len(results[f"{name}_mapped"].points()) == len(diagram.points)


@needs_auto
def test_false_cycle_folds_beside_a_homoclinic_orbit_are_rejected(cli):
    result = cli("diagram", "lke", "--vary", "K=0:2", "--set", "D=0.32", "--backend", "auto", "--out", "kept")
    diagram = genbif.load_result("kept")
    assert values_by_kind(diagram) == CASES["lke, D = 0.32"][2]
    assert {one.kind for one in diagram.rejected} == {"cycle_fold"}
    assert all(0.87 < one.parameters["K"] < 0.88 for one in diagram.rejected)
    assert result.stdout.count("no multiplier confirms it") == len(diagram.rejected)


@needs_pydstool
def test_an_inaccurate_bautin_point_is_replaced_and_listed():
    plane = genbif.diagram(QUINTIC, {"a": (-0.3, 0.3), "b": (-1, 1)}, backend="pydstool", cycles=False)
    (point,), (rejected,) = plane.points, plane.rejected
    assert (point.kind, point.backend) == ("bautin", "native")
    assert point.parameters == pytest.approx({"a": 0, "b": 0}, abs=1e-9)
    assert abs(rejected.parameters["b"]) > 1e-6
    assert any("rejected" in note for note in plane.notes)


@pytest.mark.parametrize("backend", PEERS)
def test_hopf_points_in_ten_variables(backend):
    ours, theirs = (genbif.diagram(brusselator(5), {"b": (4, 7)}, backend=x, cycles=False) for x in (None, backend))
    assert_points(theirs, **values_by_kind(ours))
    assert [point.backend for point in theirs.points] == [backend] * 2


@needs_auto
def test_a_fold_curve_in_a_long_chain_whose_eigenvalues_are_noisy():
    chain = {"x0": "a + b*x0 - x0^3"} | {f"x{k}": f"x{k - 1} - {1 + k / 50}*x{k}" for k in range(1, 40)}
    plane = genbif.diagram(
        model_of(chain, {"a": 0.1, "b": 0.5}), {"a": (-1, 1), "b": (0.3, 0.6)}, backend="auto", cycles=False
    )
    assert [(branch.backend[:4], branch.ends) for branch in plane.branches] == [("auto", ("range", "range"))] * 2
    for a, b in (branch.parameters.T for branch in plane.branches):
        assert 27 * a**2 == pytest.approx(4 * b**3, abs=1e-7)


@pytest.mark.parametrize("backend", ["native", *PEERS])
def test_nothing_is_reported_where_a_rate_vanishes_at_the_edge_of_the_range(backend):
    diagram = genbif.diagram("toxicant_chemostat", {"D": (0, 0.5)}, backend=backend, cycles=False)
    assert diagram.points
    assert min(point.parameters["D"] for point in diagram.points) > 1e-6


@pytest.mark.parametrize("backend", PEERS)
def test_the_native_solver_takes_over_after_the_time_limit(backend, monkeypatch):
    monkeypatch.setenv("GENBIF_TIME_LIMIT", "1e-5")
    diagram = enrichment(backend)
    assert_points(diagram, branch_point=[6], hopf=[21])
    assert any("time limit of 1e-05 s" in note and "native solver took over" in note for note in diagram.notes)
    assert all(branch.handovers for branch in diagram.branches if branch.backend != backend)


@needs_pydstool
def test_a_crash_loses_nothing(monkeypatch):
    follow, requests = PyContRuns.follow, []

    def killed_on_the_fourth_request(runs, request):
        requests.append(request)
        if len(requests) == 4:
            runs._process.kill()
        return follow(runs, request)

    monkeypatch.setattr(PyContRuns, "follow", killed_on_the_fourth_request)
    diagram = enrichment("pydstool", cycles=False)
    assert_points(diagram, branch_point=[6], hopf=[21])
    first, *others = diagram.branches
    assert (first.backend, {branch.backend for branch in others}) == ("pydstool+native", {"pydstool"})
    assert first.handovers[0].startswith("pydstool crashed (signal 9), at K = ")


@needs_auto
def test_a_package_that_keeps_dying_is_given_up(monkeypatch):
    deaths = []

    def dying(runs, request):
        deaths.append(request)
        raise PackageCrash("crashed (status 1)")

    monkeypatch.setattr(AutoRuns, "follow", dying)
    diagram = enrichment("auto")
    assert_points(diagram, branch_point=[6], hopf=[21])
    assert len(deaths) == 3
    assert {part.backend for part in (*diagram.branches, *diagram.points)} == {"native"}
    assert any("was given up after it crashed" in note for note in diagram.notes)


@needs_pydstool
def test_without_a_compiler_the_cycles_are_ours_and_a_note_says_why(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    diagram = enrichment("pydstool")
    assert [branch.backend for branch in diagram.branches if branch.kind == "cycle"] == ["native"]
    assert {branch.backend for branch in branches_of(diagram)} == {"pydstool"}
    assert any("needs a C compiler for cycles" in note and "no-such-compiler" in note for note in diagram.notes)


@needs_auto
def test_a_model_is_compiled_once_for_all_values_of_its_parameters(monkeypatch, tmp_path):
    monkeypatch.setenv("GENBIF_CACHE", str(cache := tmp_path / "it's a cache"))
    enrichment("auto", cycles=False)
    built = {file: file.stat().st_mtime_ns for file in cache.glob("*/model")}
    assert_points(enrichment("auto", cycles=False, set={"D": 0.07}), branch_point=[63 / 13], hopf=[243 / 13])
    assert built
    assert built == {file: file.stat().st_mtime_ns for file in cache.glob("*/model")}


@needs_pydstool
def test_the_users_numpy_is_not_patched():
    script = """
import sys, numpy, genbif_core
diagram = genbif_core.diagram("rosenzweig_macarthur", {"K": (4, 8)}, backend="pydstool", cycles=False)
print(diagram.points[0].backend, hasattr(numpy, "Inf"), {"PyDSTool", "parser"} & set(sys.modules))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout == "pydstool False set()\n"


@pytest.mark.parametrize(
    ("backend", "remedy"), [("auto", "apt-get install auto-07p"), ("pydstool", "genbif[pydstool]")]
)
def test_a_missing_package_gets_one_message(cli, here, monkeypatch, backend, remedy):
    monkeypatch.setenv("AUTO_DIR", str(here))
    monkeypatch.setattr(pydstool, "find_spec", lambda name: None)
    (here / "study.yaml").write_text(
        f"backend: {backend}\nanalyses: {{one: {{stage: continuation, model: sdeb, vary: {{N: [0, 8]}}}}}}\n"
    )
    for command in (["diagram", "sdeb", "--vary", "N=0:8", "--backend", backend], ["run", "study.yaml"]):
        result = cli(*command)
        assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
        assert remedy in result.stderr
    assert "not ready" in json.loads(cli("list", "--json").stdout)["backends"][backend]


@needs_auto
def test_a_bad_time_limit_is_refused(cli, monkeypatch):
    monkeypatch.setenv("GENBIF_TIME_LIMIT", "soon")
    result = cli("diagram", "sdeb", "--vary", "N=0:8", "--backend", "auto")
    assert result.exit_code == 2
    assert "GENBIF_TIME_LIMIT must be a positive number" in result.stderr


@needs_auto
@needs_pydstool
def test_a_study_chooses_its_backends(here):
    (here / "grazing.yaml").write_text(GRAZING)
    (here / "study.yaml").write_text(
        """\
backend: pydstool
analyses:
  usual: {stage: continuation, model: grazing.yaml, vary: {K: [4, 8]}, cycles: false}
  own: {stage: continuation, model: grazing.yaml, vary: {K: [4, 8]}, cycles: false, backend: native}
"""
    )
    run = genbif.run("study.yaml")
    assert [run.result(name).branches[0].backend for name in ("usual", "own")] == ["pydstool", "native"]
    assert "PyDSTool" in run.result("usual").provenance
    run = genbif.run("study.yaml", backend="auto")
    assert [run.result(name).branches[0].backend for name in ("usual", "own")] == ["auto", "auto"]


@needs_auto
def test_a_peers_diagram_goes_on_step_by_step():
    equilibria = enrichment("auto", cycles=False)
    onward = equilibria.follow(points_of(equilibria, "hopf")[0])
    assert [branch.backend for branch in onward.branches] == ["auto"] * len(equilibria.branches) + ["native"]
