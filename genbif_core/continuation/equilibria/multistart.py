"""Damped Newton iterations for equilibria, from many starts."""

from dataclasses import dataclass

import numpy as np

from genbif_core import costs
from genbif_core.arrays import TINY, Bools, Floats
from genbif_core.continuation.window import Window
from genbif_core.jit import compiled, evaluate, in_place
from genbif_core.linalg import is_finite, padded, solve_in_place, tableau
from genbif_core.metering import charge
from genbif_core.model.expression import symbol
from genbif_core.systems.field import VectorField

# A start that has not converged after so many iterations is given up. A transient one simulates for the first of them.
_ITERATIONS, _TRANSIENT_ITERATIONS = 80, 40
# The first implicit Euler step is this part of the fastest time scale, and each is longer by this factor.
_FIRST_TIME_STEP, _TIME_STEP_GROWTH = 0.3, 1.6
# A root is good enough for a seed once Newton's step is below this, as the follower's corrector polishes it.
_CONVERGED = 1e-10
# The trust radius grows by this factor with each step, and up to this size, in units of the scale.
_TRUST_GROWTH, _LARGEST_TRUST = 1.5, 1.5
# Where a formula reads 0/0 on a boundary, it is evaluated this part of the typical size away from it.
_OFF_BOUNDARY = 1e-9
# A confined step goes at most this part of the way to the domain's boundary.
_TO_BOUNDARY = 0.9
# An irrational multiple of this on the diagonal lets the iteration leave a point where the matrix is singular.
_NUDGE = 1e-14


@dataclass
class Starts:
    """k starting points u, shape (k, n + 1), and how to treat each.

    `absent` (k, n): variables held at zero.
    `per_capita` (k, n): solve fᵢ/xᵢ = 0 in log xᵢ, which cannot slide onto the boundary xᵢ = 0.
    `transient` (k,): begin with implicit Euler steps of growing length, a cheap simulation (Kelley and Keyes 1998).
    `drifting` (k,): let the parameter move too, by least-norm steps, which find an isola however narrow.
    `avoid` (k, r, n): roots that repel the iteration (deflation; Farrell, Birkisson and Funke 2015). NaN pads it.
    """

    u: Floats
    absent: Bools
    per_capita: Bools
    transient: Bools
    drifting: Bools
    avoid: Floats

    @classmethod
    def plain(cls, u: Floats) -> "Starts":
        """Return starts for Newton's method alone, with the variables that are zero held there."""
        absent, none = u[:, :-1] == 0, np.zeros(len(u), dtype=bool)
        return cls(u, absent, np.zeros_like(absent), none, none, np.full((len(u), 1, absent.shape[1]), np.nan))


@np.errstate(all="ignore")
def converge(field: VectorField, window: Window, starts: Starts, is_confined: bool = False) -> Floats:
    """Return the roots that the starts lead to, shape (found, n + 1). A confined iteration stays in the domain."""
    u = starts.u.copy()
    converged, drifting = np.zeros(len(u), dtype=bool), starts.drifting
    model = field.linear_kernel.address, field.constants(field.free_sides)
    law = np.array([*window.scale_law, np.append(_OFF_BOUNDARY * window.typical, 0)])
    # The parameter is never absent, and never logarithmic.
    absent, per_capita = (np.pad(flags, ((0, 0), (0, 1))) for flags in (starts.absent, starts.per_capita))
    is_positive = np.array([is_confined and symbol(name) in field.model.margins for name in field.names])
    domain = field.edge_kernel.address, len(field.edge_kernel.outputs), field.margins * is_confined, is_positive
    for k, transient in enumerate(_TRANSIENT_ITERATIONS * starts.transient):
        treatment = absent[k], per_capita[k], transient, drifting[k], starts.avoid[k]
        converged[k] = _iterate(*model, law, float(window.low), float(window.high), u[k], *treatment, *domain)
    charge(len(u) * _ITERATIONS / 2 * costs.newton_step(field.n, field.linear_kernel.nodes))
    roots = u[converged]
    return roots[window.at_rest(roots, *field.rates_and_jacobians(roots)).all(axis=1)]


@compiled
def _iterate(
    address: int,
    constants: Floats,
    law: Floats,
    low: float,
    high: float,
    u: Floats,
    absent: Bools,
    per_capita: Bools,
    transient: int,
    drifting: bool,
    avoid: Floats,
    edges: int,
    edge_outputs: int,
    margins: int,
    is_positive: Bools,
) -> bool:
    """Move u to a root in place, and return whether that succeeded.

    The rows of `law`, shape (4, m), are the slope, floor and cap of the scale, and the shift off a boundary. The
    iteration respects the first `margins` of the kernel at the address `edges`, and keeps `is_positive` variables so.
    """
    m, n = len(u), len(u) - 1
    scale, change, shifted, last, retreat = np.empty(m), np.empty(m), np.empty(m), np.zeros(m), u.copy()
    values, matrix = np.empty(n * (m + 1)), tableau(n, padded(n) + 1)
    before, after = np.empty(edge_outputs), np.empty(edge_outputs)
    radius, last_size, damping = 1.0, 0.0, 1 / _FIRST_TIME_STEP
    for iteration in range(_ITERATIONS):
        for i in range(m):
            scale[i] = u[i] if per_capita[i] else min(law[0, i] * abs(u[i]) + law[1, i], law[2, i])
            shifted[i] = u[i] + law[3, i] * absent[i]
        evaluate(address, u, constants, values, 1)
        if not is_finite(values):
            evaluate(address, shifted, constants, values, 1)
        _equilibrate(values, scale, absent, per_capita, damping * (iteration < transient), drifting)
        damping /= _TIME_STEP_GROWTH
        if not (is_finite(values) and _newton_step(values, absent, drifting, matrix, change)):
            if iteration == 0:
                break
            for i in range(m):
                u[i] = (u[i] + retreat[i]) / 2
            continue

        # A step that would make one variable negative is cut in that one alone, so that it does not hold up the rest.
        is_cut = False
        for i in range(m):
            if is_positive[i] and not per_capita[i] and change[i] * scale[i] < -_TO_BOUNDARY * u[i]:
                is_cut |= change[i] < -_CONVERGED
                change[i] = -_TO_BOUNDARY * u[i] / scale[i]
        factor, size, turn = _deflation(u, change, scale, avoid), 0.0, 0.0
        for i in range(m):
            size, turn = max(size, abs(change[i])), turn + factor * change[i] * last[i]
        is_converged, size = size < _CONVERGED and iteration >= transient and not is_cut, size * abs(factor)
        # A step that turns back without shrinking has overshot: halve the trust radius, as bisection would.
        radius = last_size / 2 if turn < 0 and size > last_size / 2 else min(_LARGEST_TRUST, _TRUST_GROWTH * radius)
        factor, last_size = factor * min(1.0, radius / max(size, TINY)), min(size, radius)
        for i in range(m):
            retreat[i], last[i] = u[i], factor * change[i]
            u[i] = u[i] * np.exp(last[i]) if per_capita[i] else u[i] + last[i] * scale[i]
        u[m - 1] = min(high, max(low, u[m - 1]))
        if margins:
            _back_inside(edges, constants, margins, retreat, u, before, after)
        if is_converged:
            return True
    return False


@in_place
def _back_inside(
    edges: int, constants: Floats, margins: int, start: Floats, u: Floats, before: Floats, after: Floats
) -> None:
    """Shorten the step from `start` to u if it has crossed a margin. The last two arrays are for the edges' values."""
    evaluate(edges, start, constants, before, 1)
    evaluate(edges, u, constants, after, 1)
    part = 1.0
    for k in range(margins):
        if after[k] < 0 < before[k]:
            part = min(part, _TO_BOUNDARY * before[k] / (before[k] - after[k]))
    for i in range(len(u)):
        u[i] = start[i] + part * (u[i] - start[i]) if part < 1 else u[i]


@in_place
def _equilibrate(
    values: Floats, scale: Floats, absent: Bools, per_capita: Bools, damping: float, drifting: bool
) -> None:
    """Turn the rates and their Jacobian into the system for a step in units of `scale`, with rows of the size 1."""
    m, n, rate = len(scale), len(scale) - 1, 0.0
    for i in range(n):
        values[i] = 0.0 if absent[i] else values[i] / scale[i]
        for k in range(m):
            is_held = absent[i] or absent[k] or (k == n and not drifting)
            values[n + i * m + k] = 0.0 if is_held else values[n + i * m + k] * (scale[k] / scale[i])
            rate = max(rate, abs(values[n + i * m + k] if k < n else values[i]))
    for i in range(n):
        values[n + i * m + i] -= (values[i] if per_capita[i] else 0.0) + rate * damping + absent[i]
        size = 0.0
        for k in range(m):
            size = max(size, abs(values[n + i * m + k]))
        values[i] /= size
        for k in range(m):
            values[n + i * m + k] /= size


@in_place
def _newton_step(values: Floats, absent: Bools, drifting: bool, matrix: Floats, change: Floats) -> bool:
    """Write Newton's step to `change`, or return False. If the parameter drifts, it is the step of least norm."""
    m, n, right = len(change), len(change) - 1, padded(len(change) - 1)
    for i in range(n):
        for j in range(n):
            matrix[i, j] = 0.0 if drifting else values[n + i * m + j]
        for k in range(m if drifting else 0):
            if values[n + i * m + k] != 0:
                for j in range(n):
                    matrix[i, j] += values[n + i * m + k] * values[n + j * m + k]
        matrix[i, i] += np.sqrt(2.0 + i) * _NUDGE
        matrix[i, right] = -values[i]
    if not solve_in_place(matrix, n):
        return False
    for k in range(m):
        change[k] = 0.0 if drifting or absent[k] or k == n else matrix[k, right]
        for i in range(n if drifting and not absent[k] else 0):
            change[k] += values[n + i * m + k] * matrix[i, right]
    finite: bool = is_finite(change)
    return finite


@in_place
def _deflation(u: Floats, change: Floats, scale: Floats, roots: Floats) -> float:
    """Return the factor that turns Newton's step for f into that for f·∏(1 + 1/|x - root|²)."""
    pull = 0.0
    for r in range(len(roots)):
        square, along = 0.0, 0.0
        for i in range(roots.shape[1]):
            offset = (u[i] - roots[r, i]) / scale[i]
            square, along = square + offset * offset, along + offset * change[i]
        if square > 0:
            pull -= 2 * along / (square * (1 + square))
    return 1 / (1 - pull) if abs(1 - pull) > 0 else 1.0
