"""Starting states beside the equilibria at which no species is absent, by a search that is quick enough for a grid."""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.dynamics.attractors.omega_limit import HARD_PUSH, PUSH, perturbed
from genbif_core.dynamics.attractors.trajectory import ParametrizedFlow, Trajectory

# So many guesses take so many steps. One has converged if its last step is below this part of the variables' sizes,
# and two are the same if they agree to so many decimals.
_GUESSES, _ITERATIONS, _CONVERGED, _DECIMALS = 16, 25, 1e-8, 5
# Each start costs a whole orbit, so there are at most so many equilibria, and so many starts.
_MAX_EQUILIBRIA, _MAX_STARTS = 3, 4


@np.errstate(all="ignore")
def beside_equilibria(flow: ParametrizedFlow) -> list[Floats]:
    """Return starts, the least unstable first, by a damped Newton's method from guesses around the model's state."""
    trajectory = Trajectory(flow, flow.start)
    n, free = flow.n, np.flatnonzero(~trajectory.is_absent)
    sizes = np.where(trajectory.is_logarithm, 1, flow.sizes)[free]
    y = np.tile(trajectory.y, (_GUESSES, 1))
    y[1:, free] += sizes * np.random.default_rng(0).normal(size=(_GUESSES - 1, len(free)))
    for _ in range(_ITERATIONS):
        values = trajectory.ode.linear.many(y, flow.values)
        matrices = trajectory.ode.jacobians(values)[:, free[:, None], free] * sizes / sizes[:, None]
        is_regular = np.abs(np.linalg.det(matrices)) > 0
        y, rates, matrices = y[is_regular], values[is_regular, :n], matrices[is_regular]
        steps = np.linalg.solve(matrices, -(rates[:, free] / sizes)[..., None])[..., 0]
        lengths = np.abs(steps).max(axis=1, initial=0)
        y[:, free] += sizes * steps / np.maximum(1, lengths)[:, None]
    is_root = (lengths < _CONVERGED) & np.isfinite(matrices).all(axis=(1, 2)) & flow.is_inside(trajectory.decoded(y))
    y, matrices = y[is_root], matrices[is_root]
    rows = np.unique((y[:, free] / sizes).round(_DECIMALS), axis=0, return_index=True)[1]
    growths = np.linalg.eigvals(matrices[rows]).real.max(axis=1, initial=-np.inf)
    states = trajectory.decoded(y[rows[growths.argsort()][:_MAX_EQUILIBRIA]])
    # Different orbits out of one focus can have different limits.
    pushes = PUSH, -PUSH, HARD_PUSH
    return [perturbed(flow, state, ~trajectory.is_absent, size) for size in pushes for state in states][:_MAX_STARTS]
