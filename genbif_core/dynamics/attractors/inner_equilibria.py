"""Starting states beside the equilibria at which no species is absent, by a search that is quick enough for a grid."""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.dynamics.attractors.fate import nudged
from genbif_core.dynamics.attractors.orbiter import Orbiter, Traveller

_GUESSES, _ITERATIONS, _MOST = 16, 25, 3


@np.errstate(all="ignore")
def beside_equilibria(orbiter: Orbiter) -> list[Floats]:
    """Damped Newton from guesses around the model's starting state, all at once. Those that grow slowest come first."""
    traveller, flow = Traveller(orbiter, orbiter.start), orbiter.flow
    n, free = flow.n, np.flatnonzero(~traveller.is_absent)
    sizes = np.where(traveller.is_logarithm, 1, orbiter.sizes)[free]
    y = np.tile(traveller.y, (_GUESSES, 1))
    y[1:, free] += sizes * np.random.default_rng(0).normal(size=(_GUESSES - 1, len(free)))
    for _ in range(_ITERATIONS):
        values = traveller.integrator.linear.many(y, flow.values)
        matrices = values[:, n:].reshape(-1, n, n)[:, free[:, None], free] * sizes / sizes[:, None]
        is_regular = np.abs(np.linalg.det(matrices)) > 0
        y, rates, matrices = y[is_regular], values[is_regular, :n], matrices[is_regular]
        steps = np.linalg.solve(matrices, -(rates[:, free] / sizes)[..., None])[..., 0]
        lengths = np.abs(steps).max(axis=1, initial=0)
        y[:, free] += sizes * steps / np.maximum(1, lengths)[:, None]
    is_root = (lengths < 1e-8) & np.isfinite(matrices).all(axis=(1, 2)) & flow.is_inside(traveller.decoded(y))
    y, matrices = y[is_root], matrices[is_root]
    rows = np.unique((y[:, free] / sizes).round(5), axis=0, return_index=True)[1]
    growths = np.linalg.eigvals(matrices[rows]).real.max(axis=1, initial=-np.inf)
    states = traveller.decoded(y[rows[growths.argsort()][:_MOST]])
    # Different orbits out of one focus can have different fates.
    return [nudged(orbiter, state, ~traveller.is_absent, size) for size in (1e-3, -1e-3, 1e-2) for state in states][:4]
