"""Models with a time, with conditions, and with jumps."""

import math

import numpy as np
import pytest
from scipy import special
from scipy.optimize import brentq
from support import PEERS, assert_points, branches_of, diagram_of, model_of

import genbif_core as genbif
from genbif_core.systems.jumps import jump_in


def forced(rate, start=0, begin=0, **parameters):
    return genbif.Model(variables={"x": start}, parameters=parameters, equations={"x": rate}, time={"t": begin})


@pytest.mark.parametrize(
    ("rate", "start", "expected"),
    [
        ("1000*heaviside(t - 61.3)*heaviside(61.301 - t)", 0, 1),
        ("if(mod(t, 10) < 1e-4, x, 0)", 1, math.exp(1e-3)),
        ("exp(-((t - 47)/0.01)^2)", 0, 0.01 * math.sqrt(math.pi)),
        ("-x + sin(t)", 1, (math.sin(100) - math.cos(100)) / 2),
        ("1e-9*max(0, t - 99)", 0, 5e-10),
        ("x*floor(t/25) - 3*x", 1, math.exp(-150)),
        ("t + 0.5*exp(-((t - 70)/0.005)^2)/0.005", 0, 5000 + math.sqrt(math.pi) / 2),
    ],
    ids=["short pulse", "train", "smooth pulse", "sine", "late ramp", "tiny", "pulse on a trend"],
)
def test_no_forcing_is_stepped_over(rate, start, expected):
    assert genbif.simulate(forced(rate, start), 100, steps=3).states[-1, 0] == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("1e4*heaviside(s - 50.01)*heaviside(50.0101 - s)", 1),
        ("if(mod(s + 5, 10) < 1e-4, 1e3, 0)", 1),
        ("1e8*max(0, 1e-4 - abs(s - 31.4159))", 1),
        ("exp(-((s - 47)/0.1)^2)", 0.1 * math.sqrt(math.pi)),
    ],
    ids=["short pulse", "train", "tent", "smooth pulse"],
)
def test_no_pulse_on_a_clock_variable_is_stepped_over(rate, expected):
    orbit = genbif.simulate(model_of({"s": "1", "x": rate}, {}, 0), 100, steps=3)
    assert orbit.states[-1, 1] == pytest.approx(expected, rel=1e-5)


def test_an_orbit_comes_to_rest_on_a_switch():
    orbit = genbif.simulate(model_of({"x": "y", "y": "1 - x - y - abs(x - 1)/2"}, {}, 0), 1e6, steps=2)
    assert orbit.states[-1] == pytest.approx([1, 0], abs=1e-9)


def test_a_forced_orbit_starts_at_its_time_and_can_be_continued():
    first = genbif.simulate(forced("t", begin=-1), 2, steps=2)
    second = genbif.simulate(first.model_at(), 1, steps=1)
    assert [*first.time, *second.time] == [-1, 0, 1, 1, 2]
    assert second.states[-1] == pytest.approx([1.5])


def test_continuation_says_why_it_cannot_take_a_time_and_what_would_do():
    model = forced("p - x^2 + a*sin(w*t)", p=1, a=0.1, w=2)
    with pytest.raises(genbif.InputError, match=r"depends on the time t.*--set a=0$"):
        genbif.diagram(model, {"p": (-1, 1)})
    assert_points(genbif.diagram(model, {"p": (-1, 1)}, set={"a": 0}), fold=[0])
    with pytest.raises(genbif.InputError, match="depends on the time"):
        genbif.diagram(model, {"a": (-1, 1)}, set={"a": 0})
    with pytest.raises(genbif.InputError, match="floor, ceil or mod"):
        diagram_of({"x": "p - mod(x, 1)"}, (0, 1))


def test_an_orbit_slides_as_filippov_says():
    model = model_of({"x": "if(x > 1, -3, 1)", "y": "if(x > 1, 4, 0)"}, {}, 0)
    orbit = genbif.simulate(model, 3, steps=6)
    assert orbit.states[-1] == pytest.approx([1, 2], rel=1e-5)
    assert "slides" in orbit.notes[0]


def test_an_orbit_crosses_a_jump_exactly():
    orbit = genbif.simulate(model_of({"x": "y", "y": "-sign(x)"}, {}, [0.5, 0]), 8, steps=4)
    assert orbit.states == pytest.approx(np.array([[0.5, 0], [-0.5, 0]] * 3)[:5], abs=1e-8)
    assert not orbit.notes


@pytest.mark.parametrize(
    ("rate", "is_jump"),
    [
        ("heaviside(x - 30) - x", True),
        ("if(x > p, 1, x) - x", True),
        ("heaviside(x - 1)*(x - 1) - x", False),
        ("if(x > 0, sqrt(x), 0) - x", False),
        ("if(x == 0, 1, sin(x)/x)", False),
        ("if(p > 1, 1, 2) - x", False),
    ],
)
def test_a_jump_is_told_from_a_corner(rate, is_jump):
    assert bool(jump_in(model_of({"x": rate}, {"p": 1}), ["p"])) == is_jump


def test_with_a_jump_cycles_are_followed_and_exponents_are_refused():
    equations = {"x": "p*x - y - x*(x^2 + y^2) + heaviside(x - 0.5)", "y": "x + p*y - y*(x^2 + y^2)"}
    diagram = diagram_of(equations, (-1, 1), 0)
    assert branches_of(diagram, "cycle")
    assert "The rates jump" in diagram.notes[-1]
    with pytest.raises(genbif.InputError, match="jump at the if in the equation of x"):
        genbif.lyapunov(diagram.model)


def test_a_condition_without_a_jump_is_a_switch_as_max_is():
    diagram = diagram_of({"x": "p - x + if(x > 1, 2*(x - 1), 0)", "y": "if(x > 1, x - 1, 0) - y"}, (-1, 2))
    assert_points(diagram, switch=[1])


def test_a_flag_and_a_guard_are_no_switches():
    model = model_of({"x": "if(on > 0, 5, 0) + p - if(x == 0, 1, x/(1 - exp(-x)))"}, {"p": 1, "on": 0})
    assert model.jacobian([0]) == pytest.approx(-0.5)
    diagram = genbif.diagram(model, {"p": (0.5, 2)})
    assert (diagram.points, [branch.ends for branch in diagram.branches]) == ([], [("range", "range")])


def test_a_bessel_function_has_its_folds():
    diagram = diagram_of({"x": "p - besselj(1, x)"}, (-1, 1), domain=["0 <= x <= 6"])
    assert_points(diagram, fold=special.jv(1, special.jnp_zeros(1, 2)))


@pytest.mark.parametrize("backend", PEERS)
def test_other_backends_know_the_functions(backend):
    model = model_of({"x": "p - x + 2*erf(x)*floor(k) + if(k > 1, atan2(x, 2), 0)"}, {"p": 0, "k": 1.5})
    folds = brentq(lambda x: -1 + 4 / math.sqrt(math.pi) * math.exp(-(x**2)) + 2 / (4 + x**2), 0, 3)
    value = 2 * math.erf(folds) + math.atan2(folds, 2) - folds
    diagram = genbif.diagram(model, {"p": (-3, 3)}, backend=backend)
    assert_points(diagram, fold=[-value, value])
    assert {point.backend for point in diagram.points} == {backend}
