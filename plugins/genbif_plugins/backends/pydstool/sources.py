"""The code that PyDSTool is given for a model, and the compiled part of PyCont, which follows cycles."""

import logging
import os
import shlex
import shutil
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from genbif_core.toolkit.backends import Equations, PackageFailure, SourceCode
from genbif_plugins.backends.programs import cached, run_compiler

_SOLVER = ["auto", *(f"autlib{k}" for k in range(1, 6)), "eispack", "conpar", "setubv", "reduce", "dmatrix", "fcon"]
_F2C = "cabs d_lg10 i_nint pow_di r_lg10 z_exp d_imag d_sign i_dnnt pow_dd pow_ii z_abs z_log"
# The sources use names that NumPy and Python have dropped, and C that newer compilers refuse by default.
_FLAGS = [
    *("-O1", "-fPIC", "-w", "-std=gnu99", "-fcommon", "-D__PYTHON__", "-DNDARRAY_VERSION=NPY_VERSION"),
    *(f"-DNPY_{name}=NPY_ARRAY_{name}" for name in ("DEFAULT", "FARRAY", "F_CONTIGUOUS")),
    *("-DNPY_FORTRAN=NPY_ARRAY_F_CONTIGUOUS", "-DPyString_Check=PyUnicode_Check"),
    *("-DPyInt_AsLong=PyLong_AsLong", "-DPyInt_Check=PyLong_Check"),
]
# PyCont would compile all of itself for each model. Through this pointer one copy serves them all.
_BRIDGE = """
void (*model_rates)(const double *, const double *, const double *, double *);
const double *model_constants;
void vfieldfunc(unsigned n, unsigned m, double t, double *y, double *p, double *f) {
    model_rates(y, p, model_constants, f);
}
void jacobian(void) {}
void jacobianParam(void) {}
"""

_log = logging.getLogger("genbif")


def python_source(equations: Equations) -> str:
    """Return a module whose `rates` and `jacobian` fill an array. NumPy gives NaN where `math` would raise."""
    bodies = {
        "rates": SourceCode(equations, "python").rates("out"),
        "jacobian": SourceCode(equations, "python").derivatives("out", equations.variables),
    }
    lines = ["from numpy import *", "from numpy import float_power as pow", "from scipy.special import erf, erfc"]
    for name, body in bodies.items():
        lines += [f"def {name}(y, p, c, out):", *(f"    {line}" for line in body), "    return out"]
    return "\n".join([*lines, ""])


def model_library(equations: Equations) -> Path:
    head = "#include <math.h>\nvoid rates(const double *y, const double *p, const double *c, double *f) {"
    text, compiler = "\n".join([head, *SourceCode(equations, "c").rates("f"), "}", ""]), _compiler()

    def build(folder: Path) -> None:
        (folder / "model.c").write_text(text)
        run_compiler([*compiler, "-O1", "-fPIC", "-shared", "model.c", "-lm", "-o", "model.so"], folder)

    return cached("pydstool-model", str([text, sysconfig.get_platform()]), build) / "model.so"


def cycle_solver() -> Path:
    """Return the folder of the module `pycont_auto`, which is built from the sources that PyDSTool has installed."""
    versions = [metadata.version("PyDSTool"), np.__version__, sysconfig.get_config_var("EXT_SUFFIX")]
    return cached("pydstool-solver", str([_BRIDGE, _FLAGS, versions]), _build_solver)


def _build_solver(folder: Path) -> None:
    compiler, swig, headers = _compiler(), _swig(), Path(sysconfig.get_path("include"))
    if not (headers / "Python.h").is_file():
        raise PackageFailure("needs Python's C headers for cycles, and they are missing (apt-get install python3-dev)")
    _log.info("compiling PyDSTool's solver for cycles; this is done once")
    spec = find_spec("PyDSTool")
    assert spec and spec.origin
    root = Path(spec.origin).parent / "PyCont" / "auto"
    includes = [f"-I{path}" for path in (np.get_include(), headers, root / "module/include", root / "src/include")]
    (folder / "bridge.c").write_text(_BRIDGE)
    interface = ["-python", "-module", "pycont_auto", "-outdir", ".", "-o", "wrapper.c"]
    run_compiler([swig, *interface, *includes, root / "module" / "automod.i"], folder)
    files = [root / "src" / f"{name}.c" for name in _SOLVER] + [root / f"src/libf2c/{x}.c" for x in _F2C.split()]
    files += [root / "module/automod.c", root / "module/interface.c", folder / "wrapper.c", folder / "bridge.c"]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(lambda file: run_compiler([*compiler, *_FLAGS, *includes, "-c", file], folder), files))
    objects, unresolved = sorted(folder.glob("*.o")), ["-undefined", "dynamic_lookup"] * (sys.platform == "darwin")
    run_compiler([*compiler, "-shared", *unresolved, *objects, "-lm", "-o", "_pycont_auto.so"], folder)
    for file in objects:
        file.unlink()


def _compiler() -> list[str]:
    named = shlex.split(os.environ.get("CC", ""))
    for command in [named] if named else [["gcc"], ["cc"], ["clang"]]:
        if shutil.which(command[0]):
            return command
    lack = f"'{named[0]}', which CC names, is missing" if named else "there is none (apt-get install gcc)"
    raise PackageFailure(f"needs a C compiler for cycles, and {lack}")


def _swig() -> str:
    """SWIG from PyPI is installed beside Python, in a folder that need not be on the search path."""
    if found := shutil.which("swig", path=sysconfig.get_path("scripts")) or shutil.which("swig"):
        return found
    raise PackageFailure("needs SWIG for cycles, and it is missing (pip install swig)")
