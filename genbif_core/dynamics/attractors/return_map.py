"""The states at which an orbit on its attractor crosses a section."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from genbif_core.arrays import TINY, Floats
from genbif_core.dynamics.attractors.stored import ArrayResult
from genbif_core.dynamics.simulation import timed_rows
from genbif_core.store.files import Row

# A sweep keeps the last so many crossings for each value, which is enough to draw.
_SWEPT = 50


@dataclass(eq=False, repr=False)
class ReturnMap(ArrayResult):
    """Successive crossings of the `section`: `times` has the shape (k,), and `states` (k, n).

    The section is the `maxima` or the `minima` of the `variable`, or else an equation. `variable` is then the one that
    varies most on it.
    """

    kind = "return_map"
    csv = "crossings.csv"

    section: str
    variable: str
    times: Floats
    states: Floats
    notes: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<ReturnMap of {self.model.name}: {len(self.times)} crossings>"

    def successive(self, variable: str | None = None) -> tuple[Floats, Floats]:
        """A variable at each crossing, and at the next."""
        values = self.states[:, list(self.model.variables).index(variable or self.variable)]
        return values[:-1], values[1:]

    @property
    def widest(self) -> tuple[str, str]:
        """The two variables that vary most on the section, for their size."""
        spreads = np.ptp(self.states, axis=0) / (np.abs(self.states).max(axis=0) + TINY)
        first, second = (list(self.model.variables)[k] for k in sorted(spreads.argsort()[-2:]))
        return first, second

    def table(self) -> list[Row]:
        return timed_rows(self.model.variables, self.times, self.states)

    def overview(self) -> list[Row]:
        return [
            {"variable": name, "least": min(values), "greatest": max(values), "crossings": len(values)}
            for name, values in zip(self.model.variables, self.states.T.tolist(), strict=True)
        ]

    def sweep_rows(self) -> list[Row]:
        return self.table()[-_SWEPT:]

    def summary(self, folder: Path | None = None) -> dict[str, Any]:
        states = dict(zip(self.model.variables, self.states.T.tolist(), strict=True))
        head = {"section": self.section, "variable": self.variable}
        return head | {"time": self.times.tolist(), "states": states, "notes": self.notes}
