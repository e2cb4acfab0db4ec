"""Whether the rates jump from one side of an `if` to the other.

Across a jump, the linearized flow needs a saltation matrix. Collocation has one, but the integrator has none, so its
Lyapunov exponents would be wrong there.
"""

from collections.abc import Collection

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.errors import InputError
from genbif_core.model.expression import Expr, depending_on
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
# A jump's size is this quantile over the points. The largest would be where a rate happens to vanish.
_USUALLY = 0.8
# A jump below this part of a rate comes from a constant that was rounded. What slides along it is too small to see.
ROUNDED = 1e-3


def refuse_jumps(model: Model, varied: Collection[str]) -> None:
    if place := jump_in(model, varied):
        raise InputError(
            f"the rates of {model.name} jump at the {place}, which this analysis cannot handle. "
            "Smooth the step, as with tanh; or use 'simulate', or 'diagram' for equilibria and cycles"
        )


def jump_in(model: Model, varied: Collection[str] = (), least: float = 0.0) -> str:
    """Name a switch in the state that has a jump for some values of the varied parameters, if there is one.

    With `least`, the jump must usually be at least that part of a rate.
    """
    if not _conditions_on_state(model):
        return ""
    field = VectorField(model, [name for name in varied if name in model.parameters])
    return next((field.describe_switch(index) for index, size in jump_sizes(field).items() if size >= least), "")


def jump_sizes(field: VectorField) -> dict[int, float]:
    """Return the index of each switch in the state at which a rate jumps, and by what part it usually does."""
    model = field.model
    if not (conditions := _conditions_on_state(model)):
        return {}
    random = np.random.default_rng(0)
    own = np.array([(model.variables | model.parameters)[name] or 1.0 for name in field.names])
    points = own * random.uniform(*_FACTORS, (_PROBES, field.m))
    factors = 10 ** random.uniform(-_DECADES, _DECADES, (_PROBES, 1))
    points[:, : field.n] *= factors * np.where(random.random((_PROBES, field.n)) < _NEGATIVE, -1, 1)
    sizes = {k: _jump(field, k, points) for k, switch in enumerate(field.switches) if switch.original in conditions}
    return {index: size for index, size in sizes.items() if size}


def _conditions_on_state(model: Model) -> set[Expr]:
    moves = depending_on(model.equations, model.variables)
    return {node for node in moves if node.op == "if" and node.args[0] in moves}


@np.errstate(all="ignore")
def _jump(field: VectorField, index: int, starts: Floats) -> float:
    """Return the relative size of the jump at a switch, or 0.

    Newton's method takes the points to the switch. The rates there are compared just before and behind it.
    """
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
    parts = np.where(is_jump, 2 * narrow / size, 0)[is_inside & (np.abs(step) < _ARRIVED)].max(axis=1)
    return float(np.quantile(parts[parts > 0], _USUALLY)) if parts.any() else 0.0
