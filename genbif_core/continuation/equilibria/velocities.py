"""The typical size of a variable that is zero at the start and at every equilibrium, as a velocity is."""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.systems.field import VectorField

# The Jacobian is sampled at up to so many equilibria.
_SAMPLES = 30
# The estimate is rough, so it replaces a size only if the two differ by more than this factor.
_FAR_OFF = 10
# A variable is zero at the equilibria if it is below this part of the estimate at all of them.
_ZERO = 1e-11


@np.errstate(all="ignore")
def with_velocities(field: VectorField, roots: Floats, typical: Floats, rounding: Floats) -> Floats:
    """Return the `typical` sizes, with those of such variables taken from the Jacobian at the `roots`.

    Such a variable is driven by the others, and grows for as long as its own decay or its effect on them allows. One
    that nothing drives, as an absent species, keeps its size. Values below `rounding` give no size.
    """
    largest = np.abs(roots[:, :-1]).max(axis=0, initial=0)
    is_guessed = np.array(list(field.model.variables.values())) != 0
    is_sized = is_guessed | (largest > rounding)
    if is_guessed.all() or not (len(roots) and is_sized.any()):
        return typical
    jacobians = np.abs(field.rates_and_jacobians(roots[:: 1 + len(roots) // _SAMPLES])[1][:, :, :-1])
    fitted = typical.copy()
    for k in np.flatnonzero(~is_guessed):
        sizes = np.where(is_sized & (np.arange(field.n) != k), typical, np.nan)
        drive, effect = (np.fmax.reduce(one, axis=1) for one in (jacobians[:, k] * sizes, jacobians[:, :, k] / sizes))
        size = np.median(drive / np.maximum(np.sqrt(drive * effect), jacobians[:, k, k]))
        if largest[k] < _ZERO * size < np.inf and not 1 / _FAR_OFF < size / typical[k] < _FAR_OFF:
            fitted[k] = size
    return fitted
