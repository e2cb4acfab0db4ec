"""The diagram is held against simulations: what they reach is followed, or else reported with its place."""

import json
from dataclasses import replace

import numpy as np
import pytest
from support import assert_points, branches_of, model_of, points_of

import genbif_core as genbif
from genbif_core import Backend, hookimpl
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.automatic import atlas, equilibria, scan, section
from genbif_core.continuation.tracing import Turn

ROTATION = {"x": "x*h - y", "y": "y*h + x"}


def diagram_of(equations, ends, guess=1.0, settings=(), **definitions):
    model = model_of(equations, {"p": ends[0]}, guess, **definitions)
    return genbif.diagram(model, {"p": ends}, **dict(settings))


def values_of(diagram, kind):
    return [check.parameters["p"] for check in diagram.audit if check.kind == kind]


def test_each_interval_is_checked_and_the_record_is_printed_and_saved(cli):
    result = cli("diagram", "rosenzweig_macarthur", "--vary", "K=1:30", "--out", "out")
    diagram = genbif.load_result("out")
    count = sum(check.orbits for check in diagram.audit)
    assert f"audit: {count} orbits were simulated at" in result.stdout
    assert f": {count} reached a stable solution of the diagram." in result.stdout
    assert not diagram.notes
    edges, values = [1, *(x.parameters["K"] for x in diagram.points), 30], [x.parameters["K"] for x in diagram.audit]
    assert np.histogram(values, edges)[0].all()
    for check in diagram.audit:
        assert diagram.branches[check.branch].kind == check.kind == ("cycle" if check.period else "equilibrium")
        assert (check.kind == "cycle") == (check.parameters["K"] > edges[2])
    assert json.loads(json.dumps(diagram.summary()))["audit"][0]["kind"] == "equilibrium"


def test_an_equilibrium_that_the_search_misses_is_found_by_simulation(monkeypatch):
    search = equilibria.find_equilibria
    monkeypatch.setattr(equilibria, "find_equilibria", lambda *x: (search(*x)[0][:0], search(*x)[1]))
    assert_points(diagram_of({"x": "p + 3*x - x^3"}, (-3, 3)), fold=[-2, 2])


def test_an_equilibrium_beyond_a_loss_of_stability_is_added_with_its_cycles(monkeypatch):
    # Only the branch through the start is known at first. Beyond its fold, orbits jump to z = -3.
    search = equilibria.find_equilibria
    monkeypatch.setattr(scan, "THOROUGH", scan.Sampling(1, 0))
    monkeypatch.setattr(equilibria, "find_equilibria", lambda *x: (search(*x)[0][:0], search(*x)[1]))
    equations = ROTATION | {"z": "(z + 3)*(0.8 - p - z^2)"}
    diagram = diagram_of(equations, (0, 1), settings={"connect": False}, h="(p - 0.9)*z^2 - z - 3 - x^2 - y^2")
    assert [point.parameters["p"] for point in points_of(diagram, "hopf")] == pytest.approx([0.9])
    assert [point.kind for point in diagram.at(0.95) if point.remark == "stable"] == ["cycle"]


def test_an_attractor_in_an_interval_narrower_than_the_first_simulations_is_found():
    # Between the folds at ±0.002, and nowhere else, z = 1 exists, and a cycle that no Hopf point gives.
    equations = ROTATION | {"z": "-z*((z - 1)^2 + 100*(p^2 - 4e-6))"}
    diagram = diagram_of(equations, (-1, 1), 2.0, {"connect": False}, h="-1 + z*(3*s - s^2)", s="x^2 + y^2")
    assert [point.period for point in diagram.at(0) if point.remark == "stable" and point.period] == [
        pytest.approx(2 * np.pi)
    ]


def test_chaos_is_reported_where_it_is():
    diagram = genbif.diagram("lorenz", {"r": (20, 30)}, connect=False)
    chaotic = [check.parameters["r"] for check in diagram.audit if check.kind == "chaos"]
    # The attractor appears at r = 24.06, after long chaotic transients.
    assert 23.5 < min(chaotic) < 25.5
    assert max(chaotic) > 29
    assert [note for note in diagram.notes if f"chaos at r = {min(chaotic):.4g} to {max(chaotic):.4g}" in note]


def test_a_torus_is_reported_beyond_the_torus_point():
    equations = ROTATION | {"u": "u*g - sqrt(2)*v", "v": "v*g + sqrt(2)*u"}
    diagram = diagram_of(equations, (-0.5, 0.5), h="1 - x^2 - y^2", g="p - u^2 - v^2")
    assert 0 < min(values_of(diagram, "torus")) < 0.1
    assert max(values_of(diagram, "torus")) > 0.4
    assert not values_of(diagram, "chaos")
    assert [note for note in diagram.notes if "reach a torus at p = " in note]


def test_escape_is_noted_only_where_nothing_attracts():
    diagram = diagram_of({"x": "p + x^2"}, (-1, 1), 2.0)
    assert min(values_of(diagram, "escape")) < 0
    (note,) = diagram.notes
    assert note.startswith("No attractor was found at p = 0.00")
    assert "grows without bound in x" in note


def test_a_model_with_a_cycle_and_no_equilibrium_has_a_diagram():
    # The rates have a pole at the centre.
    diagram = diagram_of(ROTATION, (1, 4), h="p/(x^2 + y^2) - 1")
    (cycles,) = diagram.branches
    assert cycles.maxima[:, 0] == pytest.approx(np.sqrt(cycles.parameters[:, 0]), rel=1e-5)


def test_turns_do_not_change_a_branch(monkeypatch):
    monkeypatch.setattr(scan, "THOROUGH", scan.Sampling(0, 0))
    whole = genbif.diagram("rosenzweig_macarthur", {"K": (1, 30)}, set={"K": 5})
    monkeypatch.setattr(atlas, "_CYCLES_TURN", Turn(1e-5))
    paused = genbif.diagram("rosenzweig_macarthur", {"K": (1, 30)}, set={"K": 5})
    assert np.array_equal(whole.branches[-1].periods, paused.branches[-1].periods)
    assert paused.branches[-1].ends == ("hopf", "range")


@pytest.mark.parametrize("turn", [1e-5, 3e-4])
def test_pieces_of_a_loop_that_were_followed_in_turns_make_one_branch(monkeypatch, turn):
    monkeypatch.setattr(atlas, "_CYCLES_TURN", Turn(turn))
    diagram = diagram_of(ROTATION, (-2, 2), 1.5, h="1 - p^2 - (x^2 + y^2 - 2)^2")
    (loop,) = branches_of(diagram, "cycle")
    assert loop.ends == ("closed", "closed")
    assert_points(diagram, 1e-7, cycle_fold=[-1, 1])
    assert sorted(point.remark for point in diagram.at(0.1) if point.period) == ["stable", "unstable"]
    assert not diagram.notes


@pytest.mark.parametrize("own", [-0.3, 0.1, 0.5])
def test_a_loop_has_its_solution_at_the_value_where_it_was_seeded(own):
    model = model_of(ROTATION, {"p": own}, 1.2, h="1 - p^2 - (x^2 + y^2 - 2)^2")
    diagram = genbif.diagram(model, {"p": (-2, 2)})
    assert sorted(point.remark for point in diagram.at(own) if point.period) == ["stable", "unstable"]


def test_a_budget_that_runs_out_is_noted_and_more_effort_helps():
    def notes(effort):
        return " ".join(genbif.diagram("rosenzweig_macarthur", {"K": (1, 30)}, effort=effort).notes)

    assert "--effort" in notes(0.01)
    assert not notes(0.5)


def test_a_plane_gets_the_curve_that_neither_scan_nor_edge_meets():
    # The Hopf curve is a circle of the radius 0.1 around (0.75, 0.75).
    model = model_of(ROTATION, {"a": 0.3, "b": 0.3}, h="0.01 - (a - 0.75)^2 - (b - 0.75)^2 - x^2 - y^2")
    diagram = genbif.diagram(model, {"a": (0, 1), "b": (0, 1)})
    (curve,) = diagram.branches
    assert np.hypot(*(curve.parameters - 0.75).T) == pytest.approx(0.1)
    assert all(check.is_matched and list(check.parameters) == ["a", "b"] for check in diagram.audit)


class Forgetful(Backend):
    name = "forgetful"

    def diagram(self, model, vary):
        return replace(genbif.diagram(model, vary, cycles=False), audit=[], notes=[])


def test_the_diagram_of_a_plugin_is_audited():
    plugin = type("Plugin", (), {"genbif_backends": hookimpl(lambda self: [Forgetful()])})()
    name = genbif.plugin_manager().register(plugin)
    try:
        diagram = genbif.diagram("rosenzweig_macarthur", {"K": (1, 30)}, backend="forgetful")
    finally:
        genbif.plugin_manager().unregister(name=name)
    (note,) = diagram.notes
    assert "a cycle that no stable branch has" in note
    assert "native backend" in note
    assert all(check.is_matched == (check.kind == "equilibrium") for check in diagram.audit)


def test_at_gives_the_nearest_row_where_it_cannot_solve(monkeypatch, caplog):
    diagram = genbif.diagram("rosenzweig_macarthur", {"K": (1, 30)})
    (exact,) = (point for point in diagram.at(25) if point.period)

    def fail(*_):
        raise Rejected

    monkeypatch.setattr(section, "_cycle", fail)
    (near,) = (point for point in diagram.at(25) if point.period)
    assert (near.period, near.remark) == (pytest.approx(exact.period, rel=0.02), "stable")
    assert "nearest row stands in" in caplog.text
