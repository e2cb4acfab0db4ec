"""Files that ask for too much, or are nonsense: each gives a model, or our own error."""

import contextlib
import csv

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from ode_sample import WHOLE
from support import GRAZING, assert_points, model_of

import genbif_core as genbif

ONE = "variables: {x: 1}\nequations:\n  x: "
MATH = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'
SBML = """<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model>
<listOfFunctionDefinitions>{}</listOfFunctionDefinitions>
<listOfCompartments><compartment id="V" size="2" constant="true"/></listOfCompartments>
<listOfSpecies><species id="x" compartment="V" initialAmount="1" hasOnlySubstanceUnits="false"
 boundaryCondition="false" constant="false"/></listOfSpecies>
<listOfRules><rateRule variable="x">{}</rateRule></listOfRules></model></sbml>"""


def sbml(rate, depth=1):
    bodies = [f"<apply><ci>f{k}</ci><apply><ci>f{k}</ci><ci>u</ci></apply></apply>" for k in range(depth)]
    functions = "".join(
        f'<functionDefinition id="f{k}">{MATH.format(f"<lambda><bvar><ci>u</ci></bvar>{body}</lambda>")}'
        "</functionDefinition>"
        for k, body in enumerate(["<apply><sin/><ci>u</ci></apply>", *bodies])
    )
    return SBML.format(functions, MATH.format(rate))


def aliases(form):
    return "a0: &a0 {x: 1}\n" + "".join(
        f"a{k}: &a{k} {form.format(','.join([f'*a{k - 1}'] * 9))}\n" for k in range(1, 12)
    )


EXCESSES = {
    "size.yaml": ("#" * 2_000_001, "limit of 2 MB"),
    "aliases.yaml": (aliases("[{}]"), "aliases written out"),
    "merges.yaml": (aliases("{{<<: [{}]}}"), "aliases written out"),
    "long alias.yaml": (f"a: &a {'x' * 5000}\nb: [{'*a,' * 1000}]", "aliases written out"),
    "brackets.yaml": ("a: " + "[" * 100_000, "30 levels"),
    "entries.yaml": ("a: [" + "1," * 300_000, "200,000 entries"),
    "variables.yaml": ("variables:\n" + "".join(f"  x{k}: 1\n" for k in range(2001)), "2000 variables"),
    "formula.yaml": (ONE + "x+" * 60_000, "100,000 characters"),
    "exponent.yaml": (ONE + "x^1e9", "exponent is above"),
    "tower.yaml": (ONE + "x*9^9^3", "too large"),
    "code.yaml": (ONE + "!!python/object/apply:os.system [touch written]", "tag"),
    "array.ode": ("x[1..999999999]'=0", "arrays written out"),
    "sum.ode": ("x[1..1000]'=sum(1,1000)of(x1*i')", "operations"),
    "sums.ode": ("x'=sum(1,900)of(sum(1,i')of(sum(1,i')of(x)))", "operations"),
    "functions.ode": (
        "f0(u)=sin(u)\n" + "".join(f"f{k + 1}(u)=f{k}(f{k}(u))\n" for k in range(60)) + "x'=f60(x)",
        "operations",
    ),
    "tree.ode": ("f(n,u)=if(n<=0)then(u)else(f(n-1,u+1)+f(n-1,sin(u)))\nx'=f(40,x)", "operations"),
    "recursion.ode": ("f(u)=f(u+1)\nx'=f(x)", "deep"),
    "entity.xml": ('<!DOCTYPE sbml [<!ENTITY a SYSTEM "other.xml">]><sbml>&a;</sbml>', "no entities"),
    "depth.xml": (sbml("<apply><sin/>" * 600), "500 levels"),
    "functions.xml": (sbml("<apply><ci>f40</ci><ci>x</ci></apply>", 40), "calls of functions"),
}


@pytest.mark.parametrize("name", EXCESSES)
def test_an_excess_is_refused_by_its_limit(here, name):
    (here / name).write_text(EXCESSES[name][0])
    with pytest.raises(genbif.InputError, match=f"^{name}.*{EXCESSES[name][1]}"):
        genbif.load_model(name)
    assert [file.name for file in here.iterdir()] == [name]


STUDY = """\
analyses:
  a: &a {stage: continuation, model: rosenzweig_macarthur, vary: {K: [1, 30]}, set: {D: 0.1}}
  b: {<<: *a, cycles: false}
  c: {stage: simulation, model: lorenz, time: 1e1}
figures:
  f: {panels: [[{show: a, variable: X}, {show: c}]]}
"""
MORE = "time: t\noutputs: [S]\nsets: {rich: {K: 30}}\ndefaults: {time: 5, vary: {K: '1:30'}}\n"
PIECES = [*"()[]{},:=+-*/^#&!@%'\"\\<>|.? \n\t0129txjé²\0", "1e999", "..", "<<", "*a", "if", "sum", "- ", "\\x", "ci"]


@st.composite
def damaged(draw, text):
    """With a few stretches replaced by other characters, or by other parts of the text."""
    for _ in range(draw(st.integers(1, 3))):
        start, other = (draw(st.integers(0, len(text))) for _ in range(2))
        new = draw(st.sampled_from(PIECES) | st.just(text[other : other + 12]) | st.text(max_size=2))
        text = text[:start] + new + text[start + draw(st.integers(0, 6)) :]
    return text.encode()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.yaml", GRAZING + MORE),
        ("s.yaml", STUDY),
        ("m.ode", WHOLE),
        ("m.xml", sbml("<apply><ci>f1</ci><ci>x</ci></apply>")),
    ],
    ids=["model", "study", "ode", "sbml"],
)
@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(data=st.data())
def test_a_damaged_file_is_valid_or_an_input_error(here, name, text, data):
    (here / name).write_bytes(data.draw(damaged(text) | damaged(text) | st.binary(max_size=30)))
    try:
        found = genbif.check(name)
    except genbif.InputError as error:
        assert name in str(error)
    else:
        assert found["kind"] in ("specific model", "study")


def test_a_model_of_200_variables():
    equations = {"x0": "p - x0^2"} | {f"x{k}": f"x{k - 1} - x{k}" for k in range(1, 200)}
    orbit = genbif.simulate(model_of(equations, {"p": 4}), 400, steps=2)
    assert orbit.states[-1] == pytest.approx(np.full(200, 2))
    equations |= {f"x{k}": f"1 + x{k - 1}/100 - x{k}" for k in range(1, 200)}
    assert_points(genbif.diagram(model_of(equations, {"p": 1}), {"p": (-1, 1)}, cycles=False), fold=[0])


def test_names_stay_text_in_a_study_whose_paths_have_spaces(here):
    (folder := here / "my models").mkdir()
    odd = "=$(touch written) <b>$\\frac{$"
    (folder / "a b.ode").write_text(f"x'=-x\ninit x=1\naux {odd[1:].replace(' ', '')}=x\naux +1=2*x\n")
    (folder / "my study.yaml").write_text(
        f"name: '../../{odd}'\nanalyses:\n  a: {{stage: simulation, model: a b.ode, time: 1}}\n"
        f"figures:\n  f: {{show: a, title: '{odd}'}}\n"
    )
    with contextlib.chdir(folder):
        run = genbif.run("my study.yaml")
        result = run.result("a")
        with (run.folder / "analyses/a/states.csv").open() as stream:
            assert next(csv.reader(stream))[-1] == "'+1"
    assert run.folder.parts[0] == "results"
    assert [file.name for file in here.iterdir()] == ["my models"]
    assert not list(here.rglob("written"))
    assert "<b>" not in result._repr_html_()
