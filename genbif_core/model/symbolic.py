"""To and from SymPy, which is imported only when one of these is called."""

from collections.abc import Sequence
from typing import Any

from genbif_core.errors import InputError
from genbif_core.inputs.schema import to_name
from genbif_core.model.expression import Expr, interpret
from genbif_core.model.limits import ARITHMETIC


def to_sympy(formulas: Sequence[Expr]) -> list[Any]:
    import sympy

    def visit(node: Expr, args: list[Any]) -> Any:
        match node.op:
            case "symbol":
                return sympy.Symbol(node.value)
            case "number":
                return sympy.Rational(node.value.numerator, node.value.denominator)
            case "pi":
                return sympy.pi
            case "choose" | "if":
                return sympy.Piecewise((args[1], args[0] >= 0), (args[2], True))
            case "min" | "max" | "abs":
                return getattr(sympy, node.op.capitalize())(*args)
        return (ARITHMETIC.get(node.op) or getattr(sympy, node.op))(*args)

    return interpret(formulas, visit)


def without_sympy(data: Any) -> Any:
    """Nested dicts and lists, with each SymPy object in them written as a formula of a model file."""
    if isinstance(data, dict):
        return {without_sympy(key): without_sympy(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [without_sympy(item) for item in data]
    if hasattr(data, "tolist"):
        return without_sympy(data.tolist())
    if not hasattr(data, "free_symbols"):
        return data
    return float(data) if data.is_number and data.is_real else _text(data)


def _text(formula: Any) -> str:
    import sympy

    if formula.is_Symbol:
        return to_name(formula.name)
    if formula.is_number and formula.is_real and formula.is_Atom:
        return f"({formula if formula.is_Rational else float(formula)!r})"
    if isinstance(formula, sympy.Piecewise):
        text = "sqrt(-1)"
        for value, condition in reversed(formula.args):
            text = _text(value) if condition is sympy.true else f"if({_text(condition)}, {_text(value)}, {text})"
        return text
    args = [_text(arg) for arg in formula.args]
    if formula.is_Relational:
        return f" {formula.rel_op} ".join(args)
    for kind, operator in ((sympy.Add, " + "), (sympy.Mul, "*"), (sympy.Pow, "^")):
        if isinstance(formula, kind):
            return f"({operator.join(args)})"
    if not args or isinstance(formula, sympy.core.function.AppliedUndef):
        raise InputError(f"SymPy's '{formula}' cannot be part of a formula")
    return f"{type(formula).__name__.lower()}({', '.join(args)})"
