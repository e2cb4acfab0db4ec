"""A boundary-value problem x′ = f(x, p) on 0…1 with b(x(0), x(1), p) = 0, and Newton's method for it.

A solution is one vector u: its nodes (see `piecewise.py`), the parameters p, and the logarithms of the widths.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from genbif_core import costs
from genbif_core.arrays import HUGE, Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.collocation.alignment import aligned
from genbif_core.continuation.collocation.linear import condense, newton_step, solve_condensed
from genbif_core.continuation.collocation.saltation import CompiledJumps, Jumps, add_crossings
from genbif_core.jit import compiled, evaluate
from genbif_core.linalg import is_finite
from genbif_core.metering import charge
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.expression import Expr, symbol
from genbif_core.model.kernel import Kernel
from genbif_core.piecewise import STRIDE, times_of, values_at

# From a predictor Newton's method converges quickly or not at all. From a rough guess it is damped, and needs longer.
MAX_ITERATIONS, _MAX_DAMPED_ITERATIONS = 9, 30
# In the unknowns' units, an undamped step above the first has left the branch, and a damped one is cut to the second.
_MAX_STEP, _MAX_DAMPED_STEP = 2.0, 0.5
# Near a singular point rounding error stops Newton's method early. So a step below _STAGNATED also counts as converged,
# if it is above _SLOW times the step before.
_STAGNATED, _SLOW = 1e-7, 0.25
_EMPTY, NO_MATRICES = np.zeros(0), np.zeros((0, 0, 0))


def at_start(name: str) -> Expr:
    """Return the symbol of a variable at t = 0, for a boundary condition. `at_end` gives that at t = 1."""
    return symbol(f"{name} at 0")


def at_end(name: str) -> Expr:
    return symbol(f"{name} at 1")


def periodic_conditions(names: Sequence[str]) -> list[Expr]:
    return [at_end(name) - at_start(name) for name in names]


def has_converged(size: float, previous: float, tolerance: float) -> bool:
    """Whether Newton's method is done after steps of these sizes."""
    return size < tolerance or _SLOW * previous < size < _STAGNATED


class NewtonResult(NamedTuple):
    """A solution `u`, a tangent to the curve of solutions, and the size `error` of Newton's last step.

    `values`, shape (5N + 1, n(1 + n + q)), has f and its derivatives at the nodes. `transfers`, shape (N, n, n), has
    the linearized flow across each interval. `nonlinearity` is the last step over the square of the one before.
    Where the orbit crosses jumps, `saltations`, shape (N, n, n), has the matrix at each interval's end. A mesh
    point on a jump has no single rates, so its `values` are NaN.
    """

    u: Floats
    tangent: Floats
    values: Floats
    transfers: Floats
    error: float
    nonlinearity: float = math.inf
    saltations: Floats = NO_MATRICES


class BoundaryValueSystem:
    """The compiled equations in n variables and q parameters. Linear integral conditions are given to `solve`.

    The `switches` are formulas at whose zeros the rates have a kink or one of the `jumps`.
    """

    def __init__(
        self,
        rates: Mapping[str, Expr],
        conditions: Sequence[Expr],
        parameters: Sequence[str],
        constants: Mapping[str, float],
        switches: Sequence[Expr] = (),
        jumps: Jumps | None = None,
    ) -> None:
        self.variables, self.n, self.q = list(rates), len(rates), len(parameters)
        self._constants, self._values = [*parameters, *constants], np.array([0.0] * self.q + list(constants.values()))
        formulas = list(rates.values())
        derivatives = flat(jacobian(formulas, [*rates, *parameters]))
        self.rates = Kernel([*formulas, *derivatives], self.variables, self._constants)
        ends = [place(name).value for place in (at_start, at_end) for name in rates]
        derivatives = flat(jacobian(conditions, [*ends, *parameters]))
        self.conditions = Kernel([*conditions, *derivatives], ends, self._constants)
        self.switches = Kernel(switches, self.variables, self._constants) if switches else None
        self.jumps = CompiledJumps(jumps, self.variables, parameters, self._constants) if jumps else None
        self._is_periodic = list(conditions) == periodic_conditions(self.variables)
        self._last_split: tuple[Floats, tuple[Floats, Floats, Floats]] = _EMPTY, (_EMPTY, _EMPTY, _EMPTY)

    def constants(self, parameters: Floats) -> Floats:
        values = self._values.copy()
        values[: self.q] = parameters
        return values

    def last_constants(self, count: int) -> Floats:
        """Return a view of the last constants, through which they can be changed between solves."""
        return self._values[len(self._values) - count :]

    def split(self, u: Floats) -> tuple[Floats, Floats, Floats]:
        """Return views of the nodes, shape (5N + 1, n), the parameters, shape (q,), and the log widths, shape (N,)."""
        # A step splits the same vector many times, so the last views are kept.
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
        """Interpolate a solution, and a direction from it, onto the mesh with these widths."""
        old, times = self.widths(u), times_of(widths)
        (nodes, parameters, _), (speeds, rates, stretch) = self.split(u), self.split(direction)
        moved = self.join(values_at(nodes, old, times), parameters, widths)
        stretch = np.interp(np.cumsum(widths) - widths / 2, np.cumsum(old) - old / 2, stretch)
        return moved, np.concatenate([values_at(speeds, old, times).ravel(), rates, stretch])

    def misalignment(self, u: Floats) -> tuple[Floats, float]:
        """Return widths with a mesh point on every switch, and the greatest move. If that is 0, ignore them."""
        if self.switches is None:
            return u, 0.0
        nodes, parameters, _ = self.split(u)
        count = len(self.switches.outputs)
        return aligned(self.switches.address, self.constants(parameters), count, nodes, self.widths(u))

    def points_on_switches(self, u: Floats) -> list[int]:
        """Return the inner mesh points at which a switch is crossed."""
        if self.switches is None:
            return []
        nodes, parameters, _ = self.split(u)
        sides = self.switches.many(nodes, self.constants(parameters)) >= 0
        is_crossed = (sides[STRIDE - 1 : -STRIDE : STRIDE] != sides[STRIDE + 1 :: STRIDE]).any(axis=1)
        return [index + 1 for index in np.flatnonzero(is_crossed).tolist()]

    def linearize(self, u: Floats, widths: Floats, units: Floats, rows: Floats, load: Floats = _EMPTY) -> NewtonResult:
        """Take one Newton step. The `load` is added to the residuals of the boundary conditions."""
        if self.jumps is not None:
            return self.step_across_jumps(u, widths, units, rows, load)
        return self._newton(u, widths, units, rows, load, math.inf, False)

    def step_across_jumps(
        self, u: Floats, widths: Floats, units: Floats, rows: Floats, load: Floats = _EMPTY, damped: bool = False
    ) -> NewtonResult:
        """Take one Newton step on a mesh with a point near each jump."""
        assert self.jumps is not None
        nodes, parameters, _ = self.split(u)
        constants = self.constants(parameters)
        values = self.rates.many(nodes, constants)
        boundary = self.conditions.many(np.append(nodes[0], nodes[-1])[None], constants)[0]
        boundary[: len(load)] += load
        is_defined = is_finite(values.ravel())
        crossings = self.jumps.crossings(nodes, constants, self._is_periodic) if is_defined else []
        values[[STRIDE * (crossing.interval + 1) for crossing in crossings]] = np.nan
        if crossings and crossings[-1].interval == len(widths) - 1:
            values[0] = np.nan
        inner, maps = condense(values, nodes, widths, units, rows)
        transfers = maps[:, : self.n, : self.n].copy()
        saltations = add_crossings(crossings, maps, units) if crossings else NO_MATRICES
        size, steps, _ = solve_condensed(inner, maps, boundary, units, rows)
        charge(costs.collocation_step(self.n, len(widths), 0))
        if not size < HUGE:
            raise Rejected(undefined=not is_defined)
        part = _MAX_DAMPED_STEP / size if damped and size > _MAX_DAMPED_STEP else 1.0
        return NewtonResult(u + part * steps[0], steps[1], values, transfers, size, math.inf, saltations)

    def solve(
        self, guess: Floats, widths: Floats, units: Floats, rows: Floats, last_step: float, damped: bool
    ) -> NewtonResult:
        """Run Newton's method on the guess's mesh, orthogonally to the `rows`, until a step is below `last_step`.

        It raises `Rejected` if it fails. Unless it is `damped`, it does so as soon as a step grows.
        """
        return self._newton(guess, widths, units, rows, _EMPTY, last_step, damped)

    def _newton(
        self, guess: Floats, widths: Floats, units: Floats, rows: Floats, load: Floats, tolerance: float, damped: bool
    ) -> NewtonResult:
        u, addresses = guess.copy(), (self.rates.address, self.conditions.address)
        nodes, parameters, _ = self.split(u)
        values, boundary = np.empty((len(nodes), len(self.rates.outputs))), np.empty(len(self.conditions.outputs))
        problem = addresses, self._values, u, nodes, parameters, widths, units, rows, load
        size, previous, steps, transfers, count = _iterate(*problem, tolerance, damped, values, boundary)
        charge(count * costs.collocation_step(self.n, len(widths), self.rates.nodes))
        if not size < HUGE:
            raise Rejected(undefined=not is_finite(values.ravel()))
        nonlinearity = size / previous**2 if previous < math.inf else math.inf
        return NewtonResult(u, steps[1], values, transfers, size, nonlinearity)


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
    load: Floats,
    tolerance: float,
    damped: bool,
    values: Floats,
    boundary: Floats,
) -> tuple[float, float, Floats, Floats, int]:
    """Run Newton's method in place on u, of which `nodes` and `parameters` are views. Fill `values` and `boundary`.

    Return the sizes of the last step (infinite on failure) and of the one before, the last `newton_step`'s arrays,
    and the number of steps.
    """
    n, previous, left = nodes.shape[1], np.inf, _MAX_DAMPED_ITERATIONS if damped else MAX_ITERATIONS
    ends, most = np.empty(2 * n), left
    while True:
        for i in range(n):
            ends[i], ends[n + i] = nodes[0, i], nodes[-1, i]
        for k in range(len(parameters)):
            constants[k] = parameters[k]
        evaluate(addresses[0], nodes, constants, values, len(nodes))
        evaluate(addresses[1], ends, constants, boundary, 1)
        for k in range(len(load)):
            boundary[k] += load[k]
        size, steps, transfers = newton_step(values, boundary, nodes, widths, units, rows)
        is_done, left = size < tolerance or _SLOW * previous < size < _STAGNATED, left - 1
        if not (is_done or (left and size < (HUGE if damped else min(previous, _MAX_STEP)))):
            return np.inf, previous, steps, transfers, most - left
        part = _MAX_DAMPED_STEP / size if damped and size > _MAX_DAMPED_STEP else 1.0
        for k in range(len(u)):
            u[k] += part * steps[0, k]
        if is_done:
            return size, previous, steps, transfers, most - left
        previous = size
