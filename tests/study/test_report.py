"""The report, as its reader sees it in headless Chromium."""

import csv
import json
import re
import shutil

import numpy as np
import pytest
from support import MARKUP, manual_blocks

import genbif_core as genbif
from genbif_core.registry import provided
from genbif_core.study.plan import Job, Study, read_study
from genbif_core.study.report import Entry, write_report

FAILING = """\
  barren: {stage: continuation, model: rosenzweig_macarthur, vary: {K: [1, 5]}}
  mapped: {stage: mapping, of: barren}
figures:
  lost: {show: mapped}
"""


def texts(element, selector):
    return [one.text for one in element.find_elements("css selector", selector)]


def test_a_users_study_with_a_failure_and_with_markup_in_its_texts(browser, cli, here):
    study = manual_blocks("docs/report.md", "yaml")[0].replace("figures:\n", FAILING)
    study = study.replace(
        "departures:\n", f"  - {{of: mapped, count: 1}}\ndepartures:\n  - choice: {json.dumps(MARKUP)}\n"
    )
    study = study.replace("The predator invades at BP and cycles begin at H.", json.dumps(MARKUP))
    study = study.replace("The text rounds the half saturation up.", json.dumps("=1+1" + MARKUP))
    (here / "my study.yaml").write_text(f"name: {json.dumps(MARKUP)}\n{study}")
    result = cli("run", here / "my study.yaml", "--out", "out", "--json")
    assert result.exit_code == 1
    document = json.loads(result.stdout)
    verdicts = ["met", "met", "differs", "met", "met", "not computed"]
    assert [row["verdict"] for row in document["values"]] == verdicts
    with (here / "out/report.csv").open() as stream:
        wrong = list(csv.DictReader(stream))[2]
    assert (float(wrong["difference"]), wrong["remark"][:3]) == (pytest.approx(-0.5), "'=1")
    assert str(here) not in (here / "out/report.html").read_text()

    # Far from its folder, and offline.
    browser.get(shutil.copy(document["report"], here / "alone.html").as_uri())
    assert browser.execute_script("return [...document.images].map(image => image.naturalWidth > 1000)") == [True]
    assert browser.execute_script("return [window.ran, document.scripts.length]") == [None, 0]
    assert browser.get_log("browser") == []
    assert "Figures drawn: 1 of 2" in texts(browser, "#summary")[0]
    assert all(MARKUP in texts(browser, selector)[0] for selector in ("h1", "#figure-enrichment", ".remark", "li"))
    assert texts(browser, ".command") == ["genbif run 'my study.yaml'"]
    assert texts(browser, "section .verdict") == verdicts
    assert texts(browser, "#discrepancies .verdict") == ["differs", "not computed"]
    assert texts(browser, ".unmet td")[2:7] == ["6.5", "printed", "6", "-0.5", "0.05"]
    assert re.search("analyses/mapped: failed. .*every variable positive", " ".join(texts(browser, ".failure")))
    assert "skipped" in texts(browser, "#figure-lost")[0]

    (job,) = (one for one in browser.find_elements("css selector", ".job") if one.text == "analyses/diagram")
    job.find_element("tag name", "summary").click()
    assert all(part in job.text for part in ("K: [1.0, 30.0]", "r*X*(1 - X/K)", "supercritical", "numpy"))

    # Neither a caption nor an expected value is part of a job.
    study = study.replace("K: 6.5", "K: 6.0").replace('caption: "', 'caption: "New')
    (here / "my study.yaml").write_text(study.replace(FAILING, "figures:\n").replace("of: mapped", "of: diagram"))
    again = genbif.run("my study.yaml", out="out")
    assert (set(again.status.values()), again.values[2]["verdict"]) == ({"unchanged"}, "met")


def test_reproducing_one_figure_keeps_the_others_in_the_report(browser, here):
    first = genbif.reproduce("stiefs_fig3_5", "yeakel2011_fig1")
    assert [row["verdict"] for row in first.values] == ["met"] * 3
    numbers = (here / "results/figures/stiefs_fig3_5.csv").read_bytes()
    (here / "results/figures/yeakel2011_fig1.pdf").unlink()
    second = genbif.reproduce("yeakel2011_fig2")
    assert {row["study"] for row in second.values} == {"yeakel2011_fig2"}

    browser.get(second.report.absolute().as_uri())
    assert texts(browser, "nav a") == ["stiefs_fig3_5", "yeakel2011_fig1", "yeakel2011_fig2"]
    assert "out of date" in texts(browser, "#figure-yeakel2011_fig1")[0]
    assert texts(browser, "#study-stiefs_fig3_5 .command") == ["genbif reproduce stiefs_fig3_5"]
    assert texts(browser, "#study-stiefs_fig3_5 .computed") == ["0.10714286", "5.8995535714"]
    links = browser.execute_script("return [...document.links].map(link => link.getAttribute('href'))")
    assert all(
        browser.find_elements("id", link[1:]) if link[0] == "#" else (second.folder / link).exists() for link in links
    )

    genbif.reproduce("stiefs_fig3_5", out="again")
    assert (here / "again/figures/stiefs_fig3_5.csv").read_bytes() == numbers


def test_a_strangers_settings_may_hold_arrays(tmp_path):
    class Theirs(genbif.Stage):
        name = "theirs"

        def document(self):
            return {"grid": np.array([0.5, 1.5]), "step": np.float64(0.25)}

        def run(self, inputs):
            raise NotImplementedError

    job = Job("analyses", "one", Theirs({}))
    outcome = genbif.StudyRun(tmp_path, {job.id: "failed"}, {job.id: ["no luck"]})
    write_report([Entry(Study("study", "", [job]), "genbif run study.yaml", outcome)], tmp_path)
    assert "grid: [0.5, 1.5]\nstep: 0.25" in outcome.report.read_text()


def test_the_shipped_studies_are_the_77_figures_each_with_its_caption():
    chapters = {
        "stiefs": {2: [2, 4], 3: range(1, 15), 4: range(1, 5)},
        "vanvoorn": {
            1: range(7, 15), 2: range(1, 4), 3: range(2, 7), 4: range(3, 11), 5: range(3, 7), 6: range(1, 12),
            7: range(1, 7),
        },
    }  # fmt: skip
    papers = {"stiefs2010": [1, 2, 3, 4, "A1", "B1"], "gross2006": [1, 2], "yeakel2011": [1, 2, 3, 4]}
    names = {f"{paper}_fig{k}" for paper, numbers in papers.items() for k in numbers}
    names |= {f"{who}_fig{chapter}_{k}" for who, own in chapters.items() for chapter in own for k in own[chapter]}
    assert len(names) == 77
    assert set(provided("studies")) == names | {"stiefs2010_backends"}
    studies = [read_study(provided("studies")[name]) for name in names]
    assert all(study.jobs[-1].id == f"figures/{study.name}" and len(study.jobs[-1].caption) > 50 for study in studies)
    assert len({study.source for study in studies}) == 5
