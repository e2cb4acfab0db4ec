"""The advice in a message is taken out of it and followed, and must lead to the right answer."""

import json
import re
from itertools import pairwise

import numpy as np
import pytest

import genbif_core as genbif
from genbif_core.cli.options import pairs


def model_text(rate, **parameters):
    return json.dumps(
        {"variables": {"x": 1}, "parameters": {"p": 1} | parameters, "time": "t", "equations": {"x": rate}}
    )


def advice_in(result):
    assert result.exit_code == 2
    return [options.split() for options in re.findall(r"give ((?:--[a-z]+ [\w=.+-]*\w ?)+)", result.stderr)]


def stable_state(file, options):
    """At the end 2 of the varied range. The library gets the options from here, so that nothing is drawn."""
    given = {key: [x for option, x in pairwise(options) if option == f"--{key}"] for key in ("vary", "set", "freeze")}
    assert 2 * sum(map(len, given.values())) == len(options)
    diagram = genbif.diagram(file, pairs("", given["vary"]), set=pairs("", given["set"]), freeze=given["freeze"])
    (name,) = diagram.vary
    (state,) = {round(row["x"], 9) for row in diagram.numbers() if row[name] == pytest.approx(2) and row["stable"]}
    return state


# A rate, its parameters, what is varied up to 2, and all the advice, each piece with the stable state that it leads to.
FORCED = [
    ("p - x + a*sin(w*t)", {"a": 1, "w": 3}, "p", {"--freeze t=0": 2, "--set a=0": 2}),
    ("p - x + a*cos(w*t)", {"w": 3, "a": 1}, "p", {"--freeze t=0": 3, "--set a=0": 2}),
    ("p - x + a*exp(-k*t)", {"a": 1, "k": 3}, "p", {"--freeze t=0": 3, "--set a=0": 2}),
    ("p - x + a*t", {"a": 1}, "p", {"--freeze t=0": 2, "--set a=0": 2}),
    ("p - x + if(t > s, a, 0)", {"a": 1, "s": 3}, "p", {"--freeze t=0": 2, "--set a=0": 2}),
    # Several forcings, of which one is off already.
    ("p - x + a*t + b*cos(t) + c*sin(t)", {"a": 1, "b": 1, "c": 0}, "p", {"--freeze t=0": 3, "--set a=0 --set b=0": 2}),
    # A step between two levels has no amplitude.
    ("p - x*if(t < s, g, h)", {"g": 4, "h": 2, "s": 50}, "p", {"--freeze t=0": 0.5}),
    # A volume, a half saturation and a rate of loss would take the time with them, but also the model.
    ("(V*if(t > s, 3, p) - V*x)/V", {"V": 2, "s": 1}, "p", {"--freeze t=0": 2}),
    ("p - 4*x/(h*(1 + e*sin(t)) + x)", {"h": 3, "e": 0.5}, "p", {"--freeze t=0": 3, "--set e=0": 3}),
    ("p - 4*x/(h*(1 + e*cos(t)) + x)", {"h": 3, "e": 0.5}, "e", {"--freeze t=0": 3}),
    ("p - 4*x/(h*exp(-t) + x)", {"h": 3}, "p", {"--freeze t=0": 3}),
    ("p - k*exp(-t)*x", {"k": 4}, "p", {"--freeze t=0": 0.5}),
    ("1 - x + p*a*cos(t)", {"a": 1}, "p", {"--freeze t=0": 3}),
    # At the starting time, the varied amplitude has no effect, the rate is not finite, or nothing moves.
    ("p - x + a*heaviside(t - 5)", {"a": 0}, "a", {"--freeze t=10": 3}),
    ("p - x + a*sin(2*pi*t)", {"a": 0.5}, "a", {"--freeze t=0.25": 3}),
    ("p - x + a/t", {"a": 1}, "p", {"--freeze t=1": 3, "--set a=0": 2}),
    ("(p - x)*t", {}, "p", {"--freeze t=1": 2}),
    # Holding the time would leave a staircase in the varied period.
    ("p - x + a*mod(t, p)", {"a": 1}, "p", {"--set a=0": 2}),
    ("p - x + t", {}, "t", {"--freeze t": 3}),
    ("p - x + mod(t, 1)", {}, "t", {}),
    ("p - mod(x, 3) + a*sin(t)", {"a": 1}, "p", {}),
]


@pytest.mark.parametrize(("rate", "parameters", "varied", "expected"), FORCED, ids=[case[0] for case in FORCED])
def test_each_piece_of_advice_on_the_time_works(cli, here, rate, parameters, varied, expected):
    (here / "m.yaml").write_text(model_text(rate, **parameters))
    command = ["--vary", f"{varied}=0.5:2"]
    pieces = advice_in(cli("diagram", "m.yaml", *command))
    assert {" ".join(piece): stable_state("m.yaml", command + piece) for piece in pieces} == pytest.approx(expected)


def test_the_advice_on_a_variable_and_on_what_to_vary_works(cli, here):
    (here / "m.ode").write_text("par k=1\nx'=3*Z-k*x\nZ'=1-Z")
    (piece,) = advice_in(cli("diagram", "m.ode", "--vary", "z=0:2"))
    assert stable_state("m.ode", ["--vary", "z=0:2", *piece]) == 6
    piece = cli("diagram", "m.ode").stderr.partition("as in ")[2].split()
    assert stable_state("m.ode", piece) == 1.5


def test_the_advice_to_declare_the_time_works(cli, here):
    (here / "m.yaml").write_text(text := "variables: {x: 0}\nequations: {x: 2*t}\n")
    (line,) = re.findall(r"the line '(.*?)'", cli("check", "m.yaml").stderr)
    (here / "m.yaml").write_text(text + line)
    assert genbif.simulate("m.yaml", 3, steps=1).states[-1] == pytest.approx([9])


# The file, the line to which the advice applies, how it is found and completed, and the rate then at the start.
IN_FILES = [
    ("par b=3\n{}\nx'=a", "par a=2*b", r"write (!\S+)", "{}", 6),
    ("{}\nx'=a\ninit x=2", "!a=3*x", r"write (\w+=)…", "{}3*x", 6),
    ("aux a=3*x\nx'=a\ninit x=2\n{}", "", r"as (\w+=)…", "{}3*x", 6),
    ("{}\nx'=3*x", "par x(0)=2", r"write (init \S+)", "{}", 6),
    ("x'=6\n{}\naux y=x", "derived quantities", r"write (done)", "{}", 6),
    ("x'=a\n{}\npar a=6", "default values", r"put (#) before", "{}default values", 6),
    ("par a=1,b=6\nx'={}(a,1)", "ishift", r"write (\w+)", "{}", 6),
]


@pytest.mark.parametrize(("text", "line", "pattern", "completed", "rate"), IN_FILES)
def test_the_advice_on_an_ode_file_works(cli, here, text, line, pattern, completed, rate):
    (here / "m.ode").write_text(text.format(line))
    (advice,) = re.findall(pattern, cli("check", "m.ode").stderr)
    (here / "m.ode").write_text(text.format(completed.format(advice)))
    assert not cli("check", "m.ode").stderr
    model = genbif.load_model("m.ode")
    assert model.rhs(np.array(list(model.variables.values()))) == [rate]


# A * would make each of these a valid formula with another meaning.
NO_PRODUCTS = {
    "N(t - tau)": "is a delay",
    "exp(-N (t−2*tau))": "is a delay",
    "f(t - 1)": "is a delay",
    "delay(N, tau)": "is a delay",
    "N(t)": "takes no arguments",
    "f(N)": "takes no arguments",
    "N(0)": "starting value",
    "1 000*N": "a number has a space",
}


@pytest.mark.parametrize(("term", "cause"), NO_PRODUCTS.items())
@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("m.yaml", "variables: {N: 1}\nequations:\n  N: %s\ndefinitions: {f: N}\nparameters: {tau: 1}\ntime: t"),
        ("m.yaml", "variables: {N: 1}\nequations:\n  N: %s\ndefinitions: {f: N}\nparameters: {tau: 1}"),
        ("m.ode", "par tau=1\nf=N\nN'=%s"),
    ],
    ids=["declared", "undeclared", "ode"],
)
def test_a_delay_and_its_like_are_no_missing_product(cli, here, file, text, term, cause):
    (here / file).write_text(text % term)
    message = cli("check", file).stderr
    assert message.startswith(f"error: {file}, line 3: ")
    assert cause in message
    assert "write *" not in message


@pytest.mark.parametrize("term", ["tau(t - 1)", "N(1 - N)", "N(tau - t)"])
def test_a_missing_product_is_still_named(term):
    with pytest.raises(genbif.InputError, match=r"write \* to multiply"):
        genbif.Model(variables={"N": 1}, parameters={"tau": 1}, time="t", equations={"N": term})
