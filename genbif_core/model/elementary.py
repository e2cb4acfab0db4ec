"""The operations that only rewritten formulas have, in terms of elementary functions.

Each derivative of f(x)/x has a formula of its own: its Taylor series near zero, and a closed form elsewhere.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache

from genbif_core.model.derivatives import along
from genbif_core.model.expression import ONE, PI, ZERO, Expr, apply, in_order, interpret, rebuild, substitute, symbol
from genbif_core.model.functions import WITH_ORDER_OF_DERIVATIVE

_X = symbol("x")
_SIZE = apply("choose", _X, _X, -_X)
_REPLACED = {*WITH_ORDER_OF_DERIVATIVE, "evaluated_as", "scaled_exp"}
# A closed form loses a factor of about (reach/x)^(order + 1). The series takes over where that would exceed this.
_LOSS = 256
# A series ends with the last term that is above this part of the largest. At no order in use is that near the limit.
_NEGLIGIBLE, _MAX_TERMS = 1e-17, 120


def _odd(coefficient: Callable[[int], Fraction]) -> Callable[[int], Fraction]:
    return lambda k: Fraction(0) if k % 2 else coefficient(k // 2)


@cache
def _bernoulli(k: int) -> Fraction:
    """Return the coefficient of xᵏ in x/(exp(x) - 1), whose product with (exp(x) - 1)/x is 1."""
    return -sum((_bernoulli(j) / math.factorial(k - j + 1) for j in range(k)), Fraction(0)) if k else Fraction(1)


def _arcsine(j: int) -> Fraction:
    return Fraction(math.comb(2 * j, j), 4**j * (2 * j + 1))


# The coefficient of xᵏ, and the reach: the distance to the nearest singularity, or a few units if there is none.
_SERIES: dict[str, tuple[Callable[[int], Fraction], float]] = {
    "bernoulli": (_bernoulli, 6.0),
    "expm1_ratio": (lambda k: Fraction(1, math.factorial(k + 1)), 4.0),
    "log1p_ratio": (lambda k: Fraction((-1) ** k, k + 1), 1.0),
    "sin_ratio": (_odd(lambda j: Fraction((-1) ** j, math.factorial(2 * j + 1))), 4.0),
    "sinh_ratio": (_odd(lambda j: Fraction(1, math.factorial(2 * j + 1))), 4.0),
    "tanh_ratio": (_odd(lambda j: 4 ** (j + 1) * (4 ** (j + 1) - 1) * _bernoulli(2 * j + 2)), 1.5),
    "asin_ratio": (_odd(_arcsine), 1.0),
    "asinh_ratio": (_odd(lambda j: (-1) ** j * _arcsine(j)), 1.0),
    "atan_ratio": (_odd(lambda j: Fraction((-1) ** j, 2 * j + 1)), 1.0),
    "atanh_ratio": (_odd(lambda j: Fraction(1, 2 * j + 1)), 1.0),
    "erf_ratio": (_odd(lambda j: Fraction((-1) ** j, math.factorial(j) * (2 * j + 1))), 2.0),
}


def in_elementary_functions(formulas: Sequence[Expr]) -> list[Expr]:
    """Return the formulas with no other operations than a user's, `choose`, `expm1` and `log1p`."""
    nodes = in_order(formulas, lambda node: node.args[1:] if node.op == "evaluated_as" else node.args)
    new: dict[Expr, Expr] = {}
    for node in nodes:
        if node.op in _REPLACED:
            last = new.get(node.args[-1], node.args[-1])
            if node.op in WITH_ORDER_OF_DERIVATIVE:
                new[node] = substitute([_derivative(node.op, node.args[0].integer)], {"x": last})[0]
            else:
                new[node] = apply("exp", last) if node.op == "scaled_exp" else last
        elif new and any(arg in new for arg in node.args):
            new[node] = rebuild(node, [new.get(arg, arg) for arg in node.args])
    return [new.get(formula, formula) for formula in formulas]


def in_portable_functions(formulas: Sequence[Expr]) -> list[Expr]:
    """Return the formulas without `expm1` and `log1p` as well, which Fortran lacks. Their values stay exact."""

    def visit(node: Expr, args: list[Expr]) -> Expr:
        if node.op not in ("expm1", "log1p"):
            return rebuild(node, args)
        (x,) = args
        if node.op == "expm1":
            near, far = 2 * apply("sinh", x / 2) * apply("exp", x / 2), apply("exp", x) - 1
        else:
            near, far = 2 * apply("asinh", x / (2 * apply("sqrt", 1 + x))), apply("log", 1 + x)
        return apply("choose", ONE / 4 - x * x, near, far)

    return interpret(in_elementary_functions(formulas), visit)


@cache
def _derivative(op: str, order: int) -> Expr:
    """Return the derivative of this order as a formula of x."""
    if op == "logistic":
        return _logistic(order)
    if op == "planck":  # 1/(exp(x) - 1) and its mirror image add up to -1.
        return apply("choose", _X, _planck(order), (-1) ** (order + 1) * _planck(order) - int(order == 0))
    coefficient, reach = _SERIES[op]
    radius = reach * _LOSS ** (-1 / (order + 1))
    near = _series(lambda k: coefficient(k + order) * math.perm(k + order, order), radius)
    if op == "bernoulli":  # x/(exp(x) - 1) exceeds its mirror image by -x.
        at_size = _SIZE * _planck(order) + order * _planck(max(order - 1, 0))
        far = apply("choose", _X, at_size, (-1) ** order * at_size - {0: _X, 1: ONE}.get(order, ZERO))
    else:
        far = _ratio(op.removesuffix("_ratio"), order)
    scale = 2 / apply("sqrt", PI) if op == "erf_ratio" else ONE
    return apply("choose", _SIZE - radius, far, scale * near)


def _series(coefficient: Callable[[int], Fraction], radius: float) -> Expr:
    kept, largest = list[Fraction](), 0.0
    for k in range(0, _MAX_TERMS, 2):
        pair = [coefficient(k), coefficient(k + 1)]
        size = max(abs(c) * radius ** (k + j) for j, c in enumerate(pair))
        if size < _NEGLIGIBLE * (largest := max(largest, size)):
            break
        kept += pair
    return _polynomial(kept[::2], _X * _X) + _X * _polynomial(kept[1::2], _X * _X)


def _polynomial(coefficients: Sequence[Fraction | int], x: Expr) -> Expr:
    value = ZERO
    for coefficient in reversed(coefficients):
        value = value * x + coefficient
    return value


def _ratio(name: str, order: int) -> Expr:
    """Return a derivative of g = f/x, from Leibniz's rule for x·g = f."""
    value = apply(name, _X) / _X
    derivative = 2 * apply("logistic", 0, 2 * _X) if name == "tanh" else apply(name, _X)
    for k in range(1, order + 1):
        (derivative,) = along([derivative], {"x": ONE})
        value = (derivative - k * value) / _X
    return in_elementary_functions([value])[0]


def _planck(order: int) -> Expr:
    """Return a derivative of r = 1/(exp(x) - 1) at |x|. As r′ = -r - r², it is a polynomial in r of one sign."""
    powers = [0, 1]
    for _ in range(order):
        powers = [-k * a - (k - 1) * b for k, (a, b) in enumerate(zip([*powers, 0], [0, *powers], strict=True))]
    return _polynomial(powers, 1 / apply("expm1", _SIZE))


def _logistic(order: int) -> Expr:
    """Return a derivative of 1/(1 + exp(-x)), as a polynomial in the first one, p, times h = tanh(x/2) if it is even.

    The rules are p′ = -ph, h′ = 2p and h² = 1 - 4p.
    """
    small = apply("exp", -_SIZE)
    if not order:
        return apply("choose", _X, 1, small) / (1 + small)
    powers = [0, 1]
    for step in range(1, order):
        if step % 2:
            powers = [-k * a for k, a in enumerate(powers)]
        else:
            powers = [-k * a + (4 * k - 2) * b for k, (a, b) in enumerate(zip([*powers, 0], [0, *powers], strict=True))]
    return _polynomial(powers, small / (1 + small) ** 2) * (ONE if order % 2 else apply("tanh", _X / 2))
