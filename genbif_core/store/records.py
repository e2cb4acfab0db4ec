"""Files that belong together, and the record by which genbif knows them for its own.

A record is a JSON file with the SHA-256 digest of each file under `digests`, and that of its own other lines under
`own_digest`. A result's record is its `result.json`. Only a file that still has its recorded digest is ever replaced or
deleted. Any other is the user's, and is moved aside.
"""

import contextlib
import hashlib
import itertools
import json
import logging
import os
import re
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path, PurePath
from typing import Any

from genbif_core.store.files import drafts_of, to_json, write_atomically

MANIFEST = "result.json"
# A job of a study leaves a copy of its manifest under this name, since Snakemake deletes the manifest before a rerun.
SPARE_MANIFEST = ".result.json"

_OWN_DIGEST = b',\n "own_digest": "%b"\n}\n'
_RECORD_SUFFIX = ".genbif.json"
# Releases that kept no digests signed their pictures and reports like this.
_SIGNATURES = {".pdf": b"/Creator (genbif ", ".png": b"Software\0genbif ", ".html": b"\n  Made by genbif "}
# Those releases wrote the files of one result or figure within this many seconds.
_SECONDS_TOGETHER = 5.0

_log = logging.getLogger("genbif")


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def record_for(stem: Path) -> Path:
    """The hidden record of files that differ only in their suffix, as those of a figure do."""
    return stem.with_name(f".{stem.name}{_RECORD_SUFFIX}")


def read_record(record: Path) -> dict[str, Any]:
    """The entries of a record, or of a manifest's spare copy. Empty if genbif wrote neither."""
    spare = record.with_name(SPARE_MANIFEST)
    return _entries(record) or (_entries(spare) if record.name == MANIFEST else {})


def _entries(file: Path) -> dict[str, Any]:
    with contextlib.suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
        entries = json.loads(file.read_bytes())
        is_manifest = "format_version" in entries and "kind" in entries and "genbif" in entries["provenance"]
        if (is_manifest or "genbif" in entries["made_from"]) and isinstance(entries.get("digests", {}), dict):
            return dict(entries)
    return {}


def _sealed(entries: Mapping[str, Any]) -> bytes:
    """The text of a record, whose last entry is the digest of the lines before it."""
    lines = to_json({key: value for key, value in entries.items() if key != "own_digest"}).encode()[: -len("\n}\n")]
    return lines + _OWN_DIGEST % digest_of(lines).encode()


def _is_unedited(record: Path) -> bool:
    """Return whether the record is as genbif wrote it. One from a release without digests is taken on trust."""
    if not (_is_plain(record) and (entries := _entries(record))):
        return False
    lines = (content := record.read_bytes()).rpartition(b",\n")[0]
    return "digests" not in entries or content == lines + _OWN_DIGEST % digest_of(lines).encode()


def is_intact(record: Path) -> bool:
    """Whether the record and every file in it are as genbif wrote them."""
    digests = _entries(record).get("digests")
    return digests is not None and _is_unedited(record) and _unchanged(record.parent, digests) == set(digests)


def _unchanged(folder: Path, digests: Mapping[str, str]) -> set[str]:
    inside = [name for name in digests if not PurePath(name).anchor and ".." not in PurePath(name).parts]
    return {name for name in inside if _is_plain(folder / name) and file_digest(folder / name) == digests[name]}


def _is_plain(file: Path) -> bool:
    """Return whether this is a readable file and no link. genbif writes no links, so any link is the user's."""
    return os.path.isfile(file) and not file.is_symlink() and os.access(file, os.R_OK)  # noqa: PTH113  It takes any text.


def file_digest(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _own_files(record: Path, wanted: Iterable[str]) -> set[str]:
    """The names of the files that the record vouches for, itself and its spare included."""
    entries, folder = read_record(record), record.parent
    records = [record.name, *[SPARE_MANIFEST] * (record.name == MANIFEST)]
    own = {name for name in records if _is_unedited(folder / name)}
    if "digests" in entries:
        return own | _unchanged(folder, entries["digests"])
    return own | _from_earlier_release(record, entries, [name for name in wanted if _is_plain(folder / name)])


def _from_earlier_release(record: Path, entries: Mapping[str, Any], names: list[str]) -> set[str]:
    """Return those of the `names` that a release without digests wrote. A file edited since has a later date.

    A result's file must have its manifest's date. A figure's must have that of another, and one of the two be signed.
    """
    folder = record.parent

    def are_together(one: str, other: str) -> bool:
        return abs((folder / one).stat().st_mtime - (folder / other).stat().st_mtime) < _SECONDS_TOGETHER

    if record.name == MANIFEST:
        listed = entries.get("files") or () if record.exists() else ()
        return {name for name in names if name in listed and are_together(name, MANIFEST)}
    marks = {name: _SIGNATURES.get(PurePath(name).suffix) for name in names}
    signed = {name for name, mark in marks.items() if mark and mark in (folder / name).read_bytes()}
    # Every picture of ours is signed.
    candidates = [name for name in names if name in signed or not name.endswith((".pdf", ".png"))]
    pairs = [pair for pair in itertools.combinations(candidates, 2) if signed & set(pair) and are_together(*pair)]
    return {name for pair in pairs for name in pair}


def move_aside(file: Path) -> None:
    """Give a file of the user's a free name in its folder, and say so."""
    numbers = itertools.chain([""], (f"-{k}" for k in itertools.count(2)))
    names = (file.with_name(f"{file.stem}.yours{number}{file.suffix}") for number in numbers)
    aside = file.rename(next(name for name in names if not os.path.lexists(name)))
    _log.warning("note: %s is not as genbif wrote it, so it was kept and is now called %s", file, aside.name)


def make_room(record: Path, names: Iterable[str]) -> set[str]:
    """Move aside the user's files that have these names or the record's. Returns the names of genbif's own files."""
    names = list(names)
    own = _own_files(record, names)
    for name in dict.fromkeys([record.name, *names]):
        if name not in own and os.path.lexists(record.parent / name):
            move_aside(record.parent / name)
    return own


def make_room_for_folder(root: Path, inner: str) -> None:
    """Move aside a file of the user's that has the name of a folder on the way from `root` to `inner`."""
    parts = PurePath(inner).parts
    for place in (root.joinpath(*parts[: count + 1]) for count in range(len(parts))):
        if os.path.lexists(place) and not place.is_dir():
            move_aside(place)


def make_room_unless_matching(file: Path, pattern: bytes) -> None:
    """Move aside a file that has no record, such as a log, unless its content begins with a match of the pattern."""
    if os.path.lexists(file) and not (_is_plain(file) and re.match(pattern, file.read_bytes())):
        move_aside(file)


def write_unrecorded(file: Path, content: bytes, pattern: bytes) -> None:
    """Write a file in place of one that matches the pattern. Any other is moved aside."""
    with drafts_of({file: content}) as drafts:
        make_room_unless_matching(file, pattern)
        drafts[file].replace(file)


def write_recorded(record: Path, files: Mapping[str, bytes], entries: Mapping[str, Any]) -> None:
    """Write the files beside their record, in place of those that it listed before.

    All are written as drafts first, so that the earlier ones stay whole if the disk fills up.
    """
    folder, digests = record.parent, {name: digest_of(content) for name, content in files.items()}
    contents = {folder / name: content for name, content in files.items()}
    spares = [SPARE_MANIFEST] * (record.name == MANIFEST and "made_from" in entries)
    records = dict.fromkeys([*map(record.with_name, spares), record], _sealed({**entries, "digests": digests}))
    with drafts_of(contents | records) as drafts:
        # A file that is already what it will be needs no keeping.
        same = _unchanged(folder, digests)
        own = make_room(record, [name for name in files if name not in same] + spares)
        # The record goes first and comes back last, so that it never describes a mixture of two results.
        for name in sorted(own - set(files), key=lambda name: name not in (record.name, SPARE_MANIFEST)):
            (folder / name).unlink()
        for file, draft in drafts.items():
            draft.replace(file)


def write_named(stem: Path, contents: Mapping[str, bytes]) -> None:
    """Write files that differ only in their suffix, with a record. `contents` has each by its suffix, such as `pdf`."""
    files = {f"{stem.name}.{suffix}": content for suffix, content in contents.items()}
    write_recorded(record_for(stem), files, {"made_from": {"genbif": metadata.version("genbif")}})


def add_recorded(record: Path, name: str, content: bytes) -> None:
    """Write one more file beside a record."""
    make_room(record, [name])
    write_atomically(record.parent / name, content)
    amend(record, {}, [name])


def amend(record: Path, entries: Mapping[str, Any], names: Iterable[str] = ()) -> None:
    """Add entries to a hidden record, and the files of these names."""
    earlier = read_record(record)
    digests = earlier.get("digests", {}) | {name: file_digest(record.parent / name) for name in names}
    write_atomically(record, _sealed(earlier | {**entries, "digests": digests}))


def remove_recorded(record: Path, names: Iterable[str] = ()) -> None:
    """Delete a record with those of its files that are unchanged. An earlier release may have written the `names`."""
    for name in sorted(_own_files(record, names), key=lambda name: name != record.name):
        (record.parent / name).unlink()
