"""The search for equilibria in a thin domain, and in any units."""

import numpy as np
import pytest
from support import assert_points, model_of

import genbif_core as genbif
from genbif_core.continuation.equilibria.guesses import guessed_sizes, moved_inside
from genbif_core.continuation.equilibria.multistart import Starts, converge
from genbif_core.continuation.window import Window
from genbif_core.systems.field import VectorField


def test_random_states_are_moved_into_a_thin_simplex():
    names = [f"x{k}" for k in range(40)]
    domain = [f"{' + '.join(names[:30])} <= 1e-9", f"{' + 2*'.join(names[20:])} <= 5", "x39 >= 1e-3*x38"]
    field = VectorField(
        model_of({x: f"p - {x}" for x in names}, {"p": 1}, 0, domain + [f"{x} >= 0" for x in names]), ["p"]
    )
    points = moved_inside(field, np.exp(np.random.default_rng(0).normal(0, 3, (200, 41))))
    assert (field.edges(points, field.free_sides)[0] > 0).all()
    assert np.median(points[:, :30].sum(axis=1)) > 1e-11


@pytest.mark.parametrize("unit", [1e-12, 1e-9, 1e9])
def test_the_unit_of_a_variable_that_starts_at_zero_does_not_matter(unit):
    # The folds of p = x³ − 6x² + 9x are at x = 1 and 3, and y invades at x = 3.5.
    equations = {"x": "u*(p - X^3 + 6*X^2 - 9*X) - y", "y": "y*(X - 3.5)"}
    model = model_of(equations, {"p": 2, "u": unit}, 0, ["y >= 0"], X="x/u")
    assert_points(genbif.diagram(model, {"p": (-1, 5)}, cycles=False), fold=[0, 4], branch_point=[0.875])


def test_a_trickle_does_not_pass_for_a_small_unit():
    field = VectorField(model_of({"x": "1e-9 + p*x - x^3"}, {"p": 1}, 0), ["p"])
    assert guessed_sizes(field, -1, 1) == [1]


def test_a_confined_iteration_does_not_cross_a_pole():
    # Newton's method overshoots from the flat side. The root inside is x = p/(1000 + p), with y = 1 − x.
    model = model_of({"x": "p*(1 - x)/1000 - x", "y": "(1 - x - y)/(1.001 - y)"}, {"p": 1}, 0.5, ["x >= 0", "y <= 1"])
    field = VectorField(model, ["p"])
    window = Window.around(field, 1, 3, np.ones(2), np.full(2, np.inf))
    starts = Starts.plain(np.column_stack([np.random.default_rng(0).uniform(0.01, 0.9, (20, 2)), np.full(20, 2)]))
    roots = converge(field, window, starts, is_confined=True)
    assert len(roots) > len(converge(field, window, starts))
    assert roots == pytest.approx(np.tile([2 / 1002, 1000 / 1002, 2], (len(roots), 1)))
