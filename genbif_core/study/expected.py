"""What a study says of its source: the values that it should give, and where it departs.

No job sees any of this, so no computation can start from a value that it is to find.
"""

import re
from decimal import Decimal
from difflib import get_close_matches
from typing import Annotated, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from genbif_core.errors import InputError, unknown
from genbif_core.inputs.names import NAME_IN_TEXT
from genbif_core.inputs.schema import NUMBER, Count, Number, Schema, as_list, plain_operators, to_number
from genbif_core.model.expression import Expr
from genbif_core.model.functions import CONSTANTS
from genbif_core.model.parser import parse, parse_inequality, symbols
from genbif_core.plot.options import Kind

PRINTED, EXACT = "printed", "exact"
SOLUTIONS = ("equilibrium", "cycle")
# An origin at least this much like one of our two words, by `difflib`, is taken for a misspelling of it.
_LIKENESS = 0.8


def _scope_of(text: str) -> dict[str, Expr]:
    """A result's columns are known only once it is computed, so every name is taken for one."""
    return symbols(set(re.findall(NAME_IN_TEXT, text)) - set(CONSTANTS))


def quantity_of(text: str) -> Expr:
    return parse(text, _scope_of(text))


class Relation(NamedTuple):
    """An equation's one gap is zero where it holds, and no gap of an inequality is negative."""

    gaps: list[Expr]
    is_equation: bool


def relation_of(text: str) -> Relation:
    text = plain_operators(text)
    sides = re.split(r"(?<![<>=])==?", text)
    if len(sides) == 2:
        return Relation([quantity_of(sides[0]) - quantity_of(sides[1])], True)
    if len(sides) > 2 or not re.search("[<>]", text):
        raise InputError(f"expected one equation such as 'a = 2*b', or an inequality, not '{text}'")
    return Relation(parse_inequality(text, _scope_of(text)), False)


def is_word(text: str) -> bool:
    """Return whether an expected value is a word, such as a regime's name. Any other value is a number."""
    return re.fullmatch(r"[^\W\d][\w -]*", text) is not None and text not in CONSTANTS


def digits_of(text: str) -> tuple[int, float]:
    """How many significant digits a number is written with, and a unit of the last.

    Without a decimal point, as in 2 or 8/3, nothing says that it was rounded, and both are zero.
    """
    plain = re.sub(r" ?\* ?10(\^|\*\*)", "e", plain_operators(text)).strip()
    if "." not in text or not re.fullmatch(rf"[-+]?{NUMBER}", plain):
        return 0, 0.0
    _, digits, exponent = Decimal(plain).as_tuple()
    return len(digits), float(f"1e{exponent}")


def _checked_quantity(text: str) -> str:
    quantity_of(text)
    return text


def _checked_relation(text: str) -> str:
    relation_of(text)
    return text


def _checked_value(text: str) -> str:
    if not is_word(text):
        to_number(text)
    return text


def _checked_origin(text: str) -> str:
    """Any text can name a method, so only a near miss is taken for a mistake."""
    if text.lower() in (PRINTED, EXACT):
        return text.lower()
    if get_close_matches(text.lower(), (PRINTED, EXACT), cutoff=_LIKENESS):
        raise InputError(unknown("origin", text, (PRINTED, EXACT)))
    return text


class Expected(Schema):
    """One claim on the result of an analysis. Its numbers stay text, since their digits say how well they are known."""

    of: str
    kind: Kind | None = None
    # In a diagram: the equilibria and cycles at this value of the parameter, in place of the special points.
    at: Number | None = None
    # Which point of that kind, from 1 on. Without it, the one that fits best.
    number: Count | None = Field(default=None, ge=1)
    values: dict[Annotated[str, AfterValidator(_checked_quantity)], Annotated[str, AfterValidator(_checked_value)]] = (
        Field(default_factory=dict)
    )
    count: Count | None = Field(default=None, ge=0)
    # At each row of the branches or surfaces of that kind, one of these holds.
    holds: Annotated[list[Annotated[str, AfterValidator(_checked_relation)]], BeforeValidator(as_list)] = Field(
        default_factory=list
    )
    origin: Annotated[str, AfterValidator(_checked_origin)] = PRINTED
    within: Number | None = Field(default=None, ge=0)
    relative: Number | None = Field(default=None, ge=0)
    remark: str = ""

    @model_validator(mode="after")
    def _has_one_claim(self) -> Self:
        if bool(self.values) + (self.count is not None) + bool(self.holds) != 1:
            raise InputError("say what is expected with one of 'values', 'count' and 'holds'")
        if self.within is not None and self.relative is not None:
            raise InputError("give either 'within' or 'relative'")
        if self.at is not None and self.kind not in (None, *SOLUTIONS):
            raise InputError(f"'at' finds an equilibrium or a cycle, and no {self.kind}")
        unused = {"values": (), "count": ("number", "within", "relative"), "holds": ("number", "at", "relative")}
        claim = "values" if self.values else "holds" if self.holds else "count"
        for key in unused[claim]:
            if getattr(self, key) is not None:
                raise InputError(f"'{key}' has no meaning beside '{claim}'")
        return self


class Departure(Schema):
    """One way in which a study differs from its source, under the key that says why."""

    misprint: str = ""
    unprinted: str = ""
    unreproduced: str = ""
    choice: str = ""

    @model_validator(mode="after")
    def _has_one_cause(self) -> Self:
        if len(self.model_dump(exclude_defaults=True)) != 1:
            raise InputError(f"a departure has its text under one of {', '.join(type(self).model_fields)}")
        return self

    @property
    def cause(self) -> str:
        return next(iter(self.model_dump(exclude_defaults=True)))

    @property
    def text(self) -> str:
        return getattr(self, self.cause)
