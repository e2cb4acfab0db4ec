"""The value of arithmetic on numbers, such as `2*pi`, wherever a number is typed. Text is never executed."""

import ast
import math
import operator
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# No typed number is longer, and this keeps the nesting and the size of the fractions small.
_LONGEST = 200
_CONSTANTS = {"pi": math.pi, "π": math.pi}
_FUNCTIONS: dict[str, Callable[[float], float]] = {"ln": math.log}
_FUNCTIONS |= {name: getattr(math, name) for name in ("sqrt", "exp", "log", "log2", "log10", "sin", "cos", "tan")}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
# Python's grammar has more kinds of number than a formula has, such as 0x10 and 1j. Only these pieces reach it.
_PIECE = re.compile(rf"{NUMBER}(?![\w.])|(?:{'|'.join([*_CONSTANTS, *_FUNCTIONS])})(?![\w.])|[-+*/^() ]")


def value_of_arithmetic(text: str) -> float | None:
    """Return None if the text is no arithmetic on numbers, and NaN if it is but has no value, as 1/0 has none."""
    if len(text) > _LONGEST or _PIECE.sub("", text):
        return None
    try:
        return float(_value(ast.parse(text.replace("^", "**"), mode="eval").body))
    except SyntaxError:
        return None
    except (ArithmeticError, ValueError):
        return math.nan


def _value(node: ast.expr) -> Fraction:
    """A float counts as the decimal that it prints as, so that 0.07*100 is a whole number."""
    value: Any
    match node:
        case ast.Constant(number):
            value = number
        case ast.Name(name) if name in _CONSTANTS:
            value = _CONSTANTS[name]
        case ast.UnaryOp(sign, operand):
            value = _OPERATORS[type(sign)](_value(operand))
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            value = _OPERATORS[type(sign)](_value(left), _value(right))
        case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
            value = _FUNCTIONS[name](float(_value(argument)))
        case _:
            raise SyntaxError
    return Fraction(repr(value) if isinstance(value, float) else value)
