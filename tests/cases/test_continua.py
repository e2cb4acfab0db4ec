"""A continuum of equilibria is reported once, as what it is."""

import numpy as np
import pytest
from support import ALL_TESTS, assert_points, model_of, notes_on_branches

import genbif_core as genbif


def equilibria(equations, p, positive=True, **definitions):
    domain = [f"{x} >= 0" for x in equations] * positive
    return genbif.diagram(model_of(equations, {"p": sum(p) / 2}, 1, domain, **definitions), {"p": p}, cycles=False)


def test_three_competitors_have_one_plane_of_equilibria_and_one_multiple_hopf_point():
    equations = {}
    for k in range(3):
        others = f"x{(k + 1) % 3} + x{(k + 2) % 3}"
        equations |= {f"x{k}": f"5*x{k}*(1 - (1 - p)*y{k} - p/2*({others}))", f"y{k}": f"x{k} - y{k}"}
    diagram = equilibria(equations, (0.05, 0.8))
    assert_points(diagram, hopf=[1 / 3] * 3 + [0.4], branch_point=[2 / 3])
    double, plane = diagram.points[-2:]
    assert double.coefficients == pytest.approx({"omega": np.sqrt(2), "multiplicity": 2})
    assert double.remark.startswith("multiple")
    assert (plane.coefficients, plane.remark) == ({"dimension": 2}, "degenerate: the equilibria form a plane")
    assert plane.state == pytest.approx(dict.fromkeys(equations, 1))
    # Each set of species has one branch, and all but the empty one cross the plane.
    assert sorted(4 in branch.marks.values() for branch in diagram.branches) == [False] + [True] * 7
    (note,) = diagram.notes
    assert note.startswith("At p = 0.666667 the equilibria are not isolated")


@pytest.mark.parametrize(
    ("equations", "dimension", "shape"),
    [
        ({x: f"{x}*(1 - (1 - p)*{x}^2 - p*(a^2 + b^2 + c^2))" for x in "abc"}, 2, "a surface"),
        ({x: f"(p - 1)*(1 - {x})" for x in "abc"}, 3, "a set of 3 dimensions"),
        ({"x": "(p - 1)*(1 - x)", "y": "(p - 1)*(x - y^3)"}, 2, "a plane"),
    ],
)
def test_a_surface_at_one_value_is_one_point(equations, dimension, shape):
    diagram = equilibria(equations, (0.7, 1.4))
    assert_points(diagram, branch_point=[1])
    assert diagram.points[0].coefficients == {"dimension": dimension}
    assert all(np.ptp(branch.parameters) == pytest.approx(0.7) for branch in diagram.branches)
    (note,) = notes_on_branches(diagram)
    assert shape in note


@pytest.mark.parametrize("power", [1, 2])
def test_a_curve_at_one_value_is_one_branch_with_one_note(power):
    equations = {"x": f"x*(1 - x^{power} - p*y^{power})", "y": f"y*(1 - y^{power} - p*x^{power})"}
    diagram = equilibria(equations, (0, 2))
    (index,) = (k for k, branch in enumerate(diagram.branches) if np.ptp(branch.parameters) < 1e-9)
    (note,) = diagram.notes
    assert note.startswith("At p = 1 the equilibria are not isolated")
    assert f"branch {index}." in note


@pytest.mark.parametrize(
    ("equations", "branches"),
    [
        # These conserve x²y and y + exp(x).
        ({"x": "x*(y - p*x^2/(1 + x))", "y": "-2*y*(y - p*x^2/(1 + x))"}, 1),
        ({"x": "p - z + 0.3*y", "y": "-exp(x)*(p - z + 0.3*y)", "z": "x - z"}, 0),
        # An epidemic without births ends with any number of susceptibles.
        ({"S": "-p*S*I", "I": "p*S*I - I"}, 1),
    ],
)
def test_a_continuum_that_persists_has_one_note_and_no_points(equations, branches):
    diagram = equilibria(equations, (0.5, 2))
    assert (diagram.points, len(diagram.branches)) == ([], branches)
    (note,) = notes_on_branches(diagram)
    assert "persists as p changes" in note


@pytest.mark.skipif(not ALL_TESTS, reason="make test-all runs it")
def test_the_command_shows_a_diagram_that_is_nothing_but_a_continuum(cli, here):
    text = "variables: {x: 1, y: 1}\nparameters: {p: 1}\nequations: {x: p - x + y/3, y: -exp(x)*(p - x + y/3)}\n"
    (here / "integral.yaml").write_text(text)
    outcome = cli("diagram", "integral.yaml", "--vary", "p=0.5:2", "--out", "out")
    assert outcome.exit_code == 0
    assert outcome.stderr.count("not isolated") == 1
    assert genbif.load_result("out").at(1) == []


@pytest.mark.parametrize("rate", ["-y^7", "-y^2*(1 + x)", "1e-11*(1 - y)", "1e11*(x - y) + 1 - y"])
def test_a_flat_or_a_slow_root_is_no_continuum(rate):
    diagram = equilibria({"x": "p - x", "y": rate}, (1, 2))
    assert len(diagram.branches) == 1
    assert not any("not isolated" in note for note in diagram.notes)


def test_a_huge_exponential_makes_no_continuum():
    model = model_of({"x": "R - x", "y": "14*R - 3*y"}, {"p": 0.15}, 0, R="p*(1 - x)*exp(y)")
    assert genbif.diagram(model, {"p": (0, 0.3)}, cycles=False).notes == []
