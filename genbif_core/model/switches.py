"""`min`, `max`, `abs` and `if` as switches between two smooth formulas."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from genbif_core.model.expression import Expr, apply, depending_on, in_order, interpret, rebuild, symbol
from genbif_core.model.logic import is_equality

SWITCHING = ("min", "max", "abs", "if")


def sides_of(op: str, args: Sequence[Any]) -> tuple[Any, Any, Any]:
    """Return a test, the operation's value where the test is ≥ 0, and its value elsewhere; as formulas or numbers."""
    a, b = args[0], args[-1]
    if op == "if":
        return a, args[1], b
    return (a, a, -a) if op == "abs" else (b - a if op == "min" else a - b, a, b)


@dataclass(frozen=True)
class Switch:
    """One switch. Its input `side` holds it on one formula (+1, -1), or lets the test decide (0)."""

    op: str
    side: str
    test: Expr
    selector: Expr
    original: Expr


def with_sides(formulas: Sequence[Expr], moving: Collection[str]) -> tuple[list[Expr], list[Switch]]:
    """Return the formulas with a side input for each switch, and the switches, the inner ones first.

    Held on one side, a formula continues smoothly past the switch. Newton's method needs that. An `if` is a switch
    only if its test can change sign with the `moving` names, and all that have the same test are one.
    """
    switches: list[Switch] = []
    moves, selectors = depending_on(formulas, moving), dict[Expr, Expr]()

    def visit(node: Expr, args: list[Expr]) -> Expr:
        if node.op not in SWITCHING or (node.op == "if" and (node.args[0] not in moves or is_equality(node.args[0]))):
            return rebuild(node, args)
        test, positive, negative = sides_of(node.op, args)
        if node.op == "if" and test in selectors:
            return apply("choose", selectors[test], positive, negative)
        side = symbol(f"side {len(switches)}")  # No name of a user has a space.
        selector = apply("choose", -(side * side), test, side)
        if node.op == "if":
            selectors[test] = selector
        switches.append(Switch(node.op, side.value, test, selector, node))
        return apply("choose", selector, positive, negative)

    return interpret(formulas, visit), switches


def in_effect(formulas: Sequence[Expr], switches: Sequence[Switch], sides: Sequence[float]) -> list[bool]:
    """Return which switches bear on the formulas. One inside the discarded side of another does not."""
    side_of: Mapping[Expr, float] = {s.selector: side for s, side in zip(switches, sides, strict=True)}

    def children(node: Expr) -> Sequence[Expr]:
        if node in side_of:
            return ()
        if node.op == "choose" and node.args[0] in side_of:
            return node.args[0], node.args[1 if side_of[node.args[0]] >= 0 else 2]
        return node.args

    reached = set(in_order(formulas, children))
    return [switch.selector in reached for switch in switches]
