"""Sets of equilibria that have more dimensions than a branch: surfaces at one value, and continua that persist.

A path follower cannot cover such a set. It would wander across it, and find a false branch point at each edge.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import TINY, Bools, Floats
from genbif_core.continuation.arclength.path import norm
from genbif_core.continuation.window import Window
from genbif_core.systems.system import System

# A singular value of the balanced Jacobian may be zero below the first of these, and surely is below the second.
_SMALL, _ZERO = 1e-9, 1e-14
# At the value of a known continuum it counts as zero below this, since beside a crossing whole rows are small.
_SMALL_AT_VALUE = 1e-5
# A continuum must reach this far, in the scale. That is too far for a root of high order to pass for one.
_STEP = 0.05
# A rate is zero there below this part of its terms, which leaves room for rounding error alone.
_AT_REST = 1e-14
# It must also be below this part of its typical speed, since a huge exponential makes any rate seem small beside it.
_STILL = 1e-6
# Towards a double root each iteration only halves the distance, and this many reach rounding error.
_ITERATIONS = 50
# The iteration has failed if it strays by so many steps. Its damping is at least the second number.
_REACH, _LEAST_DAMPING = 10, 1e-11
# A new direction is sought along so many random null vectors, each both ways.
_TRIES = 4
# An iteration stalls if it leaves more than this part of the residual. Rounding may cause that so many times.
_STALLED, _MAX_STALLS = 0.9, 2
# A stiff or a singular model has many roots that only seem to lie on a continuum. After so many, no more are tried.
_MAX_FAILURES = 20
# A component below this part of its scale is an absent species, and a point this far outside an edge is on it.
_ABSENT = 1e-12
# Two values of the parameter are one within this part of their scale.
_SAME_VALUE = 1e-8


class Continuum(NamedTuple):
    """The equilibria around u form a set of this `dimension` at u's value of the parameter.

    If it `persists`, they do so at the values beside that too.
    """

    u: Floats
    dimension: int
    persists: bool
    is_flat: bool

    @property
    def shape(self) -> str:
        names = {1: "a line", 2: "a plane"} if self.is_flat else {1: "a curve", 2: "a surface"}
        return names.get(self.dimension, f"a set of {self.dimension} dimensions")


@dataclass(eq=False)
class Continua:
    """Those that were `found` in one diagram: one for each degenerate value, and one for all that persist."""

    system: System
    window: Window
    found: list[Continuum] = field(default_factory=list)
    _failures: int = 0

    def at_value(self, u: Floats) -> Continuum | None:
        """Return the continuum that exists only at u's value of the parameter, if there is one."""
        reach = _SAME_VALUE * self.window.scale(u)[-1]
        return next((one for one in self.found if not one.persists and abs(one.u[-1] - u[-1]) < reach), None)

    def absorbs(self, u: Floats) -> bool:
        """Record the continuum through this equilibrium, if there is one. Return whether u is no seed for a branch.

        Where a persistent one meets a face on which species are absent, it may leave a regular branch there.
        """
        sides = self.system.sides_at(u)
        matrix = self._balanced(u, sides)
        if matrix is None:
            return False
        least = np.linalg.svd(matrix, compute_uv=False)[-1]
        if least < _SMALL_AT_VALUE and self.at_value(u):
            return True
        if least > _SMALL:
            return False
        is_known = any(one.persists for one in self.found)
        # A root whose rates are lost in rounding, as far out or beside a pole, can show no continuum.
        if not self._is_still(self.system.rates(self.window.rounded(u, _ABSENT), sides)):
            return is_known
        if not (is_known and least < _ZERO):
            new = self._through(u, sides) if self._failures < _MAX_FAILURES else None
            self._failures += new is None
            self.found += [] if new is None or (new.persists and is_known) else [new]
            if new is not None and not new.persists:
                return True
            # Where a known continuum runs into a singular corner, no step along it succeeds.
            if new is None and not is_known:
                return False
        present: Bools = ~self.system.on_boundary(u, _ABSENT * self.window.typical, sides)[1]
        within = matrix[present][:, np.append(present, True)]
        return bool(present.any() and np.linalg.svd(within, compute_uv=False)[-1] <= _SMALL)

    def borders(self, u: Floats) -> bool:
        """Whether this point of a branch lies on a continuum that persists."""
        is_possible = any(one.persists for one in self.found)
        return is_possible and (own := self._through(u, self.system.sides_at(u))) is not None and own.persists

    @np.errstate(all="ignore")
    def _balanced(self, u: Floats, sides: Floats) -> Floats | None:
        """Return the Jacobian in the scale, with rows of the size 1. A row of rounding errors stays small."""
        jacobian = self.system.rates_and_jacobian(u, sides)[1]
        if not (isinstance(jacobian, np.ndarray) and np.isfinite(jacobian).all()):
            return None
        matrix = jacobian * self.window.scale(u) / self._sizes(u, jacobian)[:, None]
        return matrix if np.isfinite(matrix).all() else None

    def _sizes(self, u: Floats, jacobian: Floats) -> Floats:
        sizes, speeds = np.abs(jacobian * self.window.scale(u)).max(axis=1), self.window.speeds
        return np.where(sizes > _SMALL * speeds, sizes, np.where(np.isfinite(speeds), speeds, sizes + TINY))

    def _through(self, start: Floats, sides: Floats) -> Continuum | None:
        """Count the independent directions that lead to other equilibria.

        Two branches that cross at `start` would count as two, so the counting begins one step away.
        """
        if (u := next((u for u in self._neighbours(start, sides, []) if self._is_inside(u, sides)), None)) is None:
            return None
        scale, moves = self.window.scale(u), list[Floats]()
        while (other := next(self._neighbours(u, sides, moves), None)) is not None:
            moves.append((other - u) / scale)
        if len(moves) < 2:
            return None
        persists, middle = any(abs(move[-1]) > _SAME_VALUE for move in moves), u + np.mean(moves, axis=0) / 2 * scale
        is_flat = _is_at_rest(middle, *self.system.rates_and_jacobian(middle, sides), _SMALL)
        return Continuum(u, len(moves) - persists, persists, is_flat)

    def _neighbours(self, u: Floats, sides: Floats, moves: list[Floats]) -> Iterator[Floats]:
        """Yield equilibria a step from u, in directions that are orthogonal to the earlier `moves`."""
        if (matrix := self._balanced(u, sides)) is None:
            return
        held = [move / norm(move) for move in moves]
        _, singular, right = np.linalg.svd(np.vstack([matrix, *held]))
        null = right[np.count_nonzero(singular > _SMALL) :]
        for mixture in np.random.default_rng(0).normal(size=(_TRIES if len(null) > 1 else len(null), len(null))):
            for sign in (1, -1):
                direction = sign * mixture @ null / norm(mixture)
                if (other := self._solved(u, sides, np.array([*held, direction]))) is not None:
                    yield other

    @np.errstate(all="ignore")
    def _solved(self, start: Floats, sides: Floats, directions: Floats) -> Floats | None:
        """Solve for an equilibrium that is a step along the last of the directions, and not along the others.

        The steps are damped by the residual, and so converge although the solution is not isolated.
        """
        scale, move = self.window.scale(start), _STEP * directions[-1]
        last, stalls = np.inf, 0
        sizes, goal = self._sizes(start, self.system.rates_and_jacobian(start, sides)[1]), directions @ move
        for _ in range(_ITERATIONS):
            u = self.window.rounded(start + move * scale, _ABSENT)
            f, jacobian = self.system.rates_and_jacobian(u, sides)
            if not (np.isfinite(f).all() and np.isfinite(jacobian).all() and norm(move) < _REACH * _STEP):
                return None
            gaps = directions @ move - goal
            if _is_at_rest(u, f, jacobian, _AT_REST) and norm(gaps) < _SMALL:
                return u if self._is_still(f) else None
            matrix, residual = np.vstack([jacobian * scale / sizes[:, None], directions]), np.append(f / sizes, gaps)
            left, singular, right = np.linalg.svd(matrix, full_matrices=False)
            stalls += norm(residual) >= _STALLED * last
            if stalls > _MAX_STALLS:
                return None
            last, damping = norm(residual), max(norm(residual), _LEAST_DAMPING)
            move = move - (singular / (singular**2 + damping**2) * (residual @ left)) @ right
        return None

    def _is_still(self, f: Floats) -> bool:
        return bool((np.abs(f) <= _STILL * self.window.speeds).all())

    def _is_inside(self, u: Floats, sides: Floats) -> bool:
        distances = self.window.distances(*self.system.edges(u[None], sides), self.window.scale(u)[None])[0]
        return bool((self.system.edge_signs(sides) * distances > -_ABSENT).all())


def _is_at_rest(u: Floats, f: Floats, jacobian: Floats, part: float) -> bool:
    """Whether each rate is below this part of the terms that it is made of."""
    return bool((np.abs(f) <= part * np.abs(jacobian) @ np.abs(u)).all())
