"""Factoring a formula exactly, through FLINT. Whatever is not arithmetic counts as one more unknown."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from genbif_core.model.expression import ZERO, Expr, in_order, number

# Expanding is given up past these, where it would be slow and its values ill-conditioned.
_MAX_TERMS, _MAX_DEGREE, _MAX_UNKNOWNS = 1500, 60, 16


class TooLarge(Exception):
    """The formula is not worth expanding."""


def factors_in(variable: Expr | None, formula: Expr, poles_of: Sequence[Expr] = ()) -> list[list[Expr]]:
    """Return the distinct irreducible factors of the numerator, each as coefficients of rising powers of `variable`.

    Factors that are a denominator in `poles_of` are left out. A formula that vanishes identically gives [[ZERO]].
    """
    import flint

    nodes = in_order([formula, *poles_of], lambda node: node.args if _is_arithmetic(node) else ())
    unknowns = [node for node in nodes if node.op != "number" and not _is_arithmetic(node)]
    if len(unknowns) > _MAX_UNKNOWNS:
        raise TooLarge
    ring = flint.fmpq_mpoly_ctx.get(("x", max(1, len(unknowns))), "lex")
    one = ring.constant(1)
    quotients = {node: (generator, one) for node, generator in zip(unknowns, ring.gens(), strict=False)}
    for node in nodes:
        if node.op == "number":
            quotients[node] = ring.constant(flint.fmpq(node.value.numerator, node.value.denominator)), one
        elif node not in quotients:
            quotients[node] = _reduced(*_combine(node, *(quotients[arg] for arg in node.args)))
    top = quotients[formula][0]
    if top.is_zero():
        return [[ZERO]]
    factors = [factor for factor, _ in top.factor()[1]]
    factors = [f for f in factors if all(f.gcd(quotients[entry][1]).is_constant() for entry in poles_of)]
    return [_as_formulas(factor, unknowns, variable) for factor in factors]


def _is_arithmetic(node: Expr) -> bool:
    return node.op in ("add", "sub", "mul", "div", "neg") or (node.op == "pow" and bool(node.args[1].integer))


def _combine(node: Expr, a: Any, b: Any = None) -> tuple[Any, Any]:
    match node.op:
        case "neg":
            return -a[0], a[1]
        case "add":
            return a[0] * b[1] + b[0] * a[1], a[1] * b[1]
        case "sub":
            return a[0] * b[1] - b[0] * a[1], a[1] * b[1]
        case "mul":
            return a[0] * b[0], a[1] * b[1]
        case "div":
            return a[0] * b[1], a[1] * b[0]
    exponent = int(node.args[1].value)
    if abs(exponent) > _MAX_DEGREE:
        raise TooLarge
    top, bottom = base = a if exponent > 0 else a[::-1]
    for _ in range(abs(exponent) - 1):
        top, bottom = _reduced(top * base[0], bottom * base[1])
    return top, bottom


def _reduced(top: Any, bottom: Any) -> tuple[Any, Any]:
    if bottom.is_zero() or any(len(p) > _MAX_TERMS or p.total_degree() > _MAX_DEGREE for p in (top, bottom)):
        raise TooLarge
    common = top.gcd(bottom) * bottom.leading_coefficient()
    return top / common, bottom / common


def _as_formulas(polynomial: Any, unknowns: Sequence[Expr], variable: Expr | None) -> list[Expr]:
    terms = {powers: Fraction(int(c.p), int(c.q)) for powers, c in polynomial.to_dict().items()}
    largest = max(map(abs, terms.values()))
    by_power: dict[int, dict[tuple[int, ...], Fraction]] = {}
    for powers, coefficient in terms.items():
        exponents = dict(zip(unknowns, map(int, powers), strict=False))
        power = exponents.pop(variable, 0) if variable else 0
        by_power.setdefault(power, {})[tuple(exponents.values())] = coefficient / largest
    others = [unknown for unknown in unknowns if unknown is not variable]
    return [_horner(by_power[power], others) if power in by_power else ZERO for power in range(max(by_power) + 1)]


def _horner(terms: dict[tuple[int, ...], Fraction], unknowns: Sequence[Expr]) -> Expr:
    if not unknowns:
        return number(terms[()])
    by_power: dict[int, dict[tuple[int, ...], Fraction]] = {}
    for powers, coefficient in terms.items():
        by_power.setdefault(powers[0], {})[powers[1:]] = coefficient
    result, previous = ZERO, max(by_power)
    for power in sorted(by_power, reverse=True):
        result = result * unknowns[0] ** (previous - power) + _horner(by_power[power], unknowns[1:])
        previous = power
    return result * unknowns[0] ** previous
