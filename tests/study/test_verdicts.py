"""Expected values beside computed ones. The Rosenzweig–MacArthur model has its Hopf point at K = 21."""

from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_study_is_refused, direct, model_of, shipped_diagram

import genbif_core as genbif
from genbif_core.study.expected import Expected
from genbif_core.study.verdicts import checks_of


def checks(result=None, **claim):
    return checks_of(Expected(of="it", **claim), result or shipped_diagram("rosenzweig_macarthur", "K", 1, 30))


def verdicts(result=None, **claim):
    return [check.verdict for check in checks(result, **claim)]


@cache
def circles():
    """Of radius √p and period 2π, with the multiplier exp(-4πp)."""
    model = model_of({"x": "g*x - y", "y": "g*y + x"}, {"p": 0.5}, g="p - x^2 - y^2")
    return genbif.diagram(model, {"p": (-1, 1)})


@pytest.mark.parametrize(
    ("text", "more", "verdict"),
    [
        ("21.0009", {}, "met but for the last digit"),
        ("21.0011", {}, "differs"),
        ("20.99", {"within": 0.02}, "met"),
        ("20.99", {"within": 0.005}, "differs"),
        ("21.3", {}, "differs"),
        ("2.1000×10^1", {}, "met"),
        ("21.000001", {"origin": "exact"}, "met"),
        ("21.00001", {"origin": "Exact"}, "differs"),
        ("21.001", {"origin": "shooting"}, "differs"),
        ("21.001", {"origin": "shooting", "relative": 1e-4}, "met"),
        ("42/2", {}, "met"),
        ("20.9", {}, "differs"),
        ("21.1", {}, "differs"),
        ("22", {}, "differs"),
        ("2e1", {"origin": "by hand"}, "differs"),
        ("21.01", {"relative": 1e-6}, "differs"),
        ("43/2", {}, "differs"),
        ("stable", {}, "differs"),
    ],
)
def test_the_digits_and_the_origin_say_what_is_allowed(text, more, verdict):
    assert verdicts(kind="hopf", values={"K": text}, **more) == [verdict]


@given(st.integers(1, 9), st.integers(-30, 30))
def test_a_verdict_follows_from_the_difference(decimals, units):
    # The predator at the Hopf point is 75/7.
    text = f"{round(75 / 7, decimals) + units / 10**decimals:.{decimals}f}"
    (check,) = checks(kind="hopf", values={"Y": text})
    assert check.difference == pytest.approx(75 / 7 - float(text), abs=1e-11)
    assert (check.verdict == "met") == (text in (f"{75 / 7:.{decimals}f}", str(75 / 7)[: 3 + decimals]))
    assert not check.is_met or abs(units) <= 10


def test_all_values_come_from_one_point():
    assert verdicts(values={"K": "6", "X": "6", "Y": "0"}, origin="exact") == ["met"] * 3
    assert sorted(verdicts(values={"K": "6", "Y": "75/7"})) == ["differs", "met"]
    assert [check.computed for check in checks(values={"K": "21"}, number=1)] == pytest.approx([6])


def test_what_is_missing_is_never_met():
    for claim, why in [
        ({"kind": "fold", "values": {"K": "21"}}, "no such point"),
        ({"kind": "hopf", "number": 2, "values": {"K": "21"}}, "no such point"),
        ({"kind": "hopf", "values": {"omeg": "1"}}, "did you mean 'omega'"),
        ({"kind": "hopf", "values": {"2*remark": "1"}}, "is no number"),
        ({"kind": "hopf", "values": {"sqrt(-K)": "1"}}, "not defined"),
        ({"kind": "cycle", "at": 50, "values": {"period": "1"}}, "outside the diagram's range"),
        ({"kind": "torus", "holds": "K = K"}, "no such branch"),
        ({"kind": "equilibrium", "holds": "sqrt(-K) = 0"}, "not defined"),
        ({"holds": "kind = 1"}, "only numbers"),
    ]:
        (check,) = checks(**claim)
        assert (check.verdict, check.is_met) == ("not found", False)
        assert why in check.why
    assert checks_of(Expected(of="it", count=0), None)[0].verdict == "not computed"


def test_counts():
    kinds = {"fold": "met", "hopf": "differs", "cycle": "differs", "equilibrium": "differs", "LP": "not found"}
    assert {kind: verdicts(kind=kind, count=0)[0] for kind in kinds} == kinds
    assert [checks(circles(), kind="cycle", at=p, count=1)[0].computed for p in (-0.5, 0.5)] == [0, 1]
    plane = genbif.diagram("rosenzweig_macarthur", {"K": (1, 30), "D": (0.01, 0.15)}, cycles=False)
    assert [verdicts(plane, kind=kind, count=1)[0] for kind in ("hopf", "cycle")] == ["met", "not found"]
    assert verdicts(plane, kind="hopf", holds="K*(y*A - D) = kappa*(y*A + D)") == ["met"]
    assert verdicts(genbif.simulate("sdeb", 1), kind="cycle", count=0) == ["not found"]


def test_a_relation_among_small_numbers_needs_small_gaps():
    diagram = genbif.diagram(model_of({"x": "1e9*k - x"}, {"k": 1e-9}), {"k": (-5e-9, 5e-9)})
    assert [verdicts(diagram, holds=text)[0] for text in ("k > 4e-8", "k < 4e-8")] == ["differs", "met"]


def test_a_cycle_at_a_value_and_formulas_of_its_quantities():
    values = {"period/pi": "2", "log(multiplier_1)/pi": "-1", "x^2 + y^2": "0.25"}
    assert verdicts(circles(), kind="cycle", at=0.25, values=values, origin="exact") == ["met"] * 3


def test_a_relation_is_judged_at_its_worst_point():
    result = genbif.surface(direct([["a", -1], ["b - c", 0]]), dict.fromkeys("abc", (-1, 1)))
    assert verdicts(result, kind="hopf", holds="a = 0") == verdicts(result, kind="hopf", holds="b ≥ c") == ["met"]
    assert verdicts(result, holds=["a = 0", "b = c"]) == ["met"]
    for text, worst in [("a = 0.1*b", 0.1), ("b <= c", 2), ("-1 <= b <= 0.5", 0.5)]:
        (check,) = checks(result, kind="hopf", holds=text)
        assert (check.verdict, check.difference) == ("differs", pytest.approx(worst))


def test_a_variable_named_like_a_label_does_not_hide_the_kinds():
    diagram = genbif.diagram(model_of({"kind": "p - kind^2"}, {"p": 0.5}), {"p": (-1, 1)})
    assert verdicts(diagram, kind="equilibrium", holds="kind^2 = p") == ["met"]
    assert verdicts(diagram, kind="fold", values={"p": "0"}, origin="exact") == ["met"]


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("expected: [{of: mien, count: 1}]", "did you mean 'mine'"),
        ("expected: [{of: mine, kind: hpof, count: 1}]", "did you mean 'hopf'"),
        ("expected: [{of: mine, kind: hopf, at: 2, count: 0}]", "an equilibrium or a cycle"),
        ("expected: [{of: mine, values: {N: 2pi}}]", "expected a number"),
        ("expected: [{of: mine}]", "one of 'values', 'count' and 'holds'"),
        ("expected: [{of: mine, values: {N: '1,5'}}]", "decimal comma"),
        ("expected: [{of: mine, values: {2N: 1}}]", "an operator is missing"),
        ("expected: [{of: mine, holds: N + 1}]", "expected one equation"),
        ("expected: [{of: mine, holds: N = 1, relative: 1}]", "no meaning beside 'holds'"),
        ("expected: [{of: mine, count: 1, origin: exakt}]", "did you mean 'exact'"),
        ("departures: [{misprnt: Eq. 1}]", "did you mean 'misprint'"),
        ("departures: [{misprint: a, choice: b}]", "under one of"),
        ("figures: {one: {show: mine, caption: [a]}}", "expected text"),
    ],
)
def test_a_mistake_is_found_before_any_job_runs(cli, entry, cause):
    study = "analyses: {mine: {stage: continuation, model: sdeb, vary: {N: [0, 8]}}}\n"
    assert_study_is_refused(cli, study + entry, 2, cause)
