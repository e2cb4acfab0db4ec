"""Orbits in time: exact solutions, stiff models, tiny populations, and orbits that cannot go on."""

import numpy as np
import pytest
from support import shipped_diagram

import genbif_core as genbif


def model(equations, domain=(), **start):
    return genbif.Model(variables=start, equations=equations, domain=list(domain))


@pytest.mark.parametrize(
    ("equations", "start", "end", "exact"),
    [
        ({"x": "x*(1 - x)"}, {"x": 1e-200}, 600, lambda t: 1 / (1 + np.exp(200 * np.log(10) - t))),
        ({"x": "-x"}, {"x": -2}, 500, lambda t: -2 * np.exp(-t)),
        ({"x": "-x*log(x)"}, {"x": 1e-100}, 10, lambda t: 1e-100 ** np.exp(-t)),
        ({"x": "x - 2*(1 - exp(-x))"}, {"x": 1e-20}, 50, lambda t: 1e-20 * np.exp(-t)),
        ({"x": "y - 2*x", "y": "x - 2*y"}, {"x": 1, "y": 1}, 100, lambda t: np.exp(-t)),
        ({"x": "y", "y": "2e-9 - x"}, {"x": 3e-9, "y": 0}, 100, lambda t: 1e-9 * (2 + np.cos(t))),
    ],
    ids=["invasion", "negative", "gompertz", "ivlev", "two stages", "small units"],
)
def test_every_value_has_a_small_relative_error(equations, start, end, exact):
    orbit = genbif.simulate(model(equations, **start), end, steps=37)
    assert orbit.time.tolist() == np.linspace(0, end, 38).tolist()
    assert orbit.states[:, 0] == pytest.approx(exact(orbit.time), rel=1e-8, abs=0)


def test_a_stiff_reaction_keeps_its_total_and_its_slow_decay():
    equations = {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}
    a, b, c = genbif.simulate(model(equations, a=1, b=0, c=0), 1e11, steps=1).states[-1]
    # Late on, b = 4e-6 a, and a' = -3e7 b².
    assert (a, b) == pytest.approx((1 / 4.8e7, 4e-6 / 4.8e7), rel=1e-5, abs=0)
    assert a + b + c == pytest.approx(1, rel=1e-10)


def test_a_relaxation_oscillation_has_its_limiting_period():
    orbit = genbif.simulate(model({"x": "y", "y": "1e6*(1 - x^2)*y - x"}, x=2, y=0), 2e6, steps=2000)
    jumps = orbit.time[np.flatnonzero(np.diff(np.sign(orbit.states[:, 0])))]
    assert jumps == pytest.approx(1e6 * (1.5 - np.log(2)) * np.array([1, 2]), abs=1e3)


def test_the_deb_cycle_closes_after_its_tiny_populations():
    (cycle,) = (point for point in shipped_diagram("deb", "N", 0, 8).at(7) if point.orbit)
    orbit = genbif.simulate("deb", cycle.period, steps=200, set=cycle.parameters | cycle.state)
    assert orbit.states.min() < 1e-12
    assert orbit.states == pytest.approx(cycle.orbit.at(orbit.time), rel=1e-3, abs=0)


def test_an_absent_species_stays_absent():
    assert not genbif.simulate("rosenzweig_macarthur", 1e4, set={"Y": 0}).states[:, 1].any()


@pytest.mark.parametrize(
    ("equations", "start", "end", "last"),
    [
        ({"x": "-sqrt(x)", "y": "1"}, {"x": 1, "y": 0}, 3, [0, 3]),
        ({"x": "max(0, y - 1000) - x", "y": "1"}, {"x": 0, "y": 0}, 1050, [49, 1050]),
        ({"x": "(y - 1)^2 - x", "y": "0.1*(1 - y)"}, {"x": 1, "y": 2}, 1e4, [0, 1]),
    ],
    ids=["extinction", "corner", "rounding"],
)
def test_it_goes_on_where_no_relative_error_can_be_kept(equations, start, end, last):
    assert genbif.simulate(model(equations, **start), end).states[-1] == pytest.approx(last, rel=1e-9)


@pytest.mark.parametrize(
    ("rate", "domain", "cause"),
    [
        ("x^2", [], "x grows without bound by the time 1;"),
        ("-1", ["x >= 0"], "leaves the domain at time 1,"),
        ("-1/(2*x)", [], "steps vanish at time 1,"),
    ],
)
def test_an_orbit_that_cannot_go_on_is_kept_as_far_as_it_went(tmp_path, rate, domain, cause):
    with pytest.raises(genbif.ComputationError, match=cause):
        genbif.simulate(model({"x": rate}, domain, x=1), 3, steps=10, out=tmp_path)
    assert genbif.load_result(tmp_path).time == pytest.approx([0, 0.3, 0.6, 0.9])


def test_a_domain_may_move_with_the_time():
    moving = genbif.Model(variables={"x": 1}, equations={"x": "1"}, domain=["x >= 2*t"], time="t")
    with pytest.raises(genbif.ComputationError, match="leaves the domain at time 1,"):
        genbif.simulate(moving, 3)


def test_it_is_saved_whole_and_can_be_continued(tmp_path):
    whole, half = (genbif.simulate("chemostat", time, steps=5) for time in (40, 20))
    again = genbif.load_result(half.save(tmp_path))
    assert (again.table(), again.summary()) == (half.table(), half.summary())
    assert genbif.simulate(again.model_at(), 20).states[-1] == pytest.approx(whole.states[-1], rel=1e-9)


def test_a_variable_may_be_called_time():
    orbit = genbif.simulate(model({"time": "2"}, time=0), 1, steps=1)
    assert orbit.table()[-1] == {"time (genbif)": 1, "time": pytest.approx(2)}


def test_the_picture_has_a_panel_a_variable():
    orbit = genbif.simulate("chemostat", 10)
    assert [axes.get_ylabel() for axes in orbit.plot().axes] == ["$X_{0}$", "$X_{1}$", "$X_{2}$"]
    (axes,) = orbit.plot(variable="X2", log=True).axes
    assert (axes.get_yscale(), axes.lines[0].get_ydata().tolist()) == ("log", orbit.states[:, 2].tolist())
