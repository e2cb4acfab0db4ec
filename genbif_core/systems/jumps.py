"""Whether the rates jump from one side of an `if` to the other.

Across a jump, the linearized flow needs a saltation matrix (di Bernardo and others, Piecewise-smooth Dynamical
Systems). We have none, so multipliers and exponents would be wrong there.
"""

from collections.abc import Collection

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.errors import InputError
from genbif_core.model.expression import depending_on
from genbif_core.model.specific import Model
from genbif_core.systems.field import VectorField

# So many points are drawn: values within these factors and the state within so many decades, this part negative.
_PROBES, _FACTORS, _DECADES, _NEGATIVE = 60, (0.5, 1.5), 1.5, 0.2
# Newton's method gets so many steps to the switch, none longer than this, and has arrived below the last length.
_ITERATIONS, _LONGEST_STEP, _ARRIVED = 60, 100, 1e-13
# A point may lie this part of the scale outside the domain, for rounding.
_OUTSIDE = 1e-9
# A continuous change across the switch shrinks between these two widths. A jump below the last part does no harm.
_NARROW, _WIDE, _HARMLESS = 1e-12, 1e-7, 1e-7


def refuse_jumps(model: Model, varied: Collection[str]) -> None:
    if place := jump_in(model, varied):
        raise InputError(
            f"the rates of {model.name} jump at the {place}, where the stability of an orbit cannot be computed. "
            "Smooth the step, as with tanh; or use 'simulate', or 'diagram' for the equilibria"
        )


def jump_in(model: Model, varied: Collection[str] = ()) -> str:
    """Name a switch in the state that has a jump for some values of the varied parameters, if there is one."""
    moves = depending_on(model.equations, model.variables)
    if not any(node.op == "if" and node.args[0] in moves for node in moves):
        return ""
    field = VectorField(model, [name for name in varied if name in model.parameters])
    random = np.random.default_rng(0)
    own = np.array([(model.variables | model.parameters)[name] or 1.0 for name in field.names])
    points = own * random.uniform(*_FACTORS, (_PROBES, field.m))
    factors = 10 ** random.uniform(-_DECADES, _DECADES, (_PROBES, 1))
    points[:, : field.n] *= factors * np.where(random.random((_PROBES, field.n)) < _NEGATIVE, -1, 1)
    for index, switch in enumerate(field.switches):
        if switch.op == "if" and switch.original.args[0] in moves and _jumps(field, index, points):
            return field.describe_switch(index)
    return ""


@np.errstate(all="ignore")
def _jumps(field: VectorField, index: int, starts: Floats) -> bool:
    """Newton's method takes the points to the switch. The rates there are compared just before and behind it."""
    edge, u, free = field.margins + index, starts.copy(), field.free_sides
    scales = np.abs(starts) * (np.arange(field.m) < field.n)
    for _ in range(_ITERATIONS):
        values, gradients = field.edges(u, free)
        normals = gradients[:, edge] * scales
        direction = normals / np.linalg.norm(normals, axis=1, keepdims=True) * scales
        step = values[:, edge] / (gradients[:, edge] * direction).sum(axis=1)
        u -= np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)[:, None] * direction
    is_inside = ~(field.edges(u, free)[0][:, : field.margins] < -_OUTSIDE * scales.max()).any(axis=1)

    def change(width: float) -> tuple[Floats, Floats]:
        a, b = (field.rates_and_jacobians(u + sign * width * direction)[0] for sign in (1, -1))
        return np.abs(a - b), np.abs(a) + np.abs(b)

    (narrow, size), (wide, _) = change(_NARROW), change(_WIDE)
    is_jump = (narrow > wide / 2) & (narrow > _HARMLESS * size)
    return bool(is_jump[is_inside & (np.abs(step) < _ARRIVED)].any())
