"""Sending a request for steps to PyDSTool's process. See `worker.py` for the other end."""

import contextlib
import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from genbif_core.continuation.external.package import (
    Equations,
    ExternalPackage,
    Fatal,
    PackageFailure,
    Solution,
    StepRequest,
)
from genbif_plugins.backends.programs import ONE_THREAD, limited, time_limit
from genbif_plugins.backends.pydstool import sources

KINDS = {
    **{"LP": "fold", "BP": "branch_point", "H": "hopf"},
    **{"CP": "cusp", "BT": "bogdanov_takens", "GH": "bautin", "ZH": "zero_hopf"},
    **{"LPC": "cycle_fold", "PD": "period_doubling", "NS": "torus", "": ""},
}


class PyContRuns(ExternalPackage):
    def __init__(self, folder: Path) -> None:
        self.folder, self.limit = folder, time_limit()
        self._process: subprocess.Popen[bytes] | None = None
        self._files: dict[tuple[Equations, bool], dict[str, str] | PackageFailure] = {}

    def follow(self, request: StepRequest) -> list[Solution]:
        speed, start, velocity = request.speed(), request.start, request.velocity
        message = self._files_for(request.equations, request.kind == "cycle") | {
            **{
                "kind": request.kind,
                "first": request.first * speed,
                "longest": request.longest * speed,
                "steps": request.steps,
            },
            **{"period": start.period, "period_rate": velocity.period / speed},
        }
        np.savez(
            self.folder / "request.npz",
            constants=request.constants,
            times=start.times,
            states=start.states,
            parameters=start.parameters,
            state_rates=velocity.states / speed,
            parameter_rates=velocity.parameters / speed,
        )
        labels = self._ask(message)
        with np.load(self.folder / "track.npz") as track:
            columns = [track[name] for name in ("states", "parameters", "periods", "times")]
        return [replace(Solution(*row), kind=KINDS[label]) for label, *row in zip(labels, *columns, strict=True)]

    def _files_for(self, equations: Equations, is_compiled: bool) -> dict[str, Any]:
        key = equations, is_compiled
        if key not in self._files:
            module = self.folder / f"model_{len(self._files)}.py"
            module.write_text(sources.python_source(equations))
            try:
                more = (
                    {"solver": sources.cycle_solver(), "library": sources.model_library(equations)}
                    if is_compiled
                    else {}
                )
                self._files[key] = {name: str(path) for name, path in (more | {"module": module}).items()}
            except PackageFailure as failure:
                self._files[key] = failure
        if isinstance(files := self._files[key], PackageFailure):
            raise files
        return files

    def _ask(self, message: dict[str, Any]) -> list[str]:
        process, line = self._process or self._started(), b""
        assert process.stdin and process.stdout
        try:
            with limited(process, self.limit), contextlib.suppress(OSError):
                process.stdin.write(json.dumps(message).encode() + b"\n")
                line = process.stdout.readline()
            if not line.endswith(b"\n"):
                raise self._crash(process)
        except Fatal:
            self.close()
            raise
        return json.loads(line)

    def _started(self) -> "subprocess.Popen[bytes]":
        # As a plain script, so that nothing of genbif is loaded beside the patched NumPy.
        command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py")), str(self.folder), str(self.limit)]
        with (self.folder / "worker.log").open("wb") as log:
            self._process = subprocess.Popen(
                command,
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=os.environ | ONE_THREAD,
            )
        return self._process

    def _crash(self, process: "subprocess.Popen[bytes]") -> Fatal:
        status, log = process.wait(), (self.folder / "worker.log").read_text(errors="replace").strip()
        cause = f"signal {-status}" if status < 0 else log.rpartition("\n")[2][-200:] or f"status {status}"
        return Fatal(f"crashed ({cause})")

    def close(self) -> None:
        if self._process is not None:
            with self._process as process:
                process.kill()
            self._process = None
