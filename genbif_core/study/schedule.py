"""The jobs in the form that the Snakefile reads: which need which, which are out of date, and where their settings are.

Snakemake decides by dates, and genbif by what a result was made from. The two are joined like this: the settings of a
job that is out of date are written anew, and so are newer than its outputs. Those of a current job are `ancient`.
"""

import json
import os
import time
from collections.abc import Collection
from importlib import metadata
from pathlib import Path
from typing import Any

from genbif_core.store.files import to_json, write_atomically
from genbif_core.store.records import write_signed
from genbif_core.study.job import LOOKS_LIKE_SETTINGS
from genbif_core.study.origins import is_current, key_of
from genbif_core.study.outcome import REPORT
from genbif_core.study.plan import Job
from genbif_core.study.request import Request, report_record

# Under plain Snakemake the settings wait here, so that a dry run leaves the output folder as it is.
_SCRATCH = Path(".snakemake", "genbif")
# Earlier releases began the plan with its analyses.
_LOOKS_LIKE_PLAN = LOOKS_LIKE_SETTINGS + rb'|\{\n "analyses": \{\n  "'


def write_plan(request: Request, folder: Path, stale: Collection[str], all_cores: int) -> None:
    """For `genbif run`, whose Snakemake works in the output folder. A plugin's workflow reads these files too."""
    files = {job.id: f"jobs/{job.id}.json" for job in request.jobs}
    for job in request.jobs:
        if job.id in stale or not (folder / files[job.id]).exists():
            write_signed(folder / files[job.id], to_json(_settings_of(job, request)).encode(), LOOKS_LIKE_SETTINGS)
        if job.id in stale:
            _backdate(folder, job.outputs)
    plan = _plan_of(request, stale, files, all_cores)
    write_signed(folder / "jobs" / "plan.json", to_json(plan).encode(), _LOOKS_LIKE_PLAN)


def plan_in_scratch(request: Request, folder: Path, is_deciding: bool) -> dict[str, Any]:
    """For plain Snakemake, where the report is a job too. A cluster's node is told what to run, and decides nothing."""
    stale = request.out_of_date(folder) if is_deciding else set()
    if is_deciding and (stale or not is_current(report_record(folder), request.report_origin)):
        stale.add("report")
    settings = {job.id: _settings_of(job, request) for job in request.jobs}
    outputs = {job.id: job.outputs for job in request.jobs} | {"report": [REPORT, "report.csv"]}
    files = {}
    for job, entries in (settings | {"report": request.arguments}).items():
        # A file is named after its content, so that a dry run cannot change it under a run that is going on.
        files[job] = str(file := _SCRATCH / f"{key_of([str(folder), job, entries])[:32]}.json")
        if job in stale or not file.exists():
            # Snakemake overlooks a new date if it knows the content.
            write_atomically(file, to_json(entries | {"planned": time.time()}).encode())
        if job in stale:
            _backdate(folder, outputs[job])
    return _plan_of(request, stale, files, all_cores=0)


def _settings_of(job: Job, request: Request) -> dict[str, Any]:
    return dict(json.loads(job.specification()), made_from=request.origins[job.id])


def _backdate(folder: Path, outputs: list[str]) -> None:
    """A file from a machine whose clock is ahead would seem newer than any settings."""
    past = time.time() - 2  # Some file systems round a date up to two seconds.
    for file in (folder / name for name in outputs):
        if file.is_file() and not file.is_symlink() and file.stat().st_mtime > past:
            os.utime(file, (past, past))


def _plan_of(request: Request, stale: Collection[str], files: dict[str, str], all_cores: int) -> dict[str, Any]:
    plan: dict[str, Any] = {"genbif": metadata.version("genbif"), "analyses": {}, "figures": {}, "threads": {}}
    for job in request.jobs:
        plan[job.group][job.name] = job.needs
        if job.stage.threads != 1 and not job.parts:
            plan["threads"][job.name] = job.stage.threads or all_cores
    stages = {job.id: job.stage.name for job in request.jobs}
    return plan | {"stages": stages, "settings": files, "out_of_date": sorted(stale)}
