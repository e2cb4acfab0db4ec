"""A user's file as text, however it was saved."""

import codecs
import logging
import re
import unicodedata
from pathlib import Path

from genbif_core.errors import InputError
from genbif_core.inputs.sizes import MAX_BYTES
from genbif_core.inputs.source import PlacedError, at_line

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and web pages put in the place of a space, or between letters.
_UNSEEN = str.maketrans(dict.fromkeys("\u00a0\u2007\u2009\u202f", " ") | dict.fromkeys("\u200b\ufeff\u00ad"))
_COMMENT = re.compile(rb"(?:^|(?<=\s))#[^\r\n]*")

_log = logging.getLogger("genbif")


def read_text(file: Path, max_bytes: int = MAX_BYTES) -> str:
    """Return the file's text, with plain line ends and plain spaces."""
    try:
        with file.open("rb") as stream:
            data = stream.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None
    if len(data) > max_bytes:
        raise PlacedError(f"{file}: larger than the limit of {max_bytes // 10**6} MB")
    text = re.sub(r"\r\n?", "\n", _decoded(data, file))
    if (index := text.find("\0")) >= 0:
        raise at_line(file, text.count("\n", 0, index) + 1, "a zero byte; this is not a text file")
    return unicodedata.normalize("NFC", text.translate(_UNSEEN).rstrip("\x1a"))


def _decoded(data: bytes, file: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        if encoding:
            raise at_line(file, 1, f"it begins like {encoding.upper()}, and is not; save it as UTF-8") from None
    content = _COMMENT.sub(b"", data.removeprefix(codecs.BOM_UTF8))
    try:
        content.decode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    else:
        return data.decode("utf-8-sig", "replace")
    if data.startswith(codecs.BOM_UTF8) or re.search(rb"[\xc3\xce\xcf][\x80-\xbf]|\xe2\x88\x92", content):
        raise at_line(file, line, "this line is not UTF-8, though others are; save the file as UTF-8")
    # Bytes do not name their code page. Accents stand within Latin words, and Greek letters alone.
    letters = len(re.findall(rb"[\xc0-\xd6\xd8-\xff]", content))
    alone = len(re.findall(rb"(?<![A-Za-z])[\xc0-\xd6\xd8-\xff](?![A-Za-z])", content))
    page = 1253 if 2 * alone > letters and b"\xd7" not in content else 1252
    if letters:
        _log.warning("note: %s is not UTF-8, and was read in the Windows code page %d", file, page)
    return data.decode(f"cp{page}", "replace")
