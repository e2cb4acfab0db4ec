"""Points of codimension two: their kinds and their coefficients."""

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.continuation.by_kind import normal_form_at
from genbif_core.continuation.equilibria.curves.plane import Plane
from genbif_core.diagrams.kinds import kind_named
from genbif_core.systems.expansion import Expansion

# A pair of eigenvalues lies on the imaginary axis if its real part is below this part of its frequency.
_IMAGINARY = 1e-7


def kind_of_double_zero(plane: Plane, z: Floats, sides: Floats) -> str:
    """Two zero eigenvalues make a Bogdanov–Takens point, unless one of them is only an absent species' growth rate."""
    z, absent = plane.on_boundary(z, sides)
    blocks = [np.flatnonzero(~absent), *plane.invaders(z, sides, absent)]
    return "branch_point" if sum(plane.is_singular(z, sides, block) for block in blocks) > 1 else "bogdanov_takens"


def describe(plane: Plane, kind: str, z: Floats, sides: Floats, eigenvalues: Complexes) -> tuple[dict[str, float], str]:
    """Return the coefficients and the remark of a point on a curve."""
    if kind == "branch_point":
        return {}, "a curve of branch points meets another curve"
    around = Expansion(plane.field, z, sides, plane.window.scale(z), eigenvalues)
    if kind == "switch":
        switches = "; ".join(map(plane.field.describe_switch, plane.switches_at(z, sides)))
        is_hopf = np.any(np.abs(eigenvalues.real) < _IMAGINARY * eigenvalues.imag)
        return {"omega": around.frequencies[0]} if is_hopf else {}, f"a curve meets the {switches or 'switch'}"
    coefficients, remark = normal_form_at(kind, around)
    if "fold" in kind_named(kind).curves and plane.is_singular(z, sides, np.arange(plane.field.n), in_parameters=True):
        remark = "on a curve of branch points"
    return coefficients, remark
