"""The compiled integrator, against exact solutions and SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import model_of

from genbif_core.dynamics.flow import Flow
from genbif_core.dynamics.integrator import Integrator, Stop
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.parser import parse, symbols


def integrator_of(equations, *tests, walls=0, sizes=1.0, tolerance=1e-10):
    flow = Flow(model_of(equations, {}))
    linear = flow.kernel([*flow.equations, *flat(jacobian(flow.equations, flow.names))])
    events = flow.kernel([parse(text, symbols(flow.names)) for text in tests]) if tests else None
    integrator = Integrator(flow.kernel(flow.equations), linear, events, walls)
    integrator.set_accuracy(tolerance, sizes * np.ones(flow.n), np.ones(flow.n, bool))
    return lambda start, *arguments, **more: integrator.run(np.array(start, float), flow.values, *arguments, **more)


def test_events_come_in_order_at_their_exact_times():
    leg = integrator_of({"x": "y", "y": "-x"}, "x", "x - 0.01")([1, 0], 14, events=10)
    first = [np.arccos(0.01), np.pi / 2]
    assert leg.events[:, 0] == pytest.approx([*first, *np.add(first, 2 * np.pi)], abs=1e-8)
    assert leg.events[:, -1].tolist() == [1, 0, 1, 0]
    assert leg.events[:, 1] == pytest.approx([0.01, 0, 0.01, 0], abs=1e-9)
    assert (leg.stop, leg.time, leg.stiff_steps) == (Stop.TIME, 14, 0)


def test_states_at_even_times():
    path = integrator_of({"x": "-x"})([1], 2, rows=9, spacing=0.25).path
    assert path[:, 0].tolist() == np.arange(0, 2.1, 0.25).tolist()
    assert path[:, 1] == pytest.approx(np.exp(-path[:, 0]), rel=1e-9)


def test_robertsons_stiff_reactions():
    equations = {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}
    leg = integrator_of(equations, "a - 0.5", sizes=np.array([1, 1e-5, 1]), tolerance=1e-9)([1, 0, 0], 1e5, events=2)
    model = model_of(equations, {})
    exact = solve_ivp(
        lambda _, u: model.rhs(u), (0, 1e5), [1, 0, 0], "LSODA", rtol=1e-11, atol=1e-16, events=lambda _, u: u[0] - 0.5
    )
    assert leg.state == pytest.approx(exact.y[:, -1], rel=1e-6)
    assert leg.events[:, 0] == pytest.approx(exact.t_events[0], rel=1e-6)
    assert 0 < leg.stiff_steps <= leg.steps < 2000


@pytest.mark.parametrize(
    ("rate", "tests", "stop"), [("x^2", (), Stop.STUCK), ("x^2", ("5 - x",), Stop.WALL), ("0.5 - x", (), Stop.REST)]
)
def test_it_says_why_it_stopped(rate, tests, stop):
    assert integrator_of({"x": rate}, *tests, walls=len(tests))([1]).stop is stop
