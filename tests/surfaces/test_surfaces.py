"""Surfaces against their exact equations, areas and topology."""

import numpy as np
import pytest
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from support import direct

import genbif_core as genbif

CUBE = dict.fromkeys("abc", (-1, 1))


def zero_set(formula, box=CUBE, **options):
    """The fold surface of a class with one variable."""
    return genbif.surface(direct([[formula]]), box, **options).meshes.get("fold")


def edges(mesh):
    pairs = np.sort(mesh.triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2))
    return np.unique(pairs, axis=0, return_counts=True)


def sheets(mesh):
    pairs, size = edges(mesh)[0], len(mesh.vertices)
    return connected_components(coo_matrix((np.ones(len(pairs)), pairs.T), (size, size)), directed=False)[0]


def euler_characteristic(mesh):
    return len(mesh.vertices) - len(edges(mesh)[0]) + len(mesh.triangles)


def on_box(points, low, high):
    return (np.minimum(abs(points - low), abs(points - high)) < 1e-6).any(axis=-1)


@pytest.fixture(scope="module")
def grazer():
    return genbif.surface("producer_grazer").meshes


def grazer_terms(mesh):
    """The two terms of the trace and of the determinant at each vertex, from the printed Jacobian."""
    n_x, c_x, gamma = mesh.vertices.T
    sigma, eta = (1 - 2 * c_x) / (1 - c_x), 1 - 1 / n_x
    size = 1 + abs(sigma) + abs(eta)
    return (sigma - gamma + 0.3 * eta) / size, 0.3 * ((sigma - gamma) * eta + eta + gamma) / size**2


def test_vertices_satisfy_their_test_function(grazer):
    assert abs(grazer_terms(grazer["hopf"])[0]).max() < 1e-9
    assert abs(grazer_terms(grazer["fold"])[1]).max() < 1e-9


def test_the_hopf_surface_ends_on_the_fold_surface_or_the_box(grazer):
    hopf = grazer["hopf"]
    determinant, rim = grazer_terms(hopf)[1], np.unique(hopf.boundary())
    inner = rim[~on_box(hopf.vertices[rim], 0, [1, 1, 1.2])]
    assert determinant.min() > -1e-9
    assert len(inner) > 10
    assert abs(determinant[inner]).max() < 1e-9
    assert hopf.vertices[:, 0].min() > 0.5


def test_the_fold_surface_meets_the_box_cleanly(grazer):
    fold = grazer["fold"]
    assert on_box(fold.vertices[fold.boundary()], 0, [1, 1, 1.2]).all()
    assert edges(fold)[1].max() == 2


@pytest.mark.parametrize("tolerance", [2e-3, 1e-4])
def test_a_sphere_is_closed_and_within_the_tolerance(tolerance):
    mesh = zero_set("a^2 + b^2 + c^2 - 0.49", tolerance=tolerance)
    assert np.linalg.norm(mesh.vertices, axis=1) == pytest.approx(0.7, abs=1e-10)
    assert (euler_characteristic(mesh), len(mesh.boundary())) == (2, 0)
    assert 0.7 - np.linalg.norm(all_over(mesh), axis=0).min() < 2 * tolerance
    assert mesh.area() == pytest.approx(4 * np.pi * 0.49, rel=6 * tolerance)
    assert least_angles(mesh).min() > 20


def test_a_torus():
    mesh = zero_set("(sqrt(a^2 + b^2) - 0.6)^2 + c^2 - 0.04")
    assert (euler_characteristic(mesh), sheets(mesh)) == (0, 1)
    assert mesh.area() == pytest.approx(4 * np.pi**2 * 0.6 * 0.2, rel=3e-3)
    a, b, c = all_over(mesh)
    assert abs(np.hypot(np.hypot(a, b) - 0.6, c) - 0.2).max() < 2 * 4e-4


def least_angles(mesh):
    sides = np.roll(mesh.vertices[mesh.triangles], -1, axis=1) - mesh.vertices[mesh.triangles]
    sides /= np.linalg.norm(sides, axis=2, keepdims=True)
    return np.degrees(np.arccos(-np.vecdot(sides, np.roll(sides, 1, axis=1)).clip(-1, 1))).min(axis=1)


def all_over(mesh):
    """The centres of the triangles and of their edges, as columns."""
    corners = mesh.vertices[mesh.triangles]
    return np.vstack([corners.mean(axis=1), ((corners + np.roll(corners, 1, axis=1)) / 2).reshape(-1, 3)]).T


def assert_is_one_disc(mesh):
    """No hole, no bridge and no rim but on the box."""
    assert (sheets(mesh), euler_characteristic(mesh), edges(mesh)[1].max()) == (1, 1, 2)
    assert on_box(mesh.vertices[mesh.boundary()], -1, 1).all()


@pytest.mark.parametrize("gap", [1e-2, 1e-4, 1e-6])
def test_two_close_planes(gap):
    # The square root of 2 keeps the two from being factored apart.
    mesh = zero_set(f"(c - a/3 + b/5)^2 - 2*{gap}^2")
    assert (sheets(mesh), euler_characteristic(mesh)) == (2, 2)
    assert mesh.area() == pytest.approx(8 * np.sqrt(1 + 1 / 9 + 1 / 25))
    assert abs([-1 / 3, 1 / 5, 1] @ all_over(mesh)) == pytest.approx(np.sqrt(2) * gap, rel=0.02)


def test_two_spheres_that_are_closer_than_the_tolerance():
    mesh = zero_set("(a^2 + b^2 + c^2 - 0.49)^2 - 2e-7")
    assert (sheets(mesh), euler_characteristic(mesh)) == (2, 4)
    assert np.ptp(np.linalg.norm(mesh.vertices, axis=1)[mesh.triangles], axis=1).max() < 1e-9


def test_a_narrow_neck_stays_open():
    mesh = zero_set("a^2 + b^2 - c^2 - 1e-5")
    assert (sheets(mesh), euler_characteristic(mesh)) == (1, 0)


# The Hopf surface is b² = 4a²(a² + c): the eigenvalues are a ± 2i ± √(±ib - c).
RESONANCE = [["a", -2, 1, 0], [2, "a", 0, 1], ["-c", "-b", "a", -2], ["b", "-c", 2, "a"]]


@pytest.mark.parametrize("kind", ["fold", "hopf"])
def test_a_whitney_umbrella(kind):
    u, v = np.meshgrid(*[(np.arange(1500) + 0.5) / 750 - 1] * 2)
    if kind == "fold":
        mesh, exact = zero_set("a^2 - b^2*c"), np.array([u * v, u, v**2])
    else:
        v, mesh = 1.42 * v, genbif.surface(direct(RESONANCE), CUBE).meshes[kind]
        exact = np.array([u, 2 * u * v, v**2 - u**2])
    areas = np.linalg.norm(np.cross(*np.gradient(exact, axis=(1, 2)), axis=0), axis=0)
    assert mesh.area() == pytest.approx(areas[abs(exact).max(axis=0) <= 1].sum(), rel=1e-3)
    assert_is_one_disc(mesh)
    assert np.mean(least_angles(mesh) < 10) < (0.005 if kind == "fold" else 1e-9)
    for point in [np.zeros(3), *(x for x in exact[:, 3::131, 7::131].reshape(3, -1).T if abs(x).max() < 1)]:
        assert mesh.distance(point, 2) < 4e-4


def test_a_sheet_that_runs_through_itself():
    assert_is_one_disc(mesh := zero_set("b^2 - a^2*(a + 0.7)"))
    assert least_angles(mesh).min() > 15


@pytest.mark.parametrize(
    ("formula", "area"),
    [("b^2 - a^3", 4 * (13**1.5 - 8) / 27), ("c - abs(a)/2", 2 * np.sqrt(5))],
    ids=["cusp", "crease"],
)
def test_a_sharp_edge_is_closed(formula, area):
    result = genbif.surface(direct([[formula]]), CUBE)
    assert_is_one_disc(mesh := result.meshes["fold"])
    assert (mesh.area(), result.notes) == (pytest.approx(area, rel=1e-3), [])
    assert np.mean(least_angles(mesh) < 10) < 0.005


@pytest.mark.parametrize(
    ("formula", "area"),
    [
        ("c + 1 - a^2", 2 * np.sqrt(5) + np.arcsinh(2)),
        ("c + 1 - a^3", 2 * 1.5478657),
        ("c + 1 - a*b", 2 * 1.2807893),
        ("a^2 + b^2 + c^2 - 1", 4 * np.pi),
        ("a + b + c - 2.99", np.sqrt(3) / 2 * 1e-4),
    ],
    ids=["touching", "grazing", "saddle", "ball", "corner"],
)
def test_a_surface_that_meets_the_box_awkwardly(formula, area):
    result = genbif.surface(direct([[formula]]), CUBE)
    assert (result.meshes["fold"].area(), result.notes) == (pytest.approx(area, rel=1e-3), [])


def test_a_focus_makes_triangles_smaller_within_its_radius():
    mesh = zero_set(
        "c", {"a": (0, 10), "b": (0, 1), "c": (-1, 1)}, focus=[{"at": [3, 0.4, 0], "radius": 0.3, "factor": 0.1}]
    )
    ends = (mesh.vertices / [10, 1, 2])[edges(mesh)[0]]
    lengths, away = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1), np.linalg.norm(ends[:, 0] - [0.3, 0.4, 0], axis=1)
    for low, high, factor in ((0, 0.02, 0.13), (0.14, 0.16, 0.55)):
        ratio = lengths[(low < away) & (away < high)].mean() / lengths[away > 0.35].mean()
        assert ratio == pytest.approx(factor, rel=0.25)


def test_a_tiny_sheet_beside_a_large_one():
    mesh = zero_set("c + 0.5 - 3*exp(-((a - 0.31)^2 + (b + 0.17)^2 + (c - 0.43)^2)/1e-4)")
    assert (sheets(mesh), euler_characteristic(mesh)) == (2, 3)


def test_many_parallel_sheets():
    mesh = zero_set("sin(11*a)")
    assert sheets(mesh) == 7
    assert mesh.area() == pytest.approx(28)


def test_sheets_that_cross():
    assert zero_set("(a - 0.1)*(b + 0.2)*(c - a/2)").area() == pytest.approx(8 + 2 * np.sqrt(5))


def test_a_double_root_is_a_sheet():
    assert zero_set("(a - b/2)^2").area() == pytest.approx(2 * np.sqrt(5))


def test_triangles_are_smaller_where_the_surface_bends():
    mesh = zero_set("c - sqrt(a^2 + 0.001)/2")
    corners = mesh.vertices[mesh.triangles]
    width, place = np.ptp(corners[:, :, 0], axis=1), abs(corners[:, :, 0].mean(axis=1))
    assert np.median(width[place < 0.03]) < np.median(width[place > 0.5]) / 3


@pytest.mark.parametrize("formula", ["1/(a - 0.3*b)", "1/(a - 0.3*b) + 0.1/(a - 0.3*b)^3", "exp(b)/sin(a + c/3)"])
def test_a_pole_is_no_zero(formula):
    assert zero_set(formula) is None


def test_zeros_between_poles():
    assert np.unique(zero_set("tan(4*a)").vertices[:, 0].round(9)) == pytest.approx([-np.pi / 4, 0, np.pi / 4])


@pytest.mark.parametrize("low", [-1, 0])
def test_a_surface_reaches_the_end_of_a_square_root(low):
    result = genbif.surface(direct([["sqrt(a) - c"]]), CUBE | {"a": (low, 1)})
    mesh = result.meshes["fold"]
    assert np.sqrt(mesh.vertices[:, 0]) == pytest.approx(mesh.vertices[:, 2], abs=1e-9)
    assert mesh.area() == pytest.approx(np.sqrt(5) + np.arcsinh(2) / 2, rel=1e-3)
    assert [note[:25] for note in result.notes] == ["The Jacobian has no value"] * (low < 0)


def test_a_jump_is_no_zero():
    result = genbif.surface(direct([["abs(a - 0.4)/(a - 0.4)*b - c"]]), CUBE)
    a, b, c = result.meshes["fold"].vertices.T
    assert np.sign(a - 0.4) * b == pytest.approx(c, abs=1e-9)
    assert result.meshes["fold"].area() == pytest.approx(4 * np.sqrt(2), rel=0.01)
    assert "jumps" in result.notes[0]


@pytest.mark.parametrize(
    ("determinant", "area"),
    [("0.02^2 - a^2 - b^2", np.pi * 0.02**2), ("0.004^2 - (a + b/7)^2", 0.016), ("(a + b/7)^2 - 0.004^2", 4 - 0.016)],
    ids=["island", "strip", "gap"],
)
def test_trimming_keeps_small_parts(determinant, area):
    mesh = genbif.surface(direct([["c", -1], [determinant, 0]]), CUBE).meshes["hopf"]
    assert mesh.area() == pytest.approx(area, rel=0.05 if "b^2" in determinant else 1e-6)


def test_coordinates_are_the_parameters_own_in_the_order_given():
    mesh = zero_set("a/1e6 + b*1e4 - c", {"c": (0, 2), "a": (0, 1e6), "b": (0, 1e-4)})
    assert mesh.vertices @ [-1, 1e-6, 1e4] == pytest.approx(0, abs=1e-10)
    assert mesh.vertices.max(axis=0) == pytest.approx([2, 1e6, 1e-4])


def test_neutral_saddles_are_trimmed_in_three_variables():
    # λ³ + aλ² + bλ + c has a pair with sum zero where c = ab, and that pair is imaginary where b > 0.
    meshes = genbif.surface(direct([[0, 1, 0], [0, 0, 1], ["-c", "-b", "-a"]]), CUBE | {"c": (-2, 2)}).meshes
    a, b, c = meshes["hopf"].vertices.T
    assert c == pytest.approx(a * b, abs=1e-9)
    assert b.min() == pytest.approx(0, abs=1e-9)
    grid = (np.arange(400) + 0.5) / 400
    assert meshes["hopf"].area() == pytest.approx(2 * np.sqrt(1 + grid**2 + grid[:, None] ** 2).mean(), rel=1e-3)


def test_a_class_with_only_neutral_saddles_has_no_hopf_surface():
    assert not genbif.surface(direct([["a", 2], [2, "b + c/2"]]), CUBE).meshes


def test_a_sheet_in_a_face_of_the_box_gets_a_note():
    assert "whole face a = 0" in genbif.surface(direct([["a"]]), CUBE | {"a": (0, 1)}).notes[0]


def test_ply_in_double_precision(tmp_path):
    result = genbif.surface(direct([["a + b/3 + c/7"]]), CUBE)
    header, body = (result.save(tmp_path) / "fold.ply").read_bytes().split(b"end_header\n")
    mesh = result.meshes["fold"]
    assert header.count(b"property double") == 3
    assert f"element vertex {len(mesh.vertices)}\n".encode() in header
    assert np.array_equal(np.frombuffer(body, "<f8", mesh.vertices.size), mesh.vertices.ravel())
    assert len(body) == 24 * len(mesh.vertices) + 13 * len(mesh.triangles)


@pytest.mark.parametrize("seed", [*range(8), 1002])
def test_every_change_of_stability_along_a_line_is_on_a_surface(seed):
    random = np.random.default_rng(seed)
    terms = random.normal(size=(4, 3, 3)).round(2)
    model = direct([["({}) + ({})*a + ({})*b + ({})*c".format(*terms[:, i, j]) for j in range(3)] for i in range(3)])
    meshes = genbif.surface(model, CUBE).meshes

    def eigenvalues(points):
        return np.linalg.eigvals(terms[0] + np.tensordot(points, terms[1:], 1))

    # Near a triple zero the eigenvalues are good to only ∛ε, but their symmetric functions stay exact.
    for kind, mesh in meshes.items():
        values = eigenvalues(mesh.vertices)
        factors = values if kind == "fold" else values + np.roll(values, 1, axis=1)
        assert abs(factors.prod(axis=1)).max() < 1e-9
    for ends in random.uniform(-1, 1, (10, 2, 3)):
        line = np.linspace(*ends, 3000)
        jumps = abs(np.diff((eigenvalues(line).real > 0).sum(axis=1)))
        for k in np.flatnonzero(jumps):
            assert meshes["hopf" if jumps[k] == 2 else "fold"].distance(line[k], 2) < 3e-3
