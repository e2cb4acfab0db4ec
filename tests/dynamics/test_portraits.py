"""Phase portraits: what is found, where the lines lie, and how it is drawn."""

from functools import cache

import numpy as np
import pytest

import genbif_core as genbif
from genbif_core.plot import style
from genbif_core.store.files import to_json


def model(equations, domain=(), **start):
    return genbif.Model(variables=start, equations=equations, domain=list(domain))


@cache
def enrichment(capacity):
    return genbif.portrait("rosenzweig_macarthur", set={"K": capacity})


@cache
def two_circles():
    """An unstable circle of radius 1 within a stable one of radius 2."""
    growth = "0.1*(x^2 + y^2 - 1)*(4 - x^2 - y^2)"
    return genbif.portrait(model({"x": f"{growth}*x - y", "y": f"{growth}*y + x"}, x=0.1, y=0))


def found(portrait):
    return [(one.stability, pytest.approx(one.states[0].tolist(), abs=1e-7)) for one in portrait.equilibria]


def lines(portrait, kind, of=""):
    return [line.states for line in portrait.lines if (line.kind, line.of) == (kind, of)]


@pytest.mark.parametrize(
    ("capacity", "stability", "cycles"), [(15, "stable", 0), (21, "neutral", 0), (21.05, "unstable", 1)]
)
def test_equilibria_and_cycles_around_a_hopf_point(capacity, stability, cycles):
    inner = [6, 15 * (1 - 6 / capacity)]
    assert found(enrichment(capacity)) == [("saddle", [0, 0]), (stability, inner), ("saddle", [capacity, 0])]
    assert [cycle.stability for cycle in enrichment(capacity).cycles] == ["stable"] * cycles


def test_exactly_at_a_branch_point_two_equilibria_are_one():
    assert found(enrichment(6)) == [("saddle", [0, 0]), ("neutral", [6, 0])]


def test_nullclines_are_exact_and_include_the_axes():
    axis, parabola = lines(enrichment(15), "nullcline", "X")
    x, y = parabola.T
    assert not axis[:, 0].any()
    assert y == pytest.approx((1 - x / 15) * (9 + x), abs=1e-9)
    assert (x.min(), x.max()) == pytest.approx((0, 15), abs=0.1)
    axis, upright = lines(enrichment(15), "nullcline", "Y")
    assert not axis[:, 1].any()
    assert upright[:, 0] == pytest.approx(6)


def test_a_pole_is_no_nullcline():
    portrait = genbif.portrait(model({"x": "1/(x - 1) - y", "y": "1"}, x=2, y=0), axes={"x": (-2, 3), "y": (-3, 3)})
    x, y = np.vstack(lines(portrait, "nullcline", "x")).T
    assert (x - 1) * y == pytest.approx(1)
    assert x.min() < 1 < x.max()


def test_the_flow_is_the_models_and_keeps_to_its_domain():
    portrait = genbif.portrait("deb", axes={"X": (0, 20), "Y": (0, 12)})
    states, rates = portrait.flow.transpose(1, 0, 2)
    assert rates == pytest.approx(np.array([portrait.model.rhs(state) for state in states]))
    assert np.all(np.vstack([states, *(line.states for line in portrait.lines)]) @ [0.15, 0.25] < 2.5 + 1e-3)


def test_an_unstable_cycle_in_a_plane_is_found_with_its_direction_and_multiplier():
    cycles = sorted(two_circles().cycles, key=lambda cycle: cycle.states.max())
    for cycle, radius, stability, rate in zip(cycles, (1, 2), ("unstable", "stable"), (0.6, -2.4), strict=True):
        x, y = cycle.states.T
        assert (cycle.stability, cycle.period) == (stability, pytest.approx(2 * np.pi))
        assert np.hypot(x, y) == pytest.approx(radius, rel=1e-4)
        assert np.all(np.diff(np.unwrap(np.arctan2(y, x))) > 0)
        assert np.log(cycle.spectrum[0].real) == pytest.approx(2 * np.pi * rate, rel=1e-4)


def test_a_saddles_manifolds_and_no_cycles_around_a_centre():
    portrait = genbif.portrait(model({"x": "y", "y": "x - x^2"}, x=1.2, y=0))
    assert (found(portrait), portrait.cycles) == ([("saddle", [0, 0]), ("neutral", [1, 0])], [])
    for kind, end in (("stable_manifold", -1), ("unstable_manifold", 0)):
        assert [np.abs(states[end]).max() < 1e-3 for states in lines(portrait, kind)] == [True, True]
        x, y = np.vstack(lines(portrait, kind)).T
        assert y**2 == pytest.approx(x**2 - 2 * x**3 / 3, abs=1e-5)


def test_a_line_of_equilibria_gets_a_note_and_the_window_holds_the_orbit():
    portrait = genbif.portrait(model({"S": "-2*S*I", "I": "2*S*I - I"}, ["S >= 0", "I >= 0"], S=0.99, I=0.01))
    assert "form a line" in portrait.notes[0]
    assert portrait.axes["I"][1] > 1 - 0.5 - 0.5 * np.log(2 * 0.99)


def test_a_projection_has_saddle_cycles_only_from_a_diagram():
    chaos = genbif.portrait("lorenz", axes=["x", "z"], starts=[{"x": 2}], time=1)
    (trajectory,) = (line for line in chaos.lines if line.kind == "trajectory")
    assert [len(lines(chaos, f"{kind}_manifold")) for kind in ("unstable", "stable")] == [2, 4]
    assert (len(chaos.equilibria), chaos.cycles, len(chaos.flow)) == (3, [], 0)
    assert trajectory.states[-1] == pytest.approx(genbif.simulate("lorenz", 1, set={"x": 2}).states[-1], rel=1e-6)
    assert chaos.plot().axes[0].get_ylabel() == "$z$"
    portrait = genbif.portrait("lorenz", set={"r": 21}, vary={"r": (15, 30)}, time=1)
    assert [(c.stability, c.period) for c in portrait.cycles] == [("saddle", pytest.approx(0.816222, abs=1e-5))] * 2


def test_a_portrait_at_a_point_of_a_diagram_shows_its_connection(cli):
    assert cli("portrait", "lke", "--set=D=0.32", "--vary=K=0:2", "--at=homoclinic", "--out=p").exit_code == 0
    portrait = genbif.load_result("p")
    assert portrait.model.parameters["K"] == pytest.approx(0.8797184)
    (loop,) = lines(portrait, "homoclinic")
    saddles = np.array([one.states[0] for one in portrait.equilibria if one.stability == "saddle"])
    assert np.linalg.norm(saddles[:, None] - loop[[0, -1]], axis=2).max(axis=1).min() < 1e-3


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"at": "hopf"}, genbif.InputError, "give its range"),
        ({"at": "homclinic", "vary": {"K": (1, 30)}}, genbif.InputError, "did you mean 'homoclinic'"),
        ({"at": "homoclinic", "vary": {"K": (1, 30)}}, genbif.ComputationError, "its kinds: branch_point, hopf"),
    ],
)
def test_a_portrait_at_no_point_says_why(options, error, cause):
    with pytest.raises(error, match=cause):
        genbif.portrait("rosenzweig_macarthur", **options)


def test_one_variable_has_no_portrait():
    with pytest.raises(genbif.InputError, match="needs two variables"):
        genbif.portrait(model({"x": "-x"}, x=1))


def test_it_is_saved_whole_and_can_be_continued(tmp_path):
    portrait = two_circles()
    again = genbif.load_result(portrait.save(tmp_path))
    assert to_json([again.summary(), again.numbers()]) == to_json([portrait.summary(), portrait.numbers()])
    cycle = again.cycles[0]
    assert genbif.simulate(again.model_at(cycle), cycle.period).states[-1] == pytest.approx(cycle.states[0], abs=1e-3)


def test_the_picture_shows_stability():
    figure = two_circles().plot()
    cycles = [line for line in figure.axes[0].lines if line.get_color() == style.CYCLE_COLOUR]
    radii = {line.get_linestyle(): line.get_xdata().max() for line in cycles if len(line.get_xdata()) > 1}
    assert radii == pytest.approx({"--": 1, "-": 2}, abs=1e-2)
    names = {text.get_text() for text in figure.legends[0].texts}
    assert {"stable equilibrium", "stable cycle", "unstable cycle", "$x$ nullcline", "$y$ nullcline"} <= names
