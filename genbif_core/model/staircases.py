"""Rates with floor, ceil or mod of a quantity that changes. They can be simulated, but not continued."""

from collections.abc import Collection

from genbif_core.model.expression import Expr, depending_on
from genbif_core.model.specific import Model


def refuse_staircases(model: Model, varied: Collection[str]) -> None:
    """Refuse a model with such a rate, which has infinitely many switches."""
    moving = [*model.variables, *varied]
    if has_staircases(model.equations, moving):
        rates = zip(model.variables, model.equations, strict=True)
        name = next(name for name, rate in rates if has_staircases([rate], moving))
        message = f"{name}′ has floor, ceil or mod of a quantity that changes, so {model.name} can only be simulated"
        raise model.source.error(message, "equations", name)


def has_staircases(equations: Collection[Expr], moving: Collection[str]) -> bool:
    return any(node.op == "floor" for node in depending_on(equations, moving))
