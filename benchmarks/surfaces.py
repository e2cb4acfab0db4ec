"""Hopf surfaces beside marching cubes, with no point of either mesh more than 1e-4 of the box from the surface.

Each side starts from its test function, derived and ready to evaluate, and is timed for the search and the mesh. The
peer has the coarsest grid that is accurate enough. Its neutral saddles are dropped afterwards, and count neither as
time nor as triangles.
"""

from collections.abc import Callable, Iterator

import numpy as np
import sympy
from skimage.measure import marching_cubes

from benchmarks.timing import Row, alternately
from genbif_core import GeneralizedModel, load_model, surface
from genbif_core.arrays import Floats
from genbif_core.generalized.strata.classes import ClassFamily
from genbif_core.generalized.strata.manifolds import hopf_systems
from genbif_core.model.derivatives import flat
from genbif_core.model.symbolic import to_sympy
from genbif_core.surfaces.mesh import Mesh
from genbif_core.surfaces.triangulate import triangulate

DISTANCE = 1e-4
# Two arrays of a finer grid would not fit into 2 GB.
_FINEST = 560
# Where each triangle's distance is measured.
_PLACES = np.array([[6, 0, 0], [3, 3, 0], [0, 3, 3], [3, 0, 3], [2, 2, 2], [4, 1, 1], [1, 4, 1], [1, 1, 4]]) / 6

# A function on the unit cube.
Function = Callable[[Floats, Floats, Floats], Floats]


def hopf_functions(model: GeneralizedModel) -> tuple[Function, Function]:
    """The Hopf test function without its poles, and ω², by SymPy and so apart from our own."""
    x, box = sympy.symbols("x:3"), model.axes
    n, entries = len(model.entries), to_sympy(flat(model.restricted(list(box))))
    ends = {name: [sympy.Rational(str(end)) for end in box[name]] for name in box}
    values = {name: low + (high - low) * t for (name, (low, high)), t in zip(ends.items(), x, strict=True)}
    matrix = sympy.Matrix(n, n, [entry.subs({s: values[s.name] for s in entry.free_symbols}) for entry in entries])
    a = matrix.charpoly().all_coeffs()
    test, square = (a[1], a[2]) if n == 2 else (a[1] * a[2] * a[3] - a[3] ** 2 - a[1] ** 2 * a[4], a[3] / a[1])
    polynomial = sympy.Poly(sympy.numer(sympy.cancel(test)), *x[::-1])
    return sympy.lambdify(x, sympy.horner(polynomial / polynomial.max_norm()).n()), sympy.lambdify(x, square)


def greatest_distance(function: Function, mesh: Mesh) -> float:
    """Of points all over each triangle. Newton's method bounds each distance, but goes astray where sheets cross."""
    starts = np.vstack([weights @ mesh.vertices[mesh.triangles] for weights in _PLACES])
    points = starts.copy()
    for iteration in range(12):
        gradient = np.array([function(*(points + 1e-30j * unit).T).imag * 1e30 for unit in np.eye(3)]).T
        points = points - gradient * (function(*points.T) / (np.sum(gradient**2, axis=1) + 1e-300))[:, None]
        bounds = np.linalg.norm(points - starts, axis=1)
        if not iteration:
            starts, points = (rows[bounds >= min(DISTANCE / 4, bounds.max())] for rows in (starts, points))
    greatest = 0.0
    for k in np.argsort(-bounds)[:300]:
        if bounds[k] > greatest:
            greatest = max(greatest, _along_rays(function, starts[k], bounds[k]))
    return greatest


def _along_rays(function: Function, start: Floats, bound: float) -> float:
    """The distance to the nearest change of sign."""
    rays, steps = np.random.default_rng(0).normal(size=(3, 400, 1)), np.linspace(0, bound, 200)
    signs = np.sign(function(*(start[:, None, None] + steps * rays / np.linalg.norm(rays, axis=0))))
    return float(steps[(signs != signs[:, :1]).any(axis=0)].min(initial=bound))


def marched(function: Function, cells: int) -> Mesh:
    values = function(*np.meshgrid(*[np.linspace(0, 1, cells + 1)] * 3, indexing="ij", sparse=True))
    vertices, triangles = marching_cubes(values, 0.0, spacing=(1 / cells,) * 3)[:2]
    return Mesh(vertices, triangles)


def compare(name: str) -> Row:
    model = load_model(name)
    function, squared_frequency = hopf_functions(model)
    family = ClassFamily(model, model.axes)
    (search,) = hopf_systems(family, family.samples[:0])

    def ours() -> Mesh:
        mesh = triangulate(search(), 2 * DISTANCE)[0].mesh
        return Mesh((mesh.vertices[:, :3] + 1) / 2, mesh.triangles)

    @np.errstate(all="ignore")
    def trimmed(mesh: Mesh) -> Mesh:
        return Mesh(mesh.vertices, mesh.triangles[squared_frequency(*mesh.vertices[mesh.triangles].mean(axis=1).T) > 0])

    mesh, cells = ours(), 16
    while (distance := greatest_distance(function, theirs := trimmed(marched(function, cells)))) > DISTANCE:
        if cells == _FINEST:
            break
        cells = min(_FINEST, int(cells * (1.04 if distance < 1.7 * DISTANCE else 1.3)) + 1)
    own_distance = greatest_distance(function, mesh)
    assert own_distance <= DISTANCE, f"{name}: our mesh is {own_distance:g} from the surface"
    np.testing.assert_allclose(mesh.area(), theirs.area(), rtol=0.01, err_msg=f"{name}: marching cubes disagrees")
    ours_s, peer_s = alternately(ours, lambda: marched(function, cells), repeats=3 if cells > 200 else 51)
    (whole_s,) = alternately(lambda: surface(model, tolerance=DISTANCE), repeats=3)
    return {
        "case": name, "peer": "marching_cubes", "ours_s": ours_s, "peer_s": peer_s, "whole_analysis_s": whole_s,
        "ours_triangles": len(mesh.triangles), "peer_triangles": len(theirs.triangles), "peer_cells": cells,
        "ours_distance": own_distance, "peer_distance": distance,
    }  # fmt: skip


def cases() -> Iterator[Row]:
    yield from map(compare, ("producer_grazer", "eco_epidemic"))
