"""Homoclinic orbits that no shot along a manifold of one dimension finds."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import model_of, points_of

import genbif_core as genbif

ROSSLER = {"x": "-y - z", "y": "x + 0.38*y", "z": "0.3*x - c*z + x*z"}


def closest_return(model, orbit, direction):
    """By SciPy's integrator along the spiral, as a part of the orbit's size."""
    sizes, start = np.ptp(orbit.extremes, axis=0), orbit.states[0 if direction > 0 else -1]
    times = np.linspace(0, 1.2 * orbit.duration, 4000)
    shot = solve_ivp(
        lambda _, u: direction * model.rhs(u), times[[0, -1]], start, "DOP853", times, rtol=1e-11, atol=1e-13
    )
    distances = np.abs((shot.y.T - orbit.source) / sizes).max(axis=1)
    return distances[distances.argmax() :].min()


@pytest.mark.parametrize(
    ("model", "vary", "direction"),
    [
        (genbif.load_model("letellier_aziz_alaoui").with_values({"c0": 0.032}), {"a1": (1.9, 2.4)}, 1),
        (model_of(ROSSLER, {"c": 4}), {"c": (4, 6)}, 1),
        (model_of({name: f"-({rate})" for name, rate in ROSSLER.items()}, {"c": 4}), {"c": (4, 6)}, -1),
    ],
    ids=["letellier", "rossler", "reversed"],
)
def test_the_spiral_of_a_strongly_contracting_focus_comes_back(model, vary, direction):
    point, *_ = points_of(genbif.diagram(model, vary, doublings=0, connect=False), "homoclinic")
    ((name, value),) = point.parameters.items()
    assert point.coefficients["shilnikov"] == 1
    assert closest_return(model.with_values({name: value}), point.connection, direction) < 1e-4
