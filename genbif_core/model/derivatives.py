"""Exact derivatives, as new nodes of the same graph.

Sparse forward mode (Griewank and Walther, Evaluating Derivatives). Reverse mode stops at a choice such as `min`,
since it would multiply the zero of the inactive side by whatever that side evaluates to, which may be infinite.
"""

from collections.abc import Mapping, Sequence

from genbif_core.model.expression import ONE, ZERO, Expr, apply, depending_on, in_order, interpret, symbol
from genbif_core.model.functions import DERIVATIVES, OF_AN_ORDER, SHIFTED, WITH_ORDER_OF_DERIVATIVE
from genbif_core.model.logic import is_equality
from genbif_core.model.switches import SWITCHING, sides_of

_Gradient = dict[int, Expr]
_CHOICES = ("choose", *SWITCHING)


def jacobian(formulas: Sequence[Expr], names: Sequence[str]) -> list[list[Expr]]:
    """Return the partial derivatives, with one row for each formula and one column for each name."""
    gradients = _forward(formulas, {symbol(name): {column: ONE} for column, name in enumerate(names)})
    return [[row.get(column, ZERO) for column in range(len(names))] for row in gradients]


def along(formulas: Sequence[Expr], direction: Mapping[str, Expr]) -> list[Expr]:
    """Return the directional derivatives. Repeat it for a multilinear form of any order."""
    gradients = _forward(formulas, {symbol(name): {0: speed} for name, speed in direction.items()})
    return [row.get(0, ZERO) for row in gradients]


def gradient(formula: Expr, names: Sequence[str]) -> list[Expr]:
    """Return one formula's partial derivatives. Its arithmetic is taken in reverse, so that they share their factors.

    Forward mode would make each of them as long as the formula, if all the names meet in a sum such as a mean field.
    """
    moving = depending_on([formula], names)

    def children(node: Expr) -> Sequence[Expr]:
        return node.args[:1] if node.op == "evaluated_as" else () if node.op in _CHOICES else node.args

    weights, ends = {formula: ONE}, list[Expr]()
    for node in (node for node in reversed(in_order([formula], children)) if node in weights):
        if not children(node):
            ends.append(node)
        for k, arg in enumerate(children(node)):
            if arg in moving:
                speeds = [weights[node] if j == k else ZERO for j in range(len(node.args))]
                weights[arg] = weights.get(arg, ZERO) + _chain_rule(node, speeds)
    sums = [ZERO] * len(names)
    for end, slopes in zip(ends, _forward(ends, {symbol(x): {k: ONE} for k, x in enumerate(names)}), strict=True):
        for column, slope in slopes.items():
            sums[column] += weights[end] * slope
    return sums


def elasticity_matrix(formulas: Sequence[Expr], names: Sequence[str]) -> list[list[Expr]]:
    """Return (x/f)·∂f/∂x, with one row for each formula f and one column for each name x."""
    return [
        [symbol(name) * slope / formula for name, slope in zip(names, row, strict=True)]
        for formula, row in zip(formulas, jacobian(formulas, names), strict=True)
    ]


def flat(matrix: Sequence[Sequence[Expr]]) -> list[Expr]:
    return [entry for row in matrix for entry in row]


def _forward(formulas: Sequence[Expr], seeds: Mapping[Expr, _Gradient]) -> list[_Gradient]:
    def visit(node: Expr, inner: list[_Gradient]) -> _Gradient:
        if not inner:
            return seeds.get(node, {})
        if node.op == "evaluated_as":
            return inner[0]
        if node.op in ("add", "sub"):  # Long sums are common: touch only the columns that change.
            changed = {k: apply(node.op, inner[0].get(k, ZERO), d) for k, d in inner[1].items()}
            return inner[0] | changed
        columns = sorted(set().union(*inner))
        return {k: _chain_rule(node, [row.get(k, ZERO) for row in inner]) for k in columns}

    return interpret(formulas, visit)


def _chain_rule(node: Expr, speeds: list[Expr]) -> Expr:
    a, b, da, db = node.args[0], node.args[-1], speeds[0], speeds[-1]
    match node.op:
        case "add" | "sub":
            return apply(node.op, da, db)
        case "evaluated_as":
            return da
        case "neg":
            return -da
        case "mul":
            return da * b + a * db
        case "div":
            return (da - node * db) / b
        case "pow":
            # a^b log a tends to zero with a, as in a Hill function whose exponent is varied.
            growth = apply("choose", -(a * a), ZERO, node * apply("log", a)) if db is not ZERO else ZERO
            return b * a ** (b - 1) * da + growth * db
        case "choose":
            return apply("choose", a, speeds[1], db)
        case "if" if is_equality(a) and da is not ZERO:
            return db  # The first side holds at one point only, as where it guards a 0/0.
        case "atan2":
            return (b * da - a * db) / (a**2 + b**2)
        case "scaled_exp":
            return node * da
    if node.op in WITH_ORDER_OF_DERIVATIVE:
        return apply(node.op, a + 1, b) * db
    if node.op in OF_AN_ORDER:
        return OF_AN_ORDER[node.op](a, b) * db
    if node.op in SWITCHING:
        return apply("choose", sides_of(node.op, node.args)[0], *sides_of(node.op, speeds)[1:])
    return (DERIVATIVES.get(node.op) or SHIFTED[node.op])(a, node) * da
