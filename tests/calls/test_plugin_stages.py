"""A plugin's stage has a command and a Python call, whether or not it was written for that."""

import inspect
import json
import os
import shlex
import signal
import subprocess
import sys
import typing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import pytest
from processes import genbif_command
from pydantic import Field
from support import install_entry_points, manual_blocks

import genbif_core as genbif
from genbif_core import Result, Schema, Stage, hookimpl
from genbif_core.registry import stage_named
from genbif_core.toolkit.stages import Call, Option, Range, keep


def block_with(language, text):
    blocks = manual_blocks("docs/architecture.md", language) + manual_blocks("docs/plugins.md", language)
    return next(block for block in blocks if text in block)


@pytest.fixture
def installed(here, monkeypatch):
    """The manual's two modules, installed as a package. Returns a function that runs a command in a new process."""
    install_entry_points(here / "site", pulse="my_pulse", stable="my_module")
    (here / "site/my_pulse.py").write_text(block_with("python", "class Pulse"))
    (here / "site/my_module.py").write_text(block_with("python", "class StableOnly"))
    monkeypatch.setenv("PYTHONPATH", "site")
    monkeypatch.setenv("GENBIF_CACHE", "cache")

    def run(*arguments, first=""):
        return subprocess.run(
            genbif_command(*arguments, first=first), capture_output=True, text=True, check=True
        ).stdout

    return run


def test_the_recipe_for_a_new_stage(installed, here):
    lines = block_with("sh", "genbif pulse").splitlines()
    helped, _, keys = (installed(*shlex.split(line, comments=True)[1:]) for line in lines)
    for text in (helped, keys):
        assert "What its starting value is multiplied by. By default 2." in " ".join(text.split())
    start = 3 * genbif.load_model("lorenz").variables["x"]
    orbit = genbif.load_result("results/lorenz_pulse")
    assert (orbit.series["x"][0], orbit.model.parameters["r"]) == (pytest.approx(start), 10)
    assert (here / "results/lorenz_pulse/figure.png").exists()

    script = block_with("python", 'analysis("pulse")') + "print(orbit.series['x'][-1]); help(pulse)"
    last, text = subprocess.check_output([sys.executable, "-c", script], text=True).split("\n", 1)
    assert "variable: The variable that gets the pulse." in text
    (here / "study.yaml").write_text(block_with("yaml", "stage: pulse"))
    installed("run", "study.yaml", "--out=out")
    assert genbif.load_result("out/analyses/kicked").series["x"][-1] == float(last)


def test_the_help_lists_them_and_loads_them_only_after_a_change(installed, here):
    spy = "import sys, atexit; atexit.register(lambda: print('pluggy' in sys.modules))"
    first, second = (installed("--help", first=spy) for _ in range(2))
    assert "A model's orbit after a pulse" in first
    assert (first.split()[-1], second) == ("True", first.removesuffix("True\n") + "False\n")
    file = here / "site/my_pulse.py"
    file.write_text(file.read_text().replace("after a pulse", "after a kick"))
    os.utime(file, (1, 1))
    assert "after a kick" in installed("--help")
    (next(here.glob("cache/*"))).write_text("[1")
    assert "stable_only" in installed("--help")


@dataclass
class Echoed(Result):
    """It has neither notes nor a picture, and a key that a diagram has too."""

    kind = "echoed"
    entries: dict

    def table(self):
        return [{"key": key} for key in self.entries]

    def summary(self, folder=None):
        return {"branches": 1, **self.entries}

    def dump(self):
        return {"entries": self.entries}, {}

    @classmethod
    def restore(cls, manifest, folder):
        return cls(manifest["entries"])


class Inner(Schema):
    size: int = 1


class Echo(Stage):
    name = "echo-it"

    class Settings(Schema):
        count: int
        max_time: float = 1
        quick: bool = False
        exact: bool = True
        window: Range | None = None
        pair: tuple[float, float] | None = None
        names: Annotated[list[str], Option(flag="--name")] = Field([])
        weights: dict[str, float] = Field({})
        inner: Inner | None = None
        mode: Literal["a", "b"] = "a"
        out: Any = None
        K: float = 0
        k: float = 0
        order: Literal[1, 2] = 1
        rate: float = Field(1, alias="lambda")
        parts: list[Inner] = Field([])
        hidden: Annotated[int, Option(is_study_only=True)] = 0

    def run(self, inputs):
        given = self.settings.model_dump(mode="json", exclude_unset=True)
        keep(lambda: Echoed(given))
        if self.settings.count == 130:
            signal.raise_signal(signal.SIGINT)
        return Echoed(given)


class Longer(Stage):
    name = "longer"

    class Settings(Schema):
        of: list[str]

    def run(self, inputs):
        longest = max(inputs.values(), key=lambda orbit: orbit.time[-1])
        return replace(longest, time=longest.time)


class Plain(Stage):
    """It has an attribute `call` of its own, and its output is no `Result`."""

    name = "plain"

    def call(self):
        return "mine"

    def run(self, inputs):
        return self

    def save(self, folder):
        (folder / "plain.txt").write_text(self.call())


class Run(Plain):
    name = "run"


class Renamed(Plain):
    name = "renamed"
    call = Call(command="plain")


class Child(stage_named("simulation")):
    name = "child"


class Replacement(Stage):
    name = "lyapunov"

    class Settings(Schema):
        model: Any
        count: int = 0

    def run(self, inputs):
        return Echoed(dict(self.settings))


class Plugin:
    @hookimpl
    def genbif_stages(self):
        return [Echo, Longer, Plain, Run, Renamed, Child, Replacement]


@pytest.fixture
def plugin():
    name = genbif.plugin_manager().register(Plugin())
    yield
    genbif.plugin_manager().unregister(name=name)


def test_capitals_aliases_and_choices_of_numbers_are_settings_too(plugin, cli):
    options = "--count 1 --K 3 --k 4 --order 2 --rate 5 --parts size=6 --json"
    expected = {"branches": 1, "count": 1, "K": 3, "k": 4, "order": 2, "rate": 5, "parts": [{"size": 6}]}
    assert json.loads(cli("echo-it", *options.split()).stdout) == expected


def test_the_calls_have_type_hints():
    for call in filter(inspect.isfunction, (getattr(genbif, name) for name in genbif.__all__)):
        assert list(typing.get_type_hints(call)) == [*inspect.signature(call).parameters, "return"]


def test_each_type_of_setting_has_its_option(plugin, cli):
    options = "--count 1e3 --max-time 1/2 --quick --no-exact --window 0:2 --pair 1 --pair 2 --name a --name b"
    options += " --weights x=2 --inner size=3 --mode b --stage-out there --json"
    assert json.loads(cli("echo-it", *options.split()).stdout) == {
        **{"branches": 1, "count": 1000, "max_time": 0.5, "quick": True, "exact": False, "window": [0, 2]},
        **{"pair": [1, 2], "names": ["a", "b"], "weights": {"x": 2}, "inner": {"size": 3}, "mode": "b", "out": "there"},
    }
    result = cli("echo-it", "--count", "1")
    assert (result.exit_code, result.stderr) == (0, f"the data are in {Path('results/echo-it')}\n")
    assert genbif.load_result("results/echo-it").entries == {"count": 1}
    assert genbif.analysis("echo-it")(count=2, stage_out="x").entries == {"count": 2, "out": "x"}
    assert "hidden" not in inspect.signature(genbif.analysis("echo-it")).parameters
    assert "--max-time X" in cli("echo-it", "-h").stdout


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("echo-it", "give --count N"),
        ("echo-it --count 1.5", "count: expected a whole number"),
        ("echo-it --count 1 --weights x", "expected NAME=VALUE"),
        ("longer nowhere", "cannot read"),
        ("echo-that", "No such command"),
        ("sweep", "No such command"),
        ("list nothing", "unknown stage"),
    ],
)
def test_wrong_input_gets_status_2(plugin, cli, here, command, cause):
    result = cli(*command.split())
    assert (result.exit_code, cause in result.stderr, list(here.iterdir())) == (2, True, [])


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_an_interruption_saves_what_the_stage_has_kept(plugin, cli):
    earlier = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = cli("echo-it", "--count", "130", "--out", "out")
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
    assert (result.exit_code, result.stderr) == (130, "interrupted; the partial result is in out\n")
    assert genbif.load_result("out").is_partial


def test_of_takes_results_or_their_folders(plugin, cli):
    short, long = genbif.simulate("lorenz", 1), genbif.simulate("lorenz", 2)
    longer = genbif.analysis("longer")
    assert [longer(of).time[-1] for of in (short, [short, long], [short, long.save("b")], "b")] == [1, 2, 2, 2]
    assert json.loads(cli("longer", short.save("a"), "b", "--json").stdout)["time"][-1] == 2
    assert Path("results/a_b_longer/figure.png").exists()


def test_an_output_that_is_no_result_saves_itself(plugin, cli):
    assert json.loads(cli("plain", "--json").stdout) == {}
    assert Path("results/plain/plain.txt").read_text() == "mine"


def test_a_command_that_is_taken_stays_and_the_user_is_told(plugin, cli):
    assert "STUDY.yaml" in cli("run", "--help").stdout
    warnings = cli("list").stderr.splitlines()
    assert warnings == [
        "the stage 'run' has no command, as 'genbif run' exists already",
        "the stage 'renamed' has no command, as 'genbif plain' exists already",
    ]
    assert isinstance(genbif.analysis("run")(), Run)


def test_a_subclass_of_a_shipped_stage_has_a_command_of_its_own(plugin, cli):
    assert json.loads(cli("child", "lorenz", "--time=1", "--steps=1", "--json").stdout)["time"] == [0, 1]


def test_a_replacement_is_run_by_the_shipped_command_and_call(plugin, cli):
    assert genbif.lyapunov("lorenz", count=2).entries == {"model": "lorenz", "count": 2}
    assert json.loads(cli("lyapunov", "lorenz", "--count=2", "--json").stdout)["count"] == 2
