"""`effort` reaches the backend of every stage that computes a diagram."""

import pytest
from support import model_of

import genbif_core as genbif
from genbif_core.analyses import orbits
from genbif_core.calls.deriving import study_keys
from genbif_core.registry import provided, stage_named
from genbif_core.toolkit.stages import diagram_of

SETTINGS = {"model": model_of({"x": "p - x"}, {"p": 1}), "vary": {"p": (0, 1)}}


def test_every_stage_that_takes_doublings_takes_it():
    keys = [study_keys(stage) for stage in provided("stages").values()]
    assert all(("effort" in one) == ("doublings" in one) for one in keys)


def test_it_is_in_the_scope_and_in_a_jobs_document(monkeypatch):
    job = stage_named("comparison")(SETTINGS | {"effort": "5/2", "backends": ["native"]})
    assert stage_named("comparison")(job.document()).reference.scope == genbif.Scope(effort=2.5)
    scopes = []
    monkeypatch.setattr(orbits, "diagram_of", lambda *arguments: scopes.append(arguments[-1]))
    genbif.orbit_diagram(**SETTINGS, values=2, effort=3)
    assert [scope.effort for scope in scopes] == [3]


@pytest.mark.parametrize("effort", [0, -1, "inf", float("nan"), "much"])
def test_it_is_a_positive_number(effort):
    with pytest.raises(genbif.InputError, match="effort"):
        genbif.diagram(**SETTINGS, effort=effort)


def test_a_backend_that_takes_no_scope_does_without():
    class Plain(genbif.Backend):
        name = "plain"

        def diagram(self, model, vary):
            return genbif.Diagram(model, dict(vary), [], [])

    assert diagram_of(Plain(), *SETTINGS.values(), genbif.Scope(effort=2)).branches == []
