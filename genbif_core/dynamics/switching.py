"""Switches that an orbit passes within one step.

Where nothing moves, steps are long, and the rates at their ends say nothing of a pulse between two switches.
"""

from collections.abc import Callable

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.dynamics.flow import Flow
from genbif_core.model.expression import depending_on, in_order
from genbif_core.model.kernel import Kernel
from genbif_core.model.logic import is_equality
from genbif_core.model.switches import SWITCHING, sides_of

# Each step is sampled at these parts of its length.
_PLACES = np.linspace(0, 1, 5)
# A change that this relative error of the state can explain is no crossing.
_NOISE = 1e-9
# The step is divided into so many parts, so many times over, which locates a switch to the last digit.
_PARTS, _ROUNDS = 64, 9


class SwitchDetector:
    """Watches the conditions and the staircases that depend on the state. It is false if the model has none."""

    def __init__(self, flow: Flow) -> None:
        model = flow.model
        moves = depending_on(model.equations, model.variables)
        nodes = [node for node in in_order(model.equations) if node in moves]
        tests = dict.fromkeys(sides_of(node.op, node.args)[0] for node in nodes if node.op in SWITCHING)
        moves = depending_on(tests, model.variables)
        signs = [test for test in tests if test in moves and not is_equality(test)]
        watched = [*signs, *(node.args[0] for node in nodes if node.op == "floor")]
        self._is_stair, self._parameters = np.arange(len(watched)) >= len(signs), flow.parameters
        self._kernel = Kernel(watched, [*flow.names, flow.time_name], list(model.parameters))
        self._noise = _NOISE * np.cos(np.arange(1, flow.n + 1))

    def __bool__(self) -> bool:
        return bool(self._kernel.outputs)

    def first_change(
        self, points_at: Callable[[Floats], Floats], start: float, end: float, sizes: Floats
    ) -> float | None:
        """Return the time just behind the first switch in a step, or None. `sizes` has the variables' sizes.

        `points_at` gives the state and then t at each of k times, shape (k, n + 1).
        """
        times = start + (end - start) * _PLACES
        points = points_at(times)
        values, sides = self._values_and_sides(points)
        if not (is_changed := sides != sides[0]).any():
            return None
        # An orbit that rests on a switch changes sides by its errors alone.
        perturbed = points[:1] + np.append(self._noise * sizes, 0)
        which = np.abs(values - values[0]).max(axis=0) > np.abs(self._values_and_sides(perturbed)[0][0] - values[0])
        if not is_changed[:, which].any():
            return None
        # On the way to this switch, the search may come upon an earlier one that the few places have missed.
        after = int(is_changed[:, which].any(axis=1).argmax())
        low, high = times[after - 1], times[after]
        for _ in range(_ROUNDS):
            times = np.linspace(low, high, _PARTS + 1)
            has_changed = (self._values_and_sides(points_at(times[1:]))[1] != sides[0])[:, which].any(axis=1)
            after = int(np.append(has_changed[:-1], True).argmax())
            low, high = times[after], times[after + 1]
        return float(high)

    def _values_and_sides(self, points: Floats) -> tuple[Floats, Floats]:
        values = np.nan_to_num(self._kernel.many(points, self._parameters), posinf=1e300, neginf=-1e300)
        return values, np.where(self._is_stair, np.floor(values), values >= 0)
