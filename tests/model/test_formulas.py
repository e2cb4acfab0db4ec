"""The parser, derivatives and compiled code, against SymPy and exact values."""

import math
import re

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import genbif_core as genbif
from genbif_core import InputError, Model
from genbif_core.model.functions import COMPOSED, DERIVATIVES, OF_TWO
from genbif_core.model.intervals import bounds
from genbif_core.model.kernel import Kernel
from genbif_core.model.parser import parse, symbols

X, Y = sympy.symbols("x y", real=True)


def one_variable(formula, **parameters):
    return Model(variables={"x": 1}, parameters=parameters, equations={"x": formula})


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("-x^2", -9),
        ("2^x^2", 512),
        ("2**-x", 0.125),
        ("12/x/2", 2),
        ("1 - x - 1", -3),
        ("1/2*x", 1.5),
        ("2*-x", -6),
        ("1e-1*x + .5 + 1.E1", 10.8),
        ("min(5, x, 4) + max(x, 7) + abs(1 - x)", 12),
        ("cos(pi*x)", -1),
        ("log10(1000) + log2(8) + ln(exp(x))", 9),
        ("2 × x − 1", 5),
        ("2.5×10⁻³*x", 0.0075),
        ("floor(x/2) + ceil(x/2) + mod(-x, 2) + sign(-x) + heaviside(x - 3)", 4),
        ("if(1 < x <= 3, 1, 0) + if(x != 3, 10, 0) + if(x > 3, 100, 0)", 1),
    ],
)
def test_value_at_three(formula, expected):
    assert one_variable(formula).rhs([3]) == pytest.approx([expected], rel=1e-14)


@pytest.mark.parametrize("name", ["E", "S", "N", "I", "gamma", "beta", "lambda", "α", "pi", "e", "None", "exp"])
def test_a_name_means_the_users_symbol(name):
    assert one_variable(f"{name}*x", **{name: 7}).rhs([2]) == [14]


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("2x", "an operator is missing"),
        ("x (1 - x)", "an operator is missing"),
        ("(x + 1", "')' is missing"),
        ("x +", "ends too early"),
        ("0,5*x", "decimal comma"),
        ("x²", "write a power with ^"),
        ("X", "did you mean 'x'?"),
        ("exq(x)", "did you mean 'exp'?"),
        ("min(x)", "two or more arguments"),
        ("sin(x, x)", "one argument"),
        ("x/0", "division by zero"),
        ("x.real", "unexpected '.'"),
        ("open('written', 'w')", "unknown function 'open'"),
        ("(" * 500 + "x" + ")" * 500, "nested more than"),
    ],
    ids=lambda text: text[:24],
)
def test_a_wrong_formula_names_its_cause(formula, cause):
    with pytest.raises(InputError, match=rf"equations\.x: .*{re.escape(cause)}.*column"):
        one_variable(formula)


@given(st.text("x1.e+-*/^(), mina", max_size=14))
def test_any_text_is_a_formula_or_an_input_error(text):
    try:
        model = one_variable(text)
    except InputError as error:
        assert str(error).startswith("equations.x: ")
    else:
        assert model.rhs([0.7]).shape == (1,)


@pytest.mark.parametrize(
    "name", [x for x in (*DERIVATIVES, *COMPOSED) if x not in ("floor", "ceil", "heaviside", "sign")]
)
def test_each_function_and_three_of_its_derivatives(name):
    special = {"log2": lambda x: sympy.log(x, 2), "log10": lambda x: sympy.log(x, 10)}
    exact = (special.get(name) or getattr(sympy, name.replace("arc", "a")))(X)
    model, at = one_variable(f"{name}(x)"), 1.4 if name in ("acosh", "arccosh") else 0.4
    for order in range(4):
        expected = float(exact.diff(X, order).subs(X, at))
        assert model.derivative([at], *[[1]] * order) == pytest.approx([expected], rel=1e-12)


@pytest.mark.parametrize("name", sorted(OF_TWO.keys() - {"mod"}))
def test_each_function_of_two_arguments_and_three_of_its_derivatives(name):
    exact, model = getattr(sympy, name)(2, X), one_variable(f"{name}(2, x)")
    for order in range(4):
        expected = float(exact.diff(X, order).subs(X, 1.4))
        assert model.derivative([1.4], *[[1]] * order) == pytest.approx([expected], rel=1e-12)


formulas = st.recursive(
    st.sampled_from([X, Y, X, Y, sympy.Rational(3, 2), sympy.Integer(-2)]),
    lambda parts: st.one_of(
        st.builds(lambda a, b: a + b, parts, parts),
        st.builds(lambda a, b: a * b, parts, parts),
        st.builds(lambda a, b: a / (1 + b**2), parts, parts),
        st.builds(lambda a, b: 1 / (1 + 1 / (1 + a**2) + 1 / (2 + b**2)), parts, parts),
        st.builds(lambda a, b: (2 + a**2) ** sympy.sin(b), parts, parts),
        st.builds(sympy.tanh, parts),
    ),
    max_leaves=6,
)


@given(formulas)
def test_mixed_derivatives_agree_with_sympy(formula):
    model = Model(variables={X: 1, Y: 1}, equations={X: formula, Y: X})
    expected = [float(f.subs({X: 0.3, Y: -0.8})) for f in (formula, formula.diff(Y), formula.diff(X, Y))]
    found = [model.derivative([0.3, -0.8], *directions)[0] for directions in ([], [[0, 1]], [[1, 0], [0, 1]])]
    assert found == pytest.approx(expected, rel=1e-10, abs=1e-12)


@pytest.mark.parametrize(
    "text",
    ["x*y - x^2", "x^3/(y - 0.1)", "sin(3*x)*cos(5*y)", "sqrt(x) + log(y)", "min(x, y)*abs(y)", "y^x", "cosh(x)/y^2"],
)
def test_interval_bounds_hold_every_value(text):
    formula, random = parse(text, symbols("xy")), np.random.default_rng(1)
    low = random.uniform(-2, 2, (500, 2))
    high = low + random.uniform(0, 1, (500, 2))
    values = Kernel([formula], "xy").many(random.uniform(low, high))[:, 0]
    ((least, greatest),) = bounds([formula], {"x": (low[:, 0], high[:, 0]), "y": (low[:, 1], high[:, 1])})
    defined = np.isfinite(values)
    assert defined.sum() > 100
    assert np.all((least[defined] <= values[defined]) & (values[defined] <= greatest[defined]))


@pytest.mark.parametrize(
    ("formula", "value", "slope"),
    [("1/(1 + 1/x + 1/v)", 0, 1), ("sin(x)/x", 1, 0), ("x/(1 - exp(-x))", 1, 0.5), ("x*(v/x - 3)", 2, -3)],
)
def test_a_removable_singularity_has_its_limit(formula, value, slope):
    model = one_variable(formula, v=2)
    assert [model.rhs([0])[0], model.jacobian([0])[0, 0]] == pytest.approx([value, slope], abs=1e-14)


def test_a_jump_has_no_value():
    assert math.isnan(one_variable("abs(x)/x").rhs([0])[0])


def test_the_unused_side_of_a_minimum_may_be_infinite():
    assert one_variable("x*min(2, 1/x)").jacobian([0]) == 2


def test_a_long_chain_of_definitions_stays_small():
    definitions = {"d0": "x"} | {f"d{k}": f"(d{k - 1} + d{k - 1})/2" for k in range(1, 1500)}
    model = Model(variables={"x": 1}, definitions=definitions, equations={"x": "d1499^2"})
    assert model.jacobian([3]) == 6


def test_a_model_from_sympy_is_the_shipped_one():
    x, y, capacity = sympy.symbols("X Y K")
    uptake = x / 2 / (9 + x)
    equations = {x: x / 2 * (1 - x / capacity) - uptake * y, y: (0.4 * uptake - 0.08) * y}
    model = Model(variables={x: 1, y: 1}, parameters={capacity: 15}, equations=equations, domain=[x >= 0, y >= 0])
    assert model.jacobian([2, 3]) == pytest.approx(genbif.load_model("rosenzweig_macarthur").jacobian([2, 3]))
    assert [point.parameters["K"] for point in genbif.diagram(model, {"K": (1, 30)}).points] == pytest.approx([6, 21])


def test_sympys_constants_are_not_the_users_names():
    e = sympy.Symbol("E")
    model = Model(variables={X: 1}, parameters={e: 5}, equations={X: sympy.E * X + e + sympy.Min(X, 9)})
    assert model.rhs([2]) == pytest.approx([2 * math.e + 7])
