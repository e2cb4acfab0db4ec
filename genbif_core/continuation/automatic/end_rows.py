"""The last row of a branch, at the point that it ends on. It is singular there, so no step reaches it."""

from dataclasses import replace

import numpy as np

from genbif_core.arrays import Complexes
from genbif_core.continuation.family import Row
from genbif_core.continuation.signatures import signature_of
from genbif_core.diagrams.branches import SpecialPoint, frequencies_of
from genbif_core.diagrams.orbit import Orbit, to_logarithms


def end_row(point: SpecialPoint, near: Row) -> Row:
    """Return the point as the last row of a branch. `near` is the last row that a step has reached."""
    if near.orbit:
        return _as_cycle(point, near)
    if point.connection:
        return _as_noncentral(point, near)
    return _as_connection(point, near) if near.connection else _as_equilibrium(point, near)


def _as_equilibrium(point: SpecialPoint, near: Row) -> Row:
    """A Hopf curve has reached a Bogdanov–Takens point, where l1 has a pole."""
    state, parameters = (np.array(list(values.values())) for values in (point.state, point.parameters))
    coefficients = near.coefficients | {"omega": 0.0, "l1": np.nan}
    return Row(parameters, state, np.array([state, state]), _with_zeros(near.eigenvalues, 2), coefficients)


def _as_noncentral(point: SpecialPoint, near: Row) -> Row:
    """The orbit stays that of the last row, since all rows of a branch share their coordinates and dimensions."""
    parameters = np.array(list(point.parameters.values()))
    return replace(near, parameters=parameters, eigenvalues=_with_zeros(near.eigenvalues, 1))


def _with_zeros(eigenvalues: Complexes, count: int) -> Complexes:
    """Return a copy in which so many of the smallest are zero."""
    eigenvalues = eigenvalues.copy()
    eigenvalues[np.abs(eigenvalues).argsort()[:count]] = 0
    return eigenvalues


def _as_connection(point: SpecialPoint, near: Row) -> Row:
    """The orbit has shrunk to a Bogdanov–Takens point. Its other eigenvalues are taken from the last row."""
    assert near.connection
    state, signs = np.array(list(point.state.values())), near.connection.signs
    node = to_logarithms(state, signs)
    connection = replace(near.connection, nodes=0 * near.connection.nodes + node, source=state, target=state)
    eigenvalues = _with_zeros(near.eigenvalues, 2)
    parameters, coefficients = np.array(list(point.parameters.values())), dict.fromkeys(near.coefficients, 0.0)
    return Row(parameters, state, connection.extremes, eigenvalues, coefficients, connection=connection)


def _as_cycle(point: SpecialPoint, near: Row) -> Row:
    """The multipliers are taken from the last row."""
    assert near.orbit
    own, n = signature_of(point), len(near.state)
    periods = [2 * np.pi / omega for omega in frequencies_of(point)] or [k * float(point.period or 0) for k in (1, 2)]
    period = min(periods, key=lambda period: abs(period - near.coefficients["period"]))
    state, signs = np.array(list(point.state.values())), near.orbit.signs
    widths = near.orbit.widths
    times = near.orbit.times * period / near.orbit.period
    states = point.orbit.at(times) if point.orbit else np.tile(state, (len(times), 1))
    nodes = to_logarithms(states, signs)
    error = max(near.error, float(np.abs(near.eigenvalues[:-1].real).min() * period))
    orbit, coefficients = Orbit(period, widths, nodes, signs), near.coefficients | {"period": period}
    return Row(own[2 * n : -1], state, own[: 2 * n].reshape(2, n), near.eigenvalues, coefficients, orbit, error)
