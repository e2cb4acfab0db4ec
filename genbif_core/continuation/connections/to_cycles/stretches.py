"""The stretches of a diagram's branches on which an equilibrium or a cycle can be the end of a connection."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from genbif_core.arrays import Ints
from genbif_core.continuation.connections.to_cycles.limit_set import LimitSetFamily
from genbif_core.continuation.connections.to_cycles.saddle_cycle import SaddleCycle
from genbif_core.continuation.connections.to_cycles.saddle_point import SaddlePoint, leaving_dimension
from genbif_core.continuation.cycles.space import Space, Spaces
from genbif_core.continuation.signatures import signature_of, signature_scale, signatures_along
from genbif_core.continuation.window import Window
from genbif_core.diagrams.branches import Branch, CycleBranch, SpecialPoint
from genbif_core.diagrams.diagram import Diagram, with_bifurcations_only

# Towards a homoclinic orbit, cycles count up to this many times the shortest period of their stretch.
_LONGEST = 2.5
# A stretch over less than this part of the range is not worth a search.
_SHORTEST = 1e-3
# A point lies on a step if the way through it is at most this many times as long, but for rounding.
_DETOUR, _ROUNDING = 1.1, 1e-9


class Stretch(NamedTuple):
    """Consecutive `rows` of a branch, over which the parameter does not turn and the type stays."""

    branch: Branch
    rows: Ints

    @property
    def ends(self) -> tuple[float, float]:
        values = self.branch.parameters[self.rows, 0]
        return float(values.min()), float(values.max())

    @property
    def period(self) -> float:
        """The shortest period on it."""
        return float(self.branch.coefficients["period"][self.rows].min())

    @property
    def bounds_basins(self) -> bool:
        """With a negative multiplier, a cycle's stable manifold has one side alone."""
        return not self.branch.eigenvalues[self.rows[0], 0].imag

    def row_near(self, value: float) -> int:
        return int(self.rows[np.abs(self.branch.parameters[self.rows, 0] - value).argmin()])

    def space(self, spaces: Spaces) -> Space:
        assert isinstance(self.branch, CycleBranch)
        return spaces.named(~np.any(self.branch.extremes, axis=(0, 1)), self.branch.orbits[0].signs)

    def limit_set_family(self, space: Space, value: float) -> LimitSetFamily[Any]:
        """Return it as the end of a connection, near this value. Raise `Rejected` if no orbit can come near it."""
        row = self.row_near(value)
        if isinstance(self.branch, CycleBranch):
            return SaddleCycle.of(space, self.branch.orbits[row], self.branch.parameters[row])
        return SaddlePoint(space, self.branch.states[row], self.branch.parameters[row])


def saddle_cycles(diagram: Diagram) -> list[Stretch]:
    """Return the stretches with one unstable multiplier: first where that is positive, and then by their period."""
    found = []
    for branch in with_bifurcations_only(diagram):
        if not isinstance(branch, CycleBranch) or np.count_nonzero(np.any(branch.extremes, axis=(0, 1))) < 3:
            continue
        is_saddle = (branch.spectrum.signs[:, :2] == (1, -1)).all(axis=1)
        for rows in _runs(branch, is_saddle * (1 + (branch.eigenvalues[:, 0].imag != 0))):
            periods = branch.periods[rows]
            found.append(Stretch(branch, rows[periods < _LONGEST * periods.min()]))
    least = _SHORTEST * np.ptp(next(iter(diagram.vary.values())))
    return sorted(
        (one for one in found if np.ptp(one.ends) > least), key=lambda one: (not one.bounds_basins, one.period)
    )


def saddle_points(diagram: Diagram) -> list[Stretch]:
    return [
        Stretch(branch, rows)
        for branch in with_bifurcations_only(diagram)
        if branch.kind == "equilibrium"
        for rows in _runs(branch, np.array([leaving_dimension(rates) for rates in branch.eigenvalues.tolist()]))
    ]


def holding(stretches: Iterable[Stretch], point: SpecialPoint, window: Window) -> Stretch | None:
    """Return the one that passes through the point, judged by its rows on both sides of that."""
    own = signature_of(point)
    scale = signature_scale(window, own)
    for stretch in stretches:
        branch = stretch.branch
        if isinstance(branch, CycleBranch) == bool(point.orbit):
            rows = (signatures_along(branch)[stretch.rows] - own) / scale
            gaps, steps = (np.linalg.norm(one, axis=1) for one in (rows, np.diff(rows, axis=0)))
            if (gaps[:-1] + gaps[1:] < _DETOUR * steps + _ROUNDING).any():
                return stretch
    return None


def _runs(branch: Branch, kinds: Ints) -> Iterator[Ints]:
    """Yield the runs of rows that have the same kind, other than 0. A special point ends a run."""
    kinds = np.where(np.isin(np.arange(len(kinds)), list(branch.marks)), 0, kinds)
    for kind, group in groupby(range(len(kinds)), kinds.item):
        if kind and len(rows := np.array(list(group))) > 1:
            yield rows
