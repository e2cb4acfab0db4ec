"""Samples and sweeps that a study splits into jobs."""

import csv

import pytest
from support import GRAZING, assert_study_is_refused

import genbif_core as genbif
from genbif_core.registry import stage_named

STUDY = """\
analyses:
  sample: {stage: sampling, model: intraguild_predation, samples: 300001, seed: 7, jobs: 3}
  sweep:
    stage: sweep
    over: {D: [0.08, 0.1]}
    each: {stage: continuation, model: grazing.yaml, vary: {K: [1, 30]}, cycles: false}
figures:
  both:
    panels: [[{show: sample, variables: [r, k_t]}, sweep]]
"""


@pytest.fixture
def study(here):
    (here / "grazing.yaml").write_text(GRAZING)
    (here / "study.yaml").write_text(STUDY)
    return here / "study.yaml"


def test_the_parts_give_the_result_of_one_job_and_only_a_lost_one_runs_again(study, here):
    run = genbif.run(study, out="out")
    assert len(run.status) == 8
    alone = genbif.sample("intraguild_predation", 300001, seed=7)
    assert run.result("sample").dump() == alone.dump()
    with (here / "out/analyses/sweep/sweep.csv").open() as stream:
        found = {(row["kind"], float(row["D"])): float(row["K"]) for row in csv.DictReader(stream)}
    exact = {("branch_point", 0.08): 6, ("hopf", 0.08): 21, ("branch_point", 0.1): 9, ("hopf", 0.1): 27}
    assert found == pytest.approx(exact)

    # As a kill of the second part would have left it.
    for name in ("sample.part2", "sample"):
        (here / "out/analyses" / name / "result.json").unlink()
    again = genbif.run(study, out="out")
    computed = {job for job, status in again.status.items() if status == "computed"}
    assert computed == {"analyses/sample.part2", "analyses/sample", "figures/both"}
    assert again.result("sample").dump() == alone.dump()


@pytest.mark.parametrize("jobs", [2, 5, 1000])
def test_any_number_of_jobs_counts_the_same(jobs):
    settings = {"model": "niche_web", "set": {"species": 20}, "samples": 4500, "seed": 2}
    whole, split = (stage_named("sampling")(settings | {"jobs": count}) for count in (1, jobs))
    assert split.merge_parts(part.run({}) for part in split.job_parts()).dump() == whole.run({}).dump()


def test_a_sweep_of_samples():
    each = {"stage": "sampling", "model": "single_species", "samples": 1e5, "vary": {"s_x": "0:4"}}
    sweep = stage_named("sweep")({"over": {"d_x": "1:3:3"}, "each": each}).run({})
    assert [row["stable_fraction"] for row in sweep.table()] == pytest.approx([0.25, 0.5, 0.75], abs=0.006)
    assert sweep.plot().axes[0].get_ylabel() == "stable fraction"


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("{D: [0.08, 0.1]}", "{K: [2, 3]}", 5, "cannot be swept"),
        ("{D: [0.08, 0.1]}", "{DD: [2, 3]}", 6, "did you mean 'D'"),
        ("{D: [0.08, 0.1]}", "{D: '0:1'}", 5, "LOW:HIGH:COUNT"),
        ("stage: continuation", "stage: mapping", 6, "no model of its own"),
        ("jobs: 3", "jobs: 0", 2, "jobs"),
        ("[r, k_t]", "[r, s_x]", 9, "s_x"),
        ("  sweep:", "  sample.part1: {stage: portrait, model: lke}\n  sweep:", 3, "name of a part"),
    ],
)
def test_a_mistake_is_found_before_any_job_runs(cli, study, old, new, line, cause):
    assert_study_is_refused(cli, STUDY.replace(old, new), line, cause)


@pytest.mark.parametrize("folder", ["it's", "$(date)", "`date`", "a;b", "50%j"])
def test_a_folders_name_cannot_reach_a_clusters_shell(study, here, folder):
    with pytest.raises(genbif.InputError, match="choose a folder with no"):
        genbif.run(study, out=folder, profile="slurm")
    assert not (here / folder).exists()
