"""A diagram of a reaction network keeps to the states that the network can reach."""

import json
import math

import numpy as np
import pytest
from support import assert_points

import genbif_core as genbif
from genbif_core.registry import stage_named


def network(equations, start, definitions=None, **parameters):
    """Every variable is a species, and so is every definition."""
    variables, definitions = dict(zip(equations, start, strict=True)), definitions or {}
    species = [*variables, *definitions]
    return genbif.Model(
        variables=variables, parameters=parameters, definitions=definitions, equations=equations, species=species
    )


def equilibria(model, ends, **settings):
    return genbif.diagram(model, {"p": ends}, cycles=False, **settings)


def values_at(diagram, value, name):
    return sorted(point.state[name] for point in diagram.at(value))


def sbml_cascade(file):
    """Three Goldbeter–Koshland switches, of which each turns on the next."""
    libsbml = pytest.importorskip("libsbml")

    def add(parent, kind, **attributes):
        item = getattr(parent, f"create{kind}")()
        for name, value in attributes.items():
            getattr(item, f"set{name}")(value)
        return item

    document = libsbml.SBMLDocument(2, 4)
    model = document.createModel()
    add(model, "Compartment", Id="cell", Size=1.0)
    add(model, "Parameter", Id="s", Value=1.0)
    for x, kinase in {"A": "s", "B": "2*A", "C": "2*B"}.items():
        add(model, "Species", Id=x, Compartment="cell", InitialConcentration=0.1)
        for role, law in {"Product": f"{kinase}*(1 - {x})/(1.05 - {x})", "Reactant": f"{x}/(0.05 + {x})"}.items():
            add(reaction := add(model, "Reaction", Id=f"{role}_{x}"), role, Species=x)
            add(reaction, "KineticLaw", Math=libsbml.parseL3Formula(law))
            for modifier in set(kinase) & set("AB"):
                add(reaction, "Modifier", Species=modifier)
    libsbml.writeSBMLToFile(document, file)
    return file


def goldbeter_koshland(v, k=0.05):
    b = 1 - v + k + v * k
    return 2 * v * k / (b + math.sqrt(b * b - 4 * (1 - v) * v * k))


def test_a_cascade_stays_on_its_side_of_the_poles(cli, here):
    cli("diagram", sbml_cascade("m.xml"), "--vary", "s=0.2:3", "--no-cycles", "--out", "kept")
    diagram = genbif.load_result("kept")
    (branch,) = diagram.branches
    assert branch.stable.all()
    assert (diagram.notes, branch.ends) == ([], ("range", "range"))
    a = goldbeter_koshland(0.9)
    b = goldbeter_koshland(2 * a)
    (point,) = diagram.at(0.9)
    assert list(point.state.values()) == pytest.approx([a, b, goldbeter_koshland(2 * b)])
    with pytest.raises(genbif.InputError, match="outside the model's domain"):
        genbif.simulate(diagram.model, 1, set={"A": 2})


def test_everywhere_gives_the_states_beyond_a_pole_and_below_zero():
    switch = network({"A": "p*(1 - A)/(1.05 - A) - A/(0.05 + A)"}, [0.1], p=1)
    bounded = genbif.Model(**switch.document | {"domain": ["A >= 0"]})
    for p in (0.5, 2):
        roots = sorted(np.roots([1 - p, 0.95 * p - 1.05, 0.05 * p]))
        assert values_at(equilibria(bounded, (0.2, 3), everywhere=True), p, "A") == pytest.approx(roots)
        assert values_at(equilibria(bounded, (0.2, 3)), p, "A") == pytest.approx([goldbeter_koshland(p)])


def test_a_model_without_species_keeps_the_states_beyond_its_poles():
    model = genbif.Model(variables={"A": 0.1}, parameters={"p": 1}, equations={"A": "p - 1/(1 - A)^2"})
    assert values_at(equilibria(model, (2, 5)), 4, "A") == pytest.approx([0.5, 1.5])


def test_a_species_that_a_total_or_a_rule_gives_is_not_negative_either():
    closed = network({"A": "(B^2 - p*A)*(2 - A)", "B": "(p*A - B^2)*(2 - A)"}, [0.5, 0.5], p=1)
    ruled = network({"A": "(B^2 - p*A)*(2 - A)"}, [0.5], {"B": "1 - A"}, p=1)
    for model in (closed, ruled):
        rows = equilibria(model, (0.5, 2)).numbers()
        assert [row["A"] for row in rows] == pytest.approx([min(np.roots([1, -2 - row["p"], 1])) for row in rows])


def test_branches_on_the_boundary_are_followed():
    model = network({"S": "1 - S - S*X", "X": "X*(S - p)"}, [1, 0], p=0.5)
    diagram = equilibria(model, (0.2, 2))
    assert_points(diagram, branch_point=[1])
    assert values_at(diagram, 0.5, "X") == pytest.approx([0, 1])
    assert values_at(diagram, 1.5, "X") == [0]


@pytest.mark.parametrize(
    ("rate", "start", "value", "expected"),
    [("p - 3 - V", -1, 1, -2), ("p - 1 - V", 1, 0.5, -0.5), ("(p - 1.3)^2 - 0.01 - V", 1, 1.3, -0.01)],
    ids=["starts below zero", "is driven there", "in a narrow window"],
)
def test_a_signed_species_stays_free(rate, start, value, expected):
    diagram = equilibria(network({"V": rate, "X": "1 - X^2"}, [start, 2], p=2), (0, 3))
    assert [list(point.state.values()) for point in diagram.at(value)] == [pytest.approx([expected, 1])]


def test_a_bound_that_holds_at_the_files_values_alone_is_dropped():
    model = genbif.Model(**network({"A": "p - A"}, [1], p=1).document | {"domain": ["A >= 0"]})
    assert values_at(equilibria(model, (-1, 1)), -0.5, "A") == pytest.approx([-0.5])


@pytest.mark.parametrize("gate", ["(V - 2)/(1 - exp(2 - V))", "if(abs(V - 2) > 0.5, 1/(V - 2), 4*(V - 2))"])
def test_a_denominator_whose_zero_is_no_pole_bounds_nothing(gate):
    model = network({"V": "-(V - p)*(V - 3)*(V - 4)", "n": f"3 + {gate} - n"}, [1, 1], p=1)
    assert values_at(equilibria(model, (0.5, 1.2)), 1, "V") == pytest.approx([1, 3, 4])


def test_a_plane_has_the_domain_too():
    model = network({"A": "p + q*A - A^3 - B", "B": "(1 - B)/(2 - B)"}, [1, 0], p=1, q=1)
    plane = genbif.diagram(model, {"p": (1.1, 2), "q": (0.1, 3)}, cycles=False)
    assert plane.branches == []
    assert genbif.diagram(model, {"p": (1.1, 2), "q": (0.1, 3)}, cycles=False, everywhere=True).branches


def test_no_equilibrium_within_reach_names_the_way_out():
    model = network({"A": "p + A"}, [1], p=1)
    with pytest.raises(genbif.ComputationError, match="--everywhere gives the rest"):
        equilibria(model, (1, 2))
    assert values_at(equilibria(model, (1, 2), everywhere=True), 1.5, "A") == pytest.approx([-1.5])


ENZYME = {"S": "p - S - E*S + C", "E": "2*C - E*S", "C": "E*S - 2*C", "F": "G - F", "G": "F - G"}


def test_the_forms_of_an_absent_enzyme_are_held_at_zero(caplog):
    model = network(ENZYME, [1, 0, 0, 1, 0], p=1)
    diagram = equilibria(model, (1, 2))
    assert "nothing makes E, C" in caplog.text
    assert all(row["stable"] and row["E"] == row["C"] == 0 for row in diagram.numbers())
    assert "total_F" in diagram.model.parameters
    # S + E·S/2 = p, where E = 2·total/(2 + S).
    for values in ({"E": 1}, {"total_E": 1}):
        assert values_at(equilibria(model, (1, 3), set=values), 2.5, "S") == pytest.approx([2])


def test_what_only_an_absent_species_would_make_is_held_at_zero():
    model = network({"X": "p - X - X*D", "V": "-V", "D": "V*X"}, [1, 0, 0], p=1)
    (point,) = equilibria(model, (1, 2)).at(1.5)
    assert (point.state, point.remark) == ({"X": pytest.approx(1.5)}, "stable")


def test_a_study_job_computes_the_same_from_its_document():
    model = network({"A": "p - A^2", "P": "A"}, [1, 0], p=1)
    for everywhere, count in ((False, 1), (True, 2)):
        planned = stage_named("continuation")({"model": model, "vary": {"p": (1, 2)}, "everywhere": everywhere})
        diagram = stage_named("continuation")(json.loads(json.dumps(planned.document()))).run({})
        assert len(diagram.branches) == count
        assert [note[:18] for note in diagram.notes] == ["P only accumulates"]
