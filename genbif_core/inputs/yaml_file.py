"""The one place that reads YAML files.

Every scalar stays text. The schema decides what is a number, so `y`, `on` and `1e-3` mean what they say.
"""

import re
import warnings
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode
from ruamel.yaml.reader import ReaderError

from genbif_core.errors import InputError
from genbif_core.inputs import sizes
from genbif_core.inputs.source import Key, Source, at_line
from genbif_core.inputs.text_file import read_text

# Aliases may write out to more text than a file can hold, but not to much more.
_MAX_CHARACTERS = 2 * sizes.MAX_BYTES
# Before parsing, brackets within text cannot be told from nesting, so this first limit is a generous one.
_MAX_BRACKETS = 10 * sizes.MAX_DEPTH
_TOO_DEEP = f"nested more than {sizes.MAX_DEPTH} levels deep"
_MISTYPED_MERGE = re.compile(r"<<(?::| *)\*\w")
_HOW_TO_MERGE = "the merge key '<<' needs a colon and a space, as in '<<: *name', or '<<: [*one, *other]' for several"
_PLAIN_TAG = re.compile(r"!|tag:yaml\.org,2002:[a-z]+")


def read_yaml(file: Path) -> tuple[dict[str, Any], Source]:
    """The file's top-level mapping as dicts, lists, strings and None, and the line of each entry."""
    text = read_text(file)
    _check_size(file, text)
    try:
        root = _composed(text)
    except MarkedYAMLError as error:
        raise _syntax_error(file, text, error) from None
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise at_line(file, line, f"control character U+{error.character:04X}; remove it") from None
    except RecursionError:
        raise at_line(file, 1, _TOO_DEEP) from None
    except (AssertionError, ValueError, OverflowError) as error:  # As for an unknown version, or a bad escape.
        raise at_line(file, 1, f"not valid YAML: {error}") from None
    if not isinstance(root, MappingNode):
        raise at_line(file, 1, "the file is empty" if root is None else "expected lines of 'key: value'")
    _check_growth(file, root)
    reader = _Reader(file)
    return reader.plain(root, ()), Source(file, reader.lines, merged=reader.merged, templates=reader.templates)


@lru_cache(maxsize=1)
def _composed(text: str) -> Node | None:
    """A file is often read twice in a row, first to see whether it is a study."""
    with warnings.catch_warnings(action="ignore"):  # Of an anchor that is defined again, as YAML allows.
        return YAML(typ="safe", pure=True).compose(text)


def _check_growth(file: Path, root: Node) -> None:
    """Refuse a file that would be too large with its aliases written out. They are measured, not written out."""
    known: dict[int, tuple[int, int, int]] = {}

    def measure(node: Node, depth: int) -> tuple[int, int, int]:
        """Return the numbers of the node's entries, characters and levels."""
        if isinstance(node, ScalarNode):
            return 1, len(node.value), 0
        if id(node) not in known and depth <= sizes.MAX_DEPTH:
            is_mapping = isinstance(node, MappingNode)
            parts = [measure(x, depth + 1) for item in node.value for x in (item if is_mapping else [item])]
            entries, characters, levels = zip((1 - is_mapping * len(node.value), 0, 0), *parts, strict=True)
            known[id(node)] = sum(entries), sum(characters), max(levels) + 1
        size, line = known.get(id(node), (0, 0, 1)), node.start_mark.line + 1
        if depth + size[2] > sizes.MAX_DEPTH:
            raise at_line(file, line, _TOO_DEEP)
        if size[0] > sizes.MAX_ENTRIES or size[1] > _MAX_CHARACTERS:
            limit = f"{sizes.MAX_ENTRIES:,} entries or {_MAX_CHARACTERS // 10**6} MB"
            raise at_line(file, line, f"more than the limit of {limit}, with its aliases written out")
        return size

    measure(root, 0)


def _check_size(file: Path, text: str) -> None:
    """Refuse a file that is too large before parsing it, which would take many seconds."""
    if text.count(",") + len(re.findall(r"^ *[^ #\n]", text, re.MULTILINE)) > sizes.MAX_ENTRIES:
        raise at_line(file, 1, f"more than the limit of {sizes.MAX_ENTRIES:,} entries")
    bare = re.sub(r"#.*", "", text)
    for block in re.finditer(r"^(?:variables|equations) *:.*(?:\n(?![^ \n]).*)*", bare, re.MULTILINE | re.IGNORECASE):
        if block[0].count(":") > sizes.MAX_VARIABLES + 1:
            line = bare.count("\n", 0, block.start()) + 1
            raise at_line(file, line, sizes.TOO_MANY_VARIABLES)
    for run in re.finditer(r"[^:,]+", bare):
        if len(run[0]) > sizes.MAX_FORMULA and "\n" not in run[0].strip() and run[0].strip()[:1] not in "[{":
            with Source(file, {(): bare.count("\n", 0, run.start()) + 1}).at():
                sizes.check_length(run[0].strip())
    depth = 0
    for match in re.finditer(r"[][{}]", bare):
        depth = max(0, depth + (match[0] in "[{") - (match[0] in "]}"))
        if depth > _MAX_BRACKETS:
            raise at_line(file, bare.count("\n", 0, match.start()) + 1, _TOO_DEEP)


def _syntax_error(file: Path, text: str, error: MarkedYAMLError) -> InputError:
    mark = error.problem_mark or error.context_mark
    number = mark.line + 1 if mark else 1
    if "\t" in (line := "".join(text.split("\n")[number - 1 : number])):
        return at_line(file, number, "a tab; YAML wants spaces")
    if re.search(r": +- ", line):
        return at_line(file, number, "to YAML, '- ' starts a list; write -x without the space")
    if line.startswith("```"):
        return at_line(file, number, "``` marks code in Markdown; remove these lines")
    # Without its space, the line reads as the start of some text, and YAML stumbles only over the next.
    for k, nearby in list(enumerate(text.split("\n"), 1))[max(number - 2, 0) : number]:
        if _MISTYPED_MERGE.match(nearby.strip()) or re.match(r" *<<: +\*\w+,? *\*", nearby):
            return at_line(file, k, _HOW_TO_MERGE)
    message = f"not valid YAML: {error.problem}"
    if error.context and error.context_mark and error.context_mark.line + 1 != number:
        message += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    return at_line(file, number, message)


class _Entry(NamedTuple):
    """`merged_at` is the line of the `<<` that brought it in, if one did."""

    line: int
    value: Node
    merged_at: int | None = None


class _Reader:
    """Writes out aliases and merges."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self.lines: dict[tuple[Key, ...], int] = {}
        self.merged: dict[tuple[Key, ...], int] = {}
        self.templates: set[tuple[Key, ...]] = set()
        self._first_paths: dict[int, tuple[Key, ...]] = {}

    def plain(self, node: Node, path: tuple[Key, ...]) -> Any:
        line = self.lines.setdefault(path, node.start_mark.line + 1)
        if not _PLAIN_TAG.fullmatch(str(node.tag)):
            raise at_line(self.file, line, f"the tag '{node.tag}' means nothing here; put text in quotes")
        if isinstance(node, ScalarNode):
            self.refuse_mistyped_merge(node)
            return None if node.style is None and node.value in ("", "~") else node.value
        if not isinstance(node, MappingNode):
            items = _rejoin_calls(node.value) if getattr(node, "flow_style", False) else node.value
            if _has_decimal_commas(items):
                raise at_line(self.file, line, "a decimal comma in a list; write a point")
            return [self.plain(item, (*path, index)) for index, item in enumerate(items)]
        mapping: dict[str, Any] = {}
        self._first_paths.setdefault(id(node), path)
        for key, (line, value, merged_at) in self.entries(node).items():
            self.lines[(*path, key)] = line
            if merged_at:
                self.merged[(*path, key)] = merged_at
            mapping[key] = self.plain(value, (*path, key))
            if node.flow_style and mapping[key] is None and len(mapping) > 1 and key[:1].isdigit():
                raise at_line(self.file, line, f"a decimal comma before '{key}'; write a point")
        return mapping

    def refuse_mistyped_merge(self, node: ScalarNode) -> None:
        if node.style is None and _MISTYPED_MERGE.match(node.value):
            raise at_line(self.file, node.start_mark.line + 1, _HOW_TO_MERGE)

    def entries(self, node: MappingNode) -> dict[str, _Entry]:
        """Return the mapping's entries by key, with those that `<<` brings in."""
        own: dict[str, _Entry] = {}
        for key_node, value in _rejoin_values(node.value) if node.flow_style else node.value:
            line = key_node.start_mark.line + 1
            if not isinstance(key_node, ScalarNode):
                raise at_line(self.file, line, "a key must be a name")
            self.refuse_mistyped_merge(key_node)
            if (key := key_node.value.strip()) in own:
                raise at_line(self.file, line, f"'{key}' is given twice, first on line {own[key].line}")
            own[key] = _Entry(line, value)
        if "<<" not in own:
            return own
        (line, value, _), merged = own.pop("<<"), dict[str, _Entry]()
        for other in value.value if isinstance(value, SequenceNode) else [value]:
            if not isinstance(other, MappingNode):
                raise at_line(self.file, line, "'<<' takes entries of the form 'name: value', or an alias of such")
            if id(other) in self._first_paths:
                self.templates.add(self._first_paths[id(other)])
            merged |= {key: x._replace(merged_at=line) for key, x in self.entries(other).items() if key not in merged}
        return merged | own


def _has_decimal_commas(items: list[Node]) -> bool:
    """Return whether a list seems to have decimal commas, as `[0,5, 1,5]` and `[x <= 1,5]` do, but not `[0,5]`."""
    if not all(isinstance(item, ScalarNode) for item in items):
        return False
    splits = [
        a.end_mark.index + 1 == b.start_mark.index and a.value[-1:].isdigit() and b.value.isdigit()
        for a, b in pairwise(items)
    ]
    is_in_pairs = len(items) > 2 and splits == [True, False] * (len(splits) // 2) + [True]
    return is_in_pairs or any(
        is_split and re.search("[<>]", a.value) for a, is_split in zip(items, splits, strict=False)
    )


def _rejoin_calls(items: list[Node]) -> list[Node]:
    """Undo YAML's splitting of `[min(a, b), c]` at the comma inside the call."""
    joined: list[Node] = []
    for item in items:
        last = joined[-1] if joined else None
        plain = all(isinstance(node, ScalarNode) and node.style is None for node in (last, item))
        if last is not None and plain and last.value.count("(") > last.value.count(")"):
            joined[-1] = ScalarNode(last.tag, f"{last.value}, {item.value}", last.start_mark, item.end_mark)
        else:
            joined.append(item)
    return joined


def _rejoin_values(pairs: list[tuple[Node, Node]]) -> list[tuple[Node, Node]]:
    """Undo the splitting of `{x: min(a, b)}`, where YAML takes the rest of the call for a key with no value."""
    joined: list[tuple[Node, Node]] = []
    for key, value in pairs:
        if joined and value.value == "" and len(whole := _rejoin_calls([joined[-1][1], key])) == 1:
            joined[-1] = joined[-1][0], whole[0]
        else:
            joined.append((key, value))
    return joined
