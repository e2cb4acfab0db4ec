"""Each eigenvalue has its own error, so neither a fast mode nor a defective chain blurs the others."""

import mpmath
import numpy as np
import pytest
from support import assert_points, model_of

import genbif_core as genbif
from genbif_core.arrays import diagonal_blocks
from genbif_core.systems.blocks import block_labels
from genbif_core.systems.field import VectorField

# The Brusselator's Hopf point is at p = 5, with the frequency 2.
BRUSSELATOR = {"x": "2 - (p + 1)*x + x^2*y", "y": "p*x - x^2*y"}


def equilibria(equations, p, guess=1.0, domain=(), **definitions):
    return genbif.diagram(model_of(equations, {"p": sum(p) / 2}, guess, domain, **definitions), {"p": p}, cycles=False)


def test_a_linear_chain_whose_variables_differ_by_many_decades_is_stable_throughout():
    equations = {"x1": "1 - x1 - x2 - x3 - x4 - x5 - x6 - (2 + r)*x1 + r*x2"}
    equations |= {f"x{k}": f"{k}*x{k - 1} - ({k + 1} + r)*x{k} + r*x{k + 1}" for k in range(2, 6)}
    equations |= {"x6": "6*x5 - r*x6"}
    diagram = equilibria(equations, (0, 8), 0, [f"{x} >= 0" for x in equations], r="exp(-p)")
    (branch,) = diagram.branches
    assert (diagram.points, diagram.notes) == ([], [])
    assert branch.stable.all()
    for (p,), found in zip(branch.parameters, branch.eigenvalues, strict=True):
        r, k = np.exp(-p), np.arange(2.0, 7)
        matrix = np.diag(np.append(-k - r, -r)) + np.diag(k, -1) + r * np.eye(6, k=1) - np.eye(6)[:, :1]
        assert np.sort(found.real) == pytest.approx(np.sort(np.linalg.eigvals(matrix).real), abs=1e-7)


def test_a_hopf_point_beside_an_eigenvalue_of_minus_three_billion_has_its_coefficient():
    rates = [2.8384448207706775e-9, 2.276606366932523e-10, 1.0000091094346868, 29473.54319518398, 0.01816749288551057]
    rates += [0.002345143593835089, 2.499174147678733e-5, 1.6010576150026472e9, 0.0005160737862267585]
    equations = {
        "X1": "k1*X2 - k2*X1 - k8*X1*X5 - k9*X1*X6",
        "X2": "-k1*X2 + k2*X1 + k8*X1*X5 + k9*X1*X6",
        "X3": "-k3*X3 + k6*X4 + k8*X1*X5",
        "X4": "k4*X5 - k5*X4 - k6*X4 + k9*X1*X6",
        "X5": "k3*X3 - k4*X5 + k7*X6 - k8*X1*X5",
        "X6": "k5*X4 - k7*X6 - k9*X1*X6",
    }
    start = [1.6563516576558746, 3.5232975392793924e8, 1, 0.0038843824790898043, 3.7708607296986027e-10]
    parameters = {f"k{k}": rate for k, rate in enumerate(rates, 1)}
    model = model_of(equations, parameters, [*start, 0.08021161610521155], [f"{x} >= 0" for x in equations])
    diagram = genbif.diagram(model, {"k9": (0.0004, 0.0006)}, cycles=False)
    (hopf,) = diagram.points
    assert (hopf.kind, hopf.remark, diagram.notes) == ("hopf", "supercritical", [])
    assert hopf.parameters["k9"] == pytest.approx(0.00051607379, abs=5e-12)
    assert hopf.coefficients["l1"] == pytest.approx(-2.604e-5, abs=5e-9)


@pytest.mark.parametrize(
    "fast",
    [
        {"z": "1e12*(1 - z^3) + x - x"},
        {"z": "1e12*(1e-6*x^3 - z)"},
        {"z": "1e12*(w - z^3) + 1e-6*x", "w": "1e12*(z^3 - w) + 1e9*(1 - w)"},
    ],
)
def test_a_fast_part_changes_no_coefficient(fast):
    (alone,) = equilibria(BRUSSELATOR, (1, 9)).points
    diagram = equilibria(BRUSSELATOR | fast, (1, 9))
    assert_points(diagram, hopf=[5])
    assert diagram.points[0].coefficients == pytest.approx(alone.coefficients, rel=1e-7)
    assert diagram.notes == []


def test_a_fast_binding_within_the_loop_leaves_the_hopf_point():
    """x is split evenly between two forms, and so the limit is the Brusselator."""
    equations = {"a": "1e7*(b - a) + 2 - (p + 1)*x + x^2*y", "b": "1e7*(a - b)", "y": BRUSSELATOR["y"]}
    diagram = equilibria(equations, (1, 9), x="a + b")
    assert_points(diagram, rel=1e-7, hopf=[5])
    assert (diagram.points[0].remark, diagram.notes) == ("supercritical", [])


def test_a_chain_of_equal_weakly_damped_stages_is_stable():
    """Rounding would scatter the tenfold pair of the whole matrix by 0.03, across the axis."""
    equations = {}
    for k in range(10):
        equations |= {f"x{k}": f"{f'x{k - 1}' if k else 'p'} - x{k}/500 - y{k}", f"y{k}": f"x{k} - y{k}/500"}
    order = np.random.default_rng(0).permutation(list(equations))
    diagram = equilibria({str(x): equations[x] for x in order}, (1, 2))
    assert (diagram.points, diagram.notes) == ([], [])
    assert diagram.branches[0].eigenvalues.real == pytest.approx(-1 / 500)


def test_a_growth_rate_whose_parameters_cancel_has_no_sign():
    model = model_of({"x": "(a*b - c)*x - x^2", "y": "p - y"}, {"p": 1, "a": 0.1, "b": 3, "c": 0.3})
    linear = VectorField(model, ["p"]).linearize(np.array([0.0, 1, 1]), np.zeros(0), np.ones(3))
    assert linear.spectrum(np.ones(2)).signs.tolist() == [0, -1]


@pytest.mark.parametrize("seed", range(12))
def test_the_bounds_hold_for_graded_matrices_in_any_units(seed):
    random, n = np.random.default_rng(seed), 5
    units, speeds = 10 ** random.uniform(-4, 4, n), 10 ** np.linspace(-4, 10, n)[random.permutation(n)]
    matrix = speeds[:, None] * random.normal(size=(n, n)) * units[:, None] / units
    equations = {f"x{i}": " + ".join(f"({a!r})*x{k}" for k, a in enumerate(matrix[i].tolist())) for i in range(n)}
    field = VectorField(model_of(equations, {"p": 1}), ["p"])
    spectrum = field.linearize(np.ones(n + 1), field.free_sides, np.ones(n + 1)).spectrum(speeds)
    with mpmath.workdps(60):
        exact = np.array(mpmath.eig(mpmath.matrix(matrix.tolist()), right=False), complex)
    assert (np.abs(spectrum.exponents[:, None] - exact).min(axis=1) <= spectrum.errors).all()
    assert (spectrum.errors < 1e-4 * np.abs(spectrum.exponents)).all()


@pytest.mark.parametrize("seed", range(5))
def test_the_blocks_are_the_strongly_connected_components(seed):
    pattern = np.random.default_rng(seed).random((14, 14)) < 0.12
    labels = block_labels(pattern * 1.0)
    for block in diagonal_blocks(pattern):
        assert (labels[block] == block[0]).all()
