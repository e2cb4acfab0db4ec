"""The formula parser: recursive descent straight to expression nodes. Text is never evaluated."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from itertools import islice, pairwise

from genbif_core.errors import InputError, unknown
from genbif_core.inputs.schema import NUMBER, plain_operators, spelled_as, to_number
from genbif_core.inputs.sizes import MAX_EXPONENT, MAX_NESTING, check_length
from genbif_core.inputs.source import Source
from genbif_core.model.expression import ZERO, Expr, apply, names_in, number, substitute, symbol
from genbif_core.model.functions import COMPOSED, CONSTANTS, DERIVATIVES, OF_TWO
from genbif_core.model.logic import RELATIONS, all_of, compare, select

_TOKEN = re.compile(rf"\s*({NUMBER}|\*\*|[<>]=?|[=!]=|[^\s!-/:-@\[-^`{{-~]+|\S)")
FUNCTIONS = ("min", "max", "abs", "if", *DERIVATIVES, *COMPOSED, *OF_TWO)


def parse(text: str, scope: Mapping[str, Expr]) -> Expr:
    """Return the formula, with each name replaced by its entry in `scope`."""
    parser = _Parser(text, scope)
    result = parser.sum()
    parser.expect("")
    return result


def parse_inequality(text: str, scope: Mapping[str, Expr]) -> list[Expr]:
    """Return the formulas that are not negative where `a >= b` or a chain such as `0 <= x <= 1` holds."""
    parser = _Parser(text, scope)
    left, margins = parser.sum(), []
    while parser.next in ("<", "<=", ">", ">="):
        greater = parser.take().startswith(">")
        right = parser.sum()
        margins.append(left - right if greater else right - left)
        left = right
    if not margins:
        raise InputError(f"expected an inequality such as 'X >= 0', not '{text}'")
    parser.expect("")
    return margins


def symbols(names: Collection[str]) -> dict[str, Expr]:
    return {name: symbol(name) for name in names}


def parse_each(texts: Mapping[str, str], scope: Mapping[str, Expr], source: Source) -> dict[str, Expr]:
    formulas = {}
    for name, text in texts.items():
        with source.at(name):
            formulas[name] = parse(text, scope)
    return formulas


def parse_definitions(texts: Mapping[str, str], known: Collection[str], source: Source) -> dict[str, Expr]:
    """Parse formulas that may use one another in any order, and write each out in the `known` names."""
    return written_out(parse_each(texts, symbols([*known, *texts]), source), source)


def written_out(formulas: Mapping[str, Expr], source: Source) -> dict[str, Expr]:
    """Return each formula with the others put in for their names."""
    parsed = dict(formulas)
    uses = {name: [used for used in names_in(formula) if used in parsed] for name, formula in parsed.items()}
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        shown = circle if len(circle) <= 30 else [*circle[:25], "…", *circle[-2:]]
        raise source.error(f"circular definition: {' → '.join(shown)}", circle[0]) from None
    for name in order:
        if uses[name]:
            with source.at(name):
                (parsed[name],) = substitute([parsed[name]], {used: parsed[used] for used in uses[name]})
    return parsed


def power(base: Expr, exponent: Expr) -> Expr:
    """Return the power, and refuse one that is beyond the limits on numbers."""
    if exponent.op == "number" and abs(exponent.value) > MAX_EXPONENT:
        raise InputError(f"an exponent is above the limit of {MAX_EXPONENT:,}")
    if exponent.op == base.op == "number" and exponent.value * math.log10(abs(float(base.value)) or 1) > 308:
        raise InputError("a number is too large (above 1e308)")
    return base**exponent


def call(function: str, args: Sequence[Expr]) -> Expr:
    """Apply a function of model files to the right number of arguments."""
    if function in OF_TWO:
        return OF_TWO[function](*args)
    if function in ("min", "max"):
        return reduce(lambda a, b: apply(function, a, b), args)
    return COMPOSED[function](args[0]) if function in COMPOSED else apply(function, args[0])


class _Parser:
    def __init__(self, text: str, scope: Mapping[str, Expr]) -> None:
        check_length(text)
        self.text = " ".join(plain_operators(text).split())
        self.tokens: list[str] = [*_TOKEN.findall(self.text), ""]
        self.scope = scope
        self.position = self.depth = 0

    @property
    def next(self) -> str:
        return self.tokens[self.position]

    def take(self) -> str:
        self.position += 1
        return self.tokens[self.position - 1]

    def fail(self, cause: str) -> InputError:
        match = next(islice(_TOKEN.finditer(self.text), self.position, None), None)
        column = match.start(1) if match else len(self.text)
        start = max(0, column - 50)
        excerpt = "…" * (start > 0) + self.text[start : column + 30] + "…" * (len(self.text) > column + 30)
        return InputError(f"{cause} (column {column + 1} of '{excerpt}')")

    def expect(self, token: str) -> None:
        found, before = self.next, self.tokens[self.position - 1]
        if found == token:
            self.position += bool(token)
        elif found == "," and before[-1].isdigit() and self.tokens[self.position + 1][:1].isdigit():
            raise self.fail("a decimal comma; write a point")
        elif found.isdigit() and re.fullmatch(NUMBER, before):
            raise self.fail(f"an operator is missing between '{before}' and '{found}', or a number has a space")
        elif found == "(" or found.isidentifier() or re.fullmatch(NUMBER, found):
            raise self.fail(f"an operator is missing between '{before}' and '{found}'; write * to multiply")
        else:
            raise self.fail(f"unexpected '{found}'" if found else f"'{token}' is missing")

    def sum(self) -> Expr:
        result = self.product()
        while self.next in ("+", "-"):
            result = apply("add" if self.take() == "+" else "sub", result, self.product())
        return result

    def product(self) -> Expr:
        result = self.signed()
        while self.next in ("*", "/"):
            op, right = "mul" if self.take() == "*" else "div", self.signed()
            if op == "div" and right is ZERO:
                raise self.fail("division by zero")
            result = apply(op, result, right)
        return result

    def signed(self) -> Expr:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self.fail(f"nested more than {MAX_NESTING} levels deep")
        if self.next in ("+", "-"):
            result = -self.signed() if self.take() == "-" else self.signed()
        else:
            result = self.atom()
            if self.next in ("**", "^"):
                self.take()
                result = power(result, self.signed())
        self.depth -= 1
        return result

    def atom(self) -> Expr:
        token = self.next
        if token == "(":
            self.take()
            result = self.sum()
            self.expect(")")
            return result
        if re.fullmatch(NUMBER, token):
            return number(to_number(self.take()))
        if not token:
            raise self.fail("the formula ends too early")
        if not token.isidentifier():
            hint = "; write a power with ^" if set(token) & set("⁰¹²³⁴⁵⁶⁷⁸⁹") else ""
            raise self.fail(f"unexpected '{token}'{hint}")
        is_call = self.tokens[self.position + 1] == "("
        if is_call and token in FUNCTIONS:
            return self.call()
        if (name := spelled_as(token, self.scope)) in self.scope:
            self.take()
            return self.scope[name]
        if token in CONSTANTS:
            return CONSTANTS[self.take()]
        if token in ("t", "time") and not is_call:
            raise self.fail(f"{unknown('name', token, self.scope)} (if it is the time, add the line 'time: {token}')")
        if token in FUNCTIONS:
            raise self.fail(f"'{token}' is a function; write {token}(…)")
        raise self.fail(unknown("function", token, FUNCTIONS) if is_call else unknown("name", token, self.scope))

    def call(self) -> Expr:
        name = self.take()
        self.take()
        args = [self.condition() if name == "if" else self.sum()]
        while self.next == ",":
            self.take()
            args.append(self.sum())
        if name in ("min", "max"):
            if len(args) < 2:
                raise self.fail(f"{name} takes two or more arguments")
        elif len(args) != (count := 3 if name == "if" else 2 if name in OF_TWO else 1):
            raise self.fail(f"{name} takes {('one argument', 'two arguments', 'three arguments')[count - 1]}")
        self.expect(")")
        return select(*args) if name == "if" else call(name, args)

    def condition(self) -> Expr:
        """Parse a comparison, or a chain such as `0 < x <= 1`."""
        sides, relations = [self.sum()], []
        while self.next in RELATIONS:
            relations.append(self.take())
            sides.append(self.sum())
        if not relations:
            raise self.fail("expected a comparison, as in if(x > 1, a, b)")
        return all_of(compare(relation, *pair) for relation, pair in zip(relations, pairwise(sides), strict=True))
