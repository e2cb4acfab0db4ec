"""Clearing nested fractions, which removes singularities such as that of 1/(1 + 1/u) at u = 0.

A formula is put over a common denominator as a product of factors with integer powers. Nothing is
expanded, so the result is as well conditioned as the original, and about as long.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from genbif_core.model.expression import MINUS_ONE, ONE, ZERO, Expr, apply, in_order, interpret, rebuild

Factors = dict[Expr, int]
Key = TypeVar("Key")

_MAX_POWER = 32  # A higher power is left whole, as the powers of its factors could overflow.
# A sum of many unrelated fractions, as in a food web, is cheaper and safer left as it is.
_MAX_DENOMINATORS = 8


def without_removable_poles(formulas: Sequence[Expr]) -> list[Expr]:
    """Return the same functions, rewritten only where a denominator cancels."""
    factors = _Factoring(_MAX_DENOMINATORS)
    poles: dict[Expr, frozenset[Expr]] = {}

    def visit(node: Expr, args: list[Expr]) -> Expr:
        node = rebuild(node, args)
        if not is_rational(node):
            return node
        inner = frozenset[Expr]().union(*(poles.get(arg, ()) for arg in node.args))
        if node.op == "div" or (node.op == "pow" and node.args[1].value < 0):
            divisor = factors.of(node.args[1] if node.op == "div" else node.args[0])
            inner |= {factor for factor, power in divisor.items() if power > 0 and factor.op != "number"}
        is_sum = node.op in ("add", "sub")
        # a/x - b/x would be ∞ - ∞ at x = 0.
        clash = is_sum and not poles.get(node.args[0], frozenset()).isdisjoint(poles.get(node.args[1], ()))
        if inner and (clash or not is_sum) and factors.is_cleared(node):
            cleared = factors.of(node)
            remaining = frozenset(factor for factor, power in cleared.items() if power < 0)
            if clash or inner - remaining:
                node, inner = product_of(cleared, 1) / product_of(cleared, -1), remaining
                factors.known[node] = cleared
        poles[node] = inner if len(inner) <= _MAX_DENOMINATORS else frozenset()
        return node

    return interpret(formulas, visit)


def numerator(formula: Expr) -> Expr:
    """Return the formula's numerator, once every fraction is cleared."""
    return product_of(_Factoring(None).of(formula), 1)


def factoring() -> Callable[[Expr], Factors]:
    """Return a function that gives a formula's factors over a common denominator, and remembers what it has seen."""
    return _Factoring(_MAX_DENOMINATORS).of


def is_rational(node: Expr) -> bool:
    if node.op == "pow":
        return node.args[1].integer is not None and abs(node.args[1].value) <= _MAX_POWER
    return node.op in ("add", "sub", "mul", "div", "neg")


def product_of(factors: Mapping[Expr, Any], sign: int) -> Expr:
    """Return the numerator of a product of powers for the sign 1, and its denominator for -1."""
    result = ONE
    for factor, power in factors.items():
        if sign * power > 0:
            result = result * factor ** (sign * power)
    return result


def sparse_sum(a: Mapping[Key, Any], b: Mapping[Key, Any], factor: Any) -> dict[Key, Any]:
    """Return a + factor·b for two sparse vectors, such as the powers of a product's factors, without its zeros."""
    return {key: value for key in {**a, **b} if (value := a.get(key, 0) + factor * b.get(key, 0))}


class _Factoring:
    def __init__(self, max_denominators: int | None) -> None:
        self.max_denominators = max_denominators
        self.known: dict[Expr, Factors] = {}
        self.opaque: set[Expr] = set()

    def of(self, root: Expr) -> Factors:
        for node in in_order([root], lambda n: n.args if is_rational(n) and n not in self.known else ()):
            if node not in self.known:
                self.known[node] = self._factor(node)
        return self.known[root]

    def is_cleared(self, node: Expr) -> bool:
        self.of(node)
        return node not in self.opaque

    def _factor(self, node: Expr) -> Factors:
        if not is_rational(node):
            return {} if node is ONE else {node: 1}
        a, b = self.known[node.args[0]], self.known[node.args[-1]]
        match node.op:
            case "neg":
                return sparse_sum(a, {MINUS_ONE: 1}, 1)
            case "mul" | "div":
                return sparse_sum(a, b, 1 if node.op == "mul" else -1)
            case "pow":
                return sparse_sum({}, a, int(node.args[1].value))
        common = {factor: min(a.get(factor, 0), b.get(factor, 0)) for factor in a | b}
        # Numbers stay where they are: pulling them out gains nothing, and their powers could overflow.
        common = {factor: power for factor, power in common.items() if power and factor.op != "number"}
        too_many = self.max_denominators and sum(p < 0 for p in common.values()) > self.max_denominators
        if too_many or any(arg in self.opaque for arg in node.args):
            self.opaque.add(node)
            return {node: 1}
        if not common:
            return {node: 1}
        left, right = (sparse_sum(side, common, -1) for side in (a, b))
        rest = apply(node.op, *(product_of(side, 1) / product_of(side, -1) for side in (left, right)))
        return {ZERO: 1} if rest is ZERO else sparse_sum(common, {rest: 1}, 1)


def denominators(formulas: Sequence[Expr]) -> list[Expr]:
    """Return the factors that the formulas divide by, each once."""
    factors, found = _Factoring(_MAX_DENOMINATORS), dict[Expr, None]()
    for node in in_order(formulas):
        if node.op == "div" or (node.op == "pow" and (node.args[1].integer or 0) < 0):
            divisor = factors.of(node.args[1] if node.op == "div" else node.args[0])
            found |= {factor: None for factor, power in divisor.items() if power > 0}
    return list(found)
