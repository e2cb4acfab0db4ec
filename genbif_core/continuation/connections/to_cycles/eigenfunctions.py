"""The Floquet eigenfunctions of a cycle's one unstable multiplier μ = ±exp(λ).

The adjoint one solves w′ = −Aᵀw + λw with w(1) = ±w(0), and is normal to the stable manifold. The other spans the
unstable manifold together with the flow. Both are discretized by the cycle's own collocation steps.
"""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.jit import compiled

# Power iteration ends once a sweep changes the vector by _CONVERGED. That takes long if the multipliers are close.
_MAX_SWEEPS, _CONVERGED = 2000, 1e-11


@compiled
def power_iteration(factors: Floats, flows: Floats, is_adjoint: bool) -> tuple[Floats, Floats]:
    """Return the unit eigenfunction around k factors, shape (k + 1, n), and its log growth in each, shape (k,).

    Each sweep round the cycle damps the other modes. The direction of motion, given as the unit `flows` of shape (k,
    n), is projected out, since its multiplier 1 may be arbitrarily near to μ.
    """
    count, n = flows.shape
    vectors, growths = np.empty((count + 1, n)), np.empty(count)
    first, last = (count, 0) if is_adjoint else (0, count)
    for i in range(n):
        vectors[last, i] = np.cos(1.0 + i * i)
    for _ in range(_MAX_SWEEPS):
        for i in range(n):
            vectors[first, i] = vectors[last, i]
        for step in range(count):
            factor = count - 1 - step if is_adjoint else step
            old, new = (factor + 1, factor) if is_adjoint else (factor, factor + 1)
            along = size = 0.0
            for i in range(n):
                total = 0.0
                for k in range(n):
                    total += (factors[factor, k, i] if is_adjoint else factors[factor, i, k]) * vectors[old, k]
                vectors[new, i], along = total, along + total * flows[new % count, i]
            for i in range(n):
                vectors[new, i] -= along * flows[new % count, i]
                size += vectors[new, i] ** 2
            growths[factor], size = 0.5 * np.log(size), np.sqrt(size)
            for i in range(n):
                vectors[new, i] /= size
        same = opposite = 0.0
        for i in range(n):
            same += abs(vectors[0, i] - vectors[count, i])
            opposite += abs(vectors[0, i] + vectors[count, i])
        if not min(same, opposite) > _CONVERGED:
            break
    return vectors, growths


@compiled
def interpolated(times: Floats, rows: Floats, phases: Floats) -> Floats:
    """Evaluate the cubic through the four nearest rows at each phase. The times must reach past all phases."""
    values = np.zeros((len(phases), rows.shape[1]))
    for index in range(len(phases)):
        low, high = 1, len(times) - 2
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if times[middle] <= phases[index] else (low, middle)
        for row in range(low - 1, low + 3):
            weight = 1.0
            for other in range(low - 1, low + 3):
                if other != row:
                    weight *= (phases[index] - times[other]) / (times[row] - times[other])
            for i in range(rows.shape[1]):
                values[index, i] += weight * rows[row, i]
    return values
