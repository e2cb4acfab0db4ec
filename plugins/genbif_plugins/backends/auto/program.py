"""AUTO-07p as a compiled program for one set of equations. Its own Python front end is not used."""

import os
from pathlib import Path

from genbif_core.toolkit.backends import Equations, SourceCode
from genbif_plugins.backends.programs import cached, run_compiler

CONSTANTS = "constants.bin"
_UNUSED = [f"subroutine {name}\nend" for name in ("bcnd", "icnd", "fopt", "pvls", "stpnt")]
_PLACES = ("/usr/lib/auto-07p", "/usr/local/auto/07p", "/opt/auto/07p", "~/auto/07p")


def object_files() -> list[Path]:
    """Return AUTO's compiled files, which are linked with each model, or an empty list if it is not installed."""
    for place in [os.environ["AUTO_DIR"]] if os.environ.get("AUTO_DIR") else _PLACES:
        library = Path(os.path.expanduser(place), "lib").absolute()  # noqa: PTH111  It never raises.
        if os.path.isfile(library / "main.o"):  # noqa: PTH113  Nor does this.
            return sorted(library.glob("*.o"))
    return []


def compiled(equations: Equations) -> Path:
    """Return the program. Its free parameters are PAR(1) and PAR(2), and it reads the constants from a binary file."""
    text, objects = _source(equations), object_files()

    def build(folder: Path) -> None:
        (folder / "model.f90").write_text(text)
        run_compiler(["gfortran", "-O2", "-fopenmp", "model.f90", *objects, "-o", "model"], folder)

    return cached("auto", str([text, [(file, file.stat().st_mtime_ns) for file in objects]]), build) / "model"


def _source(equations: Equations) -> str:
    code = SourceCode(equations, "fortran")
    lines = [
        "subroutine func(ndim, y, icp, p, ijac, f, dfdy, dfdp)",
        "implicit double precision (t)",
        "integer ndim, icp(*), ijac, file",
        "double precision y(ndim), p(*), f(ndim), dfdy(ndim, *), dfdp(ndim, *)",
        f"double precision, save :: c({len(equations.constants)})",
        "logical, save :: is_read = .false.",
        "if (.not. is_read) then",
        f"open(newunit=file, file='{CONSTANTS}', access='stream', status='old')",
        "read(file) c",
        "close(file)",
        "is_read = .true.",
        "end if",
        *code.rates("f"),
        "if (ijac == 0) return",
        "dfdy(:, 1:ndim) = 0",
        *code.derivatives("dfdy", equations.variables),
        "if (ijac == 1) return",
        "dfdp(:, 1:2) = 0",
        *code.derivatives("dfdp", equations.parameters),
        "end",
    ]
    return "\n".join([*lines, *_UNUSED, ""])
