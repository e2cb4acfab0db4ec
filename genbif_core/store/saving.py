"""Computing a result so that no work is lost: not to a failure, an interruption, a lack of memory or a full disk."""

import contextlib
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from genbif_core import unfinished
from genbif_core.errors import InputError, Interrupted
from genbif_core.store.files import DISK_FULL
from genbif_core.store.records import MANIFEST, make_room_for_folder, remove_recorded
from genbif_core.store.result import Result

T = TypeVar("T")

PARTIAL = "partial"


def compute_with_rescue(compute: Callable[[], T], save: Callable[[Result], Path] | None) -> T:
    """Run `compute`. If it is interrupted or runs out of memory, `save` gets what it had and returns the folder."""
    # A plugin's stage may call an analysis. What that has belongs to the stage's job.
    if save is None and unfinished.is_guarded():
        return compute()

    def rescue(found: Any, stop: unfinished.Stop) -> unfinished.Stop:
        is_interrupted, remarks = isinstance(stop, Interrupted), []
        if isinstance(found, Result):
            cause = "was interrupted" if is_interrupted else "ran out of memory"
            found.is_partial, stop.partial = True, found
            found.add_note(f"This result is partial: the computation {cause}.")
            try:
                found.skips_long_tables = True
                remarks += [f"the partial result is in {save(found)}"] if save else []
            except (OSError, InputError) as error:
                remarks.append(f"the partial result could not be saved: {getattr(error, 'strerror', error)}")
            except MemoryError:
                remarks.append("there was too little memory to save the partial result")
            found.skips_long_tables = False
        else:
            remarks.append("there was no result yet")
        stop.args = ("; ".join([str(stop), *remarks]),)
        return stop

    return unfinished.guarded(compute, rescue)


def save(result: Result, folder: Path) -> Path:
    """Save the result. If the disk is full, it goes among the temporary files, and the `OSError` says where."""
    with unfinished.undisturbed():
        try:
            return _within_memory(result, folder)
        except OSError as error:
            if error.errno not in DISK_FULL:
                raise
            text = f"cannot save to {folder}: {error.strerror}. What was there is unchanged"
            with contextlib.suppress(OSError):
                elsewhere = Path(tempfile.mkdtemp(prefix="genbif-result-"))
                try:
                    text += f", and the new result is in {result.save(elsewhere)}"
                except OSError:
                    elsewhere.rmdir()
            raise OSError(error.errno, text) from None


def _within_memory(result: Result, folder: Path) -> Path:
    """Save the result, without its long tables if the memory does not suffice. As text they outgrow their arrays."""
    if not result.skips_long_tables:
        with contextlib.suppress(MemoryError):
            return result.save(folder)
        result.add_note("There was too little memory to write its long table as CSV. The arrays have the same numbers.")
    earlier, result.skips_long_tables = result.skips_long_tables, True
    try:
        return result.save(folder)
    finally:
        result.skips_long_tables = earlier


def save_partial(result: Result, root: Path, inner: str) -> Path:
    """Save the result in `root / inner`. A file of the user's that has that folder's name is moved aside."""
    make_room_for_folder(root, inner)
    return save(result, root / inner)


def discard_partial(folder: Path) -> None:
    """Remove a partial result that a finished one has made obsolete, and its folder if that is empty then."""
    remove_recorded(folder / MANIFEST)
    with contextlib.suppress(OSError):
        folder.rmdir()
