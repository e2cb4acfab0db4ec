"""Formulas evaluated modulo a prime, to test identities without a tolerance.

Two rational functions that agree at a random point are almost surely the same (Schwartz, Fast probabilistic algorithms
for verification of polynomial identities). Any other function counts as an arbitrary one of its arguments, so an
identity such as sin² + cos² = 1 is not seen.
"""

import math
import random
import zlib
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from genbif_core.model.expression import Expr, interpret
from genbif_core.model.limits import ARITHMETIC
from genbif_core.model.switches import sides_of

# Products of two residues of the first fit into 64 bits. Those of the second can hold long decimal fractions.
SMALL_PRIME, LARGE_PRIME = 2**31 - 1, 2**255 - 19

_SPARE_BITS = 16  # A fraction must be so much shorter than it could be, as most residues have a longer one by chance.
Residues = NDArray[Any]


class Field:
    """The integers modulo the prime."""

    def __init__(self, prime: int) -> None:
        self.prime, self._kind = prime, np.int64 if prime <= SMALL_PRIME else object
        self._random = random.Random(0)

    def residue(self, value: Fraction) -> int:
        return value.numerator * self._inverse(value.denominator) % self.prime

    def constant(self, value: Fraction, count: int) -> Residues:
        return np.full(count, self.residue(value), self._kind)

    def random(self, count: int) -> Residues:
        return np.array([self._random.randrange(1, self.prime) for _ in range(count)], self._kind)

    def fraction(self, residue: int) -> Fraction | None:
        """Return the short fraction with this residue, or None (Wang, A p-adic algorithm for partial fractions)."""
        bound = math.isqrt(self.prime) >> _SPARE_BITS
        (a, b), (p, q) = (self.prime, int(residue)), (0, 1)
        while b > bound:
            (a, b), (p, q) = (b, a % b), (q, p - a // b * q)
        return Fraction(b, q) if abs(q) <= bound else None

    def evaluate(self, formulas: Sequence[Expr], values: Mapping[str, Residues], count: int) -> Residues:
        """Return the formulas' residues, shape (count, formulas), from `count` values of each symbol."""

        def visit(node: Expr, args: list[Residues]) -> Residues:
            if node.op == "symbol":
                return values[node.value]
            if node.op == "number":
                return self.constant(node.value, count)
            return self._apply(node, args, count) % self.prime

        return np.array(interpret(formulas, visit), self._kind).T

    def _apply(self, node: Expr, args: list[Residues], count: int) -> Residues:
        if node.op in ("add", "sub", "mul", "neg"):
            return ARITHMETIC[node.op](*args)
        if node.op == "div":
            return args[0] * self._powers(args[1], -1)
        if node.op == "pow" and (exponent := node.args[1].integer) is not None:
            return self._powers(args[0], exponent)
        if node.op in ("if", "choose", "min", "max"):
            # An arbitrary blend of the two sides, since a sum is conserved only if it is so on each.
            test, a, b = args if len(args) == 3 else sides_of(node.op, args)
            return b + self._arbitrary("if", [test % self.prime], count) * (a - b)
        return self._arbitrary(node.op, args, count)

    def _inverse(self, x: int) -> int:
        return pow(x, -1, self.prime) if x % self.prime else 0

    def _powers(self, bases: Residues, exponent: int) -> Residues:
        return np.array([pow(x, exponent, self.prime) if x else 0 for x in bases.tolist()], self._kind)

    def _arbitrary(self, name: str, args: list[Residues], count: int) -> Residues:
        points = zip([zlib.crc32(name.encode())] * count, *(arg.tolist() for arg in args), strict=True)
        return np.array([pow(hash(point), 5, self.prime) for point in points], self._kind)

    def null_space(self, matrix: Residues) -> list[dict[int, int]]:
        """Return a basis, with each vector's entries by column. Each is 1 in its first column, where the rest are 0."""
        rows, pivots = matrix[:, ::-1].copy(), list[int]()
        last = rows.shape[1] - 1
        for column in range(last + 1):
            top = len(pivots)
            if len(candidates := np.flatnonzero(rows[top:, column])):
                rows[[top, top + candidates[0]]] = rows[[top + candidates[0], top]]
                pivot = rows[top] * self._inverse(int(rows[top, column])) % self.prime
                rows[:, column:] = (rows[:, column:] - np.outer(rows[:, column], pivot[column:])) % self.prime
                rows[top] = pivot
                pivots.append(column)
        return [
            {last - free: 1}
            | {last - k: int(-x % self.prime) for k, x in zip(pivots, rows[:, free], strict=False) if x}
            for free in sorted(set(range(last + 1)) - set(pivots), reverse=True)
        ]
