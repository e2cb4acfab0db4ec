"""What is sampled: a class with few variables or with many, or all the webs of the niche model."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Bools, Floats, Ints
from genbif_core.errors import InputError
from genbif_core.generalized.sampling.design import Design
from genbif_core.generalized.sampling.squaring import squaring_verdicts
from genbif_core.generalized.sampling.streams import fill_uniform
from genbif_core.generalized.sampling.verdicts import all_met, routh_verdict
from genbif_core.generalized.webs.jacobians import Links, web_jacobians
from genbif_core.generalized.webs.niche import niche_webs
from genbif_core.model.columns import ColumnKernel
from genbif_core.model.derivatives import flat
from genbif_core.model.expression import ZERO, Expr
from genbif_core.model.kernel import Kernel


class Block(NamedTuple):
    """A block of samples. `fast` returns all their verdicts, and `matrices` the Jacobians, (k, n, n), of k of them."""

    is_allowed: Bools
    fast: Callable[[], Floats]
    matrices: Callable[[Ints], Floats]


def ensemble_of(design: Design) -> "Ensemble":
    return (_SmallClass if design.is_small else _NicheWebs if design.model.is_random_web else _LargeClass)(design)


class Ensemble:
    """Draws blocks of samples. To check the fast test, the first `audited` and one in `stride` get eigenvalues too.

    The latter all come from one block in each `period`, since a call for few eigenvalues is mostly overhead. The
    strides keep the check to a small part of the time.
    """

    audited, stride, period = 1000, 16, 1

    def __init__(self, design: Design, outputs: Sequence[Expr]) -> None:
        self.design, self.size, self._allowed = design, design.block_size, all_met(design.margins)
        positions = [column.position for column in design.columns]
        self.kernel = ColumnKernel([*outputs, self._allowed, *positions], design.inputs)
        self.rows = np.array([self.kernel.rows[position] for position in positions], np.int64)

    def audited_in(self, block: int) -> int:
        """Return how many of a block's first samples get eigenvalues too."""
        regular = 0 if block % self.period else -(-self.size * self.period // self.stride)
        return max(self.audited - block * self.size, regular)

    def new_table(self) -> Floats:
        return np.empty((self.kernel.height, self.size))

    def draw(self, random: np.random.Generator, table: Floats) -> Block:
        fill_uniform(random, table[: len(self.design.inputs)])
        self.kernel.fill(table)
        return self._block(random, table, table[self.kernel.rows[self._allowed]] >= 0)

    def _block(self, random: np.random.Generator, table: Floats, is_allowed: Bools) -> Block:
        raise NotImplementedError


class _SmallClass(Ensemble):
    audited, stride, period = 10_000, 2000, 16

    def __init__(self, design: Design) -> None:
        jacobian = design.jacobian()
        self._n, self._verdict = len(jacobian), routh_verdict(jacobian)
        self._entries = Kernel(flat(jacobian), design.inputs)
        super().__init__(design, [self._verdict])

    def _block(self, random: np.random.Generator, table: Floats, is_allowed: Bools) -> Block:
        def matrices(columns: Ints) -> Floats:
            return self._entries.many(table[: len(self.design.inputs), columns].T).reshape(-1, self._n, self._n)

        return Block(is_allowed, lambda: table[self.kernel.rows[self._verdict]], matrices)


def _of_matrices(is_allowed: Bools, matrices: Floats) -> Block:
    return Block(is_allowed, lambda: squaring_verdicts(matrices), matrices.__getitem__)


class _LargeClass(Ensemble):
    def __init__(self, design: Design) -> None:
        jacobian = design.jacobian()
        entries = {place: entry for place, entry in enumerate(flat(jacobian)) if entry is not ZERO}
        super().__init__(design, list(entries.values()))
        self._n, self._places = len(jacobian), np.array(list(entries), np.int64)
        self._rows = np.array([self.kernel.rows[entry] for entry in entries.values()], np.int64)

    def _block(self, random: np.random.Generator, table: Floats, is_allowed: Bools) -> Block:
        matrices = np.zeros((self.size, self._n**2))
        matrices[:, self._places] = table[self._rows].T
        return _of_matrices(is_allowed, matrices.reshape(-1, self._n, self._n))


class _NicheWebs(Ensemble):
    """A parameter that is drawn for each species enters the statistics by its mean over those that have it."""

    def __init__(self, design: Design) -> None:
        super().__init__(design, list(design.values.values()))
        web = design.model.web
        assert web is not None and web.niche is not None
        self._species = web.niche.species
        self._separate = [(k, one) for k, one in enumerate(design.columns) if one.name in web.per_species]

    def _block(self, random: np.random.Generator, table: Floats, is_allowed: Bools) -> Block:
        common = {name: table[self.kernel.rows[value]] for name, value in self.design.values.items()}
        connectance = common.pop("connectance")
        if not np.all((connectance > 0) & (connectance < 0.5)):
            raise InputError("the niche model needs a connectance between 0 and 0.5")
        links = Links.of(niche_webs(random, self._species, connectance))
        values = {name: row[links.owners(name)] for name, row in common.items()}
        for k, column in self._separate:
            (kind, low, high), owners = column.distribution, links.owners(column.name)
            u, weights = random.random(len(owners)), links.has(column.name)
            values[column.name] = low + (high - low) * u if kind == "uniform" else low * (high / low) ** u
            table[self.rows[k]] = np.bincount(owners, weights * u) / np.bincount(owners, weights)
        return _of_matrices(is_allowed, web_jacobians(links, values | links.random_branching(random)))
