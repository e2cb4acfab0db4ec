"""Equations as straight-line code in Fortran, C or Python. Every name in it is made up, and none is the user's."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Literal, NamedTuple

from genbif_core.continuation.external.package import Equations
from genbif_core.model.derivatives import jacobian
from genbif_core.model.expression import ZERO, Expr, in_order, symbol
from genbif_core.model.switches import SWITCHING, sides_of

_ARITHMETIC = {"add": "{} + {}", "sub": "{} - {}", "mul": "{}*{}", "div": "{}/{}", "neg": "-{}"}


class _Language(NamedTuple):
    """Templates for `str.format`. The defaults are Python's, and `first` is the index at which arrays begin."""

    number: Callable[[float], str] = "({!r})".format
    element: str = "{}[{}]"
    first: int = 0
    definition: str = "{} = {}"
    assignment: str = "{} = {}"
    choose: str = "{1} if {0} >= 0 else {2}"
    pow: str = "pow({}, {})"


_FORTRAN = _Language(
    lambda x: f"({x:.17e})".replace("e", "d"), "{}({})", 1, choose="merge({1}, {2}, {0} >= 0)", pow="{}**{}"
)
_C = _Language(definition="double {} = {};", assignment="{} = {};", choose="{} >= 0 ? {} : {}")


class SourceCode:
    """Writes equations as statements that read the variables, parameters and constants from the arrays y, p and c.

    Each subformula is computed once, into a name that begins with t, so later lines may use what earlier ones define.
    """

    def __init__(self, equations: Equations, language: Literal["fortran", "c", "python"]) -> None:
        self.equations, self.language = equations, {"fortran": _FORTRAN, "c": _C, "python": _Language()}[language]
        self._known = {
            symbol(name): self.language.element.format(array, k)
            for array, names in zip("ypc", equations[1:], strict=True)
            for k, name in enumerate(names, self.language.first)
        }

    def rates(self, array: str) -> list[str]:
        """Return the lines that put the rates into the array of this name."""
        return self._lines(array, {str(k): f for k, f in enumerate(self.equations.rates, self.language.first)})

    def derivatives(self, array: str, names: tuple[str, ...]) -> list[str]:
        """Return the lines that put the derivatives by these names into a matrix. They leave out its zeros."""
        rows, first = jacobian(self.equations.rates, names), self.language.first
        entries = {f"{i}, {j}": x for i, row in enumerate(rows, first) for j, x in enumerate(row, first)}
        return self._lines(array, {index: entry for index, entry in entries.items() if entry is not ZERO})

    def _lines(self, array: str, entries: Mapping[str, Expr]) -> list[str]:
        language, lines = self.language, list(self._definitions(list(entries.values())))
        targets = {language.element.format(array, index): node for index, node in entries.items()}
        return lines + [language.assignment.format(target, self._known[node]) for target, node in targets.items()]

    def _definitions(self, roots: list[Expr]) -> Iterator[str]:
        for node in in_order(roots):
            if node.op in ("number", "pi"):
                self._known[node] = self.language.number(math.pi if node.op == "pi" else float(node.value))
            elif node.op in SWITCHING and node not in self._known:
                yield from self._definitions(list(parts := sides_of(node.op, node.args)))
                yield self._define(node, self.language.choose.format(*(self._known[part] for part in parts)))
            elif node not in self._known:
                yield self._define(node, self._operation(node))

    def _define(self, node: Expr, text: str) -> str:
        self._known[node] = f"t{len(self._known)}"
        return self.language.definition.format(self._known[node], text)

    def _operation(self, node: Expr) -> str:
        operands = [self._known[arg] for arg in node.args]
        # Fortran cannot raise a negative number to a real power, so an exponent that fits is an integer.
        if node.op == "pow" and self.language is _FORTRAN and abs(node.args[1].integer or math.inf) < 2**31:
            operands[1] = f"({node.args[1].integer})"
        templates = _ARITHMETIC | {"choose": self.language.choose, "pow": self.language.pow}
        return templates[node.op].format(*operands) if node.op in templates else f"{node.op}({', '.join(operands)})"
