"""The boundary-value problem of one kind of connection.

Both ends lie in invariant subspaces of their equilibria (Beyn 1990, The numerical computation of connecting orbits in
dynamical systems). The equilibria are unknowns, after the logarithm of the duration and the free parameters. The
subspaces are constants, which are set before each solve: an error in them is multiplied by the end's tiny offset.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.collocation.system import BoundaryValueSystem, at_end, at_start
from genbif_core.continuation.connections.saddle import VANISHED, Saddle
from genbif_core.continuation.cycles.space import Space, Spaces
from genbif_core.diagrams.connection import Connection
from genbif_core.model.derivatives import along
from genbif_core.model.expression import Expr, apply, substitute, symbol, total


class OrbitType(NamedTuple):
    """`vanishing` has, for the one or two equilibria, which populations are absent there. `leaving` and `arriving` are
    the dimensions of the subspaces. At a fold the direction of the zero eigenvalue is in both; if non-central, in one.
    """

    vanishing: tuple[tuple[bool, ...], ...]
    leaving: int
    arriving: int
    is_fold: bool = False

    @property
    def codimension(self) -> int:
        return len(self.vanishing[0]) + 1 - self.leaving - self.arriving + self.is_fold

    @property
    def kind(self) -> str:
        if self.is_fold:
            return "saddle_node_homoclinic" if self.codimension == 1 else "noncentral_homoclinic"
        return "homoclinic" if len(self.vanishing) == 1 else "heteroclinic"

    @classmethod
    def between(cls, source: Saddle, target: Saddle) -> "OrbitType":
        """Raises `Rejected` if no orbit can join the two. For a homoclinic orbit they are one object."""
        leaving, arriving = source.unstable, len(target.rates) - target.unstable
        if not (leaving and arriving and source.lets_pass(1) and target.lets_pass(-1)):
            raise Rejected
        ends = [source] if source is target else [source, target]
        return cls(tuple(tuple(end.vanishing.tolist()) for end in ends), leaving, arriving)

    @classmethod
    def at_fold(cls, fold: Saddle) -> "OrbitType":
        if fold.vanishing.any():
            raise Rejected
        return cls((tuple(fold.vanishing.tolist()),), fold.critical + 1, len(fold.rates) - fold.critical, True)


class ConnectionBVP:
    """The problem of a shape in a space. `slack` loosens the projections, as a homotopy needs."""

    def __init__(self, space: Space, shape: OrbitType) -> None:
        self.space, self.orbit_type, self.n = space, shape, len(space.names)
        self.first = len(space.parameters)
        self._is_unknown = ~np.array(shape.vanishing)
        # The variable that each unknown coordinate of an equilibrium belongs to.
        self.columns: list[int] = self._is_unknown.nonzero()[1].tolist()
        self._unknowns, self._constants = list[str](), list[str]()
        centres = [self._centre(k, vanishing) for k, vanishing in enumerate(shape.vanishing)]
        conditions = [
            *self._projections([at_start(name) for name in space.names], centres[0], shape.leaving),
            *self._projections([at_end(name) for name in space.names], centres[-1], shape.arriving),
        ]
        conditions = [row - slack for row, slack in zip(conditions, self._new_constants(len(conditions)), strict=True)]
        for centre in centres:
            rates = [space.rates[name] for name, x in centre.items() if x is not None]
            conditions += substitute(rates, {name: VANISHED if x is None else x for name, x in centre.items()})
        if shape.is_fold:
            conditions.append(self._fold_condition(centres[0]))
        constants = space.constants | dict.fromkeys(self._constants, 0.0)
        parameters = [*space.parameters, *self._unknowns]
        self.system = BoundaryValueSystem(space.rates, conditions, parameters, constants, space.switches)
        rows = [self.n - shape.leaving, self.n - shape.arriving]
        cuts = np.cumsum([rows[0] * self.n, rows[1] * self.n, sum(rows)])
        first, last, self.slack, self._null_vectors = np.split(self.system.last_constants(len(self._constants)), cuts)
        self._at_start, self._at_end = first.reshape(-1, self.n), last.reshape(-1, self.n)

    def _centre(self, which: int, vanishing: Sequence[bool]) -> dict[str, Expr | None]:
        names = {
            name: f"{name} at rest {which}" for name, no in zip(self.space.names, vanishing, strict=True) if not no
        }
        self._unknowns += names.values()
        return {name: symbol(names[name]) if name in names else None for name in self.space.names}

    def _new_constants(self, count: int) -> list[Expr]:
        names = [f"entry {len(self._constants) + k}" for k in range(count)]
        self._constants += names
        return [symbol(name) for name in names]

    def _product(self, vector: Sequence[Expr]) -> Expr:
        return total(a * b for a, b in zip(self._new_constants(self.n), vector, strict=True))

    def _projections(self, end: list[Expr], centre: dict[str, Expr | None], dimension: int) -> list[Expr]:
        """The offsets are those of `Saddle`."""
        space = self.space
        offsets = [
            apply("exp", x) / size if rest is None else (x - rest) / (1 if sign else size)
            for x, rest, sign, size in zip(end, centre.values(), space.signs, space.typical.tolist(), strict=True)
        ]
        return [self._product(offsets) for _ in range(self.n - dimension)]

    def _fold_condition(self, centre: dict[str, Expr | None]) -> Expr:
        """The Rayleigh quotient of both null vectors, whose error is the product of theirs."""
        right = dict(zip(self.space.names, self._new_constants(self.n), strict=True))
        quotient = self._product(along(list(self.space.rates.values()), right))
        return substitute([quotient], {name: x for name, x in centre.items() if x is not None})[0]

    def saddles(self, u: Floats) -> tuple[Saddle, Saddle]:
        """The source and the target."""
        parameters, n = self.system.split(u)[1].copy(), self.n
        free, centres = parameters[1 : self.first], parameters[self.first :]
        if len(centres) < self._is_unknown.size:
            unknown, centres = centres, np.full(self._is_unknown.size, VANISHED)
            centres[self._is_unknown.ravel()] = unknown
        source = Saddle(self.space, centres[:n], free)
        return source, Saddle(self.space, centres[n:], free) if len(centres) > n else source

    def aim(self, source: Saddle, target: Saddle) -> None:
        """Take the subspaces from these equilibria."""
        self._at_start[:] = source.across(self.orbit_type.leaving, 1)
        self._at_end[:] = target.across(self.orbit_type.arriving, -1)
        if self.orbit_type.is_fold:
            right, left = source.eigenvectors(source.critical)
            sizes = self.space.node_sizes
            self._null_vectors[:] = np.append(right * sizes, left / sizes)

    def join(self, nodes: Floats, widths: Floats, duration: float, source: Saddle, target: Saddle) -> Floats:
        centres = np.array([source.centre, target.centre])[: len(self._is_unknown)]
        return self.system.join(nodes, [np.log(duration), *source.parameters, *centres[self._is_unknown]], widths)


class ConnectionBVPs:
    """The bvps of one field, each compiled once."""

    def __init__(self, spaces: Spaces) -> None:
        self.spaces = spaces
        self._made: dict[tuple[Space, OrbitType], ConnectionBVP] = {}

    def of(self, space: Space, shape: OrbitType) -> ConnectionBVP:
        if (space, shape) not in self._made:
            self._made[space, shape] = ConnectionBVP(space, shape)
        return self._made[space, shape]

    def stored(self, kind: str, connection: Connection, parameters: Floats) -> tuple[ConnectionBVP, Floats]:
        """The bvp of a connection at a point of this kind, and the connection as its unknown."""
        space = self.spaces.of_connection(connection)
        states = [connection.source] + [connection.target] * (not np.array_equal(connection.source, connection.target))
        ends = [Saddle.at(space, state, parameters) for state in states]
        is_fold = kind in ("saddle_node_homoclinic", "noncentral_homoclinic")
        bvp = self.of(
            space, OrbitType(tuple(tuple(e.vanishing.tolist()) for e in ends), *connection.dimensions, is_fold)
        )
        nodes = connection.nodes[:, space.present]
        return bvp, bvp.join(nodes, connection.widths, connection.duration, ends[0], ends[-1])
