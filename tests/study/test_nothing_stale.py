"""A result counts as current only if it was made from what the study asks for now, and no job outlives its run."""

import json
import os
import shutil
import signal
import subprocess
import sys
from importlib import metadata

import psutil
import pytest
from processes import PATIENCE, genbif_command, is_alive, started, wait_until
from support import ROOT, install_entry_points

import genbif_core as genbif
from genbif_core.study.request import Request

ENDLESS = """\
analyses:
  sample: {stage: sampling, model: single_species, vary: {s_x: [0, 4]}, set: {d_x: 1}, samples: 1e14, threads: 1}
"""
STUDY = """\
analyses:
  orbit: {stage: simulation, model: lorenz, time: 1, steps: 10}
  other: {stage: simulation, model: lorenz, time: 2, steps: 10}
  scaled: {stage: scale-it, of: orbit}
figures:
  scaled: {show: scaled}
"""
PLUGIN = """\
from dataclasses import replace
from pathlib import Path

from genbif_core import Schema, Stage, hookimpl


class Scale(Stage):
    name = "scale-it"

    class Settings(Schema):
        of: str

    def run(self, inputs):
        from my_factor import FACTOR

        if FACTOR == 666:
            Path(__file__).with_name("my_factor.py").write_text("FACTOR = 7")
        orbit = inputs[self.settings.of]
        return replace(orbit, time=FACTOR * orbit.time)


class Plain(Stage):
    name = "plain"

    def run(self, inputs):
        return self

    def save(self, folder):
        (folder / "result.json").write_text("[1, 2]")


@hookimpl
def genbif_stages():
    return [Scale, Plain]
"""
SNAKEMAKE = [sys.executable, "-m", "snakemake", "-s", ROOT / "workflows/Snakefile", "--cores=1", "--config"]
FRONTS = {
    "run": genbif_command("run", "study.yaml", "--out=out"),
    "profile": genbif_command("run", "study.yaml", "--out=out", "--profile=mine"),
    "snakemake": [*SNAKEMAKE, "study=study.yaml", "out=out"],
}


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("front", "number", "status"),
    [
        ("run", signal.SIGKILL, -9),
        ("profile", signal.SIGKILL, -9),
        ("snakemake", signal.SIGKILL, -9),
        ("run", signal.SIGTERM, 143),
        ("run", signal.SIGINT, 130),
    ],
)
def test_jobs_end_with_their_run_and_what_they_had_is_never_taken_for_finished(here, front, number, status):
    (here / "study.yaml").write_text(ENDLESS)
    (here / "mine").mkdir()
    (here / "mine/config.yaml").write_text("retries: 0\n")
    log = here / "out/logs/analyses/sample.log"
    with started(*FRONTS[front]) as process:
        wait_until(lambda: process.poll() is not None or (log.exists() and "sampling:" in log.read_text()))
        family = psutil.Process(process.pid).children(recursive=True)
        # A terminal sends Ctrl-C to every process of the group.
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        assert process.wait(PATIENCE) == status
        wait_until(lambda: not any(map(is_alive, family)))
        if status > 0:
            output, errors = process.communicate()
            assert output.split()[-2:] == ["analyses/sample", "interrupted"]
            assert "the partial result is in partial/analyses/sample" in errors
    kept = genbif.load_result("out/partial/analyses/sample")
    assert kept.is_partial
    assert kept.stable_fraction == pytest.approx(0.25, abs=5 * kept.stable_fraction_error)

    shutil.copytree("out/partial/analyses/sample", "out/analyses/sample", dirs_exist_ok=True)
    assert Request("study.yaml").out_of_date(here / "out") == {"analyses/sample"}
    if front != "profile" and number == signal.SIGKILL:
        (here / "study.yaml").write_text(ENDLESS.replace("1e14", "1000"))
        subprocess.run(FRONTS[front], check=True, capture_output=True)
        assert genbif.load_result("out/analyses/sample").samples == 1000
        assert not (here / "out/partial/analyses/sample").exists()


def test_a_change_to_a_plugins_code_reruns_what_it_touches(here, monkeypatch):
    install_entry_points(here / "site", mine="my_module")
    (here / "site/my_module.py").write_text(PLUGIN)
    (here / "site/my_factor.py").write_text("FACTOR = 3\n")
    (here / "study.yaml").write_text(STUDY.replace("figures:", "  plain: {stage: plain}\nfigures:"))
    monkeypatch.setenv("PYTHONPATH", "site")

    def computed():
        command = genbif_command("run", "study.yaml", "--out=out", "--json")
        jobs = json.loads(subprocess.run(command, capture_output=True).stdout)["jobs"]
        return {job["job"] for job in jobs if job["status"] == "computed"}

    assert len(computed()) == 5
    assert "(Rule: scale_it)" in (here / "out/logs/snakemake.log").read_text()
    # The stage imports this module only when it runs.
    (here / "site/my_factor.py").write_text("FACTOR = 50\n")
    assert computed() == {"analyses/plain", "analyses/scaled", "figures/scaled"}
    assert genbif.load_result("out/analyses/scaled").time[-1] == 50
    assert not list(here.rglob("*.yours*"))

    # With this factor, the code is edited while the job runs.
    (here / "site/my_factor.py").write_text("FACTOR = 666\n")
    assert "analyses/scaled" not in computed()
    assert "its code was changed during this run" in (here / "out/logs/analyses/scaled.log").read_text()


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    (folder / "study.yaml").write_text(
        STUDY.replace("  scaled: {stage: scale-it, of: orbit}\n", "").replace("scaled", "orbit")
    )
    genbif.run(folder / "study.yaml", out=folder / "out")
    return folder


@pytest.fixture
def stale(finished, here):
    """What is out of date in a copy of a finished run. Copying gives every file a new date."""
    shutil.copytree(finished, here, dirs_exist_ok=True, copy_function=shutil.copy)
    return lambda: Request("study.yaml").out_of_date(here / "out")


ALL, ORBIT = {"analyses/orbit", "analyses/other", "figures/orbit"}, {"analyses/orbit", "figures/orbit"}


def test_dates_and_places_play_no_part(stale, here):
    for file in here.glob("out/analyses/*/result.json"):
        file.touch()
    assert stale() == set()
    assert set(genbif.run("study.yaml", out="out").status.values()) == {"unchanged"}
    assert not [file for file in here.glob("out/*/*/result.json") if str(here.parent) in file.read_text()]


def test_the_result_of_other_settings_is_stale_however_new(stale):
    shutil.copytree("out/analyses/other", "out/analyses/orbit", dirs_exist_ok=True)
    assert stale() == ORBIT


@pytest.mark.parametrize(
    ("file", "jobs"),
    [
        ("analyses/orbit/states.npz", ORBIT),
        ("analyses/orbit/result.json", ORBIT),
        ("figures/orbit.csv", {"figures/orbit"}),
    ],
)
@pytest.mark.parametrize("is_deleted", [True, False])
def test_so_is_one_that_is_not_whole(stale, here, file, jobs, is_deleted):
    file = here / "out" / file
    file.unlink() if is_deleted else file.write_bytes(file.read_bytes()[:-9])
    assert stale() == jobs


def test_so_is_one_whose_numbers_were_edited(stale, here):
    file = here / "out/analyses/orbit/result.json"
    file.write_text(file.read_text().replace('"steps": 10', '"steps": 11'))
    assert stale() == ORBIT


def test_a_figure_is_stale_if_the_same_settings_have_given_another_result(stale, here):
    other = genbif.load_result("out/analyses/other")
    other.made_from = json.loads((here / "out/analyses/orbit/result.json").read_text())["made_from"]
    other.save("out/analyses/orbit")
    assert stale() == {"figures/orbit"}


def test_a_new_version_of_genbif_reruns_everything(stale, monkeypatch):
    version = metadata.version
    monkeypatch.setattr(metadata, "version", lambda name: "99.0" if name == "genbif" else version(name))
    assert stale() == ALL


@pytest.mark.parametrize(
    ("file", "jobs"),
    [
        ("genbif_core/dynamics/lsoda.py", ALL),
        ("plugins/genbif_plugins/stages/render.py", {"figures/orbit"}),
        ("plugins/genbif_plugins/stages/settings.py", ALL),
        ("plugins/genbif_plugins/stages/sampling.py", set()),
        ("plugins/genbif_plugins/backends/auto/runs.py", set()),
    ],
)
def test_in_a_clone_so_does_a_change_to_the_code_that_a_job_runs(stale, monkeypatch, file, jobs):
    read = type(ROOT).read_bytes
    monkeypatch.setattr(type(ROOT), "read_bytes", lambda path: read(path) + b"\nx = 1\n" * (path == ROOT / file))
    assert stale() == jobs
