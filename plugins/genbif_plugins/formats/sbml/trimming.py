"""An SBML text without the parts that have no bearing on its equations: notes, annotations and drawings.

It works on the text, since those parts need not even be well-formed XML. Every line keeps its number.
"""

import re

# By a convention of SBML's, a function so annotated stands for a random draw. That must not get lost.
RANDOM_DRAW = "sbml.org/annotations/distribution"
_PLAIN_PARTS = ("annotation", "notes", "listOfLayouts", "listOfGlobalRenderInformation", "listOfRenderInformation")
_PACKAGE = re.compile(r"""xmlns:([\w.-]+)\s*=\s*["']https?://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version""")
# A comment or a stretch of plain data, which may hold anything, or else a tag. One that never ends takes the rest.
_MARKUP = re.compile(
    r"""<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)|<(/?)([\w.:-]++)((?:[^<>"']|"[^<"]*+"|'[^<']*+')*+)>""", re.DOTALL
)
_ATTRIBUTE = re.compile(r"""(?<=\s)([\w.:-]++)\s*=\s*(?:"[^"]*"|'[^']*')""")


def trimmed(text: str) -> str:
    """Return the text without those parts. One that is never closed stays, as nothing says where the model goes on."""
    prefixes = _optional_prefixes(text)
    pieces: list[str] = []
    # The name of the part that is being passed over, where it starts, and how many of that name are open.
    part, start, depth, copied = "", 0, 0, 0
    for tag in _MARKUP.finditer(text):
        is_end, name, rest = tag.groups()
        if not name or (depth and name != part):
            continue
        if not depth and (is_end or not _is_optional(name, prefixes)):
            if prefixes and ":" in rest:
                kept = _ATTRIBUTE.sub(lambda x: _blank(x[0]) if _is_foreign(x[1], prefixes) else x[0], tag[0])
                pieces += [text[copied : tag.start()], kept]
                copied = tag.end()
            continue
        if not depth:
            part, start = name, tag.start()
        depth += -1 if is_end else not rest.endswith("/")
        if not depth:
            gone = text[start : tag.end()]
            mark = f'<annotation><draw xmlns="http://{RANDOM_DRAW}"/></annotation>'
            pieces += [text[copied:start], mark * (name == "annotation" and RANDOM_DRAW in gone), _blank(gone)]
            copied = tag.end()
    return "".join(pieces) + text[copied:]


def _optional_prefixes(text: str) -> set[str]:
    """Return the XML prefixes of the drawings, and of the packages that the file declares as not required."""
    optional = set(re.findall(r"""\s([\w.-]++):required\s*=\s*["'](?:false|0)["']""", text))
    return {
        prefix
        for prefix, package in _PACKAGE.findall(text)
        if package in ("layout", "render") or (prefix in optional and package != "comp")
    }


def _is_optional(element: str, prefixes: set[str]) -> bool:
    prefix, _, name = element.rpartition(":")
    return prefix in prefixes or name in _PLAIN_PARTS


def _is_foreign(attribute: str, prefixes: set[str]) -> bool:
    prefix, _, name = attribute.rpartition(":")
    return (name if prefix == "xmlns" else prefix) in prefixes


def _blank(text: str) -> str:
    return "\n" * text.count("\n")
