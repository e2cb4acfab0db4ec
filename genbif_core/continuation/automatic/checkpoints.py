"""Where an audit simulates: beyond each loss of stability, and in each interval between special points."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.automatic.simulations import Simulations, Start
from genbif_core.diagrams.branches import Branch, SpecialPoint
from genbif_core.dynamics.attractors.omega_limit import HARD_PUSH
from genbif_core.metering import with_effort

# So many intervals are checked, as a chaotic model has no end of them. Each gets so many random starts.
_INTERVALS, _RANDOM_STARTS = 40, 2
# An orbit starts this far beyond a loss of stability, in the parameter's scale. Narrower intervals than the second
# are not checked, as orbits settle too slowly in them.
_BEYOND, _NARROWEST = 0.01, 1e-4
_MIDDLE = (0.1, 0.9)  # An interval counts as checked if a simulation lies between these parts of it.
_INSIDE = 3  # The direction in which a stable stretch runs out is measured over so many rows.


class Checkpoints:
    """Gives the starts for a diagram that grows, each only once."""

    def __init__(self, simulations: Simulations) -> None:
        self.simulations, self.window = simulations, simulations.window
        self._seen, self._intervals_left = set[bytes](), with_effort(_INTERVALS)

    def starts(self, branches: Sequence[Branch], points: Sequence[SpecialPoint]) -> list[Start]:
        losses = [loss for branch in branches for loss in _losses(branch)]
        values = [value for point in points for value in point.parameters.values()]
        special = np.unique([*self.window.ranges[0], *values, *(loss[0] for loss in losses)])
        equilibria = [branch for branch in branches if branch.kind == "equilibrium"]
        return [*self._beyond(losses, special), *self._between(special.tolist(), equilibria)]

    def _scale(self, value: float) -> float:
        return self.window.parameter_scales(np.array([value]))[0]

    def _beyond(self, losses: list[tuple[float, float, Floats]], special: Floats) -> Iterator[Start]:
        """Yield a start just beyond each end of a stable stretch, from the solution that is lost there."""
        for value, direction, state in losses:
            gaps, scale = direction * (special - value), self._scale(value)
            room = gaps[gaps > _NARROWEST * scale].min(initial=np.inf)
            beyond, key = value + direction * min(_BEYOND * scale, room / 2), np.append(state, value).tobytes()
            if np.isfinite(room) and key not in self._seen:
                self._seen.add(key)
                yield self.simulations.pushed(float(beyond), state, HARD_PUSH)

    def _between(self, special: list[float], equilibria: list[Branch]) -> Iterator[Start]:
        """Yield starts in each interval in which the model's own start has not been tried, the widest first."""
        simulations = self.simulations
        checked = np.array([one.value for one in simulations.sightings if one.is_from_start])
        widths = {(low, high): (high - low) / self._scale(low) for low, high in itertools.pairwise(special)}
        for low, high in sorted(widths, key=lambda interval: -widths[interval]):
            parts, value = (checked - low) / (high - low), low + (high - low) * 5**-0.5
            is_checked = ((_MIDDLE[0] < parts) & (parts < _MIDDLE[1])).any() or value in simulations.values
            if not is_checked and widths[low, high] > _NARROWEST and self._intervals_left > 0:
                self._intervals_left -= 1
                yield simulations.own_start(value)
                yield from simulations.beside_unstable(value, equilibria)
                yield from (simulations.random_start(value) for _ in range(_RANDOM_STARTS))


def _losses(branch: Branch) -> Iterator[tuple[float, float, Floats]]:
    """Yield the parameter at each end of a stable stretch, the direction in which that runs out, and a state there."""
    values, last = branch.parameters[:, 0], len(branch.stable) - 1
    edges = np.flatnonzero(np.diff(branch.stable, prepend=False, append=False)).reshape(-1, 2)
    for first, stop in edges.tolist():
        for row, outward in ((first, -1), (stop - 1, 1)):
            outer, inner = np.clip([row + outward, row - _INSIDE * outward], 0, last)
            if direction := float(np.sign(values[outer] - values[inner])):
                yield float(values[outer]), direction, branch.states[row]
