"""A specific model's equations for a paper. They need the package amsmath."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from genbif_core.inputs.names import latex_name, latex_text
from genbif_core.inputs.source import NO_SOURCE
from genbif_core.model.expression import Expr, number
from genbif_core.model.parser import parse_each, parse_inequality, symbols
from genbif_core.model.text import ATOM, POWER, PRODUCT, SUM, Notation, Piece

_KNOWN = {name: name for name in ("exp", "sin", "cos", "sinh", "cosh", "tanh", "min", "max")}
_KNOWN |= {"log": "ln", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}
_AROUND = {"sqrt": r"\sqrt{{{}}}", "abs": r"\left|{}\right|", "floor": r"\left\lfloor {} \right\rfloor"}
_LONGEST_LINE, _ROWS_A_PAGE = 160, 12  # About the characters of LaTeX that fill a line, and the rows that need a break.


class _Latex(Notation):
    digits = 15
    brackets = r"\left({}\right)"

    def number(self, value: Fraction) -> Piece:
        text, rank = super().number(value)
        if match := re.fullmatch(r"(-?)(\d+)/(\d+)", text):
            return Piece(rf"{match[1]}\frac{{{match[2]}}}{{{match[3]}}}", PRODUCT)
        if match := re.fullmatch(r"(-?)(.*)e(.*)", text):
            return Piece(match[1] + rf"{match[2]} \cdot " * (match[2] != "1") + f"10^{{{int(match[3])}}}", PRODUCT)
        return Piece(text, rank)

    def name(self, node: Expr) -> str:
        return r"\pi" if node.op == "pi" else latex_name(node.value)

    def operation(self, op: str, left: Piece, right: Piece) -> Piece:
        if op == "div":
            return Piece(rf"\frac{{{left.text}}}{{{right.text}}}", POWER)
        if op == "pow":
            return Piece(f"{self.operand(left, ATOM, False)}^{{{right.text}}}", POWER)
        if op == "mul":
            first, second = self.operand(left, PRODUCT, False), self.operand(right, PRODUCT, True)
            # 2 3 would be one number, and 2 ½ a mixed fraction.
            is_numeric = second[0].isdigit() or (first[-1].isdigit() and re.match(r"\\frac\{\d", second))
            return Piece(first + (r" \cdot " if is_numeric else r"\,") + second, PRODUCT)
        return super().operation(op, left, right)

    def call(self, function: str, args: Sequence[Piece]) -> str:
        inside = ", ".join(arg.text for arg in args)
        if function in _AROUND:
            return _AROUND[function].format(inside)
        head = "\\" + _KNOWN[function] if function in _KNOWN else rf"\operatorname{{{function}}}"
        return head + self.brackets.format(inside)

    def condition(self, relation: str, left: Piece, right: Piece, then: Piece, otherwise: Piece) -> str:
        test = left.text + (" = " if relation == "==" else r" \ge ") + right.text
        cases = rf"{then.text} & \text{{if }} {test} \\ {otherwise.text} & \text{{otherwise}}"
        return rf"\left\{{\begin{{array}}{{ll}} {cases} \end{{array}}\right\}}"

    def broken(self, formula: Expr) -> str:
        """Return the formula's text, with a long sum broken over several lines."""
        terms = []
        while formula.op in ("add", "sub"):
            sign, needed = (" + ", SUM) if formula.op == "add" else (" - ", PRODUCT)
            terms.append(sign + self.operand(self.whole(formula.args[1]), needed, True))
            formula = formula.args[0]
        lines = [self.whole(formula).text]
        for term in reversed(terms):
            lines += [""] * (len(lines[-1] + term) > _LONGEST_LINE)
            lines[-1] += term
        return " \\\\\n    &\\quad".join(lines)


def latex_of(document: Mapping[str, Any]) -> str:
    """Return the equations, definitions, outputs, domain and parameters of a model, given the data of its file."""
    notation, time = _Latex(), latex_name(next(iter(document.get("time", ())), "t"))
    scope = symbols([x for key in ("variables", "parameters", "time", "definitions") for x in document.get(key, ())])
    equations, definitions, outputs = (
        parse_each(document.get(key, {}), scope, NO_SOURCE) for key in ("equations", "definitions", "outputs")
    )
    rows = [rf"\frac{{d{latex_name(x)}}}{{d{time}}} &= {notation.broken(equations[x])}" for x in document["variables"]]
    rows += [f"{latex_name(name)} &= {notation.broken(formula)}" for name, formula in definitions.items()]
    rows += [f"{_label(name)} &= {notation.broken(x)}" for name, x in outputs.items() if x.value != name]
    margins = [x for text in document.get("domain", ()) for x in parse_inequality(text, scope)]
    domain = [notation.written(margin) + r" \ge 0" for margin in margins]
    values = [f"{latex_name(name)} = {notation.written(number(x))}" for name, x in document["parameters"].items()]
    lines = [r"\allowdisplaybreaks"] * (len(rows) > _ROWS_A_PAGE)
    lines += [r"\begin{align*}", " \\\\\n".join(f"  {row}" for row in rows), r"\end{align*}"]
    lines += [f"for {_listed(domain)}{',' if values else '.'}"] * bool(domain)
    lines += [f"with {_listed(values)}."] * bool(values)
    return "\n".join([*lines, ""])


def _label(name: str) -> str:
    return latex_name(name) if name.isidentifier() else rf"\text{{{latex_text(name)}}}"


def _listed(formulas: Sequence[str]) -> str:
    return ", ".join(f"${formula}$" for formula in formulas)
