"""Differences of nearly equal terms, such as 1 - exp(u) or log(1 + u), written so that no digits cancel.

In a sum, a term c·P and a term -c·P·G become -c·P·(G - 1), where G - 1 has a formula of its own.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from genbif_core.model.expression import ONE, Expr, apply, in_order, number, rebuild, total
from genbif_core.model.monomials import SUMS, Monomial, Monomials, exponentials

_MAX_SHORT_SUM = 6  # Each term of a sum among the factors is tried as its main part, so a longer one is passed over.

# For a factor G and its power, G - 1 as a function of G's argument.
_LESS_ONE: dict[tuple[str, int], Callable[[Expr], Expr]] = {
    ("cos", 1): lambda u: -2 * apply("sin", u / 2) ** 2,
    ("cos", 2): lambda u: -(apply("sin", u) ** 2),
    ("cosh", 1): lambda u: 2 * apply("sinh", u / 2) ** 2,
    ("tanh", 1): lambda u: -2 * apply("logistic", 0, -2 * u),
    ("tanh", 2): lambda u: -4 * apply("logistic", 1, 2 * u),
    ("erf", 1): lambda u: -apply("erfc", u),
}
# The same for G + 1.
_PLUS_ONE: dict[tuple[str, int], Callable[[Expr], Expr]] = {
    ("cos", 1): lambda u: 2 * apply("cos", u / 2) ** 2,
    ("tanh", 1): lambda u: 2 * apply("logistic", 0, 2 * u),
    ("erf", 1): lambda u: apply("erfc", -u),
    ("expm1", 1): lambda u: apply("exp", u),
}


class _Reading(NamedTuple):
    """The term at this `place` in a sum is `base`·G. `less_one` builds G - 1, and `exponent` is u if G is exp(u)."""

    place: int
    base: Monomial
    less_one: Callable[[], Expr]
    exponent: Expr | None = None


def with_exact_differences(formulas: Sequence[Expr]) -> list[Expr]:
    """Return the same functions. A sum without such a difference stays as it was written."""
    nodes = in_order(formulas, lambda node: () if node.op == "evaluated_as" else node.args)
    outermost = {*formulas, *(arg for node in nodes if node.op not in SUMS for arg in node.args)}
    differences, new = _Differences(), dict[Expr, Expr]()
    for old in nodes:
        node = old if old.op == "evaluated_as" else rebuild(old, [new[arg] for arg in old.args])
        if node.op in SUMS and old in outermost:
            node = differences.in_sum(node)
        new[old] = differences.logarithm(node.args[0]) if node.op == "log" else node
    return [new[formula] for formula in formulas]


class _Differences(Monomials):
    def in_sum(self, node: Expr) -> Expr:
        terms = self.terms(node)
        plain, groups = defaultdict(list), defaultdict(list)
        for place, term in enumerate(terms if len(terms) > 1 else []):
            plain[frozenset(term.factors.items())].append(place)
            for reading in self._readings(place, term):
                groups[frozenset(reading.base.factors.items())].append(reading)
        replaced: dict[int, Expr] = {}
        for key, group in groups.items():
            free = [reading for reading in group if reading.place not in replaced]
            partners = {k: terms[k].coefficient for k in plain.get(key, ()) if k not in replaced}
            replaced |= _cancelled(partners, free) if partners else _of_two_exponentials(free)
        if not replaced:
            return node
        # The small difference comes last, since it would be lost between two other terms that cancel.
        return total([*(term.formula for k, term in enumerate(terms) if k not in replaced), *replaced.values()])

    def _readings(self, place: int, term: Monomial) -> Iterator[_Reading]:
        exponents = exponentials(term)
        for chosen in [list(exponents)] * (len(exponents) > 1) + [[factor] for factor in exponents]:
            u = total(exponents[factor] for factor in chosen)
            yield _Reading(place, term.without(*chosen), partial(apply, "expm1", u), u)
        for factor, power in term.factors.items():
            if factor in exponents or not factor.args:
                continue
            rest = term.without(factor)
            if less_one := _LESS_ONE.get((factor.op, power)):
                yield _Reading(place, rest, partial(less_one, factor.args[0]))
            if plus_one := _PLUS_ONE.get((factor.op, power)):
                negated = Monomial(-rest.coefficient, rest.factors)
                yield _Reading(place, negated, partial(lambda f, u: -f(u), plus_one, factor.args[0]))
            if factor.op in ("pow", "sqrt"):
                base, exponent = factor.args[0], power * (factor.args[1] if factor.op == "pow" else ONE / 2)
                if (excess := self._excess(base)) is not None or exponent.op != "number":
                    yield _Reading(place, rest, partial(_power_less_one, base, exponent, excess))
            if factor.op in SUMS and power != 1 and len(parts := self.terms(factor)) <= _MAX_SHORT_SUM:
                for k, part in enumerate(parts):
                    # A main part that may be zero must not become a divisor.
                    if power < 0 or not part.factors:
                        less_one_of_sum = partial(_whole_power_less_one, factor, power, parts, k)
                        yield _Reading(place, rest.times(part, power), less_one_of_sum)

    def _excess(self, node: Expr) -> Expr | None:
        """Return u if the node is 1 + u, or a quotient such as K/(K + x) whose two sides share their main part."""
        above, below = node.args if node.op == "div" else (node, ONE)
        tops, bottoms = self.terms(above), self.terms(below)
        if not (tops and bottoms) or len(tops) + len(bottoms) < 3:
            return None
        left = list[Monomial]()
        for term in bottoms:
            if term in tops:
                tops.remove(term)
            else:
                left.append(term)
        if len(left) == len(bottoms) or (tops and left):
            return None
        return (total(term.formula for term in tops) - total(term.formula for term in left)) / below

    def logarithm(self, x: Expr) -> Expr:
        if (u := self._excess(x)) is None:
            return apply("log", x)
        if (exponents := exponentials(term := self.of(u))) and term.without(*exponents) == (1, {}):
            v = total(exponents.values())  # The softplus function, whose exponential would overflow.
            return apply("choose", v, v + apply("log1p", apply("exp", -v)), apply("log1p", apply("exp", v)))
        if x.op != "div":
            return apply("log1p", u)
        # Where a quotient is small, u has lost its digits.
        ratio = apply("choose", x - ONE / 2, apply("log1p_ratio", 0, u), apply("log", x) / u)
        return apply("evaluated_as", apply("log", x), u * ratio)


def _cancelled(partners: dict[int, Fraction], readings: list[_Reading]) -> dict[int, Expr]:
    """Return new terms by place, if the coefficients of the plain terms cancel those of one reading or of all."""
    wanted = -sum(partners.values())
    choices = [({k: x}, [reading]) for k, x in partners.items() for reading in readings if reading.base[0] == -x]
    if len({reading.place for reading in readings}) == len(readings) > 0:
        choices = [(partners, readings)] * (sum(reading.base[0] for reading in readings) == wanted) + choices
    for gone, chosen in choices[:1]:
        return dict.fromkeys(gone, number(0)) | {one.place: one.base.formula * one.less_one() for one in chosen}
    return {}


def _of_two_exponentials(readings: list[_Reading]) -> dict[int, Expr]:
    """Return new terms by place for exp(a) - exp(b). The larger of the two is taken out, so that nothing overflows."""
    if len(readings) != 2 or readings[0].base.coefficient != -readings[1].base.coefficient:
        return {}
    first, second = readings
    if (a := first.exponent) is None or (b := second.exponent) is None:
        return {}
    gap = a - b
    larger, drop = apply("choose", gap, a, b), apply("choose", gap, -gap, gap)
    value = gap * apply("exp", larger) * apply("expm1_ratio", 0, drop)
    difference = apply("evaluated_as", apply("exp", a) - apply("exp", b), value)
    return {first.place: first.base.formula * difference, second.place: number(0)}


def _power_less_one(base: Expr, exponent: Expr, excess: Expr | None) -> Expr:
    """Return base^exponent - 1. A base that is not positive has no logarithm, but it may have this power."""
    plain = base**exponent - 1
    if excess is None:
        logarithm = apply("log", base)
        ratio = apply("choose", -base, plain / exponent, logarithm * apply("expm1_ratio", 0, exponent * logarithm))
        return apply("evaluated_as", plain, exponent * ratio)
    is_near, logarithm = base - ONE / 2, exponent * apply("log1p", excess)
    ratio = exponent * apply("log1p_ratio", 0, excess) * apply("expm1_ratio", 0, logarithm)
    formula = apply("choose", is_near, apply("expm1", logarithm), plain)
    return apply("evaluated_as", formula, excess * apply("choose", is_near, ratio, plain / excess))


def _whole_power_less_one(whole: Expr, power: int, parts: list[Monomial], main: int) -> Expr:
    """Return (whole/main part)^power - 1, by the geometric sum."""
    part, rest = parts[main].formula, total(one.formula for k, one in enumerate(parts) if k != main)
    ratio, excess = (whole / part, rest / part) if power > 0 else (part / whole, -rest / whole)
    return apply("evaluated_as", ratio ** abs(power) - 1, excess * total(ratio**k for k in range(abs(power))))
