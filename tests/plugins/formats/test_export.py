"""Models as files of other formats, and results in notebooks."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import shipped_diagram

import genbif_core as genbif

LISTED = genbif.catalogue()


@pytest.mark.parametrize("name", LISTED["specific_models"])
def test_a_shipped_model_comes_back_from_yaml_and_from_ode(here, name):
    model = genbif.load_model(name)
    for file in ("m.yaml", "m.ode"):
        genbif.convert(name, out=file)
    assert genbif.load_model("m.yaml").equations == model.equations
    state = np.array(list(model.variables.values())) * 1.1 + 0.01
    assert genbif.load_model("m.ode").rhs(state) == pytest.approx(model.rhs(state), rel=1e-12)


@pytest.mark.parametrize("name", LISTED["generalized_models"])
def test_a_shipped_class_comes_back_from_yaml(here, name):
    genbif.convert(name, out="m.yaml")
    assert genbif.load_model("m.yaml").table() == genbif.load_model(name).table()


def test_names_and_formulas_that_xppaut_cannot_take_are_rewritten(here):
    parameters = {"α": 2, "K": 3, "k": 5, "t": 7, "exp": 11, "carrying_capacity": 13, "carrying_cap": 17, "pi": 19}
    long = " + ".join(f"{k}.123456789*x^{k % 3}" for k in range(200))
    model = genbif.Model(
        name="a\\\nx'=1",
        variables={"x": 1, "X": 2},
        parameters=parameters,
        equations={"x": "*".join(parameters) + "*π*2^x^X*asinh(-x)", "X": f"if(-x < 1 - X, {long}, 1)"},
    )
    text = genbif.convert(model, out="m.ode")
    assert text.isascii() or all(line.isascii() for line in text.splitlines() if not line.startswith("#"))
    assert max(map(len, text.splitlines())) < 1000
    assert genbif.load_model("m.ode").rhs([1.5, 2]) == pytest.approx(model.rhs([1.5, 2]), rel=1e-13)


def test_the_command_writes_latex(cli, here):
    (here / "m.yaml").write_text(
        "variables: {X: 1}\nparameters: {alpha: 2.5e-7, K_1: 3}\ndefinitions: {F: (X + 1)^2/sqrt(K_1)}\n"
        "equations: {X: alpha*X*(1 - X) - F*2}\ndomain: X >= 0"
    )
    assert cli("convert", "m.yaml", "--to", "latex", "--set", "K_1=4").stdout.splitlines() == [
        r"\begin{align*}",
        r"  \frac{dX}{dt} &= \alpha\,X\,\left(1 - X\right) - F \cdot 2 \\",
        r"  F &= \frac{\left(X + 1\right)^{2}}{\sqrt{K_{1}}}",
        r"\end{align*}",
        r"for $X \ge 0$,",
        r"with $\alpha = 2.5 \cdot 10^{-7}$, $K_{1} = 4$.",
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["producer_grazer", "--to", "ode"], "generalized model"),
        (["lorenz", "--to", "sbml"], "unknown format to write"),
        (["m.yaml", "--out", "m.yaml"], "own file"),
    ],
)
def test_a_conversion_that_cannot_be_made(cli, here, arguments, cause):
    before = genbif.convert("lorenz", out="m.yaml")
    result = cli("convert", *arguments)
    assert (result.exit_code, (here / "m.yaml").read_text()) == (2, before)
    assert cause in result.stderr


def enrichment():
    return shipped_diagram("rosenzweig_macarthur", "K", 1, 30)


def test_a_result_shows_its_table_and_picture_and_goes_to_pandas():
    page = enrichment()._repr_html_()
    assert "<td>hopf</td><td>21</td>" in page
    assert "data:image/png;base64,iVBOR" in page
    pytest.importorskip("pandas")
    assert enrichment().to_pandas().set_index("kind")["K"].to_dict() == pytest.approx({"branch_point": 6, "hopf": 21})
    assert set(enrichment().to_pandas(numbers=True)["kind"]) == {"equilibrium", "cycle"}


def test_results_draw_on_a_users_axes():
    figure = Figure()
    left, middle, right = figure.subplots(1, 3)
    size = figure.get_size_inches().tolist()
    assert enrichment().plot(ax=left, variable="Y") is figure
    genbif.simulate("lorenz", 1).plot(ax=middle)
    genbif.surface("producer_grazer").plot(ax=right)
    assert (left.get_xlabel(), left.get_ylabel(), left.get_xlim()) == ("$K$", "$Y$", (1, 30))
    assert (len(middle.lines), len(right.images)) == (3, 1)
    assert (figure.axes, figure.get_size_inches().tolist()) == ([left, middle, right], size)
