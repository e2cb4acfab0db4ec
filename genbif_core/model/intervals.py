"""Interval arithmetic (Moore, Interval Analysis): bounds on formulas over many boxes at once.

Rounding is not directed. Bounds are NaN where a formula is defined nowhere in the box.
"""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from genbif_core.model.elementary import in_elementary_functions
from genbif_core.model.expression import Expr, in_order
from genbif_core.model.functions import FROM_SCIPY

Interval = tuple[Any, Any]

_HUGE = 1e150  # Stands for infinity, so that a product with zero is zero, and one of two bounds cannot overflow.
# Functions that are monotonic on their domain.
_DOMAINS = {
    "log": (0.0, np.inf),
    "log1p": (-1.0, np.inf),
    "sqrt": (0.0, np.inf),
    "asin": (-1.0, 1.0),
    "acos": (-1.0, 1.0),
    "acosh": (1.0, np.inf),
    "atanh": (-1.0, 1.0),
}


@np.errstate(all="ignore")
def bounds(formulas: Sequence[Expr], boxes: Mapping[str, Interval]) -> list[Interval]:
    """Return the lower and upper bound of each formula, given arrays of lower and upper bounds for each symbol."""
    nodes = in_order(formulas := in_elementary_functions(formulas))
    last_use = {arg: node for node in nodes for arg in node.args if arg not in formulas}
    values: dict[Expr, Interval] = {}
    for node in nodes:
        low, high = boxes[node.value] if node.op == "symbol" else _bound(node, [values[a] for a in node.args])
        is_shrinking = node.op == "mul" and any(arg.op == "number" and abs(arg.value) <= 1 for arg in node.args)
        # A sum cannot grow so much that a product of two would overflow.
        if node.op not in ("add", "sub", "neg", "symbol") and not is_shrinking:
            low, high = np.maximum(np.minimum(low, _HUGE / 2), -_HUGE), np.minimum(np.maximum(high, -_HUGE / 2), _HUGE)
        values[node] = low, high
        for arg in node.args:
            if last_use.get(arg) is node:
                values.pop(arg, None)
    return [values[formula] for formula in formulas]


def product(a: Interval, b: Interval) -> Interval:
    for factor, (low, high) in ((a, b), (b, a)):
        if isinstance(factor[0], float) and factor[0] == factor[1]:
            return (factor[0] * low, factor[0] * high) if factor[0] >= 0 else (factor[0] * high, factor[0] * low)
    return _hull(*_hull(a[0] * b[0], a[0] * b[1]), *_hull(a[1] * b[0], a[1] * b[1]))


def _hull(first: Any, *others: Any) -> Interval:
    low = high = first
    for other in others:
        low, high = np.minimum(low, other), np.maximum(high, other)
    return low, high


def _bound(node: Expr, args: list[Interval]) -> Interval:
    if not args:
        value = np.float64(np.pi if node.op == "pi" else float(node.value))
        return value, value
    a, b = args[0], args[-1]
    match node.op:
        case "add":
            return a[0] + b[0], a[1] + b[1]
        case "sub":
            return a[0] - b[1], a[1] - b[0]
        case "neg":
            return -a[1], -a[0]
        case "mul":
            return product(a, b)
        case "div":
            return product(a, _reciprocal(b))
        case "min" | "max":
            pick = np.minimum if node.op == "min" else np.maximum
            return pick(a[0], b[0]), pick(a[1], b[1])
        case "abs":
            return _magnitude(a)
        case "cosh":
            return _monotonic("cosh", _magnitude(a))
        case "sin" | "cos":
            return _cosine(a if node.op == "cos" else (a[0] - np.pi / 2, a[1] - np.pi / 2))
        case "pow":
            return _power(a, b, node.args[1].integer)
        case "choose" | "if":
            either = np.fmin(args[1][0], b[0]), np.fmax(args[1][1], b[1])
            low, high = (np.where(a[0] >= 0, args[1][k], np.where(a[1] < 0, b[k], either[k])) for k in (0, 1))
            return low, high
        case "atan2":
            return np.float64(-np.pi), np.float64(np.pi)
    if node.op in FROM_SCIPY:
        return np.float64(-_HUGE), np.float64(_HUGE)
    return _monotonic(node.op, a)


def _magnitude(a: Interval) -> Interval:
    return np.maximum(0.0, np.maximum(a[0], -a[1])), np.maximum(-a[0], a[1])


def _reciprocal(a: Interval) -> Interval:
    low = np.where((a[0] < 0) & (a[1] >= 0), -_HUGE, 1 / a[1])
    high = np.where((a[0] <= 0) & (a[1] > 0), _HUGE, 1 / a[0])
    return np.clip(low, -_HUGE, _HUGE), np.clip(high, -_HUGE, _HUGE)


def _monotonic(name: str, a: Interval) -> Interval:
    start, stop = _DOMAINS.get(name, (-np.inf, np.inf))
    function = getattr(np, name, None) or getattr(import_module("scipy.special"), name)
    low, high = _hull(function(np.maximum(a[0], start)), function(np.minimum(a[1], stop)))
    return np.clip(low, -_HUGE, _HUGE), np.clip(high, -_HUGE, _HUGE)


def _power(a: Interval, b: Interval, exponent: int | None) -> Interval:
    if exponent is None:
        return _monotonic("exp", product(b, _monotonic("log", a)))
    low, high = a if exponent % 2 else _magnitude(a)
    result = low ** float(abs(exponent)), high ** float(abs(exponent))
    return result if exponent > 0 else _reciprocal(result)


def _cosine(a: Interval) -> Interval:
    low, high = _hull(np.cos(a[0]), np.cos(a[1]))
    turns = a[0] / (2 * np.pi), a[1] / (2 * np.pi)
    has_peak, has_trough = (np.ceil(turns[0] - shift) <= turns[1] - shift for shift in (0.0, 0.5))
    return np.where(has_trough, -1.0, low), np.where(has_peak, 1.0, high)
