"""The part of (state, parameter) space that a diagram looks at, and its units of length."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.continuation.arclength.corrector import AT_REST
from genbif_core.jit import compiled
from genbif_core.systems.field import VectorField

# The unit of length of a component u is slope·|u| + floor. For a variable, the floor is a part of its typical size.
_STATE_SLOPE, _STATE_FLOOR = 2, 0.5
# For a parameter it is a part of the range. Rates and capacities do most near zero, so steps are shorter there.
_SLOPE, _FLOOR = 6, 0.05
# Speeds are sampled at so many states, between these powers of ten of the typical one, this part of them positive.
_SAMPLES, _DECADES, _POSITIVE = 200, (-1.5, 0.3), 0.7
# A low quantile stands for them, since an exponential can make any other as high as it likes.
_SPEED_QUANTILE = 0.25
# A component below this part of its scale is rounding error.
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Window:
    """`ranges` are those of the free parameters. `typical` and `speeds` have the usual size of each variable and of its
    rate of change, and beyond its `bound` a variable counts as unbounded. All three have the shape (n,)."""

    ranges: tuple[tuple[float, float], ...]
    typical: Floats
    speeds: Floats
    bound: Floats

    @property
    def low(self) -> float:
        return self.ranges[0][0]

    @property
    def high(self) -> float:
        return self.ranges[0][1]

    @cached_property
    def rates(self) -> Floats:
        return self.speeds / self.typical

    @classmethod
    def around(cls, field: VectorField, low: float, high: float, typical: Floats, bound: Floats) -> "Window":
        """Make the window for one parameter, with speeds from a sample of states."""
        random, count = np.random.default_rng(0), _SAMPLES
        signs = np.where(random.random((count, 1)) < _POSITIVE, 1, random.choice([-1, 1], (count, field.n)))
        states = signs * typical * 10 ** random.uniform(*_DECADES, (count, field.n))
        rates = np.abs(field.many_rates(np.column_stack([states, random.uniform(low, high, count)])))
        usable = [column[np.isfinite(column) & (column > 0)] for column in rates.T]
        speeds = [np.quantile(column, _SPEED_QUANTILE) if len(column) else np.inf for column in usable]
        return cls(((low, high),), typical, np.array(speeds), bound)

    @classmethod
    def joining(cls, windows: Sequence["Window"], ranges: tuple[tuple[float, float], ...]) -> "Window":
        """Make the window for a plane from those of scans across it."""
        typical = np.exp(np.mean([np.log(window.typical) for window in windows], axis=0))
        speeds = typical * np.min([window.rates for window in windows], axis=0)
        return cls(ranges, typical, speeds, np.max([window.bound for window in windows], axis=0))

    def at_rest(self, u: Floats, f: Floats, jacobian: Floats) -> Bools:
        """Return which of the rates f are zero but for rounding. Shapes: u (…, m), f (…, n), jacobian (…, n, m).

        A tiny Newton step does not show that: in x·exp(y), a change of 1e-30 in x may matter.
        """
        return ~(np.abs(f) > AT_REST * (self.speeds + np.vecdot(np.abs(jacobian), np.abs(u)[..., None, :])))

    def scale(self, u: Floats) -> Floats:
        """Return the unit of length of each component of u, in the shape of u."""
        slope, floor, cap = self.scale_law
        return np.minimum(slope * np.abs(u) + floor, cap)

    def point_scale(self, u: Floats) -> Floats:
        """Return the same for one point, quickly. Components beyond the parameters, such as eigenvectors, get ∞."""
        return _point_scale(u, *self.scale_law)

    @cached_property
    def scale_law(self) -> tuple[Floats, ...]:
        """The slope, floor and cap of `scale`."""
        laws = [(_STATE_SLOPE, _STATE_FLOOR * size, np.inf) for size in self.typical]
        laws += [(_SLOPE, _FLOOR * (high - low), high - low) for low, high in self.ranges]
        return tuple(np.array(column, dtype=float) for column in zip(*laws, strict=True))

    def parameter_scales(self, values: Floats) -> list[float]:
        pairs = zip(values.tolist(), self.ranges, strict=True)
        return [min(high - low, _SLOPE * abs(value) + _FLOOR * (high - low)) for value, (low, high) in pairs]

    def range_distances(self, u: Floats) -> list[float]:
        """Return how far the last components of u are inside both ends of their ranges, as parts of those."""
        pairs = zip(u[-len(self.ranges) :].tolist(), self.ranges, strict=True)
        return [gap / (high - low) for value, (low, high) in pairs for gap in (value - low, high - value)]

    def rounded(self, u: Floats, tolerance: float = _ROUNDING) -> Floats:
        """Return u with zeros where it has only rounding errors."""
        return np.where(np.abs(u) < tolerance * self.scale(u), 0.0, u)

    @staticmethod
    def distances(values: Floats, gradients: Floats, scales: Floats) -> Floats:
        """Return signed distances from the zero sets of functions, to first order and at most 1. Shape (k, e).

        `values` is (k, e), `gradients` (k, e, m) and `scales` (k, m). A value of 0/0 counts as zero.
        """
        with np.errstate(all="ignore"):
            distances = values / (np.abs(values) + (np.abs(gradients) * scales[:, None]).sum(axis=2))
            fallback = np.where(np.isnan(values), 0.0, np.sign(values))
        return np.where(np.isfinite(distances) & np.isfinite(gradients).all(axis=2), distances, fallback)


@compiled
def _point_scale(u: Floats, slope: Floats, floor: Floats, cap: Floats) -> Floats:
    scale = np.empty(len(u))
    for k in range(len(u)):
        scale[k] = min(slope[k] * abs(u[k]) + floor[k], cap[k]) if k < len(slope) else np.inf
    return scale


@compiled
def exceeds(minima: Floats, maxima: Floats, bound: Floats) -> bool:
    """Whether some variable is beyond its bound."""
    is_beyond = False
    for i in range(len(bound)):
        is_beyond |= max(-minima[i], maxima[i]) > bound[i]
    return is_beyond
