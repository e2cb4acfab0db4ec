"""More equilibria between the rows of a finished branch, whichever backend computed it."""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.systems.field import VectorField

# Newton's method starts close to the curve, and either gets below this step in so many iterations or fails.
_CONVERGED, _ITERATIONS = 1e-10, 12


def equilibrium_between(field: VectorField, a: Floats, b: Floats, part: float, sides: Floats) -> Floats | None:
    """Return the equilibrium across from a + part·(b - a), or None if Newton's method leaves the chord.

    a and b are neighbouring equilibria (state, parameter) on one side of every switch.
    """
    scale = np.maximum(np.abs(a), np.abs(b))
    scale[scale == 0] = 1
    chord = (b - a) / scale
    length = np.linalg.norm(chord)
    u = guess = a + part * (b - a)
    for _ in range(_ITERATIONS):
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
        if np.linalg.norm(step) < _CONVERGED:
            return u
    return None
