"""An orbit at equally spaced times."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.dynamics.flow import Flow
from genbif_core.dynamics.forcing import smooth_stretches
from genbif_core.dynamics.lsoda import Care, ForcedIntegration, Integration, Stalled
from genbif_core.dynamics.sliding import with_ramps
from genbif_core.dynamics.switching import Lookout
from genbif_core.errors import ComputationError
from genbif_core.model.expression import names_in
from genbif_core.model.kernel import Kernel
from genbif_core.model.specific import Model
from genbif_core.store.files import Row, labelled, to_npz
from genbif_core.store.result import Result
from genbif_core.unfinished import keep, nested

# For one step's relative error.
_TOLERANCE = 1e-12
_LEAST_STEPS = 2000
_SLIDING = (
    "The orbit slides along a jump of the rates. Each jump was replaced by a ramp, a millionth as wide as the orbit."
)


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
            # A 0/0 is common at the start, and its limit too slow to take at every time.
            for row in np.flatnonzero(np.isnan(outputs).any(axis=1))[:10]:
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


def simulate(flow: Flow, duration: float, steps: int) -> Simulation:
    """The solver chooses its own steps, so `steps` has no bearing on the accuracy."""
    model = flow.model
    time = sum(model.time.values()) + np.linspace(0, duration, steps + 1)
    try:
        return _sampled(flow, time)
    except Stalled as error:
        if (ramped := with_ramps(model, error.partial.states)) is None:
            raise
    try:
        with nested(lambda part: replace(part, model=model, notes=[_SLIDING])):
            return Simulation(model, time, _sampled(Flow(ramped), time).states, [_SLIDING])
    except ComputationError as error:
        error.partial.model = model
        raise


def _sampled(flow: Flow, time: Floats) -> Simulation:
    states, done = np.tile(np.array(list(flow.model.variables.values())), (len(time), 1)), 1
    keep(lambda: Simulation(flow.model, time[:done], states[:done]))
    try:
        for begin, orbit in _integrations(flow, states[0].copy(), time[0], time[-1]):
            own = time - begin
            for now in orbit:
                if (reached := int(np.searchsorted(own, now, "right"))) > done:
                    states[done:reached], done = orbit.at(own[done:reached]), reached
                orbit.pause = own[min(done, len(time) - 1)]
    except ComputationError as error:
        raise type(error)(str(error), Simulation(flow.model, time[:done], states[:done])) from None
    return Simulation(flow.model, time, states)


def _integrations(flow: Flow, state: Floats, first: float, last: float) -> Iterator[tuple[float, Integration]]:
    """Each with the time at which it begins. The next is made once this one has run."""
    lookout = Lookout(flow.model)
    care = Care((last - first) / _LEAST_STEPS, lookout if lookout.is_needed else None)
    if not set(flow.model.time) & set(names_in(*flow.model.equations)):
        yield first, Integration(flow, state, last - first, _TOLERANCE, care)
        return
    stretches = smooth_stretches(flow.model, first, last)
    times = [first, *((stretches[:-1, 1] + stretches[1:, 0]) / 2).tolist(), last]
    for smooth, (begin, end) in zip(stretches, pairwise(times), strict=True):
        yield begin, (orbit := ForcedIntegration(flow, state, begin, end - begin, smooth, _TOLERANCE, care))
        state = orbit.state
