"""Bounds on rounding errors, as formulas."""

from collections.abc import Sequence

from genbif_core.model.derivatives import jacobian
from genbif_core.model.expression import Expr, apply, interpret, substitute, symbol, total


def magnitudes(formulas: Sequence[Expr]) -> list[Expr]:
    """Return what each formula would come to if nothing cancelled. Its rounding error is a few times ε of that.

    The symbols must not be negative.
    """

    def visit(node: Expr, sizes: list[Expr]) -> Expr:
        if not sizes:
            return apply("abs", node) if node.op == "number" else node
        match node.op:
            case "neg" | "abs":
                return sizes[0]
            case "add" | "sub" | "min" | "max":
                return sizes[0] + sizes[1]
            case "mul":
                return sizes[0] * sizes[1]
            case "pow" if (node.args[1].integer or 0) > 0:
                return sizes[0] ** node.args[1]
            case "choose" | "if":
                return apply("choose", node.args[0], *sizes[1:])
        names = {str(k): arg for k, arg in enumerate(node.args) if arg.op != "number"}
        outer = apply(node.op, *(symbol(str(k)) if str(k) in names else arg for k, arg in enumerate(node.args)))
        slopes = substitute(jacobian([outer], list(names))[0], names)
        moved = total(sizes[int(k)] * apply("abs", slope) for k, slope in zip(names, slopes, strict=True))
        return moved + apply("abs", node)

    return interpret(formulas, visit)
