"""What a user asks for, a study's file or some shipped studies, with the jobs and the report that follow from it."""

import json
import re
import shlex
from collections.abc import Sequence
from functools import cached_property
from importlib import metadata
from pathlib import Path

from genbif_core.errors import InputError, unknown
from genbif_core.registry import provided
from genbif_core.store.files import Row, default_folder, to_json
from genbif_core.store.records import amend, digest_of, record_for, write_unrecorded
from genbif_core.study.code import CodeDigests
from genbif_core.study.origins import Origin, key_of, origins_of, out_of_date
from genbif_core.study.outcome import DONE, REPORT, StudyRun, standing_of
from genbif_core.study.plan import Job, merged, read_study, with_parts

# The shipped studies that were run in a folder, each with its backend.
_REPRODUCED = "jobs/reproduced.json"
_LOOKS_REPRODUCED = rb'\{\n( ".*": (null|".*"),?\n)+\}\n\Z'


class Request:
    """The study in the file `study`, or else the shipped ones of these `names`: all for no name or `all`.

    A `backend` replaces those that the studies name.
    """

    def __init__(self, study: str | None = None, names: Sequence[str] = (), backend: str | None = None) -> None:
        self.arguments = {"study": study, "names": list(names), "backend": backend}
        self.is_shipped, self.backend = study is None, backend
        self.files = _shipped(names) if study is None else {Path(study).name: Path(study)}
        self.studies = {name: read_study(file, backend) for name, file in self.files.items()}
        self.jobs: list[Job] = with_parts(merged(self.studies.values()))

    @property
    def default_folder(self) -> Path:
        return Path("results") if self.is_shipped else default_folder(next(iter(self.studies.values())).name)

    @cached_property
    def _code(self) -> CodeDigests:
        return CodeDigests()

    @cached_property
    def origins(self) -> dict[str, Origin]:
        return origins_of(self.jobs, self._code)

    @cached_property
    def report_origin(self) -> Origin:
        """Unlike a job, the report depends on all of a study's text, such as its captions and expected values."""
        texts = {name: digest_of(file.read_bytes()) for name, file in self.files.items()}
        own = {"settings": key_of([texts, self.backend]), "code": {"core": self._code.core}}
        return {"genbif": metadata.version("genbif"), **own, "inputs": {"jobs": key_of(self.origins)}}

    def out_of_date(self, folder: Path) -> set[str]:
        return out_of_date(self.jobs, self.origins, folder)

    def write_report(self, outcome: StudyRun) -> list[Row]:
        """Write the report, which keeps the shipped studies run here before. Return these studies' expected values."""
        from genbif_core.study.report import Entry, write_report

        if not self.is_shipped:
            entries = [
                Entry(study, _command("run", name, self.backend), outcome) for name, study in self.studies.items()
            ]
        else:
            reproduced = _reproduced_in(outcome.folder) | dict.fromkeys(self.studies, self.backend)
            write_unrecorded(outcome.folder / _REPRODUCED, to_json(reproduced).encode(), _LOOKS_REPRODUCED)
            files, entries = provided("studies"), []
            for name in sorted(reproduced.keys() & files.keys(), key=_in_counting_order):
                try:
                    study = self.studies.get(name) or read_study(Path(files[name]), reproduced[name])
                except InputError:
                    continue  # Its backend is gone, which is no fault of this run.
                standing = outcome if name in self.studies else self._standing(study.jobs, outcome.folder)
                entries.append(Entry(study, _command("reproduce", name, reproduced[name]), standing))
        values = write_report(entries, outcome.folder)
        if all(status in DONE for status in outcome.status.values()):
            amend(report_record(outcome.folder), {"made_from": self.report_origin})
        names = {study.name for study in self.studies.values()}
        return [row for row in values if row["study"] in names]

    def _standing(self, jobs: Sequence[Job], folder: Path) -> StudyRun:
        jobs = with_parts(jobs)
        return standing_of(jobs, folder, out_of_date(jobs, origins_of(jobs, self._code), folder))


def report_record(folder: Path) -> Path:
    return record_for((folder / REPORT).with_suffix(""))


def _shipped(names: Sequence[str]) -> dict[str, Path]:
    files = provided("studies")
    for name in names:
        if name != "all" and name not in files:
            raise InputError(unknown("study", name, files))
    return {name: Path(files[name]) for name in (files if not names or "all" in names else names)}


def _command(verb: str, study: str, backend: str | None) -> str:
    return shlex.join(
        ["genbif", verb, *(["--backend", backend] if backend else []), *["--"] * (study[0] == "-"), study]
    )


def _reproduced_in(folder: Path) -> dict[str, str | None]:
    try:
        content = (folder / _REPRODUCED).read_bytes()
        return dict(json.loads(content)) if re.match(_LOOKS_REPRODUCED, content) else {}
    except (OSError, ValueError):
        return {}


def _in_counting_order(name: str) -> list[str]:
    """Return a key by which figure 10 is sorted after figure 9."""
    return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
