"""What every result can do: be saved, loaded, tabulated and plotted."""

import json
import logging
import os
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from genbif_core.errors import InputError
from genbif_core.store.cells import result_html
from genbif_core.store.files import Row, to_csv
from genbif_core.store.records import MANIFEST, SPARE_MANIFEST, write_recorded

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMAT_VERSION = 8

# So many numbers take about half a second to write as text, and an interrupted command has two seconds to end.
_MOST_IN_A_HURRY = 50_000
_OUT_OF_DATE = "This result is from an earlier run. The job that was to replace it has not finished."
_PACKAGES = ("genbif", "numpy", "scipy", "numba", "llvmlite", "python-flint")

_log = logging.getLogger("genbif")


def package_versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in _PACKAGES}


class Result(ABC):
    """The base of all results. A subclass with a new `kind` can be saved, loaded and passed between stages.

    `notes` says what was left out or is in doubt. `provenance` holds the versions that made it, and is None
    for a new result that only our own packages made. `is_partial` is true if the computation stopped before its end.
    """

    kind: ClassVar[str]
    notes: list[str]
    provenance: dict[str, str] | None = None
    is_partial: bool = False
    # True while it is saved after an interruption, or with little memory.
    skips_long_tables: bool = False
    # A study's job sets this before it saves the result.
    made_from: dict[str, Any] | None = None
    _kinds: ClassVar[dict[str, type["Result"]]] = {}

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "kind" in vars(cls):
            Result._kinds[cls.kind] = cls

    @abstractmethod
    def table(self) -> list[Row]:
        """The findings, one dict a row."""

    def overview(self) -> list[Row]:
        """The table with no more columns than a terminal should show."""
        return self.table()

    def further_tables(self) -> list[list[Row]]:
        """The tables that a terminal shows below the `overview`."""
        return []

    def sweep_rows(self) -> list[Row]:
        """The few rows that a sweep keeps of it."""
        return self.table()

    def numbers(self) -> list[Row]:
        """Everything that a picture of the result shows, one dict a row."""
        return self.table()

    @abstractmethod
    def summary(self, folder: Path | None = None) -> dict[str, Any]:
        """What `--json` prints. `folder` is where the result was saved."""

    @abstractmethod
    def dump(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        """The entries of the manifest, and the other files by name."""

    @classmethod
    @abstractmethod
    def restore(cls, manifest: Mapping[str, Any], folder: Path) -> Self:
        """The inverse of `dump`."""

    def to_pandas(self, *, numbers: bool = False) -> Any:
        """The `table` as a DataFrame; or the `numbers`, such as every row of a diagram's branches."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_pandas needs pandas; install it with 'pip install pandas'") from None
        return pandas.DataFrame(self.numbers() if numbers else self.table())

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Figure":
        """A Matplotlib figure. The options are those of a panel in a study. With `ax`, one panel is drawn there."""
        from genbif_core.plot.figures import draw_on, figure_of

        return figure_of(self, **options) if ax is None else draw_on(ax, self, **options)

    def _repr_html_(self) -> str:
        try:
            picture = getattr(self.plot(), "_repr_png_", lambda: None)()
        except InputError:
            picture = None
        return result_html(repr(self).strip("<>"), self.overview(), getattr(self, "notes", []), picture)

    def long_table(self, name: str, rows: Callable[[], Sequence[Row]], numbers: int) -> dict[str, bytes]:
        """For `dump`: a CSV file that repeats about so many `numbers` of the arrays, unless there is no time for it."""
        return {} if self.skips_long_tables and numbers > _MOST_IN_A_HURRY else {name: to_csv(rows())}

    def add_note(self, text: str) -> None:
        """Put a note before the others."""
        self.notes = [text, *getattr(self, "notes", [])]

    def save(self, folder: str | Path) -> Path:
        """Write the result into the folder, in place of any earlier one, and return the folder.

        A file that is in the way, and that genbif did not write, is moved aside.
        """
        folder = Path(folder)
        entries, files = self.dump()
        head = {"format_version": FORMAT_VERSION, "kind": self.kind, "files": list(files)}
        head |= {"provenance": self.provenance or package_versions()} | ({"partial": True} if self.is_partial else {})
        head |= {"made_from": self.made_from} if self.made_from else {}
        write_recorded(folder / MANIFEST, files, head | entries)
        return folder

    @classmethod
    def load(cls, folder: str | Path) -> Self:
        """The result that `save` wrote into the folder."""
        folder = Path(folder)
        folder = folder.parent if folder.name == MANIFEST else folder
        is_spare = not os.path.lexists(folder / MANIFEST) and os.path.lexists(folder / SPARE_MANIFEST)
        file = folder / (SPARE_MANIFEST if is_spare else MANIFEST)
        try:
            manifest = json.loads(file.read_bytes())
            if manifest["format_version"] > FORMAT_VERSION:
                raise InputError(f"{file} has format {manifest['format_version']}; upgrade genbif to read it")
            kind = Result._kinds.get(manifest["kind"])
            if kind is None or not issubclass(kind, cls):
                raise InputError(f"{file} holds a '{manifest['kind']}', which {cls.__name__} cannot read")
            result = kind.restore(manifest, folder)
            result.provenance, result.is_partial = manifest["provenance"], manifest.get("partial") is True
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
            raise InputError(f"the result in {folder} is damaged ({error!r}); compute it again") from None
        if is_spare:
            _log.warning("note on %s: %s", folder, _OUT_OF_DATE)
            result.add_note(_OUT_OF_DATE)
        return result


def provenance_of(parts: Iterable[Result]) -> dict[str, str]:
    """Our packages' versions, and those of any other package that had a hand in the parts."""
    versions = {name: version for part in parts for name, version in (part.provenance or {}).items()}
    return versions | package_versions()
