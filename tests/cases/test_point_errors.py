"""A special point's estimate of its error is honest and useful, and decides how many digits are printed."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, model_of

import genbif_core as genbif
from genbif_core.diagrams.branches import place_of
from genbif_core.store.cells import sure_digits
from genbif_core.study.expected import Expected
from genbif_core.study.report import _computed_text
from genbif_core.study.verdicts import checks_of

BRUSSELATOR = {"x": "2 - (p + 1)*x + x^2*y", "y": "p*x - x^2*y"}
# This is (p − 1)³, whose terms cancel to rounding error within 1e-5 of its zero.
FLAT = "(p^3 - 3*p^2 + 3*p - 1)"


def equilibria(equations, **vary):
    model = model_of(equations, {name: 0.487 * low + 0.513 * high for name, (low, high) in vary.items()})
    return genbif.diagram(model, vary, cycles=False)


@pytest.mark.parametrize(
    ("equations", "ends", "kind", "exact", "most"),
    [
        ({"x": "p - 0.3 - (x - 1)^2"}, (-1, 1), "fold", 0.3, 1e-13),
        ({"x": "1e-7*(p - 0.3) - 1 + 2*x - x^2"}, (-1, 1), "fold", 0.3, 1e-7),
        ({"x": "(p - 0.3)*x - x^3"}, (-1, 1), "branch_point", 0.3, 1e-13),
        ({"x": "(x - p^2 - 1)*(x - 2*p - 1)", "y": "x - y"}, (1, 3), "branch_point", 2, 1e-12),
        ({"x": f"{FLAT}*x - x^2"}, (0, 2.1), "branch_point", 1, 1e-4),
        ({"x": "min(p, 2 - p/2) - x"}, (0, 3), "switch", 4 / 3, 1e-11),
        (BRUSSELATOR, (1, 9), "hopf", 5, 1e-10),
        (BRUSSELATOR, (4.99999, 5.00002), "hopf", 5, 1e-10),
        (BRUSSELATOR, (0, 2e6), "hopf", 5, 1e-7),
        ({"x": f"{FLAT}*x - y", "y": "x"}, (0, 2.1), "hopf", 1, 1e-4),
    ],
)
def test_the_estimate_in_one_parameter(equations, ends, kind, exact, most):
    (point,) = equilibria(equations, p=ends).points
    assert point.kind == kind
    assert abs(point.parameters["p"] - exact) <= point.error["p"] < most


@pytest.mark.parametrize(
    ("equations", "kind"),
    [
        ({"x": "p - 0.3 + (q - 0.2)*x - x^3"}, "cusp"),
        ({"x": "y", "y": "p - 0.3 + (q - 0.2)*x + x^2 - x*y"}, "bogdanov_takens"),
        ({"x": "(p - 0.3 + (q - 0.2)*(x^2 + y^2) - x^4)*x - y", "y": "x"}, "bautin"),
        ({"x": "p - 0.3 - x^2 - y^2 - z^2", "y": "(q - 0.2 + x)*y - z", "z": "y + (q - 0.2 + x)*z"}, "zero_hopf"),
    ],
)
def test_the_estimate_in_two_parameters(equations, kind):
    (point,) = equilibria(equations, p=(-1, 1), q=(-1, 1)).points
    assert point.kind == kind
    for name, exact in {"p": 0.3, "q": 0.2}.items():
        assert abs(point.parameters[name] - exact) <= point.error[name] < 1e-10


@pytest.mark.parametrize(
    ("value", "error", "expected"),
    [(1.23456, 4e-4, 1.235), (1234.5, 20, 1200), (-1e-9, 1e-6, 0), (1.23456, 0, 1.23456), (1.5, np.nan, 1.5)],
)
def test_the_digits_that_a_value_has(value, error, expected):
    assert str(float(sure_digits(value, error))) == str(float(expected))


def test_text_has_the_sure_digits_and_files_have_all(tmp_path):
    diagram = equilibria({"x": "(p - 1/3)*x - y", "y": "x"}, p=(0, 1))
    diagram.points[0] = point = replace(diagram.points[0], error={"p": 4e-5})
    assert diagram.overview()[0]["p"] == 0.3333
    assert "p error" not in diagram.overview()[0]
    assert place_of(point.parameters, point.error) == "p = 0.3333"
    (check,) = checks_of(Expected(of="one", kind="hopf", values={"p": "0.33"}), diagram)
    assert _computed_text(check) == "0.3333"

    folder = diagram.save(tmp_path / "out")
    (row,) = csv.DictReader((folder / "points.csv").read_text().splitlines())
    assert (float(row["p"]), float(row["p error"])) == (point.parameters["p"], 4e-5)
    assert json.loads((folder / "result.json").read_text())["points"][0]["error"] == {"p": 4e-5}
    assert genbif.load_result(folder).points[0].error == {"p": 4e-5}


def test_an_older_result_has_no_estimates():
    results = map(genbif.load_result, sorted((ROOT / "tests" / "samples").rglob("result.json")))
    points = [point for result in results if result.kind == "diagram" for point in result.points]
    assert points
    assert not any(point.error for point in points)
