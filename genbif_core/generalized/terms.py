"""Taking a formula apart into its terms."""

from genbif_core.errors import InputError
from genbif_core.model.expression import Expr, in_order, interpret, rebuild

MAX_TERMS = 1000  # Multiplying out can double the terms with each factor, and each term becomes a parameter.
_SPLITTABLE = ("neg", "add", "sub", "mul", "div")

Terms = tuple[list[Expr], list[Expr]]


def summands(node: Expr) -> list[Expr]:
    terms: list[Expr] = []
    stack = [node]
    while stack and len(terms) <= MAX_TERMS:
        last = stack.pop()
        if last.op == "add":
            stack += last.args[::-1]
        else:
            terms.append(last)
    if stack:
        raise InputError(f"a sum has more than {MAX_TERMS} terms")
    return terms


def gains_and_losses(equation: Expr) -> Terms:
    """Return the equation's positive and negative terms. A product is multiplied out only over a difference."""
    parts: dict[Expr, Terms] = {}
    for node in in_order([equation], lambda node: node.args if node.op in _SPLITTABLE else ()):
        parts[node] = _split(node, [parts[arg] for arg in node.args]) if node.op in _SPLITTABLE else _one(node)
        if sum(map(len, parts[node])) > MAX_TERMS:
            raise InputError(f"the equation has more than {MAX_TERMS} terms")
    return parts[equation]


def _one(node: Expr) -> Terms:
    return ([node] * (node.value > 0), [-node] * (node.value < 0)) if node.op == "number" else ([node], [])


def _split(node: Expr, parts: list[Terms]) -> Terms:
    a, b = parts[0], parts[-1]
    if node.op == "neg":
        return a[1], a[0]
    if node.op in ("add", "sub"):
        b = b if node.op == "add" else (b[1], b[0])
        return a[0] + b[0], a[1] + b[1]
    if node.op == "mul" and (a[1] or b[1]):
        a, b = (side if side[1] else ([arg], []) for side, arg in zip((a, b), node.args, strict=True))
        gains, losses = ([x * y for i in (0, 1) for x in a[i] for y in b[i ^ sign]] for sign in (0, 1))
        return gains, losses
    if node.op == "div" and a[1]:
        return [x / node.args[1] for x in a[0]], [x / node.args[1] for x in a[1]]
    return [node], []


def signs_outward(formula: Expr) -> Expr:
    """Return the formula with (-a)*b written as -(a*b), so that the product is one positive part."""

    def visit(node: Expr, args: list[Expr]) -> Expr:
        if node.op not in ("mul", "div"):
            return rebuild(node, args)
        flipped = [arg.op == "neg" or (arg.op == "number" and arg.value < 0) for arg in args]
        product = rebuild(node, [-arg if flip else arg for arg, flip in zip(args, flipped, strict=True)])
        return -product if sum(flipped) == 1 else product

    return interpret([formula], visit)[0]
