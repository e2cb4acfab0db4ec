"""Putting back the names that PyDSTool 0.91 imports, and that Python, NumPy and SciPy have since dropped.

This changes those packages for the whole process. Only `worker.py` may call it.
"""

import sys
import sysconfig
import types
from typing import Any

import numpy as np
import scipy
import scipy.special


def _gone(*arguments: Any, **keywords: Any) -> Any:
    raise NotImplementedError("PyCont was not expected to call this")


def _module(name: str, **members: Any) -> None:
    sys.modules[name] = types.ModuleType(name)
    vars(sys.modules[name]).update(members)


def _supply(module: types.ModuleType, **members: Any) -> None:
    vars(module).update({name: member for name, member in members.items() if name not in vars(module)})


def restore_names() -> None:
    _supply(np, Inf=np.inf, NaN=np.nan, float=float, int=int, complex=complex, mat=np.asmatrix)
    _supply(np, float_=np.float64, complex_=np.complex128, int0=np.intp)
    _supply(np, alltrue=np.all, sometrue=np.any, product=np.prod)
    _supply(scipy, who=_gone, polyfit=np.polyfit, sign=np.sign, mod=np.mod)
    _supply(scipy.special, **dict.fromkeys(("btdtr", "btdtri", "lpn", "lpmn", "sph_harm"), _gone))
    # Its parser of formulas and its builds are not used: genbif writes the code and compiles it.
    _module("parser")
    _module("symbol", sym_name={})
    for name in ("distutils", "distutils.core", "distutils.sysconfig", "distutils.util", "numpy.distutils.core"):
        _module(name, setup=_gone, Extension=_gone, get_python_inc=_gone, get_platform=sysconfig.get_platform)
    _module("numpy.distutils", misc_util=None)
    # It does without plots if this import fails, and starts a second sooner.
    sys.modules["matplotlib"] = None  # type: ignore[assignment]
