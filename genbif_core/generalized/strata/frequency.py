"""The squared frequency κ as a coordinate of a Hopf surface: κ = unit · sinh(coordinate / stretch).

The unit should be a little below κ along most of a sheet. Where a system's time scales are far apart, no one unit will
do. Each distinct rate of a row of the Jacobian is then a unit, which varies over the box, and gives a chart of its own.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from genbif_core.arrays import TINY, Floats
from genbif_core.generalized.conditions import Matrix
from genbif_core.generalized.strata.elimination import SLOPE
from genbif_core.generalized.strata.family import Family
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.expression import Expr, apply, number, symbol, total
from genbif_core.model.kernel import Kernel
from genbif_core.surfaces.manifold import Manifold, Starts

_NAME = "squared frequency"
_STRETCH = 0.13  # The coordinate's length for each factor e in κ.
_APART = 1e4  # Values of κ that differ by more than this factor are on different time scales.
_DISTINCT = 20  # Two rates get a chart each if they differ by this factor anywhere.
_TYPICAL, _INFINITE = 4, 1e30  # In units: the κ that suits a chart best, and the κ at which its coordinate ends.
_RATE_TO_UNIT = 30  # A row's squared rate is this many of its units, so that the unit is a little below κ.
# The unit comes from these quantiles of κ, among the pairs of a few samples that nearly add up to zero, or the best.
_QUANTILES, _SAMPLES, _NEAR_MISS, _MIN_PAIRS = [0.03, 0.25, 0.97], 251, 0.2, 8
_MAX_PAIRS = 4  # Each pair of eigenvalues at a point is a start for the mesher, so their number is bounded.
_REAL_PRODUCT = 1e-9  # A pair's product is real if its imaginary part is below this part of it.
_REAL_PENALTY = 0.5  # This is added to the miss of two real eigenvalues, so that complex pairs come first.


class Frequency:
    """`kappa` is a formula of the coordinates `names`, and of the `weights`, which pick one chart's unit.

    Where one constant unit will do, there are no weights.
    """

    def __init__(self, family: Family, matrix: Matrix) -> None:
        self.family = family.of_block(matrix)
        samples = family.samples[:: 1 + len(family.samples) // _SAMPLES]
        _, squares, misses = self._pairs(samples)
        near = np.abs(squares[np.argsort(misses, kind="stable")[: max(_MIN_PAIRS, np.sum(misses < _NEAR_MISS))]])
        low, typical, high = np.quantile(near[near > 0] if near.any() else family.rate**2, _QUANTILES)
        rates = self._rates(matrix, samples) if high > _APART * low else []
        self.weights = [f"weight {k}" for k in range(len(rates))]
        weighted = total(symbol(w) * x for w, x in zip(self.weights, rates, strict=True))
        # A constant unit is rounded, so that similar families get the same code.
        unit = weighted if rates else number(float(f"{typical:.1g}"))
        self.kappa = unit * apply("sinh", symbol(_NAME) / _STRETCH)
        self.names, self._units = [*family.names, _NAME], Kernel(rates or [unit], family.names)
        self.low, self.high = np.append(family.low, 0), np.append(family.high, _STRETCH * np.arcsinh(_INFINITE))

    @np.errstate(all="ignore")
    def _rates(self, matrix: Matrix, samples: Floats) -> list[Expr]:
        """Return a unit for each distinct rate of a row, or none unless those rates are far apart."""
        names = self.family.names
        # The slopes keep a unit from vanishing with its row.
        slopes = [total(x * x for x in flat(jacobian(row, names))) for row in matrix]
        rates = [(total(x * x for x in row) + SLOPE**2 * slopes[k]) / _RATE_TO_UNIT for k, row in enumerate(matrix)]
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
        """Return the point, product and relative sum of the pairs of eigenvalues that add up most nearly to zero."""
        values, n = self.family.eigenvalues(points), self.family.n
        first, second = (values[:, index] for index in np.triu_indices(n, 1))
        products, misses = first * second, np.abs(first + second) / (np.abs(first) + np.abs(second))
        # Real pairs count too: the Hopf surface may be an island among neutral saddles.
        is_real = np.abs(products.imag) <= _REAL_PRODUCT * np.abs(products)
        misses = np.where(is_real, misses + _REAL_PENALTY * (first.imag == 0), np.inf)
        best = np.argsort(misses, axis=1, kind="stable")[:, : n // 2]
        # Of many pairs some are taken at random, since the best may be the same few everywhere.
        if n // 2 > _MAX_PAIRS:
            turns = np.random.default_rng(0).random((len(best), n // 2 - 2)).argsort(axis=1)[:, : _MAX_PAIRS - 2]
            best = np.hstack([best[:, :2], np.take_along_axis(best, turns + 2, axis=1)])
        rows, columns = np.nonzero(np.isfinite(np.take_along_axis(misses, best, axis=1)))
        chosen = rows, best[rows, columns]
        return points[rows], products.real[chosen], misses[chosen]

    @np.errstate(all="ignore")
    def starts(self, charts: Sequence[Manifold], places: Floats, ends: Floats) -> list[Starts]:
        """Return for each chart the starts at those places whose κ suits it, and at some `ends`, where κ = 0."""
        points, squares, _ = self._pairs(places)
        logs = np.nan_to_num(np.log(self._units.many(points)))
        which = np.abs(np.log(np.abs(squares[:, None]) / _TYPICAL + TINY) - logs).argmin(axis=1)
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
