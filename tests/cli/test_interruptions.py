"""What Ctrl-C, SIGTERM and a lack of memory leave of a computation."""

import itertools
import json
import os
import signal
import sys
import threading

import numpy as np
import pytest
from processes import PATIENCE, genbif_command, read_until, started

import genbif_core as genbif
from genbif_core import cores
from genbif_core.calls import keeping
from genbif_core.continuation.arclength.follower import Follower
from genbif_core.dynamics.attractors import grids, sweeps
from genbif_core.dynamics.attractors.trajectory import Trajectory
from genbif_core.dynamics.simulator import Simulator
from genbif_core.generalized import surfaces
from genbif_core.generalized.sampling import sampler
from genbif_core.store import result as result_module

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

ENDLESS_SAMPLE = (
    "sample",
    "single_species",
    "--vary",
    "s_x=0:4",
    "--set",
    "d_x=1",
    "--samples",
    "1e14",
    "--out",
    "out",
)


def assert_partial(result, cause="was interrupted"):
    assert result.is_partial
    assert result.notes[0] == f"This result is partial: the computation {cause}."


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_ends_a_sample_and_keeps_its_counts(here, number, status):
    with started(*genbif_command(*ENDLESS_SAMPLE, "--json")) as process:
        read_until(process, "sampling:")
        process.send_signal(number)
        output, errors = process.communicate(timeout=PATIENCE)
    assert (process.returncode, errors.splitlines()[-1]) == (status, "interrupted; the partial result is in out")
    kept, printed = genbif.load_result("out"), json.loads(output)
    assert_partial(kept)
    assert (printed["partial"], printed["samples"]) == (True, kept.samples)
    # It is stable exactly where s_x < d_x.
    assert kept.stable_fraction == pytest.approx(0.25, abs=5 * kept.stable_fraction_error)


def test_a_compiled_loop_that_does_not_return_is_stopped_too(here):
    # The second stretch of the orbit never ends, so Python never gets to handle the signal.
    first = """
import sys, threading
from genbif_core.dynamics import one_step
one_step._WORK, run = 10**7, one_step.OneStepIntegrator._run
def endless(self, y, scales, windows, steps, *others):
    if self.time:
        threading.Timer(0.2, lambda: print("in the loop", file=sys.stderr, flush=True)).start()
    return run(self, y, scales, windows, 10**18 if self.time else steps, *others)
one_step.OneStepIntegrator._run = endless
"""
    with started(*genbif_command("lyapunov", "lorenz", "--time", "1e12", "--out", "out", first=first)) as process:
        read_until(process, "in the loop")
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=PATIENCE)[1]
    assert (process.returncode, errors) == (130, "interrupted; the partial result is in out\n")
    assert_partial(kept := genbif.load_result("out"))
    assert kept.exponents == pytest.approx([0.9056, 0, -14.5723], abs=0.05)
    assert (kept.regime, np.isfinite(kept.errors).any()) == ("undecided", False)


def test_a_signal_to_a_plugins_own_worker_does_not_stop_the_command(here):
    first = """
import multiprocessing, time
from genbif_plugins.stages.dynamics import simulate
def with_worker(*arguments):
    worker = multiprocessing.get_context("fork").Process(target=time.sleep, args=[1000])
    worker.start()
    time.sleep(0.2)
    worker.terminate()
    worker.join()
    time.sleep(0.2)
    return simulate(*arguments)
import genbif_plugins.stages.dynamics; genbif_plugins.stages.dynamics.simulate = with_worker
"""
    with started(*genbif_command("simulate", "lorenz", "--time", "1", "--out", "out", first=first)) as process:
        errors = process.communicate(timeout=PATIENCE)[1]
    assert (process.returncode, "Traceback" in errors) == (0, False)
    assert not genbif.load_result("out").is_partial


def at_call(monkeypatch, owner, name, count, act=lambda: signal.raise_signal(signal.SIGINT)):
    """Act just before so many calls of a function. By default the main thread gets a real SIGINT."""
    original, calls = getattr(owner, name), itertools.count(1)

    def counted(*arguments, **keywords):
        if next(calls) == count:
            act()
        return original(*arguments, **keywords)

    monkeypatch.setattr(owner, name, counted)


@pytest.fixture(autouse=True)
def heeding_ctrl_c():
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def from_any_thread():
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)


def interrupted(call, *arguments, **keywords):
    with pytest.raises(KeyboardInterrupt) as stop:
        call(*arguments, **keywords, out="out")
    kept = genbif.load_result("out")
    assert_partial(kept)
    assert type(stop.value.partial) is type(kept)
    assert kept.plot().axes
    return kept


def steps_of(monkeypatch, *arguments):
    steps, advance = [], Follower.advance
    with monkeypatch.context() as patch:
        patch.setattr(Follower, "advance", lambda *given: steps.append(1) or advance(*given))
        return genbif.diagram(*arguments), len(steps)


def test_wherever_a_diagram_is_interrupted_it_keeps_true_rows_and_points(here, monkeypatch):
    arguments = "rosenzweig_macarthur", {"K": (1, 30)}
    whole, steps = steps_of(monkeypatch, *arguments)
    rows, counts, cut = {row.tobytes() for branch in whole.branches for row in branch.states}, [], set()
    for count in np.linspace(20, steps, 7).astype(int):
        with monkeypatch.context() as patch:
            at_call(patch, Follower, "advance", count)
            kept = interrupted(genbif.diagram, *arguments)
        assert {row.tobytes() for branch in kept.branches for row in branch.states} <= rows
        assert all(point.parameters["K"] == pytest.approx({"hopf": 21}.get(point.kind, 6)) for point in kept.points)
        counts.append(sum(len(branch.states) for branch in kept.branches))
        cut |= {branch.kind for branch in kept.branches if genbif.End.INTERRUPTED in branch.ends}
    assert counts == sorted(set(counts))
    assert cut == {"equilibrium", "cycle"}


def test_a_plane_keeps_its_scans_and_then_its_curves(here, monkeypatch):
    arguments = "rosenzweig_macarthur", {"K": (1, 30), "D": (0.01, 0.2)}
    whole, steps = steps_of(monkeypatch, *arguments)
    for count, scans, has_curves in ((60, 1, False), (steps, 2, True)):
        with monkeypatch.context() as patch:
            at_call(patch, Follower, "advance", count)
            kept = interrupted(genbif.diagram, *arguments)
        assert (list(kept.vary), len(kept.scans), bool(kept.branches)) == (["K", "D"], scans, has_curves)
    finished = [branch.kind for branch in kept.branches if genbif.End.INTERRUPTED not in branch.ends]
    assert finished == [branch.kind for branch in whole.branches] == ["branch_point", "hopf"]


def test_a_simulation_keeps_the_times_that_it_reached(here, monkeypatch):
    whole = genbif.simulate("lorenz", 5)
    at_call(monkeypatch, Simulator, "at", 100)
    kept = interrupted(genbif.simulate, "lorenz", 5)
    assert 100 <= len(kept.time) < 1001
    assert np.array_equal(kept.states, whole.states[: len(kept.time)])


def test_surfaces_keep_the_sheets_that_are_whole(here, monkeypatch):
    whole = genbif.surface("producer_grazer")
    at_call(monkeypatch, surfaces, "hopf_systems", 1)
    kept = interrupted(genbif.surface, "producer_grazer")
    assert set(kept.meshes) == set(whole.meshes) - {"hopf"} != set()
    assert np.array_equal(kept.meshes["fold"].vertices, whole.meshes["fold"].vertices)


def test_a_mapping_keeps_its_branches(here, monkeypatch):
    at_call(monkeypatch, surfaces, "hopf_systems", 1)
    kept = interrupted(genbif.mapping, "rosenzweig_macarthur", {"K": (1, 30)}, cycles=False)
    assert [point["parameters"]["K"] for point in kept.points() if point["kind"] == "hopf"] == pytest.approx([21])


def test_a_comparison_keeps_the_backends_that_have_run(here, monkeypatch):
    steps = steps_of(monkeypatch, "rosenzweig_macarthur", {"K": (1, 15)})[1]
    at_call(monkeypatch, Follower, "advance", steps)
    kept = interrupted(genbif.compare, "rosenzweig_macarthur", {"K": (1, 15)}, backends=["native"])
    assert [point.kind for point in kept.diagrams["native"].points] == ["branch_point"]


def test_a_map_of_regimes_keeps_its_finished_rows(here, monkeypatch):
    arguments = "rosenzweig_macarthur", {"K": (8, 40), "D": (0.05, 0.1)}
    monkeypatch.setattr(cores.os, "sched_getaffinity", lambda _: {0}, raising=False)
    at_call(monkeypatch, grids, "_row", 3, from_any_thread)
    kept = interrupted(genbif.regime_map, *arguments, grid="3x400")
    assert kept.regimes[:2].tolist() == [["equilibrium", "cycle", "cycle"]] * 2
    assert not any(kept.regimes[-1])


def test_basins_keep_their_finished_cells(here, monkeypatch):
    model = genbif.Model(variables={"x": 1, "y": 1}, parameters={"a": 1}, equations={"x": "a*x - x^3", "y": "-y"})
    at_call(monkeypatch, grids.BasinFinder, "_label", 5)
    kept = interrupted(genbif.basins, model, {"x": (-2, 2), "y": (-1, 1)}, grid="4x2")
    assert kept.labels.tolist() == [[0, 0, 1, 1], [-2] * 4]


def test_an_orbit_diagram_keeps_the_values_that_were_swept(here, monkeypatch):
    at_call(monkeypatch, sweeps.Sweeper, "_attractor", 9, from_any_thread)
    kept = interrupted(genbif.orbit_diagram, "rosenzweig_macarthur", {"K": (8, 18)}, values=5000, variable="X")
    assert 8 <= len(kept.states) < 5000
    assert kept.states[:, 0] == pytest.approx(6, rel=1e-4)
    assert kept.diagram.branches


def test_a_return_map_keeps_its_crossings(here, monkeypatch):
    whole, runs, run = genbif.return_map("lorenz", count=2000), [], Trajectory.run

    def counted(trajectory, *arguments, **keywords):
        runs.extend([1] * (keywords.get("events") == 2000))
        if len(runs) == 3:
            signal.raise_signal(signal.SIGINT)
        return run(trajectory, *arguments, **keywords)

    monkeypatch.setattr(Trajectory, "run", counted)
    kept = interrupted(genbif.return_map, "lorenz", count=2000)
    assert 100 < len(kept.states) < 2000
    assert np.array_equal(kept.states, whole.states[: len(kept.states)])


def test_a_partial_result_replaces_no_finished_one_and_goes_with_the_next(here, monkeypatch):
    settings = {"vary": {"s_x": (0, 4)}, "threads": 1, "out": "out"}
    first = genbif.sample("single_species", 1000, **settings)
    (here / "out/partial").write_text("mine")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt, match=r"is in out.partial"):
        at_call(patch, sampler, "generator", 3, from_any_thread)
        genbif.sample("single_species", 1e14, **settings)
    assert genbif.load_result("out").dump() == first.dump()
    assert genbif.load_result("out/partial").samples > 1000
    genbif.sample("single_species", 2000, **settings)
    assert not (here / "out/partial").exists()
    assert (here / "out/partial.yours").read_text() == "mine"


def test_a_stage_that_calls_an_analysis_keeps_what_that_had(here, monkeypatch):
    at_call(monkeypatch, Simulator, "at", 100)
    assert len(interrupted(lambda out: keeping.kept(lambda: genbif.simulate("lorenz", 5), out)).time) >= 100


def test_a_large_partial_result_leaves_out_only_the_table_that_repeats_its_arrays(here, monkeypatch):
    monkeypatch.setattr(result_module, "_MOST_IN_A_HURRY", 10)
    at_call(monkeypatch, Simulator, "at", 100)
    kept = interrupted(genbif.simulate, "lorenz", 5)
    assert {file.name for file in (here / "out").iterdir()} == {"result.json", "states.npz"}
    assert (kept.save("out") / "states.csv").exists()


def test_a_stop_while_drawing_leaves_the_finished_result(here, monkeypatch):
    at_call(monkeypatch, genbif.Simulation, "plot", 1)
    with pytest.raises(KeyboardInterrupt, match="the result is in out, but not its picture"):
        genbif.simulate("lorenz", 1, out="out")
    assert not genbif.load_result("out").is_partial


def test_an_earlier_ctrl_c_is_not_blamed_for_a_later_failure():
    model = genbif.Model(variables={"x": 1}, parameters={"a": 1}, equations={"x": "a + x^2"})
    try:
        raise KeyboardInterrupt
    except KeyboardInterrupt:
        with pytest.raises(genbif.ComputationError, match="no equilibrium"):
            genbif.diagram(model, {"a": (1, 2)})


def test_numbas_system_error_is_an_interruption(here, monkeypatch):
    def as_numba_does():
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()

    at_call(monkeypatch, Follower, "advance", 60, as_numba_does)
    assert interrupted(genbif.diagram, "rosenzweig_macarthur", {"K": (1, 30)}).branches


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to this limit")
def test_running_out_of_memory_gives_one_message_and_keeps_the_branches(here):
    # Once the equilibria are done, the process is capped at its size and fills what little is left.
    first = """
import resource, psutil
from genbif_core.continuation.automatic.workspace import Workspace
def greedy(self, point, hoard=[]):
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**24, resource.RLIM_INFINITY))
    while True:
        hoard.append(bytearray(2**16))
Workspace.start_at = greedy
"""
    command = genbif_command("diagram", "rosenzweig_macarthur", "--vary", "K=1:30", "--out", "out", first=first)
    with started(*command) as process:
        errors = process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 1
    progress = "searching", "simulating", "branch", "compiling", *"0123456789"
    assert [line for line in errors.splitlines() if not line.startswith(progress)] == [
        "error: out of memory; the partial result is in out"
    ]
    assert_partial(kept := genbif.load_result("out"), "ran out of memory")
    assert [point.parameters["K"] for point in kept.points] == pytest.approx([6, 21])


def test_a_command_stops_before_linux_would_kill_it(here):
    first = "import pathlib, genbif_core.cores; genbif_core.cores.is_memory_short = pathlib.Path('short').exists"
    with started(*genbif_command(*ENDLESS_SAMPLE, first=first)) as process:
        read_until(process, "sampling:")
        (here / "short").touch()
        errors = process.communicate(timeout=PATIENCE)[1]
    assert (process.returncode, errors.splitlines()[-1]) == (1, "error: out of memory; the partial result is in out")
    assert_partial(genbif.load_result("out"), "ran out of memory")


@pytest.mark.parametrize(
    ("own", "free", "group", "is_short"),
    [
        (900, 40, None, True),
        (900, 60, None, False),
        (300, 10, None, False),
        (195, 700, ("0::/job/step", "job/memory.max", "anon"), True),
        (150, 700, ("0::/job/step", "job/memory.max", "anon"), False),
        (195, 700, ("4:memory:/job", "memory/job/memory.limit_in_bytes", "total_rss"), True),
    ],
)
def test_memory_is_short_only_for_a_process_that_has_taken_it(tmp_path, monkeypatch, own, free, group, is_short):
    """In megabytes, of a machine with 1000 and a control group with 200."""
    files = {
        "self/statm": f"0 {own * 2**20 // os.sysconf('SC_PAGE_SIZE')}",
        "meminfo": f"MemTotal: {1000 * 1024} kB\nMemAvailable: {free * 1024} kB\nSwapFree: 0 kB",
        "self/cgroup": group[0] if group else "",
    }
    if group:
        files |= {group[1]: 200 * 2**20, f"{group[1].rpartition('/')[0]}/memory.stat": f"{group[2]} {own * 2**20}"}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(str(text))
    monkeypatch.setattr(cores, "_PROC", tmp_path)
    monkeypatch.setattr(cores, "_GROUPS", tmp_path)
    monkeypatch.setattr(cores, "_limited_groups", cores._limited_groups.__wrapped__)
    assert cores.is_memory_short() is is_short
