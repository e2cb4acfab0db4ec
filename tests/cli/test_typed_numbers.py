"""Wherever a number is typed, it may be arithmetic."""

import json
import math
import subprocess
import sys
from typing import get_type_hints

import pytest

import genbif_core as genbif
from genbif_core.cli.commands import app
from genbif_core.inputs.schema import to_count, to_number, validate
from genbif_core.inputs.source import NO_SOURCE
from genbif_core.registry import stage_named

VALUES = {
    "2*pi": 2 * math.pi,
    "-π/2": -math.pi / 2,
    "2^10": 1024,
    "-2^2": -4,
    "2^3^2": 512,
    "10**-3": 0.001,
    "1 - 1e-6": 0.999999,
    "(1 + sqrt(5))/2": (1 + math.sqrt(5)) / 2,
    "ln(2)/24": math.log(2) / 24,
    "2×pi×10³": 2000 * math.pi,
    "1/2*10^3": 500,
}


@pytest.mark.parametrize(("text", "value"), VALUES.items())
def test_a_number_means_what_it_does_in_a_formula(text, value):
    assert to_number(text) == pytest.approx(value, rel=1e-15)
    assert genbif.Model(variables={"x": 0}, equations={"x": text}).rhs([0]) == pytest.approx([value], rel=1e-15)


REFUSED = {
    **dict.fromkeys(["2pi", "0x10", "1j", "2*K", "1_0*2", "7//2", "pi(2)", "sqrt", "()", "1 000", ""], "expected a"),
    **dict.fromkeys(["1/0", "sqrt(-1)", "9^9^9", "(-8)^(1/3)", "1e999*2", "1e300*1e300"], "no finite value"),
    **dict.fromkeys(["2.5×10-3", "2.5×103"], "lost an exponent"),
    "10–20": "looks like a range",
}


@pytest.mark.parametrize(("text", "cause"), REFUSED.items())
def test_what_is_no_number_is_refused(text, cause):
    with pytest.raises(genbif.InputError, match=cause):
        to_number(text)


def test_a_count_is_exact():
    assert [to_count(text) for text in ("1e6", "0.07*100", "2^20", str(2**64 + 1))] == [10**6, 7, 2**20, 2**64 + 1]


def test_no_option_reads_its_number_by_itself():
    kinds = {kind for command in app.registered_commands for kind in get_type_hints(command.callback).values()}
    assert str | None in kinds
    assert kinds.isdisjoint([int, float, int | None, float | None])


@pytest.mark.parametrize(
    "command",
    [
        "diagram lorenz --vary r=0:1 --doublings",
        "connect lorenz --vary r=0:1 --saddle-cycles",
        "simulate lorenz --time 1 --steps",
        "lyapunov lorenz --count",
        "poincare lorenz --count",
        "orbits lorenz --vary r=0:1 --values",
        "orbits lorenz --vary r=0:1 --turns",
        "basins lorenz --axis x=0:1 --axis y=0:1 --grid",
        *(f"sample producer_grazer --samples 10 --{name}" for name in ("seed", "bins", "threads", "samples")),
        "reproduce all --cores",
        "run study.yaml --cores",
    ],
)
def test_a_count_that_is_not_whole_is_named(cli, command):
    result = cli(*command.split(), "2*pi")
    name = command.split()[-1].strip("-").replace("-", "_")
    assert result.exit_code == 2
    assert result.stderr.endswith(f"{name}: expected a whole number, not 2*pi\n")


def test_the_numbers_of_a_command_and_of_a_model_file(cli, here):
    (here / "m.yaml").write_text(
        "variables: {x: 0}\nparameters: {w: 2*pi, a: 1}\ntime: {t: pi/2}\nequations: {x: a*w}\n"
        "sets: {fast: {a: 2^3}}\ndefaults: {time: pi, steps: 1e1}"
    )
    orbit = json.loads(cli("simulate", "m.yaml", "--set", "fast", "--json").stdout)
    assert orbit["states"]["x"] == pytest.approx([1.6 * math.pi**2 * k for k in range(11)])
    orbit = json.loads(
        cli(*["simulate", "m.yaml", "--time", "1/pi", "--steps", "2e0", "--set", "a=sqrt(9)", "--json"]).stdout
    )
    assert orbit["states"]["x"] == pytest.approx([0, 3, 6])


def test_the_numbers_of_a_study():
    box = {"r": "0:2*pi", "b": ["pi/4", "pi"], "sigma": "1:1e1"}
    surface = stage_named("surface")({"model": "lorenz", "vary": box, "tolerance": "1e-2/2", "focus": "pi,1,2^2"})
    assert surface.box == {"r": (0, 2 * math.pi), "b": (math.pi / 4, math.pi), "sigma": (1, 10)}
    assert (surface.settings.tolerance, surface.settings.focus[0].at) == (0.005, [math.pi, 1, 4])
    plane = {"r": "0:1", "b": "1:2"}
    regimes = stage_named("regime_map")({"model": "lorenz", "vary": plane, "grid": "1e2x2^4", "jobs": "1e1"})
    assert (regimes.settings.grid, regimes.jobs) == ((100, 16), 10)
    assert stage_named("connect")({"model": "lorenz", "vary": {"r": "0:9"}, "at": "pi"}).settings.at == [math.pi]
    assert len({genbif.GeneralizedModel(food_web={"chain": n}).describe() for n in ("2^2", 4)}) == 1


def test_the_plain_numbers_of_a_plugin():
    class Settings(genbif.Schema):
        count: int = 0
        size: float | None = None

    assert dict(validate(Settings, {"count": "1e6", "size": "2*pi"}, NO_SOURCE)) == {"count": 1e6, "size": 2 * math.pi}


def test_a_model_with_a_pi_of_its_own():
    entries = {"variables": {"x": "2*pi"}, "equations": {"x": "-x"}}
    model = genbif.Model(**entries, parameters={"pi": 0.25, "a": 1})
    assert model.variables == {"x": 0.5}
    with pytest.raises(genbif.InputError, match="its own 'pi'"):
        model.with_values({"a": "2*pi"})
    with pytest.raises(genbif.InputError, match=r"parameters\.a: .* its own 'pi'"):
        genbif.Model(**entries, parameters={"pi": 0.25, "a": "2*pi"})


def test_the_help_loads_no_validation_and_no_arrays():
    code = "import sys, genbif_core.cli\nprint({'pydantic', 'numpy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
