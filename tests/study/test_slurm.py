"""The shipped profile, on a real Slurm. `make test-slurm` runs this alone, and does not let it be skipped."""

import os
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from slurm import ask, missing, one_node, wait_for

import genbif_core as genbif

STUDY = """\
analyses:
  webs: {stage: sampling, model: intraguild_predation, samples: 3e7, seed: 4, jobs: 2, pairs: [r, k_t]}
"""


@pytest.fixture
def slurm(monkeypatch):
    if reason := missing():
        (pytest.fail if os.environ.get("GENBIF_NEEDS_SLURM") else pytest.skip)(reason)
    with tempfile.TemporaryDirectory() as folder, one_node(Path(folder), monkeypatch.setenv):
        yield


def jobs(states):
    """Slurm's number of each, and its analysis."""
    rows = ask("squeue", "--noheader", f"--states={states}", "--format=%i %k").splitlines()
    return {row.split()[0]: row.rpartition("wildcards_")[2] for row in rows}


def test_a_split_sample_on_slurm_reruns_only_the_killed_job_and_gives_the_same_counts(slurm, here):
    (here / "study.yaml").write_text(STUDY)
    out = here / "my results"
    with ThreadPoolExecutor() as pool:
        running = pool.submit(genbif.run, "study.yaml", out=out, profile="slurm")
        wait_for(lambda: running.done() or (out / "logs/analyses/webs.part2.log").exists(), "the second part")
        for number in (number for number, name in jobs("RUNNING").items() if name == "webs.part2"):
            ask("scancel", "--signal=KILL", "--full", number)
        run = running.result()
    assert set(run.status.values()) == {"computed"}
    assert Counter(jobs("all").values()) == {"webs.part1": 1, "webs.part2": 2, "webs": 1}
    alone = genbif.sample("intraguild_predation", 3e7, seed=4, pairs=["r", "k_t"])
    assert run.result("webs").dump() == alone.dump()
