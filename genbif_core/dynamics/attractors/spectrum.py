"""The Lyapunov exponents of one attractor."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.dynamics.attractors.stored import ArrayResult
from genbif_core.model.specific import Model
from genbif_core.store.files import Row

# An exponent, or a sum of them, differs from zero if it does so by this many of its errors.
SIGNIFICANT = 3


@dataclass(eq=False, repr=False)
class LyapunovSpectrum(ArrayResult):
    """The `exponents` in falling order, per unit of time and to the base e, with their standard `errors`.

    They are means over the `time` that follows the `transient`, and `windows` has those of each stretch of it, in rows.
    All of them add up to the mean `divergence`. At an equilibrium they are its eigenvalues' real parts, and the time
    is 0. `state` is the orbit's last.
    """

    kind = "lyapunov"
    csv = "exponents.csv"

    exponents: Floats
    errors: Floats
    windows: Floats
    divergence: float
    time: float
    transient: float
    regime: str
    state: dict[str, float]
    notes: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<LyapunovSpectrum of {self.model.name}: {', '.join(f'{x:.4g}' for x in self.exponents[:6])}>"

    @property
    def dimension(self) -> float | None:
        """Kaplan and Yorke's dimension, or None if the exponents that were computed do not decide it."""
        known = {"equilibrium": 0.0, "cycle": 1.0, "torus": 2.0}
        if self.regime != "chaos":
            return known.get(self.regime)
        sums = np.cumsum(self.exponents)
        whole = int(np.count_nonzero(sums > -SIGNIFICANT * np.cumsum(self.errors)))
        if whole == len(sums):
            return float(whole) if whole == len(self.state) else None
        return float(whole + max(0, sums[whole - 1]) / abs(self.exponents[whole]))

    def model_at(self) -> Model:
        """The model that starts on the attractor, to go on from there."""
        return self.model.with_values(self.state)

    def table(self) -> list[Row]:
        pairs = zip(self.exponents.tolist(), self.errors.tolist(), strict=True)
        return [{"number": k, "exponent": value, "error": error} for k, (value, error) in enumerate(pairs, 1)]

    def further_tables(self) -> list[list[Row]]:
        total = float(self.exponents.sum()) if len(self.exponents) == len(self.state) else None
        row = {"regime": self.regime, "dimension": self.dimension, "sum": total, "mean divergence": self.divergence}
        return [[row | {"time": self.time or None}]]

    def sweep_rows(self) -> list[Row]:
        return [
            {f"exponent {k}": value for k, value in enumerate(self.exponents.tolist(), 1)} | {"regime": self.regime}
        ]

    @property
    def running(self) -> tuple[Floats, Floats]:
        """The times at which the windows end, and the means up to there."""
        counts = np.arange(1, len(self.windows) + 1)
        return self.time * (counts + 1) / (len(counts) + 1), self.windows.cumsum(axis=0) / counts[:, None]

    def numbers(self) -> list[Row]:
        return [
            {"time": time} | {f"exponent {k}": value for k, value in enumerate(means, 1)}
            for time, means in zip(*(array.tolist() for array in self.running), strict=True)
        ]

    def summary(self, folder: Path | None = None) -> dict[str, Any]:
        names = ("regime", "dimension", "divergence", "time", "transient", "state", "notes")
        return {"exponents": self.exponents.tolist(), "errors": self.errors.tolist()} | {
            name: getattr(self, name) for name in names
        }
