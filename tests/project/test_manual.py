"""The manual's examples run, and give the numbers that it states."""

import ast
import html
import inspect
import json
import math
import re
import runpy
import shlex

import pytest
from support import ROOT, assert_points, manual_blocks

import genbif_core as genbif
from genbif_core import hookspecs, testing


def run_example(here, page):
    (here / "example.py").write_text(manual_blocks(page, "python")[0])
    return runpy.run_path("example.py")


def run_commands(cli, page):
    """The JSON document of each command in the page's first block of them."""
    lines = manual_blocks(page, "sh")[0].splitlines()
    results = [cli(*shlex.split(line, comments=True)[1:], "--json") for line in lines]
    assert [result.exit_code for result in results] == [0] * len(lines)
    return [json.loads(result.stdout) for result in results]


def test_the_readme(cli, here):
    (here / "grazing.yaml").write_text(manual_blocks("README.md", "yaml")[0])
    for line in manual_blocks("README.md", "sh")[1].splitlines():
        assert cli(*shlex.split(line, comments=True)[1:]).exit_code == 0
    assert_points(run_example(here, "README.md")["diagram"], branch_point=[6], hopf=[21])
    assert (here / "combined.pdf").exists()


def test_the_tutorial(cli, here):
    for name, text in zip(("ivlev.yaml", "study.yaml"), manual_blocks("docs/tutorial.md", "yaml"), strict=True):
        (here / name).write_text(text)
    for line in "".join(manual_blocks("docs/tutorial.md", "sh")).splitlines():
        assert cli(*shlex.split(line)[1:]).exit_code == 0
    # At the Hopf point, the algae's nullcline has its peak where the grazers' is.
    algae = 2 * math.log(2)
    hopf = algae * (2 - algae / 2) / (1 - algae / 2)
    assert_points(run_example(here, "docs/tutorial.md")["diagram"], branch_point=[algae], hopf=[hopf])
    assert all(f"K = {value:.7g}" in (ROOT / "docs/tutorial.md").read_text() for value in (algae, hopf))
    assert genbif.load_result("results/study/analyses/combined").points()[1]["distance"] < 1e-3
    assert all((here / name).exists() for name in ("results/study/figures/enrichment.pdf", "equations.tex", "mine.pdf"))


def test_working_with_a_result(here):
    names = run_example(here, "docs/commands.md")
    assert 0.32 in [pytest.approx(point.parameters["D"]) for point in names["onward"].points if point.kind == "hopf"]
    assert names["again"].table() == names["rows"]


def test_going_step_by_step(here):
    names = run_example(here, "docs/diagrams.md")
    assert_points(names["doubled"], 1e-6, hopf=[1], period_doubling=[0.6303020, 0.5796299])
    assert [branch.kind for branch in names["curve"].branches] == ["period_doubling"]
    assert names["cycle"].remark == "stable"
    assert_points(names["simulated"], 1e-6, period_doubling=[0.6303020])


def test_the_drawings_have_the_arrows_of_the_table_of_kinds():
    graph_of = runpy.run_path(ROOT / "docs/pictures/draw.py")["starts_graph"]
    for name in ("starts", "curves"):
        picture = html.unescape((ROOT / f"docs/pictures/{name}.svg").read_text())
        drawn = re.findall("<title>(.*?)(?::e)?->(.*?)(?::w)?</title>", picture)
        assert set(drawn) == set(re.findall('"(.*)" -> "(.*?)"', graph_of(name))) != set(), "run make pictures"


def test_comparing_backends(here):
    comparison = run_example(here, "docs/backends.md")["comparison"]
    assert_points(comparison.diagrams["native"], branch_point=[3 / 28], hopf=[5.8995535714])


def test_surfaces(here):
    tip = run_example(here, "docs/surfaces.md")["tip"]
    assert list(tip.parameters.values()) == pytest.approx([0.57103705, 0.48456348, 0.99130689], abs=1e-8)
    assert (here / "umbrella.html").exists()


def test_the_model_files(here):
    (here / "specific.yaml").write_text(manual_blocks("docs/models.md", "yaml")[0])
    hopf = genbif.diagram("specific.yaml", {"K": (1, 30)}).points[1]
    assert hopf.coefficients["omega"] == pytest.approx(0.131, abs=5e-4)
    assert run_example(here, "docs/models.md")["pitchfork"].rhs([2]) == -7


def test_the_conserved_total(cli, here):
    (here / "sirs.yaml").write_text(manual_blocks("docs/models.md", "yaml")[1])
    found = [document["points"][0]["parameters"] for document in run_commands(cli, "docs/models.md")]
    assert found == [pytest.approx({"beta": 0.005}), pytest.approx({"total": 50})]


def test_the_file_for_xppaut(cli, here):
    (here / "neuron.ode").write_text(manual_blocks("docs/formats.md", "text")[0])
    orbit, diagram = run_commands(cli, "docs/formats.md")
    assert orbit["time"][-1] == 200
    assert sorted(point["kind"] for point in diagram["points"]) == ["cycle_fold", "cycle_fold", "hopf", "hopf"]


def test_the_classes(here):
    files = [here / f"{k}.yaml" for k in range(3)]
    for file, text in zip(files, manual_blocks("docs/classes.md", "yaml"), strict=True):
        file.write_text(text)
    structure, jacobian, web = map(genbif.load_model, files)
    assert set(genbif.surface(structure).meshes) == {"hopf", "fold"}
    assert jacobian.jacobian()[1].tolist() == [0.1, -0.5]
    assert {"chi_fox_hare", "beta_hare_grass", "lambda_fox_hare", "alpha_fox", "sigma_hare"} <= set(web.parameters)
    assert web.jacobian()[3].tolist() == pytest.approx([0, 0.09 * 0.3, 0.09 * 0.3, 0.09 * -0.5])


def test_sampling(here):
    names = run_example(here, "docs/sampling.md")
    assert names["fractions"].mean() == pytest.approx(0.2527, abs=0.002)


def test_connecting_a_chosen_pair(here):
    names = run_example(here, "docs/connect.md")
    assert names["point"].parameters["r"] == pytest.approx(24.0579004)
    assert [branch.kind for branch in names["curve"].branches] == ["point_to_cycle"]


def test_attractors(here):
    names = run_example(here, "docs/attractors.md")
    assert (names["spectrum"].regime, len(names["now"])) == ("chaos", 199)


def test_the_study_for_a_cluster(here):
    (here / "webs.yaml").write_text(manual_blocks("docs/clusters.md", "yaml")[0])
    assert genbif.check("webs.yaml")["analyses"] == ["webs", "by_size"]


def test_the_study(here):
    (here / "enrichment.yaml").write_text(manual_blocks("docs/studies.md", "yaml")[0])
    run = genbif.run("enrichment.yaml")
    assert [p["parameters"]["K"] for p in run.result("both").points() if p["kind"] == "hopf"] == pytest.approx([21, 36])
    assert (here / "results/enrichment/figures/enrichment.pdf").exists()


@pytest.mark.parametrize("page", sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]), ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r'(?:\]\(|src=")([^)#"]+)', page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_api_page_has_exactly_the_public_names():
    listed = re.findall(r"^::: genbif_core\.(\w+)$", (ROOT / "docs/api.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted([*genbif.__all__, "hookspecs", "testing"])


def test_every_public_name_has_a_docstring():
    public = [getattr(genbif, name) for name in genbif.__all__ if name != "hookimpl"]
    public += [getattr(testing, name) for name in testing.__all__]
    public += [hook for name, hook in vars(hookspecs).items() if name.startswith("genbif_")]
    derived = [one for one in public if one.__module__ == "genbif_core.calls.shipped"]
    assert all("\n\nArgs:\n" in one.__doc__ and "\n\nReturns:\n" in one.__doc__ for one in derived)
    public = [one for one in public if one not in derived]
    # From the source, since a dataclass without a docstring makes one up.
    assert [one for one in public if not ast.get_docstring(ast.parse(inspect.getsource(one)).body[0])] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"](docs/{page.name}) |" not in readme] == []
