"""What the search for equilibria starts from: the variables' sizes, and states inside the domain."""

from functools import partial

import numpy as np

from genbif_core.arrays import TINY, Floats
from genbif_core.dynamics.sizes import variable_sizes
from genbif_core.systems.field import VectorField

# The sizes are judged at these parts of the range. They are not round, since users put bifurcations at round values.
_PARTS = (0.0317, 0.4472, 0.9683)
# A state is moved up to so many times, and each move shrinks a variable at most by this factor.
_MOVES, _LEAST_FACTOR = 30, 1e-6
# A move leaves a margin at a random part in this range of what it could be.
_ROOM = (0.02, 0.9)


def guessed_sizes(field: VectorField, low: float, high: float) -> Floats:
    """Return each variable's size, shape (n,), before any equilibrium is known."""

    def linear(value: float, states: Floats) -> tuple[Floats, Floats]:
        rates, jacobians = field.rates_and_jacobians(np.column_stack([states, np.full(len(states), value)]))
        return rates, jacobians[:, :, :-1]

    start = np.array(list(field.model.variables.values()), dtype=float)
    return variable_sizes(start, [partial(linear, value) for value in np.interp(_PARTS, (0, 1), (low, high))])


@np.errstate(all="ignore")
def moved_inside(field: VectorField, points: Floats) -> Floats:
    """Return the points, shape (k, n + 1), moved into the domain where that succeeds.

    The variables that take from a negative margin shrink by a common factor, which is exact for a conserved total
    however small it is. Where that cannot suffice, the variables that add to the margin grow too, or if there are
    none, the others change their sign.
    """
    random, points = np.random.default_rng(0), points.copy()
    rows = np.arange(len(points) if field.margins else 0)
    for _ in range(_MOVES):
        values, gradients = (part[:, : field.margins] for part in field.edges(points[rows], field.free_sides))
        if not (is_outside := (values < 0).any(axis=1)).any():
            break
        rows, values = rows[is_outside], values[is_outside, :, None]
        terms = np.nan_to_num(gradients[is_outside, :, :-1] * points[rows, None, :-1]) * (values < 0)
        taken = -np.minimum(terms, 0).sum(axis=2, keepdims=True)
        suffices = values + taken > 0
        shrinking = np.where(suffices, (values + taken) / (taken + TINY), 1) * (
            1 - random.uniform(*_ROOM, values.shape)
        )
        factors = np.where(terms < 0, np.maximum(shrinking, _LEAST_FACTOR), 1).min(axis=1)
        grows = ((terms > 0) & ~suffices).any(axis=1) & (factors == 1)
        flips = ((terms < 0) & ~suffices & ~(terms > 0).any(axis=2, keepdims=True)).any(axis=1)
        points[rows, :-1] *= np.where(grows, 2, np.where(flips, -factors, factors))
    return points
