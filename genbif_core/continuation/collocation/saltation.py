"""Orbits that cross a jump of the rates, which lies on a mesh point.

Let the rates change from f⁻ to f⁺ where a test g passes zero. An orbit that reaches the mesh point at x has then used
f⁻ for too long, by the time g(x)/(∇g·f⁻). So it goes on from

    x + (f⁺ − f⁻)·g(x)/(∇g·f⁻).

That is x itself once the mesh is aligned, but its derivative is the saltation matrix 1 + (f⁺ − f⁻)∇gᵀ/(∇g·f⁻).
Newton's method, the tangent and the multipliers all need it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import TINY, Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.expression import Expr
from genbif_core.model.kernel import Kernel
from genbif_core.piecewise import DEGREE, STRIDE

# An orbit all but touches a jump where the test and its rate of change are both below this part of their greatest.
# The nodes beside a turn are that far from it.
_TANGENT = 0.15


class Jumps(NamedTuple):
    """Rates that jump at the zeros of the `tests`. Each test has one of the `sides`, an input as in `Switch`."""

    rates: Sequence[Expr]
    tests: Sequence[Expr]
    sides: Sequence[str]


class Crossing(NamedTuple):
    """A jump at the end of an `interval`. It moves the state by `kick`·g, and g has this `gradient` in (x, p)."""

    interval: int
    kick: Floats
    test: float
    gradient: Floats


class CompiledJumps:
    """The `Jumps` of a system with these variables and parameters. Its `constants` begin with the parameters."""

    def __init__(
        self, jumps: Jumps, variables: Sequence[str], parameters: Sequence[str], constants: Sequence[str]
    ) -> None:
        self.n, self.count = len(variables), len(jumps.sides)
        gradients = flat(jacobian(jumps.tests, [*variables, *parameters]))
        self._kernel = Kernel([*jumps.rates, *jumps.tests, *gradients], [*variables, *jumps.sides], constants)

    def _at(self, nodes: Floats, sides: Floats | float, constants: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the rates, the tests and their gradients at k nodes: shapes (k, n), (k, count) and (k, count, m)."""
        points, first = np.empty((len(nodes), self.n + self.count)), self.n + self.count
        points[:, : self.n], points[:, self.n :] = nodes, sides
        values = self._kernel.many(points, constants)
        return values[:, : self.n], values[:, self.n : first], values[:, first:].reshape(len(nodes), self.count, -1)

    def crossings(self, nodes: Floats, constants: Floats, is_periodic: bool) -> list[Crossing]:
        """Return the crossings in order, or raise `Rejected` if the orbit would slide along a jump.

        Several jumps at one mesh point are crossed one after the other.
        """
        before, after = (
            np.where(self._at(nodes[first::STRIDE], 0.0, constants)[1] >= 0, 1.0, -1.0) for first in (DEGREE, 1)
        )
        after = np.vstack([after[1:], after[0] if is_periodic else before[-1]])
        found = []
        for interval, jump in np.argwhere(before != after).tolist():
            sides = before[[interval, interval]]
            sides[1, jump] = before[interval, jump] = after[interval, jump]
            rates, tests, gradients = self._at(nodes[[STRIDE * (interval + 1)] * 2], sides, constants)
            speeds = rates @ gradients[0, jump, : self.n]
            if not (speeds * sides[1, jump] > 0).all():
                raise Rejected
            found.append(Crossing(interval, (rates[1] - rates[0]) / speeds[0], tests[0, jump], gradients[0, jump]))
        return found

    def is_touched(self, nodes: Floats, constants: Floats) -> bool:
        """Whether the flow on either side of a jump is nearly tangent to it somewhere on the orbit."""
        for jump in range(self.count):
            for side in (1, -1):
                rates, tests, gradients = self._at(nodes, side * np.eye(self.count)[jump], constants)
                both = np.abs([tests[:, jump], (rates * gradients[:, jump, : self.n]).sum(axis=1)])
                if (both < _TANGENT * np.nanmax(both, axis=1, keepdims=True, initial=TINY)).all(axis=0).any():
                    return True
        return False


def add_crossings(crossings: Sequence[Crossing], maps: Floats, units: Floats) -> Floats:
    """Let the `maps` of `condense` go on across the jumps. Return the saltation matrices, shape (N, n, n)."""
    n = len(crossings[0].kick)
    saltations = np.tile(np.eye(n), (len(maps), 1, 1))
    for interval, kick, test, gradient in crossings:
        column, row, end = (kick / units[:n])[:, None], np.append(gradient * units, test), maps[interval, :n]
        change = row[:n] @ end
        change[n:] += row[n:]
        end += column * change
        saltations[interval] += column * (row[:n] @ saltations[interval])
    return saltations
