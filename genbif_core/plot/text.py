"""Users' names in mathematical type, and users' text kept as text."""

import re

from genbif_core.inputs.names import has_latex_name, latex_name


def plain(text: str) -> str:
    """Text that Matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")


def math(name: str) -> str:
    return f"${latex_name(name)}$" if has_latex_name(name) else plain(name)


def statement(text: str, names: list[str]) -> str:
    """A sentence or formula with the given names in mathematical type. No line will break beside its `=`."""
    text = plain(text).replace(" = ", "\u00a0=\u00a0")
    text = re.sub(r"(?<![\w.])[^\W\d]\w*", lambda word: math(word[0]) if word[0] in names else word[0], text)
    return text.replace("-", "−").replace("*", "·")


def wrapped(text: str, width: int) -> list[str]:
    """Lines of about `width` printed characters."""

    def length(line: str) -> int:
        return len(re.sub(r"\\mathrm|[${}_]", "", re.sub(r"\\(?!mathrm)[A-Za-z]+", "x", line)))

    lines: list[str] = []
    for word in re.split(r"[ \n]+", text.strip()) if text else []:
        if lines and length(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
