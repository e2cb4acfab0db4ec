"""What the reader or writer of a model file needs: its text, messages, formulas, and the model made of them."""

import logging
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from genbif_core.errors import InputError, check_known, unknown
from genbif_core.inputs import sizes as limits
from genbif_core.inputs.schema import NUMBER, plain_operators, to_number
from genbif_core.inputs.source import Key, Source, at_line
from genbif_core.inputs.text_file import read_text
from genbif_core.inputs.yaml_file import read_yaml
from genbif_core.model import expression
from genbif_core.model.calls import refuse_false_calls
from genbif_core.model.derivatives import jacobian
from genbif_core.model.expression import ONE, ZERO, Expr, depending_on, in_order, names_in, number, substitute, symbol
from genbif_core.model.limits import value_of
from genbif_core.model.logic import all_of, any_of, compare, negation, select
from genbif_core.model.parser import call, parse, power, written_out
from genbif_core.model.positivity import never_negative
from genbif_core.model.specific import Model
from genbif_core.model.text import ATOM, Notation, Piece
from genbif_core.model.vanishing import values_that_remove
from genbif_core.model.writing import Sections, fresh_name, in_parts, model_with, sections_of

__all__ = [  # noqa: RUF022  They are in groups: files, messages, making formulas, examining them, and models.
    "read_text", "read_yaml", "plain_operators", "to_number", "NUMBER", "limits",
    "at_line", "reading", "note", "refusal", "unknown", "check_known", "refuse_false_calls",
    "Expr", "ZERO", "ONE", "number", "symbol", "call", "power", "parse",
    "compare", "select", "negation", "all_of", "any_of",
    "names_in", "in_order", "depending_on", "substitute", "value_of", "values_that_remove",
    "ModelDraft", "fresh_name", "formulas_of", "Notation", "Piece", "ATOM",
]  # fmt: skip


def note(file: Path, line: int, text: str) -> None:
    """Tell the user something about a line that is no mistake, such as that it is passed over."""
    logging.getLogger("genbif").warning("note: %s, line %d: %s", file, line, text)


def refusal(what: str) -> str:
    """Return the message for what a file may hold but a model cannot, such as `a delay`."""
    return f"{what} is not supported; genbif reads ordinary differential equations"


@contextmanager
def reading(file: Path, line: int) -> Iterator[None]:
    """Give this line to any `InputError` in the block that has no place yet."""
    with Source(file, {(): line}).at():
        try:
            yield
        except RecursionError:
            raise InputError("its functions are nested too deeply") from None


class ModelDraft:
    """The formulas that a reader has found so far, by their key in a model file and their name.

    The keys of `sections` are `variables` (for starting values), `definitions`, `equations` and `outputs`. `lines` has
    the line of each (key, name) in the file, so that a later message can point there.
    """

    def __init__(self, file: Path) -> None:
        self.sections: Sections = {"variables": {}, "definitions": {}, "equations": {}, "outputs": {}}
        self.lines: dict[tuple[Key, ...], int] = {}
        self.source = Source(file, self.lines)

    def put(self, key: str, name: str, formula: Expr, line: int) -> None:
        """Add a formula, or replace it."""
        self.sections[key][name], self.lines[key, name] = formula, line

    def names_used(self) -> list[str]:
        """Return the names that occur in any formula."""
        return names_in(*(formula for section in self.sections.values() for formula in section.values()))

    def written_out(self, formulas: Mapping[str, Expr]) -> dict[str, Expr]:
        """Return each of these definitions with the others put in for their names. Circular ones are refused."""
        return written_out(formulas, self.source.under("definitions"))

    def time_derivative(self, formula: Expr, time: str) -> Expr:
        """Return the rate of change of a formula that has been written out, by the equations and the chain rule."""
        rates = self.sections["equations"] | {time: ONE}
        (slopes,) = jacobian([formula], list(rates))
        return sum((slope * rate for slope, rate in zip(slopes, rates.values(), strict=True)), ZERO)

    def model(self, entries: Mapping[str, Any], amounts: Collection[str] = ()) -> Model:
        """Return the model with these other entries. Its domain has those `amounts` that provably stay at least 0."""
        model = model_with(self.sections, entries, self.source)
        domain = [f"{name} >= 0" for name in never_negative(model, amounts)]
        return Model(model.source, **model.document | {"domain": domain}) if domain else model


def formulas_of(model: Model, longest: int, replaced: Mapping[str, Callable[[Expr], Expr]]) -> Sections:
    """Return the model's `definitions`, `equations` and `outputs`, for a writer.

    A formula whose text would be longer than about `longest` is split into more definitions. `replaced` gives a formula
    for each function of one argument that the format lacks.
    """

    def visit(node: Expr, args: list[Expr]) -> Expr:
        return replaced[node.op](*args) if node.op in replaced else expression.rebuild(node, args)

    sections = {key: section for key, section in sections_of(model).items() if key != "variables"}
    for section in sections.values():
        section |= zip(list(section), expression.interpret(list(section.values()), visit), strict=True)
    return in_parts(sections, model.names, longest)
