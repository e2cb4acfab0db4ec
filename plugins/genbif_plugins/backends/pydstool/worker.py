"""PyDSTool's own process: `python worker.py FOLDER SECONDS`.

Each line of input asks for a few steps, and request.npz has their arrays. The answer is a line with the points'
labels, and their arrays in track.npz. This runs as a script, and imports nothing of genbif.
"""

import contextlib
import ctypes
import faulthandler
import importlib
import json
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
# The label, states, parameters, period and times.
Found = tuple[str, Array, Array, float, Array]

CURVES = {
    "equilibrium": ("EP-C", ["BP", "LP", "H"]),
    "fold": ("LP-C", ["BT", "ZH", "CP"]),
    # H-C1 fails in two variables.
    "hopf": ("H-C2", ["BT", "ZH", "GH"]),
    "cycle": ("LC-C", ["LPC", "PD", "NS"]),
}
_DEGREE = 4


@cache
def _system(module: str, n: int, m: int) -> Any:
    """PyCont, on a generator whose formulas are those of the module. Names sort in their order."""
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

    generator.Rhs, generator.Jacobian, generator.haveJacobian = (
        method("rates", n),
        method("jacobian", n, n),
        lambda: True,
    )
    return ContClass(generator)


def _curve(request: dict[str, Any], arrays: dict[str, Array], **more: Any) -> Any:
    from PyDSTool import args

    states, parameters = arrays["states"], arrays["parameters"]
    system = _system(request["module"], states.shape[1], len(parameters))
    system.gensys.constants, (code, labels) = arrays["constants"], CURVES[request["kind"]]
    if "solver" in request:
        system._autoMod = _cycle_solver(request["solver"], request["library"], arrays["constants"])
    names = [*system.gensys.funcspec.vars, *system.gensys.funcspec.pars]
    steps = {"StepSize": request["first"], "MaxStepSize": request["longest"], "MinStepSize": request["first"] / 50}
    system.newCurve(
        args(
            **{"name": "arrays", "force": True, "type": code, "verbosity": 0, "freepars": names[states.shape[1] :]},
            **{"LocBifPoints": labels, "MaxNumPoints": request["steps"] + 1, "ClosedCurve": 10**9},
            initpoint=dict(zip(names, [*states[0].tolist(), *parameters.tolist()], strict=True)),
            **steps | more,
        )
    )
    return system["arrays"]


def _cycle_solver(folder: str, library: str, constants: Array) -> Any:
    if folder not in sys.path:
        sys.path.append(folder)
    solver, shared = importlib.import_module("pycont_auto"), ctypes.CDLL(str(Path(folder, "_pycont_auto.so")))
    ctypes.c_void_p.in_dll(shared, "model_rates").value = ctypes.cast(ctypes.CDLL(library).rates, ctypes.c_void_p).value
    ctypes.c_void_p.in_dll(shared, "model_constants").value = constants.ctypes.data
    return solver


def _label(curve: Any, row: int) -> str | None:
    """None for a point that PyCont gave up on, or did not finish."""
    labels = curve.CurveInfo[row]
    if "MX" in labels or not labels:
        return None
    return next((label for label in curve.LocBifPoints if label in labels), "")


def _equilibria(request: dict[str, Any], arrays: dict[str, Array]) -> Iterator[Found]:
    # On a curve the equations hold a Jacobian, and their own derivatives are differences.
    curve = _curve(request, arrays, VarTol=1e-9, FuncTol=1e-9, TestTol=1e-10, MaxCorrIters=10, MaxTestIters=30)
    direction, n = np.append(arrays["state_rates"][0], arrays["parameter_rates"]), arrays["states"].shape[1]
    if request["kind"] == "equilibrium":
        _choose_determinant(curve)
    if request["kind"] == "hopf":
        square = (2 * np.pi / request["period"]) ** 2
        curve.initpoint[-1] = square
        curve.CorrFunc.setdata(curve.initpoint, None)
        direction = np.append(direction, -2 * square * request["period_rate"] / request["period"])
    # The square of the frequency counts in PyCont's lengths.
    speed = np.linalg.norm(direction)
    curve.initdirec, curve.StepSize, curve.MaxStepSize = (
        direction / speed,
        speed * curve.StepSize,
        speed * curve.MaxStepSize,
    )
    _forward(curve)
    for row in range(1, getattr(curve, "loc", 0) + 1):
        if (label := _label(curve, row)) is None:
            return
        yield label, curve.curve[row, None, :n], curve.curve[row, n : n + len(arrays["parameters"])], 0.0, np.zeros(1)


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


def _cycles(request: dict[str, Any], arrays: dict[str, Array]) -> Iterator[Found]:
    from PyDSTool import Pointset, args

    times, n = arrays["times"], arrays["states"].shape[1]
    orbit = Pointset(
        coordarray=arrays["states"].T,
        coordnames=[f"y{k:05}" for k in range(n)],
        indepvararray=times * request["period"],
    )
    rates = {"udotps": arrays["state_rates"], "rldot": np.append(arrays["parameter_rates"], request["period_rate"])}
    mesh = {"NumIntervals": len(times) // _DEGREE, "NumCollocation": _DEGREE, "AdaptMesh": 1}
    limits = {"VarTol": 1e-8, "FuncTol": 1e-8, "TestTol": 1e-6, "MaxCorrIters": 10, "MaxTestIters": 20}
    start = {"cycle": orbit, "data": args(V=rates)}
    curve = _curve(request, arrays, initcycle=start, NumSPOut=1, DiagVerbosity=0, **mesh, **limits)
    _forward(curve)
    for row in range(1, getattr(curve, "loc", 0) + 1):
        orbits = [entry["cycle"] for entry in curve.CurveInfo[row].values() if "cycle" in entry]
        if (label := _label(curve, row)) is None:
            return
        for orbit in orbits[:1]:
            *_, parameter, period = curve.curve[row]
            yield label, orbit.coordarray.T, np.array([parameter]), period, orbit.indepvararray / period


def _forward(curve: Any) -> None:
    """PyCont raises whatever it meets where it is stuck, and still holds the points before."""
    with contextlib.suppress(Exception):
        curve.forward()


def _answer(request: dict[str, Any], folder: Path) -> list[str]:
    with np.load(folder / "request.npz") as file:
        arrays = dict(file)
    # PyCont borders its matrices with random vectors.
    np.random.seed(0)  # noqa: NPY002
    found = list((_cycles if request["kind"] == "cycle" else _equilibria)(request, arrays))
    names = ("states", "parameters", "periods", "times")
    track: dict[str, Any] = {name: np.array([one[k] for one in found]) for k, name in enumerate(names, 1)}
    np.savez(folder / "track.npz", **track)
    return [one[0] for one in found]


def _serve(folder: Path, limit: float) -> None:
    # PyDSTool prints, from C too, so the answers get a channel of their own.
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    warnings.simplefilter("ignore")
    runpy.run_path(str(Path(__file__).with_name("compatibility.py")))["restore_names"]()
    for line in sys.stdin:
        # Should the parent be killed, nothing else would end a computation that hangs.
        faulthandler.dump_traceback_later(2 * limit, exit=True)
        with contextlib.chdir(folder):
            importlib.import_module("PyDSTool")
            print(json.dumps(_answer(json.loads(line), folder)), file=answers)
        faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    _serve(Path(sys.argv[1]), float(sys.argv[2]))
