"""A request for steps as a run of AUTO-07p. The constants have the names that its manual gives them."""

import math
import os
import subprocess
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from genbif_core.toolkit.backends import ExternalPackage, PackageCrash, Solution, StepRequest
from genbif_plugins.backends.auto.files import PERIOD, Record, constants_file, records, restart_file
from genbif_plugins.backends.auto.program import CONSTANTS, compiled
from genbif_plugins.backends.programs import ONE_THREAD, limited, time_limit

# Where HomCont keeps the equilibria and its test functions in PAR, and the least length of PAR.
_FIRST_EQUILIBRIUM, _FIRST_TEST, _VALUES = 12, 21, 36
# AUTO's types of point: a fold, a Hopf point, an end, a failure to converge, and a zero of a user's function.
_FOLD, _HOPF, _END, _FAILED, _USER = 2, 3, 9, -9, -4
_COMMON = {"IRS": 1, "JAC": 1, "MXBF": 0, "NPR": 1, "IID": 0, "IADS": 1, "ITMX": 25, "ITNW": 10, "NWTN": 10}
# The tolerances are well below those within which backends must agree: 1e-6 for equilibria, and 1e-4 for orbits.
_ALGEBRAIC = {"IPS": 1, "ISP": 2, "EPSL": 1e-11, "EPSU": 1e-11, "EPSS": 1e-9}
_ORBITS = {"ISW": 1, "NCOL": Solution.degree, "IAD": 1, "EPSL": 1e-9, "EPSU": 1e-9, "EPSS": 1e-7}
# A connection is located from a rough start. So it gets more iterations, and a few steps in which the mesh adapts.
_LOCATING_STEP, _LOCATING_STEPS, _LOCATING = 1e-3, 3, {"ITNW": 20, "NWTN": 20}
KINDS = {
    "equilibrium": {1: "branch_point", 2: "fold", 3: "hopf"},
    "fold": {-21: "bogdanov_takens", -22: "cusp", -23: "zero_hopf"},
    "hopf": {-31: "bogdanov_takens", -32: "bautin", -33: "zero_hopf"},
    "cycle": {5: "cycle_fold", 6: "cycle_branch_point", 7: "period_doubling", 8: "torus"},
}
# HomCont's test functions, and its codes for what the equilibria are.
_TESTS = {4: "neutral_saddle", 2: "saddle_to_focus", 3: "saddle_to_focus"}
_IEQUIB = {"homoclinic": 1, "saddle_node_homoclinic": 2, "heteroclinic": -2}


class AutoRuns(ExternalPackage):
    def __init__(self, folder: Path) -> None:
        self.folder, self.limit, self._compiled = folder, time_limit(), cache(compiled)

    def follow(self, request: StepRequest) -> list[Solution]:
        if request.kind == "equilibrium":
            return self._onward(request, _ALGEBRAIC | {"ISW": 1, "ILP": 1, "ICP": [1]}, _END)
        if request.kind == "cycle":
            weights = {"THL": {PERIOD: request.period_weight}}
            return self._run(request, _ORBITS | weights | {"IPS": 2, "ISP": 2, "ILP": 1, "ICP": [1, PERIOD]}, _END)
        free = [1, 2] if abs(request.tangent.parameters[0]) > abs(request.tangent.parameters[1]) else [2, 1]
        if request.kind in ("fold", "hopf"):
            # The eigenvector, and the frequency after it, are not to count in a step's length.
            n, is_hopf = len(request.equations.variables), request.kind == "hopf"
            weights = {"THU": dict.fromkeys(range(n + 1, 2 * n + 1 + is_hopf), 0.0)}
            # AUTO's first point on a curve lies two steps from the start.
            request = replace(request, first=request.first / 2)
            constants = _ALGEBRAIC | weights | {"ISW": 2, "ILP": 0, "ICP": free}
            return self._onward(request, constants, _HOPF if is_hopf else _FOLD)
        return self._onward(request, _homcont(request, free, with_tests=True), _END)

    def locate(self, request: StepRequest) -> list[Solution]:
        """PAR(2) is in no equation, so a step in it just solves for the orbit and for PAR(1)."""
        tangent = replace(request.tangent, parameters=np.array([0.0, 1.0]))
        request = replace(request, tangent=tangent, first=_LOCATING_STEP, longest=_LOCATING_STEP, steps=_LOCATING_STEPS)
        found = self._run(request, _homcont(request, [1, 2], with_tests=False) | _LOCATING, _END)
        return [replace(last, kind=request.kind) for last in found[-1:]]

    def _onward(self, request: StepRequest, constants: dict[str, Any], code: int) -> list[Solution]:
        """Run in the request's direction.

        For these kinds AUTO finds its own tangent, and turns it so that the first parameter grows. At a fold that may
        be either way, so the run is repeated if its first point lies behind the start.
        """
        sign = math.copysign(1, request.tangent.parameters[constants["ICP"][0] - 1])
        if not (found := self._run(request, constants, code, sign)):
            return found
        change, parts = found[0] - request.start, ("parameters", "equilibria" if request.start.intervals else "states")
        progress = sum((getattr(change, part) * getattr(request.tangent, part)).sum() for part in parts)
        return self._run(request, constants, code, -sign) if progress < 0 else found

    def _run(self, request: StepRequest, constants: dict[str, Any], code: int, sign: float = 1.0) -> list[Solution]:
        request, is_orbit = request.normalized(request.period_weight), request.start.intervals > 0
        start, tangent = record_of(request.start, code), record_of(request.tangent, code)
        steps = {"DS": sign * request.first, "DSMIN": request.shortest, "DSMAX": request.longest}
        sizes = {"NDIM": len(request.equations.variables), "NPAR": len(start.values), "NMX": request.steps + 1}
        sizes |= {"NTST": request.start.intervals} if is_orbit else {}
        free, degree = constants["ICP"][: 1 + is_orbit], Solution.degree * is_orbit
        (self.folder / "fort.3").write_text(restart_file(start, tangent, free, constants["IPS"], degree))
        (self.folder / "fort.2").write_text(constants_file(_COMMON | sizes | steps | constants))
        (self.folder / CONSTANTS).write_bytes(request.constants.tobytes())
        found = self._output(self._compiled(request.equations))
        return [_solution(request, record) for record in found if record.code != _FAILED]

    def _output(self, executable: Path) -> list[Record]:
        output = self.folder / "fort.8"
        output.write_text("")
        streams: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        try:
            process = subprocess.Popen([executable], cwd=self.folder, env=os.environ | ONE_THREAD, **streams)
        except OSError as error:
            raise PackageCrash(f"could not be run ({error.strerror})") from None
        with process, limited(process, self.limit):
            process.wait()
        found = list(records(output.read_text()))
        if process.returncode and not found:
            raise PackageCrash(f"crashed (status {process.returncode})")
        return found


def _homcont(request: StepRequest, free: list[int], with_tests: bool) -> dict[str, Any]:
    # The tests' places in PAR would overlap those of a large equilibrium.
    has_room = _FIRST_EQUILIBRIUM + request.start.equilibria.size <= _FIRST_TEST
    tests = list(_TESTS) if with_tests and has_room and request.kind == "homoclinic" else []
    places = [_FIRST_TEST - 1 + test for test in tests]
    leaving, arriving = (size - (request.kind == "saddle_node_homoclinic") for size in request.dimensions)
    return _ORBITS | {
        **{"IPS": 9, "ISP": 0, "ILP": 0, "ICP": [*free, *places], "UZR": dict.fromkeys(places, 0.0), "IPSI": tests},
        **{"ISTART": 1, "ITWIST": 0, "IEQUIB": _IEQUIB[request.kind], "NUNSTAB": leaving, "NSTAB": arriving},
    }


def record_of(solution: Solution, code: int = _END) -> Record:
    values = np.zeros(max(_VALUES, _FIRST_EQUILIBRIUM + solution.equilibria.size))
    values[: len(solution.parameters)], values[PERIOD - 1] = solution.parameters, solution.period
    values[_FIRST_EQUILIBRIUM - 1 :][: solution.equilibria.size] = solution.equilibria.ravel()
    return Record(code, np.column_stack([solution.times, solution.states]), values)


def _solution(request: StepRequest, record: Record) -> Solution:
    start, (code, table, values) = request.start, record
    kind = KINDS.get(request.kind, {}).get(code, "")
    if code == _USER:
        kind = _TESTS[min(_TESTS, key=lambda test: abs(values[_FIRST_TEST - 2 + test]))]
    ends = values[_FIRST_EQUILIBRIUM - 1 :][: start.equilibria.size].reshape(start.equilibria.shape)
    states = table[:, 1 : 1 + start.states.shape[1]]
    return Solution(states, values[: len(start.parameters)], values[PERIOD - 1], table[:, 0], ends, kind)
