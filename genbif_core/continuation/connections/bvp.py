"""The truncated boundary-value problem of a connection between equilibria, with projection boundary conditions.

Both ends lie in invariant subspaces of their equilibria (Beyn 1990, The numerical computation of connecting orbits in
dynamical systems). The equilibria are unknowns, after the logarithm of the duration and the free parameters. The
subspaces are constants, which are set before each solve: an error in them is multiplied by the end's tiny offset.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.collocation.system import BoundaryValueSystem, at_end, at_start
from genbif_core.continuation.connections.saddle import ARRIVING, LEAVING, VANISHED, Saddle
from genbif_core.continuation.cycles.space import Space, Spaces
from genbif_core.diagrams.connection import Connection
from genbif_core.model.derivatives import along
from genbif_core.model.expression import Expr, apply, substitute, symbol, total


def _vanishing(ends: Sequence[Saddle]) -> tuple[tuple[bool, ...], ...]:
    return tuple(tuple(end.vanishing.tolist()) for end in ends)


class OrbitType(NamedTuple):
    """What decides a connection's equations. `vanishing` says which populations are absent at each equilibrium.

    `leaving` and `arriving` are the dimensions of the two subspaces. At a fold the eigenvector of the zero eigenvalue
    is in both, or in only one if the orbit is non-central.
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
        """Raise `Rejected` if no orbit can join the two. For a homoclinic orbit they must be one object."""
        leaving, arriving = source.unstable, len(target.rates) - target.unstable
        if not (leaving and arriving and source.admits(LEAVING) and target.admits(ARRIVING)):
            raise Rejected
        ends = [source] if source is target else [source, target]
        return cls(_vanishing(ends), leaving, arriving)

    @classmethod
    def at_fold(cls, fold: Saddle) -> "OrbitType":
        if fold.vanishing.any():
            raise Rejected
        return cls(_vanishing([fold]), fold.critical + 1, len(fold.rates) - fold.critical, True)


class ConnectionBVP:
    """The compiled `system` of one type of orbit. `slack` offsets the projection conditions, for a homotopy."""

    def __init__(self, space: Space, orbit_type: OrbitType) -> None:
        self.space, self.orbit_type, self.n = space, orbit_type, len(space.names)
        # The index of the first parameter that is a coordinate of an equilibrium.
        self.first = len(space.parameters)
        self._is_unknown = ~np.array(orbit_type.vanishing)
        # The variable that each unknown coordinate of an equilibrium belongs to.
        self.columns: list[int] = self._is_unknown.nonzero()[1].tolist()
        self._unknowns, self._constants = list[str](), list[str]()
        centres = [self._centre(k, vanishing) for k, vanishing in enumerate(orbit_type.vanishing)]
        conditions = [
            *self._projections([at_start(name) for name in space.names], centres[0], orbit_type.leaving),
            *self._projections([at_end(name) for name in space.names], centres[-1], orbit_type.arriving),
        ]
        conditions = [row - slack for row, slack in zip(conditions, self._new_constants(len(conditions)), strict=True)]
        for centre in centres:
            rates = [space.rates[name] for name, x in centre.items() if x is not None]
            conditions += substitute(rates, {name: VANISHED if x is None else x for name, x in centre.items()})
        if orbit_type.is_fold:
            conditions.append(self._fold_condition(centres[0]))
        constants = space.constants | dict.fromkeys(self._constants, 0.0)
        parameters = [*space.parameters, *self._unknowns]
        self.system = BoundaryValueSystem(space.rates, conditions, parameters, constants, space.switches, space.jumps)
        rows = [self.n - orbit_type.leaving, self.n - orbit_type.arriving]
        cuts = np.cumsum([rows[0] * self.n, rows[1] * self.n, sum(rows)])
        first, last, self.slack, self._null_vectors = np.split(self.system.last_constants(len(self._constants)), cuts)
        self._at_start, self._at_end = first.reshape(-1, self.n), last.reshape(-1, self.n)

    def _centre(self, which: int, vanishing: Sequence[bool]) -> dict[str, Expr | None]:
        names = {x: f"{x} at rest {which}" for x, no in zip(self.space.names, vanishing, strict=True) if not no}
        self._unknowns += names.values()
        return {name: symbol(names[name]) if name in names else None for name in self.space.names}

    def _new_constants(self, count: int) -> list[Expr]:
        names = [f"entry {len(self._constants) + k}" for k in range(count)]
        self._constants += names
        return [symbol(name) for name in names]

    def _product(self, vector: Sequence[Expr]) -> Expr:
        return total(a * b for a, b in zip(self._new_constants(self.n), vector, strict=True))

    def _projections(self, end: list[Expr], centre: dict[str, Expr | None], dimension: int) -> list[Expr]:
        """Return the projection conditions at one end, in terms of `Saddle.offsets`."""
        space = self.space
        offsets = [
            apply("exp", x) / size if origin is None else (x - origin) / (1 if sign else size)
            for x, origin, sign, size in zip(end, centre.values(), space.signs, space.typical.tolist(), strict=True)
        ]
        return [self._product(offsets) for _ in range(self.n - dimension)]

    def _fold_condition(self, centre: dict[str, Expr | None]) -> Expr:
        """Return wᵀJv for the constant null vectors v and w. Its error is the product of theirs."""
        right = dict(zip(self.space.names, self._new_constants(self.n), strict=True))
        quotient = self._product(along(list(self.space.rates.values()), right))
        return substitute([quotient], {name: x for name, x in centre.items() if x is not None})[0]

    def saddles(self, u: Floats) -> tuple[Saddle, Saddle]:
        """Return the source and the target in u, which are one object for a homoclinic orbit."""
        parameters, n = self.system.split(u)[1].copy(), self.n
        free, centres = parameters[1 : self.first], parameters[self.first :]
        if len(centres) < self._is_unknown.size:
            unknown, centres = centres, np.full(self._is_unknown.size, VANISHED)
            centres[self._is_unknown.ravel()] = unknown
        source = Saddle(self.space, centres[:n], free)
        return source, Saddle(self.space, centres[n:], free) if len(centres) > n else source

    def set_subspaces(self, source: Saddle, target: Saddle) -> None:
        self._at_start[:] = source.projection_rows(self.orbit_type.leaving, LEAVING)
        self._at_end[:] = target.projection_rows(self.orbit_type.arriving, ARRIVING)
        if self.orbit_type.is_fold:
            right, left = source.eigenvectors(source.critical)
            sizes = self.space.node_sizes
            self._null_vectors[:] = np.append(right * sizes, left / sizes)

    def join(self, nodes: Floats, widths: Floats, duration: float, source: Saddle, target: Saddle) -> Floats:
        centres = np.array([source.centre, target.centre])[: len(self._is_unknown)]
        return self.system.join(nodes, [np.log(duration), *source.parameters, *centres[self._is_unknown]], widths)


class ConnectionBVPs:
    """The boundary-value problems of one vector field, each compiled once."""

    def __init__(self, spaces: Spaces) -> None:
        self.spaces = spaces
        self.of = cache(ConnectionBVP)

    def stored(self, kind: str, connection: Connection, parameters: Floats) -> tuple[ConnectionBVP, Floats]:
        """Return the problem of a connection at a point of this kind, and the connection as its solution vector."""
        space = self.spaces.of_connection(connection)
        states = [connection.source] + [connection.target] * (not np.array_equal(connection.source, connection.target))
        ends = [Saddle.at(space, state, parameters) for state in states]
        is_fold = kind in ("saddle_node_homoclinic", "noncentral_homoclinic")
        bvp = self.of(space, OrbitType(_vanishing(ends), *connection.dimensions, is_fold))
        nodes = connection.nodes[:, space.present]
        return bvp, bvp.join(nodes, connection.widths, connection.duration, ends[0], ends[-1])
