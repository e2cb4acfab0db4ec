"""The order of the queue, its budgets, and that tracing changes nothing."""

import numpy as np
import pytest

import genbif_core as genbif
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.automatic import table
from genbif_core.continuation.automatic.atlas import Atlas
from genbif_core.continuation.automatic.equilibria import equilibrium_diagram
from genbif_core.continuation.automatic.pipeline import Budget, Pipeline, Source
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.continuation.cycles.starts import from_hopf
from genbif_core.continuation.tracing import Seed
from genbif_core.diagrams.kinds import KINDS
from genbif_core.systems.field import VectorField


class Words:
    """A book whose seeds and branches are words."""

    def __init__(self, most=99):
        self.branches, self.notes, self.most = [], [], most

    @property
    def is_full(self):
        return len(self.branches) >= self.most

    def trace(self, seed):
        if seed == "bad":
            raise Rejected
        return None if seed in self.branches else seed

    def merge(self, branch):
        self.branches.append(branch)
        return True


def worked_off(sources, successors=(), most=99):
    pipeline = Pipeline(Words(most), lambda _, branch: dict(successors).get(branch, ()))
    pipeline.add(sources)
    pipeline.run()
    return "".join(pipeline.book.branches), pipeline.book.notes


def test_sources_are_taken_by_rank_then_by_their_coming_and_at_once_without_a_rank():
    sources = [Source((2,), lambda: "g"), Source((1,), lambda: "ada"), Source((1,), lambda: "f")]
    successors = {"a": [Source((0,), lambda: "e"), Source(None, lambda: "c"), Source(None, lambda: "b")]}
    assert worked_off(sources, successors) == ("abcdefg", [])


@pytest.mark.parametrize(
    ("counts_tries", "most", "expected"),
    [(False, 99, ("abd", ["c"])), (True, 99, ("ad", ["bc"])), (False, 1, ("a", ["bcd"]))],
)
def test_a_budget_notes_what_it_left_out_unless_that_was_reached(counts_tries, most, expected):
    budget = Budget("".join, 2, counts_tries)
    sources = [Source((0,), lambda x=x: x, budget, x != "d", x) for x in "aabcd"]
    sources[1].origin = ""
    sources.append(Source((0,), lambda: "e", budget, 1, "e", is_reached=lambda: True))
    assert worked_off(sources, most=most) == expected


def test_a_source_that_fails_is_noted_and_the_others_go_on():
    sources = [Source((0,), lambda: ["a", "bad", "b"], failure=lambda: "it failed"), Source((1,), lambda: "c")]
    assert worked_off(sources) == ("ac", ["it failed"])


def test_tracing_changes_nothing_until_the_branch_is_merged():
    field = VectorField(genbif.load_model("rosenzweig_macarthur"), ["K"])
    diagram, window = equilibrium_diagram(field, 1, 30)
    atlas, hopf = Atlas(diagram, window), diagram.points[-1]
    u = np.array([*hopf.state.values(), *hopf.parameters.values()])
    seed = Seed(*from_hopf(Spaces(field, window), u, hopf.coefficients["omega"]), genbif.End.HOPF)
    first, second = atlas.trace(seed), atlas.trace(seed)
    assert np.array_equal([row.signature for row in first.rows], [row.signature for row in second.rows])
    assert atlas.diagram().summary() == diagram.summary()
    assert atlas.merge(first)
    assert atlas.diagram().branches[-1].kind == "cycle"
    assert atlas.trace(seed) is None


def test_there_is_a_rule_for_all_that_the_table_of_kinds_says_to_start():
    for rules, column in ((table.ONE_PARAMETER, "starts"), (table.TWO_PARAMETERS, "curves")):
        needed = {(kind.of, KINDS[name].of) for kind in KINDS.values() for name in getattr(kind, column)}
        # The equilibria of one parameter are complete before anything else starts.
        assert needed == {*rules.at_points, ("equilibrium", "equilibrium")}
