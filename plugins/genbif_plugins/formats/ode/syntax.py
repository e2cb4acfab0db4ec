"""XPPAUT's formulas as trees.

Its operators bind otherwise than elsewhere: a comparison as tightly as ^, which groups from the left; & like *; and |
like +. A file means what XPPAUT makes of it, so we follow that, and say where it may surprise.
"""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from genbif_core import InputError
from genbif_core.toolkit.formats import NUMBER, limits

NAME = r"[^\W\d][\w.]*"
_TOKEN = rf"{NUMBER}|i'|{NAME}|\*\*|[<>=!]=|\S"
RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
_LEVELS = (("+", "-", "|"), ("*", "/", "&"), ("^", *RELATIONS))


class Tree(NamedTuple):
    """`kind` is `number`, `name`, `call`, or `chain` for parts with the operators of `text` between them."""

    kind: str
    text: str
    parts: tuple["Tree", ...] = ()

    def walk(self) -> Iterator["Tree"]:
        stack = [self]
        while stack:
            yield (tree := stack.pop())
            stack += tree.parts


class Vocabulary:
    """XPPAUT tries the declared names before all else, so `2a` and `g-k` can be names too."""

    def __init__(self, declared: Collection[str]) -> None:
        self.odd = {name for name in declared if not re.fullmatch(NAME, name)}
        longest_first = sorted(self.odd, key=len, reverse=True)
        self.token = re.compile("".join(rf"{re.escape(name)}(?![\w.])|" for name in longest_first) + _TOKEN)


def parse_formula(text: str, vocabulary: Vocabulary) -> tuple[Tree, list[str]]:
    """Return the tree, with names in lower case, and remarks on how it was read."""
    limits.check_length(text)
    parser = _Parser(text, vocabulary)
    tree = parser.chain(0)
    parser.expect("")
    return tree, parser.remarks


class _Parser:
    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self.odd_names = vocabulary.odd
        self.text, self.depth, self.remarks = text, 0, list[str]()
        self.tokens = ["", *reversed(vocabulary.token.findall(text.lower().replace("**", "^")))]
        self.last = ""
        # Whether what was parsed last has a comparison outside any brackets.
        self.is_bare = False

    def take(self) -> str:
        self.last = self.tokens.pop()
        return self.last

    def fail(self, cause: str) -> InputError:
        return InputError(f"{cause} in '{self.text[:80]}{'…' * (len(self.text) > 80)}'")

    def expect(self, token: str) -> None:
        found = self.tokens[-1]
        if found == token:
            self.take()
        elif found == "," and self.last[-1:].isdigit() and self.tokens[-2][:1].isdigit():
            raise self.fail("a decimal comma; write a point")
        elif found.isdigit() and self.last[-1:].isdigit() and self.last[0] in "0123456789.":
            raise self.fail(f"an operator is missing between '{self.last}' and '{found}', or a number has a space")
        elif not token.isalpha() and (found == "(" or found[:1].isalnum()):
            raise self.fail(f"an operator is missing between '{self.last}' and '{found}'; write * to multiply")
        else:
            raise self.fail(f"unexpected '{found}'" if found and not token.isalpha() else f"'{token}' is missing")

    def chain(self, level: int) -> Tree:
        parts, operators, bare = list[Tree](), list[str](), False
        while True:
            parts.append(self.signed() if level == 1 else self.chain(1) if level == 0 else self.atom())
            bare |= self.is_bare
            if self.tokens[-1] not in _LEVELS[level]:
                break
            operators.append(self.take())
        self.is_bare = bare or any(operator in RELATIONS for operator in operators)
        if not operators:
            return parts[0]
        if self.is_bare and (len(operators) > 1 if level == 2 else set(operators) - {"&", "|"}):
            self.remarks.append("a comparison binds as tightly as ^ in XPPAUT, so x>a+b is (x>a)+b; add brackets")
        elif operators.count("^") > 1:
            self.remarks.append("a^b^c is (a^b)^c in XPPAUT; add brackets")
        return Tree("chain", " ".join(operators), tuple(parts))

    def signed(self) -> Tree:
        """A minus or a `not` holds for a power after it, and so for a comparison too."""
        is_second, is_negative = self.last in _LEVELS[1], self.signs()
        if is_denied := self.tokens[-1] == "not":
            self.take()
            self.remarks += ["XPPAUT itself gets a&not(b) and a*not(b) wrong; write a&(not(b))"] * is_second
        tree = Tree("call", "not", (self.chain(2),)) if is_denied else self.chain(2)
        if is_negative and self.is_bare:
            self.remarks.append("-x>a is -(x>a) in XPPAUT; add brackets")
        return Tree("call", "-", (tree,)) if is_negative else tree

    def signs(self) -> bool:
        is_negative = False
        while self.tokens[-1] in ("+", "-"):
            is_negative ^= self.take() == "-"
        return is_negative

    def atom(self) -> Tree:
        self.depth += 1
        if self.depth > limits.MAX_NESTING:
            raise self.fail(f"nested more than {limits.MAX_NESTING} levels deep")
        # XPPAUT itself refuses 2^-1 and x<-1.
        is_negative = self.signs()
        tree = self.unsigned()
        self.depth, self.is_bare = self.depth - 1, False
        return Tree("call", "-", (tree,)) if is_negative else tree

    def unsigned(self) -> Tree:
        token = self.tokens[-1]
        if token == "(":
            return self.arguments(1)[0]
        if not (token[:1].isalnum() or token[:1] == "_" or (token[:1] == "." and len(token) > 1)):
            raise self.fail(f"unexpected '{token}'" if token else "the formula ends too early")
        self.take()
        if token[0] in "0123456789." and token not in self.odd_names:
            return Tree("number", token)
        if token == "if":
            return Tree("call", token, (*self.arguments(1), *self.arguments(1, "then"), *self.arguments(1, "else")))
        if token == "sum":
            return Tree("call", token, (*self.arguments(2), *self.arguments(1, "of")))
        return Tree("call", token, self.arguments()) if self.tokens[-1] == "(" else Tree("name", token)

    def arguments(self, count: int | None = None, word: str = "") -> tuple[Tree, ...]:
        if word:
            self.expect(word)
        self.expect("(")
        found = [self.chain(0)]
        while len(found) < count if count else self.tokens[-1] == ",":
            self.expect(",")
            found.append(self.chain(0))
        self.expect(")")
        return tuple(found)
