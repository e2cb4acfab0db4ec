"""A model as an .ode file."""

import logging
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from graphlib import TopologicalSorter

from genbif_core import GeneralizedModel, InputError, Model
from genbif_core.toolkit.formats import ATOM, Expr, Notation, Piece, call, formulas_of, names_in
from genbif_plugins.formats.ode.formulas import OF_ONE, OF_TWO, RANDOM, UNSUPPORTED

# XPPAUT's limits are 9 letters a name, and 1000 a line.
_LONGEST_NAME, _LONGEST_TITLE, _LONGEST_FORMULA, _LONGEST_COMMENT = 9, 40, 300, 900
# By default XPPAUT stops where a variable passes 100. It needs a number of steps, which a model need not give.
_BOUND, _STEPS = 1e12, 1000
_RESERVED = {*OF_ONE, *OF_TWO, *RANDOM, *UNSUPPORTED, *(f"arg{k}" for k in range(1, 21))}
_RESERVED |= {"t", "pi", "if", "then", "else", "not", "mod", "sum", "of", "shift", "ishift", "int"}
_RESERVED |= {"set", "start", "end"}
_FUNCTIONS = {"log": "ln", "floor": "flr", "loggamma": "lgamma"}
_LACKING: dict[str, Callable[[Expr], Expr]] = {
    "asinh": lambda x: call("log", [x + call("sqrt", [x**2 + 1])]),
    "acosh": lambda x: call("log", [x + call("sqrt", [x**2 - 1])]),
    "atanh": lambda x: call("log", [(1 + x) / (1 - x)]) / 2,
}

_log = logging.getLogger("genbif")


class _Xppaut(Notation):
    def __init__(self, names: Mapping[str, str]) -> None:
        self.names = names

    def name(self, node: Expr) -> str:
        return "pi" if node.op == "pi" else self.names[node.value]

    def call(self, function: str, args: Sequence[Piece]) -> str:
        if function == "polygamma":
            raise InputError("XPPAUT has no function polygamma")
        return super().call(_FUNCTIONS.get(function, function), args)

    def condition(self, relation: str, left: Piece, right: Piece, then: Piece, otherwise: Piece) -> str:
        test = relation.join(self.operand(side, ATOM, True) for side in (left, right))
        return f"if({test})then({then.text})else({otherwise.text})"


def ode_text(model: Model | GeneralizedModel) -> str:
    if not isinstance(model, Model):
        raise InputError(f"{model.name} is a generalized model, and an .ode file needs all its formulas")
    sections = formulas_of(model, _LONGEST_FORMULA, _LACKING)
    definitions = sections["definitions"]
    names = _short_names([*model.variables, *model.parameters, *definitions]) | dict.fromkeys(model.time, "t")
    # An aux quantity may have the name of a parameter or of a fixed quantity.
    labels = _short_names([*model.variables, *sections["outputs"]])
    uses = {name: [x for x in names_in(formula) if x in definitions] for name, formula in definitions.items()}
    written = _Xppaut(names).written

    remarks = [model.name, model.description, model.note]
    remarks += [f"{short} is {name}" for name, short in (labels | names).items() if short != name]
    remarks += [f"domain: {text}" for text in model.document.get("domain", ())]
    if model.margins or model.generalizes:
        _log.warning("note: an .ode file has no place for a domain or a class")
    lines = [_comment(text) for text in remarks if text]
    lines += [f"par {names[name]}={value!r}" for name, value in model.parameters.items()]
    lines += [f"{names[x]}={written(definitions[x])}" for x in TopologicalSorter(uses).static_order()]
    lines += [f"{names[x]}'={written(sections['equations'][x])}" for x in model.variables]
    lines += [f"aux {labels[x]}={written(formula)}" for x, formula in sections["outputs"].items()]
    lines += [f"init {names[name]}={value!r}" for name, value in model.variables.items()]
    for title, values in zip(_short_names(list(model.sets), _LONGEST_TITLE).values(), model.sets.values(), strict=True):
        lines.append(f"set {title} {{{','.join(f'{names[name]}={x!r}' for name, x in values.items())}}}")
    return "\n".join([*lines, _options(model), "done", ""])


def _comment(text: str) -> str:
    """Return the text as a comment of one line. A backslash at its end would continue it."""
    return "# " + " ".join(text.split())[:_LONGEST_COMMENT].rstrip("\\ ")


def _short_names(names: Sequence[str], longest: int = _LONGEST_NAME) -> dict[str, str]:
    """Return short ASCII names that differ by more than their case. Names that need no change choose first."""
    taken, short = set(_RESERVED), {}
    for name in sorted(names, key=lambda name: _in_ascii(name)[:longest] != name):
        stem, count = _in_ascii(name), 1
        choice = stem[:longest]
        while choice.lower() in taken:
            count += 1
            choice = f"{stem[: longest - 1 - len(str(count))]}_{count}"
        taken.add(choice.lower())
        short[name] = choice
    return {name: short[name] for name in names}


def _in_ascii(name: str) -> str:
    """Spell α as alpha, and é as e."""
    letters = unicodedata.normalize("NFKD", name)
    spelled = (unicodedata.name(c).split()[-1].lower() if "Α" <= c <= "ω" and c.isalpha() else c for c in letters)
    return re.sub(r"^(?![A-Za-z])", "x", re.sub(r"[^A-Za-z0-9_]", "", "".join(spelled)))


def _options(model: Model) -> str:
    options: dict[str, float] = {"bound": _BOUND, "t0": sum(model.time.values())}
    if time := model.defaults.time:
        steps = model.defaults.steps or _STEPS
        options |= {"total": time, "dt": time / steps, "maxstor": steps + 2}
    for name, (low, high) in model.defaults.vary.items():
        options |= {"parmin": low, "parmax": high} if name == next(iter(model.parameters)) else {}
    return "@ " + ",".join(f"{name}={value!r}" for name, value in options.items())
