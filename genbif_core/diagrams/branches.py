"""The parts of a diagram: special points, and branches of equilibria or of cycles."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from genbif_core.arrays import Bools, Complexes, Floats, Ints
from genbif_core.diagrams.connection import Connection, packed_connections, unpacked_connections
from genbif_core.diagrams.ends import End
from genbif_core.diagrams.kinds import TO_CYCLE_KINDS
from genbif_core.diagrams.orbit import Orbit, packed, unpacked
from genbif_core.store.cells import sure_values
from genbif_core.systems.spectrum import Spectrum, Stability

# A multiplier is real if the sine of its angle is below this, which is the rounding error of π.
_REAL = 1e-14
# A row beside a special point may be too near it to have a stability, so this many on each side are looked at.
_NEIGHBOURS = 2


def place_of(parameters: Mapping[str, float], error: Mapping[str, float] | None = None) -> str:
    """Return the values in words, with up to six digits, or as many as their `error` leaves."""
    return ", ".join(f"{name} = {value:.6g}" for name, value in sure_values(parameters, error or {}).items())


@dataclass(frozen=True)
class Rejection:
    """A special point that a backend reported, and that could not be confirmed.

    If it is only inaccurate, `confirmed` has the parameters of the point that stands in for it.
    """

    kind: str
    parameters: dict[str, float]
    backend: str
    reason: str
    confirmed: dict[str, float] = field(default_factory=dict)


class Limit(NamedTuple):
    """Where the period of a branch grows: the indices of the connections that it tends to, or else what was tried."""

    points: tuple[int, ...] = ()
    tried: str = ""


@dataclass(frozen=True)
class SpecialPoint:
    """A bifurcation, a switch, or a plain `equilibrium` or `cycle`. `parameters` holds the varied ones.

    A cycle has an `orbit`, of which `state` is one point, `multipliers` with the trivial one last, and the
    coefficient `period`. A homoclinic or heteroclinic orbit is a `connection`, which leaves from `state`.
    In a diagram that two backends have shared, `backend` names the one whose `parameters` these are, and `tries` has
    the parameters of each time that the other package reported the point, the closest to genbif's own first.
    `error` estimates the absolute error of each of the `parameters`, and is empty where that is not known.
    """

    kind: str
    parameters: dict[str, float]
    state: dict[str, float]
    coefficients: dict[str, float] = field(default_factory=dict)
    remark: str = ""
    multipliers: tuple[complex, ...] = field(default=(), compare=False)
    orbit: Orbit | None = field(default=None, compare=False, repr=False)
    connection: Connection | None = field(default=None, compare=False, repr=False)
    backend: str = field(default="", compare=False)
    tries: tuple[dict[str, float], ...] = field(default=(), compare=False, repr=False)
    error: dict[str, float] = field(default_factory=dict, compare=False)

    @property
    def period(self) -> float | None:
        return self.coefficients.get("period")

    def summary(self) -> dict[str, Any]:
        keys = ("kind", "parameters", "error", "state", "period", "coefficients", "remark", "backend")
        entries = {key: dict(x) if isinstance(x := getattr(self, key), dict) else x for key in keys}
        entries["multipliers"] = [[z.real, z.imag] for z in self.multipliers]
        entries["tries"] = [dict(one) for one in self.tries]
        if self.kind in ("heteroclinic", *TO_CYCLE_KINDS) and self.connection:
            entries["target"] = dict(zip(self.state, self.connection.target.tolist(), strict=True))
        return {key: value for key, value in entries.items() if value}


def frequencies_of(point: SpecialPoint) -> list[float]:
    """Return the frequencies of the point's imaginary pairs of eigenvalues."""
    return [value for name, value in point.coefficients.items() if name.startswith("omega")]


@dataclass(frozen=True, eq=False)
class Branch:
    """A curve of k equilibria. A switch takes two rows, one with the eigenvalues of each side.

    Shapes: `parameters` (k, varied), `states` (k, n), `eigenvalues` (k, n), by falling real part, with a
    real part below rounding error stored as zero. `marks` maps a row to its index in `Diagram.points`.
    In two parameters `kind` is that of the bifurcation, and `coefficients` has a column such as `l1`.
    `backend` names who took the steps, as in `auto+native`, and `handovers` says why the one asked for did not.
    """

    parameters: Floats
    states: Floats
    eigenvalues: Complexes
    ends: tuple[End, End]
    backend: str
    marks: dict[int, int] = field(default_factory=dict)
    kind: str = "equilibrium"
    coefficients: dict[str, Floats] = field(default_factory=dict)
    handovers: tuple[str, ...] = ()

    @property
    def spectrum(self) -> Spectrum:
        return Spectrum(self.eigenvalues, np.zeros(1))

    @cached_property
    def stabilities(self) -> Ints:
        """The `Stability` of each row. It is decided once, and stored with the branch."""
        return self.spectrum.stability

    @property
    def stable(self) -> Bools:
        """For each row, whether every eigenvalue has a negative real part, or every multiplier but the trivial one is
        surely inside the unit circle."""
        return self.stabilities == Stability.STABLE

    @property
    def bounds_of_stability(self) -> list[int]:
        """The indices of the special points beside which the branch is stable."""
        near = {row: self.stable[max(0, row - _NEIGHBOURS) : row + _NEIGHBOURS + 1] for row in self.marks}
        return [index for row, index in self.marks.items() if near[row].any()]

    @property
    def extremes(self) -> tuple[Floats, Floats]:
        """The least and the greatest value of each variable over time, each of shape (k, n)."""
        return self.states, self.states

    def point(self, row: int, parameters: list[str], variables: list[str]) -> SpecialPoint:
        values = (dict(zip(*pair, strict=True)) for pair in (
            (parameters, self.parameters[row].tolist()), (variables, self.states[row].tolist())
        ))  # fmt: skip
        coefficients = {name: float(column[row]) for name, column in self.coefficients.items()}
        return SpecialPoint(self.kind, next(values), next(values), coefficients, self.stability(row))

    def renumbered(self, order: list[int]) -> Self:
        """Return the branch for a diagram whose points are put in this order."""
        return replace(self, marks={row: order.index(index) for row, index in self.marks.items()})

    def stability(self, row: int) -> str:
        return "" if self.kind != "equilibrium" else "stable" if self.stable[row] else "unstable"

    def summary(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "ends": [end.value for end in self.ends],
            "reasons": [end.message for end in self.ends],
            "backend": self.backend,
            "points": list(dict.fromkeys(self.marks.values())),
        } | ({"handovers": list(self.handovers)} if self.handovers else {})

    def arrays(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in ("parameters", "states", "eigenvalues")}
        return own | {"stabilities": self.stabilities.astype(np.int8)} | self.coefficients

    @classmethod
    def restore(cls, entry: Mapping[str, Any], arrays: Mapping[str, Any], **more: Any) -> Self:
        """Make it from its summary, with `marks` and the names of the `coefficients`, and from its arrays."""
        branch = cls(
            arrays["parameters"],
            arrays["states"],
            arrays["eigenvalues"],
            (End(entry["ends"][0]), End(entry["ends"][1])),
            entry["backend"],
            dict(entry["marks"]),
            entry["kind"],
            {name: arrays[name] for name in entry.get("coefficients", [])},
            tuple(entry.get("handovers", ())),
            **more,
        )
        if "stabilities" in arrays:
            vars(branch)["stabilities"] = arrays["stabilities"]
        return branch


@dataclass(frozen=True, eq=False, kw_only=True)
class CycleBranch(Branch):
    """A curve of k cycles, or in two parameters of one of their bifurcations.

    `states` has one point of each of the `orbits`. `eigenvalues` has the Floquet exponents, by falling real part
    but with the trivial one last. `errors` (k,) estimates the multipliers' relative error.
    `limits` are those of both ends.
    """

    orbits: list[Orbit]
    minima: Floats
    maxima: Floats
    errors: Floats
    limits: tuple[Limit, Limit] = (Limit(), Limit())

    @property
    def periods(self) -> Floats:
        return self.coefficients["period"]

    @property
    def multipliers(self) -> Complexes:
        """Shape (k, n). One that is beyond the range of numbers is 0 or infinite."""
        return multipliers_of(self.eigenvalues * self.periods[:, None])

    @property
    def spectrum(self) -> Spectrum:
        return Spectrum.of_multipliers(self.eigenvalues * self.periods[:, None], self.errors, trivial=1)

    @property
    def uncertain(self) -> Bools:
        """For each row, whether the greatest multiplier is on the unit circle to within its error."""
        return self.stabilities == Stability.NEUTRAL

    @property
    def extremes(self) -> tuple[Floats, Floats]:
        return self.minima, self.maxima

    def point(self, row: int, parameters: list[str], variables: list[str]) -> SpecialPoint:
        plain = super().point(row, parameters, variables)
        multipliers = multipliers_of(self.eigenvalues[row] * self.periods[row])
        return replace(plain, multipliers=tuple(multipliers.tolist()), orbit=self.orbits[row])

    def stability(self, row: int) -> str:
        if self.kind != "cycle":
            return ""
        return "stability uncertain" if self.uncertain[row] else "stable" if self.stable[row] else "unstable"

    def renumbered(self, order: list[int]) -> Self:
        first, last = (limit._replace(points=tuple(map(order.index, limit.points))) for limit in self.limits)
        return replace(super().renumbered(order), limits=(first, last))

    @property
    def bounds_of_stability(self) -> list[int]:
        is_stable = self.stable[: _NEIGHBOURS + 1].any(), self.stable[-_NEIGHBOURS - 1 :].any()
        limits = [
            index for limit, stable in zip(self.limits, is_stable, strict=True) if stable for index in limit.points
        ]
        return super().bounds_of_stability + limits

    def summary(self) -> dict[str, Any]:
        entry, (first, last) = super().summary(), self.limits
        entry["reasons"] = [
            ". ".join(filter(None, [why, limit.tried]))
            for why, limit in zip(entry["reasons"], self.limits, strict=True)
        ]
        entry["points"] = list(dict.fromkeys([*first.points, *entry["points"], *last.points]))
        return entry | ({"limits": [limit._asdict() for limit in self.limits]} if any(first + last) else {})

    def arrays(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in ("minima", "maxima", "errors")}
        return super().arrays() | own | packed(self.orbits)

    @classmethod
    def restore(cls, entry: Mapping[str, Any], arrays: Mapping[str, Any], **more: Any) -> Self:
        own = {name: arrays[name] for name in ("minima", "maxima", "errors")}
        if "limits" in entry:
            own["limits"] = tuple(Limit(tuple(limit["points"]), limit["tried"]) for limit in entry["limits"])
        return super().restore(entry, arrays, orbits=unpacked(arrays, arrays["period"]), **own)


@dataclass(frozen=True, eq=False, kw_only=True)
class ConnectionBranch(Branch):
    """A curve of k `connections` in two parameters, or in one if they persist. `states` and `eigenvalues` are those
    of their sources; for a cycle, a point on it and its Floquet exponents."""

    connections: list[Connection]

    @property
    def extremes(self) -> tuple[Floats, Floats]:
        both = np.array([one.extremes for one in self.connections])
        return both[:, 0], both[:, 1]

    def point(self, row: int, parameters: list[str], variables: list[str]) -> SpecialPoint:
        return replace(super().point(row, parameters, variables), connection=self.connections[row])

    def arrays(self) -> dict[str, Any]:
        return super().arrays() | packed_connections(self.connections)

    @classmethod
    def restore(cls, entry: Mapping[str, Any], arrays: Mapping[str, Any], **more: Any) -> Self:
        return super().restore(entry, arrays, connections=unpacked_connections(arrays))


@np.errstate(over="ignore", invalid="ignore")
def multipliers_of(logarithms: Complexes) -> Complexes:
    """Return the exponentials. A real multiplier comes out exactly real."""
    sizes, angles = np.exp(logarithms.real), logarithms.imag
    multipliers = np.zeros(logarithms.shape, complex)
    multipliers.real = sizes * np.cos(angles)
    multipliers.imag = np.where(np.abs(np.sin(angles)) < _REAL, 0.0, sizes * np.sin(angles))
    return multipliers
