"""A formula as the text that a user would write."""

from collections.abc import Mapping

from genbif_core.model.expression import Expr, interpret

# Shared subformulas would otherwise make the text exponentially long.
_LONGEST = 4000
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
# Each operator's sign, its own rank, and the ranks that its two operands need to go without brackets.
_OPERATORS = {
    "add": (" + ", _SUM, _SUM, _SUM),
    "sub": (" - ", _SUM, _SUM, _PRODUCT),
    "mul": ("*", _PRODUCT, _PRODUCT, _PRODUCT),
    "div": ("/", _PRODUCT, _PRODUCT, _POWER),
    "pow": ("^", _POWER, _ATOM, _ATOM),
}


def to_text(formula: Expr, names: Mapping[Expr, str] | None = None, longest: int = _LONGEST) -> str:
    """`names` stand for subformulas. Text that would be longer than `longest` ends in an ellipsis."""

    def visit(node: Expr, args: list[tuple[str, int]]) -> tuple[str, int]:
        text, rank = (names[node], _ATOM) if names and node.args and node in names else _written(node, args)
        return text[: longest + 1], rank

    text = interpret([formula], visit)[0][0]
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _written(node: Expr, args: list[tuple[str, int]]) -> tuple[str, int]:
    def operand(index: int, needed: int) -> str:
        text, rank = args[index]
        return text if rank >= needed and not (index and text.startswith("-")) else f"({text})"

    if node.op == "number":
        short = f"{float(node.value):.15g}"
        is_ratio = float(short) != float(node.value) and node.value.denominator < 1000
        text = str(node.value) if is_ratio else short
        return text, _PRODUCT if is_ratio or node.value < 0 else _ATOM
    if not node.args:
        return node.value or node.op, _ATOM
    if node.op == "neg":
        return f"-{operand(0, _PRODUCT)}", _PRODUCT
    if node.op not in _OPERATORS:
        return f"{node.op}({', '.join(text for text, _ in args)})", _ATOM
    sign, rank, left, right = _OPERATORS[node.op]
    return operand(0, left) + sign + operand(1, right), rank
