"""Diagrams of models whose formulas cancel, or whose derivatives are large."""

import os

import numpy as np
import pytest

import genbif_core as genbif

full_size = pytest.mark.skipif(not os.environ.get("GENBIF_ALL_TESTS"), reason="set GENBIF_ALL_TESTS=1")


def ivlev(response="a*(1 - exp(-b*x))"):
    return genbif.Model(
        variables={"x": 0.1, "y": 1},
        parameters={"K": 1, "m": 0.1, "a": 1, "b": 2},
        definitions={"f": response},
        equations={"x": "x*(1 - x/K) - f*y", "y": "f*y - m*y"},
        domain=["x >= 0", "y >= 0"],
    )


def stable_periods(diagram, value):
    return [point.period for point in diagram.at(value) if point.kind == "cycle" and point.remark == "stable"]


@pytest.mark.parametrize("response", ["a*(1 - exp(-b*x))", "-a*exp(-x*b) + a"])
def test_ivlev_cycles_grow_from_the_hopf_point_while_the_prey_falls_to_nothing(response):
    diagram = genbif.diagram(ivlev(response), {"K": (0.05, 12)})
    assert not diagram.notes
    assert stable_periods(diagram, 4) == pytest.approx([120.640063], rel=1e-6)
    assert stable_periods(diagram, 8) == pytest.approx([238.819002], rel=1e-6)
    assert len(stable_periods(diagram, 11.9)) == 1


def test_ivlev_cycles_are_found_far_from_the_hopf_point():
    diagram = genbif.diagram(ivlev(), {"K": (3, 12)})
    assert stable_periods(diagram, 4) == pytest.approx([120.640063], rel=1e-6)
    assert stable_periods(diagram, 8) == pytest.approx([238.819002], rel=1e-6)
