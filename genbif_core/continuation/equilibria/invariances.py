"""Properties that give a model infinitely many equilibria: conserved sums, and variables that are angles."""

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.errors import ComputationError
from genbif_core.model.expression import in_order, names_in
from genbif_core.model.specific import Model
from genbif_core.systems.field import VectorField

# Those of sin(x) and sin(2πx), and the latter's double.
_PERIODS = (1.0, 2.0, 2 * np.pi)


def _generic_points(field: VectorField, low: float, high: float) -> Floats:
    """Random points where the model is defined, around the guess and over several decades."""
    random, count = np.random.default_rng(0), field.n + 60
    sizes = np.array([value or 1.0 for value in field.model.variables.values()])
    states = sizes * random.uniform(0.2, 1.5, (count, field.n)) * 10 ** random.uniform(-2, 2, (count, 1))
    states *= np.where(random.random((count, 1)) < 0.2, -1, 1)
    points = np.column_stack([states, random.uniform(low, high, count)])
    f, jacobians = field.rates_and_jacobians(points)
    return points[np.isfinite(f).all(axis=1) & np.isfinite(jacobians).all(axis=(1, 2))]


def refuse_conserved(field: VectorField, low: float, high: float) -> None:
    """With a conserved sum every equilibrium has a zero eigenvalue, and they form a surface, not a curve."""
    f = field.rates_and_jacobians(_generic_points(field, low, high))[0]
    if len(f) < field.n + 10:
        return
    for axis in (1, 0, 1):
        f = f / np.abs(f).max(axis=axis, keepdims=True, initial=1e-300)
    singular, right = np.linalg.svd(f, full_matrices=False)[1:]
    if singular[-1] <= 1e-13 * singular[0]:
        names = [name for name, weight in zip(field.names, right[-1], strict=False) if abs(weight) > 1e-6]
        what = f"a weighted sum of {', '.join(names)}" if len(names) > 1 else names[0]
        raise ComputationError(
            f"{field.model.name} conserves {what}, so its equilibria are not isolated. "
            "Make the conserved amount a parameter, and replace one variable by a definition."
        )


def within_one_period(field: VectorField, low: float, high: float) -> tuple[VectorField, list[str]]:
    """The field with each angle that the domain leaves free held to one period, and notes that say so."""
    model = field.model
    arguments = names_in(*(node for node in in_order(model.equations) if node.op in ("sin", "cos")))
    angles = [x for x in model.variables if x in arguments and x not in names_in(*model.margins)]
    points, bounds = _generic_points(field, low, high), []
    f = field.rates_and_jacobians(points)[0]
    for name in angles if len(points) else []:
        for period in _PERIODS:
            shifted = field.rates_and_jacobians(points + period * np.equal(field.names, name))[0]
            if np.all(np.abs(shifted - f) <= 1e-10 * np.abs(f).max(axis=0)):
                # Not centred on the guess, which would put the equilibria at ±π both on the edge.
                start = model.variables[name] - 0.47 * period
                bounds.append(f"{start:.15g} <= {name} <= {start + period:.15g}")
                break
    if not bounds:
        return field, []
    document = model.document
    bounded = Model(**document | {"domain": [*document.get("domain", []), *bounds]})
    return VectorField(bounded, field.names[-1:]), [f"The model is periodic; one period is shown: {b}." for b in bounds]
