"""A variable or a definition of the model, along the branches of a diagram."""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.diagrams.diagram import Branch, CycleBranch, Diagram, SpecialPoint
from genbif_core.model.cancellation import without_cancellation
from genbif_core.model.kernel import Kernel
from genbif_core.store.files import Row, labelled


class Quantity:
    def __init__(self, diagram: Diagram, name: str) -> None:
        self.diagram, self.name, model = diagram, name, diagram.model
        self._column = list(model.variables).index(name) if name in model.variables else None
        if self._column is None:
            formulas = without_cancellation([model.definitions[name]])
            self._kernel = Kernel(formulas, list(model.variables), list(model.parameters))

    def values(self, states: Floats, varied: Floats) -> Floats:
        """At states of shape (k, n), for one setting of the varied parameters."""
        if self._column is not None:
            return states[:, self._column]
        parameters = self.diagram.model.parameters | dict(zip(self.diagram.vary, varied.tolist(), strict=True))
        return self._kernel.many(states, list(parameters.values()))[:, 0]

    def along(self, branch: Branch) -> Floats:
        """Shape (1, k) for equilibria, and for cycles (2, k): the maxima and the minima."""
        if self._column is not None:
            low, high = (extreme[:, self._column] for extreme in branch.extremes)
            return np.array([high, low] if isinstance(branch, CycleBranch) else [high])
        if isinstance(branch, CycleBranch):
            rounds = [self.values(orbit.states, p) for orbit, p in zip(branch.orbits, branch.parameters, strict=True)]
            return np.array([[values.max(), values.min()] for values in rounds]).T
        return np.array([self.values(x[None], p) for x, p in zip(branch.states, branch.parameters, strict=True)]).T

    def at(self, point: SpecialPoint) -> list[float]:
        """The one value, or for a connection the greatest and the least."""
        state, varied = (np.array(list(values.values())) for values in (point.state, point.parameters))
        values = self.values(point.connection.path if point.connection else state[None], varied)
        return list(dict.fromkeys([float(values.max()), float(values.min())]))

    def numbers(self) -> list[Row]:
        rows = list[Row]()
        for index, branch in enumerate(self.diagram.branches):
            names = [f"{which} {self.name}" for which in ("max", "min")] if branch.kind == "cycle" else [self.name]
            for values in np.vstack([branch.parameters.T, self.along(branch)]).T.tolist():
                named = dict(zip([*self.diagram.vary, *names], values, strict=True))
                rows.append(labelled({"branch": index, "kind": branch.kind}, named))
        return rows
