"""The coordinates in which an orbit is computed: without absent species, and with populations as logarithms."""

from functools import cached_property

import numpy as np

from genbif_core.arrays import Bools, Floats, zero_columns
from genbif_core.continuation.collocation.saltation import Jumps
from genbif_core.continuation.collocation.system import BoundaryValueSystem, periodic_conditions
from genbif_core.continuation.window import Window
from genbif_core.diagrams.connection import Connection
from genbif_core.diagrams.orbit import to_logarithms
from genbif_core.jit import compiled, evaluate
from genbif_core.model.cancellation import without_cancellation
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.expression import Expr, apply, substitute, symbol
from genbif_core.model.fractions import without_removable_poles
from genbif_core.model.kernel import Kernel
from genbif_core.systems.field import VectorField
from genbif_core.systems.jumps import jump_sizes

LOG_PERIOD = "log period"
# With its logarithm so far below the typical one, a population no longer changes any rate, even its own per capita.
_DEPTH = 150.0
# An orbit along an edge of the domain may cross it by the mesh's error: this part of its median distance from the edge.
_OVERSHOOT = 1e-5
# A variable that starts at zero, but does not stay there, is tried on both sides at this part of its typical size.
_NUDGE = 1e-9
# A variable that hardly moves need not be resolved to a part of its own span. So in units, a span counts as at least
# the first times the largest one, and as at least the second, below which the tolerance would ask for rounding error.
_MIN_RELATIVE_SPAN, _MIN_SPAN = 0.01, 1e-7
# A logarithm's error is the population's relative error. So this is both its least unit and its greatest span.
_LOG_UNIT = 2.0


class Space:
    """A choice of coordinates, with the model's equations in them. Time runs from 0 to 1.

    The variables that are `absent` are left out. `signs` is ±1 for one that is held as the logarithm of ± itself, and
    otherwise 0. The first parameter is the logarithm of the period.
    """

    def __init__(self, field: VectorField, window: Window, absent: Bools, signs: Floats) -> None:
        self.field, self.window, self.absent, self.all_signs = field, window, absent, signs
        self.present = np.flatnonzero(~absent)
        self.signs, self.typical = signs[self.present], window.typical[self.present]
        # The typical size of each coordinate. That of a logarithm is 1.
        self.node_sizes = np.where(self.signs == 0, self.typical, 1)
        self.names = [field.names[k] for k in self.present]
        self.parameters = [LOG_PERIOD, *field.names[field.n :]]
        self.constants = {name: x for name, x in field.model.parameters.items() if name not in field.names}
        self.field_constants = field.constants(field.free_sides)
        self._constant_values = np.array(list(self.constants.values()), dtype=float)
        self._values: dict[str, Expr | int] = dict.fromkeys((switch.side for switch in field.switches), 0)
        for name, is_absent, sign, size in zip(field.names, absent, signs, window.typical, strict=False):
            floor = float(np.log(size)) - _DEPTH
            if is_absent or sign:
                logarithm = apply("choose", symbol(name) - floor, symbol(name), floor)
                self._values[name] = int(sign) * apply("exp", logarithm)
        rates = [field.equations[k] / symbol(field.names[k]) if signs[k] else field.equations[k] for k in self.present]
        self._sided_rates = without_cancellation(rates)
        self.rates = dict(zip(self.names, self.per_period(self._sided_rates), strict=True))

    def per_period(self, rates: list[Expr]) -> list[Expr]:
        return [apply("exp", symbol(LOG_PERIOD)) * rate for rate in substitute(rates, self._values)]

    @cached_property
    def transverse(self) -> list[list[Expr]]:
        """The Jacobian of the absent variables, whose multipliers say whether they can invade."""
        indices = np.flatnonzero(self.absent)
        rows = jacobian([self.field.equations[k] for k in indices], [self.field.names[k] for k in indices])
        return [self.per_period(row) for row in rows]

    @cached_property
    def switches(self) -> list[Expr]:
        return substitute(without_removable_poles([switch.test for switch in self.field.switches]), self._values)

    @cached_property
    def jumps(self) -> Jumps | None:
        """The switches at which the rates jump, if there are any."""
        if not (switches := [self.field.switches[index] for index in jump_sizes(self.field)]):
            return None
        sides = [switch.side for switch in switches]
        values = {name: value for name, value in self._values.items() if name not in sides}
        rates = [apply("exp", symbol(LOG_PERIOD)) * rate for rate in substitute(self._sided_rates, values)]
        return Jumps(rates, substitute(without_removable_poles([switch.test for switch in switches]), values), sides)

    @cached_property
    def system(self) -> BoundaryValueSystem:
        conditions = periodic_conditions(self.names)
        return BoundaryValueSystem(self.rates, conditions, self.parameters, self.constants, self.switches, self.jumps)

    def kernel(self, formulas: list[Expr]) -> Kernel:
        """Compile the formulas as a function of a node. The kernel's constants come from `values`."""
        return Kernel(formulas, self.names, [*self.parameters, *self.constants])

    def values(self, parameters: Floats) -> Floats:
        return np.concatenate([parameters, self._constant_values])

    @cached_property
    def transverse_kernel(self) -> Kernel:
        return self.kernel(flat(self.transverse))

    @cached_property
    def _margins(self) -> Kernel | None:
        """The margins of the domain that an orbit can cross in these coordinates, if there are any."""
        kept = {symbol(self.field.names[k]) for k in np.flatnonzero(self.absent | (self.all_signs > 0))}
        margins = without_removable_poles([margin for margin in self.field.model.margins if margin not in kept])
        return self.kernel(substitute(margins, self._values)) if margins else None

    def contains(self, nodes: Floats, parameters: Floats) -> bool:
        """Return whether the orbit is in the model's domain."""
        if self._margins is None:
            return True
        values = self.values(parameters)
        if _is_never_negative(self._margins.address, len(self._margins.outputs), nodes, values):
            return True
        margins = self._margins.many(nodes, values)
        return not (margins < -_OVERSHOOT * np.median(np.abs(margins), axis=0)).any()

    def units(self, nodes: Floats, parameters: int) -> tuple[Floats, Floats]:
        """Return a large change of each variable, followed by room for so many `parameters`, and the spans."""
        return _units(nodes, self.signs, self.typical, parameters)

    def encode(self, states: Floats) -> Floats:
        """Convert states in the model's variables, shape (k, n), to nodes."""
        return np.ascontiguousarray(to_logarithms(states[:, self.present], self.signs))

    def widen(self, nodes: Floats) -> Floats:
        """Return the nodes with a column of zeros for each absent variable, shape (k, n)."""
        wide = np.zeros((len(nodes), self.field.n))
        wide[:, self.present] = nodes
        return wide


class Spaces:
    """The spaces of one vector field, each compiled once."""

    def __init__(self, field: VectorField, window: Window) -> None:
        self.field, self.window = field, window
        self._made: dict[bytes, Space] = {}

    def is_in_domain(self, state: Floats, parameters: Floats) -> bool:
        field = self.field
        edges = field.edges(np.append(state, parameters)[None], field.free_sides)[0][0]
        return not (edges[: len(field.model.margins)] < 0).any()

    def around(self, states: Floats, parameters: Floats) -> Space:
        """Return the space of an orbit that passes through these states, shape (k, n)."""
        field = self.field
        u = np.append(states[np.abs(states / self.window.typical).min(axis=1).argmax()], parameters)
        absent = field.invariant_zeros(u, zero_columns(states), field.free_sides)
        signs = (states >= 0).all(axis=0) * 1.0 - (states <= 0).all(axis=0)
        return self.named(absent, signs * field.populations(u, absent, field.free_sides) + 0.0)

    def from_start(self, state: Floats, parameters: Floats) -> Space:
        """Return the space of the orbit that starts at this state."""
        nudges = _NUDGE * self.window.typical * (state == 0) * np.array([[0], [1], [-1]])
        absent = self.field.invariant_zeros(np.append(state, parameters), state == 0, self.field.free_sides)
        return self.around(state + nudges * ~absent, parameters)

    def of_connection(self, connection: Connection) -> Space:
        return self.named(~connection.extremes.any(axis=0) & (connection.signs == 0), connection.signs)

    def named(self, absent: Bools, signs: Floats) -> Space:
        key = absent.tobytes() + signs.tobytes()
        if key not in self._made:
            self._made[key] = Space(self.field, self.window, absent, signs)
        return self._made[key]


@compiled
def _is_never_negative(address: int, outputs: int, nodes: Floats, constants: Floats) -> bool:
    values, is_never_negative = np.empty(len(nodes) * outputs), True
    evaluate(address, nodes, constants, values, len(nodes))
    for value in values:
        is_never_negative &= bool(value >= 0)
    return is_never_negative


@compiled
def _units(nodes: Floats, signs: Floats, typical: Floats, parameters: int) -> tuple[Floats, Floats]:
    n = nodes.shape[1]
    units, spans, largest = np.empty(n + parameters), np.empty(n), 0.0
    for i in range(n):
        low = high = nodes[0, i]
        for row in range(len(nodes)):
            low, high = min(low, nodes[row, i]), max(high, nodes[row, i])
        spans[i] = high - low
        if signs[i]:
            units[i] = _LOG_UNIT + 0.5 * (high - low) + max(0.0, np.log(typical[i]) - high)
        else:
            units[i] = 2 * max(-low, high) + 0.5 * typical[i]
        largest = max(largest, spans[i] / units[i])
    for i in range(n):
        span = max(spans[i], _MIN_RELATIVE_SPAN * largest * units[i], _MIN_SPAN * units[i])
        spans[i] = min(span, _LOG_UNIT) if signs[i] else span
    return units, spans
