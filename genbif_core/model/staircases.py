"""Rates with floor, ceil or mod of a quantity that changes. They can be simulated, but not continued."""

from collections.abc import Collection

from genbif_core.model.expression import Expr, depending_on, in_order
from genbif_core.model.specific import Model


def refuse_staircases(model: Model, varied: Collection[str]) -> None:
    """They have infinitely many switches."""
    moves = depending_on(model.equations, [*model.variables, *varied])
    for name, equation in zip(model.variables, model.equations, strict=True) if _has_floor(moves) else ():
        if _has_floor(moves.intersection(in_order([equation]))):
            message = (
                f"{name}′ has floor, ceil or mod of a quantity that changes, so {model.name} can only be simulated"
            )
            raise model.source.error(message, "equations", name)


def has_staircases(equations: Collection[Expr], moving: Collection[str]) -> bool:
    return _has_floor(depending_on(equations, moving))


def _has_floor(nodes: Collection[Expr]) -> bool:
    return any(node.op == "floor" for node in nodes)
