"""How far the parameters of a special point on a branch of equilibria may be off."""

import contextlib

import numpy as np

from genbif_core.arrays import TINY, Floats, finite
from genbif_core.continuation.arclength import monitors
from genbif_core.continuation.arclength.corrector import Corrector
from genbif_core.continuation.arclength.path import Point, Problem, Rejected
from genbif_core.model.kernel import Kernel

# The rounding error of an equation, as a part of the terms that add up to it: a few machine epsilons.
TERM_ROUNDING = 1e-15
# A zero is bracketed at these distances in turn. One that needs a wider bracket has no estimate.
_DISTANCES = 1e-13 * 4.0 ** np.arange(20)
# Rounding is sampled at so many points on a line, this part of each component apart. That is far enough for the
# roundings to be independent, and near enough for the formulas to be quadratic.
_SAMPLES, _SPACING = 10, 1e-8


def bracketed_error(problem: Problem, point: Point, blur: Floats, n: int) -> Floats | None:
    """Return the error of each component of a special point, or None.

    The point lies between the nearest two solutions at which some test function surely has opposite signs. That holds
    however flat the zero is, and needs no slope. `blur` is the error of a plain solution there, and n its state's size.
    """
    size = float((blur[:n] / point.scale[:n]).max())
    for length in _DISTANCES[size < _DISTANCES]:
        with contextlib.suppress(Rejected):
            guesses = point.u - length * point.tangent, point.u + length * point.tangent
            ends = [problem.correct(guess, point.tangent, 0.0, length) for guess in guesses]
            newton = [end.error for end in ends]
            before, after = (_sure_signs(problem, end, max(size, *newton)) for end in ends)
            if (before * after < 0).any():
                left = np.where(np.isfinite(point.scale), point.scale, 0) * max(TERM_ROUNDING, *newton)
                return np.abs([end.u - point.u for end in ends]).max(axis=0) + blur + left
    return None


def _sure_signs(problem: Problem, point: Point, error: float) -> Floats:
    """Return the signs of the tests and the monitors at a point that is `error` away from the curve."""
    point = problem.point_at(point.u, point.tangent, 0.0, error)
    # A wall's own noise leaves room for stopping on it, which is far more than its error.
    noise = np.where(np.arange(len(point.noise)) < problem.walls, TERM_ROUNDING + 4 * error, point.noise)
    values = np.append(point.tests, [monitor.function(point) for monitor in problem.monitors])
    noise = np.append(noise, [monitors.NOISE] * len(problem.monitors))
    return np.where(np.abs(values) > noise, np.sign(values), 0.0)


def measured_rounding(kernel: Kernel, constants: Floats, u: Floats, units: Floats) -> Floats:
    """Return a few times the rounding error of each of the kernel's outputs near u, from third differences.

    At a singular point the terms of a formula cancel in its derivative too, and so that does not show their size.
    """
    step = _SPACING * np.minimum(np.abs(u), units) * np.random.default_rng(0).uniform(0.5, 1, len(u))
    with np.errstate(all="ignore"):
        values = kernel.many(u + np.outer(np.arange(_SAMPLES), step), constants)
        return finite(np.abs(np.diff(values, 3, axis=0))).max(axis=0)


def rounding_error(corrector: Corrector, point: Point, gauges: Floats, units: Floats) -> Floats:
    """Return how far the rounding of the equations may move each component of a solution across its curve.

    Newton's last step does not show that, since the iteration goes on until the residual rounds to zero.
    """
    u, columns = point.u, corrector.columns
    jacobian = corrector.values_at(u)[len(corrector.speeds) :].reshape(-1, len(u))[corrector.rows]
    matrix = (np.vstack([jacobian, *gauges, point.tangent / point.scale**2]) * units)[:, columns]
    sizes, error = np.abs(matrix).max(axis=1, initial=TINY), TERM_ROUNDING * np.abs(u)
    measured = measured_rounding(corrector.kernel, corrector.constants, u, units)[corrector.rows]
    terms = (measured + TERM_ROUNDING * np.abs(jacobian) @ np.abs(u)) / sizes[: len(jacobian)]
    try:
        error[columns] += np.abs(np.linalg.inv(matrix / sizes[:, None])[:, : len(jacobian)]) @ terms * units[columns]
    except np.linalg.LinAlgError:
        error[columns] = np.inf
    return error
