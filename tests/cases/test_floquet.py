"""The arithmetic of cycles: places and their errors, stiffness, corners and jumps, symmetric waves, and bursts."""

from itertools import islice

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import branches_of, diagram_of, model_of, points_of, shoot

import genbif_core as genbif
from genbif_core.continuation.arclength.follower import Follower
from genbif_core.continuation.automatic.stepwise import follow_simulation
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.continuation.equilibria.search import find_equilibria
from genbif_core.diagrams.orbit import Orbit
from genbif_core.piecewise import on_mesh
from genbif_core.systems.field import VectorField
from genbif_core.systems.symmetry import symmetries

# The unit circle, with the period 2π and the multiplier exp(-4π).
CIRCLE = {"x": "x*(1 - x^2 - y^2) - y", "y": "y*(1 - x^2 - y^2) + x"}
LORENZ = {"x": "y - x", "y": "-x*z + 0.1*abs(z)", "z": "x*y - p"}


def cycles_at(diagram, value):
    return [point for point in diagram.at(value) if point.kind == "cycle"]


def assert_placed(point, exact, most):
    """The estimate covers the true error, and is below `most`."""
    assert abs(point.parameters["p"] - exact) <= point.error["p"] < most


def from_hopf(model, low, high):
    diagram = genbif.diagram(model, {"p": (low, high)}, cycles=False)
    return diagram.follow(points_of(diagram, "hopf")[0])


def test_two_patches_lose_their_synchrony_at_period_doublings():
    equations = {}
    for own, other in ("12", "21"):
        eaten = f"9.96*n{own}*q{own}/(9.96 + n{own})"
        equations[f"n{own}"] = f"n{own}*(1 - n{own}/p) - {eaten}"
        equations[f"q{own}"] = f"{eaten} - q{own} + 0.5*(q{other} - q{own})"
    diagram = diagram_of(equations, (1, 30), (1, 1, 0.9, 1.1), [f"{name} >= 0" for name in equations])
    # By shooting with SciPy's DOP853, on one patch in logarithms and on the difference of the two.
    for point, exact in zip(points_of(diagram, "period_doubling"), (19.0005619368, 26.5164604608), strict=True):
        assert_placed(point, exact, 1e-6)
    assert sum(branch.ends[0] == "period_doubling" for branch in branches_of(diagram, "cycle")) == 2
    assert pytest.approx(25.19225, abs=1e-5) in [
        one.period for one in cycles_at(diagram, 18.55) if one.remark == "stable"
    ]
    # Beyond a torus point and the doublings, only the audit has something to say.
    assert all(note.startswith("Simulations") for note in diagram.notes)


@pytest.mark.parametrize(
    ("kind", "more"),
    [
        ("torus", {"u": "g*u - 0.3*v", "v": "g*v + 0.3*u"}),
        ("cycle_branch_point", {"u": "u*(g - u)"}),
        ("cycle_branch_point", {"u": f"{CIRCLE['x']} + (u - x)*(g - (u - x)^2)"}),
    ],
)
def test_a_mode_that_is_sharper_than_the_orbit_is_resolved(kind, more):
    # The mean of 1/(a - cos t) is 1/√(a² - 1).
    model = model_of(CIRCLE | more, {"p": 0.3}, [1, 0] + [0] * len(more), g="p - 0.1/(1.02 - x)")
    diagram = follow_simulation(model, {"p": (0.2, 0.8)})
    (point,) = points_of(diagram, kind)
    assert_placed(point, 0.1 / np.sqrt(1.02**2 - 1), 1e-6)


def test_a_fold_of_cycles_has_an_honest_error():
    diagram = diagram_of({"x": "x*h - y", "y": "y*h + x"}, (-1, 1), h="p + s - s^2", s="x^2 + y^2")
    assert_placed(*points_of(diagram, "cycle_fold"), -0.25, 1e-8)


def test_the_cycles_of_a_stiff_network_are_stable():
    equations = {
        "a": "2.8384448207706775e-9*b - 2.276606366932523e-10*a - fast - slow",
        "b": "-2.8384448207706775e-9*b + 2.276606366932523e-10*a + fast + slow",
        "c": "-1.0000091094346868*c + 0.002345143593835089*d + fast",
        "d": "29473.54319518398*e - 0.01816749288551057*d - 0.002345143593835089*d + slow",
        "e": "1.0000091094346868*c - 29473.54319518398*e + 2.499174147678733e-5*f - fast",
        "f": "0.01816749288551057*d - 2.499174147678733e-5*f - slow",
    }
    start = (
        1.6563516576558746,
        3.5232975392793924e8,
        1,
        0.0038843824790898043,
        3.7708607296986027e-10,
        0.08021161610521155,
    )
    domain = [f"{name} >= 0" for name in equations]
    diagram = diagram_of(equations, (4e-4, 6e-4), start, domain, fast="1.6010576150026472e9*a*e", slow="p*a*f")
    (branch,) = branches_of(diagram, "cycle")
    assert branch.stable[branch.parameters[:, 0] > 5.161e-4].all()
    assert max(len(orbit.widths) for orbit in branch.orbits) < 100
    assert not any("uncertain" in note for note in diagram.notes)


@pytest.mark.parametrize(("rate", "growth"), [(1e4, -0.01), (1e9, -0.01), (1e9, 0.01), (1e9, 300)])
def test_a_fast_direction_leaves_the_other_multipliers_sharp(rate, growth):
    # w follows r², so the radius has the exponent -2p.
    equations = {"x": "x*(p - w) - y", "y": "y*(p - w) + x", "w": f"{rate}*(x^2 + y^2 - w)", "u": f"{growth}*u + x"}
    (branch,) = branches_of(from_hopf(model_of(equations, {"p": 0}, 0), -0.5, 0.5), "cycle")
    assert branch.eigenvalues[-1, :2].real == pytest.approx([growth, -1], rel=2e-4)
    assert (branch.stable[3:] == (growth < 0)).all()
    assert not branch.uncertain[3:].any()


def test_the_doubt_about_stiff_canards_needs_no_note():
    equations = {"x": "(q*y - x*y + x*(1 - x))/0.0099", "y": "(p*z - q*y - x*y)/1.98e-5", "z": "x - z"}
    diagram = from_hopf(model_of(equations, {"p": 0.5}, 0.1, ["x >= 0", "y >= 0", "z >= 0"], q="7.62e-5"), 0.4, 0.6)
    assert points_of(diagram, "cycle_fold")[0].error["p"] < 1e-8
    assert not diagram.notes


def test_a_cycle_with_corners_folds_wherever_it_turns():
    diagram = genbif.diagram(model_of(LORENZ, {"p": 5}, (-4, 5, 0)), {"p": (4.7, 6)}, doublings=0, connect=False)
    folds = points_of(diagram, "cycle_fold")
    assert (folds[0].parameters["p"], folds[0].period) == (
        pytest.approx(4.839196, abs=1e-6),
        pytest.approx(18.8, abs=1e-3),
    )
    assert not points_of(diagram, "cycle_branch_point")
    for branch in branches_of(diagram, "cycle"):
        steps = np.diff(branch.parameters[:, 0])
        # Where the branch has all but reached its homoclinic orbit, the steps leave out pairs of folds.
        for row in np.flatnonzero((steps[:-1] * steps[1:] < 0) & (branch.periods[1:-1] < 40)) + 1:
            assert min(abs(fold.parameters["p"] - branch.parameters[row, 0]) for fold in folds) < 1e-6
    assert not any("no point confirmed" in note for note in diagram.notes)


def test_a_jump_from_a_rounded_constant_ends_no_branch():
    equations = {"x": "p*x - y - if(x < 0.1, 1, 1.00001)*x*s", "y": "x + p*y - y*s"}
    diagram = diagram_of(equations, (-1, 1), (0.1, 0), s="x^2 + y^2")
    (branch,) = branches_of(diagram, "cycle")
    assert branch.ends == ("hopf", "range")
    assert branch.maxima[:, 1] ** 2 == pytest.approx(branch.parameters[:, 0], rel=2e-5, abs=1e-10)
    assert branch.stable[1:].all()
    assert not diagram.notes


@pytest.mark.parametrize("push", ["if(y > 0, 1, -1)", "if(y > 0, 1, 0) - if(y < 0, 1, 0)"])
@pytest.mark.parametrize("more", [{}, {"z": "push - 0.5*z"}])
def test_a_relay_oscillator_has_its_exact_multiplier(push, more):
    # Each half turn is a damped oscillation around ±1, which shrinks by q.
    diagram = diagram_of({"x": "y", "y": "push - x - 2*p*y"} | more, (0.05, 0.6), push=push)
    (branch,) = branches_of(diagram, "cycle")
    p = branch.parameters[:, 0]
    q = np.exp(-np.pi * p / np.sqrt(1 - p**2))
    assert branch.ends == ("range", "range")
    assert branch.periods == pytest.approx(2 * np.pi / np.sqrt(1 - p**2), rel=1e-7)
    assert branch.maxima[:, 0] == pytest.approx((1 + q) / (1 - q), rel=1e-6)
    expected = np.column_stack([q**2] + [np.exp(-branch.periods / 2)] * len(more))
    assert np.sort(branch.multipliers[:, :-1].real) == pytest.approx(np.sort(expected), rel=1e-5)
    assert branch.errors.max() < 1e-5
    assert "slide along the jump" in diagram.notes[-1]


def test_a_fold_of_cycles_that_cross_a_moving_jump():
    # The angle turns twice as fast above the line y = p/10. The radius does not feel that.
    equations = {"x": "x*h - y*w", "y": "y*h + x*w"}
    diagram = diagram_of(equations, (-1, -0.05), h="p + s - s^2", s="x^2 + y^2", w="if(y > p/10, 2, 1)")
    (fold,) = points_of(diagram, "cycle_fold")
    assert_placed(fold, -0.25, 1e-7)
    assert fold.period == pytest.approx(1.5 * np.pi - np.arcsin(0.025 * np.sqrt(2)), rel=1e-6)


def test_a_branch_ends_where_its_cycle_begins_to_slide():
    equations = {"x": "p*x - y - x*(x^2 + y^2) - heaviside(x - 0.5)", "y": "x + p*y - y*(x^2 + y^2)"}
    branch = branches_of(diagram_of(equations, (-1, 1), 0), "cycle")[0]
    assert branch.ends == ("hopf", "switch")
    assert branch.parameters[-1, 0] == pytest.approx(0.25, abs=1e-5)


def test_three_competitors_have_rotating_and_standing_waves():
    equations = {}
    for own, left, right in ("123", "231", "312"):
        equations[f"x{own}"] = f"5*x{own}*(1 - (1 - p)*y{own} - p/2*(x{left} + x{right}))"
        equations[f"y{own}"] = f"x{own} - y{own}"
    diagram = diagram_of(equations, (0.35, 0.47), 1, [f"{name} >= 0" for name in equations])
    cycles = cycles_at(diagram, 0.45)
    assert sorted(one.period for one in cycles) == pytest.approx([5.12607] * 3 + [5.12936] * 3 + [5.47821], abs=1e-5)
    (pair,) = (one for one in cycles if np.allclose(*one.orbit.states[:, [0, 2]].T))
    assert pair.period == pytest.approx(5.12607, abs=1e-5)
    for one in cycles[:3]:
        assert shoot(diagram.model, one)[0] == pytest.approx(list(one.state.values()), rel=1e-5)
    assert not diagram.notes


def ring(size):
    equations = {}
    for k in range(size):
        growth, left, right = f"(p - x{k}^2 - y{k}^2)", (k - 1) % size, (k + 1) % size
        equations[f"x{k}"] = f"{growth}*x{k} - y{k} + 0.3*x{k}^2 - 0.1*(x{left} + x{right})"
        equations[f"y{k}"] = f"{growth}*y{k} + x{k} - 0.1*(y{left} + y{right})"
    return model_of(equations, {"p": 0}, 0.1)


@pytest.mark.parametrize("size", [3, 4, 7])
def test_a_ring_has_its_turns_and_reflections(size):
    field = VectorField(ring(size), ["p"])
    assert len(symmetries(field, np.zeros(field.m), np.ones(field.m))) == 2 * size


def test_a_ring_of_four_has_three_kinds_of_wave():
    diagram, waves = from_hopf(ring(4), -0.1, 0.05), set()
    for branch in branches_of(diagram, "cycle"):
        assert branch.ends == ("hopf", "range")
        orbit, turn = branch.orbits[-1], np.arange(32) / 32
        first = np.exp(-2j * np.pi * turn) @ orbit.at(turn * orbit.period)[:, ::2]
        first /= first[np.argmax(np.abs(first) > 0.5 * np.abs(first).max())]
        waves.add(tuple(np.round(first**2, 3) + 0))
        assert first[:2] == pytest.approx(-first[2:], abs=1e-5)
    # These are the squares of the amplitudes: a rotating wave, and standing waves with nodes on and between the cells.
    assert waves == {(1, -1, 1, -1), (1, 0, 1, 0), (0, 1, 0, 1), (1, 1, 1, 1)}


def test_a_burst_of_dozens_of_spikes_is_solved_for_and_followed():
    def rates(_, u):
        return u[1] + 3 * u[0] ** 2 - u[0] ** 3 - u[2] + 2.3, 1 - 5 * u[0] ** 2 - u[1], 2e-4 * (4 * (u[0] + 1.6) - u[2])

    equations = {"x": "y + 3*x^2 - x^3 - z + p", "y": "1 - 5*x^2 - y", "z": "0.0002*(4*(x + 1.6) - z)"}
    field = VectorField(model_of(equations, {"p": 2.3}, (-1, -5, 2)), ["p"])
    shot = solve_ivp(rates, (0, 1655.3), [-1.3, -7.473051, 2.092143], "LSODA", rtol=1e-8, atol=1e-10)
    nodes, widths, period = on_mesh(shot.t, shot.y.T, 10, 1e-12)
    spaces = Spaces(field, find_equilibria(field, 2, 2.6)[1])
    problem, point = starts.from_orbit(spaces, Orbit(period, widths, nodes, np.zeros(3)), np.array([2.3]))
    assert problem.row(point).coefficients["period"] == pytest.approx(1655.2677, abs=1e-3)
    for step in islice(Follower(problem, point, problem.control), 15):
        assert step.arc.end.local.findings.spectrum.is_stable
        assert step.arc.end.local.findings.error < 2e-3
    assert abs(problem.parameters(step.arc.end.u)[0] - 2.3) > 0.01
