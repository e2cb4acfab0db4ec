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
from genbif_core.continuation.relay.leg import Equations
from genbif_core.model.expression import substitute
from genbif_plugins.backends import auto as backend
from genbif_plugins.backends.auto import program
from genbif_plugins.backends.auto.files import Record, constants_file, restart_file

TOLERANCE = 1e-7
MAX_STEPS = 5000
# The length of PAR, and the code of an end point.
_VALUES, _END = 36, 9
# Detection is on. No diagnostics are written, and no solutions other than the special ones.
_DETECTION = {"ILP": 1, "ISP": 2, "ISW": 1, "MXBF": 0}
_OUTPUT = {"NMX": MAX_STEPS, "NPR": MAX_STEPS, "IID": 0}
_ACCURACY = {"EPSL": TOLERANCE, "EPSU": TOLERANCE, "EPSS": 100 * TOLERANCE, "DSMIN": 1e-9}
_KINDS = {
    **{1: "branch_point", 2: "fold", 3: "hopf"},
    **{5: "cycle_fold", 6: "cycle_branch_point", 7: "period_doubling", 8: "torus"},
    **{-21: "bogdanov_takens", -22: "cusp", -23: "zero_hopf", -31: "bogdanov_takens", -32: "bautin", -33: "zero_hopf"},
}


def is_installed() -> bool:
    return not backend.Auto().missing()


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
        step, values = (end - self.model.parameters[self.free[0]]) / 100, np.zeros(_VALUES)
        values[: len(self.free)] = [self.model.parameters[name] for name in self.free]
        start = Record(_END, np.append(0.0, models.equilibrium(self.model))[None], values)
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
        environment = {"OMP_NUM_THREADS": "1"}
        subprocess.run([self.program], cwd=self.folder, env=os.environ | environment, check=True, capture_output=True)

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
