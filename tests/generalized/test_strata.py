"""Lines, points and regions in a box; large systems; and the surfaces of specific models."""

from functools import cache

import mpmath
import numpy as np
import pytest
import sympy
from support import direct

import genbif_core as genbif
from benchmarks.chains import food_chain_class
from genbif_core.generalized.stability import eigenvalues_at, slice_regions
from genbif_core.generalized.strata import manifolds
from genbif_core.generalized.strata.classes import ClassFamily

CUBE = dict.fromkeys("abc", (-1, 1))


def lines_of(result, kind):
    return [line for line in result.lines if line.kind == kind]


def place_of(result, kind):
    (point,) = (point for point in result.points if point.kind == kind)
    return list(point.parameters.values())


def widths(result):
    return np.ptp(list(result.vary.values()), axis=1)


@cache
def eco(top):
    return genbif.surface("eco_epidemic", {"g_x": (0, 1), "l_s": (0, 1), "l_i": (0.9, top)})


def test_the_eco_epidemic_points():
    result = eco(1)
    assert place_of(result, "resonant_double_hopf") == pytest.approx([0.57103705, 0.48456348, 0.99130689], abs=1e-8)
    assert place_of(result, "triple_zero") == pytest.approx([0.32681235, 0.19428271, 0.97973661], abs=1e-8)
    (line,) = lines_of(result, "double_hopf")
    end = line.ends.index("range") * -1
    assert line.vertices[end] == pytest.approx([0.57583253, 0.49430758, 1], abs=1e-8)
    assert line.frequencies[end] == pytest.approx([0.3328, 0.2564], abs=1e-4)
    assert line.vertices[-1 - end] == pytest.approx(place_of(result, "resonant_double_hopf"), abs=1e-12)
    assert result.notes == []


def test_the_eco_epidemic_umbrella_is_whole():
    result = eco(1.1)
    mesh, sides = result.meshes["hopf"], result.sides["hopf"]
    assert len(mesh.vertices) - len(mesh.edges()) + len(mesh.triangles) == 1
    rim = mesh.vertices[np.unique(mesh.boundary())]
    inner = rim[((rim > [0, 0, 0.9]) & (rim < [1, 1, 1.1])).all(axis=1)]
    assert np.sort(abs(eigenvalues_at(result, inner, inner[:, :0])))[:, 1].max() < 1e-4
    assert max(mesh.distance(x, widths(result)) for line in result.lines for x in line.vertices[::3]) < 4e-4
    real = np.sort(eigenvalues_at(result, mesh.vertices, sides.states).real)
    assert np.array_equal(sides.unstable == 0, real[:, -1] < 1e-7)


@mpmath.workdps(40)
def test_lines_are_accurate_by_the_characteristic_polynomial_in_high_precision():
    result = eco(1.1)
    assert {line.kind: sorted(line.ends) for line in result.lines} == {
        "bogdanov_takens": ["range", "range"],
        "zero_hopf": ["range", "triple_zero"],
        "double_hopf": ["range", "resonant_double_hopf"],
    }
    vanishing = {
        "bogdanov_takens": lambda a1, a2, a3, a4: (a3, a4),
        "zero_hopf": lambda a1, a2, a3, a4: (a1 * a2 - a3, a4),
        "double_hopf": lambda a1, a2, a3, a4: (a1, a3),
    }
    # The Jacobian is linear in the three parameters.
    base, *units = (result.model.jacobian(**dict(zip(result.vary, x, strict=True))) for x in np.eye(4, 3, -1))

    def coefficients(*values):
        matrix = mpmath.matrix(base) + sum(x * mpmath.matrix(u - base) for x, u in zip(values, units, strict=True))
        power, found = mpmath.eye(4), []
        for k in range(1, 5):
            found.append(-sum((matrix * power)[i, i] for i in range(4)) / k)
            power = matrix * power + found[-1] * mpmath.eye(4)
        return found

    for line in result.lines:
        for g_x, l_s, l_i in line.vertices[[0, len(line.vertices) // 2, -1]].tolist():
            test = vanishing[line.kind]
            exact = mpmath.findroot(
                lambda y, z, x=g_x, test=test: test(*coefficients(x, y, z)), (l_s + 1e-5, l_i - 1e-5)
            )
            assert [l_s, l_i] == pytest.approx([float(x) for x in exact], abs=1e-11)


def test_the_unfolding_of_a_triple_zero():
    result = genbif.surface(direct([[0, 1, 0], [0, 0, 1], ["-c", "-b", "-a"]]), CUBE)
    (takens,), (zero_hopf,) = lines_of(result, "bogdanov_takens"), lines_of(result, "zero_hopf")
    assert takens.vertices[:, 1:] == pytest.approx(0, abs=1e-12)
    assert sorted(takens.vertices[[0, -1], 0]) == pytest.approx([-1, 1], abs=1e-12)
    assert zero_hopf.vertices[:, ::2] == pytest.approx(0, abs=1e-12)
    assert zero_hopf.frequencies[:, 0] ** 2 == pytest.approx(zero_hopf.vertices[:, 1], abs=1e-12)
    assert place_of(result, "triple_zero") == pytest.approx([0, 0, 0], abs=1e-12)
    assert "homoclinic" in takens.implies
    assert "fourth" not in result.points[0].remark
    # Routh and Hurwitz: stable where a > 0 and 0 < c < ab, which is 1/32 of the cube.
    assert [region.unstable for region in result.regions] == [0, 1, 2, 3]
    assert [region.share for region in result.regions] == pytest.approx(np.array([1, 15, 15, 1]) / 32, abs=0.008)
    a, b, _ = result.meshes["fold"].vertices.T
    assert np.array_equal(result.sides["fold"].growth < 0, (a > 0) & (b > 0))
    parts = slice_regions(result, "a", 0.5)
    assert dict(zip(parts.counts, parts.shares, strict=True)) == pytest.approx(
        {(0,): 1 / 16, (1,): 1 / 2, (2,): 7 / 16}, abs=0.004
    )


def test_a_closed_line_between_separate_oscillators():
    first, second = "a^2 + b^2 + c^2 - 0.5", "c - 0.1"
    result = genbif.surface(direct([[first, -1, 0, 0], [1, 0, 0, 0], [1, 0, second, -4], [0, 0, 1, 0]]), CUBE)
    (line,) = result.lines
    assert (line.kind, line.ends) == ("double_hopf", ("closed", "closed"))
    assert np.hypot(*line.vertices.T[:2]) == pytest.approx(0.7, abs=1e-11)
    assert line.frequencies == pytest.approx(np.tile([2, 1], (len(line.vertices), 1)))
    assert np.linalg.norm(np.diff(line.vertices, axis=0), axis=1).sum() == pytest.approx(1.4 * np.pi, rel=1e-3)


def test_a_thin_region_is_listed():
    regions = genbif.surface(direct([["2e-8 - (c - a/3)^2"]]), CUBE).regions
    assert [(region.unstable, round(region.share, 1)) for region in regions] == [(0, 0.5), (0, 0.5), (1, 0)]
    assert abs(regions[-1].at["c"] - regions[-1].at["a"] / 3) < np.sqrt(2e-8)


@pytest.mark.parametrize("is_numerical", [False, True])
def test_symmetry_makes_a_double_pair_but_no_double_hopf_line(monkeypatch, is_numerical):
    monkeypatch.setattr(manifolds, "MAX_FACTORED", 0 if is_numerical else 10)
    ring = [[x for j in range(3) for x in (rows if i == j else coupling)] for i in range(3)
            for rows, coupling in ((["a", -1], [-0.1, 0]), (["b + c/4", 0], [0, 0]))]  # fmt: skip
    result = genbif.surface(direct(ring), CUBE)
    assert np.unique(result.meshes["hopf"].vertices[:, 0].round(9)).tolist() == [-0.1, 0.2]
    assert result.meshes["hopf"].area() == pytest.approx(4, rel=1e-3)
    assert "double_hopf" not in [line.kind for line in result.lines]


def test_the_numerical_test_functions_give_the_same_surfaces(monkeypatch):
    symbolic = eco(1.1)
    monkeypatch.setattr(manifolds, "MAX_FACTORED", 0)
    numerical = genbif.surface("eco_epidemic", symbolic.vary)
    for kind, mesh in symbolic.meshes.items():
        assert numerical.meshes[kind].area() == pytest.approx(mesh.area(), rel=2e-4)
    assert place_of(numerical, "triple_zero") == pytest.approx(place_of(symbolic, "triple_zero"), abs=1e-12)
    assert (len(numerical.lines), numerical.notes) == (3, [])


def test_hopf_sheets_of_time_scales_that_are_far_apart():
    """Oscillators with the rates 1, 1e-3 and 1e-6, coupled through a similarity that keeps their eigenvalues."""
    rates, blocks = np.array([1, 1e-3, 1e-6]), sympy.zeros(6)
    for k, growth in enumerate(sympy.sympify(["a - 1/5", "b + 3/10", "c - 1/2"])):
        blocks[2 * k : 2 * k + 2, 2 * k : 2 * k + 2] = sympy.Matrix([[growth, -1], [1, growth]]) / 1000**k
    basis = sympy.eye(6)
    basis[0, 2] = basis[2, 4] = sympy.Rational(1, 2)
    basis[3, 1] = basis[5, 3] = sympy.Rational(1, 1000)
    model = direct([[str(entry) for entry in row] for row in (basis * blocks * basis.inv()).tolist()])
    family = ClassFamily(model, CUBE)
    assert [len(search()) for search in manifolds.hopf_systems(family, family.samples[:0])] == [3]
    result = genbif.surface(model, CUBE)
    assert abs(result.meshes["hopf"].vertices - [0.2, -0.3, 0.5]).min(axis=1).max() < 1e-8
    assert (result.meshes["hopf"].area(), result.notes) == (pytest.approx(12), [])
    pairs = sorted(sorted(line.frequencies[0]) for line in lines_of(result, "double_hopf"))
    assert np.array(pairs) == pytest.approx(rates[[[2, 1], [2, 0], [1, 0]]], rel=1e-6)


def test_a_food_chain_of_twenty():
    result = genbif.surface(food_chain_class(20), tolerance=2e-3)
    low, high = np.array(list(result.vary.values())).T
    crossings = 0
    for ends in np.random.default_rng(0).uniform(low, high, (6, 2, 3)):
        line = np.linspace(*ends, 1000)
        jumps = abs(np.diff((eigenvalues_at(result, line, line[:, :0]).real > 0).sum(axis=1)))
        for k in np.flatnonzero(jumps):
            assert result.meshes["fold" if jumps[k] % 2 else "hopf"].distance(line[k], high - low) < 3e-3
        crossings += np.count_nonzero(jumps)
    assert crossings > 10
    for line in lines_of(result, "double_hopf"):
        row = len(line.vertices) // 2
        values = eigenvalues_at(result, line.vertices[[row]], line.states[[row]])[0]
        assert abs(values[:, None] / line.frequencies[row] - 1j).min(axis=0).max() < 1e-9
    assert {line.kind for line in result.lines} == {"bogdanov_takens", "zero_hopf", "double_hopf"}


def test_the_surfaces_of_rosenzweig_macarthur():
    result = genbif.surface("rosenzweig_macarthur", {"K": (1, 30), "D": (0.01, 0.15), "kappa": (2, 12)})
    assert list(result.meshes) == ["hopf", "branch_point"]
    for kind, factors in (("hopf", (2, 1)), ("branch_point", (1, 0))):
        (K, D, kappa), states = result.meshes[kind].vertices.T, result.sides[kind].states
        prey = kappa * D / (0.2 - D)
        assert pytest.approx(K, rel=1e-10) == factors[0] * prey + factors[1] * kappa
        assert states[:, 0] == pytest.approx(prey, rel=1e-10)
        assert not result.sides[kind].unstable.any()
    assert [region.counts for region in result.regions] == [(0, 1, 1), (0, 1), (1, 1, 2)]


def test_the_cusp_edge_of_a_specific_model():
    model = {"variables": {"x": 3}, "parameters": dict.fromkeys("abc", 0), "equations": {"x": "a + c/9 + b*x - x^3"}}
    result = genbif.surface(model, CUBE)
    mesh = result.meshes["fold"]
    a, b, c = mesh.vertices.T
    assert 27 * (a + c / 9) ** 2 == pytest.approx(4 * b**3, abs=1e-10)
    assert len(mesh.vertices) - len(mesh.edges()) + len(mesh.triangles) == 1
    assert max(mesh.distance(np.array([-z / 9, 0, z]), 2) for z in np.linspace(-1, 1, 41)) < 4e-4
    longest = np.linalg.norm(np.diff(mesh.vertices[mesh.triangles[:, [0, 1, 2, 0]]], axis=1), axis=2).max(axis=1)
    assert np.mean(2 * mesh.areas() < 0.1 * longest**2) < 0.005
    assert [region.counts for region in result.regions] == [(0,), (0, 0, 1)]


def test_lorenz_has_no_fold():
    result = genbif.surface("lorenz", {"r": (0, 40), "sigma": (1, 20), "b": (0.5, 4)}, tolerance=2e-3)
    r, sigma, b = result.meshes["hopf"].vertices.T
    assert r == pytest.approx(sigma * (sigma + b + 3) / (sigma - b - 1), rel=1e-10)
    assert result.meshes["branch_point"].vertices[:, 0] == pytest.approx(1)
    assert (list(result.meshes), result.notes) == (["hopf", "branch_point"], [])


@pytest.mark.parametrize(
    ("name", "vary", "line"),
    [
        ("lke", {"K": (0, 2), "D": (0.2, 0.4), "P": (0.02, 0.04)}, (0.32, 0.025)),
        ("smooth_analogue", {"C": (0, 2), "D": (0.25, 0.3), "P": (0.02, 0.03)}, (0.27, 0.025)),
        ("food_chain", {"d1": (0.1, 1), "d2": (0.005, 0.02), "K": (0.5, 1.5)}, (0.0125, 1)),
    ],
)
def test_the_points_of_a_diagram_are_on_the_surfaces(name, vary, line):
    result, (first, *others) = genbif.surface(name, vary, tolerance=1e-3), vary
    diagram = genbif.diagram(name, {first: vary[first]}, set=dict(zip(others, line, strict=True)), cycles=False)
    points = [point for point in diagram.points if point.kind != "switch"]
    assert len(points) >= 2
    for point in points:
        assert result.meshes[point.kind].distance(np.array([point.parameters[first], *line]), widths(result)) < 1e-3
    assert result.notes == []
    if name == "smooth_analogue":
        (takens,) = result.lines
        on_face = takens.vertices[abs(takens.vertices[:, 1] - 0.25) < 1e-12]
        assert on_face.tolist() == [pytest.approx([1.0690049542, 0.25, 0.0231573289], abs=1e-9)]


@pytest.mark.parametrize(
    ("equations", "cause"),
    [
        ({"x": "4 + a + b + c + x^2"}, "no equilibrium"),
        ({"x": "a*y - b*x + c", "y": "(b*x - a*y - c)*(1 + x^2)"}, "not isolated"),
    ],
)
def test_a_box_without_isolated_equilibria_fails(equations, cause):
    model = {"variables": dict.fromkeys(equations, 1), "parameters": dict.fromkeys("abc", 0), "equations": equations}
    with pytest.raises(genbif.ComputationError, match=cause):
        genbif.surface(model, CUBE)


def test_a_slow_eigenvalue_beside_a_triple_zero_is_not_taken_for_a_fourth_zero():
    result = genbif.surface(direct([[0, 1, 0, 0], [0, 0, 1, 0], ["-c", "-b", "-a", 0], [1, 0, 0, -1e-3]]), CUBE)
    assert place_of(result, "triple_zero") == pytest.approx([0, 0, 0], abs=1e-10)
    assert "fourth" not in result.points[0].remark
