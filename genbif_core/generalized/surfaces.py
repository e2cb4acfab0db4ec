"""The bifurcation surfaces of a model in a box of three parameters, with their lines, points and regions."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.diagrams.branches import SpecialPoint
from genbif_core.errors import ComputationError
from genbif_core.generalized.box_checks import check_box
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.generalized.stability import regions_of
from genbif_core.generalized.strata.classes import ClassFamily
from genbif_core.generalized.strata.cube import Cube
from genbif_core.generalized.strata.equilibria import Equilibria
from genbif_core.generalized.strata.family import Family
from genbif_core.generalized.strata.findings import Line, Sides
from genbif_core.generalized.strata.lines import lines_on
from genbif_core.generalized.strata.manifolds import hopf_systems, singular_systems
from genbif_core.generalized.strata.sheets import Sheet, sheets_of
from genbif_core.generalized.surface_set import DEFAULT_TOLERANCE, Box, SurfaceSet
from genbif_core.model.expression import ZERO
from genbif_core.model.specific import Model
from genbif_core.surfaces.mesh import Mesh
from genbif_core.surfaces.triangulate import Focus
from genbif_core.unfinished import keep

_KINDS = ("hopf", "fold", "branch_point")
_MAX_ENDS = 200  # The vertices of a surface with a zero eigenvalue from which a Hopf surface is looked for too.
_SAME_POINT = 1e-6, 1e-7  # The relative and absolute differences of one point, as solved from two lines.

_log = logging.getLogger("genbif")


def bifurcation_surfaces(
    model: GeneralizedModel | Model,
    box: Box,
    tolerance: float = DEFAULT_TOLERANCE,
    foci: Sequence[Focus] = (),
    is_sketch: bool = False,
) -> SurfaceSet:
    """Return the surfaces in the box. The `tolerance` and the radius of a focus are parts of the box.

    With `is_sketch`, the regions are left out, and no progress is logged.
    """
    check_box(model, box)
    result = SurfaceSet(model, dict(box), tolerance, {})
    say: Callable[..., None] = _log.debug if is_sketch else _log.info
    sheets: list[Sheet] = []
    keep(lambda: _with_meshes(result, sheets))
    for family in _families(result, say):
        sheets.extend(_sheets(family, result, foci, say))
    _with_meshes(result, sheets)
    if not is_sketch:
        say("counting the unstable eigenvalues between the surfaces")
        result.regions = regions_of(result)
    # Notes that differ only in their place are one.
    result.notes[:] = {re.sub(r"[Nn]ear (\w+ = [^\s,]+,? )+", "", note): note for note in result.notes}.values()
    return result


def _with_meshes(result: SurfaceSet, sheets: Sequence[Sheet]) -> SurfaceSet:
    """Join the sheets of each kind into the result's mesh of that kind."""
    for kind in _KINDS:
        if own := [sheet for sheet in sheets if sheet.kind == kind]:
            parts = [Mesh(sheet.family.cube.parameters(sheet.mesh.vertices), sheet.mesh.triangles) for sheet in own]
            columns = [(sheet.unstable, sheet.growth, sheet.family.states_at(sheet.mesh.vertices)) for sheet in own]
            result.sides[kind] = Sides(*map(np.concatenate, zip(*columns, strict=True)))
            result.meshes[kind] = Mesh.joined(parts)
    return result


def _families(result: SurfaceSet, say: Callable[..., None]) -> Sequence[Family]:
    model = result.model
    if isinstance(model, GeneralizedModel):
        whole = ClassFamily(model, result.vary)
        if len(whole.undefined):
            where = whole.cube.describe(whole.undefined)
            result.notes.append(f"The Jacobian has no value in a part of the box, as at {where}.")
        return [whole]
    say("searching the box for equilibria of %s", model.name)
    found = Equilibria(model, Cube(result.vary)).families()
    # A family that is not regular exists only on a surface, as a linear system's line of equilibria does.
    families = [family for family in found if family.is_regular(slice(3, None))]
    for family in (family for family in found if not family.is_regular(slice(None))):
        result.notes.append(
            f"The equilibria of {_subject(model, family)} are not isolated, so they have no surfaces. If a quantity is "
            "conserved, eliminate one variable by it."
        )
    if not families:
        cause = f"no equilibrium of {model.name} was found in this box; check the ranges and the domain"
        raise ComputationError(" ".join(result.notes) or cause)
    return families


def _subject(model: GeneralizedModel | Model, family: Family) -> str:
    absent = [name for name, formula in family.states.items() if formula is ZERO]
    return model.name + f" without {', '.join(absent)}" * bool(absent)


def _sheets(family: Family, result: SurfaceSet, foci: Sequence[Focus], say: Callable[..., None]) -> Iterator[Sheet]:
    """Yield the family's sheets, and add its lines and points to the result."""
    in_cube = [Focus(family.cube.coordinates(np.array(place)).tolist(), 2 * radius, c) for place, radius, c in foci]
    subject = _subject(result.model, family)
    ends = [family.samples[:0]]
    for kind in dict.fromkeys(kind for kind, _ in family.tests):
        say("triangulating the %s surface of %s", kind.replace("_", " "), subject)
        for sheet in sheets_of(family, kind, singular_systems(family, kind), result.tolerance, in_cube, result.notes):
            ends.append(sheet.mesh.vertices[:: 1 + len(sheet.omega) // _MAX_ENDS])
            yield sheet
    say("triangulating the Hopf surface of %s", subject)
    systems = hopf_systems(family, np.vstack(ends))
    if hopf := list(sheets_of(family, "hopf", systems, result.tolerance, in_cube, result.notes)):
        yield from hopf
        say("following the lines on it")
        _add(result, *lines_on(hopf, result.notes))


def _add(result: SurfaceSet, lines: Sequence[Line], points: Sequence[SpecialPoint]) -> None:
    """Add the lines, and the points that are new. Two lines may end at one point, and each reports it."""
    widths = np.ptp(list(result.vary.values()), axis=1)

    def place(point: SpecialPoint) -> Floats:
        return np.append(np.array(list(point.parameters.values())) / widths, list(point.state.values()))

    result.lines += lines
    for point in points:
        known = [place(other) for other in result.points if other.kind == point.kind]
        if not any(np.allclose(place(point), other, *_SAME_POINT) for other in known):
            result.points.append(point)
