"""What a solver may ask of a model."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.systems.linearization import Linearization
from genbif_core.systems.spectrum import Time

# A point that is moved by a random part in this range lies on no special set, and on the same side of most switches.
_JITTER = (1e-4, 1e-3)
# The Jacobian's error is sampled in so many random directions, since its changes may cancel along one.
NEARBY_SAMPLES = 3


class System(ABC):
    """Equations F(u) = 0 for the steady states, with n components, in u = (state, free parameters) of length m.

    For a flow, F is the time derivative. For a map x ↦ g(x), it is the change in one step, g(x) − x.

    A subclass implements `rates_and_jacobian`, with the Jacobian in the storage that its `algebra` takes. By default
    that is dense. The other methods describe a smooth system without a boundary.

    A piecewise smooth system has switches. The argument `sides` holds each on one of its two formulas (±1), or lets
    the state decide (0), as `free_sides` does for all. Its *edges* are functions that vanish on the boundary of the
    domain, of which there are `margins`, followed by those that vanish on the switches.
    """

    time = Time.CONTINUOUS
    margins = 0
    free_sides: Floats = np.zeros(0)

    def __init__(self, variables: Sequence[str], free: Sequence[str], algebra: type[Linearization] | None = None):
        self.names, self._algebra = [*variables, *free], algebra
        self.n, self.m = len(variables), len(self.names)

    @cached_property
    def algebra(self) -> type[Linearization]:
        from genbif_core.systems.dense import DenseLinearization  # Loads Numba.

        return self._algebra or DenseLinearization

    @abstractmethod
    def rates_and_jacobian(self, u: Floats, sides: Floats) -> tuple[Floats, Any]:
        """Return F, shape (n,), and ∂F/∂u, shape (n, m)."""

    def rates(self, u: Floats, sides: Floats | None = None) -> Floats:
        """Return F, shape (n,)."""
        return self.rates_and_jacobian(u, self.free_sides if sides is None else sides)[0]

    def linearize(self, u: Floats, sides: Floats, scale: Floats) -> Linearization:
        """Linearize at u, whose components have the typical sizes `scale`."""
        linear = self.algebra(*self.rates_and_jacobian(u, sides), scale, self.time)
        linear.nearby = partial(self.nearby_jacobians, u, sides, scale)
        return linear

    def nearby_jacobians(self, u: Floats, sides: Floats, scale: Floats, part: float) -> list[Any]:
        """Return the Jacobians at the `nearby_points`."""
        return [self.rates_and_jacobian(point, sides)[1] for point in self.nearby_points(u, scale, part)]

    def nearby_points(self, u: Floats, scale: Floats, part: float) -> Floats:
        """Return a few points up to this part of the scale from u. No component changes its sign, or leaves zero."""
        return u + part * np.sign(u) * scale * self._shifts

    @cached_property
    def _shifts(self) -> Floats:
        return np.random.default_rng(0).random((NEARBY_SAMPLES, self.m))

    def taylor_term(self, u: Floats, sides: Floats, curves: Sequence[Floats]) -> Floats:
        """Return the coefficient of εᵏ in F(x + εh₁ + … + εᵏ⁻¹hₖ₋₁), for several such curves at once.

        Each h, and the result, has the shape (curves, n). Without these derivatives, normal forms have no coefficients.
        """
        return np.full(curves[0].shape, np.nan)

    def edges(self, points: Floats, sides: Floats) -> tuple[Floats, Floats]:
        """Return the e edges' values at k points, shape (k, e), and their gradients, shape (k, e, m)."""
        return np.zeros((len(points), 0)), np.zeros((len(points), 0, self.m))

    def edge_signs(self, sides: Floats) -> Floats:
        """Return the sign that each edge has on these sides, or 0 for a switch that has no effect there."""
        return np.concatenate([np.ones(self.margins), sides])

    def sides_at(self, u: Floats) -> Floats:
        return np.where(self.edges(u[None], self.free_sides)[0][0, self.margins :] < 0, -1.0, 1.0)

    def describe_switch(self, index: int) -> str:
        return f"switch {index}"

    def invariant_zeros(self, u: Floats, zeros: Bools, sides: Floats) -> Bools:
        """Return the largest part of `zeros` whose variables stay zero once they all are. These species are absent.

        F is analytic on each side of a switch, so one generic point near u decides.
        """
        zeros = zeros.copy()
        while zeros.any() and (leaving := zeros & self._moves(u, zeros, sides)).any():
            zeros &= ~leaving
        return zeros

    def on_boundary(self, u: Floats, floors: Floats, sides: Floats) -> tuple[Floats, Bools]:
        """Return u with its absent species exactly zero, and which those are. Only those below `floors` can be."""
        absent = self.invariant_zeros(u, np.abs(u[: self.n]) < floors, sides)
        return np.where(np.append(absent, [False] * (self.m - self.n)), 0.0, u), absent

    def populations(self, u: Floats, absent: Bools, sides: Floats) -> Bools:
        """Return which other variables would stay zero if they, too, were absent."""
        singles = np.eye(self.n, dtype=bool)
        return ~absent & [not self._moves(u, absent | single, sides)[single][0] for single in singles]

    @cached_property
    def _jitter(self) -> Floats:
        return np.random.default_rng(0).uniform(*_JITTER, self.m)

    def _moves(self, u: Floats, zeros: Bools, sides: Floats) -> Bools:
        probe = np.where(u == 0, self._jitter, u * (1 + self._jitter))
        probe[: self.n][zeros] = 0
        return self.rates(probe, sides) != 0
