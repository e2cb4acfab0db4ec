"""The stretches of a diagram's branches on which an equilibrium or a cycle can be the end of a connection."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from genbif_core.arrays import Floats, Ints, runs_of
from genbif_core.continuation.connections.saddle import leaving_dimension
from genbif_core.continuation.signatures import signature_of, signature_scale, signatures_along
from genbif_core.continuation.window import Window
from genbif_core.diagrams.branches import Branch, CycleBranch, SpecialPoint
from genbif_core.diagrams.diagram import Diagram, with_bifurcations_only
from genbif_core.systems.spectrum import Stability

# Towards a homoclinic orbit, cycles count up to this many times the shortest period of their stretch.
_LONGEST = 2.5
# A stretch over less than this part of the range is not worth a search.
_SHORTEST = 1e-3
# A point lies on a step if the way through it is at most this many times as long, but for rounding.
_DETOUR, _ROUNDING = 1.1, 1e-9


@dataclass(frozen=True, eq=False)
class Stretch:
    """Consecutive `rows` of a branch, over which the parameter does not turn and the type stays."""

    branch: Branch
    rows: Ints

    @cached_property
    def values(self) -> Floats:
        """The parameter's values, in rising order."""
        return np.sort(self.branch.parameters[self.rows, 0])

    @cached_property
    def states(self) -> Floats:
        """The states at those values, shape (k, n)."""
        return self.branch.states[self.rows[self.branch.parameters[self.rows, 0].argsort()]]

    @property
    def middle(self) -> float:
        return float(self.values[len(self.values) // 2])

    @property
    def period(self) -> float:
        """The shortest period on it."""
        return float(self.branch.coefficients["period"][self.rows].min())

    @property
    def bounds_basins(self) -> bool:
        """With a negative multiplier, a cycle's stable manifold has one side alone."""
        return not self.branch.eigenvalues[self.rows[0], 0].imag

    def state(self, value: float) -> Floats:
        return np.array([np.interp(value, self.values, column) for column in self.states.T])


def saddles(diagram: Diagram) -> list[Stretch]:
    """Return the stretches of hyperbolic saddles, each with one number of unstable eigenvalues."""
    found = []
    for branch in (branch for branch in with_bifurcations_only(diagram) if branch.kind == "equilibrium"):
        is_saddle = (branch.stabilities == Stability.SADDLE) & branch.spectrum.signs.all(axis=1)
        found += [Stretch(branch, rows) for rows in _runs(branch, is_saddle * branch.spectrum.unstable)]
    return [one for one in found if np.ptp(one.values) > 0]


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
    found = [one for one in found if np.ptp(one.values) > least]
    return sorted(found, key=lambda one: (not one.bounds_basins, one.period))


def saddle_points(diagram: Diagram) -> list[Stretch]:
    """Return the stretches of equilibria from which a connection to a cycle may leave."""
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


def _runs(branch: Branch, kinds: Ints) -> list[Ints]:
    """Return the runs of rows that have the same kind, other than 0. A special point ends a run."""
    kinds = np.where(np.isin(np.arange(len(kinds)), list(branch.marks)), 0, kinds)
    return [rows for rows in runs_of(kinds) if len(rows) > 1]
