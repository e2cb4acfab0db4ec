"""The equilibrium at an end of a connection: how it is found, its invariant subspaces, and its leading eigenvalues."""

import math
from enum import IntEnum

import numpy as np

from genbif_core import costs
from genbif_core.arrays import HUGE, TINY, Bools, Complexes, Floats, Ints
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.collocation.level_curve import MAX_EXPONENT
from genbif_core.continuation.cycles.space import Space
from genbif_core.jit import compiled, evaluate
from genbif_core.linalg import eigenvalues, left_subspace
from genbif_core.metering import charge

# The logarithm of a population that is absent at the equilibrium, though not along the orbit. Its exponential is 0.
VANISHED = -1000.0
# Newton's method converges only linearly beside a fold, so it gets many steps. They end near rounding error, which is
# greater at a fold, whose system has an eigenvalue in it.
_MAX_ITERATIONS, _EQUILIBRIUM_STEP, _FOLD_STEP = 25, 1e-12, 1e-11
# Newton's method leaves a trace of an absent population. A value counts as one if it has fallen to _TRACE times its
# guess and times _RARE of its typical size, or is below _ROUNDING times that size.
_TRACE, _RARE, _ROUNDING = 1e-9, 1e-3, 1e-16
# Two equilibria whose coordinates agree to this part of their typical sizes are one.
_SAME_STATE = 1e-7


class Side(IntEnum):
    """An end of a connection. As the step of a slice, it orders nodes from that end, and its own eigenvalues first."""

    LEAVING = 1
    ARRIVING = -1


LEAVING, ARRIVING = SIDES = Side.LEAVING, Side.ARRIVING


class Saddle:
    """An equilibrium, of any type, at `centre` in the coordinates of a space.

    `matrix` is the linearization for the `offsets` from it, and `rates` has its eigenvalues by falling real part.
    `sizes` has each variable's change for a unit of its offset.
    """

    def __init__(self, space: Space, centre: Floats, parameters: Floats) -> None:
        field, size = space.field, len(centre)
        self.space, self.centre, self.parameters = space, centre, parameters
        u, values, scaled = np.zeros(field.m), np.empty(field.n * (field.m + 1)), np.empty((size + 1, size))
        coordinates = space.signs, space.typical, space.present
        arguments = space.field_constants, centre, parameters, *coordinates, u, values, scaled
        self.rates: list[complex] = _linearized(field.linear_kernel.address, *arguments).tolist()
        if math.isnan(self.rates[0].real):
            # Only a call from Python takes the limit of a 0/0.
            values[:] = field.linear_kernel(u, space.field_constants)
            self.rates = _linearized(0, *arguments).tolist()
            if math.isnan(self.rates[0].real):
                raise Rejected(undefined=True)
        self.state, self.matrix, self.sizes = u[: field.n], scaled[:size], scaled[size]

    @classmethod
    def at(cls, space: Space, state: Floats, parameters: Floats) -> "Saddle":
        """Make it from the model's variables. Raise `Rejected` if no orbit in the space can come near the state."""
        own = state[space.present]
        charge(costs.equilibrium(len(own)))
        if state[space.absent].any() or (own * space.signs < 0).any():
            raise Rejected
        return cls(space, np.where((own == 0) & (space.signs != 0), VANISHED, space.encode(state[None])[0]), parameters)

    @property
    def vanishing(self) -> Bools:
        return np.asarray(self.centre == VANISHED)

    @property
    def eigenvalues(self) -> Complexes:
        """The eigenvalues of the whole model, absent variables included, by falling real part."""
        if len(self.rates) == len(self.state):
            return np.array(self.rates)
        field, absent = self.space.field, np.flatnonzero(self.space.absent)
        jacobian = field.rates_and_jacobian(np.append(self.state, self.parameters), field.free_sides)[1]
        transverse = np.linalg.eigvals(jacobian[np.ix_(absent, absent)])
        return np.sort(np.append(self.rates, transverse))[::-1]

    @property
    def unstable(self) -> int:
        return sum(rate.real > 0 for rate in self.rates)

    @property
    def critical(self) -> int:
        """The index among the `rates` of the one that is nearest to zero."""
        return min(range(len(self.rates)), key=lambda k: abs(self.rates[k]))

    def is_same(self, other: "Saddle") -> bool:
        return bool(np.abs((self.centre - other.centre) / self.space.node_sizes).max() < _SAME_STATE)

    def offsets(self, nodes: Floats) -> Floats:
        """Return local coordinates of the nodes, in the same shape, in which the equilibrium is the origin."""
        space = self.space
        gaps = (nodes - self.centre) / space.node_sizes
        return np.where(self.vanishing, np.exp(np.minimum(nodes, MAX_EXPONENT)) / space.typical, gaps)

    def displaced(self, offsets: Floats) -> Floats:
        """Return the nodes that have these offsets."""
        space = self.space
        nodes = self.centre + offsets * space.node_sizes
        return np.where(self.vanishing, np.log(np.abs(offsets) * space.typical + TINY), nodes)

    def projection_rows(self, dimension: int, side: Side) -> Floats:
        """Return orthonormal rows, shape (n - dimension, n), that annihilate the most unstable or stable subspace.

        The dimension is held along a curve, not the signs of the real parts. So the subspace goes on smoothly where an
        eigenvalue reaches zero, and where two of its own meet.
        """
        count = len(self.rates) - dimension
        if count == 0:
            return np.zeros((0, dimension))
        inside, outside = self.rates[::side][dimension - 1 : dimension + 1]
        rows = left_subspace(self.matrix, (inside.real + outside.real) / 2, -side)
        if inside.real == outside.real or len(rows) != count:
            raise Rejected
        return np.asarray(rows)

    def eigenvectors(self, index: int) -> tuple[Floats, Floats]:
        """Return the unit right eigenvector of a real eigenvalue, and the left one whose product with it is 1.

        Raise `Rejected` if the eigenvalue is defective, as at a Bogdanov–Takens point.
        """
        left, _, right = np.linalg.svd(self.matrix - self.rates[index].real * np.eye(len(self.rates)))
        if not (product := left[:, -1] @ right[-1]):
            raise Rejected
        return right[-1], left[:, -1] / product

    def admits(self, side: Side) -> bool:
        """Return whether the populations that vanish here all grow, for a source, or all decay, for a target."""
        return bool((side * self.matrix.diagonal()[self.vanishing] > 0).all())


@compiled
def _linearized(
    address: int,
    constants: Floats,
    centre: Floats,
    parameters: Floats,
    signs: Floats,
    typical: Floats,
    present: Ints,
    u: Floats,
    values: Floats,
    scaled: Floats,
) -> Complexes:
    """Return the eigenvalues at an equilibrium, and fill the last three arguments.

    u becomes the state followed by the parameters, and `values` the results of the field's linear kernel, unless its
    address is 0. `scaled`, shape (size + 1, size), becomes the `matrix` of `Saddle` above its `sizes`.
    """
    size, m = len(centre), len(u)
    n, copy = m - len(parameters), np.empty((size, size))
    for i in range(size):
        u[present[i]] = signs[i] * np.exp(centre[i]) if signs[i] else centre[i]
        scaled[size, i] = signs[i] * typical[i] if centre[i] == VANISHED else u[present[i]] if signs[i] else typical[i]
    for k in range(n, m):
        u[k] = parameters[k - n]
    if address:
        evaluate(address, u, constants, values, 1)
    for i in range(size):
        for k in range(size):
            scaled[i, k] = copy[i, k] = values[n + present[i] * m + present[k]] * scaled[size, k] / scaled[size, i]
    return eigenvalues(copy)


def leaving_dimension(rates: list[complex]) -> int:
    """Return the dimension of the manifold whose orbits are tried, or 0 if there is none.

    For a repeller that is the fastest direction, if its eigenvalue is real.
    """
    unstable = sum(rate.real > 0 for rate in rates)
    if unstable == len(rates):
        return int(rates[0].imag == 0 and rates[0].real > rates[1].real)
    return unstable if unstable <= 2 else 0


def saddle_quantity(unstable: complex, stable: complex) -> float:
    """Return the sum of the leading eigenvalues' real parts. If it is negative, contraction outweighs expansion."""
    return unstable.real + stable.real


def meets_shilnikov(unstable: complex, stable: complex) -> bool:
    """Return whether the leading eigenvalue nearest to the axis is complex, so that infinitely many cycles lie near.

    The source is Shil'nikov 1965, A case of the existence of a countable number of periodic motions.
    """
    return (stable if -stable.real < unstable.real else unstable).imag != 0


def describe(unstable: complex, stable: complex) -> str:
    if not (unstable.imag or stable.imag):
        return "saddle"
    kind = "focus-focus" if unstable.imag and stable.imag else "saddle-focus"
    return f"{kind}; Shil'nikov's condition {'holds' if meets_shilnikov(unstable, stable) else 'fails'}"


def realness(rates: list[complex]) -> float:
    """Return a test function that is positive if the leading one of the `rates` is real, and otherwise negative.

    The rates are those on one side of the imaginary axis, from it outwards. The function passes zero where two real
    ones meet (Belyakov 1980), and where a complex pair overtakes a real one.
    """
    if len(rates) < 2:
        return 1.0
    first, size = rates[0], abs(rates[0]) + abs(rates[1]) + TINY
    if not first.imag:
        return ((rates[1].real - first.real) / size) ** 2
    room = abs(rates[2].real - first.real) if len(rates) > 2 else math.inf
    return -((min(2 * abs(first.imag), room) / size) ** 2)


def equilibrium_near(space: Space, state: Floats, parameters: Floats) -> Saddle:
    """Find an equilibrium by Newton's method, among the variables that are present, or raise `Rejected`."""
    field, present, u = space.field, space.present, np.append(state, parameters)
    for _ in range(_MAX_ITERATIONS):
        rates, jacobian = field.rates_and_jacobian(u, field.free_sides)
        step = newton_update(jacobian[np.ix_(present, present)], rates[present])
        u[present] -= step
        if np.abs(step / space.window.scale(u)[present]).max() < _EQUILIBRIUM_STEP:
            sizes, typical = np.abs(u[: field.n]), space.window.typical
            is_trace = (sizes <= _TRACE * np.minimum(np.abs(state), _RARE * typical)) | (sizes < _ROUNDING * typical)
            is_absent = field.invariant_zeros(u, is_trace, field.free_sides)
            return Saddle.at(space, np.where(is_absent, 0, u[: field.n]), parameters)
    raise Rejected


def fold_near(space: Space, state: Floats, parameters: Floats) -> Saddle:
    """Find a fold by Newton's method, with the one parameter free and the least eigenvalue as a further equation."""
    field, present, u = space.field, space.present, np.append(state, parameters)
    columns = np.append(present, field.n)
    for _ in range(_MAX_ITERATIONS):
        fold = Saddle.at(space, u[:-1], u[-1:])
        right, left = (space.widen(vector[None])[0] for vector in fold.eigenvectors(fold.critical))
        right[present], left[present] = right[present] * fold.sizes, left[present] / fold.sizes
        rates, jacobian = field.rates_and_jacobian(u, field.free_sides)
        gradient = right @ field.hessian(u, left, field.free_sides)[:-1]
        matrix = np.vstack([jacobian[present], gradient])[:, columns]
        step = newton_update(matrix, np.append(rates[present], fold.rates[fold.critical].real))
        if np.abs(step / space.window.scale(u)[columns]).max() < _FOLD_STEP:
            return fold
        u = u.copy()
        u[columns] -= step
    raise Rejected


def newton_update(matrix: Floats, right: Floats) -> Floats:
    try:
        step = np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        raise Rejected from None
    if not np.abs(step).max(initial=0) < HUGE:
        raise Rejected
    return np.asarray(step, dtype=float)
