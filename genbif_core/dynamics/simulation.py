"""An orbit at equally spaced times."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.dynamics.flow import Flow
from genbif_core.dynamics.integration import Integration
from genbif_core.errors import ComputationError
from genbif_core.model.specific import Model
from genbif_core.store.files import Row, labelled, to_csv, to_npz
from genbif_core.store.result import Result

# For one step's relative error.
_TOLERANCE = 1e-12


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
        return self.model.with_values(dict(zip(self.model.variables, self.states[row].tolist(), strict=True)))

    def table(self) -> list[Row]:
        return timed_rows(self.model, self.time, self.states)

    def overview(self) -> list[Row]:
        return [
            {"variable": name, "first": values[0], "last": values[-1], "least": min(values), "greatest": max(values)}
            for name, values in zip(self.model.variables, self.states.T.tolist(), strict=True)
        ]

    def sweep_rows(self) -> list[Row]:
        return self.table()[-1:]

    def summary(self, folder: Path | None = None) -> dict[str, Any]:
        states = dict(zip(self.model.variables, self.states.T.tolist(), strict=True))
        return {"time": self.time.tolist(), "states": states, "notes": self.notes}

    def dump(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        settings = {"time": self.time[-1], "steps": len(self.time) - 1}
        files = {"states.csv": to_csv(self.table()), "states.npz": to_npz({"time": self.time, "states": self.states})}
        return {"model": self.model.document, "settings": settings, "notes": self.notes}, files

    @classmethod
    def restore(cls, manifest: Mapping[str, Any], folder: Path) -> Self:
        with np.load(folder / "states.npz") as arrays:
            return cls(Model(**manifest["model"]), arrays["time"], arrays["states"], list(manifest["notes"]))


def timed_rows(model: Model, times: Floats, states: Floats) -> list[Row]:
    return [
        labelled({"time": time}, dict(zip(model.variables, state, strict=True)))
        for time, state in zip(times.tolist(), states.tolist(), strict=True)
    ]


def simulate(flow: Flow, end: float, steps: int) -> Simulation:
    """The solver chooses its own steps, so `steps` has no bearing on the accuracy."""
    time, start = np.linspace(0, end, steps + 1), np.array(list(flow.model.variables.values()))
    states, done = np.tile(start, (steps + 1, 1)), 1
    orbit = Integration(flow, start, end, _TOLERANCE)
    try:
        for now in orbit:
            if (reached := int(np.searchsorted(time, now, "right"))) > done:
                states[done:reached], done = orbit.at(time[done:reached]), reached
            orbit.pause = time[min(done, steps)]
    except ComputationError as error:
        raise ComputationError(str(error), Simulation(flow.model, time[:done], states[:done])) from None
    return Simulation(flow.model, time, states)
