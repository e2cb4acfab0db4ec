"""Sending a request for steps to PyDSTool's process. See `worker.py` for the other end."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from genbif_core.toolkit.backends import Equations, ExternalPackage, PackageCrash, PackageFailure, Solution, StepRequest
from genbif_plugins.backends.programs import ONE_THREAD, limited, time_limit
from genbif_plugins.backends.pydstool import sources

KINDS = {
    **{"LP": "fold", "BP": "branch_point", "H": "hopf"},
    **{"CP": "cusp", "BT": "bogdanov_takens", "GH": "bautin", "ZH": "zero_hopf"},
    **{"LPC": "cycle_fold", "PD": "period_doubling", "NS": "torus", "": ""},
}
_SETTINGS = ("kind", "constants", "first", "shortest", "longest", "steps")
_COLUMNS = ("states", "parameters", "period", "times")


class PyContRuns(ExternalPackage):
    def __init__(self, folder: Path) -> None:
        self.folder, self.limit = folder, time_limit()
        self._process: subprocess.Popen[bytes] | None = None
        self._files: dict[tuple[Equations, bool], dict[str, str] | PackageFailure] = {}

    def follow(self, request: StepRequest) -> list[Solution]:
        request = request.normalized()
        fields = {name: getattr(request, name) for name in _SETTINGS}
        fields |= self._files_for(request.equations, request.kind == "cycle") | {"degree": Solution.degree}
        for name in _COLUMNS:
            fields |= {name: getattr(request.start, name), f"tangent_{name}": getattr(request.tangent, name)}
        np.savez(self.folder / "request.npz", **fields)
        self._ask()
        with np.load(self.folder / "answer.npz") as answer:
            rows = zip(answer["labels"], *(answer[name] for name in _COLUMNS), strict=True)
        return [Solution(**dict(zip(_COLUMNS, row, strict=True)), kind=KINDS[label]) for label, *row in rows]

    def _files_for(self, equations: Equations, is_compiled: bool) -> dict[str, Any]:
        key = equations, is_compiled
        if key not in self._files:
            module = self.folder / f"model_{len(self._files)}.py"
            module.write_text(sources.python_source(equations))
            try:
                paths = {"module": module}
                if is_compiled:
                    paths |= {"solver": sources.cycle_solver(), "library": sources.model_library(equations)}
                self._files[key] = {name: str(path) for name, path in paths.items()}
            except PackageFailure as failure:
                self._files[key] = failure
        if isinstance(files := self._files[key], PackageFailure):
            raise files
        return files

    def _ask(self) -> None:
        process, line = self._process or self._started(), b""
        assert process.stdin and process.stdout
        try:
            with limited(process, self.limit), contextlib.suppress(OSError):
                process.stdin.write(b"\n")
                line = process.stdout.readline()
            if not line.endswith(b"\n"):
                raise self._crash(process)
        except PackageCrash:
            self.close()
            raise

    def _started(self) -> "subprocess.Popen[bytes]":
        # It runs as a plain script, so that nothing of genbif is loaded beside the patched NumPy.
        command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py")), str(self.folder), str(self.limit)]
        pipes: dict[str, Any] = {"bufsize": 0, "stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with (self.folder / "worker.log").open("wb") as log:
            self._process = subprocess.Popen(command, stderr=log, env=os.environ | ONE_THREAD, **pipes)
        return self._process

    def _crash(self, process: "subprocess.Popen[bytes]") -> PackageCrash:
        status, log = process.wait(), (self.folder / "worker.log").read_text(errors="replace").strip()
        cause = f"signal {-status}" if status < 0 else log.rpartition("\n")[2][-200:] or f"status {status}"
        return PackageCrash(f"crashed ({cause})")

    def close(self) -> None:
        if self._process is not None:
            with self._process as process:
                process.kill()
            self._process = None
