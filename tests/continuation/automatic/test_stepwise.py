"""Going step by step from Python, and going on from a saved diagram."""

import numpy as np
import pytest
from support import assert_points, branches_of, points_of, shipped_diagram

import genbif_core as genbif

PLANE = {"K": (1, 30), "D": (0.02, 0.12)}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = shipped_diagram("rosenzweig_macarthur", "K", 1, 30).save(tmp_path_factory.mktemp("diagram"))
    return genbif.load_result(folder)


def prey_at_rest(death):
    return 9 * death / (0.2 - death)


def test_each_step_adds_one_branch_and_leaves_the_old_diagram_alone(tmp_path):
    equilibria = genbif.diagram("adaptive_control", {"alpha": (0.575, 1.2)}, cycles=False)
    cycles = equilibria.follow(equilibria.points[0])
    cycles = genbif.load_result(cycles.save(tmp_path))
    doubled = cycles.follow(cycles.points[0])
    assert [len(branches_of(one, "cycle")) for one in (equilibria, cycles, doubled)] == [0, 1, 2]
    assert_points(doubled, 1e-6, hopf=[1], period_doubling=[0.5796299, 0.6303020])


def test_a_known_branch_is_not_followed_again(saved):
    for point in (*saved.points, saved.point(-1, 10)):
        assert len(saved.follow(point).branches) == len(saved.branches)


def test_a_saved_cycle_goes_on_in_another_parameter(saved):
    (cycle,) = (point for point in saved.at(25) if point.kind == "cycle")
    (branch,) = saved.follow(cycle, {"D": (0.05, 0.12)}).branches
    assert sorted(branch.ends) == ["hopf", "range"]
    assert 9 + 2 * prey_at_rest(branch.parameters.max()) == pytest.approx(25, rel=1e-4)


@pytest.mark.parametrize(("kind", "offset", "factor"), [("hopf", 9, 2), ("branch_point", 0, 1)])
def test_a_saved_point_goes_on_in_the_plane(saved, kind, offset, factor):
    (branch,) = saved.follow(points_of(saved, kind)[0], PLANE).branches
    capacity, death = branch.parameters.T
    assert branch.kind == kind
    assert capacity == pytest.approx(offset + factor * prey_at_rest(death))
    assert np.ptp(death) > 0.05


def test_a_simulated_orbit_is_followed():
    diagram = genbif.follow_orbit("adaptive_control", {"alpha": (0.6, 0.9)}, set={"alpha": 0.8})
    assert_points(diagram, 1e-6, period_doubling=[0.6303020])


@pytest.mark.parametrize("r", [10, 28], ids=["at rest", "chaotic"])
def test_an_orbit_that_does_not_settle_on_a_cycle_says_so(r):
    with pytest.raises(genbif.ComputationError, match="does not settle on a cycle"):
        genbif.follow_orbit("lorenz", {"r": (1, 30)}, set={"r": r})


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (lambda diagram: diagram.follow("hopf"), "one of this diagram's points"),
        (lambda diagram: diagram.follow(diagram.points[1], {"K": (1, 10)}), "outside the range"),
        (lambda diagram: diagram.follow(diagram.points[1], {"Q": (1, 10)}), "Q"),
        (lambda diagram: diagram.follow(diagram.point(-1, 10), PLANE), "needs a bifurcation"),
        (lambda diagram: diagram.at(31), "outside the diagram's range"),
    ],
)
def test_a_wrong_step_says_why(saved, step, cause):
    with pytest.raises(genbif.InputError, match=cause):
        step(saved)
