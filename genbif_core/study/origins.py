"""What each job's result is made from, and whether the result in a folder was made from just that.

A job's *origin* has genbif's version, and digests of its settings, of its code and of the origins of the results that
it needs. The job stores it with its result under `made_from`, and adds under `results` the digests of those results
as it read them. Dates play no part.
"""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from genbif_core.store.records import MANIFEST, digest_of, file_digest, is_intact, read_record, record_for
from genbif_core.study.code import CodeDigests
from genbif_core.study.plan import Job

Origin = dict[str, Any]


def origins_of(jobs: Sequence[Job], code: CodeDigests) -> dict[str, Origin]:
    """Return each job's origin by its id. Each job must come after those that it needs."""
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
    """A result's manifest, or the hidden record of a figure or of a plugin's output that is no `Result`."""
    if group == "figures":
        return record_for(folder / group / name)
    hidden = record_for(folder / group / name / MANIFEST)
    return hidden if os.path.isfile(hidden) else folder / group / name / MANIFEST  # noqa: PTH113  It takes any path.


def origin_in(record: Path) -> Origin:
    made_from = read_record(record).get("made_from")
    return {key: x for key, x in made_from.items() if key != "results"} if isinstance(made_from, dict) else {}


def result_digests(needs: Iterable[str], folder: Path) -> dict[str, str]:
    """Return the digest of each needed result. With unseeded random numbers, one origin can give different results."""
    return {need: file_digest(folder / "analyses" / need / MANIFEST) for need in needs}


def is_current(record: Path, made_from: Mapping[str, Any]) -> bool:
    """Whether the recorded files were made from just this, and have not been changed since."""
    return read_record(record).get("made_from") == made_from and is_intact(record)


def out_of_date(jobs: Sequence[Job], origins: Mapping[str, Origin], folder: Path) -> set[str]:
    """The ids of the jobs that a run would compute."""
    stale: set[str] = set()
    for job in jobs:
        if any(f"analyses/{need}" in stale for need in job.needs) or not is_current(
            record_of(job.group, job.name, folder), origins[job.id] | {"results": result_digests(job.needs, folder)}
        ):
            stale.add(job.id)
    return stale
