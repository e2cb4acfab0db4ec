"""The result of sampling."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import Any, Self

import numpy as np

from genbif_core.arrays import Floats, Ints
from genbif_core.errors import InputError, check_known
from genbif_core.generalized.distributions import Distribution, names_of, to_distribution
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.generalized.sampling.tally import EVENTS, FINE, Tally, correlation, fraction
from genbif_core.store.files import Row, to_csv, to_npz
from genbif_core.store.result import Result

_TALLY = "tally.npz"
_MAX_ROWS_OF_PAIRS = 150_000  # A longer table would be slow to write, and only repeats the stored counts.
_MARGINAL = 0.1  # Marginal samples are worth a note if they could move the stable fraction by this part of its error.


@dataclass(eq=False, repr=False)
class Sample(Result):
    """Stability statistics of a class. `ranges` says what was drawn, and `paired` among which names pairs were counted.

    `part` is (k, n) for the k-th of n jobs' part of a sample, and `remarks` are the notes that do not follow from
    the counts.
    """

    kind = "sample"

    model: GeneralizedModel
    ranges: dict[str, Distribution]
    seed: int
    paired: list[str]
    tally: Tally
    remarks: list[str] = field(default_factory=list)
    part: tuple[int, int] | None = None
    notes: list[str] = field(init=False)

    def __post_init__(self) -> None:
        self.notes = [] if self.part else self.remarks + self._doubts()

    def __repr__(self) -> str:
        return f"<Sample of {self.model.name}: {self.stable_fraction:.4g} of {self.samples} stable>"

    def add_note(self, text: str) -> None:
        super().add_note(text)
        self.remarks = [text, *self.remarks]

    @classmethod
    def merged(cls, parts: Iterator["Sample"]) -> "Sample":
        first = next(parts)
        tally = Tally.of({name: array.copy() for name, array in first.tally.arrays().items()})
        for part in parts:
            tally.add(part.tally)
        return replace(first, tally=tally, part=None)

    @cached_property
    def distributions(self) -> dict[str, Distribution]:
        return {name: distribution for key, distribution in self.ranges.items() for name in names_of(key)}

    @property
    def samples(self) -> int:
        """How many count: those that meet the constraints and have a finite Jacobian."""
        return int(self.tally.along[0].sum())

    @property
    def stable_fraction(self) -> float:
        return float(fraction(self.tally.along[0].sum(axis=1))[0])

    @property
    def stable_fraction_error(self) -> float:
        return float(fraction(self.tally.along[0].sum(axis=1))[1])

    @property
    def correlations(self) -> dict[str, float]:
        """Pearson's coefficient between each drawn parameter and stability, as 0 or 1."""
        return {name: r for name, (r, _) in self._correlations.items()}

    @property
    def correlation_errors(self) -> dict[str, float]:
        return {name: error for name, (_, error) in self._correlations.items()}

    @cached_property
    def _correlations(self) -> dict[str, tuple[float, float]]:
        return {
            name: correlation(counts, self._spaced(name, 2 * counts.shape[1])[1::2])
            for name, counts in zip(self.distributions, self.tally.along, strict=True)
        }

    def edges(self, name: str) -> Floats:
        """Return the ends of a parameter's bins, shape (bins + 1,)."""
        return self._spaced(name, self.tally.along.shape[2] // FINE)

    def _spaced(self, name: str, steps: int) -> Floats:
        kind, low, high = self.distributions[self._drawn(name)]
        return np.asarray((np.geomspace if kind == "log_uniform" else np.linspace)(low, high, steps + 1))

    def along(self, *names: str) -> tuple[Floats, Floats]:
        """Return the stable fraction and its standard error in each bin of a parameter or a pair; NaN if empty."""
        return fraction(self._counts(*names))

    def _counts(self, *names: str) -> Ints:
        if len(names) == 1:
            return self.tally.along[list(self.distributions).index(self._drawn(names[0]))].reshape(2, -1, FINE).sum(2)
        pairs, (a, b) = list(combinations(self.paired, 2)), map(self._drawn, names)
        if (a, b) not in pairs and (b, a) not in pairs:
            raise InputError(f"the pair of {a} and {b} was not counted; name two different ones under 'pairs'")
        return self.tally.across[pairs.index((a, b))] if (a, b) in pairs else self._counts(b, a).swapaxes(1, 2)

    def _drawn(self, name: str) -> str:
        check_known("drawn parameter", name, self.distributions)
        return name

    def leading_eigenvalue(self) -> dict[str, dict[str, float]]:
        """Return the fractions whose leading eigenvalue is `real` and `complex`, of the `stable`, `unstable` and `all`.

        The fractions and their `error` are from those `samples` that got their eigenvalues.
        """
        unstable, stable = self.tally.leading
        found = {}
        for name, counts in (("all", stable + unstable), ("stable", stable), ("unstable", unstable)):
            part, error = map(float, fraction(counts))
            found[name] = {"real": 1 - part, "complex": part, "error": error, "samples": int(counts.sum())}
        return found

    def _doubts(self) -> list[str]:
        count, samples = self.tally.count, self.samples
        drawn = samples + count("rejected") + count("undefined")
        texts = {
            "rejected": "break a constraint, or have a branching parameter outside 0 to 1, and are left out",
            "undefined": "have a Jacobian that is not finite, and are left out",
            "disagreements": "were judged differently by the fast test and by their eigenvalues; use --eigenvalues",
        }
        if count("marginal") > _MARGINAL * samples * np.nan_to_num(self.stable_fraction_error):
            texts["marginal"] = "have an eigenvalue whose real part is zero to rounding, and count as not stable"
        notes = [f"{count(event)} of {drawn} samples {text}." for event, text in texts.items() if count(event)]
        if self.stable_fraction in (0, 1):
            which = "stable" if self.stable_fraction else "unstable"
            notes.append(
                f"Every sample is {which}, so there are no correlations. With 95% confidence, the fraction of the "
                f"others is below {1 - 0.05 ** (1 / samples):.2g}."
            )
        return notes

    def table(self) -> list[Row]:
        errors = self.correlation_errors
        return [
            {"parameter": name, "range": str(self.distributions[name]), "correlation": r, "error": errors[name]}
            for name, r in self.correlations.items()
        ]

    def overview(self) -> list[Row]:
        return [{**row, **_rounded(row, "correlation")} for row in self.table()]

    def further_tables(self) -> list[list[Row]]:
        return [[{**row, **_rounded(row, "value")} for row in self._fraction_rows()]]

    def sweep_rows(self) -> list[Row]:
        own = {"stable_fraction": self.stable_fraction, "error": self.stable_fraction_error}
        return [own | {f"correlation {name}": r for name, r in self.correlations.items()}]

    def _fraction_rows(self) -> list[Row]:
        whole = {"value": self.stable_fraction, "error": self.stable_fraction_error, "samples": self.samples}
        first: list[Row] = [{"statistic": "stable fraction", **whole}]
        return first + [
            {"statistic": f"leading eigenvalue complex, of {'the ' * (name != 'all')}{name}", "value": row["complex"]}
            | {"error": row["error"], "samples": row["samples"]}
            for name, row in self.leading_eigenvalue().items()
        ]

    def binned(self, *names: str) -> list[Row]:
        """Return one row for each bin of one parameter, or of a pair."""
        counts, edges = self._counts(*names), [self.edges(name).tolist() for name in names]
        fractions, errors, sizes = (x.ravel().tolist() for x in (*fraction(counts), counts.sum(axis=0)))
        rows: list[Row] = []
        for k, cell in enumerate(np.ndindex(counts.shape[1:])):
            row: dict[str, Any] = {}
            for suffix, name, ends, i in zip(("", "_2"), names, edges, cell, strict=False):
                row |= {f"parameter{suffix}": name, f"low{suffix}": ends[i], f"high{suffix}": ends[i + 1]}
            rows.append(row | {"stable_fraction": fractions[k], "error": errors[k], "samples": sizes[k]})
        return rows

    def _along_rows(self) -> list[Row]:
        return [row for name in self.distributions for row in self.binned(name)]

    def _pair_rows(self) -> list[Row]:
        return [row for pair in combinations(self.paired, 2) for row in self.binned(*pair)]

    def numbers(self) -> list[Row]:
        return self._fraction_rows() + self.table() + self._along_rows()

    def summary(self, folder: Path | None = None) -> dict[str, Any]:
        along = {
            name: dict(zip(("edges", "stable_fraction", "error"), (self.edges(name), *self.along(name)), strict=True))
            for name in self.distributions
        }
        return {
            "stable_fraction": self.stable_fraction,
            "stable_fraction_error": self.stable_fraction_error,
            "correlations": self.correlations,
            "correlation_errors": self.correlation_errors,
            "leading_eigenvalue": self.leading_eigenvalue(),
            "samples": self.samples,
            **{event: self.tally.count(event) for event in EVENTS},
            "seed": self.seed,
            "ranges": {key: str(distribution) for key, distribution in self.ranges.items()},
            "held": self.model.held(list(self.distributions)),
            "along": {name: {key: x.tolist() for key, x in arrays.items()} for name, arrays in along.items()},
            "notes": self.notes,
        }

    def dump(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        files = {_TALLY: to_npz(self.tally.arrays(), compressed=True)}
        if not self.part:
            files |= {"correlations.csv": to_csv(self.table()), "along.csv": to_csv(self._along_rows())}
        if not self.part and 0 < self.tally.across.size <= 2 * _MAX_ROWS_OF_PAIRS:
            files |= self.long_table("pairs.csv", self._pair_rows, self.tally.across.size)
        own = {"model": self.model.document, "paired": self.paired, "remarks": self.remarks, "part": self.part}
        return self.summary() | own, files

    @classmethod
    def restore(cls, manifest: Mapping[str, Any], folder: Path) -> Self:
        with np.load(folder / _TALLY) as arrays:
            tally = Tally.of(arrays)
        ranges = {key: to_distribution(text) for key, text in manifest["ranges"].items()}
        model, part = GeneralizedModel(**manifest["model"]), manifest["part"] and tuple(manifest["part"])
        return cls(model, ranges, manifest["seed"], manifest["paired"], tally, manifest["remarks"], part)


def error_digits(error: float) -> int:
    """Return the number of decimals that shows two digits of an error."""
    return 1 - int(np.floor(np.log10(error))) if error > 0 else 0


def _rounded(row: Row, key: str) -> dict[str, float]:
    digits = error_digits(row["error"]) or 6
    return {key: round(row[key], digits), "error": round(row["error"], digits)}
