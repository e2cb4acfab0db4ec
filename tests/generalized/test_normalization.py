"""Structures beyond sums and products: known formulas, auxiliaries, constraints; and how a class is printed."""

import json
import re

import numpy as np
import pytest
from support import assert_member, model_of

import genbif_core as genbif
from genbif_core import GeneralizedModel

MEMBERS = {"S": "2*X/(1 + X)", "M": "0.3*X^1.5 + 0.1*X", "H": "0.5*Y/(2 + Y)", "N": "0.4*Y^2"}
PROCESSES = {"S": ["X"], "M": ["X"], "H": ["Y"], "N": ["Y"], "k": []}


@pytest.mark.parametrize(
    "rate",
    [
        "exp(S) - M - H",
        "S*exp(-k*Y) - M",
        "S*(1 - exp(-k*X)) + 1 - M*H",
        "S/(k + H + X) - M",
        "S*(1 - H/(1 + H)) - M",
        "S/(3 - H) - M",
        "log(1 + S*Y) + k - M",
        "S^k*sqrt(Y) - M",
        "S^H - M",
        "tanh(S + Y) - M/(1 + H)^2",
        "min(S, 3*H) + S - max(M, H)",
    ],
)
def test_a_known_formula_has_its_own_elasticities(rate):
    equations = {"X": rate, "Y": "k*S - N - H"}
    general = GeneralizedModel(variables=["X", "Y"], processes=PROCESSES, equations=equations)
    assert_member(model_of(equations, {"k": 0.7}, **MEMBERS), general)


def test_the_elasticity_of_an_exponential_is_its_argument():
    general = GeneralizedModel(variables=["X"], processes={"S": ["X"], "M": ["X"]}, equations={"X": "exp(S) - M"})
    assert general.jacobian(alpha_X=2, value_S=3, S_X=0.5, M_X=1) == pytest.approx(2 * (3 * 0.5 - 1))


def test_nested_fractions_and_a_process_of_an_auxiliary():
    general = GeneralizedModel(
        variables=["X"],
        processes={"S": ["T"], "A": ["X"], "B": ["X"], "C": ["X"], "M": ["X"]},
        auxiliaries={"T": "U + C", "U": "A + B"},
        equations={"X": "S - M - U"},
    )
    values = {"alpha_X": 1, "S_T": 0.5, "A_X": 1, "B_X": 2, "C_X": 3, "M_X": 4}
    inner = 0.2 * 1 + 0.8 * 2
    expected = 0.5 * (0.3 * inner + 0.7 * 3) - (0.6 * 4 + 0.4 * inner)
    assert general.jacobian(**values, share_U_1=0.2, share_T_1=0.3, loss_X_1=0.6) == pytest.approx(expected)


def shared_twice(**more):
    """A and B meet in two sums, so their share in one is their share in the other."""
    processes = {"A": ["X"], "B": ["Y"], "S": ["X"], "M": ["Y"]}
    return GeneralizedModel(
        variables=["X", "Y"], processes=processes, equations={"X": "S - A - B", "Y": "A + B - M"}, **more
    )


def test_a_relation_that_the_structure_implies_fills_in_an_open_share():
    values = {"alpha_X": 1, "alpha_Y": 1, "A_X": 1, "B_Y": 1, "S_X": 0, "M_Y": 0, "loss_X_1": 0.3}
    general = shared_twice(parameters=values)
    assert general.jacobian() == pytest.approx(np.array([[-0.3, -0.7], [0.3, 0.7]]))
    assert "The structure implies" in general.describe()
    broken = genbif.sample(general, 100, vary={"loss_X_1": (0, 1), "gain_Y_1": (0, 1), "M_Y": (0, 2)})
    assert "In every model of this class" in broken.notes[0]


def homogeneous(**more):
    return GeneralizedModel(
        variables=["X", "Y"],
        processes={"S": ["X"], "F": ["X", "Y"], "M": ["Y"]},
        equations={"X": "S - F", "Y": "F - M"},
        time_scale="X",
        **{"parameters": {"alpha_Y": 0.5, "S_X": 0.5, "F_X": 0.25, "M_Y": 1}} | more,
    )


def test_an_equation_among_elasticities_determines_the_one_without_a_value():
    general = homogeneous(constraints="F_X + F_Y = 1")
    assert general.jacobian(F_X=0.1) == pytest.approx(np.array([[0.4, -0.9], [0.05, -0.05]]))
    box = genbif.surface(general, {"S_X": (0, 1), "F_X": (0, 1), "M_Y": (0.5, 2)})
    s, f, m = box.meshes["hopf"].vertices.T
    assert s - f + 0.5 * (1 - f - m) == pytest.approx(0, abs=1e-10)
    assert not box.notes


def test_a_constraint_that_fails_is_never_passed_over():
    general = homogeneous(constraints=["F_X + F_Y = 1", "S_X <= F_X"])
    box = {"S_X": (0, 1), "F_X": (0, 1), "F_Y": (0.1, 1)}
    equation, inequality = genbif.surface(general, box).notes
    assert "requires F_X + F_Y = 1, but not in this box" in equation
    assert re.search(r"S_X <= F_X, which fails in about (49|50|51)% of the box", inequality)
    with pytest.raises(genbif.InputError, match=r"break the constraint F_X \+ F_Y = 1"):
        genbif.sample(general, 100, vary=box)


def test_each_parameter_has_a_meaning_and_a_range_that_a_user_can_replace():
    general = homogeneous(meanings={"F_X": "hunger"}, ranges={"F_X": "log:0.1:1"}, notation={"r": "alpha_Y"})
    assert {row["parameter"]: (row["meaning"], row["range"], row["value"]) for row in general.table()} == {
        "S_X": ("elasticity of S to X", "0 to 2", "0.5"),
        "F_X": ("hunger", "0.1 to 1, log-uniform", "0.25"),
        "F_Y": ("elasticity of F to Y", "0 to 2", ""),
        "r": ("turnover rate of Y, relative to that of X", "0.1 to 10, log-uniform", "0.5"),
        "M_Y": ("elasticity of M to Y", "0 to 2", "1"),
    }


@pytest.mark.parametrize("name", ["intraguild_predation", "coupled_lasers", "food_web"])
def test_the_printed_jacobian_can_be_read_back(cli, name):
    general, printed = genbif.load_model(name), json.loads(cli("describe", name, "--json").stdout)
    assert all(row["meaning"] and row["range"] for row in printed["parameters"])
    names = [general.notation.plain()[root] for root in general.structure.parameters]
    values = dict(zip(names, np.random.default_rng(0).uniform(0.1, 0.4, len(names)).tolist(), strict=True))
    again = GeneralizedModel(parameters=values, jacobian=printed["jacobian"])
    assert again.jacobian() == pytest.approx(general.jacobian(**values), abs=1e-14)


def test_text_and_latex(cli):
    assert re.search(r"J\[Y, X\] += f_x\*r\n", cli("describe", "predator_prey").stdout)
    latex = cli("describe", "predator_prey", "--latex").stdout
    assert r"\begin{pmatrix}" in latex
    assert re.search(r"\$\\beta\$ & fraction of the prey's losses .* & 0 to 1 & \$0.5\$", latex)


def test_a_meaning_stays_text_in_latex():
    latex = homogeneous(meanings={"F_X": r"\input{x} & 50% $y_1$"}).describe(latex=True)
    assert r"\textbackslash{}input\{x\} \& 50\% \$y\_1\$" in latex
