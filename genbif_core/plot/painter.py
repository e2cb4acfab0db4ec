"""A second process, `cli/paint.py`, that loads Matplotlib while a command computes, and then draws the saved result.

Loading takes as long as a small diagram does. Whatever goes wrong here, the caller can still draw by itself.
"""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from genbif_core.cores import available_cores

PICTURE = "figure"
_waiting: list["subprocess.Popen[bytes]"] = []


@contextlib.contextmanager
def standing_by() -> Iterator[None]:
    """Within this, `has_drawn` can succeed once."""
    if available_cores() > 1:
        with contextlib.suppress(OSError):
            quiet = subprocess.DEVNULL
            command = [sys.executable, "-P", "-m", "genbif_core.cli.paint"]
            _waiting.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet))
    try:
        yield
    finally:
        while _waiting:
            with _waiting.pop() as process:
                process.kill()


def has_drawn(folder: Path) -> bool:
    """Ask for the picture of the result that is saved in the folder, and wait for it."""
    if not _waiting:
        return False
    process = _waiting[-1]
    process.communicate(os.fsencode(folder))
    return _waiting.pop().returncode == 0
