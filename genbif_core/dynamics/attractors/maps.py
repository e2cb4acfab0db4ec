"""Results on a grid: the regimes in a plane of parameters, and the basins in a plane of starting states."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from genbif_core.arrays import Floats, Ints
from genbif_core.dynamics.attractors.stored import ArrayResult
from genbif_core.store.files import Row, labelled

REGIMES = ("equilibrium", "cycle", "torus", "chaos", "extinction", "escape", "undecided")
# In a map of basins.
ESCAPE, UNDECIDED, OUTSIDE = -1, -2, -3
NO_ATTRACTOR = {ESCAPE: "escape", UNDECIDED: "undecided", OUTSIDE: "outside the domain"}


def centres(box: Mapping[str, tuple[float, float]], shape: tuple[int, ...]) -> list[Floats]:
    """The cells' centres along both axes. A grid's rows go up the second axis, and its columns along the first."""
    pairs = zip(box.values(), shape[::-1], strict=True)
    return [low + (high - low) * (np.arange(count) + 0.5) / count for (low, high), count in pairs]


def cells(box: Mapping[str, tuple[float, float]], shape: tuple[int, ...]) -> Iterator[dict[str, float]]:
    across, up = centres(box, shape)
    return (dict(zip(box, (x, y), strict=True)) for y in up.tolist() for x in across.tolist())


@dataclass(eq=False, repr=False)
class RegimeMap(ArrayResult):
    """Where the model's starting state leads in each cell. `exponents` has the greatest Lyapunov exponent, or NaN.

    Both arrays have a row for each value of the second parameter. One job of several leaves other cells empty.
    """

    kind = "regime_map"
    csv = "regimes.csv"

    vary: dict[str, tuple[float, float]]
    regimes: NDArray[np.str_]
    exponents: Floats
    notes: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<RegimeMap of {self.model.name}: {' × '.join(map(str, self.regimes.shape[::-1]))} cells>"

    @classmethod
    def merged(cls, parts: Iterable[Self]) -> Self:
        whole, *others = parts
        for part in others:
            is_own = part.regimes != ""
            whole = replace(
                whole,
                regimes=np.where(is_own, part.regimes, whole.regimes),
                exponents=np.where(is_own, part.exponents, whole.exponents),
            )
        return whole

    def table(self) -> list[Row]:
        triples = zip(cells(self.vary, self.regimes.shape), self.regimes.flat, self.exponents.flat, strict=True)
        return [
            labelled({"regime": str(regime), "exponent": float(x)}, place) for place, regime, x in triples if regime
        ]

    def overview(self) -> list[Row]:
        counts = {regime: int(np.count_nonzero(self.regimes == regime)) for regime in REGIMES}
        return [{"regime": key, "cells": n, "share": round(n / self.regimes.size, 4)} for key, n in counts.items() if n]

    def sweep_rows(self) -> list[Row]:
        return self.overview()

    def summary(self, folder: Path | None = None) -> dict[str, Any]:
        axes = dict(zip(self.vary, (x.tolist() for x in centres(self.vary, self.regimes.shape)), strict=True))
        grids = {"regimes": self.regimes.tolist(), "exponents": self.exponents.tolist()}
        return {"parameters": axes, **grids, "notes": self.notes}


@dataclass(eq=False, repr=False)
class Basins(ArrayResult):
    """For each cell of starting states, the index of its attractor.

    That is -1 for an orbit that escapes, -2 for one that is undecided, and -3 outside the domain.
    `labels` has a row for each value of the second variable. Each of the `attractors` has a `regime`, a `state` on it,
    and the names of those that are `extinct`. `paths`, shape (attractors, k, n), has a stretch of each.
    """

    kind = "basins"
    csv = "basins.csv"

    axes: dict[str, tuple[float, float]]
    labels: Ints
    attractors: list[dict[str, Any]]
    paths: Floats
    notes: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Basins of {self.model.name}: {len(self.attractors)} attractors>"

    def name(self, label: int) -> str:
        if label < 0:
            return NO_ATTRACTOR[label]
        one = self.attractors[label]
        return f"{label + 1}: {one['regime']}" + f" without {', '.join(one['extinct'])}" * bool(one["extinct"])

    def table(self) -> list[Row]:
        labels, counts = np.unique(self.labels, return_counts=True)
        return [
            labelled(
                {"attractor": self.name(label), "share": round(count / self.labels.size, 4)},
                self.attractors[label]["state"] if label >= 0 else {},
            )
            for label, count in sorted(zip(labels.tolist(), counts.tolist(), strict=True), key=lambda x: (x[0] < 0, x))
        ]

    def numbers(self) -> list[Row]:
        pairs = zip(cells(self.axes, self.labels.shape), self.labels.ravel().tolist(), strict=True)
        return [labelled({"attractor": self.name(label)}, place) for place, label in pairs]

    def summary(self, folder: Path | None = None) -> dict[str, Any]:
        axes = dict(zip(self.axes, (x.tolist() for x in centres(self.axes, self.labels.shape)), strict=True))
        attractors = [one | {"share": float(np.mean(self.labels == k))} for k, one in enumerate(self.attractors)]
        return {"states": axes, "attractors": attractors, "labels": self.labels.tolist(), "notes": self.notes}
