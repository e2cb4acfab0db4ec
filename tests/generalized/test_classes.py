"""The papers' classes: each derived Jacobian beside the printed one, and beside that of a specific member."""

import numpy as np
import pytest
import sympy
from support import assert_member, model_of

import genbif_core as genbif


def assert_printed(name, rows):
    printed = sympy.Matrix([[sympy.sympify(x, {"beta": sympy.Symbol("beta")}) for x in row] for row in rows])
    assert (genbif.load_model(name).symbolic_jacobian() - printed).expand().is_zero_matrix


def test_the_printed_jacobians():
    assert_printed("single_species", [["alpha*(s_x - d_x)"]])
    assert_printed(
        "predator_prey", [["s_x - beta*d_x - (1 - beta)*f_x", "-(1 - beta)*f_y"], ["r*f_x", "r*(f_y - m_y)"]]
    )
    assert_printed(
        "predator_interference",
        [
            ["-alpha_1*(1 + (1 - m)*(gamma_1 - 2))", "-alpha_1*(1 - m)*(gamma_2 + 1)"],
            ["alpha_2*gamma_1", "alpha_2*gamma_2"],
        ],
    )
    eaten, born, caught = "a_x*(1 - m_x)", "a_s*e_s", "a_s*(1 - m_y)"
    assert_printed(
        "eco_epidemic",
        [
            [
                f"a_x*(1 - 2*m_x) - {eaten}*g_x",
                f"-{eaten}*(1 - f_alpha)*b",
                f"-{eaten}*f_alpha",
                f"-{eaten}*(1 - f_alpha)*(1 - b)",
            ],
            [
                f"{born}*g_x",
                f"{born}*(1 - f_beta)*b - a_s*m_y - {caught}*l_s",
                f"{born}*f_beta - {caught}*l_i",
                f"{born}*(1 - f_beta)*(1 - b) + a_s*(1 - e_s)",
            ],
            ["0", "a_i*l_s", "a_i*(l_i - 1)", "0"],
            ["0", "0", "a_r", "-a_r"],
        ],
    )


def intraguild_member():
    equations = {"X": "S - D - F - A*X*K/T", "Y": "gamma*F - B*Y*K/T - M", "Z": "eta*K - N"}
    processes = {"S": "2*X/(1 + 0.1*X)", "D": "0.3*X^2", "F": "X*Y/(1 + X + 0.2*Y)", "K": "T^2*Z/(4 + T^2 + Z)"}
    processes |= {"M": "0.1*Y + 0.05*Y^2", "N": "0.1*Z^1.5", "T": "A*X + B*Y"}
    return model_of(equations, {"A": 0.3, "B": 0.5, "gamma": 0.8, "eta": 0.4}, **processes)


def dynastic_member():
    equations = {"X": "S - C - T", "Y": "eta*C - L - M", "Z": "nu*C - R"}
    processes = {"S": "3*X/(1 + X)", "C": "X*Y/(2 + X)", "T": "0.2*X*Z/(1 + Z)", "L": "0.3*Y*Z/(1 + Y)"}
    return model_of(equations, {"eta": 0.7, "nu": 0.2}, M="0.1*Y^2", R="0.2*Z + 0.1*Z^2", **processes)


def laser_member():
    """Two lasers that differ in everything."""
    equations = {f"A{k}": f"E{k} - L{k} - kappa*sqrt(A1*A2)" for k in "12"}
    equations |= {f"G{k}": f"p{k} - E{k} - s{k}*G{k}" for k in "12"}
    values = {"e1": 1, "e2": 1.3, "r1": 0.1, "r2": 0.2, "s1": 0.5, "s2": 0.4, "p1": 3, "p2": 2, "kappa": 0.3}
    emission = {f"E{k}": f"e{k}*A{k}*G{k} + r{k}*G{k}" for k in "12"}
    return model_of(equations, values, L1="A1 + A1/(1 + A1)", L2="0.7*A2^1.2", **emission)


def epidemic_member():
    equations = {
        "X": "S*X - MX*X^2 - G*(YS + alpha*YI + YR)",
        "YS": "E*G*(YS + alpha*beta*YI + YR) + delta*YR - MY*YS - L",
        "YI": "L - MI*YI",
        "YR": "gamma*YI - MR*YR",
    }
    values = {"S": 2, "MX": 0.5, "E": 0.6, "alpha": 0.5, "beta": 0.7, "MY": 0.1, "MI": 0.6, "MR": 0.3, "gamma": 0.3}
    return model_of(equations, values | {"delta": 0.2}, G="X^2/(1 + X^2)", L="2*YS*YI/(1 + 0.5*YS + YI)")


@pytest.mark.parametrize(
    ("name", "member"),
    [
        ("single_species", lambda: genbif.load_model("sigmoid_growth")),
        ("predator_prey", lambda: genbif.load_model("holling_predation")),
        ("predator_interference", lambda: genbif.load_model("beddington_deangelis")),
        ("intraguild_predation", intraguild_member),
        ("dynastic_cycle", dynastic_member),
        ("coupled_lasers", laser_member),
        ("eco_epidemic", epidemic_member),
    ],
)
def test_a_class_has_the_jacobian_of_its_member(name, member):
    assert_member(member(), genbif.load_model(name))


def test_intraguild_predation_is_the_normalized_system_of_the_paper():
    names = ["r", "delta", "beta_x", "beta_y", "f_x", "k_t", "t_x"]
    equations = {
        "x": "x - delta*x^2 - (1 - delta)*(beta_x*F + (1 - beta_x)*x*K/T)",
        "y": "r*(F - beta_y*y*K/T - (1 - beta_y)*y)",
        "z": "r^2*(K - z)",
    }
    general = genbif.load_model("intraguild_predation")
    for row in np.random.default_rng(0).random((3, 7)):
        values = dict(zip(names, row.tolist(), strict=True))
        member = model_of(equations, values, T="t_x*x + (1 - t_x)*y", K="T^k_t*z", F="x^f_x*y")
        assert general.jacobian(**values) == pytest.approx(member.jacobian([1, 1, 1]), abs=1e-13)


def test_the_exact_bifurcations_of_the_lasers():
    b, gamma = 0.3, 0.9
    box = genbif.surface("coupled_lasers", set={"b": b, "gamma": gamma})
    assert not box.notes
    for kind, level in (("fold", lambda sigma: gamma * (1 - sigma)), ("hopf", lambda sigma: gamma - b)):
        chi, sigma, mu = box.meshes[kind].vertices.T
        gaps = np.abs([mu * chi - level(sigma), mu * chi - (level(sigma) + chi - 1)])
        assert gaps.min(axis=0).max() < 1e-10
        assert ((gaps < 1e-10).sum(axis=1) > 50).all()
    assert np.ptp(box.meshes["hopf"].vertices, axis=0)[1] == pytest.approx(1 - b / gamma)
    assert box.meshes["hopf"].vertices[:, 1].min() == pytest.approx(b / gamma)

    # The two modes have the same frequency, and the same bifurcations where the coupling vanishes.
    assert {line.kind for line in box.lines} == {"bogdanov_takens", "zero_hopf", "double_hopf"}
    for line in box.lines:
        chi, sigma, mu = line.vertices.T
        if line.kind == "bogdanov_takens":
            assert sigma == pytest.approx(b / gamma, abs=1e-8)
        elif line.kind == "zero_hopf":
            assert np.abs(gamma * sigma - b) == pytest.approx(1 - chi, abs=1e-8)
        else:
            assert (chi, mu) == (pytest.approx(1, abs=1e-8), pytest.approx(gamma - b, abs=1e-8))

    # Where they meet, all four eigenvalues are zero.
    (point,) = box.points
    assert list(point.parameters.values()) == pytest.approx([1, b / gamma, gamma - b], abs=1e-10)
    assert "a fourth eigenvalue is zero" in point.remark
