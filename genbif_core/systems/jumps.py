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

_PROBES = 60


def refuse_jumps(model: Model, varied: Collection[str]) -> None:
    if place := jump_in(model, varied):
        raise InputError(
            f"the rates of {model.name} jump at the {place}, where the stability of an orbit cannot be computed. "
            "Smooth the step, as with tanh; or use 'simulate', or 'diagram' for the equilibria"
        )


def jump_in(model: Model, varied: Collection[str] = ()) -> str:
    """Which switch in the state has a jump, for some values of the varied parameters. Empty if none has."""
    moves = depending_on(model.equations, model.variables)
    if not any(node.op == "if" and node.args[0] in moves for node in moves):
        return ""
    field = VectorField(model, [name for name in varied if name in model.parameters])
    random = np.random.default_rng(0)
    own = np.array([(model.variables | model.parameters)[name] or 1.0 for name in field.names])
    points = own * random.uniform(0.5, 1.5, (_PROBES, field.m))
    factors = 10 ** random.uniform(-1.5, 1.5, (_PROBES, 1))
    points[:, : field.n] *= factors * np.where(random.random((_PROBES, field.n)) < 0.2, -1, 1)
    for index, switch in enumerate(field.switches):
        if switch.op == "if" and switch.original.args[0] in moves and _jumps(field, index, points):
            return field.describe_switch(index)
    return ""


@np.errstate(all="ignore")
def _jumps(field: VectorField, index: int, starts: Floats) -> bool:
    """Newton's method takes the points to the switch. The rates there are compared just before and behind it."""
    edge, u, free = len(field.model.margins) + index, starts.copy(), field.free_sides
    scales = np.abs(starts) * (np.arange(field.m) < field.n)
    for _ in range(60):
        values, gradients = field.edges(u, free)
        normals = gradients[:, edge] * scales
        direction = normals / np.linalg.norm(normals, axis=1, keepdims=True) * scales
        step = values[:, edge] / (gradients[:, edge] * direction).sum(axis=1)
        u -= np.clip(step, -100, 100)[:, None] * direction
    is_inside = ~(field.edges(u, free)[0][:, : len(field.model.margins)] < -1e-9 * scales.max()).any(axis=1)

    def change(width: float) -> tuple[Floats, Floats]:
        a, b = (field.rates_and_jacobians(u + sign * width * direction)[0] for sign in (1, -1))
        return np.abs(a - b), np.abs(a) + np.abs(b)

    (narrow, size), (wide, _) = change(1e-12), change(1e-7)
    # A continuous change shrinks with the width. One below the rounding errors does no harm.
    is_jump = (narrow > 0.5 * wide) & (narrow > 1e-7 * size)
    return bool(is_jump[is_inside & (np.abs(step) < 1e-13)].any())
