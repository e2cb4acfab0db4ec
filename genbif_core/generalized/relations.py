"""The relations that a structure implies among its branching parameters and rates.

Where two processes meet in two sums, their parts of the first fix those of the second. In logarithms every parameter's
definition is linear in the unknown sizes at the steady state, so elimination finds all such relations.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from genbif_core.model.expression import ONE, Expr, in_order
from genbif_core.model.fractions import product_of, sparse_sum

_Powers = dict[Expr, Fraction]
_MAX_SCALE = 10  # A relation is raised to a power below this to make its exponents whole. More would be unreadable.


class Quotient(NamedTuple):
    """At the steady state `above`/`below` equals `value`, a formula of parameters."""

    above: Expr
    below: Expr
    value: Expr


def implied_relations(quotients: Sequence[Quotient]) -> list[tuple[Expr, Expr]]:
    """Return pairs of products of parameters that the quotients force to be equal."""
    rows = []
    for above, below, value in quotients:
        powers = sparse_sum(_powers(above), _powers(below), -1)
        numbers: _Powers = {x: -power for x, power in powers.items() if x.op == "number"}
        rows.append((sparse_sum(powers, numbers, 1), sparse_sum(numbers, {value: Fraction(1)}, 1)))
    # A size that occurs once can meet any value, so its row says nothing. This leaves few rows of a large web.
    while True:
        counts = Counter(size for sizes, _ in rows for size in sizes)
        shared = [row for row in rows if all(counts[size] > 1 for size in row[0])]
        if len(shared) == len(rows):
            break
        rows = shared
    pivots: dict[Expr, tuple[_Powers, _Powers]] = {}
    relations = []
    for sizes, values in rows:
        for pivot, (other_sizes, other_values) in pivots.items():
            if pivot in sizes:
                factor = -sizes[pivot] / other_sizes[pivot]
                sizes, values = sparse_sum(sizes, other_sizes, factor), sparse_sum(values, other_values, factor)
        if sizes:
            pivots[next(iter(sizes))] = sizes, values
        elif (left := _product(values, 1)) is not (right := _product(values, -1)):
            relations.append((left, right))
    return relations


def _powers(size: Expr) -> _Powers:
    """Return a size as a product of powers. Anything but a product, a quotient or a fixed power is a factor itself."""
    found: dict[Expr, _Powers] = {}
    for node in in_order([size]):
        if node.op in ("mul", "div"):
            found[node] = sparse_sum(found[node.args[0]], found[node.args[1]], 1 if node.op == "mul" else -1)
        elif node.op == "sqrt" or (node.op == "pow" and node.args[1].op == "number"):
            exponent = node.args[1].value if node.op == "pow" else Fraction(1, 2)
            found[node] = sparse_sum({}, found[node.args[0]], exponent)
        else:
            found[node] = {} if node is ONE else {node: Fraction(1)}
    return found[size]


def _product(values: _Powers, sign: int) -> Expr:
    scale = lcm(*(power.denominator for power in values.values()))
    return product_of(sparse_sum({}, values, scale if scale < _MAX_SCALE else 1), sign)
