"""How far a special point on a curve in two parameters may be from its true place."""

from collections.abc import Callable

import numpy as np

from genbif_core.arrays import TINY, Floats
from genbif_core.continuation.arclength.path import Point
from genbif_core.systems.linearization import ROUNDING

# The change from one solution to a better one is about the error of the first. An estimate is so many times that.
SAFETY = 3
# A test function's slope is a difference over this length of the curve.
DIFFERENCE = 1e-4


def place_error(parameters: Floats, scales: Floats, change: Floats | float) -> Floats:
    """Return the absolute error of parameters that a better solution would `change` by so much."""
    return np.asarray(SAFETY * np.abs(change) + ROUNDING * (scales + np.abs(parameters)))


def way_to_zero(
    function: Callable[[Point], float], parameters: Callable[[Point], Floats], a: Point, b: Point, residual: float
) -> Floats:
    """Return how far the parameters move while a function changes by `residual`, at its slope between a and b."""
    return np.abs(parameters(b) - parameters(a)) * residual / (abs(function(b) - function(a)) + TINY)
