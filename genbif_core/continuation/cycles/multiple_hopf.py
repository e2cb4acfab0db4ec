"""The first cycles at a Hopf point where a symmetry makes several pairs of eigenvalues cross at once.

By the equivariant Hopf theorem, a branch of cycles starts along each mode that is the only one with its symmetry in
space and time. In a ring, those are the rotating waves and the standing waves.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.continuation.arclength.path import Point, Rejected
from genbif_core.continuation.collocation.system import MAX_ITERATIONS, NewtonResult, has_converged
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.cycles.family import Findings
from genbif_core.continuation.cycles.space import Space, Spaces
from genbif_core.diagrams.orbit import Orbit
from genbif_core.piecewise import WEIGHTS, times_of
from genbif_core.systems.symmetry import axial_modes, exchanged, symmetries

# Eigenvalues that differ by less than this part of the frequency are one multiple eigenvalue.
_MULTIPLE = 1e-6
# Each kind of mode starts a branch. Their images do too, while there are fewer than so many in all.
_MAX_WITH_IMAGES = 8
# A small cycle has grown along a mode if the cosine of their angle is above this.
_PARALLEL = 0.99
# A cycle keeps its symmetry unaided once every multiplier is this far from 1.
_PINNED = 1e-3
# The mesh breaks the symmetry a little, and that moves a multiplier near 1 by up to this much.
_MESH_ASYMMETRY = 1e-8


class SymmetricCycles(CycleProblem):
    """Cycles that have none of the `other` critical modes, shape (k, size), since those would break their symmetry.

    A standing wave of the size r can be turned into others at a cost of only r⁴ or less, and Newton's method would
    drift that way. So the first harmonic is held orthogonal to the `duals` of those modes. In exchange the orbit may
    fail to close along them, which a symmetric one does only by the mesh's error.
    """

    # Small waves of different kinds may have all but the same period and extremes.
    is_new = True

    def __init__(self, space: Space, other: Complexes, duals: Complexes) -> None:
        super().__init__(space)
        self.loads, self.duals, self.is_held = np.vstack([other.real, other.imag]), duals, True

    def adapted(self, point: Point) -> Point:
        self.is_held = bool(np.abs(point.local.findings.within).min() < _PINNED)
        return super().adapted(point)

    def findings(self, solved: NewtonResult, widths: Floats, units: Floats) -> Findings:
        found = super().findings(solved, widths, units)
        return found._replace(errors=found.errors + _MESH_ASYMMETRY)

    def newton(
        self, guess: Floats, widths: Floats, units: Floats, rows: Floats, last_step: float, damped: bool
    ) -> NewtonResult:
        if not self.is_held:
            return super().newton(guess, widths, units, rows, last_step, damped)
        harmonics = (_first_harmonic(widths)[:, None] * self.duals[:, None]).reshape(len(self.duals), -1)
        held, u, previous = np.vstack([harmonics.real, harmonics.imag]), guess, math.inf
        for _ in range(MAX_ITERATIONS):
            solved = self.system.linearize(u, widths, units, rows)
            responses = np.array(
                [self.system.linearize(u, widths, units, rows, load).u - solved.u for load in self.loads]
            )
            free = np.array([solved.u, solved.tangent])
            gaps = np.linalg.lstsq(held @ responses[:, : held.shape[1]].T, held @ free[:, : held.shape[1]].T, rcond=0)[
                0
            ]
            new, tangent = free - gaps.T @ responses
            nodes, parameters, _ = self.system.split(new - u)
            size = float(max(np.abs(nodes / units[: self.size]).max(), np.abs(parameters / units[self.size :]).max()))
            if has_converged(size, previous, last_step):
                return solved._replace(u=new, tangent=tangent, error=size)
            if not size < previous:
                break
            u, previous = new, size
        raise Rejected


def is_multiple(spaces: Spaces, u: Floats, omega: float) -> bool:
    return _multiplicity(_jacobian(spaces, u), omega) > 1


def _jacobian(spaces: Spaces, u: Floats) -> Floats:
    field = spaces.field
    return field.rates_and_jacobian(u, field.sides_at(u))[1][:, : field.n]


def _multiplicity(jacobian: Floats, omega: float) -> int:
    if not np.isfinite(jacobian).all():
        return 1
    return int(np.count_nonzero(np.abs(np.linalg.eigvals(jacobian) - 1j * omega) < _MULTIPLE * omega))


def from_any_hopf(spaces: Spaces, u: Floats, omega: float, arrived: Sequence[Orbit] = ()) -> Iterator[starts.Start]:
    """Yield the first cycle of each branch at a Hopf point, and then raise `Rejected` if one could not be started.

    The small cycles that have `arrived` there are the ends of branches that need not be started again.
    """
    (modes, basis, units), has_failed = _symmetric_modes(spaces, u, omega), False
    if not modes and not arrived:
        yield starts.from_hopf(spaces, u, omega)
    known = np.array([_first_harmonic(one.widths) @ one.states / units for one in arrived]).reshape(-1, len(units))
    for alike in modes:
        if (np.abs(known @ np.conj(alike).T) > _PARALLEL * np.linalg.norm(known @ basis.conj(), axis=1)[:, None]).any():
            continue
        space, centre, wave = starts.small_cycle_along(spaces, u, omega, units * alike[0])
        others = (np.linalg.svd((alike[0].conj() @ basis)[None])[2][1:].conj() @ basis.T)[:, space.present]
        factors = starts.in_space(space, u, units.astype(complex))
        problem = SymmetricCycles(space, others * factors, others.conj() / factors)
        try:
            yield problem, starts.step_off(problem, centre, wave)
        except Rejected:
            has_failed = True
    if has_failed:
        raise Rejected


def _first_harmonic(widths: Floats) -> Complexes:
    """Return the weights of the nodes in ∫x(t)·exp(−2πit). They give exactly 0 for a constant."""
    weights = np.append(np.outer(widths, WEIGHTS), 0)
    turning = weights * np.exp(-2j * np.pi * times_of(widths))
    harmonic: Complexes = turning - turning.sum() * weights
    return harmonic


def _symmetric_modes(spaces: Spaces, u: Floats, omega: float) -> tuple[list[list[Complexes]], Complexes, Floats]:
    """Return one mode of each kind and then their images, or none if the eigenvalue is simple or has no symmetry.

    Images with the same amplitudes, such as waves that rotate either way, are in one list and count as one.
    Also return an orthonormal basis of the eigenspace, shape (n, m), and the units that all of these are in.
    """
    jacobian, scale = _jacobian(spaces, u), spaces.window.scale(u)
    count, units = _multiplicity(jacobian, omega), scale[: len(jacobian)]
    if count < 2:
        return [], np.zeros((len(units), 0), complex), units
    group = symmetries(spaces.field, u, scale)
    # The symmetries must stay orthogonal, so the variables that they exchange share one unit.
    units = (exchanged(group) * units).max(axis=1)
    rows = np.linalg.svd(jacobian * units / units[:, None] - 1j * omega * np.eye(len(units)))[2]
    basis = rows[-count:].conj().T
    kinds = [_by_amplitudes(images) for images in axial_modes(basis, group)]
    in_turn = [alike for images in itertools.zip_longest(*kinds) for alike in images if alike]
    return in_turn[: max(len(kinds), _MAX_WITH_IMAGES)], basis, units


def _by_amplitudes(modes: list[Complexes]) -> list[list[Complexes]]:
    found: list[list[Complexes]] = []
    for mode in modes:
        if alike := next((one for one in found if np.abs(one[0]) @ np.abs(mode) > 1 - _MULTIPLE), None):
            alike.append(mode)
        else:
            found.append([mode])
    return found
