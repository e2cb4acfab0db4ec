"""The findings of one analysis at many values of its parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from genbif_core.store.files import Row, labelled, to_csv
from genbif_core.store.result import Result


@dataclass(eq=False, repr=False)
class Sweep(Result):
    """`findings` has the rows that were found at each of the `points`. `subject` is the column to draw by default."""

    kind = "sweep"

    points: list[dict[str, float]]
    findings: list[list[Row]]
    subject: str
    notes: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Sweep over {', '.join(self.points[0])}: {len(self.points)} points>"

    def table(self) -> list[Row]:
        return [
            labelled(
                {"part": k}, {f"{name} (swept)" if name in row else name: x for name, x in point.items()} | {**row}
            )
            for k, (point, rows) in enumerate(zip(self.points, self.findings, strict=True), 1)
            for row in rows or [{}]
        ]

    def summary(self, folder: Path | None = None) -> dict[str, Any]:
        return {"points": self.points, "findings": self.findings, "notes": self.notes}

    def dump(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        return self.summary() | {"subject": self.subject}, {"sweep.csv": to_csv(self.table())}

    @classmethod
    def restore(cls, manifest: Mapping[str, Any], folder: Path) -> Self:
        return cls(manifest["points"], manifest["findings"], manifest["subject"], manifest["notes"])
