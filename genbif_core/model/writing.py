"""Between graphs and the entries of a model file, for the readers and writers of other formats."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

from genbif_core.inputs.sizes import MAX_FORMULA
from genbif_core.inputs.source import Source
from genbif_core.model.expression import Expr, apply, in_order, names_in, rebuild, symbol
from genbif_core.model.logic import compare, is_equality, select
from genbif_core.model.parser import parse, symbols
from genbif_core.model.specific import Model
from genbif_core.model.text import Notation, operands

# Formulas by key of a model file, and by name.
Sections = dict[str, dict[str, Expr]]

_LONGEST_REPEATED = 120  # A subformula that is longer than a line is worth a name if it is used twice.
_DEEPEST, _LONGEST_PART = 25, 8000  # These keep each formula well within what the parser accepts.


def fresh_name(wish: str, taken: Collection[str]) -> str:
    """Return the wished name, or if that is taken, the first free one of `wish_2`, `wish_3` and so on."""
    name, count = wish, 1
    while name in taken:
        count += 1
        name = f"{wish}_{count}"
    return name


def sections_of(model: Model) -> Sections:
    """Return the model's formulas as they were written, with definitions as symbols."""
    document, scope = model.document, symbols(model.names)
    return {
        key: {name: parse(str(text), scope) for name, text in document.get(key, {}).items()}
        for key in ("variables", "definitions", "equations", "outputs")
    }


def in_parts(sections: Sections, taken: Collection[str], longest: int) -> Sections:
    """Return the sections with a definition for each subformula that is long and repeated, or too long or deep."""
    roots = [formula for section in sections.values() for formula in section.values()]
    nodes = in_order(roots, operands)
    uses = Counter([*roots, *(arg for node in nodes for arg in operands(node))])
    parts: dict[str, Expr] = {}
    folded = {name.casefold() for name in taken}
    # Each node's replacement, and bounds on the length and the depth of its text.
    new: dict[Expr, tuple[Expr, int, int]] = {}

    def name(node: Expr) -> None:
        label = fresh_name(f"part{len(parts) + 1}", folded)
        parts[label], new[node] = new[node][0], (symbol(label), len(label), 0)

    for node in nodes:
        args = operands(node)
        while sum(new[arg][1] for arg in args) > longest and new[largest := max(args, key=lambda x: new[x][1])][0].args:
            name(largest)
        length = sum(new[arg][1] for arg in args) + (len(node.op) + 2 * len(args) if args else len(str(node.value)))
        # A chain of sums or products is not nested.
        is_chain = node.op in ("add", "sub", "mul", "div") and _rank(node) == _rank(args[0])
        depth = max((new[arg][2] + (k > 0 or not is_chain) for k, arg in enumerate(args)), default=0)
        new[node] = _rebuilt(node, [new[arg][0] for arg in args]), length, depth
        if new[node][0].args and (depth > _DEEPEST or (uses[node] > 1 and length > _LONGEST_REPEATED)):
            name(node)
    split = {key: {name: new[formula][0] for name, formula in section.items()} for key, section in sections.items()}
    return split | {"definitions": split.get("definitions", {}) | parts}


def _rank(node: Expr) -> int:
    return 1 if node.op in ("add", "sub") else 2 if node.op in ("mul", "div") else 0


def _rebuilt(node: Expr, args: list[Expr]) -> Expr:
    if node.op not in ("if", "choose"):
        return rebuild(node, args)
    if is_equality(node.args[0]):
        return select(compare("==", *args[:2]), *args[2:])
    return apply("if", args[0] - args[1], *args[2:])


class ModelFileNotation(Notation):
    """A name that is `taken` does not stand for our constant."""

    def __init__(self, taken: Collection[str]) -> None:
        self.pi = "π" if "pi" in taken else "pi"

    def name(self, node: Expr) -> str:
        return self.pi if node.op == "pi" else str(node.value)


def formula_text(formula: Expr) -> str:
    """Return the formula as a model file has it. Text beyond the limit is cut just after it, and refused when read."""
    return ModelFileNotation(names_in(formula)).written(formula, longest=MAX_FORMULA + 1)


def model_with(sections: Sections, entries: Mapping[str, Any], source: Source) -> Model:
    """Return the model that has these formulas, and these other entries of a model file."""
    taken = {name for section in sections.values() for name in section}
    taken |= {*entries.get("parameters", ()), *entries.get("time", ())}
    notation = ModelFileNotation(taken)
    texts = {
        key: {name: notation.written(formula) for name, formula in section.items()}
        for key, section in in_parts(sections, taken, _LONGEST_PART).items()
    }
    return Model(source, **entries, **texts)
