"""The curves of equilibria that pass through a special point, or end on it."""

import contextlib
import itertools
from collections.abc import Iterator

import numpy as np

from genbif_core.arrays import Bools, Floats, Ints
from genbif_core.continuation.arclength.path import Point, Rejected
from genbif_core.continuation.equilibria.curves.family import Curve
from genbif_core.continuation.equilibria.curves.hopf import HopfCurve
from genbif_core.continuation.equilibria.curves.plane import Plane
from genbif_core.continuation.equilibria.curves.switch import SwitchCurve
from genbif_core.continuation.equilibria.curves.zero_eigenvalue import CrossingCurve, FoldCurve, InvasionCurve
from genbif_core.diagrams.branches import SpecialPoint, frequencies_of
from genbif_core.diagrams.kinds import kind_named

# A seed is sought at these distances from the special point, the farthest first.
_OFFSETS = (1e-3, 1e-4, 1e-5, 1e-6)
_EITHER_WAY = [sign * offset for offset in _OFFSETS for sign in (1, -1)]
# Newton's method may move a seed by this many times its distance: along a known curve, and off a boundary.
_LEEWAY, _LEEWAY_OFF_BOUNDARY = 0.3, 100
# Of the switches that meet in one point, so many are tried on both sides.
_MAX_SWITCHES = 3


def curves_through(plane: Plane, point: SpecialPoint, is_codimension_two: bool) -> Iterator[tuple[Curve, Point]]:
    """Yield each curve with a seed a little way off the point, so that the point itself is found as any other is.

    Every curve that the eigenvalues allow is tried, and Newton's method tells which of them exist.
    """
    exact = np.array([*point.state.values(), *point.parameters.values()])
    has_zero = "fold" in kind_named(point.kind).curves or (point.kind == "switch" and is_codimension_two)
    omegas = frequencies_of(point)
    omegas += [0.0] * (is_codimension_two and point.kind in ("bogdanov_takens", "branch_point"))
    for sides in _sides_around(plane, exact):
        z, absent = plane.on_boundary(exact, sides)
        blocks = [
            block for block in plane.invaders(z, sides, absent) if has_zero and plane.is_singular(z, sides, block)
        ]
        for curve in _candidates(plane, z, sides, absent, has_zero, blocks, omegas):
            with contextlib.suppress(Rejected):
                yield curve, curve.neighbour(curve.start(z), _EITHER_WAY, leeway=_LEEWAY)
        for block in blocks if is_codimension_two else []:
            others = [other for other in blocks if other is not block]
            yield from _with_invaders(plane, z, sides, absent, block, others, omegas)


def _sides_around(plane: Plane, z: Floats) -> Iterator[Floats]:
    sides = plane.field.sides_at(z)
    switches = plane.switches_at(z, sides)[:_MAX_SWITCHES]
    for signs in itertools.product((1.0, -1.0), repeat=len(switches)):
        sides[switches] = signs
        yield sides.copy()


def _candidates(
    plane: Plane, z: Floats, sides: Floats, absent: Bools, has_zero: bool, blocks: list[Ints], omegas: list[float]
) -> Iterator[Curve]:
    present = np.flatnonzero(~absent)
    if has_zero and plane.is_singular(z, sides, present):
        yield (CrossingCurve if plane.is_singular(z, sides, present, True) else FoldCurve)(plane, z, sides, absent)
    yield from (InvasionCurve(plane, z, sides, absent, block) for block in blocks)
    yield from (HopfCurve(plane, z, sides, absent, omega) for omega in omegas if plane.field.n > 1)
    yield from (SwitchCurve(plane, z, sides, absent, k) for k in plane.switches_at(z, sides) if sides[k] > 0)


def _with_invaders(
    plane: Plane, z: Floats, sides: Floats, absent: Bools, block: Ints, others: list[Ints], omegas: list[float]
) -> Iterator[tuple[Curve, Point]]:
    """Yield the curves on the branch that leaves the boundary, started with a trace of the invaders."""
    direction, scale = np.zeros(len(z)), plane.window.scale(z)
    direction[block] = np.linalg.svd(plane.balanced(z, sides)[np.ix_(block, block)])[2][-1] * scale[block]
    direction *= np.sign(direction.sum()) or 1.0
    near = z + _OFFSETS[0] * direction
    absent = plane.field.invariant_zeros(near, absent & (direction[:-2] == 0), sides)
    others = [other for other in others if absent[other].all()]
    curves = list(_candidates(plane, z, sides, absent, False, others, omegas))
    for curve in [FoldCurve(plane, near, sides, absent), *curves]:
        for offset, sign in itertools.product(_OFFSETS[:3], (1, -1)):
            with contextlib.suppress(Rejected):
                seed = curve.start(z + sign * offset * direction, direction, reach=_LEEWAY_OFF_BOUNDARY * offset)
                if curve.is_inside(seed):
                    yield curve, seed
                    break
