"""A boundary-value problem x′ = f(x, p) on 0…1 with b(x(0), x(1), p) = 0, and Newton's method for it.

A solution is one vector u: its nodes (see `scheme.py`), the parameters p, and the logarithms of the widths.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.collocation.linear import newton_step
from genbif_core.continuation.collocation.mesh import aligned
from genbif_core.jit import compiled, evaluate
from genbif_core.linalg import is_finite
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.expression import Expr, symbol
from genbif_core.model.kernel import Kernel
from genbif_core.piecewise import STRIDE, times_of, values_at

_MAX_ITERATIONS = 9
_MAX_DAMPED_ITERATIONS = 30
# Near a singular point rounding error stops Newton's method early. Below this, that is convergence too.
_STAGNATED = 1e-7
_EMPTY = np.zeros(0)


def at_start(name: str) -> Expr:
    """A variable at t = 0, for a boundary condition."""
    return symbol(f"{name} at 0")


def at_end(name: str) -> Expr:
    return symbol(f"{name} at 1")


class NewtonResult(NamedTuple):
    """`values` has f and its derivatives at the nodes, and `transfers` the linearized map across each interval.

    `nonlinearity` is the size of Newton's last step over the square of the one before, if there were two.
    """

    u: Floats
    tangent: Floats
    values: Floats
    transfers: Floats
    error: float
    nonlinearity: float = math.inf


class BoundaryValueSystem:
    """`switches` are formulas at whose zeros the rates have a kink. Linear integral conditions are given to `solve`."""

    def __init__(
        self,
        rates: Mapping[str, Expr],
        conditions: Sequence[Expr],
        parameters: Sequence[str],
        constants: Mapping[str, float],
        switches: Sequence[Expr] = (),
    ) -> None:
        self.variables, self.n, self.q = list(rates), len(rates), len(parameters)
        self._constants, self._values = [*parameters, *constants], np.array([0.0] * self.q + list(constants.values()))
        formulas = list(rates.values())
        self.rates = self.kernel([*formulas, *flat(jacobian(formulas, [*rates, *parameters]))])
        ends = [place(name).value for place in (at_start, at_end) for name in rates]
        self.conditions = Kernel(
            [*conditions, *flat(jacobian(conditions, [*ends, *parameters]))], ends, self._constants
        )
        self.switches = self.kernel(switches) if switches else None
        self._last_split: tuple[Floats, tuple[Floats, Floats, Floats]] = _EMPTY, (_EMPTY, _EMPTY, _EMPTY)

    def kernel(self, formulas: Sequence[Expr]) -> Kernel:
        """The formulas as a function of x. Call it with `constants`."""
        return Kernel(formulas, self.variables, self._constants)

    def constants(self, parameters: Floats) -> Floats:
        values = self._values.copy()
        values[: self.q] = parameters
        return values

    def last_constants(self, count: int) -> Floats:
        """A view, through which they can be changed."""
        return self._values[len(self._values) - count :]

    def split(self, u: Floats) -> tuple[Floats, Floats, Floats]:
        """Views of the nodes, the parameters and the log widths."""
        # A step asks for those of its new point a dozen times.
        last, views = self._last_split
        if u is not last:
            count = (len(u) - self.n - self.q) // (STRIDE * self.n + 1)
            views = u[: -count - self.q].reshape(-1, self.n), u[-count - self.q : -count], u[-count:]
            self._last_split = u, views
        return views

    def widths(self, u: Floats) -> Floats:
        return _normalized_exp(self.split(u)[2])

    @staticmethod
    def join(nodes: Floats, parameters: Sequence[float] | Floats, widths: Floats) -> Floats:
        return np.concatenate([nodes.ravel(), parameters, np.log(widths)])

    def on_mesh(self, widths: Floats, u: Floats, direction: Floats) -> tuple[Floats, Floats]:
        """A solution and a direction from it, on another mesh."""
        old, times = self.widths(u), times_of(widths)
        (nodes, parameters, _), (speeds, rates, stretch) = self.split(u), self.split(direction)
        moved = self.join(values_at(nodes, old, times), parameters, widths)
        stretch = np.interp(np.cumsum(widths) - widths / 2, np.cumsum(old) - old / 2, stretch)
        return moved, np.concatenate([values_at(speeds, old, times).ravel(), rates, stretch])

    def misalignment(self, u: Floats) -> tuple[Floats, float]:
        """Widths that have a mesh point on every switch, and how far they are from those of u."""
        if self.switches is None:
            return u, 0.0
        nodes, parameters, _ = self.split(u)
        count = len(self.switches.outputs)
        return aligned(self.switches.address, self.constants(parameters), count, nodes, self.widths(u))

    def linearize(
        self, u: Floats, widths: Floats, units: Floats, rows: Floats, kick: Floats | None = None
    ) -> NewtonResult:
        """The result of one Newton step, whose size is `error`. A `kick` is added to the boundary conditions."""
        return self._iterated(u, widths, units, rows, _EMPTY if kick is None else kick, math.inf, False)

    def solve(
        self,
        guess: Floats,
        widths: Floats,
        units: Floats,
        rows: Floats,
        tolerance: float,
        damped: bool = False,
        nonlinearity: float = math.inf,
    ) -> NewtonResult:
        """Newton's method on the guess's mesh, with every step orthogonal to the `rows`.

        Unless it is `damped`, for a rough guess, it gives up as soon as a step grows. Given a bound on the
        `nonlinearity`, it spares the step that would only confirm the one before (Deuflhard 2004, Newton methods for
        nonlinear problems).
        """
        last_step = max(tolerance, math.sqrt(tolerance / nonlinearity))
        return self._iterated(guess, widths, units, rows, _EMPTY, last_step, damped)

    def _iterated(
        self, guess: Floats, widths: Floats, units: Floats, rows: Floats, kick: Floats, tolerance: float, damped: bool
    ) -> NewtonResult:
        u, addresses = guess.copy(), (self.rates.address, self.conditions.address)
        nodes, parameters, _ = self.split(u)
        values, boundary = np.empty((len(nodes), len(self.rates.outputs))), np.empty(len(self.conditions.outputs))
        size, previous, steps, transfers = _iterate(
            addresses,
            self._values,
            u,
            nodes,
            parameters,
            widths,
            units,
            rows,
            kick,
            tolerance,
            damped,
            values,
            boundary,
        )
        if not size < 1e100:
            raise Rejected(undefined=not is_finite(values.ravel()))
        return NewtonResult(
            u, steps[1], values, transfers, size, size / previous**2 if previous < math.inf else math.inf
        )


@compiled
def _normalized_exp(logarithms: Floats) -> Floats:
    widths, total = np.empty(len(logarithms)), 0.0
    for j in range(len(widths)):
        widths[j] = np.exp(logarithms[j])
        total += widths[j]
    for j in range(len(widths)):
        widths[j] /= total
    return widths


@compiled
def _iterate(
    addresses: tuple[int, int],
    constants: Floats,
    u: Floats,
    nodes: Floats,
    parameters: Floats,
    widths: Floats,
    units: Floats,
    rows: Floats,
    kick: Floats,
    tolerance: float,
    damped: bool,
    values: Floats,
    boundary: Floats,
) -> tuple[float, float, Floats, Floats]:
    """The last `newton_step`, with the size of the one before after its own, which is not finite if it fails.

    Changes u and its two views, and the last arguments.
    """
    n, previous, left = nodes.shape[1], np.inf, _MAX_DAMPED_ITERATIONS if damped else _MAX_ITERATIONS
    ends = np.empty(2 * n)
    while True:
        for i in range(n):
            ends[i], ends[n + i] = nodes[0, i], nodes[-1, i]
        for k in range(len(parameters)):
            constants[k] = parameters[k]
        evaluate(addresses[0], nodes, constants, values, len(nodes))
        evaluate(addresses[1], ends, constants, boundary, 1)
        for k in range(len(kick)):
            boundary[k] += kick[k]
        size, steps, transfers = newton_step(values, boundary, nodes, widths, units, rows)
        is_done, left = size < tolerance or previous / 4 < size < _STAGNATED, left - 1
        if not (is_done or (left and size < (1e100 if damped else min(previous, 2.0)))):
            return np.inf, previous, steps, transfers
        part = 0.5 / size if damped and size > 0.5 else 1.0
        for k in range(len(u)):
            u[k] += part * steps[0, k]
        if is_done:
            return size, previous, steps, transfers
        previous = size
