"""The growth of tangent vectors, which are made orthonormal after each step.

Benettin, Galgani, Giorgilli and Strelcyn 1980, Lyapunov characteristic exponents for smooth dynamical systems.
"""

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.jit import in_place


@in_place
def orthonormalize(y: Floats, rates: Floats, n: int, scales: Floats, growths: Floats) -> None:
    """Gram and Schmidt's process, in the tangent vectors' tolerances as units. Their `rates` are changed alike."""
    for vector in range(len(growths)):
        own = n * (vector + 1)
        for other in range(n, own + 1, n):
            product = 0.0
            for i in range(n):
                product += y[own + i] * y[other + i] * scales[3, i]
            if other < own:
                for i in range(n):
                    y[own + i] -= product * y[other + i]
                    rates[own + i] -= product * rates[other + i]
            else:
                growths[vector], factor = 0.5 * np.log(product), 1 / np.sqrt(product)
                for i in range(n):
                    y[own + i] *= factor
                    rates[own + i] *= factor


@in_place
def mend_fast_growths(eigenvalues: Complexes, h: float, divergence: float, growths: Floats, last: Floats) -> float:
    """A stiff step does not resolve fast decay. Returns how much of what stands in for it is in doubt.

    Such a mode follows an eigenvalue of the Jacobian, whose real part at the step before is kept in `last`. By
    Liouville's formula all growths add up to the integral of the divergence, which settles the sum of the fast ones.
    """
    missing, fast, count, first = divergence, 0.0, 0, len(growths)
    for vector in range(len(growths)):
        amount, last[vector] = h * (eigenvalues[vector].real + last[vector]) / 2, eigenvalues[vector].real
        if count or (vector and max(amount, growths[vector]) < -1):
            growths[vector], fast, count, first = amount, fast + amount, count + 1, min(first, vector)
        missing -= growths[vector]
    if len(growths) < len(eigenvalues):
        return 0.01 * abs(fast)
    for vector in range(first, len(growths)):
        growths[vector] += missing * growths[vector] / fast
    return abs(missing) * (count > 1)


@in_place
def add_to_windows(windows: Floats, place: float, h: float, growths: Floats, divergence: float, doubt: float) -> None:
    """Each row sums the time, the doubt, the divergence and the growths over one window. `place` is in 0…1.

    The windows overlap by half and have the shape sin², so that what merely oscillates all but cancels.
    """
    position = place * (len(windows) + 1)
    later = int(position)
    rising = np.sin(np.pi / 2 * (position - later)) ** 2
    for row in range(max(0, later - 1), min(later + 1, len(windows))):
        weight = rising if row == later else 1 - rising
        windows[row, 0] += weight * h
        windows[row, 1] += weight * doubt
        windows[row, 2] += weight * divergence
        for vector in range(len(growths)):
            windows[row, 3 + vector] += weight * growths[vector]
