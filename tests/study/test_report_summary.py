"""The top of the report: its values by origin, and the way to each one that is not fully met."""

import json
import re
from collections import Counter

import pytest
from support import MARKUP, ROOT, shipped_diagram

import genbif_core as genbif
from genbif_core.registry import provided
from genbif_core.study.plan import read_study
from genbif_core.study.report import Entry, write_report
from genbif_core.study.verdicts import checks_of

# The Hopf point is at K = 21, and the job `lost` fails.
STUDY = f"""\
analyses:
  diagram: {{stage: continuation, model: rosenzweig_macarthur, vary: {{K: [1, 30]}}}}
  lost: {{stage: continuation, model: rosenzweig_macarthur, vary: {{K: [1, 5]}}}}
expected:
  - {{of: diagram, kind: hopf, values: {{K: 21.0}}}}
  - {{of: diagram, kind: hopf, values: {{K: 21.0009}}}}
  - {{of: diagram, kind: hopf, values: {{K: 22.0}}}}
  - {{of: diagram, kind: hopf, values: {{K: 21, X: 6}}, origin: exact}}
  - {{of: diagram, kind: fold, values: {{K: 3}}, origin: {json.dumps(MARKUP)}}}
  - {{of: lost, count: 0, origin: exact}}
"""
# The texts of the rows that one reaches by a link of the summary, and then by the link of each row listed there.
REACHED = """
const follow = link => (link.click(), document.querySelector(":target"));
const lists = new Set([...document.querySelectorAll("#summary a")].map(follow));
return [...lists].flatMap(list => [...list.querySelectorAll("a")].map(follow)).map(
    row => [row.closest("section").id, ...[".expected", ".verdict"].map(cell => row.querySelector(cell).innerText)]);
"""


def show(browser, folder, *texts, result=None):
    (result or shipped_diagram("rosenzweig_macarthur", "K", 1, 30)).save(folder / "analyses/diagram")
    status = {"analyses/diagram": "unchanged", "analyses/lost": "failed"}
    outcome, entries = genbif.StudyRun(folder, status, {key: [] for key in status}), []
    for text in texts:
        (folder / "study.yaml").write_text(text)
        entries.append(Entry(read_study(folder / "study.yaml"), "genbif run study.yaml", outcome))
    write_report(entries, folder)
    browser.get(outcome.report.as_uri())


def cells(browser, selector):
    rows = browser.find_elements("css selector", selector)
    return [[cell.text for cell in row.find_elements("css selector", "th, td")] for row in rows]


@pytest.mark.parametrize("names", [["alone"], ["first", f"é 50% #{MARKUP}"]], ids=["one study", "two studies"])
def test_the_summary_counts_by_origin_and_leads_to_every_value_that_is_not_fully_met(browser, tmp_path, names):
    show(browser, tmp_path, *(f"name: {json.dumps(name)}\n{STUDY}" for name in names))
    n, summary = len(names), browser.find_element("id", "summary").text
    assert f"Expected values: {7 * n} (met: {3 * n};" in summary
    assert f"printed in a source: {3 * n} (met: {n}; met but for the last digit: {n}; differs: {n})" in summary
    counts = {"printed in the source": "311100", "known exactly": "320001", MARKUP: "100010"}
    assert cells(browser, "#origins tr") == [
        ["Origin", "Values", "Met", "Met but for the last digit", "Differs", "Not found", "Not computed"],
        *([origin, *(str(n * int(digit)) for digit in digits)] for origin, digits in counts.items()),
    ]
    short = [("21.0009", "met but for the last digit"), ("22.0", "differs"), ("3", "not found"), ("0", "not computed")]
    assert sorted(browser.execute_script(REACHED)) == sorted([f"study-{x}", *row] for x in names for row in short)
    assert browser.execute_script("return [window.ran, document.scripts.length]") == [None, 0]


def test_a_report_says_when_no_value_is_printed_and_lists_nothing_when_all_are_met(browser, tmp_path):
    show(browser, tmp_path, STUDY.partition("expected:")[0] + "expected: [{of: diagram, count: 2, origin: exact}]")
    assert (
        "Expected values: 1 (met: 1). Of these, printed in a source: 0." in browser.find_element("id", "summary").text
    )
    assert not browser.find_elements("css selector", "#summary a, #discrepancies, #last-digit")


def test_a_comparison_comes_with_its_conclusions(browser, tmp_path):
    comparison = genbif.load_result(ROOT / "tests/samples/format_4/compared")
    show(browser, tmp_path, STUDY.partition("expected:")[0], result=comparison)
    lines = browser.find_elements("css selector", ".conclusion")
    assert [line.get_attribute("textContent") for line in lines] == comparison.conclusions


def test_the_manual_counts_the_shipped_values_by_origin():
    claims = [claim for path in provided("studies").values() for claim in read_study(path).expected]
    counts = Counter(check.origin for claim in claims for check in checks_of(claim, None))
    page = (ROOT / "docs/papers.md").read_text("utf-8")
    assert {origin: int(count) for origin, count in re.findall(r"^\| `(.+?)` \| (\d+) \|", page, re.M)} == counts
    assert f"sets {counts.total()} expected values" in page
