"""A specific model, compiled as a function of u = (state, free parameters)."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from genbif_core.arrays import Floats, Ints
from genbif_core.model.cancellation import without_cancellation
from genbif_core.model.derivatives import along, flat, jacobian
from genbif_core.model.expression import ZERO, Expr, in_order, substitute, symbol
from genbif_core.model.kernel import Kernel
from genbif_core.model.specific import Model
from genbif_core.model.switches import in_effect, with_sides
from genbif_core.systems.linearization import Linearization
from genbif_core.systems.system import NEARBY_SAMPLES, System


class VectorField(System):
    """The `System` of a model's formulas, with exact derivatives.

    Beyond that interface it offers the `equations` themselves, from which solvers build and compile larger systems,
    and the addresses of its kernels, for compiled loops.
    """

    def __init__(self, model: Model, free: Sequence[str], algebra: type[Linearization] | None = None) -> None:
        model.check_autonomous()
        super().__init__(list(model.variables), free, algebra)
        self.model, self.margins = model, len(model.margins)
        sided, self.switches = with_sides(model.equations, self.names)
        self.equations = without_cancellation(sided)
        self._sided = sided
        fixed = {name: value for name, value in model.parameters.items() if name not in free}
        self._constants = [*fixed, *(switch.side for switch in self.switches)]
        self._values = np.array(list(fixed.values()))
        self.free_sides = np.zeros(len(self.switches))
        self.linear_kernel = self.with_gradients(self.equations)
        self._rates = self.kernel(self.equations)
        self._taylor_terms: dict[int, Kernel] = {}
        edges = [*self.sided(model.margins), *(switch.test for switch in self.switches)]
        self.edge_kernel = self.with_gradients(without_cancellation(edges))

    def sided(self, formulas: Sequence[Expr]) -> list[Expr]:
        """Hold other formulas of the model on the same sides of the switches that they share with the equations."""
        held, switches = with_sides([*self.model.equations, *formulas], self.names)
        return substitute(held[self.n :], {switch.side: 0 for switch in switches[len(self.switches) :]})

    def kernel(self, formulas: Sequence[Expr]) -> Kernel:
        """Compile formulas as a function of u. Call the kernel with `constants(sides)`."""
        return Kernel(formulas, self.names, self._constants)

    def with_gradients(self, formulas: Sequence[Expr]) -> Kernel:
        """Compile formulas, followed by their derivatives in u."""
        return self.kernel([*formulas, *flat(jacobian(formulas, self.names))])

    def constants(self, sides: Floats) -> Floats:
        return np.concatenate([self._values, sides])

    def rates(self, u: Floats, sides: Floats | None = None) -> Floats:
        return self._rates(u, self.constants(self.free_sides if sides is None else sides))

    def many_rates(self, points: Floats) -> Floats:
        """Return F, shape (k, n), at k points. Their Jacobians would take m times the memory."""
        return self._rates.many(points, self.constants(self.free_sides))

    def rates_and_jacobian(self, u: Floats, sides: Floats) -> tuple[Floats, Floats]:
        values = self.linear_kernel(u, self.constants(sides))
        return values[: self.n], values[self.n :].reshape(self.n, self.m)

    def rates_and_jacobians(self, points: Floats) -> tuple[Floats, Floats]:
        """Return F, shape (k, n), and ∂F/∂u, shape (k, n, m), at k points."""
        values = self.linear_kernel.many(points, self.constants(self.free_sides))
        return values[:, : self.n], values[:, self.n :].reshape(-1, self.n, self.m)

    def nearby_jacobians(self, u: Floats, sides: Floats, scale: Floats, part: float) -> list[Floats]:
        """The fixed parameters move too, since their terms may cancel. A 0/0 stays NaN, as its limit is dear."""
        pairs = zip(self.nearby_points(u, scale, part), self._values + part * self._value_shifts, strict=True)
        values = (self.linear_kernel.many(point[None], np.concatenate([fixed, sides]))[0] for point, fixed in pairs)
        return [one[self.n :].reshape(self.n, self.m) for one in values]

    @cached_property
    def _value_shifts(self) -> Floats:
        """A whole number is exact, and may be an exponent or a flag, so it stays."""
        shifts = np.random.default_rng(1).uniform(-1, 1, (NEARBY_SAMPLES, len(self._values)))
        return shifts * self._values * (self._values != np.round(self._values))

    def edges(self, points: Floats, sides: Floats) -> tuple[Floats, Floats]:
        count = self.margins + len(self.switches)
        values = self.edge_kernel.many(points, self.constants(sides))
        return values[:, :count], values[:, count:].reshape(len(points), count, self.m)

    def edge_signs(self, sides: Floats) -> Floats:
        effective = in_effect(self._sided, self.switches, sides.tolist()) if len(sides) else []
        return super().edge_signs(sides * effective)

    def describe_switch(self, index: int) -> str:
        """Say which switch this is, in the user's names."""
        switch = self.switches[index]
        places = {**self.model.definitions}
        places |= {f"the equation of {x}": f for x, f in zip(self.names, self.model.equations, strict=False)}
        graphs = {place: in_order([formula]) for place, formula in places.items()}
        innermost = min((len(graph), place) for place, graph in graphs.items() if switch.original in graph)
        return f"{switch.op} in {innermost[1]}"

    def hessian(self, u: Floats, weights: Floats, sides: Floats) -> Floats:
        """Return Σ wᵢ ∂²Fᵢ/∂u², shape (m, m), from the Jacobian's derivative along each axis in turn.

        Formulas for all the entries would be m times as long as the Jacobian's.
        """
        kernel, rows, columns, outputs = self._jacobian_along
        constants = [np.concatenate([self.constants(sides), axis]) for axis in np.eye(self.m)]

        def contracted(values: Floats) -> Floats:
            return np.bincount(columns, weights[rows] * values[outputs], self.m).astype(float)

        with np.errstate(invalid="ignore"):
            matrix = np.array([contracted(kernel.many(u[None], one)[0]) for one in constants])
            # The infinite curvature of x^1.5 at zero spoils the column of x, but not its row.
            matrix = np.where(np.isnan(matrix), matrix.T, matrix)
            for k in np.flatnonzero(np.isnan(matrix).any(axis=1)):
                matrix[k] = np.where(np.isnan(matrix[k]), contracted(kernel(u, constants[k])), matrix[k])
        return np.where(np.isnan(matrix), matrix.T, matrix)

    @cached_property
    def _jacobian_along(self) -> tuple[Kernel, Ints, Ints, Ints]:
        """The Jacobian's derivative along a direction, and the row, column and output of each entry but the zeros."""
        direction = {name: symbol(f"direction {k}") for k, name in enumerate(self.names)}
        matrix, distinct = jacobian(along(self.equations, direction), self.names), dict[Expr, int]()
        entries = [
            (i, j, distinct.setdefault(entry, len(distinct)))
            for i, row in enumerate(matrix)
            for j, entry in enumerate(row)
            if entry is not ZERO
        ]
        rows, columns, outputs = np.array(entries, dtype=np.int64).reshape(-1, 3).T
        constants = [*self._constants, *(speed.value for speed in direction.values())]
        return Kernel(list(distinct), self.names, constants), rows, columns, outputs

    def taylor_term(self, u: Floats, sides: Floats, curves: Sequence[Floats]) -> Floats:
        order = len(curves) + 1
        if order not in self._taylor_terms:
            self._taylor_terms[order] = self._taylor_kernel(order)
        kernel, constants = self._taylor_terms[order], self.constants(sides)
        points = np.empty((len(curves[0]), len(kernel.inputs)))
        points[:, : self.m], points[:, self.m :] = u, np.concatenate(curves, axis=1)
        terms = kernel.many(points, constants)
        return terms if np.isfinite(terms.sum()) else np.array([kernel(point, constants) for point in points])

    def _taylor_kernel(self, order: int) -> Kernel:
        names = [[f"{name} {k}" if k else name for name in self.names[: self.n]] for k in range(order)]
        # The derivative in ε of the Taylor coefficient hₖ, taken as a function of ε, is (k + 1)hₖ₊₁.
        speeds = {a: (k + 1) * symbol(b) for k in range(order - 1) for a, b in zip(names[k], names[k + 1], strict=True)}
        formulas = self.equations
        for _ in range(order):
            formulas = along(formulas, speeds)
        inputs = [*self.names, *(name for group in names[1:] for name in group)]
        return Kernel([formula / math.factorial(order) for formula in formulas], inputs, self._constants)
