"""One diagram as several backends compute it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from genbif_core.diagrams.abilities import Abilities, tolerance_of
from genbif_core.diagrams.branches import Rejection, place_of
from genbif_core.diagrams.diagram import Diagram
from genbif_core.diagrams.kinds import words_for
from genbif_core.diagrams.matching import Finding, Match, matches_of
from genbif_core.model.specific import Model
from genbif_core.store.files import Row, labelled, to_csv, to_npz
from genbif_core.store.result import Result


class Run(NamedTuple):
    """How long a backend took, what it `follows` and `locates` by itself, and its `error` if it failed."""

    seconds: float
    follows: tuple[str, ...]
    locates: tuple[str, ...]
    error: str = ""


@dataclass(eq=False, repr=False)
class Comparison(Result):
    """One diagram as several backends compute it, with their special points matched.

    `runs` and `diagrams` are by backend, the reference first. One that failed has a diagram only if it got some way.

    `matches` has each special point once, with every backend's finding. `agree` says that there is no finding to
    worry about, and `conclusions` says it in words. A package that reported a point in several tries is credited
    with the one closest to genbif's own, and its finding has their number and their spread.
    """

    kind = "comparison"

    model: Model
    vary: dict[str, tuple[float, float]]
    runs: dict[str, Run]
    diagrams: dict[str, Diagram]
    notes: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.runs)} on {self.model.name}: {len(self.matches)} points>"

    @cached_property
    def matches(self) -> list[Match]:
        return matches_of(
            self.diagrams, {name: Abilities(name, run.follows, run.locates) for name, run in self.runs.items()}
        )

    @property
    def rejected(self) -> list[Rejection]:
        """The points that a backend reported where there are none."""
        parts = [part for diagram in self.diagrams.values() for part in (diagram, *diagram.scans)]
        return [one for part in parts for one in part.rejected if not one.confirmed]

    @property
    def agree(self) -> bool:
        return len(self.runs) > 1 and not any(self._faults(name) for name in self.runs)

    def _faults(self, name: str) -> list[str]:
        faults = [f"{name} failed: {self.runs[name].error}"] * bool(self.runs[name].error)
        for match in self.matches:
            what, finding = f"the {words_for(match.kind)} at {place_of(match.parameters)}", match.findings.get(name)
            if finding and finding.verdict == "missed":
                faults.append(f"{name} missed {what}.")
            elif finding and finding.verdict == "disagrees":
                faults.append(f"{name} disagrees on {what}, by {finding.difference:.2g}.")
        return faults + [
            f"{name} reported a false {words_for(one.kind)} at {place_of(one.parameters)}: {one.reason}."
            for one in self.rejected
            if one.backend == name
        ]

    def _choices(self, name: str) -> list[str]:
        """Taking the closest of several tries makes an agreement less independent than it reads, so that is said."""
        rule = "is credited with the one closest to genbif's own"
        findings = [(match.kind, match.findings[name]) for match in self.matches if name in match.findings]
        if chosen := [(kind, finding) for kind, finding in findings if finding.is_chosen]:
            most, spread = max(one.tries or 0 for _, one in chosen), max(one.spread or 0.0 for _, one in chosen)
            line = (
                f"{name} reported {_points(len(chosen))} in several tries, up to {most}, and {rule}. "
                f"The tries at one point differ by up to {spread:.2g}."
            )
            strays = sum(one.verdict == "agrees" and (one.farthest or 0) > tolerance_of(kind) for kind, one in chosen)
            return [line + f" By its farthest try, it would disagree on {_points(strays)}." * bool(strays)]
        parts = (self.diagrams[name], *self.diagrams[name].scans) if name in self.diagrams else ()
        if any(one.backend == name and not one.tries for part in parts for one in part.points):
            return [f"This result does not record the tries of {name}. Where it had several at a point, it {rule}."]
        return []

    @property
    def conclusions(self) -> list[str]:
        lines = [] if len(self.runs) > 1 else ["Only one backend was run, so nothing was compared."]
        for name in self.runs:
            findings = [(match.kind, match.findings[name]) for match in self.matches if name in match.findings]
            if gaps := [finding.difference or 0.0 for _, finding in findings if finding.verdict == "agrees"]:
                closeness = f"to within {max(gaps):.1g}" if max(gaps) else "exactly"
                lines.append(f"{name} agrees on {_points(len(gaps))}, {closeness}.")
            lines += self._choices(name)
            if kinds := dict.fromkeys(kind for kind, finding in findings if finding.verdict == "not offered"):
                lines.append(f"{name} does not locate points of the kind {', '.join(kinds)}.")
            lines += self._faults(name)
        return lines or ["No backend found a special point."]

    def table(self) -> list[Row]:
        """A row for each point and backend, and one for each false point."""
        blank = dict.fromkeys(self.vary)
        cells = [
            (number, match.kind, name, finding)
            for number, match in enumerate(self.matches, 1)
            for name, finding in match.findings.items()
        ]
        false = [(None, one.kind, one.backend, Finding("false", one.parameters)) for one in self.rejected]
        rows: list[Row] = []
        for number, kind, name, finding in (*cells, *false):
            values = blank | (finding.parameters or {})
            judged = {key: getattr(finding, key) for key in ("difference", "verdict", "tries", "spread", "remark")}
            rows.append(labelled({"point": number, "kind": kind, "backend": name}, values) | labelled(judged, values))
        return rows

    def overview(self) -> list[Row]:
        keys = [f"{key} (genbif)" if key in self.vary else key for key in ("difference", "spread")]
        return [{**row, **{key: row[key] and float(f"{row[key]:.2g}") for key in keys}} for row in self.table()]

    def times(self) -> list[Row]:
        return [{"backend": name, "seconds": run.seconds} for name, run in self.runs.items()]

    def numbers(self) -> list[Row]:
        backend = "backend (genbif)" if "backend" in self.vary else "backend"
        return [row | labelled({"seconds": self.runs[row[backend]].seconds}, row) for row in map(dict, self.table())]

    def summary(self, folder: Path | None = None) -> dict[str, Any]:
        points = [
            {"kind": match.kind, "parameters": match.parameters}
            | {"backends": {name: one._asdict() | {"remark": one.remark} for name, one in match.findings.items()}}
            for match in self.matches
        ]
        return {
            "agree": self.agree,
            "backends": {name: run._asdict() for name, run in self.runs.items()},
            "points": points,
            "rejected": [asdict(one) for one in self.rejected],
            "conclusions": self.conclusions,
            "notes": self.notes,
        }

    def dump(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        diagrams = {name: diagram.entries() for name, diagram in self.diagrams.items()}
        entries = {
            "model": self.model.document,
            "settings": {"vary": self.vary},
            **self.summary(),
            "diagrams": diagrams,
        }
        parts = (diagram.arrays(f"diagram_{k}_") for k, diagram in enumerate(self.diagrams.values()))
        arrays = {key: array for part in parts for key, array in part.items()}
        return entries, {"comparison.csv": to_csv(self.numbers()), "branches.npz": to_npz(arrays)}

    @classmethod
    def restore(cls, manifest: Mapping[str, Any], folder: Path) -> Self:
        with np.load(folder / "branches.npz") as arrays:
            diagrams = {
                name: Diagram.from_entries(entries, arrays, f"diagram_{k}_")
                for k, (name, entries) in enumerate(dict(manifest["diagrams"]).items())
            }
        runs = {
            name: Run(float(run["seconds"]), tuple(run["follows"]), tuple(run["locates"]), run["error"])
            for name, run in dict(manifest["backends"]).items()
        }
        if not runs.keys() >= diagrams.keys():
            raise ValueError("a diagram belongs to no backend")
        vary = {name: (low, high) for name, (low, high) in dict(manifest["settings"]["vary"]).items()}
        return cls(Model(**manifest["model"]), vary, runs, diagrams, list(manifest["notes"]))


def _points(count: int) -> str:
    return f"{count} point{'s' * (count > 1)}"
