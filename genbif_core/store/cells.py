"""A result's table as text, for a terminal or a notebook."""

import base64
import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

Row = Mapping[str, Any]

# A notebook shows about a screenful of a table.
_MAX_ROWS = 30


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    return "" if value is None else str(value)


def sure_digits(value: float, error: float) -> float:
    """Return the value rounded to the last decimal place whose unit is no smaller than its error."""
    if not (0 < error < math.inf and math.isfinite(value)):
        return value
    return round(value, -math.ceil(math.log10(error))) + 0.0


def sure_values(values: Mapping[str, float], errors: Mapping[str, float]) -> dict[str, float]:
    """Return the values, of which those with an error keep only their `sure_digits`."""
    return {name: sure_digits(value, errors.get(name, 0.0)) for name, value in values.items()}


def shown_columns(rows: Sequence[Row]) -> list[str]:
    """Return the columns that have a value in some row."""
    keys = dict.fromkeys(key for row in rows for key in row)
    return [key for key in keys if any(cell_text(row.get(key)) for row in rows)]


def aligned(rows: Sequence[Sequence[str]], gap: str) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(gap.join(map(str.ljust, row, widths)).rstrip() for row in rows)


def result_html(title: str, rows: Sequence[Row], notes: Sequence[str], png: bytes | None) -> str:
    shown = rows[:_MAX_ROWS]
    columns = shown_columns(shown)
    lines = [_row("th", columns), *(_row("td", [cell_text(row.get(key)) for key in columns]) for row in shown)]
    remarks = [f"{len(rows) - len(shown)} more rows are in to_pandas()."] * (len(rows) > len(shown))
    parts = [f"<p>{escape(title)}</p>", f"<table>{''.join(lines)}</table>" * bool(shown)]
    parts += [f"<p>{escape(text)}</p>" for text in (*remarks, *notes)]
    if png:
        parts.append(f'<img alt="{escape(title)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">')
    # These classes keep a notebook from reading a user's dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _row(tag: str, cells: Sequence[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"
