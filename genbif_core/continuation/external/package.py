"""What another package is asked to do, a few steps at a time. No name of the user's is in it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.model.expression import Expr

# An orbit is a polynomial of this degree on each interval of its mesh.
DEGREE = 4


class Equations(NamedTuple):
    """dy/dt = `rates`, in the symbols of the three lists. They are scaled, so that a change of 1 is a large one."""

    rates: tuple[Expr, ...]
    variables: tuple[str, ...]
    parameters: tuple[str, ...]
    constants: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Solution:
    """An equilibrium, with one row of `states`, or an orbit. It has a `kind` if it is a special point.

    An orbit's `times` run from 0 to 1, evenly within each interval of its mesh. The `period` of a Hopf point is 2π/ω,
    and that of a connection its duration. `rests` has the one or two equilibria of a connection.
    """

    states: Floats
    parameters: Floats
    period: float = 0.0
    times: Floats = field(default_factory=lambda: np.zeros(1))
    rests: Floats = field(default_factory=lambda: np.zeros(0))
    kind: str = ""

    def __sub__(self, other: "Solution") -> "Solution":
        names = ("states", "parameters", "period", "rests")
        return replace(self, **{name: getattr(self, name) - getattr(other, name) for name in names})


@dataclass(frozen=True, eq=False)
class StepRequest:
    """A number of `steps` along a branch of this `kind`, none longer than `longest`.

    `velocity` is the change of the `start` in a unit of length, at fixed times. `dimensions` are those of the
    subspaces in which a connection leaves and arrives.
    """

    kind: str
    equations: Equations
    constants: Floats
    start: Solution
    velocity: Solution
    first: float
    longest: float
    steps: int
    dimensions: tuple[int, int] = (0, 0)

    def speed(self, period_weight: float = 0.0) -> float:
        """The length of the velocity as AUTO and PyCont measure it, with an orbit integrated over time."""
        times, velocity = self.start.times, self.velocity
        weights = np.gradient(times) if len(times) > 1 else np.ones(1)
        rest = velocity.parameters @ velocity.parameters + (period_weight * velocity.period) ** 2
        return math.sqrt(weights @ (velocity.states**2).sum(axis=1) + rest)

    def is_behind(self, solution: Solution) -> bool:
        """Whether a solution near the start lies against the velocity, by its parameters and equilibria."""
        change, name = solution - self.start, "rests" if len(self.start.times) > 1 else "states"
        products = (getattr(change, part) * getattr(self.velocity, part) for part in ("parameters", name))
        return bool(sum(product.sum() for product in products) < 0)


class PackageFailure(Exception):
    """The package cannot do this request at any step length. The message says why, and follows its name."""


class Fatal(PackageFailure):
    """It has crashed, or passed its time limit."""


class ExternalPackage(ABC):
    """A running continuation package."""

    @abstractmethod
    def follow(self, request: StepRequest) -> list[Solution]:
        """The solutions after the start, in order, as far as it gets. Raises `PackageFailure`."""

    def locate(self, request: StepRequest) -> Solution | None:
        """The connection near the start, with its one parameter solved for. Raises `PackageFailure`."""
        return None

    def close(self) -> None:  # noqa: B027
        """End its processes."""
