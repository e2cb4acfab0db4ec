"""Lines of text without a comment sign, which XPPAUT passes over.

It also passes over a formula that has lost its left side, or its backslash. That is no text here, and is refused.
"""

import re

# This many characters tell what a line is, and the time of the search grows with the square of their number.
_SEARCHED = 300
_WORD = r"\[?[^\W\d]\w*\]?[:,.]?"
# No formula has two words in a row. A line that is shaped like a formula must show more to count as text.
_TWO_WORDS, _THREE_WORDS = (re.compile(rf"(?<!\w){_WORD}(?: (?:\d+\w?[:,.]? )?{_WORD}){{{n}}}") for n in (1, 2))
_DERIVATIVE = re.compile(r"\w[\w.]* ?'(?![^\W\d]+ [^\W\d])|d ?\w[\w.]* ?/ ?dt\b", re.IGNORECASE)


def is_prose(text: str) -> bool:
    head, sign, _ = text[:_SEARCHED].partition("=")
    if not re.search(r"\w", text):  # A rule of dashes.
        return True
    if _DERIVATIVE.match(head):
        return False
    if sign or head[0] in "+-/^&|(" or "=" in text:
        return _THREE_WORDS.search(head) is not None
    return bool(_TWO_WORDS.search(head) or re.fullmatch(r"[^\W\d][\w.:, ]*", head.strip("-*~_;! ")))
