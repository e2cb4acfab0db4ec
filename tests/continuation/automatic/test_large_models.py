"""What is left out of a large model's diagram by default is said in the result."""

import pytest
from support import model_of

import genbif_core as genbif
from genbif_core.registry import stage_named

VARY = {"p": (1, 2)}
NOTE = "No cycles were followed, since with over 100 variables that can take hours. Ask for them with --cycles."


@pytest.fixture(scope="module")
def chain():
    return model_of({"x0": "p - x0"} | {f"x{k}": f"1 + x{k - 1}/100 - x{k}" for k in range(1, 101)}, {"p": 1.5})


def test_cycles_that_are_skipped_by_default_are_noted(chain):
    assert genbif.diagram(chain, VARY).notes == [NOTE]


def test_cycles_that_the_user_declines_are_not_noted(chain):
    assert genbif.diagram(chain, VARY, cycles=False).notes == []


@pytest.mark.parametrize(("name", "more"), [("continuation", {}), ("comparison", {"backends": ["native"]})])
def test_the_job_of_a_study_has_the_note_too(chain, name, more):
    stage = stage_named(name)
    document = stage({"model": chain, "vary": VARY, **more}).document()
    assert stage(document).run({}).notes == [NOTE]
