"""Values where a formula reads 0/0, as sin(x)/x does at 0: the limit, taken in high precision."""

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from genbif_core.arrays import Floats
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
_MAX_ARGUMENT = 1e80
_MAX_ORDER = 1000


def value_of(formula: Expr, values: Mapping[str, float]) -> float:
    """One value, without compiling. NaN where the formula is not defined."""
    from mpmath import mp

    with mp.workdps(40):
        return float(_evaluate([formula], {name: mp.mpf(repr(float(x))) for name, x in values.items()}, mp)[0])


def limits(formulas: Sequence[Expr], moving: Mapping[str, float], fixed: Mapping[str, float]) -> Floats:
    """Each formula's limit as the `moving` inputs approach their values. NaN where there is none.

    The approaches differ in distance, direction and side, and must agree wherever they are real.
    """
    for digits in _APPROACHES:
        far, near, opposite = _approach(formulas, moving, fixed, *digits)
        with np.errstate(invalid="ignore"):
            vanishing = np.abs(near) <= 1e-4 * np.abs(far)
            agree = np.abs(far - near) <= 1e-12 * np.abs(near)
            jump = np.abs(opposite - near) > np.where(vanishing, np.abs(far), 1e-12 * np.abs(near))
            exists = (agree | vanishing) & ~jump & np.isfinite(far)
            if not np.any(~exists & ~jump & (np.abs(near) < 2 * np.abs(far))):
                break
    return np.where(exists, np.where(vanishing, 0.0, near), np.nan)


def _approach(
    formulas: Sequence[Expr], moving: Mapping[str, float], fixed: Mapping[str, float], far: int, near: int, digits: int
) -> Floats:
    """The formulas' values far from the point, near it, and as near on the opposite side."""
    from mpmath import mp

    directions = np.random.default_rng(0).uniform(0.5, 1.5, (2, len(moving)))
    samples = np.full((3, len(formulas)), np.nan)
    with mp.workdps(digits):
        for k, (exponent, direction) in enumerate(
            [(far, directions[0]), (near, directions[1]), (near, -directions[1])]
        ):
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
        # mpmath has no overflow, and would work for ever on a tower of powers.
        explosive = node.op in ("pow", "exp", "sinh", "cosh", "sin", "cos", "floor", "erf", "erfc", "loggamma")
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
