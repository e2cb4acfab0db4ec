"""The files of results. Running one group leaves the rows of the others, so each row says when it was measured."""

import json
from collections.abc import Sequence
from pathlib import Path

from benchmarks.timing import Row
from genbif_core.store.files import write_atomically


def replace_group(path: Path, group: str, rows: Sequence[Row]) -> None:
    earlier = json.loads(path.read_text()) if path.exists() else []
    text = json.dumps([*(row for row in earlier if row["group"] != group), *rows], indent=1) + "\n"
    write_atomically(path, text.encode())
