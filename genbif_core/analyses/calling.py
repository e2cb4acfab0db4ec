"""What the analyses share: their kinds of argument, and keeping a result in a folder."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from genbif_core.errors import ComputationError, OutOfMemory
from genbif_core.generalized.combined import CombinedDiagram
from genbif_core.generalized.surface_set import SurfaceSet
from genbif_core.plot.painter import PICTURE, has_drawn
from genbif_core.registry import stage_named
from genbif_core.store import saving
from genbif_core.store.files import make_folder, write_atomically
from genbif_core.store.records import MANIFEST, add_recorded, make_room, read_record, record_for, remove_recorded
from genbif_core.store.result import Result
from genbif_core.unfinished import Stop, guarded, undisturbed

# Each range is a pair, or text such as "1:30".
Ranges = Mapping[str, Any]
Values = Mapping[str, Any] | str | None
Folder = str | os.PathLike[str] | None

_PICTURES = [f"{PICTURE}.{suffix}" for suffix in ("pdf", "png", "html")]


def analysed(stage: str, settings: Mapping[str, Any], out: Folder) -> Any:
    """The result of a stage that needs no other."""
    job = stage_named(stage)(settings)
    return kept(lambda: job.run({}), out)


def kept(compute: Callable[[], Any], out: Folder) -> Result:
    """The result, which is saved and drawn in `out`. So is what a computation had when it failed."""
    if out is None:
        return saving.compute_with_rescue(compute, None)
    make_folder(folder := Path(out))
    try:
        result = saving.compute_with_rescue(compute, lambda partial: _save_partial(partial, folder))
    except ComputationError as error:
        if isinstance(error.partial, Result) and not isinstance(error, OutOfMemory):
            error.partial.is_partial = True
            _write(error.partial, folder)
        raise
    _write(result, folder)
    return result


def _save_partial(result: Result, folder: Path) -> Path:
    """It does not take the place of a finished result. There is no time to draw it."""
    earlier = read_record(folder / MANIFEST)
    if earlier and earlier.get("partial") is not True:
        return saving.save_partial(result, folder, saving.PARTIAL)
    return _save(result, folder)


def _save(result: Result, folder: Path) -> Path:
    """The picture of the earlier result goes with it, so that it cannot pass for the new one's."""
    with undisturbed():
        saving.save(result, folder)
        # Room is made here, since the process that draws cannot speak to the user.
        make_room(record := record_for(folder / PICTURE), _PICTURES[:2])
        remove_recorded(record, _PICTURES)
        if read_record(folder / saving.PARTIAL / MANIFEST).get("partial") is True:
            saving.discard_partial(folder / saving.PARTIAL)
    return folder


def _write(result: Result, folder: Path) -> None:
    def undrawn(_: object, stop: Stop) -> Stop:
        stop.args, stop.partial = (f"{stop}; the result is in {folder}, but not its picture",), result
        return stop

    _save(result, folder)
    guarded(lambda: _draw(result, folder), undrawn)


def _draw(result: Result, folder: Path) -> None:
    if not has_drawn(folder):
        from genbif_core.plot.picture import Picture

        Picture(result.plot()).save(folder / PICTURE)
    if isinstance(result, SurfaceSet | CombinedDiagram):
        from genbif_core.plot.interactive import page_of

        add_recorded(record_for(folder / PICTURE), _PICTURES[2], page_of(result))


def page(result: SurfaceSet | CombinedDiagram, file: str | os.PathLike[str]) -> Path:
    """Write one HTML file in which the surfaces can be rotated and probed. It needs no network.

    Args:
        result: What `surface` or `mapping` returned.
        file: The file to write.

    Returns:
        The path of that file.
    """
    from genbif_core.plot.interactive import page_of

    write_atomically(Path(file), page_of(result))
    return Path(file)
