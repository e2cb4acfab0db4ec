"""A Numba whose private parts have changed. Each test changes the real one, in a process of its own."""

import json
import os
import re
import subprocess
import sys

import pytest
from support import ROOT

# Numba's source is edited as it is imported, in all its files alike, so that Numba itself still works.
EDITOR = """
import importlib.machinery, json, re, sys

class Loader(importlib.machinery.SourceFileLoader):
    def get_code(self, name):
        text = self.get_data(self.path).decode()
        changed = re.sub(*sys.argv[1:], text) if name.partition(".")[0] == "numba" and sys.argv[1:] else text
        return super().get_code(name) if changed == text else self.source_to_code(changed, self.path)

class Finder:
    def find_spec(name, path, target=None):
        spec = importlib.machinery.PathFinder.find_spec(name, path) if name.startswith("numba.") else None
        if spec and type(spec.loader) is importlib.machinery.SourceFileLoader:
            spec.loader = Loader(name, spec.origin)
            return spec

sys.meta_path.insert(0, Finder)
"""
PARTS = """
from genbif_core.jit import in_place, inlined, inlined_in_place

@inlined
def factor():
    return 2.0

@inlined_in_place
def scaled(x):
    return factor() * x

@in_place
def divided(x, y):
    return scaled(x) / y
"""
LOOPS = """
from genbif_core.jit import as_kernel, compiled, evaluate
from genbif_parts import divided

@as_kernel
def kernel(inputs, constants, outputs, count):
    outputs[0] = divided(inputs[0], constants[0])

@compiled
def loop(address, x, y, out):
    evaluate(address, x, y, out, 1)
    return out[0], divided(x[0], 0.0)
"""
CALL = """
import numpy as np
from genbif_core.jit import load_compiled
from genbif_loops import kernel, loop
load_compiled()
values = loop(kernel(), np.array([6.0]), np.array([4.0]), np.zeros(1))
print(json.dumps([*values, bool(loop.stats.cache_hits)]))
"""
RIGHT = [3.0, float("inf")]


@pytest.fixture
def run(tmp_path):
    """Gives the loop's two values, whether it came from the cache, and what the process said."""
    (tmp_path / "genbif_parts.py").write_text(PARTS)
    (tmp_path / "genbif_loops.py").write_text(LOOPS)
    # Python's own cache overlooks an edit within the same second that keeps the file's length.
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}

    def run(*change):
        command = [sys.executable, "-c", EDITOR + CALL, *change]
        process = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert process.returncode == 0, process.stderr
        *values, was_cached = json.loads(process.stdout)
        return values, was_cached, process.stderr

    return run


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        pytest.param((r"\bJITCodeLibrary\b", "Renamed"), "ImportError", id="a class is gone"),
        pytest.param((r"\b_final_module\b", "_renamed"), "_final_module", id="compiling fails"),
        pytest.param((r"\b_load_overload\b", "_renamed"), "_load_overload", id="loading fails"),
        pytest.param((r"\bllvm_cfunc_wrapper_name\b", "renamed"), "llvm_cfunc_wrapper_name", id="no address"),
    ],
)
def test_loops_compile_plainly_where_a_private_part_has_changed(run, change, cause):
    values, _, said = run(*change)
    assert values == RIGHT
    (warning,) = said.splitlines()
    assert "cannot speed up Numba" in warning
    assert cause in warning


@pytest.mark.parametrize(
    "change",
    [pytest.param((), id="as it is"), pytest.param((r"\b_index_key\b", "_renamed"), id="our key is silently ignored")],
)
def test_the_cache_is_used_and_follows_an_edit_to_another_file(run, tmp_path, change):
    (values, was_cached, said), again = run(*change), run(*change)
    assert (values, was_cached, again[:2]) == (RIGHT, False, (RIGHT, True))
    assert ("cannot speed up Numba" in said) == bool(change), said
    (tmp_path / "genbif_parts.py").write_text(PARTS.replace("2.0", "3.0"))
    assert run(*change)[:2] == ([4.5, float("inf")], False)


def test_only_one_file_imports_numbas_private_parts():
    files = (path for folder in ("genbif_core", "plugins", "benchmarks") for path in (ROOT / folder).rglob("*.py"))
    assert [path.name for path in files if re.search(r"numba\.core|\._cache\b", path.read_text("utf-8"))] == [
        "numba_internals.py"
    ]
