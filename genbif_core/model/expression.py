"""Formulas as a graph of shared nodes.

Equal subformulas are one object, so definitions that use one another, and derivatives of any order, grow
the graph only by a constant factor. Numbers are exact fractions. Nothing is simplified beyond arithmetic
on numbers, zeros and ones, and no traversal recurses, so that time stays linear whatever a user writes.
"""

import math
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar, Union

from genbif_core.errors import InputError

T = TypeVar("T")
Operand = Union["Expr", int, float, Fraction]

_MAX_BITS = 1200  # A longer fraction is rounded, as exact powers could fill the memory. Any float has fewer.
_LARGEST = Fraction(10) ** 308


class Expr:
    """A node: `op` applied to `args`, or a leaf (`number`, `symbol`) with a `value`. Compare with `is`."""

    __slots__ = ("__weakref__", "args", "op", "value")
    op: str
    args: tuple["Expr", ...]
    value: Any

    def __add__(self, other: Operand) -> "Expr":
        return apply("add", self, other)

    def __radd__(self, other: Operand) -> "Expr":
        return apply("add", other, self)

    def __sub__(self, other: Operand) -> "Expr":
        return apply("sub", self, other)

    def __rsub__(self, other: Operand) -> "Expr":
        return apply("sub", other, self)

    def __mul__(self, other: Operand) -> "Expr":
        return apply("mul", self, other)

    def __rmul__(self, other: Operand) -> "Expr":
        return apply("mul", other, self)

    def __truediv__(self, other: Operand) -> "Expr":
        return apply("div", self, other)

    def __rtruediv__(self, other: Operand) -> "Expr":
        return apply("div", other, self)

    def __pow__(self, other: Operand) -> "Expr":
        return apply("pow", self, other)

    def __neg__(self) -> "Expr":
        return apply("neg", self)

    @property
    def integer(self) -> int | None:
        """The node's value if it is a whole number."""
        return int(self.value) if self.op == "number" and self.value.denominator == 1 else None


_nodes: weakref.WeakValueDictionary[tuple[Any, ...], Expr] = weakref.WeakValueDictionary()


def _node(op: str, args: tuple[Expr, ...] = (), value: Any = None) -> Expr:
    key = (op, value, *map(id, args))
    node = _nodes.get(key)
    if node is None:
        node = _nodes[key] = Expr()
        node.op, node.args, node.value = op, args, value
    return node


def symbol(name: str) -> Expr:
    """Return the formula that is just this name of a variable, a parameter or a definition."""
    return _node("symbol", value=name)


def number(value: int | float | Fraction) -> Expr:
    """Return a number's node. A float counts as the decimal that it prints as, so that 3*0.1 - 0.3 is zero."""
    exact = Fraction(repr(float(value))) if isinstance(value, float) else Fraction(value)
    if max(exact.numerator.bit_length(), exact.denominator.bit_length()) > 1000 and abs(exact) > _LARGEST:
        raise InputError("a number is too large (above 1e308)")
    if exact.denominator.bit_length() > _MAX_BITS:
        exact = Fraction(float(exact))
    return _node("number", value=exact)


ZERO, ONE, MINUS_ONE = number(0), number(1), number(-1)
PI = _node("pi")


def apply(op: str, *operands: Operand) -> Expr:
    """Return the node for an operation. `choose(test, a, b)` is a where test ≥ 0, and b elsewhere.

    `if` has the same value. It stands for what a user wrote, and continuation therefore treats it as a switch.
    """
    args = tuple(x if isinstance(x, Expr) else number(x) for x in operands)
    if all(arg.op == "number" for arg in args):
        value = _exactly(op, *(arg.value for arg in args))
        if value is not None:
            return number(value)
    return _shortcut(op, args) or _node(op, args)


def _exactly(op: str, a: Fraction, b: Fraction = Fraction(0), *_: Fraction) -> Fraction | None:
    match op:
        case "add":
            return a + b
        case "sub":
            return a - b
        case "mul":
            return a * b
        case "div" if b:
            return a / b
        case "neg":
            return -a
        case "abs":
            return abs(a)
        case "floor":
            return Fraction(math.floor(a))
        case "min":
            return min(a, b)
        case "max":
            return max(a, b)
        case "pow" if b.denominator == 1 and (a or b >= 0):
            bits = abs(b) * max(a.numerator.bit_length(), a.denominator.bit_length())
            return a ** int(b) if bits <= _MAX_BITS else None
    return None


def _shortcut(op: str, args: tuple[Expr, ...]) -> Expr | None:
    a, b = args[0], args[-1]
    match op:
        case "add":
            return b if a is ZERO else a if b is ZERO else None
        case "sub":
            return a if b is ZERO else -b if a is ZERO else ZERO if a is b else None
        case "mul":
            if a is ZERO or b is ZERO:
                return ZERO
            return b if a is ONE else a if b is ONE else -b if a is MINUS_ONE else None
        case "div":
            return a if b is ONE or (a is ZERO and b is not ZERO) else None
        case "pow":
            return ONE if b is ZERO else a if b is ONE else None
        case "neg":
            return a.args[0] if a.op == "neg" else None
        case "floor":
            return a if a.op == "floor" else None
        case "evaluated_as":
            return apply(op, a, b.args[1]) if b.op == "evaluated_as" else b if b.op == "number" else None
        case "choose" | "if":
            if a.op == "number":
                return args[1] if a.value >= 0 else b
            if op == "if" and any(side.op == "if" and side.args[0] is a for side in args[1:]):
                sides = (x.args[k] if x.op == "if" and x.args[0] is a else x for k, x in enumerate(args) if k)
                return apply(op, a, *sides)
            return b if args[1] is b else None
    return None


def total(terms: Iterable[Expr]) -> Expr:
    return sum(terms, ZERO)


def in_order(roots: Iterable[Expr], children: Callable[[Expr], Sequence[Expr]] | None = None) -> list[Expr]:
    """Return every node below the roots once, each after its arguments."""
    done: dict[Expr, None] = {}
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            done[node] = None
        elif node not in done:
            stack.append((node, True))
            stack.extend((arg, False) for arg in reversed(children(node) if children else node.args))
    return list(done)


def interpret(roots: Sequence[Expr], visit: Callable[[Expr, list[T]], T]) -> list[T]:
    """Evaluate the roots in any algebra: `visit` gets a node and the values of its arguments."""
    values: dict[Expr, T] = {}
    for node in in_order(roots):
        values[node] = visit(node, [values[arg] for arg in node.args])
    return [values[root] for root in roots]


def rebuild(node: Expr, args: Sequence[Expr]) -> Expr:
    return apply(node.op, *args) if args else node


def substitute(roots: Sequence[Expr], values: Mapping[str, Operand]) -> list[Expr]:
    """Replace symbols by name, all at once."""
    new = {symbol(name): x if isinstance(x, Expr) else number(x) for name, x in values.items()}
    return interpret(roots, lambda node, args: new.get(node) or rebuild(node, args))


def names_in(*roots: Expr) -> list[str]:
    """Return the name of each symbol in the formulas, once."""
    return [node.value for node in in_order(roots) if node.op == "symbol"]


def depending_on(roots: Iterable[Expr], names: Iterable[str]) -> set[Expr]:
    """Return the nodes below the roots in which any of the names occurs."""
    wanted, found = set(names), set[Expr]()
    for node in in_order(roots):
        if node.value in wanted if node.op == "symbol" else not found.isdisjoint(node.args):
            found.add(node)
    return found
