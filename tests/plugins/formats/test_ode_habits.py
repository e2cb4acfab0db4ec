"""What published .ode files have beside their equations. XPPAUT itself says what they mean."""

import numpy as np
import pytest
from test_ode_files import by_xppaut, load, needs_xppaut

import genbif_core as genbif

DECAY = "par k=2\nx'=1-k*x\n"
OPTIONS = "\n@ total=1,dt=.001,nout=250,bound=1e6\ndone\n"

# Each with a part of its note.
HABITS = {
    "par 4ap=3\n5ht'=4ap-2*5ht\n2f(u)=u/2\n3a=2f(5ht)\ny'=3a-y\ninit 5ht=1": "is called _5ht here",
    "par g=5,k=1,g-k=2,na+=3\nx'=g-k*na+-x": "is called g_k here",
    "par k=2,x(0)=1,c=3\nx'=c-k*x": "write init x=1",
    "x'=y\ny'=-x\nx(0)=1, y(0)=2": "'y(0)=2' is passed over",
    "par v=2mV,g=3mS/cm^2\nx'=v-g*x": "v=2mV is read as 2",
    "x[0..2]'=ishift(x0,[j])/1e4+ishift(b,.5)-x[j]\npar a=1,b=2": "an address",
    "par s=0\nwiener w\nkick=2*w\nx'=1-x+s*kick": "s stays 0",
    "par s=0\nx'=normal(1,s)-x+s*ran(1)": "(normal) does not reach",
    "number s=0\nwiener w\nx'=1-x+s*w": "(wiener) does not reach",
    DECAY + "global 1 x-.9 {out_put=1}": "change no equation",
    DECAY + "init x=9\nglobal 0 t {x=k/4}": "read as starting values",
    DECAY + "Parameters for the rest\nparameter values c=3\ny'=c": "is read as a line of par",
    DECAY + "end\ny'=x\nthe end": "'the end' is no statement",
    DECAY + "@ t0=soon": "t0 is passed over",
    **{
        f"{text}\n{DECAY}": f"line 1: '{text}' is no statement"
        for text in (
            "Calcium",
            "the model of Morris-Lecar (1981)",
            "model equations",
            "m is the activation",
            "a simple leak",
            "for figure 3 use k=5",
            "-------",
            "; rate of loss",
        )
    },
}


@needs_xppaut
@pytest.mark.parametrize(("text", "note"), HABITS.items())
def test_a_habit_is_read_as_xppaut_does_and_noted(here, caplog, text, note):
    # XPPAUT guesses the form of a file from its first line.
    orbit = genbif.simulate(load(here, text + OPTIONS))
    theirs = by_xppaut(here, "#\n" + text + OPTIONS)
    assert np.column_stack([orbit.time, orbit.states]) == pytest.approx(theirs, rel=1e-6, abs=1e-6)
    assert note in caplog.text


@pytest.mark.parametrize(
    "text", ["initial conditions", "gating variables", "Euler's method", "=======", "the t cell", "see [Ca] there"]
)
def test_text_that_xppaut_itself_may_stumble_over(here, caplog, text):
    model = load(here, DECAY + text)
    assert (model.parameters, model.rhs([1])) == ({"k": 2}, -1)
    assert f"line 3: '{text}' is no statement" in caplog.text


def test_a_broken_set_is_left_out(here, caplog):
    assert load(here, DECAY + "set fast {k=4").sets == {}
    assert "line 3: 'set fast {k=4' is left out" in caplog.text


def test_each_line_that_is_passed_over_has_its_own_note(here, caplog):
    load(here, DECAY + "* one\n* k\n")
    assert [record.getMessage()[:26] for record in caplog.records] == [
        "note: m.ode, line 3: '* on",
        "note: m.ode, line 4: '* k'",
    ]


@pytest.mark.parametrize(
    "line", ["+ k*x", "- k", "k*x - 1", "y' -y", "y' k y", "dy/dt -y", "y dot = -y", "bar c=1", "y: -y", "0.5", "(1-x)"]
)
def test_what_may_be_a_mistyped_statement_is_refused(here, line):
    with pytest.raises(genbif.InputError, match=r"m\.ode, line 3: "):
        load(here, DECAY + line)


def test_an_event_that_only_records_is_left_out_with_all_that_it_records(here, caplog):
    events = "last'=0\nage'=1\npar n=0\nglobal 1 {x-.25} {last=t; age=0; N=n+1}\n"
    model = load(here, DECAY + events + "gap=t-last\naux isi=gap\naux twice=2*x\nset slow {k=1,last=3}")
    series = genbif.simulate(model, 1, steps=1, set="slow").series
    assert {name: values[-1] for name, values in series.items()} == pytest.approx(
        {"x": 1 - np.exp(-1), "twice": 2 - 2 * np.exp(-1)}
    )
    assert model.parameters == {"k": 2}
    assert all(f"{name} is left out" in caplog.text for name in ("last", "age", "n", "gap", "isi"))


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("global 1 x-1 {k=3}", "an event"),
        ("global 1 x-1 {s=1}\ns'=0\nq=2*s\ny'=q", "an event"),
        ("global 1 v-1 {v=0}\nv'=x-v", "an event"),
        ("global 1 x-1 {n=n+1;x=0}\nn'=0", "an event"),
        ("global 0 t {x=x+1}", "an event"),
        ("global 0 t-1 {x=1}", "an event"),
        ("global 0 t {x=1}\n@ t0=-1", "an event"),
        ("global 1 x-1 {nothing=0}", "an event"),
        ("wiener w\npar s=1e-9\ny'=s*w", "noise"),
        ("wiener w\nwiener u\npar s=0\ny'=s*u+w", "noise"),
        ("y'=ran(1)-ran(1)", "noise"),
        ("f(u)=ran(u)\ny'=f(1)-f(1)", "noise"),
        ("y'=poisson(2)", "noise"),
        ("y'=sum(0,ran(3))of(x)", "depends on noise"),
        ("par c=2pi", "operator is missing"),
        ("par c=0,5mV", "not a name"),
    ],
)
def test_what_reaches_the_equations_is_refused(here, lines, cause):
    with pytest.raises(genbif.InputError, match=rf"m\.ode, line 3: .*{cause}"):
        load(here, DECAY + lines)


def test_the_amplitude_of_noise_cannot_be_raised_unnoticed(cli, here, caplog):
    model = load(here, "par k=2,s=0\nwiener w\nx'=1-k*x+s*w\naux raw=w\nset noisy {s=1}\nset calm {s=0,k=3}")
    assert (model.sets, model.outputs) == ({"calm": {"k": 3}}, {})
    assert "the set noisy is left out" in caplog.text
    for options in (["simulate", "--time", "1", "--set", "s=1"], ["diagram", "--vary", "s=0:1"]):
        result = cli(*options, "m.ode")
        assert result.exit_code == 2
        assert "s stays 0" in result.stderr


def test_random_starting_values_are_the_same_each_time(here, caplog):
    first, second = (load(here, "x[1..50]'=-x[j]\nx[1..50](0)=2+ran(3)").variables for _ in range(2))
    assert first == second
    assert len(set(first.values())) == 50
    assert 2 < min(first.values()) < 2.5 < 4.5 < max(first.values()) < 5
    assert "drawn once" in caplog.text
