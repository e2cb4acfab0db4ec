"""The times at which an integrator must stop, lest it step over a pulse of the forcing."""

from collections.abc import Mapping, Sequence

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.errors import ComputationError
from genbif_core.model.expression import Expr, depending_on, in_order
from genbif_core.model.intervals import Interval, bounds
from genbif_core.model.kernel import Kernel
from genbif_core.model.specific import Model

# Each switch of the forcing restarts the integrator, and more than so many would take too long.
_MAX_SWITCHES = 200_000
# So many bisections narrow a switch down to the rounding of the time. An interval shorter than this part of its own
# time is too short for a step.
_BISECTIONS, _TOO_SHORT = 48, 1e-14
# Peaks are sought on a grid of so many times, in chunks that bound the memory. A smaller relative rise is rounding.
_GRID, _CHUNK, _ROUNDING = 200_001, 10_000, 1e-13


def smooth_intervals(model: Model, first: float, last: float) -> Floats:
    """Return intervals of time, shape (k, 2), that leave out only gaps of a rounding error between `first` and `last`.

    Within each, no condition on the time alone changes, and no function of the time alone has a peak.
    """
    timed, moving = (depending_on(model.equations, names) for names in (model.time, model.variables))
    alone = timed - moving
    nodes = in_order(model.equations)
    tests = [node.args[0] for node in nodes if node.op == "if" and node.args[0] in alone]
    stairs = [node.args[0] for node in nodes if node.op == "floor" and node in alone]
    # A sum hides a pulse on a trend, so its terms are looked at.
    forcings = [node for node in nodes if node in alone and node.args and node.op not in ("add", "sub", "neg")]
    gaps = _changes(model, tests, stairs, first, last)
    peaks = _peaks(model, forcings, first, last)
    gaps = np.vstack([[[first, first], [last, last]], gaps, np.column_stack([peaks, peaks])])
    gaps = gaps[np.argsort(gaps[:, 0], kind="stable")]
    intervals = np.column_stack([np.maximum.accumulate(gaps[:-1, 1]), gaps[1:, 0]])
    return intervals[intervals[:, 1] - intervals[:, 0] > _TOO_SHORT * np.abs(intervals).max(axis=1)]


def _changes(model: Model, tests: Sequence[Expr], stairs: Sequence[Expr], first: float, last: float) -> Floats:
    """Return tiny intervals that hold every change of a test's sign or of a stair, by bisection with bounds."""
    boxes, fixed = np.array([[first, last]]), {x: (float(value), float(value)) for x, value in model.parameters.items()}
    for _ in range(_BISECTIONS):
        ranges = fixed | dict.fromkeys(model.time, (boxes[:, 0], boxes[:, 1]))
        boxes = boxes[_may_change(tests, stairs, ranges, len(boxes))]
        if len(boxes) > _MAX_SWITCHES:
            raise ComputationError(f"the forcing switches more than {_MAX_SWITCHES} times; ask for a shorter time")
        middles = boxes.mean(axis=1)
        boxes = np.column_stack([boxes[:, 0], middles, middles, boxes[:, 1]]).reshape(-1, 2)
    margin = 4 * np.finfo(float).eps * max(abs(first), abs(last))
    return np.clip(boxes + np.array([-margin, margin]), first, last)


def _may_change(tests: Sequence[Expr], stairs: Sequence[Expr], boxes: Mapping[str, Interval], count: int) -> Bools:
    found, ranges = np.zeros(count, dtype=bool), bounds([*tests, *stairs], boxes)
    for low, high in ranges[: len(tests)]:
        found |= (low < 0) & (high >= 0)
    for low, high in ranges[len(tests) :]:
        found |= np.floor(low) < np.floor(high)
    return found


@np.errstate(all="ignore")
def _peaks(model: Model, forcings: Sequence[Expr], first: float, last: float) -> Floats:
    """Return the times of the forcings' maxima and minima on a fine grid."""
    times, kernel = np.linspace(first, last, _GRID), Kernel(forcings, list(model.time), list(model.parameters))
    is_peak = np.zeros(_GRID, dtype=bool)
    for chunk in (times[k : k + _CHUNK + 2] for k in range(0, _GRID - 2, _CHUNK)):
        values = kernel.many(chunk[:, None], list(model.parameters.values()))
        rises = np.diff(values, axis=0)
        rises = np.sign(rises) * (np.abs(rises) > _ROUNDING * np.abs(values[1:]))
        turns = ((rises[:-1] != rises[1:]) & (rises[:-1] != 0)).any(axis=1)
        is_peak[np.searchsorted(times, chunk[1:-1][turns])] = True
    return times[is_peak]
