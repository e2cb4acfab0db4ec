"""What an external continuation package is asked to do, and what it answers."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.model.expression import Expr

# A package that needs steps this many times shorter than its first is stuck. It does better with a new request.
_MAX_SHRINKING = 50


class Equations(NamedTuple):
    """The system dy/dt = `rates`, scaled so that a change of 1 is large. None of its symbols has a user's name."""

    rates: tuple[Expr, ...]
    variables: tuple[str, ...]
    parameters: tuple[str, ...]
    constants: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Solution:
    """An equilibrium or an orbit, with the values of the free `parameters`.

    Attributes:
        states: One row for each of the `times`, shape (k, n). An equilibrium has one row.
        period: A cycle's period, a connection's duration, or 2π/ω at a Hopf point.
        times: From 0 to 1. Each mesh interval holds a polynomial of the `degree`, given at evenly spaced times.
        equilibria: Those that a connection joins, shape (1, n) or (2, n).
        kind: The kind of special point that the package has found here, if any.
    """

    degree: ClassVar[int] = 4
    states: Floats
    parameters: Floats
    period: float = 0.0
    times: Floats = field(default_factory=lambda: np.zeros(1))
    equilibria: Floats = field(default_factory=lambda: np.zeros(0))
    kind: str = ""

    @property
    def intervals(self) -> int:
        """The number of mesh intervals, which is 0 for an equilibrium."""
        return len(self.times) // self.degree

    def __sub__(self, other: "Solution") -> "Solution":
        return replace(self, **{name: getattr(self, name) - getattr(other, name) for name in _COORDINATES})


_COORDINATES = ("states", "parameters", "period", "equilibria")


@dataclass(frozen=True, eq=False)
class StepRequest:
    """A request for a number of `steps` from the `start`, along a branch of this `kind`.

    Attributes:
        constants: The values of `equations.constants`.
        tangent: The derivative of the start by the arclength, at fixed times.
        first: The length of the first step. No step may be longer than `longest`.
        period_weight: How much a change of a cycle's period counts in genbif's arclength.
        dimensions: Those of the subspaces in which a connection leaves and arrives.
    """

    kind: str
    equations: Equations
    constants: Floats
    start: Solution
    tangent: Solution
    first: float = 0.0
    longest: float = 0.0
    steps: int = 0
    period_weight: float = 0.0
    dimensions: tuple[int, int] = (0, 0)

    @property
    def shortest(self) -> float:
        """The step length below which the package should give up."""
        return self.first / _MAX_SHRINKING

    def normalized(self, period_weight: float = 0.0) -> "StepRequest":
        """Return the request with a unit tangent and its step lengths in AUTO's norm, which integrates over time."""
        tangent, weights = self.tangent, np.gradient(self.start.times) if self.start.intervals else np.ones(1)
        scalars = tangent.parameters @ tangent.parameters + (period_weight * tangent.period) ** 2
        norm = math.sqrt(weights @ (tangent.states**2).sum(axis=1) + scalars)
        unit = replace(tangent, **{name: getattr(tangent, name) / norm for name in _COORDINATES})
        return replace(self, tangent=unit, first=self.first * norm, longest=self.longest * norm)


class PackageFailure(Exception):
    """The package cannot do this request at any step length. The message continues a sentence after its name."""


class PackageCrash(PackageFailure):
    """The package has crashed, or passed its time limit. After a few of these it is not asked again."""


class ExternalPackage(ABC):
    """A running continuation package. Its methods may raise `PackageFailure`, and genbif then goes on by itself."""

    @abstractmethod
    def follow(self, request: StepRequest) -> list[Solution]:
        """Return the solutions after the start, in order and with special points among them, as far as it gets."""

    def locate(self, request: StepRequest) -> list[Solution]:
        """Solve for the connection near the start and for its one parameter. Return it in a list, if it is found."""
        return []

    def close(self) -> None:  # noqa: B027
        """End the package's processes."""
