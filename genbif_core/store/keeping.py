"""Computing a result so that no work is lost: not to a failure, an interruption, a lack of memory or a full disk."""

import contextlib
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from genbif_core import unfinished
from genbif_core.errors import Interrupted
from genbif_core.store.files import DISK_FULL
from genbif_core.store.records import MANIFEST, remove_recorded
from genbif_core.store.result import Result

T = TypeVar("T")

PARTIAL = "partial"


def computed(compute: Callable[[], T], save: Callable[[Result], Path] | None) -> T:
    """After an interruption, or when the memory runs out, `save` gets the partial result and gives its folder."""

    def rescue(found: Any, stop: unfinished.Stop) -> unfinished.Stop:
        is_interrupted, remarks = isinstance(stop, Interrupted), []
        if isinstance(found, Result):
            cause = "was interrupted" if is_interrupted else "ran out of memory"
            found.is_partial, stop.partial = True, found
            found.add_note(f"This result is partial: the computation {cause}.")
            try:
                found.is_hurried = True
                remarks += [f"the partial result is in {save(found)}"] if save else []
            except OSError as error:
                remarks.append(f"the partial result could not be saved there: {error.strerror}")
            except MemoryError:
                remarks.append("there was too little memory to save the partial result")
            found.is_hurried = False
        else:
            remarks.append("there was no result yet")
        stop.args = ("; ".join([str(stop), *remarks]),)
        return stop

    return unfinished.guarded(compute, rescue)


def save(result: Result, folder: Path) -> Path:
    """If the disk is full, the result goes among the temporary files, and the `OSError` says where."""
    with unfinished.undisturbed():
        try:
            return result.save(folder)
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


def discard_partial(folder: Path) -> None:
    """Remove a partial result that a finished one has made obsolete, and its folder if that is empty then."""
    remove_recorded(folder / MANIFEST)
    with contextlib.suppress(OSError):
        folder.rmdir()
