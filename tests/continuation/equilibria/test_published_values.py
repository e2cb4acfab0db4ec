"""The shipped models with default settings, against values found without continuation."""

import pytest
from published_values import CASES
from scipy.optimize import fsolve
from support import branches_of, shipped_diagram, values_by_kind

import genbif_core as genbif


@pytest.mark.parametrize(("arguments", "values", "expected"), CASES.values(), ids=CASES)
def test_every_point_and_no_other(arguments, values, expected):
    diagram = shipped_diagram(*arguments, **values)
    assert values_by_kind(diagram) == expected
    assert {end for branch in branches_of(diagram) for end in branch.ends} <= {"range", "domain"}
    assert {end for branch in branches_of(diagram, "cycle") for end in branch.ends} <= {"range", *expected}
    assert not diagram.notes


@pytest.mark.parametrize("guess", [(1e-3, 1e-3), (300, 0.01), (0.02, 50), (0, 0)])
@pytest.mark.parametrize("case", ["deb", "lke", "smooth_analogue, D = 0.27", "diehl"])
def test_a_poor_guess_gives_the_same_points(case, guess):
    (name, parameter, *ends), values, expected = CASES[case]
    diagram = genbif.diagram(name, {parameter: ends}, set=values | dict(zip("XY", guess, strict=True)))
    assert values_by_kind(diagram) == expected


def test_deb_branches_solve_the_equations_and_keep_to_the_domain():
    def rates(state, n):
        x, y = state
        m = n / x - 0.25 * y / x - 0.15
        uptake, efficiency = 0.4 * x / (10 + x), 1 / (2 + 1 / (0.8 * m) - 1 / (0.5 + 0.8 * m))
        return [0.25 * m / (0.15 + m) - uptake * y / x, efficiency * uptake - 0.005]

    checked = 0
    for branch in branches_of(shipped_diagram("deb", "N", 0, 8)):
        for (n,), (x, y) in zip(branch.parameters, branch.states, strict=True):
            assert n - 0.25 * y - 0.15 * x > -1e-9
            if min(x, y) > 1e-3:
                assert fsolve(rates, [x, y], (n,), full_output=True)[0] == pytest.approx([x, y], rel=1e-6)
                checked += 1
    assert checked > 30
