"""The eigenvalues in a box of surfaces: on the surfaces, and in the regions between them."""

from collections.abc import Callable, Sequence

import numpy as np

from genbif_core.arrays import TINY, Complexes, Floats, eigenvalues_of
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.generalized.strata.classes import ClassFamily
from genbif_core.generalized.strata.cube import Cube
from genbif_core.generalized.strata.equilibria import Equilibria
from genbif_core.generalized.strata.findings import Region
from genbif_core.generalized.strata.regions import Counts, Partition, partition
from genbif_core.generalized.surface_set import SurfaceSet
from genbif_core.model.derivatives import flat
from genbif_core.model.kernel import Kernel
from genbif_core.systems.field import VectorField

# The cells along an axis. The first number is odd, so that a plane through the middle takes from both sides alike.
_CELLS, _SLICE_CELLS = 49, 500
_SAMPLES, _SEARCHES = 1500, 12  # A specific model gets few samples, as each is a whole search for its equilibria.
_OFF_FACE = 1e-6  # A slice in a face of the box is sampled this far inside, as the Jacobian may be infinite there.
# A region may be too thin for the grid, so a few triangles of each surface are probed at these distances.
_PROBED, _OFFSETS = 5, (1e-7, -1e-7, 1e-5, -1e-5, 1e-3, -1e-3)


def eigenvalues_at(surfaces: SurfaceSet, values: Floats, states: Floats) -> Complexes:
    """Return the eigenvalues, shape (k, n), at `values`, shape (k, 3), and a specific model's `states`, (k, n)."""
    model, names = surfaces.model, list(surfaces.vary)
    if isinstance(model, GeneralizedModel):
        n = len(model.entries)
        return eigenvalues_of(Kernel(flat(model.restricted(names)), names).many(values).reshape(-1, n, n))
    return eigenvalues_of(VectorField(model, names).rates_and_jacobians(np.hstack([states, values]))[1][:, :, :-3])


def regions_of(surfaces: SurfaceSet) -> list[Region]:
    """Return the regions, the stable ones first. Where the surfaces do not explain the counts, add a note."""
    cube, (counts_at, samples) = Cube(surfaces.vary), _counter(surfaces)
    walls = [cube.coordinates(mesh.vertices)[mesh.triangles] for mesh in surfaces.meshes.values()]
    parts = partition(np.vstack([np.zeros((0, 3, 3)), *walls]), _CELLS, counts_at, samples)
    found = list(zip(parts.counts, parts.shares.tolist(), parts.places, strict=True))
    if isinstance(surfaces.model, GeneralizedModel):
        thin = _beside(surfaces, counts_at)
        found += [(counts, 0.0, place) for counts, place in thin.items() if counts not in parts.counts]
        # Where the Jacobian has no value, a note says so already.
        if len(parts.mixed) and () not in parts.counts:
            surfaces.notes.append(
                f"Near {cube.describe(parts.mixed)} the number of unstable eigenvalues changes away from the surfaces. "
                "The Jacobian has a pole or a jump, or a surface was missed."
            )
    regions = [
        Region(counts, round(share, 3), dict(zip(cube.names, cube.parameters(place).tolist(), strict=True)))
        for counts, share, place in found
    ]
    return sorted(regions, key=lambda region: (not region.counts, region.unstable or 0, -region.share))


def slice_regions(surfaces: SurfaceSet, name: str, value: float) -> Partition:
    """Return the regions of the plane in which one parameter has this value."""
    cube, (counts_at, samples) = Cube(surfaces.vary), _counter(surfaces)
    axis = cube.names.index(name)
    level = cube.coordinates(np.full(3, value))[axis].clip(-1 + _OFF_FACE, 1 - _OFF_FACE)
    walls = [np.delete(cube.coordinates(mesh.section(axis, value)), axis, axis=2) for mesh in surfaces.meshes.values()]
    segments = np.vstack([np.zeros((0, 2, 2)), *walls])
    return partition(segments, _SLICE_CELLS, lambda places: counts_at(np.insert(places, axis, level, axis=1)), samples)


def _counter(surfaces: SurfaceSet) -> tuple[Callable[[Floats], Sequence[Counts]], int]:
    """Return a function that counts the unstable eigenvalues at points of the cube, and how many points to give it."""
    if not isinstance(surfaces.model, GeneralizedModel):
        equilibria = Equilibria(surfaces.model, Cube(surfaces.vary))
        return lambda points: [equilibria.unstable_at(point) for point in points], _SEARCHES
    family = ClassFamily(surfaces.model, surfaces.vary)

    def counts_at(points: Floats) -> list[Counts]:
        values = family.eigenvalues(family.lifted(points, np.nan))
        counts = family.spectrum(values).unstable
        return [() if np.isnan(first) else (count,) for first, count in zip(values[:, 0], counts.tolist(), strict=True)]

    return counts_at, _SAMPLES


def _beside(surfaces: SurfaceSet, counts_at: Callable[[Floats], Sequence[Counts]]) -> dict[Counts, Floats]:
    """Return a place for each count of unstable eigenvalues that occurs next to a surface."""
    cube, places = Cube(surfaces.vary), [np.zeros((0, 3))]
    for kind, mesh in surfaces.meshes.items():
        unstable = surfaces.sides[kind].unstable
        for count in np.unique(unstable):
            triangles = mesh.triangles[(unstable[mesh.triangles] == count).all(axis=1)]
            a, b, c = np.moveaxis(cube.coordinates(mesh.vertices[triangles[:: 1 + len(triangles) // _PROBED]]), 1, 0)
            normals = np.cross(b - a, c - a)
            normals /= np.linalg.norm(normals, axis=1, keepdims=True) + TINY
            places += [a + offset * normals for offset in _OFFSETS]
    points = np.vstack(places)
    points = points[np.abs(points).max(axis=1) < 1]
    return {counts: point for counts, point in zip(counts_at(points), points, strict=True) if counts}
