"""The released signatures and options, which are derived from the stages, and the files that are derived ahead."""

# ruff: noqa: E501
import inspect
import pickle
import re
import runpy
import subprocess
import sys

import pytest
import typer
from support import ROOT

import genbif_core as genbif
from genbif_core.calls.deriving import declaration_of, study_keys
from genbif_core.cli.commands import app
from genbif_core.declarations import SHIPPED
from genbif_core.registry import provided
from genbif_core.toolkit import stages as toolkit

# A question mark stands for the default None. More keywords may be added, and a required argument may get a default.
CALLS = {
    "diagram": "model vary? * backend? connect? cycles? doublings? freeze? out? set?",
    "connect": "model vary * at? freeze? kinds? out? saddle_cycles? set?",
    "follow_orbit": "model vary * freeze? out? set?",
    "compare": "model vary * backends? cycles? doublings? freeze? out? set?",
    "simulate": "model time? * freeze? out? set? steps?",
    "portrait": "model * at? axes? freeze? out? set? starts? time? vary?",
    "lyapunov": "model * count? freeze? out? set? time? tolerance? transient?",
    "orbit_diagram": "model vary * branches? doublings? freeze? out? set? turns? values? variable?",
    "return_map": "model * count? freeze? maxima? minima? out? section? set?",
    "basins": "model axes * freeze? grid? out? set? turns?",
    "regime_map": "model vary * freeze? grid? out? set? turns?",
    "surface": "model vary? * focus? freeze? out? set? slide? tolerance?",
    "mapping": "model vary? * axes? backend? cycles? doublings? freeze? generalizes? out? set?",
    "generalize": "model * freeze? out? set?",
    "sample": "model samples * bins? eigenvalues=False out? pairs? seed? set? threads? vary?",
}
# Each also has --json. `=` takes a value, and `=...` is repeatable.
COMMANDS = {
    "diagram": "MODEL --backend= --connect/--no-connect --cycles/--no-cycles --doublings= --freeze=... --out= --set=... --vary=...",
    "connect": "MODEL --at=... --freeze=... --kind=... --out= --saddle-cycles= --set=... --vary=...",
    "compare": "MODEL --backend=... --cycles/--no-cycles --doublings= --freeze=... --out= --set=... --vary=...",
    "surface": "MODEL --focus=... --freeze=... --out= --set=... --slide=... --tolerance= --vary=...",
    "map": "MODEL... --axis=... --backend= --cycles/--no-cycles --doublings= --freeze=... --generalizes= --out= --set=... --vary=...",
    "generalize": "MODEL --freeze=... --out= --set=...",
    "describe": "MODEL --latex --set=...",
    "sample": "MODEL --bins= --eigenvalues --out= --pair=... --samples= --seed= --set=... --threads= --vary=...",
    "simulate": "MODEL --freeze=... --out= --set=... --steps= --time=",
    "portrait": "MODEL --at= --axis=... --freeze=... --out= --set=... --start=... --time= --vary=...",
    "lyapunov": "MODEL --count= --freeze=... --out= --set=... --time= --tolerance= --transient=",
    "orbits": "MODEL --branches/--no-branches --doublings= --freeze=... --out= --set=... --turns= --values= --variable= --vary=...",
    "poincare": "MODEL --count= --freeze=... --maxima= --minima= --out= --section= --set=...",
    "basins": "MODEL --axis=... --freeze=... --grid= --out= --set=... --turns=",
    "regimes": "MODEL --freeze=... --grid= --out= --set=... --turns= --vary=...",
    "run": "STUDY.yaml --backend= --cores= --out= --profile=",
    "reproduce": "[NAME...|all] --backend= --cores= --out= --profile=",
    "list": "",
    "check": "FILE",
    "convert": "MODEL --freeze=... --out= --set=... --to=",
    "init": "DIR --plugin",
}


@pytest.mark.parametrize("name", CALLS)
def test_a_released_call_keeps_its_signature(name):
    function = getattr(genbif, name)
    parameters = inspect.signature(function).parameters
    positional, keywords = (part.replace("?", "=None").split() for part in CALLS[name].split("*"))
    own = [key for key, one in parameters.items() if one.kind is one.POSITIONAL_OR_KEYWORD]
    assert own == [text.partition("=")[0] for text in positional]
    for key, _, default in (text.partition("=") for text in positional + keywords):
        assert not default or repr(parameters[key].default) == default
    released = {text.partition("=")[0] for text in positional + keywords}
    assert all(one.default is not one.empty for key, one in parameters.items() if key not in released)
    assert pickle.loads(pickle.dumps(function)) is function  # noqa: S301


@pytest.mark.parametrize("name", COMMANDS)
def test_a_released_command_keeps_its_options(name):
    def text_of(one):
        if one.param_type_name == "argument":
            return one.metavar
        return "/".join(one.opts + one.secondary_opts) + ("" if one.is_flag else "=..." if one.multiple else "=")

    assert {"--json", *COMMANDS[name].split()} <= set(map(text_of, typer.main.get_command(app).commands[name].params))


def test_a_wrong_keyword_is_a_type_error_that_names_the_call():
    with pytest.raises(TypeError, match=r"sample\(\) got an unexpected keyword argument 'jobs'"):
        genbif.sample("producer_grazer", 10, jobs=2)


def test_what_make_stubs_writes_is_current():
    tool = runpy.run_path(str(ROOT / "tools/stubs.py"))
    stages = tool["shipped_stages"]()
    declarations = list(map(declaration_of, stages))
    assert SHIPPED.read_text("utf-8") == tool["as_json"](declarations), "run 'make stubs'"
    pytest.importorskip("ruff")
    assert tool["STUB"].read_text("utf-8") == tool["formatted"](tool["as_stub"](stages, declarations))


def test_every_shipped_setting_has_its_help():
    stages = [stage for stage in provided("stages").values() if stage.__module__.startswith("genbif_plugins.")]
    fields = [(stage.name, key, field) for stage in stages for key, field in stage.Settings.model_fields.items()]
    assert [(name, key) for name, key, field in fields if not field.description] == []
    assert study_keys(provided("stages")["orbit_diagram"])["doublings"].endswith("From 0 to 8, by default 1.")


def test_the_help_of_a_command_loads_no_stage():
    code = (
        "import sys, atexit; atexit.register(lambda: print({'numpy', 'pluggy'} & set(sys.modules)))\n"
        "from genbif_core.cli import main; main()"
    )
    for arguments in (["--help"], ["diagram", "--help"]):
        output = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True).stdout
        assert ("bifurcation diagram" in output, output.splitlines()[-1]) == (True, "set()")


def test_the_manual_lists_the_whole_toolkit():
    section = (ROOT / "docs/plugins.md").read_text("utf-8").split("| In the toolkit |")[1].split("\n\n")[0]
    assert sorted(re.findall(r"`(\w+)`", section)) == sorted(toolkit.__all__)
