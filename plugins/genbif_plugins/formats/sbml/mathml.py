"""SBML's MathML as formulas."""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from typing import Any

import libsbml

from genbif_core import InputError
from genbif_core.toolkit import formats as kit
from genbif_core.toolkit.formats import ONE, ZERO, Expr, limits
from genbif_plugins.formats.sbml.trimming import RANDOM_DRAW

# The value that SBML prescribes, which is not the present one.
_AVOGADRO = 6.02214179e23
# The factorial of a greater number does not fit in a float.
_MAX_FACTORIAL = 170
_UNDEFINED = kit.call("sqrt", [-ONE])
_PLAIN = "abs exp ln floor sin cos tan sec csc cot sinh cosh tanh sech csch coth"
_PLAIN += " arcsin arccos arctan arcsinh arccosh arctanh"
# The inverse of sec is acos(1/x), and so on.
_RECIPROCAL = {"sec": "acos", "csc": "asin", "cot": "atan", "sech": "acosh", "csch": "asinh", "coth": "atanh"}
_RELATIONS = {"EQ": "==", "NEQ": "!=", "GEQ": ">=", "GT": ">", "LEQ": "<=", "LT": "<"}
# Calls are written out before their size is known, so they get only a part of the limit.
_MAX_WRITTEN_OUT = limits.MAX_OPERATIONS // 10


def _piecewise(*args: Expr) -> Expr:
    result = args[-1] if len(args) % 2 else _UNDEFINED
    for value, condition in reversed(list(zip(args[::2], args[1::2], strict=False))):
        result = kit.select(condition, value, result)
    return result


def _by_sign(x: Expr, if_positive: Expr, if_negative: Expr) -> Expr:
    return kit.select(kit.compare(">=", x, ZERO), if_positive, if_negative)


def _root(degree: Expr, x: Expr) -> Expr:
    if degree.integer == 2:
        return kit.call("sqrt", [x])
    return _by_sign(x, x ** (1 / degree), -((-x) ** (1 / degree))) if (degree.integer or 0) % 2 else x ** (1 / degree)


def _factorial(n: Expr) -> Expr:
    if n.integer is not None and 0 <= n.integer <= _MAX_FACTORIAL:
        return kit.number(math.factorial(n.integer))
    return kit.call("exp", [kit.call("loggamma", [n + 1])])


def _quotient(a: Expr, b: Expr) -> Expr:
    return _by_sign(a / b, kit.call("floor", [a / b]), kit.call("ceil", [a / b]))


def _of_one(name: str, is_reciprocal: bool = False) -> Callable[[Expr], Expr]:
    return lambda x: kit.call(name, [1 / x if is_reciprocal else x])


def _chain(relation: str) -> Callable[..., Expr]:
    return lambda *args: kit.all_of(kit.compare(relation, *pair) for pair in pairwise(args))


_BY_NAME: dict[str, Callable[..., Expr]] = {
    "PLUS": lambda *args: sum(args, ZERO),
    "MINUS": lambda a, b=None: -a if b is None else a - b,
    "TIMES": lambda *args: reduce(lambda a, b: a * b, args, ONE),
    "DIVIDE": lambda a, b: _UNDEFINED if b is ZERO else a / b,
    "POWER": kit.power,
    "FUNCTION_POWER": kit.power,
    "FUNCTION_ROOT": _root,
    "FUNCTION_LOG": lambda base, x: kit.call("log", [x]) / kit.call("log", [base]),
    "FUNCTION_CEILING": _of_one("ceil"),
    "FUNCTION_FACTORIAL": _factorial,
    "FUNCTION_PIECEWISE": _piecewise,
    "FUNCTION_MIN": lambda first, *others: kit.call("min", [first, *others]),
    "FUNCTION_MAX": lambda first, *others: kit.call("max", [first, *others]),
    "FUNCTION_QUOTIENT": _quotient,
    "FUNCTION_REM": lambda a, b: a - b * _quotient(a, b),
    "LOGICAL_AND": lambda *args: kit.all_of(args),
    "LOGICAL_OR": lambda *args: kit.any_of(args),
    "LOGICAL_XOR": lambda *args: reduce(lambda a, b: kit.select(b, kit.negation(a), a), args, ZERO),
    "LOGICAL_NOT": kit.negation,
    "LOGICAL_IMPLIES": lambda a, b: kit.any_of([kit.negation(a), b]),
    "CONSTANT_E": lambda: kit.call("exp", [ONE]),
    "CONSTANT_PI": lambda: kit.parse("pi", {}),
    "CONSTANT_TRUE": lambda: ONE,
    "CONSTANT_FALSE": lambda: ZERO,
    "NAME_AVOGADRO": lambda: kit.number(_AVOGADRO),
    **{f"FUNCTION_{name.upper()}": _of_one(name) for name in _PLAIN.split()},
    **{f"FUNCTION_ARC{name.upper()}": _of_one(other, is_reciprocal=True) for name, other in _RECIPROCAL.items()},
    **{f"RELATIONAL_{name}": _chain(relation) for name, relation in _RELATIONS.items()},
}
_OPERATIONS = {getattr(libsbml, f"AST_{name}"): operation for name, operation in _BY_NAME.items()}


class Mathematics:
    """Translates MathML, with calls of the model's `functions` written out. `rate_of` gives a symbol's rate."""

    def __init__(self, functions: Mapping[str, Any], time: str, rate_of: Callable[[Expr], Expr]) -> None:
        self.functions, self.time, self.rate_of = functions, time, rate_of
        self._bodies: dict[str, tuple[Expr, int] | None] = {}
        self._written_out = 0

    def formula(self, root: Any, scope: Mapping[str, Expr]) -> Expr:
        stack, values = [(root, False)], list[Expr]()
        while stack:
            node, is_ready = stack.pop()
            count = node.getNumChildren()
            if is_ready or not count:
                first = len(values) - count
                values[first:] = [self._value(node, values[first:], scope)]
            else:
                stack += [(node, True), *((node.getChild(k), False) for k in reversed(range(count)))]
        return values[0]

    def _value(self, node: Any, args: Sequence[Expr], scope: Mapping[str, Expr]) -> Expr:
        kind, name = node.getType(), node.getName() or ""
        if node.isNumber():
            return _number(node)
        if kind == libsbml.AST_NAME:
            kit.check_known("name", name, scope)
            return scope[name]
        if kind == libsbml.AST_NAME_TIME:
            return kit.symbol(self.time)
        if kind == libsbml.AST_FUNCTION_DELAY:
            raise InputError(kit.refusal("a delay"))
        if kind == libsbml.AST_FUNCTION:
            return self._called(name, args)
        try:
            return (self.rate_of if kind == libsbml.AST_FUNCTION_RATE_OF else _OPERATIONS[kind])(*args)
        except (KeyError, TypeError):
            label = name or node.getOperatorName() or "this operator"
            raise InputError(f"<{label}> with {len(args)} arguments is no part of SBML's mathematics") from None

    def _called(self, name: str, args: Sequence[Expr]) -> Expr:
        if (function := self.functions.get(name)) is None or function.getBody() is None:
            raise InputError(kit.unknown("function", name, (x for x in self.functions if x != name)))
        # No id has a space.
        arguments = [function.getArgument(k).getName() or "" for k in range(function.getNumArguments())]
        places = [f"{name} {k}" for k in range(len(arguments))]
        if len(args) != len(arguments):
            raise InputError(f"{name} takes {len(arguments)} arguments, not {len(args)}")
        if name not in self._bodies:
            if RANDOM_DRAW in function.getAnnotationString():
                raise InputError(kit.refusal(f"noise from random numbers ('{name}')"))
            self._bodies[name] = None
            body = self.formula(function.getBody(), dict(zip(arguments, map(kit.symbol, places), strict=True)))
            self._bodies[name] = body, len(kit.in_order([body]))
        if (known := self._bodies[name]) is None:
            raise InputError(f"the function {name} calls itself")
        self._written_out += known[1]
        if self._written_out > _MAX_WRITTEN_OUT:
            raise InputError(f"more than the limit of {_MAX_WRITTEN_OUT:,} operations in calls of functions")
        return kit.substitute([known[0]], dict(zip(places, args, strict=True)))[0]


def _number(node: Any) -> Expr:
    if node.isRational() and node.getDenominator():
        return kit.number(Fraction(node.getNumerator(), node.getDenominator()))
    if node.getType() == libsbml.AST_REAL_E and math.isfinite(node.getValue()):
        return kit.number(kit.to_number(f"{node.getMantissa():.17f}".rstrip("0") + f"e{node.getExponent()}"))
    return _UNDEFINED if node.isNaN() else kit.number(kit.to_number(node.getValue()))
