"""The three-dimensional slice of a class's parameter space in which to draw mapped branches.

Along a branch the parameters that are not on the axes change too, so a slice that holds them at their defaults
misses the branch's bifurcation points, the *anchors*. Every slice here passes through all anchors exactly. The
simplest one is taken in which the branches also lie on the right side of each surface:

1. The class's own values and ties, if they hold all along the branches.
2. Each parameter has its value at the anchors that depend on it. Where those differ, they are blended smoothly.
3. Some or all of them follow the branches, as fitted functions of one axis.

A parameter that the class ties to an axis stays proportional to it, and the factor is chosen in this way.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from genbif_core.arrays import Bools, Floats, finite
from genbif_core.generalized.combined import MappedDiagram, typical_norm
from genbif_core.generalized.conditions import residual
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.generalized.surface_set import Box
from genbif_core.model.derivatives import flat
from genbif_core.model.expression import names_in
from genbif_core.model.kernel import Kernel
from genbif_core.model.parser import parse, symbols

_ZERO = 1e-9  # Generalized parameters are of order 1, and differ by rounding alone below this.
_ON_AXIS = 1e-12  # A real part or a residual is rounding error below this part of the Jacobian's typical norm.
_MISSED = 1e-7  # A slice misses an anchor if its residual is above this.
_SMALL = 1e-3  # The part of a value, or of an axis, that counts as a small but real change.
_OUTSIDE = 1e-6  # A row that is outside the box by less than this part of it is on a face.
_BLEND = 0.6  # The distance, as a part of the box, over which the values at two anchors blend.
_OVERSHOOT = 0.6  # A blend stays within this part of the values' range from their middle.
_DEGREES, _MAX_ALONE = (1, 2, 3, 4, 6, 8), 6  # The fits that are tried, and for how many parameters one at a time.
_INVOLVED = 3  # A more involved slice must have so many times fewer wrong rows to be worth explaining.

# A formula of the axes, and the same for a reader.
_Rule = tuple[str, str]


@dataclass(frozen=True)
class Slice:
    """`model` is the class with every parameter off the axes held or tied; `statements` say how, for a reader."""

    model: GeneralizedModel
    statements: list[str]
    notes: list[str] = field(default_factory=list)


def slice_through(general: GeneralizedModel, mapped: Sequence[MappedDiagram], box: Box) -> Slice:
    slicer = _Slicer(general, mapped, box)
    judged: list[tuple[tuple[int, int], Slice, Floats]] = []
    for piece in slicer.candidates():
        misses, wrong = slicer.judge(piece)
        if not misses and not len(wrong):
            return piece
        judged.append(((misses, len(wrong) * (_INVOLVED if judged else 1)), piece, wrong))
    _, piece, wrong = min(judged, key=lambda entry: entry[0])
    if len(wrong):
        place = ", ".join(f"{name} = {wrong[len(wrong) // 2, slicer.column[name]]:.3g}" for name in box)
        piece.notes.append(
            f"Near {place} a branch is drawn on the wrong side of a surface, as the parameters off the axes differ "
            "there. Only the marked crossings are bifurcations."
        )
    return piece


@dataclass(frozen=True, eq=False)
class _Quantity:
    """A parameter `name` off the axes, or its ratio to the axis `leader`. Its rule must meet the rows `anchors`."""

    name: str
    leader: str | None
    anchors: Floats


class _Slicer:
    def __init__(self, general: GeneralizedModel, mapped: Sequence[MappedDiagram], box: Box) -> None:
        self.general, self.box, self.n = general, box, len(general.entries)
        self.column = {name: k for k, name in enumerate(mapped[0].names)}
        self.on_axes = [self.column[name] for name in box]
        self.plain = general.notation.plain()
        self.free = [root for root in self.plain if root not in map(general.notation.root, box)]
        self.entries = Kernel(flat(general.entries), list(self.plain))
        self.size = typical_norm(general, mapped)
        self.anchors = [(kind, row) for one in mapped for kind, row in one.bifurcations() if self._shown(row[None])[0]]
        curves = [curve for one in mapped for curve in one.curves]
        rows = np.vstack([curve.values for curve in curves])
        self.typical = self.anchors[0][1] if self.anchors else np.nanmedian(rows, axis=0)
        shown = self._shown(rows)
        self.rows = rows[shown]
        self.unstable = np.concatenate([curve.unstable for curve in curves])[shown]
        # At a bifurcation point itself there is no right side.
        regular = [
            k not in curve.marks and one.kind_of(curve) == "equilibrium"
            for one in mapped
            for curve in one.curves
            for k in range(len(curve.u))
        ]
        self.regular = np.array(regular)[shown]

    def candidates(self) -> Iterator[Slice]:
        """Yield slices through the anchors, the simplest first."""
        if self._own_values_hold():
            held = self.general.held(list(self.box))
            yield Slice(self.general, [f"{name} = {text}" for name, text in held.items()])
        at_anchors = self._rules_at_anchors(every_anchor=False)
        yield self._slice(at_anchors)
        # The Hopf test function may not depend on a parameter that decides where the surface ends.
        yield self._slice(self._rules_at_anchors(every_anchor=True))
        quantities = list(at_anchors)
        groups = [[quantity] for quantity in quantities[:_MAX_ALONE]] + [quantities] * (len(quantities) > 1)
        groups.sort(key=lambda group: (len(group), group[0].leader is None))
        for group, degree, axis in product(groups, _DEGREES, self.box):
            if len(self.rows) > degree and np.ptp(self.rows[:, self.column[axis]]) > _SMALL * np.ptp(self.box[axis]):
                yield self._slice(at_anchors | {quantity: self._fitted(quantity, axis, degree) for quantity in group})

    def _own_values_hold(self) -> bool:
        values = self.general.root_values(list(self.box))
        if not len(self.rows) or len(self.general.held(list(self.box))) < len(self.free):
            return False
        own = Kernel([values[root] for root in self.free], list(self.box)).many(self.rows[:, self.on_axes])
        return np.allclose(own, self.rows[:, [self.column[self.plain[root]] for root in self.free]], _ZERO, _ZERO)

    def judge(self, piece: Slice) -> tuple[int, Floats]:
        """Return how many anchors the slice misses, and the rows whose number of unstable eigenvalues it has wrong."""
        kernel = Kernel(flat(piece.model.restricted(list(self.box))), list(self.box))
        rows = np.vstack([self.rows, *(row for _, row in self.anchors)])
        matrices = finite(kernel.many(rows[:, self.on_axes])).reshape(-1, self.n, self.n)
        misses = sum(
            (not matrix.any() and self.n > 1) or residual(kind, matrix, self.size) > _MISSED
            for (kind, _), matrix in zip(self.anchors, matrices[len(self.rows) :], strict=True)
        )
        real = np.linalg.eigvals(matrices[: len(self.rows)]).real
        # A centre's eigenvalues are on the axis, and rounding alone decides how they count.
        least, most = ((real > sign * _ON_AXIS * self.size).sum(axis=1) for sign in (1, -1))
        return misses, self.rows[self.regular & ((self.unstable < least) | (self.unstable > most))]

    def _shown(self, rows: Floats) -> Bools:
        low, high = np.array(list(self.box.values())).T
        inside = np.abs((rows[:, self.on_axes] - low) / (high - low) - 0.5) <= 0.5 + _OUTSIDE
        return np.asarray(inside.all(axis=1) & np.isfinite(rows).all(axis=1))

    def _slice(self, rules: Mapping[_Quantity, _Rule]) -> Slice:
        formulas, statements = {}, []
        for quantity, (formula, words) in rules.items():
            name, leader = quantity.name, quantity.leader
            formulas[name] = f"({formula})*{leader}" if leader else formula
            ratio = f"{name}/{leader}" if leader else name
            statements.append(f"{name} = {leader}" if leader and words == "= 1" else f"{ratio} {words}")
        return Slice(self.general.with_values(formulas), statements)

    def _rules_at_anchors(self, every_anchor: bool) -> dict[_Quantity, _Rule]:
        quantities = [self._quantity(root, every_anchor) for root in self.free]
        return {quantity: self._interpolated(quantity) for quantity in quantities}

    def _quantity(self, root: str, every_anchor: bool) -> _Quantity:
        notation, name = self.general.notation, self.plain[root]
        rows = [row for kind, row in self.anchors if every_anchor or self._depends(kind, row, root)]
        anchors = np.array(rows).reshape(-1, len(self.column))
        ties = [text for other, text in self.general.parameters.items() if notation.root(other) == root]
        used = names_in(*(parse(text, symbols(notation.scales)) for text in ties))
        if len(used) == 1 and notation.root(used[0]) not in self.free:
            leader = self.plain[notation.root(used[0])]
            vanishes = np.abs(anchors[:, self.column[leader]]) <= _ZERO
            if np.all(np.abs(anchors[vanishes, self.column[name]]) <= _ZERO):
                return _Quantity(name, leader, anchors[~vanishes])
        return _Quantity(name, None, anchors)

    def _depends(self, kind: str, row: Floats, root: str) -> bool:
        roots = {other: row[self.column[name]] for other, name in self.plain.items()}
        roots[root] += _SMALL * (abs(roots[root]) or 1)
        return residual(kind, self.entries(list(roots.values())).reshape(self.n, -1), self.size) > _ON_AXIS

    def _parts(self, quantity: _Quantity, rows: Floats) -> tuple[Floats, Floats]:
        """Return the quantity's numerator and denominator at the rows."""
        below = rows[:, self.column[quantity.leader]] if quantity.leader else np.ones(len(rows))
        return rows[:, self.column[quantity.name]], below

    def _interpolated(self, quantity: _Quantity) -> _Rule:
        rows = quantity.anchors if len(quantity.anchors) else self.typical[None]
        above, below = self._parts(quantity, rows)
        values = above / below if np.all(np.abs(below) > _ZERO) else np.ones(1)
        if np.ptp(values) <= _ZERO * np.abs(values).max(initial=_SMALL):
            return repr(float(values[0])), f"= {values[0]:.3g}"

        # Gaussian radial basis functions, inside a tanh that keeps the result near the range of the values.
        low, high = np.array(list(self.box.values())).T
        middle, reach = float(values.max() + values.min()) / 2, _OVERSHOOT * float(np.ptp(values))
        places = rows[:, self.on_axes]
        gram = np.exp(-np.sum(((places[:, None] - places) / (high - low)) ** 2, axis=2) / _BLEND**2)
        weights = np.linalg.lstsq(gram, np.arctanh((values - middle) / reach))[0].tolist()
        terms, widths = [], (_BLEND * (high - low)).tolist()
        for weight, place in zip(weights, places.tolist(), strict=True):
            squares = (f"(({name} - ({x!r}))/{w!r})^2" for name, x, w in zip(self.box, place, widths, strict=True))
            terms.append(f"({weight!r})*exp(-({' + '.join(squares)}))")
        words = f"= {values.min():.3g} to {values.max():.3g} (exact at each point)"
        return f"{middle!r} + {reach!r}*tanh({' + '.join(terms)})", words

    def _fitted(self, quantity: _Quantity, axis: str, degree: int) -> _Rule:
        """Return a least-squares fit along the branches that is exact at the anchors, and levels off beyond them."""
        along = self.rows[:, self.column[axis]]
        middle, half = float(along.max() + along.min()) / 2, float(np.ptp(along)) / 2

        def system(rows: Floats) -> tuple[Floats, Floats]:
            above, below = self._parts(quantity, rows)
            usable = np.abs(below) > _ZERO
            t = np.tanh((rows[usable, self.column[axis]] - middle) / half)
            return np.vander(t, degree + 1, increasing=True), above[usable] / below[usable]

        (basis, wanted), (fixed, met) = system(self.rows), system(quantity.anchors)
        if not len(wanted) or np.ptp(wanted) <= _ZERO:
            return self._interpolated(quantity)
        # Fitting the logarithm keeps a sign that the quantity has throughout.
        sign = 1 if wanted.min() > _ZERO else -1 if wanted.max() < -_ZERO else 0
        wanted, met = (np.log(sign * values) if sign else values for values in (wanted, met))
        weights = np.ones(len(wanted)) if sign else 1 / (np.abs(wanted) + np.median(np.abs(wanted)) + _ZERO)
        exact, _, rank, _ = np.linalg.lstsq(fixed, met)
        freedom = np.linalg.svd(fixed)[2][rank:].T
        best = np.linalg.lstsq(weights[:, None] * basis @ freedom, weights * (wanted - basis @ exact))[0]
        formula = "0"
        for coefficient in (exact + freedom @ best).tolist()[::-1]:
            formula = f"{coefficient!r} + tanh(({axis} - ({middle!r}))/{half!r})*({formula})"
        return f"{sign}*exp({formula})" if sign else formula, f"tied to {axis} as along the branch"
