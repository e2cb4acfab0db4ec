"""A family's surfaces as meshes, confirmed by the eigenvalues, and with the stability on either side."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from genbif_core.arrays import Bools, Complexes, Floats, Ints
from genbif_core.generalized.strata.family import Family, without_least
from genbif_core.generalized.strata.manifolds import StartSearch
from genbif_core.model.expression import ZERO
from genbif_core.surfaces.mesh import Mesh
from genbif_core.surfaces.triangulate import Focus, triangulate

_CONFIRMED = 1e-4  # An eigenvalue this near a critical one confirms it. A triple eigenvalue is only good to ∛ε.
_ABSENT = 1e-9  # A variable's coordinate below this is zero, up to the error of Newton's method.
_INWARDS = 1e-10  # A formula may read 0/0 on a wall, and is then evaluated this far inside.
_WHOLE_FACE = 1  # A sheet in a face of the cube, whose area is 4, is worth a note from this area on.


@dataclass(frozen=True, eq=False)
class Sheet:
    """A mesh in the family's coordinates. Each vertex has its ω, and the `others`: the non-critical eigenvalues."""

    kind: str
    family: Family
    mesh: Mesh
    omega: Floats
    others: Complexes

    @property
    def is_decisive(self) -> Bools:
        """Which of the others have a real part that is more than rounding."""
        return self.family.spectrum(self.others).signs != 0

    @property
    def unstable(self) -> Ints:
        return self.family.spectrum(self.others).unstable

    @property
    def growth(self) -> Floats:
        """The greatest real part among the others, in the family's typical rate. It is at least -1."""
        return np.max(self.others.real / self.family.rate, axis=1, initial=-1, where=self.is_decisive)


def sheets_of(
    family: Family, kind: str, systems: Iterable[StartSearch], tolerance: float, foci: Sequence[Focus], notes: list[str]
) -> Iterator[Sheet]:
    """Yield the sheets of one kind. What is left out or in doubt is added to `notes`."""
    cube, name = family.cube, kind.replace("_", " ").replace("hopf", "Hopf")
    systems = list(systems)
    if None in systems:
        cause = "two eigenvalues always add up to zero" if kind == "hopf" else "an eigenvalue is always zero"
        notes.append(f"The {name} surface cannot be computed, since {cause} in this box.")
    for result in (part for search in systems if search for part in triangulate(search(), 2 * tolerance, foci)):
        if len(gaps := result.gaps[~_is_spurious(family, result.gaps)]):
            notes.append(
                f"Near {cube.describe(gaps)} the {name} surface ends inside the box: its test function jumps, has no "
                "value or is singular there."
            )
        if len(lost := result.lost[~_is_spurious(family, result.lost)]):
            notes.append(f"A part of the {name} surface near {cube.describe(lost)} could not be triangulated.")
        if len(result.blurred):
            notes.append(
                f"The {name} surface has so many singularities, as near {cube.describe(result.blurred)}, that it is "
                "coarser there than the tolerance."
            )
        mesh = _off_the_faces(family, name, result.mesh, notes)
        if not len(mesh.triangles):
            continue
        omega = np.sqrt(mesh.vertices[:, -1] * (kind == "hopf"))
        others, is_confirmed = _other_eigenvalues(family, kind, mesh.vertices, omega)
        if not is_confirmed.all():
            where = cube.describe(mesh.vertices[~is_confirmed])
            notes.append(f"Near {where} the eigenvalues do not confirm the {name} surface. That part is left out.")
        rows, triangles = mesh.kept(~is_confirmed)
        if len(rows):
            points = mesh.vertices[rows, : len(family.names)]
            yield Sheet(kind, family, Mesh(points, triangles), omega[rows], others[rows])


def _is_spurious(family: Family, points: Floats) -> Bools:
    """Return which points are boundary equilibria with a further variable absent, and so of another family."""
    present = [formula is not ZERO for formula in family.states.values()]
    return np.asarray((np.abs(points[:, 3 : 3 + sum(present)]) < _ABSENT).any(axis=1))


def _off_the_faces(family: Family, name: str, mesh: Mesh, notes: list[str]) -> Mesh:
    """Return the mesh without the sheets in a face of the box, or of boundary equilibria, as at a pitchfork."""
    triangles = mesh.triangles[~_is_spurious(family, np.abs(mesh.vertices)[mesh.triangles].max(axis=1))]
    for axis, parameter in enumerate(family.cube.names):
        for side, value in zip((-1, 1), family.cube.ends[axis], strict=True):
            in_face = (mesh.vertices[:, axis] == side)[triangles].all(axis=1)
            # A surface that hugs a face has triangles in it too, but also some that lead up to them.
            if in_face.any() and not np.isin(triangles[~in_face], triangles[in_face]).any():
                if Mesh(mesh.vertices, triangles[in_face]).area() > _WHOLE_FACE:
                    face = f"{parameter} = {value:g}"
                    notes.append(f"The {name} test function is zero on the whole face {face}, which is not drawn.")
                triangles = triangles[~in_face]
    return Mesh(mesh.vertices, triangles)


def _other_eigenvalues(family: Family, kind: str, points: Floats, omega: Floats) -> tuple[Complexes, Bools]:
    """Return the eigenvalues without the critical ones, and at which points the critical ones are there indeed."""
    values = family.eigenvalues(points)
    if len(rows := np.flatnonzero(np.isnan(values[:, 0]))):
        inner = points[rows, : len(family.names)]
        values[rows] = family.eigenvalues(inner + _INWARDS * ((family.low + family.high) / 2 - inner))
    sizes, is_confirmed = np.maximum(np.abs(values).max(axis=1), family.rate), np.ones(len(points), dtype=bool)
    for critical in (1j * omega, -1j * omega)[: 1 + (kind == "hopf")]:
        misses = np.abs(values - critical[:, None])
        is_confirmed &= misses.min(axis=1) <= _CONFIRMED * sizes
        values = without_least(values, misses)
    return values, is_confirmed
