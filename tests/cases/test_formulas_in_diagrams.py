"""Diagrams of models whose formulas cancel, or whose derivatives are large."""

import tracemalloc

import numpy as np
import pytest
from scipy.optimize import brentq
from support import ALL_TESTS

import genbif_core as genbif
from genbif_core.continuation.equilibria import invariances
from genbif_core.model.derivatives import gradient, jacobian
from genbif_core.model.expression import in_order, symbol, total
from genbif_core.systems.field import VectorField

full_size = pytest.mark.skipif(not ALL_TESTS, reason="make test-all runs it")


def ivlev(response="a*(1 - exp(-b*x))"):
    return genbif.Model(
        variables={"x": 0.1, "y": 1},
        parameters={"K": 1, "m": 0.1, "a": 1, "b": 2},
        definitions={"f": response},
        equations={"x": "x*(1 - x/K) - f*y", "y": "f*y - m*y"},
        domain=["x >= 0", "y >= 0"],
    )


def stable_periods(diagram, value):
    return [point.period for point in diagram.at(value) if point.kind == "cycle" and point.remark == "stable"]


@pytest.mark.parametrize("response", ["a*(1 - exp(-b*x))", pytest.param("-a*exp(-x*b) + a", marks=full_size)])
def test_ivlev_cycles_grow_from_the_hopf_point_while_the_prey_falls_to_nothing(response):
    diagram = genbif.diagram(ivlev(response), {"K": (0.05, 12)})
    assert not diagram.notes
    assert stable_periods(diagram, 4) == pytest.approx([120.640063], rel=1e-6)
    assert stable_periods(diagram, 8) == pytest.approx([238.819002], rel=1e-6)
    assert len(stable_periods(diagram, 11.9)) == 1


def test_ivlev_cycles_are_found_far_from_the_hopf_point():
    diagram = genbif.diagram(ivlev(), {"K": (3, 12)})
    assert stable_periods(diagram, 4) == pytest.approx([120.640063], rel=1e-6)
    assert stable_periods(diagram, 8) == pytest.approx([238.819002], rel=1e-6)


def test_a_hodgkin_huxley_equilibrium_passes_both_removable_singularities():
    model = genbif.Model(
        variables={"V": -65, "m": 0.05, "h": 0.6, "n": 0.32},
        parameters={"I": 0},
        equations={
            "V": "I - 120*m^3*h*(V - 50) - 36*n^4*(V + 77) - 0.3*(V + 54.4)",
            "m": "0.1*(V + 40)/(1 - exp(-(V + 40)/10))*(1 - m) - 4*exp(-(V + 65)/18)*m",
            "h": "0.07*exp(-(V + 65)/20)*(1 - h) - h/(1 + exp(-(V + 35)/10))",
            "n": "0.01*(V + 55)/(1 - exp(-(V + 55)/10))*(1 - n) - 0.125*exp(-(V + 65)/80)*n",
        },
    )
    diagram = genbif.diagram(model, {"I": (0, 300)}, cycles=False)
    assert [point.parameters["I"] for point in diagram.points] == pytest.approx([9.78, 154.53], abs=0.01)
    assert diagram.branches[0].states[:, 0].max() > -40


def mean_field(n):
    names = [f"u{k}" for k in range(n)]
    return genbif.Model(
        variables=dict.fromkeys(names, 0.01),
        parameters={"beta": 0.1},
        definitions={"m": f"({' + '.join(names)})/{n}"},
        equations={name: f"-{name} + tanh(beta*m)" for name in names},
    )


@pytest.mark.parametrize(("n", "ends"), [(60, (0.9, 1.1)), pytest.param(150, (0, 5), marks=full_size)])
def test_a_mean_field_has_one_pitchfork(n, ends):
    diagram = genbif.diagram(mean_field(n), {"beta": ends}, cycles=False)
    assert [(x.kind, x.parameters["beta"]) for x in diagram.points] == [("branch_point", pytest.approx(1, abs=1e-9))]
    size = brentq(lambda m: np.tanh(ends[1] * m) - m, 0.01, 1)
    means = np.concatenate([branch.states.mean(axis=1) for branch in diagram.branches])
    assert [means.min(), means.max()] == pytest.approx([-size, size], rel=1e-6)


def test_second_derivatives_of_a_mean_field_stay_short():
    field, weights = VectorField(mean_field(n := 60), ["beta"]), np.arange(60.0)
    hessian = field.hessian(np.append(np.full(n, 0.5), 2), weights, field.free_sides)
    assert hessian[:n, :n] == pytest.approx(weights.sum() * (2 / n) ** 2 * -2 * np.tanh(1) / np.cosh(1) ** 2)
    assert len(in_order(field._jacobian_along[0].outputs)) < 10 * n
    weighted = total(symbol(f"w{k}") * rate for k, rate in enumerate(field.equations))
    assert len(in_order(x for row in jacobian(gradient(weighted, field.names), field.names) for x in row)) < 20 * n


def test_a_gradient_in_reverse_is_the_forward_one():
    rate = "x*y/(1 - exp(-x)) - y^x + x*min(2, 1/y) + tanh(x - p)*atan2(x, y) - (1 + x*y)^-p + 1 + besselj(1, x)"
    model = genbif.Model(variables={"x": 1, "y": 1}, parameters={"p": 1.5}, equations={"x": rate, "y": "x*min(2, 1/y)"})
    field = VectorField(model, ["p"])
    for k, u in enumerate([np.array([0.7, 1.3, 1.5]), np.array([0.7, 0, 1.5])]):
        found = field.kernel(gradient(field.equations[k], field.names))(u, field.constants(field.free_sides))
        assert found == pytest.approx(field.rates_and_jacobian(u, field.free_sides)[1][k], rel=1e-13)


def test_an_infinite_curvature_spoils_only_its_own_entry():
    model = genbif.Model(variables={"x": 1, "y": 1}, parameters={"p": 1}, equations={"x": "x^1.5 + p*x*y", "y": "y^3"})
    field = VectorField(model, ["p"])
    hessian = field.hessian(np.array([0, 2.0, 3.0]), np.ones(2), field.free_sides)
    assert hessian.tolist() == [[np.inf, 3, 2], [3, 12, 0], [2, 0, 0]]


def chain(n):
    rates = {f"x{k}": f"x{k - 1} - x{k}" if k else "p - x0^2" for k in range(n)}
    return genbif.Model(name="chain", variables=dict.fromkeys(rates, 0.5), parameters={"p": 1}, equations=rates)


@pytest.mark.parametrize("settings", [{}, pytest.param({"backend": "native"}, marks=full_size)])
def test_a_model_that_is_too_large_for_dense_algebra_is_refused(settings):
    with pytest.raises(genbif.InputError, match=r"chain has 1000 variables, .* at most 900"):
        genbif.diagram(chain(1000), {"p": (-1, 1)}, **settings)


def test_the_checks_before_a_search_hold_few_jacobians_at_once():
    field = VectorField(chain(n := 150), ["p"])
    tracemalloc.start()
    invariances.refuse_conserved(field, 0, 1)
    invariances.within_one_period(field, 0, 1)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert most < 30 * 8 * n**2
