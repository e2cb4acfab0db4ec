"""Quotients with an exponential in the denominator, such as 1/(1 + exp(u)), written so that they never read ∞/∞.

Their values tend to zero or to a constant, but their derivatives have the exponential above the line as well.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce

from genbif_core.model.expression import ZERO, Expr, apply, in_order, interpret, number, rebuild, total
from genbif_core.model.fractions import is_rational
from genbif_core.model.monomials import SUMS, Monomial, Monomials, exponent_of, exponentials

_GROWING = ("exp", "pow", "expm1", "expm1_ratio", "tanh")


def with_logistic_functions(formulas: Sequence[Expr]) -> list[Expr]:
    """Return the same functions, with 1/(1 + exp(u)), 1/(exp(u) - 1) and u/(exp(u) - 1) each as one operation."""
    quotients = _Quotients()
    return quotients.rewritten(formulas, quotients.as_one_function)


def with_scaled_denominators(formulas: Sequence[Expr]) -> list[Expr]:
    """Return the same functions, with both sides of each other quotient divided by the largest exponential below."""
    quotients = _Quotients()
    return quotients.rewritten(formulas, quotients.scaled)


class _Quotients(Monomials):
    def __init__(self) -> None:
        super().__init__()
        # For each factor r that falls like exp(-u), the bounded formula of r·exp(u), by u.
        self._products: dict[Expr, dict[Expr, Expr]] = {}

    def rewritten(self, formulas: Sequence[Expr], reciprocal_of: Callable[[Expr], Expr | None]) -> list[Expr]:
        if not any(node.op in _GROWING and not is_rational(node) for node in in_order(formulas)):
            return list(formulas)
        reciprocals: dict[Expr, Expr | None] = {}

        def visit(node: Expr, args: list[Expr]) -> Expr:
            node = rebuild(node, args)
            if node.op == "tanh":  # Its derivatives would divide by cosh(u).
                return apply("evaluated_as", 2 * apply("logistic", 0, 2 * node.args[0]) - 1, node)
            if not is_rational(node) or node.op in SUMS:
                return node
            product = written = self.of(node)
            for factor, power in written.factors.items():
                if power < 0 and factor not in reciprocals:
                    reciprocals[factor] = reciprocal_of(factor)
                if power < 0 and (reciprocal := reciprocals[factor]) is not None:
                    product = product.without(factor).times(self.of(reciprocal), -power)
            product = self._balanced(product)
            return node if product is written else product.formula

        return interpret(formulas, visit)

    def as_one_function(self, divisor: Expr) -> Expr | None:
        if exponent_of(divisor) is not None:
            return apply(divisor.op, *divisor.args[:-1], -divisor.args[-1])
        if divisor.op == "expm1":
            return self._falling("planck", divisor.args[0], divisor.args[0], -1)
        if divisor.op == "expm1_ratio" and divisor.args[0] is ZERO:
            return self._falling("bernoulli", divisor.args[1], divisor.args[1], 1)
        terms = sorted(self.terms(divisor), key=lambda term: len(term.factors)) if divisor.op in SUMS else []
        if len(terms) != 2 or terms[0].factors or not terms[1].factors:
            return None
        exponents, ratio = exponentials(terms[1]), terms[1].coefficient / terms[0].coefficient
        if len(exponents) < len(terms[1].factors) or ratio < 0:
            return None
        u = total(exponents.values())
        shifted = u if ratio == 1 else u + apply("log", ratio)
        return self._falling("logistic", -shifted, u, 1 / ratio) / number(terms[0].coefficient)

    def _falling(self, op: str, argument: Expr, u: Expr, factor: Fraction | int) -> Expr:
        """Return a function whose product with exp(u) is its own mirror image, times the factor."""
        function = apply(op, 0, argument)
        self._products[function] = {u: number(factor) * apply(op, 0, -argument)}
        return function

    def scaled(self, divisor: Expr) -> Expr | None:
        terms = self.terms(divisor) if divisor.op in SUMS else []
        exponents = [total(exponentials(term).values()) for term in terms]
        if all(u is ZERO for u in exponents):
            return None
        largest = reduce(lambda a, b: apply("choose", a - b, a, b), dict.fromkeys(exponents))
        parts = {u: apply("scaled_exp", u - largest) for u in (*exponents, ZERO)}
        self._products.setdefault(parts[ZERO], {}).update(parts)
        rests = (term.without(*exponentials(term)).formula for term in terms)
        return parts[ZERO] / total(rest * parts[u] for rest, u in zip(rests, exponents, strict=True))

    def _balanced(self, product: Monomial) -> Monomial:
        """Return the product with each falling factor joined to one that grows with the same exponential."""
        for falling in [x for x in product.factors if x in self._products]:
            for other in list(product.factors):
                count = min(product.factors.get(falling, 0), product.factors.get(other, 0))
                if count > 0 and (joined := self._joined(falling, other)) is not None:
                    pair = Monomial(Fraction(1), {falling: 1, other: 1})
                    product = product.times(pair, -count).times(self.of(joined), count)
        return product

    def _joined(self, falling: Expr, other: Expr) -> Expr | None:
        products = self._products[falling]
        if other.op == "expm1" and (u := other.args[0]) in products:
            return apply("choose", u, -apply("expm1", -u) * products[u], other * falling)
        terms = self.terms(other)
        exponents = [total(exponentials(term).values()) for term in terms]
        if not any(u is not ZERO and u in products for u in exponents):
            return None
        return total(
            term.without(*exponentials(term)).formula * products[u] if u in products else term.formula * falling
            for term, u in zip(terms, exponents, strict=True)
        )
