"""Who eats whom. `eats[m, n]` is true where m eats n."""

import numpy as np

from genbif_core.arrays import Bools, Floats


def trophic_levels(eats: Bools) -> Floats:
    """1 for a species that eats nothing, and else 1 above the mean of its prey."""
    diets = eats / np.maximum(eats.sum(axis=1, keepdims=True), 1)
    return np.linalg.solve(np.eye(len(eats)) - diets, np.ones(len(eats)))


def is_fed(eats: Bools) -> Bools:
    """Whether a chain of prey leads from a species down to one that eats nothing."""
    fed = np.asarray(~eats.any(axis=1))
    while not np.array_equal(further := fed | (eats @ fed), fed):
        fed = further
    return fed
