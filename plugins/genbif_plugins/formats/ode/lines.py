"""An .ode file as statements: continued lines joined, comments gone, and arrays written out."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from genbif_core import InputError
from genbif_core.toolkit.formats import at_line, limits, number, parse, plain_operators, read_text
from genbif_plugins.formats.ode.prose import is_prose

_RANGE = re.compile(r"\[ ?(-?\d{1,9}) ?\.\. ?(-?\d{1,9}) ?\]")
_INDEX = re.compile(r"(?<!\bint)\[([^][]*)\]")
_SHORT_INDEX = re.compile(r"[jJ]([-+*]\d+)?|-?\d+")
# In an integral, # is a convolution. The integral is refused in any case.
_COMMENT = re.compile(r"#.*|(?<=[^%])%.*")
_DONE = re.compile(r"(?:d|do|don)\.?|done\b[^=]*", re.IGNORECASE)


class Line(NamedTuple):
    number: int
    text: str
    is_array: bool = False
    # Whether an index is more than XPPAUT itself can compute.
    has_long_index: bool = False


def read_lines(file: Path) -> list[Line]:
    spans = list(_with_ranges(_joined(read_text(file), file), file))
    count = size = 0
    for indices, lines in spans:
        count += len(indices or [0]) * len(lines)
        size += len(indices or [0]) * sum(len(line.text) for line in lines)
        if count > limits.MAX_ENTRIES or size > limits.MAX_BYTES:
            limit = f"{limits.MAX_ENTRIES:,} lines or {limits.MAX_BYTES // 10**6} MB"
            raise at_line(file, lines[0].number, f"more than the limit of {limit}, with its arrays written out")
        if len(indices or ()) > limits.MAX_VARIABLES and any(re.search(r"(?i)('|/dt) ?=", line.text) for line in lines):
            raise at_line(file, lines[0].number, limits.TOO_MANY_VARIABLES)
    return [_indexed(line, j, file) for indices, lines in spans for j in indices or [None] for line in lines]


def _joined(text: str, file: Path) -> Iterator[Line]:
    pieces: list[str] = []
    for count, raw in enumerate([*plain_operators(text).translate(str.maketrans("’′‘", "'''")).split("\n"), ""], 1):
        pieces.append(raw.rstrip().removesuffix("\\"))
        # As in XPPAUT, a comment can be continued too.
        if raw.rstrip().endswith("\\"):
            continue
        line, pieces = Line(count - len(pieces) + 1, " ".join("".join(pieces).split())), []
        if re.match(r"#include\b", line.text):
            raise at_line(file, line.number, "#include is not supported, as a model is one file; paste the other in")
        statement = "" if line.text.startswith(('"', "''", "“")) else _COMMENT.sub("", line.text).rstrip("; ")
        if _DONE.fullmatch(statement):
            return
        # Many files close with this word, though XPPAUT reads on after it.
        if statement and statement.lower().removesuffix(".") != "end":
            yield Line(line.number, statement)


def _with_ranges(lines: Iterator[Line], file: Path) -> Iterator[tuple[range | None, list[Line]]]:
    """Yield each line or block, with the values that j takes in it."""
    for line in lines:
        if not line.text.startswith("%"):
            found = _RANGE.search(line.text)
            yield found and _indices(found), [Line(line.number, _RANGE.sub("[j]", line.text, 1))]
        elif found := _RANGE.fullmatch(line.text[1:].strip()):
            block = []
            while (inner := next(lines, None)) and not inner.text.startswith("%"):
                block.append(inner)
            if inner is None:
                raise at_line(file, line.number, "this block is not closed by a line with % alone")
            yield from [(_indices(found), block)] * bool(block)
        elif re.match(r"% ?\[.*\.\..*\]$", line.text):
            raise at_line(file, line.number, "a block has a range of two whole numbers, as in %[1..4]")


def _indices(found: re.Match[str]) -> range:
    first, last = sorted(map(int, found.groups()))
    return range(first, last + 1)


def _indexed(line: Line, j: int | None, file: Path) -> Line:
    def value(match: re.Match[str]) -> str:
        if ".." in match[1]:
            raise InputError(f"'{match[0]}' is no range; a line has one, of two whole numbers, as in [1..4]")
        if j is None and "j" in match[1].lower():
            raise InputError(f"'{match[0]}' stands outside an array; give the line a range, as in x[1..4]")
        index = j if match[1] == "j" else _whole(match[1], j or 0)
        if index and index < 0 and re.search(r"\w$", line.text[max(0, match.start() - 1) : match.start()]):
            raise InputError(f"'{match[0]}' gives a name the negative index {index}")
        return str(index)

    is_long = not all(_SHORT_INDEX.fullmatch(index.replace(" ", "")) for index in _INDEX.findall(line.text))
    try:
        return Line(line.number, _INDEX.sub(value, line.text), j is not None, is_long)
    except InputError as error:
        if is_prose(line.text):
            return line
        raise at_line(file, line.number, str(error)) from None


def _whole(text: str, j: int) -> int:
    index = parse(text.lower(), {"j": number(j)})
    if index.integer is None:
        raise InputError(f"the index [{text}] is not a whole number; write the rest outside, as in [j]/4")
    return index.integer
