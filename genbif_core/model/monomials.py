"""A formula read as a sum of products, whatever the order and the brackets in which it was written."""

from fractions import Fraction
from typing import NamedTuple

from genbif_core.model.expression import Expr, apply, in_order, number
from genbif_core.model.fractions import Factors, is_rational, product_of, sparse_sum

SUMS = ("add", "sub", "neg")
# A longer sum is left as it is. Definitions that use one another can double its length at each step.
_MAX_TERMS = 200
# A product with a longer coefficient or a higher power counts as one factor, as its parts could overflow.
_MAX_BITS, _MAX_POWER = 500, 64


class Monomial(NamedTuple):
    """A number times whole powers of factors. A sum among the factors is not multiplied out."""

    coefficient: Fraction
    factors: Factors

    def times(self, other: "Monomial", power: int = 1) -> "Monomial":
        return Monomial(self.coefficient * other.coefficient**power, sparse_sum(self.factors, other.factors, power))

    def without(self, *factors: Expr) -> "Monomial":
        return Monomial(self.coefficient, {x: power for x, power in self.factors.items() if x not in factors})

    @property
    def formula(self) -> Expr:
        return number(self.coefficient) * product_of(self.factors, 1) / product_of(self.factors, -1)


class Monomials:
    """Reads formulas, and remembers the products that it has seen."""

    def __init__(self) -> None:
        self._known: dict[Expr, Monomial] = {}

    def of(self, root: Expr) -> Monomial:
        if root not in self._known:
            for node in in_order([root], lambda x: x.args if _is_product(x) and x not in self._known else ()):
                if node not in self._known:
                    self._known[node] = self._read(node)
        return self._known[root]

    def terms(self, root: Expr) -> list[Monomial]:
        """Return the terms of a sum in the order of writing, or none if there are too many."""
        terms, stack = list[Monomial](), [(root, 1)]
        while stack and len(terms) + len(stack) <= _MAX_TERMS:
            node, sign = stack.pop()
            if node.op in SUMS:
                stack.append((node.args[-1], sign if node.op == "add" else -sign))
                stack += [(first, sign) for first in node.args[:-1]]
            else:
                coefficient, factors = self.of(node)
                terms.append(Monomial(sign * coefficient, factors))
        return [] if stack else terms

    def _read(self, node: Expr) -> Monomial:
        whole = Monomial(Fraction(1), {node: 1})
        if not _is_product(node):
            return Monomial(node.value, {}) if node.op == "number" and node.value else whole
        a, b = self._known[node.args[0]], self._known[node.args[-1]]
        if node.op == "neg":
            return Monomial(-a.coefficient, a.factors)
        if node.op == "pow":
            product = Monomial(Fraction(1), {}).times(a, int(node.args[1].value))
        else:
            product = a.times(b, 1 if node.op == "mul" else -1)
        bits = max(part.bit_length() for part in product.coefficient.as_integer_ratio())
        return whole if bits > _MAX_BITS or any(abs(k) > _MAX_POWER for k in product.factors.values()) else product


def _is_product(node: Expr) -> bool:
    return is_rational(node) and node.op not in ("add", "sub")


def exponent_of(factor: Expr) -> Expr | None:
    """Return u if the factor is exp(u), or a power of a positive number that equals exp(u)."""
    if factor.op == "pow" and factor.args[0].op == "number" and factor.args[0].value > 0:
        return factor.args[1] * apply("log", factor.args[0])
    return factor.args[0] if factor.op == "exp" else None


def exponentials(term: Monomial) -> dict[Expr, Expr]:
    """Return the term's exponential factors, each with the logarithm of its power in the term."""
    return {x: power * u for x, power in term.factors.items() if (u := exponent_of(x)) is not None}
