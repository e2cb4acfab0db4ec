"""An orbit at equally spaced times."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.model.kernel import Kernel
from genbif_core.model.specific import Model
from genbif_core.store.files import Row, labelled, to_npz
from genbif_core.store.result import Result

# An output's 0/0 is common at the start. Its limit is slow to take, so that is done at no more than so many times.
_MAX_LIMITS = 10


@dataclass(eq=False, repr=False)
class Simulation(Result):
    """The orbit from the model's starting state. `time` has the shape (k,), and `states` (k, n)."""

    kind = "simulation"

    model: Model
    time: Floats
    states: Floats
    notes: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Simulation of {self.model.name}: {len(self.time)} times up to {self.time[-1]:g}>"

    def model_at(self, row: int = -1) -> Model:
        """The model that starts from a state of this orbit, by default the last, to go on from there."""
        state = dict(zip(self.model.variables, self.states[row].tolist(), strict=True))
        return self.model.with_values(state | dict.fromkeys(self.model.time, self.time[row]))

    @cached_property
    def series(self) -> dict[str, Floats]:
        """Each variable, and each of the model's outputs, by name."""
        model, columns = self.model, self.states
        if model.outputs:
            kernel = Kernel(list(model.outputs.values()), [*model.variables, *model.time], list(model.parameters))
            points = np.column_stack([self.states, *[self.time] * len(model.time)])
            outputs = kernel.many(points, parameters := list(model.parameters.values()))
            for row in np.flatnonzero(np.isnan(outputs).any(axis=1))[:_MAX_LIMITS]:
                outputs[row] = kernel(points[row], parameters)
            columns = np.hstack([columns, outputs])
        return dict(zip([*model.variables, *model.outputs], columns.T, strict=True))

    def table(self) -> list[Row]:
        return timed_rows(self.series, self.time, np.transpose(list(self.series.values())))

    def overview(self) -> list[Row]:
        return [
            {"variable": name, "first": values[0], "last": values[-1], "least": min(values), "greatest": max(values)}
            for name, values in self.summary()["states"].items()
        ]

    def sweep_rows(self) -> list[Row]:
        return self.table()[-1:]

    def summary(self, folder: Path | None = None) -> dict[str, Any]:
        states = {name: values.tolist() for name, values in self.series.items()}
        return {"time": self.time.tolist(), "states": states, "notes": self.notes}

    def dump(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        settings = {"time": self.time[-1] - self.time[0], "steps": len(self.time) - 1}
        files = self.long_table("states.csv", self.table, self.states.size)
        files["states.npz"] = to_npz({"time": self.time, "states": self.states})
        return {"model": self.model.document, "settings": settings, "notes": self.notes}, files

    @classmethod
    def restore(cls, manifest: Mapping[str, Any], folder: Path) -> Self:
        with np.load(folder / "states.npz") as arrays:
            return cls(Model(**manifest["model"]), arrays["time"], arrays["states"], list(manifest["notes"]))


def timed_rows(names: Iterable[str], times: Floats, states: Floats) -> list[Row]:
    return [
        labelled({"time": time}, dict(zip(names, state, strict=True)))
        for time, state in zip(times.tolist(), states.tolist(), strict=True)
    ]
