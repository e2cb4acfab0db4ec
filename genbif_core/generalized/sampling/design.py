"""Which parameters are drawn, and each as a formula of numbers that are uniform on 0…1."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from genbif_core.errors import InputError
from genbif_core.generalized.distributions import BRANCHING, FRACTION, Distribution, names_of
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.generalized.sampling.streams import STREAMS
from genbif_core.inputs.source import Source
from genbif_core.model.derivatives import flat
from genbif_core.model.expression import ONE, Expr, apply, names_in, substitute, symbol, total

Ranges = dict[str, Distribution]

_MAX_ROUTH = 6  # Up to so many variables, Routh's array is the faster test.
_BLOCK_ENTRIES = 400_000  # Enough to outweigh Python's overhead, and few enough for a core's cache.
_PROBES = 20  # An equation that holds at so many random points holds throughout.


def chosen_ranges(
    model: GeneralizedModel, vary: Mapping[str, Distribution | None], fixed: Collection[str], source: Source
) -> Ranges:
    """Return what is drawn: `vary`, then the model's `ranges` that are not `fixed`, then whatever has no value.

    In `vary`, None asks for the plausible range.
    """
    root, plausible, own = model.notation.root, model.plausible(), Ranges()
    for key, distribution in vary.items():
        with source.at(key):
            own |= {key: distribution} if distribution else dict(_plausible(model, plausible, x) for x in names_of(key))
    ranges = model.overridden(model.ranges, own, source)
    held = {root(name) for name in fixed if name in model.notation.scales} - _roots(model, own)
    taken, chosen = held | _roots(model, own), {}
    for key, distribution in ranges.items():
        names = [name for name in names_of(key) if key in own or root(name) not in taken]
        if names:
            chosen[", ".join(names)] = distribution
    chosen = _for_each_species(model, chosen, held)
    if not model.is_random_web:
        chosen |= _without_values(model, chosen, plausible)
    chosen = chosen or {x: Distribution("uniform", *ends) for x, ends in model.axes.items() if root(x) not in held}
    if not chosen:
        raise InputError(f"nothing of {model.name} is drawn; give a range, as in --vary a=0:1, or add 'ranges' to it")
    return chosen


def _roots(model: GeneralizedModel, ranges: Ranges) -> set[str]:
    return {model.notation.root(name) for key in ranges for name in names_of(key)}


def _plausible(
    model: GeneralizedModel, plausible: Mapping[str, tuple[str, Distribution]], name: str
) -> tuple[str, Distribution]:
    if model.notation.root(name) not in plausible:
        raise InputError(f"{name} has no plausible range; give one, as in {name}=0:1")
    owner, distribution = plausible[model.notation.root(name)]
    return owner, FRACTION if distribution.is_joint else distribution


def _for_each_species(model: GeneralizedModel, ranges: Ranges, held: Collection[str]) -> Ranges:
    """Return the ranges, with that of a parameter under `per_species` given to each species' own parameter."""
    taken, spread = {*held, *_roots(model, ranges)}, Ranges()
    separate = model.web.per_species if model.web else []
    for name, formula in model.root_values([x for key in ranges for x in names_of(key)]).items() if separate else ():
        if name in model.common and (tied := set(names_in(formula)) & set(separate) - {name}):
            raise InputError(f"{name} is tied to {min(tied)}, which is drawn for each species; tie each species' own")
    for key, distribution in ranges.items():
        if distribution.is_joint and set(names_of(key)) & set(separate):
            raise InputError(f"{key} cannot be drawn jointly and for each species")
        for name in [key] if distribution.is_joint else names_of(key):
            own = model.members.get(name) if name in separate else None
            names = [x for x in own if model.notation.root(x) not in taken] if own else [name]
            spread |= dict.fromkeys(names, distribution)
    return spread


def _without_values(
    model: GeneralizedModel, ranges: Ranges, plausible: Mapping[str, tuple[str, Distribution]]
) -> Ranges:
    """Return the plausible ranges of as few further parameters as give all the others a value."""
    drawn, further = [name for key in ranges for name in names_of(key)], {}
    for root in model.free_roots(drawn):
        if root not in plausible:
            raise InputError(f"{root} has neither a value nor a range")
        further[root] = plausible[root]
    branching = {root: name for root, (name, distribution) in further.items() if distribution == BRANCHING}
    groups = [[branching[root] for root in group if root in branching] for group in _groups(model)]
    single = {name: distribution for name, distribution in further.values() if distribution != BRANCHING}
    return single | {", ".join(group): BRANCHING for group in groups if group}


def _groups(model: GeneralizedModel) -> list[list[str]]:
    return model.structure.groups if model.structure else []


class Column(NamedTuple):
    """A drawn parameter. `position` runs from 0 to 1, evenly over its bins."""

    name: str
    distribution: Distribution
    position: Expr


class Design:
    """`values` has each derived parameter as a formula of the `inputs`. A sample counts where no margin is negative."""

    def __init__(self, model: GeneralizedModel, ranges: Ranges) -> None:
        self.model, self.inputs, self.notes = model, list[str](), list[str]()
        names = [name for key in ranges for name in names_of(key)]
        self._in_names = model.root_values(names)
        self._draws: dict[str, Expr] = {}
        columns: dict[str, Column] = {}
        for key, distribution in sorted(ranges.items(), key=lambda pair: pair[1].is_joint):
            drawn = self._jointly if distribution.is_joint else self._singly
            columns |= {column.name: column for column in drawn(names_of(key), distribution)}
        self.columns = [columns[name] for name in names]
        self.values = dict(zip(self._in_names, substitute(list(self._in_names.values()), self._draws), strict=True))
        constraints = [constraint.given(self.values) for constraint in model.all_constraints()]
        constraints = [one for one in constraints if set(names_in(one.left, one.right)) <= set(self.inputs)]
        self.margins = [one.left for one in constraints if not one.is_equation]
        self.margins += [column.position for column in self.columns if column.distribution.is_joint]
        for margin in substitute(model.structure.margins, self.values) if model.structure else ():
            self.margins += [margin] * (set() < set(names_in(margin)) <= set(self.inputs))
        points = np.random.default_rng(0).random((_PROBES, len(self.inputs)))
        for one in (one for one in constraints if one.is_equation and not one.holds(self.inputs, points).all()):
            remedy = "leave one of its parameters without a value or a range"
            if not one.is_implied:
                raise InputError(f"these values and ranges break the constraint {one.text}; {remedy}")
            self.notes += [f"In every model of this class {one.text}, but not in these samples. To keep it, {remedy}."]

    @property
    def is_small(self) -> bool:
        return not self.model.is_random_web and len(self.model.entries) <= _MAX_ROUTH

    @property
    def block_size(self) -> int:
        """How many samples are drawn at once. It depends on the model alone, as each block has its own stream."""
        web = self.model.web
        n = 0 if self.is_small else web.niche.species if web and web.niche else len(self.model.entries)
        return max(_BLOCK_ENTRIES // (len(self.inputs) + n * n + 3) // STREAMS, 2) * STREAMS

    def jacobian(self) -> list[list[Expr]]:
        entries = self.model.restricted([column.name for column in self.columns])
        formulas, n = substitute(flat(entries), self._draws), len(entries)
        return [formulas[k : k + n] for k in range(0, n * n, n)]

    def _uniform(self) -> Expr:
        self.inputs.append(f"uniform {len(self.inputs)}")
        return symbol(self.inputs[-1])

    def _singly(self, names: list[str], distribution: Distribution) -> list[Column]:
        columns, (kind, low, high) = [], distribution
        for name in names:
            u = self._uniform()
            if kind == "uniform":
                self._draws[name] = low + (high - low) * u
            else:
                self._draws[name] = apply("exp", math.log(low) + (math.log(high) - math.log(low)) * u)
            columns.append(Column(name, distribution, u))
        return columns

    def _jointly(self, names: list[str], distribution: Distribution) -> list[Column]:
        """Draw uniformly on the simplex, by stick-breaking: the first of k parts is distributed as Beta(1, k - 1)."""
        rest, parts = 1 - self._taken(names), len(names) + (distribution.kind == "shares")
        for k, name in enumerate(names):
            self._draws[name] = rest * (1 - self._uniform() ** (ONE / (parts - k - 1))) if k < parts - 1 else rest
            rest = rest - self._draws[name]
        return [Column(name, distribution, self._draws[name]) for name in names]

    def _taken(self, names: list[str]) -> Expr:
        """Return the sum of the other branching parameters of the same flow, as far as they are known by now."""
        notation = self.model.notation
        stated = [[notation.root(x) for x in names_of(key)] for key, one in self.model.ranges.items() if one.is_joint]
        own = {notation.root(name) for name in names}
        group = next((group for group in [*_groups(self.model), *stated] if own <= set(group)), [])
        others = [self._in_names[root] for root in group if root not in own and root in self._in_names]
        return total(substitute([x for x in others if set(names_in(x)) <= set(self._draws)], self._draws))
