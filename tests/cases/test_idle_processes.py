"""Mapping a model into its class where one of its processes is zero."""

import numpy as np
import pytest
from support import ALL_TESTS

import genbif_core as genbif
from genbif_core.generalized.generalizing import common_class
from genbif_core.generalized.mapping import map_diagram

VARY = {"dP": (0.001, 0.3)}


def stage_structure():
    """Adults starve only where their net production nA is negative, which it is at no positive equilibrium."""
    return genbif.Model(
        variables={"R": 1, "J": 1, "A": 1, "P": 0.1},
        parameters={"dP": 0.2},
        definitions={
            "nJ": "5*R/(1 + R) - 1",
            "nA": "2.5*R/(1 + R) - 1",
            "dJ": "0.1 + P/(1 + J)",
            "gam": "if(nJ > 0, (nJ - dJ)/(1 - 0.01^(1 - dJ/nJ)), 0)",
        },
        equations={
            "R": "2 - R - 10*R/(1 + R)*(J + 0.5*A)",
            "J": "max(nA, 0)*A + nJ*J - gam*J - dJ*J",
            "A": "gam*J + (nA - max(nA, 0))*A - 0.1*A",
            "P": "(0.5*J/(1 + J) - dP)*P",
        },
        domain=["R >= 0", "J >= 0", "A >= 0", "P >= 0"],
    )


def mapped(model, vary):
    return map_diagram(genbif.diagram(model, vary, cycles=False), common_class([model], [vary]))


def test_starvation_that_never_sets_in_has_no_weight():
    found = mapped(stage_structure(), VARY)
    ((kind, row),) = found.bifurcations()
    values = dict(zip(found.names, row, strict=True))
    assert (kind, values["loss_A_1"], values["alpha_A"]) == ("fold", 0, pytest.approx(0.1))
    assert found.mismatch < 1e-7
    assert ["can be zero" in note for note in found.notes] == [True]


def test_a_flow_between_two_variables_may_set_in_along_the_branch():
    rates = {"x": "p - x - max(x - 1, 0)", "y": "1 + 3*max(x - 1, 0) - y^2"}
    found = mapped(genbif.Model(variables={"x": 1, "y": 1}, parameters={"p": 1}, equations=rates), {"p": (0.5, 3)})
    x, shares = (np.concatenate(parts) for parts in zip(*((c.u[:, 0], c.values) for c in found.curves), strict=True))
    assert [x.min(), x.max()] == pytest.approx([0.5, 2])
    assert shares[:, found.names.index("loss_x_1")] == pytest.approx(x / (x + np.maximum(x - 1, 0)))


def test_a_degenerate_equilibrium_is_not_taken_for_another_model():
    model = genbif.Model(variables={"x": 2}, parameters={"p": -0.5}, equations={"x": "p*(x - 2) + (x - 2)^3"})
    assert mapped(model, {"p": (-1, 0.5)}).curves


@pytest.mark.skipif(not ALL_TESTS, reason="make test-all runs it")
def test_the_stage_structured_model_has_a_combined_figure():
    combined = genbif.mapping(stage_structure(), VARY, cycles=False)
    (fold,) = (point for point in combined.points() if point["kind"] == "fold")
    assert fold["distance"] < 0.01
    assert combined.plot().axes
