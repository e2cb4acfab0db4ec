"""Where a piece of input came from, so that a message can point at it."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from genbif_core.errors import InputError, unknown

Key = str | int


class PlacedError(InputError):
    """An input error whose message already starts with its place."""


def at_line(file: Path, line: int, message: str) -> InputError:
    """Return an error whose message starts with the file and the line."""
    return PlacedError(f"{file}, line {line}: {message}")


@dataclass(frozen=True)
class Source:
    """A file, and the line of each of its entries by its path of keys. Empty for input from Python.

    `merged` has the line of the `<<` that brought each entry in, and `templates` the paths that a `<<` takes them from.
    """

    file: Path | None = None
    lines: Mapping[tuple[Key, ...], int] = field(default_factory=dict)
    prefix: tuple[Key, ...] = ()
    merged: Mapping[tuple[Key, ...], int] = field(default_factory=dict)
    templates: Collection[tuple[Key, ...]] = ()

    def under(self, *keys: Key) -> "Source":
        return replace(self, prefix=(*self.prefix, *keys))

    def error(self, message: str, *keys: Key) -> InputError:
        path = (*self.prefix, *keys)
        place = [".".join(key for key in path if isinstance(key, str))]
        if ends := [k for k in range(len(path)) if path[: k + 1] in self.merged]:
            message += f" (the '<<' on line {self.merged[path[: ends[0] + 1]]} brings in '{path[ends[0]]}')"
        if self.file is not None:
            while path and path not in self.lines:
                path = path[:-1]
            place.insert(0, f"{self.file}, line {self.lines.get(path, 1)}")
        return PlacedError(": ".join(part for part in (*place, message) if part))

    def check_known(self, what: str, name: str, known: Collection[str], *keys: Key) -> None:
        """Refuse the entry at `keys` if its name is not among `known`, and suggest the nearest one that is."""
        if name not in known:
            raise self.error(unknown(what, name, known), *keys)

    def holds_template(self, *keys: Key) -> bool:
        """Whether a `<<` takes its entries from this one, or from a part of it."""
        path = (*self.prefix, *keys)
        return any(template[: len(path)] == path for template in self.templates)

    @contextmanager
    def at(self, *keys: Key) -> Iterator[None]:
        """Give this place to any input error of the block that has none."""
        try:
            yield
        except PlacedError:
            raise
        except InputError as error:
            raise self.error(str(error), *keys) from None


NO_SOURCE = Source()
