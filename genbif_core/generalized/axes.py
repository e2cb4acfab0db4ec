"""The box of a combined figure."""

from collections.abc import Mapping, Sequence

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.errors import InputError
from genbif_core.generalized.mapping import MappedDiagram
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.generalized.surface_set import Box
from genbif_core.model.derivatives import flat
from genbif_core.model.kernel import Kernel

# A range of None is left to `choose_box`.
Axes = Mapping[str, tuple[float, float] | None]


def check_axes(general: GeneralizedModel, axes: Axes) -> None:
    count = len(axes or general.axes) or min(3, len(general.notation.preferred))
    if count != 3:
        raise InputError(f"a combined figure needs three generalized parameters as its axes, not {count}")
    general.check_distinct(list(axes))
    for name in axes or general.axes:
        if name not in general.notation.shown():
            raise InputError(f"'{name}' has been renamed; the axes can be {', '.join(general.notation.shown())}")


def most_influential(general: GeneralizedModel, names: Sequence[str], rows: Floats, steps: Floats) -> list[str]:
    """The three parameters whose steps move the leading eigenvalue most, from rows of the derived parameters."""
    n, kernel = len(general.entries), Kernel(flat(general.entries), names)

    def spectra(points: Floats) -> Complexes:
        matrices = np.nan_to_num(kernel.many(points), posinf=0, neginf=0).reshape(-1, n, n)
        return np.linalg.eigvals(matrices).astype(complex)

    before = spectra(rows)
    scores = []
    for unit in np.eye(len(names)):
        moved = np.abs(spectra(rows + steps * unit).real.max(axis=1) - before.real.max(axis=1))
        scores.append(np.sum(moved / (np.abs(before).max(axis=1) + moved + 1e-300)))
    return [names[k] for k in np.argsort(-np.round(scores, 12), kind="stable")[:3]]


def proposed_axes(general: GeneralizedModel, mapped: Sequence[MappedDiagram]) -> Axes:
    """For a class that was derived from the models: the parameters whose change along the branches matters most."""
    pieces = [curve.values[np.isfinite(curve.values).all(axis=1)] for one in mapped for curve in one.curves]
    pieces = [piece[:: 1 + len(piece) // 60] for piece in pieces if len(piece)]
    rows = np.vstack([piece[:-1] for piece in pieces] + [pieces[0][-1:]])
    steps = np.vstack([np.diff(piece, axis=0) for piece in pieces] + [0 * rows[:1]])
    # The small extra step ranks those that do not change.
    return dict.fromkeys(most_influential(general, mapped[0].names, rows, steps + 1e-6 * np.maximum(np.abs(rows), 0.1)))


def choose_box(general: GeneralizedModel, mapped: Sequence[MappedDiagram], axes: Axes) -> Box:
    """The given ranges, or else the class's own, widened to hold the bifurcation points and the nearby branches.

    Where nobody names axes, they are the parameters that change most along the branches.
    """
    check_axes(general, axes)
    rows = np.vstack([curve.values for one in mapped for curve in one.curves])
    along = {name: column[np.isfinite(column)] for name, column in zip(mapped[0].names, rows.T, strict=True)}
    varying = sorted(general.notation.preferred.values(), key=lambda name: -np.ptp(np.arctan(along[name])).round(9))
    box = {}
    for name in axes or general.axes or varying[:3]:
        values = along[name]
        start = general.axes.get(name) or _core(values)
        width = start[1] - start[0] if np.ptp(start) > 1e-6 * np.abs(start).max() else abs(start[0]) or 1.0
        nearby = values[(values > start[0] - width) & (values < start[1] + width)]
        points = [point[one.names.index(name)] for one in mapped for _, point in one.bifurcations()]
        low, high = float(min(*start, *nearby, *points)), float(max(*start, *nearby, *points))
        pad = 0.05 * (high - low) if high - low > width / 2 else width / 2
        # The margin does not reach past zero, where a rate or a share has no meaning.
        padded_low = max(low - pad, low / 2) if low >= 0 and high > 0 else low - pad
        box[name] = axes.get(name) or (
            start[0] if name in general.axes and low > start[0] - 1e-6 * width else padded_low,
            start[1] if name in general.axes and high < start[1] + 1e-6 * width else high + pad,
        )
    return box


def _core(values: Floats) -> list[float]:
    """The middle of the values' range on an arctangent scale, which leaves out a run to infinity."""
    ends = np.arctan([values.min(), values.max()])
    return np.tan(np.interp([0.1, 0.9], [0, 1], ends)).tolist()
