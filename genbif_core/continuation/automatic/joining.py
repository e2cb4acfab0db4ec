"""Joining the pieces of one branch, which were followed from different seeds until they met."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

from genbif_core.continuation.arclength.path import distance
from genbif_core.continuation.family import Row
from genbif_core.continuation.signatures import SAME, signature_scale
from genbif_core.continuation.tracing import Trace
from genbif_core.continuation.window import Window
from genbif_core.diagrams.ends import End

# A trace, and a dictionary from its rows to the indices of their special points.
Marked = tuple[Trace, dict[int, int]]


def joined(traces: Sequence[Marked], window: Window) -> list[Marked]:
    """Return the traces, with each that ran into the loose end of another made one with it."""
    pieces = list(traces)
    while meeting := _meeting(pieces, window):
        (first, first_side), (second, second_side) = sorted(meeting)
        a, a_marks = pieces[first] if first_side else _reversed(*pieces[first])
        b, b_marks = _reversed(*pieces[second]) if second_side else pieces[second]
        rows, ends, limits = a.rows + b.rows[1:], (a.ends[0], b.ends[1]), [a.limits[0], b.limits[1]]
        marks = a_marks | {row + len(a.rows) - 1: index for row, index in b_marks.items()}
        pieces[first] = replace(a, rows=rows, ends=ends, limits=limits, doubts=a.doubts + b.doubts), marks
        del pieces[second]
    return [(_closed(found, window), marks) for found, marks in pieces]


def _closed(found: Trace, window: Window) -> Trace:
    """A loop ends exactly on its first row, or else a value of the parameter could fall into the gap."""
    if not ({End.JOINED, End.CLOSED} & {*found.ends} and _coincide(found.rows[0], found.rows[-1], window)):
        return found
    rows = found.rows if found.rows[0].kind or found.rows[-1].kind else [*found.rows[:-1], found.rows[0]]
    return replace(found, rows=rows, ends=(End.CLOSED, End.CLOSED))


def _coincide(a: Row, b: Row, window: Window) -> bool:
    return distance(a.signature, b.signature, signature_scale(window, a.signature)) < SAME


def _meeting(pieces: Sequence[Marked], window: Window) -> tuple[tuple[int, int], tuple[int, int]] | None:
    """Return the index and the side of two pieces that meet, or None."""
    tips = [(k, side, *tip) for k, (found, _) in enumerate(pieces) for side, tip in enumerate(found.tips)]
    arriving = [tip for tip in tips if tip[3] is End.JOINED]
    loose = [tip for tip in tips if tip[3] in (End.JOINED, End.BUDGET)]
    for (k, side, row, _), (other, other_side, other_row, _) in itertools.product(arriving, loose):
        a, b = pieces[k][0], pieces[other][0]
        is_alike = k != other and a.kind == b.kind and a.stepper.backend == b.stepper.backend
        if is_alike and _coincide(row, other_row, window):
            return (k, side), (other, other_side)
    return None


def _reversed(found: Trace, marks: dict[int, int]) -> Marked:
    last, ends = len(found.rows) - 1, (found.ends[1], found.ends[0])
    turned = replace(found, rows=found.rows[::-1], ends=ends, limits=found.limits[::-1])
    return turned, {last - row: index for row, index in reversed(marks.items())}
