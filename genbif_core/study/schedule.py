"""The jobs in the form that the Snakefile reads: which need which, which are out of date, and where their settings are.

Snakemake decides by dates, and genbif by what a result was made from. The two are joined by one input of each job, its
*trigger*. That of a job which is out of date is written anew, and so is newer than the job's outputs. That of a current
job is `ancient`. For `genbif run`, the trigger is the file with the job's settings.
"""

import json
import os
import time
from collections.abc import Collection
from importlib import metadata
from pathlib import Path
from typing import Any

from genbif_core.store.files import to_json, write_atomically
from genbif_core.store.records import write_unrecorded
from genbif_core.study.markers import LOOKS_LIKE_SETTINGS
from genbif_core.study.origins import is_current, key_of
from genbif_core.study.outcome import REPORT
from genbif_core.study.plan import Job
from genbif_core.study.request import Request, report_record

# Under plain Snakemake the settings wait here, so that a dry run leaves the output folder as it is.
_SCRATCH = Path(".snakemake", "genbif")
# Some file systems round a date by up to this many seconds.
_DATE_RESOLUTION = 2
# Earlier releases began the plan with its analyses.
_LOOKS_LIKE_PLAN = LOOKS_LIKE_SETTINGS + rb'|\{\n "analyses": \{\n  "'


def write_plan(request: Request, folder: Path, stale: Collection[str], all_cores: int) -> None:
    """Write the plan for `genbif run`, whose Snakemake works in the output folder. A plugin's workflow reads it too."""
    files = {job.id: f"jobs/{job.id}.json" for job in request.jobs}
    for job in request.jobs:
        if job.id in stale or not (folder / files[job.id]).exists():
            write_unrecorded(folder / files[job.id], to_json(_settings_of(job, request)).encode(), LOOKS_LIKE_SETTINGS)
        if job.id in stale:
            _backdate(folder, job.outputs)
    plan = _plan_of(request, stale, all_cores) | {"settings": files, "triggers": files}
    write_unrecorded(folder / "jobs" / "plan.json", to_json(plan).encode(), _LOOKS_LIKE_PLAN)


def plan_in_scratch(request: Request, folder: Path, is_main_process: bool) -> dict[str, Any]:
    """Return the plan for plain Snakemake, where the report is a job too. Only the main process finds what is stale."""
    stale = request.out_of_date(folder) if is_main_process else set()
    if is_main_process and (stale or not is_current(report_record(folder), request.report_origin)):
        stale.add("report")
    settings = {job.id: _settings_of(job, request) for job in request.jobs}
    plan = _plan_of(request, stale, all_cores=0)
    plan["outputs"]["report"] = [REPORT, "report.csv"]
    files, triggers = {}, {}
    for job, entries in (settings | {"report": request.arguments}).items():
        # Settings are named after their content, so that a dry run cannot change them under a run that is going on.
        files[job] = str(file := _SCRATCH / f"{key_of(entries)[:32]}.json")
        if not file.exists():
            write_atomically(file, to_json(entries).encode())
        # A trigger keeps its name, or Snakemake would take that for a change. It overlooks a new date on old content.
        triggers[job] = str(trigger := _SCRATCH / key_of(str(folder))[:8] / f"{job}.changed")
        if job in stale or not trigger.exists():
            write_atomically(trigger, f"{time.time()}\n".encode())
        if job in stale:
            _backdate(folder, plan["outputs"][job])
    return plan | {"settings": files, "triggers": triggers}


def _settings_of(job: Job, request: Request) -> dict[str, Any]:
    return dict(json.loads(job.specification()), made_from=request.origins[job.id])


def _backdate(folder: Path, outputs: list[str]) -> None:
    """Date the outputs in the past. One from a machine whose clock is ahead would seem newer than any trigger."""
    past = time.time() - _DATE_RESOLUTION
    for file in (folder / name for name in outputs):
        if file.is_file() and not file.is_symlink() and file.stat().st_mtime > past:
            os.utime(file, (past, past))


def _plan_of(request: Request, stale: Collection[str], all_cores: int) -> dict[str, Any]:
    plan: dict[str, Any] = {"genbif": metadata.version("genbif"), "analyses": {}, "figures": {}, "threads": {}}
    for job in request.jobs:
        plan[job.group][job.name] = job.needs
        if job.stage.threads != 1 and not job.parts:
            plan["threads"][job.name] = job.stage.threads or all_cores
    stages = {job.id: job.stage.name for job in request.jobs}
    outputs = {job.id: job.outputs for job in request.jobs}
    return plan | {"stages": stages, "outputs": outputs, "out_of_date": sorted(stale)}
