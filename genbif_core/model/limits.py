"""Values where a formula reads 0/0, as sin(x)/x does at 0: the limit, taken in high precision."""

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.model.elementary import in_elementary_functions
from genbif_core.model.expression import Expr, interpret
from genbif_core.model.functions import OF_AN_ORDER

ARITHMETIC: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "pow": operator.pow,
    "neg": operator.neg,
}

# The digits of a far and a near offset, and of the arithmetic. Fifth derivatives of a 0/0 formula lose six times
# the offset's digits. The second row is for a power such as x^0.1, which nears its limit very slowly.
_APPROACHES = ((40, 60, 500), (250, 350, 800))
# A value tends to zero if it shrinks by the first factor on the way in. Two values agree within the second part.
_VANISHING, _AGREEING = 1e-4, 1e-12
# mpmath has no overflow, and would work for ever on a tower of powers, or on a Bessel function of a huge order.
_MAX_ARGUMENT, _MAX_ORDER = 1e80, 1000
_DIGITS = 40  # For a single value. They leave all of a float's digits after most cancellations.


def value_of(formula: Expr, values: Mapping[str, float]) -> float:
    """Return the formula's value without compiling it, or NaN where it is not defined."""
    from mpmath import mp

    with mp.workdps(_DIGITS):
        exact = {name: mp.mpf(repr(float(x))) for name, x in values.items()}
        return float(_evaluate(in_elementary_functions([formula]), exact, mp)[0])


def limits(formulas: Sequence[Expr], moving: Mapping[str, float], fixed: Mapping[str, float]) -> Floats:
    """Return each formula's limit as the `moving` inputs approach their values, or NaN where there is none.

    The approaches differ in distance, direction and side, and must agree wherever they are real.
    """
    for digits in _APPROACHES:
        far, near, opposite = _approach(formulas, moving, fixed, *digits)
        with np.errstate(invalid="ignore"):
            vanishing = np.abs(near) <= _VANISHING * np.abs(far)
            agree = np.abs(far - near) <= _AGREEING * np.abs(near)
            jump = np.abs(opposite - near) > np.where(vanishing, np.abs(far), _AGREEING * np.abs(near))
            exists = (agree | vanishing) & ~jump & np.isfinite(far)
            if not np.any(~exists & ~jump & (np.abs(near) < 2 * np.abs(far))):
                break
    return np.where(exists, np.where(vanishing, 0.0, near), np.nan)


def _approach(
    formulas: Sequence[Expr], moving: Mapping[str, float], fixed: Mapping[str, float], far: int, near: int, digits: int
) -> Floats:
    """Return the formulas' values, shape (3, formulas): far from the point, near it, and as near on the other side."""
    from mpmath import mp

    first, second = np.random.default_rng(0).uniform(0.5, 1.5, (2, len(moving)))
    samples = np.full((3, len(formulas)), np.nan)
    with mp.workdps(digits):
        for k, (exponent, direction) in enumerate([(far, first), (near, second), (near, -second)]):
            values = {name: mp.mpf(value) for name, value in fixed.items()}
            for (name, value), weight in zip(moving.items(), direction, strict=True):
                values[name] = mp.mpf(value) + mp.mpf(10) ** -exponent * float(weight) * (abs(value) or 1.0)
            samples[k] = [float(value) for value in _evaluate(formulas, values, mp)]
            if np.isnan(samples).all():
                break
    return samples


def _evaluate(formulas: Sequence[Expr], values: Mapping[str, Any], mp: Any) -> list[Any]:
    def visit(node: Expr, args: list[Any]) -> Any:
        match node.op:
            case "symbol":
                return values[node.value]
            case "number":
                return mp.mpf(node.value.numerator) / node.value.denominator
            case "pi":
                return +mp.pi
            case "choose" | "if":
                return args[1] if args[0] >= 0 else args[2] if args[0] < 0 else mp.nan
        explosive = node.op in ("pow", "exp", "expm1", "sinh", "cosh", "sin", "cos", "floor", "erf", "erfc", "loggamma")
        is_slow = node.op in OF_AN_ORDER and not max(map(abs, args)) < _MAX_ORDER
        if any(mp.isnan(arg) for arg in args) or is_slow or (explosive and abs(args[-1]) > _MAX_ARGUMENT):
            return mp.nan
        function: Any = (ARITHMETIC | {"min": min, "max": max, "abs": abs}).get(node.op) or getattr(mp, node.op)
        try:
            value = function(*args)
        except (ZeroDivisionError, ValueError):
            return mp.nan
        return value if isinstance(value, mp.mpf) else mp.nan

    return interpret(formulas, visit)
