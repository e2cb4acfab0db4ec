"""AUTO-07p on one model, with its constants set by hand."""

import os
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import models
from genbif_core import Model
from genbif_core.arrays import Floats
from genbif_core.model.expression import substitute
from genbif_core.toolkit.backends import Equations, Solution
from genbif_plugins.backends.auto import program
from genbif_plugins.backends.auto.files import constants_file, restart_file
from genbif_plugins.backends.auto.runs import KINDS, record_of
from genbif_plugins.backends.programs import ONE_THREAD

TOLERANCE = 1e-7
MAX_STEPS = 5000
# Detection is on. No diagnostics are written, and no solutions other than the special ones.
_DETECTION = {"ILP": 1, "ISP": 2, "ISW": 1, "MXBF": 0}
_OUTPUT = {"NMX": MAX_STEPS, "NPR": MAX_STEPS, "IID": 0}
_ACCURACY = {"EPSL": TOLERANCE, "EPSU": TOLERANCE, "EPSS": 100 * TOLERANCE, "DSMIN": 1e-9}
_KINDS = {code: kind for on_branch in KINDS.values() for code, kind in on_branch.items()}


class Table(NamedTuple):
    """A branch as AUTO lists it. In `values`, the first and the last column are the two entries of ICP."""

    kinds: list[str]
    labels: list[int]
    values: Floats


class Auto:
    def __init__(self, folder: Path, model: Model, free: Sequence[str]) -> None:
        self.folder, self.model, self.free = folder, model, free
        self.constants: dict[str, object] = {}
        # Unlike the backend's, these equations are not scaled, and their constants are numbers: AUTO at its fastest.
        rates = substitute(model.equations, {name: x for name, x in model.parameters.items() if name not in free})
        self.program = program.compiled(Equations(tuple(rates), tuple(model.variables), tuple(free), ()))
        (folder / program.CONSTANTS).touch()

    def configure(self, **constants: object) -> None:
        """Change some of AUTO's constants, by their own names."""
        self.constants |= constants
        everything = {"NDIM": len(self.model.variables), "JAC": 1} | _DETECTION | _OUTPUT | _ACCURACY | self.constants
        (self.folder / "fort.2").write_text(constants_file(everything))

    def start_at_equilibrium(self, end: float) -> None:
        """From the model's own parameter values, until the first free parameter is at `end`."""
        values = np.array([self.model.parameters[name] for name in self.free])
        start, step = record_of(Solution(models.equilibrium(self.model)[None], values)), float(end - values[0]) / 100
        (self.folder / "fort.3").write_text(restart_file(start, start, [1], 1, 0))
        self.constants = {}
        self.configure(IPS=1, IRS=1, ICP=[1], UZSTOP={1: end}, DS=step, DSMAX=abs(step))

    def start_at_first(self, kind: str, **constants: object) -> None:
        """Run, and then start afresh from the first special point of this kind."""
        self.run()
        table = self.table()
        (self.folder / "fort.8").replace(self.folder / "fort.3")
        self.constants = {"IRS": table.labels[table.kinds.index(kind)]}
        self.configure(**constants)

    def run(self) -> None:
        subprocess.run([self.program], cwd=self.folder, env=os.environ | ONE_THREAD, check=True, capture_output=True)

    def table(self) -> Table:
        """The branch of the last run."""
        rows = [line.split() for line in (self.folder / "fort.7").read_text().splitlines()]
        rows = [row for row in rows if row[0] != "0"]
        kinds = [_KINDS.get(int(row[2]), "") for row in rows]
        return Table(kinds, [int(row[3]) for row in rows], np.array([row[4:] for row in rows], dtype=float))

    def steps_with(self, largest: float) -> int:
        """Set the longest step, run, and count the steps."""
        self.configure(DS=float(np.copysign(largest / 2, self.constants["DS"])), DSMAX=largest)
        self.run()
        return len(self.table().kinds) - 1


@contextmanager
def built(model: Model, free: Sequence[str]) -> Iterator[Auto]:
    with tempfile.TemporaryDirectory() as folder:
        yield Auto(Path(folder), model, free)
