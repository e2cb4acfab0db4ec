"""What the results of this package share: a model, some plain settings and some arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from genbif_core.model.specific import Model
from genbif_core.store.files import to_npz
from genbif_core.store.result import Result

ARRAYS = "arrays.npz"


@dataclass(eq=False, repr=False)
class ArrayResult(Result):
    """Fields that are arrays are saved in one NPZ file, and the others in the manifest. `csv` has the `numbers`."""

    csv: ClassVar[str]

    model: Model

    def dump(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        values = {one.name: getattr(self, one.name) for one in fields(self)} | {"model": self.model.document}
        arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
        entries = {name: value for name, value in values.items() if name not in arrays}
        table = self.long_table(self.csv, self.numbers, max((array.size for array in arrays.values()), default=0))
        return entries, table | {ARRAYS: to_npz(arrays, compressed=True)}

    @classmethod
    def restore(cls, manifest: Mapping[str, Any], folder: Path) -> Self:
        with np.load(folder / ARRAYS) as arrays:
            values = {one.name: (arrays if one.name in arrays else manifest)[one.name] for one in fields(cls)}
        for key in {"vary", "axes"} & set(values):
            values[key] = {name: (low, high) for name, (low, high) in values[key].items()}
        return cls(**values | {"model": Model(**manifest["model"])})
