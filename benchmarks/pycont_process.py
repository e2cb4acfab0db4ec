"""PyCont as its users run it, on formulas given as text. Each line of input asks for one curve, and gets one back.

This runs as a script, since PyDSTool needs a patched NumPy. Its argument is the file with the patches.
"""

import json
import os
import runpy
import sys
import warnings
from functools import cache
from typing import Any

import numpy as np


@cache
def _system(description: str) -> Any:
    from PyDSTool import ContClass, args
    from PyDSTool.Generator import Vode_ODEsystem

    parts = json.loads(description)
    parts["fnspecs"] = {name: tuple(function) for name, function in parts.get("fnspecs", {}).items()}
    return ContClass(Vode_ODEsystem(args(name="model", **parts)))


def _follow(system: str, settings: dict[str, Any], direction: list[float], extra: list[float]) -> dict[str, Any]:
    """`extra` is the square of the frequency, on a Hopf curve."""
    from PyDSTool import args

    np.random.seed(0)  # noqa: NPY002
    # PyCont compares its labels with `is`.
    settings["LocBifPoints"] = [sys.intern(label) for label in settings["LocBifPoints"]]
    _system(system).newCurve(args(name="curve", force=True, verbosity=0, **settings))
    curve = _system(system)["curve"]
    if extra:
        curve.initpoint[-1:] = extra
        curve.CorrFunc.setdata(curve.initpoint, None)
    curve.initdirec = np.array(direction) / np.linalg.norm(direction)
    curve.forward()
    labels = [[label for label in curve.LocBifPoints if label in curve.CurveInfo[k]] for k in range(curve.loc + 1)]
    return {"rows": curve.curve[: curve.loc + 1].tolist(), "labels": labels}


if __name__ == "__main__":
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    warnings.simplefilter("ignore")
    runpy.run_path(sys.argv[1])["restore_names"]()
    for line in sys.stdin:
        print(json.dumps(_follow(**json.loads(line))), file=answers)
