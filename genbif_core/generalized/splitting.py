"""A specific model's equations as gains and losses, each of which is positive wherever the state is."""

from collections.abc import Mapping, Sequence

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.generalized.terms import Terms, multiplied_out, signs_outward, split_terms
from genbif_core.model.derivatives import elasticity_matrix, flat
from genbif_core.model.expression import ONE, Expr, apply, in_order, names_in, symbol
from genbif_core.model.kernel import Kernel
from genbif_core.model.specific import Model, starting_sizes
from genbif_core.systems.field import VectorField

# Signs are judged at many random states over many decades, as a term may change its sign only far from the start.
# Identities hold everywhere or hardly anywhere, so fewer decades will do for them, and for elasticities few states.
_PROBES, _SIGN_DECADES, _DECADES, _ELASTICITY_PROBES = 2000, 6, 3, 40


def probes(field: VectorField, ranges: Sequence[tuple[float, float]], decades: float = _DECADES) -> Floats:
    """Return random points, shape (k, n + ranges), whose states are positive, in the domain, and around the start."""
    random, count = np.random.default_rng(0), _PROBES
    start = starting_sizes(field.model)
    states = start * 10 ** (random.uniform(-1, 1, (count, field.n)) * np.linspace(0.1, decades, count)[:, None])
    points = np.column_stack([states, *(random.uniform(low, high, count) for low, high in ranges)])
    margins = field.edges(points, field.free_sides)[0][:, : len(field.model.margins)]
    return points[(margins >= 0).all(axis=1)]


class Splitting:
    """`flows` has each variable's gains and losses, for the set parameters and over the ranges in `vary`.

    A product is multiplied out only over a factor that changes its sign, so 1 - exp(-aX) stays whole and 1 - X/K does
    not. `vanishing` has the terms that are zero at these parameters, and `unbalanced` the variables that cannot rest.
    """

    def __init__(self, model: Model, vary: Mapping[str, tuple[float, float]]) -> None:
        self.model, self._names = model, [*model.variables, *vary]
        self._fixed = {name: value for name, value in model.parameters.items() if name not in vary}
        field = VectorField(model, list(vary))
        self.points = probes(field, list(vary.values()), _SIGN_DECADES)
        if not len(self.points):
            raise model.source.error("gains and losses need states in which every variable is positive", "domain")
        equations = [signs_outward(equation) for equation in model.equations]
        nodes = in_order(equations)
        values = self.values(nodes, self.points)
        # Which signs each part takes: 1, -1, both (None) or neither (0).
        pairs = np.array([values > 0, values < 0]).max(axis=1).T.tolist()
        self._signs = {node: None if up and down else up - down for node, (up, down) in zip(nodes, pairs, strict=True)}
        self.vanishing, self.unbalanced = list[Expr](), list[str]()
        self.flows: dict[str, Terms] = {}
        for name, equation in zip(model.variables, equations, strict=True):
            with model.source.at("equations", name):
                self.flows[name] = self._balanced(name, equation)

    def values(self, formulas: Sequence[Expr], points: Floats) -> Floats:
        return Kernel(formulas, self._names, list(self._fixed)).many(points, list(self._fixed.values()))

    def elasticities(self, terms: Sequence[Expr]) -> Floats:
        """Return the terms' elasticities at some of the points, shape (points, terms, variables)."""
        variables, points = list(self.model.variables), self.points[:_ELASTICITY_PROBES]
        formulas = flat(elasticity_matrix(terms, variables))
        return self.values(formulas, points).reshape(len(points), len(terms), len(variables))

    def arguments(self, term: Expr) -> list[str]:
        used = names_in(term)
        return [name for name in self.model.variables if name in used]

    def named(self) -> dict[Expr, str]:
        """Return the names of the model's definitions, keyed by their formulas as they are written here."""
        return {signs_outward(formula): name for name, formula in self.model.definitions.items()}

    def _balanced(self, name: str, equation: Expr) -> Terms:
        gains, losses = split_terms(equation, self._opened, self._split)
        if not (gains and losses):
            self.unbalanced.append(name)
            return [*gains, symbol(name)], [*losses, symbol(name)]
        return gains, losses

    def _opened(self, node: Expr) -> Sequence[Expr]:
        """Return the factors of a node that must themselves be split into gains and losses."""
        if self._signs[node] is None and node.op in ("mul", "div"):
            return [arg for arg in node.args[: 1 + (node.op == "mul")] if self._signs[arg] is None]
        return ()

    def _split(self, node: Expr, parts: Mapping[Expr, Terms]) -> Terms:
        if self._signs[node] is not None:
            self.vanishing += [node] * (self._signs[node] == 0 and node.op != "number")
            return self._whole(node)
        if node.op == "mul" or (node.op == "div" and self._signs[node.args[1]] is not None):
            a, b = (parts[arg] if self._signs[arg] is None else self._whole(arg) for arg in node.args)
            return multiplied_out(node.op, a, b)
        return _as_difference(node)

    def _whole(self, node: Expr) -> Terms:
        return [node] * (self._signs[node] == 1), [-node] * (self._signs[node] == -1)


def _as_difference(node: Expr) -> Terms:
    """Return a function that takes both signs as the difference of two positive ones."""
    if node.op == "log":
        (x,) = node.args
        reciprocal = x.args[1] / x.args[0] if x.op == "div" else 1 / x
        return [apply("log", 1 + x)], [apply("log", 1 + reciprocal)]
    if node.op in ("sin", "cos", "tanh"):
        return [2 + node], [2 * ONE]
    size = apply("sqrt", 1 + node**2)
    return [(size + node) / 2], [(size - node) / 2]
