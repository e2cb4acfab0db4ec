"""Running studies through Snakemake."""

import contextlib
import logging
import os
import re
import signal
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
from filelock import FileLock, Timeout

from genbif_core.analyses import Folder, load_result
from genbif_core.cores import available_cores
from genbif_core.errors import ComputationError, InputError, unknown
from genbif_core.registry import plugin_manager, provided
from genbif_core.store.files import UNFINISHED, Row, default_folder, make_folder, to_json, write_atomically
from genbif_core.store.result import MANIFEST, Result, listed_files
from genbif_core.study.plan import Job, merged, read_study, with_parts
from genbif_core.study.profiles import Profile, find_profile
from genbif_core.study.warm import warm_process

_log = logging.getLogger("genbif")


@dataclass(frozen=True)
class StudyRun:
    """What became of each job, by names such as `analyses/deb` and `figures/fig2`.

    A status is `computed`, `unchanged`, `failed`, or `skipped` if a job that it needs failed. `messages` has
    each failure's cause, and each result's notes.
    """

    folder: Path
    status: dict[str, str]
    messages: dict[str, list[str]]

    def result(self, analysis: str) -> Result:
        return load_result(self.folder / "analyses" / analysis)

    def table(self) -> list[Row]:
        return [{"job": job, "status": status} for job, status in self.status.items()]

    def summary(self) -> dict[str, Any]:
        jobs = [{**row, "messages": self.messages[row["job"]]} for row in self.table()]
        return {"folder": str(self.folder.absolute()), "jobs": jobs}


def run(
    study: str | os.PathLike[str],
    *,
    out: Folder = None,
    cores: int | None = None,
    profile: Folder = None,
    backend: str | None = None,
) -> StudyRun:
    """Bring a study's results and figures up to date in `out`, by default `results/` and the study's name.

    `cores` defaults to all. `profile` is a Snakemake profile, such as the shipped `slurm`. `backend` computes
    every diagram, whatever the study says. If a job fails, the others still run;
    then `ComputationError` is raised, with the `StudyRun` as its `partial`.
    """
    planned = read_study(Path(study), backend)
    return _run_jobs(planned.jobs, Path(out or default_folder(planned.name)), cores, profile)


def reproduce(
    *names: str, out: Folder = None, cores: int | None = None, profile: Folder = None, backend: str | None = None
) -> StudyRun:
    """Run shipped studies, all of them for no name or `all`, in `out`, by default `results`. They share analyses."""
    studies = provided("studies")
    for name in names:
        if name != "all" and name not in studies:
            raise InputError(unknown("study", name, studies))
    chosen = studies if not names or "all" in names else names
    jobs = merged(read_study(Path(studies[name]), backend) for name in chosen)
    return _run_jobs(jobs, Path(out or "results"), cores, profile)


def _run_jobs(jobs: Sequence[Job], folder: Path, cores: int | None, profile: Folder) -> StudyRun:
    if cores is not None and cores < 1:
        raise InputError(f"the number of cores must be at least 1, not {cores}")
    jobs, workflow = with_parts(jobs), Path(plugin_manager().hook.genbif_workflow())
    chosen = None if profile is None else find_profile(profile, workflow)
    # Snakemake's cluster plugins put the path into shell commands, and not always with quotes that hold.
    if chosen and chosen.is_remote and (odd := re.search(r"[^\w ./+,:=@~-]", str(folder.resolve()))):
        raise InputError(f"a cluster cannot run jobs in {folder.resolve()}; choose a folder with no {odd[0]!r}")
    # Another machine's cores are not known here.
    all_cores = 1 if chosen and chosen.is_remote else cores or available_cores()
    make_folder(folder / "logs")
    # Unlike Snakemake's own lock, this one ends with the process, so that a killed run needs no unlocking.
    try:
        with FileLock(folder / "logs" / ".lock", blocking=False):
            _write_plan(jobs, folder, all_cores)
            before = {job.id: _times(folder, [*job.outputs, f"logs/{job.id}.log"]) for job in jobs}
            exit_status = _snakemake(workflow, folder, cores, chosen)
    except Timeout:
        raise InputError(f"another run is writing to {folder}; wait for it, or choose another folder") from None

    outcome = StudyRun(folder, {}, {})
    for job in jobs:
        after = _times(folder, [*job.outputs, f"logs/{job.id}.log"])
        log = (folder / "logs" / f"{job.id}.log").read_text("utf-8", "replace").splitlines() if after[-1] else []
        if any(outcome.status[f"analyses/{need}"] in ("failed", "skipped") for need in job.needs):
            status, messages = "skipped", ["Its files are from an earlier run, and out of date."] * any(after[:-1])
        elif all(after[:-1]):
            status = "unchanged" if after == before[job.id] else "computed"
            messages = [line.removeprefix("note: ") for line in log if line.startswith("note: ")]
        else:
            # The log of a job that was killed ends wherever it was.
            cause = [line for line in log[-1:] if not re.match(r"running the stage |sampling: ", line)]
            status = "skipped" if after[-1] == before[job.id][-1] else "failed"
            messages = (cause or ["it was stopped before its end."]) * (status == "failed")
        outcome.status[job.id], outcome.messages[job.id] = status, messages
    failures = [
        f"{job} failed: {' '.join(outcome.messages[job])} See {folder / 'logs' / job}.log"
        for job, status in outcome.status.items()
        if status == "failed"
    ]
    if failures or exit_status:
        raise ComputationError(
            "\n".join(failures) or f"Snakemake failed; see {folder / 'logs' / 'snakemake.log'}", outcome
        )
    return outcome


def _times(folder: Path, names: Sequence[str]) -> list[int]:
    return [(folder / name).stat().st_mtime_ns if (folder / name).exists() else 0 for name in names]


def _write_plan(jobs: Sequence[Job], folder: Path, all_cores: int) -> None:
    """A job's file is written only if it changes, since its date tells Snakemake what is out of date."""
    plan: dict[str, dict[str, Any]] = {"analyses": {}, "figures": {}, "threads": {}}
    files = {}
    for job in jobs:
        plan[job.group][job.name] = job.needs
        if job.stage.threads != 1 and not job.parts:
            plan["threads"][job.name] = job.stage.threads or all_cores
        files[folder / "jobs" / f"{job.id}.json"] = job.specification().encode()
        if not all((folder / job.id / name).exists() for name in listed_files(folder / job.id)):
            (folder / job.id / MANIFEST).unlink()
    for file, content in (files | {folder / "jobs" / "plan.json": to_json(plan).encode()}).items():
        if not file.exists() or file.read_bytes() != content:
            write_atomically(file, content)
    for group in ("jobs", "analyses", "figures", "partial"):
        for draft in (folder / group).rglob(f".*{UNFINISHED}"):
            draft.unlink()


def _snakemake(workflow: Path, folder: Path, cores: int | None, profile: Profile | None) -> int:
    is_remote = profile is not None and profile.is_remote
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(workflow / "Snakefile")]
    command += ["--workflow-profile", str(workflow / "profiles" / "default")]
    command += ["--cores", str(cores or "all")] if cores or not is_remote else []
    command += [f"--profile={profile.argument}"] if profile else []
    # The jobs run in the output folder, where a relative search path would mean something else.
    paths = [str(Path(path).absolute()) for path in os.environ.get("PYTHONPATH", "").split(os.pathsep) if path]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths), "PYTHONUTF8": "1"}
    streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with (
        (folder / "logs" / "snakemake.log").open("w", encoding="utf-8", buffering=1) as log,
        # A profile may send the jobs to other machines, or limit them in ways that a fork would escape.
        warm_process(environment, wanted=profile is None) as address,
        subprocess.Popen(
            command, cwd=folder, env=environment | address, encoding="utf-8", errors="replace", **streams
        ) as process,
    ):
        try:
            _report_progress(process, log)
        except BaseException:
            if is_remote:
                _cancel_remote_jobs(process)
            _stop(process)
            raise
    return process.returncode


def _report_progress(process: "subprocess.Popen[str]", log: Any) -> None:
    total = started = 0
    for line in process.stdout or []:
        log.write(line)
        if match := re.fullmatch(r"total +(\d+)\s*", line):
            total = int(match[1]) - 1
        elif match := re.match(r"Job \d+: ((computing|drawing) .*)", line):
            started += 1
            _log.info("[%d/%d] %s", min(started, total), total, match[1])


def _cancel_remote_jobs(process: "subprocess.Popen[str]") -> None:
    """Only Snakemake knows which they are, and it cancels them when it is interrupted."""
    with contextlib.suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=30)


def _stop(process: "subprocess.Popen[str]") -> None:
    """End Snakemake and its jobs. On its own it would wait for the jobs to finish."""
    try:
        family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    except psutil.Error:
        return
    for member in family:
        with contextlib.suppress(psutil.Error):
            member.kill()
