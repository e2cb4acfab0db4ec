"""Lyapunov exponents, against exact values and Floquet exponents."""

import json

import numpy as np
import pytest
from support import model_of, shipped_diagram

import genbif_core as genbif

CIRCLE = {"x": "x*(0.5 - x^2 - y^2) - y", "y": "y*(0.5 - x^2 - y^2) + x"}


def test_lorenz(cli, here):
    found = json.loads(cli("lyapunov", "lorenz", "--json", "--out", "out").stdout)
    assert sum(found["exponents"]) == pytest.approx(-41 / 3, abs=1e-6)
    assert found["exponents"][:2] == [pytest.approx(0.906, abs=0.005), pytest.approx(0, abs=1e-4)]
    assert (found["regime"], found["notes"], found["dimension"]) == ("chaos", [], pytest.approx(2.062, abs=1e-3))
    assert genbif.load_result("out").summary() == found


def test_the_errors_are_as_large_as_the_scatter():
    runs = [genbif.lyapunov("lorenz", set={"x": x}, time=300, count=1) for x in range(1, 17)]
    scores = [(run.exponents[0] - 0.9056) / run.errors[0] for run in runs]
    assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 1.8


@pytest.mark.parametrize(
    ("more", "exact", "regime"),
    [
        ({"z": "x - 3*z"}, [0, -1, -3], "cycle"),
        ({"z": "1e6*(x^2 - z)"}, [0, -1, -1e6], "cycle"),
        ({"z": "1e4*(x - z)", "w": "1e6*(1 + x^2)*(z - w)"}, [0, -1, -1e4, -1.25e6], "cycle"),
        ({"u": "u*(1 - u^2 - v^2) - sqrt(2)*v", "v": "v*(1 - u^2 - v^2) + sqrt(2)*u"}, [0, 0, -1, -2], "torus"),
        # In its logarithm, the decline of this population would look like an exponent of 0.
        ({"z": "z*(x^2 - 0.3)"}, [0, -0.05, -1], "cycle"),
    ],
)
def test_exact_spectra(more, exact, regime):
    found = genbif.lyapunov(model_of(CIRCLE | more, {}), time=2000)
    assert found.exponents == pytest.approx(exact, rel=1e-4, abs=1e-4)
    assert (np.abs(found.exponents - exact) < 5 * found.errors + 1e-9).all()
    assert found.regime == regime


def test_units_do_not_matter():
    scaled = {"x": "1e3*10*(1e6*y - x)", "y": "1e3*(28e-6*x - y - 1e-6*x*z*1e5)", "z": "1e3*(1e-11*x*y - 8/3*z)"}
    found = genbif.lyapunov(model_of(scaled, {}), time=1)
    assert found.exponents == pytest.approx([906, 0, -14572], abs=25)


@pytest.mark.parametrize(("name", "parameter", "ends", "value"), [("deb", "N", (0, 8), 6), ("lke", "K", (0, 2), 0.75)])
def test_those_of_a_cycle_are_its_floquet_exponents(name, parameter, ends, value):
    cycle = next(point for point in shipped_diagram(name, parameter, *ends).at(value) if point.orbit)
    found = genbif.lyapunov(name, set=cycle.parameters | cycle.state, time=200 * cycle.period)
    exact = np.log(np.abs(cycle.multipliers[::-1])) / cycle.period
    assert found.exponents == pytest.approx(exact, abs=2e-3 * abs(exact[1]))


def test_those_of_an_equilibrium_are_its_eigenvalues():
    found = genbif.lyapunov("lorenz", set={"r": 10})
    exact = np.sort(np.roots([1, 41 / 3, 160 / 3, 480]).real)[::-1]
    assert (found.regime, found.exponents) == ("equilibrium", pytest.approx(exact, rel=1e-9))
    assert len(found.plot().axes) == 1


def test_a_chaotic_transient_is_not_reported_as_chaos():
    found = genbif.lyapunov("lorenz", set={"r": 23.4, "x": 0.1, "y": 0, "z": 0})
    assert found.regime == "equilibrium"


def test_a_start_on_an_unstable_equilibrium_is_pointed_out():
    found = genbif.lyapunov("lorenz", set={"x": 0, "y": 0, "z": 0})
    assert found.exponents[0] == pytest.approx((np.sqrt(1201) - 11) / 2)
    assert "unstable equilibrium" in found.notes[0]


@pytest.mark.parametrize(
    ("equations", "domain", "cause"),
    [({"x": "x^2"}, (), "grows without bound in x"), ({"x": "y", "y": "-x"}, ["x >= -0.5"], "leaves the domain")],
)
def test_an_orbit_that_ends_has_none(equations, domain, cause):
    with pytest.raises(genbif.ComputationError, match=cause):
        genbif.lyapunov(model_of(equations, {}, domain=domain))
