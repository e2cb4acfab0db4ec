"""The growth of tangent vectors, which are made orthonormal after each step.

Benettin, Galgani, Giorgilli and Strelcyn 1980, Lyapunov characteristic exponents for smooth dynamical systems.
"""

import numpy as np

from genbif_core.arrays import Floats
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
def mend_fast_growths(
    y: Floats, rates: Floats, n: int, scales: Floats, h: float, growths: Floats, quotients: Floats
) -> float:
    """A stiff step finds the direction of a fast decay, but not its amount. Returns how much of that is in doubt.

    The amount is the integral of the Rayleigh quotient, whose last values are kept in `quotients`. By Liouville's
    formula all growths add up to the integral of the divergence, which settles the sum of the fast ones.
    """
    missing, fast, count = y[-1], 0.0, 0
    for vector in range(len(growths)):
        own, quotient = n * (vector + 1), 0.0
        for i in range(n):
            quotient += y[own + i] * rates[own + i] * scales[3, i]
        amount = h * (quotient + quotients[vector]) / 2
        if vector and max(amount, growths[vector]) < -1:
            growths[vector], fast, count = amount, fast + amount, count + 1
        missing, quotients[vector] = missing - growths[vector], quotient
    if len(growths) < n or not count:
        return 0.0
    for vector in range(n - count, n):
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
