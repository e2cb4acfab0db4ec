"""Setting a study's expected values beside the computed ones."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from genbif_core.diagrams.diagram import Diagram
from genbif_core.diagrams.kinds import point_kinds
from genbif_core.errors import ComputationError, InputError, check_known, unknown
from genbif_core.inputs.schema import spelled_as, to_number
from genbif_core.model.expression import Expr, names_in
from genbif_core.model.kernel import Kernel
from genbif_core.model.limits import value_of
from genbif_core.plot.style import CURVES
from genbif_core.store.files import Row
from genbif_core.store.result import Result
from genbif_core.study.expected import EXACT, PRINTED, SOLUTIONS, Expected, digits_of, is_word, quantity_of, relation_of

MET, LAST_DIGIT, DIFFERS, NOT_FOUND, NOT_COMPUTED = VERDICTS = (
    "met",
    "met but for the last digit",
    "differs",
    "not found",
    "not computed",
)
# How close two computations of a bifurcation come, each with its own errors.
_ACCURACY = 1e-7
# A printed value with at least this many digits may be "met but for the last digit". With fewer, that would say little.
_MANY_DIGITS = 4
# In units of the last printed digit, what an author loses by cutting digits off and by rounding, with a margin.
_CUT, _ROUNDED = 0.999, 0.501


@dataclass(frozen=True)
class Check:
    """One expected value beside the computed one. `why` says what was missing, if anything was.

    `error` estimates that of the computed value, where this is a parameter of a special point.
    """

    analysis: str
    kind: str
    quantity: str
    expected: str
    origin: str
    computed: float | str | None = None
    difference: float | None = None
    allowed: float | None = None
    verdict: str = NOT_COMPUTED
    why: str = ""
    remark: str = ""
    error: float | None = None

    @property
    def is_met(self) -> bool:
        return self.verdict in (MET, LAST_DIGIT)


def checks_of(expected: Expected, result: Result | None) -> list[Check]:
    """Return a check for each expected value. `result` is None if its job failed."""
    kind = " ".join([expected.kind or "", *([] if expected.at is None else [f"at {expected.at:.10g}"])]).strip()
    claims = expected.values or (
        {"every point": " or ".join(expected.holds)} if expected.holds else {"count": str(expected.count)}
    )
    blanks = [Check(expected.of, kind, *claim, expected.origin, remark=expected.remark) for claim in claims.items()]
    if result is None:
        return blanks
    try:
        if expected.holds:
            return [_relation_checked(blanks[0], expected, result)]
        if expected.count is not None:
            count = _count_in(result, expected)
            return [_judged(blanks[0], count, count - expected.count, 0)]
        return _best_fit(blanks, expected, _points_of(result, expected))
    except (InputError, ComputationError) as error:
        return [replace(blank, verdict=NOT_FOUND, why=str(error)) for blank in blanks]


def _count_in(result: Result, expected: Expected) -> int:
    """Count the points or branches of a kind. An unknown kind is refused, since its zero would pass for a finding."""
    if not isinstance(result, Diagram):
        raise InputError("only the points and branches of a diagram are counted")
    kind, is_plane = expected.kind, len(result.vary) == 2
    if expected.at is not None:
        return sum(kind in (None, point.kind) for point in result.at(expected.at))
    if kind in (CURVES if is_plane else SOLUTIONS):
        return sum(branch.kind == kind for branch in result.branches)
    known = {*point_kinds(), *(point.kind for point in result.points)}
    if kind and kind not in known:
        raise InputError(unknown("kind of point", kind, sorted(known)))
    return sum(kind in (None, point.kind) for point in result.points)


def _points_of(result: Result, expected: Expected) -> list[Row]:
    rows: Sequence[Row]
    if isinstance(result, Diagram):
        diagram = result if expected.at is None else replace(result, points=result.at(expected.at))
        rows = [row for one in (diagram, *diagram.scans) for row in _rows_of(one, expected.kind)]
    elif expected.at is not None:
        raise InputError("only a diagram has solutions 'at' a value")
    elif expected.kind is None:
        rows = result.sweep_rows()
    else:
        # These have a switch from both sides, and the points that a table of surfaces leaves out.
        marked = _of_kind(result.numbers(), expected.kind, "point")
        rows = marked or _of_kind(result.table(), expected.kind, "kind")
    return [_named(row) for row in rows]


def _rows_of(diagram: Diagram, kind: str | None) -> list[Row]:
    """Return a row for each point. It has the fixed parameters too, which place a scan's point in the plane."""
    rows: list[Row] = []
    for point, row in zip(diagram.points, diagram.table(), strict=True):
        if kind in (None, point.kind):
            sizes = [abs(z) if z.imag else z.real for z in point.multipliers[:-1]]
            rows.append({f"multiplier_{k}": x for k, x in enumerate(sizes, 1)} | diagram.model.parameters | dict(row))
    return rows


def _of_kind(rows: Sequence[Row], kind: str | None, *labels: str) -> list[Row]:
    # A label gives way to a user's variable of its name.
    return [row for row in rows if kind is None or any(row.get(f"{x} (genbif)", row.get(x)) == kind for x in labels)]


def _named(row: Row) -> Row:
    """Each column that has a value, under a name that a formula can use."""
    return {re.sub(r"\W+", "_", key): value for key, value in row.items() if value is not None}


def _having(formulas: Sequence[Expr], rows: Sequence[Row], what: str) -> tuple[list[Row], dict[str, str]]:
    """The rows that have every name in the formulas, and the column of each name."""
    known = list(dict.fromkeys(key for row in rows for key in row))
    columns = {name: spelled_as(name, known) for name in names_in(*formulas)}
    for name in columns.values() if rows else ():
        check_known("quantity", name, known)
    rows = [row for row in rows if all(column in row for column in columns.values())]
    if not rows:
        raise InputError(f"the result has no such {what}")
    return rows, columns


def _best_fit(blanks: Sequence[Check], expected: Expected, rows: Sequence[Row]) -> list[Check]:
    """Check all values against one row: the one that meets the most of them, and is nearest in the others."""
    formulas = [quantity_of(blank.quantity) for blank in blanks]
    chosen = rows if expected.number is None else rows[expected.number - 1 : expected.number]
    chosen, columns = _having(formulas, chosen, "point")
    fits = [
        [
            _value_checked(
                replace(blank, error=row.get(f"{columns.get(blank.quantity)}_error")),
                expected,
                _evaluated(formula, {name: row[key] for name, key in columns.items()}),
            )
            for blank, formula in zip(blanks, formulas, strict=True)
        ]
        for row in chosen
    ]
    return min(fits, key=lambda checks: (sum(not check.is_met for check in checks), sum(map(_distance, checks))))


def _distance(check: Check) -> float:
    if check.difference is None:
        return 0 if check.is_met else math.inf
    return abs(check.difference) / (abs(to_number(check.expected)) or 1)


def _evaluated(formula: Expr, row: Row) -> float | str:
    values = {name: row[name] for name in names_in(formula)}
    words = [value for value in values.values() if not isinstance(value, Real)]
    if words and formula.args:
        raise InputError(f"'{words[0]}' is no number, and cannot be part of a formula")
    return str(words[0]) if words else value_of(formula, values)


def _value_checked(blank: Check, expected: Expected, computed: float | str) -> Check:
    if is_word(blank.expected) or isinstance(computed, str):
        return replace(blank, computed=computed, verdict=MET if computed == blank.expected else DIFFERS)
    value, (digits, unit) = to_number(blank.expected), digits_of(blank.expected)
    if expected.within is not None:
        allowed = expected.within
    elif expected.relative is not None:
        allowed = expected.relative * abs(value)
    elif expected.origin == PRINTED and unit:
        is_cut = computed * value >= 0 and abs(computed) > abs(value)
        check = _judged(blank, computed, computed - value, unit * (_CUT if is_cut else _ROUNDED))
        is_close = digits >= _MANY_DIGITS and abs(computed - value) < 10 * unit
        return replace(check, verdict=LAST_DIGIT) if is_close and not check.is_met else check
    else:
        allowed = max(_ACCURACY * (abs(value) or 1), unit / 2 * (expected.origin != EXACT))
    return _judged(blank, computed, computed - value, allowed)


def _judged(blank: Check, computed: float | str, difference: float, allowed: float) -> Check:
    if math.isnan(difference):
        return replace(blank, verdict=NOT_FOUND, why="the quantity is not defined there")
    verdict = MET if abs(difference) <= allowed else DIFFERS
    return replace(blank, computed=computed, difference=difference, allowed=allowed, verdict=verdict)


def _relation_checked(blank: Check, expected: Expected, result: Result) -> Check:
    """The difference is the greatest over the rows, each taken with the relation that suits it best."""
    relations = [relation_of(text) for text in expected.holds]
    held = result.model.parameters if isinstance(result, Diagram) else {}
    own = [_named({**held, **row}) for row in _of_kind(result.numbers(), expected.kind, "kind", "surface", "line")]
    rows, columns = _having([gap for one in relations for gap in one.gaps], own, "branch or surface")
    try:
        points = np.array([[row[key] for key in columns.values()] for row in rows], float)
    except ValueError:
        raise InputError("only numbers can be part of a relation") from None
    misses = []
    for relation in relations:
        kernel = Kernel(relation.gaps, list(columns))
        gaps = np.array([kernel(point) for point in points])
        misses.append((np.abs(gaps) if relation.is_equation else np.maximum(-gaps, 0)).max(axis=1))
    # Where all numbers are below 1, the allowed gap shrinks with them.
    ranges = [ends for name, ends in getattr(result, "vary", {}).items() if name in columns.values()]
    size = min(1.0, max(np.nanmax(np.abs(points), initial=0), np.abs(ranges).max(initial=0)))
    allowed = _ACCURACY * size if expected.within is None else expected.within
    return _judged(blank, f"{len(rows)} points", float(np.fmin.reduce(misses).max()), allowed)
