"""More equilibria between the rows of a finished branch, whichever backend computed it."""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.systems.field import VectorField


def equilibrium_between(field: VectorField, a: Floats, b: Floats, part: float, sides: Floats) -> Floats | None:
    """The equilibrium across from a + part·(b - a), or None if Newton's method leaves the chord.

    a and b are neighbouring equilibria (state, parameter) on one side of every switch.
    """
    scale = np.maximum(np.abs(a), np.abs(b))
    scale[scale == 0] = 1
    chord = (b - a) / scale
    length = np.linalg.norm(chord)
    u = guess = a + part * (b - a)
    for _ in range(12):
        rates, jacobian = field.rates_and_jacobian(u, sides)
        if not (length and np.isfinite(rates).all() and np.isfinite(jacobian).all()):
            return None
        try:
            step = np.linalg.solve(np.vstack([jacobian * scale, chord / length]), np.append(rates, 0))
        except np.linalg.LinAlgError:
            return None
        u = u - step * scale
        if np.linalg.norm((u - guess) / scale) > 2 * min(part, 1 - part) * length:
            return None
        if np.linalg.norm(step) < 1e-10:
            return u
    return None
