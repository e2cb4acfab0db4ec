"""Telling solutions apart, whatever their mesh and phase: by their extremes, parameters and duration."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.window import Window
from genbif_core.diagrams.branches import Branch, SpecialPoint
from genbif_core.diagrams.orbit import Orbit, from_logarithms
from genbif_core.piecewise import extremes_of

# Signatures that are closer than this, in their scale, are those of one solution.
SAME = 1e-5
# The unit of length of a period's logarithm. Towards a connection the period grows by large factors.
PERIOD_UNIT = 4.0


def duration_in(coefficients: Mapping[str, Any], default: Any = 1.0) -> Any:
    """Return a cycle's period, or for how long a connection to a cycle is away from its ends."""
    return coefficients.get("period", coefficients.get("transit", default))


def signature(minima: Floats, maxima: Floats, parameters: Floats, periods: float | Floats) -> Floats:
    """Return (minima, maxima, parameters, log period) for one solution, or in rows for many."""
    return np.concatenate([minima, maxima, parameters, np.log(periods)[..., None]], axis=-1)


def signature_scale(window: Window, signature: Floats) -> Floats:
    n = len(window.typical)
    scale = window.scale(np.concatenate([np.maximum(-signature[:n], signature[n : 2 * n]), signature[2 * n : -1]]))
    return np.concatenate([scale[:n], scale, [PERIOD_UNIT]])


def orbit_extremes(orbit: Orbit) -> Floats:
    return np.sort(from_logarithms(extremes_of(orbit.nodes), orbit.signs), axis=0)


def signature_of(point: SpecialPoint) -> Floats:
    state = np.array(list(point.state.values()))
    low, high = orbit_extremes(point.orbit) if point.orbit else (state, state)
    if point.connection:
        low, high = point.connection.extremes
    return signature(low, high, np.array(list(point.parameters.values())), duration_in(point.coefficients))


def signatures_along(branch: Branch) -> Floats:
    """Return the signature of each row."""
    durations = duration_in(branch.coefficients, np.ones(len(branch.states)))
    return signature(*branch.extremes, branch.parameters, durations)
