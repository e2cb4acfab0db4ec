"""Getting a study's output folder ready for a run."""

import contextlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from genbif_core.errors import InputError
from genbif_core.store.files import UNFINISHED, make_folder
from genbif_core.store.records import MANIFEST, make_room, make_room_for_folder, make_room_unless_matching
from genbif_core.study.markers import LOG_TITLE
from genbif_core.study.origins import record_of

# A log is empty if its job was killed at once. Earlier releases began it with the stage, or with the profile.
_EARLIER_LOGS = rb"running the stage |Using .*workflow specific profile .*workflows.profiles.default "
LOOKS_LIKE_LOG = b"|".join([re.escape(LOG_TITLE.encode()), rb"\Z", _EARLIER_LOGS])


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Lock the folder. Unlike Snakemake's lock, this ends with the process, so a killed run needs no unlocking."""
    make_room_for_folder(folder, "logs")
    make_folder(folder / "logs")
    lock = FileLock(folder / "logs" / ".lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(f"another run is writing to {folder}; wait for it, or choose another folder") from None
    try:
        yield
    finally:
        lock.release()


def prepare(folder: Path, stale: Iterable[str]) -> None:
    """Remove the drafts of a killed run, and move aside those of the user's files that Snakemake would delete.

    It deletes the log and the manifest of a job before it runs it. `stale` has the ids of the jobs that will run.
    """
    for job in stale:
        group, name = job.split("/")
        for inner in (job if group == "analyses" else group, f"logs/{group}", f"jobs/{group}"):
            make_room_for_folder(folder, inner)
        make_room_unless_matching(folder / "logs" / f"{job}.log", LOOKS_LIKE_LOG)
        if group == "analyses":
            make_room(record_of(group, name, folder), [MANIFEST])
    pattern = f".*.[0-9]*{UNFINISHED}"
    drafts = [(folder / group).rglob(pattern) for group in ("jobs", "analyses", "figures", "partial")]
    for found in (folder.glob(pattern), *drafts):
        for draft in found:
            draft.unlink(missing_ok=True)
