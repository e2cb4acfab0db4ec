"""A request of a branch as a run of AUTO-07p. The constants have the names that its manual gives them."""

import math
import os
import subprocess
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from genbif_core.continuation.external.package import DEGREE, ExternalPackage, Fatal, Solution, StepRequest
from genbif_core.continuation.signatures import PERIOD_UNIT
from genbif_plugins.backends.auto import program
from genbif_plugins.backends.auto.files import Record, constants_file, records, restart_file
from genbif_plugins.backends.programs import ONE_THREAD, limited, time_limit

_PERIOD, _FIRST_REST, _FIRST_TEST, _VALUES = 11, 12, 21, 36
_END, _FAILED, _USER = 9, -9, -4
_COMMON = {"IRS": 1, "JAC": 1, "MXBF": 0, "NPR": 1, "IID": 0, "IADS": 1, "ITMX": 25, "ITNW": 10, "NWTN": 10}
_ALGEBRAIC = {"IPS": 1, "ISP": 2, "EPSL": 1e-11, "EPSU": 1e-11, "EPSS": 1e-9}
_ORBITS = {"ISW": 1, "NCOL": DEGREE, "IAD": 1, "EPSL": 1e-9, "EPSU": 1e-9, "EPSS": 1e-7}
KINDS = {
    "equilibrium": {1: "branch_point", 2: "fold", 3: "hopf"},
    "fold": {-21: "bogdanov_takens", -22: "cusp", -23: "zero_hopf"},
    "hopf": {-31: "bogdanov_takens", -32: "bautin", -33: "zero_hopf"},
    "cycle": {5: "cycle_fold", 6: "cycle_branch_point", 7: "period_doubling", 8: "torus"},
}
# HomCont's test functions, and its codes for what the equilibria are.
_TESTS = {4: "neutral_saddle", 2: "saddle_to_focus", 3: "saddle_to_focus"}
_RESTS = {"homoclinic": 1, "saddle_node_homoclinic": 2, "heteroclinic": -2}


class AutoRuns(ExternalPackage):
    def __init__(self, folder: Path) -> None:
        self.folder, self.limit, self._compiled = folder, time_limit(), cache(program.compiled)

    def follow(self, request: StepRequest) -> list[Solution]:
        if request.kind == "equilibrium":
            return self._onward(request, _ALGEBRAIC | {"ISW": 1, "ILP": 1, "ICP": [1]}, _END)
        if request.kind == "cycle":
            weights = {"THL": {_PERIOD: 1 / PERIOD_UNIT}}
            return self._run(request, _ORBITS | weights | {"IPS": 2, "ISP": 2, "ILP": 1, "ICP": [1, _PERIOD]}, _END)
        free = [1, 2] if abs(request.velocity.parameters[0]) > abs(request.velocity.parameters[1]) else [2, 1]
        if request.kind in ("fold", "hopf"):
            # The eigenvector, and the frequency after it, are not to count in a step's length.
            n, is_hopf = len(request.equations.variables), request.kind == "hopf"
            weights = {"THU": dict.fromkeys(range(n + 1, 2 * n + 1 + is_hopf), 0.0)}
            # AUTO's first point on a curve is two steps on.
            request = replace(request, first=request.first / 2)
            return self._onward(request, _ALGEBRAIC | weights | {"ISW": 2, "ILP": 0, "ICP": free}, 2 + is_hopf)
        return self._onward(request, _homcont(request, free, with_tests=True), _END)

    def locate(self, request: StepRequest) -> Solution | None:
        """PAR(2) is in no equation, so a step in it is a plain solve."""
        velocity = replace(request.velocity, parameters=np.array([0.0, 1.0]))
        request = replace(request, velocity=velocity, first=1e-3, longest=1e-3, steps=3)
        found = self._run(request, _homcont(request, [1, 2], with_tests=False) | {"ITNW": 20, "NWTN": 20}, _END)
        return replace(found[-1], kind=request.kind) if found else None

    def _onward(self, request: StepRequest, constants: dict[str, Any], code: int) -> list[Solution]:
        """AUTO finds its own direction here, and turns it so that the first parameter grows. At a fold that is luck."""
        sign = math.copysign(1, request.velocity.parameters[constants["ICP"][0] - 1])
        found = self._run(request, constants, code, sign)
        return self._run(request, constants, code, -sign) if found and request.is_behind(found[0]) else found

    def _run(self, request: StepRequest, constants: dict[str, Any], code: int, sign: float = 1.0) -> list[Solution]:
        is_orbit, speed = len(request.start.times) > 1, request.speed(constants.get("THL", {}).get(_PERIOD, 0.0))
        start, velocity = record_of(request.start, code), record_of(request.velocity, code)
        velocity = Record(code, velocity.table / speed, velocity.values / speed)
        steps = {
            "DS": sign * request.first * speed,
            "DSMIN": request.first * speed / 50,
            "DSMAX": request.longest * speed,
        }
        sizes = {"NDIM": len(request.equations.variables), "NPAR": len(start.values), "NMX": request.steps + 1}
        sizes |= {"NTST": len(request.start.times) // DEGREE} if is_orbit else {}
        free = constants["ICP"][: 1 + is_orbit]
        (self.folder / "fort.3").write_text(restart_file(start, velocity, free, constants["IPS"], DEGREE * is_orbit))
        (self.folder / "fort.2").write_text(constants_file(_COMMON | sizes | steps | constants))
        (self.folder / program.CONSTANTS).write_bytes(request.constants.tobytes())
        return [
            _solution(request, one) for one in self._output(self._compiled(request.equations)) if one.code != _FAILED
        ]

    def _output(self, executable: Path) -> list[Record]:
        output = self.folder / "fort.8"
        output.write_text("")
        streams: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        try:
            process = subprocess.Popen([executable], cwd=self.folder, env=os.environ | ONE_THREAD, **streams)
        except OSError as error:
            raise Fatal(f"could not be run ({error.strerror})") from None
        with process, limited(process, self.limit):
            process.wait()
        found = list(records(output.read_text()))
        if process.returncode and not found:
            raise Fatal(f"crashed (status {process.returncode})")
        return found


def _homcont(request: StepRequest, free: list[int], with_tests: bool) -> dict[str, Any]:
    # The tests' places in PAR would overlap those of a large equilibrium.
    has_room = _FIRST_REST + request.start.rests.size <= _FIRST_TEST
    tests = list(_TESTS) if with_tests and has_room and request.kind == "homoclinic" else []
    places = [_FIRST_TEST - 1 + test for test in tests]
    leaving, arriving = (size - (request.kind == "saddle_node_homoclinic") for size in request.dimensions)
    return _ORBITS | {
        **{"IPS": 9, "ISP": 0, "ILP": 0, "ICP": [*free, *places], "UZR": dict.fromkeys(places, 0.0), "IPSI": tests},
        **{"ISTART": 1, "ITWIST": 0, "IEQUIB": _RESTS[request.kind], "NUNSTAB": leaving, "NSTAB": arriving},
    }


def record_of(solution: Solution, code: int = _END) -> Record:
    values = np.zeros(max(_VALUES, _FIRST_REST + solution.rests.size))
    values[: len(solution.parameters)], values[_PERIOD - 1] = solution.parameters, solution.period
    values[_FIRST_REST - 1 :][: solution.rests.size] = solution.rests.ravel()
    return Record(code, np.column_stack([solution.times, solution.states]), values)


def _solution(request: StepRequest, record: Record) -> Solution:
    start, (code, table, values) = request.start, record
    kind = KINDS.get(request.kind, {}).get(code, "")
    if code == _USER:
        kind = _TESTS[min(_TESTS, key=lambda test: abs(values[_FIRST_TEST - 2 + test]))]
    rests = values[_FIRST_REST - 1 :][: start.rests.size].reshape(start.rests.shape)
    states = table[:, 1 : 1 + start.states.shape[1]]
    return Solution(states, values[: len(start.parameters)], values[_PERIOD - 1], table[:, 0], rests, kind)
