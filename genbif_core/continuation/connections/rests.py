"""The equilibrium, or the fold, that an orbit slows down at."""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.connections.saddle import Saddle
from genbif_core.continuation.cycles.space import Space

_MAX_ITERATIONS = 25


def equilibrium_near(space: Space, state: Floats, parameters: Floats) -> Saddle:
    """By Newton's method, among the variables that are present. Raises `Rejected` if there is none."""
    field, present, u = space.field, space.present, np.append(state, parameters)
    for _ in range(_MAX_ITERATIONS):
        rates, jacobian = field.rates_and_jacobian(u, field.free_sides)
        step = _solve(jacobian[np.ix_(present, present)], rates[present])
        u[present] -= step
        if np.abs(step / space.window.scale(u)[present]).max() < 1e-12:
            is_tiny = np.abs(u[: field.n]) <= 1e-9 * np.minimum(np.abs(state), 1e-3 * space.window.typical)
            is_absent = field.invariant_zeros(
                u, is_tiny | (np.abs(u[: field.n]) < 1e-16 * space.window.typical), field.free_sides
            )
            return Saddle.at(space, np.where(is_absent, 0, u[: field.n]), parameters)
    raise Rejected


def fold_near(space: Space, state: Floats, parameters: Floats) -> Saddle:
    """The same with the one parameter free, and the eigenvalue nearest to zero made zero."""
    field, present, u = space.field, space.present, np.append(state, parameters)
    columns = np.append(present, field.n)
    for _ in range(_MAX_ITERATIONS):
        fold = Saddle.at(space, u[:-1], u[-1:])
        right, left = (space.widen(vector[None])[0] for vector in fold.eigenvectors(fold.critical))
        right[present], left[present] = right[present] * fold.sizes, left[present] / fold.sizes
        rates, jacobian = field.rates_and_jacobian(u, field.free_sides)
        gradient = right @ field.hessian(u, left, field.free_sides)[:-1]
        matrix = np.vstack([jacobian[present], gradient])[:, columns]
        step = _solve(matrix, np.append(rates[present], fold.rates[fold.critical].real))
        if np.abs(step / space.window.scale(u)[columns]).max() < 1e-11:
            return fold
        u = u.copy()
        u[columns] -= step
    raise Rejected


def _solve(matrix: Floats, right: Floats) -> Floats:
    try:
        step = np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        raise Rejected from None
    if not np.abs(step).max() < 1e100:
        raise Rejected
    return np.asarray(step, dtype=float)
