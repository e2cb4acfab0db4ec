"""The functions that a formula may call. A row here serves the parser, derivatives and compilers."""

from collections.abc import Callable
from functools import partial

from genbif_core.model.expression import PI, ZERO, Expr, apply

# Each function's derivative, given its argument x and its value y. The names are those of C and mpmath.
DERIVATIVES: dict[str, Callable[[Expr, Expr], Expr]] = {
    "exp": lambda x, y: y,
    "log": lambda x, y: 1 / x,
    "sqrt": lambda x, y: 1 / (2 * y),
    "sin": lambda x, y: apply("cos", x),
    "cos": lambda x, y: -apply("sin", x),
    "asin": lambda x, y: 1 / apply("sqrt", 1 - x**2),
    "acos": lambda x, y: -1 / apply("sqrt", 1 - x**2),
    "atan": lambda x, y: 1 / (1 + x**2),
    "sinh": lambda x, y: apply("cosh", x),
    "cosh": lambda x, y: apply("sinh", x),
    "tanh": lambda x, y: (1 / apply("cosh", x)) ** 2,
    "asinh": lambda x, y: 1 / apply("sqrt", x**2 + 1),
    "acosh": lambda x, y: 1 / apply("sqrt", x**2 - 1),
    "atanh": lambda x, y: 1 / (1 - x**2),
    "erf": lambda x, y: 2 / apply("sqrt", PI) * apply("exp", -(x**2)),
    "erfc": lambda x, y: -2 / apply("sqrt", PI) * apply("exp", -(x**2)),
    "floor": lambda x, y: ZERO,
    "loggamma": lambda x, y: apply("polygamma", 0, x),
}

# Functions of a whole order n and of x, with their derivatives in x (DLMF 10.6.1, 10.29.1 and 5.15).
OF_AN_ORDER: dict[str, Callable[[Expr, Expr], Expr]] = {
    "besselj": lambda n, x: (apply("besselj", n - 1, x) - apply("besselj", n + 1, x)) / 2,
    "bessely": lambda n, x: (apply("bessely", n - 1, x) - apply("bessely", n + 1, x)) / 2,
    "besseli": lambda n, x: (apply("besseli", n - 1, x) + apply("besseli", n + 1, x)) / 2,
    "polygamma": lambda n, x: apply("polygamma", n + 1, x),
}

# No user can write the following. `cancellation.py` brings them in, with `evaluated_as(formula, value)`, which has the
# derivatives of its first argument and the value of its second.
SHIFTED: dict[str, Callable[[Expr, Expr], Expr]] = {
    "expm1": lambda x, y: apply("exp", x),
    "log1p": lambda x, y: 1 / (1 + x),
}
# Each of these has a simple zero at 0, and `sin_ratio` is sin(x)/x.
VANISHING = ("expm1", "log1p", "sin", "sinh", "tanh", "asin", "asinh", "atan", "atanh", "erf")
# The first argument of these is the order of a derivative. They begin with 1/(1 + e⁻ˣ), 1/(eˣ - 1) and x/(eˣ - 1).
WITH_ORDER_OF_DERIVATIVE = ("logistic", "planck", "bernoulli", *(f"{name}_ratio" for name in VANISHING))

# Compiled code calls these in `scipy.special`, by the names on the right.
FROM_SCIPY = {"loggamma": "gammaln", "besselj": "jv", "bessely": "yv", "besseli": "iv", "polygamma": "polygamma"}

# Functions written in terms of those above. As a quotient, tan shows its poles to `fractions.py`.
COMPOSED: dict[str, Callable[[Expr], Expr]] = {
    "ln": lambda x: apply("log", x),
    "log2": lambda x: apply("log", x) / apply("log", 2),
    "log10": lambda x: apply("log", x) / apply("log", 10),
    "tan": lambda x: apply("sin", x) / apply("cos", x),
    "cot": lambda x: apply("cos", x) / apply("sin", x),
    "sec": lambda x: 1 / apply("cos", x),
    "csc": lambda x: 1 / apply("sin", x),
    "coth": lambda x: 1 / apply("tanh", x),
    "sech": lambda x: 1 / apply("cosh", x),
    "csch": lambda x: 1 / apply("sinh", x),
    "arcsin": lambda x: apply("asin", x),
    "arccos": lambda x: apply("acos", x),
    "arctan": lambda x: apply("atan", x),
    "arcsinh": lambda x: apply("asinh", x),
    "arccosh": lambda x: apply("acosh", x),
    "arctanh": lambda x: apply("atanh", x),
    "ceil": lambda x: -apply("floor", -x),
    "heaviside": lambda x: apply("if", x, 1, 0),
    "sign": lambda x: apply("if", x, apply("if", -x, 0, 1), -1),
}

OF_TWO: dict[str, Callable[[Expr, Expr], Expr]] = {
    "atan2": lambda y, x: apply("atan2", y, x),
    "mod": lambda x, period: x - period * apply("floor", x / period),
    **{name: partial(lambda op, n, x: apply(op, apply("floor", n), x), name) for name in OF_AN_ORDER},
}

CONSTANTS = {"pi": PI, "π": PI}
