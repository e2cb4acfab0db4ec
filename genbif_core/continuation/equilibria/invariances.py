"""Properties that give a model infinitely many equilibria: conserved sums, and variables that are angles."""

import numpy as np

from genbif_core.arrays import TINY, Floats, finite
from genbif_core.continuation.equilibria.guesses import guessed_sizes
from genbif_core.errors import ComputationError
from genbif_core.model.expression import in_order, names_in
from genbif_core.model.specific import Model
from genbif_core.systems.field import VectorField

# Those of sin(x) and sin(2πx), and the latter's double.
_PERIODS = (1.0, 2.0, 2 * np.pi)
# So many more points are drawn than there are variables. Unless the second number of those are usable, none decides.
_EXTRA_POINTS, _LEAST_EXTRA_POINTS = 60, 10
# The rates depend on each other if a singular value is below this part of the largest, which is rounding error.
_DEPENDENT = 1e-13
# A variable takes part in the conserved sum if its weight is above this.
_LEAST_WEIGHT = 1e-6
# Rates a period apart agree to this part of their size, as the shift itself is rounded.
_PERIODIC = 1e-10
# The period begins this part before the guess. With ½, the equilibria at ±π would both lie on the edge.
_BEFORE_GUESS = 0.47


def _generic_points(field: VectorField, low: float, high: float) -> Floats:
    """Draw points where the model is defined: within two decades of the guess, and a fifth of them negative."""
    random, count = np.random.default_rng(0), field.n + _EXTRA_POINTS
    sizes = np.where(np.less(list(field.model.variables.values()), 0), -1, 1) * guessed_sizes(field, low, high)
    states = sizes * random.uniform(0.2, 1.5, (count, field.n)) * 10 ** random.uniform(-2, 2, (count, 1))
    states *= np.where(random.random((count, 1)) < 0.2, -1, 1)
    points = np.column_stack([states, random.uniform(low, high, count)])
    # One point at a time, since all the Jacobians together have n³ entries.
    constants = field.constants(field.free_sides)
    return points[[np.isfinite(field.linear_kernel.many(point[None], constants)).all() for point in points]]


def refuse_conserved(field: VectorField, low: float, high: float) -> None:
    """Raise `ComputationError` for a conserved sum. With one, every equilibrium has a zero eigenvalue."""
    f = field.many_rates(points := _generic_points(field, low, high))
    if len(f) < field.n + _LEAST_EXTRA_POINTS:
        return
    for axis in (1, 0, 1):
        f = f / np.abs(f).max(axis=axis, keepdims=True, initial=TINY)
    singular, right = np.linalg.svd(f, full_matrices=False)[1:]
    # The rates also seem dependent where one variable is far smaller than the others. Their Jacobian then does not.
    jacobian = field.rates_and_jacobian(points[0], field.free_sides)[1][:, : field.n]
    if singular[-1] <= _DEPENDENT * singular[0] and is_singular(jacobian, np.sqrt(_DEPENDENT)):
        names = [name for name, weight in zip(field.names, right[-1], strict=False) if abs(weight) > _LEAST_WEIGHT]
        what = f"a weighted sum of {', '.join(names)}" if len(names) > 1 else names[0]
        raise ComputationError(
            f"{field.model.name} conserves {what}, so its equilibria are not isolated. "
            "Make the conserved amount a parameter, and replace one variable by a definition."
        )


def is_singular(jacobian: Floats, tolerance: float) -> bool:
    """Whether the matrix is all but singular in any units of its rows and columns."""
    matrix = finite(jacobian)
    for axis in (1, 0, 1, 0):
        matrix /= np.abs(matrix).max(axis=axis, keepdims=True, initial=TINY)
    singular = np.linalg.svd(matrix, compute_uv=False)
    return bool(singular[-1] <= tolerance * singular[0])


def within_one_period(field: VectorField, low: float, high: float) -> tuple[VectorField, list[str]]:
    """Return the field with each angle that the domain leaves free held to one period, and notes that say so."""
    model = field.model
    arguments = names_in(*(node for node in in_order(model.equations) if node.op in ("sin", "cos")))
    angles = [x for x in model.variables if x in arguments and x not in names_in(*model.margins)]
    points, bounds = _generic_points(field, low, high), []
    f = field.many_rates(points)
    for name in angles if len(points) else []:
        for period in _PERIODS:
            shifted = field.many_rates(points + period * np.equal(field.names, name))
            if np.all(np.abs(shifted - f) <= _PERIODIC * np.abs(f).max(axis=0)):
                start = model.variables[name] - _BEFORE_GUESS * period
                bounds.append(f"{start:.15g} <= {name} <= {start + period:.15g}")
                break
    if not bounds:
        return field, []
    document = model.document
    bounded = Model(**document | {"domain": [*document.get("domain", []), *bounds]})
    return VectorField(bounded, field.names[-1:]), [f"The model is periodic; one period is shown: {b}." for b in bounds]
