"""Keeping a call's result in a folder, with its picture."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from genbif_core.errors import ComputationError, OutOfMemory
from genbif_core.generalized.combined import CombinedDiagram
from genbif_core.generalized.surface_set import SurfaceSet
from genbif_core.plot.painter import PICTURE, has_drawn
from genbif_core.store import saving
from genbif_core.store.files import make_folder, write_atomically
from genbif_core.store.records import MANIFEST, add_recorded, make_room, read_record, record_for, remove_recorded
from genbif_core.store.result import Result
from genbif_core.unfinished import Stop, guarded, undisturbed

Folder = str | os.PathLike[str] | None

_PICTURES = [f"{PICTURE}.{suffix}" for suffix in ("pdf", "png", "html")]


def kept(compute: Callable[[], Any], out: Folder) -> Any:
    """Return the computed result, which is saved and drawn in `out`. So is what a computation had when it failed."""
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
    if isinstance(result, Result):
        _write(result, folder)
    else:
        result.save(folder)
    return result


def _save_partial(result: Result, folder: Path) -> Path:
    """Save a partial result without a picture, for which there is no time. It never replaces a finished result."""
    earlier = read_record(folder / MANIFEST)
    if earlier and earlier.get("partial") is not True:
        return saving.save_partial(result, folder, saving.PARTIAL)
    return _save(result, folder)


def _save(result: Result, folder: Path) -> Path:
    """Save the result, and remove the picture of the earlier one, so that it cannot pass for the new one's."""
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
    if _has_picture(result):
        guarded(lambda: _draw(result, folder), undrawn)


def _has_picture(result: Result) -> bool:
    """A plugin's result has a picture only if it can draw itself, or extends a result of ours."""
    is_ours = any(kind is not Result and kind.__module__.startswith("genbif_core.") for kind in type(result).__mro__)
    return is_ours or hasattr(result, "draw") or type(result).plot is not Result.plot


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
