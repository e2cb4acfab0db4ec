"""AUTO's files: its constants in fort.2, the solution to start from in fort.3, and those that it finds in fort.8."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# AUTO writes 7 numbers on a line. It counts the entries of PAR from 1, and keeps the period in PAR(11).
_PER_LINE, PERIOD = 7, 11


class Record(NamedTuple):
    """`code` is AUTO's type of point. `table` has the time and the variables in each row. `values` is PAR."""

    code: int
    table: NDArray[np.float64]
    values: NDArray[np.float64]


def constants_file(constants: Mapping[str, object]) -> str:
    """Return fort.2. AUTO cuts long lines, so each entry of a list has a line of its own."""
    return "".join(f"{name}={value!r}\n" for name, value in constants.items()).replace(", ", ",\n")


def _lines(numbers: Iterable[float]) -> list[str]:
    cells = [f"{x:25.16E}" for x in numbers]
    return ["".join(cells[k : k + _PER_LINE]) for k in range(0, len(cells), _PER_LINE)]


def restart_file(start: Record, tangent: Record, free: Sequence[int], problem: int, degree: int) -> str:
    """Return fort.3, with the start under the label 1. `free` is ICP, `problem` IPS, and an equilibrium's degree 0."""
    rows, columns = start.table.shape
    body = [line for row in start.table.tolist() for line in _lines(row)]
    body += [" ".join(map(str, free)), *_lines(tangent.values[np.array(free) - 1])]
    body += [line for row in tangent.table[:, 1:].tolist() for line in _lines(row)] + _lines(start.values)
    intervals = (rows - 1) // degree if degree else 1
    sizes = rows, columns, len(body), intervals, degree, len(start.values), 0, columns - 1
    return "\n".join([" ".join(map(str, [1, 1, start.code, 1, len(free), 1, *sizes, problem, 0])), *body, ""])


def records(text: str) -> Iterator[Record]:
    """Yield the solutions in fort.8 after the start, and stop at one that is incomplete or not finite."""
    lines, at = text.splitlines(), 0
    while at < len(lines):
        try:
            _, number, code, _, _, _, rows, columns, length, _, _, count, *_ = map(int, lines[at].split())
            body, at = lines[at + 1 : at + 1 + length], at + 1 + length
            per_row, tail = -(-columns // _PER_LINE), -(-count // _PER_LINE)
            table = np.array(" ".join(body[: rows * per_row]).split(), dtype=float).reshape(rows, columns)
            values = np.array(" ".join(body[length - tail :]).split(), dtype=float).reshape(count)
        except ValueError:
            return
        if not (np.isfinite(table).all() and np.isfinite(values[:PERIOD]).all()):
            return
        if abs(number) > 1:
            yield Record(code, table, values)
