"""The one place that decides what is stable, and what it means when a mode begins to grow."""

import math
from dataclasses import dataclass
from enum import Enum, IntEnum, StrEnum
from typing import Self

import numpy as np

from genbif_core.arrays import Complexes, Floats, Ints

# The estimate of a multiplier's error is rough, so the logarithm's sign counts only at this many times the estimate.
MARGIN = 10
# A pair of eigenvalues crosses the imaginary axis only if its frequency is this many times its real part,
_FREQUENCY_OVER_GROWTH = 1e4
# and this many times its error, since rounding alone splits a double zero eigenvalue into a pair of the size √ε.
_FREQUENCY_OVER_ERROR = 1e6
# A bound from the pair's own eigenvectors already grows as the two meet, so this many times that one is enough.
_FREQUENCY_OVER_OWN_ERROR = 1e2
# An error ε splits a double real multiplier by an angle of a few times √ε. Beyond the largest angle it is a true pair.
_SPLITTING, _LARGEST_SPLIT = 3, 0.05


class Time(Enum):
    """A flow has continuous time. A map has discrete time, and so has the return map of a cycle."""

    CONTINUOUS = "continuous"
    DISCRETE = "discrete"


class Stability(IntEnum):
    """`NEUTRAL` says that no mode surely grows, and not all surely decay. Results store these numbers."""

    STABLE = 0
    NEUTRAL = 1
    SADDLE = 2
    UNSTABLE = 3


class Crossing(StrEnum):
    """How a mode begins to grow. All but `REAL` are named after the kind of point that they make."""

    # An eigenvalue passes 0, or a multiplier +1. The branch's shape tells a fold from a branch point.
    REAL = "real"
    HOPF = "hopf"
    FLIP = "period_doubling"
    NEIMARK_SACKER = "torus"


@dataclass(slots=True)
class Spectrum:
    """The leading modes of one solution, or in rows those of many.

    Attributes:
        exponents: The eigenvalues λ of a flow, or the logarithms of the multipliers μ, by falling real part.
            Shape (…, k).
        errors: For each exponent, the size below which its real part has no sign. It broadcasts to their shape.
        time: Which of the two the exponents are.
        trivial: How many modes, at the end of the list, are neutral by construction. A cycle has one, along itself.
        own_errors: For one solution of a flow, bounds that include each eigenvalue's condition, where they are known.
    """

    exponents: Complexes
    errors: Floats
    time: Time = Time.CONTINUOUS
    trivial: int = 0
    own_errors: Floats | None = None

    @classmethod
    def of_multipliers(cls, logarithms: Complexes, error: Floats | float, trivial: int = 0) -> Self:
        """Make it from the multipliers' logarithms, shape (…, k), and an estimate of their error, shape (…)."""
        return cls(logarithms, np.multiply.outer(MARGIN * error, np.ones(logarithms.shape[-1])), Time.DISCRETE, trivial)

    @property
    def signs(self) -> Ints:
        """For each mode but the trivial ones: 1 if it surely grows, -1 if it surely decays, and otherwise 0."""
        growth = self.exponents.real
        signs: Ints = (growth > self.errors).astype(int) - (growth < -self.errors)
        return signs[..., : signs.shape[-1] - self.trivial]

    @property
    def unstable(self) -> Ints:
        """The number of modes that surely grow, shape (…)."""
        return np.count_nonzero(self.signs > 0, axis=-1)

    @property
    def stability(self) -> Ints:
        """The `Stability` of each solution, shape (…)."""
        grows, decays = self.signs > 0, self.signs < 0
        growing = np.where(decays.any(axis=-1), Stability.SADDLE, Stability.UNSTABLE)
        return np.where(grows.any(axis=-1), growing, np.where(decays.all(axis=-1), Stability.STABLE, Stability.NEUTRAL))

    @property
    def is_stable(self) -> bool:
        return bool(self.stability == Stability.STABLE)

    def test_functions(self) -> tuple[Floats, Floats]:
        """Return a function for each mode that changes sign with its growth, and the noise of each.

        A multiplier's is bounded, so that it stays smooth where the multiplier passes through zero.
        """
        if self.time is Time.CONTINUOUS:
            return self.exponents.real, self.errors
        return np.tanh(self.exponents.real / 2), np.tanh(self.errors / 2)

    def crossing(self, mode: int) -> Crossing:
        """Return what it means that this mode of one solution is critical."""
        growth, frequency = abs(self.exponents[mode].real), abs(self.exponents[mode].imag)
        if self.time is Time.CONTINUOUS:
            least = _FREQUENCY_OVER_ERROR * self.errors[mode]
            if self.own_errors is not None:
                least = min(least, _FREQUENCY_OVER_OWN_ERROR * self.own_errors[mode])
            return Crossing.HOPF if frequency > max(_FREQUENCY_OVER_GROWTH * growth, least) else Crossing.REAL
        split = min(_LARGEST_SPLIT, _SPLITTING * math.sqrt(growth + self.errors[mode] / MARGIN))
        if frequency > math.pi - split:
            return Crossing.FLIP
        return Crossing.NEIMARK_SACKER if frequency > split else Crossing.REAL
