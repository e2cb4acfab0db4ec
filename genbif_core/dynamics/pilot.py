"""Short orbits from a model's own start, which show where it goes before its diagram is set up."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.diagrams.orbit import to_logarithms
from genbif_core.dynamics.flow import LARGEST_LOGARITHM, Flow
from genbif_core.dynamics.integrator import LOGARITHM_ROUNDING, Tolerances
from genbif_core.dynamics.one_step import OneStepIntegrator
from genbif_core.dynamics.sizes import variable_sizes
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.expression import Expr
from genbif_core.model.influence import staying_zero
from genbif_core.model.specific import Model
from genbif_core.model.vanishing import folded

# Orbits run at these parts of one range, or of each of two. A model is often degenerate at the very end of a range.
_PARTS = {1: (0.002, 0.1, 0.35, 0.65, 0.998), 2: (0.002, 0.4, 0.998)}
# The error of a step, relative to a variable's value and to its size. Those of an orbit add up to so many times that.
_RELATIVE, _ABSOLUTE, _ACCUMULATED = 1e-7, 1e-9, 1000
# An orbit gets up to so many steps. A stiff one costs about n³, so a large model gets fewer.
_MOST_STEPS, _FEWEST_STEPS, _WORK = 600, 40, 50_000_000


def values_across(model: Model, vary: Mapping[str, tuple[float, float]]) -> list[dict[str, float]]:
    """Return a few values of the varied parameters all over their ranges, the model's own first if they lie within."""
    vary = {name: ends for name, ends in vary.items() if name in model.parameters}
    axes = [np.interp(_PARTS[min(len(vary), 2)], (0, 1), ends).tolist() for ends in vary.values()]
    own = {name: model.parameters[name] for name in vary}
    is_within = all(low < own[name] < high for name, (low, high) in vary.items())
    return [own] * is_within + [dict(zip(vary, values, strict=True)) for values in itertools.product(*axes) if values]


class PilotOrbit(NamedTuple):
    """The state after each step and its error, both of the shape (k, n). `values` are the flow's constants."""

    states: Floats
    errors: Floats
    values: Floats


class Pilot:
    """Follows orbits of a model without a time, heedless of its domain."""

    def __init__(self, model: Model) -> None:
        self.model, self.flow = model, Flow(model)
        self.steps = int(np.clip(_WORK / self.flow.n**3, _FEWEST_STEPS, _MOST_STEPS))

    def orbit(self, changes: Mapping[str, float]) -> PilotOrbit:
        """Return the orbit from the start at these values of the parameters, as far as its steps take it."""
        flow, model = self.flow, self.model.with_values(changes)
        flow.parameters[:], start = list(model.parameters.values()), np.array(list(model.variables.values()))
        sizes = variable_sizes(start, [self._linear])
        signs = np.sign(start) * flow.populations(np.where(start == 0, sizes, start)) + 0.0
        absolute = np.where(signs, _RELATIVE, _ABSOLUTE * sizes)
        tolerances = Tolerances(absolute, np.where(signs, LOGARITHM_ROUNDING, _RELATIVE))
        y, is_free = to_logarithms(start, signs), ~self._absent(model)
        integrator = OneStepIntegrator(flow.ode(signs), flow.parameters, y, tolerances, is_free=is_free)
        path = integrator.advance(self.steps, rows=self.steps + 1).path[:, 1:]
        path = np.vstack([y, path[np.isfinite(path).all(axis=1)]])
        states = np.where(signs, signs * np.exp(path.clip(-LARGEST_LOGARITHM, LARGEST_LOGARITHM)), path)
        states[0] = start
        errors = _ACCUMULATED * (_ABSOLUTE * sizes + _RELATIVE * np.abs(states))
        return PilotOrbit(states, errors, flow.values.copy())

    def _linear(self, states: Floats) -> tuple[Floats, Floats]:
        ode = self.flow.ode(np.zeros(self.flow.n))
        values = ode.linear.many(states, self.flow.values)
        return values[:, : ode.n], ode.jacobians(values)

    def _absent(self, model: Model) -> Bools:
        if not (zeros := [name for name, value in model.variables.items() if not value]):
            return np.zeros(self.flow.n, dtype=bool)
        rates = dict(zip(model.variables, folded(self.flow.equations, model.parameters), strict=True))
        return np.isin(self.flow.names, staying_zero(rates, zeros))


class SignWatch:
    """Tells which of some formulas an orbit makes negative, by more than its errors explain."""

    def __init__(self, flow: Flow, formulas: Sequence[Expr]) -> None:
        self.values, self._gradients = flow.kernel(formulas), flow.kernel(flat(jacobian(formulas, flow.names)))

    def turn_negative(self, orbit: PilotOrbit) -> Bools:
        values = np.nan_to_num(self.values.many(orbit.states, orbit.values))
        are_negative = values.min(axis=0) < 0
        for k in np.flatnonzero(are_negative):
            row = values[:, k].argmin()
            slopes = self._gradients.many(orbit.states[[row]], orbit.values).reshape(len(are_negative), -1)[k]
            are_negative[k] = not values[row, k] >= -np.abs(slopes) @ orbit.errors[row]
        return are_negative
