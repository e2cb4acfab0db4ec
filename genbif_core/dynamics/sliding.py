"""Orbits that slide along a jump of the rates, because both sides push towards it.

With a steep ramp in the place of the jump they are ordinary stiff orbits, which tend to Filippov's as the ramp narrows
(Sotomayor and Teixeira, Regularization of discontinuous vector fields).
"""

import copy

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.expression import Expr, apply, depending_on, interpret, rebuild
from genbif_core.model.kernel import Kernel
from genbif_core.model.logic import is_equality
from genbif_core.model.specific import Model

# A ramp's width, as a part of the orbit's size. The orbit's error grows with it, and its stiffness with the inverse.
_WIDTH = 1e-6
SLIDING_NOTE = (
    "The orbit slides along a jump of the rates. Each jump was replaced by a ramp, a millionth as wide as the orbit."
)


def with_ramps(model: Model, states: Floats) -> Model | None:
    """Return the model with ramps that suit an orbit's states, shape (k, n); or None if it has no jump in them."""
    moves, names = depending_on(model.equations, model.variables), list(model.variables)
    conditions = dict.fromkeys(node.args[0] for node in moves if node.op == "if")
    tests = [test for test in conditions if test in moves and not is_equality(test)]
    if not tests:
        return None
    kernel = Kernel([*tests, *flat(jacobian(tests, names))], names, [*model.parameters, *model.time])
    values = np.nan_to_num(np.abs(kernel(states[-1], [*model.parameters.values(), *model.time.values()])), posinf=0)
    sizes = values[: len(tests)] + values[len(tests) :].reshape(len(tests), -1) @ np.abs(states).max(axis=0)
    widths = {test: _WIDTH * (size or 1) for test, size in zip(tests, sizes.tolist(), strict=True)}

    def visit(node: Expr, args: list[Expr]) -> Expr:
        if node.op != "if" or node.args[0] not in widths:
            return rebuild(node, args)
        x, a, b = args[0] / widths[node.args[0]], args[1], args[2]
        # A cubic, so that the rates have a continuous slope.
        return apply("choose", x - 1, a, apply("choose", x + 1, b + (a - b) * (2 + 3 * x - x**3) / 4, b))

    ramped = copy.copy(model)
    ramped.equations = interpret(model.equations, visit)
    return ramped
