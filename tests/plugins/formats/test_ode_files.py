"""XPPAUT's files, against exact values and XPPAUT itself."""

import json
import math
import shutil
import subprocess

import numpy as np
import pytest
from ode_sample import WHOLE
from scipy import special
from support import assert_points

import genbif_core as genbif
from genbif_core.registry import stage_named

# Every part of the format that bears on an ODE.

needs_xppaut = pytest.mark.skipif(not shutil.which("xppaut"), reason="needs xppaut")


def load(here, text):
    (here / "m.ode").write_text(text)
    return genbif.load_model("m.ode")


def by_xppaut(here, text):
    (here / "x.ode").write_text(text)
    subprocess.run(["xppaut", "x.ode", "-silent"], stdin=subprocess.DEVNULL, capture_output=True, timeout=60)
    return np.loadtxt(here / "output.dat")


@needs_xppaut
def test_xppaut_gets_the_same_orbit_from_the_file_and_from_our_copy_of_it(here):
    model = load(here, WHOLE)
    orbit = genbif.simulate(model)
    ours = np.transpose([orbit.time, *orbit.series.values()])
    assert list(orbit.series) == ["x1", "x2", "x3", "Pool", "y1", "y2", "P.E."]
    # XPPAUT's fixed steps are of first order at a jump.
    assert ours == pytest.approx(by_xppaut(here, WHOLE), abs=5e-5)
    copy = genbif.convert(model, "ode").replace("done\n", "@ dt=.0001,nout=1000\ndone\n")
    assert ours == pytest.approx(by_xppaut(here, copy), abs=5e-5)


# As XPPAUT 6.11 computes them, where it takes them at all.
VALUES = {
    "-2^2": -4,
    "2^3^2": 64,
    "2^-1*4": 2,
    "1+2<2+2": 3,
    "2*3>4": 0,
    "a>1&b>1": 1,
    "1|0&0": 1,
    "not(.3)>2": 1,
    "0|1+1": 2,
    "(a==2)+(a!=2)+(a>=2)+(a<=1)+(x<-1)": 2,
    "not(a)+heav(0)+sign(0)+sign(-x)": 0,
    "2*if(0)then(2)else(3)^2": 18,
    "if(x)then(1)else(2)": 1,
    "mod(-1,3)+10*mod(5,-3)+100*mod(-5,-3)": -478,
    "flr(-1.5)+10*ceil(1.5)": 18,
    "sum(1.7,3.9)of(i')+sum(3,1)of(i')": 6,
    "shift(a,1)+shift(x,1)": 10,
    "fact(b+2)": 120,
    "LOG(x)+Log10(x)": math.log(10) + 1,
    "bessely(1,x)+besseli(2,a)+erfc(1)": special.yv(1, 10) + special.iv(2, 2) + math.erfc(1),
}


@pytest.mark.parametrize(("formula", "value"), VALUES.items())
def test_a_formula_means_what_xppaut_makes_of_it(here, formula, value):
    model = load(here, f"x'={formula}\nq=7\npar a=2,b=3\nfact(n)=if(n<=0)then(1)else(n*fact(n-1))")
    assert model.rhs([10]) == pytest.approx([value], rel=1e-14)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("x'=if(x>1+2)then(1)else(0)", "(x>a)+b"),
        ("x'=x&not(0)", "gets a&not(b)"),
        ("x'=0\ninit x=1/3", "only the leading number"),
        ("x[1..2]'=[2*j-1]", "knows only [j]"),
        ("x'=a\npar a=1\nset typo {aa=5,xlo=1}", "not aa\n"),
        ("x'=2^x^2", "(a^b)^c"),
        ("x'=a\npar a=8/3", "only the leading number"),
        ("x'=q\nq=w\nw=2", "above its line"),
        ("x'=sum(1,n)of(x)\npar n=2", "n decides the form"),
        ("x'=-x\naux noisy=x+ran(1)", "noisy is left out"),
    ],
)
def test_what_may_surprise_gets_a_note(here, caplog, text, note):
    load(here, text)
    assert note in caplog.text


def test_comments_and_units_as_published_files_have_them(here):
    model = load(here, "% a comment [1]\n* another\npar a=2 (mV), b=3 % c=4\nf(u)=u*i'\nx'=sum(1,2)of(f(a))+b")
    assert (model.parameters, model.rhs([0])) == ({"a": 2, "b": 3}, 9)


def test_plain_comparisons_get_no_note(here, caplog):
    load(here, "x'=if(x>1&x<(2+x))then(-x^2)else(2*(x>0))")
    assert not caplog.text


REFUSED = {
    "y'=-delay(y,1)": "a delay",
    "y'=f(y)\nf(u)=del_shft(u,0,1)": "a delay",
    "wiener w\ny'=w": "noise",
    "y'=normal(0,1)": "noise",
    "markov z 2\n{0} {1}\n{1} {0}": "Markov",
    "y(t+1)=y/2": "a map",
    "@ total=3, METHOD=Discrete": "a map",
    "table w % 3 0 1 t": "a table",
    "tab w other.tab": "a table",
    "special k=mmult(2,2,w,x)": "special",
    "y(t)=int[.5]{exp(-t)#y}": "integral equation",
    "y'=-INT{t-t'}": "integral equation",
    "volt y=x": "integral equation",
    "0=x+y": "algebraic equation",
    "solv y=1": "algebraic equation",
    "global 1 {x-1} {x=0}": "an event",
    "@ fold=x,tor_per=1": "an event",
    "export {x} {y}": "compiled library",
    "@ dll_lib=a.so": "compiled library",
    "#include other.ode": "#include",
    "par a=0,5": "decimal comma",
    "y'=2y": "operator is missing",
    "X'=1": "already declared on line 1 (case is ignored)",
    "y[1..2]'=[j/4]": "not a whole number",
    "init z=1": "unknown variable 'z'",
    "y'=sinn(y)": "did you mean 'sin'",
    "y'=shift(x,5)": "beyond the names",
    "y'=sum(0,x)of(i')": "must be a constant",
    "y[0..1]'=y[j-1]": "negative index",
    "!k=2*x": "depends on a variable",
    "%[1..2]": "not closed",
    "const a=1": "unknown command",
    "q=2*q\ny'=q": "circular definition: q → q",
}


@pytest.mark.parametrize(("lines", "cause"), REFUSED.items())
def test_what_cannot_be_read_is_named_with_its_line(cli, here, lines, cause):
    (here / "m.ode").write_text(f"x'=-x\n# a comment\n{lines}\ndone\n")
    result = cli("check", "m.ode")
    (message,) = result.stderr.splitlines()
    assert result.exit_code == 2
    assert message.startswith(f"error: m.ode, line {3 + ('del_shft' in lines)}: ")
    assert cause in message


def test_sets_options_and_case_reach_the_commands(cli, here):
    text = (
        "dU/dt=Lam-u^2+c\npar lam=1,c=0\ninit u=1\nset shifted {C=-.25,u=2,total=5}\n@ parmin=-1,parmax=1,total=3,dt=.5"
    )
    assert_points(genbif.diagram(load(here, text)), fold=[0])
    result = cli("diagram", "m.ode", "--vary", "LAM=-1:1", "--set", "Shifted", "--json")
    assert [point["parameters"] for point in json.loads(result.stdout)["points"]] == [{"lam": pytest.approx(0.25)}]
    orbit = json.loads(cli("simulate", "m.ode", "--set", "u=0", "--set", "shifted", "--json").stdout)
    rate = math.sqrt(0.75)
    assert orbit["states"]["U"] == pytest.approx(rate * np.tanh(rate * np.arange(7) / 2))
    assert "did you mean 'shifted'" in cli("simulate", "m.ode", "--set", "shiftd").stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows(here, encoding):
    (here / "m.ode").write_bytes("# modèle\r\nx'=2×x \\\r\n–\t1\r\nd\r\n\x1a".encode(encoding))
    assert genbif.load_model("m.ode").rhs([3]) == 5


def test_a_surface_gives_the_notes_on_its_file_once(here, caplog):
    (here / "m.ode").write_text("x'=a+b*x+c*x^2-x^3\npar a=0,b=1,c=0\nq=nothing\n")
    stage_named("surface")({"model": "m.ode", "vary": dict.fromkeys("abc", "0:1")})
    assert caplog.text.count("q is left out") == 1
