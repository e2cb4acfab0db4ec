"""The lowest versions that genbif declares, and those that make the figures."""

import re
import shutil
import subprocess
import tomllib

import pytest
from lowest import PYPROJECT, pinned, requirements
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import ROOT

# It stands in for a Python. It records how pip is called, and fails on an argument that the test names.
PYTHON = """#!/bin/sh
case "$*" in *pip*) echo "$*" >> calls ;; esac
case "$*" in *"$REFUSED"*) exit 1 ;; esac
"""


def constraints():
    lines = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if not line.startswith("#")]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", line) for line in lines), "only names and versions belong there"
    return {canonicalize_name(name): version for name, version in (line.split("==") for line in lines)}


def test_the_constraints_fix_all_that_the_figures_need_at_versions_that_are_allowed():
    project, versions = tomllib.loads(PYPROJECT.read_text("utf-8"))["project"], constraints()
    extras = re.search(r"^EXTRAS := (.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1].split(",")
    needed = project["dependencies"] + [one for extra in extras for one in project["optional-dependencies"][extra]]
    assert {canonicalize_name(Requirement(one).name) for one in needed} - versions.keys() == set()
    for one in map(Requirement, requirements()):
        version = versions.get(canonicalize_name(one.name))
        assert version is None or version in one.specifier, one


def test_every_requirement_has_a_lowest_version_that_it_allows():
    for text in requirements():
        name, version = pinned(text).split("==")
        assert (name, True) == (Requirement(text).name, version in Requirement(text).specifier)
    assert [pinned(text) for text in ("a>=1.6,<2", "b.c~=2.5.0")] == ["a==1.6", "b.c==2.5.0"]
    with pytest.raises(ValueError, match="cannot tell the lowest version of 'a<2'"):
        pinned("a<2")


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize("target", [".venv/installed", ".venv/installed-dev"])
@pytest.mark.parametrize(
    ("refused", "are_constrained", "is_installed"),
    [("nothing", [True], True), ("constraints.txt", [True, False], True), ("pip", [True, False], False)],
)
def test_make_takes_other_versions_only_where_it_must_and_says_so(here, target, refused, are_constrained, is_installed):
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, here)
    (here / ".venv/bin").mkdir(parents=True)
    (here / ".venv/bin/python").write_text(PYTHON.replace("$REFUSED", refused))
    (here / ".venv/bin/python").chmod(0o755)
    run = subprocess.run(["make", "--silent", target], capture_output=True, text=True)
    calls = (here / "calls").read_text().splitlines()
    assert ["--constraint constraints.txt" in call for call in calls] == are_constrained
    assert all(call.endswith("sbml,dev]" if target.endswith("dev") else "sbml]") for call in calls)
    assert ("could not be installed" in run.stderr) == (len(calls) > 1)
    assert (run.returncode == 0, (here / target).exists()) == (is_installed, is_installed)
