"""The shipped figures of chaos. Their planes take minutes, and `make test-all` computes them at full size."""

import pytest
from support import CHAOS_STUDIES, assert_expected_values, places_of, run_shipped, shipped_analysis

import genbif_core as genbif
from genbif_core.registry import provided, stage_named
from genbif_core.study.plan import read_study

# These few draw every kind of panel.
QUICK = [
    "vanvoorn_fig4_5",
    "vanvoorn_fig4_9",
    "vanvoorn_fig5_3",
    "vanvoorn_fig5_4",
    "vanvoorn_fig5_5",
    "vanvoorn_fig7_5",
]


def figure_of(study):
    """With an orbit diagram of fewer values."""
    *analyses, figure = read_study(provided("studies")[study]).jobs
    results = {
        job.name: stage_named("orbit_diagram")(job.stage.document() | {"values": 20}).run({})
        if job.stage.name == "orbit_diagram"
        else shipped_analysis(study, job.name)
        for job in analyses
    }
    assert_expected_values([study], results)
    return figure.stage.run(results)


def test_the_quick_figures():
    legends = {}
    for study in QUICK:
        picture = figure_of(study)
        assert len(picture.numbers) > 50
        legends[study] = [text.get_text() for legend in picture.figure.legends for text in legend.texts]
    assert {"orbit 4", "$d_{1}$ = 0.2809081"} <= set(legends["vanvoorn_fig5_5"])
    assert {"$x_{3}$ can die out", "T$_{hom}$: cycle-to-cycle tangency"} <= set(legends["vanvoorn_fig5_3"])


def test_the_eco_epidemic_orbits_have_the_regimes_that_their_titles_give():
    analyses = [job for job in read_study(provided("studies")["stiefs_fig4_4"]).jobs if job.stage.name == "simulation"]
    regimes = [genbif.lyapunov(job.stage.flow.model, time=2e4, count=2).regime for job in analyses]
    assert regimes == ["cycle", "torus", "cycle", "chaos", "chaos"]


def test_the_eco_epidemic_model_has_the_double_hopf_point_of_its_class():
    plane = genbif.diagram("eco_epidemic_holling", {"g_x": (0.56, 0.63), "l_s": (0.44, 0.55)}, cycles=False)
    assert places_of(plane, "double_hopf").ravel() == pytest.approx([0.57583253, 0.49430758], abs=1e-8)


def test_every_figure_of_chaos_at_full_size():
    results, figures = run_shipped(CHAOS_STUDIES)
    assert set(figures) == set(CHAOS_STUDIES)
    assert_expected_values(CHAOS_STUDIES, results)
    assert not [note for result in results.values() for note in result.notes if "incomplete" in note]
    ends = {kind: set() for kind in ("point_to_cycle", "cycle_to_cycle", "cycle_fold")}
    for branch in results["food_chain_tangencies"].branches:
        ends[branch.kind] |= set(branch.ends)
    assert ends["point_to_cycle"] == {"nonhyperbolic"}
    assert "closed" in ends["cycle_to_cycle"]
    (curve,) = (one for one in results["circuit_connection_plane"].branches if one.kind == "point_to_cycle")
    assert curve.parameters[curve.parameters[:, 1].argmax()] == pytest.approx([-1.026445, 0], abs=1e-3)
