"""A formula as the text that a user would write."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from genbif_core.model.expression import ZERO, Expr, in_order
from genbif_core.model.logic import is_equality

_LONGEST = 4000  # Shared subformulas would otherwise make the text exponentially long.
SUM, PRODUCT, POWER, ATOM = range(4)
# Each operator's sign, its own rank, and the ranks that its two operands need to go without brackets.
_OPERATORS = {
    "add": (" + ", SUM, SUM, SUM),
    "sub": (" - ", SUM, SUM, PRODUCT),
    "mul": ("*", PRODUCT, PRODUCT, PRODUCT),
    "div": ("/", PRODUCT, PRODUCT, POWER),
    "pow": ("^", POWER, ATOM, ATOM),
}


class Piece(NamedTuple):
    """The text of a subformula, and how tightly it holds together."""

    text: str
    rank: int


class Notation:
    """The notation of model files. A subclass writes for another reader."""

    digits = 17
    brackets = "({})"

    def written(self, formula: Expr, names: Mapping[Expr, str] | None = None, longest: int = 10**9) -> str:
        """`names` stand for subformulas. Text that would be longer than `longest` ends in an ellipsis."""
        text = self.whole(formula, names, longest).text
        return text if len(text) <= longest else text[: longest - 1] + "…"

    def whole(self, formula: Expr, names: Mapping[Expr, str] | None = None, longest: int = 10**9) -> Piece:
        pieces: dict[Expr, Piece] = {}
        for node in in_order([formula], operands):
            name = names.get(node) if names and node.args else None
            text, rank = (name, ATOM) if name else self.piece(node, [pieces[x] for x in operands(node)])
            pieces[node] = Piece(text[: longest + 1], rank)
        return pieces[formula]

    def piece(self, node: Expr, args: Sequence[Piece]) -> Piece:
        match node.op:
            case "number":
                return self.number(node.value)
            case "symbol" | "pi":
                return Piece(self.name(node), ATOM)
            case "neg":
                return Piece(f"-{self.operand(args[0], PRODUCT, False)}", PRODUCT)
            case "if" | "choose":
                return Piece(self.condition("==" if is_equality(node.args[0]) else ">=", *args), ATOM)
        return self.operation(node.op, *args) if node.op in _OPERATORS else Piece(self.call(node.op, args), ATOM)

    def operand(self, piece: Piece, needed: int, is_second: bool) -> str:
        is_clear = piece.rank >= needed and not (is_second and piece.text.startswith("-"))
        return piece.text if is_clear else self.brackets.format(piece.text)

    def number(self, value: Fraction) -> Piece:
        text = f"{float(value):.15g}"
        if float(text) != float(value):
            # A short fraction such as 1/3 reads better than its decimals.
            if value.denominator < 1000 and (self.digits == 15 or abs(value) < 1e6):
                return Piece(str(value), PRODUCT)
            text = text if self.digits == 15 else repr(float(value))
        return Piece(text, PRODUCT if value < 0 else ATOM)

    def name(self, node: Expr) -> str:
        return str(node.value or node.op)

    def operation(self, op: str, left: Piece, right: Piece) -> Piece:
        sign, rank, left_needs, right_needs = _OPERATORS[op]
        return Piece(self.operand(left, left_needs, False) + sign + self.operand(right, right_needs, True), rank)

    def call(self, function: str, args: Sequence[Piece]) -> str:
        return f"{function}({', '.join(arg.text for arg in args)})"

    def condition(self, relation: str, left: Piece, right: Piece, then: Piece, otherwise: Piece) -> str:
        return f"if({left.text} {relation} {right.text}, {then.text}, {otherwise.text})"


class _Rounded(Notation):
    digits = 15


def operands(node: Expr) -> Sequence[Expr]:
    """Return a node's arguments, with a condition's test as the two sides of a comparison."""
    if node.op not in ("if", "choose"):
        return node.args
    test = node.args[0].args[0] if is_equality(node.args[0]) else node.args[0]
    sides = test.args if test.op == "sub" else (ZERO, test.args[0]) if test.op == "neg" else (test, ZERO)
    return *sides, *node.args[1:]


def to_text(formula: Expr, names: Mapping[Expr, str] | None = None, longest: int = _LONGEST) -> str:
    """Return the formula as text for a reader, in which numbers have up to 15 digits."""
    return _Rounded().written(formula, names, longest)
