"""The workflow under plain Snakemake, as a module, and with profiles."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from support import GRAZING, ROOT, assert_points, manual_blocks

import genbif_core as genbif
from genbif_core.study.profiles import find_profile
from genbif_core.study.rules import Plan

STUDY = """\
analyses:
  mine: {stage: continuation, model: grazing.yaml, vary: {K: [1, 30]}, cycles: false}
  mine.2: {stage: simulation, model: lorenz, time: 1, steps: 10}
figures:
  picture: {show: mine, caption: First}
"""


@pytest.fixture
def clone(here):
    """What the root of a clone has for Snakemake, and a study."""
    shutil.copy(ROOT / "Snakefile", here)
    shutil.copytree(ROOT / "profiles", here / "profiles")
    (here / "workflows").symlink_to(ROOT / "workflows")
    (here / "grazing.yaml").write_text(GRAZING)
    (here / "my study.yaml").write_text(STUDY)
    return here


def snakemake(*arguments, status=0):
    done = subprocess.run([sys.executable, "-m", "snakemake", *arguments], capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


def jobs_in(output):
    return sorted(re.findall(r"Job \d+: (?:computing|drawing|reporting) (\S+)", output))


def test_by_default_it_plans_every_shipped_figure_with_a_rule_for_each_stage(clone):
    graph = snakemake("--rulegraph")
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", graph)}
    assert {("continuation", "mapping"), ("mapping", "render"), ("surface", "render")} <= edges
    assert {"sampling", "connect", "study_report"} <= set(names.values())
    assert not (clone / "results").exists()


def test_a_study_from_a_figure_as_the_target_to_the_reports(clone):
    study, out = ["--config", "study=my study.yaml"], clone / "results/my_study"
    assert jobs_in(snakemake("-n", *study)) == ["mine", "mine.2", "on", "picture"]
    assert not out.exists()
    assert jobs_in(snakemake("results/my_study/figures/picture.pdf", "--cores", "2", *study)) == ["mine", "picture"]
    assert_points(genbif.load_result(out / "analyses/mine"), branch_point=[6], hopf=[21])

    # A result that another command has replaced is newer than anything, and from the future at that.
    assert jobs_in(snakemake("--cores", "2", *study)) == ["mine.2", "on"]
    genbif.simulate("lorenz", 7).save(out / "analyses/mine.2")
    os.utime(out / "analyses/mine.2/result.json", (4e9, 4e9))
    (clone / "my study.yaml").write_text(STUDY.replace("First", "Second"))
    assert jobs_in(snakemake("--cores", "2", *study)) == ["mine.2", "on"]
    assert genbif.load_result(out / "analyses/mine.2").time[-1] == 1
    assert "Second" in (out / "report.html").read_text()

    # Both fronts agree on what is current.
    assert set(genbif.run("my study.yaml").status.values()) == {"unchanged"}
    assert "Nothing to be done" in snakemake("-n", *study)
    assert jobs_in(snakemake("-n", "--forcerun", "continuation", *study)) == ["mine", "on", "picture"]
    snakemake("--report", "snakemake.html", *study)
    assert "picture.png" in (clone / "snakemake.html").read_text()
    assert (clone / "snakemake.html").stat().st_size > (out / "figures/picture.png").stat().st_size


def test_a_profile_gives_each_stage_its_own_threads(clone):
    (clone / "mine").mkdir()
    (clone / "mine/config.yaml").write_text("cores: 4\nset-threads: {simulation: 3, surface: 2}\n")
    commands = snakemake("--profile", "mine", "-n", "--printshellcmds", "--config", "study=my study.yaml")
    assert dict(re.findall(r"study.job analyses (\S+) (\d)", commands)) == {"mine": "1", "mine.2": "3"}


def test_the_manuals_module(here):
    (here / "Snakefile").write_text(manual_blocks("docs/snakemake.md", "snakemake")[0])
    (here / "enrichment.yaml").write_text(STUDY.replace("mine:", "low:").replace("show: mine", "show: low"))
    (here / "grazing.yaml").write_text(GRAZING)
    assert jobs_in(snakemake("--cores", "2")) == ["low"]
    assert (here / "hopf.txt").read_text() == "21\n"

    # Without genbif's profile, Snakemake's own triggers and checksums are in force.
    (here / "grazing.yaml").write_text(GRAZING.replace("D: 0.08", "D: 0.1"))
    assert jobs_in(snakemake("--cores", "2")) == ["low"]
    assert (here / "hopf.txt").read_text() == "27\n"

    # What `genbif run` has brought up to date is so for the module too.
    (here / "grazing.yaml").write_text(GRAZING)
    genbif.run("enrichment.yaml", out="diagrams")
    assert jobs_in(snakemake("--cores", "2")) == []
    assert (here / "hopf.txt").read_text() == "21\n"


def test_two_modules_with_prefixes_keep_apart(clone):
    modules = "".join(
        f"module {name}:\n    snakefile: genbif_core.snakefile()\n    prefix: '{name}'\n"
        f"    config: {{'study': 'my study.yaml', 'out': 'out'}}\nuse rule * from {name} as {name}_*\n"
        for name in ("a", "b")
    )
    (clone / "Snakefile").write_text(f"import genbif_core\n{modules}")
    targets = [f"{name}/out/analyses/mine.2/result.json" for name in "ab"]
    assert jobs_in(snakemake("--cores", "2", *targets)) == ["mine.2"] * 2
    assert "Nothing to be done" in snakemake("-n", *targets)


def test_a_folder_two_levels_up_costs_no_file_here_or_there(clone, monkeypatch):
    (inner := clone / "a/b").mkdir(parents=True)
    for folder in (inner / "out", clone / "out"):
        (folder / "figures").mkdir(parents=True)
        (folder / "figures/picture.png").write_text("mine")
    monkeypatch.chdir(inner)
    config = ["--config", "study=../../my study.yaml", "out=../../out"]
    assert "picture.yours.png" in snakemake("../../out/figures/picture.png", "-s", "../../Snakefile", "-c1", *config)
    assert (inner / "out/figures/picture.png").read_text() == (clone / "out/figures/picture.yours.png").read_text()


def test_a_mistake_in_the_study_is_one_message(clone):
    (clone / "my study.yaml").write_text(STUDY.replace("lorenz", "lorentz"))
    last = snakemake("-n", "--config", "study=my study.yaml", status=1).splitlines()[-1]
    assert re.fullmatch(r"error: my study.yaml, line 3: .*did you mean 'lorenz'\?", last)


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ({"studdy": "s.yaml"}, "did you mean 'study'"),
        ({"studies": "s.yaml"}, "did you mean 'study'"),
        ({"out": 202401}, "begin it with"),
        ({"study": None}, "has no value"),
        ({"study": "s.yaml", "reproduce": "all"}, "not both"),
        ({"reproduce": "stiefs_fig3_5,stiefs_fig3_55"}, "unknown study 'stiefs_fig3_55'"),
        ({"reproduce": ["stiefs_fig3_5"], "out": "{a}"}, "braces"),
    ],
)
def test_a_wrong_config_does_not_run_every_figure(here, config, cause):
    with pytest.raises(genbif.InputError, match=cause):
        Plan(config, str, True)


@pytest.mark.parametrize("file", ["config.yaml", "config.v8+.yaml"])
@pytest.mark.parametrize("place", ["", "settings/snakemake"])
@pytest.mark.parametrize("is_in_environment", [False, True])
def test_a_profile_is_found_where_snakemake_finds_it(here, monkeypatch, file, place, is_in_environment):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(here / "settings"))
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "lab" if is_in_environment else "other")
    monkeypatch.setattr("snakemake.common.APPDIRS", None, raising=False)
    (folder := here / place / "lab").mkdir(parents=True)
    (folder / file).write_text("executor: dryrun\njobs: 3\n")
    assert find_profile(None if is_in_environment else "lab", ROOT / "workflows") == (str(folder), False, True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [(None, "there is no profile 'lab'"), ("[", "cannot read this profile"), ("executor: moon", "plugin-moon")],
)
def test_a_profile_that_cannot_work_is_refused_before_anything_runs(cli, clone, text, cause):
    if text:
        (clone / "lab").mkdir()
        (clone / "lab/config.yaml").write_text(text)
    result = cli("run", "my study.yaml", "--profile", "lab")
    assert (result.exit_code, cause in result.stderr) == (2, True)
    assert not (clone / "results").exists()


def test_a_workflow_that_a_plugin_wrote_for_the_first_release_still_runs(clone):
    (clone / "theirs/profiles/default").mkdir(parents=True)
    (clone / "theirs/profiles/default/config.yaml").write_text("rerun-triggers: mtime\n")
    (clone / "theirs/Snakefile").write_text(
        "import json, sys\nPLAN = json.load(open('jobs/plan.json'))\n"
        "rule all:\n    input: expand('analyses/{name}/result.json', name=PLAN['analyses'])\n"
        "rule any:\n    input: 'jobs/analyses/{name}.json'\n    output: 'analyses/{name}/result.json'\n"
        "    shell: sys.executable + ' -m genbif_core.study.job analyses {wildcards.name} 1'\n"
    )
    (clone / "my study.yaml").write_text(STUDY.split("figures")[0])

    class Theirs:
        @genbif.hookimpl
        def genbif_workflow(self):
            return clone / "theirs"

    genbif.plugin_manager().register(plugin := Theirs())
    try:
        assert set(genbif.run("my study.yaml", out="out").status.values()) == {"computed"}
    finally:
        genbif.plugin_manager().unregister(plugin)
    assert json.loads((clone / "out/jobs/analyses/mine.json").read_text())["stage"] == "continuation"
