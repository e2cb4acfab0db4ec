"""The box of a combined figure."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from genbif_core.arrays import TINY, Complexes, Floats, finite
from genbif_core.errors import InputError
from genbif_core.generalized.combined import MappedDiagram
from genbif_core.generalized.distributions import BRANCHING, ELASTICITY
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.generalized.surface_set import Box
from genbif_core.model.derivatives import flat
from genbif_core.model.kernel import Kernel

# A range of None is left to `choose_box`.
Axes = Mapping[str, tuple[float, float] | None]
_ROWS_OF_A_CURVE = 60  # So many rows of each curve are enough to rank the parameters.
_NUDGE, _LEAST_SIZE = 1e-6, 0.1  # A parameter that does not change is ranked by a step of this part of its size.
_ROUNDING = 1e-6  # Values that differ by less than this part of a range are the same.
_PADDING = 0.05  # The part of a range that is added beyond the outermost point, so that it is clear of the face.
# A Jacobian is often degenerate where a parameter vanishes, so a range keeps this far from 0 and 1 if the branches do.
_OFF_ZERO = 0.01
_ELASTICITY_MARGIN = 0.2  # In halves, the least room between an elasticity's values and the ends of its range.
_CORE = [0.1, 0.9]  # This part of a range on an arctangent scale leaves out a run to infinity.
_SCORE_DIGITS, _DIGITS = 12, 9  # Scores and spreads are rounded to these, so that rounding errors break no ties.


def check_axes(general: GeneralizedModel, axes: Axes) -> None:
    count = len(axes or general.axes) or min(3, len(general.notation.preferred))
    if count != 3:
        raise InputError(f"a combined figure needs three generalized parameters as its axes, not {count}")
    general.check_distinct(list(axes))
    for name in axes or general.axes:
        if name not in general.notation.shown():
            raise InputError(f"'{name}' has been renamed; the axes can be {', '.join(general.notation.shown())}")


def most_influential(general: GeneralizedModel, names: Sequence[str], rows: Floats, steps: Floats) -> list[str]:
    """Return the three parameters whose `steps` move the leading eigenvalue most. Both arrays are (k, names)."""
    n, kernel = len(general.entries), Kernel(flat(general.entries), names)

    def spectra(points: Floats) -> Complexes:
        matrices = finite(kernel.many(points)).reshape(-1, n, n)
        return np.linalg.eigvals(matrices).astype(complex)

    before = spectra(rows)
    scores = []
    for unit in np.eye(len(names)):
        moved = np.abs(spectra(rows + steps * unit).real.max(axis=1) - before.real.max(axis=1))
        scores.append(np.sum(moved / (np.abs(before).max(axis=1) + moved + TINY)))
    return [names[k] for k in np.argsort(-np.round(scores, _SCORE_DIGITS), kind="stable")[:3]]


def _proposed_axes(general: GeneralizedModel, mapped: Sequence[MappedDiagram]) -> Axes:
    """Return the parameters whose change, along the branches and from one to the next, matters most."""
    pieces = [curve.values[np.isfinite(curve.values).all(axis=1)] for one in mapped for curve in one.curves]
    rows = np.vstack([piece[:: 1 + len(piece) // _ROWS_OF_A_CURVE] for piece in pieces])
    steps = np.diff(rows, axis=0, append=rows[-1:]) + _NUDGE * np.maximum(np.abs(rows), _LEAST_SIZE)
    return dict.fromkeys(most_influential(general, mapped[0].names, rows, steps))


def choose_box(general: GeneralizedModel, mapped: Sequence[MappedDiagram], axes: Axes, is_derived: bool) -> Box:
    """Return the given ranges, or else the class's own, widened to hold the bifurcations and the nearby branches.

    Where nobody names axes, they are the parameters that change most along the branches. For a class that `is_derived`
    from the models they are those that matter most, with round ranges.
    """
    axes = axes or (_proposed_axes(general, mapped) if is_derived else {})
    check_axes(general, axes)
    rows = np.vstack([curve.values for one in mapped for curve in one.curves])
    along = {name: column[np.isfinite(column)] for name, column in zip(mapped[0].names, rows.T, strict=True)}
    varying = sorted(general.notation.preferred.values(), key=lambda x: -np.ptp(np.arctan(along[x])).round(_DIGITS))
    box, own = {}, _round_ranges(general, along) if is_derived else general.axes
    for name in axes or general.axes or varying[:3]:
        values = along[name]
        start = own.get(name) or _core(values)
        width = start[1] - start[0] if np.ptp(start) > _ROUNDING * np.abs(start).max() else abs(start[0]) or 1.0
        nearby = values[(values > start[0] - width) & (values < start[1] + width)]
        points = [point[one.names.index(name)] for one in mapped for _, point in one.bifurcations()]
        low, high = float(min(*start, *nearby, *points)), float(max(*start, *nearby, *points))
        pad = _PADDING * (high - low) if high - low > width / 2 else width / 2
        # The margin does not reach past zero, where a rate or a branching parameter has no meaning.
        padded_low = max(low - pad, low / 2) if low >= 0 and high > 0 else low - pad
        box[name] = axes.get(name) or (
            start[0] if name in own and low > start[0] - _ROUNDING * width else padded_low,
            start[1] if name in own and high < start[1] + _ROUNDING * width else high + pad,
        )
    return box


def _round_ranges(general: GeneralizedModel, along: Mapping[str, Floats]) -> Box:
    """Return 0 to 1 for a branching parameter, and for an elasticity the next halves beyond its values."""
    ranges = {}
    for name, plausible in general.plausible().values():
        values = along[name]
        if plausible == BRANCHING:
            top = 1 - _OFF_ZERO
            ranges[name] = (_OFF_ZERO if np.all(values > _OFF_ZERO) else 0.0, top if np.all(values < top) else 1.0)
        elif plausible == ELASTICITY and len(values):
            low, high = np.multiply(2, _core(values))
            low, high = math.floor(low - _ELASTICITY_MARGIN) / 2, math.ceil(high + _ELASTICITY_MARGIN) / 2
            ranges[name] = (max(low, _OFF_ZERO) if np.all(values > _OFF_ZERO) else low, high)
    return ranges


def _core(values: Floats) -> list[float]:
    ends = np.arctan([values.min(), values.max()])
    return np.tan(np.interp(_CORE, [0, 1], ends)).tolist()
