"""The main job from an installed copy, far from the checkout."""

import inspect
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from support import ROOT, assert_points

import genbif_core as genbif
from genbif_core import compile_ahead

SOURCES = ["genbif_core", "plugins", "specific_models", "generalized_models", "workflows"]


def call(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHONPATH", "GIT_"))}
    result = subprocess.run(list(map(str, command)), cwd=cwd, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def from_wheel(source):
    call(sys.executable, "-m", "hatchling", "build", "--target", "wheel", cwd=source)
    return next(source.glob("dist/*.whl"))


def from_git(source):
    if not shutil.which("git"):
        pytest.skip("needs git")
    call("git", "init", cwd=source)
    call("git", "add", ".", cwd=source)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    call("git", *identity, "commit", "--message", "Copy", cwd=source)
    return f"git+{source.as_uri()}"


def lend_compiled_loops(packages):
    """All but the painter's, as compiling the rest takes a minute. Numba's cache holds for a file of the same date."""
    for cached in ROOT.glob("genbif_core/**/__pycache__/*.nb[ic]"):
        module = cached.parents[1] / f"{cached.name.partition('.')[0]}.py"
        if module.exists() and module.parent.name != "plot":
            (packages / cached.parent.relative_to(ROOT)).mkdir(exist_ok=True)
            shutil.copy(cached, packages / cached.relative_to(ROOT))
            shutil.copystat(module, packages / module.relative_to(ROOT))


@pytest.mark.parametrize("requirement", [from_wheel, from_git])
def test_the_main_job_runs_outside_the_checkout(tmp_path, requirement):
    source, environment = tmp_path / "source", tmp_path / "environment"
    for name in SOURCES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)

    # The new environment borrows the dependencies. The checkout's own path file is not read through such a link.
    venv.create(environment)
    python = environment / "bin" / "python"
    packages = Path(call(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))", cwd=tmp_path).strip())
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    options = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    call(python, "-m", "pip", "install", *options, requirement(source), cwd=tmp_path)
    shutil.rmtree(source)
    lend_compiled_loops(packages)

    assert {path.name for path in packages.iterdir() if not path.suffix} == {"genbif_core", "genbif_plugins"}
    workflow = "import genbif_core; print(genbif_core.plugin_manager().hook.genbif_workflow())"
    assert call(python, "-c", workflow, cwd=tmp_path).startswith(str(packages))
    call(environment / "bin" / "genbif", "reproduce", "stiefs_fig3_12", cwd=tmp_path)
    points = genbif.load_result(tmp_path / "results/analyses/smooth_analogue_mapped").points()
    assert [p["parameters"]["C"] for p in points if p["kind"] == "hopf"] == pytest.approx([0.6652585314], rel=1e-7)
    assert (tmp_path / "results/figures/stiefs_fig3_12.pdf").exists()
    assert (tmp_path / "results/report.html").read_text().count('"verdict">met') == 3
    if "NUMBA_CACHE_DIR" not in os.environ:
        assert list(packages.glob("genbif_core/plot/__pycache__/*.nbc")), "it compiles what it lacks, and keeps it"
    if requirement is from_wheel:
        assert_a_new_plugin_works(environment / "bin", options, tmp_path)


def assert_a_new_plugin_works(programs, options, folder):
    call(programs / "genbif", "init", "Their tools", "--plugin", cwd=folder)
    folder /= "Their tools"
    call(programs / "python", "-m", "pytest", "-p", "no:hypothesispytest", cwd=folder)
    call(programs / "python", "-m", "pip", "install", *options, ".", cwd=folder)
    shutil.rmtree(folder / "src")
    listing = json.loads(call(programs / "genbif", "list", "--json", cwd=folder))
    for kind in ("specific_model", "stage", "backend", "format"):
        assert f"their_tools_{kind.split('_')[-1]}" in listing[f"{kind}s"]
    call(programs / "genbif", "run", "study.yaml", "--out", "out", cwd=folder)
    assert_points(genbif.load_result(folder / "out/analyses/stable"), fold=[0.25])
    assert_points(genbif.load_result(folder / "out/analyses/from_file"), fold=[0.5])


def test_loops_compile_once_where_nothing_but_the_temporary_folder_can_be_written(tmp_path):
    # A file in the place of each cache folder stops even the superuser.
    (tmp_path / "__pycache__").touch()
    (tmp_path / "temporary").mkdir()
    (tmp_path / "genbif_loop.py").write_text(
        "from genbif_core.jit import compiled\ntwice = compiled(lambda x: 2 * x)\n"
    )
    blocked = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(tmp_path / "__pycache__"))
    environment = os.environ | blocked | {"TMPDIR": str(tmp_path / "temporary")}
    script = "import logging, genbif_loop; logging.basicConfig(level='INFO'); print(genbif_loop.twice(21))"
    first, second = (
        subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
        for _ in range(2)
    )
    assert first.stdout == second.stdout == "42\n"
    assert "once per installation" in first.stderr
    assert not second.stderr


def test_the_list_of_loops_names_loops_that_exist():
    loops = list(compile_ahead.listed())
    assert len(loops) == len(compile_ahead.LIST.read_text().splitlines()), "run `make loops`"
    for loop, signature in loops:
        assert len(signature) == len(inspect.signature(loop.py_func).parameters), "run `make loops`"


def test_a_process_compiles_other_loops_while_it_waits_for_one(tmp_path):
    (tmp_path / "loops.txt").write_text("gone away int64\ncontinuation.arclength.path normalized float64:1 float64:1\n")
    script = """
import pathlib, threading, time, numpy
from genbif_core import compile_ahead
from genbif_core.continuation.arclength.path import angle, normalized
compile_ahead.LIST = pathlib.Path("loops.txt")
waiter = threading.Thread(target=angle, args=numpy.ones((3, 2)))
with compile_ahead.turn_of(angle):
    waiter.start()
    while waiter.is_alive() and not normalized.signatures:
        time.sleep(0.01)
    print(len(normalized.signatures), len(angle.signatures))
waiter.join()
print(len(angle.signatures))
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.stdout.split() == ["1", "0", "1"], run.stderr
