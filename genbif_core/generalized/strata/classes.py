"""A generalized model as a family of Jacobians over the cube."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.errors import InputError
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.generalized.strata.cube import GENERIC, LATTICE, Cube
from genbif_core.generalized.strata.family import Coordinate, Family, block, blocks_of
from genbif_core.generalized.surface_set import Box
from genbif_core.model.derivatives import flat
from genbif_core.model.expression import ONE, Expr, apply, interpret, rebuild, substitute
from genbif_core.model.kernel import Kernel
from genbif_core.surfaces.manifold import COORDINATES

_INSET = 5e-7  # How far, as a part of the box, the mesh keeps from a face on which the Jacobian is infinite.
_REACHES_ZERO = 1e-9  # A root's argument counts as zero below this part of its greatest value.
_ROOT_UNIT = 4  # A root's coordinate has this many median values as its unit, so that it is nearly linear in the root.
_FACES = np.array([[np.where(np.arange(3) == k, side, GENERIC[:8]) for side in (-1, 1)] for k in range(3)])


class _Root(NamedTuple):
    """`position` is the coordinate in terms of the cube's, and `value` the root in terms of the coordinate."""

    coordinate: Coordinate
    position: Expr
    constraint: Expr
    value: Expr


class ClassFamily(Family):
    """The Jacobian of a class over a box. `undefined`, shape (k, 3), has points at which it has no value.

    A root that reaches zero in the cube becomes a further coordinate, so that a surface is smooth up to the root's end.
    """

    def __init__(self, model: GeneralizedModel, box: Box) -> None:
        cube, entries = Cube(box), model.restricted(list(box))
        kernel = Kernel(flat(entries), cube.names)
        if not np.isfinite(kernel.many(cube.parameters(GENERIC))).all(axis=1).any():
            held = ", ".join(f"{name} = {text}" for name, text in model.held(cube.names).items())
            raise InputError(f"the Jacobian of {model.name} is not finite in this box" + f" with {held}" * bool(held))
        on_faces = kernel.many(cube.parameters(_FACES.reshape(-1, 3))).reshape(*_FACES.shape[:3], -1)
        cube.ends += _INSET * np.diff(cube.ends) * ~np.any(np.isfinite(on_faces).all(axis=3), axis=2) * [1, -1]
        is_undefined = np.isnan(kernel.many(cube.parameters(LATTICE))).any(axis=1)
        self.undefined = LATTICE[is_undefined]
        self._roots: dict[Expr, _Root] = {}
        formulas = interpret(substitute(flat(entries), cube.formulas()), self._with_root_as_coordinate)
        entries = [formulas[k : k + len(entries)] for k in range(0, len(formulas), len(entries))]
        further = [root.coordinate for root in self._roots.values()]
        constraints = [root.constraint for root in self._roots.values()]
        tests = [("fold", block(entries, indices)) for indices in blocks_of(entries)]
        super().__init__(cube, further, constraints, entries, self.lifted(LATTICE[~is_undefined]), tests)

    def _with_root_as_coordinate(self, node: Expr, args: list[Expr]) -> Expr:
        node = rebuild(node, args)
        if not (node.op == "sqrt" or (node.op == "pow" and node.args[1].integer is None)):
            return node
        if node not in self._roots:
            base, exponent = node.args[0], node.args[1] if node.op == "pow" else ONE / 2
            (plain,) = self.in_cube([base])
            values = Kernel([plain], COORDINATES).many(np.vstack([np.sign(LATTICE), LATTICE, _FACES.reshape(-1, 3)]))
            zero = _REACHES_ZERO * np.abs(values[np.isfinite(values)]).max(initial=0)
            if not np.any(values <= zero) or np.all(values <= 0):
                return node
            # With base = tᵖ, neither the base nor its power is steep in t.
            power = 1 / exponent if exponent.op == "number" and 0 < exponent.value < 1 else ONE
            typical = float(np.median(values[values > 0]) ** (1 / power.value)) if np.any(values > 0) else 1.0
            coordinate = Coordinate(f"root {len(self._roots)}", _ROOT_UNIT * typical, is_positive=True)
            t, constraint = coordinate.quantity, _odd_power(coordinate.quantity, power) - base
            position = coordinate.formula(apply("sqrt", plain) if power.integer == 2 else plain ** (1 / power))
            self._roots[node] = _Root(coordinate, position, constraint, _odd_power(t, power * exponent))
        return self._roots[node].value

    def in_cube(self, formulas: Sequence[Expr]) -> list[Expr]:
        """Return the formulas in the cube's coordinates alone, with the roots written out."""
        roots = {root.coordinate.name: root.position for root in self._roots.values()}
        return substitute(formulas, roots) if roots else list(formulas)

    def lifted(self, points: Floats, missing: float = 0.0) -> Floats:
        """Return points of the cube with their further coordinates, which are `missing` where a root has no value."""
        if not self._roots:
            return points
        kernel = Kernel([root.position for root in self._roots.values()], COORDINATES)
        return np.hstack([points, np.nan_to_num(kernel.many(points), nan=missing)])


def _odd_power(base: Expr, exponent: Expr) -> Expr:
    """Return the power, continued as an odd function to negative bases, where Newton's method may stray."""
    if exponent.integer is not None:
        return base**exponent
    return apply("choose", base, base**exponent, -((-base) ** exponent))
