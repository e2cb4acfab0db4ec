"""`run` and `reproduce`: a front to the Snakemake workflow that shows its progress and says how each job ended."""

import os
import re
from dataclasses import replace
from pathlib import Path

from genbif_core.calls.keeping import Folder
from genbif_core.cores import available_cores
from genbif_core.errors import ComputationError, InputError, Interrupted
from genbif_core.registry import plugin_manager
from genbif_core.study.folder import locked, prepare
from genbif_core.study.outcome import StudyRun, dates_of, outcome_of
from genbif_core.study.profiles import find_profile
from genbif_core.study.request import Request
from genbif_core.study.schedule import write_plan
from genbif_core.study.workflow import SNAKEMAKE_FAILED, run_snakemake
from genbif_core.unfinished import undisturbed


def run(
    study: str | os.PathLike[str],
    *,
    out: Folder = None,
    cores: int | None = None,
    profile: Folder = None,
    backend: str | None = None,
) -> StudyRun:
    """Bring a study's results, figures and report up to date.

    If a job fails, the others still run. Then `ComputationError` is raised, with the `StudyRun` as its `partial`.

    Args:
        study: The study's file.
        out: The folder, by default `results/` and the study's name.
        cores: How many jobs to run at once, by default one for each core.
        profile: A Snakemake profile, by its path or its name, such as the shipped `slurm`.
        backend: The package that computes every diagram, whatever the study says.

    Returns:
        What became of each job, and the verdict on each expected value.
    """
    return _run(Request(os.fspath(study), backend=backend), out, cores, profile)


def reproduce(
    *names: str, out: Folder = None, cores: int | None = None, profile: Folder = None, backend: str | None = None
) -> StudyRun:
    """Run shipped studies, all of them for no name or `all`, in `out`, by default `results`. They share analyses.

    The report also keeps the studies that were reproduced there before. The rest is as in `run`.
    """
    return _run(Request(names=names, backend=backend), out, cores, profile)


def snakefile() -> str:
    """The path of genbif's Snakefile, for the `module` statement of another Snakemake workflow."""
    return str(_workflow() / "Snakefile")


def _workflow() -> Path:
    return Path(plugin_manager().hook.genbif_workflow())


def _run(request: Request, out: Folder, cores: int | None, profile: Folder) -> StudyRun:
    if cores is not None and cores < 1:
        raise InputError(f"the number of cores must be at least 1, not {cores}")
    folder, jobs, chosen = Path(out or request.default_folder), request.jobs, find_profile(profile, _workflow())
    # Snakemake's cluster plugins put the path into shell commands, and not always with quotes that hold.
    if chosen and chosen.is_remote and (odd := re.search(r"[^\w ./+,:=@~-]", str(folder.resolve()))):
        raise InputError(f"a cluster cannot run jobs in {folder.resolve()}; choose a folder with no {odd[0]!r}")
    # Another machine's cores are not known here.
    all_cores = 1 if chosen and chosen.is_remote else cores or available_cores()
    with locked(folder):
        stale = request.out_of_date(folder)
        prepare(folder, stale)
        write_plan(request, folder, stale, all_cores)
        before = {job.id: dates_of(job, folder) for job in jobs}
        try:
            fault = run_snakemake(_workflow(), folder, cores, chosen)
        except KeyboardInterrupt as error:
            with undisturbed():
                outcome = outcome_of(jobs, folder, before, request.out_of_date(folder), "interrupted")
            stop = error if isinstance(error, Interrupted) else Interrupted()
            stop.args, stop.partial = ("interrupted; run the same command again to go on",), outcome
            raise stop from None
        outcome = outcome_of(jobs, folder, before, request.out_of_date(folder))
        failures = [
            f"{job} failed: {' '.join(outcome.messages[job])} See {folder / 'logs' / job}.log"
            for job, status in outcome.status.items()
            if status == "failed"
        ]
        try:
            outcome = replace(outcome, values=request.write_report(outcome))
        except OSError as error:
            if not failures:
                raise
            failures.append(f"The report could not be written: {error.strerror}")

    # Snakemake also fails whenever a job does, which needs no word of its own.
    if fault == SNAKEMAKE_FAILED:
        fault = "" if failures else f"{fault}; see {folder / 'logs' / 'snakemake.log'}"
    if failures or fault:
        raise ComputationError("\n".join(filter(None, [*failures, fault])), outcome)
    return outcome
