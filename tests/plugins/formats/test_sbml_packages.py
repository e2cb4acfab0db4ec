"""SBML with faults beside its mathematics, and SBML that is made of submodels."""

import re

import numpy as np
import pytest
from test_sbml_files import Network, T, assert_series, libsbml

import genbif_core as genbif

URI = "http://www.sbml.org/sbml/level3/version1/{}/version1"


def decay(level=3, version=1):
    net = Network(level, version)
    net.species("A", InitialConcentration=3.0)
    net.parameter("k", 1.0)
    net.reaction("decay", "V*k*A", {"A": -1}).setFast(False)
    return net


def altered(here, net, head="", body=""):
    """With more attributes on <sbml>, and more elements at the start of <model>."""
    text = libsbml.writeSBMLToString(net.document).replace("<sbml ", f"<sbml {head} ")
    (here / "m.xml").write_text(text.replace("<model>", f"<model>\n{body}\n"))
    return "m.xml"


def package(name, prefix="", required="false"):
    return f'xmlns:{prefix or name}="{URI.format(name)}" {prefix or name}:required="{required}"'


FAULTS = {
    "a package in level 2": ((2, 4), package("layout"), ""),
    "a required drawing": ((3, 1), package("layout", "l", "true"), ""),
    "a layout": ((3, 1), package("layout", "l"), '<l:listOfLayouts><l:layout l:width="wide"/></l:listOfLayouts>'),
    "a rendering": (
        (3, 1),
        f"{package('layout')} {package('render')}",
        "<layout:listOfLayouts><render:listOfGlobalRenderInformation>\n<render:paint/>"
        "</render:listOfGlobalRenderInformation></layout:listOfLayouts>",
    ),
    "a group": ((3, 1), package("groups"), "<groups:listOfGroups><groups:group/></groups:listOfGroups>"),
    "an undeclared prefix": ((2, 4), "", "<annotation><tool:x><annotation/></tool:x></annotation>"),
    "tags that do not match": ((3, 1), "", "<annotation><a><annotation><b></annotation></annotation>"),
    "HTML in the notes": ((2, 4), "", "<notes><!-- </notes> --><p>R&D&nbsp;<br>1 < 2, it's</p></notes>"),
}


@pytest.mark.parametrize(("level", "head", "body"), FAULTS.values(), ids=FAULTS)
def test_a_fault_beside_the_mathematics_gets_a_note(here, caplog, level, head, body):
    assert_series(genbif.simulate(altered(here, decay(*level), head, body), 2, steps=8).series, A=3 * np.exp(-T))
    assert "are passed over, as one has a fault" in caplog.text


def test_a_fault_in_the_model_keeps_its_line_beside_one_in_the_notes(here):
    text = (here / altered(here, decay(), body="<notes>\n<br>\n</notes>")).read_text()
    (here / "m.xml").write_text(text.replace('value="1"', 'value="one"'))
    line = text[: text.index('value="1"')].count("\n") + 1
    with pytest.raises(genbif.InputError, match=f"line {line}: not valid SBML"):
        genbif.load_model("m.xml")


def test_an_annotation_that_means_noise_outlasts_a_fault(here):
    net = decay()
    function = net.add("FunctionDefinition", "lambda(m, m)", Id="draw")
    function.setAnnotation('<distribution xmlns="http://sbml.org/annotations/distribution"/>')
    net.reaction("kick", "draw(1)", {"A": 1}).setFast(False)
    with pytest.raises(genbif.InputError, match="noise"):
        genbif.load_model(altered(here, net, body="<notes><br></notes>"))


def test_the_time_of_a_network_can_be_held_as_advised(cli, here):
    net = decay()
    net.reaction("dose", "V*piecewise(4, time > 10, 1)", {"A": 1}).setFast(False)
    command = ["diagram", net.save(here), "--vary", "k=1:2", "--out", "out"]
    (advice,) = re.findall("give (--.*)", cli(*command).stderr)
    for options, supply in ((advice, 1), ("--freeze t=100", 4)):
        assert cli(*command, *options.split()).exit_code == 0
        rows = genbif.load_result("out").numbers()
        assert [row["A"] * row["k"] for row in rows] == pytest.approx([supply] * len(rows))


def composed(file, body, definitions="", name="whole"):
    file.parent.mkdir(exist_ok=True)
    file.write_text(
        f'<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1" '
        f'{package("comp", "c", "true")}>\n<model id="{name}">{body}</model>\n{definitions}</sbml>'
    )
    return file


def submodels(**references):
    items = "".join(f'<c:submodel c:id="{name}" c:modelRef="{model}"/>' for name, model in references.items())
    return f"<c:listOfSubmodels>{items}</c:listOfSubmodels>"


def external(source, name="cell"):
    item = f'<c:externalModelDefinition c:id="{name}" c:source="{source}"/>'
    return f"<c:listOfExternalModelDefinitions>{item}</c:listOfExternalModelDefinitions>"


def defined(**bodies):
    items = "".join(f'<c:modelDefinition id="{name}">{body}</c:modelDefinition>' for name, body in bodies.items())
    return f"<c:listOfModelDefinitions>{items}</c:listOfModelDefinitions>"


CELL = re.search("<model>(.*)</model>", libsbml.writeSBMLToString(decay().document), re.DOTALL)[1]
# The whole gives one of its two cells another rate.
FASTER = (
    '<listOfParameters><parameter id="fast" value="2" constant="true"><c:listOfReplacedElements>'
    '<c:replacedElement c:submodelRef="two" c:idRef="k"/></c:listOfReplacedElements></parameter></listOfParameters>'
)


def test_submodels_are_flattened(here):
    file = composed(here / "m.xml", FASTER + submodels(one="cell", two="cell"), defined(cell=CELL))
    assert_series(genbif.simulate(file, 2, steps=8).series, one__A=3 * np.exp(-T), two__A=3 * np.exp(-2 * T))


@pytest.mark.parametrize("source", ["my parts/pair.xml", "file:my%20parts/pair.xml"])
def test_each_file_names_the_next_from_its_own_folder(here, source):
    composed(here / "my parts/cell.xml", "<notes><br></notes>" + CELL, external("gone.xml", "unused"), "leaf")
    composed(here / "my parts/pair.xml", FASTER + submodels(one="cell", two="cell"), external("cell.xml"), "pair")
    file = composed(here / "m.xml", submodels(p="part"), external(source, "part"))
    assert_series(genbif.simulate(file, 2, steps=8).series, p__one__A=3 * np.exp(-T), p__two__A=3 * np.exp(-2 * T))


def test_a_mistake_in_another_file_has_the_line_that_names_that_file(here):
    composed(here / "cell.xml", CELL.replace(' value="1"', ""))
    with pytest.raises(genbif.InputError, match=r"m\.xml, line 3: the parameter 'one__k' has no value"):
        genbif.load_model(composed(here / "m.xml", submodels(one="cell"), external("cell.xml")))


DOUBLING = defined(m0=CELL, **{f"m{k + 1}": submodels(a=f"m{k}", b=f"m{k}") for k in range(25)})
REFUSED = {
    "is no local file": (submodels(one="cell"), external("urn:miriam:biomodels.db:cell")),
    "must be SBML level 3 version 1": (submodels(one="cell"), external("old.xml")),
    "there is no file": (submodels(one="cell"), external("gone.xml")),
    "no entities": (submodels(one="cell"), external("entity.xml")),
    "a submodel of itself": (submodels(one="cell"), external("m.xml")),
    "unknown model 'cel'": (submodels(one="cel"), defined(cell=CELL)),
    "50,000 elements": (submodels(one="m25"), DOUBLING),
    "cannot be put together": (FASTER.replace('"k"', '"kk"') + submodels(two="cell"), defined(cell=CELL)),
    "an algebraic rule": (
        submodels(one="cell"),
        defined(cell=CELL.replace("<listOfReactions>", "<listOfRules><algebraicRule/></listOfRules><listOfReactions>")),
    ),
}


@pytest.mark.parametrize(("cause", "parts"), REFUSED.items(), ids=REFUSED)
def test_what_cannot_be_flattened_is_named_with_its_line(here, cause, parts):
    (here / "entity.xml").write_text('<!DOCTYPE sbml [<!ENTITY a "b">]><sbml/>')
    libsbml.writeSBMLToFile(decay(2, 4).document, "old.xml")
    with pytest.raises(genbif.InputError, match=rf"\.xml, line \d+: .*{cause}"):
        genbif.load_model(composed(here / "m.xml", *parts))
