"""The cycles of the shipped models with default settings, against published values and against shooting."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import assert_points, branches_of, loop_by_shooting, places_of, points_of, shipped_diagram, shoot

CHAIN = "food_chain", "d1", 0.1, 0.6
CONTROL = "adaptive_control", "alpha", -0.2, 1.5
LETELLIER = "letellier_aziz_alaoui", "a1", 1, 2.2
CATALYST = "catalytic_oscillator", "q2", 0.5, 2
LORENZ = "lorenz", "r", 0, 30
ENRICHED_CHAIN = ("food_chain", "K", 0.3, 1.5), {"d1": 0.4, "d2": 0.01}


def has(diagram, kind, value, **tolerance):
    """The point of this kind at this value."""
    found = [p for p in points_of(diagram, kind) if list(p.parameters.values()) == pytest.approx([value], **tolerance)]
    assert len(found) == 1
    return found[0]


@pytest.mark.parametrize(
    ("arguments", "kind", "value", "rel"),
    [
        (CHAIN, "hopf", 0.512270662, 1e-7),
        (CHAIN, "period_doubling", 0.428911256, 1e-7),
        (CHAIN, "period_doubling", 0.216681295, 1e-7),
        (CHAIN, "cycle_fold", 0.20804521, 1e-7),
        (CHAIN, "cycle_fold", 0.541366258, 1e-7),
        (LETELLIER, "hopf", 1.296573231, 1e-7),
        (LETELLIER, "period_doubling", 1.595937301, 1e-7),
        (LETELLIER, "cycle_fold", 1.7805, 3e-5),
        (CONTROL, "period_doubling", 0.6303020, 1e-6),
        (CONTROL, "period_doubling", 0.5796299, 1e-6),
        (CATALYST, "fold", 1.042049, 1e-6),
        (CATALYST, "fold", 1.052200, 1e-6),
        (("chemostat", "X_in", 0, 200), "branch_point", 8 / 3, 1e-7),
        (("chemostat", "X_in", 0, 200), "branch_point", 37.1182257, 1e-7),
        (("chemostat", "X_in", 0, 200), "hopf", 121.8565131, 1e-7),
    ],
)
def test_a_published_point(arguments, kind, value, rel):
    assert has(shipped_diagram(*arguments), kind, value, rel=rel)


def test_the_three_doublings_and_folds_of_the_enriched_chain():
    diagram = shipped_diagram(*ENRICHED_CHAIN[0], **ENRICHED_CHAIN[1])
    hopf = diagram.points.index(has(diagram, "hopf", 0.768034, abs=1e-6))
    (branch,) = (branch for branch in branches_of(diagram, "cycle") if hopf in branch.marks.values())
    points = [diagram.points[index] for _, index in sorted(branch.marks.items())]
    for kind, values in [
        ("period_doubling", [0.897775, 0.946735, 1.17654]),
        ("cycle_fold", [0.961219, 0.934623, 1.17708]),
    ]:
        found = [point.parameters["K"] for point in points if point.kind == kind]
        assert all(pytest.approx(value, abs=1.5e-6 if value < 1 else 5e-6) in found for value in values)


@pytest.mark.parametrize(
    ("arguments", "value", "l1", "remark"),
    [
        (CATALYST, 1.051558, 10.70, "subcritical"),
        (CATALYST, 1.040991, 4.332, "subcritical"),
        (CONTROL, 1, -0.3, "supercritical"),
    ],
)
def test_the_first_lyapunov_coefficient(arguments, value, l1, remark):
    hopf = has(shipped_diagram(*arguments), "hopf", value, rel=1e-6)
    assert (hopf.coefficients["l1"], hopf.remark) == (pytest.approx(l1, rel=1e-3), remark)


def test_the_neutral_saddle_of_the_control_loop_is_no_torus_point():
    diagram = shipped_diagram(*CONTROL)
    assert has(diagram, "period_doubling", 0.6303020, rel=1e-6).period == pytest.approx(6.364071, abs=1e-6)
    assert not points_of(diagram, "torus")


@pytest.mark.parametrize(
    ("arguments", "value", "period", "multipliers"),
    [
        # The thesis prints the multipliers of the adjoint problem, which are the reciprocals.
        (CHAIN, 0.25, 24.282248, [1 / 0.6440615, 1 / 610.7464]),
        (LORENZ, 21, 0.816222, [1.26094, 1.13431e-5]),
    ],
)
def test_a_saddle_cycle(arguments, value, period, multipliers):
    diagram = shipped_diagram(*arguments)
    cycle = next(point for point in diagram.at(value) if point.period == pytest.approx(period, abs=1e-6))
    assert cycle.multipliers == pytest.approx([*multipliers, 1], rel=1e-5)
    assert np.sort(np.linalg.eigvals(shoot(diagram.model, cycle)[1]))[[2, 0]] == pytest.approx(multipliers, rel=1e-5)


@pytest.mark.parametrize(
    ("arguments", "kind", "value", "multiplier"),
    [
        (("diehl", "z", 0.1, 50), "cycle_fold", 4.01376, 1),
        (("diehl", "z", 0.1, 50), "cycle_fold", 4.5131985, 1),
        (CATALYST, "cycle_fold", 1.039163, 1),
        (CHAIN, "cycle_branch_point", 0.540994, 1),
        (LETELLIER, "period_doubling", 1.866204, -1),
    ],
)
def test_shooting_confirms_a_point(arguments, kind, value, multiplier):
    diagram = shipped_diagram(*arguments)
    point = has(diagram, kind, value, rel=1e-6)
    end, monodromy = shoot(diagram.model, point)
    assert end == pytest.approx(list(point.state.values()), rel=1e-6)
    # The polynomial is well conditioned where the eigenvalue is double, as the eigenvalues are not.
    nontrivial = np.polydiv(np.poly(monodromy), [1, -1])[0]
    assert np.polyval(nontrivial, multiplier) == pytest.approx(0, abs=1e-4)


def test_the_points_of_van_voorns_models():
    allee = shipped_diagram("bazykin_berezovskaya", "m", 0.3, 1.2)
    assert_points(allee, branch_point=[0.5, 1], hopf=[0.75], heteroclinic=[0.73544224402877])
    connections = {"homoclinic": [13.92655741] * 2, "point_to_cycle": [24.057900322267] * 2}
    assert_points(shipped_diagram(*LORENZ), branch_point=[1], hopf=[470 / 19] * 2, **connections)
    toxicant = "toxicant_chemostat", "D", 0.001, 0.5
    diagram = shipped_diagram(*toxicant)
    # Below the first loop there are stable cycles which no Hopf point leads to, and which simulation finds.
    loops = [loop_by_shooting(diagram, point) for point in diagram.points[1:3]]
    assert_points(diagram, 1e-7, branch_point=[0.004683544], homoclinic=loops, hopf=[0.0056202441], fold=[0.4197645298])
    assert places_of(shipped_diagram(*toxicant, c_r=1), "fold")[-1] == pytest.approx([0.4452270289], rel=1e-7)


def test_the_tiny_populations_of_the_deb_cycle_are_right():
    diagram = shipped_diagram("deb", "N", 0, 8)
    (cycle,) = (point for point in diagram.at(7.1) if point.kind == "cycle")
    model, times = diagram.model_at(cycle), np.linspace(0, cycle.period, 200)
    logarithms = np.log(cycle.orbit.at(times))
    assert logarithms[:, 0].min() < np.log(1e-15)
    direct = solve_ivp(
        lambda _, w: model.rhs(np.exp(w)) / np.exp(w),
        times[[0, -1]],
        logarithms[0],
        "LSODA",
        times,
        rtol=1e-11,
        atol=1e-11,
    )
    assert logarithms == pytest.approx(direct.y.T, abs=1e-3)
