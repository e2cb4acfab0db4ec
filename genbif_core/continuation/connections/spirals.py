"""Shil'nikov's homoclinic orbits, by shooting along the spiralling manifold of a saddle-focus in three variables.

Where the flow contracts strongly onto that manifold, a shot along the other, of one dimension, never comes back:
its error grows by more than a double has digits.
"""

import contextlib
import math
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.connections.bvp import OrbitType
from genbif_core.continuation.connections.homotopy import connect_by_homotopy
from genbif_core.continuation.connections.saddle import Saddle, equilibrium_near
from genbif_core.continuation.connections.shots import PROMISING, ROUNDING, Shooter, passes_of
from genbif_core.continuation.connections.stretches import Stretch
from genbif_core.continuation.family import Row
from genbif_core.diagrams.branches import SpecialPoint

# Shots are taken at so many values of the parameter, and at so many phases for each.
_SAMPLES, _PHASES = 16, 12
# The best so many are refined by Nelder and Mead's method with at most so many shots, to this change of the distance.
_MAX_TRIED, _MAX_REFINEMENTS, _REFINED = 3, 80, 1e-3
# Offsets from the saddle-focus: that of a shot's start, and one beyond which all returns are equally bad.
_FIRST, _FAR = 0.01, 10.0
# A known orbit belongs to these saddles if its own lies within this part of each variable's size.
_SAME_SADDLE = 0.02


class _Focus(NamedTuple):
    """A saddle-focus whose spiral leaves it in this `direction` of time.

    The columns of `basis` span the spiral's plane and then the other direction, so that the spiral has round turns.
    """

    saddle: Saddle
    basis: Floats
    direction: int


class _Return(NamedTuple):
    """A shot up to where it is nearest to its saddle-focus again. If it does not return, it is `_FAR`."""

    distance: float
    focus: _Focus | None = None
    rows: Floats = np.zeros((0, 0))


def spiral_connections(shooter: Shooter, stretches: Sequence[Stretch], known: Sequence[SpecialPoint]) -> Iterator[Row]:
    """Yield an orbit for each stretch that has none among the `known` points. Infinitely many lie beside each."""
    typical = shooter.bvps.spaces.window.typical
    for stretch in stretches:
        if stretch.states.shape[1] == 3 and not any(_lies_on(point, stretch, typical) for point in known):
            with contextlib.suppress(Rejected):
                yield _on_stretch(shooter, stretch)


def _lies_on(point: SpecialPoint, stretch: Stretch, typical: Floats) -> bool:
    (value,), state = point.parameters.values(), np.array(list(point.state.values()))
    is_near = (np.abs(state - stretch.state(value)) < _SAME_SADDLE * (np.abs(state) + typical)).all()
    return bool(point.kind == "homoclinic" and stretch.values[0] <= value <= stretch.values[-1] and is_near)


def _on_stretch(shooter: Shooter, stretch: Stretch) -> Row:
    focus_at = cache(partial(_focus_at, shooter, stretch))

    def shoot(place: Sequence[float]) -> _Return:
        """Return the shot at this parameter and phase, which are both in units of the grid."""
        return _shot(shooter, focus_at(place[0]), place[1])

    grid = [[(row, column) for column in range(_PHASES)] for row in range(_SAMPLES)]
    distances = np.array([[shoot(place).distance for place in row] for row in grid])
    nearest = np.pad(distances.min(axis=1), 1, constant_values=np.inf)
    is_dip = (nearest[1:-1] <= np.minimum(nearest[:-2], nearest[2:])) & (nearest[1:-1] < _FAR)
    for row in sorted(np.flatnonzero(is_dip), key=lambda row: nearest[1 + row])[:_MAX_TRIED]:
        from scipy.optimize import minimize  # Its import takes longer than most diagrams' whole search.

        start = np.array([row, distances[row].argmin()])
        options = {"initial_simplex": start + np.array([[0, 0], [0.5, 0], [0, 0.5]]), "maxfev": _MAX_REFINEMENTS}
        options |= {"fatol": _REFINED, "xatol": np.inf}
        best = shoot(minimize(lambda place: shoot(place).distance, start, method="Nelder-Mead", options=options).x)
        if best.focus:
            with contextlib.suppress(Rejected):
                ends = best.focus.saddle, best.focus.saddle
                problem, u = shooter.guess(OrbitType.between(*ends), best.rows, best.focus.direction, *ends)
                return problem.located(connect_by_homotopy(problem, u))
    raise Rejected


def _focus_at(shooter: Shooter, stretch: Stretch, row: float) -> _Focus | None:
    """Return the saddle-focus in this row of the grid, or None if there is none that meets Shil'nikov's condition."""
    if not 0 < (part := (row + 0.5) / _SAMPLES) < 1:
        return None
    parameters = np.interp([part], (0, 1), stretch.values[[0, -1]])
    state = stretch.state(parameters[0])
    with contextlib.suppress(Rejected):
        rates, vectors = np.linalg.eig(shooter.jacobian(state, parameters))
        real, turning = np.abs(rates.imag).argmin(), rates.imag.argmax()
        if not (rates[turning].imag and 0 < -rates[turning].real * rates[real].real < rates[real].real ** 2):
            return None
        # The eigenvector's phase is fixed, so that it varies smoothly with the parameter.
        vector = vectors[:, turning] * np.exp(-1j * np.angle(vectors[:, turning].sum()))
        moving = np.where(np.abs(vector) < ROUNDING, 0.0, np.abs(vector))
        saddle = equilibrium_near(space := shooter.space_along(state, parameters, moving), state, parameters)
        if len(saddle.rates) == 3:
            basis = np.column_stack([vector.real, vector.imag, vectors[:, real].real])
            basis *= (space.typical / saddle.sizes)[:, None]
            return _Focus(saddle, basis / np.abs(basis).max(), 1 if rates[turning].real > 0 else -1)
    return None


def _shot(shooter: Shooter, focus: _Focus | None, column: float) -> _Return:
    if focus is None:
        return _Return(_FAR)
    phase = 2 * math.pi * column / _PHASES
    offsets = focus.basis @ [_FIRST * math.cos(phase), _FIRST * math.sin(phase), 0]
    rows = shooter.integrate(focus.saddle, offsets, focus.direction)
    places = focus.saddle.offsets(rows[:, 1:]) @ np.linalg.pinv(focus.basis).T
    passes = [one.row for one in passes_of(places, np.zeros(3)) if one.distance < PROMISING]
    if not passes:
        return _Return(_FAR)
    # The distance is absolute. As a part of the greatest one, any return after a far excursion would seem close.
    return _Return(min(_FAR, float(np.linalg.norm(places[passes[0]]))), focus, rows[: passes[0] + 1])
