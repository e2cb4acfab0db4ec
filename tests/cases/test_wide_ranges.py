"""A wide range takes few more steps than a narrow one, and keeps the points near zero."""

import pytest
from support import ALL_TESTS, assert_points, branches_of

import genbif_core as genbif

# The prey invades the chemostat where X_in = 8/3. A narrow range gives the others.
POINTS = {"branch_point": [8 / 3, 37.1182256867], "hopf": [121.856513086]}


def test_relaxation_cycles_are_followed_in_long_steps_until_they_creep():
    equilibria = genbif.diagram("chemostat", {"X_in": (0, 2e6)}, cycles=False)
    assert_points(equilibria, **POINTS)
    diagram = equilibria.follow(equilibria.points[-1])
    (cycles,) = branches_of(diagram, "cycle")
    assert len(cycles.periods) < 400
    assert cycles.parameters.max() > 3000
    assert cycles.stable[1:].all()
    assert cycles.ends == ("hopf", "budget")
    assert any("narrow the range" in note for note in diagram.notes)


@pytest.mark.skipif(not ALL_TESTS, reason="make test-all runs it")
@pytest.mark.parametrize(("high", "end"), [(2e4, "range"), (2e6, "budget")])
def test_the_whole_diagram_of_a_wide_range(high, end):
    diagram = genbif.diagram("chemostat", {"X_in": (0, high)})
    assert_points(diagram, **POINTS)
    assert ("hopf", end) in [branch.ends for branch in branches_of(diagram, "cycle")]
    assert sum(len(branch.states) for branch in diagram.branches) < 2000
