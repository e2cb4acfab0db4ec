"""Studies through Snakemake: what runs, what does not, and what a failure or an interruption leaves."""

import contextlib
import csv
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from filelock import FileLock
from support import (
    ALL_TESTS,
    CHAOS_STUDIES,
    GRAZING,
    assert_expected_values,
    assert_points,
    assert_study_is_refused,
    notes_on_branches,
    run_shipped,
)

import genbif_core as genbif
from genbif_core.registry import provided

STUDY = """\
analyses:
  mine: {stage: continuation, model: grazing.yaml, vary: {K: [1, 30]}}
  other: {stage: continuation, model: sdeb, vary: {N: [0, 8]}}
  mapped: {stage: mapping, of: mine}
figures:
  mine:
    panels:
      - [{show: mine, variable: X}]
  other: {show: other}
"""


@pytest.fixture
def study(here):
    (here / "grazing.yaml").write_text(GRAZING)
    (here / "study.yaml").write_text(STUDY)
    return here / "study.yaml"


def computed(run):
    return {job for job, status in run.status.items() if status == "computed"}


def test_only_what_is_out_of_date_runs(study, here):
    out = here / "it's {my} $HOME; results"
    first = genbif.run(study, out=out)
    assert len(computed(first)) == 5
    assert all((out / "logs" / f"{job}.log").read_text().endswith("done\n") for job in first.status)
    assert_points(first.result("mine"), branch_point=[6], hopf=[21])

    (here / "grazing.yaml").write_text("# A comment changes nothing.\n" + GRAZING)
    assert set(genbif.run(study, out=out).status.values()) == {"unchanged"}

    (here / "grazing.yaml").write_text(GRAZING.replace("D: 0.08", "D: 0.1"))
    (out / "figures" / "other.png").unlink()
    third = genbif.run(study, out=out)
    assert computed(third) == {"analyses/mine", "analyses/mapped", "figures/mine", "figures/other"}
    assert third.result("mapped").points()[1]["parameters"] == pytest.approx({"K": 27})


def test_a_failed_job_stops_only_what_needs_it(study, here):
    (here / "out" / "figures").mkdir(parents=True)
    (here / "out" / "figures" / "other.png").touch()
    study.write_text(STUDY.replace("[1, 30]", "[1, 5]").replace("{show: other}", "{show: mapped}"))
    with pytest.raises(genbif.ComputationError, match=r"analyses/mapped failed: .*every variable positive") as failure:
        genbif.run(study, out="out")
    run = failure.value.partial
    assert computed(run) == {"analyses/mine", "analyses/other", "figures/mine"}
    assert (run.status["analyses/mapped"], run.status["figures/other"]) == ("failed", "skipped")
    assert "out of date" in run.messages["figures/other"][0]
    assert genbif.load_result("out/partial/analyses/mapped").branches


@pytest.mark.parametrize("how", ["terminated", "killed"])
def test_an_interrupted_run_resumes(study, here, how):
    study.write_text(STUDY.split("  mapped:")[0])
    command = [sys.executable, "-c", "from genbif_core.cli import main; main()", "run", study, "--out=out", "--cores=1"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("[2/2]"))
        time.sleep(0.2)
        family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
        if how == "terminated":
            process.send_signal(signal.SIGTERM)
            assert process.wait() == 143
        else:
            for member in family:
                member.kill()
    finished = [file.parent for file in here.glob("out/analyses/*/result.json")]
    assert all(genbif.load_result(folder).table() for folder in finished)

    run = genbif.run(study, out="out")
    assert set(run.status.values()) == {"computed", "unchanged"}
    assert finished
    assert all(run.status[f"analyses/{folder.name}"] == "unchanged" for folder in finished)
    assert not list(here.rglob("*.unfinished"))


def forks_that_write_to(log):
    found = []
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if "warm.serve" in str(process.cmdline()) and any(file.path.endswith(log) for file in process.open_files()):
                found.append(process)
    return found


@pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked only on Linux")
def test_a_job_that_is_killed_says_so_and_the_others_go_on(study):
    study.write_text(
        """\
analyses:
  endless: {stage: simulation, model: lorenz, time: 1e7, steps: 10}
  other: {stage: continuation, model: sdeb, vary: {N: [0, 8]}}
"""
    )
    with ThreadPoolExecutor() as pool:
        running = pool.submit(genbif.run, study, out="out", cores=1)
        while not running.done() and not (forks := forks_that_write_to("endless.log")):
            time.sleep(0.05)
        time.sleep(0.2)
        forks[0].kill()
        with pytest.raises(genbif.ComputationError, match="its process was killed") as failure:
            running.result()
    assert computed(failure.value.partial) == {"analyses/other"}


def test_with_a_profile_each_job_has_a_process_of_its_own(study, here):
    study.write_text(STUDY.split("  other:")[0])
    (here / "profile").mkdir()
    (here / "profile" / "config.yaml").write_text("retries: 0\n")
    assert_points(genbif.run(study, out="out", profile="profile").result("mine"), branch_point=[6], hopf=[21])


def test_two_runs_cannot_share_a_folder(study, here):
    (here / "out" / "logs").mkdir(parents=True)
    with FileLock("out/logs/.lock"), pytest.raises(genbif.InputError, match="another run"):
        genbif.run(study, out="out")


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("stage: mapping", "stage: maping", 4, "did you mean 'mapping'"),
        ("of: mine", "of: mien", 4, "did you mean 'mine'"),
        ("of: mine", "of: mapped", 4, "circular need"),
        ("{N: [0, 8]}", "{Z: [0, 8]}", 3, "unknown parameter 'Z'"),
        ("grazing.yaml", "gone.yaml", 2, "there is no file"),
        ("variable: X", "variable: Z", 8, "unknown variable 'Z'"),
        ("{show: other}", "{show: other, labels: {hpof: Q}}", 9, "did you mean 'hopf'"),
        ("variable: X", "regions: [{text: A, at: [50, 1]}]", 8, "K = 50 is outside the panel"),
        ("stage: continuation, model: grazing.yaml, vary: {K: [1, 30]}", "stage: portrait, model: lke", 4, "not the"),
        ("  other: {show", "  ../other: {show", 9, "becomes a file name"),
    ],
)
def test_a_mistake_is_found_before_any_job_runs(cli, study, old, new, line, cause):
    assert_study_is_refused(cli, STUDY.replace(old, new), line, cause)


def test_dynamics_and_periods_through_the_workflow(study):
    study.write_text(
        """\
analyses:
  orbit: {stage: simulation, model: grazing.yaml, set: {K: 25}, time: 100, steps: 10}
  phases: {stage: portrait, model: grazing.yaml, set: {K: 25}, axes: [Y, X], starts: [{X: 3}], time: 10}
  mine: {stage: continuation, model: grazing.yaml, vary: {K: [1, 30]}}
figures:
  all:
    panels: [[{show: orbit, log: true}, phases, {show: mine, period: true}]]
"""
    )
    run = genbif.run(study, out="out", cores=1)
    assert (list(run.result("phases").axes), len(run.result("orbit").time)) == (["Y", "X"], 11)
    with (run.folder / "figures" / "all.csv").open() as stream:
        assert {row["analysis"] for row in csv.DictReader(stream)} == {"orbit", "phases", "mine"}


def crossings(plane, kind, axis, value):
    """The other parameter where the curves of a kind have this value of one."""
    found = []
    for branch in plane.branches:
        gaps, others = branch.parameters[:, axis] - value, branch.parameters[:, 1 - axis]
        for k in np.flatnonzero(((gaps[:-1] < 0) != (gaps[1:] < 0)) & (branch.kind == kind)):
            found.append((others[k] * gaps[k + 1] - others[k + 1] * gaps[k]) / (gaps[k + 1] - gaps[k]))
    return sorted(found)


def test_every_shipped_figure_is_made_without_a_doubt_and_shows_what_it_says():
    # The comparison of backends depends on what is installed, and has its test beside theirs.
    names = set(provided("studies")) - {"stiefs2010_backends", *CHAOS_STUDIES}
    # These are variations on the others, and the tests of published values have their numbers.
    variations = r"stiefs2010_figB1|stiefs_fig3_\d+|vanvoorn_fig(3_[2356]|6_([2-9]|1[01])|7_[13])"
    names = {name for name in names if ALL_TESTS or not re.fullmatch(variations, name)}
    results, figures = run_shipped(sorted(names))
    assert not [note for result in results.values() for note in notes_on_branches(result)]
    assert set(figures) == names
    assert_expected_values(names, results)
    assert all(picture.figure.axes and len(picture.numbers) > 50 for picture in figures.values())
    for name in ("stiefs2010_fig2", "stiefs2010_fig3", "stiefs2010_fig4", "vanvoorn_fig1_8", "vanvoorn_fig1_13"):
        assert "stable cycle" in [text.get_text() for text in figures[name].figure.legends[0].texts]
    assert [len(results[name].cycles) for name in ("enrichment_at_rest", "enrichment_cycling")] == [0, 1]

    # The notes on the chemostat state these values.
    assert_points(results["chemostat"], branch_point=[8 / 3, 37.1182257], hopf=[121.8565131])
    found = [x for kind in ("branch_point", "hopf") for x in crossings(results["chemostat_plane"], kind, 1, 0.1)]
    assert found == pytest.approx([8 / 3, 37.1182257, 121.8565131], rel=2e-3)
    settling, cycling = (np.ptp(results[f"chemostat_{name}"].states[-200:], axis=0) for name in ("settling", "cycling"))
    assert settling.max() < 0.01 < 10 < cycling.min()

    # The arrows A, B and C end on the curves.
    for kind, (a, b) in {"branch_point": (0.193, 3), "hopf": (0.119, 40.5)}.items():
        assert crossings(results["interference"], kind, 0, 260) == pytest.approx([a], abs=1e-3)
        assert crossings(results["interference"], kind, 1, 0.05) == pytest.approx([b], abs=0.1)
    assert crossings(results["interference"], "hopf", 1, 0.16) == []
    assert crossings(results["no_interference"], "hopf", 1, 0.16) == pytest.approx([81], abs=0.2)
