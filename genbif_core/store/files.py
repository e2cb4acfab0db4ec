"""Writing files so that a reader never sees half of one."""

import contextlib
import csv
import errno
import io
import json
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from genbif_core.errors import InputError
from genbif_core.store.cells import Row as Row

UNFINISHED = ".unfinished"
# A name made from a user's text is cut here, well within what file systems allow.
_LONGEST_NAME = 60
# No space, no quota, or a limit on the size of a file.
DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def make_folder(folder: Path) -> None:
    """Create the output folder. Do it before a computation, so that a wrong path loses nothing."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        if error.errno in DISK_FULL:
            raise
        raise InputError(f"cannot create the folder {folder}: {error.strerror}") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write to the folder {folder}")


@contextlib.contextmanager
def drafts_of(contents: Mapping[Path, bytes]) -> Iterator[dict[Path, Path]]:
    """Write each file under a hidden name beside its place. The drafts that are not renamed are removed."""
    drafts = {file: file.with_name(f".{file.name}.{os.getpid()}{UNFINISHED}") for file in contents}
    try:
        for file, draft in drafts.items():
            make_folder(file.parent)
            try:
                draft.write_bytes(contents[file])
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(file)) from None
        yield drafts
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def write_atomically(file: Path, content: bytes) -> None:
    with drafts_of({file: content}) as drafts:
        drafts[file].replace(file)


def to_json(data: Any) -> str:
    """Strict JSON: a number that is not finite becomes null."""
    return json.dumps(_finite(data), indent=1, allow_nan=False) + "\n"


def _finite(data: Any) -> Any:
    if isinstance(data, np.ndarray | np.generic):
        return _finite(data.tolist())
    if isinstance(data, Mapping):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(item) for item in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data


def to_csv(rows: Sequence[Row], columns: Sequence[str] = ()) -> bytes:
    """A table with these columns, and one for every other key that occurs."""
    columns = list(dict.fromkeys([*columns, *(key for row in rows for key in row)]))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue().encode()


def _cell(value: Any) -> Any:
    # A spreadsheet would run text that starts like a formula.
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + value
    return None if isinstance(value, float) and math.isnan(value) else value


def labelled(labels: Row, values: Row) -> dict[str, Any]:
    """A row of our labels and the user's values. Where names clash, the label gives way: `kind (genbif)`."""
    return {f"{key} (genbif)" if key in values else key: label for key, label in labels.items()} | dict(values)


def to_npz(arrays: Mapping[str, Any], compressed: bool = False) -> bytes:
    content = io.BytesIO()
    (np.savez_compressed if compressed else np.savez)(content, **arrays)
    return content.getvalue()


def default_folder(name: str) -> Path:
    """`results/` and a user's name for something, made safe as a folder's name."""
    return Path("results", re.sub(r"[^\w-]+", "_", name).strip("_-")[:_LONGEST_NAME] or "unnamed")
