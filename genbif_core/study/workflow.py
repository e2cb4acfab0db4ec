"""Starting Snakemake for `genbif run`, watching it, and ending it."""

import contextlib
import logging
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import psutil

from genbif_core.store.files import DISK_FULL
from genbif_core.store.records import make_room_unless_matching
from genbif_core.study.folder import LOOKS_LIKE_LOG
from genbif_core.study.markers import LOG_TITLE
from genbif_core.study.profiles import Profile
from genbif_core.study.warm import warm_process
from genbif_core.unfinished import undisturbed
from genbif_core.watchdog import descendants_of, kill

SNAKEMAKE_FAILED = "Snakemake failed"
# Seconds for the jobs to save what they have. Most need under one, but a large result is worth waiting for.
_SAVING = 10
# Seconds for Snakemake to cancel the jobs on a cluster.
_CANCELLING = 30
# Seconds between two looks at whether the jobs have ended.
_POLL = 0.02

_log = logging.getLogger("genbif")


def run_snakemake(workflow: Path, folder: Path, cores: int | None, profile: Profile | None) -> str:
    """Run the workflow. Return why it failed, as far as its output tells, or an empty text if it succeeded."""
    is_remote = profile is not None and profile.is_remote
    command = [sys.executable, "-P", "-m", "genbif_core.study.launch", str(os.getpid()), "remote" * is_remote]
    command += ["--snakefile", str(workflow / "Snakefile")]
    command += ["--workflow-profile", str(workflow / "profiles" / "default")]
    # Without metadata, Snakemake goes by the dates that `schedule.py` has arranged.
    command += ["--config", "genbif_plan=jobs/plan.json", "--drop-metadata"]
    command += ["--cores", str(cores or "all")] if cores or not (profile and (is_remote or profile.sets_cores)) else []
    command += [f"--profile={profile.argument}"] if profile else []
    # The jobs run in the output folder, where a relative path would mean something else.
    paths = [str(Path(path).absolute()) for path in os.environ.get("PYTHONPATH", "").split(os.pathsep) if path]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths), "PYTHONUTF8": "1"}
    environment.pop("SNAKEMAKE_PROFILE", None)
    streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    make_room_unless_matching(file := folder / "logs" / "snakemake.log", LOOKS_LIKE_LOG)
    with (
        file.open("wb", buffering=0) as log,
        # A profile may send the jobs to other machines, or limit them in ways that a fork would escape.
        warm_process(environment, wanted=profile is None) as address,
        subprocess.Popen(
            command, cwd=folder, env=environment | address, encoding="utf-8", errors="replace", **streams
        ) as process,
    ):
        try:
            is_disk_full = _report_progress(process, log)
        except BaseException:
            with undisturbed():
                if is_remote:
                    _cancel_remote_jobs(process)
                _stop(process)
            raise
    if not process.returncode:
        return ""
    return f"The disk of {folder} is full." if is_disk_full else SNAKEMAKE_FAILED


def _report_progress(process: "subprocess.Popen[str]", log: Any) -> bool:
    """Log Snakemake's progress. Return whether its output speaks of a full disk, which the logs then may not."""
    total, started, is_disk_full = 0, 0, False
    log.write(f"{LOG_TITLE}: Snakemake\n".encode())
    for line in process.stdout or []:
        is_disk_full |= any(os.strerror(number) in line for number in DISK_FULL)
        with contextlib.suppress(OSError):
            log.write(line.encode())
        if match := re.fullmatch(r"total +(\d+)\s*", line):
            total = int(match[1]) - 1
        elif match := re.match(r"Job \d+: ((computing|drawing) .*)", line):
            started += 1
            _log.info("[%d/%d] %s", min(started, total), total, match[1])
    return is_disk_full


def _cancel_remote_jobs(process: "subprocess.Popen[str]") -> None:
    """Interrupt Snakemake, so that it cancels its jobs on the cluster. Only it knows which those are."""
    with contextlib.suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=_CANCELLING)


def _stop(process: "subprocess.Popen[str]") -> None:
    """End Snakemake, which on its own would wait for the jobs to finish. They then save what they have, and end."""
    family = descendants_of(process.pid)
    process.kill()
    deadline = time.monotonic() + _SAVING
    try:
        while any(map(_is_running, family)) and time.monotonic() < deadline:
            time.sleep(_POLL)
    finally:
        kill(family)


def _is_running(process: Any) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False
