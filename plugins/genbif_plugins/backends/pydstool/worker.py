"""PyDSTool's own process: `python worker.py FOLDER SECONDS`.

Each line of input says that request.npz asks for a few steps, and a line of output says that answer.npz has the points.
This runs as a script, and imports nothing of genbif.
"""

import contextlib
import ctypes
import faulthandler
import importlib
import os
import runpy
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

Array = Any
_COLUMNS = ("labels", "states", "parameters", "period", "times")
Row = tuple[str, Array, Array, float, Array]

CURVES = {
    "equilibrium": ("EP-C", ["BP", "LP", "H"]),
    "fold": ("LP-C", ["BT", "ZH", "CP"]),
    # H-C1 fails in two variables.
    "hopf": ("H-C2", ["BT", "ZH", "GH"]),
    "cycle": ("LC-C", ["LPC", "PD", "NS"]),
}
# The tolerances are well below those within which backends must agree: 1e-6 for equilibria, and 1e-4 for cycles. On a
# curve the equations hold a Jacobian, whose own derivatives PyCont takes by differences, which limits its accuracy.
_ALGEBRAIC = {"VarTol": 1e-9, "FuncTol": 1e-9, "TestTol": 1e-10, "MaxCorrIters": 10, "MaxTestIters": 30}
_CYCLES = {"VarTol": 1e-8, "FuncTol": 1e-8, "TestTol": 1e-6, "MaxCorrIters": 10, "MaxTestIters": 20}


@cache
def _system(module: str, n: int, m: int) -> Any:
    """Return PyCont for the module's equations. PyDSTool sorts names, so the variables' numbers are padded."""
    from PyDSTool import ContClass, args
    from PyDSTool.Generator import Vode_ODEsystem

    code, variables, parameters = runpy.run_path(module), [f"y{k:05}" for k in range(n)], [f"p{k}" for k in range(m)]
    zeros = {"ics": dict.fromkeys(variables, 0.0), "pars": dict.fromkeys(parameters, 0.0)}
    generator = Vode_ODEsystem(args(name="model", varspecs=dict.fromkeys(variables, "0"), **zeros))

    def method(name: str, *shape: int) -> Callable[..., Array]:
        return lambda t, state, values, asarray=True: code[name](
            np.array([state[x] for x in variables]),
            np.array([values[p] for p in parameters]),
            generator.constants,
            np.zeros(shape),
        )

    generator.Rhs, generator.Jacobian = method("rates", n), method("jacobian", n, n)
    generator.haveJacobian = lambda: True
    return ContClass(generator)


def _curve(request: dict[str, Any], **settings: Any) -> Any:
    from PyDSTool import args

    states, parameters = request["states"], request["parameters"]
    system = _system(request["module"], states.shape[1], len(parameters))
    system.gensys.constants, (code, labels) = request["constants"], CURVES[request["kind"]]
    if "solver" in request:
        system._autoMod = _cycle_solver(request["solver"], request["library"], request["constants"])
    names = [*system.gensys.funcspec.vars, *system.gensys.funcspec.pars]
    settings |= {"StepSize": request["first"], "MaxStepSize": request["longest"], "MinStepSize": request["shortest"]}
    settings |= {"type": code, "LocBifPoints": labels, "MaxNumPoints": request["steps"] + 1, "ClosedCurve": 10**9}
    start, free = dict(zip(names, [*states[0].tolist(), *parameters.tolist()], strict=True)), names[states.shape[1] :]
    system.newCurve(args(name="curve", force=True, verbosity=0, freepars=free, initpoint=start, **settings))
    return system["curve"]


def _cycle_solver(folder: str, library: str, constants: Array) -> Any:
    if folder not in sys.path:
        sys.path.append(folder)
    solver, shared = importlib.import_module("pycont_auto"), ctypes.CDLL(str(Path(folder, "_pycont_auto.so")))
    ctypes.c_void_p.in_dll(shared, "model_rates").value = ctypes.cast(ctypes.CDLL(library).rates, ctypes.c_void_p).value
    ctypes.c_void_p.in_dll(shared, "model_constants").value = constants.ctypes.data
    return solver


def _forward(curve: Any) -> Iterator[tuple[int, str]]:
    """Take the steps, and yield each new point's row and label, up to one that PyCont gave up on or did not finish."""
    # Where PyCont is stuck, it raises any kind of exception, and still holds the points before.
    with contextlib.suppress(Exception):
        curve.forward()
    for row in range(1, getattr(curve, "loc", 0) + 1):
        if "MX" in (labels := curve.CurveInfo[row]) or not labels:
            return
        yield row, next((label for label in curve.LocBifPoints if label in labels), "")


def _equilibria(request: dict[str, Any]) -> Iterator[Row]:
    curve = _curve(request, **_ALGEBRAIC)
    direction, n = np.append(request["tangent_states"][0], request["tangent_parameters"]), request["states"].shape[1]
    if request["kind"] == "equilibrium":
        _choose_determinant(curve)
    if request["kind"] == "hopf":
        square = (2 * np.pi / request["period"]) ** 2
        curve.initpoint[-1] = square
        curve.CorrFunc.setdata(curve.initpoint, None)
        direction = np.append(direction, -2 * square * request["tangent_period"] / request["period"])
    # The square of the frequency counts in PyCont's lengths.
    speed = np.linalg.norm(direction)
    curve.initdirec = direction / speed
    curve.StepSize, curve.MaxStepSize = speed * curve.StepSize, speed * curve.MaxStepSize
    for row, label in _forward(curve):
        yield label, curve.curve[row, None, :n], curve.curve[row, n : n + len(request["parameters"])], 0.0, np.zeros(1)


def _choose_determinant(curve: Any) -> None:
    """PyCont has two tests for Hopf points. Its default has poles, which hide zeros in four or more variables."""
    from PyDSTool.PyCont.TestFunc import Hopf_Det

    create = curve._createTestFuncs

    def with_determinant() -> None:
        create()
        if point := curve.BifPoints.get("H"):
            test = Hopf_Det(curve.CorrFunc, curve, save=True, numpoints=curve.MaxNumPoints + 1)
            curve.TestFuncs[curve.TestFuncs.index(point.testfuncs[0])], point.testfuncs = test, [test]

    curve._createTestFuncs = with_determinant


def _cycles(request: dict[str, Any]) -> Iterator[Row]:
    from PyDSTool import Pointset, args

    names = [f"y{k:05}" for k in range(request["states"].shape[1])]
    times = request["times"] * request["period"]
    orbit = Pointset(coordarray=request["states"].T, coordnames=names, indepvararray=times)
    rldot = np.append(request["tangent_parameters"], request["tangent_period"])
    mesh = {"NumIntervals": len(times) // request["degree"], "NumCollocation": request["degree"], "AdaptMesh": 1}
    start = {"cycle": orbit, "data": args(V={"udotps": request["tangent_states"], "rldot": rldot})}
    curve = _curve(request, initcycle=start, NumSPOut=1, DiagVerbosity=0, **mesh, **_CYCLES)
    for row, label in _forward(curve):
        orbits = [entry["cycle"] for entry in curve.CurveInfo[row].values() if "cycle" in entry]
        for orbit in orbits[:1]:
            *_, parameter, period = curve.curve[row]
            yield label, orbit.coordarray.T, np.array([parameter]), period, orbit.indepvararray / period


def _answer(folder: Path) -> None:
    with np.load(folder / "request.npz") as file:
        request = {name: array if array.ndim else array.item() for name, array in file.items()}
    # PyCont borders its matrices with random vectors.
    np.random.seed(0)  # noqa: NPY002
    rows = list((_cycles if request["kind"] == "cycle" else _equilibria)(request))
    columns: dict[str, Any] = {name: np.array([row[k] for row in rows]) for k, name in enumerate(_COLUMNS)}
    np.savez(folder / "answer.npz", **columns)


def _serve(folder: Path, limit: float) -> None:
    # PyDSTool prints, from C too, so the answers get a channel of their own.
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    warnings.simplefilter("ignore")
    runpy.run_path(str(Path(__file__).with_name("compatibility.py")))["restore_names"]()
    for _ in sys.stdin:
        # Should the parent be killed, nothing else would end a computation that hangs.
        faulthandler.dump_traceback_later(2 * limit, exit=True)
        with contextlib.chdir(folder):
            importlib.import_module("PyDSTool")
            _answer(folder)
        print(file=answers)
        faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    _serve(Path(sys.argv[1]), float(sys.argv[2]))
