"""The results of generalizing a specific model: its class, and the elasticity of one of its processes."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.diagrams.branches import place_of
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.model.specific import Model
from genbif_core.store.files import Row, default_folder, labelled, to_csv
from genbif_core.store.result import Result


@dataclass(eq=False, repr=False)
class Generalization(Result):
    """The class that a specific model belongs to.

    `general` is the class of `model`, with the values that it has at `state`. `terms` has each process's formula.
    """

    kind = "generalization"

    model: Model
    general: GeneralizedModel
    terms: dict[str, str]
    state: dict[str, float]
    notes: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Generalization of {self.model.name}: {', '.join(self.terms)}>"

    @property
    def file_name(self) -> str:
        return f"{default_folder(self.general.name).name}.yaml"

    def text(self) -> str:
        """Return the class as a model file."""
        document, meanings = self.general.document, {row["parameter"]: row["meaning"] for row in self.general.table()}
        lines = [f"{key}: {json.dumps(document[key], ensure_ascii=False)}" for key in ("name", "description")]
        lines += [f"variables: [{', '.join(document['variables'])}]", "processes:"]
        lines += _commented({name: f"[{', '.join(xs)}]" for name, xs in document["processes"].items()}, self.terms)
        lines += ["equations:", *_commented(document["equations"], {})]
        lines += [
            f"# The values at {place_of(self.state)}.",
            "parameters:",
            *_commented(document["parameters"], meanings),
        ]
        lines += ["# What 'genbif sample' draws. The other parameters keep their values.", "ranges:"]
        lines += _commented({key: json.dumps(text) for key, text in document.get("ranges", {}).items()}, {})
        lines += ["axes:", *_commented({name: str(list(ends)) for name, ends in document["axes"].items()}, {})]
        return "\n".join(lines) + "\n"

    def table(self) -> list[Row]:
        return list(self.general.table())

    def summary(self, folder: Path | None = None) -> dict[str, Any]:
        return {
            "file": str((folder or Path()) / self.file_name),
            "model": self.general.document,
            "processes": self.terms,
            "parameters": self.table(),
            "state": self.state,
            "notes": self.notes,
        }

    def dump(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        files = {self.file_name: self.text().encode(), "parameters.csv": to_csv(self.table())}
        return self.summary() | {"specific": self.model.document}, files

    @classmethod
    def restore(cls, manifest: Mapping[str, Any], folder: Path) -> Self:
        models = Model(**manifest["specific"]), GeneralizedModel(**manifest["model"])
        return cls(*models, manifest["processes"], manifest["state"], manifest["notes"])


def _commented(entries: Mapping[str, str], comments: Mapping[str, str]) -> list[str]:
    lines = {key: f"  {key}: {text}" for key, text in entries.items()}
    width = max(map(len, lines.values()), default=0)
    return [f"{line:{width}}    # {comments[key]}" if comments.get(key) else line for key, line in lines.items()]


@dataclass(eq=False, repr=False)
class Elasticity(Result):
    """`rows`, shape (k, 3), has the variable, the process and its elasticity. Other variables are as at the start."""

    kind = "elasticity"

    model: Model
    process: str
    variable: str
    rows: Floats
    notes: list[str] = field(default_factory=list)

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
