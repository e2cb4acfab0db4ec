"""Formulas and their derivatives near 0/0, ∞/∞ and differences of equal terms, against mpmath."""

import math
import random

import mpmath
import numpy as np
import pytest

from genbif_core import Model
from genbif_core.continuation.external.scaling import scaled
from genbif_core.continuation.external.source_code import SourceCode
from genbif_core.model.cancellation import without_cancellation
from genbif_core.model.derivatives import along
from genbif_core.model.expression import ONE, apply, in_order, substitute, symbol
from genbif_core.model.functions import DERIVATIVES
from genbif_core.model.kernel import Kernel
from genbif_core.model.parser import parse, symbols

PARAMETERS = {"a": 0.75, "b": 2.5, "k": 1.25}
ORDER = 5  # The second Lyapunov coefficient takes the fifth derivative.
SMALL = [1e-300, 1e-30, -1e-17, 1e-9, -1e-5, 1e-3, -0.02, 0.06, -0.13, 0.21, -0.3]
MODERATE = [0.5, 0.9, 1.7, 3.1, 12.0]

DIFFERENCES = [
    "1 - exp(-b*x)",
    "exp(x) - 1",
    "-1 + x^2 + exp(x)",
    "a - a*exp(-x)",
    "3*a*exp(x/b)/k + x - a/k*3",
    "2 - exp(x) - exp(b*x)",
    "1 - exp(x)*exp(-b*x)",
    "1 - 1/exp(x)",
    "1 - 10^(-x)",
    "1 - a^x",
    "exp(a*x) - exp(-b*x)",
    "log(1 + x)",
    "log(x + 1 + x^2)",
    "log10(1 + b*x)",
    "log((k + x)/k)",
    "1 - (1 + a*x/k)^-k",
    "1 - (k/(k + x))^b",
    "1 - (1 + x)^-2",
    "(1 + x)^3 - 1",
    "1 - 1/(1 + x)",
    "a - a*k/(k + x)",
    "sqrt(1 + x) - 1",
    "1 - cos(x)",
    "cosh(x) - 1",
]
QUOTIENTS = [
    "x/(1 - exp(-x))",
    "a*x/(exp(x/k) - 1)",
    "1/(1 - exp(-x))*x",
    "x^2/(1 - exp(-x))^2",
    "x*(a - b*exp(-2*x/k))/(1 - exp(-2*x/k))",
    "x*(a/(exp(x) - 1) - b*exp(x)/(exp(x) - 1))",
    "(1 - exp(-b*x))/x",
    "(1 - exp(-a*x))/(1 - exp(-b*x))",
    "(1 - exp(-x/(1 + x)))/x",
    "(x*(1 - x/k) - a*(1 - exp(-b*x)))/x",
    "x/(exp(x) - exp(-x))",
    "(1 - (1 + a*x/k)^-k)/x",
    "(b^x - 1)/x",
    "x/(1 - a^(1 - k/(k + x)))",
    "(1 - cos(x))/x^2",
    "x/tanh(x)",
    "tan(x/9)/x",
    "sin(sin(x))/x",
    "log(1 + x)/x",
    *(f"{name}(x)/x" for name in ("sin", "sinh", "tanh", "atan", "asinh", "erf")),
    *(f"{name}(x/13)/x" for name in ("asin", "atanh")),
]
SIGMOIDS = [
    "1/(1 + exp(x))",
    "a/(2 + 3*exp(-x))",
    "(1 + exp(-x))^-2",
    "exp(x)/(1 + exp(x))",
    "1 - 1/(1 + exp(-x))",
    "1/(1 + 10^x)",
    "1/(a + b*exp(x))",
    "exp(x)/(1 + exp(x) + exp(-b*x))",
    "(exp(x) - 1)/(exp(x) + 1)",
    "(1 + tanh(x))/2",
    "1 - tanh(x)^2",
    "tanh(x)",
    "log(1 + exp(x))",
    "1/(exp(x) - 1)",
    "x/(1 - exp(-x))",
    "x*(a - b*exp(-x))/(1 - exp(-x))",
]


def formula_of(text):
    return parse(text, symbols(["x", *PARAMETERS]))


def exact(formula, x):
    """Evaluate the formula as it was written, in mpmath's current precision."""
    values = {}
    arithmetic = {"add": mpmath.fadd, "sub": mpmath.fsub, "mul": mpmath.fmul, "div": mpmath.fdiv, "neg": mpmath.fneg}
    for node in in_order([formula]):
        if node.op == "symbol":
            values[node] = mpmath.mpf(PARAMETERS.get(node.value, x))
        elif node.op == "number":
            values[node] = mpmath.mpf(node.value.numerator) / node.value.denominator
        else:
            function = (arithmetic | {"pow": mpmath.power}).get(node.op) or getattr(mpmath, node.op)
            values[node] = function(*(values[arg] for arg in node.args))
    return values[formula]


def exact_derivatives(function, x, order):
    """Take central differences with a step of 1e-30, in enough digits. Zero itself is avoided, as it may be a 0/0."""
    with mpmath.workdps(300 + int(2 * abs(math.log10(abs(x) or 1)) + min(abs(x), 900))):
        step = mpmath.mpf(10) ** -30
        middle = mpmath.mpf(x) or step * mpmath.mpf(10) ** -20
        values = [function(middle + step * k) for k in range(-order, order + 1)]
        derivatives = []
        for _ in range(order + 1):
            derivatives.append(float(values[len(values) // 2]))
            values = [(after - before) / (2 * step) for before, after in zip(values, values[2:], strict=False)]
        return np.array(derivatives)


def compiled_derivatives(formula, order):
    formulas = [formula]
    for _ in range(order):
        formulas += along(formulas[-1:], {"x": ONE})
    kernel = Kernel(formulas, ["x"], list(PARAMETERS))
    # Unlike a call at one point, `many` takes no limits. Compiled loops do not either.
    return lambda x: kernel.many([[x]], list(PARAMETERS.values()))[0]


def check(text, places, order=ORDER):
    """The value must have 12 digits. A derivative may pass through zero, so its neighbours count towards its size."""
    formula = formula_of(text)
    derivatives = compiled_derivatives(without_cancellation([formula])[0], order)
    for x in places:
        expected, found = exact_derivatives(lambda x: exact(formula, x), x, order), derivatives(x)
        sizes = np.abs(expected)
        sizes[1:] = np.maximum.accumulate(sizes[1:]) + (sizes[0] if text in QUOTIENTS else 0)
        allowed = np.array([1e-12] + [1e-10] * order) * sizes + (1e-45 if x == 0 else 1e-305)
        assert np.all(np.abs(found - expected) <= allowed), (text, x, found, expected)


@pytest.mark.parametrize("text", DIFFERENCES)
def test_a_difference_keeps_its_digits(text):
    check(text, [*SMALL, *MODERATE])


@pytest.mark.parametrize("text", QUOTIENTS)
def test_a_quotient_is_smooth_through_its_removable_singularity(text):
    check(text, [0.0, *SMALL, *MODERATE])


@pytest.mark.parametrize("text", SIGMOIDS)
def test_a_sigmoid_keeps_its_tails(text):
    check(text, [sign * x for sign in (1, -1) for x in (0.3, 5.0, 45.0, 250.0, 800.0, 1e5)])


@pytest.mark.parametrize(
    "text",
    [
        "0.1*(x + 40)/(1 - exp(-(x + 40)/10))",
        "(0.1*x + 4)/(1 - exp(-x/10 - 4))",
        "(2.5 - 0.1*(x + 65))/(exp((25 - (x + 65))/10) - 1)",
        "a*(-40 - x)/(exp((x + 40)/-k) - 1)",
        "(k*x + 50)/(1 - exp(-(x + 50/k)))",
    ],
)
def test_a_gating_rate_is_smooth_however_its_voltage_is_written(text):
    check(text, [-40 + offset for offset in (2**-47, -1e-9, 1e-4, -0.3, 2, -30, 70)])
    assert np.isfinite(compiled_derivatives(without_cancellation([formula_of(text)])[0], ORDER)(-40.0)).all()


def random_response(draw, depth):
    """Return a random formula that rises from zero like x, written in one of its many ways."""
    u = f"{draw.choice(['a', 'b', '0.3', '1/k'])}*{random_response(draw, depth - 1) if depth else 'x'}"
    c = draw.choice(["1", "a", "2*b", "k/3"])
    terms = draw.choice(
        [
            [f"+ {c}", f"- {c}*exp(-{u})"],
            [f"+ exp({u}/9)*{c}", f"- {c}"],
            [f"+ {c}", f"- {c}*(1 + {u})^-k"],
            [f"+ {c}", f"- {c}/(1 + {u})"],
            [f"+ {c}*sqrt({u} + 1)", f"- {c}"],
            [f"+ log({u} + 1)"],
            [f"+ tanh({u})"],
        ]
    ) + ["+ x/7"] * draw.randrange(2)
    draw.shuffle(terms)
    return f"({' '.join(terms).removeprefix('+ ')})"


@pytest.mark.parametrize("seed", range(30))
def test_random_responses_hold_down_to_the_rarest_population(seed):
    draw = random.Random(seed)
    text = random_response(draw, seed % 3)
    check(text, [10 ** draw.uniform(-300, -20), 10 ** draw.uniform(-20, -3), draw.uniform(0, 2)], order=3)

    # In a cycle's coordinates, the rate is divided by the population, which is the exponential of the unknown.
    formula, x = formula_of(text), symbol("x")
    (per_capita,) = without_cancellation([without_cancellation([formula])[0] / x])
    derivatives = compiled_derivatives(substitute([per_capita], {"x": apply("exp", x)})[0], 2)
    for logarithm in (-690.0, draw.uniform(-100, -10), draw.uniform(-10, 0)):
        expected = exact_derivatives(lambda y: exact(formula, mpmath.exp(y)) / mpmath.exp(y), logarithm, 2)
        assert derivatives(logarithm) == pytest.approx(expected, rel=1e-9, abs=0), (text, logarithm)


@pytest.mark.parametrize(
    ("text", "x", "value", "slope"),
    [("1 - (1 + x)^n", -3, -3, 4), ("1 - (x/2)^n", -4, -3, 2), ("1 - x^n", 0, 1, 0), ("1 - (1 + x)^n", -1, 1, 0)],
)
def test_a_base_that_has_no_logarithm_keeps_its_power(text, x, value, slope):
    model = Model(variables={"x": 1}, parameters={"n": 2}, equations={"x": text})
    assert [model.rhs([x])[0], model.jacobian([x])[0, 0]] == pytest.approx([value, slope], rel=1e-14)


def test_a_true_pole_stays():
    model = Model(variables={"x": 1}, equations={"x": "(x + 40.001)/(1 - exp(-(x + 40)/10))"})
    assert model.rhs([-40 + 2**-30]) == pytest.approx([(0.001 + 2**-30) * 10 * 2**30], rel=1e-9)


def test_the_model_keeps_what_its_user_wrote():
    text = "x/(1 - exp(-x)) - log(1 + x)/(1 + exp(x))"
    model = Model(variables={"x": 1}, equations={"x": text})
    model.jacobian([0])
    assert model.equations == [formula_of(text)]
    assert model.document["equations"] == {"x": text}


def test_other_packages_get_only_the_functions_that_a_user_can_write():
    formulas = [formula_of(text) for text in (*DIFFERENCES, *QUOTIENTS, *SIGMOIDS)]
    known = {"number", "symbol", "pi", "add", "sub", "mul", "div", "neg", "pow", "choose", *DERIVATIVES}
    for formula in formulas:
        equations = scaled(tuple(without_cancellation([formula])), ("x",), tuple(PARAMETERS))
        assert {node.op for node in in_order(equations.rates)} <= known
        code = SourceCode(equations, "python")
        program = "\n".join(code.rates("f") + code.derivatives("slopes", equations.variables))
        for x in (1e-12, 0.7):
            scope = vars(np) | {"erf": math.erf, "pow": np.float_power, "f": np.zeros(1), "slopes": np.zeros((1, 1))}
            scope |= {"y": np.array([x]), "c": np.array([0, 1, 1, *PARAMETERS.values()])}
            with np.errstate(all="ignore"):
                exec(program, scope)  # noqa: S102
            value, slope = exact_derivatives(lambda x, formula=formula: exact(formula, x), x, 1)
            assert scope["f"][0] == pytest.approx(value, rel=1e-11, abs=0)
            assert scope["slopes"][0, 0] == pytest.approx(slope, rel=1e-9, abs=1e-11)
