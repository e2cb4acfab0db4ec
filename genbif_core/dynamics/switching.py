"""Switches that an orbit passes within one step.

Where nothing moves, steps are long, and the rates at their ends say nothing of a pulse between two switches.
"""

from collections.abc import Callable

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.model.expression import depending_on, in_order
from genbif_core.model.kernel import Kernel
from genbif_core.model.logic import is_equality
from genbif_core.model.specific import Model
from genbif_core.model.switches import SWITCHING, sides_of

_PLACES = np.linspace(0, 1, 5)
_NOISE = 1e-9


class Lookout:
    """Watches the conditions and the staircases that depend on the state."""

    def __init__(self, model: Model) -> None:
        moves = depending_on(model.equations, model.variables)
        nodes = [node for node in in_order(model.equations) if node in moves]
        tests = dict.fromkeys(sides_of(node.op, node.args)[0] for node in nodes if node.op in SWITCHING)
        moves = depending_on(tests, model.variables)
        signs = [test for test in tests if test in moves and not is_equality(test)]
        watched = [*signs, *(node.args[0] for node in nodes if node.op == "floor")]
        self.is_needed = bool(watched)
        self.is_stair = np.arange(len(watched)) >= len(signs)
        self._kernel = Kernel(watched, [*model.variables, *model.time], list(model.parameters))
        self._parameters = list(model.parameters.values())
        self._pushes = _NOISE * np.cos(np.arange(1, len(self._kernel.inputs) + 1))

    def first_change(
        self, points_at: Callable[[Floats], Floats], start: float, end: float, sizes: Floats
    ) -> float | None:
        """The time just behind the step's first switch. A point is a state, and then the model's time if any."""
        times = start + (end - start) * _PLACES
        points = points_at(times)
        values, sides = self._look(points)
        if not (is_changed := sides != sides[0]).any():
            return None
        # An orbit that rests on a switch changes sides by its errors alone.
        pushed = points[:1] + self._pushes * np.append(sizes, np.zeros(len(self._pushes) - len(sizes)))
        which = np.abs(values - values[0]).max(axis=0) > np.abs(self._look(pushed)[0][0] - values[0])
        if not is_changed[:, which].any():
            return None
        # On the way to this switch, the search may come upon an earlier one that the few places have missed.
        after = int(is_changed[:, which].any(axis=1).argmax())
        low, high = times[after - 1], times[after]
        for _ in range(9):
            times = np.linspace(low, high, 65)
            has_changed = (self._look(points_at(times[1:]))[1] != sides[0])[:, which].any(axis=1)
            after = int(np.append(has_changed[:-1], True).argmax())
            low, high = times[after], times[after + 1]
        return float(high)

    def _look(self, points: Floats) -> tuple[Floats, Floats]:
        values = np.nan_to_num(self._kernel.many(points, self._parameters), posinf=1e300, neginf=-1e300)
        return values, np.where(self.is_stair, np.floor(values), values >= 0)
