"""The typical size of a variable that is zero at the start and at every equilibrium, as a velocity is."""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.systems.field import VectorField

# The Jacobian is sampled at up to so many equilibria.
_SAMPLES = 30
# The estimate is rough, so it replaces a size only if the two differ by more than this factor.
_FAR_OFF = 10


@np.errstate(all="ignore")
def with_velocities(field: VectorField, roots: Floats, typical: Floats, rounding: Floats) -> Floats:
    """Return the `typical` sizes, with those of such variables taken from the Jacobian at the `roots`.

    Such a variable is driven by the others, and grows for as long as its own decay or its effect on them allows. One
    that nothing drives, as an absent species, keeps its size. Values below `rounding` count as zero.
    """
    is_zero = (np.abs(roots[:, :-1]) <= rounding).all(axis=0)
    unsized = is_zero & (np.array(list(field.model.variables.values())) == 0)
    if not unsized.any() or is_zero.all():
        return typical
    jacobians = np.abs(field.rates_and_jacobians(roots[:: 1 + len(roots) // _SAMPLES])[1][:, :, :-1])
    sizes, typical = typical[~is_zero], typical.copy()
    for k in np.flatnonzero(unsized):
        drive, effect = (jacobians[:, k, ~is_zero] * sizes).max(axis=1), (jacobians[:, ~is_zero, k] / sizes).max(axis=1)
        size = np.median(drive / np.maximum(np.sqrt(drive * effect), jacobians[:, k, k]))
        if rounding[k] < size < np.inf and not 1 / _FAR_OFF < size / typical[k] < _FAR_OFF:
            typical[k] = size
    return typical
