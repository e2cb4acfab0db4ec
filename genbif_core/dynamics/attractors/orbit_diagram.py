"""The extremes of one variable on the attractors along a parameter."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from genbif_core.arrays import Bools, Floats, Ints
from genbif_core.diagrams.diagram import Diagram
from genbif_core.dynamics.attractors.stored import ArrayResult
from genbif_core.model.specific import Model
from genbif_core.store.files import Row, labelled, to_npz

_BRANCHES = "branches.npz"
# An overview of more rows than this leaves out the windows that are narrower than this part of the range.
_MANY_ROWS, _NARROW = 30, 0.01


@dataclass(eq=False, repr=False)
class OrbitDiagram(ArrayResult):
    """The attractors along one parameter, by the extremes of a variable.

    Each of the m attractors has its value of the parameter, its regime, the sweep that found it, and a state on it.

    A regime is equilibrium, cycle, aperiodic or extinction. A sweep is up, down, both, or other for one that started
    within the range. Each of the k `values` is a local extreme of the `variable` on the attractor that `owners` names.
    `diagram` has the continued branches, if they were asked for.
    """

    kind = "orbit_diagram"
    csv = "extremes.csv"

    vary: dict[str, tuple[float, float]]
    variable: str
    parameters: Floats
    regimes: NDArray[np.str_]
    sweeps: NDArray[np.str_]
    states: Floats
    owners: Ints
    values: Floats
    is_maximum: Bools
    notes: list[str] = field(default_factory=list)
    diagram: Diagram | None = None

    def __repr__(self) -> str:
        return f"<OrbitDiagram of {self.model.name}: {len(np.unique(self.parameters))} values of {self.parameter}>"

    @property
    def parameter(self) -> str:
        return next(iter(self.vary))

    def model_at(self, attractor: int) -> Model:
        """The model that starts on one of the attractors."""
        state = dict(zip(self.model.variables, self.states[attractor].tolist(), strict=True))
        return self.model.with_values(state | {self.parameter: self.parameters[attractor]})

    def table(self) -> list[Row]:
        """The stretches of the parameter over which the same regimes were found."""
        values, starts = np.unique(self.parameters, return_index=True)
        found = (" + ".join(sorted(group)) for group in np.split(self.regimes, starts[1:]))
        groups = groupby(zip(values.tolist(), found, strict=False), lambda pair: pair[1])
        runs = ((key, [x for x, _ in run]) for key, run in groups)
        return [{"from": run[0], "to": run[-1], "attractors": key} for key, run in runs]

    def overview(self) -> list[Row]:
        rows, least = self.table(), _NARROW * np.ptp(self.vary[self.parameter])
        return [row for row in rows if row["to"] - row["from"] >= least] if len(rows) > _MANY_ROWS else rows

    def numbers(self) -> list[Row]:
        kinds = np.where(self.is_maximum, "maximum", "minimum")
        columns = self.regimes[self.owners], self.sweeps[self.owners], kinds, self.parameters[self.owners], self.values
        keys = list(labelled(dict.fromkeys(("regime", "sweep", "extreme")), {self.parameter: 0, self.variable: 0}))
        return [dict(zip(keys, row, strict=True)) for row in zip(*(one.tolist() for one in columns), strict=True)]

    def summary(self, folder: Path | None = None) -> dict[str, Any]:
        edges = np.searchsorted(self.owners, np.arange(1, len(self.parameters)))
        columns = self.parameters, self.regimes, self.sweeps
        attractors = [
            {"parameters": {self.parameter: value}, "regime": regime, "sweep": sweep}
            | {"maxima": values[is_maximum].tolist(), "minima": values[~is_maximum].tolist()}
            for value, regime, sweep, values, is_maximum in zip(
                *(one.tolist() for one in columns), np.split(self.values, edges), np.split(self.is_maximum, edges),
                strict=False,
            )
        ]  # fmt: skip
        own = {"variable": self.variable, "stretches": self.table(), "attractors": attractors, "notes": self.notes}
        return own | ({"diagram": self.diagram.summary()} if self.diagram else {})

    def dump(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        entries, files = super().dump()
        if self.diagram:
            entries["diagram"], files[_BRANCHES] = self.diagram.entries(), to_npz(self.diagram.arrays())
        return entries, files

    @classmethod
    def restore(cls, manifest: Mapping[str, Any], folder: Path) -> Self:
        result = super().restore(manifest, folder)
        if manifest["diagram"]:
            result.diagram = Diagram.restore(manifest["diagram"], folder)
        return result
