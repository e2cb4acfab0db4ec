"""A model compiled for following its orbits, and what its formulas say of the signs of its variables."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.dynamics.integrator import ODE, TIME
from genbif_core.model.cancellation import without_cancellation
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.expression import Expr, apply, substitute, symbol, total
from genbif_core.model.kernel import Kernel
from genbif_core.model.specific import Model

# The exponential of ± this is still a normal float. The rates treat a smaller logarithm as the negative one.
LARGEST_LOGARITHM = 700
# Below this part of its size, a variable that may change its sign is held to an absolute error, not a relative one.
ABSOLUTE_PART = 1e-2
# The sign of a rate is probed at random states. Each costs n evaluations of the model, so a large one gets fewer.
_PROBE_BUDGET, _FEWEST_PROBES, _MOST_PROBES = 4000, 10, 200
# The probes scatter over up to so many decades, and up to this part of a probe's variables change their sign.
_DECADES, _FLIPPED = 4, 0.7
_ROUNDING = 1e-12  # A starting state may lie outside the domain by this relative error.
_NAMED = 6  # A message names at most so many variables.


class Flow:
    """The model at its own parameter values. With `direction` -1, time runs backwards.

    `values` has the `parameters` and then the time, whether or not the model has one.
    """

    def __init__(self, model: Model, direction: int = 1) -> None:
        self.model, self.names, self.n = model, list(model.variables), len(model.variables)
        self.start, self.time_name = np.array(list(model.variables.values())), next(iter(model.time), TIME)
        self.values = np.array([*model.parameters.values(), sum(model.time.values())], dtype=float)
        self.parameters = self.values[:-1]
        self.equations = without_cancellation([direction * f for f in model.equations])
        self._plain = ODE(self.equations, self.names, list(model.parameters), self.time_name)
        self._margins = self.kernel(without_cancellation(model.margins))
        self._odes: dict[bytes, ODE] = {}

    @cached_property
    def _normals(self) -> Kernel:
        return self.kernel(flat(jacobian(without_cancellation(self.model.margins), self.names)))

    def kernel(self, formulas: Sequence[Expr]) -> Kernel:
        """Compile the formulas as a function of the state. Call it with `values`."""
        return Kernel(formulas, self.names, self._plain.rates.constants)

    def ode(self, signs: Floats) -> ODE:
        """Return the equations in coordinates that have the logarithm of ± each variable whose sign is ±1, not 0."""
        if (key := (signs + 0.0).tobytes()) not in self._odes:
            triples = list(zip(self.names, self.equations, signs, strict=True))
            powers = {x: int(s) * apply("exp", apply("max", symbol(x), -LARGEST_LOGARITHM)) for x, _, s in triples if s}
            per_capita = [f / symbol(x) if sign else f for x, f, sign in triples]
            groups = self._skewed(per_capita), *self._events_and_boundaries(signs)
            rates, events, boundaries = (substitute(without_cancellation(group), powers) for group in groups)
            self._odes[key] = ODE(rates, self.names, list(self.model.parameters), self.time_name, events, boundaries)
        return self._odes[key]

    def _skewed(self, rates: list[Expr]) -> list[Expr]:
        return rates

    def _events_and_boundaries(self, signs: Floats) -> tuple[list[Expr], list[Expr]]:
        return [], []

    def rates(self, states: Floats) -> Floats:
        """Return the rates at states of the shape (k, n)."""
        return self._plain.rates.many(states, self.values)

    def jacobian(self, state: Floats) -> Floats:
        return self._plain.jacobians(self._plain.linear(state, self.values))

    def is_inside(self, states: Floats) -> Bools:
        """Return which of the states, shape (k, n), are in the domain."""
        return np.asarray(~np.any(self._margins.many(states, self.values) < 0, axis=1))

    def objection(self, state: Floats) -> str:
        """Return why no orbit can start from the state, or an empty text if one can."""
        if self.has_left(state, _ROUNDING * np.abs(state)):
            return "is outside the model's domain"
        is_defined = np.isfinite(self._plain.rates(state, self.values)).all()
        return "" if is_defined else "is where the formulas are not defined"

    def describe(self, state: Floats) -> str:
        pairs = [f"{name} = {value:.6g}" for name, value in zip(self.names, state, strict=True)]
        return ", ".join(pairs[:_NAMED]) + ", …" * (self.n > _NAMED)

    def populations(self, near: Floats) -> Bools:
        """Return which variables have the rate zero wherever they are zero themselves."""
        return np.array([_all_zero(rates) for rates in self._rates_at_zero(near, np.zeros(self.n, bool))])

    def stay_positive(self, start: Floats) -> Bools:
        """Return the largest set of variables that start at zero or above, and keep one another there."""
        kept = start >= 0
        while np.any(leaving := kept & [np.any(rates < 0) for rates in self._rates_at_zero(start, kept)]):
            kept &= ~leaving
        return kept

    def _rates_at_zero(self, near: Floats, positive: Bools) -> Iterator[Floats]:
        """Yield each variable's rates where it is zero and the others are scattered. The `positive` ones stay so."""
        count = min(_MOST_PROBES, max(_FEWEST_PROBES, _PROBE_BUDGET // self.n))
        random, shape = np.random.default_rng(0), (count, self.n)
        flips = ~positive & (random.random(shape) < np.linspace(0, _FLIPPED, count)[:, None])
        decades = random.normal(size=shape) * random.uniform(0, _DECADES, (count, 1))
        probes = np.where(near == 0, 1, near) * 10**decades * np.where(flips, -1, 1)
        for k in range(self.n):
            yield self.rates(np.where(np.arange(self.n) == k, 0, probes))[:, k]

    def has_left(self, state: Floats, errors: Floats) -> bool:
        """Return whether the state is outside the domain by more than these errors in the variables explain."""
        if not self.model.margins or not np.any((margins := self._margins(state, self.values)) < 0):
            return False
        slopes = np.nan_to_num(np.abs(self._normals(state, self.values)), posinf=0).reshape(-1, self.n)
        return bool(np.any(margins < -slopes @ errors))


def turn_event(rates: Sequence[Expr], sizes: Floats) -> Expr:
    """Return the event function of an orbit's turns, which are the maxima of a weighted sum of its variables.

    The weights are irrational, so that no symmetry or conservation law holds the sum constant.
    """
    weights = (1 + np.sqrt(np.arange(2, len(rates) + 2)) % 1) / sizes
    return total(weight * rate for weight, rate in zip(weights.tolist(), rates, strict=True))


def _all_zero(rates: Floats) -> bool:
    return not np.isnan(rates).all() and not np.nan_to_num(rates).any()
