"""Taking a formula apart into its terms."""

from collections.abc import Callable, Mapping, Sequence

from genbif_core.errors import InputError
from genbif_core.model.expression import Expr, apply, in_order, interpret, rebuild

MAX_TERMS = 1000  # Multiplying out can double the terms with each factor, and each term becomes a parameter.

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


def split_terms(
    equation: Expr, factors: Callable[[Expr], Sequence[Expr]], split: Callable[[Expr, Mapping[Expr, Terms]], Terms]
) -> Terms:
    """Return the positive and the negative terms of the equation's sums.

    `split` gives those of any other node, from the terms of its `factors`, which are split first.
    """
    parts: dict[Expr, Terms] = {}
    for node in in_order([equation], lambda node: node.args if node.op in ("neg", "add", "sub") else factors(node)):
        if node.op == "neg":
            parts[node] = parts[node.args[0]][::-1]
        elif node.op in ("add", "sub"):
            a, b = (parts[arg] for arg in node.args)
            parts[node] = (a[0] + b[0], a[1] + b[1]) if node.op == "add" else (a[0] + b[1], a[1] + b[0])
        else:
            parts[node] = split(node, parts)
        if sum(map(len, parts[node])) > MAX_TERMS:
            raise InputError(f"the equation has more than {MAX_TERMS} terms")
    return parts[equation]


def multiplied_out(op: str, a: Terms, b: Terms) -> Terms:
    """Return the terms of a product, or of a quotient by one term."""
    gains, losses = ([apply(op, x, y) for i in (0, 1) for x in a[i] for y in b[i ^ sign]] for sign in (0, 1))
    return gains, losses


def gains_and_losses(equation: Expr) -> Terms:
    """Return the equation's positive and negative terms. A product is multiplied out only over a difference."""
    return split_terms(equation, lambda node: node.args if node.op in ("mul", "div") else (), _split)


def _split(node: Expr, parts: Mapping[Expr, Terms]) -> Terms:
    if node.op == "number":
        return [node] * (node.value > 0), [-node] * (node.value < 0)
    if node.op == "mul" and any(parts[arg][1] for arg in node.args):
        return multiplied_out("mul", *(parts[arg] if parts[arg][1] else ([arg], []) for arg in node.args))
    if node.op == "div" and parts[node.args[0]][1]:
        return multiplied_out("div", parts[node.args[0]], ([node.args[1]], []))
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
