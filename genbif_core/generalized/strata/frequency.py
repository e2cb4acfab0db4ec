"""The squared frequency κ as a coordinate of a Hopf surface: κ = unit · sinh(coordinate / stretch).

The unit should be a little below κ along most of a sheet. Where a system's time scales are far apart, no one unit will
do. Each distinct rate of a row of the Jacobian is then a unit, which varies over the box, and gives a chart of its own.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.generalized.conditions import Matrix
from genbif_core.generalized.strata.elimination import SLOPE
from genbif_core.generalized.strata.family import Family
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.expression import Expr, apply, number, symbol, total
from genbif_core.model.kernel import Kernel
from genbif_core.surfaces.manifold import Manifold, Starts

_NAME = "squared frequency"
# The coordinate's length for each factor e.
_STRETCH = 0.13
# Factors in κ: between scales that are far apart, between two charts, and from a unit to a typical κ and to infinity.
_APART, _DISTINCT, _TYPICAL, _INFINITE = 1e4, 20, 4, 1e30
_MAX_PAIRS = 4


class Frequency:
    """`kappa` is a formula of the coordinates `names`, and of the `weights`, which pick one chart's unit.

    Where one constant unit will do, there are no weights.
    """

    def __init__(self, family: Family, matrix: Matrix) -> None:
        self.family = family.of_block(matrix)
        samples = family.samples[:: 1 + len(family.samples) // 251]
        _, squares, misses = self._pairs(samples)
        near = np.abs(squares[np.argsort(misses, kind="stable")[: max(8, np.count_nonzero(misses < 0.2))]])
        low, typical, high = np.quantile(near[near > 0] if near.any() else family.rate**2, [0.03, 0.25, 0.97])
        rates = self._rates(matrix, samples) if high > _APART * low else []
        self.weights = [f"weight {k}" for k in range(len(rates))]
        if rates:
            unit = total(symbol(w) * x for w, x in zip(self.weights, rates, strict=True))
        else:
            # Rounded, so that similar families get the same code.
            unit = number(float(f"{typical:.1g}"))
        self.kappa = unit * apply("sinh", symbol(_NAME) / _STRETCH)
        self.names, self._units = [*family.names, _NAME], Kernel(rates or [unit], family.names)
        self.low, self.high = np.append(family.low, 0), np.append(family.high, _STRETCH * np.arcsinh(_INFINITE))

    @np.errstate(all="ignore")
    def _rates(self, matrix: Matrix, samples: Floats) -> list[Expr]:
        """A part of the rows' squared sizes, if those are far apart. Their slopes keep them from vanishing."""
        names = self.family.names
        rates = [
            (total(x * x for x in row) + SLOPE**2 * total(x * x for x in flat(jacobian(row, names)))) / 30
            for row in matrix
        ]
        logs = np.log(Kernel(rates, names).many(samples))
        logs = logs[np.isfinite(logs).all(axis=1)].T
        if not logs.size or np.ptp(logs) < np.log(_APART):
            return []
        kept: list[int] = []
        for k in np.argsort(-np.median(logs, axis=1), kind="stable").tolist():
            if all(np.abs(logs[k] - logs[other]).max() > np.log(_DISTINCT) for other in kept):
                kept.append(k)
        return [rates[k] for k in kept]

    @np.errstate(all="ignore")
    def _pairs(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The few pairs of eigenvalues at each point that add up most nearly to zero: point, product and miss."""
        values, n = self.family.eigenvalues(points), self.family.n
        first, second = (values[:, index] for index in np.triu_indices(n, 1))
        products, misses = first * second, np.abs(first + second) / (np.abs(first) + np.abs(second))
        # Real pairs count too: the Hopf surface may be an island among neutral saddles.
        misses = np.where(np.abs(products.imag) <= 1e-9 * np.abs(products), misses + 0.5 * (first.imag == 0), np.inf)
        best = np.argsort(misses, axis=1, kind="stable")[:, : n // 2]
        # Of many pairs, some in turn: the best ones may be the same few everywhere.
        if n // 2 > _MAX_PAIRS:
            turns = np.random.default_rng(0).random((len(best), n // 2 - 2)).argsort(axis=1)[:, : _MAX_PAIRS - 2]
            best = np.hstack([best[:, :2], np.take_along_axis(best, turns + 2, axis=1)])
        rows, columns = np.nonzero(np.isfinite(np.take_along_axis(misses, best, axis=1)))
        chosen = rows, best[rows, columns]
        return points[rows], products.real[chosen], misses[chosen]

    @np.errstate(all="ignore")
    def starts(self, charts: Sequence[Manifold], places: Floats, ends: Floats) -> list[Starts]:
        """For each chart, the starts near the places whose κ suits it, and some of the `ends`, where κ = 0."""
        points, squares, _ = self._pairs(places)
        logs = np.nan_to_num(np.log(self._units.many(points)))
        which = np.abs(np.log(np.abs(squares[:, None]) / _TYPICAL + 1e-300) - logs).argmin(axis=1)
        # Where the rates are close, a mode belongs to none of them.
        ranks = np.append(np.ptp(logs, axis=1), np.zeros(len(ends)))
        which = np.append(which, np.arange(len(ends)) % len(charts))
        points = np.column_stack([np.vstack([points, ends]), np.append(squares, np.zeros(len(ends)))])
        found = []
        for k, chart in enumerate(charts):
            maps: dict[str, Any] = {"to_common": partial(self._squared, k), "from_common": partial(self._coordinate, k)}
            # A sheet on which the frequency is zero throughout is no Hopf surface.
            own = replace(chart, strict=(len(self.names) - 1,), **maps)
            found.append(Starts(own, self._coordinate(k, points[which == k]), ranks[which == k]))
        return found

    def _squared(self, chart: int, points: Floats) -> Floats:
        units = self._units.many(points[:, :-1])[:, chart]
        return np.column_stack([points[:, :-1], units * np.sinh(points[:, -1] / _STRETCH)])

    @np.errstate(all="ignore")
    def _coordinate(self, chart: int, points: Floats) -> Floats:
        units = self._units.many(points[:, :-1])[:, chart]
        return np.column_stack([points[:, :-1], _STRETCH * np.arcsinh(points[:, -1] / units)])
