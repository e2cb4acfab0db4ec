"""SBML models whose time courses are known in closed form."""

import json
import math

import numpy as np
import pytest
from support import assert_points

import genbif_core as genbif

libsbml = pytest.importorskip("libsbml")
T = np.linspace(0, 2, 9)


class Network:
    """Species decay from a compartment V of size 2, unless a test says otherwise."""

    def __init__(self, level=3, version=2):
        self.document = libsbml.SBMLDocument(level, version)
        self.model = self.document.createModel()
        self.add("Compartment", Id="V", Size=2.0, Constant=True, SpatialDimensions=3)

    def add(self, kind, formula=None, parent=None, **attributes):
        item = getattr(parent or self.model, f"create{kind}")()
        for name, value in attributes.items():
            getattr(item, f"set{name}")(value)
        if formula:
            item.setMath(libsbml.parseL3Formula(formula))
        return item

    def species(self, name, **attributes):
        plain = {"HasOnlySubstanceUnits": False, "BoundaryCondition": False, "Constant": False}
        return self.add("Species", Id=name, Compartment="V", **plain | attributes)

    def parameter(self, name, value=None, rule="", formula=None):
        self.add("Parameter", Id=name, Constant=not rule, **({} if value is None else {"Value": value}))
        if rule:
            self.add(rule, formula, Variable=name)

    def reaction(self, name, law, changes, **local):
        reaction = self.add("Reaction", Id=name, Reversible=False)
        for species, count in changes.items():
            kind = "Reactant" if count < 0 else "Product"
            self.add(kind, None, reaction, Species=species, Stoichiometry=abs(count), Constant=True)
        kinetics = self.add("KineticLaw", law, reaction)
        for key, value in local.items():
            self.add(
                "LocalParameter" if self.model.getLevel() > 2 else "Parameter", None, kinetics, Id=key, Value=value
            )
        return reaction

    def save(self, here):
        libsbml.writeSBMLToFile(self.document, str(here / "m.xml"))
        return "m.xml"

    def series(self, here, **values):
        return genbif.simulate(self.save(here), 2, steps=8, set=values).series


def assert_series(found, **expected):
    assert dict(found) == {
        name: pytest.approx(values + 0 * T, rel=1e-9, abs=1e-11) for name, values in expected.items()
    }


@pytest.mark.parametrize("level", [(2, 4), (3, 2)])
def test_units_local_parameters_functions_and_boundary_species(cli, here, level):
    net = Network(*level)
    net.add("FunctionDefinition", "lambda(k, A, k*A)", Id="law")
    net.species("A", InitialAmount=6.0)
    net.species("B", InitialConcentration=0.5, HasOnlySubstanceUnits=True)
    net.species("E", InitialAmount=1.0, BoundaryCondition=True)
    net.parameter("k", 99.0)
    net.parameter("twice", rule="AssignmentRule", formula="2*A + k")
    net.reaction("decay", "V*E*law(A, k)", {"A": -1, "E": -1, "B": 3}, k=2.0)
    states = json.loads(cli("simulate", net.save(here), "--time", 2, "--steps", 8, "--json").stdout)["states"]
    assert_series(states, A=3 * np.exp(-T), B=19 - 18 * np.exp(-T), E=0.5, twice=6 * np.exp(-T) + 99)


@pytest.mark.parametrize(("rule", "formula"), [("RateRule", "1"), ("AssignmentRule", "2 + time")])
def test_a_growing_compartment_dilutes(here, rule, formula):
    net = Network()
    net.model.getCompartment("V").setConstant(False)
    net.add(rule, formula, Variable="V")
    net.species("A", InitialConcentration=3.0)
    net.species("E", InitialConcentration=1.0, BoundaryCondition=True)
    net.species("R", InitialAmount=4.0)
    net.add("RateRule", "-R", Variable="R")
    net.reaction("decay", "A*V", {"A": -1})
    found = {name: values for name, values in net.series(here).items() if name != "A_amount" and name != "clock"}
    assert_series(found, V=2 + T, A=6 * np.exp(-T) / (2 + T), E=2 / (2 + T), R=2 * np.exp(-T))


def test_initial_assignments_follow_parameters_and_hold_still(here):
    net = Network()
    net.species("A")
    net.parameter("a", 2.0)
    net.parameter("k", 50.0)
    net.parameter("pi", rule="AssignmentRule", formula="A + time")
    net.add("InitialAssignment", "2*a", Symbol="A")
    net.add("InitialAssignment", "(A + time)/8", Symbol="k")
    net.reaction("decay", "V*k*A", {"A": -1})
    assert net.series(here)["A"] == pytest.approx(4 * np.exp(-T / 2))
    assert net.series(here, a=4)["A"] == pytest.approx(8 * np.exp(-T))


def test_stoichiometries_conversion_factors_and_rates_as_symbols(here):
    net = Network()
    net.species("A", InitialAmount=0.0, HasOnlySubstanceUnits=True, ConversionFactor="c")
    net.parameter("c", 3.0)
    product = net.reaction("source", "5", {"A": 1}).getProduct(0)
    product.setId("n")
    net.add("AssignmentRule", "2*time", Variable="n")
    net.parameter("seen", rule="AssignmentRule", formula="rateOf(A) + source")
    assert_series(net.series(here), A=15 * T**2, n=2 * T, seen=30 * T + 5)


def test_an_infinite_constant_and_one_without_value_or_use(here, caplog):
    net = Network()
    net.species("A", InitialConcentration=1.0)
    net.parameter("Ki", math.inf)
    net.parameter("idle")
    net.reaction("decay", "V*A/(1 + A/Ki)", {"A": -1})
    assert_series(net.series(here), A=np.exp(-T))
    assert "infinite" in caplog.text
    assert "'idle' has no value" in caplog.text


MATHEMATICS = {
    "piecewise(1, time < 0.5, 2, time <= 1 && time != 0.75, 3)": np.array([1, 1, 2, 3, 2, 3, 3, 3, 3]),
    "piecewise(1, xor(time > 0.5, time > 1, false), 0) + (0 < time < 1)": np.array([0, 1, 1, 2, 1, 0, 0, 0, 0]),
    "implies(time > 1, time == 2) + !(time >= 0 || false)": np.array([1, 1, 1, 1, 1, 0, 0, 0, 1]),
    "root(3, -8) + sqrt(time) + log(2, 8) + log10(100) + ln(exponentiale)": 4 + np.sqrt(T),
    "factorial(ceil(2*time)) + floor(-time)": np.array([1, 1, 1, 2, 2, 6, 6, 24, 24]) + np.floor(-T),
    "quotient(-7, 2) + rem(-7, 2) + max(time, 1, 0) + min(3) + abs(-pi)": np.maximum(T, 1) - 1 + math.pi,
    "arccot(-2) + arcsec(2) + arccoth(2) + sech(time)": -math.atan(0.5)
    + math.pi / 3
    + math.atanh(0.5)
    + 1 / np.cosh(T),
    "avogadro/6.02214179e23 + 2^time + 1.5e-3": 1.0015 + 2**T,
}


@pytest.mark.parametrize(("formula", "expected"), MATHEMATICS.items(), ids=range(len(MATHEMATICS)))
def test_mathematics(here, formula, expected):
    net = Network()
    net.parameter("y", rule="AssignmentRule", formula=formula)
    assert net.series(here)["y"] == pytest.approx(expected, rel=1e-12)


def test_a_closed_network_has_a_diagram_without_negative_concentrations(here):
    net = Network()
    net.species("A", InitialConcentration=0.9)
    net.species("B", InitialConcentration=0.1)
    net.parameter("k", 1.0)
    net.reaction("autocatalysis", "V*k*A*B", {"A": -1, "B": 1})
    net.reaction("back", "V*B/2", {"A": 1, "B": -1})
    diagram = genbif.diagram(net.save(here), {"k": (0.1, 2)})
    assert_points(diagram, branch_point=[0.5])
    assert min(min(row["A"], row["B"]) for row in diagram.numbers()) > -1e-12


def event(net):
    net.add(
        "Trigger",
        "time > 1",
        net.add("Event", Id="dose", UseValuesFromTriggerTime=True),
        Persistent=True,
        InitialValue=True,
    )


REFUSED = {
    "an event ('dose')": event,
    "an algebraic rule": lambda net: net.add("AlgebraicRule", "A - 1"),
    "a delay": lambda net: net.reaction("late", "delay(A, 1)", {"A": -1}),
    "a fast reaction ('quick')": lambda net: net.reaction("quick", "A", {"A": -1}).setId("quick"),
    "unknown name 'kk'": lambda net: net.reaction("r", "kk*A", {"A": -1}),
    "'k' has no value": lambda net: [net.parameter("k"), net.reaction("r", "k", {"A": -1})],
    "no kinetic law": lambda net: net.reaction("r", "1", {"A": -1}).unsetKineticLaw(),
    "package 'qual'": lambda net: [
        net.document.enablePackage("http://www.sbml.org/sbml/level3/version1/qual/version1", "qual", True),
        net.document.setPackageRequired("qual", True),
    ],
    "circular definition: p → p": lambda net: net.parameter("p", rule="AssignmentRule", formula="2*p"),
}


@pytest.mark.parametrize(("cause", "change"), REFUSED.items(), ids=REFUSED)
def test_what_cannot_be_read_is_named_with_its_line(here, cause, change):
    net = Network(3, 1)
    net.species("A", InitialAmount=1.0)
    change(net)
    for reaction in net.model.getListOfReactions():
        reaction.setFast(reaction.getId() == "quick")
    with pytest.raises(genbif.InputError, match=r"m\.xml, line \d+: ") as error:
        genbif.load_model(net.save(here))
    assert cause in str(error.value)
