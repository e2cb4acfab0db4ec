"""The integrators, against exact solutions and SciPy."""

from functools import partial

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import model_of

import genbif_core as genbif
from genbif_core.dynamics.attractors.trajectory import ParametrizedFlow, Trajectory
from genbif_core.dynamics.integrator import ODE, Stop, Tolerances
from genbif_core.dynamics.lsoda import Lsoda
from genbif_core.dynamics.one_step import OneStepIntegrator
from genbif_core.dynamics.steps import Method
from genbif_core.model.parser import parse, symbols

COMPILED = {method.name: partial(OneStepIntegrator, method=method) for method in Method}
ALL = COMPILED | {"LSODA": Lsoda}


def integrator_of(equations, state, *times, events=(), boundaries=(), sizes=1.0, tolerance=1e-10, kind="DOP853"):
    scope, ones = symbols([*equations, "t"]), np.ones(len(equations))
    rates, events, boundaries = ([parse(x, scope) for x in texts] for texts in (equations.values(), events, boundaries))
    ode = ODE(rates, list(equations), [], "t", events, boundaries)
    tolerances = Tolerances(1e-2 * tolerance * sizes * ones, tolerance * ones)
    return ALL[kind](ode, np.zeros(0), np.array(state, float), tolerances, *times)


@pytest.mark.parametrize("kind", ALL)
@pytest.mark.parametrize("rate", [1, 1000])
def test_every_method_follows_a_forcing_from_any_time_and_can_pause(kind, rate):
    integrator = integrator_of({"x": f"cos(t) - {rate}*(x - sin(t))"}, [np.sin(2)], 3, 2, tolerance=1e-9, kind=kind)
    first, second = integrator.advance(3), integrator.advance()
    assert (first.stop, first.steps, second.stop, second.time) == (Stop.STEPS, 3, Stop.TIME, 3)
    assert [*first.state, *second.state] == pytest.approx(np.sin([2 + first.time, 5]), abs=1e-7)


@pytest.mark.parametrize("kind", COMPILED)
def test_a_time_costs_no_more_steps_than_a_clock_variable(kind):
    """A wrong term in ∂f/∂t would lower the order."""
    forced = integrator_of({"x": "-50*(x - sin(t))", "s": "1"}, [0, 0], 5, kind=kind).advance()
    clocked = integrator_of({"x": "-50*(x - sin(s))", "s": "1"}, [0, 0], 5, kind=kind).advance()
    assert forced.steps == pytest.approx(clocked.steps, rel=0.1)


@pytest.mark.parametrize("kind", COMPILED)
def test_an_event_may_depend_on_the_time(kind):
    segment = integrator_of({"x": "t"}, [0.5], 9, 1, events=["t + 4 - x"], kind=kind).advance(events=1)
    assert (segment.stop, segment.events[0].tolist()) == (Stop.EVENTS, pytest.approx([3, 8, 0]))


@pytest.mark.parametrize("is_stiff", [False, True])
def test_tangent_vectors_follow_a_forcing(is_stiff):
    model = genbif.Model(variables={"x": 1}, equations={"x": "1 - t*x"}, time={"t": 1})
    trajectory = Trajectory(ParametrizedFlow(model, 1e-10), np.ones(1))
    trajectory.run(1)
    time, _, divergence, growth = trajectory.run_tangents(np.ones((1, 1)), 2, 10**6, 1, is_stiff).windows[0]
    # The window is symmetric about t = 3, where the rate of growth is -3.
    assert (growth / time, divergence / time) == pytest.approx((-3, -3), rel=1e-3)


def test_events_come_in_order_at_their_exact_times():
    segment = integrator_of({"x": "y", "y": "-x"}, [1, 0], 14, events=["x", "x - 0.01"]).advance(events=10)
    first = [np.arccos(0.01), np.pi / 2]
    assert segment.events[:, 0] == pytest.approx([*first, *np.add(first, 2 * np.pi)], abs=1e-8)
    assert segment.events[:, -1].tolist() == [1, 0, 1, 0]
    assert segment.events[:, 1] == pytest.approx([0.01, 0, 0.01, 0], abs=1e-9)
    assert (segment.stop, segment.time, segment.stiff_steps) == (Stop.TIME, 14, 0)


def test_states_at_even_times():
    path = integrator_of({"x": "-x"}, [1], 2).advance(rows=9, spacing=0.25).path
    assert path[:, 0].tolist() == np.arange(0, 2.1, 0.25).tolist()
    assert path[:, 1] == pytest.approx(np.exp(-path[:, 0]), rel=1e-9)


def test_robertsons_stiff_reactions():
    equations = {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}
    sizes = np.array([1, 1e-5, 1])
    segment = integrator_of(equations, [1, 0, 0], 1e5, events=["a - 0.5"], sizes=sizes, tolerance=1e-9).advance(
        events=2
    )
    model = model_of(equations, {})
    exact = solve_ivp(
        lambda _, u: model.rhs(u), (0, 1e5), [1, 0, 0], "LSODA", rtol=1e-11, atol=1e-16, events=lambda _, u: u[0] - 0.5
    )
    assert segment.state == pytest.approx(exact.y[:, -1], rel=1e-6)
    assert segment.events[:, 0] == pytest.approx(exact.t_events[0], rel=1e-6)
    assert 0 < segment.stiff_steps <= segment.steps < 2000


@pytest.mark.parametrize(
    ("rate", "boundaries", "stop"),
    [("x^2", (), Stop.STUCK), ("x^2", ("5 - x",), Stop.BOUNDARY), ("0.5 - x", (), Stop.REST)],
)
def test_it_says_why_it_stopped(rate, boundaries, stop):
    assert integrator_of({"x": rate}, [1], boundaries=boundaries).advance().stop is stop


def test_the_coefficients_of_the_explicit_method_are_scipys():
    from scipy.integrate import DOP853

    from genbif_core.dynamics.dop853 import BUTCHER_TABLEAU

    rows = [DOP853.A, DOP853.B, DOP853.E5[:12], DOP853.E3[:12], [*DOP853.C[1:], 1]]
    assert np.array_equal(BUTCHER_TABLEAU, np.vstack(rows))
