"""The bifurcation diagram: what every backend returns."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from genbif_core.diagrams.audit import Check
from genbif_core.diagrams.branches import Branch, ConnectionBranch, CycleBranch, Rejection, SpecialPoint
from genbif_core.diagrams.connection import packed_connections, unpacked_connections
from genbif_core.diagrams.ends import End
from genbif_core.diagrams.kinds import KINDS
from genbif_core.model.kernel import Kernel
from genbif_core.model.limits import value_of
from genbif_core.model.specific import Model
from genbif_core.store.cells import sure_values
from genbif_core.store.files import Row, labelled, to_csv, to_npz
from genbif_core.store.result import Result

__all__ = ["Branch", "ConnectionBranch", "CycleBranch", "Diagram", "End", "SpecialPoint"]


@dataclass(eq=False, repr=False)
class Diagram(Result):
    """The branches of a specific model over the ranges in `vary`, and their special points.

    In two parameters the branches are curves of bifurcations, and `scans` has the diagrams in one parameter that
    they were started from. `rejected` has the points that a backend reported in vain. `audit` has what
    simulations have reached, and says which of it the diagram accounts for.
    """

    kind = "diagram"

    model: Model
    vary: dict[str, tuple[float, float]]
    branches: list[Branch]
    points: list[SpecialPoint]
    notes: list[str] = field(default_factory=list)
    scans: list["Diagram"] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    audit: list[Check] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Diagram of {self.model.name}: {len(self.branches)} branches, {len(self.points)} points>"

    def model_at(self, point: SpecialPoint) -> Model:
        """The model with the point's parameters and state, to continue from in another parameter."""
        return self.model.with_values(point.parameters | point.state)

    def point(self, branch: int, row: int) -> SpecialPoint:
        """Any row of a branch as a point, which `follow` can start from."""
        return self.branches[branch].point(row, list(self.vary), list(self.model.variables))

    def at(self, value: float) -> list[SpecialPoint]:
        """The equilibria and cycles of a diagram in one parameter, solved for at exactly this value of it."""
        from genbif_core.continuation.automatic.section import solutions_at

        return solutions_at(self, value)

    def follow(self, point: SpecialPoint, vary: Mapping[str, Any] | None = None) -> "Diagram":
        """One step of the automatic diagram: follow what starts at a point of this one, and no more.

        Without `vary`, the result is this diagram with the new branches. With one range, it has the branch through
        the point in that parameter. With two, it has the curve of the point's bifurcation.
        """
        from genbif_core.continuation.automatic.stepwise import follow

        return follow(self, point, vary)

    def connect(self, source: SpecialPoint, target: SpecialPoint) -> "Diagram":
        """This diagram with the orbits from a saddle or a saddle cycle to a saddle cycle, and their tangencies.

        Both are points from `at` or `point`, and stand for their branches. For homoclinic orbits they are the same.
        """
        from genbif_core.continuation.automatic.stepwise import connect

        return connect(self, source, target)

    def table(self) -> list[Row]:
        return [
            self._row_of(point) | {f"{name} error": error for name, error in point.error.items()}
            for point in self.points
        ]

    def _row_of(self, point: SpecialPoint) -> dict[str, Any]:
        labels = {"kind": point.kind, **point.coefficients} | ({"backend": point.backend} if point.backend else {})
        return labelled(labels | {"remark": point.remark}, point.parameters | self._whole_state(point))

    def _whole_state(self, point: SpecialPoint) -> dict[str, float]:
        """With the variables that conserved totals have replaced."""
        values = self.model.parameters | point.parameters | point.state
        return point.state | {name: value_of(self.model.definitions[name], values) for name in self.model.eliminated}

    def overview(self) -> list[Row]:
        """What is known of a point stands first. The remark, which may be long, stands last.

        A parameter has only the digits that its error leaves.
        """
        rows = [self._row_of(point) | sure_values(point.parameters, point.error) for point in self.points]
        names = ["kind", *self.vary, *self.model.variables, *self.model.eliminated]
        order = dict.fromkeys(["kind (genbif)", *names, *(key for row in rows for key in row if key != "remark")])
        return [{key: row.get(key) for key in order} | row for row in rows]

    def branch_rows(self, index: int) -> list[Row]:
        branch, names = self.branches[index], [*self.vary, *self.model.variables]
        kinds = {row: self.points[point].kind for row, point in branch.marks.items()}
        values = np.hstack([branch.parameters, branch.states]).tolist()
        more: dict[str, Any] = self._eliminated_along(branch) | dict(branch.coefficients)
        if isinstance(branch, CycleBranch | ConnectionBranch):
            for name, low, high in zip(self.model.variables, *np.swapaxes(branch.extremes, 1, 2), strict=True):
                more |= {f"min {name}": low, f"max {name}": high}
        if isinstance(branch, CycleBranch):
            for k, column in enumerate(branch.multipliers[:, :-1].T, 1):
                more |= {f"multiplier {k} (real)": column.real, f"multiplier {k} (imaginary)": column.imag}
            more |= {"multiplier error": branch.errors, "stability uncertain": branch.uncertain}
        columns = {name: column.tolist() for name, column in more.items()}
        return [
            labelled(
                {"branch": index, "kind": branch.kind, "stable": stable, "point": kinds.get(row, "")},
                dict(zip(names, values[row], strict=True)),
            )
            | {f"{name} (genbif)" if name in names else name: column[row] for name, column in columns.items()}
            for row, stable in enumerate(branch.stable.tolist())
        ]

    def _eliminated_along(self, branch: Branch) -> dict[str, Any]:
        if not (names := self.model.eliminated):
            return {}
        held = {name: value for name, value in self.model.parameters.items() if name not in self.vary}
        kernel = Kernel([self.model.definitions[x] for x in names], [*self.vary, *self.model.variables], list(held))
        values = kernel.many(np.hstack([branch.parameters, branch.states]), list(held.values()))
        return dict(zip(names, values.T, strict=True))

    def numbers(self) -> list[Row]:
        return [row for index in range(len(self.branches)) for row in self.branch_rows(index)]

    def summary(self, folder: Path | None = None) -> dict[str, Any]:
        scans = [{"vary": scan.vary, "parameters": self._held(scan), **scan.summary()} for scan in self.scans]
        texts = self.model.document.get("definitions", {})
        eliminated = {name: texts[name] for name in self.model.eliminated}
        optional = {"rejected": [asdict(one) for one in self.rejected], "scans": scans, "eliminated": eliminated}
        optional["audit"] = [check.summary() for check in self.audit]
        return {
            "points": [self.summary_of(point) for point in self.points],
            "branches": [branch.summary() for branch in self.branches],
            "notes": self.notes,
        } | {key: items for key, items in optional.items() if items}

    def summary_of(self, point: SpecialPoint) -> dict[str, Any]:
        return point.summary() | {"state": self._whole_state(point)}

    def _held(self, scan: "Diagram") -> dict[str, float]:
        return {name: scan.model.parameters[name] for name in self.vary if name not in scan.vary}

    def entries(self) -> dict[str, Any]:
        entries: dict[str, Any] = {"model": self.model.document, "settings": {"vary": self.vary}, **self.summary()}
        for entry, branch in zip(entries["branches"], self.branches, strict=True):
            entry["marks"], entry["coefficients"] = list(branch.marks.items()), list(branch.coefficients)
        for entry, scan in zip(entries.get("scans", []), self.scans, strict=True):
            entry |= scan.entries()
        return entries

    def arrays(self, prefix: str = "") -> dict[str, Any]:
        arrays = {
            f"{prefix}{name}_{index}": array
            for index, branch in enumerate(self.branches)
            for name, array in branch.arrays().items()
        }
        for index, point in enumerate(self.points):
            own = packed_connections([point.connection]) if point.connection else {}
            arrays |= {f"{prefix}point_{index}_{name}": array for name, array in own.items()}
        for index, scan in enumerate(self.scans):
            arrays |= scan.arrays(f"{prefix}scan_{index}_")
        return arrays

    def dump(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        # A row has about three numbers for each variable, such as a cycle's state and its two extremes.
        numbers = sum(3 * branch.states.size for branch in self.branches)
        files = {"points.csv": to_csv(self.table())} | self.long_table("branches.csv", self.numbers, numbers)
        return self.entries(), files | {"branches.npz": to_npz(self.arrays())}

    @classmethod
    def from_entries(cls, entries: Mapping[str, Any], arrays: Mapping[str, Any], prefix: str = "") -> Self:
        model, branches = Model(**entries["model"]), []
        vary = {name: (low, high) for name, (low, high) in entries["settings"]["vary"].items()}
        keys = ("kind", "parameters", "error", "state", "coefficients", "remark", "backend")
        points = [
            SpecialPoint(**{key: entry[key] for key in keys if key in entry}, tries=tuple(entry.get("tries", ())))
            for entry in entries["points"]
        ]
        points = [replace(point, state={name: point.state[name] for name in model.variables}) for point in points]
        for index, point in enumerate(points):
            start = f"{prefix}point_{index}_"
            if own := {key.removeprefix(start): arrays[key] for key in arrays if key.startswith(start)}:
                points[index] = replace(point, connection=unpacked_connections(own)[0])
        for index, entry in enumerate(entries["branches"]):
            names = (key.removeprefix(prefix).rpartition("_") for key in arrays if key.startswith(prefix))
            own = {name: arrays[f"{prefix}{name}_{index}"] for name, _, number in names if number == str(index)}
            kind = ConnectionBranch if "source" in own else CycleBranch if "nodes" in own else Branch
            branches.append(kind.restore(entry, own))
        # A cycle's own branch comes before those that only end on it.
        for branch in reversed(branches):
            for row, index in branch.marks.items():
                there = branch.point(row, list(vary), list(model.variables))
                if there.period and there.period == points[index].period:
                    points[index] = replace(points[index], multipliers=there.multipliers, orbit=there.orbit)
        scans = [
            cls.from_entries(scan, arrays, f"{prefix}scan_{k}_") for k, scan in enumerate(entries.get("scans", []))
        ]
        rejected = [Rejection(**entry) for entry in entries.get("rejected", [])]
        audit = [Check.restore(entry) for entry in entries.get("audit", [])]
        return cls(model, vary, branches, points, list(entries["notes"]), list(scans), rejected, audit)

    @classmethod
    def restore(cls, manifest: Mapping[str, Any], folder: Path) -> Self:
        with np.load(folder / "branches.npz") as arrays:
            return cls.from_entries(manifest, arrays)


def with_bifurcations_only(diagram: Diagram) -> list[Branch]:
    """Return the branches without the marks of plugins' points, where a search must not take a saddle to end."""
    marks = ({row: k for row, k in one.marks.items() if diagram.points[k].kind in KINDS} for one in diagram.branches)
    return [replace(one, marks=own) for one, own in zip(diagram.branches, marks, strict=True)]
