"""Finding a class's processes among the terms of a specific model that has no names for them."""

from collections.abc import Mapping, Sequence

import numpy as np

from genbif_core.generalized.normalization import Normalization
from genbif_core.generalized.splitting import Splitting
from genbif_core.model.derivatives import along
from genbif_core.model.expression import ONE, Expr, names_in, substitute, total

_IMPOSSIBLE = 1e9  # The cost of a term that depends on a variable that is no argument of the process.
_OUT_OF_PLACE = 1e-3  # A small cost, so that among equals a term of the same place in the equation is preferred.
_DEPENDS = 1e-8  # A smaller elasticity is rounding error.


def matched_processes(
    structure: Normalization, splitting: Splitting, pairs: Mapping[str, str], known: Mapping[str, Expr]
) -> dict[str, Expr] | None:
    """Return `known` with a formula for every other process, or None. The caller must check the equations."""
    matcher = _Matcher(structure, splitting, pairs, dict(known))
    sides = [
        (structure.written_out(theirs), ours)
        for name, flows in structure.flows.items()
        for theirs, ours in zip(flows, splitting.flows[pairs[name]], strict=True)
    ]
    while sides:
        # A process is read off where it stands alone, and only then the constants beside it.
        first = min(sides, key=lambda side: max(len(matcher.unbound(term)) for term in side[0]) > 1)
        sides.remove(first)
        if not matcher.match(*first):
            return None
    return matcher.meanings | {name: ONE for name in structure.processes if name not in matcher.meanings}


class _Matcher:
    def __init__(
        self, structure: Normalization, splitting: Splitting, pairs: Mapping[str, str], meanings: dict[str, Expr]
    ) -> None:
        self.processes, self.splitting, self.pairs, self.meanings = structure.processes, splitting, pairs, meanings

    def unbound(self, term: Expr) -> list[str]:
        """Return the term's processes that have no formula yet, those with arguments first."""
        return sorted((x for x in names_in(term) if x not in self.meanings), key=lambda x: not self.processes[x])

    def match(self, theirs: Sequence[Expr], ours: Sequence[Expr]) -> bool:
        """Give each of the class's terms at least one of the model's, at the least cost. Return whether that works."""
        from scipy.optimize import linear_sum_assignment

        costs = np.array([self._costs(term, ours) for term in theirs])
        costs += _OUT_OF_PLACE * np.abs(np.subtract.outer(np.arange(len(theirs)), np.arange(len(ours))))
        owners = costs.argmin(axis=0)
        rows, columns = linear_sum_assignment(costs)
        owners[columns] = rows
        if len(ours) < len(theirs) or costs[owners, np.arange(len(ours))].max() >= _IMPOSSIBLE:
            return False
        for k, term in enumerate(theirs):
            unbound = self.unbound(term)
            value = self._solved(term, total(x for x, owner in zip(ours, owners, strict=True) if owner == k))
            self.meanings |= dict.fromkeys(unbound, ONE) | dict.fromkeys(unbound[:1], value)
        return True

    def _solved(self, term: Expr, own: Expr) -> Expr:
        """Return the formula of the first unbound process that makes the term equal `own`, if the others are 1."""
        unbound = self.unbound(term)
        ones = dict.fromkeys(unbound, ONE)
        (rest,) = substitute([term], self.meanings | ones)
        is_divisor = any(name in names_in(*along([term], {name: ONE})) for name in unbound[:1])
        return rest / own if is_divisor else own / rest

    def _costs(self, term: Expr, ours: Sequence[Expr]) -> list[float]:
        """Return for each of the model's terms how many of the process's arguments it would leave unused."""
        first = self.unbound(term)[:1]
        arguments = self.processes[first[0]] if first else ()
        is_open = any(name not in self.pairs for name in arguments)
        allowed = [is_open or x in [self.pairs[name] for name in arguments] for x in self.splitting.model.variables]
        candidates = [self._solved(term, own) for own in ours]
        depends = (np.abs(self.splitting.elasticities(candidates)) > _DEPENDS).max(axis=0)
        return [_IMPOSSIBLE if np.any(row & ~np.array(allowed)) else float(np.sum(~row & allowed)) for row in depends]
