"""The error of a special point of cycles, from a mesh twice as fine; and its relocation on that mesh if need be.

A mesh is made for the orbit. It may still be too coarse for the critical Floquet mode, above all for one that breaks a
symmetry and so leaves no trace in the orbit.
"""

import copy
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from genbif_core.arrays import TINY, Floats
from genbif_core.continuation.arclength.path import Arc, Point, Rejected
from genbif_core.continuation.cycles.family import CONFIRMED, CycleFamily

# A point is located anew while a finer mesh would move it by more than this, in the parameter's scale,
_PLACE_TOLERANCE = 1e-8
# but only so many times, and only from meshes within the greatest number of intervals.
_MAX_HALVINGS = 3
# It is also located anew if its multiplier is too rough to confirm it, and so many times better on the finer mesh.
_GAIN = 4
# The finer mesh has an error of its own, and the test's slope is rough. So the error is this many times the move.
_SAFETY = 2.0
# No parameter is known to better than this, in its scale, since Newton's method stops short of rounding error.
_LEAST_ERROR = 1e-12
# The zero is bracketed at these parts of the arc on either side, in the order of trial. The first keeps Newton's method
# clear of a branch point. The bracket must be so many times as wide as the zero is expected to move.
_BRACKETS, _BRACKET_PER_MOVE = (0.01, 0.1, 1.0), 3
# A solution on the finer mesh that is farther from its guess than this, in its scale, belongs to another branch.
_REACH = 1e-3


def refined(problem: CycleFamily, test: int, zero: Point, arc: Arc, is_singular: bool) -> Point:
    """Return the zero of a test function on the arc, with its `place_error`. It may be on a finer mesh.

    At a zero that `is_singular` Newton's method cannot be trusted, so the meshes are compared beside it.
    """
    length, scale = arc.length, float(problem.parameter_units(zero.local.units)[0])
    for halvings in range(_MAX_HALVINGS + 1):
        finer, locator = copy.copy(problem), problem.locator(test, arc)
        finer.fineness = 2 * problem.fineness
        probe = max(arc.start, arc.end, key=lambda end: abs(end.s - zero.s)) if is_singular else zero
        try:
            fine = _on_halved_mesh(finer, probe, 0.0)
        except Rejected:
            # Then all that is known is the arc on which the sign changes.
            error = abs(_parameter(problem, arc.end.u) - _parameter(problem, arc.start.u))
            error += _effect(problem, zero, arc, arc.length)
            break
        miss = locator(fine) - locator(probe) + locator(zero)
        shift = _distance_to_zero(miss, locator, arc, length)
        move = abs(_parameter(problem, fine.u) - _parameter(problem, probe.u)) + _effect(problem, zero, arc, shift)
        # A point that is only interpolated has the larger noise.
        noise = (zero if np.isinf(zero.error) else fine).local.findings.error_near_circle / 2
        blur = _effect(problem, zero, arc, _distance_to_zero(noise, lambda point: point.tests[test], arc, length))
        error = _SAFETY * move + blur
        is_affordable = halvings < _MAX_HALVINGS and len(zero.local.widths) < problem.accuracy.intervals[1]
        is_placed = move + blur * np.isinf(zero.error) < _PLACE_TOLERANCE * scale
        is_blurred = zero.local.findings.error_near_circle > max(
            CONFIRMED / 2, _GAIN * fine.local.findings.error_near_circle
        )
        if (is_placed and not is_blurred) or not is_affordable:
            break
        try:
            zero, arc = _relocated(finer, test, zero, shift, length)
        except Rejected:
            break
        problem = finer
    findings = zero.local.findings._replace(place_error=np.array([error + _LEAST_ERROR * scale]))
    return replace(zero, local=zero.local._replace(findings=findings))


def _parameter(problem: CycleFamily, u: Floats) -> float:
    return float(problem.parameters(u)[0])


def _distance_to_zero(value: float, function: Callable[[Point], float], arc: Arc, most: float) -> float:
    """Return the arclength over which the function changes by this value, but no more than `most`."""
    return min(most, abs(value) * arc.length / (abs(function(arc.end) - function(arc.start)) + TINY))


def _effect(problem: CycleFamily, zero: Point, arc: Arc, shift: float) -> float:
    """Return how much the parameter may change within this arclength of the zero. At a fold only its bend counts."""
    first, own, last = (_parameter(problem, point.tangent) for point in (arc.start, zero, arc.end))
    return abs(own) * shift + abs(last - first) / arc.length * shift**2 / 2


def _on_halved_mesh(problem: CycleFamily, point: Point, shift: float) -> Point:
    """Return the solution this far along the branch, on a mesh with each interval cut in two."""
    u, tangent = problem.system.on_mesh(np.repeat(point.local.widths / 2, 2), point.u, point.tangent)
    return problem.correct(u + shift * tangent, tangent, point.s + shift, _REACH + problem.control.turn * abs(shift))


def _relocated(problem: CycleFamily, test: int, zero: Point, shift: float, length: float) -> tuple[Point, Arc]:
    """Return the zero on the halved mesh, with a short arc around it. Or raise `Rejected`."""
    for part in _BRACKETS:
        if part < 1 and part * length < _BRACKET_PER_MOVE * shift:
            continue
        arc = Arc(problem, *(_on_halved_mesh(problem, zero, sign * part * length) for sign in (-1, 1)))
        if arc.crosses(test):
            found = arc.zero_of(test)
            if np.abs(found.local.findings.logarithms.real).min() < CONFIRMED:
                return found, arc
            break
    raise Rejected
