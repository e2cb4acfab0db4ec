"""A class's Jacobian, parameters and constraints, as plain text, as LaTeX and as plain data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from genbif_core.generalized.conditions import Matrix
from genbif_core.generalized.constraints import Constraint
from genbif_core.generalized.notation import Notation
from genbif_core.inputs.names import latex_name, latex_text
from genbif_core.model.expression import ZERO, Expr, in_order, substitute
from genbif_core.model.parser import parse
from genbif_core.model.symbolic import to_sympy
from genbif_core.model.text import to_text
from genbif_core.store.cells import aligned

# Past these sizes an entry is not multiplied out, and a matrix is listed by its entries.
_MAX_TIDIED_NODES, _MAX_MATRIX = 60, 5


@dataclass(frozen=True)
class Description:
    """`entries` is the Jacobian, and `labels` name its rows. `table` has one row for each parameter."""

    title: str
    labels: Sequence[str]
    entries: Matrix
    table: list[dict[str, str]]
    constraints: list[Constraint]
    notation: Notation

    def as_data(self) -> dict[str, Any]:
        constraints = list(dict.fromkeys(one.text for one in self.constraints))
        jacobian = [list(map(_entry_text, row)) for row in self.entries]
        return {"jacobian": jacobian, "parameters": self.table, "constraints": constraints}

    def as_text(self) -> str:
        cells = [
            (f"J[{self.labels[i]}, {self.labels[j]}]", "=", text)
            for i, row in enumerate(self.entries)
            for j, text in enumerate(map(_entry_text, row))
            if text != "0"
        ]
        constraints = dict.fromkeys((one.text, one.is_implied) for one in self.constraints)
        blocks = [
            self.title,
            aligned(cells, " ") + "\nThe other entries are zero." * (len(cells) < len(self.entries) ** 2),
            aligned([list(self.table[0]), *(list(row.values()) for row in self.table)], "  ") if self.table else "",
            "\n".join(f"{'The structure implies' if implied else 'Constraint:'} {x}" for x, implied in constraints),
        ]
        return "\n\n".join(filter(None, blocks)) + "\n"

    def as_latex(self) -> str:
        """Return LaTeX that needs the package amsmath."""
        import sympy

        names = {sympy.Symbol(name): latex_name(name) for name in self.notation.scales}

        def latex(formula: Any) -> str:
            return str(sympy.latex(formula, symbol_names=names, mul_symbol=r"\,"))

        entries, lines = [[_tidy(entry) for entry in row] for row in self.entries], []
        if 0 < len(entries) <= _MAX_MATRIX:
            rows = " \\\\\n".join("  " + " & ".join(map(latex, row)) for row in entries)
            lines += [r"\[", r"J = \begin{pmatrix}", rows, r"\end{pmatrix}", r"\]"]
        elif entries:
            rows = " \\\\\n".join(
                f"  J_{{{latex_name(self.labels[i])},{latex_name(self.labels[j])}}} &= {latex(entry)}"
                for i, row in enumerate(entries)
                for j, entry in enumerate(row)
                if entry != 0
            )
            lines += [r"\begin{align*}", rows, r"\end{align*}"]
        for one in self.constraints:
            left, right = map(latex, to_sympy(substitute([one.left, one.right], self.notation.plain_symbols())))
            sign = "=" if one.is_equation else r"\ge"
            lines.append(rf"\[ {left} {sign} {right} \]")
        lines += [r"\begin{tabular}{llll}", r"  Parameter & Meaning & Range & Value \\ \hline"]
        for row in self.table:
            value = f"${latex(self._value(row['value']))}$" if row["value"] else ""
            cells = [f"${latex_name(row['parameter'])}$", latex_text(row["meaning"]), row["range"], value]
            lines.append("  " + " & ".join(cells) + r" \\")
        return "\n".join([*lines, r"\end{tabular}"]) + "\n"

    def _value(self, text: str) -> Any:
        formula = parse(text, self.notation.symbols)
        is_decimal = formula.op == "number" and "." in text
        return float(f"{float(formula.value):.6g}") if is_decimal else to_sympy([formula])[0]


def _entry_text(entry: Expr) -> str:
    """Return the entry as a formula that a model file accepts."""
    return str(_tidy(entry)).replace("**", "^") if _is_short(entry) else to_text(entry, longest=10**6)


def _is_short(entry: Expr) -> bool:
    return len(in_order([entry])) <= _MAX_TIDIED_NODES


def _tidy(entry: Expr) -> Any:
    """Return the entry in SymPy, either as derived or multiplied out, whichever is shorter."""
    if entry is ZERO:
        return 0
    import sympy

    (plain,) = to_sympy([entry])
    if not _is_short(entry):
        return plain
    return min(plain, sympy.factor_terms(sympy.expand_mul(plain)), key=sympy.count_ops)
