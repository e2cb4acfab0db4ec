"""The growth of tangent vectors, which are made orthonormal after each step.

Benettin, Galgani, Giorgilli and Strelcyn 1980, Lyapunov characteristic exponents for smooth dynamical systems.
"""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.dynamics.steps import METRIC, Workspace
from genbif_core.jit import in_place, inlined
from genbif_core.linalg import eigenvalues

# A stiff step does not resolve a mode whose logarithm falls by more than this within it.
UNRESOLVED = 1.0
# Without all n vectors the divergence cannot check the fast modes, and this part of their decay counts as uncertain.
_UNCHECKED = 0.01


@in_place
def orthonormalize(work: Workspace, y: Floats, growths: Floats) -> None:
    """Apply Gram and Schmidt's process to the tangent vectors in y, and the same combinations to their rates.

    `growths`, shape (k,), gets the logarithm of the length by which each vector is divided.
    """
    n, rates, scales = work.n, work.stages[0], work.scales
    for vector in range(len(growths)):
        own = n * (vector + 1)
        for other in range(n, own + 1, n):
            product = 0.0
            for i in range(n):
                product += y[own + i] * y[other + i] * scales[METRIC, i]
            if other < own:
                for i in range(n):
                    y[own + i] -= product * y[other + i]
                    rates[own + i] -= product * rates[other + i]
            else:
                growths[vector], factor = 0.5 * np.log(product), 1 / np.sqrt(product)
                for i in range(n):
                    y[own + i] *= factor
                    rates[own + i] *= factor


@inlined
def correct_fast_growths(work: Workspace, h: float, divergence: float, growths: Floats, last: Floats) -> float:
    """Replace the `growths` that a stiff step has not resolved, and return the uncertainty of the replacements.

    Such a mode follows an eigenvalue of the Jacobian, whose real part at the step before is kept in `last`. By
    Liouville's formula all growths add up to the integral of the divergence, which settles the sum of the fast ones.
    """
    n, jacobian = work.n, np.empty((work.n, work.n))
    for i in range(n * n):
        jacobian[i // n, i % n] = work.latest[n + i]
    values = eigenvalues(jacobian)
    missing, fast, count, first = divergence, 0.0, 0, len(growths)
    for vector in range(len(growths)):
        amount, last[vector] = h * (values[vector].real + last[vector]) / 2, values[vector].real
        if count or (vector and max(amount, growths[vector]) < -UNRESOLVED):
            growths[vector], fast, count, first = amount, fast + amount, count + 1, min(first, vector)
        missing -= growths[vector]
    if len(growths) < n:
        return _UNCHECKED * abs(fast)
    for vector in range(first, len(growths)):
        growths[vector] += missing * growths[vector] / fast
    return abs(missing) * (count > 1)


@in_place
def add_to_windows(windows: Floats, place: float, h: float, growths: Floats, divergence: float, error: float) -> None:
    """Add a step, whose middle is at this `place` in 0…1 of the duration, to the two windows that cover it.

    A row of `windows`, shape (windows, 3 + k), sums the time, the `error` of the fast modes, the divergence and the
    growths. The windows overlap by half and have the shape sin², so that what merely oscillates all but cancels.
    """
    position = place * (len(windows) + 1)
    later = int(position)
    rising = np.sin(np.pi / 2 * (position - later)) ** 2
    for row in range(max(0, later - 1), min(later + 1, len(windows))):
        weight = rising if row == later else 1 - rising
        windows[row, 0] += weight * h
        windows[row, 1] += weight * error
        windows[row, 2] += weight * divergence
        for vector in range(len(growths)):
            windows[row, 3 + vector] += weight * growths[vector]
