"""What became of each job, as its files tell."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from genbif_core.loading import load_result
from genbif_core.store.files import Row
from genbif_core.store.result import Result
from genbif_core.study.markers import LOG_TITLE
from genbif_core.study.plan import Job

REPORT = "report.html"
DONE = ("computed", "unchanged")
_PROGRESS = rf"{LOG_TITLE}|running the stage |sampling: |done$"


@dataclass(frozen=True)
class StudyRun:
    """What became of each job, by names such as `analyses/deb` and `figures/fig2`.

    A status is `computed`, `unchanged`, `failed`, `interrupted`, or `skipped` if a job that it needs did not finish.
    `messages` has each failure's cause, and each result's notes. `values` has a row for each expected value, with the
    computed one, their `difference` and the `verdict`.
    """

    folder: Path
    status: dict[str, str]
    messages: dict[str, list[str]]
    values: list[Row] = field(default_factory=list)

    @property
    def report(self) -> Path:
        """The HTML page with the figures, the settings and the verdicts."""
        return self.folder / REPORT

    def result(self, analysis: str) -> Result:
        """The saved result of the analysis of this name."""
        return load_result(self.folder / "analyses" / analysis)

    def table(self) -> list[Row]:
        """A row for each job."""
        return [{"job": job, "status": status} for job, status in self.status.items()]

    def remarks(self) -> list[str]:
        """Lines for a terminal: the notes on the jobs, and how many expected values got each verdict."""
        notes = [(job, text) for job, texts in self.messages.items() if self.status[job] != "failed" for text in texts]
        verdicts = Counter(row["verdict"] for row in self.values).most_common()
        tally = "expected values: " + "; ".join(f"{verdict}: {count}" for verdict, count in verdicts)
        return [f"note on {job}: {text}" for job, text in notes] + [tally] * bool(verdicts)

    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        jobs = [{**row, "messages": self.messages[row["job"]]} for row in self.table()]
        places = {"folder": str(self.folder.absolute()), "report": str(self.report.absolute())}
        return places | {"jobs": jobs, "values": self.values}


def dates_of(job: Job, folder: Path) -> list[int]:
    """Return the dates of the job's outputs, and last that of its log. A missing file has the date zero."""
    return [_date(folder / name) for name in (*job.outputs, f"logs/{job.id}.log")]


def _date(file: Path) -> int:
    return file.stat().st_mtime_ns if file.exists() else 0


def _log_of(job: Job, folder: Path) -> list[str]:
    file = folder / "logs" / f"{job.id}.log"
    return file.read_text("utf-8", "replace").splitlines() if file.exists() else []


def _notes_of(job: Job, folder: Path) -> list[str]:
    return [line.removeprefix("note: ") for line in _log_of(job, folder) if line.startswith("note: ")]


def outcome_of(
    jobs: Sequence[Job], folder: Path, before: Mapping[str, list[int]], stale: Collection[str], ending: str = "failed"
) -> StudyRun:
    """`before` has the `dates_of` each job from before the run, and `stale` the jobs that are still out of date.

    `ending` is the status of a job that began and did not finish.
    """
    outcome = StudyRun(folder, {}, {})
    for job in jobs:
        after = dates_of(job, folder)
        if job.id not in stale:
            status, messages = "unchanged" if after == before[job.id] else "computed", _notes_of(job, folder)
        elif after[-1] == before[job.id][-1]:
            status, messages = "skipped", ["Its files are from an earlier run, and out of date."] * any(after[:-1])
        else:
            # The log of a job that was killed ends wherever it was.
            cause = [line for line in _log_of(job, folder)[-1:] if not re.match(_PROGRESS, line)]
            status, messages = ending, cause or ["it was stopped before its end."]
        outcome.status[job.id], outcome.messages[job.id] = status, messages
    return outcome


def standing_of(jobs: Sequence[Job], folder: Path, stale: Collection[str]) -> StudyRun:
    """Return how an earlier run's jobs stand: `unchanged` if a new run would leave one, and else `out of date`."""
    status = {job.id: "out of date" if job.id in stale else "unchanged" for job in jobs}
    return StudyRun(folder, status, {job.id: [] if job.id in stale else _notes_of(job, folder) for job in jobs})
