"""Rescaling the variables, the time and the parameter changes no special point."""

import re
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from support import ALL_TESTS, model_of, values_by_kind

import genbif_core as genbif


class Case(NamedTuple):
    equations: dict[str, str]
    ends: tuple[float, float]
    start: tuple[float, ...]
    kinds: str
    is_positive: bool = False
    cycles: bool = True


BAUTIN = {"x": "(p - 0.3 + x^2 + y^2 - (x^2 + y^2)^2)*x - y", "y": "x + (p - 0.3 + x^2 + y^2 - (x^2 + y^2)^2)*y"}
CASES = {
    "budworm": Case({"x": "p*x*(1 - x/10) - x^2/(1 + x^2)"}, (0.1, 1), (1,), "fold fold", True),
    "pitchfork": Case({"x": "(p - 0.3)*x + y^3 - x^5", "y": "x - y"}, (-1, 1), (1, 1), "branch_point fold fold"),
    "food chain": Case(
        {"x": "x*(p - x - y)", "y": "y*(x - 1 - z)", "z": "z*(y - 2)"},
        (0.2, 6), (1, 1, 1), "branch_point branch_point", True, False,
    ),
    "enrichment": Case(
        {"x": "x*(1 - x/p) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.4)"}, (0.2, 3), (1, 1), "branch_point hopf", True
    ),
    "corner": Case({"x": "min(p, 2 - p/2) - x"}, (0, 3), (1,), "switch"),
    "cycle fold": Case(BAUTIN, (-0.2, 0.6), (0.5, 0.5), "cycle_fold hopf"),
    "doubling": Case(
        {"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - p)"}, (2.6, 3.1), (1, 1, 1), "period_doubling"
    ),
    "homoclinic": Case({"x": "y", "y": "p - x + x^2 - x*y"}, (-0.6, 0.4), (0.5, 0.5), "fold homoclinic hopf"),
    "reactor from zero": Case(
        {"x": "-x + p*(1 - x)*exp(y)", "y": "-3*y + 14*p*(1 - x)*exp(y)"},
        (0, 0.3), (0, 0), "fold fold homoclinic hopf",
    ),
    "brusselator from zero": Case({"x": "2 - (p + 1)*x + x^2*y", "y": "p*x - x^2*y"}, (1, 6), (0, 0), "hopf", True),
    "bautin from zero": Case(BAUTIN, (-0.2, 0.6), (0, 0), "cycle_fold hopf"),
}  # fmt: skip
SLOW = ("doubling", "reactor from zero", "bautin from zero", "pitchfork", "enrichment")


def rescaled(case, units, time, parameter):
    """The diagram in which each number is the case's own times its unit."""
    factors = dict(zip(case.equations, map(float, units), strict=True)) | {"p": float(parameter)}
    rates = (re.sub(r"\b[xyzp]\b", lambda x: f"({x[0]}/{factors[x[0]]!r})", rate) for rate in case.equations.values())
    equations = {x: f"{factors[x] / float(time)!r}*({rate})" for x, rate in zip(case.equations, rates, strict=True)}
    domain = [f"{name} >= 0" for name in equations] * case.is_positive
    model = model_of(equations, {"p": parameter * np.mean(case.ends)}, np.multiply(case.start, units), domain)
    return genbif.diagram(model, {"p": tuple(parameter * np.array(case.ends))}, cycles=case.cycles)


@cache
def in_own_units(name):
    case = CASES[name]
    return rescaled(case, np.ones(len(case.start)), 1, 1)


def outline(diagram):
    ends = sorted((branch.kind, *sorted(branch.ends)) for branch in diagram.branches)
    return ends, sorted((point.kind, point.remark) for point in diagram.points), len(diagram.notes)


@pytest.mark.parametrize("seed", range(6 if ALL_TESTS else 1))
@pytest.mark.parametrize("name", CASES)
def test_units_do_not_matter(name, seed):
    if name in SLOW and not ALL_TESTS:
        pytest.skip("make test-all runs it")
    case, random = CASES[name], np.random.default_rng([seed, len(name)])
    # Even seeds take the extremes, and odd ones anything between.
    count = len(case.start) + 2
    *units, time, parameter = 10.0 ** (random.uniform(-9, 9, count) if seed % 2 else random.choice([-9, 9], count))
    own, other = in_own_units(name), rescaled(case, units, time, parameter)
    assert sorted(point.kind for point in own.points) == case.kinds.split()
    assert outline(other) == outline(own)
    for kind, values in values_by_kind(other).items():
        assert np.divide(values, parameter) == pytest.approx(values_by_kind(own)[kind], abs=1e-7)
    for point in other.points:
        twins = [one for one in own.points if one.kind == point.kind]
        if "omega" in point.coefficients:
            assert point.coefficients["omega"] * time == pytest.approx(twins[0].coefficients["omega"])
        assert point.error.get("p", 0) < 1e-5 * parameter
