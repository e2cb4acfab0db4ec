"""What the readers of other programs' files say alike."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from genbif_core import InputError
from genbif_core.inputs.source import Source

_log = logging.getLogger("genbif")


def note(file: Path, line: int, text: str) -> None:
    _log.warning("note: %s, line %d: %s", file, line, text)


def refusal(what: str) -> str:
    return f"{what} is not supported; genbif reads ordinary differential equations"


@contextmanager
def reading(file: Path, line: int) -> Iterator[None]:
    """Give this line to any mistake in the block that has none."""
    with Source(file, {(): line}).at():
        try:
            yield
        except RecursionError:
            raise InputError("its functions are nested too deeply") from None
