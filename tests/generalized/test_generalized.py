"""Normalized Jacobians and test functions."""

import re

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import direct

import genbif_core as genbif
from genbif_core import GeneralizedModel, InputError
from genbif_core.generalized.conditions import Conditions
from genbif_core.model.expression import number

r, gamma, sigma_x, sigma_y, eta_x, eta_y = sympy.symbols("r gamma sigma_x sigma_y eta_x eta_y")


def test_the_derived_jacobian_is_the_printed_one():
    printed = sympy.Matrix([[sigma_x - gamma, sigma_y - 1], [r * (eta_x + gamma), r * eta_y]])
    assert (genbif.load_model("producer_grazer").symbolic_jacobian() - printed).expand().is_zero_matrix


def test_the_test_functions_give_the_printed_conditions():
    tests = genbif.load_model("producer_grazer").test_functions()
    (hopf,), (fold,) = (sympy.solve(tests[kind], gamma) for kind in ("hopf", "fold"))
    assert sympy.expand(hopf - sigma_x - r * eta_y) == 0
    assert sympy.cancel(fold - (eta_y * sigma_x - (sigma_y - 1) * eta_x) / (eta_y + sigma_y - 1)) == 0
    assert sympy.expand(tests["omega_squared"] - tests["fold"]) == 0


def test_rescaled_names_and_ties():
    model = genbif.load_model("producer_grazer")
    expected = np.array([[-0.5 - 0.7, -1 / 3 - 1], [0.3 * (-0.25 + 0.7), 0.3 * -0.25]])
    assert model.jacobian(c_x=0.6, c_y=0.25, n_x=0.8, gamma=0.7) == pytest.approx(expected)
    assert model.jacobian(sigma_x=-0.5, sigma_y=-1 / 3, eta_x=-0.25, gamma=0.7) == pytest.approx(expected)


@given(st.lists(st.floats(0.2, 2), min_size=9, max_size=9))
def test_a_structure_with_shares_has_the_jacobian_of_its_power_law_member(numbers):
    s, f, g, m, h, rate_x, rate_y, split, inner = numbers
    split, inner = split / 2.5, inner / 2.5
    general = GeneralizedModel(
        variables=["X", "Y"],
        processes={"S": ["X"], "F": ["X", "Y"], "M": ["X"], "H": ["Y"], "C": []},
        equations={"X": "S - F - M", "Y": "F/(C + H) - Y^2"},
    )
    elasticities = {"S_X": s, "F_X": f, "F_Y": g, "M_X": m, "H_Y": h}
    derived = general.jacobian(alpha_X=rate_x, alpha_Y=rate_y, loss_X_1=split, share_1_1=inner, **elasticities)
    equations = {
        "X": f"{rate_x}*(X^{s} - {split}*X^{f}*Y^{g} - (1 - {split})*X^{m})",
        "Y": f"{rate_y}*(X^{f}*Y^{g}/({inner} + (1 - {inner})*Y^{h}) - Y^2)",
    }
    member = genbif.Model(variables={"X": 1, "Y": 1}, equations=equations)
    assert derived == pytest.approx(member.jacobian([1, 1]), abs=1e-12)


@pytest.mark.parametrize("n", range(2, 7))
@pytest.mark.parametrize("omega_squared", [2.25, -2.25])
def test_the_resultant_tells_a_hopf_point_from_a_neutral_saddle(n, omega_squared):
    random = np.random.default_rng(n)
    blocks = np.diag(random.uniform(-3, -0.2, n))
    blocks[:2, :2] = [[0, 1], [-omega_squared, 0]]
    basis = random.normal(size=(n, n))
    matrix = basis @ blocks @ np.linalg.inv(basis)

    def conditions(matrix):
        return [float(x.value) for x in Conditions.of([[number(x) for x in row] for row in matrix.tolist()])]

    fold, hopf, frequency = conditions(matrix)
    assert (fold, frequency) == pytest.approx((np.linalg.det(matrix), omega_squared), rel=1e-8)
    assert abs(hopf) < 1e-8 * abs(conditions(matrix + 0.1 * np.eye(n))[1])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"equations": {"X": "S + M"}}, "needs a loss term"),
        ({"auxiliaries": {"T": "U + X", "U": "2*T"}}, "circular dependence"),
        ({"processes": {"S": ["T"], "M": []}, "definitions": {"T": "2*X"}}, "move that to 'auxiliaries'"),
        ({"constraints": ["S_X + M_X"]}, "expected one equation"),
        ({"constraints": ["S_X + M_Y = 1"]}, "M_Y"),
        ({"ranges": {"S_X": "log:0:1"}}, "must lie above zero"),
        ({"ranges": {"S_X": "simplex"}}, "needs several parameters"),
        ({"ranges": {"S_X": "normal:0:1"}}, "not 'normal'"),
        ({"meanings": {"S_Y": "growth"}}, "S_Y"),
        ({"processes": {"S": ["Z"], "M": []}}, "unknown variable 'Z'"),
        ({"notation": {"c": "S_X^2"}}, "cannot solve for S_X"),
        ({"parameters": {"S_X": "M_X", "M_X": "S_X"}}, "circular tie"),
        ({"notation": {"c": "2*S_X"}, "parameters": {"c": 1, "S_X": 1}}, "the same parameter"),
    ],
)
def test_a_wrong_structure(change, cause):
    entries = {"variables": ["X"], "processes": {"S": ["X"], "M": ["X"]}, "equations": {"X": "S - M"}}
    with pytest.raises(InputError, match=re.escape(cause)):
        GeneralizedModel(**entries | change)


def test_a_jacobian_must_be_square():
    with pytest.raises(InputError, match="row 2 has 1 entries"):
        direct([["a", "b"], ["c"]])
