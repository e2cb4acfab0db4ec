"""Counting the work of a computation, so that it can be bounded alike on every machine.

The numerical kernels `charge` what they have done, from their numbers of iterations and the sizes of their matrices.
The unit is about a microsecond of one core. The clock only decides when progress is shown.
"""

import contextlib
import logging
import math
import time
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass

# The clock is read after so much work, and progress is shown after so many seconds.
_WORK_BETWEEN_LOOKS, _SECONDS_BETWEEN_REPORTS = 50_000, 3.0

_log = logging.getLogger("genbif")


class Exhausted(Exception):
    """The work that `at_most` has allowed is done."""


@dataclass
class _Meter:
    """The budget in force has the `size`, and began when the work `start` was spent. The `whole` one began at 0."""

    whole: float
    size: float
    effort: float
    start: float = 0.0
    spent: float = 0.0
    deadline: float = math.inf
    next_look: float = 0.0
    next_report: float = 0.0


_meter = ContextVar[_Meter | None]("meter", default=None)


def charge(work: float) -> None:
    """Count work that was done. Within `at_most`, raise `Exhausted` if it is more than was allowed."""
    if (meter := _meter.get()) is None:
        return
    meter.spent += work
    if meter.spent > meter.next_look:
        meter.next_look = meter.spent + _WORK_BETWEEN_LOOKS
        if (now := time.monotonic()) > meter.next_report:
            meter.next_report = now + _SECONDS_BETWEEN_REPORTS
            _log.info("%d%% of the budget of work is spent", min(100, 100 * meter.spent / meter.whole))
    if meter.spent > meter.deadline:
        raise Exhausted


@contextlib.contextmanager
def metered(work: float, effort: float = 1.0) -> Iterator[None]:
    """Give this block a budget of so much work, times the effort. Outside such a block nothing is counted."""
    size, first_report = work * effort, time.monotonic() + _SECONDS_BETWEEN_REPORTS
    token = _meter.set(_Meter(size, size, effort, next_report=first_report))
    try:
        yield
    finally:
        _meter.reset(token)


@contextlib.contextmanager
def own_budget(part: float) -> Iterator[None]:
    """Within this block, the budget is this part of the present one. What the block spends counts for both."""
    meter = _meter.get() or _Meter(1, 1, 1)
    outer = meter.size, meter.start
    meter.size, meter.start = part * meter.size, meter.spent
    try:
        yield
    finally:
        meter.size, meter.start = outer


@contextlib.contextmanager
def at_most(part: float) -> Iterator[None]:
    """Make `charge` raise `Exhausted` once this block has used this part of the budget."""
    meter = _meter.get() or _Meter(1, 1, 1)
    outer = meter.deadline
    meter.deadline = min(outer, meter.spent + part * meter.size)
    try:
        yield
    finally:
        meter.deadline = outer


def allowance() -> float:
    """Return how much more work `at_most` allows."""
    return max(0.0, meter.deadline - meter.spent) if (meter := _meter.get()) else math.inf


def spent() -> float:
    """Return the part of the budget that is spent. It is 0 where there is no budget."""
    return (meter.spent - meter.start) / meter.size if (meter := _meter.get()) else 0.0


def whole() -> float:
    """Return the whole budget, as a multiple of the one in force."""
    return meter.whole / meter.size if (meter := _meter.get()) else 1.0


def with_effort(count: int) -> int:
    """Return a limit on branches, steps or tries, multiplied by the effort."""
    return max(1, round(count * meter.effort)) if (meter := _meter.get()) else count
