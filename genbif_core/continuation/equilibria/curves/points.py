"""Points of codimension two: their kinds and their coefficients."""

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.continuation.equilibria.curves.plane import Plane
from genbif_core.systems.normal_forms import Expansion, at_bautin, at_bogdanov_takens, at_cusp


def kind_of_double_zero(plane: Plane, z: Floats, sides: Floats) -> str:
    """Two zero eigenvalues make a Bogdanov–Takens point, unless one of them is only an absent species' growth rate."""
    z, absent = plane.on_face(z, sides)
    blocks = [np.flatnonzero(~absent), *plane.invaders(z, sides, absent)]
    return "branch_point" if sum(plane.is_singular(z, sides, block) for block in blocks) > 1 else "bogdanov_takens"


def describe(plane: Plane, kind: str, z: Floats, sides: Floats, eigenvalues: Complexes) -> tuple[dict[str, float], str]:
    """The coefficients and the remark."""
    around = Expansion(plane.field, z, sides, plane.window.scale(z))
    pairs = sorted((value for value in eigenvalues.tolist() if value.imag > 0), key=lambda z: abs(z.real) / z.imag)
    omegas = [value.imag for value in pairs]
    remark = "on a curve of branch points" * plane.is_singular(z, sides, np.arange(plane.field.n), in_parameters=True)
    match kind:
        case "cusp":
            return at_cusp(around), remark
        case "bogdanov_takens":
            return at_bogdanov_takens(around), remark
        case "bautin":
            return at_bautin(around, omegas[0]), ""
        case "zero_hopf":
            return {"omega": omegas[0]}, remark
        case "double_hopf":
            return {"omega1": max(omegas[:2]), "omega2": min(omegas[:2])}, ""
        case "switch":
            is_hopf = pairs and abs(pairs[0].real) < 1e-7 * omegas[0]
            switches = "; ".join(map(plane.field.describe_switch, plane.switches_at(z, sides)))
            return {"omega": omegas[0]} if is_hopf else {}, f"a curve meets the {switches or 'switch'}"
    return {}, "a curve of branch points meets another curve"
