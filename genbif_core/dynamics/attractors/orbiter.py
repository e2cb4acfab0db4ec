"""A model made ready for the compiled integrator, at any values of its parameters."""

from collections.abc import Mapping, Sequence

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.dynamics.flow import Flow, turn_test
from genbif_core.dynamics.integrator import Integrator, Leg
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.expression import Expr, symbol
from genbif_core.model.kernel import Kernel
from genbif_core.model.specific import Model, starting_sizes

# The first test of every orbit. The `probes` are numbered from 1 on.
TURN = 0


class Orbiter:
    """Events are the zeros through which the `probes` fall, and the turns: the maxima of a sum of all variables.

    The ranges in `vary` say where the parameters will be. One orbiter serves one thread.
    """

    def __init__(
        self,
        model: Model,
        tolerance: float,
        probes: Sequence[Expr] = (),
        vary: Mapping[str, tuple[float, float]] | None = None,
    ) -> None:
        # A variable may be a population at one value alone, as where immigration is zero.
        generic = {name: low + (high - low) / np.sqrt(3) for name, (low, high) in (vary or {}).items()}
        self.flow, self.tolerance, self.probes = Flow(model.with_values(generic)), tolerance, list(probes)
        self.model, self.sizes = model, starting_sizes(model)
        self.start = np.array(list(model.variables.values()))
        self.populations = self.flow.populations(self.start)
        self._integrators: dict[bytes, Integrator] = {}
        self.set_parameters({})

    def set_parameters(self, changes: Mapping[str, float]) -> None:
        self.flow.values = np.array(list((self.model.parameters | dict(changes)).values()))

    def integrator(self, signs: Floats) -> Integrator:
        if (key := (signs + 0.0).tobytes()) not in self._integrators:
            flow, names = self.flow, self.flow.names
            rates = flow.chart_rates(signs)
            logarithms = {symbol(name) for name, sign in zip(names, signs, strict=True) if sign > 0}
            slack = 1e-6 * float(self.sizes.max())
            walls = [margin + slack for margin in self.model.margins if margin not in logarithms]
            turn = turn_test(flow.equations, self.sizes)
            linear = flow.kernel([*rates.outputs, *flat(jacobian(rates.outputs, names))])
            tests: Kernel = flow.kernel(flow.in_chart([*walls, turn, *self.probes], signs))
            self._integrators[key] = Integrator(rates, linear, tests, len(walls))
        return self._integrators[key]


class Traveller:
    """One orbit on its way. Populations are held as logarithms, so that the rarest can come back."""

    def __init__(self, orbiter: Orbiter, start: Floats) -> None:
        self.orbiter, self.signs = orbiter, np.sign(start) * orbiter.populations + 0.0
        self.is_logarithm, self.is_absent = self.signs != 0, orbiter.populations & (start == 0)
        self.integrator, self.time = orbiter.integrator(self.signs), 0.0
        self.y = np.log(np.abs(start), where=self.is_logarithm, out=start.astype(float))
        self._resize(np.maximum(np.abs(start), 1e-3 * orbiter.sizes))

    @property
    def state(self) -> Floats:
        return self.decoded(self.y)

    def decoded(self, y: Floats) -> Floats:
        """A population that is too rare for a number is still there."""
        return np.where(self.is_logarithm, self.signs * np.exp(y.clip(-700, 700)), y)

    def box(self, leg: Leg) -> Floats:
        """The least and the greatest value of each variable, shape (2, n)."""
        return np.sort(self.decoded(leg.extremes), axis=0)

    def states_at(self, leg: Leg, test: int) -> Floats:
        return self.decoded(leg.events[leg.events[:, -1] == test, 1:-1])

    def run(self, time: float = np.inf, steps: int = 10**15, events: int = 0) -> Leg:
        leg = self.integrator.run(self.y, self.orbiter.flow.values, time, steps, events)
        self.y, self.time = leg.state, self.time + leg.time
        # A starting value says little about the size that a variable takes.
        self._resize(np.maximum(np.abs(leg.extremes).max(axis=0), 1e-3 * self.sizes))
        return leg

    def run_tangents(self, vectors: Floats, time: float, steps: int, windows: int, is_stiff: bool) -> Leg:
        leg = self.integrator.run_tangents(self.y, vectors, self.orbiter.flow.values, time, steps, windows, is_stiff)
        self.y, self.time = leg.state.copy(), self.time + leg.time
        return leg

    def _resize(self, sizes: Floats) -> None:
        is_plain: Bools = ~self.is_logarithm
        self.sizes = np.where(self.is_absent, self.orbiter.sizes, np.where(is_plain, sizes.clip(1e-100, 1e100), 1.0))
        self.integrator.set_accuracy(self.orbiter.tolerance, self.sizes, is_plain, ~self.is_absent)
