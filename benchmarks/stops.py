"""How long a command takes to save what it has and end, after SIGTERM in the middle of long work."""

import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.budgets import GENBIF
from benchmarks.timing import Row

LIMIT = 2
# Seconds of work before the signal. The slowest of these stops counts.
DELAYS = (12, 3, 6, 9)
STUDY = "analyses: {big: {stage: sampling, model: intraguild_predation, samples: 1e12}}"
COMMANDS = [
    "diagram chemostat --vary X_in=0:2e6",
    "connect food_chain --vary d1=0.15:0.3 --vary d2=0.005:0.015",
    "surface eco_epidemic --tolerance 1.5e-6",
    "sample niche_web --samples 1e9 --set species=100 --eigenvalues",
    "simulate lorenz --time 1e6 --steps 1e6",
    "lyapunov lorenz --time 1e8",
    "orbits lorenz --vary r=20:200 --values 20000",
    "regimes lorenz --vary r=20:200 --vary sigma=5:20 --grid 30x900",
    "basins lorenz --axis x=-9:9 --axis y=-9:9 --grid 900",
    "run study.yaml",
]


def seconds_to_stop(command: str, delay: float) -> float:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(STUDY)
        quiet = subprocess.DEVNULL
        with subprocess.Popen([GENBIF, *command.split()], cwd=folder, stdout=quiet, stderr=quiet) as process:
            time.sleep(delay)
            began = time.perf_counter()
            process.send_signal(signal.SIGTERM)
            assert process.wait() == 143, f"'{command}' ended before it was stopped"
            return time.perf_counter() - began


def cases() -> Iterator[Row]:
    for command in COMMANDS:
        slowest = max(seconds_to_stop(command, delay) for delay in DELAYS)
        yield {"case": command.split()[0], "measured": slowest, "limit": LIMIT, "unit": "s"}
