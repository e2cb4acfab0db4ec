"""What each job's result is made from, and whether the result in a folder was made from just that.

A job's *origin* has genbif's version, and digests of its settings, of its code and of the origins of the results that
it needs. The job stores it with its result, under `made_from`. Dates play no part.
"""

import json
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from genbif_core.store.records import MANIFEST, digest_of, is_intact, read_record, record_for
from genbif_core.study.code import CodeDigests
from genbif_core.study.plan import Job

Origin = dict[str, Any]


def origins_of(jobs: Sequence[Job], code: CodeDigests) -> dict[str, Origin]:
    """By the job's id. Each job must come after those that it needs."""
    origins: dict[str, Origin] = {}
    version = metadata.version("genbif")
    for job in jobs:
        specification = job.specification()
        origins[job.id] = {
            "genbif": version,
            "settings": digest_of(specification.encode()),
            "code": code.of_job(job.stage, json.loads(specification)["settings"], job.group == "figures"),
            "inputs": {need: key_of(origins[f"analyses/{need}"]) for need in job.needs},
        }
    return origins


def key_of(origin: Any) -> str:
    return digest_of(json.dumps(origin, sort_keys=True).encode())


def record_of(group: str, name: str, folder: Path) -> Path:
    return folder / group / name / MANIFEST if group == "analyses" else record_for(folder / group / name)


def is_current(record: Path, origin: Origin) -> bool:
    """Whether the recorded files were made from this origin, are finished, and have not been changed since."""
    entries = read_record(record)
    return entries.get("made_from") == origin and not entries.get("partial") and is_intact(record)


def out_of_date(jobs: Sequence[Job], origins: Mapping[str, Origin], folder: Path) -> set[str]:
    """The ids of the jobs that a run would compute."""
    stale: set[str] = set()
    for job in jobs:
        needs_stale = any(f"analyses/{need}" in stale for need in job.needs)
        if needs_stale or not is_current(record_of(job.group, job.name, folder), origins[job.id]):
            stale.add(job.id)
    return stale
