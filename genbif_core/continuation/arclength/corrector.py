"""Newton's method for a curve that is given by a dense system of algebraic equations, as one compiled loop."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from genbif_core import costs
from genbif_core.arrays import HUGE, TINY, Floats, Ints
from genbif_core.continuation.arclength.path import Rejected, distance
from genbif_core.jit import compiled, evaluate
from genbif_core.linalg import is_finite, padded, solve_in_place, tableau
from genbif_core.metering import charge
from genbif_core.model.kernel import Kernel

# A Newton step of this size, in the units, is rounding error.
CONVERGED = 1e-13
# Near a singular point rounding error stops Newton's method early. Below this, that is convergence too.
STAGNATED = 1e-8
# A predictor that needs more iterations came from too long a step.
MAX_ITERATIONS = 12
# F counts as zero below this part of the terms that it is made of.
AT_REST = 1e-6


class _Status(IntEnum):
    SOLVED = 0
    FAILED = 1
    UNDEFINED = 2


@dataclass(frozen=True, eq=False)
class Corrector:
    """The equations `rows` of F(u) = 0, in the unknowns `columns`. The kernel gives F, and then its Jacobian.

    `speeds` has a typical size of each component of F. For the `per_capita` ones among the rows, which are
    counted within `rows`, Newton's method solves Fᵢ/uᵢ = 0, and so cannot slip onto the face uᵢ = 0.
    """

    kernel: Kernel
    constants: Floats
    speeds: Floats
    rows: Ints
    columns: Ints
    per_capita: Ints

    def values_at(self, u: Floats) -> Floats:
        values = self.kernel(u, self.constants)
        if not is_finite(values):
            raise Rejected(undefined=True)
        return values

    @np.errstate(all="ignore")
    def null_vector(self, u: Floats, gauges: Floats, units: Floats) -> Floats:
        """Return a direction along the curve at u."""
        jacobian = self.values_at(u)[len(self.speeds) :].reshape(-1, len(u))[self.rows]
        matrix = (np.vstack([jacobian, *gauges, np.zeros(len(u))]) * units)[:, self.columns]
        if not np.isfinite(matrix).all():
            raise Rejected(undefined=True)
        vector = np.zeros(len(u))
        vector[self.columns] = np.linalg.svd(matrix / np.abs(matrix).max(axis=1, keepdims=True, initial=TINY))[2][-1]
        return vector * units

    def correct(
        self, guess: Floats, direction: Floats, gauges: Floats, units: Floats, scale: Floats, reach: float
    ) -> tuple[Floats, Floats, Floats, float]:
        """Return the solution, its unit tangent, the kernel's values there, and the size of the last Newton step.

        The steps are orthogonal to `direction` in `scale`, and to the rows of `gauges`, which take away the
        freedom that eigenvectors have. `units` has a finite size for each component of u.
        """
        u, values, progress = guess.copy(), np.empty(len(self.kernel.outputs)), np.array([0, math.inf, 0])
        while True:
            status, tangent = _iterate(
                self.kernel.address, self.constants, self.speeds, self.rows, self.columns, self.per_capita,
                guess, direction, gauges, units, scale, reach, u, values, progress,
            )  # fmt: skip
            charge((1 + progress[0]) * costs.newton_step(len(self.columns), self.kernel.nodes))
            if status == _Status.SOLVED:
                charge(costs.equilibrium(len(self.speeds)))
                return u, tangent, values, float(progress[1])
            if status == _Status.FAILED:
                raise Rejected
            # A 0/0 may have a limit, which compiled code cannot take.
            values, progress[2] = self.values_at(u), 1


@compiled
def _iterate(
    address: int,
    constants: Floats,
    speeds: Floats,
    rows: Ints,
    columns: Ints,
    per_capita: Ints,
    guess: Floats,
    direction: Floats,
    gauges: Floats,
    units: Floats,
    scale: Floats,
    reach: float,
    u: Floats,
    values: Floats,
    progress: Floats,
) -> tuple[int, Floats]:
    """Iterate on u in place, and return the status and the tangent. `values` gets the kernel's outputs.

    `progress` lets a second call resume. It holds the iterations so far, the last step's size, and whether the caller
    has filled in `values`.
    """
    n, right = len(columns), padded(len(columns))
    matrix, tangent = tableau(n, right + 2), np.zeros(len(u))
    while progress[0] < MAX_ITERATIONS:
        if not progress[2]:
            evaluate(address, u, constants, values, 1)
            if not is_finite(values):
                return _Status.UNDEFINED.value, tangent
        progress[0], progress[2] = progress[0] + 1, 0
        for i in range(n):
            largest = TINY
            for j in range(n):
                k = columns[j]
                if i < len(rows):
                    entry = values[len(speeds) + rows[i] * len(u) + k]
                else:
                    entry = gauges[i - len(rows), k] if i < n - 1 else direction[k] / scale[k] ** 2
                matrix[i, j] = entry * units[k]
                largest = max(largest, abs(matrix[i, j]))
            for j in range(n):
                matrix[i, j] /= largest
            matrix[i, right] = -values[rows[i]] / largest if i < len(rows) else 0.0
            matrix[i, right + 1] = i == n - 1
        for i in per_capita:
            matrix[i, i] += matrix[i, right] * units[rows[i]] / u[rows[i]]
        if not solve_in_place(matrix, n):
            break
        size = speed = 0.0
        for j in range(n):
            size += matrix[j, right] ** 2
            speed += (matrix[j, right + 1] * units[columns[j]] / scale[columns[j]]) ** 2
        size, speed, previous = math.sqrt(size), math.sqrt(speed), progress[1]
        if not size + speed < HUGE:
            break
        is_tiny = size < CONVERGED or previous / 4 < size < STAGNATED
        if is_tiny and _is_at_rest(u, values, speeds):
            for j in range(n):
                tangent[columns[j]] = matrix[j, right + 1] * units[columns[j]] / speed
            progress[1] = size
            return _Status.SOLVED.value, tangent
        for j in range(n):
            u[columns[j]] += matrix[j, right] * units[columns[j]]
        if not ((is_tiny or size < previous) and distance(u, guess, scale) < reach + STAGNATED):
            break
        progress[1] = math.inf if is_tiny else size
    return _Status.FAILED.value, tangent


@compiled
def _is_at_rest(u: Floats, values: Floats, speeds: Floats) -> bool:
    """A tiny Newton step does not show that F is zero: in x·exp(y), a change of 1e-30 in x may matter."""
    for i in range(len(speeds)):
        terms = speeds[i]
        for k in range(len(u)):
            terms += abs(values[len(speeds) + i * len(u) + k] * u[k])
        if abs(values[i]) > AT_REST * terms:
            return False
    return True
