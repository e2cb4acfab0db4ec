"""Whole commands against the project's limits of time and memory."""

import itertools
import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.chains import food_chain_class
from benchmarks.timing import Row, alternately

GENBIF = str(Path(sys.executable).with_name("genbif"))
SURFACE = [sys.executable, "-c", "import genbif_core; genbif_core.surface('producer_grazer')"]
EVERY_KERNEL = f"import runpy; runpy.run_path({str(Path(__file__).with_name('loops.py'))!r})['use_every_loop']()"
PEAK_UNIT = 1 if sys.platform == "darwin" else 1024
MILLION = """
import genbif_core, resource
mesh = genbif_core.surface("eco_epidemic", tolerance=1.5e-6).meshes["hopf"]
print(len(mesh.triangles), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
SAMPLE = """
import genbif_core, resource
genbif_core.sample("intraguild_predation", 1e8, out="sample")
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
REFUSE = """
import genbif_core, resource, sys
try:
    genbif_core.check(sys.argv[1])
except genbif_core.InputError:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
CHAIN = "x0'=p-x0^2\nx[1..199]'=x[j-1]-x[j]\ninit x[0..199]=.5\npar p=1"
ALL_TO_ALL = "x[0..199]'=1+sum(0,199)of(sin(shift(x0,i')-x[j]))/200\nx[0..199](0)=[j]/40"
EXCESSES = {
    "aliases.yaml": "a0: &a0 [x]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k},' * 9}]\n" for k in range(12)),
    "formula.yaml": "variables: {x: 1}\nequations:\n  x: " + "x+" * 900_000,
    "array.ode": "x[1..100000]'=-x[j]",
    "sum.xml": "<sbml><apply>" + "<ci>x</ci>" * 500_000 + "</apply></sbml>",
}
# Each run gets its own number, so that no cache can know the model.
WITH_CYCLES = """
variables: {{x: 1, y: 1}}
parameters: {{K: 2}}
equations: {{x: x*(1 - x/K) - x*y/(1.{0} + x), y: 0.6*x*y/(1.{0} + x) - 0.3*y - 0.01*y^2}}
domain: [x >= 0, y >= 0]
"""
WITHOUT_CYCLES = """
variables: {{x: 1, y: 1}}
parameters: {{K: 2}}
equations: {{x: K/(1.{0} + y^2) - x, y: 3/(1 + x^3) - y}}
domain: [x >= 0, y >= 0]
"""


class Installation:
    """A folder to run commands in, whose caches are empty at first."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir()
        self.folder, self.numbers = folder, itertools.count(1)
        self.environment = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/numba", "MPLCONFIGDIR": f"{folder}/matplotlib"}
        self.environment["GENBIF_CACHE"] = f"{folder}/genbif"

    def command(self, *words: str) -> Callable[[], object]:
        return lambda: subprocess.run(words, cwd=self.folder, env=self.environment, check=True, capture_output=True)

    def diagram_of_new(self, template: str, *options: str) -> Callable[[], object]:
        def run() -> None:
            (self.folder / "new.yaml").write_text(template.format(next(self.numbers)))
            self.command(GENBIF, "diagram", "new.yaml", "--vary", "K=0.1:10", *options)()

        return run


def timed(case: str, call: Callable[[], object], limit: float | None, repeats: int) -> Row:
    return {"case": case, "measured": alternately(call, repeats=repeats)[0], "limit": limit, "unit": "s"}


def figures(fresh: Installation) -> Iterator[Row]:
    reproduce = fresh.command(GENBIF, "reproduce", "all", "--cores", "2")
    yield timed("figures_first_run", reproduce, 1800, 1)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * PEAK_UNIT
    yield {"case": "largest_job", "measured": peak / 1e6, "limit": 1000, "unit": "MB"}
    yield timed("figures_second_run", reproduce, None, 1)


def large_surfaces(fresh: Installation) -> Iterator[Row]:
    (fresh.folder / "chain.yaml").write_text(json.dumps(food_chain_class(20)))
    yield timed("surfaces_of_20_variables", fresh.command(GENBIF, "surface", "chain.yaml"), 30, 1)
    triangles, peak = map(float, fresh.command(sys.executable, "-c", MILLION)().stdout.split())
    assert triangles > 1e6
    yield {"case": "million_triangles", "measured": peak * PEAK_UNIT / 1e6, "limit": 1000, "unit": "MB"}


def large_sample(fresh: Installation) -> Iterator[Row]:
    fresh.command(GENBIF, "sample", "intraguild_predation", "--samples", "1e4")()
    whole = fresh.command(GENBIF, "sample", "intraguild_predation", "--samples", "1e8")
    yield timed("sample_of_1e8", whole, 10, 3)
    peak = float(fresh.command(sys.executable, "-c", SAMPLE)().stdout)
    yield {"case": "sample_of_1e8", "measured": peak * PEAK_UNIT / 1e6, "limit": 500, "unit": "MB"}


def large_models(fresh: Installation) -> Iterator[Row]:
    for name, text, words in [
        ("chain_simulated", CHAIN, ["simulate", "--time", "100"]),
        ("chain_diagram", CHAIN, ["diagram", "--vary", "p=-1:1"]),
        ("all_to_all_simulated", ALL_TO_ALL, ["simulate", "--time", "10"]),
    ]:
        (fresh.folder / "large.ode").write_text(text)
        yield timed(f"200_variables_{name}", fresh.command(GENBIF, *words, "large.ode"), None, 1)


def refusals(fresh: Installation) -> Iterator[Row]:
    for name, text in EXCESSES.items():
        (fresh.folder / name).write_text(text)
        refuse = fresh.command(sys.executable, "-c", REFUSE, name)
        yield timed(f"refusing_{name}", refuse, 2, 3)
        yield {
            "case": f"refusing_{name}",
            "measured": float(refuse().stdout) * PEAK_UNIT / 1e6,
            "limit": 500,
            "unit": "MB",
        }


def commands(fresh: Installation) -> Iterator[Row]:
    everything = fresh.command(sys.executable, "-c", EVERY_KERNEL)
    first, again = alternately(everything, everything, repeats=1)
    yield {"case": "compiling_kernels", "measured": first - again, "limit": 60, "unit": "s"}
    yield timed("surface_in_a_new_process", fresh.command(*SURFACE), 2, 5)
    yield timed("surface_command_with_picture", fresh.command(GENBIF, "surface", "producer_grazer"), None, 3)
    yield timed("new_model_equilibria_only", fresh.diagram_of_new(WITH_CYCLES, "--no-cycles"), 3, 5)
    yield timed("new_model_without_cycles", fresh.diagram_of_new(WITHOUT_CYCLES), 3, 5)
    for model, vary, limit in [("rosenzweig_macarthur", "K=1:30", 5), ("deb", "N=0:8", None)]:
        yield timed(f"diagram_of_{model}", fresh.command(GENBIF, "diagram", model, "--vary", vary), limit, 3)
    yield timed("help", fresh.command(GENBIF, "--help"), 0.3, 5)


def cases() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from figures(Installation(Path(folder, "figures")))
        yield from commands(used := Installation(Path(folder, "commands")))
        yield from large_surfaces(used)
        yield from large_sample(used)
        yield from large_models(used)
        yield from refusals(used)
    # Only now, since a child process inherits its parent's peak memory.
    from benchmarks import lyapunov, scaling

    yield from scaling.cases()
    yield from lyapunov.orbit_diagrams()
