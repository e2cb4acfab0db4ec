"""Conditions as formulas. A comparison is 1 where it holds and 0 elsewhere, and any value but 0 counts as true.

All are made of one node: `if(test, a, b)` is a where test ≥ 0, and b elsewhere.
"""

from collections.abc import Iterable

from genbif_core.model.expression import ONE, ZERO, Expr, Operand, apply, in_order

RELATIONS = ("<", "<=", ">", ">=", "==", "!=")


def compare(relation: str, left: Expr, right: Expr) -> Expr:
    """Return 1 where the relation holds and 0 elsewhere. It is one of <, <=, >, >=, == and !=."""
    if relation in ("==", "!="):
        test = _vanishes(left - right)
    else:
        test = left - right if relation in (">=", "<") else right - left
    return apply("if", test, *((ONE, ZERO) if relation in ("==", ">=", "<=") else (ZERO, ONE)))


def _vanishes(x: Expr) -> Expr:
    """Return -|x|, without the switch that `abs` would be."""
    return apply("choose", x, -x, x)


def is_equality(test: Expr) -> bool:
    """Return whether the test holds only where its first argument is zero."""
    return test.op == "choose" and test.args[0] is test.args[2]


def select(condition: Expr, then: Operand, otherwise: Operand) -> Expr:
    """Return `then` where the condition is not 0, and `otherwise` where it is."""
    outcomes: dict[Expr, Expr] = {}
    for node in in_order([condition], lambda node: node.args[1:] if node.op == "if" else ()):
        if node.op == "if":
            outcomes[node] = apply("if", node.args[0], outcomes[node.args[1]], outcomes[node.args[2]])
        else:
            outcomes[node] = apply("if", _vanishes(node), otherwise, then)
    return outcomes[condition]


def negation(condition: Expr) -> Expr:
    """Return 1 where the condition is 0, and 0 elsewhere."""
    return select(condition, ZERO, ONE)


def all_of(conditions: Iterable[Expr]) -> Expr:
    """Return 1 where no condition is 0, and 0 elsewhere."""
    result = ONE
    for condition in reversed(list(conditions)):
        result = select(condition, result, ZERO)
    return result


def any_of(conditions: Iterable[Expr]) -> Expr:
    """Return 0 where every condition is 0, and 1 elsewhere."""
    result = ZERO
    for condition in reversed(list(conditions)):
        result = select(condition, ONE, result)
    return result
