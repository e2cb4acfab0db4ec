"""Quotients whose two sides vanish together, such as x/(1 - exp(-x)) and sin(x)/x, written without the 0/0.

A function f that vanishes with its argument u is opened into u·(f(u)/u), of which the second factor is smooth. That is
done only where a factor of u then cancels, because f itself has the more exact derivatives far from zero.
"""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence

from genbif_core.model.expression import Expr, apply, in_order, interpret, names_in, number, rebuild
from genbif_core.model.fractions import Factors, factoring, is_rational, product_of
from genbif_core.model.functions import VANISHING
from genbif_core.model.modular import LARGE_PRIME, Field, Residues

_OPENABLE = (*VANISHING, "evaluated_as")


def without_common_zeros(formulas: Sequence[Expr]) -> list[Expr]:
    """Return the same functions, rewritten only where such a zero cancels."""
    quotients, holders, with_divisor = _Quotients(), set[Expr](), set[Expr]()

    def visit(node: Expr, args: list[Expr]) -> Expr:
        node = rebuild(node, args)
        if is_rational(node):
            divides = node.args[1].value < 0 if node.op == "pow" else node.op == "div" and node.args[1].op != "number"
            if divides or not with_divisor.isdisjoint(node.args):
                with_divisor.add(node)
            if not holders.isdisjoint(node.args):
                node = quotients.cancelled(node) if node.op in ("mul", "div") and node in with_divisor else node
                holders.add(node)
        elif node.op in _OPENABLE:
            holders.add(node)
        return node

    return interpret(formulas, visit)


def _opened(node: Expr) -> Expr:
    return node.args[1] if node.op == "evaluated_as" else node.args[0] * apply(f"{node.op}_ratio", 0, node.args[0])


def _open(root: Expr, is_chosen: Callable[[Expr], bool], new: dict[Expr, Expr]) -> Expr:
    """Return the formula with the chosen functions opened. `new` has the nodes that are done, and gains more."""
    opened = dict[Expr, Expr]()

    def children(node: Expr) -> Sequence[Expr]:
        if node not in new and node.op in _OPENABLE and is_chosen(node):
            return [opened.setdefault(node, _opened(node))]
        return node.args if node not in new and is_rational(node) else ()

    for node in in_order([root], children):
        if node in opened:
            new[node] = new[opened[node]]
        elif node not in new:
            new[node] = rebuild(node, [new[arg] for arg in node.args]) if is_rational(node) else node
    return new[root]


class _Quotients:
    def __init__(self) -> None:
        self._factors, self._field = factoring(), Field(LARGE_PRIME)
        self._opened, self._zeros = dict[Expr, Expr](), dict[Expr, Factors]()
        # Each sum as a multiple of the first one seen that is proportional to it, and what tells that.
        self._multiples: dict[Expr, tuple[Expr, Expr]] = {}
        self._first: dict[int, tuple[Expr, int]] = {}
        self._samples: dict[str, Residues] = {}

    def cancelled(self, node: Expr) -> Expr:
        """Return a product without the zeros that its numerator and its denominator share."""
        factors = {x: power for x, power in self._factors(node).items() if x.op != "number"}
        poles = [x for x, power in factors.items() if power < 0]
        shared = set[Expr]()
        for pole in poles:
            for other in (x for x, power in factors.items() if power > 0):
                if self._all_open(pole) is not pole or self._all_open(other) is not other:
                    shared |= self._zeros_of(pole).keys() & self._zeros_of(other).keys()
        if not shared:
            return node
        orders = Counter[Expr]()
        for pole in poles:
            orders.update({zero: -factors[pole] * power for zero, power in self._zeros_of(pole).items()})
        opened = _open(node, lambda function: not shared.isdisjoint(self._zeros_of(function)), {})
        cleared = self._in_first_multiples(self._factors(opened), shared)
        if all(cleared.get(zero, 0) <= -orders[zero] for zero in shared):
            return node
        return product_of(cleared, 1) / product_of(cleared, -1)

    def _all_open(self, node: Expr) -> Expr:
        return _open(node, lambda function: True, self._opened)

    def _zeros_of(self, node: Expr) -> Factors:
        """Return the factors that may vanish, with their powers, once the node is opened as far as it can be."""
        if node not in self._zeros:
            self._zeros[node] = zeros = Counter[Expr]()
            for factor, power in self._factors(self._all_open(node)).items():
                if power > 0 and factor.op != "number":
                    zeros[self._multiple(factor)[1]] += power
        return self._zeros[node]

    def _in_first_multiples(self, factors: Mapping[Expr, int], shared: Collection[Expr]) -> Factors:
        """Return the factors with those joined that are multiples of one shared zero, as V + 40 and -V/10 - 4 are."""
        joined = Counter[Expr]()
        for factor, power in factors.items():
            multiple = self._multiples.get(factor)
            for part in multiple if multiple and multiple[1] in shared else [factor]:
                joined[part] += power
        return joined

    def _multiple(self, node: Expr) -> tuple[Expr, Expr]:
        """Return a number and a formula whose product is the node. Proportional sums get the same formula."""
        if node.op not in ("add", "sub"):
            return number(1), node
        if node not in self._multiples:
            field, self._multiples[node] = self._field, (number(1), node)
            self._samples |= {name: field.random(2) for name in names_in(node) if name not in self._samples}
            here, there = field.evaluate([node], self._samples, 2)[:, 0].tolist()
            if here:
                inverse = pow(here, -1, field.prime)
                first, its_inverse = self._first.setdefault(there * inverse % field.prime, (node, inverse))
                if ratio := field.fraction(here * its_inverse % field.prime):
                    self._multiples[node] = number(ratio), first
        return self._multiples[node]
