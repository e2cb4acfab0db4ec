"""Equations and inequalities among generalized parameters."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.errors import InputError
from genbif_core.model.derivatives import along
from genbif_core.model.expression import ONE, ZERO, Expr, names_in, substitute
from genbif_core.model.fractions import numerator
from genbif_core.model.kernel import Kernel
from genbif_core.model.parser import parse, parse_inequality

_ROUNDING = 1e-8, 1e-10  # The relative and absolute differences within which two sides are equal.


@dataclass(frozen=True)
class Constraint:
    """`left` = `right`, or `left` ≥ `right`. One that `is_implied` follows from the structure."""

    text: str
    left: Expr
    right: Expr
    is_equation: bool
    is_implied: bool = False

    def given(self, values: Mapping[str, Expr]) -> "Constraint":
        used = {name: values[name] for name in names_in(self.left, self.right) if name in values}
        left, right = substitute([self.left, self.right], used)
        return Constraint(self.text, left, right, self.is_equation, self.is_implied)

    def holds(self, names: Sequence[str], points: Floats) -> Bools:
        """Return whether it holds, up to rounding, at each of the points, shape (k, names)."""
        left, right = Kernel([self.left, self.right], names).many(points).T
        return np.isclose(left, right, *_ROUNDING, equal_nan=True) | (not self.is_equation) & (left > right)


def parse_constraint(text: str, scope: Mapping[str, Expr]) -> list[Constraint]:
    sides = re.split(r"(?<![<>=])==?", text)
    if len(sides) == 2:
        return [Constraint(text, parse(sides[0], scope), parse(sides[1], scope), True)]
    if len(sides) > 2 or not set(text) & set("<>≤≥"):
        raise InputError(f"expected one equation such as 'a + b = 1', or an inequality, not '{text}'")
    return [Constraint(text, margin, ZERO, False) for margin in parse_inequality(text, scope)]


def solved_for(name: str, equation: Expr) -> Expr | None:
    """Return the value of the name at which the formula vanishes, or None unless its numerator is linear in it."""
    cleared = numerator(equation)
    (slope,), (offset,) = along([cleared], {name: ONE}), substitute([cleared], {name: ZERO})
    return None if slope is ZERO or name in names_in(slope) else -offset / slope


def solve(constraints: Sequence[Constraint], unknowns: Sequence[str]) -> dict[str, Expr]:
    """Solve each equation for the first of the unknowns that it can be solved for, in terms of the other ones."""
    solution: dict[str, Expr] = {}
    for constraint in (one.given(solution) for one in constraints if one.is_equation):
        used = set(names_in(constraint.left, constraint.right))
        for name in (name for name in unknowns if name in used):
            if (value := solved_for(name, constraint.left - constraint.right)) is not None:
                solution = dict(zip(solution, substitute(list(solution.values()), {name: value}), strict=True))
                solution[name] = value
                break
    return solution
