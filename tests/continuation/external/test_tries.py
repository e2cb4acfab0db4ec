"""A package that reports a point several times is credited with the closest try, and the comparison says so."""

import csv

import numpy as np
import pytest
from support import PEERS, ROOT, model_of

import genbif_core as genbif
from genbif_core.continuation.automatic.equilibria import equilibrium_diagram
from genbif_core.continuation.automatic.solver import Solver
from genbif_core.continuation.external.confirmation import ReportedPoint, Reports, with_reports
from genbif_core.diagrams.abilities import Abilities
from genbif_core.diagrams.comparison import Run
from genbif_core.systems.field import VectorField

RULE = "is credited with the one closest to genbif's own"


def compared(*places, name="p"):
    """With a package that reports the fold at 2 at each of these places."""
    model, vary = model_of({"x": f"{name} - 2 - (x - 1)^2"}, {name: 3}, guess=2), {name: (1, 4)}
    ours, window = equilibrium_diagram(VectorField(model, [name]), 1, 4, Solver(), [])
    abilities = Abilities("theirs", ("equilibrium",), ("fold",))
    points = [ReportedPoint("fold", np.array([place]), np.ones((2, 1))) for place in places]
    diagrams = {"native": ours, "theirs": with_reports(ours, window, Reports(abilities, points[:1], points[1:]))}
    return genbif.Comparison(model, vary, dict.fromkeys(diagrams, Run(0.0, *abilities[1:])), diagrams)


def test_the_number_of_tries_and_their_spread_are_in_every_form_of_the_result(here):
    comparison = compared(2 + 3e-4, 2 + 1e-8, 2 - 1e-4)
    assert comparison.conclusions == [
        "theirs agrees on 1 point, to within 1e-08.",
        f"theirs reported 1 point in several tries, up to 3, and {RULE}. The tries at one point differ by up to "
        "0.0004. By its farthest try, it would disagree on 1 point.",
    ]
    shown = [(row["tries"], row["spread"], row["remark"]) for row in comparison.overview()]
    assert shown == [(None, None, ""), (3, 4e-4, "the try closest to genbif's")]
    finding = comparison.summary()["points"][0]["backends"]["theirs"]
    assert [finding[key] for key in ("tries", "spread", "farthest")] == pytest.approx([3, 4e-4, 1.5e-4])

    comparison.save("kept")
    again = genbif.load_result("kept")
    assert again.summary() == comparison.summary()
    assert again.diagrams["theirs"].points[0].tries == ({"p": 2 + 1e-8}, {"p": 2 - 1e-4}, {"p": 2 + 3e-4})
    with (here / "kept/comparison.csv").open() as stream:
        row = list(csv.DictReader(stream))[1]
    assert (row["tries"], float(row["spread"]), row["remark"]) == ("3", pytest.approx(4e-4), finding["remark"])

    lines = [line.get_ydata() for line in again.plot().axes[0].lines if line.get_marker() == "_"]
    assert lines == [pytest.approx(np.log10([0.5e-8, 1.5e-4]), abs=1e-3)]


def test_a_point_that_is_not_finite_does_not_make_a_tentative_one_false():
    model = model_of({"x": "p - 2 - (x - 1)^2"}, {"p": 3}, guess=2)
    ours, window = equilibrium_diagram(VectorField(model, ["p"]), 1, 4, Solver(), [])
    overflowed, far = (ReportedPoint("fold", np.array([3.0]), np.full((2, 1), x)) for x in (np.inf, 2.0))
    abilities = Abilities("theirs", ("equilibrium",), ("fold",))
    assert with_reports(ours, window, Reports(abilities, [overflowed], [far])).rejected == []
    assert len(with_reports(ours, window, Reports(abilities, [far], [])).rejected) == 1


def test_one_try_is_no_choice():
    comparison = compared(2 + 1e-8)
    assert comparison.conclusions == ["theirs agrees on 1 point, to within 1e-08."]
    assert [comparison.table()[1][key] for key in ("tries", "spread", "remark")] == [1, 0, ""]


@pytest.mark.parametrize(("places", "verdict"), [((2 + 1e-8, 2 + 2e-8), "agrees"), ((2.001, 2.002), "disagrees")])
def test_tries_with_one_verdict_are_counted_too(places, verdict):
    comparison = compared(*places)
    finding = comparison.matches[0].findings["theirs"]
    assert (finding.verdict, finding.parameters, finding.tries) == (verdict, {"p": places[0]}, 2)
    (line,) = (line for line in comparison.conclusions if RULE in line)
    assert "farthest" not in line


def test_a_parameter_may_be_called_spread():
    row = compared(2 + 1.234e-7, 2 + 2.468e-7, name="spread").overview()[1]
    assert (row["spread"], row["spread (genbif)"]) == (2 + 1.234e-7, 1.2e-7)


def test_an_older_comparison_says_that_it_has_no_tries():
    comparison = genbif.load_result(ROOT / "tests/samples/format_4/compared")
    assert {row["tries"] for row in comparison.table()} == {None}
    assert any(line.startswith("This result does not record the tries of auto.") for line in comparison.conclusions)


@pytest.mark.parametrize("backend", PEERS)
def test_a_real_package_meets_a_branch_point_on_both_its_branches(cli, backend):
    arguments = "rosenzweig_macarthur", "--vary", "K=4:23", "--no-cycles", "--backend", backend, "--out", "kept"
    assert RULE in cli("compare", *arguments).stdout
    comparison = genbif.load_result("kept")
    (crossing, _), (point, _) = comparison.matches, comparison.diagrams[backend].points
    places = [one["K"] for one in point.tries]
    assert crossing.findings[backend].tries == len(places) > 1
    assert crossing.findings[backend].spread == max(places) - min(places)
    assert point.parameters == point.tries[0]
