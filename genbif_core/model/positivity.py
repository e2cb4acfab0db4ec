"""Which variables cannot become negative, proved by interval arithmetic."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from genbif_core.model.expression import Expr, interpret, rebuild, symbol
from genbif_core.model.intervals import bounds
from genbif_core.model.specific import Model

_LARGE = 1e30  # Stands for any size, and leaves room for powers before the bounds overflow.


def never_negative(model: Model, candidates: Collection[str]) -> list[str]:
    """Return the largest set of candidates in which each rate is ≥ 0 at zero, as long as the others are ≥ 0."""
    kept = [x for x in candidates if model.variables[x] >= 0]
    rates = dict(zip(model.variables, model.equations, strict=True))
    fixed = {name: (np.float64(value), np.float64(value)) for name, value in model.parameters.items()}
    fixed |= {name: (np.float64(start), np.float64(_LARGE)) for name, start in model.time.items()}
    while kept:
        # In the k-th box, the k-th variable is zero.
        lows = {x: np.full(len(kept), 0 if x in kept else -_LARGE) for x in model.variables}
        boxes = {x: (low, np.where(np.equal(kept, x), 0, _LARGE)) for x, low in lows.items()}
        least = [np.broadcast_to(low, len(kept)) for low, _ in bounds([rates[x] for x in kept], fixed | boxes)]
        if len(proved := [x for k, x in enumerate(kept) if least[k][k] >= 0]) == len(kept):
            break
        kept = proved
    return kept


def proved_signs(
    model: Model, formulas: Sequence[Expr], amounts: Collection[Expr], vary: Mapping[str, tuple[float, float]]
) -> list[int]:
    """Return 1 for each formula that is never negative, −1 if it is never positive, and 0 if neither is proved.

    That holds all over the ranges, wherever none of the `amounts` is negative.
    """
    labels = {amount: f"amount {k}" for k, amount in enumerate(amounts)}
    ranges = {name: (value, value) for name, value in model.parameters.items()} | dict(vary)
    ranges |= dict.fromkeys(model.variables, (-_LARGE, _LARGE)) | dict.fromkeys(labels.values(), (0, _LARGE))
    marked = interpret(formulas, lambda node, args: symbol(labels[node]) if node in labels else rebuild(node, args))
    found = bounds(marked, {name: (np.float64(low), np.float64(high)) for name, (low, high) in ranges.items()})
    return [1 if low >= 0 else -1 if high <= 0 else 0 for low, high in found]
