"""A process of a specific model and its elasticity, over a range of one variable."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.model.derivatives import along
from genbif_core.model.expression import symbol
from genbif_core.model.fractions import without_removable_poles
from genbif_core.model.kernel import Kernel
from genbif_core.model.specific import Model
from genbif_core.store.files import Row, labelled, to_csv
from genbif_core.store.result import Result


@dataclass(eq=False, repr=False)
class Elasticity(Result):
    """`rows`, shape (k, 3), has the variable, the process and its elasticity. Other variables are as at the start."""

    kind = "elasticity"

    model: Model
    process: str
    variable: str
    rows: Floats
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, model: Model, process: str, variable: str, ends: tuple[float, float]) -> Self:
        formula, fixed = model.definitions[process], model.parameters | model.variables
        del fixed[variable]
        elasticity = along([formula], {variable: symbol(variable)})[0] / formula
        kernel = Kernel(without_removable_poles([symbol(variable), formula, elasticity]), [variable], list(fixed))
        return cls(
            model, process, variable, np.array([kernel([x], list(fixed.values())) for x in np.linspace(*ends, 401)])
        )

    def table(self) -> list[Row]:
        return [labelled({"elasticity": e}, {self.variable: x, self.process: y}) for x, y, e in self.rows.tolist()]

    def summary(self, folder: Path | None = None) -> dict[str, Any]:
        return {"process": self.process, "variable": self.variable, "rows": self.rows.tolist(), "notes": self.notes}

    def dump(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        return self.summary() | {"model": self.model.document}, {"elasticity.csv": to_csv(self.table())}

    @classmethod
    def restore(cls, manifest: Mapping[str, Any], folder: Path) -> Self:
        rows = np.array(manifest["rows"], dtype=float)
        return cls(Model(**manifest["model"]), manifest["process"], manifest["variable"], rows, manifest["notes"])
